//! The lock-order graph over lock families, made from the entry methods' critical pairs.

use tracelang::{Action, Map, Set};

use super::calls::CallGraph;
use super::lock::{Family, Hold, Kinship, Lock, Mode, Pair, Root, Summary};
use crate::cycles::{self, Condition, Edge, Judge, Order};
use crate::program::{MethodId, Program};
use crate::report::{self, Acquisition, Place, Waiter};
use crate::symbol::Symbol;
use crate::{Analysis, Deadline};

/// More calls below the lock than this, what is printed is rarely the caller's own object.
const FARTHEST_TO_STRING: u8 = 4;

/// An entry method takes one lock while it holds another.
struct Nesting<'a> {
    entry: MethodId,
    pair: &'a Pair,
    hold: &'a Hold,
    /// If the pair is a call of `toString`: the outer hold, which it takes anew by calling the entry method again.
    again: Option<&'a Hold>,
    held: Family,
    wanted: Family,
    /// The other locks that it holds exclusively.
    gates: Vec<Family>,
    kinship: Option<Kinship>,
}

struct Graph<'a> {
    program: &'a Program,
    summaries: &'a [Summary],
    nestings: Vec<Nesting<'a>>,
    /// For each edge: its nesting, and the groups of the lock types at its two ends.
    edges: Vec<(usize, [Symbol; 2])>,
    /// Families that someone locks for writing.
    written: Set<Family>,
    reported: Set<[Symbol; 2]>,
    cycles: Vec<Vec<usize>>,
}

pub fn find_deadlocks(
    program: &Program,
    calls: &CallGraph,
    summaries: &[Summary],
    deadline: Deadline,
    analysis: &mut Analysis,
) {
    let pairs = summaries.iter().flat_map(|summary| &summary.pairs);
    let written =
        pairs.filter(|pair| pair.wanted.mode == Mode::Exclusive).map(|pair| pair.wanted.family(program)).collect();
    let nestings = nestings(program, calls, summaries, analysis);
    let mut graph = Graph {
        program,
        summaries,
        nestings,
        edges: Vec::new(),
        written,
        reported: Set::default(),
        cycles: Vec::new(),
    };
    let edges = graph.connect();
    analysis.is_cut_short |= !cycles::search(&edges, &mut graph, &mut analysis.removed, deadline);
    let mut cycles = std::mem::take(&mut graph.cycles);
    cycles.sort_by_cached_key(|cycle| graph.doubt(cycle));
    analysis.findings.extend(cycles.iter().filter_map(|cycle| graph.finding(cycle)));
}

/// The likeliest first, and of those that the conditions cannot tell apart only that one.
fn nestings<'a>(
    program: &Program,
    calls: &CallGraph,
    summaries: &'a [Summary],
    analysis: &mut Analysis,
) -> Vec<Nesting<'a>> {
    let mut nestings = Vec::new();
    for entry in program.method_ids().filter(|&id| calls.is_entry[id as usize]) {
        let is_constructor = program.method(entry).name == "<init>";
        let is_unborn = |lock: &Lock| {
            let is_owned = |&field: &Symbol| program.field_facts(field).is_some_and(|facts| facts.is_owned);
            is_constructor && lock.path.root == Root::Parameter(0) && lock.path.fields().iter().all(is_owned)
        };
        nestings.extend(
            summaries[entry as usize].pairs.iter().filter_map(|pair| Nesting::through_to_string(program, entry, pair)),
        );
        for pair in summaries[entry as usize].pairs.iter().filter(|pair| pair.callback.is_none()) {
            for hold in pair.held.iter().filter(|hold| !hold.is_published) {
                if is_unborn(&hold.lock) || is_unborn(&pair.wanted) {
                    analysis.removed.count(Condition::Escape);
                } else {
                    nestings.push(Nesting::new(program, entry, pair, hold));
                }
            }
        }
    }
    nestings.sort_by_key(|nesting| nesting.pair.route.cost());
    let mut seen = Set::default();
    nestings.retain(|n| {
        let modes = (n.hold.lock.mode, n.pair.wanted.mode);
        seen.insert((
            n.held,
            n.wanted,
            n.gates.clone(),
            n.kinship,
            n.order(),
            modes,
            n.pair.on_ui_thread,
            n.pair.route.unwraps,
            n.again.is_some(),
        ))
    });
    nestings
}

impl<'a> Nesting<'a> {
    fn new(program: &Program, entry: MethodId, pair: &'a Pair, hold: &'a Hold) -> Self {
        let (held, wanted) = (hold.lock.family(program), pair.wanted.family(program));
        let others = pair.held.iter().filter(|other| other.lock.mode != Mode::Shared);
        let gates = others.map(|other| other.lock.family(program)).filter(|&gate| gate != held && gate != wanted);
        Self {
            entry,
            pair,
            hold,
            again: None,
            held,
            wanted,
            gates: gates.collect(),
            kinship: hold.lock.kinship(&pair.wanted, program),
        }
    }

