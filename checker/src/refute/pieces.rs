//! Shows that a guard stays true while a thread sleeps on it, by running each piece of its monitor on intervals.
//!
//! A *piece* is the code from taking the lock to letting it go. If the guard's variables are written in pieces only,
//! and no piece can begin with the guard true, skip the notification of all, and end with it false, then an unwoken
//! sleeper's guard is true whenever the lock is free. The same test, with no notification allowed, shows that a
//! variable keeps within a bound.

use tracelang::{ObjectId, Relation, Set, ThreadId};

use super::floors::floor;
use super::ranges::Ranges;
use super::{Evidence, Facts};
use crate::model::{Access, Bound, Cond, Op, Pc, Position, Protectors, Write};

/// Keeps the number of intervals that one test can lead to small.
const MOST_COMPARISONS: usize = 8;
const STEPS_PER_PIECE: usize = 4000;

pub struct Pieces<'a> {
    pub evidence: &'a Evidence<'a>,
    pub facts: &'a Facts<'a>,
    /// Of the writes alone.
    pub protectors: &'a Protectors,
    pub set: ObjectId,
}

/// What pieces are to keep true, as the states in which it has failed.
struct Promise<'a, 'f> {
    variables: Vec<ObjectId>,
    initially: Vec<Ranges<'a>>,
    is_broken: &'f dyn Fn(&Ranges<'a>) -> bool,
    /// A notification of all releases a piece from it.
    until_notified: bool,
}

impl<'a> Pieces<'a> {
    fn lock(&self) -> ObjectId {
        self.facts.model.lock_of(self.set)
    }

    fn is_steady(&self, var: ObjectId) -> bool {
        self.protectors.protects(self.lock(), var) && !self.facts.uses.variables[var as usize].wraps
    }

