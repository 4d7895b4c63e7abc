//! Ids, merging, and the baseline.

use serde_json::Value;

use crate::support::{BANK, CLEAN, Project, spellings};

fn id(trace: &str) -> Value {
    let project = Project::new();
    project.write("a.tl", trace);
    project.check("a.tl")["deadlocks"][0]["id"].take()
}

#[test]
fn an_id_outlives_shifted_lines_and_renumbered_threads_and_objects() {
    // Pinned, because users' baselines hold it.
    assert_eq!(id(BANK), "f202fdd7aa8a");
    let later = BANK.replace("java:", "java:10").replace("teller-", "worker-9").replace("Account#", "Account#7");
    assert_eq!(id(&later), id(BANK));
    assert_ne!(id(&BANK.replace("transfer", "audit")), id(BANK));
}

#[test]
fn one_deadlock_in_many_recordings_is_one_finding() {
    let project = Project::new();
    project.write("runs/a.tl", BANK);
    project.write("runs/b.tl", BANK.replace("teller", "clerk"));
    let report = project.check("runs");
    assert_eq!(report["deadlocks"].as_array().unwrap().len(), 1);
    assert_eq!(report["stats"]["jvms"], 2);
}

#[test]
fn a_baseline_accepts_old_findings_only() {
    let project = Project::bank();
    project.run("check bank.tl --write-baseline known.txt").exits(0);
    project.write("bank.tl", BANK.replace("java:", "java:10"));
    project.run("check bank.tl --baseline known.txt").exits(0).prints("no new deadlock found; 1 accepted");
    project.write("new.tl", BANK.replace("transfer", "audit"));
    project.run("check bank.tl new.tl --baseline known.txt").exits(1).prints("deadlock 1 of 1");
    project.write("clean.tl", CLEAN);
    project.run("check clean.tl --baseline known.txt").exits(0).prints("1 finding that did not turn up");
}

#[test]
fn a_second_deadlock_in_an_accepted_method_is_new() {
    let project = Project::bank();
    project.run("check bank.tl --write-baseline known.txt").exits(0);
    project.write("second.tl", BANK.replace("java:", "java:10"));
    project.run("check bank.tl second.tl --baseline known.txt").exits(1).prints("1 accepted");
}

#[test]
fn a_baseline_is_read_however_it_was_saved() {
    let project = Project::bank();
    project.run("check bank.tl --write-baseline known.txt").exits(0);
    let known = project.read("known.txt");
    for spelling in spellings(&known).into_iter().chain([[b"# Gr\xf6\xdfe\n", known.as_bytes()].concat()]) {
        project.write("saved.txt", spelling);
        project.run("check bank.tl --baseline saved.txt").exits(0);
    }
    project.write("saved.txt", "# ours\nBank.java:5\n");
    project.run("check bank.tl --baseline saved.txt").refuses("saved.txt:2: `Bank.java:5` is not a finding's id");
}
