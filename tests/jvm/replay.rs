//! Replay confirms what can happen, and nothing else.

use std::fs;
use std::process::Command;

use crate::support::{Desk, is_running, jdks, oldest_jdk, project, signal, succeed};

#[test]
fn the_readme_example_is_confirmed_on_its_source_lines() {
    for jdk in jdks() {
        let command = [jdk.tool("java").into(), project("examples/bank/Bank.java").into()];
        let answer = Desk::new().stalemate(&["run", "--format", "text"], &command);
        assert_eq!(answer.code, 1, "{answer:#?}");
        assert!(answer.stdout.contains("confirmed") && answer.stdout.contains("synchronized (to)"), "{answer:#?}");
    }
}

#[test]
fn a_saved_recording_is_replayed_with_the_real_stacks() {
    let (desk, command) = (Desk::new(), oldest_jdk().program(&["Inversion", "racing"]));
    assert_eq!(desk.stalemate(&["record", "--recordings", "kept"], &command).code, 0);
    let answer = desk.stalemate(&["replay", "kept"], &command);
    answer.expect(1, "deadlock", &["resource confirmed"]);
    assert_eq!(answer.deadlocks()[0]["blocked"][0]["stack"][0]["method"], "nest");
}

#[test]
fn hold_leaves_the_hung_jvm_for_jstack() {
    let answer = Desk::new().stalemate(&["run", "--hold"], &oldest_jdk().program(&["Inversion", "racing"]));
    let pid = answer.deadlocks()[0]["held_pid"].as_u64().unwrap_or_else(|| panic!("{answer:#?}"));
    assert!(is_running(pid));
    let dump = Command::new(oldest_jdk().tool("jstack")).arg(pid.to_string()).output();
    signal("KILL", pid);
    assert!(String::from_utf8_lossy(&dump.unwrap().stdout).contains("Found one Java-level deadlock"));
    assert!(answer.stderr.contains(&pid.to_string()));
}

#[test]
fn the_command_runs_again_only_to_replay() {
    let runs = |words: &[&str]| {
        let desk = Desk::new();
        desk.stalemate(words, &oldest_jdk().program(&["-Dtally=tally", "Inversion", "racing"]));
        let after_run = fs::read(desk.path("tally")).unwrap().len();
        assert_eq!(desk.stalemate(&["check", "kept"], &[]).code, 1);
        assert_eq!(fs::read(desk.path("tally")).unwrap().len(), after_run);
        after_run
    };
    assert_eq!(runs(&["run", "--no-replay", "--recordings", "kept"]), 1);
    assert!(runs(&["run", "--recordings", "kept"]) > 1);
}

#[test]
fn a_program_that_is_safe_by_unseen_logic_ends_unconfirmed() {
    let (desk, command) = (Desk::new(), oldest_jdk().program(&["Inversion", "in-turn"]));
    let answer = desk.stalemate(&["run"], &command);
    answer.expect(0, "unconfirmed", &["resource unconfirmed"]);
    assert!(answer.deadlocks()[0]["notes"].to_string().contains("left the plan"), "{answer:#?}");
}

/// The counterexamples are true of one mode of a program, and are replayed on its correct mode.
#[test]
fn false_counterexamples_never_hang_a_correct_program() {
    for (broken, correct) in
        [(["Inversion", "racing"], ["Inversion", "gated"]), (["Signal", "lossy"], ["Signal", "safe"])]
    {
        let desk = Desk::new();
        assert_eq!(desk.stalemate(&["record", "--recordings", "kept"], &oldest_jdk().program(&broken)).code, 0);
        let answer = desk.stalemate(&["replay", "kept", "--fail-on", "unconfirmed"], &oldest_jdk().program(&correct));
        assert!(answer.code == 1 && answer.report["verdict"] == "unconfirmed", "{answer:#?}");
    }
}

#[test]
fn a_further_round_finds_a_deadlock_behind_a_branch_that_the_first_run_never_took() {
    let confirmed = |words: &[&str]| {
        let answer = Desk::new().stalemate(words, &oldest_jdk().program(&["SecondThoughts"]));
        answer.deadlocks().iter().filter(|found| found["status"] == "confirmed").count()
    };
    assert_eq!((confirmed(&["run"]), confirmed(&["run", "--rounds", "1"])), (0, 1));
}

#[test]
fn a_recording_gives_the_same_findings_as_its_text() {
    let desk = Desk::new();
    let direct =
        desk.stalemate(&["run", "--no-replay", "--recordings", "kept"], &oldest_jdk().program(&["Signal", "lossy"]));
    direct.expect(1, "deadlock", &["communication predicted"]);
    let files = fs::read_dir(desk.path("kept")).unwrap().map(|entry| entry.unwrap().path());
    let saved = files.into_iter().find(|path| path.extension().is_some_and(|extension| extension == "tlb")).unwrap();
    fs::write(desk.path("shown.tl"), succeed(desk.command(&["show"], &[]).arg(saved)).stdout).unwrap();
    let again = desk.stalemate(&["check", "shown.tl"], &[]);
    for field in ["id", "blocked", "schedule", "lost_notifies"] {
        assert_eq!(again.deadlocks()[0][field], direct.deadlocks()[0][field]);
    }
}

#[test]
fn a_wait_that_keeps_its_recorded_order_is_tried_when_it_holds_an_outer_lock() {
    let command = oldest_jdk().program(&["UnreadGuard"]);
    let predicted = Desk::new().stalemate(&["run", "--no-replay"], &command);
    assert!(
        predicted.report["notes"].to_string().contains("only an assumed order rules out a mixed"),
        "{predicted:#?}"
    );
    Desk::new().stalemate(&["run"], &command).expect(1, "deadlock", &["mixed confirmed"]);
}

#[test]
fn repeated_sections_take_no_room_in_the_log_and_still_count_as_visits() {
    let (desk, command) = (Desk::new(), oldest_jdk().program(&["LateInversion"]));
    let answer = desk.stalemate(&["run", "--log-limit", "4M", "--recordings", "kept"], &command);
    answer.expect(1, "deadlock", &["resource confirmed"]);
    assert!(answer.report["stats"]["events"].as_u64() > Some(1_200_000), "{answer:#?}");
    assert!(desk.stalemate(&["show", "kept/LateInversion-1.tlb"], &[]).stdout.contains("visit 300001"));
}
