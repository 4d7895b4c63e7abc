//! Every write of each variable.

use tracelang::ObjectId;

use super::{Change, Model, Pc, Position};

#[derive(Clone, Copy)]
pub struct Write {
    pub at: Position,
    pub change: Change,
    pub conditional: bool,
    pub looping: bool,
    /// See [`super::Visit`].
    pub earliest: Pc,
    pub horizon: Pc,
}

pub struct Writes(Vec<Vec<Write>>);

impl Writes {
    pub fn new(model: &Model) -> Self {
        let mut writes = vec![Vec::new(); model.objects()];
        for (thread, visit) in model.visits() {
            let super::Visit { pc, conditional, looping, earliest, horizon, .. } = visit;
            for effect in model.effects(visit.op) {
                let at = Position { thread, pc };
                writes[effect.var as usize].push(Write {
                    at,
                    change: effect.change,
                    conditional,
                    looping,
                    earliest,
                    horizon,
                });
            }
        }
        Self(writes)
    }

    /// In the order of their positions.
    pub fn of(&self, var: ObjectId) -> &[Write] {
        &self.0[var as usize]
    }

    pub fn by_thread(&self, var: ObjectId) -> impl Iterator<Item = &[Write]> {
        self.of(var).chunk_by(|a, b| a.at.thread == b.at.thread)
    }
}

impl Write {
    /// The value that is set, or the amount that is added.
    pub fn operand(&self) -> i64 {
        let (Change::Set(operand) | Change::Add(operand)) = self.change;
        operand
    }
}
