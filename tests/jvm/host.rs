//! The recorded program computes what it would have computed anyway.

use std::process::Command;

use crate::support::{Desk, jdks, oldest_jdk, succeed};

#[test]
fn it_sees_and_prints_the_same() {
    for jdk in jdks() {
        let command = jdk.program(&["-Xverify:all", "Host"]);
        let plain = succeed(Command::new(&command[0]).args(&command[1..]));
        let recorded = Desk::new().stalemate(&["run", "--no-replay"], &command);
        recorded.expect(0, "clean", &[]);
        assert_eq!(recorded.stdout, String::from_utf8_lossy(&plain.stdout));
        assert!(recorded.stdout.ends_with("done\n"));
    }
}

#[test]
fn a_million_short_lived_locks_fit_in_a_small_heap() {
    let answer = Desk::new().stalemate(&["run"], &oldest_jdk().program(&["-Xmx48m", "ShortLivedLocks", "1000000"]));
    answer.expect(0, "clean", &[]);
    assert_eq!(answer.stdout, "1000000\n");
}

#[test]
fn a_volatile_that_floods_the_log_is_dropped_and_a_quiet_one_still_orders() {
    let command = oldest_jdk().program(&["BusyVolatile"]);
    let answer = Desk::new().stalemate(&["run", "--no-replay", "--log-limit", "128M"], &command);
    answer.expect(0, "clean", &[]);
    assert!(answer.report["notes"].to_string().contains("the busiest volatiles"), "{answer:#?}");
    assert!(answer.report["notes"].to_string().contains("only an assumed order rules out"), "{answer:#?}");
}

#[test]
fn a_busy_set_still_replaces_the_write_before_it() {
    let answer = Desk::new().stalemate(&["run", "--no-replay"], &oldest_jdk().program(&["BusyOverwrite"]));
    answer.expect(1, "deadlock", &["resource predicted"]);
}

#[test]
fn a_full_log_ends_the_recording_and_not_the_program() {
    let command = oldest_jdk().program(&["ShortLivedLocks", "500000"]);
    let answer = Desk::new().stalemate(&["run", "--log-limit", "4M"], &command);
    answer.expect(3, "incomplete", &[]);
    assert_eq!(answer.stdout, "500000\n");
}
