//! Futures, and the callbacks that run on whichever thread comes last: the one that completes or the one that registers.

use std::ops::Range;

use protocol::codes::Call;
use protocol::log::Event;
use tracelang::{GuardId, Map, Op, Relation, Statement};

use super::board::{Token, is_crowd};
use super::builder::{At, Builder};
use super::calls::OpenCall;
use super::draft::{Entity, Facet, Item, lock_side};
use super::orders::Topic;
use super::sites::Detail;
use super::walk::StrandId;

/// A stage depends on at most two others, but its thread has also just looked at the stage before.
const MOST_SEEN: usize = 4;
/// How many futures one `get` may name as what it waits for.
const MOST_PREREQUISITES: usize = 64;
const LONGEST_COPY: usize = 256;

struct Completion {
    /// Just after the first completion. If its thread holds locks, an empty item there has room for a callback.
    token: Token,
    has_room: bool,
    prerequisites: Vec<u32>,
    /// Its completer is not put after the prerequisites.
    detached: bool,
}

/// A thread that adds a stage to a complete future runs that stage itself. Where the stage does nothing that others
/// can notice, the thread would have gone on just the same had the future not been complete, so it is not put after it.
#[derive(Clone, Default)]
pub enum Stage {
    #[default]
    None,
    Registering(u32),
    /// The items that put the strand after this future, and its count of hand-offs then.
    Running(u32, Range<usize>, u64),
    Detached(u32),
}

#[derive(Clone, Copy)]
struct Registration {
    future: u32,
    token: Token,
    has_room: bool,
}

pub struct OpenCallback {
    function: u32,
    start: usize,
    floor: usize,
}

#[derive(Default)]
pub struct Futures {
    completions: Map<u32, Completion>,
    /// By function.
    registrations: Map<u32, Registration>,
}

