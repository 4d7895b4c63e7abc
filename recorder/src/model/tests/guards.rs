//! Regions, variables and annotations.

use protocol::codes::{Call, Kind, Outcome};
use protocol::meta::{Action, Read, Region, Role, Shape};

use super::locks::inversion;
use super::script::{MAIN, Script, when_zero};

const WAIT: Action = Action::Wait { on: 1, timed: false, interruptible: true };
const GUARDED_WAIT: &str = "acquire Account_1; while App_count == 0 {; wait Account_1; }; release Account_1";

/// A waiter for `count != 0` on line 20, and `main`, which counts it up. The waiter goes first if it `waits`.
pub fn hand_over(region: Region, waits: bool, notifies: bool) -> Script {
    let mut script = Script::new();
    let lock = script.monitor();
    let waiter = script.role(20, Role::Guard(region)).spawn("waiter");
    if waits {
        script.on(waiter).lock(19, lock).test(20, 0, lock).begin(21, Call::Wait, lock, 0);
    }
    script.on(MAIN).lock(10, lock).count(11, 0, 1);
    if notifies {
        script.notify(12, lock);
    }
    script.unlock(lock).end().on(waiter);
    if waits {
        script.returned(Outcome::Done, 0)
    } else {
        script.lock(19, lock)
    };
    script.test(20, 1, lock).unlock(lock).end();
    script
}

pub fn wait_loop() -> Region {
    when_zero(20, Shape::While, &[WAIT])
}

fn unreadable_loop() -> Region {
    Region { condition: None, ..wait_loop() }
}

#[test]
fn a_guarded_wait_is_the_same_whether_or_not_the_run_waited() {
    for waits in [false, true] {
        let script = hand_over(wait_loop(), waits, true);
        assert_eq!(script.body("waiter"), GUARDED_WAIT);
        assert!(script.is_clean());
    }
}

#[test]
fn a_missing_notification_is_found_though_the_run_never_waited() {
    assert_eq!(hand_over(wait_loop(), false, false).deadlocks(), [[21]]);
}

#[test]
fn a_wait_that_ended_without_a_notification_does_not_need_one() {
    assert!(hand_over(wait_loop(), true, false).is_clean());
}

#[test]
fn a_timed_loop_needs_no_notification() {
    let timed = when_zero(20, Shape::While, &[Action::Wait { on: 1, timed: true, interruptible: true }]);
    assert!(hand_over(timed, false, false).is_clean());
}

#[test]
fn an_unreadable_guard_keeps_the_recorded_order_and_is_named() {
    for waits in [false, true] {
        let script = hand_over(unreadable_loop(), waits, waits);
        assert!(script.is_clean());
        assert!(script.notes().contains("the wait at App.java:21 could not be read"));
    }
}

#[test]
fn a_variable_with_an_unrecorded_write_is_distrusted() {
    let mut script = hand_over(wait_loop(), false, false);
    script.records.iter_mut().find(|record| record.kind == Kind::Guard).unwrap().leaves[0].1 = 5;
    assert!(script.is_clean());
    assert!(script.notes().contains("not every change of App.count was seen"));
}

pub fn spin(shape: Shape, sees_the_end: bool) -> Script {
    inversion(|script, first, second| {
        let body: &[_] = if shape == Shape::While { &[Action::Sleep] } else { &[] };
        script.role(30, Role::Guard(when_zero(30, shape, body)));
        script.on(second).test(30, 0, 0).on(first).count(12, 0, 1);
        if sees_the_end {
            script.on(second).test(30, 1, 0);
        }
    })
}

#[test]
fn a_polled_flag_orders_the_threads_even_if_the_hook_missed_its_last_value() {
    assert!(spin(Shape::Branch, true).is_clean());
    for sees_the_end in [false, true] {
        let script = spin(Shape::While, sees_the_end);
        assert!(script.body("second").starts_with("await App_count != 0; acquire"));
        assert!(script.is_clean());
    }
}

