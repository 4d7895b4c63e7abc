//! Proves, without a search, that threads cannot be stuck at most of their blocking instructions.
//!
//! A *suspect* is a position at which a thread may be stuck, and not live, in a state in which nothing can step.
//! At first every blocking instruction is one. A suspect is cleared when being stuck there would need another thread to
//! be stuck at a position that is no suspect. Each clearing assumes only that the suspects so far cover all such
//! positions, so they do so at the end, however early the work is cut short.

mod counters;
mod cycles;
mod flags;
mod floors;
mod locks;
mod pieces;
mod ranges;
mod sleeps;
mod stops;
mod sweep;
mod tangles;

use std::cell::Cell;
use std::ops::Range;

pub use cycles::Candidate;
use cycles::Cycles;
use sleeps::Sleeps;
use stops::{Stop, Stops};
use tracelang::ThreadId;

use crate::model::{Bound, Cond, Model, Op, Pc, Position, Positions, Uses, Writes};
use crate::order::Order;

/// Bounds the work of the sweeps, and apart from that, of the finer tests within them.
const SWEEP_BUDGET: usize = 30_000_000;
const DETAIL_BUDGET: i64 = 15_000_000;

pub struct Suspects {
    pub positions: Positions,
    pub candidates: Vec<Candidate>,
    /// The suspects that wait for something other than a lock, and are not merely behind another thread.
    pub waits: Vec<Position>,
    /// Every possible deadlock has the key of a candidate.
    pub only_candidates: bool,
    pub rules_out_deadlock: bool,
    pub order: Order,
}

/// What the code says, whatever is suspect.
struct Facts<'a> {
    model: &'a Model<'a>,
    uses: &'a Uses,
    writes: Writes,
    order: Order,
    stops: Stops,
}

/// What is known so far.
struct Evidence<'a> {
    facts: &'a Facts<'a>,
    sleeps: Sleeps,
    /// The suspects by what they may wait for, and all of them.
    for_signal: Positions,
    for_lock: Positions,
    suspects: Positions,
    care: Care,
    budget: Cell<i64>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Care {
    /// One state equation serves all the stops on a counter.
    Rough,
    /// The guards of the remaining sleeps have been studied.
    Guards,
    /// Each stop has a state equation of its own.
    EachStop,
}

impl Suspects {
    /// The model must be regular.
    pub fn find(model: &Model, uses: &Uses) -> Self {
        let writes = Writes::new(model);
        let order = Order::new(model, uses, &writes);
        let facts = Facts { model, uses, stops: Stops::new(model, uses, &order), writes, order };
        let cycles = Cycles::find(&facts);
        let (positions, waiting) = Evidence::new(&facts).narrow(&cycles.members);
        let is_user = |at: Position| !model.threads[at.thread as usize].daemon && model.instr(at).op != Op::Unborn;
        let rules_out_deadlock = cycles.members.is_empty() && !positions.iter().any(is_user);
        let waits: Vec<Position> =
            waiting.iter().filter(|stop| !facts.is_bystander(stop)).map(|stop| stop.at).collect();
        let has_readers = positions.iter().any(|at| {
            let wanted = model.wanted(model.instr(at).op);
            wanted.is_some_and(|(lock, _)| model.kind(lock) != tracelang::ObjectKind::Lock)
        });
        let only_candidates = waits.is_empty() && facts.stops.leaks.is_empty() && !cycles.partial && !has_readers;
        Self {
            positions,
            candidates: cycles.candidates,
            waits,
            only_candidates,
            rules_out_deadlock,
            order: facts.order,
        }
    }
}

impl Facts<'_> {
    /// Whether the thread waits to begin, or, holding nothing, for a child that it has started. Such waits run down
    /// the tree of starts, so they form no cycle.
    fn is_bystander(&self, stop: &Stop) -> bool {
        match self.model.instr(stop.at).op {
            Op::Unborn | Op::Begin(_) => true,
            Op::Join(child) => {
                let started =
                    self.uses.start(child).is_some_and(|start| start.thread == stop.at.thread && start < stop.at);
                stop.held == 0 && started && self.uses.start_is_certain(child)
            }
            _ => false,
        }
    }
}

