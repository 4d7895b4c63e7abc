//! Turns the waits of well-formed monitors into guarded acquisitions.
//!
//! Take `while g { wait }`, where each write that can end `g` is made with the lock and notifies all before the lock is
//! let go. Whenever the lock is free and `g` is false, the thread has been woken; and a wake-up that finds `g` true only
//! leads back to the wait. So the thread takes the lock back exactly when `g` is false, and when all waits of a set
//! are like that, or timed, its notifications do not matter. This is loose only in how a deadlock is described: a
//! thread that sleeps is not told from one that was woken in vain and cannot get the lock.

use tracelang::{Map, ObjectId};

use super::rewrite;
use crate::model::{Access, Cond, Instr, Model, Op, Position, Signals, Uses, Writes};

struct Judge<'a> {
    model: &'a Model<'a>,
    uses: &'a Uses,
    signals: Signals<'a>,
    writes: Writes,
    announced: Map<(ObjectId, ObjectId, Access), bool>,
}

pub fn guard_waits<'p>(model: &Model<'p>) -> Option<Model<'p>> {
    let sleeps = model.visits().filter_map(|(thread, visit)| match visit.op {
        Op::Sleep { set, timeout } => Some((Position { thread, pc: visit.pc }, set, timeout)),
        _ => None,
    });
    let sleeps: Vec<_> = sleeps.collect();
    sleeps.first()?;
    let uses = Uses::new(model);
    let (signals, writes) = (Signals::new(model, &uses), Writes::new(model));
    let mut judge = Judge { model, uses: &uses, signals, writes, announced: Map::default() };
    let mut well_formed: Map<ObjectId, bool> = Map::default();
    let mut ends: Map<Position, Cond> = Map::default();
    for (sleep, set, timeout) in sleeps {
        let end = judge.end_of_wait(sleep, set, timeout);
        *well_formed.entry(set).or_insert(true) &= end.is_some();
        ends.extend(end.map(|end| (Position { pc: sleep.pc + 1, ..sleep }, end)));
    }
    let applies = |set| well_formed.get(&set) == Some(&true);
    Some(rewrite(model, &[], |at, instr| match instr.op {
        Op::Sleep { set, .. } | Op::Notify { set, .. } if applies(set) => None,
        Op::Wake { set, .. } if applies(set) => Some(Instr { op: Op::Wake { set, when: ends[&at] }, ..instr }),
        _ => Some(instr),
    }))
}

impl Judge<'_> {
    /// The condition under which the wait is over, if that does not depend on who notifies when.
    fn end_of_wait(&mut self, sleep: Position, set: ObjectId, timeout: Cond) -> Option<Cond> {
        if timeout == Cond::ALWAYS {
            return Some(timeout);
        }
        let guard = self.signals.tight_loop(sleep)?;
        let mut announced = true;
        if timeout != guard.negated() {
            self.model.guards.needs(guard, |var, need| announced &= self.is_announced(set, var, need));
        }
        announced.then_some(guard.negated())
    }

    fn is_announced(&mut self, set: ObjectId, var: ObjectId, need: Access) -> bool {
        *self.announced.entry((set, var, need)).or_insert_with(|| {
            let sole_waiter = self.uses.sole(set, Access::Waits);
            let variable = self.uses.variables[var as usize];
            let others = self.writes.of(var).iter().filter(|write| Some(write.at.thread) != sole_waiter);
            others
                .filter(|write| variable.makes(write.change, need.conflicts()[0]))
                .all(|write| self.signals.announcement(write.at, set).is_some_and(|told| told.atomic && told.wakes_all))
        })
    }
}
