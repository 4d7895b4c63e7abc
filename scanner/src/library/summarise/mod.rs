//! Computes one method's critical pairs from its body and its callees' summaries.

mod callbacks;

use std::collections::BTreeSet;

use bytecode::Access;

use super::calls::{CallGraph, Link};
use super::lock::{Hold, Kinship, Lock, Mode, Pair, Path, Root, Route, Summary};
use crate::cycles::Condition;
use crate::digest::{Action, Body, Event, Origin, ValueId};
use crate::program::{MethodId, Program};
use crate::symbol::Symbol;

const MOST_HOLDS: usize = 6;
const LONGEST_ROUTE: u8 = 24;
/// Each call with several possible targets makes it less likely that a call path is real.
const MOST_GUESSES: u8 = 3;

/// Builds on what earlier rounds over a recursive group found. Also returns whether the callers must look
/// again.
pub fn summarise(
    program: &Program,
    graph: &CallGraph,
    summaries: &[Summary],
    id: MethodId,
    most_pairs: usize,
) -> (Summary, bool) {
    let (method, before) = (program.method(id), &summaries[id as usize]);
    let summary = Summary { pairs: before.pairs.clone(), is_truncated: before.is_truncated, ..Summary::default() };
    let nested = before.pairs.iter().filter(|pair| pair.is_nested()).count();
    let room = [before.pairs.len() - nested, nested].map(|used| most_pairs.saturating_sub(used));
    let mut walker = Walker {
        program,
        graph,
        summaries,
        id,
        body: &method.body,
        objects: Vec::new(),
        found: Vec::new(),
        room,
        summary,
    };
    walker.name_objects();
    let mut held = Vec::new();
    if method.has(Access::SYNCHRONIZED) {
        let class = program.owner(id).id;
        let object = match method.has(Access::STATIC) {
            true => Lock::new(Root::Global(class), Symbol::CLASS),
            false => Lock::new(Root::Parameter(0), class),
        };
        walker.acquire(Lock { mode: Mode::Monitor, ..object }, method.first_line, &mut held);
    }
    walker.walk(held);
    let has_grown = walker.keep_found();
    (walker.summary, has_grown)
}

struct Walker<'a> {
    program: &'a Program,
    graph: &'a CallGraph,
    summaries: &'a [Summary],
    id: MethodId,
    body: &'a Body,
    /// The access path of each of the body's values.
    objects: Vec<Lock>,
    found: Vec<Pair>,
    /// How many more pairs the summary can take: plain ones, and nested ones.
    room: [usize; 2],
    summary: Summary,
}

impl<'a> Walker<'a> {
    fn name_objects(&mut self) {
        let method = self.program.method_symbol(self.id);
        for (index, value) in self.body.values.iter().enumerate() {
            let rooted = |root| Lock::new(root, value.class);
            let picked = |source| rooted(Root::Picked { method, value: index as u32, source });
            let earlier = |id: ValueId| self.objects[id as usize];
            let object = match value.origin {
                Origin::Parameter(number) => rooted(Root::Parameter(number)),
                Origin::Static(field) => rooted(Root::Global(self.program.field(field))),
                Origin::ClassLiteral(class) => rooted(Root::Global(class)),
                Origin::New | Origin::Lambda { .. } => rooted(Root::Fresh),
                Origin::Field(of, field) => {
                    let path = earlier(of).path.then(self.program.field(field), self.program);
                    Lock { path, ..rooted(Root::Unknown) }
                }
                Origin::Cast(of) if self.program.is_subtype(earlier(of).class, value.class) => earlier(of),
                Origin::Cast(of) => Lock { class: value.class, ..earlier(of) },
                Origin::Element(of) => picked(earlier(of).path.last_step()),
                Origin::Half { of, shared } => {
                    Lock { mode: if shared { Mode::Shared } else { Mode::Exclusive }, ..earlier(of) }
                }
                Origin::Result(call) => match self.result(call as usize, value.class) {
                    Some(Lock { path: Path { root: Root::Picked { source, .. }, .. }, .. }) => picked(source),
                    result => result.unwrap_or(picked(Symbol::NONE)),
                },
                Origin::Unknown => picked(Symbol::NONE),
            };
            self.objects.push(object);
        }
        self.summary.returned = self.body.returned.map(|value| self.objects[value as usize]);
    }

    fn result(&self, call: usize, declared: Symbol) -> Option<Lock> {
        let Link::Targets(targets) = &self.graph.links[self.id as usize][call] else { return None };
        let &[only] = &targets[..] else { return None };
        let returned = self.summaries[only as usize].returned?;
        if matches!(returned.path.root, Root::Picked { .. }) && !returned.path.fields().is_empty() {
            return Some(Lock {
                path: Path::of(Root::Unknown).then(returned.path.last_step(), self.program),
                ..returned
            });
        }
        let result = returned.substituted(&self.arguments(&self.body.events[call]), self.program)?;
        Some(if self.program.is_subtype(result.class, declared) { result } else { Lock { class: declared, ..result } })
    }

