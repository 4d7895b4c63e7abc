use std::fs;
use std::path::Path;

use stalemate_scanner::{Options, Outcome};
use tempfile::TempDir;

use crate::support::*;

fn scan_cached(classes: &Path, cache: &TempDir) -> Outcome {
    let outcome = scan_with(classes, &Options { cache: Some(cache.path().to_owned()), ..Options::default() });
    assert_eq!(outcome.findings, scan_plainly(classes).findings);
    outcome
}

/// Replaces a name in a class file by another of the same length.
fn rename(class: &Path, old: &[u8], new: &[u8]) {
    let mut bytes = fs::read(class).unwrap();
    let start = bytes.windows(old.len()).position(|window| window == old).unwrap();
    bytes[start..start + new.len()].copy_from_slice(new);
    fs::write(class, bytes).unwrap();
}

#[test]
fn only_what_depends_on_a_changed_class_is_analysed_again() {
    let (folder, cache) = (copy_of(&["StoredListener", "ThreeStatics", "Wrappers"]), TempDir::new().unwrap());
    let first = scan_cached(folder.path(), &cache);
    assert_eq!((first.findings.len(), first.reanalysed), (3, first.methods));
    assert_eq!(scan_cached(folder.path(), &cache).reanalysed, 0);

    rename(&folder.path().join("StoredListener$View.class"), b"changed", b"renamed");
    let changed = scan_cached(folder.path(), &cache);
    // The renamed method, the lambda that called it, and the method that has the lambda.
    assert_eq!((changed.findings.len(), changed.reanalysed), (2, 3));
    assert_eq!(scan_cached(folder.path(), &cache).reanalysed, 0);
}

#[test]
fn a_damaged_cache_is_replaced() {
    let cache = TempDir::new().unwrap();
    let methods = scan_cached(&classes("Peers"), &cache).methods;
    let file = files(cache.path()).remove(0);
    let intact = fs::read(&file).unwrap();
    let mut flipped = intact.clone();
    flipped[intact.len() / 2] ^= 1;
    for damaged in [&flipped[..], &intact[..intact.len() - 1], &[]] {
        fs::write(&file, damaged).unwrap();
        assert_eq!(scan_cached(&classes("Peers"), &cache).reanalysed, methods);
        assert_eq!(scan_cached(&classes("Peers"), &cache).reanalysed, 0);
    }
}

#[test]
fn a_cache_that_cannot_be_written_is_only_noted() {
    let options = Options { cache: Some(classes("Peers").join("Peers.class")), ..Options::default() };
    let outcome = scan_with(&classes("Peers"), &options);
    assert_eq!(outcome.findings.len(), 1);
    assert!(outcome.notes.iter().any(|note| note.contains("could not be kept")));
}
