//! The successors of one state, under the reductions that apply during the search.
//!
//! A state with a single successor need not be stored: passing through it loses no state in which nothing can step.
//! A chain of such states is cut at a fixed length, so that a loop without branches still meets a stored state again.

use std::time::Instant;

use tracelang::ThreadId;

use super::stubborn::{Scratch, Stubborn};
use super::symmetry::Twins;
use crate::Reductions;
use crate::semantics::{Machine, Move};

const LONGEST_CHAIN: usize = 256;
const WORK_BETWEEN_CLOCK_READINGS: u64 = 1 << 20;

pub struct Strategy<'m> {
    pub machine: &'m Machine<'m>,
    stubborn: Option<Stubborn<'m>>,
    twins: Option<Twins>,
    chains: bool,
}

impl<'m> Strategy<'m> {
    pub fn new(machine: &'m Machine<'m>, reductions: Reductions) -> Self {
        Self {
            machine,
            stubborn: reductions.stubborn.then(|| Stubborn::new(machine)),
            twins: reductions.symmetry.then(|| Twins::find(machine.model)).flatten(),
            chains: reductions.chains,
        }
    }

    /// An estimate of the work of expanding one state.
    pub fn weight(&self) -> usize {
        (self.machine.model.threads.len() + self.machine.words()) * if self.chains { 16 } else { 1 }
    }
}

pub struct Expander<'a> {
    strategy: &'a Strategy<'a>,
    deadline: Option<Instant>,
    next_clock_reading: u64,
    scratch: Scratch,
    threads: Vec<ThreadId>,
    first_moves: Vec<Move>,
    later_moves: Vec<Move>,
    path: Vec<Move>,
    successor: Vec<u64>,
    pub work: u64,
    /// Some successors were left out.
    pub timed_out: bool,
}

impl<'a> Expander<'a> {
    pub fn new(strategy: &'a Strategy<'a>, deadline: Option<Instant>) -> Self {
        let (scratch, threads, first_moves, later_moves, path, successor) = Default::default();
        let (next_clock_reading, work, timed_out) = (WORK_BETWEEN_CLOCK_READINGS, 0, false);
        Self {
            strategy,
            deadline,
            next_clock_reading,
            scratch,
            threads,
            first_moves,
            later_moves,
            path,
            successor,
            work,
            timed_out,
        }
    }

    /// Gives each successor with the moves that lead to it, and returns whether any thread can step.
    #[inline]
    pub fn successors(&mut self, state: &[u64], mut each: impl FnMut(&[u64], &[Move])) -> bool {
        let machine = self.strategy.machine;
        let (mut moves, mut successor) = (std::mem::take(&mut self.first_moves), std::mem::take(&mut self.successor));
        self.choose(state, &mut moves);
        for &first in &moves {
            if self.is_late() {
                break;
            }
            successor.clear();
            successor.extend(state.iter().copied());
            machine.step(&mut successor, first);
            self.work += 4 + state.len() as u64;
            if self.strategy.chains {
                self.follow_chain(&mut successor, first);
                each(&successor, &self.path);
            } else {
                each(&successor, &[first]);
            }
        }
        (self.first_moves, self.successor) = (moves, successor);
        !self.first_moves.is_empty()
    }

    #[inline]
    fn is_late(&mut self) -> bool {
        if self.work >= self.next_clock_reading {
            self.next_clock_reading = self.work + WORK_BETWEEN_CLOCK_READINGS;
            self.timed_out = self.deadline.is_some_and(|deadline| Instant::now() >= deadline);
        }
        self.timed_out
    }

    fn follow_chain(&mut self, state: &mut [u64], first: Move) {
        let mut moves = std::mem::take(&mut self.later_moves);
        self.path.clear();
        self.path.push(first);
        while self.path.len() < LONGEST_CHAIN {
            // Asking the thread that just moved first saves a look at all the others.
            let last = self.path[self.path.len() - 1].thread;
            if self.strategy.stubborn.as_ref().is_some_and(|sets| sets.can_step_alone(state, last, &mut self.work)) {
                moves.clear();
                self.strategy.machine.moves(state, last, &mut moves);
            } else {
                self.choose(state, &mut moves);
            }
            let [only] = moves[..] else { break };
            self.strategy.machine.step(state, only);
            self.path.push(only);
        }
        self.later_moves = moves;
    }

    #[inline]
    fn choose(&mut self, state: &[u64], moves: &mut Vec<Move>) {
        let Strategy { machine, stubborn, twins, .. } = self.strategy;
        self.threads.clear();
        self.threads.extend(machine.model.thread_ids().filter(|&thread| machine.enabled(state, thread)));
        self.work += machine.model.threads.len() as u64;
        if let Some(sets) = stubborn {
            sets.narrow(state, &mut self.threads, &mut self.scratch, &mut self.work);
        }
        moves.clear();
        self.threads.iter().for_each(|&thread| machine.moves(state, thread, moves));
        if let Some(twins) = twins {
            twins.prune(machine, state, moves);
        }
    }
}
