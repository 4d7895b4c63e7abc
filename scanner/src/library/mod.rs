//! The compositional analysis, which needs no `main`: critical pairs over access paths, computed bottom-up
//! (Brotherston, Brunet, Gorogiannis and Kanovich, "A Compositional Deadlock Detector for Android Java").

mod calls;
mod graph;
mod lock;
mod summarise;

use std::collections::BTreeSet;

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use rayon::prelude::*;

use crate::cache::{Cache, Key, KeyBuilder};
use crate::cycles::Condition;
use crate::digest::Origin;
use crate::program::{MethodId, Program, Role};
use crate::{Analysis, Deadline};
use calls::{CallGraph, Link};
use lock::Summary;

/// For each method: so many pairs with a nesting, and so many without.
const MOST_PAIRS: usize = 48;
/// In a large recursive group every method seems to reach every lock, and only the nearest are likely.
const LARGE_GROUP: usize = 1000;
const MOST_PAIRS_IN_LARGE_GROUP: usize = 12;

/// Looks at what `roots` can call or, without them, at all the public methods.
pub fn analyse(program: &Program, roots: Option<&[MethodId]>, cache: &Cache, deadline: Deadline) -> Analysis {
    let mut calls = CallGraph::of(program);
    if let Some(roots) = roots {
        let is_reached = calls.reached_from(roots.iter().copied());
        calls.is_entry.iter_mut().zip(is_reached).for_each(|(is_entry, is_reached)| *is_entry &= is_reached);
        roots.iter().for_each(|&root| calls.is_entry[root as usize] = true);
    }
    let mut analysis = Analysis::default();
    let Some(summaries) = summarise_all(program, &calls, cache, deadline, &mut analysis.reanalysed) else {
        return Analysis { is_cut_short: true, ..analysis };
    };
    let is_reached = calls.reached_from(program.method_ids().filter(|&id| calls.is_entry[id as usize]));
    for (summary, is_reached) in summaries.iter().zip(is_reached) {
        analysis.removed.add(summary.removed);
        let nested = summary.pairs.iter().filter(|pair| !is_reached && !pair.held.is_empty());
        nested.for_each(|_| analysis.removed.count(Condition::Reachable));
    }
    let truncated = summaries.iter().filter(|summary| summary.is_truncated).count();
    if truncated > 0 {
        analysis.notes.push(format!("{truncated} methods can take too many locks to list: the likeliest were kept"));
    }
    graph::find_deadlocks(program, &calls, &summaries, deadline, &mut analysis);
    crate::drop_later((calls, summaries));
    analysis
}

/// A group of mutually recursive methods is looked up under a key made of its code and of its callees' summaries. So a
/// change is followed upwards only as far as it changes a summary.
fn summarise_all(
    program: &Program,
    calls: &CallGraph,
    cache: &Cache,
    deadline: Deadline,
    reanalysed: &mut u64,
) -> Option<Vec<Summary>> {
    let code_keys: Vec<Key> = program.method_ids().into_par_iter().map(|id| code_key(program, calls, id)).collect();
    let mut summaries = vec![Summary::default(); code_keys.len()];
    let mut summary_keys: Vec<Key> = vec![0; code_keys.len()];
    for group in groups(calls) {
        let mut key = KeyBuilder::default();
        for &id in &group {
            key.add(code_keys[id as usize]);
            calls.callees[id as usize].iter().for_each(|&callee| _ = key.add(summary_keys[callee as usize]));
        }
        let key = key.key();
        if let Some(cached) = cache.get::<Vec<Summary>>(key) {
            group.iter().zip(cached).for_each(|(&id, summary)| summaries[id as usize] = summary);
        } else {
            summarise_group(program, calls, &group, &mut summaries, deadline)?;
            cache.put(key, &group.iter().map(|&id| &summaries[id as usize]).collect::<Vec<_>>());
            *reanalysed += group.iter().filter(|&&id| program.owner(id).role != Role::Jdk).count() as u64;
        }
        for &id in &group {
            summary_keys[id as usize] = summary_key(program, calls, id, &summaries[id as usize]);
        }
    }
    Some(summaries)
}