    fn arguments(&self, event: &Event) -> Vec<Option<Lock>> {
        let object = |(value, rank): (ValueId, _)| self.objects.get(value as usize).map(|&lock| Lock { rank, ..lock });
        event.operands.iter().map(|operand| operand.and_then(object)).collect()
    }

    /// A lock counts as held where every path to that point holds it.
    fn walk(&mut self, on_entry: Vec<Hold>) {
        let blocks = &self.body.blocks;
        let mut entries: Vec<Option<Vec<Hold>>> = vec![None; blocks.len()];
        let mut pending = BTreeSet::new();
        if let Some(first) = entries.first_mut() {
            *first = Some(on_entry);
            pending.insert(0);
        }
        let mut found = vec![Vec::new(); blocks.len()];
        let (own, mut on_return) = (std::mem::take(&mut self.found), None);
        while let Some(number) = pending.pop_first() {
            let (block, before) = (&blocks[number], entries[number].clone().unwrap_or_default());
            let mut held = before.clone();
            block.events.clone().for_each(|event| self.event(event as usize, &mut held));
            found[number] = std::mem::take(&mut self.found);
            let exits = block.successors.iter().map(|next| (next, &held));
            for (&next, held) in exits.chain(block.catchers.iter().map(|next| (next, &before))) {
                if meet(&mut entries[next as usize], held) {
                    pending.insert(next as usize);
                }
            }
            if block.returns {
                meet(&mut on_return, &held);
            }
        }
        self.found = own.into_iter().chain(found.into_iter().flatten()).collect();
        let kept = on_return.into_iter().flatten().map(|hold| hold.lock);
        self.summary.keeps = kept.filter(|lock| lock.mode != Mode::Monitor).collect();
    }

    fn event(&mut self, index: usize, held: &mut Vec<Hold>) {
        let event = &self.body.events[index];
        let first = event.operands.first().copied().flatten();
        let first = first.map(|(value, rank)| Lock { rank, ..self.objects[value as usize] });
        let monitor = Lock { mode: Mode::Monitor, ..first.unwrap_or(Lock::new(Root::Unknown, Symbol::OBJECT)) };
        match (event.action, &self.graph.links[self.id as usize][index], first) {
            (Action::Enter, ..) => self.acquire(monitor, event.line, held),
            (Action::Exit, ..) => {
                if let Some(last) = held.iter().rposition(|hold| hold.lock.mode == Mode::Monitor) {
                    held.remove(last);
                }
            }
            (Action::Tried, _, Some(lock)) => held.push(hold(lock, event.line)),
            (_, Link::Lock, Some(lock)) => self.acquire(lock, event.line, held),
            (_, Link::Unlock, Some(lock)) => self.release(lock, held),
            (Action::Call { method, is_virtual }, link, _) => {
                if is_virtual {
                    self.call_closure(event, method.member, held);
                }
                match link {
                    Link::Targets(targets) => {
                        targets.iter().for_each(|&to| self.call(event, to, targets.len() > 1, held))
                    }
                    Link::Applies => (1..event.operands.len()).for_each(|position| self.apply(event, position, held)),
                    _ => {}
                }
            }
            _ => {}
        }
    }

    fn acquire(&mut self, lock: Lock, line: u16, held: &mut Vec<Hold>) {
        self.add(Pair { held: held.clone(), wanted: lock, callback: None, on_ui_thread: false, route: here(line) });
        held.push(hold(lock, line));
    }

    fn release(&mut self, lock: Lock, held: &mut Vec<Hold>) {
        let family = lock.family(self.program);
        let same = held.iter().rposition(|hold| hold.lock.path == lock.path && hold.lock.mode == lock.mode);
        match same.or_else(|| held.iter().position(|hold| hold.lock.family(self.program) == family)) {
            Some(position) => drop(held.remove(position)),
            None if self.summary.releases.len() < MOST_HOLDS && !self.summary.releases.contains(&lock) => {
                self.summary.releases.push(lock);
            }
            None => {}
        }
    }

    fn call(&mut self, event: &Event, target: MethodId, is_guess: bool, held: &mut Vec<Hold>) {
        let callee = &self.summaries[target as usize];
        if callee.pairs.is_empty() && callee.releases.is_empty() {
            return;
        }
        // A stored lambda takes what it captured first, which is not known here.
        let is_lambda = matches!(event.action, Action::Call { method, .. } if method.member != self.program.method(target).selector);
        let (program, arguments) = (self.program, if is_lambda { Vec::new() } else { self.arguments(event) });
        let unwraps = is_guess && self.is_wrapped(event, &arguments);
        for (index, pair) in callee.pairs.iter().enumerate() {
            let is_nested = !held.is_empty() || (pair.is_nested() && !self.graph.is_entry[target as usize]);
            if self.room[usize::from(is_nested)] == 0 {
                self.summary.is_truncated = true;
                continue;
            }
            let Some(mut lifted) = self.lift(target, index, &arguments, held, event.line) else { continue };
            lifted.route.guesses += u8::from(is_guess);
            lifted.route.unwraps |= unwraps;
            match (pair.callback, pair.wanted.path.root) {
                (Some(selector), Root::Parameter(position)) => self.call_back(event, position.into(), selector, lifted),
                _ => self.add(lifted),
            }
        }
        if !is_guess {
            let own = |lock: &Lock| lock.substituted(&arguments, program);
            callee.releases.iter().filter_map(own).for_each(|lock| self.release(lock, held));
            held.extend(callee.keeps.iter().filter_map(own).take(MOST_HOLDS).map(|lock| hold(lock, event.line)));
        }
    }

