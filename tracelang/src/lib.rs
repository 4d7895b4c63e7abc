//! Trace programs, their file formats, and findings.

mod finding;
mod program;

pub use finding::*;
pub use program::*;

/// Hash collections for small keys. Never the identity of a search state.
pub type Map<K, V> = hashbrown::HashMap<K, V, fxhash::FxBuildHasher>;
pub type Set<K> = hashbrown::HashSet<K, fxhash::FxBuildHasher>;
