//! Recognises objects that were put in order by comparing their ids.

use bytecode::{Class, Instruction, op};
use serde::{Deserialize, Serialize};

use super::flow::{Flow, Producer};

/// How far back a value is traced to what it was computed from.
const DEEPEST_TRACE: u8 = 5;
const MOST_COMPARISONS: usize = 16;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Rank {
    #[default]
    None,
    /// On this branch it has the lower of two ids.
    Lower,
    Higher,
    /// It was picked by comparing or sorting.
    Chosen,
}

impl Rank {
    pub fn or(self, other: Self) -> Self {
        if self == Self::None { other } else { self }
    }
}

pub struct Ranks<'a> {
    flow: &'a Flow<'a>,
    comparisons: Vec<Comparison>,
    /// Results of `min` and `max`, and what was handed to `sort`.
    sorted: Vec<Producer>,
}

struct Comparison {
    /// For each operand, what it was computed from and the other was not.
    sides: [Vec<Producer>; 2],
    /// For each block that only one outcome leads to, the side that is lower there.
    lower: Vec<Option<usize>>,
    /// It tests for a tie; then `lower` is set where there is one.
    is_equality: bool,
}

impl<'a> Ranks<'a> {
    pub fn of(flow: &'a Flow<'a>) -> Self {
        let comparisons = (0..flow.blocks.len()).filter_map(|block| Comparison::ending(flow, block));
        let mut comparisons: Vec<_> = comparisons.take(MOST_COMPARISONS).collect();
        if comparisons.iter().all(|comparison| comparison.is_equality) {
            comparisons.clear();
        }
        let mut sorted = Vec::new();
        for index in (0..flow.instructions.len()).filter(|&index| flow.instructions[index].opcode >= op::INVOKEVIRTUAL)
        {
            match flow.member(index).filter(|member| member.class.starts_with("java/")).map(|member| member.name) {
                Some("min" | "max" | "sorted") => sorted.push(Producer::Instruction(index as u32)),
                Some("sort") => sorted.extend(flow.operands(index).first()),
                _ => {}
            }
        }
        Self { flow, comparisons, sorted }
    }

    pub fn is_empty(&self) -> bool {
        self.comparisons.is_empty() && self.sorted.is_empty()
    }

    /// The rank of `value` where `block` uses it.
    pub fn rank(&self, value: Producer, block: usize) -> Rank {
        if self.is_empty() {
            return Rank::None;
        }
        let sources = sources(self.flow, value);
        if sources.iter().any(|source| self.sorted.contains(source)) {
            return Rank::Chosen;
        }
        let is_merged = sources.iter().any(|source| matches!(source, Producer::Merge(_)));
        let rank = |comparison: &Comparison| {
            let touches = comparison.sides.each_ref().map(|side| side.iter().any(|source| sources.contains(source)));
            match (touches, comparison.lower[block]) {
                ([false, false], _) => Rank::None,
                (_, tie) if comparison.is_equality => tie.map_or(Rank::None, |_| Rank::Chosen),
                ([true, true], _) if is_merged => Rank::Chosen,
                ([true, false] | [false, true], Some(lower)) if touches[lower] => Rank::Lower,
                ([true, false] | [false, true], Some(_)) => Rank::Higher,
                _ => Rank::None,
            }
        };
        // Neither is lower where the ids are equal. That is taken not to happen, or to be behind a lock for ties.
        let combine = |first: Rank, second: Rank| {
            if second == Rank::None || first.or(second) == second { first.or(second) } else { Rank::Chosen }
        };
        self.comparisons.iter().map(rank).fold(Rank::None, combine)
    }
}

