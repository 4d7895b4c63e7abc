//! Finds the instructions that can always step and that nobody can tell from a skip.

use tracelang::ThreadId;

use crate::model::{Cond, Model, Op, Pc, Position, Positions};

/// Writes that nobody reads, notifications that nobody waits for, and pools with a worker for every task.
pub fn mark_unheard(model: &Model, dropped: &mut Positions) {
    let mut listeners = vec![0i64; model.objects()];
    let mut listen = |cond: Cond| model.guards.variables(cond).for_each(|var| listeners[var as usize] = 1);
    for thread in &model.threads {
        thread.code.iter().map(|instr| instr.op.cond()).filter(|cond| !cond.is_constant()).for_each(&mut listen);
        if thread.code.iter().any(|instr| instr.interruptible) {
            listen(thread.interrupted);
        }
    }
    for instr in model.threads.iter().flat_map(|thread| &thread.code) {
        if let Op::Sleep { set: object, .. } | Op::Begin(object) = instr.op {
            listeners[object as usize] += 1;
        }
    }
    for thread in model.thread_ids() {
        for (instr, pc) in model.code(thread).iter().zip(0..) {
            let unheard = match instr.op {
                Op::Update { when: Cond::ALWAYS, .. } => {
                    model.effects(instr.op).iter().all(|effect| listeners[effect.var as usize] == 0)
                }
                Op::Notify { set, .. } => listeners[set as usize] == 0,
                Op::Begin(pool) | Op::Leave(pool) => listeners[pool as usize] <= model.initial(pool),
                _ => continue,
            };
            dropped.set(Position { thread, pc }, unheard);
        }
    }
}

/// An `if` with nothing left in its arms. A loop stays, as it may never end.
pub fn mark_empty_branches(model: &Model, dropped: &mut Positions) {
    for thread in model.thread_ids() {
        let mut next_kept = model.threads[thread as usize].end();
        for (pc, instr) in model.code(thread).iter().enumerate().rev() {
            let at = Position { thread, pc: pc as Pc };
            match instr.op {
                Op::Branch { otherwise: target, .. } | Op::Jump(target)
                    if (at.pc + 1..=next_kept).contains(&target) =>
                {
                    dropped.set(at, true);
                }
                _ if dropped.contains(at) => {}
                _ => next_kept = at.pc,
            }
        }
    }
}

/// Threads with nothing left to do, where a join of them tells the joiner nothing new. Marks their starts and joins.
pub fn mark_empty_threads(model: &Model, dropped: &mut Positions) -> Vec<ThreadId> {
    let ops = |thread: ThreadId| {
        let dropped = &*dropped;
        let kept =
            model.code(thread).iter().zip(0..).filter(move |&(_, pc)| !dropped.contains(Position { thread, pc }));
        kept.map(|(instr, _)| instr.op)
    };
    let pool =
        |thread| ops(thread).take(2).find_map(|op| if let Op::Begin(pool) = op { Some(pool as usize) } else { None });
    let is_frame = |op: Op| matches!(op, Op::Unborn | Op::Begin(_) | Op::Leave(_));
    let ends_at_once: Vec<bool> = model.thread_ids().map(|thread| ops(thread).all(is_frame)).collect();
    let mut busy_pools = vec![false; model.objects()];
    for thread in model.thread_ids().filter(|&thread| !ends_at_once[thread as usize]) {
        pool(thread).into_iter().for_each(|pool| busy_pools[pool] = true);
    }
    // A task in the queue of a busy pool may hold up its joiners, and keep the JVM alive.
    let may_starve = |thread| pool(thread).is_some_and(|pool| busy_pools[pool]);
    let is_empty = |thread: ThreadId| match ends_at_once[thread as usize] {
        true => model.threads[thread as usize].daemon || !may_starve(thread),
        false => ops(thread).all(|op| matches!(op, Op::Unborn | Op::Unrecorded)),
    };
    let mut empty: Vec<bool> = model.thread_ids().map(is_empty).collect();
    let mut starters = vec![None; model.threads.len()];
    for (thread, visit) in model.visits() {
        match visit.op {
            Op::Start(child) if !visit.conditional => starters[child as usize] = Some(thread),
            Op::Join(child) => {
                let started = starters[child as usize] == Some(thread) || !model.threads[child as usize].is_spawned();
                empty[child as usize] &= started && ends_at_once[child as usize] && !may_starve(child);
            }
            _ => {}
        }
    }
    for (thread, visit) in model.visits() {
        if matches!(visit.op, Op::Start(child) | Op::Join(child) if empty[child as usize]) {
            dropped.set(Position { thread, pc: visit.pc }, true);
        }
    }
    model.thread_ids().filter(|&thread| empty[thread as usize]).collect()
}
