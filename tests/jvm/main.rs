//! End-to-end tests on real JVMs.

mod builds;
mod bytecode;
mod corpus;
mod endings;
mod hangs;
mod host;
mod libraries;
mod replay;
mod support;
mod trouble;
