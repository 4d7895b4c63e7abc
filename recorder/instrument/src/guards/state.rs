//! One path through a method, as far as it has been explored.

use super::logic::Test;
use super::value::{Path, Term, Value};
use crate::classes::Body;
use protocol::meta::{Anchor, Relation};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Deed {
    Acquire,
    Release,
    Wait { timed: bool, interruptible: bool },
    Notify { all: bool },
    Set(i64),
    Add(i64),
    Sleep,
}

/// Something that the path does and that the trace program would show.
#[derive(Clone)]
pub(super) struct Step<'s> {
    pub deed: Deed,
    /// `None` for a sleep, and for an object that no access path leads to.
    pub on: Option<Term<'s>>,
    pub anchor: Anchor,
    /// Methods and instructions, innermost first.
    pub stack: Vec<(&'s Body<'s>, usize)>,
}

impl Step<'_> {
    pub fn is_locking(&self) -> bool {
        matches!(self.deed, Deed::Acquire | Deed::Release)
    }

    pub fn is_wait(&self) -> bool {
        matches!(self.deed, Deed::Wait { .. })
    }
}

impl PartialEq for Step<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.deed == other.deed && self.on == other.on
    }
}

/// What a path has done, in its own method and in those it called.
#[derive(Clone, Default)]
pub(super) struct Trail<'s> {
    pub tests: Vec<Test<'s>>,
    pub steps: Vec<Step<'s>>,
    /// The shared state that it has read, and written.
    pub read: Vec<Term<'s>>,
    pub written: Vec<Path<'s>>,
    /// A test from here on is not one of the state at the path's start.
    pub is_late: bool,
    /// It ran code that may synchronize and that `steps` does not show.
    pub is_incomplete: bool,
    /// It ran code that takes locks of its own, such as a logger.
    pub is_noisy: bool,
}

impl<'s> Trail<'s> {
    pub fn note_read(&mut self, term: &Term<'s>) {
        let same_place = |written: &Path| {
            written == &term.path || written.fields.last().is_some_and(|it| Some(it) == term.path.fields.last())
        };
        self.is_late |= self.written.iter().any(same_place);
        if term.is_shared() && !self.read.contains(term) {
            self.read.push(term.clone());
        }
    }

    pub fn lose_track(&mut self) {
        (self.is_incomplete, self.is_late) = (true, true);
    }
}

/// An instruction that the path came to, with the numbers of steps and tests before it.
#[derive(Clone, Copy)]
pub(super) struct Visit {
    pub index: usize,
    pub steps: usize,
    pub tests: usize,
}

#[derive(Clone, Default, PartialEq)]
pub(super) enum Ending<'s> {
    #[default]
    Paused,
    Returned(Value<'s>),
    Threw,
    /// It went round a loop, or on for too long.
    Lost,
}

#[derive(Clone, Default)]
pub(super) struct State<'s> {
    /// The next instruction.
    pub index: usize,
    pub stack: Vec<Value<'s>>,
    /// The locals that the path has stored.
    pub locals: Vec<(u16, Value<'s>)>,
    pub visits: Vec<Visit>,
    pub trail: Trail<'s>,
    pub ending: Ending<'s>,
}

impl<'s> State<'s> {
    pub fn at(index: usize) -> Self {
        Self { index, ..Self::default() }
    }

    pub fn is_paused_at(&self, index: usize) -> bool {
        self.ending == Ending::Paused && self.index == index
    }

    pub fn local(&self, slot: u16) -> Option<&Value<'s>> {
        self.locals.iter().find(|(stored, _)| *stored == slot).map(|(_, value)| value)
    }

    pub fn store(&mut self, slot: u16, value: Value<'s>) {
        self.locals.retain(|(stored, _)| *stored != slot);
        self.locals.push((slot, value));
    }

    /// Pushes a result that takes this many slots.
    pub fn giving(mut self, value: Value<'s>, slots: u16) -> Self {
        self.stack.extend(std::iter::once(value).chain(std::iter::repeat(Value::Opaque)).take(slots.into()));
        self
    }

    pub fn ended(self, ending: Ending<'s>) -> Self {
        Self { ending, ..self }
    }

    /// Turns the locals that hold a flag or a null which the path has tested into constants.
    pub fn settle_locals(&mut self) {
        for (_, value) in &mut self.locals {
            let Some(test) =
                self.trail.tests.iter().find(|test| test.sum().is_some() && test.sum() == value.sum().as_ref())
            else {
                continue;
            };
            match test.relation {
                Relation::Equal => *value = Value::int(0),
                Relation::NotEqual if value.is_boolean() => *value = Value::int(1),
                _ => {}
            }
        }
    }

    /// The same place after a wait, when anything may have changed.
    pub fn afresh(&self) -> Self {
        let trail = Trail { steps: self.trail.steps.clone(), ..Trail::default() };
        let is_stale =
            |value: &Value| matches!(value, Value::Number(sum) if sum.terms.iter().any(|(_, term)| term.is_shared()));
        let locals = self
            .locals
            .iter()
            .map(|(slot, value)| (*slot, if is_stale(value) { Value::Opaque } else { value.clone() }));
        Self { index: self.index, stack: self.stack.clone(), locals: locals.collect(), trail, ..Self::default() }
    }
}
