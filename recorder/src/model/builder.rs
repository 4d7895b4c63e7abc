//! The second pass: hands each event to the module that models it.

use std::collections::BTreeSet;
use std::ops::Range;

use protocol::codes::Kind;
use protocol::log::{Event, Log};
use protocol::meta::Anchor;
use tracelang::{Map, ObjectId, Op, Set, SiteId, Statement};

use super::barriers::Barriers;
use super::brackets::Bracket;
use super::calls::{OpenCall, Permits};
use super::catalog::Catalog;
use super::classes::{Classes, OpenInitialiser};
use super::draft::{Draft, Item, NAME_COST, Strand, Title};
use super::ending::Summary;
use super::futures::{Futures, OpenCallback, Stage};
use super::locks::Nesting;
use super::orders::Orders;
use super::queues::Queues;
use super::regions::OpenRegion;
use super::sites::{Detail, Spot};
use super::survey::Survey;
use super::tasks::Tasks;
use super::walk::{Shift, Step, StrandId, Walk};

/// What is remembered of a strand while it runs.
#[derive(Default)]
pub struct Live<'a> {
    pub nesting: Nesting,
    pub visits: Map<Anchor, u32>,
    /// A call that may yet log a write at its own anchor, which is no further visit.
    pub last_call: Anchor,
    pub last_guard: Anchor,
    pub waited_since_guard: bool,
    /// The sizes that it has lately tested, and not changed since.
    pub tested: Vec<ObjectId>,
    pub calls: Vec<OpenCall>,
    pub region: Option<Box<OpenRegion<'a>>>,
    pub bracket: Option<Box<Bracket>>,
    pub callbacks: Vec<OpenCallback>,
    pub initialisers: Vec<OpenInitialiser>,
    /// The futures that it has just seen complete.
    pub seen_complete: Vec<u32>,
    pub stage: Stage,
    /// The items of its last `Observe`, and orders that are waiting for the end of its critical section.
    pub observed: Range<usize>,
    pub postponed: Vec<Item>,
    pub test: u32,
    pub interrupts: i64,
    /// How many of its hand-offs other strands pick up.
    pub tells: u64,
    pub begun: bool,
    pub ended: bool,
    /// It has nothing of the program's own left to do, even if its end is not logged.
    pub idle: bool,
    /// Once it has begun to exit: the shutdown hooks that it has started and not yet joined.
    pub hooks: Option<Vec<StrandId>>,
}

pub struct Builder<'a> {
    pub catalog: &'a Catalog<'a>,
    pub survey: Survey,
    pub walk: Walk<'a>,
    pub draft: Draft<'a>,
    pub live: Vec<Live<'a>>,
    /// The Java thread that runs `main`, once it has been seen.
    pub main: Option<u32>,
    pub orders: Orders,
    /// Of each variable, after the events so far.
    pub values: Map<ObjectId, i64>,
    pub permits: Permits,
    pub queues: Queues,
    pub barriers: Barriers,
    pub futures: Futures,
    pub tasks: Tasks,
    pub classes: Classes<'a>,
    /// How often each wait set has been notified.
    pub notifications: Map<u32, u64>,
    /// The regions whose bodies were seen to do more than their effects say.
    pub inexact: Set<Anchor>,
    pub reached: Set<u32>,
    pub notes: BTreeSet<String>,
    /// The places that a note has been made about.
    pub noted: Set<u32>,
}

impl<'a> Builder<'a> {
    pub fn new(log: &'a Log, catalog: &'a Catalog<'a>, survey: Survey) -> Self {
        Self {
            catalog,
            survey,
            walk: Walk::new(log),
            draft: Draft::default(),
            live: Vec::new(),
            main: None,
            orders: Orders::default(),
            values: Map::default(),
            permits: Permits::default(),
            queues: Queues::default(),
            barriers: Barriers::default(),
            futures: Futures::default(),
            tasks: Tasks::default(),
            classes: Classes::default(),
            notifications: Map::default(),
            inexact: Set::default(),
            reached: Set::default(),
            notes: BTreeSet::new(),
            noted: Set::default(),
        }
    }

    pub fn run(mut self, budget: usize) -> (Draft<'a>, Summary) {
        let mut complete = true;
        while let Some(step) = self.walk.next() {
            if self.draft.size > budget {
                complete = false;
                break;
            }
            self.admit_strands();
            if !self.live(step.strand).begun {
                self.begin_thread(step.strand);
            }
            self.step(&step);
        }
        self.finish(complete)
    }

    #[inline]
    fn step(&mut self, step: &Step<'a>) {
        let (strand, event) = (step.strand, &step.event);
        if !self.live(strand).postponed.is_empty() {
            self.catch_up(strand, event);
        }
        let was_in_region = self.live(strand).region.is_some();
        if was_in_region {
            self.before_event_in_region(strand, event);
        }
        match event.kind {
            Kind::Acquire | Kind::InterruptibleAcquire | Kind::TryAcquire => self.acquire(step, false),
            Kind::ReadAcquire | Kind::TryReadAcquire => self.acquire(step, true),
            Kind::Release => self.release(step, false),
            Kind::ReadRelease => self.release(step, true),
            Kind::Missed => drop(self.visit(strand, self.catalog.place(event.place).anchor)),
            Kind::Repeated => drop(self.visit_often(strand, self.catalog.place(event.place).anchor, event.object)),
            Kind::Publish | Kind::Contribute | Kind::Observe => self.hand_off(strand, event),
            _ => self.synchronize(strand, event, step.shift),
        }
        if was_in_region {
            self.after_event_in_region(strand);
        }
    }

