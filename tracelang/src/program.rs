//! The trace program: what is left of a run when only its synchronization is kept.

use serde::{Deserialize, Serialize};

/// Indexes into the tables of a [`Program`].
pub type ObjectId = u32;
pub type ThreadId = u32;
pub type SiteId = u32;
pub type GuardId = u32;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Program {
    pub objects: Vec<Object>,
    pub threads: Vec<Thread>,
    pub guards: Vec<Guard>,
    pub sites: Vec<Site>,
    /// Absent in a program that somebody wrote or imported.
    pub recording: Option<Recording>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Object {
    /// Unique among objects and threads, and an identifier of the text form.
    pub name: String,
    /// What reports call it, such as `Account#2`.
    pub label: Option<String>,
    pub kind: ObjectKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum ObjectKind {
    /// Re-entrant, with a wait set of its own.
    Lock,
    /// `Acquire` takes the write side. Unless `barging`, a queued writer holds back new readers.
    ReadWriteLock {
        barging: bool,
    },
    /// A further wait set of `lock`, woken first in, first out.
    Condition {
        lock: ObjectId,
    },
    Semaphore {
        permits: i64,
    },
    Var {
        initial: i64,
    },
    /// Runs the threads that name it in the order of their starts, at most `workers` at once.
    Pool {
        workers: u32,
    },
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Thread {
    pub name: String,
    pub label: Option<String>,
    pub daemon: bool,
    pub pool: Option<ObjectId>,
    /// While this holds the thread has an interrupt pending, so it is not stuck at an interruptible statement.
    pub interrupted: Option<GuardId>,
    /// Names the thread from run to run, for replay; 0 when unknown.
    pub lineage: u64,
    pub body: Vec<Statement>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Statement {
    pub op: Op,
    pub site: Option<SiteId>,
    /// The thread passes its site's anchor here for the nth time, from 1; 0 when unknown.
    pub visit: u32,
    pub interruptible: bool,
}

/// Blocks are flat: `If`, `While` and `Repeat` open one, `Else` divides an `If`, and `End` closes it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Op {
    Acquire(ObjectId),
    /// An acquire that succeeded without the risk of blocking for ever. Stopping here is an assumption.
    TryAcquire(ObjectId),
    Release(ObjectId),
    ReadAcquire(ObjectId),
    TryReadAcquire(ObjectId),
    ReadRelease(ObjectId),
    /// On a lock or a condition.
    Wait(ObjectId),
    /// Needs no notification. It ends at any time, or, inside a `While`, once that loop's guard is false.
    TimedWait(ObjectId),
    Notify(ObjectId),
    NotifyAll(ObjectId),
    Start(ThreadId),
    Join(ThreadId),
    Down(ObjectId, u32),
    /// A `Down` at which stopping is an assumption.
    TryDown(ObjectId, u32),
    Up(ObjectId, u32),
    Set(ObjectId, i64),
    Add(ObjectId, i64),
    Await(GuardId),
    /// Blocks like `Await`, but only prunes schedules: a thread stopped here is never the cause of a deadlock.
    Assume(GuardId),
    /// The recording of the thread ends here. It never steps on, keeps its locks, and is not stuck.
    Unrecorded,
    If(GuardId),
    Else,
    While(GuardId),
    Repeat(u64),
    End,
}

/// True when all comparisons of any one alternative hold. An alternative without comparisons is true.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Guard {
    pub alternatives: Vec<Vec<Comparison>>,
}

/// The sum of `factor * variable` over `terms`, compared with `constant`.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Comparison {
    pub terms: Vec<(i64, ObjectId)>,
    pub relation: Relation,
    pub constant: i64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Relation {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Site {
    /// The innermost line of the stack that is not the JDK's.
    pub location: Option<Location>,
    /// Innermost first.
    pub stack: Vec<Frame>,
    /// What the Java code does here when the statement does not say it, such as `CountDownLatch.await`.
    pub call: Option<String>,
    /// The test that was running, as `package.Class#method`.
    pub test: Option<String>,
    /// Names the instruction from run to run, for replay; 0 when unknown.
    pub anchor: u32,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Location {
    /// A bare file name.
    pub file: String,
    /// 0 when the class has no line numbers.
    pub line: u32,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Frame {
    /// With dots, such as `com.example.Bank$Teller`.
    pub class: String,
    pub method: String,
    /// Empty when the class does not name its source.
    pub file: String,
    pub line: u32,
}

/// What was watched, and what was not.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Recording {
    /// The JVM's main class or jar. For display only.
    pub title: String,
    pub millis: u64,
    pub events: u64,
    pub threads: u64,
    pub locks: u64,
    pub classes: u64,
    pub assumed_orders: u64,
    /// The recording stopped before the program did, so it cannot show that the program is clean.
    pub truncated: bool,
    pub notes: Vec<String>,
    /// The threads that the JVM showed stuck when the run itself hung.
    pub hung: Vec<Hung>,
    /// Every method with a lock acquisition that the run reached.
    pub reached: Vec<Frame>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Hung {
    pub thread: ThreadId,
    pub site: SiteId,
    /// The label of what it waits for.
    pub object: String,
    /// The thread that holds it, if it is a lock.
    pub holder: Option<ThreadId>,
}

impl Statement {
    pub fn new(op: Op, site: Option<SiteId>) -> Self {
        Self { op, site, visit: 0, interruptible: false }
    }
}

impl Object {
    pub fn display(&self) -> &str {
        self.label.as_deref().unwrap_or(&self.name)
    }
}

impl Thread {
    pub fn display(&self) -> &str {
        self.label.as_deref().unwrap_or(&self.name)
    }
}

impl Relation {
    pub fn holds<T: Ord>(self, left: T, right: T) -> bool {
        match self {
            Self::Equal => left == right,
            Self::NotEqual => left != right,
            Self::Less => left < right,
            Self::LessOrEqual => left <= right,
            Self::Greater => left > right,
            Self::GreaterOrEqual => left >= right,
        }
    }

    pub fn negated(self) -> Self {
        match self {
            Self::Equal => Self::NotEqual,
            Self::NotEqual => Self::Equal,
            Self::Less => Self::GreaterOrEqual,
            Self::LessOrEqual => Self::Greater,
            Self::Greater => Self::LessOrEqual,
            Self::GreaterOrEqual => Self::Less,
        }
    }
}

impl Frame {
    pub fn is_jdk(&self) -> bool {
        ["java.", "javax.", "jdk.", "sun.", "com.sun."].iter().any(|prefix| self.class.starts_with(prefix))
    }

    pub fn location(&self) -> Location {
        Location { file: self.file.clone(), line: self.line }
    }
}

impl Site {
    pub fn of_stack(stack: Vec<Frame>) -> Self {
        let location = stack.iter().find(|frame| !frame.is_jdk()).or(stack.first()).map(Frame::location);
        Self { location, stack, ..Self::default() }
    }
}