#[test]
fn a_size_may_be_seen_before_its_write_is_logged() {
    for seen_empty in [false, true] {
        let script = inversion(|script, first, second| {
            let (map, mut region) = (script.monitor(), when_zero(30, Shape::While, &[Action::Sleep]));
            region.leaves[0].read = Read::Size;
            script.role(30, Role::Guard(region)).on(second);
            for size in i64::from(!seen_empty)..=1 {
                script.test(30, size, 0).records.last_mut().unwrap().leaves[0].0 = map;
            }
            script.on(first).event(Kind::Write, 12, map, 0, 1);
        });
        assert!(script.body("second").starts_with("await Account_3_size > 0; acquire"), "{}", script.body("second"));
        assert!(script.is_clean());
    }
}

pub fn interrupted() -> Script {
    let mut script = Script::new();
    let lock = script.monitor();
    let waiter = script.role(20, Role::Guard(wait_loop())).spawn("waiter");
    script.on(waiter).lock(19, lock).test(20, 0, lock).begin(21, Call::Wait, lock, 0);
    script.on(MAIN).event(Kind::Interrupt, 10, waiter, 0, 0).begin(11, Call::Join, waiter, 0);
    script.on(waiter).returned(Outcome::Interrupted, 0).unlock(lock).end();
    script.on(MAIN).returned(Outcome::Done, 0).end();
    script
}

#[test]
fn a_wait_that_an_interrupt_ends_is_no_deadlock() {
    assert!(interrupted().is_clean());
}

pub fn conditional_notify() -> Script {
    let mut script = Script::new();
    let lock = script.monitor();
    script.role(20, Role::Guard(when_zero(20, Shape::If, &[Action::Notify { on: 1, all: true }])));
    let other = script.spawn("other");
    script.lock(19, lock).test(20, 0, lock).notify(21, lock).count(22, 0, 1).unlock(lock).end();
    script.on(other).lock(19, lock).test(20, 1, lock).count(22, 1, 2).unlock(lock).end();
    script
}

#[test]
fn a_conditional_notification_is_the_same_whether_or_not_the_run_made_it() {
    let expected = "acquire Account_1; if App_count == 0 {; notifyall Account_1; }; add App_count 1; release Account_1";
    assert_eq!(conditional_notify().body("other"), expected);
    assert_eq!(conditional_notify().body("main"), format!("start other; {expected}"));
}

/// `hand_over` without a notification, with an annotation whose predicate comes to have this value.
pub fn annotated(region: Region, value: i64) -> Script {
    let mut script = Script::new();
    let (lock, annotation) = (script.monitor(), script.object("demo.App$$Lambda/0x1", protocol::codes::Sort::Plain, 0));
    let waiter = script.role(20, Role::Guard(region)).event(Kind::Predicate, 5, annotation, 1, 0).spawn("waiter");
    script.lock(10, lock).count(11, 0, 1).event(Kind::Predicate, 11, annotation, value, 0).unlock(lock).end();
    script.on(waiter).lock(18, lock).event(Kind::BracketBegin, 19, annotation, lock.into(), 0).test(20, 1, lock);
    script.plain(Kind::BracketEnd, annotation).unlock(lock).end();
    script
}

#[test]
fn an_annotation_opens_up_an_unreadable_guard() {
    let script = annotated(unreadable_loop(), 0);
    assert_eq!(script.deadlocks(), [[21]]);
    assert_eq!(script.notes(), "");
}

#[test]
fn the_exact_guard_wins_over_an_annotation() {
    assert_eq!(annotated(wait_loop(), 0).body("waiter"), GUARDED_WAIT);
}

#[test]
fn a_predicate_that_cannot_be_evaluated_is_not_used() {
    let script = annotated(unreadable_loop(), -1);
    assert!(script.is_clean());
    assert!(script.notes().contains("annotation at App.java:19 could not always be evaluated"));
}
