//! Finds cycles of any length in a lock-order graph, among edges that can all be in force at once.

use std::collections::VecDeque;

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use serde::{Deserialize, Serialize};
use tracelang::{Map, Set};

use crate::Deadline;
use crate::digest::Rank;

/// The steps that the search for a cycle through one edge may take.
const STEPS_PER_EDGE: u32 = 200_000;
/// The edges that all searches together may look at.
const MOST_WORK: u64 = 500_000_000;
const UNREACHED: u32 = u32::MAX;

/// A reason why a candidate is no deadlock.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Condition {
    Reachable,
    Alias,
    Escape,
    Parallel,
    NonReentrant,
    NoGate,
    Unordered,
}

/// How many candidates each condition removed.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Removed([u64; 7]);

impl Removed {
    pub fn count(&mut self, condition: Condition) {
        self.0[condition as usize] += 1;
    }

    pub fn add(&mut self, other: Self) {
        self.0.iter_mut().zip(other.0).for_each(|(sum, count)| *sum += count);
    }

    pub fn named(self) -> Vec<(String, u64)> {
        let names =
            ["unreachable", "no alias", "no escape", "not parallel", "re-entrant", "gate lock", "ordered by id"];
        names.map(String::from).into_iter().zip(self.0).collect()
    }
}

/// Whether two locks were taken in an order that comparing their ids chose.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Order {
    Arbitrary,
    Rising,
    Falling,
    /// In one of the two directions.
    Chosen,
}

impl Order {
    pub fn of(held: Rank, wanted: Rank) -> Self {
        match (held, wanted) {
            (Rank::Lower, Rank::Higher) => Self::Rising,
            (Rank::Higher, Rank::Lower) => Self::Falling,
            (Rank::Chosen, Rank::Chosen) => Self::Chosen,
            _ => Self::Arbitrary,
        }
    }
}

/// A thread holds the node `from` and wants the node `to`.
#[derive(Clone, Copy)]
pub struct Edge {
    pub from: u32,
    pub to: u32,
    pub order: Order,
    /// Edges that [`Judge::excludes`] cannot tell apart have the same number.
    pub bundle: u32,
}

/// What an analysis knows about its edges, which it names by their index.
pub trait Judge {
    /// Why two threads cannot be at these edges at once.
    fn excludes(&self, first: usize, second: usize) -> Option<Condition>;
    /// Why a thread at `waiter` is not kept waiting by one at `holder`, which starts where `waiter` ends.
    fn passes(&self, waiter: usize, holder: usize) -> Option<Condition>;
    /// Why so many threads cannot be there at once, although any two can.
    fn overfills(&self, _cycle: &[usize]) -> Option<Condition> {
        None
    }
    /// Whether a cycle through this edge would tell the user nothing new.
    fn is_covered(&self, edge: usize) -> bool;
    /// Whether a cycle of three or more threads through this edge would tell the user nothing new.
    fn is_redundant(&self, _edge: usize) -> bool {
        false
    }
    fn accept(&mut self, cycle: &[usize]);
}

/// Hands the judge a shortest feasible cycle through each edge that is not covered, earlier edges first. Returns false
/// if a limit cut the search short.
pub fn search(edges: &[Edge], judge: &mut impl Judge, removed: &mut Removed, deadline: Deadline) -> bool {
    let graph = Graph::of(edges);
    let has_rising = graph.cyclic.iter().any(|&edge| edges[edge].order == Order::Rising);
    let (mut is_complete, mut work, mut isolated) = (true, 0, Map::default());
    // Cycles of two threads first: they make most longer ones redundant.
    for is_short in [true, false] {
        for &start in &graph.cyclic {
            if deadline.has_passed() || work > MOST_WORK {
                return false;
            }
            if judge.is_covered(start) || (!is_short && judge.is_redundant(start)) {
                continue;
            }
            let Edge { order, bundle, .. } = edges[start];
            // A cycle needs an edge that goes against the ids, so only such an edge need start one.
            let is_ordered = order != Order::Arbitrary && !(order == Order::Falling && has_rising);
            let is_isolated =
                || *isolated.entry((bundle, graph.component_of(start))).or_insert_with(|| graph.isolates(start, judge));
            let obstacle = is_ordered.then_some(Condition::Unordered).or_else(is_isolated);
            let mut walk =
                Walk { graph: &graph, judge, path: vec![start], steps: 0, work: 0, distances: Vec::new(), obstacle };
            let is_found = obstacle.is_none() && if is_short { walk.find_pair() } else { walk.find_longer() };
            work += walk.work;
            if is_found {
                let cycle = walk.path;
                judge.accept(&cycle);
            } else if !is_short {
                is_complete &= walk.steps <= STEPS_PER_EDGE;
                removed.count(walk.obstacle.unwrap_or(Condition::Alias));
            }
        }
    }
    is_complete
}

/// The edges that lie on some cycle.
struct Graph<'a> {
    edges: &'a [Edge],
    cyclic: Vec<usize>,
    leaving: Vec<Vec<usize>>,
    entering: Vec<Vec<usize>>,
    components: Vec<usize>,
    /// For each component, one edge of each bundle.
    samples: Map<usize, Vec<usize>>,
}

impl<'a> Graph<'a> {
    fn of(edges: &'a [Edge]) -> Self {
        let whole = DiGraph::<(), ()>::from_edges(edges.iter().map(|edge| (edge.from, edge.to)));
        let mut component = vec![0; whole.node_count()];
        for (number, nodes) in kosaraju_scc(&whole).into_iter().enumerate() {
            nodes.into_iter().for_each(|node| component[node.index()] = number);
        }
        let lists = vec![Vec::new(); component.len()];
        let (leaving, entering) = (lists.clone(), lists);
        let mut graph =
            Self { edges, cyclic: Vec::new(), leaving, entering, components: component, samples: Map::default() };
        let mut sampled = Set::default();
        for (index, edge) in edges.iter().enumerate() {
            let component = graph.component_of(index);
            if component == graph.components[edge.to as usize] {
                graph.cyclic.push(index);
                graph.leaving[edge.from as usize].push(index);
                graph.entering[edge.to as usize].push(index);
                if sampled.insert((edge.bundle, component)) {
                    graph.samples.entry(component).or_default().push(index);
                }
            }
        }
        graph
    }

