//! Symmetry: of twins that stand at the same instruction, only the first steps or is woken.
//!
//! Twins have the same code and source lines, start nobody, and are joined, if at all, in the same unbroken rows of
//! joins. Exchanging two started twins then maps each run to a run that ends with the same lines blocked: a joiner
//! gets through a row in both or in neither. Two twins at one instruction hold the same locks, so the exchange leaves
//! that state as it is, and the step of the second leads to the mirror image of where the first one's leads.

use tracelang::{Map, ThreadId};

use crate::model::{Model, Op};
use crate::semantics::{Machine, Move};

pub struct Twins {
    /// By thread: the first of its twins.
    families: Vec<ThreadId>,
}

impl Twins {
    pub fn find(model: &Model) -> Option<Self> {
        if !model.regular {
            return None;
        }
        let mut first_with = Map::default();
        let threads = model.threads.iter().zip(join_rows(model)).zip(0..);
        let families: Vec<ThreadId> = threads
            .map(|((thread, rows), id)| {
                let code: Vec<_> =
                    thread.code.iter().map(|instr| (instr.op, instr.place, instr.interruptible)).collect();
                *first_with.entry((code, rows, thread.daemon, thread.interrupted)).or_insert(id)
            })
            .collect();
        (first_with.len() < families.len()).then_some(Self { families })
    }

    pub fn prune(&self, machine: &Machine, state: &[u64], moves: &mut Vec<Move>) {
        let role = |thread: ThreadId| (self.families[thread as usize], machine.pc(state, thread));
        // Sleepers on a condition differ in rank, and tasks in ticket.
        let has_turn = |thread| matches!(machine.next(state, thread), Some(Op::Sleep { .. } | Op::Begin(_)));
        let roles =
            |step: &Move| (role(step.thread), has_turn(step.thread).then_some(step.thread), step.wakes.map(role));
        moves.sort_by_key(roles);
        moves.dedup_by_key(|step| roles(step));
    }
}

/// By thread: the numbers of the rows in which it is joined.
fn join_rows(model: &Model) -> Vec<Vec<u32>> {
    let (mut rows, mut row) = (vec![Vec::new(); model.threads.len()], 0);
    for thread in &model.threads {
        let mut previous = None;
        for (instr, visit) in thread.code.iter().zip(thread.visits()) {
            let joins = matches!(instr.op, Op::Join(_)) && !visit.conditional;
            let current = joins.then_some((instr.place, instr.interruptible));
            row += u32::from(current.is_none() || current != previous);
            previous = current;
            if let Op::Join(target) = instr.op {
                rows[target as usize].push(row);
            }
        }
    }
    rows
}
