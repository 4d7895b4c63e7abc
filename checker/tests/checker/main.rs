//! Tests of the checker through its public interface.

mod findings;
mod limits;
mod primitives;
mod random;
mod reductions;
mod scale;
mod support;
