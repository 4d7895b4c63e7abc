//! However a run ends, what it did until then can be checked, and nothing of it is left running.

use std::ffi::OsString;
use std::thread;
use std::time::Duration;

use crate::support::{Desk, is_running, jdks, oldest_jdk, signal};

const PREDICT: &[&str] = &["run", "--no-replay", "--recordings", "kept"];

#[test]
fn exit_halt_and_crash_keep_the_inversion_and_add_no_deadlock() {
    for jdk in jdks() {
        for ending in ["exit", "halt", "crash"] {
            let quiet = ["-XX:-CreateCoredumpOnCrash", "-XX:+SuppressFatalErrorMessage"];
            let command = jdk.program(&[quiet[0], quiet[1], "Endings", ending]);
            Desk::new().stalemate(PREDICT, &command).expect(1, "deadlock", &["resource predicted"]);
        }
    }
}

#[test]
fn a_failed_command_has_its_own_exit_code() {
    let answer = Desk::new().stalemate(PREDICT, &oldest_jdk().program(&["NoSuchClass"]));
    answer.expect(4, "clean", &[]);
    assert_eq!(answer.report["command_exit_code"], 1);
}

#[test]
fn a_killed_jvm() {
    let desk = Desk::new();
    let (child, jvm) = desk.start(PREDICT, &oldest_jdk().program(&["Endings", "linger"]));
    signal("KILL", jvm);
    desk.finish(child).expect(1, "deadlock", &["resource predicted"]);
}

#[test]
fn a_signal_to_stalemate_ends_the_command_and_still_reports() {
    for name in ["INT", "TERM"] {
        let desk = Desk::new();
        let (child, jvm) = desk.start(&["run"], &oldest_jdk().program(&["Endings", "linger"]));
        signal(name, child.id().into());
        desk.finish(child).expect(1, "deadlock", &["resource predicted"]);
        assert!(!is_running(jvm));
    }
}

#[test]
fn a_killed_stalemate_leaves_a_log_and_no_jvm() {
    let desk = Desk::new();
    let (mut child, jvm) = desk.start(PREDICT, &oldest_jdk().program(&["Endings", "linger"]));
    child.kill().unwrap();
    child.wait().unwrap();
    let ended = (0..1200).any(|_| {
        thread::sleep(Duration::from_millis(50));
        !is_running(jvm)
    });
    assert!(ended);
    desk.stalemate(&["check", "kept"], &[]).expect(1, "deadlock", &["resource predicted"]);
}

#[test]
fn what_the_command_leaves_behind_is_ended() {
    let script = ["sh", "-c", r#"setsid sleep 600 & echo $!; "$@""#, "sh"].map(OsString::from);
    let desk = Desk::new();
    let (child, orphan) = desk.start(PREDICT, &[&script[..], &oldest_jdk().program(&["Endings", "exit"])].concat());
    desk.finish(child).expect(1, "deadlock", &["resource predicted"]);
    assert!(!is_running(orphan));
}

#[test]
fn a_jvm_that_the_program_starts_is_recorded_too() {
    let parent = oldest_jdk().program(&["Parent"]);
    let answer = Desk::new().stalemate(PREDICT, &[parent, oldest_jdk().program(&["Endings", "exit"])].concat());
    answer.expect(1, "deadlock", &["resource predicted"]);
    assert_eq!(answer.report["stats"]["programs"], 2);
}
