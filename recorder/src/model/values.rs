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
    pub fn of_write(catalog: &Catalog, write: &Event) -> (Self, Change) {
        let (field, change) = match catalog.place(write.place).role {
            Some(Role::Write { field, change }) => (field.as_ref().map_or(0, |field| field.id), *change),
            _ => (0, Change::Add),
        };
        (Self { holder: write.object, field }, change)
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

pub fn written_value(current: i64, write: &Event, change: Change) -> i64 {
    if change == Change::Add { current.wrapping_add(write.b.wrapping_sub(write.a)) } else { write.b }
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
        let (variable, change) = Variable::of_write(catalog, &step.event);
        let history = self.touch(variable, step.strand, step.event.a);
        if variable.field != 0 {
            history.compare(variable, walk, step.event.a);
        }
        history.push(written_value(history.recent[0], &step.event, change));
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
