//! What the code alone says about the values of each variable.

use tracelang::{ObjectId, ThreadId};

use super::{Access, Change, Model};

/// More rounds of a loop than any search reaches.
const LOOP_ROUNDS: i128 = 1 << 40;

#[derive(Clone, Copy)]
pub struct Variable {
    /// The bounds of its value.
    pub low: i64,
    pub high: i64,
    /// Additions may overflow, so not even the direction of one is known.
    pub wraps: bool,
    pub is_set: bool,
    pub is_added: bool,
    /// It is only ever set, never to less than it was, and the sets of different threads commute.
    pub climbs: bool,
}

#[derive(Clone)]
struct Tally {
    least: i64,
    most: i64,
    lost: i128,
    gained: i128,
    last_set: Option<(ThreadId, i64)>,
    one_value: bool,
    one_ascent: bool,
}

impl Variable {
    /// Indexed by object.
    pub fn survey(model: &Model) -> Vec<Self> {
        let fresh = |object| {
            let (least, most) = (model.initial(object), model.initial(object));
            Tally { least, most, lost: 0, gained: 0, last_set: None, one_value: true, one_ascent: true }
        };
        let mut tallies: Vec<Tally> = (0..model.objects() as ObjectId).map(fresh).collect();
        for (thread, visit) in model.visits() {
            for effect in model.effects(visit.op) {
                tallies[effect.var as usize].count(thread, effect.change, visit.looping);
            }
        }
        tallies.iter().map(Tally::summary).collect()
    }

    pub fn makes(&self, change: Change, access: Access) -> bool {
        let mut makes = false;
        self.accesses(change, |made| makes |= made == access);
        makes
    }

    /// The ways in which a write can move the variable.
    pub fn accesses(&self, change: Change, mut each: impl FnMut(Access)) {
        let (raises, lowers, overwrites) = match change {
            _ if self.wraps => (true, true, true),
            Change::Add(amount) => (amount > 0, amount < 0, false),
            Change::Set(value) if self.climbs => (value > self.low, false, false),
            Change::Set(value) => (value > self.low, value < self.high, true),
        };
        raises.then(|| each(Access::Raises));
        lowers.then(|| each(Access::Lowers));
        overwrites.then(|| each(Access::Overwrites));
    }
}

impl Tally {
    fn count(&mut self, thread: ThreadId, change: Change, looping: bool) {
        match change {
            Change::Add(amount) => {
                let total = if amount < 0 { &mut self.lost } else { &mut self.gained };
                *total = total.saturating_add(i128::from(amount) * if looping { LOOP_ROUNDS } else { 1 });
            }
            Change::Set(value) => {
                let (last_thread, last_value) = self.last_set.replace((thread, value)).unwrap_or((thread, value));
                self.one_value &= value == last_value && value >= self.most;
                self.one_ascent &= thread == last_thread && value >= self.most && !looping;
                (self.least, self.most) = (self.least.min(value), self.most.max(value));
            }
        }
    }

    fn summary(&self) -> Variable {
        let bound = |base: i64, drift: i128| i64::try_from(drift.saturating_add(base.into())).ok();
        let range = bound(self.least, self.lost).zip(bound(self.most, self.gained));
        let (low, high) = range.unwrap_or((i64::MIN, i64::MAX));
        let (is_set, is_added) = (self.last_set.is_some(), self.lost != 0 || self.gained != 0);
        let climbs = is_set && !is_added && (self.one_value || self.one_ascent);
        Variable { low, high, wraps: range.is_none(), is_set, is_added, climbs }
    }
}
