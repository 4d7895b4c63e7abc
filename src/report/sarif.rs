//! SARIF 2.1.0, for code scanning services and editors.

use serde_json::{Value, json};
use tracelang::{Finding, Frame, Kind, Site, Stuck};

use super::escape::{plain, uri_path};
use super::sources::{Source, Sources};
use super::{Report, json, lanes, wording};
use crate::findings::Deadlock;
use crate::identity::{package_of, user_frame};

const RULES: [(Kind, &str, &str); 3] = [
    (
        Kind::Resource,
        "Threads wait for each other's locks, or for a lock that is never released",
        "Take the locks in one order everywhere, or do not call out while holding one.",
    ),
    (
        Kind::Communication,
        "A thread waits for a signal that never comes",
        "Test the condition in a loop under the lock, and notify all waiters after every change to it.",
    ),
    (
        Kind::Mixed,
        "A thread waits for a signal or a join while holding a lock that the other thread needs",
        "Release the lock before waiting.",
    ),
];

pub fn render(report: &Report) -> String {
    let coverage = &report.coverage;
    let notification = |level, text: &String| json!({"level": level, "message": message(text)});
    let gaps = coverage.gaps.iter().map(|gap| notification("error", gap));
    let facts = coverage.facts(report.verbose).into_iter().filter(|(label, _)| *label != "incomplete");
    let notes = facts.map(|(label, text)| format!("{label}: {text}")).chain(coverage.notes.iter().cloned());
    let notifications: Vec<_> = gaps.chain(notes.map(|note| notification("note", &note))).collect();
    let results: Vec<_> = report.deadlocks.iter().map(|deadlock| result(report, deadlock)).collect();
    json::pretty(&json!({
        "$schema": "https://json.schemastore.org/sarif-2.1.0.json",
        "version": "2.1.0",
        "runs": [{
            "tool": {"driver": {"name": "Stalemate", "version": env!("CARGO_PKG_VERSION"), "rules": RULES.map(rule)}},
            "invocations": [{
                "executionSuccessful": coverage.gaps.is_empty(),
                "exitCode": report.exit() as u8,
                "toolExecutionNotifications": notifications,
            }],
            "results": results,
            "properties": {"verdict": report.verdict(), "summary": report.summary()},
        }],
    }))
}

fn rule_id(kind: Kind) -> String {
    format!("{}-deadlock", wording::kind(kind))
}

fn rule((kind, description, help): (Kind, &str, &str)) -> Value {
    json!({
        "id": rule_id(kind),
        "shortDescription": {"text": description},
        "fullDescription": {"text": format!("{description}.")},
        "help": {"text": help},
        "defaultConfiguration": {"level": "error"},
        "properties": {"tags": ["concurrency", "external/cwe/cwe-833"]},
    })
}

/// In a SARIF message, brackets would make a link and braces a placeholder.
fn message(text: &str) -> Value {
    let text = plain(text).replace('[', "\\[").replace(']', "\\]");
    json!({"text": text.replace('{', "{{").replace('}', "}}")})
}

fn result(report: &Report, deadlock: &Deadlock) -> Value {
    let (finding, sources) = (&deadlock.finding, &report.sources);
    let threads: Vec<_> = finding.blocked.iter().map(wording::predicament).collect();
    let (cause, evidence) = (wording::cause(finding), wording::evidence(finding.status));
    let mut blocked: Vec<_> = finding
        .blocked
        .iter()
        .map(|stuck| site_location(sources, &stuck.step.site, &wording::predicament(stuck)))
        .collect();
    // Code scanning annotates the first location, so one inside the repository leads.
    let lead = finding.blocked.iter().position(|stuck| sources.of_site_or_caller(&stuck.step.site).is_some());
    blocked.rotate_left(lead.unwrap_or(0));
    let related = blocked.split_off(blocked.len().min(1));
    let stacks: Vec<_> = finding.blocked.iter().filter_map(|stuck| stack(sources, stuck)).collect();
    json!({
        "ruleId": rule_id(finding.kind),
        "level": if report.fails(deadlock) { "error" } else { "warning" },
        "message": message(&format!("Deadlock: {cause} ({evidence}). {}.", threads.join("; "))),
        "locations": blocked,
        "relatedLocations": related,
        "partialFingerprints": {"stalemate/v1": deadlock.id},
        "codeFlows": [{"threadFlows": thread_flows(sources, finding)}],
        "stacks": stacks,
        "properties": {"status": wording::status(finding.status), "tests": deadlock.tests, "notes": finding.notes},
    })
}

fn thread_flows(sources: &Sources, finding: &Finding) -> Vec<Value> {
    let rows = lanes::rows(finding);
    let flow = |thread: &str| {
        let own = rows.iter().enumerate().filter(|(_, row)| row.step.thread == thread);
        let locations = own.map(|(order, row)| {
            json!({
                "location": site_location(sources, &row.step.site, &row.text),
                "executionOrder": order + 1,
                "importance": if row.stuck { "essential" } else { "important" },
            })
        });
        json!({"id": thread, "message": message(thread), "locations": locations.collect::<Vec<_>>()})
    };
    lanes::threads(&rows).into_iter().map(flow).collect()
}

fn stack(sources: &Sources, stuck: &Stuck) -> Option<Value> {
    let frame = |frame: &Frame| {
        let physical = physical(sources.of_frame(frame), package_of(frame), &frame.file, frame.line);
        json!({"location": location(physical, Some(frame), &wording::frame(frame))})
    };
    let frames: Vec<_> = stuck.step.site.stack.iter().map(frame).collect();
    (!frames.is_empty()).then(|| json!({"message": message(&stuck.step.thread), "frames": frames}))
}

fn site_location(sources: &Sources, site: &Site, text: &str) -> Value {
    let (frame, source) = (user_frame(site), sources.of_site_or_caller(site));
    let package = frame.map_or("", package_of);
    location(site.location.as_ref().and_then(|at| physical(source, package, &at.file, at.line)), frame, text)
}

fn location(physical: Option<Value>, frame: Option<&Frame>, text: &str) -> Value {
    let mut location = json!({"message": message(text)});
    if let Some(physical) = physical {
        location["physicalLocation"] = physical;
    }
    if let Some(Frame { class, method, .. }) = frame {
        location["logicalLocations"] = json!([{"fullyQualifiedName": format!("{class}.{method}"), "kind": "function"}]);
    }
    location
}

/// A source that was not found is named by its package, which is how it would lie below a source root.
fn physical(source: Option<(&Source, usize)>, package: &str, file: &str, line: u32) -> Option<Value> {
    let (artifact, line) = match source.and_then(|(source, line)| Some((source.repository_path.as_ref()?, line))) {
        Some((path, line)) => (json!({"uri": uri_path(path), "uriBaseId": "%SRCROOT%"}), line),
        None if file.is_empty() => return None,
        None => {
            let path = format!("{}/{file}", package.replace('.', "/"));
            (json!({"uri": uri_path(path.trim_start_matches('/'))}), line as usize)
        }
    };
    let mut physical = json!({"artifactLocation": artifact});
    if line > 0 {
        physical["region"] = json!({"startLine": line});
    }
    Some(physical)
}
