//! The program while it is being written. An item's position never changes once a token refers to it.

use tracelang::{Comparison, Guard, GuardId, Map, ObjectId, ObjectKind, Op, Relation, SiteId, Statement};

use super::board::Token;
use super::sites::Sites;
use super::values::Variable;
use super::walk::StrandId;

/// The size, roughly in statements, at which the rest of a log is left unread. It keeps the program within the
/// limits of the trace language.
pub const BUDGET: usize = 11_000_000;
/// What a name costs of the budget. A strand may need a second one for its progress.
pub const NAME_COST: usize = 8;

#[derive(Clone, Copy)]
pub enum Item {
    Nothing,
    Do(Statement),
    /// An assumed order: the other strand has come this far.
    After(Token, Option<SiteId>),
    /// The same for a wait whose guard is not known, with that wait in [`Draft::blocks`]. Behind the assumption stands
    /// a loop that waits for the other strand, which only a check without assumptions gets into.
    Woken(Token, u32),
    /// An assumption about the value that a write replaces. It only matters if something else reads the variable.
    Expect(ObjectId, Relation, i64, Option<SiteId>),
    /// Statements that stand or fall together, in [`Draft::blocks`].
    Block(u32),
}

/// What an object of the program stands for. A bare number is an object of the log.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Entity {
    /// A lock, condition, semaphore, latch, barrier, pool or future, as the Java code knows it.
    Whole(u32, Facet),
    Space(u32),
    Receipts(u32),
    Phase(u32, i64),
    Stopped(u32),
    Registered(u32),
    Variable(Variable),
    Interrupts(StrandId),
    Handled(StrandId),
    Progress(StrandId),
    /// By index into [`Draft::classes`].
    Initialisation(u32),
    Begun(u32),
}

/// One Java object may be several things, such as a semaphore that is also used as a monitor.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Facet {
    Lock,
    Condition,
    Permits,
    Items,
    Count,
    Arrivals,
    Done,
    Predicate,
    Pool,
}

#[derive(Clone, Copy, Default)]
pub enum Title {
    #[default]
    Unknown,
    Thread(u32),
    /// The nth task of the recording, and the thread that ran it.
    Task(u32, Option<u32>),
    Timer(u32),
    /// By its place.
    Test(u32),
}

#[derive(Default)]
pub struct Strand {
    pub items: Vec<Item>,
    pub title: Title,
    pub daemon: bool,
    pub lineage: u64,
    pub pool: Option<ObjectId>,
    pub interrupted: Option<GuardId>,
    /// Where its `Start` is.
    pub start: Option<Token>,
    /// The recording ends before it does.
    pub cut_off: bool,
}

#[derive(Default)]
pub struct Draft<'a> {
    pub strands: Vec<Strand>,
    pub objects: Vec<(Entity, ObjectKind)>,
    pub guards: Vec<Guard>,
    pub blocks: Vec<Box<[Statement]>>,
    pub classes: Vec<&'a str>,
    pub sites: Sites<'a>,
    /// How much of the budget is spent.
    pub size: usize,
    object_ids: Map<Entity, ObjectId>,
    guard_ids: Map<Guard, GuardId>,
}

impl Draft<'_> {
    #[inline]
    pub fn object(&mut self, entity: Entity, kind: impl FnOnce() -> ObjectKind) -> ObjectId {
        *self.object_ids.entry(entity).or_insert_with(|| {
            self.size += NAME_COST;
            self.objects.push((entity, kind()));
            self.objects.len() as ObjectId - 1
        })
    }

    pub fn existing(&self, entity: Entity) -> Option<ObjectId> {
        self.object_ids.get(&entity).copied()
    }

    pub fn variable(&mut self, entity: Entity, initial: i64) -> ObjectId {
        self.object(entity, || ObjectKind::Var { initial })
    }

    pub fn guard(&mut self, guard: Guard) -> GuardId {
        *self.guard_ids.entry(guard).or_insert_with_key(|guard| {
            let parts: usize = guard.alternatives.iter().flatten().map(|comparison| 1 + comparison.terms.len()).sum();
            self.size += 2 * parts;
            self.guards.push(guard.clone());
            self.guards.len() as GuardId - 1
        })
    }

    pub fn compare(&mut self, variable: ObjectId, relation: Relation, constant: i64) -> GuardId {
        self.guard(simple_guard(variable, relation, constant))
    }

    pub fn block(&mut self, statements: Vec<Statement>) -> Item {
        Item::Block(self.keep(statements))
    }

    /// Returns their index in `blocks`.
    pub fn keep(&mut self, statements: Vec<Statement>) -> u32 {
        self.size += statements.len();
        self.blocks.push(statements.into());
        self.blocks.len() as u32 - 1
    }

    #[inline]
    pub fn items(&mut self, strand: StrandId) -> &mut Vec<Item> {
        &mut self.strands[strand as usize].items
    }

    #[inline]
    pub fn length(&self, strand: StrandId) -> usize {
        self.strands[strand as usize].items.len()
    }

    /// Returns the item's position.
    #[inline]
    pub fn push(&mut self, strand: StrandId, item: Item) -> usize {
        self.size += if matches!(item, Item::After(..) | Item::Woken(..) | Item::Expect(..)) { 4 } else { 1 };
        self.items(strand).push(item);
        self.length(strand) - 1
    }

    #[inline]
    pub fn truncate(&mut self, strand: StrandId, length: usize) {
        self.size -= self.length(strand) - length;
        self.items(strand).truncate(length);
    }
}

pub fn simple_guard(variable: ObjectId, relation: Relation, constant: i64) -> Guard {
    Guard { alternatives: vec![vec![Comparison { terms: vec![(1, variable)], relation, constant }]] }
}

pub fn is_acquire(op: Op) -> bool {
    matches!(op, Op::Acquire(_) | Op::TryAcquire(_) | Op::ReadAcquire(_) | Op::TryReadAcquire(_))
}

/// The lock that the statement takes or lets go of, and whether its read side is meant.
pub fn lock_side(op: Op) -> Option<(ObjectId, bool)> {
    match op {
        Op::Acquire(lock) | Op::TryAcquire(lock) | Op::Release(lock) => Some((lock, false)),
        Op::ReadAcquire(lock) | Op::TryReadAcquire(lock) | Op::ReadRelease(lock) => Some((lock, true)),
        _ => None,
    }
}

pub fn release_of((lock, reading): (ObjectId, bool)) -> Op {
    if reading { Op::ReadRelease(lock) } else { Op::Release(lock) }
}
