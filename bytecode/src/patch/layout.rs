//! Where each instruction of a patched method ends up, and the code with its jumps adjusted.

use super::method::Edit;
use super::{MethodPatch, Place, Put, fit_u16};
use crate::instruction::switch_padding;
use crate::op::LOOKUPSWITCH;
use crate::{Error, Operand, Result, index_of};

#[derive(Clone, Copy)]
struct Span {
    before: u32,
    start: u32,
    end: u32,
}

pub(super) struct Layout<'p> {
    patch: &'p MethodPatch<'p>,
    /// One for each instruction and an empty one for the end of the original body.
    spans: Vec<Span>,
    /// The start of each stub, then the end of the code.
    stub_bounds: Vec<u32>,
}

impl<'p> Layout<'p> {
    pub fn of(patch: &'p MethodPatch<'p>) -> Result<Self> {
        let mut layout =
            Self { patch, spans: Vec::with_capacity(patch.instructions.len() + 1), stub_bounds: Vec::new() };
        let unedited = Edit::default();
        let mut position = patch.prologue.bytes.len() as u32;
        for index in 0..patch.instructions.len() {
            let edit = patch.edits.get(&index).unwrap_or(&unedited);
            let start = position + edit.before.bytes.len() as u32;
            let length =
                edit.replacement.as_ref().map_or_else(|| layout.length_at(index, start), |new| new.bytes.len());
            let end = start + length as u32;
            layout.spans.push(Span { before: position, start, end });
            position = end + edit.after.bytes.len() as u32;
        }
        layout.spans.push(Span { before: position, start: position, end: position });
        layout.stub_bounds.push(position);
        for stub in &patch.stubs {
            position += stub.code.bytes.len() as u32;
            layout.stub_bounds.push(position);
        }
        fit_u16(position as usize, "the method")?;
        Ok(layout)
    }

    pub fn length(&self) -> u32 {
        self.stub_bounds[self.patch.stubs.len()]
    }

    pub fn place(&self, place: Place) -> u16 {
        (match place {
            Place::Before(index) => self.spans[index].before,
            Place::After(index) => self.spans[index].end,
            Place::StubStart(stub) => self.stub_bounds[stub],
            Place::StubEnd(stub) => self.stub_bounds[stub + 1],
        }) as u16
    }

    fn span(&self, offset: u32) -> Result<Span> {
        let index = index_of(self.patch.instructions, offset).ok_or(Error::Offset(offset))?;
        Ok(self.spans[index])
    }

    /// Where a jump to the original `offset` lands now.
    pub fn jump_target(&self, offset: u32) -> Result<u32> {
        self.span(offset).map(|span| span.before)
    }

    /// Where the instruction at the original `offset` itself stands now.
    pub fn instruction_start(&self, offset: u32) -> Result<u32> {
        self.span(offset).map(|span| span.start)
    }

    /// Moves an offset of a debugging table. Those are not verified, so one inside an instruction is rounded up.
    /// Offset 0 stays, which gives the prologue the first line and the parameters' names.
    pub fn debug_offset(&self, offset: u32) -> u16 {
        let index = self.patch.instructions.partition_point(|instruction| instruction.offset < offset);
        if offset == 0 { 0 } else { self.place(Place::Before(index)) }
    }

    fn original(&self, index: usize) -> &'p [u8] {
        let (code, instructions) = (self.patch.code.bytes, self.patch.instructions);
        let end = instructions.get(index + 1).map_or(code.len(), |next| next.offset as usize);
        &code[instructions[index].offset as usize..end]
    }

    fn length_at(&self, index: usize, start: u32) -> usize {
        let (instruction, length) = (&self.patch.instructions[index], self.original(index).len());
        match instruction.operand {
            Operand::Switch(_) => length - switch_padding(instruction.offset) + switch_padding(start),
            _ => length,
        }
    }

    pub fn write_code(&self, out: &mut Vec<u8>) -> Result<()> {
        out.extend_from_slice(&self.patch.prologue.bytes);
        for index in 0..self.patch.instructions.len() {
            let Some(edit) = self.patch.edits.get(&index) else {
                self.write_instruction(index, out)?;
                continue;
            };
            out.extend_from_slice(&edit.before.bytes);
            match &edit.replacement {
                Some(replacement) => out.extend_from_slice(&replacement.bytes),
                None => self.write_instruction(index, out)?,
            }
            out.extend_from_slice(&edit.after.bytes);
        }
        out.extend(self.patch.stubs.iter().flat_map(|stub| &stub.code.bytes));
        Ok(())
    }

    fn distance(&self, from_index: usize, target: u32) -> Result<i32> {
        Ok(self.jump_target(target)? as i32 - self.spans[from_index].start as i32)
    }

    fn write_instruction(&self, index: usize, out: &mut Vec<u8>) -> Result<()> {
        match (&self.patch.instructions[index].operand, self.original(index)) {
            (Operand::Target(target), &[opcode, _, _]) => {
                let distance = i16::try_from(self.distance(index, *target)?).map_err(|_| Error::TooLarge("a jump"))?;
                out.push(opcode);
                out.put_u16(distance as u16);
            }
            (Operand::Target(target), &[wide_opcode, ..]) => {
                out.push(wide_opcode);
                out.put_u32(self.distance(index, *target)? as u32);
            }
            (Operand::Switch(targets), _) => self.write_switch(index, targets, out)?,
            (_, original) => out.extend_from_slice(original),
        }
        Ok(())
    }

    fn write_switch(&self, index: usize, targets: &[u32], out: &mut Vec<u8>) -> Result<()> {
        let instruction = &self.patch.instructions[index];
        out.push(instruction.opcode);
        out.resize(out.len() + switch_padding(self.spans[index].start), 0);
        let operands = out.len();
        out.extend_from_slice(&self.original(index)[1 + switch_padding(instruction.offset)..]);
        // In both kinds the default is the first word and the first case's target the fourth.
        let stride = if instruction.opcode == LOOKUPSWITCH { 2 } else { 1 };
        for (word, &target) in std::iter::once(0).chain((3..).step_by(stride)).zip(targets) {
            out[operands + 4 * word..][..4].copy_from_slice(&self.distance(index, target)?.to_be_bytes());
        }
        Ok(())
    }
}
