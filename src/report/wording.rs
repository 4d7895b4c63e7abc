//! The sentences that all formats share.

use std::ffi::OsString;

use tracelang::{Action, Finding, Frame, Kind, Location, Site, Status, Step, Stuck};

use super::escape::shell_word;
use crate::findings::Deadlock;
use crate::identity::user_frame;
use crate::units::count;

const MOST_NAMES: usize = 4;

pub fn kind(kind: Kind) -> &'static str {
    match kind {
        Kind::Resource => "resource",
        Kind::Communication => "communication",
        Kind::Mixed => "mixed",
    }
}

pub fn status(status: Status) -> &'static str {
    match status {
        Status::Observed => "observed",
        Status::Confirmed => "confirmed",
        Status::Predicted => "predicted",
        Status::Static => "static",
        Status::Unconfirmed => "unconfirmed",
    }
}

pub fn evidence(status: Status) -> &'static str {
    match status {
        Status::Observed => "observed: the recorded run hung here",
        Status::Confirmed => "confirmed on the JVM",
        Status::Predicted => "predicted, not replayed",
        Status::Static => "static: found in the bytecode",
        Status::Unconfirmed => "unconfirmed: replay did not hang",
    }
}

/// `resource deadlock at Bank.java:11`.
pub fn name(finding: &Finding) -> String {
    let mut places: Vec<_> = finding.blocked.iter().filter_map(|stuck| place(&stuck.step.site)).collect();
    places.sort();
    places.dedup();
    if places.is_empty() {
        let threads = finding.blocked.iter().map(|stuck| &stuck.step.thread);
        return format!("{} deadlock of {}", kind(finding.kind), thread_list(threads));
    }
    format!("{} deadlock at {}", kind(finding.kind), list(places))
}

/// The cause, in one sentence.
pub fn cause(finding: &Finding) -> String {
    let blocked = &finding.blocked;
    let awaits = |stuck: &Stuck, other: &Stuck| stuck.waits_for.contains(&other.step.thread);
    let starved = |task: &Stuck| task.step.action == Action::Begin && blocked.iter().any(|stuck| awaits(stuck, task));
    let behind_writer = |reader: &Stuck| {
        let queued = |writer: &Stuck| awaits(reader, writer) && writer.step.object == reader.step.object;
        reader.step.action == Action::ReadAcquire && blocked.iter().any(queued)
    };
    let is_blocked = |thread: &String| blocked.iter().any(|stuck| stuck.step.thread == *thread);
    let cycle = blocked.iter().all(|stuck| stuck.waits_for.iter().any(is_blocked));
    let joins_under_lock = blocked.iter().any(|stuck| stuck.step.action == Action::Join && !stuck.holds.is_empty());
    match (finding.kind, blocked.len()) {
        (Kind::Resource, 1) if cycle => "a thread waits for a lock that it holds itself",
        (Kind::Resource, _) if !cycle => "a thread waits for a lock that is never released",
        _ if blocked.iter().any(behind_writer) => "a reader queues behind a writer that can never get the lock",
        (Kind::Resource, 2) => "two threads take the same locks in opposite orders",
        (Kind::Resource, threads) => return format!("{threads} threads each hold a lock that the next one wants"),
        _ if blocked.iter().chain(&finding.victims).any(starved) => {
            "a task is waited for, but every worker of its pool is stuck"
        }
        (Kind::Mixed, _) if joins_under_lock => "a thread waits for another to end while holding a lock that it needs",
        (Kind::Mixed, _) => "a thread waits for a signal while holding a lock that the signaller needs",
        (Kind::Communication, _) if !finding.lost_notifies.is_empty() => {
            "a notification misses the thread that needs it, which then waits for ever"
        }
        (Kind::Communication, _) if blocked.iter().all(|stuck| stuck.step.action == Action::Join) => {
            "a thread waits for another that never ends"
        }
        (Kind::Communication, 1) => "a thread waits for a signal that never comes",
        (Kind::Communication, threads) => return format!("{threads} threads wait for signals that never come"),
    }
    .into()
}

/// `Bank.java:11`, or the method when the class has no line numbers.
pub fn place(site: &Site) -> Option<String> {
    let location = site.location.as_ref()?;
    Some(match user_frame(site) {
        Some(frame) if location.line == 0 || location.file.is_empty() => format!("{}.{}", frame.class, frame.method),
        _ => format!("{}:{}", location.file, location.line),
    })
}

/// ` at Bank.java:11`, or nothing.
pub fn at(site: &Site) -> String {
    place(site).map(|place| format!(" at {place}")).unwrap_or_default()
}

/// As in a Java stack trace.
pub fn frame(frame: &Frame) -> String {
    let Frame { class, method, file, line } = frame;
    match (file.is_empty(), line) {
        (true, _) => format!("{class}.{method}(Unknown Source)"),
        (false, 0) => format!("{class}.{method}({file})"),
        (false, _) => format!("{class}.{method}({file}:{line})"),
    }
}

