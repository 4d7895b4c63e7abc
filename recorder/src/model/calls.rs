//! Calls that may block, and the semaphores and latches among them.
//!
//! What a call gives to others is drafted when it begins. What it waits for is drafted when it returns, because only
//! then is it known whether it succeeded.

use protocol::codes::{Call, Kind, Outcome, Sort};
use protocol::log::Event;
use protocol::meta::Role;
use tracelang::{Map, ObjectId, ObjectKind, Op, Relation};

use super::builder::{At, Builder};
use super::draft::{Entity, Facet};
use super::futures::Stage;
use super::names::simple_name;
use super::orders::Topic;
use super::sites::Detail;
use super::walk::StrandId;

#[derive(Clone, Copy)]
pub struct OpenCall {
    pub call: Call,
    pub object: u32,
    pub argument: i64,
    pub place: u32,
    pub at: At,
    /// A wait's count of notifications, or the position of a barrier's await.
    pub mark: usize,
}

/// What is left of each semaphore after the statements so far.
pub type Permits = Map<ObjectId, i64>;

fn java_name(call: Call, sort: Sort, class: &str) -> Option<&'static str> {
    Some(match call {
        Call::Join | Call::TimedJoin => "Thread.join",
        Call::Down | Call::UninterruptibleDown => "Semaphore.acquire",
        Call::TryDown => "Semaphore.tryAcquire",
        Call::Drain => "Semaphore.drainPermits",
        Call::Up => "Semaphore.release",
        Call::CountDown => "CountDownLatch.countDown",
        Call::AwaitLatch | Call::TimedAwaitLatch => "CountDownLatch.await",
        Call::AwaitBarrier if sort == Sort::Phaser => "Phaser.arriveAndAwaitAdvance",
        Call::AwaitBarrier | Call::TimedAwaitBarrier if class.ends_with("Exchanger") => "Exchanger.exchange",
        Call::AwaitBarrier | Call::TimedAwaitBarrier => "CyclicBarrier.await",
        Call::Arrive => "Phaser.arrive",
        Call::AwaitAdvance => "Phaser.awaitAdvance",
        Call::Put => "BlockingQueue.put",
        Call::Offer => "BlockingQueue.offer",
        Call::Transfer => "TransferQueue.transfer",
        Call::Take => "BlockingQueue.take",
        Call::Poll => "BlockingQueue.poll",
        Call::DrainQueue => "BlockingQueue.drainTo",
        Call::Get | Call::TimedGet => "Future.get",
        Call::Close => "ExecutorService.close",
        Call::Terminated => "ExecutorService.awaitTermination",
        _ => return None,
    })
}

pub fn permit_count(number: i64) -> u32 {
    u32::try_from(number).unwrap_or_default()
}

