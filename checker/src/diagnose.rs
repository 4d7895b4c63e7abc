//! Finds the root causes of a state in which no thread can step.
//!
//! A thread that stands at an assumption, at the end of its recording, or at an interruptible statement with an
//! interrupt pending is *live*: the real thread would go on. So is every thread that live ones could release. The
//! others are stuck. Among them each lock cycle is a cause, and so is each group that waits only for itself.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use tracelang::{Kind, Map, ObjectId, ThreadId};

use crate::model::{Access, Op};
use crate::semantics::{Machine, Need};

/// The places of the blocked threads, sorted. Deadlocks with the same key are one finding.
pub type Key = Vec<u32>;

pub struct Cause {
    pub kind: Kind,
    pub blocked: Vec<ThreadId>,
    pub key: Key,
}

/// A thread that has not ended, or an access that some of them wait for. The latter keep the graph linear in size.
#[derive(Default)]
struct Node {
    thread: Option<ThreadId>,
    /// All of these must go on first.
    holders: Vec<usize>,
    /// A thread that has ended holds the lock.
    orphaned: bool,
    /// Where `needs_signal`, one of these must go on first.
    signallers: Vec<usize>,
    needs_signal: bool,
    /// These are not waited for, but one that is live does as well as a signaller.
    rivals: Vec<usize>,
    /// Any of these would free it whatever else it waits for.
    interrupters: Vec<usize>,
    dependents: Vec<usize>,
    live: bool,
}

pub struct Diagnosis<'a> {
    machine: &'a Machine<'a>,
    state: &'a [u64],
    nodes: Vec<Node>,
    node_of: Map<Need, usize>,
    rivals_of: Map<(ObjectId, Access), usize>,
}

impl<'a> Diagnosis<'a> {
    pub fn new(machine: &'a Machine<'a>, state: &'a [u64]) -> Self {
        let mut diagnosis =
            Self { machine, state, nodes: Vec::new(), node_of: Map::default(), rivals_of: Map::default() };
        let waiting: Vec<_> = machine.model.thread_ids().filter(|&id| machine.next(state, id).is_some()).collect();
        for &thread in &waiting {
            diagnosis.node_of.insert(Need::Thread(thread), diagnosis.nodes.len());
            diagnosis.nodes.push(Node { thread: Some(thread), ..Node::default() });
        }
        for (index, &thread) in waiting.iter().enumerate() {
            diagnosis.nodes[index] = diagnosis.describe(thread);
        }
        diagnosis.spread_liveness();
        diagnosis
    }

    fn describe(&mut self, thread: ThreadId) -> Node {
        let (machine, state) = (self.machine, self.state);
        let instr = machine.model.instr(machine.position(state, thread));
        let mut node = Node { thread: Some(thread), live: instr.op.is_assumption(), ..Node::default() };
        if instr.interruptible {
            let interrupted = machine.model.threads[thread as usize].interrupted;
            node.live |= machine.holds(state, interrupted);
            machine.remedies(state, interrupted, |need| node.interrupters.extend(self.node(need)));
        }
        if node.live {
            return node;
        }
        node.needs_signal = match instr.op {
            Op::Acquire { .. } | Op::Wake { .. } => !machine.holds(state, instr.op.cond()),
            _ => true,
        };
        machine.needs(state, thread, |need| match (need, self.node(need)) {
            (Need::Holder(_), Some(holder)) => node.holders.push(holder),
            (Need::Holder(_), None) => node.orphaned = true,
            (_, signaller) => {
                node.signallers.extend(signaller);
                node.rivals.extend(self.rivals(instr.op, need));
            }
        });
        node
    }

    fn node(&mut self, need: Need) -> Option<usize> {
        let (object, access) = match need {
            Need::Holder(thread) | Need::Thread(thread) => return self.node_of.get(&Need::Thread(thread)).copied(),
            Need::Access(object, access) => (object, access),
        };
        if !self.node_of.contains_key(&need) {
            let providers = self.providers(object, access).into_iter();
            let signallers = providers.filter_map(|thread| self.node_of.get(&Need::Thread(thread)).copied()).collect();
            self.node_of.insert(need, self.nodes.len());
            self.nodes.push(Node { signallers, needs_signal: true, ..Node::default() });
        }
        Some(self.node_of[&need])
    }