    fn meeting(&self, ranges: &Ranges<'a>, cond: Cond) -> Vec<Ranges<'a>> {
        let guards = self.facts.model.guards;
        if guards.comparisons(cond).count() > MOST_COMPARISONS {
            return vec![ranges.clone()];
        }
        ranges.meeting(guards, cond, &|var| self.is_steady(var))
    }

    /// If the guard stays true, the positions at which a stuck thread would make an exception. `sleeper` is the only
    /// thread that sleeps on it, if there is just one.
    pub fn keep_true(&self, guard: Cond, sleeper: Option<ThreadId>) -> Option<Vec<Position>> {
        let Facts { model, uses, writes, .. } = self.facts;
        let variables: Vec<ObjectId> = model.guards.variables(guard).collect();
        variables.iter().all(|&var| self.is_steady(var)).then_some(())?;
        // A sleeper is live only through those who may notify it, so they must include all who may end its guard.
        let mut all_notify = true;
        model.guards.needs(guard, |var, need| {
            let ends_it = |change| uses.variables[var as usize].makes(change, need.conflicts()[0]);
            let others =
                writes.of(var).iter().filter(|write| Some(write.at.thread) != sleeper && ends_it(write.change));
            all_notify &= others.into_iter().all(|write| self.may_notify(self.last_stop_before(write)));
        });
        all_notify.then_some(())?;
        let always = self.invariants(guard).into_iter().try_fold(Ranges::default(), Ranges::within)?;
        let is_broken = |ranges: &Ranges<'a>| !self.meeting(ranges, guard.negated()).is_empty();
        let promise =
            Promise { variables, initially: self.meeting(&always, guard), is_broken: &is_broken, until_notified: true };
        self.keep(&promise, sleeper)
    }

    /// The last position at which a thread can stand with the write still ahead.
    fn last_stop_before(&self, write: &Write) -> Position {
        let code = &self.facts.model.code(write.at.thread)[..write.horizon as usize];
        let stop = code.iter().rev().take(STEPS_PER_PIECE).position(|instr| instr.op.can_block());
        Position { pc: write.horizon - 1 - stop.unwrap_or(0) as Pc, ..write.at }
    }

    fn may_notify(&self, at: Position) -> bool {
        let (uses, users) = (self.facts.uses, self.facts.uses.users(self.set));
        let from = if uses.is_endless(at.thread) { 0 } else { at.pc };
        users
            .binary_search_by_key(&at.thread, |user| user.thread)
            .is_ok_and(|index| users[index].may(Access::Notifies, from))
    }

    /// Bounds of the guard's variables that hold whenever the lock is free.
    fn invariants(&self, guard: Cond) -> Vec<Bound> {
        let (model, mut bounds) = (self.facts.model, Vec::new());
        for (comparison, _) in model.guards.comparisons(guard) {
            for &(_, var) in &comparison.terms {
                self.evidence.can_spend(8 * self.facts.writes.of(var).len());
                bounds.extend([1, -1].map(|sign| Bound { var, sign: -sign, most: -floor(self.facts, var, sign) }));
            }
            for bound in
                Bound::implied(comparison, Relation::Equal).filter(|bound| bound.admits(model.initial(bound.var)))
            {
                let beyond = Bound { sign: -bound.sign, most: -bound.most - 1, ..bound };
                let is_broken = |ranges: &Ranges<'a>| ranges.clone().within(beyond).is_some();
                let initially = Vec::from_iter(Ranges::default().within(bound));
                let promise =
                    Promise { variables: vec![bound.var], initially, is_broken: &is_broken, until_notified: false };
                bounds.extend(self.keep(&promise, None).map(|_| bound));
            }
        }
        bounds
    }

    fn keep(&self, promise: &Promise<'a, '_>, except: Option<ThreadId>) -> Option<Vec<Position>> {
        let (model, mut gaps) = (self.facts.model, Vec::new());
        let writers = promise.variables.iter().flat_map(|&var| self.facts.writes.by_thread(var));
        let mut threads: Vec<ThreadId> = writers.map(|writes| writes[0].at.thread).collect();
        threads.sort_unstable();
        threads.dedup();
        for thread in threads.into_iter().filter(|&thread| Some(thread) != except) {
            let code = model.code(thread);
            self.evidence.can_spend(code.len() / 4).then_some(())?;
            for (instr, pc) in code.iter().zip(0..) {
                if model.wanted(instr.op) == Some((self.lock(), false))
                    && self.may_write(Position { thread, pc }, promise)
                {
                    self.run(Position { thread, pc }, promise, &mut gaps)?;
                }
            }
        }
        Some(gaps)
    }

    fn may_write(&self, start: Position, promise: &Promise) -> bool {
        let model = self.facts.model;
        let ops = model.code(start.thread)[start.pc as usize + 1..].iter().map(|instr| instr.op);
        let writes = |op: Op| model.effects(op).iter().any(|effect| promise.variables.contains(&effect.var));
        let mut piece = ops.take_while(|&op| op != Op::Release { lock: self.lock(), shared: false });
        piece.any(|op| {
            matches!(op, Op::Branch { .. } | Op::Jump(_)) || model.touched(op) == Some(self.lock()) || writes(op)
        })
    }

    fn run(&self, start: Position, promise: &Promise<'a, '_>, gaps: &mut Vec<Position>) -> Option<()> {
        let (model, thread) = (self.facts.model, start.thread);
        let entered = promise.initially.iter().flat_map(|ranges| self.meeting(ranges, model.instr(start).op.cond()));
        let mut pending: Vec<(Pc, Ranges)> = entered.map(|ranges| (start.pc + 1, ranges)).collect();
        let (mut seen, mut steps) = (Set::default(), 0);
        while let Some((pc, ranges)) = pending.pop() {
            steps += 1;
            (steps < STEPS_PER_PIECE && self.evidence.can_spend(3)).then_some(())?;
            let (at, op) = (Position { thread, pc }, model.code(thread).get(pc as usize).map(|instr| instr.op));
            let Some(op) = op.filter(|&op| model.touched(op) != Some(self.lock())) else {
                let lets_go = matches!(op, None | Some(Op::Wait(_) | Op::Release { shared: false, .. }));
                (lets_go && !(promise.is_broken)(&ranges)).then_some(())?;
                continue;
            };
            if promise.until_notified && op.can_block() && (promise.is_broken)(&ranges) {
                self.may_notify(at).then_some(())?;
                gaps.push(at);
            }
            match op {
                Op::Notify { set, all }
                    if set == self.set && promise.until_notified && (all || self.has_one_sleeper()) => {}
                Op::Unrecorded => {}
                Op::Jump(target) => pending.push((target, ranges)),
                Op::Branch { .. } if !seen.insert((pc, ranges.clone())) => {}
                Op::Branch { when, otherwise } => {
                    pending.extend(self.meeting(&ranges, when).into_iter().map(|ranges| (pc + 1, ranges)));
                    pending.extend(self.meeting(&ranges, when.negated()).into_iter().map(|ranges| (otherwise, ranges)));
                }
                Op::Update { when, .. } => {
                    for mut ranges in self.meeting(&ranges, when) {
                        model.effects(op).iter().for_each(|&effect| ranges.apply(effect));
                        pending.push((pc + 1, ranges));
                    }
                }
                _ => pending.push((pc + 1, ranges)),
            }
        }
        Some(())
    }

    fn has_one_sleeper(&self) -> bool {
        self.facts.uses.sole(self.set, Access::Waits).is_some()
    }
}
