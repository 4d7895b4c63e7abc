//! Acquires and releases.
//!
//! Between two synchronizing items, all that other threads can tell of a strand is which lock it wants while holding
//! which others. So a section that shows no new such pair is left out, and a hot loop costs one round.

use protocol::codes::{Kind, Sort};
use tracelang::{ObjectId, ObjectKind, Op, Set, Statement};

use super::builder::{At, Builder};
use super::draft::{Entity, Facet, Item, release_of};
use super::sites::Detail;
use super::survey::Treatment;
use super::walk::{Shift, Step, StrandId};

/// A lock that is modelled by permits has this many: a reader takes one, and a writer all.
const ALL_PERMITS: u32 = 1 << 16;

struct Hold {
    lock: u32,
    reading: bool,
    id: ObjectId,
    count: u32,
    fingerprint: u64,
    section: Section,
}

/// The items from `start` on can be left out if `news` has not changed by the time that the same locks are held again.
#[derive(Clone, Copy, Default)]
struct Section {
    start: usize,
    news: u64,
    context: u64,
}

#[derive(Default)]
pub struct Nesting {
    held: Vec<Hold>,
    /// The holds below this belong to the caller of code that another thread might have run.
    floor: usize,
    /// The sum of the holds' fingerprints.
    context: u64,
    /// The contexts since the last synchronizing item, each mixed with the lock that was taken last.
    seen: Set<u64>,
    /// Counts new contexts and synchronizing items.
    news: u64,
    /// Since it last held nothing. Hand-over-hand locking has no smaller sections.
    outermost: Section,
}

impl Nesting {
    #[inline]
    pub fn synchronize(&mut self) {
        self.news += 1;
        if self.seen.capacity() > 256 {
            self.seen = Set::default();
        } else {
            self.seen.clear();
        }
    }

    pub fn holds(&self, lock: u32) -> bool {
        self.held.iter().any(|hold| hold.lock == lock && !hold.reading)
    }

    pub fn is_reentered(&self, lock: u32) -> bool {
        self.held.iter().any(|hold| hold.lock == lock && hold.count > 1)
    }

    pub fn is_nested(&self) -> bool {
        self.held.len() > 1
    }

    pub fn is_empty(&self) -> bool {
        self.held.is_empty()
    }

    /// What is held, in a form that compares equal wherever it was taken.
    pub fn locks(&self) -> Vec<(ObjectId, bool)> {
        let mut locks: Vec<_> = self.held.iter().map(|hold| (hold.id, hold.reading)).collect();
        locks.sort_unstable();
        locks
    }

    /// From here on no acquire counts as a re-entry into what is held now. Returns what to pass to `leave_scope`.
    pub fn enter_scope(&mut self) -> usize {
        self.synchronize();
        std::mem::replace(&mut self.floor, self.held.len())
    }

    pub fn leave_scope(&mut self, floor: usize) {
        self.synchronize();
        self.floor = floor;
    }

    #[inline]
    fn position(&self, lock: u32, reading: bool) -> Option<usize> {
        self.held.iter().rposition(|hold| hold.lock == lock && hold.reading == reading)
    }

    #[inline]
    fn push(&mut self, mut hold: Hold) {
        hold.section = Section { news: self.news, context: self.context, ..hold.section };
        if self.held.is_empty() {
            self.outermost = hold.section;
        }
        self.context = self.context.wrapping_add(hold.fingerprint);
        self.news += u64::from(self.seen.insert(self.context ^ hold.fingerprint.rotate_left(29)));
        self.held.push(hold);
    }

    /// Returns the hold, and where the section begins that it ends, if that is a repetition.
    #[inline]
    fn remove(&mut self, index: usize) -> (Hold, Option<usize>) {
        let hold = self.held.remove(index);
        self.context = self.context.wrapping_sub(hold.fingerprint);
        let section = if self.held.is_empty() { self.outermost } else { hold.section };
        let repeats = section.news == self.news && section.context == self.context;
        // A release out of order may belong to a hold from before the sections of the newer ones.
        self.held[index..].iter_mut().for_each(|newer| newer.section.news = u64::MAX);
        (hold, repeats.then_some(section.start))
    }
}

