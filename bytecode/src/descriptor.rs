//! Field and method descriptors. A type is a slice of its descriptor: `I`, `[J`, `Ljava/lang/String;`.

use crate::{Error, Result};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Signature<'d> {
    parameters: &'d str,
    /// `V` when the method returns nothing.
    pub returns: &'d str,
}

impl<'d> Signature<'d> {
    pub fn parse(descriptor: &'d str) -> Result<Self> {
        let invalid = || Error::Descriptor(descriptor.to_owned());
        let inside = descriptor.strip_prefix('(').ok_or_else(invalid)?;
        let mut rest = inside;
        while let Some((_, after)) = split_type(rest) {
            rest = after;
        }
        let returns = rest.strip_prefix(')').ok_or_else(invalid)?;
        if returns != "V" && !matches!(split_type(returns), Some((_, ""))) {
            return Err(invalid());
        }
        Ok(Self { parameters: &inside[..inside.len() - rest.len()], returns })
    }

    pub fn parameters(&self) -> impl Iterator<Item = &'d str> + use<'d> {
        std::iter::successors(split_type(self.parameters), |(_, rest)| split_type(rest)).map(|(first, _)| first)
    }

    /// The stack slots that the arguments take, without the receiver.
    pub fn parameter_slots(&self) -> u16 {
        self.parameters().map(slots).fold(0, u16::saturating_add)
    }
}

fn split_type(text: &str) -> Option<(&str, &str)> {
    let dimensions = text.bytes().take_while(|&byte| byte == b'[').count();
    let length = match text.as_bytes().get(dimensions)? {
        b'L' => text.find(';')? + 1,
        b'B' | b'C' | b'D' | b'F' | b'I' | b'J' | b'S' | b'Z' => dimensions + 1,
        _ => return None,
    };
    Some(text.split_at(length))
}

/// The stack or local slots that a value of this type takes.
pub fn slots(type_descriptor: &str) -> u16 {
    match type_descriptor {
        "V" => 0,
        "J" | "D" => 2,
        _ => 1,
    }
}

pub fn is_reference(type_descriptor: &str) -> bool {
    type_descriptor.starts_with(['L', '['])
}

/// The internal name in a class type; `None` for primitives and arrays.
pub fn class_name(type_descriptor: &str) -> Option<&str> {
    type_descriptor.strip_prefix('L')?.strip_suffix(';')
}
