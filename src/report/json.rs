//! The report for scripts. Fields are only ever added to it.

use serde::Serialize;
use serde_json::{Value, json};
use tracelang::{Frame, Location, Step, Stuck};

use super::{Report, Verdict, wording};
use crate::findings::Deadlock;
use crate::identity::op_name;

const FORMAT: u32 = 1;

#[derive(Serialize)]
struct Document<'a> {
    format: u32,
    verdict: Verdict,
    summary: String,
    deadlocks: Vec<Entry<'a>>,
    accepted: Vec<&'a str>,
    incomplete: &'a [String],
    notes: &'a [String],
    command_exit_code: Option<i32>,
    recordings: Option<String>,
    stats: Value,
}

#[derive(Serialize)]
struct Entry<'a> {
    id: &'a str,
    kind: &'static str,
    status: &'static str,
    cause: String,
    blocked: Vec<StuckEntry<'a>>,
    victims: Vec<StuckEntry<'a>>,
    schedule: Vec<StepEntry<'a>>,
    omitted_steps: usize,
    lost_notifies: Vec<StepEntry<'a>>,
    tests: Vec<&'a String>,
    notes: &'a [String],
    held_pid: Option<u32>,
    reproduce: Option<&'a str>,
}

#[derive(Serialize)]
struct StuckEntry<'a> {
    #[serde(flatten)]
    step: StepEntry<'a>,
    stack: &'a [Frame],
    holds: Vec<Hold<'a>>,
    waits_for: &'a [String],
}

#[derive(Serialize)]
struct Hold<'a> {
    object: &'a str,
    location: Option<&'a Location>,
    stack: &'a [Frame],
}

#[derive(Serialize)]
struct StepEntry<'a> {
    thread: &'a str,
    op: &'static str,
    object: &'a str,
    location: Option<&'a Location>,
    #[serde(skip_serializing_if = "Option::is_none")]
    call: Option<&'a str>,
}

pub fn render(report: &Report) -> String {
    let coverage = &report.coverage;
    let mut stats = json!({"states": coverage.states, "programs": coverage.programs});
    let figures = coverage.scanned.as_ref().map_or_else(|| json!(coverage.watched), |scanned| json!(scanned));
    for (name, figure) in figures.as_object().into_iter().flatten() {
        stats[name] = figure.clone();
    }
    pretty(&Document {
        format: FORMAT,
        verdict: report.verdict(),
        summary: report.summary(),
        deadlocks: report.deadlocks.iter().map(entry).collect(),
        accepted: report.accepted.iter().map(|deadlock| deadlock.id.as_str()).collect(),
        incomplete: &coverage.gaps,
        notes: &coverage.notes,
        command_exit_code: coverage.command_failure,
        recordings: coverage.recordings.as_ref().map(|folder| folder.display().to_string()),
        stats,
    })
}

pub fn pretty(document: &impl Serialize) -> String {
    let text = serde_json::to_string_pretty(document).expect("a report has only string keys") + "\n";
    // JSON allows these controls in a string, but a terminal would obey them.
    escape_in_strings(&text, |c| ('\u{7f}'..='\u{9f}').contains(&c))
}

/// For characters of the basic plane that JSON has only inside strings.
pub fn escape_in_strings(json: &str, unwanted: impl Fn(char) -> bool) -> String {
    let mut safe = String::with_capacity(json.len());
    for c in json.chars() {
        if unwanted(c) {
            safe += &format!("\\u{:04x}", u32::from(c));
        } else {
            safe.push(c);
        }
    }
    safe
}

fn entry(deadlock: &Deadlock) -> Entry<'_> {
    let finding = &deadlock.finding;
    Entry {
        id: &deadlock.id,
        kind: wording::kind(finding.kind),
        status: wording::status(finding.status),
        cause: wording::cause(finding),
        blocked: finding.blocked.iter().map(stuck_entry).collect(),
        victims: finding.victims.iter().map(stuck_entry).collect(),
        schedule: finding.schedule.iter().map(step_entry).collect(),
        omitted_steps: finding.omitted_steps,
        lost_notifies: finding.lost_notifies.iter().map(step_entry).collect(),
        tests: deadlock.tests.iter().collect(),
        notes: &finding.notes,
        held_pid: deadlock.held_pid,
        reproduce: deadlock.reproduce.as_deref(),
    }
}

fn stuck_entry(stuck: &Stuck) -> StuckEntry<'_> {
    let holds = stuck.holds.iter().map(|step| Hold {
        object: &step.object,
        location: step.site.location.as_ref(),
        stack: &step.site.stack,
    });
    let (step, stack) = (step_entry(&stuck.step), &stuck.step.site.stack);
    StuckEntry { step, stack, holds: holds.collect(), waits_for: &stuck.waits_for }
}

fn step_entry(step: &Step) -> StepEntry<'_> {
    StepEntry {
        thread: &step.thread,
        op: op_name(step.action),
        object: &step.object,
        location: step.site.location.as_ref(),
        call: step.site.call.as_deref(),
    }
}