fn fingerprint(lock: u32, place: u32, kind: Kind) -> u64 {
    let mut mixed = (u64::from(lock) << 32 | u64::from(place) << 8 | kind as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    mixed = (mixed ^ mixed >> 32).wrapping_mul(0xd6e8_feb8_6659_fd93);
    mixed ^ mixed >> 32
}

impl Builder<'_> {
    #[inline]
    pub fn lock(&mut self, lock: u32) -> ObjectId {
        self.draft.object(Entity::Whole(lock, Facet::Lock), || match self.catalog.sort(lock) {
            Sort::ReadWriteLock => ObjectKind::ReadWriteLock { barging: false },
            Sort::StampedLock => ObjectKind::ReadWriteLock { barging: true },
            _ => ObjectKind::Lock,
        })
    }

    #[inline]
    pub fn acquire(&mut self, step: &Step, reading: bool) {
        let (strand, event, lock) = (step.strand, &step.event, step.event.object);
        let anchor = self.catalog.place(event.place).anchor;
        let visit = self.visit(strand, anchor);
        if visit <= 1 {
            self.reached.insert(event.place);
        }
        self.live(strand).last_call = anchor;
        let treatment = self.survey.treatment(lock);
        if treatment == Treatment::Dropped || reading && !self.catalog.has_read_side(lock) {
            return;
        }
        let nesting = &mut self.live(strand).nesting;
        if let Some(index) = nesting.position(lock, reading).filter(|&index| index >= nesting.floor) {
            nesting.held[index].count += 1;
            return;
        }
        let site = self.site(strand, event.place, Detail::None);
        let at = At { site, visit, interruptible: event.kind == Kind::InterruptibleAcquire };
        if treatment == Treatment::Permits {
            return self.pass_permits(step, reading, at);
        }
        let id = self.lock(lock);
        let op = match event.kind {
            Kind::TryAcquire => Op::TryAcquire(id),
            Kind::ReadAcquire => Op::ReadAcquire(id),
            Kind::TryReadAcquire => Op::TryReadAcquire(id),
            _ => Op::Acquire(id),
        };
        let section = Section { start: self.draft.push(strand, Item::Do(at.statement(op))), ..Section::default() };
        let fingerprint = fingerprint(lock, event.place, event.kind);
        self.live(strand).nesting.push(Hold { lock, reading, id, count: 1, fingerprint, section });
    }

    #[inline]
    pub fn release(&mut self, step: &Step, reading: bool) {
        let nesting = &mut self.live(step.strand).nesting;
        match nesting.position(step.event.object, reading) {
            Some(index) if nesting.held[index].count > 1 => nesting.held[index].count -= 1,
            Some(index) => self.let_go(step.strand, index),
            None if self.survey.treatment(step.event.object) == Treatment::Permits => {
                self.pass_permits(step, reading, At::default());
            }
            None => {}
        }
    }

    #[inline]
    fn let_go(&mut self, strand: StrandId, index: usize) {
        match self.live(strand).nesting.remove(index) {
            (_, Some(start)) => self.draft.truncate(strand, start),
            (hold, None) => {
                self.draft.push(strand, Item::Do(Statement::new(release_of((hold.id, hold.reading)), None)));
            }
        }
    }

    /// Repairs the releases that a stack overflow kept out of the log.
    pub fn release_monitors(&mut self, strand: StrandId) {
        while let Some(index) =
            self.live[strand as usize].nesting.held.iter().rposition(|hold| self.catalog.is_monitor(hold.lock))
        {
            self.let_go(strand, index);
        }
    }

    fn pass_permits(&mut self, step: &Step, reading: bool, at: At) {
        let lock = step.event.object;
        if step.shift == Shift::Reentrant && self.catalog.sort(lock) != Sort::StampedLock {
            return;
        }
        let semaphore = self.semaphore(Entity::Whole(lock, Facet::Permits), ALL_PERMITS.into());
        let permits = if reading { 1 } else { ALL_PERMITS };
        let op = match step.event.kind {
            Kind::Release | Kind::ReadRelease => Op::Up(semaphore, permits),
            Kind::TryAcquire | Kind::TryReadAcquire => Op::TryDown(semaphore, permits),
            _ => Op::Down(semaphore, permits),
        };
        self.move_permits(step.strand, op, at);
    }
}
