//! What each instruction means. A state's moves and their results depend on that state alone.

mod layout;
mod needs;

use layout::{Layout, ObjectFields, ThreadFields};
pub use needs::Need;
use tracelang::{ObjectId, ThreadId};

use crate::model::{Access, Change, Cond, Model, Op, Pc, Position, Uses};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Move {
    pub thread: ThreadId,
    /// The sleeper that a single notification wakes.
    pub wakes: Option<ThreadId>,
}

/// A model, ready to run. A state is a slice of [`Machine::words`] words.
pub struct Machine<'m> {
    pub model: &'m Model<'m>,
    pub uses: Uses,
    layout: Layout,
}

impl<'m> Machine<'m> {
    pub fn new(model: &'m Model<'m>) -> Self {
        let uses = Uses::new(model);
        Self { model, layout: Layout::new(model, &uses), uses }
    }

    pub fn words(&self) -> usize {
        self.layout.words
    }

    pub fn initial(&self) -> Vec<u64> {
        let mut state = vec![0; self.words()];
        for (var, variable) in (0..).zip(&self.uses.variables).filter(|(_, variable)| variable.low < variable.high) {
            self.object(var).value.set(&mut state, self.model.initial(var).abs_diff(variable.low));
        }
        for thread in self.model.thread_ids().filter(|&id| !self.model.threads[id as usize].is_spawned()) {
            self.issue_ticket(&mut state, thread);
        }
        state
    }

    #[inline]
    fn thread(&self, thread: ThreadId) -> &ThreadFields {
        &self.layout.threads[thread as usize]
    }

    #[inline]
    fn object(&self, object: ObjectId) -> &ObjectFields {
        &self.layout.objects[object as usize]
    }

    #[inline]
    pub fn pc(&self, state: &[u64], thread: ThreadId) -> Pc {
        self.thread(thread).pc.get(state) as Pc
    }

    pub fn position(&self, state: &[u64], thread: ThreadId) -> Position {
        Position { thread, pc: self.pc(state, thread) }
    }

    /// The thread's next instruction, unless it has ended.
    #[inline]
    pub fn next(&self, state: &[u64], thread: ThreadId) -> Option<Op> {
        self.model.code(thread).get(self.pc(state, thread) as usize).map(|instr| instr.op)
    }

    #[inline]
    pub fn value(&self, state: &[u64], var: ObjectId) -> i64 {
        self.uses.variables[var as usize].low.wrapping_add_unsigned(self.object(var).value.get(state))
    }

    #[inline]
    pub fn holds(&self, state: &[u64], cond: Cond) -> bool {
        self.model.guards.holds(cond, |var| self.value(state, var))
    }

    #[inline]
    pub fn owner(&self, state: &[u64], lock: ObjectId) -> Option<ThreadId> {
        (self.object(lock).value.get(state) as ThreadId).checked_sub(1)
    }

    fn reads(&self, state: &[u64], lock: ObjectId, thread: ThreadId) -> bool {
        self.layout.read_holds.get(&(lock, thread)).is_some_and(|holds| holds.get(state) > 0)
    }

    /// A task has a worker once its ticket is below this.
    pub fn tickets_served(&self, state: &[u64], pool: ObjectId) -> i64 {
        self.object(pool).value.get(state) as i64 + self.model.initial(pool)
    }

    pub fn ticket(&self, state: &[u64], task: ThreadId) -> i64 {
        self.thread(task).turn.get(state) as i64
    }

    #[inline]
    pub fn enabled(&self, state: &[u64], thread: ThreadId) -> bool {
        let Some(op) = self.next(state, thread) else { return false };
        match op {
            Op::Unborn | Op::Unrecorded => false,
            Op::Begin(pool) => self.ticket(state, thread) < self.tickets_served(state, pool),
            Op::Join(other) => self.next(state, other).is_none(),
            Op::Acquire { lock, shared, assumed } => match self.owner(state, lock) {
                Some(owner) => owner == thread,
                None if shared => assumed || self.object(lock).queue.get(state) == 0 || self.reads(state, lock, thread),
                None => self.object(lock).readers.get(state) == 0,
            },
            Op::Wake { set, when } => {
                self.can_retake(state, self.model.lock_of(set), thread) && self.holds(state, when)
            }
            Op::Sleep { timeout: when, .. } | Op::Update { when, .. } => self.holds(state, when),
            _ => true,
        }
    }

    fn can_retake(&self, state: &[u64], lock: ObjectId, thread: ThreadId) -> bool {
        let readers = self.object(lock).readers.get(state);
        self.owner(state, lock).is_none() && (readers == 0 || readers == 1 && self.reads(state, lock, thread))
    }

    /// The moves of an enabled thread: several only when it notifies a monitor with several sleepers.
    #[inline]
    pub fn moves(&self, state: &[u64], thread: ThreadId, moves: &mut Vec<Move>) {
        let before = moves.len();
        if let Some(Op::Notify { set, all: false }) = self.next(state, thread) {
            let first = |&sleeper: &ThreadId| self.thread(sleeper).turn.get(state) == 0;
            moves.extend(self.sleepers(state, set).filter(first).map(|sleeper| Move { thread, wakes: Some(sleeper) }));
        }
        if moves.len() == before {
            moves.push(Move { thread, wakes: None });
        }
    }

    pub fn sleepers(&self, state: &[u64], set: ObjectId) -> impl Iterator<Item = ThreadId> {
        let count = self.object(set).queue.get(state) as usize;
        self.uses.threads(set, Access::Waits).filter(move |&thread| self.sleeps_on(state, thread, set)).take(count)
    }

