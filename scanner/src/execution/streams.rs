//! Models of the container methods that call a function.

use super::containers::OBJECT;
use super::heap::{Context, Kind, Slot};
use super::locks::Sync;
use super::machine::Machine;
use super::routine::{Call, Dispatch};
use super::value::{ObjectId, Value};
use crate::symbol::Symbol;

/// How many objects stand for a stream of unknown length.
const GENERATED: usize = 3;

impl Machine<'_> {
    /// Streams and thread-locals whose contents a supplier makes. `None` for other calls.
    pub fn model_supplied(&mut self, call: &Call, arguments: &[Value], at: Context, sync: &mut Sync) -> Option<Value> {
        let class = Symbol::of_type(&call.returns);
        let own = Slot::Index(self.pass.thread as i64);
        match (call.jdk_class(), call.name.as_str(), arguments) {
            ("Stream", "generate", [supplier]) | ("ThreadLocal", "withInitial", [supplier]) => {
                let holder = self.allocate(at, class, Kind::Plain);
                self.heap.store(holder, Slot::Source, supplier);
                Some(Value::object(holder))
            }
            ("Stream", "limit", [stream, length]) => {
                let supplier = self.heap.load_all(stream, Slot::Source);
                supplier.objects()?;
                let length = length
                    .exact()
                    .and_then(|length| usize::try_from(length).ok())
                    .filter(|&length| length <= self.precision.rounds);
                let make = |nth| self.apply(&supplier, &[], at.then(nth), sync).unwrap_or_default();
                let items: Vec<_> = (0..length.unwrap_or(GENERATED)).map(make).collect();
                Some(if length.is_some() {
                    self.list_of(&items, class, at)
                } else {
                    self.derive(&Value::Nothing, &items, call, at)
                })
            }
            ("ThreadLocal", "set", [local, value]) => {
                local.ids().iter().for_each(|&id| self.heap.store(id, own, value));
                Some(Value::Nothing)
            }
            ("ThreadLocal", "get", [local]) => {
                let at = Context { id: Context::root((local.ids(), own)).id, ..at };
                let supplier = self.heap.load_all(local, Slot::Source);
                let mut initial = self.apply(&supplier, &[], at, sync).unwrap_or_default();
                for method in local.only().map(|id| self.callbacks(id)).unwrap_or_default() {
                    if self.program.method(method).name == "initialValue" {
                        initial = self.enter(method, vec![local.clone()], at, sync).unwrap_or_default();
                    }
                }
                Some(self.heap.load_all(local, own).union(&initial).or_null())
            }
            _ => None,
        }
    }

    pub fn apply_to_items(
        &mut self,
        call: &Call,
        arguments: &[Value],
        function: &Value,
        at: Context,
        sync: &mut Sync,
    ) -> Value {
        let (receiver, name) = (&arguments[0], call.name.as_str());
        if call.dispatch == Dispatch::Static && name != "setAll" {
            let made = self.apply(function, &[], at, sync).unwrap_or_default();
            return self.bag_of(&made, call, at);
        }
        if let ([_, key, ..], true) = (arguments, name.starts_with("compute") || matches!(name, "merge" | "setAll")) {
            return self.compute(receiver, if name == "setAll" { &Value::UNKNOWN } else { key }, function, at, sync);
        }
        let (items, keys) = (self.items(receiver), self.heap.load_all(receiver, Slot::Keys));
        let is_parallel = self.heap.load_all(receiver, Slot::Parallel) != Value::Nothing;
        let mut results = Vec::new();
        for (nth, item) in items.iter().enumerate() {
            let item = item.clone().with_identity(at.then(nth).id);
            let given = if call.jdk_class().ends_with("Map") { [keys.clone(), item] } else { [item.clone(), item] };
            results.push(match is_parallel {
                true => self.submit(function, &given, &Value::Nothing, at.then(nth), sync),
                false => self.apply(function, &given, at.then(nth), sync).unwrap_or_default(),
            });
        }
        if is_parallel {
            results = results.iter().map(|task| self.join(task, true, sync)).collect();
        }
        let all = |values: &[Value]| values.iter().fold(Value::Nothing, |all, next| all.union(next));
        match name {
            _ if call.returns == OBJECT => all(&items).union(&all(&results)),
            _ if name.starts_with("map") => self.derive(receiver, &results, call, at),
            "toArray" | "peek" => self.derive(receiver, &items, call, at),
            "flatMap" => {
                let elements = self.heap.load_all(&all(&results), Slot::Elements);
                self.bag_of(&elements, call, at)
            }
            _ => self.bag_of(&all(&items), call, at),
        }
    }

    fn compute(&mut self, maps: &Value, key: &Value, function: &Value, at: Context, sync: &mut Sync) -> Value {
        let old = self.heap.load_elements(maps, key);
        let new = self.apply(function, &[key.clone(), old.clone()], at, sync).unwrap_or_default();
        // Under one known key, the object that is made on demand is made once.
        let is_known_key = key.exact().is_some() || self.heap.literal(key).is_some();
        let is_twin = |old: ObjectId| new.only().is_some_and(|new| self.heap[new].site == self.heap[old].site);
        if !(is_known_key && old.only().is_some_and(is_twin)) {
            maps.ids().iter().for_each(|&map| self.put(map, key, &new));
        }
        self.heap.load_elements(maps, key)
    }
}