    /// A method that locks its receiver, then a second object, and then prints an object of its caller's, is entered
    /// again by a `toString` that uses the same library, as one that logs does. With another receiver that is the
    /// opposite order.
    fn through_to_string(program: &Program, entry: MethodId, pair: &'a Pair) -> Option<Self> {
        let (Some(Symbol::TO_STRING), [outer, .., hold]) = (pair.callback, &pair.held[..]) else { return None };
        let (held, wanted) = (hold.lock.family(program), outer.lock.family(program));
        let are_apart =
            [held, wanted].iter().all(|family| family.name == Symbol::NONE) && !held.may_alias(wanted, program);
        let is_receiver = outer.depth == 0 && program.is_subtype(program.owner(entry).id, wanted.class);
        let is_near = pair.route.calls.saturating_sub(hold.depth) <= FARTHEST_TO_STRING;
        (are_apart && is_receiver && is_near).then(|| Self {
            entry,
            pair,
            hold,
            again: Some(outer),
            held,
            wanted,
            gates: Vec::new(),
            kinship: None,
        })
    }

    fn order(&self) -> Order {
        Order::of(self.hold.lock.rank, self.pair.wanted.rank)
    }
}

impl Graph<'_> {
    /// The nodes are the families that are held. A nesting leads to each of them that its wanted lock may be.
    fn connect(&mut self) -> Vec<Edge> {
        let mut families: Vec<Family> = self.nestings.iter().map(|nesting| nesting.held).collect();
        families.sort_unstable();
        families.dedup();
        let groups: Vec<Symbol> = families.iter().map(|&family| self.group(family, &families)).collect();
        let mut aliases: Map<Family, Vec<usize>> = Map::default();
        let mut edges = Vec::new();
        for (index, nesting) in self.nestings.iter().enumerate() {
            let from = families.partition_point(|&family| family < nesting.held);
            let find =
                || (0..families.len()).filter(|&to| families[to].may_alias(nesting.wanted, self.program)).collect();
            let targets = if nesting.kinship.is_some() {
                &[from][..]
            } else {
                aliases.entry(nesting.wanted).or_insert_with(find)
            };
            for &to in targets {
                edges.push(Edge { from: from as u32, to: to as u32, order: nesting.order(), bundle: index as u32 });
                // It is a finding of its own, since it has another fix.
                let target = if nesting.again.is_some() { groups[to].member(Symbol::TO_STRING) } else { groups[to] };
                self.edges.push((index, [groups[from], target]));
            }
        }
        edges
    }

    /// Findings are grouped by lock type: by the highest class above the lock's that is locked too.
    fn group(&self, family: Family, families: &[Family]) -> Symbol {
        if family.class == Symbol::OBJECT {
            return family.name;
        }
        let is_locked = |class| families.binary_search(&Family { name: Symbol::NONE, class, ..family }).is_ok();
        let mut above = self.program.ancestors(family.class).iter().copied();
        above.rfind(|&class| class != Symbol::OBJECT && is_locked(class)).unwrap_or(family.class.member(family.name))
    }

    /// A field that a constructor sets leads to an older object, so such fields alone form no ring.
    fn is_fixed(&self, field: Symbol) -> bool {
        self.program.field_facts(field).is_some_and(|facts| facts.is_stable && self.program.is_input(facts.class))
    }

    fn nesting(&self, edge: usize) -> &Nesting<'_> {
        &self.nestings[self.edges[edge].0]
    }

    /// Fewer threads, fewer guessed calls and shorter call paths rank first.
    fn doubt(&self, cycle: &[usize]) -> (usize, u32, u32) {
        let routes = || cycle.iter().map(|&edge| self.nesting(edge).pair.route);
        (
            cycle.len(),
            routes().map(|route| u32::from(route.guesses)).sum(),
            routes().map(|route| u32::from(route.calls)).sum(),
        )
    }

    fn finding(&self, cycle: &[usize]) -> Option<tracelang::Finding> {
        let mut labels: Vec<String> = cycle.iter().map(|&edge| self.label(&self.nesting(edge).hold.lock)).collect();
        if labels.iter().all(|label| *label == labels[0]) {
            labels.iter_mut().zip(1..).for_each(|(label, number)| *label = format!("{label}#{number}"));
        }
        let waiter = |(position, &edge): (usize, &usize)| {
            let Nesting { entry, pair, hold, again, .. } = *self.nesting(edge);
            let mut calls = self.call_path(entry, pair);
            let held = |other: &Hold| {
                let mut calls = calls[..calls.len().min(usize::from(other.depth) + 1)].to_vec();
                calls.last_mut().into_iter().for_each(|place| place.1 = other.line);
                let label = if other == hold { labels[position].clone() } else { self.label(&other.lock) };
                acquisition(&other.lock, label, calls)
            };
            let holds = pair.held.iter().map(held).collect();
            calls.extend(again.map(|outer| (entry, outer.line)));
            let wants = acquisition(
                again.map_or(&pair.wanted, |outer| &outer.lock),
                labels[(position + 1) % labels.len()].clone(),
                calls,
            );
            Waiter { thread: format!("caller of {}", self.program.method_label(entry)), holds, wants }
        };
        let mut notes = match self.doubt(cycle).1 {
            0 => Vec::new(),
            1 => vec!["one call on these paths has other possible targets too".to_owned()],
            guesses => vec![format!("{guesses} calls on these paths have other possible targets too")],
        };
        if cycle.iter().any(|&edge| self.nesting(edge).again.is_some()) {
            notes.push("this needs an argument whose toString calls the library again, on another object".to_owned());
        }
        report::finding(self.program, cycle.iter().enumerate().map(waiter).collect(), notes)
    }

    fn call_path(&self, entry: MethodId, pair: &Pair) -> Vec<Place> {
        let mut calls = Vec::new();
        let mut pending = vec![(entry, pair.route)];
        while let Some((method, route)) = pending.pop().filter(|_| calls.len() <= pair.route.calls.into()) {
            calls.push((method, route.line));
            pending.extend([route.then, route.next].into_iter().flatten().filter_map(|(callee, index)| {
                let callee = self.program.method_named(callee)?;
                Some((callee, self.summaries[callee as usize].pairs.get(usize::from(index))?.route))
            }));
        }
        calls
    }

    fn label(&self, lock: &Lock) -> String {
        let name = lock.family(self.program).name;
        match self.program.class(name) {
            Some(class) => format!("{}.class", class.simple_name()),
            None => self.program.field_label(name).unwrap_or_else(|| self.program.class_label(lock.class).to_owned()),
        }
    }
}

