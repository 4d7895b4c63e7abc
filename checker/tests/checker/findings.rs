//! What a finding says: causes and victims, schedules, lost notifications, observed hangs and doubts.

use stalemate_checker::{check, doubts};
use tracelang::{Action, Finding, Kind, Status, Step, Stuck};

use crate::support::{options, short, summary};

const INVERSION: &str = "lock a; lock b; lock noise
    thread main { start t; start u; start idle; join t @9 }
    thread idle { repeat 50 { acquire noise; release noise } }
    thread t lineage 7 { repeat 50 { acquire noise; release noise } acquire a visit 3 @1; acquire b @2; release b; release a }
    thread u { acquire b @3; acquire a @4; release a; release b }";

fn only(text: &str) -> Finding {
    let mut findings = check(&short(text), &options()).findings;
    assert_eq!(findings.len(), 1, "{findings:?}");
    findings.remove(0)
}

fn words(step: &Step) -> String {
    format!("{} {:?} {}", step.thread, step.action, step.object)
}

fn stuck(threads: &[Stuck]) -> Vec<String> {
    let describe = |stuck: &Stuck| {
        format!(
            "{} {:?} {:?}",
            words(&stuck.step),
            Vec::from_iter(stuck.holds.iter().map(|hold| &hold.object)),
            stuck.waits_for
        )
    };
    threads.iter().map(describe).map(|text| text.replace('"', "")).collect()
}

#[test]
fn the_cause_is_apart_from_its_victims_and_the_schedule_from_noise() {
    let finding = only(INVERSION);
    assert_eq!((finding.kind, finding.status), (Kind::Resource, Status::Predicted));
    assert_eq!(stuck(&finding.blocked), ["t Acquire b [a] [u]", "u Acquire a [b] [t]"]);
    assert_eq!(stuck(&finding.victims), ["main Join t [] [t]"]);
    let mut steps: Vec<String> = finding.schedule.iter().map(words).collect();
    steps.sort();
    assert_eq!(steps, ["main Start t", "main Start u", "t Acquire a", "u Acquire b"]);
    assert_eq!((finding.blocked[0].holds[0].lineage, finding.blocked[0].holds[0].visit), (7, 3));
}

#[test]
fn a_lost_notification_is_named_and_scheduled() {
    let finding =
        only("lock m; thread t { acquire m; wait m @1; release m } thread u { acquire m; notify m @2; release m }");
    assert_eq!(Vec::from_iter(finding.lost_notifies.iter().map(words)), ["u Notify m"]);
    let steps: Vec<String> = finding.schedule.iter().map(words).collect();
    assert_eq!(steps, ["u Acquire m", "u Notify m", "u Release m", "t Acquire m", "t Wait m"]);
}

#[test]
fn a_notification_says_whom_it_wakes() {
    let finding = only(
        "lock m; var n = 0
        thread t lineage 1 { acquire m; add n 1; wait m @1; release m }
        thread u daemon lineage 2 { acquire m; add n 1; wait m @2; release m }
        thread v { await n == 2; acquire m; notify m; release m }",
    );
    assert_eq!(finding.schedule.iter().find(|step| step.action == Action::Notify).unwrap().wakes, Some(2));
}

#[test]
fn a_starved_pool_shows_the_tasks_that_fill_it() {
    let finding =
        only("pool p = 1; thread main { start t } thread t pool p { start u; join u @1 } thread u pool p { }");
    assert_eq!(Vec::from_iter(finding.schedule.iter().map(words)), ["main Start t", "t Begin p", "t Start u"]);
    assert_eq!(stuck(&finding.victims), ["u Begin p [] [t]"]);
}

#[test]
fn a_long_schedule_keeps_its_end_and_namesakes_are_told_apart() {
    let finding =
        only("var n = 0; thread t \"worker\" { repeat 1000 { add n 1 } } thread u \"worker\" { await n > 1000 @1 }");
    assert_eq!((finding.schedule.len(), finding.omitted_steps), (400, 600));
    assert_eq!([&finding.blocked[0].step.thread, &finding.schedule[0].thread], ["worker", "worker (2)"]);
}

#[test]
fn deadlocks_on_the_same_lines_are_one_finding() {
    let pair = |t: &str, u: &str, a: &str, b: &str| {
        format!(
            "lock {a}; lock {b}; thread {t} {{ acquire {a}; acquire {b} @1; release {b}; release {a} }}
            thread {u} {{ acquire {b}; acquire {a} @1; release {a}; release {b} }}"
        )
    };
    assert_eq!(only(&(pair("t", "u", "a", "b") + &pair("v", "w", "c", "d"))).blocked.len(), 2);
}

#[test]
fn a_hang_of_the_recorded_run_is_observed_whether_or_not_it_is_predicted() {
    let hung = "recording { hung t on \"b\" holder u @2; hung u on \"a\" holder t @4; hung main on \"t\" @9 }";
    let predicted = only(&format!("{INVERSION} {hung}"));
    assert_eq!((predicted.status, predicted.schedule.len()), (Status::Observed, 4));

    let cut_off = "lock a; lock b; thread main { unrecorded } thread t { acquire a; unrecorded } thread u { acquire b; unrecorded }";
    let finding = only(&format!("{cut_off} {hung}"));
    assert_eq!((finding.kind, finding.status), (Kind::Resource, Status::Observed));
    assert_eq!(stuck(&finding.blocked), ["t Acquire b [a] [u]", "u Acquire a [b] [t]"]);
    assert_eq!(finding.victims.len(), 1);

    let asleep = only(&format!("{cut_off} recording {{ hung t on \"m\" @5 }}"));
    assert_eq!((summary(&asleep), asleep.status), ((Kind::Communication, [5].into()), Status::Observed));
}

#[test]
fn a_doubt_is_a_deadlock_that_only_an_assumption_rules_out() {
    let program = short(
        "lock a; lock b; var x = 0
        thread t { acquire a; acquire b @1; release b; release a; set x 1 }
        thread u { assume x == 1; acquire b; acquire a @2; release a; release b }",
    );
    assert!(check(&program, &options()).findings.is_empty());
    let found = doubts(&program, &options(), &[]);
    assert_eq!(Vec::from_iter(found.iter().map(summary)), [(Kind::Resource, [1, 2].into())]);
    assert!(doubts(&program, &options(), &found).is_empty());
}