impl Builder<'_> {
    pub fn begin_call(&mut self, strand: StrandId, event: &Event) {
        let call = Call::from_code(event.a).unwrap_or(Call::Learn);
        let name = java_name(call, self.catalog.sort(event.object), self.catalog.class_of(event.object));
        let detail = name.map_or(Detail::None, Detail::Call);
        let persists = event.kind == Kind::EndlessCall
            || matches!(self.catalog.place(event.place).role, Some(Role::Shortcut { .. }));
        let call = call.blocking_twin().filter(|_| persists && !self.is_inside(strand, Call::Close)).unwrap_or(call);
        let at = self.arrive(strand, event.place, detail);
        let mut open = OpenCall { call, object: event.object, argument: event.b, place: event.place, at, mark: 0 };
        match call {
            Call::Wait | Call::UninterruptibleWait | Call::TimedWait => {
                self.live(strand).waited_since_guard = true;
                open.mark = self.notification_count(event.object) as usize;
            }
            Call::Up => {
                let semaphore = self.java_semaphore(event.object);
                self.move_permits(strand, Op::Up(semaphore, permit_count(event.b)), at);
            }
            Call::CountDown => self.count_down(strand, &open),
            Call::AwaitBarrier | Call::TimedAwaitBarrier | Call::Arrive | Call::AwaitAdvance => {
                self.reach_barrier(strand, &mut open);
            }
            Call::Put | Call::Offer | Call::Transfer => self.offer_item(strand, &open),
            _ => {}
        }
        let anchor = self.catalog.place(event.place).anchor;
        let live = self.live(strand);
        live.last_call = anchor;
        live.seen_complete.clear();
        live.stage = Stage::None;
        live.calls.push(open);
    }

    /// A `close` or a join in a loop waits by calls with a time limit. As assumptions they would hide that it can block.
    fn is_inside(&mut self, strand: StrandId, call: Call) -> bool {
        self.live(strand).calls.iter().any(|outer| outer.call == call)
    }

    pub fn end_call(&mut self, strand: StrandId, event: &Event) {
        let Some(call) = self.live(strand).calls.pop() else { return };
        let outcome = Outcome::from_code(event.a).unwrap_or(Outcome::Failed);
        let closing = self.is_inside(strand, Call::Close);
        match call.call {
            Call::TimedAwaitLatch | Call::Terminated if closing => {}
            Call::TimedJoin if self.is_inside(strand, Call::Join) => {}
            Call::Wait | Call::UninterruptibleWait | Call::TimedWait => {
                self.end_wait(strand, &call, Some(outcome), false)
            }
            Call::AwaitBarrier | Call::TimedAwaitBarrier | Call::AwaitAdvance => {
                self.pass_barrier(strand, &call, outcome == Outcome::Done);
            }
            Call::Put | Call::Offer | Call::Transfer if outcome != Outcome::Done => self.withdraw_item(strand, &call),
            _ if outcome == Outcome::Done => self.succeed(strand, &call, event.b),
            _ => {}
        }
        if outcome == Outcome::Interrupted {
            self.notice_interrupt(strand, call.at.site, true);
        }
    }

    fn succeed(&mut self, strand: StrandId, call: &OpenCall, result: i64) {
        match call.call {
            Call::Join | Call::TimedJoin => self.join_thread(strand, call),
            Call::Down | Call::UninterruptibleDown | Call::TryDown => self.take_permits(strand, call, call.argument),
            Call::Drain => self.take_permits(strand, call, result),
            Call::AwaitLatch | Call::TimedAwaitLatch => self.pass_latch(strand, call),
            Call::Put | Call::Offer | Call::Transfer => self.put_item(strand, call),
            Call::Take | Call::Poll => self.take_item(strand, call, result),
            Call::DrainQueue => self.drain_items(strand, call, result),
            Call::Get | Call::TimedGet => self.get_future(strand, call),
            Call::Close => self.close_pool(strand, call),
            Call::Terminated => self.observe(strand, Topic::Finished(call.object), call.at.site),
            _ => {}
        }
    }

    /// Drafts what a call that never returned is blocked at. It takes nothing that the run gave to another thread.
    pub fn block_in_call(&mut self, strand: StrandId, call: &OpenCall, stuck: bool) {
        let at = call.at.interruptible(call.call != Call::UninterruptibleDown);
        let op = match call.call {
            Call::Wait | Call::UninterruptibleWait | Call::TimedWait => {
                return self.end_wait(strand, call, None, stuck);
            }
            Call::Put | Call::Offer | Call::Transfer if !self.is_on_offer(strand, call) => {
                return self.put_item(strand, call);
            }
            Call::Join => Op::Join(self.strand_on(call.object)),
            Call::Down | Call::UninterruptibleDown => {
                Op::Down(self.java_semaphore(call.object), permit_count(call.argument).max(1))
            }
            Call::AwaitLatch => {
                let count = self.latch(call.object);
                Op::Await(self.draft.compare(count, Relation::LessOrEqual, 0))
            }
            Call::Put | Call::Take => self.queue_blocker(call),
            Call::Get => Op::Await(self.completion(call.object)),
            _ => return,
        };
        self.emit(strand, op, at);
    }

    pub fn semaphore(&mut self, entity: Entity, permits: i64) -> ObjectId {
        let id = self.draft.object(entity, || ObjectKind::Semaphore { permits });
        self.permits.entry(id).or_insert(permits);
        id
    }

    fn java_semaphore(&mut self, object: u32) -> ObjectId {
        self.semaphore(Entity::Whole(object, Facet::Permits), self.catalog.detail(object))
    }

    pub fn move_permits(&mut self, strand: StrandId, op: Op, at: At) {
        let (semaphore, change) = match op {
            Op::Up(semaphore, permits @ 1..) => (semaphore, i64::from(permits)),
            Op::Down(semaphore, permits @ 1..) | Op::TryDown(semaphore, permits @ 1..) => {
                (semaphore, -i64::from(permits))
            }
            _ => return,
        };
        let left = self.permits.entry(semaphore).or_default();
        *left = left.saturating_add(change);
        self.emit(strand, op, at);
    }

    fn take_permits(&mut self, strand: StrandId, call: &OpenCall, permits: i64) {
        let (semaphore, permits) = (self.java_semaphore(call.object), permit_count(permits));
        let blocks = matches!(call.call, Call::Down | Call::UninterruptibleDown);
        let op = if blocks { Op::Down(semaphore, permits) } else { Op::TryDown(semaphore, permits) };
        self.move_permits(strand, op, call.at.interruptible(call.call == Call::Down));
        if permits > 0 {
            self.make_up_permits(semaphore);
        }
    }

    /// A semaphore that ran short was also given permits by code that is not recorded. It starts with them.
    pub fn make_up_permits(&mut self, semaphore: ObjectId) {
        let Some(left) = self.permits.get_mut(&semaphore).filter(|left| **left < 0) else { return };
        let (entity, kind) = &mut self.draft.objects[semaphore as usize];
        if let ObjectKind::Semaphore { permits } = kind {
            *permits = permits.saturating_sub(std::mem::take(left));
        }
        if let Entity::Whole(object, _) | Entity::Space(object) | Entity::Receipts(object) = *entity {
            self.note_unseen_calls(object);
        }
    }

    pub fn note_unseen_calls(&mut self, object: u32) {
        let class = simple_name(self.catalog.class_of(object));
        self.notes.insert(format!("not every call on a {class} was seen, so a deadlock on it may be missed"));
    }

    fn latch(&mut self, object: u32) -> ObjectId {
        self.state(Entity::Whole(object, Facet::Count), self.catalog.detail(object))
    }

    fn count_down(&mut self, strand: StrandId, call: &OpenCall) {
        let count = self.latch(call.object);
        self.values.entry(count).and_modify(|count| *count = count.saturating_sub(1));
        self.emit(strand, Op::Add(count, -1), call.at);
        self.contribute(strand, Topic::Signals(call.object));
    }

    fn pass_latch(&mut self, strand: StrandId, call: &OpenCall) {
        let count = self.latch(call.object);
        if self.values[&count] > 0 {
            self.note_unseen_calls(call.object);
            return self.observe(strand, Topic::Signals(call.object), call.at.site);
        }
        let open = self.draft.compare(count, Relation::LessOrEqual, 0);
        let blocks = call.call == Call::AwaitLatch;
        self.emit(strand, if blocks { Op::Await(open) } else { Op::Assume(open) }, call.at.interruptible(blocks));
    }
}
