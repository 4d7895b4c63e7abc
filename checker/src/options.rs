//! What a caller asks of the checker, and what it gets back.

use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::time::Duration;

use tracelang::{Finding, Location};

#[derive(Clone, Debug)]
pub struct Options {
    /// When false, every interleaving is visited and `reductions` is ignored.
    pub reduce: bool,
    pub reductions: Reductions,
    pub time_limit: Duration,
    /// Bytes that the stored states may take.
    pub memory_limit: u64,
    /// The number of states so far, for a progress display.
    pub progress: Arc<AtomicU64>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            reduce: true,
            reductions: Reductions::all(true),
            time_limit: Duration::from_secs(30),
            memory_limit: 4 << 30,
            progress: Arc::default(),
        }
    }
}

/// One switch per reduction. None of them changes a verdict.
#[derive(Clone, Copy, Debug)]
pub struct Reductions {
    /// Turn well-formed monitor sections into single steps.
    pub monitors: bool,
    /// Prove without a search that a thread cannot stop at a statement for good.
    pub refute: bool,
    /// Drop the statements that no deadlock depends on.
    pub shrink: bool,
    /// Step only the threads of a stubborn set.
    pub stubborn: bool,
    /// Do not store the states that have a single successor.
    pub chains: bool,
    /// Step only one of several interchangeable threads.
    pub symmetry: bool,
}

impl Reductions {
    pub fn all(on: bool) -> Self {
        Self { monitors: on, refute: on, shrink: on, stubborn: on, chains: on, symmetry: on }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Outcome {
    /// Predicted or observed, in an order that depends on the program alone.
    pub findings: Vec<Finding>,
    pub states: u64,
    /// The limit that ended the search, if one did.
    pub limit: Option<Limit>,
    /// When false, more deadlocks may exist.
    pub exhaustive: bool,
    /// Where that is so, lines at which a deadlock was neither found nor ruled out.
    pub unproved: Vec<Location>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Limit {
    Time,
    Memory,
}
