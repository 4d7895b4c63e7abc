//! A trace program as flat instructions. The unreduced program and each reduction of it is one [`Model`].

mod cond;
mod holds;
mod lower;
mod positions;
mod signals;
mod uses;
mod variables;
mod visit;
mod writes;

pub use cond::{Bound, Cond, Guards};
pub use holds::{Holds, Protectors};
pub use lower::lower;
pub use positions::Positions;
pub use signals::Signals;
use tracelang::{ObjectId, ObjectKind, Program, Statement, ThreadId};
pub use uses::{Access, Uses};
pub use variables::Variable;
use visit::{Visit, Visits};
pub use writes::{Write, Writes};

pub type Pc = u32;

#[derive(Clone)]
pub struct Model<'p> {
    pub program: &'p Program,
    pub guards: &'p Guards<'p>,
    pub threads: Vec<Thread>,
    pub effects: Vec<Effect>,
    /// Decides what [`Instr::origin`] means.
    pub reduced: bool,
    /// Every branch leaves the locks as it found them, so a thread's position tells what it holds, and no thread
    /// holds so many that listing them at each step would take too long.
    pub regular: bool,
}

#[derive(Clone)]
pub struct Thread {
    pub source: ThreadId,
    pub daemon: bool,
    pub interrupted: Cond,
    pub code: Vec<Instr>,
}

#[derive(Clone, Copy, Debug)]
pub struct Instr {
    pub op: Op,
    /// The index of the statement or, in a reduced model, of the unreduced instruction.
    pub origin: u32,
    /// Equal for instructions on the same source line.
    pub place: u32,
    pub interruptible: bool,
}

/// A thread's whole mode is its position: `wait` is `Wait`, `Sleep` and `Wake` in a row, and a thread that is not
/// yet started stands at `Unborn`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    Unborn,
    /// A task takes a worker of this pool.
    Begin(ObjectId),
    Leave(ObjectId),
    Start(ThreadId),
    Join(ThreadId),
    /// A writer starts to hold back new readers. Its `Acquire` follows.
    Queue(ObjectId),
    Acquire {
        lock: ObjectId,
        shared: bool,
        assumed: bool,
    },
    Release {
        lock: ObjectId,
        shared: bool,
    },
    Wait(ObjectId),
    /// Left by a notification, or by the thread itself while `timeout` holds.
    Sleep {
        set: ObjectId,
        timeout: Cond,
    },
    /// Takes the lock back. Only a reduction makes one with a condition, and then without a `Sleep` before it.
    Wake {
        set: ObjectId,
        when: Cond,
    },
    Notify {
        set: ObjectId,
        all: bool,
    },
    /// Blocks until `when` holds, then applies `count` effects from `first` on.
    Update {
        when: Cond,
        first: u32,
        count: u8,
        assumed: bool,
    },
    Branch {
        when: Cond,
        otherwise: Pc,
    },
    /// Not a step: a thread never stands here.
    Jump(Pc),
    Unrecorded,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Effect {
    pub var: ObjectId,
    pub change: Change,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Change {
    Set(i64),
    Add(i64),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Position {
    pub thread: ThreadId,
    pub pc: Pc,
}

impl Model<'_> {
    #[inline]
    pub fn code(&self, thread: ThreadId) -> &[Instr] {
        &self.threads[thread as usize].code
    }

    #[inline]
    pub fn instr(&self, at: Position) -> &Instr {
        &self.code(at.thread)[at.pc as usize]
    }

    /// The instruction of the unreduced model that this one stands for.
    pub fn original(&self, at: Position) -> Position {
        if self.reduced {
            Position { thread: self.threads[at.thread as usize].source, pc: self.instr(at).origin }
        } else {
            at
        }
    }

    /// The statement behind an instruction of the unreduced model.
    pub fn statement(&self, at: Position) -> Option<&Statement> {
        self.program.threads[at.thread as usize].body.get(self.instr(at).origin as usize)
    }

    pub fn thread_ids(&self) -> std::ops::Range<ThreadId> {
        0..self.threads.len() as ThreadId
    }

    pub fn size(&self) -> usize {
        self.threads.iter().map(|thread| thread.code.len()).sum()
    }

    pub fn objects(&self) -> usize {
        self.program.objects.len()
    }

    #[inline]
    pub fn kind(&self, object: ObjectId) -> ObjectKind {
        self.program.objects[object as usize].kind
    }

    #[inline]
    pub fn lock_of(&self, set: ObjectId) -> ObjectId {
        if let ObjectKind::Condition { lock } = self.kind(set) { lock } else { set }
    }

    /// The lock that an instruction takes, and whether it takes the read side.
    #[inline]
    pub fn wanted(&self, op: Op) -> Option<(ObjectId, bool)> {
        match op {
            Op::Acquire { lock, shared, .. } => Some((lock, shared)),
            Op::Wake { set, .. } => Some((self.lock_of(set), false)),
            _ => None,
        }
    }

    /// The lock that an instruction takes, queues for or lets go of.
    #[inline]
    pub fn touched(&self, op: Op) -> Option<ObjectId> {
        match op {
            Op::Acquire { lock, .. } | Op::Release { lock, .. } | Op::Queue(lock) => Some(lock),
            Op::Wait(set) | Op::Wake { set, .. } => Some(self.lock_of(set)),
            _ => None,
        }
    }

    pub fn is_fifo(&self, set: ObjectId) -> bool {
        matches!(self.kind(set), ObjectKind::Condition { .. })
    }

    /// The first value of a variable or semaphore, or the workers of a pool.
    pub fn initial(&self, object: ObjectId) -> i64 {
        match self.kind(object) {
            ObjectKind::Var { initial } | ObjectKind::Semaphore { permits: initial } => initial,
            ObjectKind::Pool { workers } => workers.into(),
            _ => 0,
        }
    }

    #[inline]
    pub fn effects(&self, op: Op) -> &[Effect] {
        match op {
            Op::Update { first, count, .. } => &self.effects[first as usize..][..count.into()],
            _ => &[],
        }
    }

    /// Every instruction of every thread, in order.
    pub fn visits(&self) -> Visits<'_> {
        Visits::new(&self.threads)
    }
}

