//! Shares the work on one reduced model between aimed runs, random runs and the exhaustive search.
//!
//! Work is counted in steps and never by the clock, so that only the time limit makes a result depend on the machine.

use std::sync::atomic::Ordering;
use std::time::Instant;

use fastrand::Rng;
use rayon::prelude::*;
use tracelang::{Finding, Map, Set};

use crate::diagnose::{Diagnosis, Key};
use crate::explain::{Event, explain};
use crate::model::Position;
use crate::refute::Suspects;
use crate::run::{Aim, Sights, lift};
use crate::search::Search;
use crate::semantics::{Machine, Move};
use crate::{Limit, Options, Reductions};

/// In the units of [`Search::work`], of which a second has about a hundred million.
const FIRST_TURN: u64 = 1_000_000;
const WORK_PER_STEP: u64 = 6;
/// How long to look on after the last new deadlock, and how much longer while a lock cycle is neither shown nor refuted.
const PATIENCE: u64 = 12_000_000;
const PATIENCE_FOR_CYCLES: u64 = 8;
/// What the runs get once the search has run out of memory.
const WORK_WITHOUT_MEMORY: u64 = 200_000_000;
const MOST_LIFTS_PER_KEY: u32 = 4;
const RUNS_PER_BATCH: usize = 2;

/// The deadlocks of the unreduced program so far.
pub struct Catch<'a> {
    pub full: &'a Machine<'a>,
    pub options: &'a Options,
    deadline: Instant,
    /// Where the work ends even if nothing was found.
    budget: u64,
    pub findings: Vec<Finding>,
    keys: Set<Key>,
    pub unproved: Vec<Position>,
    pub states: u64,
    work: u64,
    last_find: u64,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Ending {
    Complete,
    /// The search found a deadlock of the reduced model that the program did not show.
    Spurious,
    /// Enough was found, or the budget is spent.
    GaveUp,
    Limit(Limit),
}

pub struct Hunt<'a, 'c> {
    sights: Sights<'a>,
    /// The search met a deadlock that could not be repeated.
    unsure: bool,
    catch: &'a mut Catch<'c>,
    machine: &'a Machine<'a>,
    suspects: Option<&'a Suspects>,
    lifts: Map<Key, u32>,
    /// The suspects by source line, the waits first.
    lines: Vec<Vec<Position>>,
    round: u64,
    next_aim: usize,
}

/// The search alone, to its end.
pub fn exhaust(catch: &mut Catch) -> Ending {
    let machine = catch.full;
    let mut search = Search::new(machine, Reductions::all(false));
    while !search.is_finished() {
        match catch.advance(&mut search) {
            Ok(witnesses) => witnesses.iter().for_each(|witness| catch.land(machine, &events(machine, &witness.moves))),
            Err(limit) => return Ending::Limit(limit),
        }
    }
    Ending::Complete
}

impl<'a> Catch<'a> {
    pub fn new(full: &'a Machine<'a>, options: &'a Options, deadline: Instant, budget: u64) -> Self {
        let (findings, keys, unproved) = Default::default();
        Self { full, options, deadline, budget, findings, keys, unproved, states: 0, work: 0, last_find: 0 }
    }

    fn advance(&mut self, search: &mut Search) -> Result<Vec<crate::search::Witness>, Limit> {
        let (states, work) = (if search.work == 0 { 0 } else { search.states() }, search.work);
        let witnesses = search.advance(self.deadline, self.options.memory_limit);
        self.states += search.states() - states;
        self.work += search.work - work;
        self.options.progress.store(self.states, Ordering::Relaxed);
        witnesses
    }

    /// Reports the new deadlocks that a run of a reduced model leads to in the program itself.
    fn land(&mut self, reduced: &Machine, events: &[Event]) {
        let Some(run) = lift(self.full, reduced.model, events) else { return };
        self.work += run.work * WORK_PER_STEP;
        let diagnosis = Diagnosis::new(self.full, &run.state);
        for cause in diagnosis.causes() {
            if self.keys.insert(cause.key.clone()) {
                self.findings.push(explain(self.full, &run.state, &run.events, &diagnosis, &cause));
                self.last_find = self.work;
            }
        }
    }
}

impl<'a, 'c> Hunt<'a, 'c> {
    /// The runs are made on `machine`.
    pub fn new(catch: &'a mut Catch<'c>, machine: &'a Machine<'a>, suspects: Option<&'a Suspects>) -> Self {
        let sights = Sights::new(machine, suspects.map(|suspects| &suspects.order));
        let lines = suspects.map_or_else(Vec::new, |suspects| lines(machine, suspects));
        Self { sights, unsure: false, catch, machine, suspects, lifts: Map::default(), lines, round: 0, next_aim: 0 }
    }

    /// Takes turns between runs and the search of `searched`, a model with the same deadlocks or, if `loose`, more.
    pub fn pursue(&mut self, searched: &Machine, loose: bool) -> Ending {
        let mut search = Search::new(searched, self.catch.options.reductions);
        let mut turn = FIRST_TURN;
        let ending = loop {
            let share = if turn > PATIENCE { turn / 4 } else { turn };
            if let Some(ending) = self.search(&mut search, searched, turn, loose).or_else(|| self.sample(share)) {
                break ending;
            }
            turn = (turn * 2).min(8 * PATIENCE);
        };
        drop(search);
        if ending == Ending::Limit(Limit::Memory) && self.sample(WORK_WITHOUT_MEMORY) == Some(Ending::Complete) {
            return Ending::Complete;
        }
        ending
    }

    fn open_candidates(&self) -> bool {
        self.suspects
            .is_some_and(|suspects| suspects.candidates.iter().any(|cycle| !self.catch.keys.contains(&cycle.key)))
    }

