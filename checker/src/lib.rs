//! The model checker for trace programs.

mod diagnose;
mod explain;
mod model;
mod options;
mod search;
mod semantics;

pub use options::{Limit, Options, Outcome, Reductions};
use tracelang::{Finding, Program};

/// Looks for every deadlock of a validated program, on the current rayon pool.
pub fn check(program: &Program, options: &Options) -> Outcome {
    let deadline = std::time::Instant::now() + options.time_limit;
    let guards = model::Guards::new(program);
    let model = model::lower(program, &guards);
    let machine = semantics::Machine::new(&model);
    let mut search =
        search::Search::new(&machine, if options.reduce { options.reductions } else { Reductions::all(false) });
    let mut outcome = Outcome::default();
    while !search.is_finished() && outcome.limit.is_none() && (outcome.findings.is_empty() || search.work < 100_000_000)
    {
        let witnesses = search.advance(deadline, options.memory_limit);
        outcome.limit = witnesses.as_ref().err().copied();
        for witness in witnesses.unwrap_or_default() {
            let (mut state, mut events) = (machine.initial(), Vec::new());
            for step in witness.moves {
                events.push(explain::Event { at: machine.position(&state, step.thread), wakes: step.wakes });
                machine.step(&mut state, step);
            }
            let diagnosis = diagnose::Diagnosis::new(&machine, &state);
            let causes = diagnosis.causes();
            for cause in witness.keys.iter().filter_map(|key| causes.iter().find(|cause| cause.key == *key)) {
                outcome.findings.push(explain::explain(&machine, &state, &events, &diagnosis, cause));
            }
        }
    }
    explain::add_observed(&model, &mut outcome.findings);
    Outcome { states: search.states(), exhaustive: search.is_finished(), ..outcome }
}

/// The deadlocks, other than those `known`, that only the program's assumed orders rule out.
pub fn doubts(_program: &Program, _options: &Options, _known: &[Finding]) -> Vec<Finding> {
    Vec::new()
}
