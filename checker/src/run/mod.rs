//! Single runs of a model, steered from outside. A step costs the same however many threads there are.

mod aim;
mod crowd;
mod lift;
mod manners;

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

pub use aim::{Aim, Sights};
use fastrand::Rng;
pub use lift::lift;
use manners::Manners;
use tracelang::{Map, ObjectId, ThreadId};

use crate::explain::Event;
use crate::model::{Access, Op, Position};
use crate::semantics::{Machine, Move, Need};

/// A run with more steps than this many for each instruction is taken to go round a loop for ever.
const STEPS_PER_INSTRUCTION: u64 = 64;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Bell {
    /// A lock is let go of, a variable moves, or a pool frees a worker.
    Object(ObjectId, Access),
    End(ThreadId),
}

pub struct Run<'m> {
    pub machine: &'m Machine<'m>,
    pub state: Vec<u64>,
    pub events: Vec<Event>,
    /// Steps and looks at blocked threads so far.
    pub work: u64,
    most_work: u64,
    rng: Rng,
    /// One step in this many is followed by a change of thread. With 0, a thread runs until it must stop.
    pub patience: u32,
    pub favourites: Vec<bool>,
    manners: Option<&'m Manners<'m>>,
    /// Threads that stay outside a section of their own accord, as of when they stood here.
    hesitant: Vec<Position>,
    ready: VecDeque<ThreadId>,
    is_ready: Vec<bool>,
    /// Each blocked thread with the level that the bell must reach.
    parked: Map<Bell, BinaryHeap<Reverse<(i128, ThreadId)>>>,
    moves: Vec<Move>,
}

impl<'m> Run<'m> {
    pub fn new(machine: &'m Machine<'m>, seed: u64) -> Self {
        let threads = machine.model.threads.len();
        let mut run = Self {
            machine,
            state: machine.initial(),
            events: Vec::new(),
            work: (threads + machine.model.objects() / 8) as u64,
            most_work: 0,
            rng: Rng::with_seed(seed),
            patience: 0,
            favourites: vec![false; threads],
            manners: None,
            hesitant: Vec::new(),
            ready: VecDeque::new(),
            is_ready: vec![false; threads],
            parked: Map::default(),
            moves: Vec::new(),
        };
        run.most_work = run.work + 10_000 + machine.model.size() as u64 * STEPS_PER_INSTRUCTION;
        run.resume_all();
        run
    }

    pub fn position(&self, thread: ThreadId) -> Position {
        self.machine.position(&self.state, thread)
    }

    /// Has the thread looked at again.
    pub fn resume(&mut self, thread: ThreadId) {
        if std::mem::replace(&mut self.is_ready[thread as usize], true) {
            return;
        }
        if self.favourites[thread as usize] { self.ready.push_front(thread) } else { self.ready.push_back(thread) }
    }

    pub fn resume_all(&mut self) {
        self.parked.clear();
        self.hesitant.clear();
        self.ready.clear();
        self.is_ready.fill(false);
        self.machine.model.thread_ids().for_each(|thread| self.resume(thread));
        self.work += self.ready.len() as u64 / 4;
    }

    /// Lets all threads run, but not from where they are `held`, until none can or `done` says so. A thread that was
    /// held stays so until it is resumed.
    pub fn settle(&mut self, held: impl Fn(Position) -> bool, mut done: impl FnMut(&Self, ThreadId) -> bool) {
        while let Some(thread) = self.pick().or_else(|| self.urge(&held)) {
            self.is_ready[thread as usize] = false;
            while !held(self.position(thread)) && self.work < self.most_work {
                self.work += 1;
                if !self.machine.enabled(&self.state, thread) {
                    self.park(thread, self.position(thread));
                    break;
                }
                if let Some(assumption) = self.unmet_assumption(thread, &held) {
                    self.park(thread, assumption);
                    self.hesitant.push(self.position(thread));
                    break;
                }
                self.step(thread, None);
                if self.patience > 0 && self.rng.u32(..self.patience) == 0 {
                    self.resume(thread);
                    break;
                }
            }
            if done(self, thread) {
                return;
            }
        }
    }

    /// Runs until no thread can step. Returns false if that does not happen.
    pub fn finish(&mut self) -> bool {
        self.resume_all();
        self.settle(|_| false, |_, _| false);
        self.work < self.most_work
    }

    /// The last assumption that does not hold yet in the section that the thread is about to enter.
    fn unmet_assumption(&self, thread: ThreadId, held: impl Fn(Position) -> bool) -> Option<Position> {
        let ahead = self.manners?.ahead(self.position(thread)).take_while(|&at| !held(at));
        ahead.filter(|&at| !self.machine.holds(&self.state, self.machine.model.instr(at).op.cond())).last()
    }

