//! Turns cycles into findings.

use std::sync::Arc;

use tracelang::{Action, Finding, Frame, Kind, Location, Set, Site, Status, Step, Stuck};

use crate::program::{MethodId, Program, Role};

/// A method and a line in it.
pub type Place = (MethodId, u16);

pub struct Acquisition {
    pub action: Action,
    pub object: String,
    /// Outermost first.
    pub calls: Vec<Place>,
}

/// One thread of a cycle.
pub struct Waiter {
    pub thread: String,
    pub holds: Vec<Acquisition>,
    pub wants: Acquisition,
}

/// Each waiter waits for the next, and the last for the first. `None` when no scanned class has a part in it.
pub fn finding(program: &Program, mut cycle: Vec<Waiter>, notes: Vec<String>) -> Option<Finding> {
    let mut places = cycle.iter().flat_map(|waiter| &waiter.wants.calls);
    places.find(|&&(method, _)| program.owner(method).role == Role::Scanned)?;
    number_namesakes(&mut cycle);
    let stuck = |(index, waiter): (usize, &Waiter)| Stuck {
        step: step(program, &waiter.thread, &waiter.wants),
        holds: waiter.holds.iter().map(|held| step(program, &waiter.thread, held)).collect(),
        waits_for: vec![cycle[(index + 1) % cycle.len()].thread.clone()],
    };
    let blocked: Vec<Stuck> = cycle.iter().enumerate().map(stuck).collect();
    let joins = cycle.iter().any(|waiter| waiter.wants.action == Action::Join);
    Some(Finding {
        kind: if joins { Kind::Mixed } else { Kind::Resource },
        status: Status::Static,
        schedule: blocked.iter().flat_map(|stuck| stuck.holds.clone()).collect(),
        blocked,
        victims: Vec::new(),
        omitted_steps: 0,
        lost_notifies: Vec::new(),
        notes,
    })
}

/// The innermost place outside the JDK: where the user sees the thread stuck.
pub fn own_place(program: &Program, calls: &[Place]) -> Option<Place> {
    calls.iter().rfind(|&&(method, _)| program.owner(method).role != Role::Jdk).or(calls.last()).copied()
}

/// Keeps the first finding for each set of blocked lines.
pub fn drop_repeats(findings: &mut Vec<Finding>) {
    let mut seen = Set::default();
    findings.retain(|finding| {
        let innermost = |stuck: &Stuck| (stuck.step.site.location.clone(), stuck.step.site.stack.first().cloned());
        let mut places: Vec<_> =
            finding.blocked.iter().map(innermost).map(|(at, frame)| (at, frame.map(|f| (f.class, f.method)))).collect();
        places.sort_unstable();
        places.dedup();
        seen.insert(places)
    });
}

/// Says of each finding which of its acquisitions no recorded run reached.
pub fn mark_unreached(findings: &mut [Finding], reached: &[Frame]) {
    let reached: Set<_> = reached.iter().map(|frame| (frame.class.as_str(), frame.line)).collect();
    for finding in findings {
        let steps = finding.blocked.iter().flat_map(|stuck| stuck.holds.iter().chain([&stuck.step]));
        let frames = steps.filter(|step| step.action != Action::Join).filter_map(|step| step.site.stack.first());
        let frames = frames.filter(|frame| !reached.contains(&(frame.class.as_str(), frame.line)));
        let line = |frame: &Frame| {
            format!("{}:{}", if frame.file.is_empty() { &frame.class } else { &frame.file }, frame.line)
        };
        let mut unreached: Vec<String> = frames.map(line).collect();
        unreached.sort_unstable();
        unreached.dedup();
        if !unreached.is_empty() {
            finding.notes.push(format!("no recorded run reached {}: a test is worth writing", unreached.join(" or ")));
        }
    }
}

fn number_namesakes(cycle: &mut [Waiter]) {
    let names: Vec<String> = cycle.iter().map(|waiter| waiter.thread.clone()).collect();
    for (index, waiter) in cycle.iter_mut().enumerate() {
        let count = |names: &[String]| names.iter().filter(|name| **name == waiter.thread).count();
        if count(&names) > 1 {
            waiter.thread = format!("{} #{}", waiter.thread, count(&names[..=index]));
        }
    }
}

fn step(program: &Program, thread: &str, acquisition: &Acquisition) -> Step {
    let own = own_place(program, &acquisition.calls).map(|(method, line)| program.frame(method, line));
    let site = Site {
        location: own
            .filter(|frame| !frame.file.is_empty())
            .map(|frame| Location { file: frame.file, line: frame.line }),
        stack: acquisition.calls.iter().rev().map(|&(method, line)| program.frame(method, line)).collect(),
        ..Site::default()
    };
    let (thread, object) = (thread.to_owned(), acquisition.object.clone());
    Step { thread, action: acquisition.action, object, site: Arc::new(site), lineage: 0, visit: 0, wakes: None }
}
