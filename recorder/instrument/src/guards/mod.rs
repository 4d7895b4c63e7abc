//! Reads from the bytecode the conditions that control waits and notifications.
//!
//! A [`machine`] follows the paths from a candidate statement with symbolic values. Where they all either reach the
//! wait by readable tests or turn away, the statement is the head of a region: a [`loops`] one if the wait leads back
//! to it, else a [`conditionals`] one. Whatever such a test reads is watched, and every other test of it becomes an
//! assumption ([`statements`]). So a guard that is not understood costs predictions, and never adds one.

mod approach;
mod conditionals;
mod draft;
mod graph;
mod invoke;
mod logic;
mod loops;
mod machine;
mod planner;
mod signals;
mod state;
mod statements;
mod targets;
mod value;
mod watch;

pub(crate) use invoke::is_idle_call;
pub(crate) use watch::Watch;

use protocol::meta::{Anchor, Region};

/// How many locals of each kind `Guards.test` takes.
pub(crate) const OBJECT_ARGUMENTS: usize = 3;
pub(crate) const NUMBER_ARGUMENTS: usize = 2;

#[derive(Clone)]
pub(crate) struct Guard {
    /// The instruction that the hook stands before.
    pub before: usize,
    pub anchor: Anchor,
    /// The locals that the leaves start from; numbers with their types. The method itself goes on to load each of
    /// them, so the verifier accepts that the hook does.
    pub objects: Vec<u16>,
    pub numbers: Vec<(u16, &'static str)>,
    pub region: Region,
}

/// The guards of one method. Each `usize` is an instruction.
#[derive(Default)]
pub(crate) struct Plan {
    pub guards: Vec<Guard>,
    /// Waits that happen whenever the thread's recorded path holds.
    pub unconditional: Vec<usize>,
    /// Where a guard accounts for what the thread does with the old or the new value of a write.
    pub tested: Vec<usize>,
}
