//! Where the operands of each instruction come from.

use crate::op::*;
use crate::{Block, Code, Error, Instruction, Pool, Result, basic_blocks};

/// Loads, stores, casts and the `dup` family only move a value, so they are never its source.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Source {
    /// What this local held on entry.
    Parameter(u16),
    /// The result of the instruction with this index.
    Instruction(usize),
    /// A caught exception, or different sources on different paths.
    Unknown,
}

#[derive(Clone)]
struct State {
    locals: Vec<Source>,
    stack: Vec<Source>,
}

pub struct Flow {
    pub blocks: Vec<Block>,
    /// For each instruction that can be reached, the stack's depth before it and the slots that it pops.
    steps: Vec<Option<(usize, Vec<Source>)>>,
}

impl Flow {
    pub fn of(code: &Code, instructions: &[Instruction], pool: &Pool) -> Result<Self> {
        const MOST_SLOTS: usize = 1 << 22;
        let blocks = basic_blocks(instructions, &code.handlers);
        if blocks.len() * (usize::from(code.max_locals) + usize::from(code.max_stack)) > MOST_SLOTS {
            return Err(Error::TooLarge("the method"));
        }
        let mut steps = vec![None; instructions.len()];
        let mut entries = vec![None; blocks.len()];
        entries[0] = Some(State { locals: (0..code.max_locals).map(Source::Parameter).collect(), stack: Vec::new() });
        let mut pending = std::collections::BTreeSet::from([0]);
        while let Some(number) = pending.pop_first() {
            let (block, Some(mut state)) = (&blocks[number], entries[number].clone()) else { continue };
            let mut caught = State { locals: state.locals.clone(), stack: vec![Source::Unknown] };
            for index in block.instructions.clone() {
                let instruction = &instructions[index];
                steps[index] = Some((state.stack.len(), state.step(index, instruction, pool)?));
                if state.stack.len() > code.max_stack.into() {
                    return Err(Error::Instruction(instruction.offset));
                } else if !block.catchers.is_empty() && matches!(instruction.opcode, ISTORE..=ASTORE | IINC) {
                    merge(&mut caught.locals, &state.locals);
                }
            }
            let calls_subroutine = instructions[block.instructions.end - 1].opcode == JSR;
            pending.extend(block.catchers.iter().filter(|&&next| caught.flow_into(&mut entries[next])));
            for &next in block.successors.iter().rev() {
                pending.extend(state.flow_into(&mut entries[next]).then_some(next));
                if calls_subroutine {
                    // Only the subroutine, which is the last successor, gets the return address.
                    state.stack.pop();
                }
            }
        }
        Ok(Self { blocks, steps })
    }

    /// The slots that the instruction pops, bottom first; none if it cannot be reached.
    pub fn operands(&self, index: usize) -> &[Source] {
        self.steps[index].as_ref().map_or(&[], |(_, operands)| operands)
    }

    /// The slots on the stack before the instruction; `None` if it cannot be reached.
    pub fn depth(&self, index: usize) -> Option<usize> {
        self.steps[index].as_ref().map(|&(depth, _)| depth)
    }

    /// The instructions that pop the result of the one at `index`, stores and the `dup` family among them.
    pub fn users(&self, index: usize) -> impl Iterator<Item = usize> {
        (0..self.steps.len()).filter(move |&user| self.operands(user).contains(&Source::Instruction(index)))
    }

    pub fn block_of(&self, index: usize) -> usize {
        self.blocks.partition_point(|block| block.instructions.end <= index)
    }
}

impl State {
    /// Returns what the instruction popped.
    fn step(&mut self, index: usize, instruction: &Instruction, pool: &Pool) -> Result<Vec<Source>> {
        let invalid = || Error::Instruction(instruction.offset);
        let effect = instruction.stack_effect(pool)?;
        let kept = self.stack.len().checked_sub(effect.pops.into()).ok_or_else(invalid)?;
        let popped = self.stack.split_off(kept);
        let local = usize::from(instruction.local().unwrap_or(0));
        let slots = local..local + usize::from(effect.pops.max(effect.pushes));
        match (instruction.opcode, instruction.shuffle()) {
            (_, Some(order)) => self.stack.extend(order.iter().map(|&slot| popped[slot])),
            (CHECKCAST, _) => self.stack.extend(&popped),
            (ILOAD..=ALOAD, _) => self.stack.extend(self.locals.get(slots).ok_or_else(invalid)?),
            (ISTORE..=ASTORE, _) => self.locals.get_mut(slots).ok_or_else(invalid)?.copy_from_slice(&popped),
            (IINC, _) => *self.locals.get_mut(local).ok_or_else(invalid)? = Source::Instruction(index),
            _ => self.stack.extend((0..effect.pushes).map(|_| Source::Instruction(index))),
        }
        Ok(popped)
    }

    /// Whether that changed `entry`.
    fn flow_into(&self, entry: &mut Option<State>) -> bool {
        match entry {
            Some(known) => merge(&mut known.locals, &self.locals) | merge(&mut known.stack, &self.stack),
            None => entry.replace(self.clone()).is_none(),
        }
    }
}

fn merge(known: &mut [Source], other: &[Source]) -> bool {
    let mut changed = false;
    for (slot, _) in known.iter_mut().zip(other).filter(|(slot, other)| **slot != **other) {
        changed |= std::mem::replace(slot, Source::Unknown) != Source::Unknown;
    }
    changed
}
