//! Released libraries: their known deadlocks are predicted, and correct ones are left alone.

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

/// Some finding of the kind has a blocked thread in each of the methods.
#[track_caller]
fn assert_predicts(case: &str, kind: &str, methods: &[&str]) {
    let answer = predict(&java(case, &[]));
    let matches = |deadlock: &serde_json::Value| {
        let frames =
            deadlock["blocked"].as_array().unwrap().iter().flat_map(|stuck| stuck["stack"].as_array().unwrap());
        let names: Vec<_> =
            frames.map(|frame| format!("{}.{}", frame["class"], frame["method"]).replace('"', "")).collect();
        deadlock["kind"] == kind && methods.iter().all(|method| names.iter().any(|name| name.ends_with(method)))
    };
    assert!(answer.code == 1 && answer.deadlocks().iter().any(matches), "{answer:#?}");
}

#[test]
fn log4j_renders_a_message_that_logs() {
    assert_predicts("log4j-to-string", "resource", &["Order.toString", "AppenderSkeleton.doAppend"]);
}

#[test]
fn log4j_never_wakes_a_producer_after_a_resize() {
    assert_predicts("log4j-async", "communication", &["AsyncAppender.append"]);
    predict(&java("log4j-async-fixed", &[])).expect(0, "clean", &[]);
}

#[test]
fn dbcp_evicts_against_a_client() {
    assert_predicts("dbcp-evict", "resource", &["GenericKeyedObjectPool.evict", "PoolingConnection.prepareStatement"]);
}

#[test]
fn a_borrower_misses_a_return() {
    assert_predicts("pool-borrow", "communication", &["GenericObjectPool.borrowObject"]);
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
