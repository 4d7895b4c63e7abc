//! The whole-program analysis: executes an entry method and every thread that it starts on abstract objects.
//!
//! Objects are told apart by allocation site and context, as in Naik, Park, Sen and Gay, "Effective Static Deadlock
//! Detection". Each round of a loop or a recursion is a context, so a ring of fresh locks differs from a chain.

mod arithmetic;
mod containers;
mod control;
mod graph;
mod heap;
mod invoke;
mod jdk;
mod locks;
mod machine;
mod pools;
mod reflection;
mod routine;
mod step;
mod streams;
mod threads;
mod timeline;
mod value;

use bytecode::Access;

use crate::digest::Action;
use crate::program::{MethodId, Program, Role};
use crate::symbol::Symbol;
use crate::{Analysis, Deadline};
use heap::Context;
use locks::Sync;
use machine::{Machine, Pass, Precision};
use timeline::Thread;
use value::Value;

/// Tried in turn until one stays within its steps.
const PRECISIONS: [Precision; 3] = [
    Precision { rounds: 128, guessed_rounds: 2, depth: 64, steps: 3_000_000 },
    Precision { rounds: 6, guessed_rounds: 2, depth: 8, steps: 2_000_000 },
    Precision { rounds: 2, guessed_rounds: 1, depth: 3, steps: 6_000_000 },
];

/// The stack that the interpreter needs at its deepest nesting.
pub const STACK_BYTES: usize = 64 << 20;

/// Returns the methods that the entry can reach; `None` if the program is too large to follow. The steps are shared
/// among all `entries`, so that a library's many tools do not take long to give up on.
pub fn analyse(
    program: &Program,
    entry: MethodId,
    entries: usize,
    deadline: Deadline,
    analysis: &mut Analysis,
) -> Option<Vec<MethodId>> {
    let shares =
        PRECISIONS.map(|precision| Precision { steps: precision.steps / entries.clamp(1, 20) as u64, ..precision });
    let machine = shares.into_iter().find_map(|precision| execute(program, entry, precision, deadline))?;
    graph::find_deadlocks(&machine, deadline, analysis);
    let mut untraced = machine.pass.lock_places.iter().filter(|&(_, &is_known)| !is_known);
    if let Some((&(method, line), _)) = untraced.next() {
        let (count, name) = (1 + untraced.count(), program.method_label(method));
        analysis
            .notes
            .push(format!("locks of unknown origin were left out: {count}, such as in {name} at line {line}"));
    }
    Some(machine.pass.entered.into_iter().collect())
}

/// Whether the method takes a monitor or a lock itself.
pub fn takes_locks(program: &Program, id: MethodId) -> bool {
    let method = program.method(id);
    let locks = |action| match action {
        Action::Call { method, .. } => program.is_subtype(method.owner, Symbol::LOCK),
        _ => true,
    };
    program.owner(id).role == Role::Scanned
        && (method.has(Access::SYNCHRONIZED) || method.body.events.iter().any(|event| locks(event.action)))
}

/// Goes over the program until a pass reads nothing that a later step adds to.
fn execute(program: &Program, entry: MethodId, precision: Precision, deadline: Deadline) -> Option<Machine<'_>> {
    let mut machine = Machine::new(program, precision, deadline);
    loop {
        machine.heap.begin_pass();
        machine.pass = Pass::default();
        machine.pass.timeline.threads.push(Thread { name: "main".to_owned(), ..Thread::default() });
        machine.run_entry(entry);
        machine.spend(1000)?;
        if !machine.heap.is_stale {
            return Some(machine);
        }
    }
}

impl Machine<'_> {
    fn run_entry(&mut self, entry: MethodId) {
        let (class, method) = (self.program.owner(entry).id, self.program.method(entry));
        let (at, mut sync) = (Context::root("entry"), Sync::default());
        self.initialise(class, &sync);
        let mut arguments = Vec::new();
        if !method.has(Access::STATIC) {
            arguments.push(self.construct(class, at, &mut sync).unwrap_or_else(|| self.opaque(at, class)));
        }
        for (nth, class) in self.routine(entry).iter().flat_map(|routine| routine.parameters.iter().enumerate()) {
            arguments.push(class.map_or(Value::UNKNOWN, |class| self.opaque(at.then(nth), class)));
        }
        self.enter(entry, arguments, at, &mut sync);
    }
}
