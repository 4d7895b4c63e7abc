//! Follows the paths through a method, and unrolls its loops.

use bytecode::op;

use super::arithmetic;
use super::heap::Context;
use super::locks::Sync;
use super::machine::Machine;
use super::routine::{Detail, Routine, Step};
use super::timeline::Signal;
use super::value::Value;

/// The rounds that are followed exactly in a loop that makes nothing new.
const IDLE_ROUNDS: usize = 6;
/// Two, so that what the later rounds do in parallel with each other shows.
pub const SAMPLED_ROUNDS: usize = 2;

#[derive(Clone)]
pub struct State {
    /// The locals, then the stack.
    pub slots: Vec<Value>,
    pub sync: Sync,
    /// Only an exception leads here.
    is_exceptional: bool,
}

impl State {
    fn join(&mut self, other: &Self) {
        self.slots.iter_mut().zip(&other.slots).for_each(|(own, theirs)| *own = own.join(theirs));
        // A `join` inside a `try` is taken to have succeeded.
        match (self.is_exceptional, other.is_exceptional) {
            (true, false) => self.sync = other.sync.clone(),
            (false, true) => {}
            _ => self.sync.join(&other.sync),
        }
        self.is_exceptional &= other.is_exceptional;
    }
}

struct Paths<'a> {
    routine: &'a Routine,
    /// The state that waits at each block, and then the one that has returned.
    waiting: Vec<Option<State>>,
    /// How many of those at blocks are not exceptional.
    open: usize,
    /// The highest block that a normal path has jumped to in this round.
    farthest: usize,
    /// The last block of the loop whose exits are all taken, because its remaining rounds are skipped.
    ending_loop: Option<usize>,
}

impl Paths<'_> {
    fn send(&mut self, block: usize, state: State) {
        if !state.is_exceptional {
            self.farthest = self.farthest.max(block);
            let is_new = self.waiting[block].as_ref().is_none_or(|waiting| waiting.is_exceptional);
            self.open += usize::from(is_new && block < self.routine.blocks.len());
        }
        match &mut self.waiting[block] {
            Some(waiting) => waiting.join(&state),
            vacant => *vacant = Some(state),
        }
    }

    fn take(&mut self, block: usize) -> Option<State> {
        self.waiting[block].take().inspect(|state| self.open -= usize::from(!state.is_exceptional))
    }
}

impl Machine<'_> {
    /// `None` if the method cannot return.
    pub fn run(&mut self, routine: &Routine, slots: Vec<Value>, at: Context, sync: &mut Sync) -> Option<Value> {
        let count = routine.blocks.len();
        self.spend(count / 8 + routine.locals / 8)?;
        let mut paths = Paths { routine, waiting: vec![None; count + 1], open: 0, farthest: 0, ending_loop: None };
        paths.send(0, State { slots, sync: sync.clone(), is_exceptional: false });
        let was_sampling = std::mem::take(&mut self.is_sampling);
        self.run_blocks(&mut paths, 0..count, at);
        self.is_sampling = was_sampling;
        let mut returned = paths.waiting.pop()??;
        *sync = returned.sync;
        returned.slots.pop()
    }

    fn run_blocks(&mut self, paths: &mut Paths, mut blocks: std::ops::Range<usize>, at: Context) {
        while let Some(block) = blocks.next() {
            if let Some(last) = paths.routine.loop_ends[block] {
                self.nested(|machine| {
                    machine.run_loop(paths, block, last, at);
                    Some(())
                });
                blocks.start = last + 1;
            } else {
                self.run_block(paths, block, at);
            }
        }
    }

    /// Each round has its own context, so its objects and threads are its own. After the exact rounds, the counters
    /// turn into samples for the last ones.
    fn run_loop(&mut self, paths: &mut Paths, header: usize, last: usize, at: Context) {
        let outer = (paths.farthest, paths.ending_loop, self.is_sampling);
        let was_waiting: Vec<bool> = paths.waiting[last + 1..].iter().map(Option::is_some).collect();
        let mut rounds = Rounds { born_before: self.heap.births, ..Rounds::default() };
        let has_exit =
            paths.routine.blocks[header..=last].iter().flat_map(|block| &block.successors).any(|&next| next > last);
        let mut farthest = outer.0;
        while paths.waiting[header..=last].iter().any(Option::is_some)
            && rounds.sampled < SAMPLED_ROUNDS
            && !self.is_exhausted()
        {
            self.is_sampling = rounds.prepare(self, paths.waiting[header].as_mut());
            paths.ending_loop = self.is_sampling.then_some(last);
            paths.farthest = 0;
            let (progress, round) = (self.pass.progress, at.then((header, rounds.count)));
            self.run_block(paths, header, round);
            self.run_blocks(paths, header + 1..last + 1, round);
            rounds.finish(self.pass.progress != progress, paths.farthest > last || !has_exit);
            farthest = farthest.max(paths.farthest);
        }
        (header..=last).for_each(|block| rounds.note_joins(paths.take(block).as_ref()));
        // A loop that joins threads is taken to join all of them, whichever round it ends in.
        for (exit, _) in paths.waiting[last + 1..].iter_mut().zip(was_waiting).filter(|(_, was_waiting)| !was_waiting) {
            exit.iter_mut().for_each(|exit| rounds.joined.iter().for_each(|&signal| exit.sync.note_awaited(signal)));
        }
        (paths.farthest, paths.ending_loop, self.is_sampling) = (farthest, outer.1, outer.2);
    }

    fn run_block(&mut self, paths: &mut Paths, number: usize, at: Context) -> Option<()> {
        let mut state = paths.take(number)?;
        let routine = paths.routine;
        let block = &routine.blocks[number];
        self.spend(block.instructions.len() + state.slots.len() / 8)?;
        self.stack.last_mut()?.open_paths = paths.open;
        let steps = &routine.steps[block.instructions.clone()];
        let may_throw = || {
            steps
                .iter()
                .any(|step| matches!(step.instruction.opcode, op::INVOKEVIRTUAL..=op::INVOKEINTERFACE | op::ATHROW))
        };
        let on_entry = (!block.catchers.is_empty() && may_throw()).then(|| state.clone());
        let last = &steps.last()?.instruction;
        let operands =
            block.instructions.clone().try_fold(Vec::new(), |_, index| self.step(routine, index, &mut state, at));
        let operands = operands.filter(|_| last.opcode != op::ATHROW);
        if let Some(mut thrown) = on_entry {
            thrown.slots.truncate(routine.locals);
            thrown.slots.push(Value::Nothing);
            thrown.is_exceptional = true;
            // The normal path runs its own copy of a `finally`.
            let is_needed = |catcher: usize| catcher > number && (operands.is_none() || !routine.is_cleanup[catcher]);
            block
                .catchers
                .iter()
                .filter(|&&catcher| is_needed(catcher))
                .for_each(|&catcher| paths.send(catcher, thrown.clone()));
        }
        let mut operands = operands?;
        if last.is_return() {
            state.slots = vec![operands.pop().unwrap_or_default()];
            paths.send(routine.blocks.len(), state);
        } else {
            self.leave(paths, number, steps.last()?, &operands, state);
        }
        Some(())
    }

    fn leave(&mut self, paths: &mut Paths, number: usize, last: &Step, operands: &[Value], mut state: State) {
        let opcode = last.instruction.opcode;
        let successors = &paths.routine.blocks[number].successors;
        if let [only] = successors[..] {
            return paths.send(only, state);
        }
        let ends_loop = paths.ending_loop.is_some_and(|last| successors.iter().any(|&next| next > last));
        let taken = match (&last.detail, operands) {
            (Detail::Cases(cases), [Value::Exact(value)]) => {
                Some(cases.iter().position(|case| case == value).map_or(0, |nth| nth + 1))
            }
            _ => arithmetic::decide(&self.heap, opcode, operands).map(usize::from),
        };
        if let Some(&next) = taken.filter(|_| !ends_loop).and_then(|taken| successors.get(taken)) {
            return paths.send(next, state);
        }
        self.stack.last_mut().into_iter().for_each(|top| top.has_guessed |= successors.len() > 1);
        for (nth, &next) in successors.iter().enumerate().rev() {
            if opcode == op::JSR && nth == 0 {
                state.slots.pop();
            }
            let mut state = state.clone();
            match operands.first().filter(|_| matches!((opcode, nth), (op::IFEQ, 0) | (op::IFNE, 1))) {
                Some(Value::Flag(signal)) => state.sync.note_awaited(*signal),
                Some(Value::Tried(lock)) => self.hold_tried(lock, &mut state.sync),
                _ => {}
            }
            paths.send(next, state);
        }
    }
}

