//! What stands for a wait or a notification: a region where its guard can be read, and less where it cannot.

use super::Guard;
use super::approach::Approach;
use super::conditionals::as_conditional;
use super::draft::Draft;
use super::graph::{Control, Reach};
use super::planner::Planner;
use super::state::{Deed, State, Step};
use super::statements::{Statement, origins};
use super::targets::{Kind, Target};
use super::value::Term;
use crate::anchor::Purpose;
use crate::calls::entry_at;
use bytecode::Access;
use bytecode::op::MONITORENTER;
use protocol::codes::Call;
use protocol::meta::Shape;

/// A statement on which it depends whether a target runs.
struct Decision<'s> {
    start: usize,
    reads: Vec<Term<'s>>,
    is_readable: bool,
    /// It only checks for an error, before any loop round the target.
    is_check: bool,
}

fn unreadable(decisions: &[Decision]) -> Vec<usize> {
    decisions.iter().filter(|it| !it.is_readable && !it.is_check).map(|it| it.start).collect()
}

impl<'s> Planner<'_, 's> {
    pub fn add_wait(&mut self, target: Target, heads: &[usize]) {
        let decisions = self.decisions(target);
        let is_guarded = self.adopt_first(self.loops(target, heads));
        let repeats = !is_guarded && self.adopt_first(self.loops(target, &self.after(target)));
        let mut unreadable = unreadable(&decisions);
        unreadable.retain(|&test| !(repeats && self.covered[test]));
        let own_step = self.graph.statement_of(target.index).and_then(|start| self.step_at(target, start));
        let is_timed = own_step.is_some_and(|step| matches!(step.deed, Deed::Wait { timed: true, .. }));
        // A wait with a deadline ends anyway and keeps its recorded order, so its state is not worth a hook.
        if is_guarded || repeats || !is_timed || unreadable.is_empty() {
            self.lessons.waits = true;
            self.lessons.watched.extend(decisions.into_iter().flat_map(|decision| decision.reads));
        } else {
            return self.add_all_unreadable(target, &unreadable);
        }
        if !is_guarded {
            self.add_single_wait(target, heads, unreadable, repeats);
        }
    }

    /// A wait that is in no loop that can be read, or the first one of a `do ... while`.
    fn add_single_wait(&mut self, target: Target, heads: &[usize], mut unreadable: Vec<usize>, repeats: bool) {
        let approaches = self.approaches(target, heads);
        if repeats && approaches.iter().any(|approach| self.adopt_as_first_test(approach)) {
            return;
        }
        let locked = self.under_lock(target);
        let is_read_under_lock = !unreadable.iter().any(|&test| locked.contains(test));
        // A readable guard stands by itself, whatever led the thread to the lock that it waits on.
        if !approaches.is_empty() && is_read_under_lock {
            unreadable.clear();
            if self.adopt_first(approaches.iter().filter_map(as_conditional).collect()) {
                return;
            }
        }
        self.add_all_unreadable(target, &unreadable);
        // Whatever is tested before the lock is taken, the notification can come between that and the wait.
        let is_exposed = is_read_under_lock && !locked.contains(0) && !self.machine.body.is_synchronized();
        let is_unconditional = (is_exposed || unreadable.is_empty()) && !self.may_be_controlled_by_callers();
        match target.helper {
            None if is_unconditional => self.plan.unconditional.push(target.index),
            Some(helper) if !is_unconditional => self.lessons.doubtful.push(helper),
            _ => {}
        }
    }

    pub fn add_notify(&mut self, target: Target, heads: &[usize]) {
        let (watch, body) = (self.machine.watch, self.machine.body);
        // Where nothing can wait for ever, no state is watched for a notification's sake.
        let is_followed = |term: &Term| !term.is_shared() || watch.has_waits_near(body) || watch.reads(term, body);
        let mut decisions = self.decisions(target);
        for decision in decisions.iter_mut().filter(|decision| !decision.is_check) {
            decision.is_readable &= decision.reads.iter().all(is_followed);
            self.lessons.watched.extend(decision.reads.drain(..).filter(is_followed));
        }
        // In another schedule a test that cannot be read may let the notification through.
        let mut unreadable = unreadable(&decisions);
        unreadable.retain(|&test| test < target.index || self.graph.dominates(test, target.index));
        self.add_all_unreadable(target, &unreadable);
        let drafts = self.approaches(target, heads).into_iter().filter_map(|approach| as_conditional(&approach));
        self.adopt_first(drafts.filter(|draft| draft.tested_terms().all(is_followed)).collect());
    }

    /// Nearest first.
    fn decisions(&self, target: Target) -> Vec<Decision<'s>> {
        let decision = |control: Control| {
            let start = self.graph.statement_of(control.test)?;
            let statement = Statement::explore(self.machine, self.graph, start);
            let (reads, is_complete) = origins(self.machine, self.graph, statement.inputs());
            let is_check = control.is_check
                && (target.kind == Kind::Notify || !self.graph.following([target.index + 1], start).contains(start));
            Some(Decision { start, reads, is_readable: is_complete && statement.is_readable(), is_check })
        };
        self.graph.controls(target.index).into_iter().filter_map(decision).collect()
    }

    /// The instructions between the taking of the innermost lock, or the method's start, and the target.
    fn under_lock(&self, target: Target) -> Reach {
        let (scope, body) = (self.machine.scope, self.machine.body);
        let locks =
            |at| entry_at(scope, body, at).is_some_and(|it| matches!(it.call, Call::Lock | Call::LockInterruptibly));
        self.graph.leading_back_to(target.index, |at| body.opcode(at) == MONITORENTER || locks(at))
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

    /// A thread may turn away at any of the tests, so each under the lock is marked, and the nearest anyway.
    fn add_all_unreadable(&mut self, target: Target, tests: &[usize]) {
        let locked = self.under_lock(target);
        for (rank, &test) in tests.iter().enumerate() {
            if rank == 0 || locked.contains(test) {
                self.add_unreadable(target, test);
            }
        }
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
}
