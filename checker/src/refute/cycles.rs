//! Lists the lock cycles that order, gate locks, semaphores and pools do not rule out.
//!
//! Pairs with the same locks and line are one *class*. A depth-first search strings classes into rings whose claims
//! can all be met at once, and then looks for one pair of each class, in different threads and unordered. Where the
//! budget ends first, every pair of the group counts as being on a cycle.

use std::ops::Range;

use tracelang::{Map, ObjectId, Set};

use super::Facts;
use super::stops::{Share, Stop};
use super::tangles::{Pair, is_upgrade, tangles};
use crate::diagnose::Key;
use crate::model::{Op, Position};

const BUDGET: i64 = 12_000_000;
const LEAST_BUDGET: i64 = 20_000;
/// One way into a cycle may be infeasible where another is not.
const MOST_PER_KEY: usize = 4;

pub struct Candidate {
    /// Writers that must queue behind readers come last.
    pub stops: Vec<Position>,
    pub key: Key,
}

#[derive(Default)]
pub struct Cycles {
    pub candidates: Vec<Candidate>,
    /// The stops that may be on a cycle.
    pub members: Vec<Stop>,
    /// Some cycles may be missing from the candidates.
    pub partial: bool,
    counts: Map<Key, usize>,
}

impl Cycles {
    pub fn find(facts: &Facts) -> Self {
        let (mut pairs, mut writers) = (Vec::new(), Map::<ObjectId, Vec<Stop>>::default());
        for &stop in &facts.stops.all {
            let instr = facts.model.instr(stop.at);
            let Some((lock, shared)) = facts.model.wanted(instr.op) else { continue };
            if facts.stops.locks(stop.held).next().is_some() {
                pairs.push(Pair { stop, lock, shared, place: instr.place });
            }
            if stop.at.pc > 0 && facts.model.code(stop.at.thread)[stop.at.pc as usize - 1].op == Op::Queue(lock) {
                writers.entry(lock).or_default().push(stop);
            }
        }
        let (mut cycles, mut budget) = (Self::default(), BUDGET);
        for mut tangle in tangles(facts, pairs) {
            tangle.sort_unstable_by_key(|pair| (pair.stop.held, pair.lock, pair.shared, pair.place, pair.stop.at));
            let mut rings = Rings::new(facts, &writers, &tangle);
            let longest = tangle.iter().map(|pair| pair.stop.at.thread).collect::<Set<_>>().len();
            let mut complete = false;
            for length in [2, 3].into_iter().filter(|&length| length < longest).chain([longest]) {
                rings.budget = (budget / 2).max(LEAST_BUDGET);
                budget -= rings.budget;
                complete = rings.search(length, &mut cycles);
                budget += rings.budget;
            }
            cycles.partial |= !complete;
            let members = rings.classes.iter().filter(|class| class.on_cycle || !complete);
            cycles.members.extend(members.flat_map(|class| class.pairs).map(|pair| pair.stop));
        }
        cycles
    }
}

struct Class<'a> {
    pairs: &'a [Pair],
    on_cycle: bool,
    on_path: bool,
}

/// Says that a class holds `held` and wants `wanted`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Link {
    held: ObjectId,
    wanted: ObjectId,
    class: u32,
}

struct Rings<'a> {
    facts: &'a Facts<'a>,
    writers: &'a Map<ObjectId, Vec<Stop>>,
    /// Those of rare lines first: one odd nesting among many regular ones is the usual cause.
    classes: Vec<Class<'a>>,
    links: Vec<Link>,
    /// By lock: the last class that wants it.
    last_wanter: Map<ObjectId, u32>,
    path: Vec<u32>,
    /// What the classes of the path claim of each object: writers, and readers or permits.
    claimed: Map<ObjectId, (i64, i64)>,
    budget: i64,
}

