//! Released libraries: their known deadlocks are found, and correct ones are left alone.

use std::ffi::OsString;
use std::path::PathBuf;
use std::process::Command;
use std::sync::LazyLock;

use crate::builds::download;
use crate::support::{Answer, Desk, build_folder, oldest_jdk, project, succeed};

pub static CASES: LazyLock<PathBuf> = LazyLock::new(|| {
    let folder = build_folder("libraries");
    download(Command::new(project("tests/libraries/build")).arg(&folder));
    folder
});

fn java(case: &str, arguments: &[&str]) -> Vec<OsString> {
    let options = [format!("@{}", CASES.join(case).display()).into()];
    [oldest_jdk().tool("java").into()].into_iter().chain(options).chain(arguments.iter().map(Into::into)).collect()
}

fn predict(command: &[OsString]) -> Answer {
    Desk::new().stalemate(&["run", "--no-replay", "--time-limit", "600"], command)
}

/// Some confirmed finding of the kind has a blocked thread in each of the methods.
#[track_caller]
fn assert_confirms(case: &str, kind: &str, methods: &[&str]) {
    let answer = Desk::new().stalemate(&["run", "--time-limit", "600"], &java(case, &[]));
    let matches = |deadlock: &serde_json::Value| {
        let frames =
            deadlock["blocked"].as_array().unwrap().iter().flat_map(|stuck| stuck["stack"].as_array().unwrap());
        let names: Vec<_> =
            frames.map(|frame| format!("{}.{}", frame["class"], frame["method"]).replace('"', "")).collect();
        deadlock["kind"] == kind
            && deadlock["status"] == "confirmed"
            && methods.iter().all(|method| names.iter().any(|name| name.ends_with(method)))
    };
    assert!(answer.code == 1 && answer.deadlocks().iter().any(matches), "{answer:#?}");
}

#[test]
fn log4j_renders_a_message_that_logs() {
    assert_confirms("log4j-to-string", "resource", &["Order.toString", "AppenderSkeleton.doAppend"]);
}

#[test]
fn log4j_never_wakes_a_producer_after_a_resize() {
    assert_confirms("log4j-async", "communication", &["AsyncAppender.append"]);
    predict(&java("log4j-async-fixed", &[])).expect(0, "clean", &[]);
}

#[test]
fn dbcp_evicts_against_a_client() {
    assert_confirms("dbcp-evict", "resource", &["GenericKeyedObjectPool.evict", "PoolingConnection.prepareStatement"]);
}

#[test]
fn a_borrower_misses_a_return() {
    assert_confirms("pool-borrow", "communication", &["GenericObjectPool.borrowObject"]);
    predict(&java("pool-borrow-fixed", &[])).expect(0, "clean", &[]);
}

/// What a workload's threads do differs from run to run, so the test leaves the verdict open.
#[test]
fn workloads_compute_the_same_under_the_recorder() {
    for case in ["h2", "hikari", "lucene", "logback", "pool2"] {
        let command = java(case, &["40"]);
        let plain = succeed(Command::new(&command[0]).args(&command[1..])).stdout;
        let recorded = Desk::new().stalemate(&["record"], &command);
        assert!(recorded.code == 0 && recorded.stdout.as_bytes() == plain, "{case}: {recorded:#?}");
    }
}

#[test]
fn scan_finds_the_known_inversions_from_the_jars_alone() {
    let cases = [
        (&["log4j-1.2.13.jar"][..], ["callAppenders", "getRenderedMessage", "doAppend"]),
        (&["commons-dbcp-1.2.1.jar", "commons-pool-1.2.jar"], ["PoolableConnection", "GenericObjectPool", "evict"]),
    ];
    for (jars, names) in cases {
        let desk = Desk::new();
        let mut scan = desk.command(&["scan", "--no-cache"], &[]);
        let answer = desk.finish(scan.args(jars.iter().map(|jar| CASES.join("jars").join(jar))).spawn().unwrap());
        let has_all = |found: &serde_json::Value| names.iter().all(|name| found["blocked"].to_string().contains(name));
        assert!(answer.code == 1 && answer.deadlocks().iter().any(has_all), "{answer:#?}");
    }
}
