//! Corrupt class files never cause a panic, neither as the class being patched nor as its neighbours.

use crate::CLASSES;
use stalemate_instrument::{Config, Instrumenter, Origin};

fn mutated(random: &mut fastrand::Rng, bytes: &[u8]) -> Vec<u8> {
    let mut bytes = bytes.to_vec();
    for _ in 0..random.usize(1..4) {
        // The code stands in the second half.
        let first = if random.bool() { 0 } else { bytes.len() / 2 };
        let at = random.usize(first..bytes.len());
        match random.u8(..16) {
            0 => bytes.truncate(at + 1),
            1..6 => bytes[at] = bytes[at].wrapping_add_signed(random.i8(-3..4)),
            6..9 => bytes[at] = bytes[random.usize(..bytes.len())],
            _ => bytes[at] = random.u8(..),
        }
    }
    bytes
}

#[test]
fn mutated_classes_are_patched_or_left_alone() {
    let rounds = std::env::var("STALEMATE_FUZZ_ROUNDS").map_or(40, |rounds| rounds.parse().unwrap());
    let mut patched = 0;
    for seed in 0..rounds {
        let mut random = fastrand::Rng::with_seed(seed);
        let classes: Vec<_> = CLASSES.values().map(|bytes| mutated(&mut random, bytes)).collect();
        let instrumenter = Instrumenter::new(Config::default());
        instrumenter.add_classes(classes.clone());
        for result in classes.iter().filter_map(|bytes| instrumenter.transform(bytes, Origin::default())) {
            assert!(bytecode::Class::parse(&result.bytes).is_ok(), "seed {seed}");
            patched += 1;
        }
    }
    assert!(patched > rounds, "only {patched} classes got as far as being patched");
}
