//! Divides the critical pairs (locks held, lock wanted) into groups such that each lock cycle lies within one.
//!
//! A cycle's pairs lie in one strongly connected component of the lock graph, and belong to different threads at one
//! time. So a group is split by component and wherever all earlier pairs precede all later ones, again and again,
//! and dropped when it has one thread only, or a gate that all its pairs hold.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use tracelang::{Map, ObjectId};

use super::Facts;
use super::stops::Stop;
use crate::order::Epoch;

const MOST_SPLITS: u32 = 4;

#[derive(Clone, Copy)]
pub struct Pair {
    pub stop: Stop,
    pub lock: ObjectId,
    pub shared: bool,
    pub place: u32,
}

pub fn tangles(facts: &Facts, pairs: Vec<Pair>) -> Vec<Vec<Pair>> {
    let (mut pending, mut done) = (vec![(pairs, 0)], Vec::new());
    while let Some((pairs, splits)) = pending.pop() {
        for component in components(facts, pairs).into_iter().filter(|component| !is_harmless(facts, component)) {
            let mut phases = if splits < MOST_SPLITS { phases(facts, component) } else { vec![component] };
            if phases.len() == 1 {
                done.append(&mut phases);
            }
            pending
                .extend(phases.into_iter().filter(|phase| !is_harmless(facts, phase)).map(|phase| (phase, splits + 1)));
        }
    }
    done.sort_by_key(Vec::len);
    done
}

fn components(facts: &Facts, pairs: Vec<Pair>) -> Vec<Vec<Pair>> {
    let mut graph = DiGraph::<(), ()>::new();
    let (mut locks, mut lists) = (Map::default(), Map::default());
    let mut ends = Vec::with_capacity(pairs.len());
    for pair in &pairs {
        let wanted = *locks.entry(pair.lock).or_insert_with(|| graph.add_node(()));
        let list = *lists.entry(pair.stop.held).or_insert_with(|| {
            let list = graph.add_node(());
            for (lock, _) in facts.stops.locks(pair.stop.held) {
                let held = *locks.entry(lock).or_insert_with(|| graph.add_node(()));
                graph.add_edge(held, list, ());
            }
            list
        });
        ends.push((list, wanted));
    }
    // The graph keeps a node's edges in a linked list, which is only fast to follow when they are added together.
    let mut edges = ends.clone();
    edges.sort_unstable();
    edges.dedup();
    graph.extend_with_edges(edges);
    let components = kosaraju_scc(&graph);
    let mut component_of = vec![0; graph.node_count()];
    for (number, members) in components.iter().enumerate() {
        members.iter().for_each(|node| component_of[node.index()] = number);
    }
    let mut groups = vec![Vec::new(); components.len()];
    for (pair, (list, wanted)) in pairs.into_iter().zip(ends) {
        if component_of[list.index()] == component_of[wanted.index()] {
            groups[component_of[list.index()]].push(pair);
        }
    }
    groups
}

/// A thread that wants the write side of a lock that it reads is a cycle by itself.
pub fn is_upgrade(facts: &Facts, pair: &Pair) -> bool {
    !pair.shared && facts.stops.locks(pair.stop.held).any(|held| held == (pair.lock, true))
}

fn is_harmless(facts: &Facts, pairs: &[Pair]) -> bool {
    let Some(first) = pairs.first() else { return true };
    let holds = |pair: &Pair, gate| facts.stops.claims(pair.stop.held).any(|claim| claim == gate);
    let mut gates = facts.stops.claims(first.stop.held).filter(|&claim| claim.excludes(claim, facts.model));
    let alone = pairs.iter().all(|pair| pair.stop.at.thread == first.stop.at.thread);
    (alone || gates.any(|gate| pairs.iter().all(|pair| holds(pair, gate))))
        && !pairs.iter().any(|pair| is_upgrade(facts, pair))
}

fn phases(facts: &Facts, mut pairs: Vec<Pair>) -> Vec<Vec<Pair>> {
    let order = &facts.order;
    pairs.sort_by_key(|pair| (order.rank(pair.stop.epoch), pair.stop.epoch));
    let epochs: Vec<&[Pair]> = pairs.chunk_by(|a, b| a.stop.epoch == b.stop.epoch).collect();
    // What all the pairs from each epoch on know to be over.
    let hubs = order.hubs();
    let mut known = vec![Epoch::MAX; (epochs.len() + 1) * hubs];
    for (index, epoch) in epochs.iter().enumerate().rev() {
        for (hub, &past) in order.past(epoch[0].stop.epoch).iter().enumerate() {
            known[index * hubs + hub] = past.min(known[(index + 1) * hubs + hub]);
        }
    }
    let mut marks = vec![0; hubs];
    let mut phases: Vec<Vec<Pair>> = Vec::new();
    for (index, epoch) in epochs.iter().enumerate() {
        match phases.last_mut() {
            Some(phase) if marks.iter().zip(&known[index * hubs..]).any(|(mark, known)| mark > known) => {
                phase.extend(*epoch)
            }
            _ => phases.push(epoch.to_vec()),
        }
        let (hub, mark) = order.end_mark(epoch[0].stop.epoch);
        marks[hub] = marks[hub].max(mark);
    }
    phases
}
