//! Whether a variable that is only ever set can be left with a value that keeps a thread stuck.
//!
//! Its value is that of the last set. Call a set *bad* if its value keeps the thread stuck, and *good* otherwise. A
//! thread with a good set still ahead is stuck too, and so stands at a suspect. A bad set, or the initial value, can
//! be the last only if its thread can stop before its next set, and it precedes no good set that is surely made.

use tracelang::ObjectId;

use super::Evidence;
use super::stops::Stop;
use crate::model::{Pc, Position, Write};

pub fn can_stay_bad(evidence: &Evidence, stop: &Stop, var: ObjectId, is_bad: impl Fn(i64) -> bool) -> bool {
    let facts = evidence.facts;
    let mut made_good: Vec<Position> = Vec::new();
    let mut maybe_last: Vec<Position> = Vec::new();
    for writes in facts.writes.by_thread(var) {
        if !evidence.can_spend(writes.len()) {
            return true;
        }
        let stands = stands(evidence, stop, writes, &is_bad);
        let Some(earliest) = stands.first().map(|stand| stand.start) else { return false };
        let is_sure = |write: &&Write| !write.conditional && write.at.pc < earliest && !is_bad(write.operand());
        made_good.extend(writes.iter().rfind(is_sure).map(|write| write.at));
        // Only the latest matters: a good set that it precedes is preceded by the earlier ones too.
        let mut overwritten = Pc::MAX;
        for write in writes.iter().rev() {
            let lasts = write.earliest..overwritten;
            let first = stands.partition_point(|stand| stand.end <= lasts.start);
            if is_bad(write.operand()) && stands.get(first).is_some_and(|stand| stand.start < lasts.end) {
                maybe_last.push(write.at);
                break;
            }
            overwritten = if write.conditional { overwritten } else { write.at.pc + 1 };
        }
    }
    if made_good.is_empty() && is_bad(facts.model.initial(var))
        || !evidence.can_spend(made_good.len() * maybe_last.len())
    {
        return true;
    }
    let order = &facts.order;
    let precedes = |bad: Position, good: &Position| {
        bad.thread != good.thread && order.precedes(order.epoch(bad), order.epoch(*good))
    };
    maybe_last.iter().any(|&bad| !made_good.iter().any(|good| precedes(bad, good)))
}

/// Where the thread of these writes can stand, in order.
fn stands(
    evidence: &Evidence,
    stop: &Stop,
    writes: &[Write],
    is_bad: impl Fn(i64) -> bool,
) -> Vec<std::ops::Range<Pc>> {
    let thread = writes[0].at.thread;
    if thread == stop.at.thread {
        return Vec::from_iter(Some(stop.at.pc..stop.at.pc + 1));
    }
    let last_good = writes.iter().rfind(|write| !is_bad(write.operand()));
    let free_from =
        last_good.map_or(0, |write| if evidence.facts.uses.is_endless(thread) { Pc::MAX } else { write.horizon });
    let window = evidence.facts.order.window(thread, stop.epoch);
    let suspects = evidence.suspects_in(thread, window.start..window.end.min(free_from));
    let stuck = suspects.filter(|&at| evidence.may_accompany(stop, at)).map(|at| at.pc..at.pc + 1);
    stuck.chain(Some(window.start.max(free_from)..window.end).filter(|free| !free.is_empty())).collect()
}
