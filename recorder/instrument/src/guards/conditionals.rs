//! Regions that are tested once: `if (!ready) wait();` and `if (count == 0) notifyAll();`.
//!
//! The checker may run such a body where the recording skipped it, or skip it where the recording ran it. That is
//! only right where both ways go on alike, so each way that does not is listed among the region's exits.

use super::approach::Approach;
use super::draft::Draft;
use super::logic::Formula;
use super::state::{Ending, State, Step};

use bytecode::op::*;
use protocol::meta::Shape;

pub(super) fn as_conditional<'s>(approach: &Approach<'_, 's>) -> Option<Draft<'s>> {
    let arrival = &approach.arrivals[0];
    let onward = straight_on(approach, arrival.afresh());
    let mut covered = approach.visited();
    let (mut body, mut diverging) = (None, Vec::new());
    for exit in &approach.exits {
        match rejoin(approach, &onward, exit).filter(|(steps, _)| body.as_ref().is_none_or(|known| known == steps)) {
            Some((steps, visits)) => {
                covered.extend(onward.visits[..visits].iter().map(|visit| visit.index));
                body = Some(steps);
            }
            None => diverging.push(exit),
        }
    }
    let body = body?;
    let mut exits = approach.ways(diverging);
    exits.retain(Formula::reads_shared_state);
    Some(Draft { exits, body, covered, ..Draft::new(approach.head, Shape::If, Some(approach.condition.clone())) })
}

/// Follows a path up to its next test, wait or unknown call, or to the method's end.
fn straight_on<'s>(approach: &Approach<'_, 's>, start: State<'s>) -> State<'s> {
    const LONGEST: usize = 80;
    let known = start.trail.steps.len();
    let stop = |state: &State| {
        let waits = state.trail.steps.iter().skip(known).any(Step::is_wait);
        waits || !state.trail.tests.is_empty() || state.trail.is_incomplete || state.visits.len() > LONGEST
    };
    let mut paths = approach.machine.explore(start, stop);
    let path = paths.swap_remove(0);
    if paths.is_empty() { path } else { path.ended(Ending::Paused) }
}

/// Where `exit` meets the body's path: what only the body did up to there, and how many instructions that took.
fn rejoin<'s>(approach: &Approach<'_, 's>, body: &State<'s>, exit: &State<'s>) -> Option<(Vec<Step<'s>>, usize)> {
    let arrival = &approach.arrivals[0];
    if exit.ending != Ending::Paused || exit.trail.is_incomplete || !exit.trail.steps.is_empty() {
        return None;
    }
    let other = straight_on(approach, exit.afresh());
    let meeting = body.visits.iter().enumerate().find_map(|(at, visit)| {
        let theirs = other.visits.iter().position(|it| it.index == visit.index)?;
        Some((at, visit.steps, theirs, other.visits[theirs].steps))
    });
    let (own_visits, own_steps, other_visits, other_steps) = meeting.or_else(|| {
        let ends_alike = matches!(body.ending, Ending::Returned(_)) && body.ending == other.ending;
        ends_alike.then_some((body.visits.len(), body.trail.steps.len(), other.visits.len(), other.trail.steps.len()))
    })?;
    if let Some(join) = body.visits.get(own_visits).map(|visit| visit.index) {
        let instructions = &approach.machine.body.instructions;
        let stores = body.visits[..own_visits]
            .iter()
            .chain(&other.visits[..other_visits])
            .map(|visit| &instructions[visit.index]);
        let stored = stores.filter(|it| matches!(it.opcode, ISTORE..=ASTORE | IINC)).filter_map(|it| it.local());
        let differing = arrival
            .locals
            .iter()
            .chain(&exit.locals)
            .map(|&(slot, _)| slot)
            .filter(|&slot| arrival.local(slot) != exit.local(slot));
        if !approach.graph.starts_statement(join)
            || stored.chain(differing).any(|slot| approach.graph.is_live(slot, join))
        {
            return None;
        }
    }
    let (own, shared) =
        (approach.significant(&body.trail.steps[..own_steps]), approach.significant(&other.trail.steps[..other_steps]));
    let alone = own.strip_suffix(&shared[..]).filter(|_| shared.iter().all(Step::is_locking))?;
    (alone.len() >= approach.significant(&arrival.trail.steps).len()).then(|| (alone.to_vec(), own_visits))
}
