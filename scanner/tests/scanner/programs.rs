use std::path::Path;

use stalemate_scanner::{Options, scan};
use tempfile::TempDir;

use crate::support::*;

fn assert_all_right(folder: &str) {
    let sources = files(&fixture(folder));
    let faults: Vec<_> =
        sources.iter().filter_map(|source| fault(source, &scan_plainly(&classes(stem(source))))).collect();
    assert!(faults.is_empty(), "{faults:#?}");
}

#[test]
fn programs_with_a_main() {
    assert_all_right("programs");
}

#[test]
fn libraries_without_one() {
    assert_all_right("libraries");
}

#[test]
fn the_corpus_of_locks() {
    let corpus = Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/corpus");
    let others = [
        "ReentrantLockInversion",
        "MonitorAndReentrantLock",
        "HandOverHandBothWays",
        "HandOverHandOneWay",
        "ReadLocksWithQueuedWriters",
        "ReadLocksWithoutWriters",
        "TryLockBackOff",
        "FutureGetHoldingLock",
        "CompleteHoldingLock",
        "ComputeIfAbsentAgainstLock",
        "BarrierSeparatesPhases",
        "OrderedByCompletionStages",
        "OrderedByLatch",
        "OrderedByQueueHandoff",
        "SingleThreadExecutorInversion",
    ];
    let mut sources = files(&corpus.join("locks"));
    sources.extend(others.map(|name| corpus.join(format!("juc/{name}.java"))));
    sources.push(corpus.join("monitors/OrderedByVolatileFlag.java"));
    let folder = TempDir::new().unwrap();
    compile(&sources, folder.path());
    let compiled = files(folder.path());
    let fault_of = |source: &Path| {
        let own: Vec<_> =
            compiled.iter().filter(|class| stem(class).split('$').next() == Some(stem(source))).cloned().collect();
        fault(source, &scan(&own, &Options::default()).unwrap())
    };
    let faults: Vec<_> = sources.iter().filter_map(|source| fault_of(source)).collect();
    assert!(faults.is_empty(), "{faults:#?}");
}

#[test]
fn kotlin_and_scala_without_their_libraries() {
    for source in ["languages/kotlin/Ledger.kt", "languages/scala/Bank.scala"].map(fixture) {
        let outcome = scan_plainly(source.parent().unwrap());
        assert_eq!(fault(&source, &outcome), None);
        assert!(outcome.missing_classes > 0);
    }
}

#[test]
fn each_condition_counts_what_it_removed() {
    for (name, condition) in [
        ("DeadCode", "unreachable"),
        ("PrivateAndUnused", "unreachable"),
        ("ListWalk", "no alias"),
        ("FreshLocks", "no escape"),
        ("JoinedPhases", "not parallel"),
        ("UiConfined", "not parallel"),
        ("ReentryOnAnyElement", "re-entrant"),
        ("LazyGate", "gate lock"),
        ("Gated", "gate lock"),
        ("PeersById", "ordered by id"),
    ] {
        let removed = scan_plainly(&classes(name)).removed;
        assert!(removed.iter().any(|(name, count)| name == condition && *count > 0), "{name}: {removed:?}");
    }
}

#[test]
fn a_finding_has_the_call_paths_to_what_is_held_and_wanted() {
    let outcome = scan_plainly(&classes("LambdaUnderLock"));
    let methods = |step: &tracelang::Step| Vec::from_iter(step.site.stack.iter().map(|frame| frame.method.clone()));
    let [finding] = &outcome.findings[..] else { panic!("{:?}", outcome.findings) };
    let stuck = finding.blocked.iter().find(|stuck| stuck.step.object == "LambdaUnderLock.B").unwrap();
    assert_eq!(methods(&stuck.step), ["lambda$one$0", "withA", "one"]);
    assert_eq!(methods(&stuck.holds[0]), ["withA", "one"]);
    assert_eq!(stuck.waits_for, ["caller of LambdaUnderLock.two"]);
}

#[test]
fn a_main_that_reaches_little_does_not_hide_the_rest() {
    let outcome = scan_plainly(copy_of(&["LazyGate", "Peers", "ThreeStatics"]).path());
    assert!(outcome.notes.iter().any(|note| note.contains("public methods were analysed too")));
    let threads: Vec<_> = outcome.findings.iter().map(|finding| finding.blocked.len()).collect();
    assert_eq!(threads, [2, 3], "shorter cycles rank first");
}
