//! Turns a JVM's log into a trace program.
//!
//! The threads' streams are merged by sequence number and read twice. The [`survey`] finds what is shared and which
//! variables can be trusted. The [`builder`] then writes a [`draft`], with a module for each kind of primitive, and
//! [`assemble`] leaves out of it what no deadlock can depend on.
//!
//! Two rules hold throughout. The recorded run is an execution of the program, and where a model would break that it
//! is not used. What has no model keeps its recorded order, as an assumption ([`orders`]).

mod assemble;
mod barriers;
mod board;
mod brackets;
mod builder;
mod calls;
mod catalog;
mod classes;
mod draft;
mod ending;
mod formula;
mod futures;
mod liveness;
mod locks;
mod names;
mod orders;
mod queues;
mod regions;
mod sites;
mod survey;
mod tasks;
mod template;
#[cfg(test)]
mod tests;
mod threads;
mod values;
mod variables;
mod waits;
mod walk;

use protocol::log::Log;
use tracelang::Program;

/// The program is valid whatever the log holds.
pub(crate) fn build(log: &Log) -> Program {
    build_within(log, draft::BUDGET)
}

fn build_within(log: &Log, budget: usize) -> Program {
    let catalog = catalog::Catalog::new(log);
    let survey = survey::Survey::of(log, &catalog);
    let (draft, summary) = builder::Builder::new(log, &catalog, survey).run(budget);
    assemble::program(&catalog, draft, summary)
}
