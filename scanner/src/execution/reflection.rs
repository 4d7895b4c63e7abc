//! Casts, type tests, and reflection on classes that are named by a constant.

use super::heap::{Context, Kind};
use super::locks::Sync;
use super::machine::Machine;
use super::routine::Call;
use super::value::{ObjectId, Value};
use crate::symbol::Symbol;

impl Machine<'_> {
    /// A cast tells what an object of unknown origin is, and rules out those that would fail it.
    pub fn cast(&mut self, value: &Value, class: Symbol) -> Value {
        let program = self.program;
        for &id in value.ids() {
            if self.heap.is_opaque(id)
                && program.class(class).is_some()
                && program.is_subtype(class, self.heap[id].class)
            {
                self.heap[id].class = class;
            }
        }
        let is_foreign = |id| self.is_own(class) && !self.is_own(self.heap[id].class);
        value.filtered(|id| self.is_instance(id, class).unwrap_or(!is_foreign(id)))
    }

    pub fn instance_of(&self, value: &Value, class: Symbol) -> Value {
        let Some(objects) = value.objects() else { return Value::UNKNOWN };
        let are_all = |answer| objects.ids.iter().all(|&id| self.is_instance(id, class) == Some(answer));
        match (are_all(true) && !objects.may_be_null, are_all(false)) {
            (false, false) => Value::UNKNOWN,
            (is_instance, _) => Value::Exact(is_instance.into()),
        }
    }

    fn is_instance(&self, id: ObjectId, class: Symbol) -> Option<bool> {
        let (program, object) = (self.program, &self.heap[id]);
        if program.is_subtype(object.class, class) {
            return Some(true);
        }
        let is_complete = || program.ancestors(object.class).iter().all(|&above| program.class(above).is_some());
        (matches!(object.kind, Kind::Plain) && self.is_own(object.class) && is_complete()).then_some(false)
    }

    /// `None` for other calls. A class stands for its constructors too.
    pub fn model_reflection(
        &mut self,
        call: &Call,
        arguments: &[Value],
        at: Context,
        sync: &mut Sync,
    ) -> Option<Value> {
        let first = arguments.first().filter(|_| matches!(call.jdk_class(), "Class" | "Constructor"))?;
        match (call.name.as_str(), &self.heap[first.only()?].kind) {
            ("forName", Kind::Literal(name)) => {
                let class = Symbol::of(&name.replace('.', "/"));
                self.initialise(class, sync);
                Some(self.class_object(class))
            }
            ("getConstructor" | "getDeclaredConstructor" | "asSubclass", Kind::Class(_)) => Some(first.clone()),
            ("newInstance", &Kind::Class(class)) if self.is_own(class) => self.construct(class, at, sync),
            _ => None,
        }
    }

    /// `None` if the class has no constructor without arguments.
    pub fn construct(&mut self, class: Symbol, at: Context, sync: &mut Sync) -> Option<Value> {
        let constructor = self.program.method_named(class.member(Symbol::selector("<init>", "()V")))?;
        self.initialise(class, sync);
        let made = Value::object(self.allocate(at, class, Kind::Plain));
        self.enter(constructor, vec![made.clone()], at, sync);
        Some(made)
    }
}
