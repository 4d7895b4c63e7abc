//! What the agent knows about the code and the run, as opposed to the events.

use serde::{Deserialize, Serialize};

/// Names an instruction from run to run: a hash of its class, method, offset and role. Never 0.
pub type Anchor = u32;
/// Names a field: a hash of its declaring class and its name. 0 stands for a size or an atomic's value.
pub type FieldId = u32;
/// Stands for the first element of an array.
pub const CELL: FieldId = FieldId::MAX;

/// Low bits of an anchor: the call's result is used.
pub const RESULT_USED: Anchor = 1;
/// The same bit, at a timed call or a test on a synchronizer: a loop repeats it until it succeeds.
pub const RETRIED: Anchor = RESULT_USED;
/// Low bits of an anchor: the call's receiver may be read by a guard.
pub const WATCHED: Anchor = 2;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Meta {
    Jvm {
        pid: u32,
        title: String,
    },
    /// Places are numbered from 1; an event with place 0 has none.
    Place {
        id: u32,
        anchor: Anchor,
        frames: Vec<Frame>,
    },
    Site {
        anchor: Anchor,
        role: Role,
    },
    /// The name of a class, as `Class.getName` gives it.
    Class {
        id: u32,
        name: String,
    },
    /// `id` is the thread's object and its stream. The lineage is 0 if its start was not seen, and 1 for `main`.
    Thread {
        id: u32,
        name: String,
        daemon: bool,
        lineage: u64,
    },
    /// One more class was given hooks.
    Instrumented,
    /// Something that the user should know was not watched.
    Note(String),
    /// The log reached its limit, or the disk was full.
    Truncated,
    /// The JVM ended in an orderly way, or was stopped as hung.
    Ended {
        millis: u64,
    },
    /// The run hung, with these threads stuck.
    Hung(Vec<StuckThread>),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct StuckThread {
    pub thread: u32,
    pub frames: Vec<Frame>,
    /// The lock that it is trying to take; otherwise it is in an open `Call`, a class use, or something unmodelled.
    pub lock: Option<u32>,
    pub reading: bool,
    pub holder: Option<u32>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Frame {
    /// With dots.
    pub class: String,
    pub method: String,
    pub file: String,
    pub line: u32,
}

/// What the bytecode says about an anchor. Plain acquires and calls have no entry.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Role {
    /// Also for a watched call on an atomic or a collection.
    Write {
        field: Option<Field>,
        change: Change,
    },
    Guard(Region),
    /// A wait that no condition controls, here or in its callers. Any other wait outside a region is not understood.
    UnconditionalWait,
    /// A test such as `isDone` that only spares the thread the blocking call which would follow, on this line.
    Shortcut {
        line: u32,
    },
    /// Using the first class initialises the others, its superclasses, nearest first, while it holds its own lock.
    ClassUse {
        classes: Vec<String>,
    },
    Initialiser {
        class: String,
    },
    /// `package.Class#method`.
    Test {
        name: String,
    },
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Field {
    pub id: FieldId,
    /// The declaring class, with dots.
    pub class: String,
    pub name: String,
    pub descriptor: String,
    pub is_static: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Change {
    /// The new value is a constant, an argument or a new object.
    Set,
    /// The new value is the old one plus something.
    Add,
    /// The new value, or whether it is written at all, depends on state that is not followed; or the thread uses the
    /// old value. The write is only known to happen from the value that it was seen to happen from.
    Derived,
}

/// A test of shared state and the code that it controls.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Region {
    pub leaves: Vec<Leaf>,
    /// When the body runs. `None` when that could not be read.
    pub condition: Option<Condition>,
    pub shape: Shape,
    pub body: Vec<Effect>,
    /// Other ways out, as in `while (empty) { if (closed) return; wait(); }`. The thread's path holds only if each
    /// comes out as recorded: after the loop of a `While`, and before the test of an `If`.
    pub exits: Vec<Condition>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Shape {
    /// An ordinary branch, with no body: the thread's path holds only if the condition comes out as recorded.
    Branch,
    /// The values are kept for later: the thread's path holds only if each variable is as recorded.
    Snapshot,
    /// The body waits, or sleeps, and the test is repeated.
    While,
    /// The body waits or notifies once.
    If,
}

/// An access path, which the hook follows without running any of the program's code.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Leaf {
    pub root: Root,
    pub fields: Vec<Field>,
    pub read: Read,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Root {
    /// One of the hook's three object arguments.
    Object(u8),
    /// One of its two number arguments.
    Number(u8),
    /// The first field is static.
    Static,
    /// A class literal, with dots.
    Class(String),
    CurrentThread,
}

/// What the event gives for a leaf as (object, value). The value of a reference is its object's id, and 0 for null.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Read {
    /// The last field is shared state: (its holder, or 0 if static; its value).
    Variable,
    /// (the collection or map; its size).
    Size,
    /// (the atomic; its value).
    Atomic,
    /// (the array; its first element). An array of one is how a lambda shares a local.
    Cell,
    /// A number, a final field, an enum constant or a monitor: (0; its value).
    Constant,
    /// (0; the array's length).
    Length,
    /// A `Lock` or a `Condition`: (0; the id that its events use).
    Primitive,
}

/// True when all comparisons of any one alternative hold.
pub type Condition = Vec<Vec<Comparison>>;

/// The sum of `factor * leaf` over `terms`, compared with `constant`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Comparison {
    pub terms: Vec<(i64, usize)>,
    pub relation: Relation,
    pub constant: i64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Relation {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

/// One step of a region's body, known from the bytecode even if the run never took it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Effect {
    pub action: Action,
    /// The anchor that this instruction's own hook has.
    pub anchor: Anchor,
    /// Innermost first; the last is in the region's own method.
    pub frames: Vec<Frame>,
}

/// Each `usize` is an index into [`Region::leaves`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Action {
    Acquire(usize),
    Release(usize),
    Wait {
        on: usize,
        timed: bool,
        interruptible: bool,
    },
    Notify {
        on: usize,
        all: bool,
    },
    Set(usize, i64),
    Add(usize, i64),
    /// `sleep`, `yield`, `onSpinWait`, a timed park, or an empty loop body.
    Sleep,
}
