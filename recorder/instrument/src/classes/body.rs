//! A method with its instructions decoded.

use super::dotted;
use crate::anchor;
use bytecode::op::*;
use bytecode::{Access, Class, Code, Flow, Instruction, Member, MemberRef, Operand, Source, index_of};
use protocol::meta::{Anchor, Frame};
use std::cell::OnceCell;

pub(crate) struct Body<'s> {
    pub class: &'s Class<'s>,
    pub method: &'s Member<'s>,
    /// Among the class's methods.
    pub index: usize,
    pub code: Code<'s>,
    pub instructions: Vec<Instruction>,
    flow: OnceCell<Option<Flow>>,
}

impl<'s> Body<'s> {
    pub fn decode(class: &'s Class<'s>, index: usize) -> bytecode::Result<Option<Self>> {
        let method = &class.methods[index];
        let Some(code) = class.code(method)? else { return Ok(None) };
        let instructions = code.instructions()?;
        Ok(Some(Self { class, method, index, code, instructions, flow: OnceCell::new() }))
    }

    /// `None` for code that would not pass verification.
    pub fn flow(&self) -> Option<&Flow> {
        self.flow.get_or_init(|| Flow::of(&self.code, &self.instructions, &self.class.pool).ok()).as_ref()
    }

    pub fn indices(&self) -> std::ops::Range<usize> {
        0..self.instructions.len()
    }

    /// `NOP` beyond the ends.
    pub fn opcode(&self, index: usize) -> u8 {
        self.instructions.get(index).map_or(NOP, |instruction| instruction.opcode)
    }

    /// The index of the instruction at a jump's or handler's offset.
    pub fn at(&self, offset: u32) -> usize {
        index_of(&self.instructions, offset).unwrap_or(self.instructions.len())
    }

    /// The field or method that the instruction names.
    pub fn member(&self, index: usize) -> Option<MemberRef<'s>> {
        let instruction = self.instructions.get(index).filter(|it| matches!(it.opcode, GETSTATIC..=INVOKEINTERFACE))?;
        self.class.pool.member(instruction.pool_index()?).ok()
    }

    pub fn call(&self, index: usize) -> Option<MemberRef<'s>> {
        matches!(self.opcode(index), INVOKEVIRTUAL..=INVOKEINTERFACE).then(|| self.member(index))?
    }

    pub fn calls(&self) -> impl Iterator<Item = (usize, MemberRef<'s>)> {
        self.indices().filter_map(|index| Some((index, self.call(index)?)))
    }

    /// The class that a `new` makes.
    pub fn created(&self, index: usize) -> Option<&'s str> {
        (self.opcode(index) == NEW).then(|| self.class.pool.class(self.instructions[index].pool_index()?).ok())?
    }

    pub fn operands(&self, index: usize) -> &[Source] {
        self.flow().map_or(&[], |flow| flow.operands(index))
    }

    /// The instruction that made the receiver of a call, or the holder of a field.
    pub fn receiver(&self, index: usize) -> Option<usize> {
        match self.operands(index).first()? {
            Source::Instruction(maker) => Some(*maker),
            _ => None,
        }
    }

    /// The type of the element, if the instruction loads or stores `array[0]` and that is a whole number or a reference.
    pub fn cell_type(&self, index: usize) -> Option<&'static str> {
        let of_type = match self.opcode(index) {
            IALOAD | IASTORE => "I",
            LALOAD | LASTORE => "J",
            BALOAD | BASTORE => "Z",
            AALOAD | AASTORE => "Ljava/lang/Object;",
            _ => return None,
        };
        let &Source::Instruction(position) = self.operands(index).get(1)? else { return None };
        (self.instructions[position].operand == Operand::Int(0)).then_some(of_type)
    }

    pub fn is_result_used(&self, index: usize) -> bool {
        self.call(index).is_some_and(|call| !call.descriptor.ends_with(")V"))
            && !matches!(self.opcode(index + 1), POP | POP2)
    }

    /// Whether the result of an instruction, or a number computed from it, goes to one that `is_wanted`.
    pub fn flows_to(&self, index: usize, is_wanted: impl Fn(u8) -> bool) -> bool {
        const MOST_VALUES: usize = 8;
        let Some(flow) = self.flow() else { return true };
        let mut values = vec![index];
        for next in 0..MOST_VALUES {
            let Some(&value) = values.get(next) else { break };
            for user in flow.users(value) {
                match self.opcode(user) {
                    opcode if is_wanted(opcode) => return true,
                    IADD..=LXOR | I2L..=DCMPG if !values.contains(&user) => values.push(user),
                    _ => {}
                }
            }
        }
        false
    }

    pub fn is_result_tested(&self, index: usize) -> bool {
        self.flows_to(index, |opcode| matches!(opcode, IFEQ..=IF_ACMPNE | TABLESWITCH | LOOKUPSWITCH))
    }

    pub fn is_result_returned(&self, index: usize) -> bool {
        // An accessor that javac made for an inner class returns the value whether or not it is wanted.
        !self.method.name.starts_with("access$") && self.flows_to(index, |opcode| matches!(opcode, IRETURN | LRETURN))
    }

    pub fn is_synchronized(&self) -> bool {
        self.method.access.has(Access::SYNCHRONIZED) && !self.is_initialiser()
    }

    /// Whether local 0 is `this` all through the method.
    pub fn keeps_this(&self) -> bool {
        !self.method.is_static() && !self.stores_to(0)
    }

    pub fn stores_to(&self, slot: u16) -> bool {
        self.instructions.iter().any(|it| matches!(it.opcode, ISTORE..=ASTORE) && it.local() == Some(slot))
    }

    pub fn is_constructor(&self) -> bool {
        self.method.name == "<init>"
    }

    pub fn is_initialiser(&self) -> bool {
        self.method.name == "<clinit>"
    }

    /// The first instruction at which `this` has been given to a constructor. The verifier lets no hook see it before.
    pub fn constructed_from(&self) -> usize {
        if !self.is_constructor() {
            return 0;
        }
        let finishes = |&(at, call): &(usize, MemberRef)| call.name == "<init>" && self.may_be_on_this(at);
        self.calls().filter(finishes).last().map_or(self.instructions.len(), |(at, _)| at + 1)
    }

    pub fn is_on_unfinished_this(&self, index: usize) -> bool {
        index < self.constructed_from() && self.may_be_on_this(index)
    }

    fn may_be_on_this(&self, index: usize) -> bool {
        !matches!(self.operands(index).first(), Some(Source::Instruction(_) | Source::Parameter(1..)))
    }

    /// Names the method from run to run.
    pub fn id(&self) -> u64 {
        anchor::hash(&[&self.class.name, &self.method.name, &self.method.descriptor])
    }

    pub fn anchor(&self, index: usize, purpose: anchor::Purpose) -> Anchor {
        anchor::of(self.id(), self.instructions[index].offset, purpose)
    }

    pub fn frame(&self, index: usize) -> Frame {
        Frame {
            class: dotted(&self.class.name),
            method: self.method.name.to_string(),
            file: self.class.source_file().unwrap_or_default().to_owned(),
            line: self.code.line_at(self.instructions[index].offset).unwrap_or(0).into(),
        }
    }
}
