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
    #[inline]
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
                        self.forget(index);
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

    #[inline]
    fn forget(&mut self, index: usize) {
        if index + 1 == self.all.len() { self.all.truncate(index) } else { _ = self.all.remove(index) }
    }

    #[inline]
    fn index(&self, lock: ObjectId, shared: bool) -> Option<usize> {
        self.all.iter().rposition(|hold| hold.lock == lock && hold.shared == shared)
    }

    #[inline]
    pub fn get(&self, lock: ObjectId, shared: bool) -> Option<&Hold> {
        self.index(lock, shared).map(|index| &self.all[index]).filter(|hold| !hold.lent)
    }

    pub fn iter(&self) -> impl DoubleEndedIterator<Item = &Hold> {
        self.all.iter().filter(|hold| !hold.lent)
    }
}

/// By object: the locks whose write side is held at every use of the variable or wait set, if it has one.
pub struct Protectors(Vec<Option<Vec<ObjectId>>>);

impl Protectors {
    pub fn of_all_uses(model: &Model) -> Self {
        Self::new(model, |op, each| {
            match op {
                Op::Wait(set) | Op::Notify { set, .. } => each(set),
                Op::Sleep { set, timeout } if timeout != Cond::NEVER => each(set),
                _ => {}
            }
            model.guards.variables(op.cond()).for_each(each);
        })
    }

    pub fn of_writes(model: &Model) -> Self {
        Self::new(model, |_, _| {})
    }

    fn new(model: &Model, further_uses: impl Fn(Op, &mut dyn FnMut(ObjectId))) -> Self {
        let mut common = vec![(!model.regular).then(Vec::new); model.objects()];
        for thread in model.threads.iter().filter(|_| model.regular) {
            let mut holds = Holds::default();
            for (instr, pc) in thread.code.iter().zip(0..) {
                // A wake reads its condition as it takes the lock; a wait joins the set as it lets go.
                let is_wait = matches!(instr.op, Op::Wait(_));
                (!is_wait).then(|| holds.pass(model, pc, instr.op));
                let mut used = |object: ObjectId| {
                    let owned = || holds.iter().filter(|hold| !hold.shared).map(|hold| hold.lock).collect();
                    common[object as usize].get_or_insert_with(owned).retain(|&lock| holds.get(lock, false).is_some());
                };
                if !matches!(instr.op, Op::Acquire { .. } | Op::Release { .. }) {
                    model.effects(instr.op).iter().for_each(|effect| used(effect.var));
                    further_uses(instr.op, &mut used);
                }
                is_wait.then(|| holds.pass(model, pc, instr.op));
            }
        }
        Self(common)
    }

    pub fn protects(&self, lock: ObjectId, object: ObjectId) -> bool {
        self.0[object as usize].as_ref().is_none_or(|locks| locks.contains(&lock))
    }

    /// The innermost.
    pub fn one_of(&self, object: ObjectId) -> Option<ObjectId> {
        self.0[object as usize].as_ref()?.last().copied()
    }
}
