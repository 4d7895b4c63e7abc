//! Bounds that still hold while a thread sleeps unwoken.
//!
//! A thread that tested a bound with the lock and then waited is woken by any write that breaks the bound, provided
//! each such write is followed by a notification of all, and no thread is stuck between the two. A single
//! notification does as well when each write moves the variable by one, and all sleepers wait in loops for that same
//! bound and then take one back: the variable is then beyond the bound by at most the number of woken threads that have
//! not yet got the lock, and none of those is stuck either. One that stops at an assumption is live, and so are its rivals.
//!
//! Producers and consumers may share a wait set if they never sleep together. While one of `n` consumers sleeps, at
//! most `n - 1` are woken, so the variable stays short of a producers' bound that is `n` or more away; and the other
//! way round. Each notification then goes to the side that it is meant for.
//!
//! For the sleeps that this leaves, see `pieces`.

use tracelang::{Map, ObjectId, Set};

use super::pieces::Pieces;
use super::stops::Stop;
use super::{Evidence, Facts};
use crate::model::{Access, Bound, Change, Cond, Effect, Op, Position, Protectors, Signals, Write};

/// With more writes than this that nobody is told of, ordering each before each sleep is not tried.
const MOST_SILENT: usize = 64;
/// The bounds of one wait set for which single notifications are looked into, since each look reads every sleep.
const MOST_JUDGED: usize = 8;

/// The writes that break a bound, as the sleepers of one wait set see them.
#[derive(Default)]
struct Watch {
    silent: Vec<Position>,
    /// Some notification wakes one thread only.
    single: bool,
    /// Each write is a step of one, with a notification of its own.
    counted: bool,
    /// Its index in [`Sleeps::gaps`].
    proviso: usize,
}

#[derive(Default)]
pub struct Sleeps {
    /// Each fact holds provided that one of these lists has no suspect left.
    gaps: Vec<Vec<Position>>,
    bounds: Map<Position, Vec<(Bound, usize)>>,
    /// What each sleep's test found, and the proviso under which that is known to last.
    guards: Map<Position, (ObjectId, Cond, Option<usize>)>,
}

/// A guard that lasts while its sleepers on a wait set are not woken, and the gaps of that.
pub type Lasting = ((ObjectId, Cond), Vec<Position>);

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
        let (guards, order) = (facts.model.guards, &facts.order);
        let mut watches: Map<(ObjectId, i8), Watch> = Map::default();
        let mut well_aimed: Map<Bound, bool> = Map::default();
        for &sleep in sleepers {
            let Some((test, cond)) = signals.guard(sleep, set) else { continue };
            self.guards.insert(sleep, (set, cond, None));
            for bound in guards.bounds(cond) {
                let watch = watches.entry((bound.var, bound.sign)).or_insert_with(|| {
                    let (watch, mut gaps) = watch(facts, signals, set, bound);
                    if watch.single {
                        gaps.extend(sleepers.iter().map(|&sleep| Position { pc: sleep.pc + 1, ..sleep }));
                    }
                    self.gaps.push(gaps);
                    Watch { proviso: self.gaps.len() - 1, ..watch }
                });
                let judge =
                    || take_turns(facts, signals, sleepers, bound) || sleep_apart(facts, signals, set, sleepers, bound);
                let may_judge = watch.counted && (well_aimed.len() < MOST_JUDGED || well_aimed.contains_key(&bound));
                let wakes = !watch.single || may_judge && *well_aimed.entry(bound).or_insert_with(judge);
                let is_past = |&write: &Position| {
                    write.thread == sleep.thread || order.precedes(order.epoch(write), order.epoch(test))
                };
                if wakes && watch.silent.len() <= MOST_SILENT && watch.silent.iter().all(is_past) {
                    self.bounds.entry(sleep).or_default().push((bound, watch.proviso));
                }
            }
        }
    }

    /// Takes a closer look at the guards of the sleeps among `waiting`.
    pub fn study(&self, evidence: &Evidence, waiting: &[Stop]) -> Vec<Lasting> {
        let mut sleepers = Map::default();
        for stop in waiting {
            if let Some(&(set, guard, _)) = self.guards.get(&stop.at) {
                let only = sleepers.entry((set, guard)).or_insert(Some(stop.at.thread));
                *only = only.filter(|&thread| thread == stop.at.thread);
            }
        }
        if sleepers.is_empty() {
            return Vec::new();
        }
        let protectors = &Protectors::of_writes(evidence.facts.model);
        let lasts = |((set, guard), only)| {
            Some(((set, guard), Pieces { evidence, facts: evidence.facts, protectors, set }.keep_true(guard, only)?))
        };
        sleepers.into_iter().filter_map(lasts).collect()
    }

    pub fn learn(&mut self, lasting: Vec<Lasting>) {
        let mut provisos = Map::default();
        for (key, gaps) in lasting {
            provisos.insert(key, self.gaps.len());
            self.gaps.push(gaps);
        }
        self.guards.values_mut().for_each(|(set, guard, proviso)| *proviso = provisos.get(&(*set, *guard)).copied());
    }

    pub fn review(&mut self, is_suspect: impl Fn(Position) -> bool) {
        self.gaps.iter_mut().for_each(|gaps| gaps.retain(|&gap| is_suspect(gap)));
    }

    /// A condition that holds while a thread is stuck at this suspect, if it is a sleep.
    pub fn guard(&self, sleep: Position) -> Cond {
        match self.guards.get(&sleep) {
            Some(&(_, guard, Some(proviso))) if self.gaps[proviso].is_empty() => guard,
            _ => Cond::ALWAYS,
        }
    }

    pub fn bounds(&self, sleep: Position) -> impl Iterator<Item = Bound> {
        let known = self.bounds.get(&sleep).into_iter().flatten();
        known.filter(|&&(_, proviso)| self.gaps[proviso].is_empty()).map(|&(bound, _)| bound)
    }
}

