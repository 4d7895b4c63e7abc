//! Runs that steer threads to the positions of a suspected deadlock, and runs at random.

use std::ops::Range;

use fastrand::Rng;
use tracelang::ThreadId;

use super::Run;
use super::crowd::Crowds;
use super::manners::Manners;
use crate::model::{Holds, Op, Pc, Position};
use crate::order::Order;
use crate::semantics::Machine;

/// The targets whose order holds the other threads back.
const MOST_CONSULTED: usize = 4;

pub enum Aim<'a> {
    /// All threads come to their sections, then take their first locks, then go on.
    Meet(&'a [Position]),
    /// The thread gets there while the others do no more than they must.
    Hurry(Position),
    /// The thread stays before its section until no other can step.
    Delay(Position),
    /// The threads that wait on this line take all the notifications that they can.
    Crowd(Position),
    Wander,
}

pub struct Sights<'m> {
    machine: &'m Machine<'m>,
    order: Option<&'m Order>,
    manners: Manners<'m>,
    crowds: Option<Crowds>,
    /// By thread: the positions at which it holds a lock, or queues for one.
    sections: Vec<Vec<Range<Pc>>>,
}

impl<'m> Sights<'m> {
    pub fn new(machine: &'m Machine<'m>, order: Option<&'m Order>) -> Self {
        let sections = |thread| {
            let (mut sections, mut depth) = (Vec::<Range<Pc>>::new(), 0);
            let mut queued = false;
            for (instr, pc) in machine.model.code(thread).iter().zip(0..) {
                let takes = matches!(instr.op, Op::Queue(_) | Op::Acquire { .. }) && !queued;
                sections.extend((takes && depth == 0).then_some(pc + 1..Pc::MAX));
                depth += i32::from(takes) - i32::from(matches!(instr.op, Op::Release { .. }));
                queued = matches!(instr.op, Op::Queue(_));
                if let (0, Some(open)) = (depth, sections.last_mut()) {
                    open.end = open.end.min(pc + 1);
                }
            }
            sections
        };
        Self {
            machine,
            order,
            manners: Manners::new(machine.model, order),
            crowds: Crowds::of(machine.model),
            sections: machine.model.thread_ids().map(sections).collect(),
        }
    }

    pub fn can_crowd(&self, at: Position) -> bool {
        self.crowds.is_some() && matches!(self.machine.model.instr(at).op, Op::Sleep { .. })
    }

    /// The last position up to `at` at which the thread holds nothing.
    fn outside(&self, at: Position) -> Pc {
        let sections = &self.sections[at.thread as usize];
        let section = sections.get(sections.partition_point(|section| section.end <= at.pc));
        section.filter(|section| section.contains(&at.pc)).map_or(at.pc, |section| section.start - 1)
    }

    /// Where the thread takes one of the locks that it has at `at`, or has lent to a wait there.
    fn some_entry(&self, at: Position, rng: &mut Rng) -> Pc {
        let (model, mut holds) = (self.machine.model, Holds::default());
        let mut entries = vec![self.outside(at)];
        for pc in entries[0]..at.pc {
            let op = model.instr(Position { pc, ..at }).op;
            if model.regular && !matches!(op, Op::Wait(_) | Op::Wake { .. }) {
                holds.pass(model, pc, op);
            }
        }
        entries.extend(holds.iter().map(|hold| hold.since));
        entries[rng.u32(..entries.len() as u32) as usize]
    }

    /// Attempt 0 is the plainest; the later ones vary the points at which threads pause, and their order.
    pub fn run(&self, aim: &Aim, attempt: u64) -> (Run<'_>, bool) {
        let mut rng = Rng::with_seed(attempt);
        let mut run = Run::new(self.machine, rng.u64(..));
        run.manners = (attempt == 0 || rng.u32(..4) > 0).then_some(&self.manners);
        run.patience = if attempt == 0 { 0 } else { [0, 2, 5, 20, 200][rng.u32(..5) as usize] };
        let mut entry = |at: Position| Position {
            pc: if attempt == 0 { self.outside(at) } else { self.some_entry(at, &mut rng) },
            ..at
        };
        match *aim {
            Aim::Meet(targets) => {
                let entries: Vec<Position> = targets.iter().copied().map(entry).collect();
                self.meet(&mut run, targets, entries, attempt);
            }
            Aim::Hurry(target) => self.bring(&mut run, &[target], &[], &[target]),
            Aim::Delay(target) => {
                let entry = entry(target);
                self.bring(&mut run, &[entry], &[], &[entry]);
                run.resume_all();
                run.settle(|at| at.thread == entry.thread, |_, _| false);
            }
            Aim::Crowd(target) => {
                self.crowds.iter().for_each(|crowds| crowds.run(&mut run, self.machine.model.instr(target).place));
            }
            Aim::Wander => {
                run.patience = run.patience.max(2) + rng.u32(..3);
                let share = rng.u32(..4);
                run.favourites.fill_with(|| rng.u32(..8) < share);
            }
        }
        let ended = run.finish();
        (run, ended)
    }

    fn meet(&self, run: &mut Run, targets: &[Position], entries: Vec<Position>, attempt: u64) {
        let mut turns: Vec<usize> = (0..targets.len()).collect();
        if attempt % 3 != 2 {
            self.bring(run, &entries, &[], targets);
        }
        if attempt == 0 || targets.len() > MOST_CONSULTED {
            run.patience = 0;
            return self.bring(run, targets, &[], targets);
        }
        Rng::with_seed(attempt).shuffle(&mut turns);
        let mut stays = entries;
        for turn in turns {
            stays[turn] = targets[turn];
            self.bring(run, &[targets[turn]], &stays, targets);
        }
        self.bring(run, targets, &[], targets);
    }

    /// Runs until the `goals` are reached, with no thread going past its goal or its entry in `stays`. At first no
    /// other thread enters a section that it could not leave before the `targets` are passed.
    fn bring(&self, run: &mut Run, goals: &[Position], stays: &[Position], targets: &[Position]) {
        let threads = self.machine.model.thread_ids();
        run.favourites.fill(false);
        goals.iter().for_each(|goal| run.favourites[goal.thread as usize] = true);
        for polite in [true, false] {
            let mut limits: Vec<Pc> = threads
                .clone()
                .map(|thread| if polite { self.polite_limit(thread, targets) } else { Pc::MAX })
                .collect();
            stays.iter().chain(goals).for_each(|stay| limits[stay.thread as usize] = stay.pc);
            let mut missing: tracelang::Set<ThreadId> =
                goals.iter().filter(|goal| run.position(goal.thread).pc < goal.pc).map(|goal| goal.thread).collect();
            if missing.is_empty() {
                return;
            }
            run.resume_all();
            let held = |at: Position| at.pc >= limits[at.thread as usize];
            run.settle(held, |run, thread| held(run.position(thread)) && missing.remove(&thread) && missing.is_empty());
        }
    }

    fn polite_limit(&self, thread: ThreadId, targets: &[Position]) -> Pc {
        let Some(order) = self.order.filter(|_| !self.sections[thread as usize].is_empty()) else { return Pc::MAX };
        let windows = targets.iter().take(MOST_CONSULTED).map(|&target| order.window(thread, order.epoch(target)));
        let (first, end) =
            windows.fold((0, Pc::MAX), |(first, end), window| (first.max(window.start), end.min(window.end)));
        if end == Pc::MAX { end } else { self.outside(Position { thread, pc: end.saturating_sub(1) }).max(first) }
    }
}
