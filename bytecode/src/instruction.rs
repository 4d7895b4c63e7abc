//! Decodes a method body into instructions.

use crate::op::*;
use crate::reader::Reader;
use crate::{Error, Result};

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Operand {
    None,
    /// The value of `iconst_*`, `lconst_*`, `bipush` and `sipush`; the element type of `newarray`.
    Int(i32),
    Local(u16),
    Increment {
        local: u16,
        by: i16,
    },
    /// A constant pool index.
    Pool(u16),
    MultiArray {
        class: u16,
        dimensions: u8,
    },
    /// An offset from the start of the method.
    Target(u32),
    /// The default target, then the target of each case in the file's order.
    Switch(Box<[u32]>),
}

/// One instruction, with its short and wide forms folded: `aload_0` and `wide aload` are `ALOAD`, `ldc_w` is
/// `LDC`, `goto_w` is `GOTO` and `jsr_w` is `JSR`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Instruction {
    pub offset: u32,
    pub opcode: u8,
    pub operand: Operand,
}

impl Instruction {
    /// The offsets that it can jump to.
    pub fn targets(&self) -> &[u32] {
        match &self.operand {
            Operand::Target(target) => std::slice::from_ref(target),
            Operand::Switch(targets) => targets,
            _ => &[],
        }
    }

    /// Whether the next instruction can follow. A `jsr` counts as returning to it.
    pub fn falls_through(&self) -> bool {
        !matches!(self.opcode, GOTO | RET | TABLESWITCH..=RETURN | ATHROW)
    }

    pub fn is_return(&self) -> bool {
        matches!(self.opcode, IRETURN..=RETURN)
    }

    pub fn is_conditional(&self) -> bool {
        matches!(self.opcode, IFEQ..=IF_ACMPNE | IFNULL | IFNONNULL)
    }

    pub fn pool_index(&self) -> Option<u16> {
        match self.operand {
            Operand::Pool(index) | Operand::MultiArray { class: index, .. } => Some(index),
            _ => None,
        }
    }

    pub fn local(&self) -> Option<u16> {
        match self.operand {
            Operand::Local(local) | Operand::Increment { local, .. } => Some(local),
            _ => None,
        }
    }
}

/// The index of the instruction that starts at `offset`.
pub fn index_of(instructions: &[Instruction], offset: u32) -> Option<usize> {
    instructions.binary_search_by_key(&offset, |instruction| instruction.offset).ok()
}

pub(crate) fn decode(code: &[u8]) -> Result<Vec<Instruction>> {
    let mut reader = Reader::new(code);
    let mut instructions = Vec::with_capacity(code.len() / 2 + 1);
    while !reader.is_at_end() {
        let offset = reader.position() as u32;
        let (opcode, operand) = read(&mut reader, offset).map_err(|_| Error::Instruction(offset))?;
        instructions.push(Instruction { offset, opcode, operand });
    }
    Ok(instructions)
}

fn read(reader: &mut Reader, offset: u32) -> Result<(u8, Operand)> {
    let opcode = reader.u8()?;
    let short_form = |base: u8, form: u8| (base + form / 4, Operand::Local((form % 4).into()));
    let operand = match opcode {
        ILOAD_0..=ALOAD_3 => return Ok(short_form(ILOAD, opcode - ILOAD_0)),
        ISTORE_0..=ASTORE_3 => return Ok(short_form(ISTORE, opcode - ISTORE_0)),
        LDC_W => return Ok((LDC, Operand::Pool(reader.u16()?))),
        GOTO_W | JSR_W => return Ok((opcode - GOTO_W + GOTO, Operand::Target(offset.wrapping_add(reader.u32()?)))),
        WIDE => return read_wide(reader, offset),
        ICONST_M1..=ICONST_5 => Operand::Int(i32::from(opcode) - i32::from(ICONST_0)),
        LCONST_0 | LCONST_1 => Operand::Int((opcode - LCONST_0).into()),
        BIPUSH | NEWARRAY => Operand::Int((reader.u8()? as i8).into()),
        SIPUSH => Operand::Int((reader.u16()? as i16).into()),
        LDC => Operand::Pool(reader.u8()?.into()),
        ILOAD..=ALOAD | ISTORE..=ASTORE | RET => Operand::Local(reader.u8()?.into()),
        IINC => Operand::Increment { local: reader.u8()?.into(), by: (reader.u8()? as i8).into() },
        IFEQ..=JSR | IFNULL | IFNONNULL => Operand::Target(offset.wrapping_add_signed((reader.u16()? as i16).into())),
        TABLESWITCH | LOOKUPSWITCH => read_switch(reader, opcode, offset)?,
        LDC2_W | GETSTATIC..=INVOKESTATIC | NEW | ANEWARRAY | CHECKCAST | INSTANCEOF => Operand::Pool(reader.u16()?),
        INVOKEINTERFACE | INVOKEDYNAMIC => Operand::Pool((reader.u32()? >> 16) as u16),
        MULTIANEWARRAY => Operand::MultiArray { class: reader.u16()?, dimensions: reader.u8()? },
        ..=MONITOREXIT => Operand::None,
        _ => return Err(Error::Instruction(offset)),
    };
    Ok((opcode, operand))
}

fn read_wide(reader: &mut Reader, offset: u32) -> Result<(u8, Operand)> {
    match reader.u8()? {
        IINC => Ok((IINC, Operand::Increment { local: reader.u16()?, by: reader.u16()? as i16 })),
        opcode @ (ILOAD..=ALOAD | ISTORE..=ASTORE | RET) => Ok((opcode, Operand::Local(reader.u16()?))),
        _ => Err(Error::Instruction(offset)),
    }
}

/// The bytes between a switch's opcode at `offset` and its aligned operands.
pub(crate) fn switch_padding(offset: u32) -> usize {
    3 - offset as usize % 4
}

fn read_switch(reader: &mut Reader, opcode: u8, offset: u32) -> Result<Operand> {
    reader.take(switch_padding(offset))?;
    let mut targets = vec![offset.wrapping_add(reader.u32()?)];
    let first = i64::from(reader.u32()? as i32);
    let cases = if opcode == TABLESWITCH { i64::from(reader.u32()? as i32) - first + 1 } else { first };
    for _ in 0..cases {
        if opcode == LOOKUPSWITCH {
            reader.u32()?;
        }
        targets.push(offset.wrapping_add(reader.u32()?));
    }
    Ok(Operand::Switch(targets.into()))
}
