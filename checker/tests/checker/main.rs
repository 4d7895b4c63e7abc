//! Tests of the checker through its public interface.

mod random;
mod reductions;
mod support;
