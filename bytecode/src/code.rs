//! The `Code` attribute of a method.

use crate::class::read_attributes;
use crate::reader::Reader;
use crate::{Attribute, Error, Instruction, Pool, Result, instruction};

/// An entry of the exception table. The first entry that matches wins.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Handler {
    pub start: u32,
    /// Exclusive.
    pub end: u32,
    pub target: u32,
    /// The pool index of the class caught; 0 catches anything.
    pub catch_type: u16,
}

impl Handler {
    pub fn covers(&self, offset: u32) -> bool {
        (self.start..self.end).contains(&offset)
    }
}

#[derive(Debug, Clone)]
pub struct Code<'a> {
    pub max_stack: u16,
    pub max_locals: u16,
    pub bytes: &'a [u8],
    pub handlers: Vec<Handler>,
    pub attributes: Vec<Attribute<'a>>,
}

impl<'a> Code<'a> {
    pub(crate) fn parse(body: &'a [u8], pool: &Pool<'a>) -> Result<Self> {
        let reader = &mut Reader::new(body);
        let (max_stack, max_locals, length) = (reader.u16()?, reader.u16()?, reader.u32()?);
        if !(1..=0xffff).contains(&length) {
            return Err(Error::Malformed("code length"));
        }
        let bytes = reader.take(length as usize)?;
        let handlers = reader.list(|reader| {
            let (start, end, target) = (reader.u16()?.into(), reader.u16()?.into(), reader.u16()?.into());
            Ok(Handler { start, end, target, catch_type: reader.u16()? })
        })?;
        Ok(Self { max_stack, max_locals, bytes, handlers, attributes: read_attributes(reader, pool)? })
    }

    /// Decodes the body. Every branch target and handler offset is checked to start an instruction.
    pub fn instructions(&self) -> Result<Vec<Instruction>> {
        let instructions = instruction::decode(self.bytes)?;
        let ends = self.handlers.iter().map(|handler| handler.end).filter(|&end| end as usize != self.bytes.len());
        let starts = self.handlers.iter().flat_map(|handler| [handler.start, handler.target]);
        let targets = instructions.iter().flat_map(Instruction::targets).copied();
        for offset in targets.chain(starts).chain(ends) {
            instruction::index_of(&instructions, offset).ok_or(Error::Offset(offset))?;
        }
        Ok(instructions)
    }

    /// The value of each case of a switch, in the order of its targets after the default.
    pub fn switch_keys(&self, switch: &Instruction) -> Vec<i32> {
        let operands = self.bytes.get(switch.offset as usize + 1 + instruction::switch_padding(switch.offset)..);
        let words = operands.unwrap_or_default().as_chunks().0;
        let word = |at: usize| words.get(at).map_or(0, |&bytes| i32::from_be_bytes(bytes));
        let key = |case: usize| match switch.opcode {
            crate::op::TABLESWITCH => word(1).wrapping_add(case as i32),
            _ => word(2 + 2 * case),
        };
        (0..switch.targets().len().saturating_sub(1)).map(key).collect()
    }

    /// The line table as (offset, line), in the file's order.
    pub fn lines(&self) -> impl Iterator<Item = (u32, u16)> {
        let tables = self.attributes.iter().filter(|attribute| attribute.name == "LineNumberTable");
        let entries = tables.flat_map(|table| table.body.get(2..).unwrap_or_default().as_chunks().0);
        entries.map(|&[a, b, c, d]| (u16::from_be_bytes([a, b]).into(), u16::from_be_bytes([c, d])))
    }

    /// The source line of the instruction at `offset`, if the class was compiled with lines.
    pub fn line_at(&self, offset: u32) -> Option<u16> {
        // Of several entries for one offset the JVM reports the first at that offset and the last beyond it.
        let exact = self.lines().find(|&(start, _)| start == offset);
        let nearest = || self.lines().filter(|&(start, _)| start < offset).max_by_key(|&(start, _)| start);
        exact.or_else(nearest).map(|(_, line)| line)
    }
}
