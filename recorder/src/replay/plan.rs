//! Turns a finding into the plan that the Java class `Plan` reads.

use std::time::Duration;

use protocol::settings::Plan;
use tracelang::{Action, Finding, Map, Step, Stuck};

use super::narrow;

/// In the order of `Plan.Mode`, which explains them.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Mode {
    Strict,
    Skipping,
    Anyone,
    Meeting,
}

/// How a replay was steered. What it found on a new path may only be reached by steering it that way again.
#[derive(Clone)]
pub struct Route {
    pub(super) mode: Mode,
    pub(super) steps: Vec<Step>,
}

impl Route {
    pub(super) fn to(finding: &Finding, mode: Mode) -> Self {
        let steps = if mode == Mode::Meeting { Vec::new() } else { steps(finding).into_iter().cloned().collect() };
        Self { mode, steps }
    }

    /// The run left this route somewhere, so its steps are skipped where they do not come.
    pub(super) fn then_to(&self, finding: &Finding) -> Self {
        let own = steps(finding);
        let name = |step: &Step| (step.lineage, step.site.anchor, visit(step));
        let before = self.steps.iter().filter(|step| own.iter().all(|own| name(own) != name(step)));
        Self { mode: Mode::Skipping, steps: before.chain(own.iter().copied()).cloned().collect() }
    }
}

/// The steps at which a hook can hold a thread back.
fn steps(finding: &Finding) -> Vec<&Step> {
    let last_steps = finding.blocked.iter().chain(&finding.victims).map(|stuck| &stuck.step);
    let mut previous = Map::default();
    let mut steps = Vec::new();
    let belongs = narrow::belongs_to_tests(finding);
    for step in finding.schedule.iter().chain(last_steps).filter(|step| has_gate(step) && belongs(step)) {
        // One Java call may be several steps of the model. Holding back the first holds back all.
        let call = (step.site.anchor, visit(step), step.action == Action::Wake);
        if previous.insert(step.lineage, call) != Some(call) {
            steps.push(step);
        }
    }
    steps
}

fn has_gate(step: &Step) -> bool {
    let counted = step.visit != 0 || matches!(step.action, Action::Wait | Action::Wake);
    counted && step.site.anchor != 0 && step.lineage != 0 && !matches!(step.action, Action::Release | Action::Begin)
}

/// How often a thread waits depends on the schedule, so a wait is simply the next one after the step before it.
fn visit(step: &Step) -> u32 {
    if matches!(step.action, Action::Wait | Action::Wake) { 0 } else { step.visit }
}

pub(super) fn write(finding: &Finding, Route { mode, steps }: &Route, patience: Duration, hold: bool) -> Plan {
    let mut lines = vec![format!("{} {} {hold}", *mode as u8, patience.as_millis())];
    lines.extend(steps.iter().map(step_line));
    lines.extend(finding.blocked.iter().map(goal_line));
    let gated = steps.iter().chain(finding.blocked.iter().map(|stuck| &stuck.step));
    let mut gates: Vec<u32> = gated.map(|step| step.site.anchor).filter(|&anchor| anchor != 0).collect();
    gates.sort_unstable();
    gates.dedup();
    Plan { text: lines.join("\n"), gates }
}

/// Java's numbers are signed.
fn step_line(step: &Step) -> String {
    let kind = if step.action == Action::Wake { 'K' } else { 'S' };
    let (anchor, lineage) = (step.site.anchor.cast_signed(), step.lineage.cast_signed());
    format!("{kind} {anchor} {lineage} {} {}", visit(step).cast_signed(), step.wakes.unwrap_or(0).cast_signed())
}

fn goal_line(stuck: &Stuck) -> String {
    let site = &stuck.step.site;
    let held = stuck.holds.last().map_or(0, |hold| hold.site.anchor).cast_signed();
    let (file, line) = site.location.as_ref().map_or(("", 0), |location| (&location.file, location.line));
    let (anchor, lineage) = (site.anchor.cast_signed(), stuck.step.lineage.cast_signed());
    // A wait without an anchor is one that only an annotation's bracket stands for.
    let bracket = site.stack.first().filter(|_| site.anchor == 0 && stuck.step.action == Action::Wait);
    let method = bracket.map_or("", |frame| &frame.method);
    format!("goal {anchor} {held} {lineage} {} {method};{file}", line.cast_signed()).replace('\n', " ")
}
