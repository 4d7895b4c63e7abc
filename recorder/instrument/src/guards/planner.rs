//! Chooses the regions of one method.

use super::approach::{Approach, after_counting};
use super::conditionals::as_conditional;
use super::draft::Draft;
use super::graph::Graph;
use super::loops::as_loop;
use super::machine::Machine;
use super::state::{Deed, State, Step};
use super::statements::{Statement, is_decisive, is_getter, may_read, origins};
use super::targets::{Kind, Target, targets};
use super::value::Term;
use super::{Guard, Plan, Watch};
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
            Kind::Notify => self.add_notify(target, heads),
            Kind::Sleep => drop(
                self.adopt_first(self.loops(target, heads))
                    || self.adopt_first(self.loops(target, &self.after(target))),
            ),
        }
        self.machine.ignores_interrupts = false;
    }

    fn add_wait(&mut self, target: Target, heads: &[usize]) {
        let mut unreadable = self.watch_controls(target);
        if self.adopt_first(self.loops(target, heads)) {
            return;
        }
        // What is left to decide after a `do ... while` is its first wait.
        let repeats = self.adopt_first(self.loops(target, &self.after(target)));
        unreadable.retain(|&test| !(repeats && self.covered[test]));
        let approaches = self.approaches(target, heads);
        if repeats && approaches.iter().any(|approach| self.adopt_as_first_test(approach)) {
            return;
        }
        // A readable guard stands by itself, whatever led the thread to the lock that it waits on.
        let locked = self.graph.leading_back_to(target.index, |at| self.acquires(at));
        if !approaches.is_empty() && !unreadable.iter().any(|&test| locked.contains(test)) {
            unreadable.clear();
            if self.adopt_first(approaches.iter().filter_map(as_conditional).collect()) {
                return;
            }
        }
        if let Some(&test) = unreadable.first() {
            self.add_unreadable(target, test);
        }
        // Whatever is tested before the lock is taken, the notification can come between that and the wait.
        let is_exposed = !locked.contains(0)
            && !self.machine.body.is_synchronized()
            && !unreadable.iter().any(|&test| locked.contains(test));
        let is_unconditional = (is_exposed || unreadable.is_empty()) && !self.may_be_controlled_by_callers();
        match target.helper {
            None if is_unconditional => self.plan.unconditional.push(target.index),
            Some(helper) if !is_unconditional => self.lessons.doubtful.push(helper),
            _ => {}
        }
    }

    fn add_notify(&mut self, target: Target, heads: &[usize]) {
        let unreadable = self.watch_controls(target);
        // In another schedule a test that cannot be read may let the notification through.
        let may_skip = |&&test: &&usize| {
            test < target.index && !self.graph.leading_to(target.index, Some(test)).contains(0) || test == 0
        };
        let locked = self.graph.leading_back_to(target.index, |at| self.acquires(at));
        let near = unreadable.iter().enumerate().filter(|&(rank, &test)| rank == 0 || locked.contains(test));
        for test in near.map(|(_, test)| test).filter(may_skip).copied().collect::<Vec<_>>() {
            self.add_unreadable(target, test);
        }
        self.adopt_first(self.approaches(target, heads).iter().filter_map(as_conditional).collect());
    }

    fn add_unreadable(&mut self, target: Target, test: usize) {
        let repeats = target.kind == Kind::Wait && self.graph.following([target.index + 1], test).contains(test);
        let mut draft = Draft::new(test, if repeats { Shape::While } else { Shape::If }, None);
        // A local is sure to be there at the test if it is loaded on the way from there, or is a parameter.
        let is_parameter =
            |step: &Step| step.on.as_ref().is_some_and(|on| on.path.is_rooted_in_parameter(self.machine.body));
        let own_statement = || self.step_at(target, self.graph.statement_of(target.index)?).filter(is_parameter);
        draft.body.extend(self.step_at(target, test).or_else(own_statement));
        let is_free = !self.covered[test] && self.plan.guards.iter().all(|guard| guard.before != test);
        if is_free && (target.kind == Kind::Wait || !draft.body.is_empty()) {
            self.adopt(draft, Purpose::Guard);
        }
    }

    /// The target's wait or notification, as seen from an earlier statement.
    fn step_at(&self, target: Target, start: usize) -> Option<Step<'s>> {
        let leading = self.graph.leading_to(target.index, Some(start));
        let has_arrived = |state: &State| state.visits.last().is_some_and(|visit| visit.index == target.index);
        let paths =
            self.machine.explore(State::at(start), |state| has_arrived(state) || !leading.contains(state.index));
        let is_there = |step: &Step| step.on.is_some() && step.stack.last().is_some_and(|&(_, at)| at == target.index);
        let signals = |step: &Step| matches!(step.deed, Deed::Wait { .. } | Deed::Notify { .. });
        paths.into_iter().flat_map(|path| path.trail.steps).find(|step| is_there(step) && signals(step))
    }

    /// A helper's callers may have tests that cannot be read, and those of a public utility are not known at all.
    fn may_be_controlled_by_callers(&self) -> bool {
        let (watch, body) = (self.machine.watch, self.machine.body);
        let is_utility =
            body.method.is_static() && body.method.access.has(Access::PUBLIC) && body.class.access.has(Access::PUBLIC);
        watch.is_doubtful(body.id())
            || is_utility && body.method.name != "main" && !body.method.descriptor.starts_with("()")
    }

    fn acquires(&self, index: usize) -> bool {
        let (scope, body) = (self.machine.scope, self.machine.body);
        body.opcode(index) == MONITORENTER
            || entry_at(scope, body, index).is_some_and(|it| matches!(it.call, Call::Lock | Call::LockInterruptibly))
    }

    /// In `x = poll(); while (x == null) { wait(); x = poll(); }` the first test is one more of the loop just adopted.
    fn adopt_as_first_test(&mut self, approach: &Approach) -> bool {
        let mut draft = Draft::new(approach.head, Shape::While, Some(approach.condition.clone()));
        draft.body = approach.significant(&approach.arrivals[0].trail.steps);
        let (Some(first), Some(later)) = (draft.translate(0), self.plan.guards.last()) else { return false };
        let is_same = (&first.objects, &first.numbers, &first.region.condition)
            == (&later.objects, &later.numbers, &later.region.condition)
            && later.region.leaves.starts_with(&first.region.leaves);
        if is_same {
            self.plan.guards.push(Guard { before: approach.head, ..later.clone() });
            approach.visited().into_iter().for_each(|index| self.covered[index] = true);
        }
        is_same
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

    /// The ways to a target that begin with a test of shared state, longest first.
    fn approaches(&self, target: Target, heads: &[usize]) -> Vec<Approach<'p, 's>> {
        let starts =
            heads.iter().flat_map(|&head| [Some(State::at(head)), after_counting(self.machine, self.graph, head)]);
        let approaches = starts.flatten().filter_map(|start| self.approach(target, start));
        approaches
            .filter(|approach| approach.condition.reads_shared_state() && approach.starts_with_its_test())
            .collect()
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
