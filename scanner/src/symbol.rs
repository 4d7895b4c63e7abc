//! Names as numbers.

use serde::{Deserialize, Serialize};

/// The 64-bit FNV-1a hash of a name. Unlike an index into a table it is the same in every scan, so cached results
/// need no translation.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Symbol(#[serde(with = "postcard::fixint::le")] u64);

impl Symbol {
    pub const NONE: Self = Self(0);
    pub const OBJECT: Self = Self::of("java/lang/Object");
    pub const CLASS: Self = Self::of("java/lang/Class");
    pub const STRING: Self = Self::of("java/lang/String");
    pub const LOCK: Self = Self::of("java/util/concurrent/locks/Lock");
    pub const TO_STRING: Self = Self::selector("toString", "()Ljava/lang/String;");
    const PRIME: u64 = 0x100_0000_01b3;

    pub const fn of(name: &str) -> Self {
        Self(0xcbf2_9ce4_8422_2325).extended(name.as_bytes())
    }

    /// A method's name and descriptor, by which calls select it.
    pub const fn selector(name: &str, descriptor: &str) -> Self {
        Self::of(name).extended(descriptor.as_bytes())
    }

    /// The class in a type descriptor. Arrays and primitives keep their descriptor.
    pub fn of_type(descriptor: &str) -> Self {
        Self::of(bytecode::descriptor::class_name(descriptor).unwrap_or(descriptor))
    }

    /// Names a member of this class.
    pub const fn member(self, name: Self) -> Self {
        Self((self.0.rotate_left(29) ^ self.0 >> 7).wrapping_mul(0x9e37_79b9_7f4a_7c15) ^ name.0)
    }

    const fn extended(mut self, bytes: &[u8]) -> Self {
        let mut index = 0;
        while index < bytes.len() {
            self.0 = (self.0 ^ bytes[index] as u64).wrapping_mul(Self::PRIME);
            index += 1;
        }
        self
    }
}
