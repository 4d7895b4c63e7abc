//! Models of threads and of the synchronizers that order them.

use super::heap::{Context, Kind, Slot};
use super::locks::{Mode, Sync};
use super::machine::Machine;
use super::routine::{Call, Dispatch};
use super::timeline::{Moment, Signal, Thread};
use super::value::{ObjectId, Value};
use crate::symbol::Symbol;

/// Clocks take the square of it.
const MOST_THREADS: usize = 1000;
const THREAD: Symbol = Symbol::of("java/lang/Thread");
pub const FUTURE: Symbol = Symbol::of("java/util/concurrent/CompletableFuture");
const FUTURE_TASK: Symbol = Symbol::of("java/util/concurrent/FutureTask");

impl Machine<'_> {
    pub fn moment(&self, sync: &Sync) -> Moment {
        let thread = self.pass.thread;
        Moment { thread, epoch: self.pass.timeline.threads[thread].epoch, awaited: sync.awaited.clone() }
    }

    /// A moment that everything so far in this thread lies before.
    fn tick(&mut self, at: Context, sync: &Sync) -> Moment {
        // A shared context runs once for many executions, of which some come later.
        self.pass.timeline.threads[self.pass.thread].epoch += u32::from(!at.is_shared);
        self.moment(sync)
    }

    pub fn send(&mut self, signal: Signal, at: Context, sync: &Sync) {
        let moment = self.tick(at, sync);
        self.pass.timeline.senders.entry(signal).or_default().push(moment);
    }

    /// Runs `body` as a new thread, which `handle` stands for, and keeps its result there.
    pub fn spawn(
        &mut self,
        handle: ObjectId,
        pool: &Value,
        at: Context,
        sync: &Sync,
        body: impl FnOnce(&mut Self, Context, &mut Sync) -> Option<Value>,
    ) {
        let index = self.pass.timeline.threads.len();
        if *self.pass.timeline.by_object.entry(handle).or_insert(index) != index {
            return;
        }
        if index >= MOST_THREADS {
            self.spend(usize::MAX);
        }
        self.pass.progress += 1;
        let (name, started_at) = (self.thread_name(handle), Some(self.tick(at, sync)));
        let thread =
            Thread { object: Some(handle), name, started_at, epoch: 0, pool: pool.only(), is_shared: at.is_shared };
        self.pass.timeline.threads.push(thread);
        let parent = std::mem::replace(&mut self.pass.thread, index);
        let mut own = Sync::default();
        let result = body(self, Context { depth: 0, ..at.then(handle) }, &mut own).unwrap_or_default();
        self.heap.store_element(handle, &Value::UNKNOWN, &result);
        let end = Moment { epoch: u32::MAX, ..self.moment(&own) };
        self.pass.thread = parent;
        for signal in pool.ids().iter().map(|&pool| Signal::Drained(pool)).chain([Signal::Ended(handle)]) {
            self.pass.timeline.senders.entry(signal).or_default().push(end.clone());
        }
        pool.ids().iter().for_each(|&pool| self.pass.timeline.tasks.entry(pool).or_default().push(handle));
    }

    fn thread_name(&mut self, handle: ObjectId) -> String {
        let name = self.heap.load(handle, Slot::Name);
        self.heap.literal(&name).map(|name| name.to_string()).unwrap_or_else(|| {
            let place = crate::report::own_place(self.program, &self.calls());
            let kind = if self.program.is_subtype(self.heap[handle].class, THREAD) { "thread" } else { "task" };
            format!("{kind} from {}", place.map(|(method, _)| self.program.method_label(method)).unwrap_or_default())
        })
    }

    pub fn submit(&mut self, task: &Value, given: &[Value], pool: &Value, at: Context, sync: &Sync) -> Value {
        let future = self.allocate(at.then("future"), FUTURE, Kind::Plain);
        self.spawn(future, pool, at, sync, |machine, at, sync| machine.apply(task, given, at, sync));
        Value::object(future)
    }

    /// The one thread on which a user interface toolkit runs its callbacks.
    pub fn ui_pool(&mut self) -> Value {
        let pool = self.allocate(Context::root("UI thread"), Symbol::OBJECT, Kind::Plain);
        self.heap.store(pool, Slot::Length, &Value::Exact(1));
        Value::object(pool)
    }

    /// The `run` of a `Thread` or a `FutureTask` that was given its task.
    pub fn run_wrapped(&mut self, wrapper: ObjectId, at: Context, sync: &mut Sync) -> Option<Value> {
        let task = self.heap.load(wrapper, Slot::Source).filtered(|task| task != wrapper);
        if !self.program.is_subtype(self.heap[wrapper].class, FUTURE_TASK) {
            return self.apply(&task, &[], at, sync);
        }
        self.spawn(wrapper, &Value::Nothing, at, sync, |machine, at, sync| machine.apply(&task, &[], at, sync));
        Some(self.join(&Value::object(wrapper), true, sync))
    }

    /// Returns the result of the task. Only a wait without a timeout can be part of a deadlock.
    pub fn join(&mut self, handles: &Value, is_untimed: bool, sync: &mut Sync) -> Value {
        let parts = self.heap.load_all(handles, Slot::Keys);
        if let Some(wanted) = handles.union(&parts).objects() {
            if is_untimed {
                self.request(wanted, Mode::Join, sync);
            }
            wanted.ids.iter().for_each(|&id| sync.note_awaited(Signal::Ended(id)));
            self.pass.progress += 1;
        }
        self.heap.load_all(handles, Slot::Elements)
    }

    pub fn start(&mut self, threads: &Value, at: Context, sync: &Sync) {
        for &thread in threads.ids() {
            self.spawn(thread, &Value::Nothing, at, sync, |machine, at, sync| {
                machine.apply(&Value::object(thread), &[], at, sync)
            });
        }
    }

    fn new_thread(&mut self, task: &Value, at: Context) -> Value {
        let thread = self.allocate(at, THREAD, Kind::Plain);
        self.heap.store(thread, Slot::Source, task);
        Value::object(thread)
    }

    /// `None` if the call has nothing to do with threads.
    pub fn model_thread(&mut self, call: &Call, arguments: &[Value], at: Context, sync: &mut Sync) -> Option<Value> {
        let first = arguments.first().unwrap_or(&Value::Nothing);
        let of_type = |suffixes: &[&str]| {
            let mut typed = call.typed(arguments);
            typed.find(|(class, _)| suffixes.iter().any(|suffix| class.ends_with(suffix))).map(|(_, value)| value)
        };
        let task = of_type(&["/Runnable;", "/Callable;", "/TimerTask;", "/ForkJoinTask;"]);
        match (call.jdk_class(), call.name.as_str(), task) {
            ("Thread" | "FutureTask", "<init>", _) => {
                for &id in first.ids() {
                    self.heap.store(id, Slot::Source, task.unwrap_or(&Value::Nothing));
                    self.heap.store(id, Slot::Name, of_type(&["/String;"]).unwrap_or(&Value::Nothing));
                }
            }
            ("Thread", "start", None) => self.start(first, at, sync),
            ("Thread" | "FutureTask" | "Runnable", "run", _) => {
                for &id in first.ids() {
                    self.nested(|machine| machine.run_wrapped(id, at.then(id), sync));
                }
            }
            ("Thread", "join", _) if call.parameters.is_empty() => drop(self.join(first, true, sync)),
            ("Runtime", "addShutdownHook", _) => self.start(arguments.last()?, at, sync),
            (class, name, Some(task)) if !class.is_empty() && call.returns == "Ljava/lang/Thread;" => {
                let thread = self.new_thread(task, at);
                if name.starts_with("start") {
                    self.start(&thread, at, sync);
                }
                return Some(thread);
            }
            (_, "invokeLater" | "runLater" | "runOnUiThread" | "invokeAndWait", _) => {
                let pool = self.ui_pool();
                let future = self.submit(task?, &[], &pool, at, sync);
                if call.name == "invokeAndWait" {
                    self.join(&future, true, sync);
                }
            }
            ("CompletableFuture" | "CompletionStage", ..) => return self.model_stage(call, arguments, at, sync),
            _ => {
                return self
                    .model_pool(call, arguments, task, at, sync)
                    .or_else(|| self.model_signal(call, arguments, at, sync));
            }
        }
        Some(Value::Nothing)
    }

    /// Notes the order that a synchronizer gives, and leaves the call's result to the other models.
    fn model_signal(&mut self, call: &Call, arguments: &[Value], at: Context, sync: &mut Sync) -> Option<Value> {
        let receiver = arguments.first().filter(|_| call.dispatch != Dispatch::Static)?;
        let class = call.jdk_class();
        let is_channel = class.ends_with("Queue")
            || class.ends_with("Deque")
            || matches!(class, "Semaphore" | "AtomicBoolean" | "Collection");
        let sets_capacity = call.name == "<init>" && call.parameters.first().is_some_and(|class| class == "I");
        let gives = (arguments.len() > 1 || call.name == "release") && call.name != "poll" && !sets_capacity;
        for &id in receiver.ids() {
            let (sent, is_sure) = (Signal::Sent(id, Symbol::NONE), receiver.only().is_some());
            match (class, call.name.as_str()) {
                ("CountDownLatch" | "CyclicBarrier" | "Semaphore", "<init>") => {
                    let count = arguments.get(1)?;
                    self.heap.store(id, Slot::Length, count);
                    self.pass.timeline.quorums.extend(count.exact().map(|count| (id, count as usize)));
                    if class == "Semaphore" && count.exact() != Some(0) {
                        self.send(sent, at, sync);
                    }
                }
                ("CountDownLatch", "countDown") => self.send(Signal::Gathered(id, 0), at, sync),
                ("CountDownLatch", "await") if is_sure && call.parameters.is_empty() => {
                    sync.note_awaited(Signal::Gathered(id, 0))
                }
                ("CyclicBarrier", "await") | ("Phaser", "arriveAndAwaitAdvance") if is_sure => {
                    let phase = sync
                        .awaited
                        .iter()
                        .filter(|signal| matches!(signal, Signal::Gathered(other, _) if *other == id));
                    let signal = Signal::Gathered(id, phase.count() as u32);
                    self.send(signal, at, sync);
                    sync.note_awaited(signal);
                }
                ("AtomicBoolean", "get") if is_sure => return Some(Value::Flag(sent)),
                ("AtomicBoolean", _) if arguments[1..].last().is_none_or(|value| value.exact() == Some(0)) => {}
                (_, "take" | "takeFirst" | "takeLast" | "acquire" | "acquireUninterruptibly")
                    if is_channel && is_sure =>
                {
                    sync.note_awaited(sent)
                }
                _ if is_channel && gives => self.send(sent, at, sync),
                _ => {}
            }
        }
        None
    }
}
