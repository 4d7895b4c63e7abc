//! Finds, for each operand of each instruction, where its value was made.

use std::collections::BTreeSet;

use bytecode::descriptor::{Signature, slots};
use bytecode::{Block, Class, Code, Error, Instruction, Member, MemberRef, Result, basic_blocks, op};
use tracelang::Map;

/// Blocks times slots. The largest methods of the JDK need a hundredth of it.
const LARGEST_FRAME_TABLE: usize = 1 << 24;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Producer {
    Null,
    /// The upper half of a long or a double, or an unset local.
    Padding,
    Parameter(u8),
    Instruction(u32),
    /// Paths with different values meet here; an index into [`Flow::merges`].
    Merge(u32),
}

pub struct Flow<'a> {
    pub class: &'a Class<'a>,
    pub method: &'a Member<'a>,
    pub instructions: Vec<Instruction>,
    pub blocks: Vec<Block>,
    /// The values that meet in each merge.
    pub merges: Vec<Vec<Producer>>,
    operands: Vec<Producer>,
    /// Each instruction's part of `operands`.
    spans: Vec<std::ops::Range<usize>>,
}

/// The locals, then the stack, at the entry of each block that has been reached.
struct Frames {
    entries: Vec<Option<Vec<Producer>>>,
    merge_at: Map<(usize, usize), u32>,
    pending: BTreeSet<usize>,
}

impl<'a> Flow<'a> {
    pub fn of(class: &'a Class<'a>, method: &'a Member<'a>, code: &Code) -> Result<Self> {
        let instructions = code.instructions()?;
        let blocks = basic_blocks(&instructions, &code.handlers);
        let locals = usize::from(code.max_locals);
        let frame_size = locals + usize::from(code.max_stack);
        if blocks.len() * frame_size.max(code.handlers.len()) > LARGEST_FRAME_TABLE {
            return Err(Error::Malformed("method: it has too many branches and locals to analyse"));
        }
        let mut frames =
            Frames { entries: vec![None; blocks.len()], merge_at: Map::default(), pending: BTreeSet::new() };
        let spans = vec![0..0; instructions.len()];
        let mut flow = Self { class, method, instructions, blocks, merges: Vec::new(), operands: Vec::new(), spans };
        frames.reach(0, &entry_frame(method, locals)?, &mut flow.merges);
        while let Some(block) = frames.pending.pop_first() {
            let mut frame = frames.entries[block].clone().unwrap_or_default();
            for index in flow.blocks[block].instructions.clone() {
                flow.step(index, &mut frame, locals)?;
                if frame.len() > frame_size {
                    return Err(Error::Malformed("operand stack"));
                }
            }
            flow.leave(block, frame, locals, &mut frames);
        }
        Ok(flow)
    }

    /// What the instruction takes from the stack, bottom first, one entry a value.
    pub fn operands(&self, instruction: usize) -> &[Producer] {
        &self.operands[self.spans[instruction].clone()]
    }

    /// The field or method that the instruction names.
    pub fn member(&self, instruction: usize) -> Option<MemberRef<'a>> {
        self.class.pool.member(self.instructions[instruction].pool_index()?).ok()
    }

    fn step(&mut self, index: usize, frame: &mut Vec<Producer>, locals: usize) -> Result<()> {
        let instruction = &self.instructions[index];
        let effect = instruction.stack_effect(&self.class.pool)?;
        let base = frame.len().checked_sub(effect.pops.into()).filter(|&base| base >= locals);
        let base = base.ok_or(Error::Malformed("operand stack"))?;
        let local = instruction.local().map(usize::from);
        if local.is_some_and(|local| local >= locals) {
            return Err(Error::Malformed("local variable"));
        }
        let mut result = Producer::Instruction(index as u32);
        if let Some(order) = instruction.shuffle() {
            order.iter().for_each(|&slot| frame.push(frame[base + slot]));
            frame.drain(base..base + usize::from(effect.pops));
            return Ok(());
        }
        match (instruction.opcode, local) {
            (op::ACONST_NULL, _) => result = Producer::Null,
            (op::ILOAD..=op::ALOAD, Some(local)) => result = frame[local],
            (op::ISTORE..=op::ASTORE, Some(local)) => frame[local] = frame[base],
            (op::IINC, Some(local)) => frame[local] = result,
            _ => {
                let start = self.operands.len();
                self.operands.extend(frame[base..].iter().filter(|&&slot| slot != Producer::Padding));
                self.spans[index] = start..self.operands.len();
            }
        }
        frame.truncate(base);
        frame.extend([result, Producer::Padding].iter().take(effect.pushes.into()));
        Ok(())
    }

    fn leave(&mut self, block: usize, mut frame: Vec<Producer>, locals: usize, frames: &mut Frames) {
        let Block { instructions, successors, catchers } = &self.blocks[block];
        let calls_subroutine = self.instructions[instructions.end - 1].opcode == op::JSR;
        for (nth, &next) in successors.iter().enumerate() {
            // The subroutine has used up its return address by the time that control comes back.
            let length = frame.len() - usize::from(calls_subroutine && nth == 0);
            frames.reach(next, &frame[..length], &mut self.merges);
        }
        frame.truncate(locals);
        frame.push(Producer::Null);
        for &catcher in catchers {
            frames.reach(catcher, &frame, &mut self.merges);
        }
    }
}

impl Frames {
    fn reach(&mut self, block: usize, frame: &[Producer], merges: &mut Vec<Vec<Producer>>) {
        let Some(known) = &mut self.entries[block] else {
            self.entries[block] = Some(frame.to_vec());
            self.pending.insert(block);
            return;
        };
        for (slot, (old, &new)) in known.iter_mut().zip(frame).enumerate() {
            if *old == new || matches!(new, Producer::Null | Producer::Padding) {
                continue;
            }
            let merged = if matches!(old, Producer::Null | Producer::Padding) {
                new
            } else {
                let merge = *self.merge_at.entry((block, slot)).or_insert_with(|| {
                    merges.push(vec![*old]);
                    merges.len() as u32 - 1
                });
                if !merges[merge as usize].contains(&new) {
                    merges[merge as usize].push(new);
                }
                Producer::Merge(merge)
            };
            if std::mem::replace(old, merged) != merged {
                self.pending.insert(block);
            }
        }
    }
}

fn entry_frame(method: &Member, locals: usize) -> Result<Vec<Producer>> {
    let receiver = (!method.is_static()).then_some(1);
    let widths = receiver.into_iter().chain(Signature::parse(&method.descriptor)?.parameters().map(slots));
    let mut frame = Vec::with_capacity(locals);
    for (number, width) in (0..=u8::MAX).zip(widths) {
        frame.extend([Producer::Parameter(number), Producer::Padding].iter().take(width.into()));
    }
    frame.resize(locals, Producer::Padding);
    Ok(frame)
}