impl<'a> Evidence<'a> {
    fn new(facts: &'a Facts<'a>) -> Self {
        let none = Positions::none(facts.model);
        let (for_signal, for_lock, sleeps) = (none.clone(), none.clone(), Sleeps::new(facts));
        Self {
            facts,
            sleeps,
            for_signal,
            for_lock,
            suspects: none,
            care: Care::Rough,
            budget: Cell::new(DETAIL_BUDGET),
        }
    }

    /// Returns the suspects, and those of them that may wait for a signal.
    fn narrow(mut self, on_cycles: &[Stop]) -> (Positions, Vec<Stop>) {
        let Facts { model, order, stops, .. } = self.facts;
        let op = |stop: &Stop| model.instr(stop.at).op;
        let mut acquirers: Vec<Stop> =
            stops.all.iter().copied().filter(|stop| model.wanted(op(stop)).is_some()).collect();
        let waits = |stop: &Stop| model.wanted(op(stop)).is_none() || op(stop).cond() != Cond::ALWAYS;
        let mut waiting: Vec<Stop> = stops.all.iter().copied().filter(waits).collect();
        waiting.iter().for_each(|stop| self.for_signal.set(stop.at, true));
        // One clearing mostly leads to a later one, so a sweep in the order of a run needs few repeats.
        waiting.sort_by_key(|stop| order.rank(stop.epoch + u32::from(op(stop) == Op::Unborn)));
        let (mut spent, mut holders_changed) = (0, true);
        while spent < SWEEP_BUDGET {
            if holders_changed {
                self.for_lock = locks::blocked_acquirers(self.facts, &acquirers, on_cycles, &waiting);
                spent += acquirers.len() + model.objects() / 4;
                acquirers.retain(|stop| self.for_lock.contains(stop.at));
                self.suspects = self.for_signal.clone();
                acquirers.iter().for_each(|stop| self.suspects.set(stop.at, true));
            }
            self.sleeps.review(|at| self.suspects.contains(at));
            let cleared = sweep::sweep(&mut self, &waiting, &mut spent);
            if cleared.is_empty() && !self.look_closer(&waiting) {
                break;
            }
            holders_changed = cleared.iter().any(|stop| stops.locks(stop.held).next().is_some());
            waiting.retain(|stop| self.for_signal.contains(stop.at));
        }
        (self.suspects, waiting)
    }

    /// Goes on to the next dearer kind of test, if there is one.
    fn look_closer(&mut self, waiting: &[Stop]) -> bool {
        self.budget.set(DETAIL_BUDGET);
        self.care = match self.care {
            Care::Rough => {
                let lasting = self.sleeps.study(self, waiting);
                self.sleeps.learn(lasting);
                Care::Guards
            }
            Care::Guards => Care::EachStop,
            Care::EachStop => return false,
        };
        self.budget.set(DETAIL_BUDGET);
        !waiting.is_empty()
    }

    /// Whether there is budget left for a finer test. Either way the work counts as done.
    fn can_spend(&self, work: usize) -> bool {
        self.budget.set(self.budget.get().saturating_sub(work as i64));
        self.budget.get() > 0
    }

    fn suspects_in(&self, thread: ThreadId, pcs: Range<Pc>) -> impl Iterator<Item = Position> {
        let end = pcs.end.min(self.facts.model.threads[thread as usize].end());
        self.can_spend(2 + end.saturating_sub(pcs.start) as usize / 512);
        self.suspects.within(thread, pcs).inspect(|_| _ = self.can_spend(1))
    }

    /// Bounds that hold while a thread is stuck at this suspect.
    fn bounds(&self, at: Position) -> impl Iterator<Item = Bound> {
        let op = self.facts.model.instr(at).op;
        let failed = if self.for_lock.contains(at) { Cond::ALWAYS } else { op.cond().negated() };
        let guards = self.facts.model.guards;
        guards.bounds(failed).chain(guards.bounds(self.sleeps.guard(at))).chain(self.sleeps.bounds(at))
    }

    /// Whether a thread can be stuck at the suspect `other` while one is stuck at `stop`.
    fn may_accompany(&self, stop: &Stop, other: Position) -> bool {
        let Facts { model, order, stops, .. } = self.facts;
        self.can_spend(4);
        !self.bounds(other).any(|theirs| self.bounds(stop.at).any(|ours| ours.excludes(theirs)))
            && stops.at(other).is_none_or(|other| stops.coexist(model, order, stop, other))
    }
}
