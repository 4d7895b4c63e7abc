//! Constants appended to a class's pool.

use super::{Put, fit_u16};
use crate::{Error, MemberRef, Result};
use std::collections::HashMap;

/// Hands out pool indices. An overflow is remembered and reported when the class is written.
pub struct Constants {
    count: usize,
    bytes: Vec<u8>,
    indices: HashMap<Vec<u8>, u16>,
    has_oversized_text: bool,
}

impl Constants {
    pub(super) fn after(existing: usize) -> Self {
        Self { count: existing, bytes: Vec::new(), indices: HashMap::new(), has_oversized_text: false }
    }

    /// The size of the whole pool, and the appended entries.
    pub(super) fn finish(&self) -> Result<(u16, &[u8])> {
        if self.has_oversized_text {
            return Err(Error::TooLarge("a text constant"));
        }
        Ok((fit_u16(self.count, "the constant pool")?, &self.bytes))
    }

    fn intern(&mut self, entry: Vec<u8>) -> u16 {
        *self.indices.entry(entry).or_insert_with_key(|entry| {
            self.bytes.extend_from_slice(entry);
            self.count += 1;
            (self.count - 1) as u16
        })
    }

    fn referring(&mut self, head: &[u8], indices: &[u16]) -> u16 {
        self.intern(head.iter().copied().chain(indices.iter().flat_map(|index| index.to_be_bytes())).collect())
    }

    pub fn utf8(&mut self, text: &str) -> u16 {
        let encoded = encode_modified_utf8(text);
        self.has_oversized_text |= encoded.len() > 0xffff;
        let mut entry = Vec::with_capacity(encoded.len() + 3);
        entry.push(1);
        entry.put_u16(encoded.len() as u16);
        entry.extend(encoded);
        self.intern(entry)
    }

    pub fn integer(&mut self, value: i32) -> u16 {
        self.referring(&[3], &[(value >> 16) as u16, value as u16])
    }

    pub fn class(&mut self, name: &str) -> u16 {
        let name = self.utf8(name);
        self.referring(&[7], &[name])
    }

    pub fn string(&mut self, text: &str) -> u16 {
        let text = self.utf8(text);
        self.referring(&[8], &[text])
    }

    pub fn field(&mut self, field: MemberRef) -> u16 {
        self.member(9, field)
    }

    pub fn method(&mut self, method: MemberRef, in_interface: bool) -> u16 {
        self.member(10 + u8::from(in_interface), method)
    }

    pub fn method_handle(&mut self, kind: u8, member: u16) -> u16 {
        self.referring(&[15, kind], &[member])
    }

    pub(super) fn call_site(&mut self, bootstrap: u16, name: &str, descriptor: &str) -> u16 {
        let name_and_type = self.name_and_type(name, descriptor);
        self.referring(&[18], &[bootstrap, name_and_type])
    }

    fn name_and_type(&mut self, name: &str, descriptor: &str) -> u16 {
        let parts = [self.utf8(name), self.utf8(descriptor)];
        self.referring(&[12], &parts)
    }

    fn member(&mut self, tag: u8, member: MemberRef) -> u16 {
        let parts = [self.class(member.class), self.name_and_type(member.name, member.descriptor)];
        self.referring(&[tag], &parts)
    }
}

fn encode_modified_utf8(text: &str) -> Vec<u8> {
    let continuation = |bits: u16| 0x80 | (bits & 0x3f) as u8;
    let mut bytes = Vec::with_capacity(text.len());
    for unit in text.encode_utf16() {
        match unit {
            1..0x80 => bytes.push(unit as u8),
            0 | 0x80..0x800 => bytes.extend([0xc0 | (unit >> 6) as u8, continuation(unit)]),
            _ => bytes.extend([0xe0 | (unit >> 12) as u8, continuation(unit >> 6), continuation(unit)]),
        }
    }
    bytes
}
