//! Picks from a run the steps that a deadlock depends on.

use tracelang::{Kind, Map, ObjectId, ObjectKind, Set, ThreadId};

use super::Event;
use crate::diagnose::Cause;
use crate::model::{Access, Model, Op, Position};
use crate::semantics::Machine;

/// The indexes of the events to show, in order. `ends` are the positions of the blocked threads.
pub fn slice(machine: &Machine, events: &[Event], cause: &Cause, ends: &[Position]) -> Vec<usize> {
    let mut past = Past {
        model: machine.model,
        events,
        cuts: vec![0; machine.model.threads.len()],
        topics: topics(machine.model, cause, ends),
    };
    for end in ends {
        past.cuts[end.thread as usize] = events.len();
        if let Op::Acquire { lock, .. } = machine.model.instr(*end).op {
            // The holder of a lock that is never released is not among the blocked.
            let takes = |event: &Event| matches!(past.op(event), Op::Acquire { lock: taken, .. } if taken == lock);
            if let Some(last) = events.iter().rposition(takes) {
                past.include(last);
            }
        }
    }
    past.close_over_signals();
    while past.close_over_locks() {
        past.close_over_signals();
    }
    without_noise(machine, &past)
}

/// The wait sets and variables that the blocked threads wait on, with those of the guards around their waits, and the
/// pools whose workers they keep.
fn topics(model: &Model, cause: &Cause, ends: &[Position]) -> Set<ObjectId> {
    let mut topics = Set::default();
    for &end in ends {
        let op = model.instr(end).op;
        topics.extend(model.guards.variables(op.cond()).chain(model.threads[end.thread as usize].pool()));
        if let Op::Sleep { set, .. } | Op::Wake { set, .. } = op {
            topics.insert(set);
            let encloses = |op: &Op| matches!(*op, Op::Branch { otherwise, .. } if otherwise > end.pc);
            let tests = model.code(end.thread)[..end.pc as usize].iter().map(|instr| instr.op).filter(encloses);
            topics.extend(tests.flat_map(|test| model.guards.variables(test.cond())));
        }
    }
    if cause.kind == Kind::Resource {
        topics.retain(|&object| matches!(model.kind(object), ObjectKind::Semaphore { .. }));
    }
    topics
}

/// A prefix of each thread's steps that can run without the rest.
struct Past<'a> {
    model: &'a Model<'a>,
    events: &'a [Event],
    /// By thread: its events before this index belong.
    cuts: Vec<usize>,
    topics: Set<ObjectId>,
}

impl Past<'_> {
    fn op(&self, event: &Event) -> Op {
        self.model.instr(event.at).op
    }

    fn contains(&self, index: usize) -> bool {
        index < self.cuts[self.events[index].at.thread as usize]
    }

    fn include(&mut self, index: usize) {
        let cut = &mut self.cuts[self.events[index].at.thread as usize];
        *cut = (*cut).max(index + 1);
    }

    /// Whether the task could free a blocked thread, and is queued behind it. It must not be submitted too early.
    fn is_starved_rescuer(&self, task: ThreadId) -> bool {
        let rescues = |op: Op| match op {
            Op::Notify { set, .. } => self.topics.contains(&set),
            _ => self.model.effects(op).iter().any(|effect| self.topics.contains(&effect.var)),
        };
        self.model.threads[task as usize].pool().is_some_and(|pool| self.topics.contains(&pool))
            && self.model.code(task).iter().any(|instr| rescues(instr.op))
    }

    fn close_over_signals(&mut self) {
        let model = self.model;
        let is_pool = |object| matches!(model.kind(object), ObjectKind::Pool { .. });
        let mut read: Set<ObjectId> = self.topics.iter().copied().filter(|&topic| !is_pool(topic)).collect();
        for (index, event) in self.events.iter().enumerate().rev() {
            let op = self.op(event);
            let needed = match op {
                Op::Start(child) => self.cuts[child as usize] > 0 || self.is_starved_rescuer(child),
                Op::Wait(set) => self.topics.contains(&set),
                Op::Notify { set, .. } | Op::Leave(set) => read.contains(&set),
                _ => model.effects(op).iter().any(|effect| read.contains(&effect.var)),
            };
            if needed {
                self.include(index);
            } else if !self.contains(index) {
                continue;
            }
            read.extend(model.guards.variables(op.cond()));
            match op {
                Op::Join(other) => self.cuts[other as usize] = self.cuts[other as usize].max(index),
                Op::Wake { set, .. } | Op::Begin(set) => _ = read.insert(set),
                _ => {}
            }
        }
    }

    /// A hold that belongs must end before the next one that belongs begins. Returns whether that added anything.
    fn close_over_locks(&mut self) -> bool {
        let mut open: Map<(ObjectId, ThreadId), u32> = Map::default();
        let mut omitted_releases: Map<ObjectId, Vec<usize>> = Map::default();
        let mut grew = false;
        for (index, event) in self.events.iter().enumerate() {
            let (lock, takes) = match self.op(event) {
                Op::Acquire { lock, .. } => (lock, true),
                Op::Release { lock, .. } => (lock, false),
                Op::Wake { set, .. } => (self.model.lock_of(set), true),
                Op::Wait(set) => (self.model.lock_of(set), false),
                _ => continue,
            };
            let key = (lock, event.at.thread);
            if takes && self.contains(index) {
                *open.entry(key).or_default() += 1;
                for release in omitted_releases.remove(&lock).unwrap_or_default() {
                    self.include(release);
                    grew = true;
                }
            } else if let Some(count @ 1..) = open.get_mut(&key).filter(|_| !takes) {
                *count -= 1;
                if !self.contains(index) {
                    omitted_releases.entry(lock).or_default().push(index);
                }
            }
        }
        grew
    }
}

