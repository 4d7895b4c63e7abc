use stalemate_tracelang::{decode, encode, parse};

use crate::EVERYTHING;

/// Saved once. If this stops decoding, the format has changed and needs a new version number.
const VERSION_1: &[u8] = include_bytes!("data/version-1.tlb");

#[test]
fn a_saved_file_of_version_1_is_still_read_and_written() {
    let program = parse(EVERYTHING).unwrap();
    assert_eq!(decode(VERSION_1).unwrap(), program);
    assert_eq!(encode(&program), VERSION_1);
}

#[test]
fn every_truncation_is_named() {
    for length in 0..VERSION_1.len() {
        assert!(decode(&VERSION_1[..length]).unwrap_err().cause.contains("truncated"), "{length}");
    }
}

#[test]
fn every_changed_byte_is_noticed() {
    for index in 0..VERSION_1.len() {
        let mut bytes = VERSION_1.to_vec();
        bytes[index] ^= 4;
        assert!(decode(&bytes).is_err(), "{index}");
    }
}

#[test]
fn a_newer_version_is_named() {
    let mut bytes = VERSION_1.to_vec();
    bytes[6] = 2;
    assert!(decode(&bytes).unwrap_err().cause.contains("version 2 is newer"));
}
