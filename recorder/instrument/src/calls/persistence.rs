//! Recognises timed calls and tests that hold a thread up just as their blocking twins do.

use bytecode::op::*;
use protocol::codes::Call;

use super::{Entry, entry_at};
use crate::classes::{Body, Scope};
use crate::guards::is_idle_call;

const LONGEST_DETOUR: usize = 48;

/// As in `while (!pool.awaitTermination(1, SECONDS)) log("waiting");`.
pub(crate) fn is_retried<'s>(scope: &Scope<'s>, body: &Body<'s>, index: usize, entry: &Entry) -> bool {
    let is_idle = |at: usize| {
        let pauses = || entry_at(scope, body, at).is_some_and(|it| matches!(it.call, Call::Sleep | Call::TimedJoin));
        body.call(at).is_none_or(|call| is_idle_call(call) || pauses())
    };
    // A store may move the loop on to another object.
    let keeps_state = |at: usize| !matches!(body.opcode(at), ASTORE | IINC | PUTFIELD | PUTSTATIC);
    after_failure(body, index, entry).find(|&at| at == index || !is_idle(at) || !keeps_state(at)) == Some(index)
}

/// The `get` in `if (!future.isDone()) future.get();`.
pub(crate) fn spared_call<'s>(scope: &Scope<'s>, body: &Body<'s>, index: usize, entry: &Entry) -> Option<usize> {
    let next_call = after_failure(body, index, entry).find(|&at| body.call(at).is_some());
    next_call.filter(|&at| {
        let field = |at| body.receiver(at).and_then(|maker| scope.field_at(body, maker));
        let is_same = body.operands(at).first() == body.operands(index).first()
            || field(at).is_some() && field(at) == field(index);
        is_same && entry_at(scope, body, at).map(|it| it.call) == entry.call.blocking_twin()
    })
}

/// The instructions that follow when the call says no, up to the next test.
fn after_failure(body: &Body, index: usize, entry: &Entry) -> impl Iterator<Item = usize> {
    let jump = |at: usize| body.at(body.instructions[at].targets()[0]);
    let is_tested = matches!(body.opcode(index + 1), IFEQ | IFNE) && entry.call.blocking_twin().is_some();
    let jumps_on_failure = (body.opcode(index + 1) == IFEQ) != (entry.name == "isAlive");
    let first = is_tested.then(|| if jumps_on_failure { jump(index + 1) } else { index + 2 });
    let next = move |&at: &usize| match body.instructions.get(at)? {
        instruction if instruction.opcode == GOTO => Some(jump(at)),
        instruction => (instruction.falls_through() && instruction.targets().is_empty()).then_some(at + 1),
    };
    std::iter::successors(first, next).take(LONGEST_DETOUR)
}