    fn providers(&self, object: ObjectId, access: Access) -> Vec<ThreadId> {
        let (machine, state, uses) = (self.machine, self.state, &self.machine.uses);
        if uses.is_bracketed(object) {
            let holds = |&thread: &ThreadId| uses.permits_held(object, machine.position(state, thread)) > 0;
            return uses.threads(object, Access::Lowers).filter(holds).collect();
        }
        // Past the end of its recording, a thread may do again whatever it did before.
        let repeaters = uses.threads(object, access).filter(|&id| access != Access::Works && uses.is_cut_off(id));
        machine.providers(state, object, access).chain(repeaters).collect()
    }

    /// A live thread may have strayed from its recorded path by taking a permit, an item or a notification that went to
    /// another in the recording. The real thread would do the other's work, so the other is not starved.
    fn rivals(&mut self, op: Op, need: Need) -> Option<usize> {
        let uses = &self.machine.uses;
        let (object, taking) = match (op, need) {
            (Op::Wake { set, .. }, Need::Access(..)) | (_, Need::Access(set, Access::Notifies)) => (set, Access::Waits),
            (_, Need::Access(var, Access::Raises)) if !uses.is_bracketed(var) => (var, Access::Lowers),
            (_, Need::Access(var, Access::Lowers)) => (var, Access::Raises),
            _ => return None,
        };
        Some(*self.rivals_of.entry((object, taking)).or_insert_with(|| {
            let rivals =
                uses.threads(object, taking).filter_map(|rival| self.node_of.get(&Need::Thread(rival)).copied());
            self.nodes.push(Node { rivals: rivals.collect(), needs_signal: true, ..Node::default() });
            self.nodes.len() - 1
        }))
    }

    fn spread_liveness(&mut self) {
        for index in 0..self.nodes.len() {
            let node = &self.nodes[index];
            for other in [&node.holders[..], &node.signallers, &node.rivals, &node.interrupters].concat() {
                self.nodes[other].dependents.push(index);
            }
        }
        let mut pending: Vec<usize> = (0..self.nodes.len()).filter(|&index| self.nodes[index].live).collect();
        while let Some(index) = pending.pop() {
            for dependent in self.nodes[index].dependents.clone() {
                let (node, live) = (&self.nodes[dependent], |&other: &usize| self.nodes[other].live);
                let freed = || {
                    let signalled = node.thread.is_none()
                        || !node.needs_signal
                        || node.signallers.iter().chain(&node.rivals).any(live);
                    node.interrupters.iter().any(live) || signalled && !self.is_locked_out(dependent)
                };
                if !node.live && freed() {
                    self.nodes[dependent].live = true;
                    pending.push(dependent);
                }
            }
        }
    }

    fn is_locked_out(&self, index: usize) -> bool {
        self.nodes[index].orphaned || self.nodes[index].holders.iter().any(|&holder| !self.nodes[holder].live)
    }

    /// The stuck nodes that a stuck node waits for.
    fn awaited(&self, index: usize) -> impl Iterator<Item = usize> {
        let node = &self.nodes[index];
        let others = if self.is_locked_out(index) { &node.holders } else { &node.signallers };
        others.iter().copied().filter(|&other| !node.live && !self.nodes[other].live)
    }

    fn op(&self, index: usize) -> Option<Op> {
        self.machine.next(self.state, self.nodes[index].thread?)
    }

    /// Whether the node is a stuck thread that has run at all.
    fn can_be_cause(&self, index: usize) -> bool {
        !self.nodes[index].live && !matches!(self.op(index), None | Some(Op::Unborn | Op::Begin(_)))
    }

    /// Strongly connected components, each after those that it waits for.
    fn components(&self, follow: impl Fn(usize) -> bool) -> Vec<Vec<usize>> {
        let mut graph = DiGraph::<(), ()>::new();
        let ids: Vec<_> = self.nodes.iter().map(|_| graph.add_node(())).collect();
        for from in (0..self.nodes.len()).filter(|&index| follow(index)) {
            graph.extend_with_edges(self.awaited(from).map(|to| (ids[from], ids[to])));
        }
        kosaraju_scc(&graph).iter().map(|members| members.iter().map(|id| id.index()).collect()).collect()
    }

