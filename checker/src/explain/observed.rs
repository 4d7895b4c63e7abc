//! The findings of a recorded run that itself hung.

use tracelang::{Action, Finding, Hung, Kind, Location, Map, Set, Status, Step, Stuck, ThreadId};

use super::Narrator;
use crate::model::{Holds, Model, Op, Position};

/// Marks the predictions that the JVM showed, and adds what it showed that was not predicted.
pub fn add_observed(model: &Model, findings: &mut Vec<Finding>) {
    let program = model.program;
    let hung = program.recording.as_ref().map_or(&[][..], |recording| &recording.hung);
    if hung.is_empty() {
        return;
    }
    let location = |stuck: &Hung| program.sites[stuck.site as usize].location.as_ref();
    let cycles = cycles(hung);
    let shown: Set<_> = hung.iter().map(location).collect();
    for finding in findings.iter_mut() {
        let lines = lines(finding);
        let is_cycle = |cycle: &Vec<&Hung>| cycle.iter().map(|stuck| location(stuck)).collect::<Set<_>>() == lines;
        let by_lines_alone = finding.kind != Kind::Resource || cycles.is_empty();
        let observed = cycles.iter().any(is_cycle) || by_lines_alone && lines.is_subset(&shown);
        drop(lines);
        if observed {
            finding.status = Status::Observed;
            suspect_the_shut_out(finding);
        }
    }
    let explained = findings.iter().any(|finding| finding.status == Status::Observed);
    let roots = if cycles.is_empty() && !explained { vec![roots(model, hung)] } else { cycles };
    for root in roots {
        let finding = describe(model, hung, &root);
        if findings.iter().all(|known| lines(known) != lines(&finding)) {
            findings.push(finding);
        }
    }
    findings.sort_by_key(|finding| finding.status);
}

/// The recording ends before the signal that a hung thread waits for, so it names no signaller. That can only be
/// another stuck thread, and those that the waiter itself shuts out of a lock are part of the cause.
fn suspect_the_shut_out(finding: &mut Finding) {
    let has_no_signaller = |stuck: &&Stuck| stuck.waits_for.is_empty() && finding.kind == Kind::Communication;
    let waiters: Set<_> = finding.blocked.iter().filter(has_no_signaller).map(|it| it.step.thread.clone()).collect();
    let is_shut_out = |victim: &mut Stuck| {
        matches!(victim.step.action, Action::Acquire | Action::ReadAcquire)
            && victim.waits_for.iter().any(|holder| waiters.contains(holder))
    };
    for victim in finding.victims.extract_if(.., is_shut_out) {
        finding.blocked.push(victim);
        finding.kind = Kind::Mixed;
    }
}

pub fn lines(finding: &Finding) -> Set<Option<&Location>> {
    finding.blocked.iter().map(|stuck| stuck.step.site.location.as_ref()).collect()
}

fn cycles(hung: &[Hung]) -> Vec<Vec<&Hung>> {
    let mut unvisited: Map<ThreadId, &Hung> = hung.iter().map(|stuck| (stuck.thread, stuck)).collect();
    let mut cycles = Vec::new();
    for first in hung {
        let (mut path, mut next) = (Vec::new(), Some(first.thread));
        while let Some(stuck) = next.and_then(|thread| unvisited.remove(&thread)) {
            path.push(stuck);
            next = stuck.holder;
        }
        cycles.extend(path.iter().position(|stuck| Some(stuck.thread) == next).map(|start| path.split_off(start)));
    }
    cycles
}

/// Without a cycle nothing says who would have signalled whom, so only those who join a stuck thread are victims.
fn roots<'a>(model: &Model, hung: &'a [Hung]) -> Vec<&'a Hung> {
    let threads: Set<ThreadId> = hung.iter().map(|stuck| stuck.thread).collect();
    let holders: Set<ThreadId> = hung.iter().filter_map(|stuck| stuck.holder).collect();
    let is_victim = |stuck: &Hung| {
        let op = last_attempt(model, stuck).map(|at| model.instr(at).op);
        matches!(op, Some(Op::Join(other)) if threads.contains(&other)) && !holders.contains(&stuck.thread)
    };
    let roots: Vec<&Hung> = hung.iter().filter(|stuck| !is_victim(stuck)).collect();
    if roots.is_empty() { hung.iter().collect() } else { roots }
}

/// The instruction at which the thread hung, if its code ends with it.
fn last_attempt(model: &Model, stuck: &Hung) -> Option<Position> {
    let positions =
        (0..model.threads[stuck.thread as usize].end()).rev().map(|pc| Position { thread: stuck.thread, pc });
    let is_filler = |op| matches!(op, Op::Unrecorded | Op::Leave(_) | Op::Jump(_) | Op::Wake { .. });
    let last = positions.into_iter().find(|&at| !is_filler(model.instr(at).op))?;
    let location = |site| &model.program.sites[site as usize].location;
    let can_block = model.instr(last).place != u32::MAX;
    (can_block && location(model.statement(last)?.site?) == location(stuck.site)).then_some(last)
}

fn describe(model: &Model, hung: &[Hung], root: &[&Hung]) -> Finding {
    let mut narrator = Narrator::new(model);
    let mut stuck = |hung: &Hung| {
        let (attempt, mut holds) = (last_attempt(model, hung), Holds::default());
        let passed = attempt.map_or(usize::MAX, |at| at.pc as usize);
        model.code(hung.thread).iter().take(passed).zip(0..).for_each(|(instr, pc)| holds.pass(model, pc, instr.op));
        let guess = if hung.holder.is_some() { Action::Acquire } else { Action::Wait };
        let step = Step {
            thread: narrator.name(hung.thread),
            action: attempt.map_or(guess, |at| narrator.action(model.instr(at).op).0),
            object: hung.object.clone(),
            site: narrator.site(Some(hung.site)),
            lineage: model.program.threads[hung.thread as usize].lineage,
            visit: 0,
            wakes: None,
        };
        let waits_for = hung.holder.iter().map(|&holder| narrator.name(holder)).collect();
        Stuck { step, holds: narrator.holds(hung.thread, &holds), waits_for }
    };
    let kind = match root.iter().filter(|hung| hung.holder.is_some()).count() {
        0 => Kind::Communication,
        count if count == root.len() => Kind::Resource,
        _ => Kind::Mixed,
    };
    let in_root: Set<ThreadId> = root.iter().map(|hung| hung.thread).collect();
    let blocked = root.iter().map(|hung| stuck(hung)).collect();
    let victims = hung.iter().filter(|hung| !in_root.contains(&hung.thread)).map(stuck).collect();
    let (schedule, lost_notifies, notes) = Default::default();
    Finding { kind, status: Status::Observed, blocked, victims, schedule, omitted_steps: 0, lost_notifies, notes }
}
