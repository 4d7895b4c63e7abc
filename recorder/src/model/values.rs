//! Runs the recorded writes in their recorded order, and compares the result with what the threads saw. A variable
//! that disagrees has writes that were not recorded, so it must not be modelled.

use protocol::log::{Event, UNREADABLE};
use protocol::meta::{Action, Change, FieldId, Read, Region, Role, Shape};
use tracelang::Map;

use super::catalog::Catalog;
use super::walk::{Step, StrandId, Walk};

/// Writes are not logged at the instant they happen, so an unlocked read may be this many behind or ahead.
const SLACK: usize = 6;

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
}

struct History {
    initial: i64,
    /// Newest first.
    recent: [i64; SLACK],
    /// A value that was seen before its write was logged, and how many writes have come since.
    awaited: Option<(i64, usize)>,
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
            Some(history) if history.wrong || history.awaited.is_some() => Trust::Distrusted,
            Some(history) if history.shared && history.written => Trust::Modelled { initial: history.initial },
            _ => Trust::Fixed,
        }
    }

    fn touch(&mut self, variable: Variable, strand: StrandId, value: i64) -> &mut History {
        let history = self.histories.entry(variable).or_insert_with(|| History::new(strand, value));
        history.shared |= history.first != strand;
        history
    }

    pub fn write(&mut self, catalog: &Catalog, walk: &Walk, step: &Step) {
        let write = Write::of(catalog, &step.event);
        let history = self.touch(write.variable, step.strand, write.old);
        if write.variable.field != 0 || write.derived {
            history.compare(write.variable, walk, write.old);
        }
        history.push(write.applied_to(history.recent[0]));
        history.lock = walk.held().next_back();
    }

    pub fn guard(&mut self, catalog: &Catalog, walk: &Walk, step: &Step) {
        let Some(region) = catalog.region(step.event.place) else { return };
        for (leaf, (holder, value)) in step.event.leaves().enumerate() {
            let Some(variable) = Variable::of_leaf(region, leaf, holder) else { continue };
            let history = self.touch(variable, step.strand, value);
            history.compare(variable, walk, value);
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
        let (shared, read, written, wrong) = (false, false, false, false);
        Self { initial, recent: [initial; SLACK], awaited: None, lock: None, first, shared, read, written, wrong }
    }

    fn push(&mut self, value: i64) {
        self.recent.rotate_right(1);
        self.recent[0] = value;
        self.written = true;
        self.awaited = self.awaited.filter(|awaited| awaited.0 != value).map(|(value, writes)| (value, writes + 1));
        self.wrong |= self.awaited.is_some_and(|awaited| awaited.1 > SLACK);
    }

    fn compare(&mut self, variable: Variable, walk: &Walk, seen: i64) {
        if seen == self.recent[0] {
            return;
        }
        // A field's write is logged before it happens; that of an atomic or a collection may be logged after.
        let is_field = variable.field != 0;
        let ordered = !self.shared || is_field && walk.held().any(|lock| Some(lock) == self.lock);
        let recent = self.recent.contains(&seen);
        if ordered || is_field && !recent {
            self.wrong = true;
        } else if !recent {
            self.awaited.get_or_insert((seen, 0));
        }
    }
}
