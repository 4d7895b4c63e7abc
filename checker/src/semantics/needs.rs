//! Why a thread cannot step.

use tracelang::{ObjectId, ThreadId};

use super::Machine;
use crate::model::{Access, Cond, Op};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Need {
    /// This thread has to let go of the lock, as have all other holders.
    Holder(ThreadId),
    /// This thread has to end, or to start the one that waits.
    Thread(ThreadId),
    /// Some thread has to make this access, or one of the others that are needed.
    Access(ObjectId, Access),
}

impl Machine<'_> {
    /// What a thread that is not enabled waits for.
    pub fn needs(&self, state: &[u64], thread: ThreadId, mut each: impl FnMut(Need)) {
        let Some(op) = self.next(state, thread) else { return };
        match op {
            Op::Unborn => {
                if let Some(start) = self.uses.start(thread).filter(|start| self.pc(state, start.thread) <= start.pc) {
                    each(Need::Thread(start.thread));
                }
            }
            Op::Begin(pool) => each(Need::Access(pool, Access::Works)),
            Op::Join(other) => each(Need::Thread(other)),
            Op::Acquire { lock, shared, .. } => self.holders(state, lock, shared, |holder| each(Need::Holder(holder))),
            Op::Wake { set, .. } => self.holders(state, self.model.lock_of(set), false, |holder| {
                (holder != thread).then(|| each(Need::Holder(holder)));
            }),
            Op::Sleep { set, .. } => each(Need::Access(set, Access::Notifies)),
            _ => {}
        }
        self.remedies(state, op.cond(), each);
    }

    /// The writes that could make a condition true, unless it already is.
    pub fn remedies(&self, state: &[u64], cond: Cond, mut each: impl FnMut(Need)) {
        if !self.holds(state, cond) {
            self.model.guards.remedies(cond, |var| self.value(state, var), |var, way| each(Need::Access(var, way)));
        }
    }

    /// The owner, or else those who keep out the side that is wanted: queued writers, or readers.
    fn holders(&self, state: &[u64], lock: ObjectId, shared: bool, each: impl FnMut(ThreadId)) {
        let is_queued = |&writer: &ThreadId| {
            let behind = self.pc(state, writer).checked_sub(1);
            behind.is_some_and(|pc| self.model.code(writer)[pc as usize].op == Op::Queue(lock))
        };
        match self.owner(state, lock) {
            Some(owner) => [owner].into_iter().for_each(each),
            None if shared => self.uses.threads(lock, Access::Takes).filter(is_queued).for_each(each),
            None if self.object(lock).readers.get(state) == 0 => {}
            None => {
                self.uses.threads(lock, Access::Shares).filter(|&user| self.reads(state, lock, user)).for_each(each)
            }
        }
    }

    /// The threads that may yet make an access. Of a pool's tasks, only those that have a worker count.
    pub fn providers(&self, state: &[u64], object: ObjectId, access: Access) -> impl Iterator<Item = ThreadId> {
        let has_worker = move |task| match self.next(state, task) {
            Some(Op::Unborn) => false,
            Some(Op::Begin(_)) => self.enabled(state, task),
            _ => true,
        };
        let able = self.uses.users(object).iter().filter(move |user| user.may(access, self.pc(state, user.thread)));
        able.map(|user| user.thread).filter(move |&thread| access != Access::Works || has_worker(thread))
    }
}
