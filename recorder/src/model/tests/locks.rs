//! Locks, hand-offs, and the ends of recordings.

use protocol::codes::{Call, Kind, Sort};
use protocol::log::Log;
use protocol::meta::{Meta, Role, StuckThread};
use tracelang::Op;

use super::script::{MAIN, Script, frames};

/// Two threads take two locks in opposite orders, with `between` after the first.
pub fn inversion(between: impl FnOnce(&mut Script, u32, u32)) -> Script {
    let mut script = Script::new();
    let (a, b) = (script.monitor(), script.monitor());
    let (first, second) = (script.spawn("first"), script.spawn("second"));
    script.on(first).nest(10, a, b);
    between(&mut script, first, second);
    script.on(second).nest(20, b, a).end().on(first).end().on(MAIN).end();
    script
}

pub fn hand_off(tell: Kind, told: i64, read: i64) -> Script {
    inversion(|script, _, second| {
        script.event(tell, 0, 0, told, 0).on(second).event(Kind::Observe, 0, 0, read, 0);
    })
}

#[test]
fn an_inversion_is_found_on_its_lines_with_its_labels() {
    let script = inversion(|_, _, _| {});
    assert_eq!(script.deadlocks(), [[11, 21]]);
    let program = script.program();
    assert_eq!(program.objects.iter().map(|object| object.display()).collect::<Vec<_>>(), ["Account#1", "Account#2"]);
    let recording = program.recording.unwrap();
    assert_eq!((recording.threads, recording.locks, recording.events), (3, 2, 13));
}

#[test]
fn a_hand_off_keeps_its_order_and_an_unrelated_one_does_not() {
    assert!(hand_off(Kind::Publish, 5, 5).is_clean());
    assert!(hand_off(Kind::Contribute, 5, 5).is_clean());
    assert_eq!(hand_off(Kind::Publish, 5, 5).program().recording.unwrap().assumed_orders, 1);
    assert_eq!(hand_off(Kind::Publish, 5, 6).deadlocks(), [[11, 21]]);
}

#[test]
fn an_order_that_the_start_implies_is_left_out() {
    let mut script = Script::new();
    let lock = script.monitor();
    script.lock(10, lock).unlock(lock).event(Kind::Publish, 0, 0, 5, 0);
    let child = script.spawn("child");
    script.on(child).event(Kind::Observe, 0, 0, 5, 0).lock(20, lock).unlock(lock).end();
    assert_eq!(script.body("child"), "acquire Account_1; release Account_1");
}

#[test]
fn orders_among_many_contributors_grow_linearly() {
    let mut script = Script::new();
    let lock = script.monitor();
    let threads: Vec<_> = (0..400).map(|_| script.spawn("worker")).collect();
    for thread in threads {
        script.on(thread).event(Kind::Contribute, 0, 0, 5, 0).event(Kind::Observe, 0, 0, 5, 0);
        script.lock(10, lock).unlock(lock).end();
    }
    assert!(script.program().recording.unwrap().assumed_orders < 400 * 20);
}

#[test]
fn local_locks_reentries_and_repetitions_are_dropped_but_counted_as_visits() {
    let mut script = Script::new();
    let (a, b, c, local) = (script.monitor(), script.monitor(), script.monitor(), script.monitor());
    let other = script.spawn("other");
    for _ in 0..50 {
        script.lock(9, local).lock(10, a).nest(11, a, b).unlock(a).unlock(local).event(Kind::Publish, 0, 0, 5, 0);
    }
    script.lock(10, a).lock(12, c).unlock(c).unlock(a).end();
    script.on(other).nest(20, a, b).nest(20, a, c).end();
    let nesting =
        |inner| format!("acquire Account_1; acquire Account_{inner}; release Account_{inner}; release Account_1");
    assert_eq!(script.body("main"), format!("start other; {}; {}", nesting(2), nesting(3)));
    let visits: Vec<_> = script.program().threads[0].body.iter().map(|statement| statement.visit).collect();
    assert_eq!(visits, [0, 1, 1, 0, 0, 51, 51, 0, 0]);
}

#[test]
fn a_repeated_hand_over_hand_walk_is_kept_once() {
    let mut script = Script::new();
    let [a, b, c] = [(); 3].map(|()| script.monitor());
    let other = script.spawn("other");
    for thread in [MAIN, other, MAIN, MAIN] {
        script.on(thread).lock(10, a).lock(11, b).unlock(a).lock(11, c).unlock(b).unlock(c);
    }
    script.end();
    assert_eq!(script.program().threads[0].body.len(), 7);
}

