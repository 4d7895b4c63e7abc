//! Annotations: a boolean variable for each predicate, and a guarded wait or notification for each bracket in which
//! no guard could be read from the bytecode.

use protocol::log::Event;
use protocol::meta::Action;
use tracelang::{ObjectId, Op, Relation, Statement};

use super::builder::{At, Builder};
use super::draft::{Entity, Facet, Item};
use super::orders::Topic;
use super::sites::{Detail, own_line};
use super::template::Instance;
use super::walk::StrandId;

pub struct Bracket {
    predicate: ObjectId,
    wait_set: u32,
    /// The wait or notification, as well as it is known so far.
    statement: Statement,
    /// Where the run's own waits or notifications are.
    recorded: Vec<usize>,
}

fn is_wait(op: Op) -> bool {
    matches!(op, Op::Wait(_) | Op::TimedWait(_))
}

impl Builder<'_> {
    pub fn change_predicate(&mut self, strand: StrandId, event: &Event) {
        if self.survey.unsure.contains(&event.object) {
            return;
        }
        let predicate = self.state(Entity::Whole(event.object, Facet::Predicate), event.a);
        if let Some(old) = self.values.insert(predicate, event.a).filter(|&old| old != event.a) {
            let site = self.site(strand, event.place, Detail::None);
            // The write is only known to have this effect on the predicate from the state that it was made in.
            self.add(strand, Item::Expect(predicate, Relation::Equal, old, site));
            self.emit(strand, Op::Set(predicate, event.a), At::site(site));
        }
    }

    pub fn begin_bracket(&mut self, strand: StrandId, event: &Event) {
        self.end_bracket(strand, false);
        let Some(predicate) = self.draft.existing(Entity::Whole(event.object, Facet::Predicate)) else {
            let line = own_line(self.catalog.place(event.place).frames).unwrap_or_default();
            self.notes.insert(format!("the predicate of the annotation at {line} could not always be evaluated"));
            return;
        };
        let Some(id) = self.wait_set(event.a as u32).filter(|_| self.live(strand).region.is_none()) else { return };
        let op = match event.b {
            0 => Op::Wait(id),
            1 => Op::Notify(id),
            _ => Op::NotifyAll(id),
        };
        let statement = At::site(self.site(strand, event.place, Detail::None)).interruptible(is_wait(op)).statement(op);
        let bracket = Bracket { predicate, wait_set: event.a as u32, statement, recorded: Vec::new() };
        self.live(strand).bracket = Some(Box::new(bracket));
    }

    /// The bytecode gave the exact guard.
    pub fn bracket_is_covered(&mut self, strand: StrandId) {
        self.live(strand).bracket = None;
    }

    /// Returns whether an open bracket takes the place of this region, whose guard could not be read.
    pub fn bracket_stands_in(&mut self, strand: StrandId, instance: &Instance) -> bool {
        let Some(mut bracket) = self.live(strand).bracket.take() else { return false };
        let waits = is_wait(bracket.statement.op);
        let is_bracketed = |action| match action {
            Action::Wait { on, .. } => waits && instance.object(on) == Some(bracket.wait_set),
            Action::Notify { on, .. } => !waits && instance.object(on) == Some(bracket.wait_set),
            _ => false,
        };
        let effect = instance.region.body.iter().position(|effect| is_bracketed(effect.action));
        if let Some(index) = effect.filter(|_| bracket.recorded.is_empty()) {
            let op = match (bracket.statement.op, instance.region.body[index].action) {
                (Op::Wait(id), Action::Wait { timed: true, .. }) => Op::TimedWait(id),
                (op, _) => op,
            };
            bracket.statement = self.effect_at(strand, instance, index).interruptible(waits).statement(op);
        }
        self.live(strand).bracket = Some(bracket);
        effect.is_some()
    }

    /// Returns whether an open bracket takes the place of the wait or notification at this position.
    pub fn bracket_saw(&mut self, strand: StrandId, wait_set: u32, position: usize, timed: bool) -> bool {
        let Item::Do(real) = self.draft.items(strand)[position] else { return false };
        let matches = |bracket: &&mut Box<Bracket>| {
            bracket.wait_set == wait_set && is_wait(bracket.statement.op) == is_wait(real.op)
        };
        let Some(bracket) = self.live(strand).bracket.as_mut().filter(matches) else { return false };
        if bracket.recorded.is_empty() {
            let op = if is_wait(real.op) && !timed { bracket.statement.op } else { real.op };
            bracket.statement = Statement { op, ..real };
        }
        bracket.recorded.push(position);
        true
    }

    /// `cut_off` says that the recording ends inside the bracket.
    pub fn end_bracket(&mut self, strand: StrandId, cut_off: bool) {
        let Some(bracket) = self.live(strand).bracket.take() else { return };
        let (statement, waits) = (bracket.statement, is_wait(bracket.statement.op));
        if waits && !cut_off && self.values[&bracket.predicate] != 0 {
            // It timed out, was interrupted, or did not wait for what the predicate says.
            return self.observe(strand, Topic::Signals(bracket.wait_set), statement.site);
        }
        for position in bracket.recorded {
            self.draft.items(strand)[position] = Item::Nothing;
        }
        let guard = self.draft.compare(bracket.predicate, Relation::NotEqual, 0);
        let mut ops = vec![if waits { Op::While(guard) } else { Op::If(guard) }, statement.op, Op::End];
        let lock = self.catalog.lock_of(bracket.wait_set);
        if !self.live(strand).nesting.holds(lock) {
            let lock = self.lock(lock);
            ops.insert(0, Op::Acquire(lock));
            ops.push(Op::Release(lock));
        }
        let place = |op| match op {
            Op::End | Op::Release(_) => Statement::new(op, None),
            _ if op == statement.op => statement,
            _ => Statement::new(op, statement.site),
        };
        let block = self.draft.block(ops.into_iter().map(place).collect());
        self.add(strand, block);
    }
}
