//! One pass over the suspects that wait for a signal, clearing those that cannot be stuck.

use tracelang::{Comparison, ObjectId, Relation, ThreadId};

use super::counters::Counters;
use super::stops::Stop;
use super::{Evidence, Facts, flags};
use crate::model::{Bound, Cond, Op, Pc};

struct Sweep<'s, 'a> {
    evidence: &'s mut Evidence<'a>,
    counters: Counters,
    /// By thread: no suspect lies before this.
    first_suspects: Vec<Pc>,
    /// As of the start of the sweep.
    stuck_before: Vec<i64>,
}

/// Returns the stops that it has cleared, and adds its work to `spent`.
pub fn sweep(evidence: &mut Evidence, waiting: &[Stop], spent: &mut usize) -> Vec<Stop> {
    let model = evidence.facts.model;
    let first_suspects = vec![0; model.threads.len()];
    let stuck_before = stuck_before(evidence);
    let mut sweep = Sweep { evidence, counters: Counters::default(), first_suspects, stuck_before };
    let cleared = waiting.iter().copied().filter(|stop| sweep.clears(stop)).collect();
    *spent += 4 * waiting.len() + model.threads.len() + sweep.counters.size();
    cleared
}

impl Sweep<'_, '_> {
    fn clears(&mut self, stop: &Stop) -> bool {
        let model = self.evidence.facts.model;
        let interrupted = model.threads[stop.at.thread as usize].interrupted;
        let cleared =
            !self.can_wait(stop) || model.instr(stop.at).interruptible && !self.can_stay_false(stop, interrupted);
        if cleared {
            self.evidence.for_signal.set(stop.at, false);
            self.evidence.suspects.set(stop.at, self.evidence.for_lock.contains(stop.at));
            self.counters.note_change(stop.at.thread);
        }
        cleared
    }

    fn can_wait(&mut self, stop: &Stop) -> bool {
        let facts = self.evidence.facts;
        match facts.model.instr(stop.at).op {
            Op::Unborn => match facts.uses.start(stop.at.thread) {
                Some(start) if facts.uses.start_is_certain(stop.at.thread) => {
                    self.first_suspect(start.thread) < start.pc
                }
                _ => true,
            },
            Op::Begin(pool) => self.stuck_before[stop.at.thread as usize] >= facts.model.initial(pool),
            Op::Join(other) if other == stop.at.thread => true,
            Op::Join(other) => {
                let (first, window) = (self.first_suspect(other), facts.order.window(other, stop.epoch));
                let evidence = &*self.evidence;
                let mut suspects = evidence.suspects_in(other, first.max(window.start)..window.end);
                first != Pc::MAX && suspects.any(|at| !evidence.can_spend(1) || evidence.may_accompany(stop, at))
            }
            op => {
                let bounds: Vec<Bound> = self.evidence.sleeps.bounds(stop.at).collect();
                let ends = [op.cond(), self.evidence.sleeps.guard(stop.at).negated()];
                bounds.into_iter().all(|bound| self.can_hold(stop, bound))
                    && ends.into_iter().all(|end| self.can_stay_false(stop, end))
            }
        }
    }

    fn first_suspect(&mut self, thread: ThreadId) -> Pc {
        let first = &mut self.first_suspects[thread as usize];
        *first = self.evidence.suspects.within(thread, *first..Pc::MAX).next().map_or(Pc::MAX, |at| at.pc);
        *first
    }

    fn can_stay_false(&mut self, stop: &Stop, cond: Cond) -> bool {
        let alternatives = self.evidence.facts.model.guards.alternatives(cond);
        if cond.is_negated() {
            alternatives.iter().any(|parts| parts.iter().all(|part| self.can_stay(stop, part, part.relation)))
        } else {
            alternatives.iter().all(|parts| parts.iter().any(|part| self.can_stay(stop, part, part.relation.negated())))
        }
    }

    /// Whether the sum can be left in `relation` to the constant, when that is what keeps the thread stuck.
    fn can_stay(&mut self, stop: &Stop, comparison: &Comparison, relation: Relation) -> bool {
        if let [(factor, var)] = comparison.terms[..]
            && self.is_flag(var)
        {
            let is_bad = |value| relation.holds(i128::from(factor) * i128::from(value), comparison.constant.into());
            return flags::can_stay_bad(self.evidence, stop, var, is_bad);
        }
        if relation == Relation::NotEqual {
            return [Relation::Less, Relation::Greater].into_iter().any(|side| self.can_stay(stop, comparison, side));
        }
        if matches!(comparison.terms[..], [(..=-1 | 1.., _)]) {
            return Bound::implied(comparison, relation).all(|bound| self.can_hold(stop, bound));
        }
        Bound::sides(comparison.constant, relation).all(|(side, most)| {
            let mut sum = 0i128;
            for &(factor, var) in comparison.terms.iter().filter(|(factor, _)| *factor != 0) {
                let least = self.least(stop, var, side * factor.signum() as i8, None);
                let Some(more) = least.checked_mul(i128::from(factor).abs()).and_then(|term| term.checked_add(sum))
                else {
                    return true;
                };
                sum = more;
            }
            sum <= most
        })
    }

    fn is_flag(&self, var: ObjectId) -> bool {
        let variable = self.evidence.facts.uses.variables[var as usize];
        variable.is_set && !variable.is_added
    }

    fn can_hold(&mut self, stop: &Stop, bound: Bound) -> bool {
        if self.is_flag(bound.var) {
            return flags::can_stay_bad(self.evidence, stop, bound.var, |value| bound.admits(value));
        }
        self.least(stop, bound.var, bound.sign, Some(bound.most)) <= bound.most
    }

    fn least(&mut self, stop: &Stop, var: ObjectId, sign: i8, most: Option<i128>) -> i128 {
        let variable = self.evidence.facts.uses.variables[var as usize];
        let lowest = if sign > 0 { i128::from(variable.low) } else { -i128::from(variable.high) };
        if variable.is_set || variable.wraps {
            lowest
        } else {
            self.counters.least(self.evidence, stop, (var, sign), most).max(lowest)
        }
    }
}

/// By task: how many others may be stuck on a worker of its pool while it waits for one. A pool is first in, first
/// out, so those that its submitter gives to the pool later are not among them.
fn stuck_before(evidence: &Evidence) -> Vec<i64> {
    let Facts { model, uses, .. } = evidence.facts;
    let mut tasks: Vec<_> = (model.threads.iter().zip(0..))
        .filter_map(|(thread, id)| {
            let (pool, running) = (thread.pool()?, 1 + Pc::from(thread.is_spawned())..Pc::MAX);
            Some((pool, uses.start(id), id, i64::from(evidence.suspects.within(id, running).next().is_some())))
        })
        .collect();
    tasks.sort_unstable();
    let mut before = vec![0; model.threads.len()];
    for pool in tasks.chunk_by(|a, b| a.0 == b.0) {
        let stuck: i64 = pool.iter().map(|task| task.3).sum();
        for submitted in pool.chunk_by(|a, b| a.1.zip(b.1).is_some_and(|(a, b)| a.thread == b.thread)) {
            let mut others = stuck;
            for &(_, _, task, is_stuck) in submitted.iter().rev() {
                others -= is_stuck;
                before[task as usize] = others;
            }
        }
    }
    before
}
