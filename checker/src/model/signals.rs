//! Reads the shapes of monitor code: the test before a wait, and the notification that goes with a write.

use tracelang::ObjectId;

use super::{Access, Cond, Holds, Model, Op, Pc, Position, Positions, Uses};

/// How far from a write its notification, and from a wait its test, is looked for.
const REACH: Pc = 200;

pub struct Signals<'a> {
    model: &'a Model<'a>,
    uses: &'a Uses,
    landings: Positions,
    /// The notifications that are made with the lock.
    locked: Positions,
}

/// A notification that is made, with the lock, whenever a write is.
pub struct Announcement {
    pub at: Position,
    pub wakes_all: bool,
    /// The lock is held from the write to the notification.
    pub atomic: bool,
    /// Where the thread can stop between the two.
    pub gaps: Vec<Position>,
}

impl<'a> Signals<'a> {
    pub fn new(model: &'a Model<'a>, uses: &'a Uses) -> Self {
        let mut locked = Positions::none(model);
        for thread in model.thread_ids() {
            let mut holds = Holds::default();
            for (instr, pc) in model.code(thread).iter().zip(0..) {
                holds.pass(model, pc, instr.op);
                if let Op::Notify { set, .. } = instr.op {
                    locked.set(Position { thread, pc }, holds.get(model.lock_of(set), false).is_some());
                }
            }
        }
        Self { model, uses, landings: Positions::landings(model), locked }
    }

    /// The loop condition, where a sleep's loop has nothing in it but the wait.
    pub fn tight_loop(&self, sleep: Position) -> Option<Cond> {
        let (thread, test) = (&self.model.threads[sleep.thread as usize], sleep.pc.checked_sub(2)?);
        (thread.loop_exit(test)? == sleep.pc + 3).then(|| thread.code[test as usize].op.cond())
    }

    /// The test that leads to a sleep without letting go of its lock, and what it found to hold.
    pub fn guard(&self, sleep: Position, set: ObjectId) -> Option<(Position, Cond)> {
        let (model, thread) = (self.model, sleep.thread);
        let code = model.code(thread);
        for pc in (sleep.pc.saturating_sub(REACH)..sleep.pc - 1).rev() {
            let op = code[pc as usize].op;
            let test = match op {
                Op::Branch { when, otherwise } if otherwise > pc + 1 => Some((pc, when)),
                Op::Jump(target) if target > pc + 1 => {
                    let opens = |&test: &Pc| matches!(code[test as usize].op, Op::Branch { otherwise, .. } if otherwise == pc + 1);
                    let mut tests = (pc.saturating_sub(REACH)..pc).rev().filter(opens);
                    Some(tests.next().map(|test| (test, code[test as usize].op.cond().negated()))?)
                }
                _ if self.landings.contains(Position { thread, pc: pc + 1 }) => return None,
                _ if model.touched(op) == Some(model.lock_of(set)) => return None,
                _ => None,
            };
            if let Some((test, cond)) = test {
                let written = code[pc as usize..sleep.pc as usize].iter().flat_map(|instr| model.effects(instr.op));
                let stale = written.into_iter().any(|effect| model.guards.variables(cond).any(|var| var == effect.var));
                let is_loop_head = model.threads[thread as usize].loop_exit(pc + 1).is_some();
                return (!stale && !is_loop_head).then_some((Position { thread, pc: test }, cond));
            }
        }
        None
    }

    fn announces(&self, at: Position, on: ObjectId) -> Option<bool> {
        let Op::Notify { set, all } = self.model.instr(at).op else { return None };
        (set == on && self.locked.contains(at)).then(|| all || self.uses.sole(set, Access::Waits).is_some())
    }

    pub fn announcement(&self, write: Position, set: ObjectId) -> Option<Announcement> {
        self.just_before(write, set).or_else(|| self.after(write, set))
    }

    fn just_before(&self, write: Position, set: ObjectId) -> Option<Announcement> {
        for pc in (write.pc.saturating_sub(REACH)..=write.pc).rev() {
            let at = Position { pc, ..write };
            let op = self.model.instr(at).op;
            if self.announces(at, set) == Some(true) {
                return Some(Announcement { at, wakes_all: true, atomic: true, gaps: Vec::new() });
            }
            if op.can_block() || self.landings.contains(at) || self.model.touched(op) == Some(self.model.lock_of(set)) {
                break;
            }
        }
        None
    }

    fn after(&self, write: Position, set: ObjectId) -> Option<Announcement> {
        let (model, lock) = (self.model, self.model.lock_of(set));
        let (mut pc, mut skippable_until, mut atomic, mut gaps) = (write.pc, 0, true, Vec::new());
        for _ in 0..REACH {
            pc += 1;
            let (at, op) = (Position { pc, ..write }, model.code(write.thread).get(pc as usize)?.op);
            match op {
                Op::Jump(target) if pc >= skippable_until => pc = (target > pc).then(|| target - 1)?,
                Op::Jump(target) => skippable_until = skippable_until.max(target),
                Op::Branch { otherwise, .. } => skippable_until = skippable_until.max(otherwise),
                _ => {}
            }
            if let Some(wakes_all) = self.announces(at, set).filter(|_| at.pc >= skippable_until) {
                return Some(Announcement { at, wakes_all, atomic, gaps });
            }
            atomic &= model.touched(op) != Some(lock);
            gaps.extend(op.can_block().then_some(at));
        }
        None
    }

    /// What follows a tight loop before the thread can be stuck or let go of the lock.
    pub fn after_loop(&self, sleep: Position) -> impl Iterator<Item = Op> {
        let ops = self.model.code(sleep.thread)[sleep.pc as usize + 3..].iter().map(|instr| instr.op);
        ops.take_while(|op| {
            matches!(op, Op::Update { when: Cond::ALWAYS, .. } | Op::Update { assumed: true, .. } | Op::Notify { .. })
        })
    }
}
