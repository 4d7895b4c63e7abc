//! Runs that really hang.

use crate::support::{Desk, jdks, oldest_jdk};

#[test]
fn a_lock_cycle_is_noticed_without_a_timeout() {
    for jdk in jdks() {
        for locks in ["monitors", "locks"] {
            let answer = Desk::new().stalemate(&["run"], &jdk.program(&["Hangs", locks]));
            answer.expect(1, "deadlock", &["resource observed"]);
            assert_eq!(answer.deadlocks()[0]["blocked"].as_array().unwrap().len(), 2);
        }
    }
}

#[test]
fn a_wait_that_nothing_can_end_is_noticed() {
    let answer = Desk::new().stalemate(&["run"], &oldest_jdk().program(&["Hangs", "latch"]));
    answer.expect(1, "deadlock", &["communication observed"]);
}

#[test]
fn a_thread_that_the_waiter_shuts_out_is_part_of_the_cause() {
    let answer = Desk::new().stalemate(&["run", "--no-replay"], &oldest_jdk().program(&["Hangs", "lockout"]));
    answer.expect(1, "deadlock", &["mixed observed"]);
    assert_eq!(answer.deadlocks()[0]["blocked"].as_array().unwrap().len(), 2);
}

#[test]
fn a_thread_that_waits_for_a_hung_task_is_no_second_deadlock() {
    let answer = Desk::new().stalemate(&["run", "--no-replay"], &oldest_jdk().program(&["Hangs", "starved"]));
    answer.expect(1, "deadlock", &["communication observed"]);
}

#[test]
fn the_timeout_reports_a_wait_that_a_ticking_daemon_hides() {
    let answer = Desk::new().stalemate(&["run", "--timeout", "8"], &oldest_jdk().program(&["Hangs", "ticking"]));
    answer.expect(1, "deadlock", &["communication observed"]);
}

#[test]
fn a_program_that_is_only_slow_is_neither_a_deadlock_nor_clean() {
    let answer = Desk::new().stalemate(&["run", "--timeout", "5"], &oldest_jdk().program(&["Hangs", "slow"]));
    answer.expect(3, "incomplete", &[]);
}

#[test]
fn the_hang_is_in_the_saved_recording() {
    let desk = Desk::new();
    let recorded = desk.stalemate(&["record", "--recordings", "kept"], &oldest_jdk().program(&["Hangs", "monitors"]));
    assert_eq!(recorded.code, 1, "{recorded:#?}");
    desk.stalemate(&["check", "kept"], &[]).expect(1, "deadlock", &["resource observed"]);
}
