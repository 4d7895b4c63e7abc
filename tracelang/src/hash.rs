//! Hash collections for small keys. Never the identity of a search state.

use std::hash::{BuildHasherDefault, Hasher};

pub type Map<K, V> = hashbrown::HashMap<K, V, BuildHasherDefault<SmallKeyHasher>>;
pub type Set<K> = hashbrown::HashSet<K, BuildHasherDefault<SmallKeyHasher>>;

/// FxHash with a final mix. Its low bits, which choose the bucket, would otherwise be the same for `lock1000` and
/// `lock2000`.
#[derive(Clone, Default)]
pub struct SmallKeyHasher(fxhash::FxHasher64);

impl Hasher for SmallKeyHasher {
    #[inline]
    fn finish(&self) -> u64 {
        let product = u128::from(self.0.finish()) * 0x9e37_79b9_7f4a_7c15;
        (product >> 64) as u64 ^ product as u64
    }

    #[inline]
    fn write(&mut self, bytes: &[u8]) {
        self.0.write(bytes);
    }

    #[inline]
    fn write_u8(&mut self, value: u8) {
        self.0.write_u8(value);
    }

    #[inline]
    fn write_u32(&mut self, value: u32) {
        self.0.write_u32(value);
    }

    #[inline]
    fn write_u64(&mut self, value: u64) {
        self.0.write_u64(value);
    }

    #[inline]
    fn write_usize(&mut self, value: usize) {
        self.0.write_usize(value);
    }
}