impl Judge for Graph<'_> {
    fn excludes(&self, first: usize, second: usize) -> Option<Condition> {
        let (first, second) = (self.nesting(first), self.nesting(second));
        if first.pair.on_ui_thread && second.pair.on_ui_thread {
            return Some(Condition::Parallel);
        }
        let is_gated = |a: &Nesting, b: &Nesting| a.gates.iter().any(|gate| b.gates.contains(gate));
        is_gated(first, second).then_some(Condition::NoGate)
    }

    fn passes(&self, waiter: usize, holder: usize) -> Option<Condition> {
        let (waiter, holder) = (self.nesting(waiter), self.nesting(holder));
        let are_readers = waiter.pair.wanted.mode == Mode::Shared && holder.hold.lock.mode == Mode::Shared;
        let can_meet = match (waiter.kinship, holder.kinship) {
            (None, None) if waiter.again.is_some() => waiter.wanted == holder.held,
            (None, None) if holder.again.is_some() => waiter.held == holder.wanted,
            (None, None) | (Some(Kinship::Peers), Some(Kinship::Peers)) => true,
            // Peers that are taken in any order are a cycle by themselves, and a clearer one.
            (Some(Kinship::Peers), Some(_)) => waiter.order() != Order::Arbitrary,
            (Some(_), Some(Kinship::Peers)) => holder.order() != Order::Arbitrary,
            // Following one field, such as `next`, is taken to go down a list or a tree and never round.
            (Some(Kinship::Linked { held: a, wanted: b }), Some(Kinship::Linked { held: c, wanted: d })) => {
                (a, b) == (d, c)
                    || (a == Symbol::NONE && c == Symbol::NONE && b != d && !(self.is_fixed(b) && self.is_fixed(d)))
            }
            _ => false,
        };
        // Decorators wrap older objects, so they form no ring.
        let can_meet = can_meet && !(waiter.pair.route.unwraps && holder.pair.route.unwraps);
        (!can_meet || are_readers && !self.written.contains(&holder.held)).then_some(Condition::Alias)
    }

    fn is_covered(&self, edge: usize) -> bool {
        self.reported.contains(&self.edges[edge].1)
    }

    /// A longer cycle through an order that was already reported goes away with the same fix.
    fn is_redundant(&self, edge: usize) -> bool {
        self.is_covered(edge) || self.nesting(edge).again.is_some()
    }

    fn accept(&mut self, cycle: &[usize]) {
        self.cycles.push(cycle.to_vec());
        self.reported.extend(cycle.iter().map(|&edge| self.edges[edge].1));
    }
}

fn acquisition(lock: &Lock, object: String, calls: Vec<Place>) -> Acquisition {
    Acquisition { action: if lock.mode == Mode::Shared { Action::ReadAcquire } else { Action::Acquire }, object, calls }
}
