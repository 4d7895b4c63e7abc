//! The first pass: which locks are shared, which hand-offs are picked up, and which variables can be trusted.

use protocol::codes::{Call, Kind};
use protocol::log::{Event, Log};
use tracelang::{Map, Set};

use super::board::{Board, Token, is_crowd};
use super::catalog::{Catalog, lock_leaf};
use super::values::Values;
use super::walk::{Shift, Step, StrandId, Walk};

/// A shorter recording keeps its harmless locks, so that its program reads like the Java code.
const LONG_RECORDING: u64 = 200_000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Treatment {
    Dropped,
    Lock,
    /// Released by another strand than took it, which no lock of the trace language allows.
    Permits,
}

#[derive(Clone, Copy, Default)]
struct Usage {
    first: Option<StrandId>,
    shared: bool,
    exclusive: bool,
    /// Something other than a hand-off happens while it is held.
    encloses: bool,
    /// A statement that the run may not have executed needs it.
    pinned: bool,
    handed_over: bool,
}

#[derive(Default)]
pub struct Survey {
    pub events: u64,
    pub values: Values,
    /// The annotations whose predicate could not always be evaluated.
    pub unsure: Set<u32>,
    /// By object id.
    locks: Vec<Usage>,
    /// For each `Publish` and `Contribute` in turn, whether another strand looks at it.
    picked_up: Vec<bool>,
    board: Board<i64>,
    in_callback: Map<StrandId, u32>,
}

impl Survey {
    pub fn of(log: &Log, catalog: &Catalog) -> Self {
        let mut survey = Self { locks: vec![Usage::default(); catalog.object_count() + 1], ..Self::default() };
        let mut walk = Walk::new(log);
        while let Some(step) = walk.next() {
            survey.events += 1;
            survey.step(catalog, &walk, &step);
        }
        walk.held_anywhere().for_each(|lock| survey.update(lock, |usage| usage.encloses = true));
        catalog.stuck.iter().filter_map(|stuck| stuck.lock).for_each(|lock| survey.pin(lock));
        survey.board = Board::default();
        survey
    }

    #[inline]
    pub fn treatment(&self, lock: u32) -> Treatment {
        let Some(usage) = self.locks.get(lock as usize) else { return Treatment::Dropped };
        let can_block = usage.shared && usage.exclusive && (usage.encloses || self.events < LONG_RECORDING);
        match (usage.handed_over, can_block || usage.pinned) {
            (true, _) => Treatment::Permits,
            (false, true) => Treatment::Lock,
            (false, false) => Treatment::Dropped,
        }
    }

    pub fn is_picked_up(&self, tell: usize) -> bool {
        self.picked_up.get(tell) == Some(&true)
    }

    pub fn lock_count(&self) -> u64 {
        self.locks.iter().filter(|usage| usage.first.is_some()).count() as u64
    }

    #[inline]
    fn step(&mut self, catalog: &Catalog, walk: &Walk, step: &Step) {
        let event = &step.event;
        match event.kind {
            Kind::Acquire | Kind::InterruptibleAcquire | Kind::TryAcquire => self.acquire(walk, step, true),
            Kind::ReadAcquire | Kind::TryReadAcquire => self.acquire(walk, step, false),
            Kind::Release | Kind::ReadRelease if step.shift == Shift::HandedOver => {
                self.update(event.object, |usage| usage.handed_over = !catalog.is_monitor(event.object));
            }
            Kind::Release | Kind::ReadRelease | Kind::Missed => {}
            Kind::Repeated => self.events += (2 * u64::from(event.object)).saturating_sub(1),
            Kind::Publish | Kind::Contribute => self.tell(step),
            Kind::Observe => self.observe(step),
            _ => {
                walk.held().for_each(|lock| self.update(lock, |usage| usage.encloses = true));
                self.synchronize(catalog, walk, step);
            }
        }
    }

    fn synchronize(&mut self, catalog: &Catalog, walk: &Walk, step: &Step) {
        let event = &step.event;
        match event.kind {
            Kind::Call if matches!(Call::from_code(event.a), Some(Call::Wait | Call::UninterruptibleWait)) => {
                self.pin(catalog.lock_of(event.object));
            }
            Kind::BracketBegin => self.pin(catalog.lock_of(event.a as u32)),
            Kind::Predicate if event.a < 0 => drop(self.unsure.insert(event.object)),
            Kind::Write => self.values.write(catalog, walk, step),
            Kind::Guard => {
                self.values.guard(catalog, walk, step);
                self.pin_body(catalog, event);
            }
            Kind::CallbackBegin => *self.in_callback.entry(step.strand).or_default() += 1,
            Kind::CallbackEnd => match self.in_callback.get_mut(&step.strand) {
                Some(depth @ 2..) => *depth -= 1,
                _ => drop(self.in_callback.remove(&step.strand)),
            },
            _ => {}
        }
    }

    fn pin_body(&mut self, catalog: &Catalog, guard: &Event) {
        let effects = catalog.region(guard.place).into_iter().flat_map(|region| &region.body);
        for (_, lock) in effects.filter_map(|effect| guard.leaves().nth(lock_leaf(effect.action)?)) {
            self.pin(catalog.lock_of(lock as u32));
        }
    }

    #[inline]
    fn update(&mut self, lock: u32, change: impl FnOnce(&mut Usage)) {
        self.locks.get_mut(lock as usize).map(change);
    }

    fn pin(&mut self, lock: u32) {
        self.update(lock, |usage| usage.pinned = true);
    }

    #[inline]
    fn acquire(&mut self, walk: &Walk, step: &Step, exclusive: bool) {
        // In another run a callback may be on another thread.
        let portable = !self.in_callback.is_empty() && self.in_callback.contains_key(&step.strand);
        self.update(step.event.object, |usage| {
            usage.shared |= *usage.first.get_or_insert(step.strand) != step.strand || portable;
            usage.exclusive |= exclusive;
        });
        if let Some(outer) = walk.held().rev().find(|&lock| lock != step.event.object) {
            self.update(outer, |usage| usage.encloses = true);
        }
    }

    fn tell(&mut self, step: &Step) {
        let token = Token { strand: step.strand, position: self.picked_up.len() as u32 };
        self.picked_up.push(false);
        if step.event.kind == Kind::Publish {
            self.board.publish(step.event.a, token);
        } else {
            self.board.contribute(step.event.a, token);
        }
    }

    fn observe(&mut self, step: &Step) {
        let tellers = self.board.tellers(&step.event.a);
        let crowded = is_crowd(tellers.len());
        for teller in tellers.iter().filter(|teller| crowded || teller.strand != step.strand) {
            self.picked_up[teller.position as usize] = true;
        }
        if crowded {
            self.board.forget(&step.event.a);
        }
    }
}
