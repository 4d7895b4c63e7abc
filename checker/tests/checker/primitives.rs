//! What each statement means, by programs whose deadlocks can be told by eye.

use tracelang::Kind::{Communication, Mixed, Resource};

use crate::support::{expect, short, unreduced};

const AB: &str = "acquire a @1; acquire b @2; release b; release a";
const BA: &str = "acquire b @3; acquire a @4; release a; release b";

#[test]
fn every_interleaving_is_one_state_each() {
    let independent =
        short("var x = 0; var y = 0; thread t { add x 1; add x 1; add x 1 } thread u { add y 1; add y 1 }");
    assert_eq!(unreduced(&independent).states, 4 * 3);
    let exclusive = short("lock a; thread t { acquire a; release a } thread u { acquire a; release a }");
    assert_eq!(unreduced(&exclusive).states, 3 * 3 - 1);
}

#[test]
fn locks() {
    let two = |t: &str, u: &str| format!("lock a; lock b; lock g; thread t {{ {t} }} thread u {{ {u} }}");
    expect(&two(AB, BA), &[(Resource, &[2, 4])]);
    expect(&two(AB, AB), &[]);
    expect(&two(&format!("acquire g; {AB}; release g"), &format!("acquire g; {BA}; release g")), &[]);
    expect(&two("acquire a; acquire a; release a; release a", AB), &[]);
    expect(&two("acquire a; acquire a; release a", AB), &[(Resource, &[1])]);
    expect(&two("acquire a; acquire g; release a; acquire b; release g; release b", BA), &[]);
    expect(&two("acquire a; tryacquire b; release b; release a", BA), &[]);
}

#[test]
fn starts_and_joins() {
    let two = |t: &str, u: &str| format!("lock a; lock b; var x = 0; thread t {{ {t} }} thread u {{ {u} }}");
    expect(&two(&format!("{AB}; start u"), BA), &[]);
    expect(&two(&format!("start u; join u; {AB}"), BA), &[]);
    expect(&two(&format!("start u; {AB}; join u"), BA), &[(Resource, &[2, 4])]);
    expect(&two("acquire b; join u @9; release b", BA), &[(Mixed, &[3, 9])]);
    expect(&two("join u @8", "join t @9"), &[(Communication, &[8, 9])]);
    expect(&two("if x == 1 { start u } join u @9", ""), &[(Communication, &[9])]);
    expect(&two("if x == 1 { start u }", "await x == 1"), &[]);
}

#[test]
fn monitors() {
    let two = |t: &str, u: &str| format!("lock m; lock a; var x = 0; thread t {{ {t} }} thread u {{ {u} }}");
    let guarded = "acquire m; while x == 0 { wait m @1 } release m";
    expect(&two(guarded, "acquire m; set x 1; notify m; release m"), &[]);
    expect(&two(guarded, "acquire m; set x 1; release m"), &[(Communication, &[1])]);
    expect(&two(guarded, "acquire m; notify m; release m; set x 1"), &[(Communication, &[1])]);
    expect(&two("acquire m; wait m @1; release m", "acquire m; notify m; release m"), &[(Communication, &[1])]);
    expect(&two(&format!("acquire m; {guarded}; release m"), "acquire m; set x 1; notify m; release m"), &[]);
    let nested = "acquire a @2; acquire m; set x 1; notifyall m; release m; release a";
    expect(&two(&format!("acquire a; {guarded}; release a"), nested), &[(Mixed, &[1, 2])]);
}

#[test]
fn a_monitor_wakes_any_sleeper_and_a_condition_the_first() {
    let program = |set: &str| {
        format!(
            "lock m; condition c of m; var n = 0
            thread first {{ acquire m; add n 1; wait {set} @1; release m }}
            thread second daemon {{ await n == 1; acquire m; add n 1; wait {set} @2; release m }}
            thread waker {{ await n == 2; acquire m; notify {set}; release m }}"
        )
    };
    expect(&program("m"), &[(Communication, &[1])]);
    expect(&program("c"), &[]);
}

#[test]
fn timed_waits() {
    let two =
        |t: &str, u: &str| format!("lock m; var x = 0; thread t {{ acquire m; {t}; release m }} thread u {{ {u} }}");
    expect(&two("timedwait m", ""), &[]);
    expect(&two("while x == 0 { timedwait m @1 }", "set x 1"), &[]);
    expect(&two("while x == 0 { timedwait m @1 }", "set x 1; set x 0"), &[(Communication, &[1])]);
}

#[test]
fn read_write_locks() {
    let three = |kind: &str, t: &str, u: &str, v: &str| {
        format!("rwlock r {kind}; lock a; thread t {{ {t} }} thread u {{ {u} }} thread v {{ {v} }}")
    };
    let (outer, inner) = (
        "readacquire r; acquire a @1; release a; readrelease r",
        "acquire a; readacquire r @2; readrelease r; release a",
    );
    let writer = "acquire r @3; release r";
    expect(&three("", outer, inner, ""), &[]);
    expect(&three("", outer, inner, writer), &[(Resource, &[1, 2, 3])]);
    expect(&three("barging", outer, inner, writer), &[]);
    expect(&three("", outer, &inner.replace("readacquire", "tryreadacquire"), writer), &[]);
    expect(&three("", "readacquire r; readacquire r; readrelease r; readrelease r", "", writer), &[]);
    expect(&three("", "readacquire r; acquire r @4; release r; readrelease r", "", ""), &[(Resource, &[4])]);
    expect(&three("", "acquire r; readacquire r; release r; readrelease r", "", writer), &[]);
}

