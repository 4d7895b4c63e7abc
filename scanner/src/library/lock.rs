//! Locks named by access paths, and the critical pairs made of them.

use serde::{Deserialize, Serialize};

use crate::cycles::Removed;
use crate::digest::Rank;
use crate::program::Program;
use crate::symbol::Symbol;

#[derive(Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Root {
    Parameter(u8),
    /// A static field, or a class.
    Global(Symbol),
    /// Made by the method, so that no other thread knows it.
    Fresh,
    /// One particular object that `method` looked up, in the collection in the field `source` if that is known.
    Picked {
        method: Symbol,
        value: u32,
        source: Symbol,
    },
    Unknown,
}

/// A root, then up to three fields, padded with [`Symbol::NONE`].
#[derive(Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Path {
    pub root: Root,
    fields: [Symbol; 3],
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Mode {
    Monitor,
    Exclusive,
    Shared,
}

/// An object, and how it is locked if it is.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Lock {
    pub path: Path,
    pub class: Symbol,
    pub mode: Mode,
    pub rank: Rank,
}

/// All that two threads' locks have in common when they are the same object.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Family {
    /// The field or class that tells it from other objects of its class, if one does.
    pub name: Symbol,
    pub class: Symbol,
    pub is_monitor: bool,
}

/// How a wanted lock stands to a held one of the same family.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Kinship {
    /// The same object, or more likely that than another.
    Same,
    /// The caller chooses both, so another caller can swap them.
    Peers,
    /// Each is reached from one object, by this field or as that object itself.
    Linked { held: Symbol, wanted: Symbol },
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Hold {
    pub lock: Lock,
    /// How many calls down the pair's call path it is taken, and at which line there.
    pub depth: u8,
    pub line: u16,
    /// The pair was already put in the graph with this hold, which now only serves as a gate.
    pub is_published: bool,
}

/// A critical pair: the locks held, and the lock newly wanted.
#[derive(Clone, Hash, Serialize, Deserialize)]
pub struct Pair {
    pub held: Vec<Hold>,
    pub wanted: Lock,
    /// If set, `wanted` is a parameter on which this method is called: the caller may know what that locks. Or the
    /// method is `toString`, on an object of any class.
    pub callback: Option<Symbol>,
    pub on_ui_thread: bool,
    pub route: Route,
}

/// The first step of the shortest call path to the acquisition.
#[derive(Clone, Copy, Hash, Serialize, Deserialize)]
pub struct Route {
    pub line: u16,
    /// The callee, and the index of the pair in its summary.
    pub next: Option<(Symbol, u16)>,
    /// For a callback, the same for the method that is called back.
    pub then: Option<(Symbol, u16)>,
    pub calls: u8,
    /// How many of the calls have several possible targets.
    pub guesses: u8,
    /// One of them goes from a decorator to what it wraps.
    pub unwraps: bool,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Summary {
    /// Only ever appended to or shortened in place, because routes point into it.
    pub pairs: Vec<Pair>,
    pub returned: Option<Lock>,
    /// Locks that it returns holding, and locks of its caller that it releases.
    pub keeps: Vec<Lock>,
    pub releases: Vec<Lock>,
    pub is_truncated: bool,
    pub removed: Removed,
}

impl Path {
    pub fn of(root: Root) -> Self {
        Self { root, fields: [Symbol::NONE; 3] }
    }

    pub fn fields(&self) -> &[Symbol] {
        &self.fields[..self.fields.iter().take_while(|&&field| field != Symbol::NONE).count()]
    }

    /// A path that grows too long forgets its root.
    pub fn then(mut self, field: Symbol, program: &Program) -> Self {
        if self.root == Root::Fresh && !program.field_facts(field).is_some_and(|facts| facts.is_owned) {
            self.root = Root::Unknown;
        }
        match self.fields().len() {
            3 => Self { root: Root::Unknown, fields: [field, Symbol::NONE, Symbol::NONE] },
            length => {
                self.fields[length] = field;
                self
            }
        }
    }

    /// The field that the object, or its collection, was last read from.
    pub fn last_step(&self) -> Symbol {
        match (self.fields().last(), self.root) {
            (Some(&step), _) | (None, Root::Global(step) | Root::Picked { source: step, .. }) => step,
            _ => Symbol::NONE,
        }
    }
}

impl Lock {
    pub fn new(root: Root, class: Symbol) -> Self {
        Self { path: Path::of(root), class, mode: Mode::Exclusive, rank: Rank::None }
    }

    /// The callee's lock in the caller's terms. `None` if the argument's class rules it out.
    pub fn substituted(self, arguments: &[Option<Lock>], program: &Program) -> Option<Self> {
        let Root::Parameter(number) = self.path.root else { return Some(self) };
        let argument = arguments.get(usize::from(number)).copied().flatten();
        let argument = argument.unwrap_or(Self::new(Root::Unknown, Symbol::OBJECT));
        let path = self.path.fields().iter().fold(argument.path, |path, &field| path.then(field, program));
        let mut lock = Self { path, rank: self.rank.or(argument.rank), ..self };
        if self.path.fields().is_empty() {
            lock.class = narrower(self.class, argument.class, program)?;
            if self.mode == Mode::Exclusive {
                lock.mode = argument.mode;
            }
        }
        Some(lock)
    }

