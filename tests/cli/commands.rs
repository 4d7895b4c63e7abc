//! Exit codes, and the small commands.

use std::fs::File;

use crate::support::{BANK, CLEAN, Project};

#[test]
fn a_clean_verdict_says_what_was_searched() {
    let project = Project::new();
    project.write("clean.tl", CLEAN);
    project.run("check clean.tl").exits(0).prints("of 1 trace program").prints("result: no deadlock found");
}

#[test]
fn a_search_cut_short_is_never_clean() {
    let project = Project::new();
    let threads = (0..24).map(|n| format!("thread t{n} {{\n repeat 50 {{\n add sum {n}\n }}\n}}\n"));
    project.write("wide.tl", format!("tracelang 1\nvar sum = 0\n{}", threads.collect::<String>()));
    let report = project.run("check wide.tl --no-reduce --time-limit 0.2 --format json").exits(3).json();
    assert_eq!(report["verdict"], "incomplete");
    assert!(report["incomplete"][0].as_str().unwrap().contains("--time-limit"));
}

#[test]
fn a_search_cut_short_names_the_lines_left_open() {
    let project = Project::new();
    let step = |n| format!("set a {n}\n set b {n}\n if a == 0 {{\n await b == 0 @ Sum.java:7\n }}\n");
    let threads = (1..24).map(|n| format!("thread t{n} {{\n{}}}\n", step(n).repeat(50)));
    project.write("wide.tl", format!("tracelang 1\nvar a = 0\nvar b = 0\n{}", threads.collect::<String>()));
    project.run("check wide.tl --time-limit 0.2").exits(3).prints("(not ruled out at Sum.java:7)");
}

#[test]
fn a_truncated_recording_is_never_clean() {
    let project = Project::new();
    project.write("cut.tl", format!("{CLEAN}recording {{\n truncated\n}}\n"));
    project.run("check cut.tl").exits(3).prints("the recording stopped before the program did");
}

#[test]
fn fail_on_chooses_the_weakest_finding_that_fails() {
    let project = Project::bank();
    project.run("check bank.tl").exits(1);
    project.run("check bank.tl --fail-on confirmed").exits(0).prints("1 deadlock (1 predicted)");
}

#[test]
fn a_deadlock_that_only_an_assumption_rules_out_is_no_finding() {
    let project = Project::new();
    let ordered = BANK
        .replace("lock bob", "var done = 0\nlock bob")
        .replace("  release bob\n  release alice\n", "  release bob\n  release alice\n  set done 1\n")
        .replace("\"teller-2\" {\n", "\"teller-2\" {\n  assume done == 1\n");
    project.write("ordered.tl", ordered);
    project.run("check ordered.tl").exits(0).prints("only an assumed order rules out");
}

#[test]
fn bad_usage_names_the_cause() {
    let project = Project::bank();
    project.run("check absent.tl").refuses("absent.tl: cannot read");
    project.run("check src").refuses("no trace program");
    project.run("check bank.tl --time-limit soon").refuses("expected a number of seconds");
    project.run("check bank.tl --source-path absent").refuses("is not a folder");
    project.run("show src").refuses("is a folder");
    project.run("run --include a..b -- java").refuses("expected a package");
    project.run("run --no-replay --hold -- java").refuses("cannot be used with");
    project.run("replay bank.tl --only 000000000000 -- java").refuses("no finding has the id");
    project.write("clean.tl", CLEAN);
    project.run("replay clean.tl -- java").refuses("only a recording of a JVM can be replayed");
}

#[test]
fn what_show_prints_checks_the_same() {
    let project = Project::bank();
    project.run("show bank.tl --output shown.tl").exits(0);
    for part in ["id", "blocked", "schedule"] {
        assert_eq!(project.check("shown.tl")["deadlocks"][0][part], project.check("bank.tl")["deadlocks"][0][part]);
    }
}

#[test]
fn the_annotation_jar_holds_the_library() {
    let project = Project::new();
    project.run("annotations --output lib/annotations.jar").exits(0);
    let mut jar = zip::ZipArchive::new(File::open(project.path("lib/annotations.jar")).unwrap()).unwrap();
    assert!(jar.by_name("stalemate/annotations/ConditionAnnotation.class").is_ok());
}

#[test]
fn completions_and_manual_pages_know_the_options() {
    let project = Project::new();
    for shell in ["bash", "zsh", "fish"] {
        project.run(&format!("completions {shell}")).exits(0).prints("no-replay");
    }
    project.run("man").exits(0).prints(".TH stalemate 1");
    project.run("man --output man").exits(0);
    assert!(project.read("man/stalemate-run.1").contains(r"no\-replay"));
}
