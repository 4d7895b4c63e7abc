//! Drops sections in which nothing is done but locking: those that repeat an earlier one, and those with no suspect.
//!
//! Between two steps that others can see, a thread that gets stuck in a repeat of a section could have got stuck in the
//! same way in the first, had it waited there. In a section without a suspect it does not get stuck at all. Either
//! kind of section may still delay the thread, so this is loose.

use std::hash::{BuildHasher, Hash, Hasher};
use std::ops::Range;

use tracelang::{Map, ObjectId, ThreadId};

use super::without;
use crate::model::{Instr, Model, Op, Pc, Position, Positions};

/// Hashing all of each section would take quadratic time on deep nestings.
const HASHED: usize = 64;
/// Keeps the table within the processor's cache.
const REMEMBERED: usize = 3000;

/// A section that is still open.
struct Frame {
    side: (ObjectId, bool),
    /// Its first instruction, as an index into those that are kept.
    start: usize,
    /// It has something in it that must stay.
    busy: bool,
    suspect: bool,
    /// The stretch of code around it: the same for two sections with only sections between them.
    stretch: u32,
}

/// Without `suspects`, only repeats are dropped.
pub fn drop_sections<'p>(model: &Model<'p>, suspects: Option<&Positions>) -> Option<Model<'p>> {
    let (mut dropped, landings) = (Positions::none(model), Positions::landings(model));
    for thread in model.thread_ids() {
        let mut next = 0;
        for kept in
            kept_of(model, thread, &landings, suspects).into_iter().chain([model.threads[thread as usize].end()])
        {
            (next..kept).for_each(|pc| dropped.set(Position { thread, pc }, true));
            next = kept + 1;
        }
    }
    without(model, &[], &dropped)
}

fn kept_of(model: &Model, thread: ThreadId, landings: &Positions, suspects: Option<&Positions>) -> Vec<Pc> {
    let code = model.code(thread);
    let (mut kept, mut frames): (Vec<Pc>, Vec<Frame>) = Default::default();
    let mut seen: Map<(u32, u64), Range<u32>> = Map::default();
    let (mut stretch, mut stretches) = (0, 0);
    for (instr, pc) in code.iter().zip(0..) {
        let at = Position { thread, pc };
        let closes = |frame: &Frame| instr.op == Op::Release { lock: frame.side.0, shared: frame.side.1 };
        let is_nested = matches!(instr.op, Op::Queue(_) | Op::Acquire { .. }) || frames.last().is_some_and(closes);
        if !is_nested || landings.contains(at) {
            frames.iter_mut().rev().take_while(|frame| !frame.busy).for_each(|frame| frame.busy = true);
            stretches += 1;
            stretch = stretches;
        }
        kept.push(pc);
        match instr.op {
            Op::Acquire { lock, shared, .. } => {
                let start = kept.len() - 1 - usize::from(pc > 0 && code[pc as usize - 1].op == Op::Queue(lock));
                let suspect = suspects.is_none_or(|suspects| suspects.contains(at));
                frames.push(Frame { side: (lock, shared), start, busy: false, suspect, stretch });
                stretches += 1;
                stretch = stretches;
            }
            Op::Release { lock, shared } => {
                let Some(index) = frames.iter().rposition(|frame| frame.side == (lock, shared)) else { continue };
                let frame = if index + 1 == frames.len() { frames.swap_remove(index) } else { frames.remove(index) };
                if frame.busy {
                    stretches += 1;
                    stretch = stretches;
                    continue;
                }
                stretch = frame.stretch;
                if !frame.suspect || is_repeat(model, code, &kept, frame.start, stretch, &mut seen) {
                    kept.truncate(frame.start);
                } else if let Some(outer) = frames.last_mut() {
                    outer.suspect = true;
                }
            }
            _ => {}
        }
    }
    kept
}

/// Whether the section from `start` on was seen before in this stretch. Remembers it if not.
fn is_repeat(
    model: &Model,
    code: &[Instr],
    kept: &[Pc],
    start: usize,
    stretch: u32,
    seen: &mut Map<(u32, u64), Range<u32>>,
) -> bool {
    let text = |indexes: Range<u32>| {
        let instrs = indexes.map(|index| code[kept[index as usize] as usize]);
        instrs.map(|instr| (instr.op, instr.place, instr.interruptible))
    };
    let (section, mut hasher) = (start as u32..kept.len() as u32, seen.hasher().build_hasher());
    text(section.clone()).take(HASHED).for_each(|(op, place, _)| (model.touched(op), place).hash(&mut hasher));
    if seen.len() >= REMEMBERED {
        seen.clear();
    }
    let first = seen.entry((stretch, hasher.finish())).or_insert(section.clone());
    first.start < section.start && first.len() == section.len() && text(first.clone()).eq(text(section))
}
