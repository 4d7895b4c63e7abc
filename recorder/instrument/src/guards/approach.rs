//! The paths from a candidate for a region's test to its wait, notification or sleep, and those that turn away.

use super::graph::Graph;
use super::logic::Formula;
use super::machine::Machine;
use super::state::{Deed, Ending, State, Step};
use super::targets::{Kind, Target};
use super::value::{Sum, Value};
use crate::anchor::Purpose;
use bytecode::op::*;

pub(super) struct Approach<'a, 's> {
    pub machine: Machine<'a, 's>,
    pub graph: &'a Graph<'s>,
    pub target: Target,
    pub head: usize,
    /// Just past the target. They all did the same, and there is at least one.
    pub arrivals: Vec<State<'s>>,
    pub exits: Vec<State<'s>>,
    pub condition: Formula<'s>,
}

impl<'a, 's> Approach<'a, 's> {
    /// `None` unless every path can be followed, and readable tests alone decide which arrive.
    pub fn explore(machine: Machine<'a, 's>, graph: &'a Graph<'s>, target: Target, start: State<'s>) -> Option<Self> {
        let head = start.index;
        let leading = graph.leading_to(target.index, Some(head));
        let has_arrived = |state: &State| state.visits.last().is_some_and(|visit| visit.index == target.index);
        let mut paths =
            machine.explore(start, |state| has_arrived(state) || state.index == head || !leading.contains(state.index));
        paths.iter_mut().for_each(State::settle_locals);
        let is_lost = paths.iter().any(|path| path.ending == Ending::Lost);
        let (mut arrivals, exits): (Vec<_>, Vec<_>) =
            paths.into_iter().partition(|path| has_arrived(path) && path.ending == Ending::Paused);
        if machine.body.opcode(target.index) == GOTO {
            let anchor = machine.body.anchor(target.index, Purpose::Own);
            let spin = Step { deed: Deed::Sleep, on: None, anchor, stack: vec![(machine.body, target.index)] };
            arrivals.iter_mut().for_each(|arrival| arrival.trail.steps.push(spin.clone()));
        }
        let condition = Formula::any_of(arrivals.iter().map(|arrival| arrival.trail.tests.clone()));
        let approach = Self { machine, graph, target, head, arrivals, exits, condition };
        let is_usable =
            !is_lost && approach.condition.is_readable() && approach.common_steps(&approach.arrivals).is_some();
        is_usable.then_some(approach)
    }

    /// What all of the paths did, if it is the same and fully known.
    pub fn common_steps(&self, paths: &[State<'s>]) -> Option<Vec<Step<'s>>> {
        let mut all = paths.iter().map(|path| (!path.trail.is_incomplete).then(|| self.significant(&path.trail.steps)));
        let first = all.next()??;
        all.all(|steps| steps.as_ref() == Some(&first)).then_some(first)
    }

    /// Sleeping matters only where nothing else holds a loop up.
    pub fn significant(&self, steps: &[Step<'s>]) -> Vec<Step<'s>> {
        steps.iter().filter(|step| step.deed != Deed::Sleep || self.target.kind == Kind::Sleep).cloned().collect()
    }

    /// One condition for each different way in which the paths go on.
    pub fn ways<'p>(&self, paths: impl IntoIterator<Item = &'p State<'s>>) -> Vec<Formula<'s>>
    where
        's: 'p,
    {
        let place = |path: &State| (path.ending == Ending::Paused).then(|| self.graph.landing(path.index));
        let same_way = |a: &State<'s>, b: &State<'s>| {
            let same_local = |&(slot, _): &(u16, _)| {
                a.local(slot) == b.local(slot) || !place(a).is_some_and(|at| self.graph.is_live(slot, at))
            };
            place(a) == place(b)
                && a.ending == b.ending
                && a.stack == b.stack
                && a.locals.iter().chain(&b.locals).all(same_local)
        };
        let mut groups: Vec<Vec<&State>> = Vec::new();
        for path in paths {
            match groups.iter_mut().find(|group| same_way(group[0], path)) {
                Some(group) => group.push(path),
                None => groups.push(vec![path]),
            }
        }
        let condition =
            |group: Vec<&State<'s>>| Formula::any_of(group.iter().map(|path| path.trail.tests.clone())).readable_part();
        groups.into_iter().map(condition).collect()
    }

    /// Steps before the first test would be part of both ways.
    pub fn starts_with_its_test(&self) -> bool {
        self.arrivals[0].visits.iter().take_while(|visit| visit.tests == 0).all(|visit| visit.steps == 0)
    }

    pub fn visited(&self) -> Vec<usize> {
        self.arrivals.iter().chain(&self.exits).flat_map(|path| &path.visits).map(|visit| visit.index).collect()
    }
}

/// For `if (--count == 0)`: the state after the write, with the number on the stack in terms of the new value.
pub(super) fn after_counting<'s>(machine: Machine<'_, 's>, graph: &Graph, head: usize) -> Option<State<'s>> {
    let is_done = |state: &State| !state.trail.steps.is_empty() || graph.starts_statement(state.index);
    let [path] = &machine.explore(State::at(head), is_done)[..] else { return None };
    let ([Step { deed: Deed::Add(change), on: Some(counter), .. }], [Value::Number(sum), ..]) =
        (&path.trail.steps[..], &path.stack[..])
    else {
        return None;
    };
    let mut state = State { stack: path.stack.clone(), ..State::at(path.index) };
    state.stack[0] = Value::Number(sum.clone().plus(-sum.weight(counter), &Sum::constant(*change))?);
    (path.locals.is_empty() && !path.trail.is_incomplete).then_some(state)
}