impl<'a> Rings<'a> {
    fn new(facts: &'a Facts<'a>, writers: &'a Map<ObjectId, Vec<Stop>>, pairs: &'a [Pair]) -> Self {
        let class = |pair: &Pair| (pair.stop.held, pair.lock, pair.shared, pair.place);
        let groups = pairs.chunk_by(|a, b| class(a) == class(b));
        let mut classes: Vec<Class> = groups.map(|pairs| Class { pairs, on_cycle: false, on_path: false }).collect();
        let mut frequency: Map<u32, u32> = Map::default();
        classes.iter().for_each(|class| *frequency.entry(class.pairs[0].place).or_default() += 1);
        classes.sort_by_cached_key(|class| frequency[&class.pairs[0].place]);
        let (mut links, mut last_wanter) = (Vec::new(), Map::default());
        for (pair, class) in classes.iter().map(|class| class.pairs[0]).zip(0..) {
            links.extend(facts.stops.locks(pair.stop.held).map(|(held, _)| Link { held, wanted: pair.lock, class }));
            last_wanter.insert(pair.lock, class);
        }
        links.sort_unstable();
        links.dedup();
        Self { facts, writers, classes, links, last_wanter, path: Vec::new(), claimed: Map::default(), budget: 0 }
    }

    fn pair(&self, class: u32) -> Pair {
        self.classes[class as usize].pairs[0]
    }

    /// The links that hold `held` and want one of `wanted`.
    fn links(&self, held: ObjectId, wanted: Range<ObjectId>) -> Range<usize> {
        let first = |wanted| self.links.partition_point(|link| (link.held, link.wanted) < (held, wanted));
        first(wanted.start)..first(wanted.end)
    }

    /// Finds each ring of at most `longest` classes from its first class. Returns whether the budget sufficed.
    fn search(&mut self, longest: usize, cycles: &mut Cycles) -> bool {
        for first in 0..self.classes.len() as u32 {
            let start = self.pair(first);
            let ends: Vec<ObjectId> = self.facts.stops.locks(start.stop.held).map(|(lock, _)| lock).collect();
            if !ends.iter().any(|lock| self.last_wanter.get(lock).is_some_and(|&last| last >= first))
                || !self.push(first)
            {
                continue;
            }
            if is_upgrade(self.facts, &start) {
                self.record(cycles);
            }
            let mut frames = vec![self.arrive(&ends, longest, cycles)];
            while let Some(frame) = frames.last_mut() {
                match frame.next().filter(|_| self.budget > 0) {
                    Some(link) if self.push(self.links[link].class) => frames.push(self.arrive(&ends, longest, cycles)),
                    Some(_) => {}
                    None => {
                        frames.pop();
                        self.pop();
                    }
                }
            }
            if self.budget <= 0 {
                return false;
            }
        }
        true
    }

    /// Tries each class that would close the path, and returns the links by which it can go on instead.
    fn arrive(&mut self, ends: &[ObjectId], longest: usize, cycles: &mut Cycles) -> Range<usize> {
        let wanted = self.pair(self.path[self.path.len() - 1]).lock;
        for &end in ends {
            self.budget -= 8;
            for link in self.links(wanted, end..end + 1) {
                if self.budget > 0 && self.push(self.links[link].class) {
                    self.record(cycles);
                    self.pop();
                }
            }
        }
        if self.path.len() + 2 <= longest { self.links(wanted, 0..ObjectId::MAX) } else { 0..0 }
    }

    fn push(&mut self, class: u32) -> bool {
        self.budget -= 2;
        if self.path.first().is_some_and(|&first| class < first) || self.classes[class as usize].on_path {
            return false;
        }
        let fits = self.facts.stops.claims(self.pair(class).stop.held).all(|claim| {
            let (writers, others) = self.claimed.get(&claim.object).copied().unwrap_or_default();
            match claim.share {
                Share::Write => writers + others == 0,
                Share::Read => writers == 0,
                Share::Permits(count) => others + count <= self.facts.model.initial(claim.object),
            }
        });
        if fits {
            self.path.push(class);
            self.claim(class, 1);
        }
        fits
    }