pub fn lost_release(class: &str) -> Script {
    let mut script = Script::new();
    let lock = script.object(class, Sort::Plain, 0);
    let other = script.spawn("other");
    script.on(other).lock(20, lock).unlock(lock).end().on(MAIN).lock(10, lock).end();
    script
}

#[test]
fn a_lost_release_of_a_monitor_is_repaired_but_a_leaked_lock_is_not() {
    assert!(lost_release("java.lang.Object").is_clean());
    assert_eq!(lost_release("java.util.concurrent.locks.ReentrantLock$NonfairSync").deadlocks(), [[20]]);
}

#[test]
fn a_stamped_lock_may_be_released_by_another_thread() {
    let mut script = Script::new();
    let lock = script.object("java.util.concurrent.locks.StampedLock", Sort::StampedLock, 0);
    script.lock(10, lock);
    let other = script.spawn("other");
    script.end().on(other).unlock(lock).lock(20, lock).unlock(lock).end();
    assert!(script.is_clean());
}

#[test]
fn a_thread_that_is_cut_off_is_no_deadlock() {
    let mut script = Script::new();
    let (lock, latch) = (script.monitor(), script.object("CountDownLatch", Sort::Latch, 1));
    let other = script.spawn("other");
    script.lock(10, lock).unlock(lock).end().on(other).lock(20, lock).unlock(lock).begin(
        21,
        Call::AwaitLatch,
        latch,
        0,
    );
    let thread = &script.program().threads[1];
    assert!(thread.daemon && thread.body.last().unwrap().op == Op::Unrecorded);
    assert!(script.is_clean());
}

pub fn hung() -> Script {
    let mut script = Script::new();
    let (a, b) = (script.monitor(), script.monitor());
    let other = script.spawn("other");
    script.lock(10, a).on(other).lock(20, b);
    let stuck = |thread, line, lock, holder| StuckThread {
        thread,
        frames: frames(line),
        lock: Some(lock),
        reading: false,
        holder: Some(holder),
    };
    script.meta.push(Meta::Hung(vec![stuck(MAIN, 11, b, other), stuck(other, 21, a, MAIN)]));
    script
}

#[test]
fn a_run_that_hung_names_its_stuck_threads() {
    let stuck = hung().program().recording.unwrap().hung;
    assert_eq!((stuck[0].thread, stuck[0].object.as_str(), stuck[0].holder), (0, "Account#2", Some(1)));
    assert_eq!(hung().deadlocks(), [[11, 21]]);
}

#[test]
fn a_log_past_the_budget_is_marked_truncated() {
    let bytes = inversion(|_, _, _| {}).bytes();
    let program = crate::model::build_within(&Log::parse(&bytes).unwrap(), 30);
    tracelang::validate(&program).unwrap();
    assert!(program.recording.unwrap().truncated);
}

pub fn two_tests() -> Script {
    let mut script = Script::new();
    let lock = script.monitor();
    for (line, name) in [(30, "AppTest#first"), (31, "AppTest#second")] {
        script.role(line, Role::Test { name: name.into() });
        let helper = script.on(MAIN).event(Kind::Test, line, 0, 0, 0).spawn("helper");
        script.lock(10, lock).unlock(lock).on(helper).lock(20, lock).unlock(lock).end();
    }
    script.on(MAIN).end();
    script
}

#[test]
fn each_test_has_its_own_name_lineage_and_visits() {
    let program = two_tests().program();
    let acquires =
        program.threads.iter().flat_map(|thread| thread.body.iter().map(move |statement| (thread, statement)));
    let mut seen: Vec<_> = acquires
        .filter(|(_, statement)| matches!(statement.op, Op::Acquire(_)))
        .map(|(thread, at)| {
            (program.sites[at.site.unwrap() as usize].test.as_deref().unwrap(), thread.lineage, at.visit)
        })
        .collect();
    seen.sort_unstable();
    let (first, second) = ("AppTest#first", "AppTest#second");
    assert_eq!(seen, [(first, 103, 1), (first, 482, 1), (second, 104, 1), (second, 498, 1)]);
}
