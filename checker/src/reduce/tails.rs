//! Cuts each thread off after the last instruction that a suspect depends on.
//!
//! What is left out has no suspect, and writes nothing that the rest reads. It could only have delayed the rest, by
//! taking its locks, so this is loose.

use tracelang::{ObjectId, ThreadId};

use super::without;
use crate::model::{Access, Cond, Model, Op, Pc, Position, Positions, Uses, Writes};

struct Cone<'a> {
    model: &'a Model<'a>,
    uses: &'a Uses,
    writes: Writes,
    /// By thread: the positions at which it is outside all sections and blocks.
    rests: Vec<Vec<Pc>>,
    /// By thread: the code before this is kept.
    cuts: Vec<Pc>,
    /// By object: how many of its writes are kept, or for a wait set whether its notifications are.
    kept_writes: Vec<usize>,
    pending: Vec<Position>,
}

pub fn cut_tails<'p>(model: &Model<'p>, uses: &Uses, suspects: &Positions) -> Option<Model<'p>> {
    let rests: Vec<Vec<Pc>> = model.thread_ids().map(|thread| rests(model, thread)).collect();
    let mut pending: Vec<Position> = suspects.iter().collect();
    for (thread, id) in model.threads.iter().zip(0..) {
        let keeps_locks = rests[id as usize].last() != Some(&thread.end()) && !uses.is_endless(id);
        pending.extend((keeps_locks || thread.pool().is_some()).then(|| Position { thread: id, pc: thread.end() - 1 }));
    }
    let (cuts, kept_writes) = (vec![0; model.threads.len()], vec![0; model.objects()]);
    let mut cone = Cone { model, uses, writes: Writes::new(model), rests, cuts, kept_writes, pending };
    while let Some(at) = cone.pending.pop() {
        cone.keep(at);
    }
    let mut dropped = Positions::none(model);
    for (thread, visit) in model.visits() {
        let is_frame = visit.op == Op::Unborn || visit.op == Op::Unrecorded && !visit.conditional;
        dropped.set(Position { thread, pc: visit.pc }, visit.pc >= cone.cuts[thread as usize] && !is_frame);
    }
    without(model, &[], &dropped)
}

fn rests(model: &Model, thread: ThreadId) -> Vec<Pc> {
    let (mut rests, mut depth, mut blocks_end) = (Vec::new(), 0, 0);
    for (instr, pc) in model.code(thread).iter().zip(0..) {
        match instr.op {
            Op::Acquire { .. } => depth += 1,
            Op::Release { .. } => depth -= 1,
            Op::Branch { otherwise: target, .. } | Op::Jump(target) => blocks_end = blocks_end.max(target),
            Op::Queue(_) => continue,
            _ => {}
        }
        rests.extend((depth == 0 && pc + 1 >= blocks_end).then_some(pc + 1));
    }
    rests.extend(model.code(thread).is_empty().then_some(0));
    rests
}

impl Cone<'_> {
    fn keep(&mut self, at: Position) {
        let (model, thread) = (self.model, &self.model.threads[at.thread as usize]);
        let (from, rests) = (self.cuts[at.thread as usize], &self.rests[at.thread as usize]);
        if at.pc < from {
            return;
        }
        let to = rests.get(rests.partition_point(|&rest| rest <= at.pc)).copied().unwrap_or(thread.end());
        self.cuts[at.thread as usize] = to;
        for instr in &thread.code[from as usize..to as usize] {
            match instr.op {
                Op::Unborn => self.pending.extend(self.uses.start(at.thread)),
                Op::Join(other) => self.pending.extend(
                    model.threads[other as usize].end().checked_sub(1).map(|pc| Position { thread: other, pc }),
                ),
                Op::Sleep { set, .. } => self.keep_notifications(set),
                _ => {}
            }
            self.keep_writes(instr.op.cond(), instr.op.is_assumption());
            self.keep_writes(if instr.interruptible { thread.interrupted } else { Cond::ALWAYS }, false);
        }
    }

    fn keep_notifications(&mut self, set: ObjectId) {
        if std::mem::replace(&mut self.kept_writes[set as usize], 1) == 0 {
            for user in self.uses.users(set) {
                // Another sleeper may take the notification.
                let last = user.last(Access::Notifies).max(user.last(Access::Waits));
                self.pending.extend(last.map(|pc| Position { thread: user.thread, pc }));
            }
        }
    }

    /// An assumed order on a counter of one thread's progress needs its sets only up to the first that is enough.
    fn keep_writes(&mut self, cond: Cond, assumed: bool) {
        let guards = self.model.guards;
        for var in guards.variables(cond) {
            let (writes, kept) = (self.writes.of(var), &mut self.kept_writes[var as usize]);
            let is_progress =
                self.uses.variables[var as usize].climbs && writes[0].at.thread == writes[writes.len() - 1].at.thread;
            let needed = match (guards.comparisons(cond).count(), &guards.bounds(cond).collect::<Vec<_>>()[..]) {
                (1, [bound]) if assumed && is_progress && bound.sign < 0 => {
                    let first = writes.partition_point(|write| !bound.admits(write.operand()));
                    writes[first..]
                        .iter()
                        .position(|write| !write.conditional)
                        .map_or(writes.len(), |sure| first + sure + 1)
                }
                _ => writes.len(),
            };
            self.pending.extend(writes[(*kept).min(needed)..needed].iter().map(|write| write.at));
            *kept = needed.max(*kept);
        }
    }
}
