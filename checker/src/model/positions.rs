//! A set of positions of one model.

use std::ops::Range;

use tracelang::ThreadId;

use super::{Model, Pc, Position};

#[derive(Clone)]
pub struct Positions {
    /// By thread: the number of its first bit. A thread's end has a bit too.
    offsets: Vec<usize>,
    bits: Vec<u64>,
}

impl Positions {
    pub fn none(model: &Model) -> Self {
        let mut offsets = vec![0];
        for thread in &model.threads {
            offsets.push(offsets[offsets.len() - 1] + thread.code.len() + 1);
        }
        Self { bits: vec![0; offsets[offsets.len() - 1] / 64 + 1], offsets }
    }

    #[inline]
    fn locate(&self, at: Position) -> (usize, u64) {
        let index = self.offsets[at.thread as usize] + at.pc as usize;
        (index / 64, 1 << (index % 64))
    }

    #[inline]
    pub fn contains(&self, at: Position) -> bool {
        let (word, bit) = self.locate(at);
        self.bits[word] & bit != 0
    }

    #[inline]
    pub fn set(&mut self, at: Position, member: bool) {
        let (word, bit) = self.locate(at);
        self.bits[word] = if member { self.bits[word] | bit } else { self.bits[word] & !bit };
    }

    pub fn len(&self) -> usize {
        self.bits.iter().map(|word| word.count_ones() as usize).sum()
    }

    pub fn of(&self, thread: ThreadId) -> impl Iterator<Item = Position> {
        self.within(thread, 0..Pc::MAX)
    }

    pub fn within(&self, thread: ThreadId, pcs: Range<Pc>) -> impl Iterator<Item = Position> {
        let offset = self.offsets[thread as usize];
        let (mut next, end) =
            (offset + pcs.start as usize, self.offsets[thread as usize + 1].min(offset + pcs.end as usize));
        std::iter::from_fn(move || {
            while next < end {
                match self.bits[next / 64] >> (next % 64) {
                    0 => next += 64 - next % 64,
                    rest => {
                        next += rest.trailing_zeros() as usize + 1;
                        return (next <= end).then(|| Position { thread, pc: (next - 1 - offset) as Pc });
                    }
                }
            }
            None
        })
    }

    pub fn iter(&self) -> impl Iterator<Item = Position> {
        (0..self.offsets.len() as ThreadId - 1).flat_map(|thread| self.of(thread))
    }

    /// The targets of branches and jumps.
    pub fn landings(model: &Model) -> Self {
        let mut landings = Self::none(model);
        for (thread, visit) in model.visits() {
            if let super::Op::Branch { otherwise: pc, .. } | super::Op::Jump(pc) = visit.op {
                landings.set(Position { thread, pc }, true);
            }
        }
        landings
    }
}