/// Decides when a loop has been unrolled far enough.
#[derive(Default)]
struct Rounds {
    count: usize,
    idle: usize,
    guessed: usize,
    sampled: usize,
    born_before: u64,
    was_guess: bool,
    was_idle: bool,
    /// The slots at the start of each round so far.
    history: Vec<Vec<Value>>,
    joined: Vec<Signal>,
}

impl Rounds {
    /// Returns whether the coming round is a sampled one.
    fn prepare(&mut self, machine: &Machine, state: Option<&mut State>) -> bool {
        self.note_joins(state.as_deref());
        let slots = state.map_or(&mut [][..], |state| &mut state.slots);
        let is_seen = |index: usize, value: &Value| {
            self.history.iter().any(|old| old.get(index).is_some_and(|old| old.is_like(value)))
        };
        let is_older = |value: &Value| value.only().is_some_and(|id| machine.heap[id].birth <= self.born_before);
        // Walking along existing objects ends by itself.
        let walks = slots.iter().enumerate().any(|(index, value)| is_older(value) && !is_seen(index, value));
        self.guessed += usize::from(self.was_guess && !walks);
        self.idle += usize::from(self.was_idle && !walks);
        let precision = machine.precision;
        let is_sampled =
            self.count >= precision.rounds || self.guessed >= precision.guessed_rounds || self.idle >= IDLE_ROUNDS;
        if let Some(previous) = self.history.last() {
            let repeats = slots.iter().zip(previous).all(|(new, old)| new.is_like(old));
            if repeats && self.was_idle {
                self.sampled = SAMPLED_ROUNDS - 1;
            }
            let changed = slots.iter_mut().zip(previous).filter(|(new, old)| is_sampled && new != old);
            changed.for_each(|(value, _)| *value = value.clone().sampled());
        }
        self.history.push(slots.to_vec());
        let is_sampled = is_sampled || self.sampled > 0;
        self.sampled += usize::from(is_sampled);
        is_sampled
    }

    fn finish(&mut self, has_progressed: bool, may_end: bool) {
        self.count += 1;
        (self.was_idle, self.was_guess) = (!has_progressed, may_end);
    }

    fn note_joins(&mut self, state: Option<&State>) {
        if let Some(state) = state {
            self.joined =
                state.sync.awaited.iter().copied().filter(|signal| matches!(signal, Signal::Ended(_))).collect();
        }
    }
}