#[test]
fn semaphores() {
    let two = |permits: u32, t: &str, u: &str| {
        format!("semaphore a = {permits}; semaphore b = {permits}; thread t {{ {t} }} thread u {{ {u} }}")
    };
    let (ab, ba) = ("down a; down b @1; up b; up a", "down b; down a @2; up a; up b");
    expect(&two(1, ab, ba), &[(Resource, &[1, 2])]);
    expect(&two(2, ab, ba), &[]);
    expect(&two(0, "up a 2", "down a; down a"), &[]);
    expect(&two(0, "up a 2", "down a 3 @1"), &[(Communication, &[1])]);
    expect(&two(0, "up a 2", "trydown a 3"), &[]);
}

#[test]
fn variables_and_branches() {
    let two =
        |t: &str, u: &str| format!("var x = 0; var y = 9223372036854775807; thread t {{ {t} }} thread u {{ {u} }}");
    expect(&two("repeat 3 { add x 2 }", "await x == 6"), &[]);
    expect(&two("repeat 3 { add x 2 }", "await x == 4 @1"), &[(Communication, &[1])]);
    expect(&two("add y 1", "await y < 0"), &[]);
    expect(
        &two("set x 1", "if x == 0 { await x == 2 @1 } else { await x == 3 @2 }"),
        &[(Communication, &[1]), (Communication, &[2])],
    );
    expect(&two("repeat 0 { await x == 1 }", "await x == 1 || x + y > 0 && x == 0"), &[]);
}

#[test]
fn pools() {
    let tasks = |workers: u32, t: &str, u: &str| {
        format!(
            "lock a; lock b; var x = 0; pool p = {workers}; thread main {{ start t; start u }} thread t pool p {{ {t} }} thread u pool p {{ {u} }}"
        )
    };
    expect(&tasks(1, AB, BA), &[]);
    expect(&tasks(2, AB, BA), &[(Resource, &[2, 4])]);
    expect(&tasks(1, "set x 1", "await x == 1"), &[]);
    expect(&tasks(1, "await x == 1 @1", "set x 1"), &[(Communication, &[1])]);
    expect(&tasks(2, "await x == 1 @1", "set x 1"), &[]);
    expect(&tasks(1, "join u @1", ""), &[(Communication, &[1])]);
}

#[test]
fn assumptions_prune_schedules_and_cause_nothing() {
    let two = |t: &str, u: &str| format!("lock a; lock b; var x = 0; var y = 0; thread t {{ {t} }} thread u {{ {u} }}");
    expect(&two(&format!("{AB}; set x 1"), &format!("assume x == 1; {BA}")), &[]);
    expect(&two("acquire a; assume x == 1; release a", "acquire a; set x 1; release a"), &[]);
    expect(&two("assume x == 1; set y 1", "await y == 1"), &[]);
    expect(&two("assume x == 1", "await y == 1 @1"), &[(Communication, &[1])]);
    expect(&two("acquire a; unrecorded", "acquire a; release a; join t"), &[]);
    expect(&two("add x 1; unrecorded", "await x == 2"), &[]);
    expect(&two(&format!("{AB}; unrecorded"), BA), &[(Resource, &[2, 4])]);
}

#[test]
fn a_thread_is_not_starved_by_a_rival_that_has_left_its_recorded_path() {
    let program = |then: &str| {
        format!("semaphore s = 1; var x = 0; thread t {{ down s @1; set x 1 }} thread u daemon {{ down s; {then} }}")
    };
    expect(&program(""), &[(Communication, &[1])]);
    expect(&program("assume x == 1"), &[]);
}

#[test]
fn interrupts() {
    let two = |t: &str, u: &str| {
        format!("semaphore s = 0; var stop = 0; thread t interrupted stop == 1 {{ {t} }} thread u {{ {u} }}")
    };
    expect(&two("down s interruptible", "set stop 1; join t"), &[]);
    expect(&two("down s @1", "set stop 1; join t"), &[(Communication, &[1])]);
    expect(&two("down s interruptible @1", "join t @2; set stop 1"), &[(Communication, &[1])]);
}

#[test]
fn daemons() {
    let two =
        |t: &str, u: &str| format!("lock a; lock b; var x = 0; var y = 0; thread t daemon {{ {t} }} thread u {u}");
    expect(&two("await x == 1", "{ }"), &[]);
    expect(&two("await x == 1 @1; set y 1", "{ await y == 1 }"), &[(Communication, &[1])]);
    expect(&two(AB, &format!("daemon {{ {BA} }}")), &[(Resource, &[2, 4])]);
}
