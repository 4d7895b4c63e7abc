//! Traces from other tools, files as people save them, and files beyond the limits.

use fastrand::Rng;
use serde_json::Value;

use crate::support::{BANK, Project, spellings};

/// Thread, operation and operand.
type Event = (u64, &'static str, u64);

const OPERATIONS: [&str; 9] = ["acq", "rel", "r", "w", "fork", "join", "begin", "end", "req"];

fn nested(thread: u64, outer: u64, inner: u64) -> Vec<Event> {
    vec![
        (thread, "acq", outer),
        (thread, "req", inner),
        (thread, "acq", inner),
        (thread, "rel", inner),
        (thread, "rel", outer),
    ]
}

fn inversion(between: &[Event]) -> Vec<Event> {
    [&[(1, "begin", 0), (0, "fork", 1), (0, "fork", 2)], &nested(1, 7, 8)[..], between, &nested(2, 8, 7)].concat()
}

fn std_text(events: &[Event]) -> String {
    let line =
        |(index, (thread, operation, operand)): (usize, &Event)| format!("T{thread}|{operation}({operand})|{index}\n");
    events.iter().enumerate().map(line).collect()
}

fn rapid_bin(events: &[Event]) -> Vec<u8> {
    let word = |(index, &(thread, operation, operand)): (u64, &Event)| {
        let code = OPERATIONS.iter().position(|known| *known == operation).unwrap() as u64;
        (thread | code << 10 | operand << 14 | index << 48).to_be_bytes()
    };
    [0; 10].into_iter().chain((events.len() as u64).to_be_bytes()).chain((0..).zip(events).flat_map(word)).collect()
}

/// The report of the STD form, having checked that the RapidBin form has the same verdict.
fn check_both(events: &[Event]) -> Value {
    let project = Project::new();
    project.write("a.std", std_text(events));
    project.write("a.data", rapid_bin(events));
    let report = project.check("a.std");
    assert_eq!(report["verdict"], project.check("a.data")["verdict"]);
    report
}

#[test]
fn an_imported_read_stays_after_the_write_that_it_saw() {
    assert_eq!(check_both(&inversion(&[]))["verdict"], "deadlock");
    assert_eq!(check_both(&inversion(&[(1, "w", 3), (2, "r", 3)]))["verdict"], "clean");
    assert_eq!(check_both(&inversion(&[(1, "w", 3), (2, "r", 4)]))["verdict"], "deadlock");
    assert_eq!(check_both(&inversion(&[(2, "join", 1)]))["verdict"], "clean");
}

#[test]
fn an_imported_trace_may_end_in_its_deadlock() {
    assert_eq!(check_both(&[(1, "acq", 7), (2, "acq", 8), (1, "req", 8), (2, "req", 7)])["verdict"], "deadlock");
}

#[test]
fn irregular_traces_are_repaired_with_a_warning() {
    let report =
        check_both(&[(1, "acq", 7), (1, "acq", 7), (2, "acq", 7), (2, "rel", 7), (2, "rel", 8), (1, "rel", 7)]);
    assert_eq!(report["verdict"], "clean");
    for repair in ["another thread holds", "does not hold", "cut off"] {
        assert!(report["notes"].to_string().contains(repair), "{report}");
    }
}

#[test]
fn broken_imports_are_refused_with_their_place() {
    let project = Project::new();
    project.write("a.std", "T1|acq(L1)|1\nT1|grab(L1)|2\n");
    project.run("check a.std").refuses("a.std: line 2: unknown operation");
    project.write("a.data", &rapid_bin(&inversion(&[]))[..50]);
    project.run("check a.data").refuses("truncated");
}

#[test]
fn any_sequence_of_events_imports_as_a_valid_program() {
    let (project, mut random) = (Project::new(), Rng::with_seed(1));
    for _ in 0..1000 {
        let event = |_| (random.u64(..4), OPERATIONS[random.usize(..OPERATIONS.len())], random.u64(..4));
        let events: Vec<_> = (0..30).map(event).collect();
        project.write("a.std", std_text(&events));
        tracelang::load(&project.path("a.std")).unwrap_or_else(|error| panic!("{error}: {events:?}"));
    }
}

#[test]
fn damaged_imports_are_refused_or_valid() {
    let (project, mut random) = (Project::new(), Rng::with_seed(2));
    let events = inversion(&[(1, "w", 3), (2, "r", 3)]);
    for (name, original) in [("a.std", std_text(&events).into_bytes()), ("a.data", rapid_bin(&events))] {
        for _ in 0..1000 {
            let mut bytes = original.clone();
            for _ in 0..3 {
                bytes[random.usize(..original.len())] = random.u8(..);
            }
            project.write(name, &bytes[..bytes.len() - random.usize(..2) * random.usize(..bytes.len())]);
            if let Ok(loaded) = tracelang::load(&project.path(name)) {
                tracelang::validate(&loaded.program).unwrap();
            }
        }
    }
}

#[test]
fn traces_are_read_however_they_were_saved() {
    let project = Project::new();
    let texts =
        [("a.tl", BANK.replace("alice", "älice")), ("a.std", std_text(&inversion(&[])).replace("(7)", "(größe)"))];
    for (name, text) in texts {
        project.write(name, &text);
        let expected = project.check(name)["deadlocks"].take();
        assert!(expected[0].is_object());
        for spelling in spellings(&text) {
            project.write(name, spelling);
            assert_eq!(project.check(name)["deadlocks"], expected);
        }
    }
}

#[test]
fn the_limits_refuse_within_a_gigabyte() {
    let project = Project::new();
    let thread = |body: String| format!("tracelang 1\nvar v = 0\nthread main {{\n{body}}}\n");
    project.write("deep.tl", thread("repeat 1 {\n".repeat(100_000) + &"}\n".repeat(100_000)));
    project.write("long.tl", thread("repeat 4000000000 {\n".repeat(3) + "add v 1\n}\n}\n}\n"));
    project.shell("truncate -s 20G huge.tl huge.std huge.toml").exits(0);
    for (arguments, reason) in [
        ("deep.tl", "nested deeper than the limit"),
        ("long.tl", "more than the limit"),
        ("huge.tl", "larger than the limit"),
        ("huge.std", "larger than the limit"),
        ("/dev/zero", "larger than the limit"),
        ("long.tl --config huge.toml", "larger than"),
    ] {
        project.shell(&format!(r#"ulimit -v 1000000; exec "$0" check --jobs 2 {arguments}"#)).refuses(reason);
    }
}
