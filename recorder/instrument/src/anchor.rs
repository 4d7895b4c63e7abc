//! Names for instructions and fields that stay the same from run to run.

use protocol::meta::{Anchor, FieldId};

/// Tells apart the hooks at one instruction.
#[derive(Clone, Copy)]
pub(crate) enum Purpose {
    /// What the instruction itself does.
    Own,
    MethodMonitor,
    Guard,
    Branch,
    ClassUse,
    Initialiser,
    Test,
}

/// FNV-1a.
pub(crate) fn hash(parts: &[&str]) -> u64 {
    let bytes = parts.iter().flat_map(|part| part.bytes().chain([0]));
    bytes.fold(0xcbf2_9ce4_8422_2325, |hash, byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3))
}

fn fold(hash: u64) -> u32 {
    ((hash ^ hash >> 29).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) as u32
}

/// The two low bits are left for the flags.
pub(crate) fn of(method: u64, offset: u32, purpose: Purpose) -> Anchor {
    (fold(method ^ (u64::from(offset) << 3 | purpose as u64).wrapping_mul(0xc2b2_ae3d_27d4_eb4f)) & !3).max(4)
}

pub(crate) fn field_id(class: &str, name: &str) -> FieldId {
    fold(hash(&[class, name])).max(1)
}
