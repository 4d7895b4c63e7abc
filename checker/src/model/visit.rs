//! Walks through code, keeping track of the blocks around each instruction.

use std::ops::Range;

use tracelang::ThreadId;

use super::{Op, Pc, Thread};

#[derive(Clone, Copy)]
pub struct Visit {
    pub pc: Pc,
    pub op: Op,
    /// A thread may get past it without executing it.
    pub conditional: bool,
    /// It may be executed more than once.
    pub looping: bool,
    /// The first position at which it may have been executed.
    pub earliest: Pc,
    /// The first position from which it can no longer be reached.
    pub horizon: Pc,
}

/// Numbers the threads that it is given from 0.
pub struct Visits<'a> {
    threads: &'a [Thread],
    thread: ThreadId,
    pc: Pc,
    branches_end: Pc,
    outer_loop: Range<Pc>,
}

impl<'a> Visits<'a> {
    pub fn new(threads: &'a [Thread]) -> Self {
        Self { threads, thread: 0, pc: 0, branches_end: 0, outer_loop: 0..0 }
    }
}

impl Iterator for Visits<'_> {
    type Item = (ThreadId, Visit);

    #[inline(always)]
    fn next(&mut self) -> Option<Self::Item> {
        while self.pc == self.threads.get(self.thread as usize)?.end() {
            *self = Self { thread: self.thread + 1, ..Self::new(self.threads) };
        }
        let (thread, pc) = (&self.threads[self.thread as usize], self.pc);
        let (op, conditional) = (thread.code[pc as usize].op, pc < self.branches_end);
        self.pc += 1;
        if let Op::Branch { otherwise: target, .. } | Op::Jump(target) = op {
            self.branches_end = self.branches_end.max(target);
            if let Some(exit) = thread.loop_exit(pc).filter(|_| pc >= self.outer_loop.end) {
                self.outer_loop = pc..exit;
            }
        }
        let looping = pc < self.outer_loop.end;
        let Range { start: earliest, end: horizon } = if looping { self.outer_loop.clone() } else { pc + 1..pc + 1 };
        Some((self.thread, Visit { pc, op, conditional, looping, earliest, horizon }))
    }
}
