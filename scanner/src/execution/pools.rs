//! Models of executors and futures. Each task is a thread of its own.

use super::heap::{Context, Kind, Slot};
use super::locks::Sync;
use super::machine::Machine;
use super::routine::{Call, Dispatch};
use super::threads::FUTURE;
use super::timeline::Signal;
use super::value::Value;
use crate::symbol::Symbol;

impl Machine<'_> {
    pub fn model_pool(
        &mut self,
        call: &Call,
        arguments: &[Value],
        task: Option<&Value>,
        at: Context,
        sync: &mut Sync,
    ) -> Option<Value> {
        let first = arguments.first().unwrap_or(&Value::Nothing);
        let (class, name) = (call.jdk_class(), call.name.as_str());
        let is_pool = class.contains("Executor")
            || class.ends_with("CompletionService")
            || matches!(class, "Timer" | "ForkJoinPool");
        match (name, task) {
            ("get" | "join", _) if class.contains("Future") || class == "ForkJoinTask" => {
                Some(self.join(first, call.parameters.is_empty(), sync))
            }
            ("fork" | "invoke" | "invokeAll", _) if class == "ForkJoinTask" => {
                let tasks = arguments.iter().fold(Value::Nothing, |all, next| all.union(next));
                self.start(&tasks, at, sync);
                Some(if name == "fork" { tasks } else { self.join(&tasks, true, sync) })
            }
            _ if !is_pool => None,
            _ if class == "Executors" && name.starts_with("new") => {
                let pool = Value::object(self.allocate(at, Symbol::of_type(&call.returns), Kind::Plain));
                let workers = if name.starts_with("newSingle") { &Value::Exact(1) } else { first };
                self.heap.store(pool.only()?, Slot::Length, workers);
                Some(pool)
            }
            ("<init>", _) => {
                let workers = if class == "Timer" {
                    &Value::Exact(1)
                } else {
                    arguments.get(if class == "ThreadPoolExecutor" { 2 } else { 1 })?
                };
                self.heap.store(first.only()?, Slot::Length, workers);
                Some(Value::Nothing)
            }
            (
                "execute" | "submit" | "invoke" | "schedule" | "scheduleAtFixedRate" | "scheduleWithFixedDelay",
                Some(task),
            ) => {
                let future = self.submit(task, &[], first, at, sync);
                Some(if name == "invoke" { self.join(&future, true, sync) } else { future })
            }
            ("invokeAll" | "invokeAny", _) => {
                let tasks = self.items(arguments.get(1)?);
                let futures: Vec<_> = tasks
                    .iter()
                    .enumerate()
                    .map(|(nth, task)| self.submit(task, &[], first, at.then(nth), sync))
                    .collect();
                futures
                    .iter()
                    .filter(|_| name == "invokeAll")
                    .for_each(|future| drop(self.join(future, call.parameters.len() == 1, sync)));
                Some(self.list_of(&futures, Symbol::of_type(&call.returns), at))
            }
            ("awaitTermination" | "close", _) => {
                let pool = first.only()?;
                let tasks = self.pass.timeline.tasks.get(&pool).filter(|_| name == "close").into_iter().flatten();
                self.join(&tasks.fold(Value::Nothing, |all, &task| all.union(&Value::object(task))), true, sync);
                sync.note_awaited(Signal::Drained(pool));
                Some(Value::UNKNOWN)
            }
            _ => None,
        }
    }

    /// Each stage of a `CompletableFuture` is a task that begins when the stages before it have ended.
    pub fn model_stage(&mut self, call: &Call, arguments: &[Value], at: Context, sync: &mut Sync) -> Option<Value> {
        let first = arguments.first()?;
        let find = |part: &str| call.typed(arguments).find(|(class, _)| class.contains(part)).map(|(_, value)| value);
        match (call.name.as_str(), find("/function/").or(find("/Runnable;"))) {
            ("get" | "join", _) => Some(self.join(first, call.parameters.is_empty(), sync)),
            ("allOf", _) => {
                let (all, parts) = (self.allocate(at, FUTURE, Kind::Plain), self.heap.load_all(first, Slot::Elements));
                self.heap.store(all, Slot::Keys, &parts);
                Some(Value::object(all))
            }
            ("complete" | "completeExceptionally", _) => {
                first.ids().iter().for_each(|&future| self.send(Signal::Ended(future), at, sync));
                let dependents = self.heap.load_all(first, Slot::Source);
                self.apply(&dependents, &arguments[1..], at, sync);
                None
            }
            (name, Some(function)) => {
                if !name.ends_with("Async") {
                    // It may also run inside the call that completes the future.
                    first.ids().iter().for_each(|&future| self.heap.store(future, Slot::Source, function));
                }
                let mut ready = sync.clone();
                let stages =
                    (call.dispatch != Dispatch::Static).then_some(first).into_iter().chain(find("/CompletionStage;"));
                let inputs: Vec<_> = stages.map(|stage| self.join(stage, false, &mut ready)).collect();
                let ready = if name.contains("Either") { sync.clone() } else { ready };
                Some(self.submit(function, &inputs, find("/Executor;").unwrap_or(&Value::Nothing), at, &ready))
            }
            _ => None,
        }
    }
}
