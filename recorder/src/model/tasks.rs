//! Executors. Each task is a strand, so it does not matter which worker happened to run it.

use protocol::codes::Order;
use protocol::log::Event;
use tracelang::{Map, ObjectKind, Op, Set, Statement};

use super::board::Token;
use super::builder::{At, Builder};
use super::calls::OpenCall;
use super::draft::{Entity, Facet, Item, Title, lock_side};
use super::orders::Topic;
use super::sites::Detail;
use super::walk::{Shift, StrandId};

#[derive(Default)]
struct Pool {
    order: Option<Order>,
    /// The most that it was said or seen to run at once.
    workers: u32,
    unbounded: bool,
    running: u32,
    finished: Vec<StrandId>,
    /// For each submitter, the end of the timer of its task that began last.
    last_due: Map<StrandId, Token>,
}

#[derive(Clone, Copy)]
struct Task {
    object: u32,
    pool: u32,
    number: u32,
    submitter: StrandId,
    /// The strand that hands it to the workers when it is due.
    timer: Option<StrandId>,
    /// It runs inside another task, or on a thread that is no worker.
    inline: bool,
}

#[derive(Default)]
pub struct Tasks {
    pools: Map<u32, Pool>,
    tasks: Map<StrandId, Task>,
    /// The last submission of each task object.
    latest: Map<u32, StrandId>,
    /// The different rounds of each periodic task.
    rounds: Set<(u32, Vec<Statement>)>,
}

impl Pool {
    /// A fork-join pool adds workers while one waits, so it cannot starve. With only one, it runs its tasks in turn.
    fn takes_turns(&self) -> bool {
        self.order == Some(Order::Stealing) && !self.unbounded && self.workers == 1
    }

    fn bound(&self) -> Option<u32> {
        let queues = matches!(self.order, Some(Order::FirstInFirstOut | Order::Sorted));
        (queues && !self.unbounded).then_some(self.workers)
    }
}

impl Tasks {
    pub fn pool_of(&self, strand: StrandId) -> Option<u32> {
        self.tasks.get(&strand).map(|task| task.pool)
    }

    pub fn is_future_of(&self, strand: StrandId, future: u32) -> bool {
        self.tasks.get(&strand).is_some_and(|task| task.object == future)
    }

    pub fn continue_as(&mut self, strand: StrandId, successor: StrandId) {
        if let Some(&task) = self.tasks.get(&strand) {
            self.tasks.insert(successor, task);
        }
    }
}

