//! Assembles straight-line code.

use super::{Constants, Put};
use crate::MemberRef;
use crate::descriptor::{Signature, slots};
use crate::op::*;
use crate::stack_effect::{fixed_effect, member_effect};

/// Assembled code with no branches, so that it can stand at any offset.
#[derive(Debug, Clone, Default)]
pub struct Snippet {
    pub(super) bytes: Vec<u8>,
    /// The change in stack depth from start to end, and the highest it gets above the start.
    depth: i32,
    pub(super) peak: i32,
}

impl Snippet {
    pub(super) fn append(&mut self, next: &Snippet) {
        self.bytes.extend_from_slice(&next.bytes);
        self.peak = self.peak.max(self.depth + next.peak);
        self.depth += next.depth;
    }
}

/// Types are given as descriptors (`I`, `Ljava/lang/Object;`), classes as internal names.
#[must_use]
pub struct Emitter<'c> {
    constants: &'c mut Constants,
    snippet: Snippet,
}

impl<'c> Emitter<'c> {
    pub fn new(constants: &'c mut Constants) -> Self {
        Self { constants, snippet: Snippet::default() }
    }

    pub fn finish(self) -> Snippet {
        self.snippet
    }

    fn emit(mut self, bytes: &[u8], (pops, pushes): (u16, u16)) -> Self {
        self.snippet.bytes.extend_from_slice(bytes);
        self.snippet.depth += i32::from(pushes) - i32::from(pops);
        self.snippet.peak = self.snippet.peak.max(self.snippet.depth);
        self
    }

    fn emit_u16(self, opcode: u8, operand: u16, effect: (u16, u16)) -> Self {
        let [high, low] = operand.to_be_bytes();
        self.emit(&[opcode, high, low], effect)
    }

    pub fn snippet(mut self, snippet: &Snippet) -> Self {
        self.snippet.append(snippet);
        self
    }

    /// An instruction that has no operand.
    pub fn op(self, opcode: u8) -> Self {
        self.emit(&[opcode], fixed_effect(opcode))
    }

    pub fn int(self, value: i32) -> Self {
        match value {
            -1..=5 => self.op((i32::from(ICONST_0) + value) as u8),
            -0x80..0x80 => self.emit(&[BIPUSH, value as u8], (0, 1)),
            -0x8000..0x8000 => self.emit_u16(SIPUSH, value as u16, (0, 1)),
            _ => {
                let index = self.constants.integer(value);
                self.emit_u16(LDC_W, index, (0, 1))
            }
        }
    }

    pub fn string(self, text: &str) -> Self {
        let index = self.constants.string(text);
        self.emit_u16(LDC_W, index, (0, 1))
    }

    /// Pushes a `Class` object, which class files before version 49 cannot do.
    pub fn class(self, name: &str) -> Self {
        self.typed(LDC_W, name)
    }

    /// `new`, `anewarray`, `checkcast` or `instanceof`.
    pub fn typed(self, opcode: u8, class: &str) -> Self {
        let index = self.constants.class(class);
        self.emit_u16(opcode, index, fixed_effect(opcode))
    }

    pub fn load(self, of_type: &str, local: u16) -> Self {
        self.local(ILOAD, ILOAD_0, of_type, local)
    }

    pub fn store(self, of_type: &str, local: u16) -> Self {
        self.local(ISTORE, ISTORE_0, of_type, local)
    }

    fn local(self, base: u8, short_base: u8, of_type: &str, local: u16) -> Self {
        let opcode = base + type_rank(of_type);
        let effect = fixed_effect(opcode);
        match local {
            0..4 => self.emit(&[short_base + 4 * type_rank(of_type) + local as u8], effect),
            4..0x100 => self.emit(&[opcode, local as u8], effect),
            _ => self.emit(&[WIDE], (0, 0)).emit_u16(opcode, local, effect),
        }
    }

    /// Pushes the parameters of `signature` from consecutive locals.
    pub fn load_parameters(self, signature: &Signature, first_local: u16) -> Self {
        let load =
            |(code, local): (Self, u16), of_type| (code.load(of_type, local), local.wrapping_add(slots(of_type)));
        signature.parameters().fold((self, first_local), load).0
    }

    pub fn return_value(self, of_type: &str) -> Self {
        self.op(if of_type == "V" { RETURN } else { IRETURN + type_rank(of_type) })
    }

    /// A field instruction, or a call of a method that a class (not an interface) has.
    pub fn member(self, opcode: u8, member: MemberRef) -> Self {
        let index = match opcode {
            GETSTATIC..=PUTFIELD => self.constants.field(member),
            _ => self.constants.method(member, opcode == INVOKEINTERFACE),
        };
        self.pooled_member(opcode, index, member.descriptor)
    }

    /// A field instruction or a call whose constant is already in the pool.
    pub fn pooled_member(self, opcode: u8, index: u16, descriptor: &str) -> Self {
        // The JVM rejects a class with a malformed descriptor whatever its stack size.
        let effect = member_effect(opcode, descriptor).unwrap_or_default();
        let mut bytes = vec![opcode];
        bytes.put_u16(index);
        match opcode {
            INVOKEINTERFACE => bytes.extend([effect.0 as u8, 0]),
            INVOKEDYNAMIC => bytes.extend([0, 0]),
            _ => {}
        }
        self.emit(&bytes, effect)
    }

    pub fn call_static(self, class: &str, name: &str, descriptor: &str) -> Self {
        self.member(INVOKESTATIC, MemberRef { class, name, descriptor })
    }
}

/// The position of a type in the runs of load, store and return opcodes.
fn type_rank(of_type: &str) -> u8 {
    match of_type.as_bytes().first() {
        Some(b'J') => 1,
        Some(b'F') => 2,
        Some(b'D') => 3,
        Some(b'L' | b'[') => 4,
        _ => 0,
    }
}
