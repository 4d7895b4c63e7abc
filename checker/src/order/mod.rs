//! Must-happen-before: which positions two threads can never stand at together.
//!
//! Each thread's code is cut into *epochs* at the ends of the edges, and every epoch gets a vector clock. With many
//! threads the clocks have entries for a few *hubs* only, one for the past and one for the future, and an order is known
//! when it passes through a hub. That forgets orders but invents none, and stays linear for 100,000 tasks.

mod edges;

use std::ops::Range;

use tracelang::ThreadId;

use crate::model::{Model, Pc, Position, Uses, Writes};

const MOST_CLOCK_ENTRIES: usize = 24 << 20;
const MOST_HUBS: usize = 16;

/// Numbered thread by thread, in the order of the code.
pub type Epoch = u32;

pub struct Order {
    /// By thread: its first epoch.
    first: Vec<Epoch>,
    /// By epoch.
    starts: Vec<Position>,
    /// By epoch: its place in some order that agrees with all edges.
    ranks: Vec<u32>,
    hub_of: Vec<Option<u32>>,
    hubs: usize,
    /// By epoch and hub: the last epoch that the hub has surely entered, or 0.
    past: Vec<Epoch>,
    /// By epoch and hub: the first epoch of the hub that implies this one. Empty when every thread is a hub.
    future: Vec<Epoch>,
}

/// The epochs, followed by one node for each cause that is made of several positions.
struct Graph {
    /// Sorted.
    arcs: Vec<(u32, u32)>,
    first_arc: Vec<u32>,
}

impl Order {
    pub fn new(model: &Model, uses: &Uses, writes: &Writes) -> Self {
        let edges = edges::edges(model, uses, writes);
        let mut starts: Vec<Position> = model.thread_ids().map(|thread| Position { thread, pc: 0 }).collect();
        starts.extend(edges.causes.iter().flatten().chain(edges.arrivals.iter().map(|(_, at)| at)));
        starts.sort_unstable();
        starts.dedup();
        let firsts = starts.iter().zip(0..).filter(|(start, _)| start.pc == 0).map(|(_, epoch)| epoch);
        let first = firsts.chain([starts.len() as Epoch]).collect();
        let (ranks, hub_of, past, future) = Default::default();
        let mut order = Self { first, starts, ranks, hub_of, hubs: 0, past, future };
        let graph = order.graph(&edges);
        let sorted = graph.sorted();
        order.ranks = vec![u32::MAX; graph.nodes()];
        sorted.iter().zip(0..).for_each(|(&node, rank)| order.ranks[node as usize] = rank);
        order.choose_hubs(graph.nodes());
        order.wind_clocks(&graph, &sorted);
        order
    }

    fn graph(&self, edges: &edges::Edges) -> Graph {
        let mut arcs: Vec<(u32, u32)> = Vec::new();
        let mut nodes = self.starts.len() as u32;
        arcs.extend((1..nodes).filter(|&epoch| self.starts[epoch as usize].pc > 0).map(|epoch| (epoch - 1, epoch)));
        let mut sources = Vec::new();
        for causes in &edges.causes {
            if let [only] = causes[..] {
                sources.push(self.epoch(only));
            } else {
                arcs.extend(causes.iter().map(|&cause| (self.epoch(cause), nodes)));
                sources.push(nodes);
                nodes += 1;
            }
        }
        let arrivals = edges.arrivals.iter().map(|&(cause, at)| (sources[cause as usize], self.epoch(at)));
        arcs.extend(arrivals.filter(|(from, to)| from != to));
        arcs.sort_by_key(|&(from, _)| from);
        let mut first_arc = vec![0; nodes as usize + 1];
        arcs.iter().for_each(|&(from, _)| first_arc[from as usize + 1] += 1);
        (0..nodes as usize).for_each(|node| first_arc[node + 1] += first_arc[node]);
        Graph { arcs, first_arc }
    }

    fn choose_hubs(&mut self, nodes: usize) {
        let mut threads: Vec<usize> = (0..self.first.len() - 1).collect();
        let affordable = MOST_CLOCK_ENTRIES / nodes.max(1);
        self.hubs = if threads.len() <= affordable { threads.len() } else { (affordable / 2).clamp(1, MOST_HUBS) };
        threads.sort_by_key(|&thread| self.first[thread] as i64 - self.first[thread + 1] as i64);
        self.hub_of = vec![None; threads.len()];
        threads.iter().take(self.hubs).zip(0..).for_each(|(&thread, hub)| self.hub_of[thread] = Some(hub));
    }

