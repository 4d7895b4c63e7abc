//! The exhaustive search: breadth first, one level at a time.
//!
//! A batch of a level is expanded in parallel, and each shard then takes in its successors in the order of the batch.
//! So the states get the same numbers, and the deadlocks come in the same order, on any number of cores.

mod expand;
mod store;
mod stubborn;
mod symmetry;

use std::collections::VecDeque;
use std::ops::Range;
use std::time::Instant;

use expand::{Expander, Strategy};
use rayon::prelude::*;
use store::{SHARDS, Shard, StateId};
use tracelang::Set;

use crate::diagnose::{Diagnosis, Key};
use crate::semantics::{Machine, Move};
use crate::{Limit, Reductions};

const CHUNKS_PER_BATCH: usize = 32;
/// Roughly the work of expanding one chunk, in the units of [`Search::work`].
const CHUNK_WORK: usize = 1 << 14;

/// A path to a state in which no thread can step, and the deadlocks there that no earlier path showed.
pub struct Witness {
    pub moves: Vec<Move>,
    pub keys: Vec<Key>,
}

/// What one chunk of states led to.
struct Harvest {
    /// By shard: each successor, followed by the number of its parent.
    successors: Vec<Vec<u64>>,
    deadlocks: Vec<(StateId, Vec<Key>)>,
    work: u64,
    timed_out: bool,
}

pub struct Search<'m> {
    strategy: Strategy<'m>,
    shards: Vec<Shard>,
    root: StateId,
    /// The chunks of the current level that are not yet expanded.
    level: VecDeque<(usize, Range<usize>)>,
    /// By shard: where the next level begins.
    level_ends: [usize; SHARDS],
    harvests: Vec<Harvest>,
    seen: Set<Key>,
    /// Grows with the time spent, but is the same on every run. A unit is about ten nanoseconds.
    pub work: u64,
}

impl<'m> Search<'m> {
    pub fn new(machine: &'m Machine<'m>, reductions: Reductions) -> Self {
        let mut shards: Vec<Shard> = (0..SHARDS).map(|_| Shard::new(machine.words())).collect();
        let initial = machine.initial();
        let shard = store::shard_of(store::hash(&initial));
        let root = StateId::new(shard, 0);
        shards[shard].insert(&initial, root);
        let (level, harvests, seen) = Default::default();
        let strategy = Strategy::new(machine, reductions);
        Self { strategy, shards, root, level, level_ends: [0; SHARDS], harvests, seen, work: 0 }
    }

    pub fn states(&self) -> u64 {
        self.shards.iter().map(|shard| shard.len() as u64).sum()
    }

    pub fn is_finished(&self) -> bool {
        self.level.is_empty() && self.shards.iter().zip(self.level_ends).all(|(shard, end)| shard.len() == end)
    }

    /// Expands one batch of states. After a limit the search must not go on.
    pub fn advance(&mut self, deadline: Instant, memory: u64) -> Result<Vec<Witness>, Limit> {
        if self.shards.iter().map(Shard::bytes).sum::<u64>() > memory || self.shards.iter().any(Shard::is_full) {
            return Err(Limit::Memory);
        }
        if self.level.is_empty() {
            self.open_level();
        }
        let batch = self.next_batch();
        let mut harvests = std::mem::take(&mut self.harvests);
        harvests.resize_with(harvests.len().max(batch.len()), Harvest::new);
        let used = &mut harvests[..batch.len()];
        used.par_iter_mut().zip(&batch).for_each(|(harvest, chunk)| self.expand(chunk, harvest, deadline));
        if used.iter().any(|harvest| harvest.timed_out) {
            return Err(Limit::Time);
        }
        self.store(used);
        self.work += used.iter().map(|harvest| harvest.work).sum::<u64>();
        let mut witnesses = Vec::new();
        for (id, mut keys) in used.iter_mut().flat_map(|harvest| harvest.deadlocks.drain(..)) {
            keys.retain(|key| self.seen.insert(key.clone()));
            if !keys.is_empty() {
                witnesses.push(Witness { moves: self.path(id), keys });
            }
        }
        self.harvests = harvests;
        Ok(witnesses)
    }

    fn open_level(&mut self) {
        for (index, (shard, end)) in self.shards.iter().zip(&mut self.level_ends).enumerate() {
            let start = std::mem::replace(end, shard.len());
            self.level.extend((start < *end).then_some((index, start..*end)));
        }
    }

    /// Cuts the front of the level into chunks of equal size, each made of runs of states.
    fn next_batch(&mut self) -> Vec<Vec<(usize, Range<usize>)>> {
        let mut batch = Vec::new();
        while batch.len() < CHUNKS_PER_BATCH && !self.level.is_empty() {
            let (mut chunk, mut room) = (Vec::new(), (CHUNK_WORK / self.strategy.weight()).max(1));
            while let (1.., Some((shard, run))) = (room, self.level.front_mut()) {
                let count = room.min(run.len());
                chunk.push((*shard, run.start..run.start + count));
                (run.start, room) = (run.start + count, room - count);
                if run.start == run.end {
                    self.level.pop_front();
                }
            }
            batch.push(chunk);
        }
        batch
    }

    fn expand(&self, chunk: &[(usize, Range<usize>)], harvest: &mut Harvest, deadline: Instant) {
        harvest.successors.iter_mut().for_each(Vec::clear);
        let mut expander = Expander::new(&self.strategy, Some(deadline));
        for (shard, index) in chunk.iter().flat_map(|(shard, run)| run.clone().map(|index| (*shard, index))) {
            let (id, state) = (StateId::new(shard, index), self.shards[shard].state(index));
            let can_step = expander.successors(state, |successor, _| {
                let out = &mut harvest.successors[store::shard_of(store::hash(successor))];
                out.extend(successor.iter().copied());
                out.push(id.0.into());
            });
            if !can_step {
                let causes = Diagnosis::new(self.strategy.machine, state).causes().into_iter();
                let keys: Vec<Key> = causes.map(|cause| cause.key).filter(|key| !self.seen.contains(key)).collect();
                harvest.deadlocks.extend((!keys.is_empty()).then_some((id, keys)));
                expander.work += 40 * self.strategy.weight() as u64;
            }
        }
        (harvest.work, harvest.timed_out) = (expander.work, expander.timed_out || Instant::now() >= deadline);
    }

    fn store(&mut self, harvests: &[Harvest]) {
        let words = self.strategy.machine.words();
        let shards_per_job = if harvests.len() == 1 { SHARDS } else { 1 };
        self.shards.par_iter_mut().enumerate().with_min_len(shards_per_job).for_each(|(index, shard)| {
            for record in harvests.iter().flat_map(|harvest| harvest.successors[index].chunks_exact(words + 1)) {
                shard.insert(&record[..words], StateId(record[words] as u32));
            }
        });
    }

    /// Only parents are stored, so the moves between two states are found by expanding the first again.
    fn path(&self, mut id: StateId) -> Vec<Move> {
        let state = |id: StateId| self.shards[id.split().0].state(id.split().1);
        let mut expander = Expander::new(&self.strategy, None);
        let mut moves = Vec::new();
        while id != self.root {
            let parent = self.shards[id.split().0].parent(id.split().1);
            let known = moves.len();
            expander.successors(state(parent), |successor, path| {
                if moves.len() == known && successor == state(id) {
                    moves.extend(path.iter().rev());
                }
            });
            id = parent;
        }
        moves.reverse();
        moves
    }
}

impl Harvest {
    fn new() -> Self {
        Self { successors: vec![Vec::new(); SHARDS], deadlocks: Vec::new(), work: 0, timed_out: false }
    }
}
