//! Keeps runs from ending early at an assumed order.
//!
//! A thread that takes a lock and then stands at an assumption may shut out the very thread that it waits for. Such a
//! run shows nothing, and in a long recording nearly every random run ends that way. So a thread stays outside a
//! section until the assumptions in it hold, or nobody else can step.

use std::ops::Range;

use tracelang::{Map, ObjectId};

use crate::model::{Holds, Model, Op, Pc, Position, Positions};
use crate::order::Order;

/// The assumptions of one section that are looked at.
const MOST_ASSUMPTIONS: usize = 64;

pub struct Manners<'m> {
    order: Option<&'m Order>,
    assumptions: Positions,
    /// The first instructions of the sections with an assumption, and for each its lock and its end.
    entries: Positions,
    sections: Map<Position, (ObjectId, Pc)>,
    /// For the locks of those sections, every acquisition, in order.
    acquisitions: Map<ObjectId, Vec<Position>>,
}

impl<'m> Manners<'m> {
    pub fn new(model: &'m Model<'m>, order: Option<&'m Order>) -> Self {
        let (assumptions, entries) = (Positions::none(model), Positions::none(model));
        let mut manners = Self { order, assumptions, entries, sections: Map::default(), acquisitions: Map::default() };
        for thread in model.thread_ids().filter(|_| model.regular) {
            let (code, mut holds, mut last_assumption) = (model.code(thread), Holds::default(), 0);
            for (instr, pc) in code.iter().zip(0..) {
                if let Op::Update { assumed: true, .. } = instr.op {
                    manners.assumptions.set(Position { thread, pc }, true);
                    last_assumption = pc;
                } else if let Op::Release { lock, shared } = instr.op
                    && let Some(hold) =
                        holds.get(lock, shared).filter(|hold| hold.count == 1 && hold.since < last_assumption)
                {
                    let queues = hold.since > 0 && code[hold.since as usize - 1].op == Op::Queue(lock);
                    let entry = Position { thread, pc: hold.since - Pc::from(queues) };
                    manners.entries.set(entry, true);
                    manners.sections.insert(entry, (lock, pc));
                    manners.acquisitions.entry(lock).or_default();
                }
                holds.pass(model, pc, instr.op);
            }
        }
        for (thread, visit) in model.visits().take_while(|_| !manners.sections.is_empty()) {
            if let Op::Acquire { lock, .. } = visit.op {
                manners.acquisitions.entry(lock).and_modify(|all| all.push(Position { thread, pc: visit.pc }));
            }
        }
        manners
    }

    /// The assumptions in the section that begins here.
    pub fn ahead(&self, at: Position) -> impl Iterator<Item = Position> {
        let section: Range<Pc> = if self.entries.contains(at) { at.pc..self.sections[&at].1 } else { 0..0 };
        self.assumptions.within(at.thread, section).take(MOST_ASSUMPTIONS)
    }

    /// Of threads that all wait outside their sections, the one with the least of this should go in. Last are those
    /// that cannot get to `until` before another thread, now at `pc_of` it, has had the same lock.
    pub fn reluctance(&self, entry: Position, until: Position, pc_of: impl Fn(u32) -> Pc) -> (bool, u32) {
        let Some(order) = self.order else { return (false, 0) };
        let goal = order.epoch(Position { pc: until.pc + 1, ..until });
        let mut rest = &self.acquisitions[&self.sections[&entry].0][..];
        while let Some(&Position { thread, .. }) = rest.first() {
            let (own, others) = rest.split_at(rest.partition_point(|at| at.thread == thread));
            let next = own.get(own.partition_point(|at| at.pc < pc_of(thread)));
            if thread != entry.thread && next.is_some_and(|&next| order.precedes(order.epoch(next), goal)) {
                return (true, order.rank(goal));
            }
            rest = others;
        }
        (false, order.rank(goal))
    }
}
