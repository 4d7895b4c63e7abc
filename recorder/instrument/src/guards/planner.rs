//! Chooses the regions of one method.

use super::approach::{Approach, after_counting};
use super::draft::Draft;
use super::graph::Graph;
use super::loops::as_loop;
use super::machine::Machine;
use super::state::State;
use super::statements::{Statement, is_decisive, is_getter, may_read, origins};
use super::targets::{Kind, Target, targets};
use super::value::Term;
use super::{Plan, Watch};
use crate::anchor::Purpose;
use crate::classes::{Body, Scope};
use bytecode::op::*;

/// What planning a method shows about the rest of the program.
#[derive(Default)]
pub(super) struct Lessons<'s> {
    /// State that decides whether a thread waits or notifies.
    pub watched: Vec<Term<'s>>,
    /// Helpers whose wait is controlled by something unreadable.
    pub doubtful: Vec<u64>,
    /// The method has a wait that can last for ever.
    pub waits: bool,
}

pub(super) struct Planner<'p, 's> {
    pub machine: Machine<'p, 's>,
    pub graph: &'p Graph<'s>,
    pub plan: Plan,
    pub lessons: Lessons<'s>,
    /// The instructions that a region already accounts for.
    pub covered: Vec<bool>,
}

/// Regions for the method's waits, notifications and sleeps, and if wanted for its other reads of watched state.
pub(super) fn plan<'s>(scope: &Scope<'s>, watch: &Watch, body: &'s Body<'s>, with_reads: bool) -> (Plan, Lessons<'s>) {
    let targets = targets(scope, watch, body);
    let reads: Vec<_> = body.indices().filter(|&index| with_reads && may_read(scope, watch, body, index, 0)).collect();
    if targets.is_empty() && reads.is_empty() || body.flow().is_none() {
        return Default::default();
    }
    let (machine, graph) = (Machine::new(scope, watch, body), &Graph::of(body));
    let mut covered = vec![false; body.instructions.len()];
    covered[..body.constructed_from()].fill(true);
    let mut planner = Planner { machine, graph, plan: Plan::default(), lessons: Lessons::default(), covered };
    for target in targets {
        planner.add_target(target);
    }
    if !reads.is_empty() && !is_getter(machine) {
        reads.into_iter().for_each(|read| planner.add_read(read));
    }
    (planner.plan, planner.lessons)
}

impl<'p, 's> Planner<'p, 's> {
    fn add_target(&mut self, target: Target) {
        if self.covered[target.index] {
            return;
        }
        self.machine.ignores_interrupts = target.kind == Kind::Wait;
        let heads = self.graph.dominators(target.index);
        let free = heads.iter().rposition(|&head| self.covered[head]).map_or(0, |taken| taken + 1);
        let heads = &heads[free..];
        match target.kind {
            Kind::Wait => self.add_wait(target, heads),
            Kind::Notify => self.add_notify(target, heads),
            Kind::Sleep => {
                self.adopt_first(self.loops(target, &[heads, &self.after(target)].concat()));
            }
        }
        self.machine.ignores_interrupts = false;
    }

    /// The statements that directly follow a target, where a `do ... while` has its test.
    pub fn after(&self, target: Target) -> Vec<usize> {
        const MOST_STATEMENTS: usize = 6;
        let onward = self.graph.following([target.index + 1], target.index);
        let statements =
            onward.order.iter().copied().filter(|&at| self.graph.starts_statement(at) && !self.covered[at]);
        statements.take(if onward.contains(target.index) { MOST_STATEMENTS } else { 0 }).collect()
    }

    fn approach(&self, target: Target, start: State<'s>) -> Option<Approach<'p, 's>> {
        Approach::explore(self.machine, self.graph, target, start)
    }

    pub fn loops(&self, target: Target, heads: &[usize]) -> Vec<Draft<'s>> {
        let onward = self.graph.following([target.index], usize::MAX);
        let in_loop = heads.iter().filter(|&&head| onward.contains(head));
        in_loop.filter_map(|&head| as_loop(&self.approach(target, State::at(head))?)).collect()
    }

    /// The ways to a target that begin with a test of shared state, longest first.
    pub fn approaches(&self, target: Target, heads: &[usize]) -> Vec<Approach<'p, 's>> {
        let starts =
            heads.iter().flat_map(|&head| [Some(State::at(head)), after_counting(self.machine, self.graph, head)]);
        let approaches = starts.flatten().filter_map(|start| self.approach(target, start));
        approaches
            .filter(|approach| approach.condition.reads_shared_state() && approach.starts_with_its_test())
            .collect()
    }

    pub fn adopt_first(&mut self, drafts: Vec<Draft<'s>>) -> bool {
        let Some(draft) = drafts.into_iter().find(|draft| draft.translate(0).is_some()) else { return false };
        self.lessons.watched.extend(origins(self.machine, self.graph, draft.tested_terms().cloned().collect()).0);
        if !self.graph.starts_statement(draft.head) {
            let counting = self.graph.statement_of(draft.head).unwrap_or(draft.head)..draft.head;
            self.covered[counting.clone()].fill(true);
            self.plan.tested.extend(counting);
        }
        self.adopt(draft, Purpose::Guard)
    }

    pub fn adopt(&mut self, draft: Draft<'s>, purpose: Purpose) -> bool {
        let Some(guard) = draft.translate(self.machine.body.anchor(draft.head, purpose)) else { return false };
        draft.covered.iter().for_each(|&index| self.covered[index] = true);
        self.plan.guards.push(guard);
        true
    }

    fn add_read(&mut self, read: usize) {
        let Some(start) = self.graph.statement_of(read).filter(|&start| !self.covered[read] && !self.covered[start])
        else {
            return;
        };
        self.covered[start] = true;
        let body = self.machine.body;
        let last = (read..body.instructions.len())
            .find(|&at| self.graph.starts_statement(at + 1))
            .unwrap_or(body.instructions.len() - 1);
        if !matches!(body.opcode(last), ISTORE..=ASTORE | IRETURN..=ARETURN) && !is_decisive(self.machine, last) {
            return;
        }
        let statement = Statement::explore(self.machine, self.graph, start);
        let draft = statement.as_assumption(self.machine, self.graph);
        if draft.is_some_and(|draft| self.adopt(draft, Purpose::Branch)) {
            self.plan.tested.extend(statement.visited());
        }
    }
}
