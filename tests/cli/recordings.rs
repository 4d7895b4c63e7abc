//! Recording into folders that are shared, full or unusable, and commands that record nothing.

use std::path::PathBuf;
use std::thread;

use walkdir::WalkDir;

use crate::support::{BANK_SOURCE, Outcome, Project};

fn compiled_bank() -> Project {
    let project = Project::new();
    project.write("Bank.java", BANK_SOURCE);
    project.shell("javac Bank.java").exits(0);
    project
}

fn saved(project: &Project, folder: &str) -> Vec<PathBuf> {
    let files = WalkDir::new(project.path(folder)).sort_by_file_name().into_iter().flatten();
    files.map(|entry| entry.into_path()).filter(|path| path.extension().is_some_and(|it| it == "tlb")).collect()
}

#[test]
fn runs_at_once_in_one_folder_lose_nothing() {
    let project = compiled_bank();
    thread::scope(|scope| {
        for command in ["record", "record --recordings shared"].repeat(2) {
            let project = &project;
            scope.spawn(move || project.run(&format!("{command} -- java Bank")).exits(0).prints("Alice has 115"));
        }
    });
    assert_eq!((saved(&project, ".stalemate").len(), saved(&project, "shared").len()), (2, 2));
    project.run("check shared .stalemate").exits(1).prints("deadlock 1 of 1").prints("4 JVMs");
}

#[test]
fn a_run_that_cannot_write_keeps_the_earlier_recording() {
    let project = compiled_bank();
    project.run("record --recordings kept -- java Bank").exits(0);
    let before = saved(&project, "kept");
    // A limit of 0 on the size of files fails every write, as a full disk does.
    project
        .shell(r#"trap '' XFSZ; ulimit -f 0; exec "$0" record --recordings kept -- java Bank"#)
        .refuses("cannot write");
    assert_eq!(saved(&project, "kept"), before);
    project.run("check kept").exits(1);
}

#[test]
fn an_unusable_folder_is_refused_before_the_command_runs() {
    let project = Project::new();
    project.write("file", "");
    project.run("run --recordings file/below -- touch ran").refuses("choose another folder with --recordings");
    project.run("run --output file/report.txt -- touch ran").refuses("cannot write");
    assert!(!project.path("ran").exists());
}

#[test]
fn recording_nothing_is_an_error() {
    let project = Project::new();
    project.run("run -- true").refuses("the command started no JVM");
    project.shell(r#"PATH=/nowhere exec "$0" run -- java Bank"#).refuses("cannot run `java`");
}

#[test]
fn a_failed_command_without_a_deadlock_has_its_own_exit_code() {
    let project = Project::new();
    project.write("Fail.java", "class Fail { public static void main(String[] args) { System.exit(7); } }");
    project.shell("javac Fail.java").exits(0);
    project.run("run -- java Fail").exits(4).prints("the command failed with exit code 7");
}

#[test]
fn packages_that_were_left_out_are_named() {
    let project = Project::new();
    project.write("Bank.java", format!("package com.bank; {BANK_SOURCE}"));
    project.shell("javac -d . Bank.java").exits(0);
    let run = |filter| project.run(&format!("run --no-replay {filter} -- java com.bank.Bank"));
    assert!(!run("--include com.*").exits(1).out.contains("warning"));
    run("--exclude com.bank").exits(0).prints("not watched: com.bank");
    run("--include com.bnak").exits(0).prints("warning: no synchronization was recorded in these included packages");
}

#[test]
fn the_printed_flag_attaches_the_recorder() {
    let project = compiled_bank();
    let flag = project.run("agent --recordings logs").exits(0).out;
    Outcome::of(project.command("java").env("JAVA_TOOL_OPTIONS", flag.trim()).arg("Bank")).exits(0);
    project.run("check logs").exits(1).prints("synchronized (to)");
}