    fn synchronize(&mut self, strand: StrandId, event: &Event<'a>, shift: Shift) {
        match (event.kind, shift) {
            (Kind::Start, _) => self.start_thread(strand, event),
            (Kind::End, _) => self.end_thread(strand),
            (Kind::Test, _) => self.begin_test(strand, event, shift),
            (Kind::Exit, _) => drop(self.live(strand).hooks.get_or_insert_default()),
            (Kind::Interrupt, _) => self.interrupt_thread(strand, event),
            (Kind::SawInterrupt, _) => self.notice_interrupt(strand, None, false),
            (Kind::Pool, _) => self.shape_pool(event),
            (Kind::Submit, Shift::Submitted(task)) => self.submit(strand, task, event),
            (Kind::TaskBegin, _) => self.begin_task(strand, event, shift),
            (Kind::TaskEnd, Shift::Left(outer)) => self.end_task(strand, outer),
            (Kind::MemberDone, _) => self.retire_member(strand, event.object),
            (Kind::Cancel, _) => self.cancel(strand, event.object),
            (Kind::ShutdownNow, _) => self.stop_pool(strand, event.object),
            (Kind::Complete, _) => self.complete(strand, event),
            (Kind::SawComplete, _) => self.saw_complete(strand, event.object),
            (Kind::Register, _) => self.register(strand, event),
            (Kind::CallbackBegin, _) => self.begin_callback(strand, event.object),
            (Kind::CallbackEnd, _) => self.end_callback(strand),
            (Kind::Call | Kind::EndlessCall, _) => self.begin_call(strand, event),
            (Kind::Returned, _) => self.end_call(strand, event),
            (Kind::Notify, _) => self.notify(strand, event),
            (Kind::Write, _) => self.write(strand, event),
            (Kind::Guard, _) => self.test_region(strand, event),
            (Kind::ClassUse, _) => self.use_class(strand, event),
            (Kind::InitBegin, _) => self.begin_initialiser(strand, event),
            (Kind::InitEnd, _) => self.end_initialiser(strand, event),
            (Kind::Predicate, _) => self.change_predicate(strand, event),
            (Kind::BracketBegin, _) => self.begin_bracket(strand, event),
            (Kind::BracketEnd, _) => self.end_bracket(strand, false),
            _ => {}
        }
    }

    #[inline]
    fn admit_strands(&mut self) {
        while self.live.len() < self.walk.strand_count() {
            self.live.push(Live::default());
            self.draft.strands.push(Strand::default());
            self.draft.size += NAME_COST;
        }
    }

    /// The strand that runs on a Java thread now.
    pub fn strand_on(&mut self, thread: u32) -> StrandId {
        let strand = self.walk.running_on(thread);
        self.admit_strands();
        if let title @ Title::Unknown = &mut self.draft.strands[strand as usize].title {
            *title = Title::Thread(thread);
        }
        strand
    }

    /// A strand that stands for no code of the program.
    pub fn helper_strand(&mut self) -> StrandId {
        let strand = self.walk.fresh_strand();
        self.admit_strands();
        strand
    }

    #[inline]
    pub fn live(&mut self, strand: StrandId) -> &mut Live<'a> {
        &mut self.live[strand as usize]
    }

    /// Counts one more visit, as the hooks do during a replay.
    #[inline]
    pub fn visit(&mut self, strand: StrandId, anchor: Anchor) -> u32 {
        self.visit_often(strand, anchor, 1)
    }

    #[inline]
    fn visit_often(&mut self, strand: StrandId, anchor: Anchor, times: u32) -> u32 {
        if anchor == 0 {
            return 0;
        }
        let visits = self.live(strand).visits.entry(anchor).or_default();
        *visits = visits.saturating_add(times);
        *visits
    }

    #[inline]
    pub fn site(&mut self, strand: StrandId, place: u32, detail: Detail) -> Option<SiteId> {
        let test = self.live(strand).test;
        (place != 0).then(|| self.draft.sites.id(Spot { place, detail, test }))
    }

    /// Where a statement for this place stands. It counts as a visit.
    pub fn arrive(&mut self, strand: StrandId, place: u32, detail: Detail) -> At {
        let visit = self.visit(strand, self.catalog.place(place).anchor);
        At { site: self.site(strand, place, detail), visit, interruptible: false }
    }

    /// Adds anything but a lock's acquire or release, and returns its position.
    pub fn add(&mut self, strand: StrandId, item: Item) -> usize {
        self.live(strand).nesting.synchronize();
        self.draft.push(strand, item)
    }

    pub fn emit(&mut self, strand: StrandId, op: Op, at: At) -> usize {
        self.add(strand, Item::Do(at.statement(op)))
    }
}

/// A statement without its operation.
#[derive(Clone, Copy, Default)]
pub struct At {
    pub site: Option<SiteId>,
    pub visit: u32,
    pub interruptible: bool,
}

impl At {
    pub fn site(site: Option<SiteId>) -> Self {
        Self { site, ..Self::default() }
    }

    pub fn interruptible(self, interruptible: bool) -> Self {
        Self { interruptible, ..self }
    }

    pub fn statement(self, op: Op) -> Statement {
        Statement { op, site: self.site, visit: self.visit, interruptible: self.interruptible }
    }
}
