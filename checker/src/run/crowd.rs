//! Runs that waste single notifications.
//!
//! Where threads wait on one monitor for different things, a deadlock may need a long row of notifications that each
//! wake the wrong kind, which chance does not give. So the threads that wait on one line run until they all sleep,
//! wake each other where they can, and use up their work evenly; then those of another line do.

use std::cmp::Reverse;

use tracelang::ThreadId;

use super::Run;
use crate::model::{Model, Op, Pc};

/// Each step looks at every thread.
const MOST_THREADS: usize = 256;

pub struct Crowds {
    /// By thread: where it takes the lock back after each wait, and that wait's line.
    waits: Vec<Vec<(Pc, u32)>>,
}

impl Crowds {
    /// `None` where no notification has a choice to make.
    pub fn of(model: &Model) -> Option<Self> {
        let chooses = model.visits().any(|(_, visit)| matches!(visit.op, Op::Notify { all: false, .. }));
        let waits = |thread| {
            let sleeps = (0..).zip(model.code(thread)).filter(|(_, instr)| matches!(instr.op, Op::Sleep { .. }));
            // The loop's jump back stands behind the wake-up.
            sleeps.map(|(pc, instr): (Pc, _)| (pc + 2, instr.place)).collect()
        };
        (chooses && model.threads.len() <= MOST_THREADS)
            .then(|| Self { waits: model.thread_ids().map(waits).collect() })
    }

    /// Begins with the threads that wait on `line`.
    pub fn run(&self, run: &mut Run, mut line: u32) {
        let machine = run.machine;
        while run.work < run.most_work {
            run.work += 1 + self.waits.len() as u64 / 16;
            let rank = |thread: &ThreadId| {
                let ahead = self.ahead(run, *thread);
                (ahead.first().map(|wait| wait.1 != line), Reverse(ahead.len()))
            };
            let able = machine.model.thread_ids().filter(|&thread| machine.enabled(&run.state, thread));
            let Some(thread) = able.min_by_key(rank) else { return };
            let wakes = match machine.next(&run.state, thread) {
                Some(Op::Notify { set, all: false }) => machine.sleepers(&run.state, set).min_by_key(rank),
                _ => None,
            };
            if let (Some(wait), Some(Op::Acquire { .. } | Op::Wake { .. })) =
                (self.ahead(run, thread).first(), machine.next(&run.state, thread))
            {
                line = wait.1;
            }
            run.step(thread, wakes);
        }
    }

    fn ahead(&self, run: &Run, thread: ThreadId) -> &[(Pc, u32)] {
        let (waits, pc) = (&self.waits[thread as usize], run.position(thread).pc);
        &waits[waits.partition_point(|wait| wait.0 < pc)..]
    }
}
