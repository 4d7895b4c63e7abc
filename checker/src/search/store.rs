//! The visited states, stored exactly, in shards that can be filled at the same time.

use hashbrown::HashTable;
use hashbrown::hash_table::Entry;

/// Fixed, so that the order of the states does not depend on the number of cores.
pub const SHARDS: usize = 64;
const INDEX_BITS: u32 = 26;

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct StateId(pub u32);

impl StateId {
    pub fn new(shard: usize, index: usize) -> Self {
        Self((shard << INDEX_BITS | index) as u32)
    }

    pub fn split(self) -> (usize, usize) {
        ((self.0 >> INDEX_BITS) as usize, (self.0 & ((1 << INDEX_BITS) - 1)) as usize)
    }
}

#[inline]
pub fn hash(state: &[u64]) -> u64 {
    state.iter().fold(0x243f_6a88_85a3_08d3, |hash, &word| {
        let product = u128::from(hash ^ word) * 0x9e37_79b9_7f4a_7c15;
        ((product >> 64) as u64 ^ product as u64).wrapping_mul(0xd6e8_feb8_6659_fd93).rotate_left(29)
    })
}

/// Uses bits that the table leaves alone: it takes the lowest for the bucket and the highest for its tag.
#[inline]
pub fn shard_of(hash: u64) -> usize {
    (hash >> 40) as usize % SHARDS
}

pub struct Shard {
    words: usize,
    table: HashTable<u32>,
    states: Vec<u64>,
    parents: Vec<StateId>,
}

impl Shard {
    pub fn new(words: usize) -> Self {
        Self { words, table: HashTable::new(), states: Vec::new(), parents: Vec::new() }
    }

    pub fn len(&self) -> usize {
        self.parents.len()
    }

    /// Leaves half of the numbers spare for the batch that crosses the line.
    pub fn is_full(&self) -> bool {
        self.len() >= 1 << (INDEX_BITS - 1)
    }

    pub fn bytes(&self) -> u64 {
        (self.table.allocation_size() + size_of_val(&self.states[..]) + size_of_val(&self.parents[..])) as u64
    }

    #[inline]
    pub fn state(&self, index: usize) -> &[u64] {
        &self.states[index * self.words..][..self.words]
    }

    pub fn parent(&self, index: usize) -> StateId {
        self.parents[index]
    }

    #[inline]
    pub fn insert(&mut self, state: &[u64], parent: StateId) {
        let stored = |&index: &u32| &self.states[index as usize * self.words..][..self.words];
        // Word by word: states are too short for a call of memcmp to pay.
        let same = |index: &u32| stored(index).iter().zip(state).all(|(a, b)| a == b);
        if let Entry::Vacant(slot) = self.table.entry(hash(state), same, |index| hash(stored(index))) {
            slot.insert(self.parents.len() as u32);
            self.states.extend(state.iter().copied());
            self.parents.push(parent);
        }
    }
}
