//! The lives of threads and tests, and interrupts.

use protocol::codes::Call;
use protocol::log::Event;
use protocol::meta::Role;
use tracelang::{Comparison, Guard, Op, Relation, SiteId};

use super::board::Token;
use super::builder::{At, Builder, Live};
use super::calls::OpenCall;
use super::draft::{Entity, Title};
use super::orders::Topic;
use super::sites::Detail;
use super::walk::{Shift, StrandId};

const MAIN_LINEAGE: u64 = 1;

impl Builder<'_> {
    /// At a Java thread's first event.
    pub fn begin_thread(&mut self, strand: StrandId) {
        self.live(strand).begun = true;
        let id = self.walk.thread();
        let (thread, own) = (self.catalog.thread(id), &mut self.draft.strands[strand as usize]);
        own.title = Title::Thread(id);
        if own.start.is_some() {
            return;
        }
        (own.daemon, own.lineage) = thread.map_or((true, 0), |thread| (thread.daemon, thread.lineage));
        if own.lineage == MAIN_LINEAGE {
            self.main = Some(id);
        } else if let Some(main) = self.main {
            // The JVM started it, for a reason that is not logged: to finalize, to handle a signal, or to shut down.
            let main = self.strand_on(main);
            let token = self.token(main);
            self.learn(strand, token, None);
            self.observe(strand, Topic::Ends, None);
        }
    }

    pub fn start(&mut self, strand: StrandId, child: StrandId, at: At) {
        if child == strand || self.draft.strands[child as usize].start.is_some() {
            return;
        }
        let position = self.emit(strand, Op::Start(child), at) as u32;
        self.draft.strands[child as usize].start = Some(Token { strand, position });
        self.live(child).test = self.live(strand).test;
    }

    pub fn start_thread(&mut self, strand: StrandId, event: &Event) {
        let child = self.strand_on(event.object);
        if self.live(child).begun {
            return;
        }
        let site = self.site(strand, event.place, Detail::None);
        self.start(strand, child, At::site(site));
        let own = &mut self.draft.strands[child as usize];
        (own.lineage, own.daemon) = (event.a as u64, event.b == 1);
        if let Some(hooks) = &mut self.live(strand).hooks {
            hooks.push(child);
        }
    }

    pub fn end_thread(&mut self, strand: StrandId) {
        self.end_strand(strand);
        if !self.draft.strands[strand as usize].daemon {
            self.contribute(strand, Topic::Ends);
        }
    }

    pub fn end_strand(&mut self, strand: StrandId) {
        self.end_bracket(strand, false);
        self.release_monitors(strand);
        let live = self.live(strand);
        *live = Live { begun: true, ended: true, interrupts: live.interrupts, ..Live::default() };
    }

    pub fn join(&mut self, strand: StrandId, other: StrandId, at: At) {
        let end = Token { strand: other, position: u32::MAX };
        if other != strand && !self.knows(strand, end) {
            self.emit(strand, Op::Join(other), at);
            self.remember(strand, end);
        }
    }

    pub fn join_thread(&mut self, strand: StrandId, call: &OpenCall) {
        let other = self.strand_on(call.object);
        // A thread that has not been started is not alive either.
        if !self.live(other).begun && self.draft.strands[other as usize].start.is_none() {
            return;
        }
        self.live(other).idle = true;
        if call.call == Call::Join {
            // A join waits on the thread's own monitor, and so lets go of it.
            let waits_on_it = !self.catalog.class_of(call.object).ends_with("VirtualThread");
            let lent = (waits_on_it && self.live(strand).nesting.holds(call.object)).then(|| self.lock(call.object));
            if let Some(lock) = lent {
                self.emit(strand, Op::Release(lock), At::default());
            }
            self.join(strand, other, call.at.interruptible(true));
            if let Some(lock) = lent {
                self.emit(strand, Op::Acquire(lock), At::site(call.at.site));
            }
        } else if self.live(other).ended {
            let end = self.token(other);
            self.learn(strand, end, call.at.site);
        }
        self.observe(strand, Topic::Finished(call.object), call.at.site);
    }

    /// A test is a strand of its own, since a replay that runs it alone knows it by its own lineage and visits.
    pub fn begin_test(&mut self, strand: StrandId, event: &Event, shift: Shift) {
        let place = self.catalog.place(event.place);
        if let Some(Role::Test { name }) = place.role {
            self.draft.sites.tests.insert(event.place, name);
        }
        let live = self.live(strand);
        live.test = event.place;
        live.visits.clear();
        let Shift::Continued(test) = shift else { return };
        self.start(strand, test, At::default());
        self.end_strand(strand);
        self.live(test).begun = true;
        self.tasks.continue_as(strand, test);
        let daemon = self.draft.strands[strand as usize].daemon;
        let own = &mut self.draft.strands[test as usize];
        (own.title, own.daemon) = (Title::Test(event.place), daemon);
        own.lineage = (i64::from(place.anchor as i32) * 4 + 2) as u64;
    }

    pub fn interrupt_thread(&mut self, strand: StrandId, event: &Event) {
        let target = self.strand_on(event.object);
        let site = self.site(strand, event.place, Detail::Call("Thread.interrupt"));
        self.interrupt(strand, target, site);
    }

    pub fn interrupt(&mut self, strand: StrandId, target: StrandId, site: Option<SiteId>) {
        let interrupts = self.draft.variable(Entity::Interrupts(target), 0);
        self.live(target).interrupts += 1;
        self.emit(strand, Op::Add(interrupts, 1), At::site(site));
    }

    /// `cleared` says that the interrupt is known to be no longer pending.
    pub fn notice_interrupt(&mut self, strand: StrandId, site: Option<SiteId>, cleared: bool) {
        let Some(interrupts) = self.draft.existing(Entity::Interrupts(strand)) else { return };
        let count = self.live(strand).interrupts;
        let guard = self.draft.compare(interrupts, Relation::GreaterOrEqual, count);
        self.emit(strand, Op::Assume(guard), At::site(site));
        if cleared {
            let handled = self.draft.variable(Entity::Handled(strand), 0);
            self.emit(strand, Op::Set(handled, count), At::site(site));
        }
    }

    /// When the strand has an interrupt pending. `None` if it never has.
    pub fn interrupt_guard(&self, strand: StrandId) -> Option<Guard> {
        let term = |factor, entity| Some((factor, self.draft.existing(entity)?));
        let own = [term(1, Entity::Interrupts(strand)), term(-1, Entity::Handled(strand))];
        let stopped = [self.tasks.pool_of(strand).and_then(|pool| term(1, Entity::Stopped(pool))), None];
        let positive = |terms: [_; 2]| {
            vec![Comparison { terms: terms.into_iter().flatten().collect(), relation: Relation::Greater, constant: 0 }]
        };
        let alternatives: Vec<_> =
            [own, stopped].into_iter().filter(|terms| terms[0].is_some()).map(positive).collect();
        (!alternatives.is_empty()).then_some(Guard { alternatives })
    }
}
