//! Where each part of a state lies among its bits. States are read and written packed, so a copy is a few words.

use tracelang::{Map, ObjectId, ThreadId};

use crate::model::{Access, Model, Op, Uses};

/// Never straddles two words. One without bits reads as 0.
#[derive(Clone, Copy, Default)]
pub struct Field {
    word: u32,
    shift: u8,
    bits: u8,
}

impl Field {
    #[inline]
    fn mask(self) -> u64 {
        ((1u128 << (self.bits & 127)) - 1) as u64
    }

    #[inline]
    pub fn get(self, state: &[u64]) -> u64 {
        (state[self.word as usize] >> self.shift) & self.mask()
    }

    #[inline]
    pub fn set(self, state: &mut [u64], value: u64) {
        let word = &mut state[self.word as usize];
        *word = *word & !(self.mask() << self.shift) | (value & self.mask()) << self.shift;
    }

    #[inline]
    pub fn add(self, state: &mut [u64], amount: i64) {
        self.set(state, self.get(state).wrapping_add_signed(amount));
    }
}

#[derive(Clone, Copy, Default)]
pub struct ThreadFields {
    pub pc: Field,
    /// The re-entries that its wait gave up.
    pub saved: Field,
    /// Its ticket while it waits for a worker, and its rank while it sleeps on a condition.
    pub turn: Field,
}

#[derive(Clone, Copy, Default)]
pub struct ObjectFields {
    /// A lock's owner plus one, a variable's value less its lower bound, or the tasks that a pool has finished.
    pub value: Field,
    /// A lock's re-entries.
    pub depth: Field,
    /// The threads that hold the read side.
    pub readers: Field,
    /// Queued writers, sleepers on a wait set, or the tickets that a pool has issued.
    pub queue: Field,
}

#[derive(Default)]
pub struct Layout {
    pub words: usize,
    pub threads: Vec<ThreadFields>,
    pub objects: Vec<ObjectFields>,
    pub read_holds: Map<(ObjectId, ThreadId), Field>,
    used_bits: u8,
}

impl Layout {
    pub fn new(model: &Model, uses: &Uses) -> Self {
        let mut layout = Self { words: 1, ..Self::default() };
        let (depths, read_depths) = deepest_holds(model);
        let count = |object, access| uses.threads(object, access).count() as u64;
        let mut queues = vec![0; model.objects()];
        for (object, variable) in (0..).zip(&uses.variables) {
            let [takers, readers, sleepers, tasks] =
                [Access::Takes, Access::Shares, Access::Waits, Access::Works].map(|access| count(object, access));
            let owners = if takers > 0 { model.threads.len() as u64 } else { 0 };
            queues[object as usize] = sleepers.max(tasks).max(if readers > 0 { takers } else { 0 });
            let fields = ObjectFields {
                value: layout.field(owners.max(tasks).max(variable.high.abs_diff(variable.low))),
                depth: layout.field(depths[object as usize].saturating_sub(1)),
                readers: layout.field(readers),
                queue: layout.field(queues[object as usize]),
            };
            layout.objects.push(fields);
        }
        for thread in &model.threads {
            let (mut saved, mut turn) = (0, thread.pool().map_or(0, |pool| queues[pool as usize]));
            for instr in &thread.code {
                if let Op::Wait(set) = instr.op {
                    saved = saved.max(depths[model.lock_of(set) as usize].saturating_sub(1));
                    turn = turn.max(if model.is_fifo(set) { queues[set as usize] } else { 0 });
                }
            }
            let [pc, saved, turn] = [thread.end().into(), saved, turn].map(|most| layout.field(most));
            layout.threads.push(ThreadFields { pc, saved, turn });
        }
        layout.read_holds = read_depths.into_iter().map(|(key, most)| (key, layout.field(most))).collect();
        layout
    }

    fn field(&mut self, most: u64) -> Field {
        let bits = (u64::BITS - most.leading_zeros()) as u8;
        if bits == 0 {
            return Field::default();
        }
        if self.used_bits + bits > 64 {
            (self.words, self.used_bits) = (self.words + 1, 0);
        }
        self.used_bits += bits;
        Field { word: self.words as u32 - 1, shift: self.used_bits - bits, bits }
    }
}

/// Bounds on how often each lock is held at once, and each read side by each thread.
fn deepest_holds(model: &Model) -> (Vec<u64>, Map<(ObjectId, ThreadId), u64>) {
    let (mut deepest, mut deepest_reads) = (vec![0; model.objects()], Map::default());
    let mut holds = vec![(0, [0u64; 2]); model.objects()];
    for thread in model.thread_ids() {
        for instr in model.code(thread) {
            let (Op::Acquire { lock, shared, .. } | Op::Release { lock, shared }) = instr.op else { continue };
            let (counted_for, counts) = &mut holds[lock as usize];
            if *counted_for != thread {
                (*counted_for, *counts) = (thread, [0; 2]);
            }
            let count = &mut counts[usize::from(shared)];
            if let Op::Release { .. } = instr.op {
                *count = count.saturating_sub(model.regular.into());
                continue;
            }
            *count += 1;
            let most =
                if shared { deepest_reads.entry((lock, thread)).or_insert(0) } else { &mut deepest[lock as usize] };
            *most = (*most).max(*count);
        }
    }
    (deepest, deepest_reads)
}