    /// Forgets what no caller can use, so that more pairs turn out alike.
    pub fn blurred(self) -> Self {
        let root = match self.path.root {
            Root::Parameter(_) | Root::Fresh => return self,
            Root::Global(_) if self.path.fields().len() <= 1 => self.path.root,
            Root::Picked { source, .. } if self.path.fields().is_empty() => {
                Root::Picked { method: Symbol::NONE, value: 0, source }
            }
            _ => Root::Unknown,
        };
        let last = self.path.fields().last().copied().unwrap_or_default();
        Self { path: Path { root, fields: [last, Symbol::NONE, Symbol::NONE] }, ..self }
    }

    pub fn family(&self, program: &Program) -> Family {
        let is_monitor = self.mode == Mode::Monitor;
        let is_anonymous = !self.is_told_by_class(program);
        let name = match (self.path.fields().last(), self.path.root) {
            (Some(&field), _) if is_anonymous || program.field_facts(field).is_some_and(|facts| facts.is_owned) => {
                field
            }
            (None, Root::Global(name)) => name,
            (None, Root::Picked { source, .. }) if is_anonymous => source,
            _ => Symbol::NONE,
        };
        Family {
            name,
            class: if is_anonymous && name != Symbol::NONE { Symbol::OBJECT } else { self.class },
            is_monitor,
        }
    }

    /// A plain object, a collection or a `ReentrantLock` is used for all kinds of things, so its class says nothing.
    fn is_told_by_class(&self, program: &Program) -> bool {
        let is_general = |name: &str| name.starts_with("java/util/") && name.matches('/').count() == 2;
        let class = program.class(self.class).filter(|_| program.is_input(self.class));
        self.class != Symbol::OBJECT
            && self.class != Symbol::CLASS
            && class
                .map(|class| &class.digest.name)
                .is_some_and(|name| !is_general(name) && !name.starts_with("java/util/concurrent/locks/"))
    }

    /// `None` when the two are of different families.
    pub fn kinship(&self, wanted: &Self, program: &Program) -> Option<Kinship> {
        if (self.mode == Mode::Monitor) != (wanted.mode == Mode::Monitor) {
            return None;
        }
        let (held_path, wanted_path) = (self.path, wanted.path);
        if held_path == wanted_path && held_path != Path::of(Root::Unknown) {
            return Some(Kinship::Same);
        }
        if !self.family(program).may_alias(wanted.family(program), program) {
            return None;
        }
        let (held, wanted) = (held_path.fields(), wanted_path.fields());
        let common_end = held.iter().rev().zip(wanted.iter().rev()).take_while(|(a, b)| a == b).count();
        let (held, wanted) = (&held[..held.len() - common_end], &wanted[..wanted.len() - common_end]);
        let step = |fields: &[Symbol]| fields.first().copied().unwrap_or_default();
        Some(match (held_path.root, wanted_path.root) {
            (Root::Parameter(a), Root::Parameter(b)) if a != b && held.is_empty() && wanted.is_empty() => {
                Kinship::Peers
            }
            (Root::Picked { method: a, source: from_a, .. }, Root::Picked { method: b, source: from_b, .. })
                if a == b && from_a == from_b && held.is_empty() && wanted.is_empty() =>
            {
                Kinship::Peers
            }
            (Root::Parameter(_), Root::Picked { source, .. })
                if source != Symbol::NONE && held.is_empty() && wanted.is_empty() =>
            {
                Kinship::Linked { held: Symbol::NONE, wanted: source }
            }
            (a, b) if a == b && a != Root::Unknown && held.len() <= 1 && wanted.len() <= 1 => {
                Kinship::Linked { held: step(held), wanted: step(wanted) }
            }
            _ => Kinship::Same,
        })
    }
}

impl Family {
    pub fn may_alias(self, other: Self, program: &Program) -> bool {
        if self.is_monitor != other.is_monitor {
            return false;
        }
        if self.name != Symbol::NONE && other.name != Symbol::NONE {
            return self.name == other.name;
        }
        if self.class == Symbol::OBJECT || other.class == Symbol::OBJECT {
            return self == other;
        }
        program.is_subtype(self.class, other.class) || program.is_subtype(other.class, self.class)
    }
}

impl Route {
    pub fn cost(&self) -> (u8, u8) {
        (self.guesses, self.calls)
    }
}

impl Pair {
    /// Whether it still has a nesting to put in the graph.
    pub fn is_nested(&self) -> bool {
        self.callback.is_none() && self.held.iter().any(|hold| !hold.is_published)
    }

    pub fn is_like(&self, other: &Self) -> bool {
        let lock = |hold: &Hold| (hold.lock, hold.is_published);
        self.wanted == other.wanted
            && self.callback == other.callback
            && self.on_ui_thread == other.on_ui_thread
            && self.held.iter().map(lock).eq(other.held.iter().map(lock))
    }
}

/// The more specific of two classes that one object has; `None` if no object can have both.
pub fn narrower(first: Symbol, second: Symbol, program: &Program) -> Option<Symbol> {
    let is_class = |id| program.class(id).is_some_and(|class| !class.digest.has(bytecode::Access::INTERFACE));
    if program.is_subtype(second, first) {
        Some(second)
    } else if program.is_subtype(first, second) || !is_class(second) {
        Some(first)
    } else {
        (!is_class(first)).then_some(second)
    }
}
