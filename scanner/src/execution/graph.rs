//! The lock-order graph over the objects and threads of one abstract execution.

use std::collections::BTreeSet;

use tracelang::{Action, Finding, Map, Set};

use super::heap::Kind;
use super::locks::{Hold, Mode, Request};
use super::machine::Machine;
use super::timeline::{Clock, Moment};
use super::value::ObjectId;
use crate::cycles::{self, Condition, Edge, Judge, Order};
use crate::report::{self, Acquisition, Place, Waiter};
use crate::{Analysis, Deadline};

const MOST_IN_GROUP: usize = 3;

/// An object's monitor, the object as a `Lock`, or the end of the thread that it stands for.
type Node = (ObjectId, Mode);

fn node(object: ObjectId, mode: Mode) -> Node {
    (object, if mode == Mode::Shared { Mode::Exclusive } else { mode })
}

/// One way in which a request can keep others waiting.
#[derive(Clone, Copy)]
struct Dependency<'a> {
    request: &'a Request,
    /// `None` when what others wait for is the end of the thread.
    hold: Option<&'a Hold>,
    held: ObjectId,
    wanted: ObjectId,
    place: Option<Place>,
}

struct Graph<'a> {
    machine: &'a Machine<'a>,
    dependencies: Vec<Dependency<'a>>,
    clocks: Map<&'a Moment, Clock>,
    /// The requests for each write lock.
    writers: Map<ObjectId, Vec<&'a Request>>,
    reported: Set<Option<Place>>,
    cycles: Vec<Vec<usize>>,
}

pub fn find_deadlocks(machine: &Machine, deadline: Deadline, analysis: &mut Analysis) {
    analysis.removed.add(machine.pass.removed);
    let mut graph = Graph {
        machine,
        dependencies: Vec::new(),
        clocks: Map::default(),
        writers: Map::default(),
        reported: Set::default(),
        cycles: Vec::new(),
    };
    let edges = graph.connect(analysis);
    analysis.is_cut_short |= !cycles::search(&edges, &mut graph, &mut analysis.removed, deadline);
    analysis.findings.extend(graph.upgrades());
    graph.cycles.sort_by_key(Vec::len);
    for group in graph.groups() {
        let first = analysis.findings.len();
        analysis.findings.extend(group.iter().take(MOST_IN_GROUP).filter_map(|cycle| graph.finding(cycle)));
        if let (Some(finding), more @ 1..) =
            (analysis.findings.get_mut(first), group.len().saturating_sub(MOST_IN_GROUP))
        {
            finding.notes.push(format!("the same locks also form a cycle at {more} more lines, which are not listed"));
        }
    }
}

impl Dependency<'_> {
    fn held_node(&self) -> Node {
        node(self.held, self.hold.map_or(Mode::Join, |hold| hold.mode))
    }

    /// The locks that it is certain to hold, and whether it shares each.
    fn locks(&self) -> impl Iterator<Item = (Node, bool)> {
        let certain = |hold: &Hold| Some((node(hold.objects.as_ref()?.only()?, hold.mode), hold.mode == Mode::Shared));
        self.request.held.iter().filter(|hold| hold.is_certain && hold.mode != Mode::Permit).filter_map(certain)
    }
}

impl<'a> Graph<'a> {
    fn connect(&mut self, analysis: &mut Analysis) -> Vec<Edge> {
        let pass = &self.machine.pass;
        let mut requests: Vec<&Request> = pass.requests.iter().collect();
        requests.sort_by_key(|request| (request.wanted.ids.len(), request.calls.len()));
        let users = self.users(&requests);
        let clocks = pass.timeline.clocks();
        let (mut nodes, mut edges) = (Map::default(), Vec::new());
        for (bundle, request) in (0..).zip(requests) {
            let place = report::own_place(self.machine.program, &request.calls);
            let own_end = pass.timeline.threads[request.moment.thread]
                .object
                .filter(|&end| users.contains_key(&(end, Mode::Join)));
            let holds = request
                .held
                .iter()
                .flat_map(|hold| hold.objects.iter().flat_map(|held| &*held.ids).map(move |&id| (Some(hold), id)));
            for (hold, held) in holds.chain(own_end.map(|end| (None, end))) {
                for &wanted in &*request.wanted.ids {
                    let dependency = Dependency { request, hold, held, wanted, place };
                    let (from, to) = (dependency.held_node(), node(wanted, request.mode));
                    if request.mode != Mode::Join && users[&to].is_some() {
                        analysis.removed.count(Condition::Escape);
                    } else if from != to && !dependency.locks().any(|(lock, _)| lock == to) {
                        let rank =
                            hold.and_then(|hold| hold.objects.as_ref()).map(|held| held.rank).unwrap_or_default();
                        let [from, to] = [from, to].map(|node| {
                            let next = nodes.len() as u32;
                            *nodes.entry(node).or_insert(next)
                        });
                        edges.push(Edge { from, to, order: Order::of(rank, request.wanted.rank), bundle });
                        self.clocks.entry(&request.moment).or_insert_with(|| clocks.at(&request.moment));
                        self.dependencies.push(dependency);
                    }
                }
            }
        }
        edges
    }

