//! Regions whose test is repeated: `while (full) wait();` in any of its forms, and loops that sleep or spin.

use super::approach::Approach;
use super::draft::Draft;
use super::logic::Formula;
use super::machine::Machine;
use super::state::{Deed, Ending, State, Step};
use super::targets::Kind;
use super::value::{Root, Term, Value};
use crate::classes::{Body, is_among};
use protocol::meta::Shape;

pub(super) fn as_loop<'s>(approach: &Approach<'_, 's>) -> Option<Draft<'s>> {
    let head = approach.head;
    if !approach.condition.reads_shared_state() {
        return None;
    }
    let returning = approach.graph.leading_to(head, None);
    let machine = Machine { writes_end_tests: false, ..approach.machine };
    let (mut rounds, mut late_exits, mut alternatives) = (Vec::new(), Vec::new(), Vec::new());
    for arrival in &approach.arrivals {
        let stop = |state: &State| state.index == head || !returning.contains(state.index);
        let paths =
            if arrival.index == head { vec![arrival.afresh()] } else { machine.explore(arrival.afresh(), stop) };
        for path in paths {
            if path.is_paused_at(head) {
                // A test after the wait, as in `wait(); if (closed) throw ...`, counts as part of the condition.
                alternatives.push([&arrival.trail.tests[..], &path.trail.tests].concat());
                rounds.push(path);
            } else if path.ending == Ending::Lost {
                return None;
            } else {
                late_exits.push(path);
            }
        }
    }
    let condition = Formula::any_of(alternatives);
    let mut body = approach.common_steps(&rounds)?;
    let is_sound = condition.is_readable()
        && condition.reads_shared_state()
        && is_plain(approach, &body, &rounds)
        && rounds.iter().all(|round| condition.terms().all(|term| keeps(round, term)))
        && rounds.iter().all(|round| does_no_other_work(approach, round));
    if !is_sound {
        return None;
    }
    for step in &mut body {
        if let Deed::Wait { timed, interruptible: true } = step.deed {
            step.deed = Deed::Wait { timed, interruptible: !survives_interrupt(approach, step) };
        }
    }
    let mut exits = approach.ways(approach.exits.iter().chain(&late_exits));
    // Only one way is left when the others are ruled out.
    exits.truncate(exits.len().saturating_sub(1));
    exits.retain(Formula::reads_shared_state);
    let mut covered = approach.visited();
    covered.extend(rounds.iter().flat_map(|round| &round.visits).map(|visit| visit.index));
    Some(Draft { exits, body, covered, ..Draft::new(head, Shape::While, Some(condition)) })
}

/// One wait, or for a polling loop nothing but its sleep and the lock around its test.
fn is_plain(approach: &Approach, body: &[Step], rounds: &[State]) -> bool {
    let count = |deed| body.iter().filter(|step| step.deed == deed).count();
    let is_quiet = || approach.arrivals.iter().chain(rounds).all(|path| !path.trail.is_noisy);
    let is_polling = || {
        body.iter().all(|step| step.is_locking() || step.deed == Deed::Sleep)
            && body.iter().skip_while(|step| step.deed != Deed::Acquire).all(|step| step.deed != Deed::Release)
    };
    count(Deed::Acquire) == count(Deed::Release)
        && match approach.target.kind {
            Kind::Sleep => is_quiet() && is_polling(),
            _ => body.iter().filter(|step| step.is_wait()).count() == 1,
        }
}

/// Whether a term still means the same after a round. A local may be loaded again from a field, but not counted.
fn keeps(round: &State, term: &Term) -> bool {
    let Root::Local(slot, _) = term.path.root else { return true };
    match round.local(slot) {
        None => true,
        Some(Value::Object(path)) => {
            !matches!(path.root, Root::Local(from, _) if from == slot)
                && (term.is_shared() || !term.path.fields.is_empty())
        }
        Some(_) => false,
    }
}

/// In `for (;;) { if (empty) wait(); take(); }` the way back to the test is the thread's work, not part of waiting.
fn does_no_other_work(approach: &Approach, round: &State) -> bool {
    let exits = approach.exits.iter().filter(|exit| exit.ending == Ending::Paused).map(|exit| exit.index);
    let onward = approach.graph.following(exits, approach.head);
    round.visits.iter().find(|visit| onward.contains(visit.index)).is_none_or(|shared| {
        shared.tests == round.trail.tests.len()
            && round.trail.steps[shared.steps..].iter().all(|step| step.is_locking() || step.deed == Deed::Sleep)
            && round.trail.written.is_empty()
    })
}

/// Whether the loop catches an `InterruptedException` and just goes on.
fn survives_interrupt<'s>(approach: &Approach<'_, 's>, wait: &Step<'s>) -> bool {
    let Some((body, handler)) =
        wait.stack.iter().find_map(|&(body, index)| Some((body, interrupt_handler(body, index)?)))
    else {
        return false;
    };
    let is_own = std::ptr::eq(body, approach.machine.body);
    let start = State { stack: vec![Value::Something], ..State::at(handler) };
    let paths = Machine { body, ..approach.machine }.explore(start, |state| is_own && state.index == approach.head);
    paths.iter().all(|path| {
        let goes_on =
            if is_own { path.is_paused_at(approach.head) } else { matches!(path.ending, Ending::Returned(_)) };
        let is_loop_ended = |term: &Term| {
            !keeps(path, term) || path.trail.written.iter().any(|it| it.fields.last() == term.path.fields.last())
        };
        goes_on && !approach.condition.terms().any(is_loop_ended)
    })
}

fn interrupt_handler(body: &Body, index: usize) -> Option<usize> {
    let catches = |class| is_among(class, "java/lang/InterruptedException java/lang/Exception java/lang/Throwable");
    let mut handlers = body.code.handlers.iter().filter(|handler| handler.covers(body.instructions[index].offset));
    handlers
        .find(|handler| body.class.pool.class(handler.catch_type).is_ok_and(catches))
        .map(|handler| body.at(handler.target))
}
