//! Finds how much of the draft matters.
//!
//! A strand matters up to its last statement that can block or that another can notice, and up to any token that a
//! part which matters is put after. Idle workers, empty tasks and orders that lead nowhere drop out.

use tracelang::{GuardId, ObjectId, Op, Statement};

use super::board::Token;
use super::draft::{Draft, Item};
use super::walk::StrandId;

pub struct Liveness {
    /// For each strand, how many of its items matter; `None` if the strand does not.
    pub lengths: Vec<Option<usize>>,
    /// For each strand, the positions that others are put after, in order.
    pub marks: Vec<Vec<u32>>,
    read: Vec<bool>,
    pending: Vec<Token>,
}

impl Liveness {
    pub fn of(draft: &Draft, roots: impl Iterator<Item = StrandId>) -> Self {
        let count = draft.strands.len();
        let mut liveness = Self {
            lengths: vec![None; count],
            marks: vec![Vec::new(); count],
            read: read_variables(draft),
            pending: roots.map(|strand| Token { strand, position: u32::MAX }).collect(),
        };
        for (strand, own) in (0..).zip(&draft.strands) {
            if let Some(last) = own.items.iter().rposition(|item| liveness.matters_alone(item)) {
                liveness.pending.push(Token { strand, position: last as u32 + 1 });
            }
        }
        while let Some(token) = liveness.pending.pop() {
            liveness.extend(draft, token);
        }
        for marks in &mut liveness.marks {
            marks.sort_unstable();
            marks.dedup();
        }
        liveness
    }

    pub fn is_read(&self, variable: ObjectId) -> bool {
        self.read[variable as usize]
    }

    pub fn keeps(&self, op: Op) -> bool {
        match op {
            Op::Set(variable, _) | Op::Add(variable, _) => self.is_read(variable),
            Op::Start(strand) => self.lengths[strand as usize].is_some(),
            _ => true,
        }
    }

    fn matters_alone(&self, item: &Item) -> bool {
        match *item {
            Item::Do(Statement { op: Op::Start(_) | Op::Assume(_), .. }) => false,
            Item::Do(statement) => self.keeps(statement.op),
            Item::Block(_) | Item::Woken(..) => true,
            Item::Nothing | Item::After(..) | Item::Expect(..) => false,
        }
    }

    fn extend(&mut self, draft: &Draft, to: Token) {
        let strand = &draft.strands[to.strand as usize];
        let length = &mut self.lengths[to.strand as usize];
        if length.is_none() {
            self.pending.extend(strand.start.map(|start| Token { position: start.position + 1, ..start }));
        }
        let from = length.unwrap_or_default();
        let end = strand.items.len().min(to.position as usize).max(from);
        *length = Some(end);
        for item in &strand.items[from..end] {
            match *item {
                Item::After(token, _) | Item::Woken(token, _) => {
                    self.marks[token.strand as usize].push(token.position);
                    self.pending.push(token);
                }
                Item::Do(Statement { op: Op::Join(strand), .. }) => {
                    self.pending.push(Token { strand, position: u32::MAX })
                }
                _ => {}
            }
        }
    }
}

pub fn guard_of(op: Op) -> Option<GuardId> {
    match op {
        Op::Await(guard) | Op::Assume(guard) | Op::If(guard) | Op::While(guard) => Some(guard),
        _ => None,
    }
}

fn statements<'a>(draft: &'a Draft, item: &'a Item) -> &'a [Statement] {
    match item {
        Item::Do(statement) => std::slice::from_ref(statement),
        Item::Block(block) => &draft.blocks[*block as usize],
        _ => &[],
    }
}

fn read_variables(draft: &Draft) -> Vec<bool> {
    let mut used = vec![false; draft.guards.len()];
    for strand in &draft.strands {
        for statement in strand.items.iter().flat_map(|item| statements(draft, item)) {
            let interrupted = strand.interrupted.filter(|_| statement.interruptible);
            guard_of(statement.op).into_iter().chain(interrupted).for_each(|guard| used[guard as usize] = true);
        }
    }
    let mut read = vec![false; draft.objects.len()];
    for (guard, _) in draft.guards.iter().zip(used).filter(|pair| pair.1) {
        for &(_, variable) in guard.alternatives.iter().flatten().flat_map(|comparison| &comparison.terms) {
            read[variable as usize] = true;
        }
    }
    read
}