    fn pop(&mut self) {
        if let Some(class) = self.path.pop() {
            self.claim(class, -1);
        }
    }

    fn claim(&mut self, class: u32, times: i64) {
        self.classes[class as usize].on_path = times > 0;
        for claim in self.facts.stops.claims(self.pair(class).stop.held) {
            self.budget -= 1;
            let (writers, others) = self.claimed.entry(claim.object).or_default();
            match claim.share {
                Share::Write => *writers += times,
                Share::Read => *others += times,
                Share::Permits(count) => *others += count * times,
            }
        }
    }

    fn record(&mut self, cycles: &mut Cycles) {
        let mut key: Key = self.path.iter().map(|&class| self.pair(class).place).collect();
        key.sort_unstable();
        key.dedup();
        let known = cycles.counts.get(&key).copied().unwrap_or(0);
        self.budget -= 20;
        if known >= MOST_PER_KEY && self.path.iter().all(|&class| self.classes[class as usize].on_cycle) {
            return;
        }
        let Some(stops) = self.choices().and_then(|choices| self.choose(&choices)) else { return };
        self.path.iter().for_each(|&class| self.classes[class as usize].on_cycle = true);
        if known < MOST_PER_KEY {
            cycles.counts.insert(key.clone(), known + 1);
            key.extend(stops[self.path.len()..].iter().map(|&writer| self.facts.model.instr(writer).place));
            key.sort_unstable();
            key.dedup();
            cycles.candidates.push(Candidate { stops, key });
        }
    }

    /// For each thread of the ring, the stops it may be at. A reader only waits for a reader behind a queued writer.
    fn choices(&mut self) -> Option<Vec<Vec<Stop>>> {
        let stops = |&class: &u32| self.classes[class as usize].pairs.iter().map(|pair| pair.stop).collect();
        let mut choices: Vec<Vec<Stop>> = self.path.iter().map(stops).collect();
        for (index, &class) in self.path.iter().enumerate() {
            let (pair, holder) = (self.pair(class), self.pair(self.path[(index + 1) % self.path.len()]));
            if pair.shared && !self.facts.stops.locks(holder.stop.held).any(|held| held == (pair.lock, false)) {
                choices.push(self.writers.get(&pair.lock)?.clone());
            }
        }
        for stops in &mut choices {
            self.budget -= stops.len() as i64 / 4;
            stops.dedup_by_key(|stop| (stop.epoch, stop.held));
        }
        Some(choices)
    }

    /// One stop of each list, such that all can coexist. Each list is in the order of positions.
    fn choose(&mut self, choices: &[Vec<Stop>]) -> Option<Vec<Position>> {
        let Facts { model, order, stops, .. } = self.facts;
        let (mut chosen, mut next): (Vec<(usize, Stop)>, usize) = (Vec::new(), 0);
        while chosen.len() < choices.len() && self.budget > 0 {
            let rest = &choices[chosen.len()][next..];
            let Some(&stop) = rest.first() else {
                next = chosen.pop()?.0 + 1;
                continue;
            };
            self.budget -= 2 + chosen.len() as i64 / 2;
            let Some((_, rival)) = chosen.iter().find(|(_, other)| !stops.coexist(model, order, &stop, other)) else {
                chosen.push((std::mem::take(&mut next), stop));
                continue;
            };
            // Within one thread, the stops that are too early and those that are too late each lie together.
            let hopeless = rival.at.thread == stop.at.thread || order.precedes(rival.epoch, stop.epoch);
            let fails = |other: &Stop| {
                other.at.thread == stop.at.thread && (hopeless || order.precedes(other.epoch, rival.epoch))
            };
            next += rest.partition_point(fails).max(1);
        }
        (chosen.len() == choices.len()).then(|| chosen.iter().map(|(_, stop)| stop.at).collect())
    }
}