    fn component_of(&self, edge: usize) -> usize {
        self.components[self.edges[edge].from as usize]
    }

    /// Why no other edge can be in a cycle with this one. It spares the search among many locks behind one gate.
    fn isolates(&self, edge: usize, judge: &impl Judge) -> Option<Condition> {
        let reason = |&other: &usize| judge.excludes(edge, other);
        self.samples[&self.component_of(edge)].iter().try_for_each(|other| reason(other).map(drop))?;
        // Every edge excludes those of its own thread, so any other reason says more.
        let next = &self.leaving[self.edges[edge].to as usize];
        next.iter().filter_map(reason).find(|&reason| reason != Condition::Parallel).or(Some(Condition::Parallel))
    }
}

struct Walk<'a, J> {
    graph: &'a Graph<'a>,
    judge: &'a J,
    path: Vec<usize>,
    steps: u32,
    work: u64,
    /// From each node back to the start, along edges that the first edge does not exclude.
    distances: Vec<u32>,
    /// The first condition that stood in the way.
    obstacle: Option<Condition>,
}

impl<J: Judge> Walk<'_, J> {
    fn find_pair(&mut self) -> bool {
        let (graph, first) = (self.graph, self.graph.edges[self.path[0]]);
        self.work += graph.leaving[first.to as usize].len() as u64 / 8;
        graph.leaving[first.to as usize]
            .iter()
            .any(|&edge| graph.edges[edge].to == first.from && self.try_edge(edge, 2))
    }

    fn find_longer(&mut self) -> bool {
        let first = self.graph.edges[self.path[0]];
        if first.from == first.to {
            return self.find_pair();
        }
        self.measure_distances();
        let nodes = self.distances.iter().filter(|&&distance| distance != UNREACHED).count();
        let shortest = self.distances[first.to as usize] as usize + 1;
        // Beyond a few detours, one search of any length is cheaper than one for each length.
        (shortest..=nodes).take(3).chain((shortest <= nodes).then_some(nodes)).any(|length| self.extend(length))
    }

    fn measure_distances(&mut self) {
        let goal = self.graph.edges[self.path[0]].from;
        self.distances = vec![UNREACHED; self.graph.leaving.len()];
        self.distances[goal as usize] = 0;
        let mut pending = VecDeque::from([goal]);
        while let Some(node) = pending.pop_front() {
            self.work += self.graph.entering[node as usize].len() as u64;
            for &edge in &self.graph.entering[node as usize] {
                let from = self.graph.edges[edge].from;
                if self.distances[from as usize] == UNREACHED && self.may_use(edge) {
                    self.distances[from as usize] = self.distances[node as usize] + 1;
                    pending.push_back(from);
                }
            }
        }
    }

    /// Whether the edge can be in a longer cycle with the first.
    fn may_use(&mut self, edge: usize) -> bool {
        let (start, edges, judge) = (self.path[0], self.graph.edges, self.judge);
        let before = || judge.passes(edge, start).filter(|_| edges[edge].to == edges[start].from);
        let after = || judge.passes(start, edge).filter(|_| edges[edge].from == edges[start].to);
        !judge.is_redundant(edge) && self.allows(judge.excludes(start, edge).or_else(before).or_else(after))
    }

    /// Tries to complete the path to a cycle of at most `length` edges.
    fn extend(&mut self, length: usize) -> bool {
        let graph = self.graph;
        let node = graph.edges[self.path[self.path.len() - 1]].to;
        self.work += graph.leaving[node as usize].len() as u64;
        for &edge in &graph.leaving[node as usize] {
            let to = graph.edges[edge].to;
            let is_near = self.path.len() + 1 + self.distances[to as usize] as usize <= length;
            if is_near
                && self.steps <= STEPS_PER_EDGE
                && !self.judge.is_redundant(edge)
                && self.path.iter().all(|&used| graph.edges[used].to != to)
            {
                self.steps += 1;
                if self.try_edge(edge, length) {
                    return true;
                }
            }
        }
        false
    }

    fn try_edge(&mut self, edge: usize, length: usize) -> bool {
        let excluded = self.path.iter().find_map(|&used| self.judge.excludes(used, edge));
        if !self.allows(excluded.or_else(|| self.judge.passes(self.path[self.path.len() - 1], edge))) {
            return false;
        }
        self.path.push(edge);
        let is_closed = self.graph.edges[edge].to == self.graph.edges[self.path[0]].from;
        let is_found = if is_closed { self.is_deadlock() } else { self.extend(length) };
        if !is_found {
            self.path.pop();
        }
        is_found
    }

    fn is_deadlock(&mut self) -> bool {
        let has = |order| self.path.iter().any(|&edge| self.graph.edges[edge].order == order);
        let is_unordered = has(Order::Arbitrary) || (has(Order::Rising) && has(Order::Falling));
        let passes = self.judge.passes(self.path[self.path.len() - 1], self.path[0]);
        self.allows(
            passes.or_else(|| self.judge.overfills(&self.path)).or((!is_unordered).then_some(Condition::Unordered)),
        )
    }

    fn allows(&mut self, obstacle: Option<Condition>) -> bool {
        self.obstacle = self.obstacle.or(obstacle);
        obstacle.is_none()
    }
}