impl Comparison {
    fn ending(flow: &Flow, block: usize) -> Option<Self> {
        let last = flow.blocks[block].instructions.end - 1;
        let opcode = flow.instructions[last].opcode;
        let (left, right) = match (opcode, flow.operands(last)) {
            (op::IF_ICMPEQ..=op::IF_ICMPLE, &[left, right]) => (left, right),
            (op::IFEQ..=op::IFLE, &[Producer::Instruction(sign)]) => compared(flow, sign as usize)?,
            _ => return None,
        };
        let &[fallen, jumped] = &flow.blocks[block].successors[..] else { return None };
        if !are_alike(flow, left, right) {
            return None;
        }
        let (left, right) = (sources(flow, left), sources(flow, right));
        let only = |own: &[Producer], other: &[Producer]| own.iter().copied().filter(|s| !other.contains(s)).collect();
        let lower_if_jumped = usize::from(!matches!(opcode, op::IFLT | op::IFLE | op::IF_ICMPLT | op::IF_ICMPLE));
        let outcomes = reached(flow, jumped, block).into_iter().zip(reached(flow, fallen, block));
        let is_equality = matches!(opcode, op::IFEQ | op::IFNE | op::IF_ICMPEQ | op::IF_ICMPNE);
        let is_tie = |jumped| jumped == matches!(opcode, op::IFEQ | op::IF_ICMPEQ);
        let lower = outcomes.map(|(jumped, fallen)| {
            (jumped != fallen && (!is_equality || is_tie(jumped))).then_some(lower_if_jumped ^ usize::from(fallen))
        });
        Some(Self { sides: [only(&left, &right), only(&right, &left)], lower: lower.collect(), is_equality })
    }
}

/// The two values whose order the sign of this instruction's result gives.
fn compared(flow: &Flow, index: usize) -> Option<(Producer, Producer)> {
    let &[.., left, right] = flow.operands(index) else { return None };
    let compares = matches!(flow.instructions[index].opcode, op::LCMP | op::ISUB)
        || flow.member(index).is_some_and(|member| member.name.starts_with("compare"));
    compares.then_some((left, right))
}

/// Ids are got in the same way from both objects, unlike an amount and a balance, or an index and a length.
pub fn are_alike(flow: &Flow, left: Producer, right: Producer) -> bool {
    match (left, right) {
        (Producer::Parameter(_), Producer::Parameter(_)) => true,
        (Producer::Instruction(left), Producer::Instruction(right)) => {
            let [left, right] = [left, right].map(|index| &flow.instructions[index as usize]);
            left.opcode == right.opcode && left.operand == right.operand && !is_recomputed(flow.class, left)
        }
        _ => false,
    }
}

/// Whether `read` reads a field that the class updates by arithmetic, like a balance: such an order does not last.
fn is_recomputed(class: &Class, read: &Instruction) -> bool {
    let updates = |pair: &[Instruction]| {
        matches!(pair[0].opcode, op::IADD..=op::LXOR)
            && pair[1].opcode == op::PUTFIELD
            && pair[1].operand == read.operand
    };
    let methods = class.methods.iter().filter(|method| method.name != "<init>");
    let mut bodies = methods.filter_map(|method| class.code(method).ok()??.instructions().ok());
    read.opcode == op::GETFIELD && bodies.any(|body| body.windows(2).any(updates))
}

/// `value` and what it was computed from.
fn sources(flow: &Flow, value: Producer) -> Vec<Producer> {
    let mut found = vec![value];
    let mut traced = 0;
    for _ in 0..DEEPEST_TRACE {
        for next in std::mem::replace(&mut traced, found.len())..found.len() {
            let inputs = match found[next] {
                Producer::Instruction(index) => flow.operands(index as usize),
                Producer::Merge(merge) => &flow.merges[merge as usize],
                _ => &[],
            };
            for input in inputs {
                if !found.contains(input) {
                    found.push(*input);
                }
            }
        }
    }
    found
}

/// The blocks that follow `start` without going round a loop that contains the comparison in block `test`.
fn reached(flow: &Flow, start: usize, test: usize) -> Vec<bool> {
    let mut reached = vec![false; flow.blocks.len()];
    let mut pending = vec![start];
    while let Some(block) = pending.pop() {
        if block > test && !std::mem::replace(&mut reached[block], true) {
            pending.extend(&flow.blocks[block].successors);
        }
    }
    reached
}