    /// For each lock that is asked for or held, the only thread that uses it, if there is only one.
    fn users(&mut self, requests: &[&'a Request]) -> Map<Node, Option<usize>> {
        let mut users = Map::default();
        for &request in requests {
            let thread =
                Some(request.moment.thread).filter(|&thread| !self.machine.pass.timeline.threads[thread].is_shared);
            let held = request.held.iter().filter_map(|hold| Some((hold.objects.as_ref()?, hold.mode)));
            for (objects, mode) in held.chain([(&request.wanted, request.mode)]) {
                for &object in &*objects.ids {
                    let user = users.entry(node(object, mode)).or_insert(thread);
                    *user = user.filter(|_| *user == thread);
                }
            }
            for &object in request.wanted.ids.iter().filter(|_| request.mode == Mode::Exclusive) {
                self.writers.entry(object).or_default().push(request);
            }
        }
        users
    }

    /// A reader waits for another reader only behind a third thread that has queued for the write lock.
    fn queued_writer(&self, waiter: &Dependency, holder: &Dependency) -> Option<&'a Request> {
        let threads = [waiter, holder].map(|reader| reader.request.moment.thread);
        let is_over = |writer: &Moment| {
            [waiter, holder].iter().any(|reader| self.clocks[&reader.request.moment][writer.thread] > writer.epoch)
        };
        let mut writers = self.writers.get(&waiter.wanted)?.iter().copied();
        writers.find(|writer| !threads.contains(&writer.moment.thread) && !is_over(&writer.moment))
    }

    fn are_readers(waiter: &Dependency, holder: &Dependency) -> bool {
        waiter.request.mode == Mode::Shared && holder.hold.is_some_and(|hold| hold.mode == Mode::Shared)
    }

    /// A thread that asks for the write lock while it holds the read lock waits for itself.
    fn upgrades(&self) -> impl Iterator<Item = Finding> {
        let writers = self.machine.pass.requests.iter().filter(|request| request.mode == Mode::Exclusive);
        writers.filter_map(|request| {
            let is_read_lock = |hold: &&Hold| {
                hold.mode == Mode::Shared && hold.objects.as_ref().is_some_and(|held| held.is_same(&request.wanted))
            };
            let (hold, lock) = (request.held.iter().find(is_read_lock), request.wanted.ids[0]);
            let waiter = self.waiter(
                &Dependency { request, hold: Some(hold?), held: lock, wanted: lock, place: None },
                &mut Vec::new(),
            );
            report::finding(self.machine.program, vec![waiter], vec!["a read lock cannot be upgraded".to_owned()])
        })
    }

    /// The cycles, by where their locks were made.
    fn groups(&self) -> Vec<Vec<&[usize]>> {
        let (mut groups, mut numbers) = (Vec::new(), Map::default());
        for cycle in &self.cycles {
            let sites: BTreeSet<_> =
                cycle.iter().map(|&edge| self.machine.heap[self.dependencies[edge].held].site).collect();
            let number = *numbers.entry(sites).or_insert(groups.len());
            groups.resize(groups.len().max(number + 1), Vec::new());
            groups[number].push(&cycle[..]);
        }
        groups
    }

    fn finding(&self, cycle: &[usize]) -> Option<Finding> {
        let (mut waiters, mut named) = (Vec::new(), Vec::new());
        for (position, &edge) in cycle.iter().enumerate() {
            let (waiter, holder) = (&self.dependencies[edge], &self.dependencies[cycle[(position + 1) % cycle.len()]]);
            waiters.push(self.waiter(waiter, &mut named));
            if let Some(request) = self.queued_writer(waiter, holder).filter(|_| Self::are_readers(waiter, holder)) {
                waiters.push(self.waiter(&Dependency { request, hold: None, ..*waiter }, &mut named));
            }
        }
        report::finding(self.machine.program, waiters, Vec::new())
    }