/// What a step does, in a few words.
pub fn deed(step: &Step) -> String {
    let object = &step.object;
    let verb = match step.action {
        Action::Acquire => "lock",
        Action::ReadAcquire => "read-lock",
        Action::Queue => "queue for",
        Action::Release => "unlock",
        Action::Wait => "wait on",
        Action::Wake => "wake on",
        Action::Notify => "notify",
        Action::NotifyAll => "notifyAll",
        Action::Start => "start",
        Action::Begin => "run on",
        Action::Join => "join",
        Action::Down => "take from",
        Action::Up => "give to",
        Action::Write => "change",
        Action::Test => "test",
        Action::Await => "await",
    };
    let Some(call) = &step.site.call else { return format!("{verb} {object}") };
    match call.rsplit_once('.') {
        Some((class, method)) if object.starts_with(class) && !matches!(step.action, Action::Wake | Action::Test) => {
            format!("{object}.{method}()")
        }
        _ if call == "Thread.join" || !call.contains('.') => format!("{verb} {object}"),
        _ => format!("{verb} {object} ({call})"),
    }
}

/// What a stuck thread is waiting for, and who could provide it.
pub fn want(stuck: &Stuck) -> String {
    let Step { action, object, site, .. } = &stuck.step;
    let waits = site.call.as_ref().map_or_else(|| "waits".to_owned(), |call| format!("waits in {call}"));
    let (what, who) = match action {
        Action::Acquire | Action::Queue => (format!("for {object}"), ", held by"),
        Action::ReadAcquire => (format!("to read {object}"), ", behind"),
        Action::Wake => (format!("to take back {object}"), ", held by"),
        Action::Join => return format!("{waits} for \"{object}\" to end"),
        Action::Begin => (format!("for a worker of {object}"), ", taken by"),
        _ if site.call.is_some() => (format!("on {object}"), " for"),
        Action::Wait => (format!("on {object} for a notification"), " from"),
        Action::Down => (format!("for a permit of {object}"), " from"),
        _ => (format!("for {object} to be changed"), " by"),
    };
    if stuck.waits_for.is_empty() {
        return format!("{waits} {what}");
    }
    format!("{waits} {what}{who} {}", thread_list(stuck.waits_for.iter()))
}

pub fn hold(step: &Step) -> String {
    let side = if step.action == Action::ReadAcquire { " for reading" } else { "" };
    format!("holds {}{side}", step.object)
}

/// `"teller-1" holds Account#1 and waits for Account#2, held by "teller-2" (Bank.java:11)`.
pub fn predicament(stuck: &Stuck) -> String {
    let held: Vec<_> = stuck.holds.iter().map(|step| step.object.clone()).collect();
    let holds = if held.is_empty() { String::new() } else { format!("holds {} and ", list(held)) };
    let place = place(&stuck.step.site).map(|place| format!(" ({place})")).unwrap_or_default();
    format!("\"{}\" {holds}{}{place}", stuck.step.thread, want(stuck))
}

pub fn lost_notify(step: &Step) -> String {
    let fate = if step.wakes.is_some() { "woke another thread" } else { "did not reach the waiting thread" };
    format!("\"{}\" notified {}{}, which {fate}", step.thread, step.object, at(&step.site))
}

/// ` (not ruled out at Bank.java:11)`, or nothing.
pub fn not_ruled_out(lines: &[Location]) -> String {
    let mut places: Vec<_> = lines.iter().map(|Location { file, line }| format!("{file}:{line}")).collect();
    places.sort();
    places.dedup();
    if places.is_empty() { String::new() } else { format!(" (not ruled out at {})", list(places)) }
}

/// Labelled lines that follow a deadlock's threads and schedule.
pub fn remarks(deadlock: &Deadlock) -> Vec<(&'static str, String)> {
    let mut remarks = Vec::new();
    if deadlock.doubt {
        remarks.push((
            "note",
            "the recorded run's order hid this deadlock; replay showed that nothing enforces it".into(),
        ));
    }
    remarks.extend(deadlock.finding.notes.iter().map(|note| ("note", note.clone())));
    remarks.extend(deadlock.tests.iter().map(|test| ("test", test.clone())));
    remarks.extend(deadlock.held_pid.map(|pid| ("held", format!("the hung JVM is still running, with pid {pid}"))));
    remarks.push(("id", deadlock.id.clone()));
    remarks.extend(deadlock.reproduce.clone().map(|command| ("reproduce", command)));
    remarks
}

pub fn reproduction(deadlock: &Deadlock, command: Option<&[OsString]>) -> Option<String> {
    if deadlock.finding.status == Status::Observed {
        return None;
    }
    let path = shell_word(&deadlock.origin.path.as_ref()?.to_string_lossy());
    let quoted = |words: &[OsString]| words.iter().map(|word| shell_word(&word.to_string_lossy())).collect::<Vec<_>>();
    let command = command.map_or_else(|| "COMMAND...".to_owned(), |words| quoted(words).join(" "));
    // The ordinal is left off, since it depends on the other recordings of the run.
    Some(format!("stalemate replay --hold --only {} {path} -- {command}", deadlock.fingerprint))
}

fn thread_list<'a>(threads: impl Iterator<Item = &'a String>) -> String {
    list(threads.map(|thread| format!("\"{thread}\"")).collect())
}

pub fn list(mut items: Vec<String>) -> String {
    if items.len() > MOST_NAMES + 1 {
        let others = count(items.len() - MOST_NAMES, "other");
        items.truncate(MOST_NAMES);
        items.push(others);
    }
    let last = items.pop().unwrap_or_default();
    if items.is_empty() { last } else { format!("{} and {last}", items.join(", ")) }
}