impl Builder<'_> {
    pub fn shape_pool(&mut self, event: &Event) {
        let pool = self.tasks.pools.entry(event.object).or_default();
        let workers = u32::try_from(event.a).unwrap_or_default();
        pool.order = Order::from_code(event.b);
        pool.workers = pool.workers.max(workers);
        pool.unbounded |= workers == 0;
    }

    pub fn submit(&mut self, strand: StrandId, task: StrandId, event: &Event) {
        let at = self.arrive(strand, event.place, Detail::Call("Executor.execute"));
        let (pool, number) = (event.b as u32, self.tasks.tasks.len() as u32 + 1);
        self.publish(strand, Topic::Task(event.object));
        // A pool of the trace language is first in, first out. Timers let its tasks come in any order.
        let shape = self.tasks.pools.entry(pool).or_default();
        let timer = (shape.order == Some(Order::Sorted) && !shape.unbounded).then(|| self.helper_strand());
        self.start(strand, timer.unwrap_or(task), at);
        let own = &mut self.draft.strands[task as usize];
        (own.title, own.lineage) = (Title::Task(number, None), event.a as u64);
        self.live(task).begun = true;
        self.live(task).idle = true;
        if let Some(timer) = timer {
            let own = &mut self.draft.strands[timer as usize];
            (own.title, own.daemon) = (Title::Timer(number), true);
            self.live(timer).ended = true;
        }
        self.tasks
            .tasks
            .insert(task, Task { object: event.object, pool, number, submitter: strand, timer, inline: true });
        self.tasks.latest.insert(event.object, task);
    }

    pub fn begin_task(&mut self, outer: StrandId, event: &Event, shift: Shift) {
        let inline = event.a == 1;
        self.live(outer).idle |= !inline;
        let Shift::Entered(strand) = shift else { return self.observe(outer, Topic::Task(event.object), None) };
        let Some(task) = self.tasks.tasks.get_mut(&strand) else { return };
        task.inline = inline;
        let (task, thread) = (*task, self.walk.thread());
        self.live(strand).idle = false;
        let own = &mut self.draft.strands[strand as usize];
        own.title = Title::Task(task.number, Some(thread));
        own.daemon = self.catalog.thread(thread).is_some_and(|thread| thread.daemon);
        if let Some(timer) = task.timer {
            self.fall_due(timer, strand, task);
        }
        let pool = self.tasks.pools.entry(task.pool).or_default();
        pool.running += u32::from(!inline);
        let takes_turns = pool.takes_turns();
        if pool.order != Some(Order::Stealing) {
            pool.workers = pool.workers.max(pool.running);
        }
        if takes_turns {
            if inline {
                self.publish(outer, Topic::Turn(task.pool));
            }
            self.observe(strand, Topic::Turn(task.pool), None);
        }
    }

    /// The delays or priorities that one thread gave its tasks keep those in their recorded order.
    fn fall_due(&mut self, timer: StrandId, strand: StrandId, task: Task) {
        if let Some(&earlier) = self.tasks.pools.entry(task.pool).or_default().last_due.get(&task.submitter) {
            self.learn(timer, earlier, None);
        }
        self.start(timer, strand, At::default());
        let due = self.token(timer);
        self.tasks.pools.entry(task.pool).or_default().last_due.insert(task.submitter, due);
    }

    pub fn end_task(&mut self, strand: StrandId, outer: StrandId) {
        let told = self.live(strand).tells > 0;
        self.end_thread(strand);
        let Some(&task) = self.tasks.tasks.get(&strand) else { return };
        if !told && self.tasks.is_future_of(task.submitter, task.object) {
            self.drop_repeated_round(strand, task.object);
        }
        self.publish(strand, Topic::Task(task.object));
        self.contribute(strand, Topic::Finished(self.walk.thread()));
        self.retire_member(strand, task.pool);
        let pool = self.tasks.pools.entry(task.pool).or_default();
        pool.running = pool.running.saturating_sub(u32::from(!task.inline));
        if pool.takes_turns() {
            self.publish(strand, Topic::Turn(task.pool));
        }
        if task.inline {
            let end = self.token(strand);
            self.learn(outer, end, None);
        }
    }

    /// A round of a periodic task that only takes locks can do nothing that an earlier one like it could not do late.
    fn drop_repeated_round(&mut self, strand: StrandId, task: u32) {
        let is_lock = |item: &Item| matches!(item, Item::Do(statement) if lock_side(statement.op).is_some());
        let items = self.draft.items(strand);
        let mut round = Vec::new();
        for item in items.iter() {
            match item {
                Item::Do(statement) if is_lock(item) => round.push(*statement),
                Item::Do(Statement { op: Op::Start(_), .. }) | Item::Nothing => {}
                _ => return,
            }
        }
        if !self.tasks.rounds.insert((task, round)) {
            items.iter_mut().filter(|item| is_lock(item)).for_each(|item| *item = Item::Nothing);
        }
    }

    pub fn retire_member(&mut self, strand: StrandId, pool: u32) {
        self.live(strand).idle = true;
        // What it starts on the same pool is a member too, and the pool does not wait for anything else.
        let is_inert = |item: &Item| matches!(item, Item::Nothing | Item::Do(Statement { op: Op::Start(_), .. }));
        if !self.draft.items(strand).iter().all(is_inert) {
            self.contribute(strand, Topic::Finished(pool));
            self.tasks.pools.entry(pool).or_default().finished.push(strand);
        }
    }

    pub fn close_pool(&mut self, strand: StrandId, call: &OpenCall) {
        let finished = std::mem::take(&mut self.tasks.pools.entry(call.object).or_default().finished);
        for member in finished {
            self.join(strand, member, call.at.interruptible(true));
        }
        self.observe(strand, Topic::Finished(call.object), call.at.site);
    }

    /// In another schedule the task may still be running.
    pub fn cancel(&mut self, strand: StrandId, future: u32) {
        if let Some(&task) = self.tasks.latest.get(&future) {
            self.interrupt(strand, task, None);
        }
    }

    /// A hung task would have completed its future, so whoever waits for that is its victim and no cause.
    pub fn promise_completion(&mut self, strand: StrandId) {
        if let Some(task) = self.tasks.tasks.get(&strand) {
            let done = self.draft.variable(Entity::Whole(task.object, Facet::Done), 0);
            self.emit(strand, Op::Set(done, 1), At::default());
        }
    }

    pub fn stop_pool(&mut self, strand: StrandId, pool: u32) {
        let stopped = self.draft.variable(Entity::Stopped(pool), 0);
        self.emit(strand, Op::Set(stopped, 1), At::default());
    }

    /// Done last, because a pool may grow.
    pub fn assign_pool(&mut self, strand: StrandId) {
        let is_task = matches!(self.draft.strands[strand as usize].title, Title::Task(_, Some(_)));
        let Some(task) = self.tasks.tasks.get(&strand).filter(|task| is_task && !task.inline) else { return };
        if let Some(workers) = self.tasks.pools.get(&task.pool).and_then(Pool::bound) {
            let pool = self.draft.object(Entity::Whole(task.pool, Facet::Pool), || ObjectKind::Pool { workers });
            self.draft.strands[strand as usize].pool = Some(pool);
        }
    }
}
