//! Builds programs from scripted logs.

mod guards;
mod locks;
mod mutation;
mod primitives;
mod script;
