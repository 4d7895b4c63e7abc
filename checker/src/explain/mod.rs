//! Describes a deadlock of the unreduced program as a finding.

mod observed;
mod slice;

use std::sync::Arc;

pub use observed::{add_observed, lines};
use tracelang::{
    Action, Finding, Map, ObjectId, ObjectKind, Program, Set, Site, SiteId, Status, Step, Stuck, ThreadId,
};

use crate::diagnose::{Cause, Diagnosis};
use crate::model::{Holds, Model, Op, Position};
use crate::semantics::Machine;

const MOST_STEPS: usize = 400;
const MOST_VICTIMS: usize = 100;
const MOST_AWAITED: usize = 16;
const MOST_LOST_NOTIFIES: usize = 3;

/// A step that a run took.
#[derive(Clone, Copy)]
pub struct Event {
    pub at: Position,
    pub wakes: Option<ThreadId>,
}

pub fn explain(machine: &Machine, state: &[u64], events: &[Event], diagnosis: &Diagnosis, cause: &Cause) -> Finding {
    let model = machine.model;
    let ends: Vec<Position> = cause.blocked.iter().map(|&thread| machine.position(state, thread)).collect();
    let mut victims = diagnosis.victims(cause);
    let unlisted = victims.len().saturating_sub(MOST_VICTIMS);
    victims.truncate(MOST_VICTIMS);

    let mut narrator = Narrator::new(model);
    let mut held = final_holds(model, events, cause.blocked.iter().chain(&victims));
    let mut stuck = |&thread: &ThreadId| Stuck {
        step: narrator.step(Event { at: machine.position(state, thread), wakes: None }),
        holds: narrator.holds(thread, &held.remove(&thread).unwrap_or_default()),
        waits_for: diagnosis.waits_for(thread, MOST_AWAITED).into_iter().map(|id| narrator.name(id)).collect(),
    };
    let (blocked, victims) = (cause.blocked.iter().map(&mut stuck).collect(), victims.iter().map(&mut stuck).collect());

    let shown = slice::slice(machine, events, cause, &ends);
    let omitted_steps = shown.len().saturating_sub(MOST_STEPS);
    Finding {
        kind: cause.kind,
        status: Status::Predicted,
        blocked,
        victims,
        schedule: shown[omitted_steps..].iter().map(|&index| narrator.step(events[index])).collect(),
        omitted_steps,
        lost_notifies: lost_notifies(model, events, &ends).into_iter().map(|event| narrator.step(event)).collect(),
        notes: Vec::from_iter((unlisted > 0).then(|| format!("{unlisted} more threads are stuck behind it."))),
    }
}

fn final_holds<'a>(
    model: &Model,
    events: &[Event],
    threads: impl Iterator<Item = &'a ThreadId>,
) -> Map<ThreadId, Holds> {
    let mut held: Map<ThreadId, Holds> = threads.map(|&thread| (thread, Holds::default())).collect();
    for event in events {
        if let Some(holds) = held.get_mut(&event.at.thread) {
            holds.pass(model, event.at.pc, model.instr(event.at).op);
        }
    }
    held
}

/// The last notifications, one a line, that a blocked sleeper missed: it was not yet waiting, or another was woken.
/// One that came before the sleeper last woke does not count.
fn lost_notifies(model: &Model, events: &[Event], ends: &[Position]) -> Vec<Event> {
    let mut lost: Vec<Event> = Vec::new();
    let mut sleepers: Map<ObjectId, Set<ThreadId>> = Map::default();
    for &end in ends {
        if let Op::Sleep { set, .. } = model.instr(end).op {
            sleepers.entry(set).or_default().insert(end.thread);
        }
    }
    let site = |event: &Event| model.statement(event.at).and_then(|statement| statement.site);
    for event in events.iter().rev() {
        match model.instr(event.at).op {
            Op::Wake { set, .. } => _ = sleepers.get_mut(&set).map(|threads| threads.remove(&event.at.thread)),
            Op::Notify { set, .. } if lost.len() < MOST_LOST_NOTIFIES => {
                let missed = |&sleeper: &ThreadId| sleeper != event.at.thread && Some(sleeper) != event.wakes;
                let is_lost = sleepers.get(&set).is_some_and(|threads| threads.iter().any(missed));
                if is_lost && lost.iter().all(|known| site(known) != site(event)) {
                    lost.push(*event);
                }
            }
            _ => {}
        }
    }
    lost.reverse();
    lost
}

