//! The locks that a thread holds as it passes through its code. Exact in a regular model.

use tracelang::ObjectId;

use super::{Cond, Model, Op, Pc};

#[derive(Clone, Copy)]
pub struct Hold {
    pub lock: ObjectId,
    pub shared: bool,
    /// The acquisition that took it first.
    pub since: Pc,
    pub count: u32,
    /// A wait has let go of it for now.
    pub lent: bool,
}

#[derive(Default)]
pub struct Holds {
    /// Oldest first.
    all: Vec<Hold>,
}

impl Holds {
    pub fn pass(&mut self, model: &Model, pc: Pc, op: Op) {
        match op {
            Op::Acquire { lock, shared, .. } => match self.index(lock, shared) {
                Some(index) => self.all[index].count += 1,
                None => self.all.push(Hold { lock, shared, since: pc, count: 1, lent: false }),
            },
            Op::Release { lock, shared } => {
                if let Some(index) = self.index(lock, shared) {
                    self.all[index].count -= 1;
                    if self.all[index].count == 0 {
                        self.all.remove(index);
                    }
                }
            }
            Op::Wait(set) | Op::Wake { set, .. } => {
                if let Some(index) = self.index(model.lock_of(set), false) {
                    self.all[index].lent = op == Op::Wait(set);
                }
            }
            _ => {}
        }
    }

    fn index(&self, lock: ObjectId, shared: bool) -> Option<usize> {
        self.all.iter().rposition(|hold| hold.lock == lock && hold.shared == shared)
    }

    pub fn get(&self, lock: ObjectId, shared: bool) -> Option<&Hold> {
        self.index(lock, shared).map(|index| &self.all[index]).filter(|hold| !hold.lent)
    }

    pub fn iter(&self) -> impl DoubleEndedIterator<Item = &Hold> {
        self.all.iter().filter(|hold| !hold.lent)
    }
}

/// For each variable and wait set, a lock whose write side is held at every use of it.
pub fn protectors(model: &Model) -> Vec<Option<ObjectId>> {
    let mut common: Vec<Option<Vec<ObjectId>>> = vec![None; model.objects()];
    for thread in model.threads.iter().filter(|_| model.regular) {
        let mut holds = Holds::default();
        for (instr, pc) in thread.code.iter().zip(0..) {
            // A wake reads its condition as it takes the lock; a wait joins the set as it lets go.
            let is_wait = matches!(instr.op, Op::Wait(_));
            (!is_wait).then(|| holds.pass(model, pc, instr.op));
            let set = match instr.op {
                Op::Wait(set) | Op::Notify { set, .. } => Some(set),
                Op::Sleep { set, timeout } if timeout != Cond::NEVER => Some(set),
                _ => None,
            };
            let written = model.effects(instr.op).iter().map(|effect| effect.var);
            for object in model.guards.variables(instr.op.cond()).chain(written).chain(set) {
                let owned = || holds.iter().filter(|hold| !hold.shared).map(|hold| hold.lock).collect();
                common[object as usize].get_or_insert_with(owned).retain(|&lock| holds.get(lock, false).is_some());
            }
            is_wait.then(|| holds.pass(model, pc, instr.op));
        }
    }
    common.iter().map(|locks| locks.as_ref()?.last().copied()).collect()
}
