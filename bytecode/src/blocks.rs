//! Basic blocks and the edges between them.

use crate::{Handler, Instruction, index_of};
use std::ops::Range;

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Block {
    /// Indices into the method's instructions; never empty.
    pub instructions: Range<usize>,
    /// The blocks that can follow normally: the next one first if the block falls through, then the jump targets.
    /// A `jsr` leads both to its subroutine and onwards, and a `ret` nowhere.
    pub successors: Vec<usize>,
    /// The blocks that catch its exceptions, in table order, up to the first that catches anything.
    pub catchers: Vec<usize>,
}

/// Splits what [`crate::Code::instructions`] returned. Block 0 is the entry, and each block lies wholly inside or
/// outside each handler's range.
pub fn basic_blocks(instructions: &[Instruction], handlers: &[Handler]) -> Vec<Block> {
    let starts = block_starts(instructions, handlers);
    let block_at = |offset| starts.binary_search_by_key(&offset, |&start| instructions[start].offset).ok();
    let block = |(number, &start): (usize, &usize)| {
        let end = starts.get(number + 1).copied().unwrap_or(instructions.len());
        let last = &instructions[end - 1];
        let next = (last.falls_through() && end < instructions.len()).then_some(number + 1);
        let successors = next.into_iter().chain(last.targets().iter().filter_map(|&target| block_at(target))).collect();
        let mut catchers = Vec::new();
        for handler in handlers.iter().filter(|handler| handler.covers(instructions[start].offset)) {
            catchers.extend(block_at(handler.target));
            if handler.catch_type == 0 {
                break;
            }
        }
        Block { instructions: start..end, successors, catchers }
    };
    starts.iter().enumerate().map(block).collect()
}

fn block_starts(instructions: &[Instruction], handlers: &[Handler]) -> Vec<usize> {
    let ends_block = |instruction: &Instruction| !instruction.falls_through() || !instruction.targets().is_empty();
    let followers = (0..instructions.len()).filter(|&index| index == 0 || ends_block(&instructions[index - 1]));
    let targets = instructions.iter().flat_map(Instruction::targets).copied();
    let bounds = handlers.iter().flat_map(|handler| [handler.start, handler.end, handler.target]);
    let named = targets.chain(bounds).filter_map(|offset| index_of(instructions, offset));
    let mut starts: Vec<usize> = followers.chain(named).collect();
    starts.sort_unstable();
    starts.dedup();
    starts
}
