//! One self-contained page. Its script builds the view from embedded data and sets names only as text.

use std::collections::BTreeMap;

use serde_json::{Value, json};
use tracelang::{Action, Step, Stuck};

use super::escape::plain;
use super::sources::{self, Sources};
use super::{Report, json, lanes, wording};
use crate::findings::Deadlock;

/// The page gets passed around, so it carries only the lines near a step, never a whole file.
const CONTEXT_LINES: usize = 7;

pub fn render(report: &Report) -> String {
    let coverage = &report.coverage;
    let notes = coverage.notes.iter().map(|note| ("note", note.clone()));
    let data = json!({
        "verdict": report.verdict(),
        "summary": report.summary(),
        "facts": labelled(coverage.facts(report.verbose).into_iter().chain(notes)),
        "deadlocks": report.deadlocks.iter().map(|deadlock| entry(&report.sources, deadlock)).collect::<Vec<_>>(),
        "sources": excerpts(report),
        "context": CONTEXT_LINES,
    });
    format!(
        include_str!("html/page.html"),
        style = include_str!("html/style.css"),
        script = concat!(include_str!("html/graph.js"), include_str!("html/page.js")),
        data = json::escape_in_strings(&data.to_string(), |c| "<>&".contains(c)),
    )
}

fn labelled(lines: impl IntoIterator<Item = (&'static str, String)>) -> Vec<(&'static str, String)> {
    lines.into_iter().map(|(label, text)| (label, plain(&text))).collect()
}

fn entry(sources: &Sources, deadlock: &Deadlock) -> Value {
    let finding = &deadlock.finding;
    let rows = lanes::rows(finding);
    let steps = rows.iter().map(|row| {
        let mut step = step(sources, row.step, &row.text);
        step["stuck"] = row.stuck.into();
        step
    });
    let lost = finding.lost_notifies.iter().map(|step| ("lost notification", wording::lost_notify(step)));
    let victims = finding.victims.iter().map(|victim| ("stuck behind it", wording::predicament(victim)));
    json!({
        "name": plain(&wording::name(finding)),
        "cause": wording::cause(finding),
        "status": wording::status(finding.status),
        "evidence": wording::evidence(finding.status),
        "threads": lanes::threads(&rows).into_iter().map(plain).collect::<Vec<_>>(),
        "steps": steps.collect::<Vec<_>>(),
        "omitted": finding.omitted_steps,
        "blocked": finding.blocked.iter().map(|blocked| stuck(sources, blocked)).collect::<Vec<_>>(),
        "remarks": labelled(lost.chain(victims).chain(wording::remarks(deadlock))),
    })
}

fn stuck(sources: &Sources, stuck: &Stuck) -> Value {
    let mut entry = step(sources, &stuck.step, &wording::want(stuck));
    entry["object"] = plain(&stuck.step.object).into();
    entry["joins"] = (stuck.step.action == Action::Join).into();
    let for_lock = [Action::Acquire, Action::ReadAcquire, Action::Queue, Action::Wake, Action::Begin];
    entry["locks"] = for_lock.contains(&stuck.step.action).into();
    entry["waitsFor"] = stuck.waits_for.iter().map(|thread| plain(thread)).collect();
    entry["holds"] = stuck.holds.iter().map(|hold| step(sources, hold, &wording::hold(hold))).collect();
    let frames = stuck.step.site.stack.iter();
    entry["stack"] =
        frames.map(|frame| json!({"text": plain(&wording::frame(frame)), "jdk": frame.is_jdk()})).collect();
    entry
}

fn step(sources: &Sources, step: &Step, text: &str) -> Value {
    let source = sources.of_site_or_caller(&step.site);
    json!({
        "thread": plain(&step.thread),
        "text": plain(text),
        "place": plain(&wording::place(&step.site).unwrap_or_default()),
        "file": source.map(|(source, _)| plain(&source.path)),
        "inCall": sources.of_site(&step.site).is_none(),
        "line": source.map(|(_, line)| line),
    })
}

fn excerpts(report: &Report) -> BTreeMap<String, BTreeMap<usize, &str>> {
    let steps = report.deadlocks.iter().flat_map(|deadlock| sources::steps(&deadlock.finding));
    let mut files = BTreeMap::<_, BTreeMap<_, _>>::new();
    for (source, line) in steps.filter_map(|step| report.sources.of_site_or_caller(&step.site)) {
        let near = line.saturating_sub(CONTEXT_LINES).max(1)..=source.lines.len().min(line + CONTEXT_LINES);
        files.entry(plain(&source.path)).or_default().extend(near.map(|line| (line, source.lines[line - 1].as_str())));
    }
    files
}
