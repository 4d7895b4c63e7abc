//! The classes around the one that is being patched. They are read from where it came from, never loaded.

mod body;
mod hierarchy;
mod library;
mod scope;

pub(crate) use body::Body;
pub(crate) use library::{Library, Location};
pub(crate) use scope::{Arenas, FieldInfo, Scope};

/// The package of an internal name, with slashes.
pub(crate) fn package_of(class: &str) -> &str {
    class.rsplit_once('/').map_or("", |(package, _)| package)
}

pub(crate) fn dotted(class: &str) -> String {
    class.replace('/', ".")
}

pub(crate) fn has_prefix(name: &str, prefixes: &[&str]) -> bool {
    prefixes.iter().any(|prefix| name.starts_with(prefix))
}

/// Whether `word` is one of the space-separated `words`.
pub(crate) fn is_among(word: &str, words: &str) -> bool {
    words.split_ascii_whitespace().any(|listed| listed == word)
}
