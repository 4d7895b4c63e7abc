//! Which threads do what to each object, and up to where in their code.

use tracelang::{Map, ObjectId, ObjectKind, ThreadId};

use super::{Change, Model, Op, Pc, Position, Variable};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Access {
    Raises,
    Lowers,
    /// A write that does not commute with other writes.
    Overwrites,
    /// Reads a variable, with an outcome that a lower value may change.
    NeedsHigh,
    NeedsLow,
    Takes,
    Shares,
    Waits,
    Notifies,
    /// Starts a task of the pool.
    Submits,
    /// Is a task of the pool.
    Works,
}

impl Access {
    const COUNT: usize = Self::Works as usize + 1;

    /// The accesses by other threads that this one may disable, be disabled by, or not commute with.
    pub fn conflicts(self) -> &'static [Self] {
        use Access::*;
        match self {
            Raises => &[NeedsLow, Overwrites],
            Lowers => &[NeedsHigh, Overwrites],
            Overwrites => &[Raises, Lowers, Overwrites],
            NeedsHigh => &[Lowers],
            NeedsLow => &[Raises],
            Takes => &[Takes, Shares],
            Shares => &[Takes],
            Waits | Notifies => &[Waits, Notifies],
            Submits => &[Submits],
            Works => &[],
        }
    }
}

#[derive(Clone)]
pub struct User {
    pub thread: ThreadId,
    horizons: [Pc; Access::COUNT],
}

impl User {
    /// The last instruction from which the thread may make this access.
    pub fn last(&self, access: Access) -> Option<Pc> {
        self.horizons[access as usize].checked_sub(1)
    }

    /// Whether the thread, standing at `pc`, may yet make this access.
    #[inline]
    pub fn may(&self, access: Access, pc: Pc) -> bool {
        pc < self.horizons[access as usize]
    }
}

pub struct Uses {
    pub variables: Vec<Variable>,
    users: Vec<Vec<User>>,
    /// By thread: where it is started, and whether that may be skipped.
    starts: Vec<Option<(Position, bool)>>,
    /// By thread: its recording stops before its end, on some path and on all.
    cut_off: Vec<bool>,
    endless: Vec<bool>,
    /// By object: a semaphore that each thread only gives back after taking it.
    bracketed: Vec<bool>,
    /// How many permits of a semaphore a thread holds from each position on.
    permits: Map<(ObjectId, ThreadId), Vec<(Pc, i64)>>,
}

impl Uses {
    pub fn new(model: &Model) -> Self {
        let is_mutex = |object: &tracelang::Object| matches!(object.kind, ObjectKind::Semaphore { permits: 1.. });
        let mut uses = Self {
            variables: Variable::survey(model),
            users: Vec::new(),
            starts: vec![None; model.threads.len()],
            cut_off: vec![false; model.threads.len()],
            endless: vec![false; model.threads.len()],
            bracketed: model.program.objects.iter().map(is_mutex).collect(),
            permits: Map::default(),
        };
        let mut users = vec![Vec::<User>::new(); model.objects()];
        for (thread, visit) in model.visits() {
            uses.accesses(model, visit.op, |object, access| {
                let users = &mut users[object as usize];
                if users.last().is_none_or(|user| user.thread != thread) {
                    users.reserve_exact(users.len().max(1) * usize::from(users.len() == users.capacity()));
                    users.push(User { thread, horizons: [0; Access::COUNT] });
                }
                let last = users.len() - 1;
                users[last].horizons[access as usize] = visit.horizon;
            });
            let at = Position { thread, pc: visit.pc };
            match visit.op {
                Op::Start(child) => uses.starts[child as usize] = Some((at, visit.conditional)),
                Op::Unrecorded => {
                    uses.cut_off[thread as usize] = true;
                    uses.endless[thread as usize] |= !visit.conditional;
                }
                Op::Update { .. } => uses.count_permits(model, at, visit.conditional),
                _ => {}
            }
        }
        for (&(semaphore, thread), held) in &uses.permits {
            let gives_all_back = held.last().is_some_and(|&(_, count)| count == 0);
            uses.bracketed[semaphore as usize] &= gives_all_back || uses.endless[thread as usize];
        }
        Self { users, ..uses }
    }

    fn count_permits(&mut self, model: &Model, at: Position, conditional: bool) {
        for effect in model.effects(model.instr(at).op) {
            if let (true, Change::Add(amount)) = (self.bracketed[effect.var as usize], effect.change) {
                let held = self.permits.entry((effect.var, at.thread)).or_default();
                let count = held.last().map_or(0, |&(_, count)| count) - amount;
                held.push((at.pc + 1, count));
                self.bracketed[effect.var as usize] = count >= 0 && !conditional;
            }
        }
    }

    #[inline]
    pub fn accesses(&self, model: &Model, op: Op, mut each: impl FnMut(ObjectId, Access)) {
        match op {
            Op::Queue(lock) | Op::Acquire { lock, shared: false, .. } => each(lock, Access::Takes),
            Op::Acquire { lock, .. } => each(lock, Access::Shares),
            Op::Wake { set, .. } => each(model.lock_of(set), Access::Takes),
            Op::Wait(set) | Op::Sleep { set, .. } => each(set, Access::Waits),
            Op::Notify { set, .. } => each(set, Access::Notifies),
            Op::Leave(pool) => each(pool, Access::Works),
            Op::Start(child) => {
                if let Some(pool) = model.threads[child as usize].pool() {
                    each(pool, Access::Submits);
                }
            }
            Op::Branch { when, .. } => model.guards.needs(when.negated(), &mut each),
            _ => {}
        }
        if !op.cond().is_constant() {
            model.guards.needs(op.cond(), &mut each);
        }
        for effect in model.effects(op) {
            self.variables[effect.var as usize].accesses(effect.change, |access| each(effect.var, access));
        }
    }

    /// In the order of their threads.
    #[inline]
    pub fn users(&self, object: ObjectId) -> &[User] {
        &self.users[object as usize]
    }

    /// The threads that make this access anywhere in their code.
    pub fn threads(&self, object: ObjectId, access: Access) -> impl Iterator<Item = ThreadId> {
        self.users(object).iter().filter(move |user| user.may(access, 0)).map(|user| user.thread)
    }

    /// The thread that makes this access, if there is just one.
    pub fn sole(&self, object: ObjectId, access: Access) -> Option<ThreadId> {
        let mut threads = self.threads(object, access);
        threads.next().filter(|_| threads.next().is_none())
    }

    pub fn start(&self, thread: ThreadId) -> Option<Position> {
        self.starts[thread as usize].map(|(at, _)| at)
    }

    pub fn start_is_certain(&self, thread: ThreadId) -> bool {
        self.starts[thread as usize].is_some_and(|(_, conditional)| !conditional)
    }

    pub fn is_cut_off(&self, thread: ThreadId) -> bool {
        self.cut_off[thread as usize]
    }

    pub fn is_endless(&self, thread: ThreadId) -> bool {
        self.endless[thread as usize]
    }

    pub fn is_bracketed(&self, object: ObjectId) -> bool {
        self.bracketed[object as usize]
    }

    /// The permits of a bracketed semaphore that a thread holds while it stands at `at`.
    pub fn permits_held(&self, semaphore: ObjectId, at: Position) -> i64 {
        let held = self.permits.get(&(semaphore, at.thread)).map_or(&[][..], Vec::as_slice);
        held[..held.partition_point(|&(from, _)| from <= at.pc)].last().map_or(0, |&(_, count)| count)
    }
}
