//! Rewrites that make a model smaller. Each keeps every deadlock; a *loose* one may add some, which the run on the
//! unreduced program then fails to reproduce.

mod fuse;
mod idle;
mod locks;
mod monitors;
mod nestings;
mod tails;

use tracelang::ThreadId;

pub use self::fuse::fuse_sections;
pub use self::monitors::guard_waits;
pub use self::nestings::drop_sections;
pub use self::tails::cut_tails;
use crate::model::{Instr, Model, Op, Pc, Position, Positions, Thread};

/// Each round can make more droppable, but the later ones rarely pay.
const MOST_ROUNDS: usize = 6;
/// Instructions, from which on a copy costs more than a small saving brings.
const LARGE: usize = 500_000;

/// Drops what no deadlock depends on, if there is enough of it to be worth a copy. This is exact.
pub fn shrink<'p>(model: &Model<'p>) -> Option<Model<'p>> {
    let mut shrunk = drop_once(model)?;
    for _ in 1..MOST_ROUNDS {
        let Some(next) = drop_once(&shrunk) else { break };
        shrunk = next;
    }
    Some(shrunk)
}

fn drop_once<'p>(model: &Model<'p>) -> Option<Model<'p>> {
    let mut dropped = Positions::none(model);
    idle::mark_unheard(model, &mut dropped);
    locks::mark_harmless(model, &mut dropped);
    idle::mark_empty_branches(model, &mut dropped);
    let gone = idle::mark_empty_threads(model, &mut dropped);
    without(model, &gone, &dropped)
}

fn without<'p>(model: &Model<'p>, gone: &[ThreadId], dropped: &Positions) -> Option<Model<'p>> {
    let (size, saved) = (model.size(), dropped.len() + gone.len());
    let pays = saved > if size > LARGE { size / 8 } else { 0 };
    pays.then(|| rewrite(model, gone, |at, instr| (!dropped.contains(at)).then_some(instr)))
}

/// A copy with each instruction replaced or left out, and without the threads that are `gone`, in order. A branch
/// that led to a missing instruction leads to the next one.
fn rewrite<'p>(
    model: &Model<'p>,
    gone: &[ThreadId],
    mut edit: impl FnMut(Position, Instr) -> Option<Instr>,
) -> Model<'p> {
    let renumbered = |thread: ThreadId| thread - gone.partition_point(|&other| other < thread) as ThreadId;
    let (mut threads, mut moved) = (Vec::new(), Vec::new());
    for thread in model.thread_ids().filter(|thread| gone.binary_search(thread).is_err()) {
        let mut code = Vec::new();
        moved.clear();
        for (&instr, pc) in model.code(thread).iter().zip(0..) {
            moved.push(code.len() as Pc);
            let origin = if model.reduced { instr.origin } else { pc };
            code.extend(edit(Position { thread, pc }, Instr { origin, ..instr }));
        }
        moved.push(code.len() as Pc);
        for instr in &mut code {
            match &mut instr.op {
                Op::Branch { otherwise: target, .. } | Op::Jump(target) => *target = moved[*target as usize],
                Op::Start(other) | Op::Join(other) => *other = renumbered(*other),
                _ => {}
            }
        }
        let Thread { source, daemon, interrupted, .. } = model.threads[thread as usize];
        threads.push(Thread { source, daemon, interrupted, code });
    }
    Model { threads, effects: model.effects.clone(), reduced: true, ..*model }
}
