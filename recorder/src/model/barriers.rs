//! Barriers and phasers. A barrier counts all its arrivals, and a party waits for the count that ends its round. A
//! phaser has a count for each phase, and a party waits for as many arrivals as that phase had.

use protocol::codes::{Call, Sort};
use tracelang::{Map, ObjectId, Op, Relation};

use super::board::Token;
use super::builder::Builder;
use super::calls::OpenCall;
use super::draft::{Entity, Facet, Item};
use super::orders::Topic;
use super::walk::StrandId;

/// The party that runs a barrier's action is among the last few whose arrival was logged.
const LATECOMERS: usize = 8;

#[derive(Default)]
struct Barrier {
    /// The latest parties that have not returned, each with the position just after its await.
    inside: Vec<Token>,
    /// The end of the latest barrier action.
    action: Option<Token>,
    /// A party has left without the others, so the count no longer says which round it is.
    broken: bool,
}

#[derive(Default)]
pub struct Barriers(Map<u32, Barrier>);

impl Builder<'_> {
    fn arrivals(&mut self, call: &OpenCall) -> ObjectId {
        let by_phase = self.catalog.sort(call.object) == Sort::Phaser;
        let whole = Entity::Whole(call.object, Facet::Arrivals);
        self.state(if by_phase { Entity::Phase(call.object, call.argument) } else { whole }, 0)
    }

    /// The await is drafted at once, since the barrier's action comes after it and before the call returns.
    pub fn reach_barrier(&mut self, strand: StrandId, call: &mut OpenCall) {
        let arrivals = self.arrivals(call);
        if call.call != Call::AwaitAdvance {
            self.values.entry(arrivals).and_modify(|count| *count += 1);
            self.emit(strand, Op::Add(arrivals, 1), call.at);
            self.contribute(strand, Topic::Signals(call.object));
        }
        if call.call == Call::Arrive {
            return;
        }
        call.mark = self.add(strand, Item::Nothing);
        if self.catalog.sort(call.object) == Sort::Barrier {
            let parties = self.catalog.detail(call.object).clamp(1, i32::MAX.into()) as u64;
            call.argument = (self.values[&arrivals] as u64).next_multiple_of(parties) as i64;
            self.await_arrivals(strand, call, arrivals, call.argument);
        }
        let inside = &mut self.barriers.0.entry(call.object).or_default().inside;
        inside.push(Token { strand, position: call.mark as u32 + 1 });
        inside.drain(..inside.len().saturating_sub(LATECOMERS));
    }

    fn await_arrivals(&mut self, strand: StrandId, call: &OpenCall, arrivals: ObjectId, count: i64) {
        let guard = self.draft.compare(arrivals, Relation::GreaterOrEqual, count);
        let op = if call.call == Call::TimedAwaitBarrier { Op::Assume(guard) } else { Op::Await(guard) };
        let interruptible = call.call == Call::AwaitAdvance || self.catalog.sort(call.object) == Sort::Barrier;
        self.draft.items(strand)[call.mark] = Item::Do(call.at.interruptible(interruptible).statement(op));
    }

    pub fn pass_barrier(&mut self, strand: StrandId, call: &OpenCall, passed: bool) {
        let is_barrier = self.catalog.sort(call.object) == Sort::Barrier;
        let barrier = self.barriers.0.entry(call.object).or_default();
        barrier.broken |= is_barrier && !passed;
        let busy = barrier.inside.iter().find(|party| self.draft.length(party.strand) > party.position as usize);
        let (busy, broken) = (busy.map(|party| party.strand), barrier.broken);
        barrier.inside.retain(|party| party.strand != strand);
        let action = busy.map(|runner| self.token(runner));
        let barrier = self.barriers.0.entry(call.object).or_default();
        barrier.action = action.or(barrier.action);
        let action = barrier.action;

        self.draft.items(strand)[call.mark] = Item::Nothing;
        if !passed {
            return;
        } else if broken {
            self.observe(strand, Topic::Signals(call.object), call.at.site);
        } else {
            let arrivals = self.arrivals(call);
            let count = self.values[&arrivals];
            self.await_arrivals(strand, call, arrivals, if is_barrier { count.min(call.argument) } else { count });
        }
        if let Some(action) = action {
            self.learn(strand, action, call.at.site);
        }
    }
}
