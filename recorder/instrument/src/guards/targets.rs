//! The instructions that a guard can control: waits, notifications, sleeps, and calls of helpers that do just that.

use super::Watch;
use super::invoke::is_sleep;
use super::logic::Formula;
use super::machine::Machine;
use super::state::{Deed, Ending, State};
use crate::calls::entry_at;
use crate::classes::{Body, Scope};
use bytecode::Access;
use bytecode::op::*;
use protocol::codes::Call;

/// In the order in which they get regions.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Kind {
    Wait,
    Notify,
    Sleep,
}

#[derive(Clone, Copy)]
pub(super) struct Target {
    pub index: usize,
    pub kind: Kind,
    /// The id of the helper that is called there.
    pub helper: Option<u64>,
}

pub(super) fn targets<'s>(scope: &Scope<'s>, watch: &Watch, body: &Body<'s>) -> Vec<Target> {
    let mut targets: Vec<_> = body.indices().filter_map(|index| target(scope, watch, body, index)).collect();
    targets.sort_by_key(|target| target.kind);
    targets
}

fn target<'s>(scope: &Scope<'s>, watch: &Watch, body: &Body<'s>, index: usize) -> Option<Target> {
    let direct = |kind| Some(Target { index, kind, helper: None });
    let Some(call) = body.call(index) else {
        return direct(Kind::Sleep).filter(|_| closes_spin_loop(scope, body, index));
    };
    match entry_at(scope, body, index).map(|entry| entry.call) {
        Some(Call::Wait | Call::UninterruptibleWait | Call::TimedWait) => direct(Kind::Wait),
        Some(Call::Notify | Call::NotifyAll) => direct(Kind::Notify),
        Some(Call::Sleep) => direct(Kind::Sleep),
        _ if is_sleep(call) => direct(Kind::Sleep),
        _ if watch.may_be_helper(call.name) => {
            let helper = scope.named_callee(body, index)?.id();
            Some(Target { index, kind: watch.helper(helper)?, helper: Some(helper) })
        }
        _ => None,
    }
}

/// The `goto` of a loop that only tests a volatile field or an atomic.
fn closes_spin_loop<'s>(scope: &Scope<'s>, body: &Body<'s>, index: usize) -> bool {
    const LONGEST: usize = 12;
    if body.opcode(index) != GOTO || !body.instructions.get(index.wrapping_sub(1)).is_some_and(|it| it.is_conditional())
    {
        return false;
    }
    let round = body.at(body.instructions[index].targets()[0])..index;
    let polls = |at| {
        scope.field_at(body, at).is_some_and(|field| field.has(Access::VOLATILE))
            || body.call(at).is_some_and(|call| call.class.starts_with("java/util/concurrent/atomic/"))
    };
    round.len() <= LONGEST
        && !round.clone().any(|at| matches!(body.opcode(at), ISTORE..=ASTORE))
        && round.into_iter().any(polls)
}

/// What the method does whenever it is called, if that is one wait, notification or sleep and nothing unknown.
pub(super) fn helper_kind<'s>(scope: &Scope<'s>, watch: &Watch, body: &'s Body<'s>) -> Option<Kind> {
    const LONGEST: usize = 60;
    if body.instructions.len() > LONGEST {
        return None;
    }
    let paths =
        Machine { ignores_interrupts: true, ..Machine::new(scope, watch, body) }.explore(State::at(0), |_| false);
    let kind = |path: &State| {
        let kinds = path.trail.steps.iter().filter_map(|step| match step.deed {
            Deed::Wait { .. } => Some(Kind::Wait),
            Deed::Notify { .. } => Some(Kind::Notify),
            Deed::Sleep => Some(Kind::Sleep),
            _ => None,
        });
        kinds.min().filter(|_| path.ending != Ending::Lost)
    };
    let first = paths.iter().find_map(kind)?;
    let doing = paths.iter().filter(|path| kind(path) == Some(first));
    let is_controlled = Formula::any_of(doing.map(|path| path.trail.tests.clone())).reads_shared_state();
    (!is_controlled && paths.iter().all(|path| path.ending != Ending::Lost)).then_some(first)
}