    fn sleeps_on(&self, state: &[u64], thread: ThreadId, on: ObjectId) -> bool {
        matches!(self.next(state, thread), Some(Op::Sleep { set, .. }) if set == on)
    }

    /// Makes one of the moves that [`Machine::moves`] gave for this state.
    #[inline]
    pub fn step(&self, state: &mut [u64], Move { thread, wakes }: Move) {
        let (code, pc) = (self.model.code(thread), self.pc(state, thread));
        let mut next = pc + 1;
        let op = code[pc as usize].op;
        match op {
            Op::Begin(_) => self.thread(thread).turn.set(state, 0),
            Op::Leave(pool) => self.object(pool).value.add(state, 1),
            Op::Start(child) => {
                self.thread(child).pc.set(state, 1);
                self.issue_ticket(state, child);
            }
            Op::Queue(lock) => self.object(lock).queue.add(state, 1),
            Op::Acquire { lock, shared: true, .. } => self.count_read(state, lock, thread, 1),
            Op::Release { lock, shared: true } => self.count_read(state, lock, thread, -1),
            Op::Acquire { lock, .. } => {
                let fields = self.object(lock);
                if pc > 0 && matches!(code[pc as usize - 1].op, Op::Queue(_)) {
                    fields.queue.add(state, -1);
                }
                match fields.value.get(state) {
                    0 => fields.value.set(state, u64::from(thread) + 1),
                    _ => fields.depth.add(state, 1),
                }
            }
            Op::Release { lock, .. } => match self.object(lock).depth.get(state) {
                0 => self.object(lock).value.set(state, 0),
                depth => self.object(lock).depth.set(state, depth - 1),
            },
            Op::Wait(set) => self.wait(state, set, thread, matches!(code[next as usize].op, Op::Sleep { .. })),
            Op::Sleep { set, .. } => self.rouse(state, set, thread),
            Op::Wake { set, .. } => {
                let (lock, saved) = (self.object(self.model.lock_of(set)), self.thread(thread).saved);
                lock.value.set(state, u64::from(thread) + 1);
                lock.depth.set(state, saved.get(state));
                saved.set(state, 0);
            }
            Op::Notify { set, all: true } => self.rouse_all(state, set),
            Op::Notify { set, .. } => wakes.into_iter().for_each(|sleeper| self.rouse(state, set, sleeper)),
            Op::Update { .. } => self.update(state, op),
            Op::Branch { when, otherwise } if !self.holds(state, when) => next = otherwise,
            Op::Branch { .. } | Op::Join(_) | Op::Jump(_) | Op::Unborn | Op::Unrecorded => {}
        }
        while let Some(Op::Jump(target)) = code.get(next as usize).map(|instr| instr.op) {
            next = target;
        }
        self.thread(thread).pc.set(state, next.into());
    }

    fn update(&self, state: &mut [u64], op: Op) {
        for effect in self.model.effects(op) {
            let field = self.object(effect.var).value;
            match effect.change {
                Change::Add(amount) => field.add(state, amount),
                Change::Set(value) => field.set(state, value.abs_diff(self.uses.variables[effect.var as usize].low)),
            }
        }
    }

    fn issue_ticket(&self, state: &mut [u64], thread: ThreadId) {
        if let Some(pool) = self.model.threads[thread as usize].pool() {
            let issued = self.object(pool).queue;
            self.thread(thread).turn.set(state, issued.get(state));
            issued.add(state, 1);
        }
    }

    fn count_read(&self, state: &mut [u64], lock: ObjectId, thread: ThreadId, change: i64) {
        let holds = self.layout.read_holds[&(lock, thread)];
        let was_reader = holds.get(state) > 0;
        holds.add(state, change);
        self.object(lock).readers.add(state, i64::from(holds.get(state) > 0) - i64::from(was_reader));
    }

    fn wait(&self, state: &mut [u64], set: ObjectId, thread: ThreadId, sleeps: bool) {
        let lock = self.object(self.model.lock_of(set));
        self.thread(thread).saved.set(state, lock.depth.get(state));
        lock.depth.set(state, 0);
        lock.value.set(state, 0);
        if sleeps {
            let sleepers = self.object(set).queue;
            if self.model.is_fifo(set) {
                self.thread(thread).turn.set(state, sleepers.get(state));
            }
            sleepers.add(state, 1);
        }
    }

    /// Takes one sleeper out of the wait set. On a condition, those behind it move up.
    fn rouse(&self, state: &mut [u64], set: ObjectId, sleeper: ThreadId) {
        let rank = self.thread(sleeper).turn.get(state);
        self.thread(sleeper).turn.set(state, 0);
        self.thread(sleeper).pc.add(state, 1);
        self.object(set).queue.add(state, -1);
        if self.model.is_fifo(set) && self.object(set).queue.get(state) > rank {
            for other in self.uses.threads(set, Access::Waits) {
                if self.sleeps_on(state, other, set) && self.thread(other).turn.get(state) > rank {
                    self.thread(other).turn.add(state, -1);
                }
            }
        }
    }

    fn rouse_all(&self, state: &mut [u64], set: ObjectId) {
        if self.object(set).queue.get(state) == 0 {
            return;
        }
        self.object(set).queue.set(state, 0);
        for thread in self.uses.threads(set, Access::Waits) {
            if self.sleeps_on(state, thread, set) {
                self.thread(thread).turn.set(state, 0);
                self.thread(thread).pc.add(state, 1);
            }
        }
    }
}