    /// Nodes on a cycle of edges can never be reached. They are not in `sorted`, and what they know goes no further.
    fn wind_clocks(&mut self, graph: &Graph, sorted: &[u32]) {
        let hubs = self.hubs;
        self.past = vec![0; graph.nodes() * hubs];
        self.future = vec![Epoch::MAX; if hubs < self.hub_of.len() { graph.nodes() * hubs } else { 0 }];
        let own_entry = |node: u32| {
            Some(node as usize * hubs + self.hub_of[self.starts.get(node as usize)?.thread as usize]? as usize)
        };
        for &node in sorted {
            own_entry(node).into_iter().for_each(|entry| self.past[entry] = node);
            graph.after(node).for_each(|next| merge(&mut self.past, hubs, node, next, Epoch::max));
        }
        for &node in sorted.iter().rev().filter(|_| hubs < self.hub_of.len()) {
            graph.after(node).for_each(|next| merge(&mut self.future, hubs, next, node, Epoch::min));
            own_entry(node).into_iter().for_each(|entry| self.future[entry] = node);
        }
    }

    fn epochs(&self, thread: ThreadId) -> Range<Epoch> {
        self.first[thread as usize]..self.first[thread as usize + 1]
    }

    pub fn epoch(&self, at: Position) -> Epoch {
        let Range { start, end } = self.epochs(at.thread);
        start + self.starts[start as usize..end as usize].partition_point(|first| first.pc <= at.pc) as Epoch - 1
    }

    pub fn rank(&self, epoch: Epoch) -> u32 {
        self.ranks[epoch as usize]
    }

    pub fn hubs(&self) -> usize {
        self.hubs
    }

    pub fn past(&self, epoch: Epoch) -> &[Epoch] {
        &self.past[epoch as usize * self.hubs..][..self.hubs]
    }

    /// A hub, and an epoch of it that shows that `epoch` is over. The hub is the thread itself or else the busiest.
    pub fn end_mark(&self, epoch: Epoch) -> (usize, Epoch) {
        let thread = self.starts[epoch as usize].thread;
        match self.hub_of[thread as usize] {
            Some(hub) => (hub as usize, epoch + 1),
            None if epoch + 1 == self.epochs(thread).end => (0, Epoch::MAX),
            None => (0, self.future[(epoch as usize + 1) * self.hubs]),
        }
    }

    /// Whether a thread in `later` shows that the thread of `earlier` has left that epoch.
    pub fn precedes(&self, earlier: Epoch, later: Epoch) -> bool {
        let thread = self.starts[earlier as usize].thread;
        match self.hub_of[thread as usize] {
            Some(hub) => self.past(later)[hub as usize] > earlier,
            None if earlier + 1 == self.epochs(thread).end => false,
            None => {
                let future = &self.future[(earlier as usize + 1) * self.hubs..];
                self.past(later).iter().zip(future).any(|(past, future)| future <= past)
            }
        }
    }

    pub fn concurrent(&self, a: Epoch, b: Epoch) -> bool {
        !self.precedes(a, b) && !self.precedes(b, a)
    }

    /// Where a thread can be while another is in `epoch`.
    pub fn window(&self, thread: ThreadId, epoch: Epoch) -> Range<Pc> {
        let Range { start, end } = self.epochs(thread);
        let first_that = |is_late: &dyn Fn(Epoch) -> bool| {
            let (mut low, mut high) = (start, end);
            while low < high {
                let middle = low + (high - low) / 2;
                (low, high) = if is_late(middle) { (low, middle) } else { (middle + 1, high) };
            }
            if low == end { Pc::MAX } else { self.starts[low as usize].pc }
        };
        first_that(&|own| !self.precedes(own, epoch))..first_that(&|own| self.precedes(epoch, own))
    }
}

fn merge(clocks: &mut [Epoch], hubs: usize, from: u32, into: u32, pick: impl Fn(Epoch, Epoch) -> Epoch) {
    let rows = [from, into].map(|node| node as usize * hubs..(node as usize + 1) * hubs);
    if let Ok([from, into]) = clocks.get_disjoint_mut(rows) {
        into.iter_mut().zip(from).for_each(|(entry, other)| *entry = pick(*entry, *other));
    }
}

impl Graph {
    fn nodes(&self) -> usize {
        self.first_arc.len() - 1
    }

    fn after(&self, node: u32) -> impl Iterator<Item = u32> {
        let arcs = self.first_arc[node as usize] as usize..self.first_arc[node as usize + 1] as usize;
        self.arcs[arcs].iter().map(|&(_, to)| to)
    }

    /// A topological order in which a thread that an edge sets free goes before the one that freed it.
    fn sorted(&self) -> Vec<u32> {
        let mut unmet = vec![0u32; self.nodes()];
        self.arcs.iter().for_each(|&(_, to)| unmet[to as usize] += 1);
        let mut ready: Vec<u32> = (0..self.nodes() as u32).filter(|&node| unmet[node as usize] == 0).collect();
        let mut sorted = Vec::new();
        while let Some(node) = ready.pop() {
            sorted.push(node);
            for next in self.after(node) {
                unmet[next as usize] -= 1;
                ready.extend((unmet[next as usize] == 0).then_some(next));
            }
        }
        sorted
    }
}
