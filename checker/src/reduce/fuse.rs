//! Turns each section of a simple monitor into one guarded step.
//!
//! Where every section of a lock is at most a guarded wait followed by writes, of variables that are used under this
//! lock alone, no thread blocks with the lock or sees a section half done. Each then takes effect at one moment, at which
//! its guard is false, and the lock itself is not needed.

use tracelang::{Map, ObjectId, ObjectKind};

use super::rewrite;
use crate::model::{Cond, Effect, Instr, Model, Op, Pc, Position, Positions, Protectors, Thread};

struct Section {
    lock: ObjectId,
    end: Pc,
    /// Where the thread is reported if it is stuck.
    waits_at: Instr,
    effects: Vec<Effect>,
}

pub fn fuse_sections<'p>(model: &Model<'p>) -> Option<Model<'p>> {
    let can_be_live =
        |thread: &Thread| thread.interrupted != Cond::NEVER || thread.code.iter().any(|instr| instr.op.is_assumption());
    // Whether a starved thread counts as stuck depends on who else waits on its monitor, which fusing would forget.
    if model.effects.is_empty() || model.threads.iter().any(can_be_live) {
        return None;
    }
    let (protectors, landings) = (Protectors::of_all_uses(model), Positions::landings(model));
    let mut simple: Vec<bool> = model.program.objects.iter().map(|object| object.kind == ObjectKind::Lock).collect();
    let mut sections: Map<Position, Section> = Map::default();
    for (thread, visit) in model.visits() {
        let Op::Acquire { lock, .. } = visit.op else { continue };
        if simple[lock as usize] {
            let at = Position { thread, pc: visit.pc };
            let section = section(model, at, lock, &landings, &protectors);
            simple[lock as usize] = section.is_some();
            sections.extend(section.map(|section| (at, section)));
        }
    }
    sections.retain(|_, section| simple[section.lock as usize]);
    sections.keys().next()?;
    let (mut effects, mut known) = (model.effects.clone(), Map::default());
    let mut skip_to = Position { thread: 0, pc: 0 };
    let fused = rewrite(model, &[], |at, instr| {
        let Some(section) = sections.get(&at) else { return (at >= skip_to).then_some(instr) };
        skip_to = Position { pc: section.end, ..at };
        let first = *known.entry(&section.effects).or_insert_with(|| {
            effects.extend(&section.effects);
            (effects.len() - section.effects.len()) as u32
        });
        let op =
            Op::Update { when: section.waits_at.op.cond(), first, count: section.effects.len() as u8, assumed: false };
        Some(Instr { op, origin: instr.origin, ..section.waits_at })
    });
    Some(Model { effects, ..fused })
}

fn section(
    model: &Model,
    at: Position,
    lock: ObjectId,
    landings: &Positions,
    protectors: &Protectors,
) -> Option<Section> {
    let code = model.code(at.thread);
    let (mut waits_at, mut pc) = (code[at.pc as usize], at.pc + 1);
    let mut own_landings = 0;
    if let [test, _, wake, ..] = code[pc as usize..]
        && model.threads[at.thread as usize].loop_exit(pc) == Some(pc + 4)
        && wake.op.cond() == test.op.cond().negated()
        && model.wanted(wake.op) == Some((lock, false))
    {
        (waits_at, pc, own_landings) = (wake, pc + 4, 2);
    }
    let mut effects: Vec<Effect> = Vec::new();
    while let op @ Op::Update { when: Cond::ALWAYS, .. } = code.get(pc as usize)?.op {
        effects.extend(model.effects(op));
        pc += 1;
    }
    let mut variables = model.guards.variables(waits_at.op.cond()).chain(effects.iter().map(|effect| effect.var));
    let is_simple = code[pc as usize].op == Op::Release { lock, shared: false }
        && effects.len() <= u8::MAX.into()
        && landings.within(at.thread, at.pc + 1..pc + 1).count() == own_landings
        && variables.all(|var| protectors.protects(lock, var) && matches!(model.kind(var), ObjectKind::Var { .. }));
    drop(variables);
    is_simple.then_some(Section { lock, end: pc + 1, waits_at, effects })
}
