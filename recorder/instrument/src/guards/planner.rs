//! Chooses the regions of one method.

use super::approach::{Approach, after_counting};
use super::conditionals::as_conditional;
use super::draft::Draft;
use super::graph::Graph;
use super::loops::as_loop;
use super::machine::Machine;
use super::state::State;
use super::statements::{Statement, is_getter, may_read, origins};
use super::targets::{Kind, Target, targets};
use super::value::Term;
use super::{Plan, Watch};
use crate::anchor::Purpose;
use crate::calls::entry_at;
use crate::classes::{Body, Scope};
use bytecode::Access;
use bytecode::op::*;
use protocol::codes::Call;
use protocol::meta::Shape;

/// What planning a method shows about the rest of the program.
#[derive(Default)]
pub(super) struct Lessons<'s> {
    /// State that decides whether a thread waits or notifies.
    pub watched: Vec<Term<'s>>,
    /// Helpers whose wait is controlled by something unreadable.
    pub doubtful: Vec<u64>,
}

struct Planner<'p, 's> {
    machine: Machine<'p, 's>,
    graph: &'p Graph<'s>,
    plan: Plan,
    lessons: Lessons<'s>,
    covered: Vec<bool>,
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
            Kind::Notify => {
                self.watch_controls(target);
                self.adopt_first(self.conditionals(target, heads));
            }
            Kind::Sleep => drop(
                self.adopt_first(self.loops(target, heads))
                    || self.adopt_first(self.loops(target, &self.after(target))),
            ),
        }
        self.machine.ignores_interrupts = false;
    }

    fn add_wait(&mut self, target: Target, heads: &[usize]) {
        let unreadable = self.watch_controls(target);
        if self.adopt_first(self.loops(target, heads)) {
            return;
        }
        // What is left to decide after a `do ... while` is its first wait.
        let once = self.conditionals(target, heads);
        let repeats = self.adopt_first(self.loops(target, &self.after(target)));
        let unreadable: Vec<_> = unreadable.into_iter().filter(|&test| !(repeats && self.covered[test])).collect();
        if unreadable.iter().all(|&test| self.locks_between(test, target.index)) && self.adopt_first(once) {
            return;
        }
        match unreadable.first() {
            Some(&test) => self.add_unreadable(target, test),
            None if target.helper.is_none() && !self.may_be_controlled_by_callers() => {
                self.plan.unconditional.push(target.index)
            }
            None if self.may_be_controlled_by_callers() => self.lessons.doubtful.extend(target.helper),
            None => {}
        }
    }

    fn add_unreadable(&mut self, target: Target, test: usize) {
        self.lessons.doubtful.extend(target.helper);
        let repeats = self.graph.following([target.index + 1], test).contains(test);
        let mut draft = Draft::new(test, if repeats { Shape::While } else { Shape::If }, None);
        // Only locals that are loaded on the way from the test are sure to be there.
        let is_near = |state: &State| state.trail.steps.iter().any(|step| step.is_wait());
        let leading = self.graph.leading_to(target.index, Some(test));
        let paths = self.machine.explore(State::at(test), |state| is_near(state) || !leading.contains(state.index));
        let waits = paths.iter().flat_map(|path| &path.trail.steps).filter(|step| step.is_wait() && step.on.is_some());
        draft
            .body
            .extend(waits.cloned().find(|step| step.stack.last().is_some_and(|&(_, index)| index == target.index)));
        if !self.covered[test] && self.plan.guards.iter().all(|guard| guard.before != test) {
            self.adopt(draft, Purpose::Guard);
        }
    }

    /// A helper's callers may have tests that cannot be read, and those of a public utility are not known at all.
    fn may_be_controlled_by_callers(&self) -> bool {
        let (watch, body) = (self.machine.watch, self.machine.body);
        let is_utility =
            body.method.is_static() && body.method.access.has(Access::PUBLIC) && body.class.access.has(Access::PUBLIC);
        watch.is_doubtful(body.id())
            || is_utility && body.method.name != "main" && !body.method.descriptor.starts_with("()")
    }

    fn locks_between(&self, from: usize, to: usize) -> bool {
        let (scope, body) = (self.machine.scope, self.machine.body);
        let locks =
            |at| entry_at(scope, body, at).is_some_and(|it| matches!(it.call, Call::Lock | Call::LockInterruptibly));
        (from..to).any(|at| body.opcode(at) == MONITORENTER || locks(at))
    }

    /// Watches what the tests around a target read. Returns the statements of those that cannot be read.
    fn watch_controls(&mut self, target: Target) -> Vec<usize> {
        let mut unreadable = Vec::new();
        for control in self.graph.controls(target.index) {
            let Some(start) = self.graph.statement_of(control.test) else { continue };
            let statement = Statement::explore(self.machine, self.graph, start);
            let (shared, is_complete) = origins(self.machine, self.graph, statement.inputs());
            self.lessons.watched.extend(shared);
            let is_in_loop = || self.graph.following([target.index + 1], start).contains(start);
            if !(statement.is_readable() && is_complete) && (!control.is_check || is_in_loop()) {
                unreadable.push(start);
            }
        }
        unreadable
    }

    /// The statements that directly follow a target, where a `do ... while` has its test.
    fn after(&self, target: Target) -> Vec<usize> {
        const MOST_STATEMENTS: usize = 6;
        let onward = self.graph.following([target.index + 1], target.index);
        let statements =
            onward.order.iter().copied().filter(|&at| self.graph.starts_statement(at) && !self.covered[at]);
        statements.take(if onward.contains(target.index) { MOST_STATEMENTS } else { 0 }).collect()
    }

    fn approach(&self, target: Target, start: State<'s>) -> Option<Approach<'p, 's>> {
        Approach::explore(self.machine, self.graph, target, start)
    }

    fn loops(&self, target: Target, heads: &[usize]) -> Vec<Draft<'s>> {
        let onward = self.graph.following([target.index], usize::MAX);
        let in_loop = heads.iter().filter(|&&head| onward.contains(head));
        in_loop.filter_map(|&head| as_loop(&self.approach(target, State::at(head))?)).collect()
    }

    fn conditionals(&self, target: Target, heads: &[usize]) -> Vec<Draft<'s>> {
        let starts =
            heads.iter().flat_map(|&head| [Some(State::at(head)), after_counting(self.machine, self.graph, head)]);
        let drafts = starts.flatten().filter_map(|start| as_conditional(&self.approach(target, start)?));
        drafts.filter(|draft| self.starts_with_its_test(draft)).collect()
    }

    /// Steps before the first test would be part of both ways.
    fn starts_with_its_test(&self, draft: &Draft) -> bool {
        let paths = self.machine.explore(State::at(draft.head), |state| !state.trail.tests.is_empty());
        paths.iter().all(|path| path.trail.steps.is_empty())
    }

    fn adopt_first(&mut self, drafts: Vec<Draft<'s>>) -> bool {
        let Some(draft) = drafts.into_iter().find(|draft| draft.translate(0).is_some()) else { return false };
        self.lessons.watched.extend(origins(self.machine, self.graph, draft.tested_terms().cloned().collect()).0);
        if !self.graph.starts_statement(draft.head) {
            let counting = self.graph.statement_of(draft.head).unwrap_or(draft.head)..draft.head;
            self.covered[counting.clone()].fill(true);
            self.plan.tested.extend(counting);
        }
        self.adopt(draft, Purpose::Guard)
    }

    fn adopt(&mut self, draft: Draft<'s>, purpose: Purpose) -> bool {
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
        let statement = Statement::explore(self.machine, self.graph, start);
        let draft = statement.as_assumption(self.machine, self.graph);
        if draft.is_some_and(|draft| self.adopt(draft, Purpose::Branch)) {
            self.plan.tested.extend(statement.visited());
        }
    }
}
