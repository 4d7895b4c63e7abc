//! Blocking queues: a semaphore for the items, one for the free space, and one for the receipts that a synchronous
//! hand-over waits for. Which item a thread got is an assumed order.

use std::collections::VecDeque;

use protocol::codes::Call;
use tracelang::{Map, ObjectId, Op};

use super::board::Token;
use super::builder::{At, Builder};
use super::calls::{OpenCall, permit_count};
use super::draft::{Entity, Facet};
use super::orders::Topic;
use super::walk::StrandId;

#[derive(Clone, Copy)]
struct Offer {
    token: Token,
    wants_receipt: bool,
}

/// By queue and item, oldest first: one object may be put many times.
#[derive(Default)]
pub struct Queues(Map<u32, Map<i64, VecDeque<Offer>>>);

impl Queues {
    fn of(&mut self, queue: u32) -> &mut Map<i64, VecDeque<Offer>> {
        self.0.entry(queue).or_default()
    }
}

impl Builder<'_> {
    fn size_and_capacity(&self, queue: u32) -> (i64, i64) {
        let detail = self.catalog.detail(queue);
        (detail & 0xffff_ffff, detail >> 32)
    }

    fn items(&mut self, queue: u32) -> ObjectId {
        self.semaphore(Entity::Whole(queue, Facet::Items), self.size_and_capacity(queue).0)
    }

    fn space(&mut self, queue: u32) -> Option<ObjectId> {
        let (size, capacity) = self.size_and_capacity(queue);
        (1..i32::MAX.into()).contains(&capacity).then(|| self.semaphore(Entity::Space(queue), capacity - size))
    }

    fn wants_receipt(&self, call: &OpenCall) -> bool {
        call.call == Call::Transfer || self.size_and_capacity(call.object).1 == 0
    }

    pub fn offer_item(&mut self, strand: StrandId, call: &OpenCall) {
        let offer = Offer { token: self.token(strand), wants_receipt: self.wants_receipt(call) };
        self.queues.of(call.object).entry(call.argument).or_default().push_back(offer);
        self.contribute(strand, Topic::Signals(call.object));
    }

    /// Whether nobody has taken the call's item.
    pub fn is_on_offer(&self, strand: StrandId, call: &OpenCall) -> bool {
        let offers = self.queues.0.get(&call.object).and_then(|offers| offers.get(&call.argument));
        offers.is_some_and(|offers| offers.iter().rev().any(|offer| offer.token.strand == strand))
    }

    pub fn withdraw_item(&mut self, strand: StrandId, call: &OpenCall) {
        if let Some(offers) = self.queues.of(call.object).get_mut(&call.argument) {
            offers.iter().rposition(|offer| offer.token.strand == strand).map(|index| offers.remove(index));
        }
    }

    pub fn put_item(&mut self, strand: StrandId, call: &OpenCall) {
        let blocks = call.call != Call::Offer;
        let down = if blocks { Op::Down } else { Op::TryDown };
        if let Some(space) = self.space(call.object) {
            self.move_permits(strand, down(space, 1), call.at.interruptible(blocks));
        }
        let items = self.items(call.object);
        self.move_permits(strand, Op::Up(items, 1), call.at);
        if self.wants_receipt(call) {
            let receipts = self.semaphore(Entity::Receipts(call.object), 0);
            self.move_permits(strand, down(receipts, 1), call.at.interruptible(blocks));
        }
    }

    pub fn take_item(&mut self, strand: StrandId, call: &OpenCall, item: i64) {
        let blocks = call.call == Call::Take;
        let items = self.items(call.object);
        let down = if blocks { Op::Down(items, 1) } else { Op::TryDown(items, 1) };
        self.move_permits(strand, down, call.at.interruptible(blocks));
        let offers = self.queues.of(call.object);
        let offer = offers.get_mut(&item).and_then(VecDeque::pop_front);
        if offers.get(&item).is_some_and(VecDeque::is_empty) {
            offers.remove(&item);
        }
        match offer {
            Some(offer) => self.learn(strand, offer.token, call.at.site),
            None => self.observe(strand, Topic::Signals(call.object), call.at.site),
        }
        self.make_room(strand, call, 1, offer.is_some_and(|offer| offer.wants_receipt));
    }

    pub fn drain_items(&mut self, strand: StrandId, call: &OpenCall, drained: i64) {
        let items = self.items(call.object);
        // `clear` does not say how many it removed.
        let count = permit_count(if drained < 0 { self.permits[&items] } else { drained });
        if count > 0 {
            self.move_permits(strand, Op::TryDown(items, count), call.at);
            self.observe(strand, Topic::Signals(call.object), call.at.site);
            self.make_room(strand, call, count, self.wants_receipt(call));
            self.forget_offers(call.object);
        }
    }

    /// The log does not say which items were drained. Whoever takes one of the others is put after all putters.
    fn forget_offers(&mut self, queue: u32) {
        let live = &self.live;
        let is_under_way = |item: i64, offer: &Offer| {
            live[offer.token.strand as usize]
                .calls
                .last()
                .is_some_and(|call| (call.object, call.argument) == (queue, item))
        };
        let offers = self.queues.of(queue);
        offers.retain(|&item, offers| {
            offers.retain(|offer| is_under_way(item, offer));
            !offers.is_empty()
        });
        offers.shrink_to_fit();
    }

    fn make_room(&mut self, strand: StrandId, call: &OpenCall, count: u32, gives_receipts: bool) {
        let receipts = gives_receipts.then(|| self.semaphore(Entity::Receipts(call.object), 0));
        for semaphore in self.space(call.object).into_iter().chain(receipts) {
            self.move_permits(strand, Op::Up(semaphore, count), At::site(call.at.site));
        }
    }

    /// Done last, because one side of a hand-over may log its return before the other.
    pub fn settle_queues(&mut self) {
        for id in 0..self.draft.objects.len() {
            if let Entity::Whole(_, Facet::Items) | Entity::Space(_) | Entity::Receipts(_) = self.draft.objects[id].0 {
                self.make_up_permits(id as ObjectId);
            }
        }
    }

    /// What a `put` or `take` that never returned is blocked at.
    pub fn queue_blocker(&mut self, call: &OpenCall) -> Op {
        let semaphore = match (call.call, self.space(call.object)) {
            (Call::Take, _) => self.items(call.object),
            (_, Some(space)) => space,
            (_, None) => self.semaphore(Entity::Receipts(call.object), 0),
        };
        Op::Down(semaphore, 1)
    }
}