    /// Whether the receiver was handed to the constructor of this object, which is of the same type.
    fn is_wrapped(&self, event: &Event, arguments: &[Option<Lock>]) -> bool {
        let (Action::Call { method, .. }, Some(Some(receiver))) = (event.action, arguments.first()) else {
            return false;
        };
        let is_stable = |&field: &Symbol| self.program.field_facts(field).is_some_and(|facts| facts.is_stable);
        receiver.path.root == Root::Parameter(0)
            && receiver.path.fields().first().is_some_and(is_stable)
            && self.program.is_subtype(self.program.owner(self.id).id, method.owner)
    }

    /// A pair of the callee, as the caller sees it.
    fn lift(
        &mut self,
        callee: MethodId,
        index: usize,
        arguments: &[Option<Lock>],
        held: &[Hold],
        line: u16,
    ) -> Option<Pair> {
        let pair = &self.summaries[callee as usize].pairs[index];
        let Some(wanted) = pair.wanted.substituted(arguments, self.program) else {
            self.summary.removed.count(Condition::Alias);
            return None;
        };
        let mut held = held.to_vec();
        for inner in &pair.held {
            let is_published = inner.is_published || (self.graph.is_entry[callee as usize] && pair.callback.is_none());
            // Keeping every inner hold for its worth as a gate would multiply the pairs.
            if !is_published || matches!(inner.lock.path.root, Root::Global(_)) {
                let lock = inner.lock.substituted(arguments, self.program)?;
                held.push(Hold { lock, depth: inner.depth + 1, line: inner.line, is_published });
            }
        }
        let next = Some((self.program.method_symbol(callee), index as u16));
        let route = Route { line, next, then: None, calls: pair.route.calls + 1, ..pair.route };
        Some(Pair { held, wanted, route, ..*pair })
    }

    fn add(&mut self, mut pair: Pair) {
        if pair.route.calls > LONGEST_ROUTE || pair.route.guesses > MOST_GUESSES {
            return;
        }
        if pair.callback.is_none() {
            let is_same = |hold: &Hold| hold.lock.kinship(&pair.wanted, self.program) == Some(Kinship::Same);
            if pair.wanted.path.root == Root::Fresh {
                return self.summary.removed.count(Condition::Escape);
            } else if pair.held.iter().any(is_same) {
                return self.summary.removed.count(Condition::NonReentrant);
            }
        }
        let mut kept: Vec<Hold> = Vec::with_capacity(pair.held.len());
        for hold in pair.held.iter().filter(|hold| hold.lock.path.root != Root::Fresh).take(MOST_HOLDS) {
            if !kept.iter().any(|outer| outer.lock.path == hold.lock.path && outer.lock.mode == hold.lock.mode) {
                kept.push(*hold);
            }
        }
        pair.held = kept;
        if !pair.is_nested() {
            pair.wanted = pair.wanted.blurred();
        }
        pair.on_ui_thread |= self.graph.on_ui_thread[self.id as usize];
        self.found.push(pair);
    }

    /// Moves what was found into the summary, the likeliest first.
    fn keep_found(&mut self) -> bool {
        self.found.sort_by_key(|pair| pair.route.cost());
        let pairs = &mut self.summary.pairs;
        let count_before = pairs.len();
        for pair in self.found.drain(..) {
            match pairs.iter().position(|known| known.is_like(&pair)) {
                Some(known) if pair.route.cost() < pairs[known].route.cost() => pairs[known] = pair,
                Some(_) => {}
                None if self.room[usize::from(pair.is_nested())] > 0 => {
                    self.room[usize::from(pair.is_nested())] -= 1;
                    pairs.push(pair);
                }
                None => self.summary.is_truncated = true,
            }
        }
        pairs.len() > count_before
    }
}

fn here(line: u16) -> Route {
    Route { line, next: None, then: None, calls: 0, guesses: 0, unwraps: false }
}

fn hold(lock: Lock, line: u16) -> Hold {
    Hold { lock, depth: 0, line, is_published: false }
}

/// Keeps in `known` only what `arriving` holds too. Returns whether that changed it.
fn meet(known: &mut Option<Vec<Hold>>, arriving: &[Hold]) -> bool {
    let Some(known) = known else {
        *known = Some(arriving.to_vec());
        return true;
    };
    let count_before = known.len();
    known.retain(|hold| {
        arriving.iter().any(|other| other.lock.path == hold.lock.path && other.lock.mode == hold.lock.mode)
    });
    known.len() < count_before
}