/// The strongly connected components of the call graph, callees first.
fn groups(calls: &CallGraph) -> Vec<Vec<MethodId>> {
    let mut graph = DiGraph::<(), ()>::new();
    calls.callees.iter().for_each(|_| _ = graph.add_node(()));
    for (caller, callees) in (0..).zip(&calls.callees) {
        graph.extend_with_edges(callees.iter().map(|&callee| (caller, callee)));
    }
    let sorted = |nodes: Vec<petgraph::graph::NodeIndex>| {
        let mut group: Vec<MethodId> = nodes.into_iter().map(|node| node.index() as MethodId).collect();
        group.sort_unstable();
        group
    };
    kosaraju_scc(&graph).into_iter().map(sorted).collect()
}

/// Goes round by round, so that short call paths are found before long ones fill a summary.
fn summarise_group(
    program: &Program,
    calls: &CallGraph,
    group: &[MethodId],
    summaries: &mut [Summary],
    deadline: Deadline,
) -> Option<()> {
    let most_pairs = if group.len() > LARGE_GROUP { MOST_PAIRS_IN_LARGE_GROUP } else { MOST_PAIRS };
    let mut round = group.to_vec();
    while !round.is_empty() {
        if deadline.has_passed() {
            return None;
        }
        let summarise = |&id: &MethodId| summarise::summarise(program, calls, summaries, id, most_pairs);
        let results: Vec<_> = round.par_iter().with_min_len(32).map(summarise).collect();
        let mut grown = BTreeSet::new();
        for (&id, (summary, has_grown)) in round.iter().zip(results) {
            summaries[id as usize] = summary;
            grown.extend(has_grown.then_some(id));
        }
        let must_look_again = |id: &MethodId| calls.callees[*id as usize].iter().any(|callee| grown.contains(callee));
        round = group.iter().copied().filter(must_look_again).collect();
    }
    Some(())
}

/// Covers the method's body, and all that other classes say about the names in it.
fn code_key(program: &Program, calls: &CallGraph, id: MethodId) -> Key {
    let method = program.method(id);
    let mut key = KeyBuilder::default();
    key.add((program.method_symbol(id), method.access, method.first_line, &method.body));
    key.add((calls.is_entry[id as usize], calls.on_ui_thread[id as usize], program.ancestors(program.owner(id).id)));
    for value in &method.body.values {
        let class =
            program.class(value.class).map(|class| (class.role, class.digest.access, class.digest.methods.len() == 1));
        key.add((program.ancestors(value.class), class));
        if let Origin::Static(field) | Origin::Field(_, field) = value.origin {
            let field = program.field(field);
            key.add((field, program.field_facts(field)));
        }
    }
    for link in &calls.links[id as usize] {
        key.add(std::mem::discriminant(link));
        if let Link::Targets(targets) = link {
            targets.iter().for_each(|&target| _ = key.add(program.method_symbol(target)));
        }
    }
    key.key()
}

/// Covers all that a caller reads of the summary. Routes are left out: a caller only points at them.
fn summary_key(program: &Program, calls: &CallGraph, id: MethodId, summary: &Summary) -> Key {
    let mut key = KeyBuilder::default();
    key.add((calls.is_entry[id as usize], summary.returned, &summary.keeps, &summary.releases));
    let mut locks: Vec<_> = summary.returned.iter().chain(&summary.keeps).chain(&summary.releases).collect();
    for pair in &summary.pairs {
        key.add((&pair.held, pair.wanted, pair.callback, pair.on_ui_thread, pair.route.cost(), pair.route.unwraps));
        locks.extend(pair.held.iter().map(|hold| &hold.lock).chain([&pair.wanted]));
    }
    for lock in locks {
        key.add(program.ancestors(lock.class));
        lock.path.fields().iter().for_each(|&field| _ = key.add(program.field_facts(field)));
    }
    key.key()
}
