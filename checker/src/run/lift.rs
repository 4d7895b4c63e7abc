//! Repeats a run of a reduced model on the unreduced one.

use super::Run;
use crate::explain::Event;
use crate::model::{Model, Op, Position, Positions};
use crate::semantics::Machine;

/// The instructions that were kept are taken in the given order, and the others as soon as they can be. Where that
/// fails the rest of the order is ignored, so the result is always a true run, if not always the one that was meant.
pub fn lift<'m>(full: &'m Machine<'m>, reduced: &Model, events: &[Event]) -> Option<Run<'m>> {
    let source = |thread| reduced.threads[thread as usize].source;
    let mut kept = Positions::none(full.model);
    reduced.visits().for_each(|(thread, visit)| kept.set(reduced.original(Position { thread, pc: visit.pc }), true));
    let mut run = Run::new(full, 0);
    for event in events {
        run.settle(|at| kept.contains(at), |_, _| false);
        let at = reduced.original(event.at);
        if run.position(at.thread) != at || !full.enabled(&run.state, at.thread) {
            break;
        }
        run.step(at.thread, event.wakes.map(source));
        if let (Op::Update { .. }, Op::Acquire { lock, .. }) = (reduced.instr(event.at).op, full.model.instr(at).op) {
            // A whole section was made one step.
            while full.owner(&run.state, lock) == Some(at.thread) && full.enabled(&run.state, at.thread) {
                run.step(at.thread, None);
            }
        }
        run.resume(at.thread);
    }
    run.settle(|at| kept.contains(at), |_, _| false);
    run.finish().then_some(run)
}
