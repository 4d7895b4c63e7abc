//! Calls that are not followed: into the JDK, or into classes that are missing.

use bytecode::descriptor::is_reference;
use bytecode::{Access, op};

use super::arithmetic;
use super::heap::{Context, Kind, Slot};
use super::locks::{Mode, Sync};
use super::machine::Machine;
use super::routine::{Call, Dispatch};
use super::value::Value;
use crate::symbol::Symbol;

impl Machine<'_> {
    /// `None` if the call cannot return.
    pub fn model(&mut self, call: &Call, arguments: &[Value], at: Context, sync: &mut Sync) -> Option<Value> {
        self.spend(4 + arguments.iter().map(|argument| argument.ids().len()).sum::<usize>())?;
        if matches!((call.jdk_class(), call.name.as_str()), ("System" | "Runtime", "exit" | "halt")) {
            return None;
        }
        let result = self
            .model_lock(call, arguments, sync)
            .or_else(|| self.model_thread(call, arguments, at, sync))
            .or_else(|| self.model_reflection(call, arguments, at, sync))
            .or_else(|| self.model_constant(call, arguments))
            .or_else(|| self.model_language(call, arguments, at))
            .or_else(|| self.model_container(call, arguments, at, sync))
            .or_else(|| self.model_missing(call, arguments, at, sync));
        Some(result.unwrap_or_else(|| self.model_unknown(call, arguments, at, sync)))
    }

    /// String literals and enum constants, which often choose what a thread does.
    fn model_constant(&mut self, call: &Call, arguments: &[Value]) -> Option<Value> {
        let first = arguments.first()?;
        match (call.jdk_class(), call.name.as_str(), &arguments[1..]) {
            ("Enum", "<init>", [_, ordinal]) => {
                self.heap.store(first.only()?, Slot::Length, ordinal);
                Some(Value::Nothing)
            }
            ("Enum", "ordinal", []) => self.heap.load_all(first, Slot::Length).exact().map(Value::Exact),
            ("Enum", "equals", [other]) => {
                arithmetic::are_same(&self.heap, first, other).map(|same| Value::Exact(same.into()))
            }
            ("String", "equals", [other]) if !other.objects()?.may_be_null => {
                Some(Value::Exact((self.heap.literal(first)? == self.heap.literal(other)?).into()))
            }
            ("String", "hashCode", []) => {
                let hash = self
                    .heap
                    .literal(first)?
                    .encode_utf16()
                    .fold(0_i32, |hash, unit| hash.wrapping_mul(31).wrapping_add(unit.into()));
                Some(Value::Exact(hash.into()))
            }
            _ => None,
        }
    }

    /// Boxes, comparisons and the like, which decide the order of locks.
    fn model_language(&mut self, call: &Call, arguments: &[Value], at: Context) -> Option<Value> {
        let class = call.jdk_class();
        let is_box = matches!(class, "Integer" | "Long" | "Boolean" | "Short" | "Number");
        let sign =
            |order: Option<std::cmp::Ordering>| Some(order.map_or(Value::UNKNOWN, |order| Value::Exact(order as i64)));
        match (call.name.as_str(), arguments) {
            _ if class.is_empty() && !call.declarer.starts_with('[') => None,
            ("valueOf" | "intValue" | "longValue" | "booleanValue", [value]) if is_box => {
                Some(if value.objects().is_some() || *value == Value::Nothing { Value::UNKNOWN } else { value.clone() })
            }
            ("requireNonNull" | "clone" | "intern", [value, ..]) => Some(value.clone()),
            ("cast", [_, value]) => Some(value.clone()),
            ("getClass", [value]) => Some(self.class_object(self.heap[value.only()?].class)),
            ("currentThread", []) => self.pass.timeline.threads[self.pass.thread].object.map(Value::object),
            ("identityHashCode" | "hashCode" | "ordinal" | "getId" | "threadId", [value]) => Some(
                value
                    .only()
                    .filter(|&id| !self.heap[id].is_shared)
                    .map_or(Value::UNKNOWN, |id| Value::Key(id, call.selector)),
            ),
            ("compare" | "compareTo", [left, right]) => match (self.heap.literal(left), self.heap.literal(right)) {
                (Some(left), Some(right)) => sign(Some(left.cmp(&right))),
                _ => sign(arithmetic::compare(left, right).or_else(|| Some(left.only()?.cmp(&right.only()?)))),
            },
            ("min" | "max", [left, right]) if class == "Math" => {
                let takes_left = arithmetic::compare(left, right)?.is_lt() == (call.name == "min");
                Some(if takes_left { left } else { right }.clone())
            }
            ("floorMod", [left @ Value::Exact(0..), right]) => {
                arithmetic::compute(op::LREM, &[left.clone(), right.clone()])
            }
            ("newInstance" | "invoke" | "readObject", _) => Some(self.opaque(at, Symbol::OBJECT)),
            ("arraycopy", [from, _, to, ..]) => {
                let elements = self.heap.load_all(from, Slot::Elements);
                to.ids().iter().for_each(|&to| self.heap.store_element(to, &Value::UNKNOWN, &elements));
                Some(Value::Nothing)
            }
            _ => None,
        }
    }

    /// Code that is missing may keep what it is given, give it back, and pass it to the functions that it is given.
    fn model_missing(&mut self, call: &Call, arguments: &[Value], at: Context, sync: &mut Sync) -> Option<Value> {
        if !call.jdk_class().is_empty() {
            return None;
        }
        let is_function =
            |class: &str| class.starts_with("Lscala/Function") || class.starts_with("Lkotlin/jvm/functions/");
        let mut kept = Value::Nothing;
        for argument in arguments {
            let inside = self.heap.load_all(argument, Slot::Elements);
            kept = kept.union(argument.objects().map_or(&Value::Nothing, |_| argument)).union(&inside);
        }
        let kept = kept.filtered(|id| {
            !self.heap.is_opaque(id) && !matches!(self.heap[id].kind, Kind::Lambda(_) | Kind::Literal(_))
        });
        let is_task = ["/Thread;", "/Future;", "/Job;", "/Deferred;"].iter().any(|class| call.returns.ends_with(class));
        let is_runtime = call.declarer.starts_with("scala/") || call.declarer.starts_with("kotlin/");
        let mut results = Value::Nothing;
        for (nth, (class, argument)) in call.typed(arguments).enumerate() {
            if is_function(class) && is_task {
                return Some(self.submit(argument, &[kept], &Value::Nothing, at, sync));
            } else if is_function(class) && is_runtime {
                for round in 0..2 {
                    let given = [kept.clone().with_identity(at.then(round).id)];
                    results =
                        results.union(&self.apply(argument, &given, at.then((nth, round)), sync).unwrap_or_default());
                }
            } else {
                self.hand_over(class, argument, at.then(nth), sync);
            }
        }
        let kept = kept.union(results.objects().map_or(&Value::Nothing, |_| &results));
        let result =
            if is_reference(&call.returns) { self.opaque(at, Symbol::of_type(&call.returns)) } else { Value::UNKNOWN };
        let made = arguments.first().filter(|_| call.name == "<init>").map_or(&[][..], Value::ids);
        result.ids().iter().chain(made).for_each(|&holder| self.heap.store_element(holder, &Value::UNKNOWN, &kept));
        Some(if call.returns == "Ljava/lang/Object;" && kept != Value::Nothing {
            kept.with_identity(0).or_null()
        } else {
            result
        })
    }

    fn model_unknown(&mut self, call: &Call, arguments: &[Value], at: Context, sync: &mut Sync) -> Value {
        let receiver = arguments.first().filter(|_| call.dispatch != Dispatch::Static).unwrap_or(&Value::Nothing);
        let declared = self.program.declarations(call.owner, call.selector).next();
        let mut inside = sync.clone();
        // `printf` formats its arguments while it holds the stream; `println` does so before it takes it.
        let prints = matches!(call.jdk_class(), "PrintStream" | "PrintWriter") && call.name != "<init>";
        let formats = prints && matches!(call.name.as_str(), "printf" | "format");
        if formats || declared.is_some_and(|id| self.program.method(id).has(Access::SYNCHRONIZED)) {
            self.acquire(receiver, Mode::Monitor, &mut inside);
        }
        for (nth, (class, argument)) in call.typed(arguments).enumerate() {
            if prints || matches!(call.jdk_class(), "String" | "StringBuilder") {
                let values = if class.starts_with('[') {
                    self.heap.load_all(argument, Slot::Elements)
                } else {
                    argument.clone()
                };
                self.call_on_each(&values, Symbol::TO_STRING, at.then(nth), &inside);
            } else if call.name != "<init>" {
                self.hand_over(class, argument, at.then(nth), sync);
            }
        }
        if prints && !formats && !sync.held.is_empty() {
            self.acquire(receiver, Mode::Monitor, &mut inside);
        }
        if is_reference(&call.returns) { self.opaque(at, Symbol::of_type(&call.returns)) } else { Value::UNKNOWN }
    }

    /// Calls a method without arguments, for the locks that it takes.
    pub fn call_on_each(&mut self, values: &Value, selector: Symbol, at: Context, sync: &Sync) {
        for &id in values.ids() {
            for target in self.targets(id, selector) {
                self.enter(target, vec![values.filtered(|other| other == id)], at.then(id), &mut sync.clone());
            }
        }
    }

    /// A listener or a handler may be called at any later time: on the UI thread if it is a toolkit's, and otherwise
    /// by several threads at once.
    fn hand_over(&mut self, declared: &str, argument: &Value, at: Context, sync: &Sync) {
        let is_ui = declared.starts_with("Ljava/awt/")
            || declared.starts_with("Ljavax/swing/")
            || declared.starts_with("Ljavafx/");
        let is_callback =
            ["Listener;", "Handler;", "Callback;", "Runnable;"].iter().any(|suffix| declared.ends_with(suffix));
        let pool = if is_ui { self.ui_pool() } else { Value::Nothing };
        for &id in argument.ids() {
            let is_lambda = matches!(self.heap[id].kind, Kind::Lambda(_));
            if !is_callback && (!is_lambda || declared.starts_with("Ljava/")) {
                continue;
            }
            for copy in 0..2 {
                if is_lambda {
                    self.submit(&Value::object(id), &[], &pool, at.then((id, copy)), sync);
                }
                for method in self.callbacks(id).into_iter().filter(|_| !is_lambda) {
                    let handle = self.allocate(at.then((id, copy, method)), Symbol::OBJECT, Kind::Plain);
                    self.spawn(handle, &pool, at, sync, |machine, at, sync| {
                        machine.enter(method, vec![Value::object(id)], at, sync)
                    });
                }
            }
        }
    }
}
