//! The statements that stand for a region, whether or not the run went through its body.

use protocol::log::Event;
use protocol::meta::{Action, Effect, Region, Shape};
use tracelang::{Guard, Op, Statement};

use super::builder::{At, Builder};
use super::formula::{self, Operand};
use super::sites::Detail;
use super::survey::Treatment;
use super::walk::StrandId;

pub fn waits_untimed(effect: &Effect) -> bool {
    matches!(effect.action, Action::Wait { timed: false, .. })
}

pub fn waits(effect: &Effect) -> bool {
    matches!(effect.action, Action::Wait { .. })
}

pub fn notifies(effect: &Effect) -> bool {
    matches!(effect.action, Action::Notify { .. })
}

/// Whether the region can be a block. Otherwise it is taken for a branch, and its body is as recorded.
pub fn is_block(region: &Region) -> bool {
    let has = |test: fn(&Effect) -> bool| region.body.iter().any(test);
    match region.shape {
        Shape::Branch | Shape::Snapshot => false,
        // A wait that may time out tells the thread only what it goes on to test.
        Shape::If => has(waits_untimed) || has(notifies),
        // The trace language does not run a timed loop again and again, so it would miss the later notifications.
        Shape::While => has(waits_untimed) || !has(notifies),
    }
}

/// One test of a region.
pub struct Instance<'a> {
    pub region: &'a Region,
    pub event: Event<'a>,
    pub operands: Vec<Operand>,
    pub at: At,
}

impl Instance<'_> {
    /// The object of the log that a leaf refers to.
    pub fn object(&self, leaf: usize) -> Option<u32> {
        u32::try_from(self.operands.get(leaf)?.seen()?).ok().filter(|&object| object != 0)
    }
}

impl Builder<'_> {
    /// `None` if a lock or wait set of the body is not known.
    pub fn template(&mut self, strand: StrandId, instance: &Instance, guard: &Guard) -> Option<Vec<Statement>> {
        let (region, at) = (instance.region, instance.at);
        let polls = region.shape == Shape::While && !region.body.iter().any(waits);
        let mut body = Vec::new();
        for (index, effect) in region.body.iter().enumerate() {
            let op = match effect.action {
                Action::Sleep if polls => Some(Op::Await(self.draft.guard(formula::negation(guard)?))),
                action => self.effect(instance, action)?,
            };
            let interruptible = matches!(effect.action, Action::Sleep | Action::Wait { interruptible: true, .. });
            let at = self.effect_at(strand, instance, index).interruptible(interruptible);
            body.extend(op.map(|op| at.statement(op)));
        }
        if polls && body.iter().all(|statement| matches!(statement.op, Op::Await(_))) {
            let cleared = self.draft.guard(formula::negation(guard)?);
            let pause =
                region.body.iter().position(|effect| effect.action == Action::Sleep && !effect.frames.is_empty());
            let site = pause.map_or(at.site, |index| self.site(strand, instance.event.place, Detail::Pause(index)));
            return Some(vec![At { site, ..at }.interruptible(true).statement(Op::Await(cleared))]);
        }
        let guard = self.draft.guard(guard.clone());
        body.insert(0, at.statement(if region.shape == Shape::While { Op::While(guard) } else { Op::If(guard) }));
        body.push(Statement::new(Op::End, None));
        Some(body)
    }

    /// Where the strand would next take this effect.
    pub fn effect_at(&mut self, strand: StrandId, instance: &Instance, index: usize) -> At {
        let visits = self.live(strand).visits.get(&instance.region.body[index].anchor).copied().unwrap_or_default();
        At {
            visit: visits.saturating_add(1),
            ..At::site(self.site(strand, instance.event.place, Detail::Effect(index)))
        }
    }

    /// The inner `None` is for an action that nobody can observe.
    fn effect(&mut self, instance: &Instance, action: Action) -> Option<Option<Op>> {
        let variable = |leaf: usize| match instance.operands.get(leaf) {
            Some(&Operand::Variable { variable, .. }) => Some(variable),
            _ => None,
        };
        let lock = |leaf| instance.object(leaf).filter(|&lock| self.survey.treatment(lock) == Treatment::Lock);
        Some(match action {
            Action::Acquire(leaf) => Some(Op::Acquire(self.lock(lock(leaf)?))),
            Action::Release(leaf) => Some(Op::Release(self.lock(lock(leaf)?))),
            Action::Wait { on, timed: true, .. } => Some(Op::TimedWait(self.wait_set(instance.object(on)?)?)),
            Action::Wait { on, .. } => Some(Op::Wait(self.wait_set(instance.object(on)?)?)),
            Action::Notify { on, all: true } => Some(Op::NotifyAll(self.wait_set(instance.object(on)?)?)),
            Action::Notify { on, .. } => Some(Op::Notify(self.wait_set(instance.object(on)?)?)),
            Action::Set(leaf, value) => variable(leaf).map(|variable| Op::Set(variable, value)),
            Action::Add(leaf, amount) => variable(leaf).map(|variable| Op::Add(variable, amount)),
            Action::Sleep => None,
        })
    }
}
