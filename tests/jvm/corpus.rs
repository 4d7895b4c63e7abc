//! The model-labelled programs of `tests/corpus`: `// expect:` gives the verdict, and `// BLOCKED` marks the lines.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use serde_json::Value;

use crate::support::{Answer, Desk, Jdk, build_folder, java_files, jdks, project};

/// A label describes the path that a program's sleeps set up. On a busy machine a run can take another one.
const RECORDINGS: usize = 4;

fn label<'a>(text: &'a str, name: &str) -> Option<&'a str> {
    text.lines().find_map(|line| line.strip_prefix(name))
}

fn fault(source: &Path, answer: &Answer, status: &str) -> Option<String> {
    let text = fs::read_to_string(source).unwrap();
    let expected: Vec<&str> = label(&text, "// expect: ").unwrap().split(' ').collect();
    let Some(found) = answer.report["deadlocks"].as_array() else { return Some(format!("no report: {answer:?}")) };
    if expected[0] == "clean" {
        return (answer.report["verdict"] != "clean").then(|| format!("not clean: {}", answer.report));
    }
    let found: Vec<&Value> =
        found.iter().filter(|found| found["status"] == status || found["status"] == "observed").collect();
    let file = source.file_name().unwrap().to_str().unwrap();
    let own_line =
        |stuck: &Value| stuck["stack"].as_array()?.iter().find(|frame| frame["file"] == file)?["line"].as_u64();
    let reported: BTreeSet<u64> =
        found.iter().flat_map(|found| found["blocked"].as_array().unwrap()).filter_map(own_line).collect();
    let marked = (1..).zip(text.lines()).filter(|(_, line)| line.contains("// BLOCKED")).map(|(number, _)| number);
    let distinct = if expected.contains(&"x2") { 2 } else { 1 };
    let right = marked.collect::<BTreeSet<u64>>().is_subset(&reported)
        && found.iter().any(|found| found["kind"] == expected[1])
        && (distinct..=distinct + 2).contains(&found.len());
    (!right).then(|| format!("expected {expected:?}: {}", answer.report))
}

fn score(jdk: &Jdk, group: &str, replays: bool) -> Vec<String> {
    let needed = |source: &PathBuf| label(&fs::read_to_string(source).unwrap(), "// jdk: ").map(|n| n.parse().unwrap());
    let mut sources = java_files(&project("tests/corpus").join(group));
    sources.retain(|source| needed(source).is_none_or(|version: u32| version <= jdk.version));
    assert!(!sources.is_empty());
    let classes = build_folder(group);
    jdk.compile(&sources, &classes);
    let try_program = |source: &PathBuf| {
        let name = source.file_stem().unwrap().to_str().unwrap();
        let replays = replays && !fs::read_to_string(source).unwrap().contains("// expect: clean");
        let (words, status) =
            if replays { (&["run"][..], "confirmed") } else { (&["run", "--no-replay"][..], "predicted") };
        let mut last = String::new();
        for _ in 0..RECORDINGS {
            last = fault(source, &Desk::new().stalemate(words, &jdk.java(&classes, &[name])), status)?;
        }
        Some(format!("{name} on JDK {}: {last}", jdk.version))
    };
    sources.iter().filter_map(try_program).collect()
}

/// Predictions are checked on every JDK, and replayed on the newest.
fn check_group(group: &str) {
    let newest = jdks().last().unwrap().version;
    let faults: Vec<String> = jdks().iter().flat_map(|jdk| score(jdk, group, jdk.version == newest)).collect();
    assert!(faults.is_empty(), "{}", faults.join("\n\n"));
}

#[test]
fn lock_orders() {
    check_group("locks");
}

#[test]
fn annotated_waits() {
    check_group("annotated");
}

#[test]
fn plain_waits() {
    check_group("monitors");
}

#[test]
fn java_util_concurrent() {
    check_group("juc");
}

#[test]
fn common_idioms() {
    check_group("idioms");
}

#[test]
fn shapes_from_public_reports() {
    check_group("reports");
}

#[test]
fn other_forms_of_waiting() {
    check_group("forms");
}
