//! A deadlock as the checker, the scanner and replay describe it to the reports.

use std::sync::Arc;

use crate::Site;

#[derive(Clone, Debug, PartialEq)]
pub struct Finding {
    pub kind: Kind,
    pub status: Status,
    /// The root cause.
    pub blocked: Vec<Stuck>,
    /// Threads that are merely stuck behind it.
    pub victims: Vec<Stuck>,
    /// The steps that lead there, without those that the deadlock does not depend on. The blocked threads' last,
    /// unfinished steps are not among them, except for a wait that has let go of its lock.
    pub schedule: Vec<Step>,
    /// How many steps were left off the front of a long schedule.
    pub omitted_steps: usize,
    /// Notifications that came while a blocked thread was not yet waiting, or that woke another thread.
    pub lost_notifies: Vec<Step>,
    /// Further sentences for the reader, such as where a replay left its plan.
    pub notes: Vec<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Kind {
    Resource,
    Communication,
    Mixed,
}

/// Ordered from the strongest evidence to the weakest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Status {
    Observed,
    Confirmed,
    Predicted,
    Static,
    Unconfirmed,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Stuck {
    /// The step that it cannot take.
    pub step: Step,
    /// The steps by which it took the locks that it holds, oldest first.
    pub holds: Vec<Step>,
    /// The threads that hold what it wants, or that would have signalled it.
    pub waits_for: Vec<String>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Step {
    /// Unique within a finding.
    pub thread: String,
    pub action: Action,
    /// The label of the lock, thread or semaphore, or of the first variable of the guard.
    pub object: String,
    pub site: Arc<Site>,
    /// See [`crate::Thread::lineage`].
    pub lineage: u64,
    /// See [`crate::Statement::visit`].
    pub visit: u32,
    /// For a `Notify`, the lineage of the thread that it wakes.
    pub wakes: Option<u64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Action {
    Acquire,
    ReadAcquire,
    /// A writer joins the queue of a read-write lock.
    Queue,
    Release,
    Wait,
    /// A woken thread takes its lock back.
    Wake,
    Notify,
    NotifyAll,
    Start,
    /// A task gets a worker of its pool.
    Begin,
    Join,
    Down,
    Up,
    Write,
    Test,
    Await,
}