/// Makes the steps of one finding, in which each thread has a name of its own.
struct Narrator<'a> {
    model: &'a Model<'a>,
    program: &'a Program,
    names: Map<ThreadId, String>,
    taken: Set<String>,
    namesakes: Map<&'a str, u32>,
    sites: Map<Option<SiteId>, Arc<Site>>,
}

impl<'a> Narrator<'a> {
    fn new(model: &'a Model<'a>) -> Self {
        let (names, taken, namesakes, sites) = Default::default();
        Self { model, program: model.program, names, taken, namesakes, sites }
    }

    fn name(&mut self, thread: ThreadId) -> String {
        let label = self.program.threads[thread as usize].display();
        let unique = || {
            let mut name = label.to_owned();
            while !self.taken.insert(name.clone()) {
                let count = self.namesakes.entry(label).or_insert(1);
                *count += 1;
                name = format!("{label} ({count})");
            }
            name
        };
        self.names.entry(thread).or_insert_with(unique).clone()
    }

    fn site(&mut self, site: Option<SiteId>) -> Arc<Site> {
        let copy = || Arc::new(site.map(|site| self.program.sites[site as usize].clone()).unwrap_or_default());
        self.sites.entry(site).or_insert_with(copy).clone()
    }

    fn holds(&mut self, thread: ThreadId, holds: &Holds) -> Vec<Step> {
        holds.iter().map(|hold| self.step(Event { at: Position { thread, pc: hold.since }, wakes: None })).collect()
    }

    fn step(&mut self, event: Event) -> Step {
        let lineage = |thread: ThreadId| self.program.threads[thread as usize].lineage;
        let (lineage, wakes) = (lineage(event.at.thread), event.wakes.map(lineage));
        let statement = self.model.statement(event.at);
        let thread = self.name(event.at.thread);
        let (action, object) = self.action(self.model.instr(event.at).op);
        let site = self.site(statement.and_then(|statement| statement.site));
        Step { thread, action, object, site, lineage, visit: statement.map_or(0, |statement| statement.visit), wakes }
    }

    fn action(&mut self, op: Op) -> (Action, String) {
        let model = self.model;
        let (action, object) = match op {
            Op::Start(thread) => return (Action::Start, self.name(thread)),
            Op::Join(thread) => return (Action::Join, self.name(thread)),
            Op::Begin(pool) | Op::Leave(pool) => (Action::Begin, Some(pool)),
            Op::Queue(lock) => (Action::Queue, Some(lock)),
            Op::Acquire { lock, shared, .. } => {
                (if shared { Action::ReadAcquire } else { Action::Acquire }, Some(lock))
            }
            Op::Release { lock, .. } => (Action::Release, Some(lock)),
            Op::Wait(set) | Op::Sleep { set, .. } => (Action::Wait, Some(set)),
            Op::Wake { set, .. } => (Action::Wake, Some(set)),
            Op::Notify { set, all } => (if all { Action::NotifyAll } else { Action::Notify }, Some(set)),
            Op::Branch { when, .. } => (Action::Test, model.guards.variables(when).next()),
            _ => match model.effects(op).first().map(|effect| (effect.var, model.kind(effect.var))) {
                Some((var, ObjectKind::Semaphore { .. })) if op.cond().is_constant() => (Action::Up, Some(var)),
                Some((var, ObjectKind::Semaphore { .. })) => (Action::Down, Some(var)),
                Some((var, _)) => (Action::Write, Some(var)),
                None => (Action::Await, model.guards.variables(op.cond()).next()),
            },
        };
        (action, object.map_or_else(String::new, |object| self.program.objects[object as usize].display().to_owned()))
    }
}
