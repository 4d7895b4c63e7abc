//! End-to-end tests on real JVMs.

mod corpus;
mod endings;
mod hangs;
mod host;
mod replay;
mod support;
mod trouble;