    fn waiter(&self, dependency: &Dependency, named: &mut Vec<ObjectId>) -> Waiter {
        let request = dependency.request;
        let mut acquisition = |object, mode, calls: &[Place]| {
            let action = match mode {
                Mode::Monitor | Mode::Exclusive => Action::Acquire,
                Mode::Permit => Action::Down,
                Mode::Shared => Action::ReadAcquire,
                Mode::Join => Action::Join,
            };
            Acquisition { action, object: self.label(object, mode, named), calls: calls.to_vec() }
        };
        let mut holds: Vec<Acquisition> = Vec::new();
        for (hold, objects) in request.held.iter().filter_map(|hold| Some((hold, hold.objects.as_ref()?))) {
            let is_own = dependency.hold.is_some_and(|own| std::ptr::eq(own, hold));
            let held = acquisition(if is_own { dependency.held } else { objects.ids[0] }, hold.mode, &hold.calls);
            if holds.iter().all(|outer| outer.object != held.object) {
                holds.push(held);
            }
        }
        let thread = self.machine.pass.timeline.threads[request.moment.thread].name.clone();
        Waiter { thread, holds, wants: acquisition(dependency.wanted, request.mode, &request.calls) }
    }

    /// A static field names its object. Other objects are numbered within the finding.
    fn label(&self, id: ObjectId, mode: Mode, named: &mut Vec<ObjectId>) -> String {
        let Machine { program, heap, pass, .. } = self.machine;
        let stem = |id: ObjectId| {
            let home = heap[id].home.filter(|&field| heap.is_static_home(field) || !program.is_input(heap[id].class));
            home.and_then(|field| program.field_label(field))
                .unwrap_or_else(|| program.class_label(heap[id].class).to_owned())
        };
        match (&heap[id].kind, pass.timeline.by_object.get(&id)) {
            (_, Some(&thread)) if mode == Mode::Join => pass.timeline.threads[thread].name.clone(),
            (Kind::Class(class), _) => format!("{}.class", program.class_label(*class)),
            (Kind::Literal(text), _) => format!("{text:?}"),
            _ if heap[id].home.is_some_and(|field| heap.is_static_home(field)) => stem(id),
            _ => {
                named.extend((!named.contains(&id)).then_some(id));
                let earlier = named.iter().take_while(|&&other| other != id).filter(|&&other| stem(other) == stem(id));
                format!("{}#{}", stem(id), earlier.count() + 1)
            }
        }
    }
}

impl Judge for Graph<'_> {
    fn excludes(&self, first: usize, second: usize) -> Option<Condition> {
        let (first, second) = (&self.dependencies[first], &self.dependencies[second]);
        let (one, other) = (&first.request.moment, &second.request.moment);
        let threads = &self.machine.pass.timeline.threads;
        let is_before = |earlier: &Moment, later: &Moment| self.clocks[later][earlier.thread] > earlier.epoch;
        let worker = threads[one.thread].pool.filter(|&pool| self.machine.heap.capacity(pool) == Some(1));
        let are_ordered = match one.thread == other.thread {
            true => !threads[one.thread].is_shared,
            false => is_before(one, other) || is_before(other, one),
        };
        if are_ordered || (worker.is_some() && worker == threads[other.thread].pool) {
            return Some(Condition::Parallel);
        }
        let is_gate =
            |(lock, shares)| second.locks().any(|(theirs, share_too)| lock == theirs && !(shares && share_too));
        first.locks().any(is_gate).then_some(Condition::NoGate)
    }

    fn passes(&self, waiter: usize, holder: usize) -> Option<Condition> {
        let (waiter, holder) = (&self.dependencies[waiter], &self.dependencies[holder]);
        (Self::are_readers(waiter, holder) && self.queued_writer(waiter, holder).is_none()).then_some(Condition::Alias)
    }

    fn overfills(&self, cycle: &[usize]) -> Option<Condition> {
        let mut users: Map<ObjectId, i64> = Map::default();
        for request in cycle.iter().map(|&edge| self.dependencies[edge].request) {
            let permits = request.held.iter().filter(|hold| hold.mode == Mode::Permit && hold.is_certain);
            let pool = self.machine.pass.timeline.threads[request.moment.thread].pool;
            for limited in permits.filter_map(|hold| hold.objects.as_ref()?.only()).chain(pool) {
                *users.entry(limited).or_default() += 1;
            }
        }
        let is_overfull = |(&limited, &count): (&ObjectId, &i64)| {
            self.machine.heap.capacity(limited).is_some_and(|capacity| count > capacity)
        };
        users.iter().any(is_overfull).then_some(Condition::NoGate)
    }

    fn is_covered(&self, edge: usize) -> bool {
        self.reported.contains(&self.dependencies[edge].place)
    }

    fn accept(&mut self, cycle: &[usize]) {
        self.cycles.push(cycle.to_vec());
        self.reported.extend(cycle.iter().map(|&edge| self.dependencies[edge].place));
    }
}
