//! A search that is cut short never looks clean, and odd programs end.

use std::time::Duration;

use stalemate_checker::{Limit, Options, check};

use crate::scale::buffer;
use crate::support::{expect, options, parse, short};

#[test]
fn limits_are_reported() {
    let program = buffer(&[3; 4], &[3; 4], 2, "notifyall");
    let limited = [(Limit::Time, Duration::ZERO, u64::MAX), (Limit::Memory, options().time_limit, 100_000)];
    for (limit, time_limit, memory_limit) in limited {
        let outcome = check(&program, &Options { reduce: false, time_limit, memory_limit, ..options() });
        assert_eq!((outcome.limit, outcome.exhaustive, outcome.findings.len()), (Some(limit), false, 0));
    }
}

#[test]
fn a_time_limit_may_be_endless() {
    assert!(check(&short("thread t { }"), &Options { time_limit: Duration::MAX, ..options() }).exhaustive);
}

#[test]
fn nothing_to_do_and_never_done_are_no_deadlock() {
    expect("", &[]);
    expect("var x = 0; thread t { while x == 0 { await x == 0 } }", &[]);
}

#[test]
fn a_thread_may_hold_thousands_of_locks() {
    let each = |line: &dyn Fn(u32) -> String| (0..5000).map(line).collect::<String>();
    let (locks, takes) = (each(&|n| format!("lock l{n}\n")), each(&|n| format!("acquire l{n}\n")));
    let outcome =
        check(&parse(&format!("{locks}thread t {{\n{takes}}}\nthread u {{\njoin t\nacquire l7\n}}\n")), &options());
    assert_eq!(outcome.findings.len(), 1);
}