impl Builder<'_> {
    /// The guard that says that the future is complete.
    pub fn completion(&mut self, future: u32) -> GuardId {
        let done = self.draft.variable(Entity::Whole(future, Facet::Done), 0);
        self.draft.compare(done, Relation::GreaterOrEqual, 1)
    }

    /// Leaves an empty item at the token if the strand holds locks. Without any, a callback here would add no pair.
    fn room_for_callback(&mut self, strand: StrandId) -> (Token, bool) {
        let (token, has_room) = (self.token(strand), !self.live(strand).nesting.is_empty());
        if has_room {
            self.add(strand, Item::Nothing);
        }
        (token, has_room)
    }

    pub fn complete(&mut self, strand: StrandId, event: &Event) {
        let future = event.object;
        let earlier = self.futures.completions.get(&future);
        if earlier.is_some_and(|earlier| self.knows(strand, earlier.token)) {
            return;
        }
        self.detach_stage(strand);
        let detached = match std::mem::take(&mut self.live(strand).stage) {
            Stage::Detached(source) => Some(source),
            _ => None,
        };
        if let Some(source) = detached {
            self.pass_on(Topic::Signals(source), Topic::Signals(future));
        }
        let done = self.draft.variable(Entity::Whole(future, Facet::Done), 0);
        let site = self.site(strand, event.place, Detail::Call("Future.complete"));
        self.emit(strand, Op::Set(done, 1), At::site(site));
        self.contribute(strand, Topic::Signals(future));
        let (token, has_room) = self.room_for_callback(strand);
        let mut prerequisites = std::mem::take(&mut self.live(strand).seen_complete);
        prerequisites.retain(|&seen| detached.is_none_or(|source| source == seen));
        let completion = Completion { token, has_room, prerequisites, detached: detached.is_some() };
        self.futures.completions.entry(future).or_insert(completion);
        self.live[strand as usize].idle |= self.tasks.is_future_of(strand, future);
    }

    pub fn saw_complete(&mut self, strand: StrandId, future: u32) {
        let live = self.live(strand);
        // An assumption in front of the `get` would hide that it can block.
        if live.calls.last().is_some_and(|call| call.call == Call::Get && call.object == future) {
            return;
        }
        if !live.seen_complete.contains(&future) {
            live.seen_complete.push(future);
            live.seen_complete.drain(..live.seen_complete.len().saturating_sub(MOST_SEEN));
        }
        let registering = matches!(std::mem::take(&mut live.stage), Stage::Registering(own) if own == future);
        let completers = self.tellers(Topic::Signals(future));
        if !registering || is_crowd(completers.len()) {
            return self.observe(strand, Topic::Signals(future), None);
        }
        let (start, unknown) =
            (self.draft.length(strand), completers.iter().filter(|&&token| !self.knows(strand, token)));
        for token in unknown.copied().collect::<Vec<_>>() {
            self.add(strand, Item::After(token, None));
        }
        self.live(strand).stage = Stage::Running(future, start..self.draft.length(strand), self.live(strand).tells);
    }

    fn detach_stage(&mut self, strand: StrandId) {
        let Stage::Running(future, orders, tells) = self.live(strand).stage.clone() else { return };
        if orders.end == self.draft.length(strand) && tells == self.live(strand).tells {
            self.draft.items(strand)[orders].fill(Item::Nothing);
            self.live(strand).stage = Stage::Detached(future);
        }
    }

    pub fn get_future(&mut self, strand: StrandId, call: &OpenCall) {
        if call.call == Call::Get {
            // Whoever completed it assumed its prerequisites, but this thread really waits for them.
            for (future, token) in self.awaited(strand, call.object).into_iter().rev() {
                let guard = self.completion(future);
                self.emit(strand, Op::Await(guard), call.at.interruptible(true));
                if self.tellers(Topic::Signals(future)) == [token] && !self.knows(strand, token) {
                    self.remember(strand, token);
                }
            }
        }
        self.observe(strand, Topic::Signals(call.object), call.at.site);
    }

    /// The future and its prerequisites, without those that are complete in every schedule.
    fn awaited(&self, strand: StrandId, future: u32) -> Vec<(u32, Token)> {
        let (mut awaited, mut visited, mut pending) = (Vec::new(), Vec::new(), vec![future]);
        while let Some(future) = pending.pop().filter(|_| visited.len() < MOST_PREREQUISITES) {
            let Some(completion) = self.futures.completions.get(&future).filter(|_| !visited.contains(&future)) else {
                continue;
            };
            visited.push(future);
            let known = self.knows(strand, completion.token);
            if !known {
                awaited.push((future, completion.token));
            }
            if !known || completion.detached {
                pending.extend(&completion.prerequisites);
            }
        }
        awaited
    }

    pub fn register(&mut self, strand: StrandId, event: &Event) {
        let at = self.arrive(strand, event.place, Detail::Call("CompletableFuture.then"));
        let registered = self.draft.variable(Entity::Registered(event.object), 0);
        self.emit(strand, Op::Set(registered, 1), at);
        let (token, has_room) = self.room_for_callback(strand);
        self.live(strand).stage = Stage::Registering(event.object);
        self.futures.registrations.insert(event.a as u32, Registration { future: event.object, token, has_room });
    }

    pub fn begin_callback(&mut self, strand: StrandId, function: u32) {
        if let Some(registration) = self.futures.registrations.get(&function) {
            self.learn(strand, registration.token, None);
        }
        let (start, live) = (self.draft.length(strand), self.live(strand));
        live.callbacks.push(OpenCallback { function, start, floor: live.nesting.enter_scope() });
    }

    /// Gives a copy of a callback that only takes locks to the party that did not run it.
    pub fn end_callback(&mut self, strand: StrandId) {
        let Some(callback) = self.live(strand).callbacks.pop() else { return };
        self.live(strand).nesting.leave_scope(callback.floor);
        let Some(registration) = self.futures.registrations.get(&callback.function).copied() else { return };
        let Some(completion) = self.futures.completions.get(&registration.future) else { return };
        let (room, last) = if registration.token.strand != strand && registration.has_room {
            (registration.token, Entity::Whole(registration.future, Facet::Done))
        } else if completion.token.strand != strand && completion.has_room {
            (completion.token, Entity::Registered(registration.future))
        } else {
            return;
        };
        let Some(mut copy) = lock_statements(&self.draft.items(strand)[callback.start..]) else { return };
        let other_came = self.draft.variable(last, 0);
        copy.insert(0, Statement::new(Op::If(self.draft.compare(other_came, Relation::GreaterOrEqual, 1)), None));
        copy.push(Statement::new(Op::End, None));
        if let Item::Block(earlier) = self.draft.items(room.strand)[room.position as usize] {
            copy.splice(..0, self.draft.blocks[earlier as usize].iter().copied());
        }
        if copy.len() <= LONGEST_COPY {
            self.draft.items(room.strand)[room.position as usize] = self.draft.block(copy);
        }
    }
}

/// `None` if there are none, or if the items do anything that might hold them back.
fn lock_statements(items: &[Item]) -> Option<Vec<Statement>> {
    let mut statements = Vec::new();
    for item in Some(items).filter(|items| items.len() <= LONGEST_COPY)? {
        match *item {
            Item::Do(statement) if lock_side(statement.op).is_some() => {
                statements.push(Statement { visit: 0, ..statement });
            }
            Item::Do(Statement { op: Op::Set(..) | Op::Add(..) | Op::Up(..), .. }) | Item::Nothing => {}
            Item::Do(Statement { op: Op::Notify(_) | Op::NotifyAll(_), .. }) => {}
            _ => return None,
        }
    }
    Some(statements).filter(|statements| !statements.is_empty())
}
