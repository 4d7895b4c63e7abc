//! Who has told what at each location, for those who look there later.

use std::hash::Hash;

use tracelang::Map;

use super::walk::StrandId;

/// A reader of more tellers than this stands in for them from then on, which keeps the number of orders linear.
const CROWD: usize = 32;

/// A point in a strand. What `position` counts is the user's choice.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Token {
    pub strand: StrandId,
    pub position: u32,
}

pub struct Board<K> {
    tellers: Map<K, Vec<Token>>,
}

impl<K> Default for Board<K> {
    fn default() -> Self {
        Self { tellers: Map::default() }
    }
}

impl<K: Hash + Eq> Board<K> {
    pub fn publish(&mut self, key: K, token: Token) {
        let tellers = self.tellers.entry(key).or_insert_with(|| Vec::with_capacity(1));
        tellers.clear();
        tellers.push(token);
    }

    pub fn contribute(&mut self, key: K, token: Token) {
        let tellers = self.tellers.entry(key).or_insert_with(|| Vec::with_capacity(1));
        match tellers.iter_mut().rev().take(CROWD).find(|earlier| earlier.strand == token.strand) {
            Some(earlier) => *earlier = token,
            None => tellers.push(token),
        }
    }

    pub fn forget(&mut self, key: &K) {
        self.tellers.remove(key);
    }

    pub fn tellers(&self, key: &K) -> &[Token] {
        self.tellers.get(key).map_or(&[], Vec::as_slice)
    }
}

pub fn is_crowd(tellers: usize) -> bool {
    tellers > CROWD
}
