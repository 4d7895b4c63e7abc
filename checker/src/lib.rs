//! The model checker for trace programs.
//!
//! `model` lowers a program to instructions, `semantics` says what they do, and `diagnose` what a deadlock is.
//! `plan` applies the rewrites of `reduce` and the proofs of `refute`; `hunt` looks through what is left with `run` and
//! `search`; and `explain` describes each deadlock, once it has been repeated on the unreduced program.

mod diagnose;
mod explain;
mod hunt;
mod model;
mod options;
mod order;
mod plan;
mod reduce;
mod refute;
mod run;
mod search;
mod semantics;

use std::time::{Duration, Instant};

use hunt::{Catch, Ending};
use model::{Cond, Guards, Model, Op};
pub use options::{Limit, Options, Outcome, Reductions};
use semantics::Machine;
use tracelang::{Finding, Program, Set};

/// About a third of a second.
const BUDGET_FOR_DOUBTS: u64 = 30_000_000;
/// Keeps the deadline within what a clock can count to.
const LONGEST_TIME_LIMIT: Duration = Duration::from_secs(1 << 30);

/// Looks for every deadlock of a validated program, on the current rayon pool.
pub fn check(program: &Program, options: &Options) -> Outcome {
    let guards = Guards::new(program);
    let model = model::lower(program, &guards);
    let mut outcome = check_model(&model, options, u64::MAX);
    explain::add_observed(&model, &mut outcome.findings);
    outcome
}

/// The deadlocks, other than those `known`, that only the program's assumed orders rule out.
pub fn doubts(program: &Program, options: &Options, known: &[Finding]) -> Vec<Finding> {
    let mut statements = program.threads.iter().flat_map(|thread| &thread.body);
    if !statements.any(|statement| matches!(statement.op, tracelang::Op::Assume(_))) {
        return Vec::new();
    }
    let guards = Guards::new(program);
    let mut model = model::lower(program, &guards);
    for instr in model.threads.iter_mut().flat_map(|thread| &mut thread.code) {
        if let Op::Update { when, count: 0, assumed: true, .. } = &mut instr.op {
            *when = Cond::ALWAYS;
        }
    }
    let options = Options { reduce: true, progress: Default::default(), ..options.clone() };
    let known: Vec<Set<_>> = known.iter().map(explain::lines).collect();
    let mut doubts = check_model(&model, &options, BUDGET_FOR_DOUBTS).findings;
    doubts.retain(|doubt| !known.contains(&explain::lines(doubt)));
    doubts
}

fn check_model(model: &Model, options: &Options, budget: u64) -> Outcome {
    let deadline = Instant::now() + options.time_limit.min(LONGEST_TIME_LIMIT);
    let full = Machine::new(model);
    let mut catch = Catch::new(&full, options, deadline, budget);
    let ending = if options.reduce { plan::reduce_and_hunt(&mut catch) } else { hunt::exhaust(&mut catch) };
    let limit = if let Ending::Limit(limit) = ending { Some(limit) } else { None };
    let exhaustive = ending == Ending::Complete;
    let found: Set<_> = catch.findings.iter().flat_map(explain::lines).flatten().cloned().collect();
    let location = |&at| model.program.sites[model.statement(at)?.site? as usize].location.clone();
    let unproved =
        catch.unproved.iter().filter_map(location).filter(|line| !exhaustive && !found.contains(line)).collect();
    Outcome { findings: catch.findings, states: catch.states, limit, exhaustive, unproved }
}
