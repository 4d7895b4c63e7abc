//! Objects, told apart by where and in which context they were made, and what their fields may ever hold.

use std::rc::Rc;

use tracelang::Map;

use super::routine::Lambda;
use super::value::{Identity, ObjectId, Value, identity};
use crate::symbol::Symbol;

/// Stands for an object in the cells of static fields.
pub const STATICS: ObjectId = ObjectId::MAX;

/// The calls and loop rounds that lead to an instruction, as a hash.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Context {
    pub id: Identity,
    /// The calls since the thread began.
    pub depth: usize,
    /// It forgot some of its callers, so it stands for many executions.
    pub is_shared: bool,
}

impl Context {
    pub fn root(name: impl std::hash::Hash) -> Self {
        Self { id: identity(name), depth: 0, is_shared: false }
    }

    pub fn then(self, step: impl std::hash::Hash) -> Self {
        Self { id: identity((self.id, step)), ..self }
    }
}

#[derive(Clone)]
pub enum Kind {
    Plain,
    /// Made by code that is not followed: its class may be a subclass, and its fields are unknown.
    Opaque {
        generation: u8,
    },
    Literal(Rc<str>),
    /// The `Class` object of this class.
    Class(Symbol),
    Lambda(Rc<Lambda>),
    /// The read or the write half of a read-write lock.
    Half {
        of: ObjectId,
        shared: bool,
    },
}

pub struct Object {
    pub class: Symbol,
    pub kind: Kind,
    /// The instruction that made it.
    pub site: Identity,
    /// The first field that it was stored in, which names it in reports.
    pub home: Option<Symbol>,
    pub is_shared: bool,
    /// When it was made, counted in allocations.
    pub birth: u64,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Slot {
    Field(Symbol),
    /// An element, or a value that a lambda captured.
    Index(i64),
    /// A map's value under a string literal.
    Keyed(ObjectId),
    /// Elements at unknown positions.
    Anywhere,
    /// Elements stored by the sampled rounds of a loop: they stand for all that the skipped rounds stored.
    Tail,
    Elements,
    Keys,
    /// Of an array; also the count of a synchronizer, the workers of a pool or the ordinal of an enum constant.
    Length,
    /// Set once the positions of the elements cannot be trusted.
    Shuffled,
    Sorted,
    Parallel,
    /// What an iterator walks, a thread runs or a future waits for.
    Source,
    Name,
}

#[derive(Default)]
struct Cell {
    value: Value,
    read_in_pass: u32,
}

/// A store adds to a cell and never replaces, so a cell covers every interleaving once no pass changes it any more.
#[derive(Default)]
pub struct Heap {
    objects: Vec<Object>,
    by_context: Map<Identity, ObjectId>,
    cells: Map<(ObjectId, Slot), Cell>,
    pass: u32,
    pub births: u64,
    /// A cell grew after this pass had read it.
    pub is_stale: bool,
}

impl std::ops::Index<ObjectId> for Heap {
    type Output = Object;

    fn index(&self, id: ObjectId) -> &Object {
        &self.objects[id as usize]
    }
}

impl std::ops::IndexMut<ObjectId> for Heap {
    fn index_mut(&mut self, id: ObjectId) -> &mut Object {
        &mut self.objects[id as usize]
    }
}

impl Heap {
    pub fn begin_pass(&mut self) {
        self.pass += 1;
        self.is_stale = false;
    }

    /// The same context gives the same object in every pass.
    pub fn allocate(&mut self, at: Context, site: Identity, class: Symbol, kind: Kind) -> ObjectId {
        let id = *self.by_context.entry(at.id).or_insert_with(|| {
            self.objects.push(Object { class, kind, site, home: None, is_shared: at.is_shared, birth: 0 });
            self.objects.len() as ObjectId - 1
        });
        self.births += 1;
        self[id].birth = self.births;
        id
    }

    pub fn load(&mut self, object: ObjectId, slot: Slot) -> Value {
        let cell = self.cells.entry((object, slot)).or_default();
        cell.read_in_pass = self.pass;
        cell.value.clone()
    }

    pub fn load_all(&mut self, objects: &Value, slot: Slot) -> Value {
        objects.ids().iter().fold(Value::Nothing, |all, &object| all.union(&self.load(object, slot)))
    }

    pub fn store(&mut self, object: ObjectId, slot: Slot, value: &Value) {
        let cell = self.cells.entry((object, slot)).or_default();
        let joined = cell.value.union(&value.clone().with_identity(0)).with_identity(0);
        if joined != cell.value {
            self.is_stale |= cell.read_in_pass == self.pass;
            cell.value = joined;
        }
    }

    pub fn mark(&mut self, object: ObjectId, slot: Slot) {
        self.store(object, slot, &Value::UNKNOWN);
    }

    pub fn is_marked(&mut self, object: ObjectId, slot: Slot) -> bool {
        self.load(object, slot) != Value::Nothing
    }

    pub fn store_element(&mut self, container: ObjectId, position: &Value, value: &Value) {
        let slot = self.slot_at(position).unwrap_or(Slot::Anywhere);
        self.store(container, slot, value);
        self.store(container, Slot::Elements, value);
        if matches!(position, Value::Sample(_)) {
            self.store(container, Slot::Tail, value);
        }
    }

    pub fn load_element(&mut self, container: ObjectId, position: &Value) -> Value {
        let value = match self.slot_at(position).filter(|_| !self.is_marked(container, Slot::Shuffled)) {
            None => self.load(container, Slot::Elements),
            Some(slot) => match self.load(container, slot) {
                Value::Nothing => self.load(container, Slot::Tail),
                stored => stored,
            }
            .union(&self.load(container, Slot::Anywhere)),
        };
        if self.is_marked(container, Slot::Sorted) { value.with_rank(crate::digest::Rank::Chosen) } else { value }
    }

    /// The element of any of the containers.
    pub fn load_elements(&mut self, containers: &Value, position: &Value) -> Value {
        let all = containers.ids().iter().fold(Value::Nothing, |all, &id| all.union(&self.load_element(id, position)));
        let is_known = containers.identity() != 0 && position.identity() != 0;
        all.with_identity(if is_known { identity((containers.identity(), position.identity())) } else { 0 })
    }

    fn slot_at(&self, position: &Value) -> Option<Slot> {
        match position {
            Value::Exact(index) | Value::Sample(index) => Some(Slot::Index(*index)),
            _ => position.only().filter(|&key| matches!(self[key].kind, Kind::Literal(_))).map(Slot::Keyed),
        }
    }

    pub fn literal(&self, value: &Value) -> Option<Rc<str>> {
        if let Kind::Literal(text) = &self[value.only()?].kind { Some(text.clone()) } else { None }
    }

    /// The workers of a pool or the permits of a semaphore, if that is known.
    pub fn capacity(&self, id: ObjectId) -> Option<i64> {
        self.cells.get(&(id, Slot::Length))?.value.exact().filter(|&capacity| capacity > 0)
    }

    /// Whether the field is static, and only ever holds one object.
    pub fn is_static_home(&self, field: Symbol) -> bool {
        self.cells.get(&(STATICS, Slot::Field(field))).is_some_and(|cell| cell.value.ids().len() <= 1)
    }

    pub fn is_opaque(&self, id: ObjectId) -> bool {
        matches!(self[id].kind, Kind::Opaque { .. })
    }
}
