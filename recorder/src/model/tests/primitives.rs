//! Synchronizers, executors, futures and class initialisation.

use protocol::codes::{Call, Kind, Order, Outcome, Sort};
use protocol::meta::Role;

use super::locks::inversion;
use super::script::{MAIN, Script};

const UNBOUNDED: i64 = (i32::MAX as i64) << 32;

/// What a synchronizer is, the call that gives, and the call that takes.
pub const SIGNALS: [(Sort, i64, Call, Call); 6] = [
    (Sort::Semaphore, 0, Call::Up, Call::Down),
    (Sort::Latch, 1, Call::CountDown, Call::AwaitLatch),
    (Sort::Queue, UNBOUNDED, Call::Offer, Call::Take),
    (Sort::Queue, 0, Call::Put, Call::Take),
    (Sort::Barrier, 2, Call::AwaitBarrier, Call::AwaitBarrier),
    (Sort::Phaser, 0, Call::Arrive, Call::AwaitAdvance),
];

/// The taker holds a lock that the giver has used before.
pub fn signal_under_lock((sort, detail, give, take): (Sort, i64, Call, Call)) -> Script {
    let mut script = Script::new();
    let (lock, signal) = (script.monitor(), script.object("Signal", sort, detail));
    let giver = script.spawn("giver");
    script.on(giver).lock(10, lock).unlock(lock).begin(11, give, signal, 1);
    script.on(MAIN).lock(20, lock).call(21, take, signal, 1).unlock(lock).end();
    script.on(giver).returned(Outcome::Done, 0).end();
    script
}

#[test]
fn every_signal_orders_what_is_around_it() {
    for (sort, detail, give, take) in SIGNALS {
        let script = inversion(|script, first, second| {
            let signal = script.object("Signal", sort, detail);
            script.begin(12, give, signal, 1).on(second).call(19, take, signal, 1).on(first).returned(Outcome::Done, 0);
        });
        assert!(script.is_clean(), "{take:?}");
        assert_eq!(script.notes(), "");
    }
}

#[test]
fn every_signal_can_be_awaited_under_a_lock_that_its_giver_needs() {
    for signal in SIGNALS {
        assert_eq!(signal_under_lock(signal).deadlocks(), [[10, 21]], "{signal:?}");
    }
}

#[test]
fn a_call_with_a_time_limit_is_never_the_cause() {
    for (index, timed) in [Call::TryDown, Call::TimedAwaitLatch, Call::Poll].into_iter().enumerate() {
        let (sort, detail, give, _) = SIGNALS[index];
        assert!(signal_under_lock((sort, detail, give, timed)).is_clean(), "{timed:?}");
    }
}

#[test]
fn a_signal_that_was_not_recorded_is_no_deadlock() {
    for (sort, detail, _, take) in &SIGNALS[..3] {
        let mut script = Script::new();
        let signal = script.object("Signal", *sort, *detail);
        script.call(10, *take, signal, 1).end();
        assert!(script.is_clean());
        assert!(script.notes().contains("not every call on a Signal was seen"));
    }
}

#[test]
fn a_barrier_action_comes_before_every_party_goes_on() {
    let mut script = Script::new();
    let (a, b, barrier) = (script.monitor(), script.monitor(), script.object("CyclicBarrier", Sort::Barrier, 2));
    let other = script.spawn("other");
    script.begin(10, Call::AwaitBarrier, barrier, 0).on(other).begin(20, Call::AwaitBarrier, barrier, 0).nest(21, a, b);
    script.on(MAIN).returned(Outcome::Done, 0).nest(11, b, a).end().on(other).returned(Outcome::Done, 0).end();
    assert!(script.is_clean());
}

fn with_pool(workers: i64, order: Order) -> (Script, u32, u32) {
    let mut script = Script::new();
    let pool = script.object("ThreadPoolExecutor", Sort::Plain, 0);
    let worker = script.event(Kind::Pool, 0, pool, workers, order as i64).spawn("worker");
    (script, pool, worker)
}

/// One worker runs both tasks.
pub fn inverted_tasks(workers: i64, order: Order) -> Script {
    let (mut script, pool, worker) = with_pool(workers, order);
    let (a, b) = (script.monitor(), script.monitor());
    let (first, second) = (script.submit(pool), script.submit(pool));
    script.end().on(worker).plain(Kind::TaskBegin, first).nest(10, a, b).plain(Kind::TaskEnd, 0);
    script.plain(Kind::TaskBegin, second).nest(20, b, a).plain(Kind::TaskEnd, 0);
    script
}

#[test]
fn tasks_overlap_only_if_their_pool_has_the_workers() {
    for &order in Order::ALL {
        assert!(inverted_tasks(1, order).is_clean(), "{order:?}");
        assert_eq!(inverted_tasks(2, order).deadlocks(), [[11, 21]], "{order:?}");
        assert_eq!(inverted_tasks(0, order).deadlocks(), [[11, 21]], "{order:?}");
    }
}

#[test]
fn idle_workers_and_empty_tasks_vanish() {
    let (mut script, pool, worker) = with_pool(2, Order::FirstInFirstOut);
    let task = script.submit(pool);
    script.end().on(worker).plain(Kind::TaskBegin, task).plain(Kind::Complete, task).plain(Kind::TaskEnd, 0);
    assert!(script.program().threads.is_empty());
}

#[test]
fn identical_rounds_of_a_periodic_task_are_kept_once() {
    let (mut script, pool, worker) = with_pool(1, Order::Sorted);
    let (lock, task) = (script.monitor(), script.submit(pool));
    script.lock(10, lock).unlock(lock).end().on(worker);
    for _ in 0..50 {
        script.plain(Kind::TaskBegin, task).lock(20, lock).unlock(lock);
        script.event(Kind::Submit, 2, task, 0, pool.into()).plain(Kind::TaskEnd, 0);
    }
    // `main`, then the first round and the first repetition, each with its timer.
    assert_eq!(script.program().threads.len(), 5);
}

