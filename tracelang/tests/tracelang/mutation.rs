//! Damaged input is refused, or is a valid program that survives both forms.

use fastrand::Rng;
use stalemate_tracelang::{Program, decode, encode, parse};

use crate::{EVERYTHING, print};

const ROUNDS: usize = 2000;

fn mutate(original: &[u8], random: &mut Rng) -> Vec<u8> {
    let mut bytes = original.to_vec();
    for _ in 0..random.usize(1..3) {
        let at = random.usize(..bytes.len() - 12);
        let from = random.usize(..original.len() - 12);
        match random.u8(..4) {
            0 => bytes[at] = random.u8(..),
            1 => bytes[at] = original[from],
            2 => drop(bytes.drain(at..at + random.usize(..12))),
            _ => drop(bytes.splice(at..at, original[from..from + random.usize(..12)].iter().copied())),
        }
    }
    bytes
}

fn assert_survives(program: &Program) {
    assert_eq!(&decode(&encode(program)).unwrap(), program);
    let text = print(program);
    assert_eq!(print(&parse(&text).expect(&text)), text);
}

#[test]
fn mutated_text() {
    let mut random = Rng::with_seed(2);
    let mut accepted = 0;
    for _ in 0..ROUNDS {
        match parse(&String::from_utf8_lossy(&mutate(EVERYTHING.as_bytes(), &mut random))) {
            Ok(program) => {
                assert_survives(&program);
                accepted += 1;
            }
            Err(error) => assert!(error.line.is_some() && !error.cause.contains(char::is_control), "{error:?}"),
        }
    }
    assert!((1..ROUNDS).contains(&accepted));
}

#[test]
fn mutated_binary_with_a_matching_checksum() {
    let original = encode(&parse(EVERYTHING).unwrap());
    let mut random = Rng::with_seed(3);
    let mut accepted = 0;
    for _ in 0..ROUNDS {
        let payload = mutate(&original[20..], &mut random);
        let (length, checksum) = (payload.len() as u64, crc32fast::hash(&payload));
        let file = [&original[..8], &length.to_le_bytes(), &checksum.to_le_bytes(), &payload].concat();
        if let Ok(program) = decode(&file) {
            assert_survives(&program);
            accepted += 1;
        }
    }
    assert!((1..ROUNDS).contains(&accepted));
}