    pub fn causes(&self) -> Vec<Cause> {
        if !(0..self.nodes.len()).any(|index| self.can_be_cause(index)) {
            return Vec::new();
        }
        let mut causes = Vec::new();
        let mut explained = vec![false; self.nodes.len()];
        for cycle in self.components(|index| self.is_locked_out(index)) {
            if cycle.len() > 1 || self.is_locked_out(cycle[0]) && self.awaited(cycle[0]).any(|to| to == cycle[0]) {
                cycle.iter().for_each(|&index| explained[index] = true);
                causes.push(self.cause(&cycle));
            }
        }
        let matters = self.awaited_by_user_threads();
        for group in self.components(|_| true) {
            let behind = group.iter().any(|&index| explained[index] || self.awaited(index).any(|to| explained[to]));
            let is_root = !behind && group.iter().any(|&index| self.can_be_cause(index));
            group.iter().for_each(|&index| explained[index] = behind || is_root);
            if is_root && matters[group[0]] {
                causes.push(self.cause(&group));
            }
        }
        causes.sort_by(|a, b| (&a.key, &a.blocked).cmp(&(&b.key, &b.blocked)));
        causes
    }

    /// The stuck threads that keep the JVM alive, and all that they wait for.
    fn awaited_by_user_threads(&self) -> Vec<bool> {
        let is_user = |&index: &usize| {
            let daemon = self.nodes[index].thread.is_none_or(|id| self.machine.model.threads[id as usize].daemon);
            !daemon && !self.nodes[index].live && self.op(index) != Some(Op::Unborn)
        };
        self.reach((0..self.nodes.len()).filter(is_user).collect(), |index| self.awaited(index).collect())
    }

    fn reach(&self, mut pending: Vec<usize>, next: impl Fn(usize) -> Vec<usize>) -> Vec<bool> {
        let mut reached = vec![false; self.nodes.len()];
        while let Some(index) = pending.pop() {
            if !std::mem::replace(&mut reached[index], true) {
                pending.extend(next(index));
            }
        }
        reached
    }

    fn cause(&self, group: &[usize]) -> Cause {
        let (machine, model) = (self.machine, self.machine.model);
        let members: Vec<usize> = group.iter().copied().filter(|&index| self.can_be_cause(index)).collect();
        let wants_permit = |op| model.effects(op).iter().any(|effect| machine.uses.is_bracketed(effect.var));
        let wants_resource = |&&index: &&usize| self.is_locked_out(index) || self.op(index).is_some_and(wants_permit);
        let kind = match members.iter().filter(wants_resource).count() {
            0 => Kind::Communication,
            count if count == members.len() => Kind::Resource,
            _ => Kind::Mixed,
        };
        let mut blocked: Vec<ThreadId> = members.iter().filter_map(|&index| self.nodes[index].thread).collect();
        blocked.sort_unstable();
        let mut key: Key = blocked.iter().map(|&id| model.instr(machine.position(self.state, id)).place).collect();
        key.sort_unstable();
        key.dedup();
        Cause { kind, blocked, key }
    }

    /// The started threads that are stuck behind a cause.
    pub fn victims(&self, cause: &Cause) -> Vec<ThreadId> {
        let roots = cause.blocked.iter().map(|&thread| self.node_of[&Need::Thread(thread)]).collect();
        let behind = self.reach(roots, |index| {
            let waits = |&other: &usize| match self.nodes[other].thread {
                None => !self.nodes[other].live,
                Some(_) => self.awaited(other).any(|to| to == index),
            };
            self.nodes[index].dependents.iter().copied().filter(waits).collect()
        });
        let started = (0..self.nodes.len()).filter(|&index| behind[index] && self.op(index) != Some(Op::Unborn));
        started
            .filter_map(|index| self.nodes[index].thread)
            .filter(|id| cause.blocked.binary_search(id).is_err())
            .collect()
    }

    /// Up to `most` of the threads that hold what this one wants, or that would have signalled it.
    pub fn waits_for(&self, thread: ThreadId, most: usize) -> Vec<ThreadId> {
        let index = self.node_of[&Need::Thread(thread)];
        let mut found = Vec::new();
        if self.nodes[index].orphaned {
            self.machine.needs(self.state, thread, |need| {
                if let Need::Holder(holder) = need {
                    found.push(holder);
                }
            });
        }
        for other in self.awaited(index) {
            match self.nodes[other].thread {
                Some(other) => found.push(other),
                None => {
                    let providers = self.awaited(other).filter_map(|provider| self.nodes[provider].thread);
                    found.extend(providers.filter(|&provider| provider != thread).take(most));
                }
            }
        }
        found.sort_unstable();
        found.dedup();
        found.truncate(most);
        found
    }
}
