//! `stalemate run -- mvn test` on the example project, with its pom unchanged.

use std::ffi::OsString;
use std::fs;
use std::path::Path;
use std::process::Command;
use std::sync::{LazyLock, Mutex};

use serde_json::{Value, json};

use crate::support::{Answer, Desk, jdks, oldest_jdk, project, succeed};

const TESTS: [&str; 2] =
    ["com.example.orders.InventoryTest#stockSurvivesSaleAndRefund", "com.example.orders.LedgerTest#refundIsDeducted"];
const COVERAGE: &str = "target/site/jacoco/jacoco.csv";

/// A build without Stalemate, which also fetches all that the others need. Yields its coverage.
static PLAIN_COVERAGE: LazyLock<String> = LazyLock::new(|| {
    let desk = example();
    download(Command::new("mvn").args(["--batch-mode", "--update-snapshots", "test"]).current_dir(desk.path("")));
    fs::read_to_string(desk.path(COVERAGE)).unwrap()
});

/// Maven cannot fill its repository from two processes at once, and a download may fail now and then.
pub fn download(command: &mut Command) {
    static REPOSITORY: Mutex<()> = Mutex::new(());
    let _alone = REPOSITORY.lock();
    if !(0..2).any(|_| command.output().is_ok_and(|output| output.status.success())) {
        succeed(command);
    }
}

fn example() -> Desk {
    let desk = Desk::new();
    let parts = ["pom.xml", "src"].map(|part| project("examples/maven-orders").join(part));
    succeed(Command::new("cp").arg("-R").args(parts).arg(desk.path("")));
    desk
}

fn build(desk: &Desk, java_home: &Path, options: &[&str]) -> Answer {
    LazyLock::force(&PLAIN_COVERAGE);
    let maven: Vec<OsString> =
        ["mvn", "--batch-mode", "--offline", "test"].iter().chain(options).map(Into::into).collect();
    let mut stalemate = desk.command(&["run", "--no-replay", "--time-limit", "90"], &maven);
    stalemate.env("JAVA_HOME", java_home).env("MAVEN_OPTS", "-XX:TieredStopAtLevel=1");
    let answer = desk.finish(stalemate.spawn().unwrap());
    assert!(answer.stdout.contains("Tests run: 3, Failures: 0, Errors: 0"), "{answer:#?}");
    assert_eq!(fs::read_to_string(desk.path(COVERAGE)).unwrap(), *PLAIN_COVERAGE);
    assert_eq!(answer.code, 1, "{answer:#?}");
    answer
}

/// The tests of the example's one deadlock. What the test runner's own threads do differs from run to run.
fn tests_of(answer: &Answer) -> &Value {
    let in_example =
        |found: &&Value| found["blocked"][0]["stack"][0]["class"].to_string().contains("com.example.orders");
    let found: Vec<_> = answer.deadlocks().iter().filter(in_example).collect();
    assert!(found.len() == 1 && found[0]["kind"] == "resource", "{answer:#?}");
    &found[0]["tests"]
}

#[test]
fn a_reused_jvm_on_the_module_path_names_a_test() {
    let answer = build(&example(), &oldest_jdk().home, &[]);
    assert_eq!(answer.report["stats"]["jvms"], 1, "Maven's own JVM is left out");
    assert!(TESTS.iter().any(|test| tests_of(&answer)[0] == *test), "{answer:#?}");
}

#[test]
fn a_jvm_for_each_class_with_parallel_tests_gives_one_finding() {
    let options = [
        "-DreuseForks=false",
        "-Dsurefire.useModulePath=false",
        "-Djunit.jupiter.execution.parallel.enabled=true",
        "-Djunit.jupiter.execution.parallel.mode.default=concurrent",
    ];
    let answer = build(&example(), &jdks()[jdks().len() - 1].home, &options);
    assert_eq!(answer.report["stats"]["jvms"], 2);
    assert_eq!(*tests_of(&answer), json!(TESTS));
}
