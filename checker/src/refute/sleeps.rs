//! Bounds that still hold while a thread sleeps unwoken.
//!
//! A thread that tested a bound with the lock and then waited is woken by any write that breaks the bound, provided
//! each such write is followed by a notification of all, and no thread is stuck between the two. A single
//! notification does as well when each write moves the variable by one, and all sleepers wait in loops for that same
//! bound and then take one back: the variable is then beyond the bound by at most the number of woken threads that have
//! not yet got the lock, and none of those is stuck either.

use tracelang::{Map, ObjectId};

use super::Facts;
use crate::model::{Bound, Change, Effect, Op, Position, Signals, Write};

/// With more writes than this that nobody is told of, ordering each before each sleep is not tried.
const MOST_SILENT: usize = 64;

/// The writes that break a bound, as the sleepers of one wait set see them.
#[derive(Default)]
struct Watch {
    silent: Vec<Position>,
    gaps: Vec<Position>,
    /// Some notification wakes one thread only.
    single: bool,
    /// Each write is a step of one, with a notification of its own.
    counted: bool,
    /// No gap is suspect.
    trusted: bool,
}

#[derive(Default)]
pub struct Sleeps {
    watches: Vec<Watch>,
    bounds: Map<Position, Vec<(Bound, usize)>>,
}

impl Sleeps {
    pub fn new(facts: &Facts) -> Self {
        let model = facts.model;
        let mut by_set: Map<ObjectId, Vec<Position>> = Map::default();
        for stop in &facts.stops.all {
            if let Op::Sleep { set, .. } = model.instr(stop.at).op {
                by_set.entry(set).or_default().push(stop.at);
            }
        }
        let mut sleeps = Self::default();
        if !by_set.is_empty() {
            let signals = Signals::new(model, facts.uses);
            by_set.iter().for_each(|(&set, sleepers)| sleeps.add_set(facts, &signals, set, sleepers));
        }
        sleeps
    }

    fn add_set(&mut self, facts: &Facts, signals: &Signals, set: ObjectId, sleepers: &[Position]) {
        let mut watch_of: Map<(ObjectId, i8), usize> = Map::default();
        for &sleep in sleepers {
            let Some((test, cond)) = signals.guard(sleep, set) else { continue };
            for bound in facts.model.guards.bounds(cond) {
                let index = *watch_of.entry((bound.var, bound.sign)).or_insert_with(|| {
                    let mut watch = watch(facts, signals, set, bound);
                    if watch.single {
                        watch.counted &=
                            take_turns(signals, sleepers, bound) && facts.model.guards.comparisons(cond).count() == 1;
                        watch.gaps.extend(sleepers.iter().map(|&sleep| Position { pc: sleep.pc + 1, ..sleep }));
                    }
                    self.watches.push(watch);
                    self.watches.len() - 1
                });
                let (watch, order) = (&self.watches[index], &facts.order);
                let is_past = |write: &Position| {
                    write.thread == sleep.thread || order.precedes(order.epoch(*write), order.epoch(test))
                };
                if (watch.counted || !watch.single)
                    && watch.silent.len() <= MOST_SILENT
                    && watch.silent.iter().all(is_past)
                {
                    self.bounds.entry(sleep).or_default().push((bound, index));
                }
            }
        }
    }

    pub fn review(&mut self, is_suspect: impl Fn(Position) -> bool) {
        for watch in self.watches.iter_mut().filter(|watch| !watch.trusted) {
            watch.trusted = !watch.gaps.iter().any(|&gap| is_suspect(gap));
        }
    }

    pub fn bounds(&self, sleep: Position) -> impl Iterator<Item = Bound> {
        let known = self.bounds.get(&sleep).into_iter().flatten();
        known.filter(|&&(_, watch)| self.watches[watch].trusted).map(|&(bound, _)| bound)
    }
}

fn watch(facts: &Facts, signals: &Signals, set: ObjectId, bound: Bound) -> Watch {
    let breaks = |write: &&Write| facts.uses.variables[bound.var as usize].makes(write.change, bound.broken_by());
    let (mut watch, mut last) = (Watch { counted: true, ..Watch::default() }, None);
    let mut waiters = facts.uses.threads(set, crate::model::Access::Waits);
    let sole_waiter = waiters.next().filter(|_| waiters.next().is_none());
    for write in facts.writes.of(bound.var).iter().filter(breaks).filter(|write| Some(write.at.thread) != sole_waiter) {
        let Some(announcement) = signals.announcement(write.at, set) else {
            watch.silent.push(write.at);
            watch.counted = false;
            continue;
        };
        let is_own = last.replace(announcement.at) != Some(announcement.at);
        watch.single |= !announcement.wakes_all;
        watch.counted &= announcement.atomic && is_own && write.change == Change::Add(bound.sign.into());
        watch.gaps.extend(announcement.gaps);
    }
    watch
}

/// Whether all sleepers loop on one condition and then take a step back from the bound.
fn take_turns(signals: &Signals, sleepers: &[Position], bound: Bound) -> bool {
    let cond = signals.tight_loop(sleepers[0]);
    let takes = |effect: &Effect| effect.var == bound.var && effect.change == Change::Add((-bound.sign).into());
    cond.is_some()
        && sleepers.iter().all(|&sleep| signals.tight_loop(sleep) == cond && signals.after_loop(sleep).any(takes))
}