fn watch(facts: &Facts, signals: &Signals, set: ObjectId, bound: Bound) -> (Watch, Vec<Position>) {
    let breaks = |write: &&Write| facts.uses.variables[bound.var as usize].makes(write.change, bound.broken_by());
    let (mut watch, mut gaps, mut last) = (Watch { counted: true, ..Watch::default() }, Vec::new(), None);
    let sole_waiter = facts.uses.sole(set, Access::Waits);
    for write in facts.writes.of(bound.var).iter().filter(breaks).filter(|write| Some(write.at.thread) != sole_waiter) {
        let Some(announcement) = signals.announcement(write.at, set) else {
            watch.silent.push(write.at);
            watch.counted = false;
            continue;
        };
        let is_own = last.replace(announcement.at) != Some(announcement.at);
        watch.single |= !announcement.wakes_all;
        watch.counted &= announcement.atomic && is_own && write.change == Change::Add(bound.sign.into());
        gaps.extend(announcement.gaps);
    }
    (watch, gaps)
}

/// Whether all sleepers loop while the bound holds, and then take a step back from it or assume that it holds again.
fn take_turns(facts: &Facts, signals: &Signals, sleepers: &[Position], bound: Bound) -> bool {
    let implies = |cond: Cond| facts.model.guards.bounds(cond).any(|own| own == bound);
    let takes = |effect: &Effect| effect.var == bound.var && effect.change == Change::Add((-bound.sign).into());
    let settles = |op: Op| implies(op.cond()) || facts.model.effects(op).iter().any(takes);
    sleepers
        .iter()
        .all(|&sleep| signals.tight_loop(sleep).is_some_and(implies) && signals.after_loop(sleep).any(settles))
}

/// Whether the sleepers take turns at this bound or at an opposite one, with too much room between to sleep together.
fn sleep_apart(facts: &Facts, signals: &Signals, set: ObjectId, sleepers: &[Position], bound: Bound) -> bool {
    let bounds =
        |sleep: Position| signals.tight_loop(sleep).into_iter().flat_map(|cond| facts.model.guards.bounds(cond));
    let (own, others): (Vec<_>, Vec<_>) = sleepers.iter().partition(|&&sleep| bounds(sleep).any(|it| it == bound));
    let is_opposite = |other: &Bound| other.var == bound.var && other.sign != bound.sign;
    let Some(opposite) = others.first().and_then(|&sleep| bounds(sleep).find(is_opposite)) else { return false };
    let room = -bound.most - opposite.most;
    [(own, bound), (others, opposite)].into_iter().all(|(side, bound)| {
        let threads: Set<_> = side.iter().map(|sleep| sleep.thread).collect();
        threads.len() as i128 <= room
            && take_turns(facts, signals, &side, bound)
            && watch(facts, signals, set, bound).0.counted
    })
}
