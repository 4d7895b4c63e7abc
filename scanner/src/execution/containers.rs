//! Models of collections, maps, iterators, streams, optionals and atomic references: each is a bag of objects, which
//! keeps their positions for as long as one thread only appends to it.

use bytecode::descriptor::is_reference;

use super::heap::{Context, Kind, Slot};
use super::locks::Sync;
use super::machine::Machine;
use super::routine::{Call, Dispatch};
use super::value::{ObjectId, Value};
use crate::digest::Rank;
use crate::symbol::Symbol;

pub const OBJECT: &str = "Ljava/lang/Object;";

/// How a collection has been filled so far in this pass.
#[derive(Clone, Copy, Default)]
pub struct Filling {
    count: usize,
    thread: usize,
    /// Some of the elements may not have been added.
    is_conditional: bool,
    is_observed: bool,
}

impl Machine<'_> {
    /// `None` if the call is not one on a container.
    pub fn model_container(&mut self, call: &Call, arguments: &[Value], at: Context, sync: &mut Sync) -> Option<Value> {
        let is_container = call.declarer.starts_with("java/util/") && !call.declarer.starts_with("java/util/logging/");
        let is_holder =
            matches!(call.jdk_class(), "Iterable" | "ThreadLocal" | "Reference" | "WeakReference" | "SoftReference");
        if !is_container && !is_holder || call.returns.ends_with("/Condition;") || call.jdk_class() == "Comparator" {
            return None;
        }
        if let Some(result) = self.model_supplied(call, arguments, at, sync) {
            return Some(result);
        }
        let first = arguments.first().unwrap_or(&Value::Nothing);
        let function = call.typed(arguments).find(|(class, _)| class.starts_with("Ljava/util/function/"));
        self.consult_arguments(call, arguments, at, sync);
        let outside = self.lock_bin(call, arguments, sync);
        let result = match function {
            Some((_, function)) => self.apply_to_items(call, arguments, function, at, sync),
            None if call.dispatch == Dispatch::Static => self.make_container(call, arguments, at),
            None => self
                .read_container(call, first, arguments.get(1), at)
                .unwrap_or_else(|| self.update_container(call, arguments, at)),
        };
        if let Some(held) = outside {
            sync.held = held;
        }
        Some(if is_reference(&call.returns) || result.objects().is_none() && result != Value::Nothing {
            result
        } else {
            Value::UNKNOWN
        })
    }

    /// `addAll` and its like read their argument, which locks it if it is a synchronized collection, and a hash
    /// table asks its key for a hash code.
    fn consult_arguments(&mut self, call: &Call, arguments: &[Value], at: Context, sync: &Sync) {
        let is_collection =
            |class: &str| matches!(class, "Ljava/util/Collection;" | "Ljava/util/Map;") || call.name == "equals";
        for (_, argument) in
            call.typed(arguments).filter(|(class, _)| is_collection(class) && call.dispatch != Dispatch::Static)
        {
            self.call_on_each(argument, Symbol::selector("size", "()I"), at, sync);
        }
        let hashes = |&id: &ObjectId| self.program.class_label(self.heap[id].class).contains("Hash");
        if let ([table, key, ..], Some(OBJECT)) = (arguments, call.parameters.first().map(String::as_str))
            && table.ids().iter().any(hashes)
        {
            self.call_on_each(key, Symbol::selector("hashCode", "()I"), at, sync);
        }
    }

    /// A followed collection such as a `Vector` is a bag too, for the models that are handed it.
    pub fn mirror_contents(&mut self, call: &Call, arguments: &[Value]) {
        if let [receiver, .., element] = arguments
            && call.declarer.starts_with("java/util/")
            && matches!(call.name.as_str(), "add" | "addElement" | "push" | "put")
        {
            receiver.ids().iter().for_each(|&id| self.add_anywhere(id, element));
        }
    }

    /// The number of elements, if their positions can be trusted.
    fn count(&mut self, container: &Value) -> Option<usize> {
        let id = container.only().filter(|&id| !self.heap.is_marked(id, Slot::Shuffled) && !self.heap[id].is_shared)?;
        if let Some(filling) = self.pass.fillings.get_mut(&id) {
            filling.is_observed = true;
            return Some(filling.count);
        }
        usize::try_from(self.heap.load(id, Slot::Length).exact()?)
            .ok()
            .filter(|&length| length <= self.precision.rounds)
    }

    /// The elements in order or, failing that, all of them together twice.
    pub fn items(&mut self, container: &Value) -> Vec<Value> {
        match self.count(container) {
            Some(count) => {
                (0..count as i64).map(|index| self.heap.load_elements(container, &Value::Exact(index))).collect()
            }
            None => vec![self.heap.load_elements(container, &Value::UNKNOWN); 2],
        }
    }

    pub fn list_of(&mut self, items: &[Value], class: Symbol, at: Context) -> Value {
        let list = self.allocate(at, class, Kind::Plain);
        self.pass.fillings.insert(list, Filling { count: items.len(), thread: self.pass.thread, ..Filling::default() });
        self.heap.store(list, Slot::Length, &Value::Exact(items.len() as i64));
        (0..).zip(items).for_each(|(index, item)| self.heap.store_element(list, &Value::Exact(index), item));
        Value::object(list)
    }

    /// Holds `items`, which were made from the elements of `source`, and is as well understood as that.
    pub fn derive(&mut self, source: &Value, items: &[Value], call: &Call, at: Context) -> Value {
        let derived = self.list_of(items, Symbol::of_type(&call.returns), at);
        let is_vague = self.count(source).is_none();
        for &id in derived.ids() {
            for slot in [Slot::Keys, Slot::Parallel, Slot::Sorted] {
                let inherited = self.heap.load_all(source, slot);
                self.heap.store(id, slot, &inherited);
            }
            let marks = [(Slot::Shuffled, is_vague), (Slot::Parallel, call.name.starts_with("parallel"))];
            marks.into_iter().filter(|&(_, is_set)| is_set).for_each(|(slot, _)| self.heap.mark(id, slot));
            if is_vague {
                self.heap.mark(id, Slot::Length);
            }
        }
        derived
    }

    pub fn bag_of(&mut self, elements: &Value, call: &Call, at: Context) -> Value {
        let bag = self.allocate(at, Symbol::of_type(&call.returns), Kind::Opaque { generation: 0 });
        self.add_anywhere(bag, elements);
        Value::object(bag)
    }

    fn add_anywhere(&mut self, container: ObjectId, element: &Value) {
        self.heap.store_element(container, &Value::UNKNOWN, element);
        self.heap.mark(container, Slot::Shuffled);
    }

    fn append(&mut self, containers: &Value, element: &Value) {
        self.pass.progress += 1;
        let (thread, is_conditional) =
            (self.pass.thread, self.stack.iter().any(|activation| activation.open_paths > 0));
        for &id in containers.ids() {
            let filling =
                self.pass.fillings.get_mut(&id).filter(|filling| filling.thread == thread && !filling.is_observed);
            let Some(filling) = filling.filter(|_| containers.only().is_some()) else {
                self.add_anywhere(id, element);
                continue;
            };
            let position = Value::Exact(filling.count as i64);
            filling.count += 1;
            filling.is_conditional |= is_conditional || self.is_sampling;
            self.heap.store_element(id, &if self.is_sampling { position.sampled() } else { position }, element);
        }
    }

    fn make_container(&mut self, call: &Call, arguments: &[Value], at: Context) -> Value {
        let first = arguments.first().unwrap_or(&Value::Nothing);
        let class = Symbol::of_type(&call.returns);
        match (call.name.as_str(), arguments) {
            ("range" | "rangeClosed", _) => self.range(call, arguments, at),
            ("sort" | "shuffle" | "reverse" | "swap" | "rotate" | "addAll" | "fill", _) => {
                self.update_container(call, arguments, at)
            }
            ("of", _) if call.jdk_class() == "Map" => {
                let map = self.allocate(at, class, Kind::Plain);
                arguments.chunks_exact(2).for_each(|entry| self.put(map, &entry[0], &entry[1]));
                Value::object(map)
            }
            _ if call.returns == OBJECT => arguments.iter().fold(Value::Nothing, |all, next| all.union(next)),
            _ if !is_reference(&call.returns) => Value::UNKNOWN,
            _ if call.parameters.iter().all(|class| class == OBJECT) => self.list_of(arguments, class, at),
            (name, [_]) if name.starts_with("unmodifiable") || name.starts_with("synchronized") => first.clone(),
            (_, [_]) => {
                let items = self.items(first);
                self.derive(first, &items, call, at)
            }
            _ => {
                let elements = arguments
                    .iter()
                    .fold(Value::Nothing, |all, next| all.union(&self.heap.load_all(next, Slot::Elements)));
                self.bag_of(&elements, call, at)
            }
        }
    }

    fn range(&mut self, call: &Call, bounds: &[Value], at: Context) -> Value {
        let numbers: Vec<Value> = match bounds {
            &[Value::Exact(from), Value::Exact(to)] if to.saturating_sub(from) <= self.precision.rounds as i64 => {
                (from..to.saturating_add(i64::from(call.name == "rangeClosed"))).map(Value::Exact).collect()
            }
            _ => vec![Value::Exact(0), Value::Exact(1), Value::Sample(2), Value::Sample(3)],
        };
        self.list_of(&numbers, Symbol::of_type(&call.returns), at)
    }

    /// `None` if the call may change the container.
    fn read_container(
        &mut self,
        call: &Call,
        receiver: &Value,
        argument: Option<&Value>,
        at: Context,
    ) -> Option<Value> {
        Some(match (call.name.as_str(), argument) {
            ("get", Some(position)) => self.heap.load_elements(receiver, position).or_null(),
            ("size", None) => {
                match (self.count(receiver), receiver.only().and_then(|id| self.pass.fillings.get(&id))) {
                    (Some(count), Some(filling)) if !filling.is_conditional => Value::Exact(count as i64),
                    _ => Value::UNKNOWN,
                }
            }
            ("iterator", None) => {
                let iterator = self.allocate(at, Symbol::of_type(&call.returns), Kind::Plain);
                self.heap.store(iterator, Slot::Source, receiver);
                self.pass.positions.insert(iterator, 0);
                Value::object(iterator)
            }
            ("hasNext" | "next", None) => self.iterate(receiver, call.name == "next", at),
            ("stream" | "parallelStream" | "parallel" | "boxed" | "toList" | "toArray" | "collect", _) => {
                let items = self.items(receiver);
                self.derive(receiver, &items, call, at)
            }
            ("subList", Some(&Value::Exact(from @ 0..))) if self.count(receiver).is_some() => {
                let items: Vec<_> = self.items(receiver).into_iter().skip(from as usize).collect();
                self.derive(receiver, &items, call, at)
            }
            ("entrySet", None) => self.bag_of(receiver, call, at),
            ("keySet" | "keys", None) => {
                let keys = self.heap.load_all(receiver, Slot::Keys);
                self.bag_of(&keys, call, at)
            }
            ("getKey" | "firstKey" | "lastKey", None) => self.heap.load_all(receiver, Slot::Keys),
            ("contains" | "containsKey" | "isEmpty" | "indexOf" | "equals" | "hashCode", _) => Value::UNKNOWN,
            _ => return None,
        })
    }

    fn iterate(&mut self, iterator: &Value, advances: bool, at: Context) -> Value {
        let source = self.heap.load_all(iterator, Slot::Source);
        let count = self.count(&source).filter(|_| !self.is_sampling);
        match (count, iterator.only().and_then(|id| self.pass.positions.get_mut(&id))) {
            (Some(count), Some(position)) if !advances => Value::Exact((*position < count).into()),
            (Some(_), Some(position)) => {
                *position += 1;
                self.pass.progress += 1;
                self.heap.load_elements(&source, &Value::Exact(*position as i64 - 1))
            }
            _ if advances => self.heap.load_elements(&source.union(iterator), &Value::Unknown(at.id)),
            _ => Value::UNKNOWN,
        }
    }

    pub fn put(&mut self, map: ObjectId, key: &Value, value: &Value) {
        self.pass.progress += 1;
        self.pass.fillings.remove(&map);
        self.heap.store(map, Slot::Keys, key);
        self.heap.store_element(map, key, value);
    }

    fn update_container(&mut self, call: &Call, arguments: &[Value], at: Context) -> Value {
        let Some((receiver, rest)) = arguments.split_first() else { return Value::Nothing };
        let old = self.heap.load_elements(receiver, &Value::UNKNOWN).or_null();
        match (call.name.as_str(), rest) {
            ("add" | "offer" | "put" | "addLast", [element]) => self.append(receiver, element),
            ("put" | "putIfAbsent", [key, value]) => receiver.ids().iter().for_each(|&map| self.put(map, key, value)),
            ("<init>", _) if call.typed(arguments).all(|(class, _)| !is_reference(class)) => {
                let empty = Filling { thread: self.pass.thread, ..Filling::default() };
                self.pass.fillings.extend(receiver.ids().iter().map(|&id| (id, empty)));
                self.mark_if_sorted(call, receiver);
            }
            ("values" | "getValue", []) => {}
            _ => {
                let mut added = Value::Nothing;
                for (class, argument) in call.typed(arguments) {
                    added = added.union(&if class == OBJECT {
                        argument.clone()
                    } else {
                        self.heap.load_all(argument, Slot::Elements)
                    });
                }
                let keys = rest.first().map(|source| self.heap.load_all(source, Slot::Keys)).unwrap_or_default();
                for &id in receiver.ids() {
                    self.add_anywhere(id, if call.name.starts_with("remove") { &Value::Nothing } else { &added });
                    self.heap.store(id, Slot::Keys, &keys);
                }
                self.mark_if_sorted(call, receiver);
            }
        }
        match call.returns.as_str() {
            OBJECT if call.name == "getOrDefault" || call.name.starts_with("orElse") => {
                old.union(&arguments[arguments.len() - 1])
            }
            OBJECT => old,
            returns if is_reference(returns) => {
                self.bag_of(&if call.name == "sorted" { old.with_rank(Rank::Chosen) } else { old }, call, at)
            }
            _ => Value::UNKNOWN,
        }
    }

    fn mark_if_sorted(&mut self, call: &Call, receiver: &Value) {
        if call.name == "sort" || matches!(call.jdk_class(), "TreeSet" | "TreeMap") {
            for &id in receiver.ids() {
                self.heap.mark(id, Slot::Sorted);
                self.heap.mark(id, Slot::Shuffled);
            }
        }
    }
}
