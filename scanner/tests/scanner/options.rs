use std::time::Duration;

use stalemate_scanner::{Error, Options, scan};

use crate::support::*;

fn from(entry: &str) -> Options {
    Options { entry: Some(entry.to_owned()), ..Options::default() }
}

#[test]
fn an_entry_is_a_class_or_a_method() {
    let folder = copy_of(&["LoopRing", "LoopChain"]);
    let count = |entry| scan_with(folder.path(), &from(entry)).findings.len();
    assert_eq!(["loopring.LoopRing", "LoopRing.main", "LoopChain", "LoopRing.both"].map(count), [1, 1, 0, 0]);
    assert!(matches!(scan(&[folder.path().to_owned()], &from("LoopRing.absent")), Err(Error::NoEntry(_))));
}

#[test]
fn packages_can_be_left_out() {
    let folder = copy_of(&["Peers", "ThreeStatics"]);
    let threads = |options| Vec::from_iter(scan_with(folder.path(), &options).findings.iter().map(|f| f.blocked.len()));
    assert_eq!(threads(Options { include: vec!["peers".into()], ..Options::default() }), [2]);
    assert_eq!(threads(Options { exclude: vec!["peers".into()], ..Options::default() }), [3]);
}

#[test]
fn a_finding_that_no_recording_reached_is_marked() {
    let finding = scan_plainly(&classes("Peers")).findings.remove(0);
    let [held, wanted] =
        [&finding.blocked[0].holds[0], &finding.blocked[0].step].map(|step| step.site.stack[0].clone());
    let notes = |reached| {
        let options = Options { reached: Some(reached), ..Options::default() };
        scan_with(&classes("Peers"), &options).findings.remove(0).notes
    };
    let expected = format!("no recorded run reached Peers.java:{}: a test is worth writing", held.line);
    assert_eq!(notes(vec![wanted.clone()]), [expected]);
    assert!(notes(vec![held, wanted]).is_empty());
}

#[test]
fn a_scan_without_time_is_not_clean() {
    for name in ["Peers", "LoopRing"] {
        let outcome = scan_with(&classes(name), &Options { time_limit: Some(Duration::ZERO), ..Options::default() });
        assert!(!outcome.complete, "{name}");
    }
}
