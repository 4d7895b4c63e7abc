//! Which instructions of a method lead to which.

use crate::classes::Body;
use bytecode::op::*;
use fxhash::FxHashSet;

pub(super) struct Graph<'s> {
    body: &'s Body<'s>,
    successors: Vec<Vec<usize>>,
    /// A handler counts as following the first instruction that it covers.
    predecessors: Vec<Vec<usize>>,
}

/// A set of instructions, in the order in which they were found.
pub(super) struct Reach {
    pub order: Vec<usize>,
    members: Vec<bool>,
}

impl Reach {
    pub fn contains(&self, index: usize) -> bool {
        self.members.get(index) == Some(&true)
    }
}

/// A test on which it depends whether an instruction runs.
pub(super) struct Control {
    pub test: usize,
    /// The other way only throws.
    pub is_check: bool,
}

impl<'s> Graph<'s> {
    pub fn of(body: &'s Body<'s>) -> Self {
        let count = body.instructions.len();
        let follow = |index: usize| {
            let instruction = &body.instructions[index];
            let next = (instruction.falls_through() && index + 1 < count).then_some(index + 1);
            next.into_iter().chain(instruction.targets().iter().map(|&offset| body.at(offset))).collect()
        };
        let successors: Vec<Vec<usize>> = body.indices().map(follow).collect();
        let mut predecessors = vec![Vec::new(); count];
        for (from, next) in successors.iter().enumerate() {
            next.iter().for_each(|&to| predecessors[to].push(from));
        }
        for handler in &body.code.handlers {
            predecessors[body.at(handler.target)].push(body.at(handler.start));
        }
        Self { body, successors, predecessors }
    }

    /// The instructions that lead to `target` without passing `barrier`, nearest first; `barrier` is one if it is met.
    pub fn leading_to(&self, target: usize, barrier: Option<usize>) -> Reach {
        self.leading_back_to(target, |index| Some(index) == barrier)
    }

    pub fn leading_back_to(&self, target: usize, is_barrier: impl Fn(usize) -> bool) -> Reach {
        flood(&self.predecessors, [target], is_barrier)
    }

    pub fn following(&self, starts: impl IntoIterator<Item = usize>, barrier: usize) -> Reach {
        flood(&self.successors, starts, |index| index == barrier)
    }

    pub fn starts_statement(&self, index: usize) -> bool {
        index < self.successors.len() && self.body.flow().and_then(|flow| flow.depth(index)) == Some(0)
    }

    /// The last instruction up to `index` before which the stack is empty.
    pub fn statement_of(&self, index: usize) -> Option<usize> {
        (0..=index).rfind(|&start| self.starts_statement(start))
    }

    pub fn dominates(&self, head: usize, target: usize) -> bool {
        head == 0 || !self.leading_to(target, Some(head)).contains(0)
    }

    /// The nearest statements through which every path to `target` goes, farthest first.
    pub fn dominators(&self, target: usize) -> Vec<usize> {
        const MOST_STATEMENTS: usize = 24;
        let statements = self.leading_to(target, None).order.into_iter().filter(|&at| self.starts_statement(at));

        let mut heads: Vec<_> = statements.take(MOST_STATEMENTS).filter(|&head| self.dominates(head, target)).collect();
        heads.reverse();
        heads
    }

    /// The nearest tests that decide whether `target` runs, or runs again.
    pub fn controls(&self, target: usize) -> Vec<Control> {
        const MOST_TESTS: usize = 16;
        let tests = self.leading_to(target, None).order.into_iter().filter(|&at| self.successors[at].len() > 1);
        let mut open: Vec<_> = tests.filter(|&at| self.body.opcode(at) != JSR).take(MOST_TESTS).collect();
        let mut controls: Vec<Control> = Vec::new();
        // In `a || b` both ways from the first test can lead to the target, but only one leads to the second test.
        for next in 0.. {
            let Some(goal) = [target].into_iter().chain(controls.iter().map(|it| it.test)).nth(next) else { break };
            let ahead = self.ahead_of(goal);
            open.retain(|&test| {
                let directly =
                    || self.control(test, target, |next| ahead.contains(&self.landing(next)) || ahead.contains(&next));
                let eventually = || {
                    let leading = self.leading_to(target, Some(test));
                    self.control(test, target, |next| next != test && leading.contains(next))
                };
                let found = directly().or_else(|| (goal == target).then(eventually)?);
                found.map(|control| controls.push(control)).is_none()
            });
        }
        controls
    }

    /// The instructions that lead to `goal` without a jump back, and so not by way of a loop around both.
    fn ahead_of(&self, goal: usize) -> FxHashSet<usize> {
        let mut ahead = FxHashSet::from_iter([goal]);
        for index in (0..goal).rev() {
            if self.successors[index].iter().any(|next| *next > index && ahead.contains(next)) {
                ahead.insert(index);
            }
        }
        ahead
    }

    fn control(&self, test: usize, target: usize, leads_on: impl Fn(usize) -> bool) -> Option<Control> {
        let (toward, away): (Vec<usize>, Vec<usize>) = self.successors[test].iter().partition(|&&next| leads_on(next));
        if toward.is_empty() || away.is_empty() {
            return None;
        }
        let elsewhere = self.following(away, test);
        let returns = elsewhere.order.iter().any(|&at| self.body.instructions[at].is_return());
        let is_earlier_loop = elsewhere.contains(test) && !returns && elsewhere.order.iter().all(|&at| at < target);
        let is_check = !returns && !elsewhere.contains(test) && !elsewhere.order.iter().any(|&at| self.jumps_back(at));
        (!is_earlier_loop).then_some(Control { test, is_check })
    }

    fn jumps_back(&self, index: usize) -> bool {
        self.successors[index].iter().any(|&next| next <= index)
    }

    /// Where an instruction leads if it is a `goto`, or itself.
    pub fn landing(&self, index: usize) -> usize {
        const LONGEST_CHAIN: usize = 4;
        let jump = |&at: &usize| (self.body.opcode(at) == GOTO).then(|| self.successors[at][0]);
        std::iter::successors(Some(index), jump).take(LONGEST_CHAIN).last().unwrap_or(index)
    }

    /// Whether what the local holds at `index` may still be read.
    pub fn is_live(&self, slot: u16, index: usize) -> bool {
        let accesses = |at: usize| self.body.instructions[at].local() == Some(slot);
        let mut seen = vec![false; self.successors.len()];
        let mut pending = Vec::from_iter((index < seen.len()).then_some(index));
        while let Some(at) = pending.pop() {
            if accesses(at) && !matches!(self.body.opcode(at), ISTORE..=ASTORE) {
                return true;
            } else if !accesses(at) && !std::mem::replace(&mut seen[at], true) {
                pending.extend(&self.successors[at]);
            }
        }
        false
    }
}

fn flood(edges: &[Vec<usize>], starts: impl IntoIterator<Item = usize>, is_barrier: impl Fn(usize) -> bool) -> Reach {
    let mut reach = Reach { order: Vec::new(), members: vec![false; edges.len()] };
    let add = |reach: &mut Reach, index: usize| {
        if reach.members.get_mut(index).is_some_and(|member| !std::mem::replace(member, true)) {
            reach.order.push(index);
        }
    };
    starts.into_iter().for_each(|start| add(&mut reach, start));
    let mut next = 0;
    while let Some(&index) = reach.order.get(next) {
        if !is_barrier(index) {
            edges[index].iter().for_each(|&other| add(&mut reach, other));
        }
        next += 1;
    }
    reach
}
