//! Finds the lock operations that neither block for good nor order anything.
//!
//! A re-entry never blocks, nor does a lock that one thread alone uses or that is only read. A lock is *inert* when its
//! sections hold nothing but sections of locks that were found inert before it. Such a section can always be run to
//! its end, whatever else has happened, and no other thread can tell that it was; so it is a skip.

use tracelang::{ObjectId, Set, ThreadId};

use crate::model::{Holds, Model, Op, Position, Positions};

#[derive(Clone, Copy, Default)]
struct Usage {
    first_user: Option<ThreadId>,
    contended: bool,
    read: bool,
    written: bool,
    waited_on: bool,
}

impl Usage {
    /// A thread that uses both sides of a lock may block itself.
    fn can_block(self) -> bool {
        self.waited_on || self.written && (self.contended || self.read)
    }
}

pub fn mark_harmless(model: &Model, dropped: &mut Positions) {
    let usages = usages(model);
    let mut needed: Vec<bool> = usages.iter().map(|usage| usage.waited_on).collect();
    let mut nestings: Set<(ObjectId, ObjectId)> = Set::default();
    for thread in model.thread_ids() {
        let mut holds = Holds::default();
        for (instr, pc) in model.code(thread).iter().zip(0..) {
            let (at, op) = (Position { thread, pc }, instr.op);
            let Some(lock) = model.touched(op).filter(|_| !matches!(op, Op::Wait(_) | Op::Wake { .. })) else {
                if !dropped.contains(at) {
                    holds.iter().for_each(|hold| needed[hold.lock as usize] = true);
                }
                continue;
            };
            if !usages[lock as usize].can_block() || is_reentry(&holds, op) {
                dropped.set(at, true);
            } else if let Op::Acquire { .. } = op {
                // The older holds reach this lock through the newest.
                nestings.extend(holds.iter().next_back().map(|hold| (lock, hold.lock)));
            } else if let Op::Release { shared, .. } = op {
                // Hand over hand: the sections that began later have this release in them.
                let newer = holds.iter().rev().take_while(|hold| (hold.lock, hold.shared) != (lock, shared));
                newer.for_each(|hold| needed[hold.lock as usize] = true);
            }
            if usages[lock as usize].can_block() {
                holds.pass(model, pc, op);
            }
        }
        holds.iter().for_each(|hold| needed[hold.lock as usize] = true);
    }
    let inert = peel(model.objects(), &needed, nestings.into_iter().collect());
    for thread in model.thread_ids() {
        for (instr, pc) in model.code(thread).iter().zip(0..) {
            if model.touched(instr.op).is_some_and(|lock| inert[lock as usize]) {
                dropped.set(Position { thread, pc }, true);
            }
        }
    }
}

fn usages(model: &Model) -> Vec<Usage> {
    let mut usages = vec![Usage::default(); model.objects()];
    for thread in model.thread_ids() {
        for instr in model.code(thread) {
            let Some((lock, shared)) = model.wanted(instr.op) else { continue };
            let usage = &mut usages[lock as usize];
            usage.contended |= *usage.first_user.get_or_insert(thread) != thread;
            usage.read |= shared;
            usage.written |= !shared;
            usage.waited_on |= matches!(instr.op, Op::Wake { .. });
        }
    }
    usages
}

fn is_reentry(holds: &Holds, op: Op) -> bool {
    match op {
        Op::Queue(lock) => holds.get(lock, false).is_some(),
        Op::Acquire { lock, shared, .. } => holds.get(lock, shared).is_some(),
        Op::Release { lock, shared } => holds.get(lock, shared).is_some_and(|hold| hold.count > 1),
        _ => false,
    }
}

/// Takes off the locks with nothing left inside, from the innermost outwards. `nestings` are pairs of inner and outer.
fn peel(objects: usize, needed: &[bool], mut nestings: Vec<(ObjectId, ObjectId)>) -> Vec<bool> {
    nestings.sort_unstable();
    let mut contents: Vec<u32> = needed.iter().map(|&needed| needed.into()).collect();
    nestings.iter().for_each(|&(_, outer)| contents[outer as usize] += 1);
    let mut ready: Vec<ObjectId> = (0..objects as ObjectId).filter(|&lock| contents[lock as usize] == 0).collect();
    while let Some(lock) = ready.pop() {
        let first = nestings.partition_point(|&(inner, _)| inner < lock);
        for &(_, outer) in nestings[first..].iter().take_while(|&&(inner, _)| inner == lock) {
            contents[outer as usize] -= 1;
            ready.extend((contents[outer as usize] == 0).then_some(outer));
        }
    }
    contents.iter().map(|&count| count == 0).collect()
}