/// The task that is submitted first runs last, and waits for the other.
pub fn delayed_task() -> Script {
    let (mut script, pool, worker) = with_pool(1, Order::Sorted);
    let (late, early) = (script.submit(pool), script.submit(pool));
    script.end().on(worker).plain(Kind::TaskBegin, early).plain(Kind::Complete, early).plain(Kind::TaskEnd, 0);
    script.plain(Kind::TaskBegin, late).call(10, Call::Get, early, 0).plain(Kind::TaskEnd, 0);
    script
}

#[test]
fn a_scheduler_does_not_run_tasks_in_the_order_of_their_submission() {
    assert!(delayed_task().is_clean());
}

/// `main` waits, under a lock, for a future that another thread completes after seeing the locker's future complete.
pub fn all_of() -> Script {
    let mut script = Script::new();
    let [lock, part, all] = [(); 3].map(|()| script.monitor());
    let (locker, last) = (script.spawn("locker"), script.spawn("last"));
    script.on(locker).lock(10, lock).unlock(lock).plain(Kind::Complete, part).end();
    script.on(last).plain(Kind::SawComplete, part).plain(Kind::Complete, all).end();
    script.on(MAIN).lock(20, lock).begin(21, Call::Get, all, 0).plain(Kind::SawComplete, all);
    script.returned(Outcome::Done, 0).unlock(lock).end();
    script
}

#[test]
fn a_get_waits_for_the_prerequisites_of_its_future() {
    assert_eq!(all_of().deadlocks(), [[10, 21]]);
}

/// `main` adds a stage to a complete future, and waits for that stage under a lock that the completer has used.
pub fn late_stage(under_lock: bool) -> Script {
    let mut script = Script::new();
    let [a, b, source, function, stage] = [(); 5].map(|()| script.monitor());
    let completer = script.spawn("completer");
    script.on(completer).nest(10, a, b).plain(Kind::Complete, source).end();
    script.on(MAIN).event(Kind::Register, 19, source, function.into(), 0).plain(Kind::SawComplete, source);
    script.plain(Kind::CallbackBegin, function).plain(Kind::CallbackEnd, 0).plain(Kind::Complete, stage);
    if under_lock {
        script.lock(20, a).call(21, Call::Get, stage, 0).unlock(a).end();
    } else {
        script.call(21, Call::TimedGet, stage, 0).nest(22, b, a).end();
    }
    script
}

#[test]
fn adding_a_stage_does_not_wait_for_its_source_but_getting_it_does() {
    assert_eq!(late_stage(true).deadlocks(), [[10, 21]]);
    assert!(late_stage(false).is_clean());
}

/// The completer runs the callback and holds nothing. The thread that registered it held a lock.
pub fn callback() -> Script {
    let mut script = Script::new();
    let [a, b, future, function] = [(); 4].map(|()| script.monitor());
    let (completer, third) = (script.spawn("completer"), script.spawn("third"));
    script.lock(10, a).event(Kind::Register, 11, future, function.into(), 0).unlock(a).end();
    script.on(completer).plain(Kind::Complete, future).plain(Kind::CallbackBegin, function);
    script.lock(30, b).unlock(b).plain(Kind::CallbackEnd, 0).end().on(third).nest(20, b, a).end();
    script
}

#[test]
fn a_callback_may_run_on_the_thread_that_registers_it() {
    assert_eq!(callback().deadlocks(), [[21, 30]]);
}

fn with_classes() -> (Script, u32) {
    let mut script = Script::new();
    let uses = |classes: &[&str]| Role::ClassUse { classes: classes.iter().map(|&class| class.into()).collect() };
    script.role(10, uses(&["Base"])).role(20, uses(&["Sub", "Base"])).role(31, uses(&["Sub", "Base"]));
    let other = script.role(30, Role::Initialiser { class: "Base".into() }).spawn("other");
    script.event(Kind::ClassUse, 10, 0, 0, 0).event(Kind::InitBegin, 30, 0, 0, 0);
    (script, other)
}

pub fn base_makes_subclass() -> Script {
    let (mut script, other) = with_classes();
    script.event(Kind::ClassUse, 31, 0, 0, 0).event(Kind::InitEnd, 30, 0, 0, 0).end();
    script.on(other).event(Kind::ClassUse, 20, 0, 0, 0).end();
    script
}

#[test]
fn a_base_class_that_makes_its_subclass_can_deadlock() {
    assert_eq!(base_makes_subclass().deadlocks(), [[20, 31]]);
}

#[test]
fn an_initialiser_is_over_before_any_user_goes_on() {
    let (mut script, other) = with_classes();
    let (a, b) = (script.monitor(), script.monitor());
    script.nest(32, a, b).event(Kind::InitEnd, 30, 0, 0, 0).end();
    script.on(other).event(Kind::ClassUse, 10, 0, 0, 0).nest(21, b, a).end();
    assert!(script.is_clean());
}

pub fn exit_under_lock() -> Script {
    let mut script = Script::new();
    let lock = script.monitor();
    let hook = script.plain(Kind::Exit, 0).spawn("hook");
    script.on(hook).lock(20, lock).unlock(lock).end().on(MAIN).lock(10, lock);
    script
}

#[test]
fn exit_joins_the_shutdown_hooks() {
    assert!(exit_under_lock().body("main").ends_with("acquire Account_1; join hook; unrecorded"));
}
