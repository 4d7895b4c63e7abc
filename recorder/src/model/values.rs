//! Runs the recorded writes in their recorded order, and compares the result with what the threads saw. A variable
//! that disagrees has writes that were not recorded, so it must not be modelled.

use protocol::log::{Event, UNREADABLE};
use protocol::meta::{Action, CELL, Change, FieldId, Read, Region, Role, Shape};
use tracelang::{Map, Set};

use super::catalog::Catalog;
use super::walk::{Step, StrandId, Walk};

/// Writes are not logged at the instant they happen, so an unlocked read may be this many behind or ahead.
const SLACK: usize = 6;
const MOST_SIGHTINGS: usize = 8;
/// Each such write holds only from the value that it replaced, so many of them leave the search nearly the recorded
/// order alone, at a far higher price than assuming that order.
const MOST_RELINKS: u32 = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Variable {
    /// 0 for a static field.
    pub holder: u32,
    /// 0 for a collection's size or an atomic's value.
    pub field: FieldId,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Trust {
    /// No schedule changes what a guard sees of it.
    Fixed,
    Modelled {
        initial: i64,
    },
    Distrusted,
    /// The head or tail of a linked structure that changes often.
    Tangled,
}

/// A value that may have been seen before its write was logged.
struct Sighting {
    value: i64,
    sequence: u64,
    writes_since: usize,
    /// It may as well have been an earlier value.
    explained: bool,
}

#[derive(Default)]
struct History {
    initial: i64,
    /// Newest first.
    recent: [i64; SLACK],
    sightings: Vec<Sighting>,
    /// How often it was set to a reference that depends on other state.
    relinks: u32,
    /// The innermost lock of the last write.
    lock: Option<u32>,
    first: StrandId,
    shared: bool,
    read: bool,
    written: bool,
    wrong: bool,
}

#[derive(Default)]
pub struct Values {
    histories: Map<Variable, History>,
    /// The sequence numbers of the guards that saw a write before it was logged.
    early: Set<u64>,
}

impl Variable {
    pub fn is_size(self, catalog: &Catalog) -> bool {
        self.field == 0 && !catalog.class_of(self.holder).contains("Atomic")
    }

    /// The variable of a region's leaf, given the object that the event has for it.
    pub fn of_leaf(region: &Region, leaf: usize, holder: u32) -> Option<Self> {
        let leaf = region.leaves.get(leaf).filter(|_| holder != UNREADABLE)?;
        match leaf.read {
            Read::Variable => Some(Self { holder, field: leaf.fields.last()?.id }),
            Read::Size | Read::Atomic => Some(Self { holder, field: 0 }),
            Read::Cell => Some(Self { holder, field: CELL }),
            Read::Constant | Read::Length | Read::Primitive => None,
        }
    }
}

/// A `Write` event, as the model takes it.
pub struct Write {
    pub variable: Variable,
    pub old: i64,
    pub new: i64,
    pub derived: bool,
    /// It is modelled by its difference, so a write that another thread makes just before it is not lost.
    pub adds: bool,
}

impl Write {
    pub fn of(catalog: &Catalog, event: &Event) -> Self {
        let (field, change) = match catalog.place(event.place).role {
            Some(Role::Write { field, change }) => (field.as_ref(), *change),
            _ => (None, Change::Add),
        };
        let is_number = match field {
            Some(field) => matches!(field.descriptor.as_str(), "I" | "J"),
            None => !["AtomicBoolean", "AtomicReference"].iter().any(|it| catalog.class_of(event.object).ends_with(it)),
        };
        let derived = change == Change::Derived;
        let variable = Variable { holder: event.object, field: field.map_or(0, |field| field.id) };
        Self { variable, old: event.a, new: event.b, derived, adds: change == Change::Add || derived && is_number }
    }

    pub fn difference(&self) -> i64 {
        self.new.wrapping_sub(self.old)
    }

    pub fn applied_to(&self, current: i64) -> i64 {
        if self.adds { current.wrapping_add(self.difference()) } else { self.new }
    }
}

impl Values {
    pub fn trust(&self, variable: Variable) -> Trust {
        match self.histories.get(&variable).filter(|history| history.read) {
            Some(history) if history.is_wrong() => Trust::Distrusted,
            Some(history) if history.shared && history.relinks > MOST_RELINKS => Trust::Tangled,
            Some(history) if history.shared && history.written => Trust::Modelled { initial: history.initial },
            _ => Trust::Fixed,
        }
    }

    pub fn is_early(&self, guard: &Event) -> bool {
        self.early.contains(&guard.sequence)
    }

    fn touch(&mut self, variable: Variable, strand: StrandId, value: i64) -> &mut History {
        let history = self.histories.entry(variable).or_insert_with(|| History::new(strand, value));
        history.shared |= history.first != strand;
        history
    }

    pub fn write(&mut self, catalog: &Catalog, walk: &Walk, step: &Step) {
        let write = Write::of(catalog, &step.event);
        let history = self.touch(write.variable, step.strand, write.old);
        if write.variable.field == 0 && !history.written && history.shared && history.initial != write.old {
            history.rebase(write.old);
        } else if write.variable.field != 0 || write.derived && history.written {
            history.compare(write.variable, walk, write.old, 0);
        }
        history.lock = walk.held().next_back();
        history.relinks = history.relinks.saturating_add(u32::from(write.derived && !write.adds));
        let early = history.push(write.applied_to(history.recent[0]));
        self.early.extend(early);
    }

    pub fn guard(&mut self, catalog: &Catalog, walk: &Walk, step: &Step) {
        let Some(region) = catalog.region(step.event.place) else { return };
        for (leaf, (holder, value)) in step.event.leaves().enumerate() {
            let Some(variable) = Variable::of_leaf(region, leaf, holder) else { continue };
            let history = self.touch(variable, step.strand, value);
            history.compare(variable, walk, value, step.event.sequence);
            history.read |= is_tested(region, leaf);
            let writes = |action| matches!(action, Action::Set(target, _) | Action::Add(target, _) if target == leaf);
            // In another schedule the body may run more or less often, so the value varies even for one strand.
            if region.body.iter().any(|effect| writes(effect.action)) {
                (history.written, history.shared) = (true, true);
            }
        }
    }
}

fn is_tested(region: &Region, leaf: usize) -> bool {
    let Some(condition) = region.condition.as_ref().filter(|_| region.shape != Shape::Snapshot) else { return true };
    let comparisons = region.exits.iter().chain([condition]).flatten().flatten();
    comparisons.flat_map(|comparison| &comparison.terms).any(|term| term.1 == leaf)
}

impl History {
    fn new(first: StrandId, initial: i64) -> Self {
        Self { initial, recent: [initial; SLACK], first, ..Self::default() }
    }

    /// Returns the guards that saw this value before it was logged.
    fn push(&mut self, value: i64) -> Vec<u64> {
        self.recent.rotate_right(1);
        self.recent[0] = value;
        self.written = true;
        let early = self.sightings.extract_if(.., |sighting| sighting.value == value).map(|it| it.sequence).collect();
        self.sightings.iter_mut().for_each(|sighting| sighting.writes_since += 1);
        for old in self.sightings.extract_if(.., |sighting| sighting.writes_since > SLACK) {
            self.wrong |= !old.explained;
        }
        early
    }

    /// The first sight of it came between a write and that write's event.
    fn rebase(&mut self, initial: i64) {
        (self.initial, self.recent) = (initial, [initial; SLACK]);
        self.sightings.iter_mut().for_each(|sighting| sighting.explained = sighting.value == initial);
    }

    fn compare(&mut self, variable: Variable, walk: &Walk, value: i64, sequence: u64) {
        let (current, explained) = (value == self.recent[0], self.recent.contains(&value));
        // A field's write is logged before it happens; that of an atomic or a collection may be logged after.
        if variable.field != 0 {
            let ordered = !self.shared || walk.held().any(|lock| Some(lock) == self.lock);
            self.wrong |= !current && (ordered || !explained);
        } else if !current || !self.written {
            if self.sightings.len() == MOST_SIGHTINGS {
                self.wrong |= !self.sightings.remove(0).explained;
            }
            self.sightings.push(Sighting { value, sequence, writes_since: 0, explained });
        }
    }

    fn is_wrong(&self) -> bool {
        self.wrong || self.sightings.iter().any(|sighting| !sighting.explained)
    }
}