impl Thread {
    #[inline]
    pub fn end(&self) -> Pc {
        self.code.len() as Pc
    }

    pub fn pool(&self) -> Option<ObjectId> {
        self.code.iter().take(2).find_map(|instr| if let Op::Begin(pool) = instr.op { Some(pool) } else { None })
    }

    pub fn is_spawned(&self) -> bool {
        self.code.first().is_some_and(|instr| instr.op == Op::Unborn)
    }

    /// The exit of the loop whose test is at `pc`, if it is one.
    pub fn loop_exit(&self, pc: Pc) -> Option<Pc> {
        let Op::Branch { otherwise, .. } = self.code[pc as usize].op else { return None };
        (self.code[otherwise as usize - 1].op == Op::Jump(pc)).then_some(otherwise)
    }

    pub fn visits(&self) -> impl Iterator<Item = Visit> {
        Visits::new(std::slice::from_ref(self)).map(|(_, visit)| visit)
    }
}

impl Op {
    /// The condition that the instruction tests or waits for.
    #[inline]
    pub fn cond(self) -> Cond {
        match self {
            Self::Update { when, .. } | Self::Wake { when, .. } | Self::Branch { when, .. } => when,
            Self::Sleep { timeout, .. } => timeout,
            _ => Cond::ALWAYS,
        }
    }

    /// Whether a thread may ever have to stop here.
    #[inline]
    pub fn can_block(self) -> bool {
        match self {
            Self::Update { when, .. } => when != Cond::ALWAYS,
            Self::Unborn | Self::Begin(_) | Self::Join(_) | Self::Unrecorded => true,
            Self::Acquire { .. } | Self::Sleep { .. } | Self::Wake { .. } => true,
            _ => false,
        }
    }

    /// Whether stopping here only prunes the schedule.
    #[inline]
    pub fn is_assumption(self) -> bool {
        matches!(self, Self::Acquire { assumed: true, .. } | Self::Update { assumed: true, .. } | Self::Unrecorded)
    }
}