    /// Sends one hesitant thread into its section.
    fn urge(&mut self, held: impl Fn(Position) -> bool) -> Option<ThreadId> {
        let (machine, manners) = (self.machine, self.manners?);
        let mut hesitant = std::mem::take(&mut self.hesitant);
        hesitant.sort_unstable();
        hesitant.dedup();
        hesitant.retain(|&at| self.position(at.thread) == at);
        self.work += 8 * hesitant.len() as u64;
        let reluctance = |&entry: &Position| {
            let until = self.unmet_assumption(entry.thread, &held).unwrap_or(entry);
            manners.reluctance(entry, until, |thread| machine.pc(&self.state, thread))
        };
        let able = hesitant.iter().copied().filter(|at| machine.enabled(&self.state, at.thread));
        let chosen = able.min_by_key(reluctance).filter(|_| self.work < self.most_work)?.thread;
        self.hesitant = hesitant;
        self.step(chosen, None);
        Some(chosen)
    }

    fn pick(&mut self) -> Option<ThreadId> {
        let first = *self.ready.front()?;
        // Some loops only end when a thread is interrupted in them.
        if self.work > self.most_work / 4 {
            self.patience = 3;
        } else if self.patience == 0 || self.favourites[first as usize] {
            return self.ready.pop_front();
        }
        self.ready.swap_remove_back(self.rng.usize(..self.ready.len()))
    }

    /// Steps an enabled thread. A single notification wakes `wakes` if it can.
    pub fn step(&mut self, thread: ThreadId, wakes: Option<ThreadId>) {
        let (machine, at) = (self.machine, self.position(thread));
        let op = machine.model.instr(at).op;
        let mut step = Move { thread, wakes: None };
        match op {
            Op::Notify { set, all: true } => {
                let sleepers: Vec<ThreadId> = machine.sleepers(&self.state, set).collect();
                sleepers.into_iter().for_each(|sleeper| self.resume(sleeper));
            }
            Op::Notify { .. } => {
                self.moves.clear();
                machine.moves(&self.state, thread, &mut self.moves);
                let wanted = self.moves.iter().position(|step| step.wakes == wakes);
                step = self.moves[wanted.unwrap_or_else(|| self.rng.u32(..self.moves.len() as u32) as usize)];
                step.wakes.into_iter().for_each(|sleeper| self.resume(sleeper));
            }
            Op::Start(child) => self.resume(child),
            _ => {}
        }
        machine.step(&mut self.state, step);
        self.events.push(Event { at, wakes: step.wakes });
        if !self.parked.is_empty() {
            self.ring_after(thread, op);
        }
    }

    fn ring_after(&mut self, thread: ThreadId, op: Op) {
        let (machine, model) = (self.machine, self.machine.model);
        match op {
            Op::Release { lock, .. } => self.ring(Bell::Object(lock, Access::Takes), 0),
            Op::Wait(set) => self.ring(Bell::Object(model.lock_of(set), Access::Takes), 0),
            Op::Leave(pool) => {
                self.ring(Bell::Object(pool, Access::Works), machine.tickets_served(&self.state, pool).into())
            }
            Op::Start(child) if machine.next(&self.state, child).is_none() => self.ring(Bell::End(child), 0),
            _ => {}
        }
        for effect in model.effects(op) {
            let value = i128::from(machine.value(&self.state, effect.var));
            self.ring(Bell::Object(effect.var, Access::Raises), value);
            self.ring(Bell::Object(effect.var, Access::Lowers), -value);
        }
        if machine.next(&self.state, thread).is_none() {
            self.ring(Bell::End(thread), 0);
        }
    }

    fn ring(&mut self, bell: Bell, level: i128) {
        while let Some(waiting) = self.parked.get_mut(&bell) {
            let Some(&Reverse((_, thread))) = waiting.peek().filter(|Reverse((needed, _))| *needed <= level) else {
                return;
            };
            waiting.pop();
            if waiting.is_empty() {
                self.parked.remove(&bell);
            }
            self.resume(thread);
        }
    }

    /// Until the thread's instruction at `obstacle` may be able to step.
    fn park(&mut self, thread: ThreadId, obstacle: Position) {
        let (machine, model, state) = (self.machine, self.machine.model, &self.state);
        let Some(op) = model.code(thread).get(obstacle.pc as usize).map(|instr| instr.op) else { return };
        let mut park = |bell, level| self.parked.entry(bell).or_default().push(Reverse((level, thread)));
        match op {
            Op::Begin(pool) => park(Bell::Object(pool, Access::Works), i128::from(machine.ticket(state, thread)) + 1),
            Op::Join(other) => park(Bell::End(other), 0),
            _ if machine.holds(state, op.cond()) => {
                model.wanted(op).into_iter().for_each(|(lock, _)| park(Bell::Object(lock, Access::Takes), 0));
            }
            _ => match model.guards.bounds(op.cond()).find(|bound| !bound.admits(machine.value(state, bound.var))) {
                Some(bound) => park(
                    Bell::Object(bound.var, if bound.sign < 0 { Access::Raises } else { Access::Lowers }),
                    -bound.most,
                ),
                None => machine.remedies(state, op.cond(), |need| {
                    if let Need::Access(var, way) = need {
                        park(Bell::Object(var, way), i128::MIN);
                    }
                }),
            },
        }
    }
}