/// Leaves out assumed orders and the sections in which nothing is shown.
///
/// A thread's last section on a lock that another thread keeps for good stays, unless a later step of the thread is
/// shown before the lock is taken: a replay must know to let it through first.
fn without_noise(machine: &Machine, past: &Past) -> Vec<usize> {
    let model = machine.model;
    let tested = tested_variables(machine, past);
    let mut shown = Vec::new();
    let mut next_shown = vec![usize::MAX; model.threads.len()];
    let mut releases: Map<(ThreadId, ObjectId, bool), Vec<usize>> = Map::default();
    let mut kept_for_good: Map<ObjectId, usize> = Map::default();
    for (index, event) in past.events.iter().enumerate().rev().filter(|&(index, _)| past.contains(index)) {
        let (thread, op) = (event.at.thread, past.op(event));
        let next = next_shown[thread as usize];
        let show = match op {
            Op::Release { lock, shared } => {
                releases.entry((thread, lock, shared)).or_default().push(index);
                false
            }
            Op::Acquire { lock, shared, .. } => match releases.get_mut(&(thread, lock, shared)).and_then(Vec::pop) {
                Some(release) => {
                    let show = next < release || kept_for_good.get(&lock).is_some_and(|&taken| taken < next);
                    shown.extend(show.then_some(release));
                    show
                }
                None => {
                    kept_for_good.insert(lock, index);
                    true
                }
            },
            Op::Queue(_) => past.events.get(next).is_none_or(|then| then.at.pc == event.at.pc + 1),
            Op::Update { count: 0, assumed, .. } => !assumed,
            Op::Update { .. } => model.effects(op).iter().any(|effect| tested.contains(&effect.var)),
            Op::Notify { set, .. } => machine.uses.threads(set, Access::Waits).next().is_some(),
            Op::Start(child) => {
                let pool = model.threads[child as usize].pool();
                past.cuts[child as usize] > 0 || pool.is_some_and(|pool| past.topics.contains(&pool))
            }
            Op::Sleep { .. } | Op::Leave(_) => false,
            _ => true,
        };
        if show {
            shown.push(index);
            next_shown[thread as usize] = index;
        }
    }
    shown.sort_unstable();
    shown
}

/// The variables that matter other than for an assumed order.
fn tested_variables(machine: &Machine, past: &Past) -> Set<ObjectId> {
    let ops = (0..past.events.len()).filter(|&index| past.contains(index)).map(|index| past.op(&past.events[index]));
    let tests = ops.filter(|op| !matches!(op, Op::Update { count: 0, assumed: true, .. }));
    tests.flat_map(|op| machine.model.guards.variables(op.cond())).chain(past.topics.iter().copied()).collect()
}
