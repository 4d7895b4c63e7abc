//! The state of one abstract execution.

use std::collections::BTreeMap;
use std::rc::Rc;

use tracelang::{Map, Set};

use super::containers::Filling;
use super::heap::{Context, Heap, Kind};
use super::invoke::Invocation;
use super::locks::{Request, Sync};
use super::routine::Routine;
use super::timeline::Timeline;
use super::value::{Identity, ObjectId, Value, identity};
use crate::Deadline;
use crate::cycles::Removed;
use crate::program::{MethodId, Program};
use crate::report::Place;
use crate::symbol::Symbol;

/// How far loops, recursion and calls are told apart.
#[derive(Clone, Copy)]
pub struct Precision {
    /// The rounds of a loop or a recursion that are followed exactly while they make objects or threads.
    pub rounds: usize,
    /// The same when it is not known whether another round follows.
    pub guessed_rounds: usize,
    /// Calls deeper than this share their contexts.
    pub depth: usize,
    pub steps: u64,
}

pub struct Activation {
    pub method: MethodId,
    pub line: u16,
    /// The instruction being executed.
    pub step: usize,
    pub thread: usize,
    pub arguments: Vec<Value>,
    /// It has taken a branch both ways.
    pub has_guessed: bool,
    /// The paths through it that wait to be followed: if there are any, the current one is not certain to run.
    pub open_paths: usize,
}

/// What one pass over the program finds.
#[derive(Default)]
pub struct Pass {
    pub timeline: Timeline,
    pub thread: usize,
    pub requests: Vec<Request>,
    pub known_requests: Map<Identity, usize>,
    pub removed: Removed,
    /// Each place that takes a lock, and whether its object was ever known.
    pub lock_places: BTreeMap<Place, bool>,
    pub initialised: Set<Symbol>,
    pub entered: Set<MethodId>,
    pub fillings: Map<ObjectId, Filling>,
    /// How far each iterator has come.
    pub positions: Map<ObjectId, usize>,
    /// The results of calls in shared contexts; `None` while one runs, or if it never returns.
    pub results: Map<Invocation, Option<(Value, Sync)>>,
    /// Counts the steps after which another round of a loop may show something new.
    pub progress: u64,
}

pub struct Machine<'a> {
    pub program: &'a Program,
    pub precision: Precision,
    pub heap: Heap,
    pub pass: Pass,
    /// Threads run when they are started, so this goes on through the starting thread's calls.
    pub stack: Vec<Activation>,
    /// How many loops, calls and callbacks enclose the current step.
    pub nesting: usize,
    /// Inside the sampled rounds of the current method's loop.
    pub is_sampling: bool,
    routines: Map<MethodId, Option<Rc<Routine>>>,
    steps_left: u64,
    deadline: Deadline,
}

impl<'a> Machine<'a> {
    /// Keeps the interpreter within its stack.
    const DEEPEST_NESTING: usize = 1500;

    pub fn new(program: &'a Program, precision: Precision, deadline: Deadline) -> Self {
        Self {
            program,
            precision,
            heap: Heap::default(),
            pass: Pass::default(),
            stack: Vec::new(),
            nesting: 0,
            is_sampling: false,
            routines: Map::default(),
            steps_left: precision.steps,
            deadline,
        }
    }

    pub fn routine(&mut self, id: MethodId) -> Option<Rc<Routine>> {
        self.routines.entry(id).or_insert_with(|| Routine::of(self.program, id).map(Rc::new)).clone()
    }

    /// `None` once the budget is used up.
    pub fn spend(&mut self, steps: usize) -> Option<()> {
        let before = self.steps_left;
        self.steps_left = before.saturating_sub(steps as u64);
        if self.nesting > Self::DEEPEST_NESTING || (before >> 14 != self.steps_left >> 14 && self.deadline.has_passed())
        {
            self.steps_left = 0;
        }
        (!self.is_exhausted()).then_some(())
    }

    pub fn is_exhausted(&self) -> bool {
        self.steps_left == 0
    }

    pub fn nested<T>(&mut self, work: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        self.nesting += 1;
        let result = self.spend(1).and_then(|()| work(self));
        self.nesting -= 1;
        result
    }

    /// Names the instruction being executed.
    pub fn site(&self) -> Identity {
        identity(self.stack.last().map(|top| (top.method, top.step)))
    }

    /// The current thread's calls, outermost first.
    pub fn calls(&self) -> Rc<[Place]> {
        let own = self.stack.iter().filter(|activation| activation.thread == self.pass.thread);
        own.map(|activation| (activation.method, activation.line)).collect()
    }

    pub fn allocate(&mut self, at: Context, class: Symbol, kind: Kind) -> ObjectId {
        self.heap.allocate(at, self.site(), class, kind)
    }

    pub fn opaque(&mut self, at: Context, class: Symbol) -> Value {
        Value::object(self.allocate(at, class, Kind::Opaque { generation: 0 }))
    }

    pub fn class_object(&mut self, class: Symbol) -> Value {
        Value::object(self.allocate(Context::root(("class", class)), Symbol::CLASS, Kind::Class(class)))
    }

    /// Runs the class's static initialiser at its first use.
    pub fn initialise(&mut self, class: Symbol, sync: &Sync) {
        if !self.pass.initialised.insert(class) || !self.is_own(class) {
            return;
        }
        if let Some(superclass) = self.program.class(class).and_then(|class| class.digest.superclass) {
            self.nested(|machine| {
                machine.initialise(superclass, sync);
                Some(())
            });
        }
        if let Some(initialiser) = self.program.method_named(class.member(Symbol::selector("<clinit>", "()V"))) {
            self.enter(initialiser, Vec::new(), Context::root(class), &mut sync.without_locks());
        }
    }

    /// Whether the class is executed, and not modelled like those of the JDK.
    pub fn is_own(&self, class: Symbol) -> bool {
        self.program.is_input(class)
            && self.program.class(class).is_some_and(|class| !class.digest.name.starts_with("java/"))
    }
}