    fn ending(&self) -> Option<Ending> {
        let (catch, open) = (&self.catch, self.open_candidates());
        let patience = PATIENCE * if open { PATIENCE_FOR_CYCLES } else { 1 };
        // Each suspect gets its runs, however long they are.
        let satisfied = !catch.findings.is_empty() && catch.work - catch.last_find > patience && self.round > 0;
        if !open && self.suspects.is_some_and(|suspects| suspects.only_candidates) {
            Some(Ending::Complete)
        } else if satisfied || catch.work > catch.budget {
            Some(Ending::GaveUp)
        } else {
            (Instant::now() >= catch.deadline).then_some(Ending::Limit(Limit::Time))
        }
    }

    fn search(&mut self, search: &mut Search, machine: &Machine, turn: u64, loose: bool) -> Option<Ending> {
        let end = search.work + turn;
        while search.work < end {
            let witnesses = match self.catch.advance(search) {
                Ok(witnesses) => witnesses,
                Err(limit) => return Some(Ending::Limit(limit)),
            };
            for witness in witnesses {
                let is_known = |catch: &Catch| witness.keys.iter().all(|key| catch.keys.contains(key));
                if !is_known(self.catch) {
                    self.catch.land(machine, &events(machine, &witness.moves));
                }
                self.unsure |= !is_known(self.catch);
                if self.unsure && loose {
                    return Some(Ending::Spurious);
                }
            }
            let at_end = if self.unsure { Ending::GaveUp } else { Ending::Complete };
            if let Some(ending) = search.is_finished().then_some(at_end).or_else(|| self.ending()) {
                return Some(ending);
            }
        }
        None
    }

    /// Goes on through rounds of runs, the first of them to its end.
    pub fn sample(&mut self, turn: u64) -> Option<Ending> {
        let end = self.catch.work + turn;
        while self.catch.work < end || self.round == 0 {
            let batch: Vec<(Aim, u64)> = (0..RUNS_PER_BATCH).map(|_| self.next_run()).collect();
            let (machine, sights, known) = (self.machine, &self.sights, &self.catch.keys);
            let try_one = |(aim, attempt): &(Aim, u64)| {
                let (run, ended) = sights.run(aim, *attempt);
                let causes = if ended { Diagnosis::new(machine, &run.state).causes() } else { Vec::new() };
                let keys: Vec<Key> =
                    causes.into_iter().map(|cause| cause.key).filter(|key| !known.contains(key)).collect();
                (run.work + 20 * machine.model.threads.len() as u64, keys, run.events)
            };
            for (work, keys, events) in batch.par_iter().map(try_one).collect::<Vec<_>>() {
                self.catch.work += work * WORK_PER_STEP;
                let mut worth_lifting = false;
                for key in keys.into_iter().filter(|key| !self.catch.keys.contains(key)) {
                    let tries = self.lifts.entry(key).or_default();
                    *tries += 1;
                    worth_lifting |= *tries <= MOST_LIFTS_PER_KEY || tries.is_power_of_two();
                }
                if worth_lifting {
                    self.catch.land(machine, &events);
                }
            }
            if let Some(ending) = self.ending() {
                return Some(ending);
            }
        }
        None
    }

    /// A round has a run for each open lock cycle, two for each line with suspects, and one at random.
    fn next_run(&mut self) -> (Aim<'a>, u64) {
        let candidates = self.suspects.map_or(&[][..], |suspects| &suspects.candidates);
        while candidates.get(self.next_aim).is_some_and(|cycle| self.catch.keys.contains(&cycle.key)) {
            self.next_aim += 1;
        }
        let (index, round) = (self.next_aim, self.round);
        self.next_aim += 1;
        if let Some(cycle) = candidates.get(index) {
            return (Aim::Meet(&cycle.stops), round);
        }
        let Some(line) = self.lines.get((index - candidates.len()) / 2) else {
            (self.next_aim, self.round) = (0, round + 1);
            return (Aim::Wander, round + 1);
        };
        let chosen = match round {
            0 => line[line.len() - 1],
            1 => line[0],
            _ => line[Rng::with_seed(round << 20 | index as u64).u32(..line.len() as u32) as usize],
        };
        let attempt = if round == 0 { 0 } else { round << 20 | index as u64 };
        let aim = match (index - candidates.len()).is_multiple_of(2) {
            true => Aim::Delay(chosen),
            false if round == 1 && self.sights.can_crowd(chosen) => Aim::Crowd(chosen),
            false => Aim::Hurry(chosen),
        };
        (aim, attempt)
    }
}

/// Without a wait among the suspects, the lock cycles are all there is to aim at.
fn lines(machine: &Machine, suspects: &Suspects) -> Vec<Vec<Position>> {
    let model = machine.model;
    let acquisitions = suspects
        .positions
        .iter()
        .filter(|&at| !suspects.waits.is_empty() && model.wanted(model.instr(at).op).is_some());
    let (mut lines, mut line_of) = (Vec::<Vec<Position>>::new(), Map::default());
    for at in suspects.waits.iter().copied().chain(acquisitions) {
        let line = *line_of.entry(model.instr(at).place).or_insert_with(|| {
            lines.push(Vec::new());
            lines.len() - 1
        });
        lines[line].push(at);
    }
    lines
}

fn events(machine: &Machine, moves: &[Move]) -> Vec<Event> {
    let mut state = machine.initial();
    let take = |&step: &Move| {
        let at = machine.position(&state, step.thread);
        machine.step(&mut state, step);
        Event { at, wakes: step.wakes }
    };
    moves.iter().map(take).collect()
}
