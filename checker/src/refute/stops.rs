//! The positions at which a thread could be stuck, each with what the thread holds there.

use tracelang::{Map, ObjectId, ThreadId};

use crate::model::{Change, Holds, Model, Op, Position, Uses};
use crate::order::{Epoch, Order};

/// A lock, some permits of a bracketed semaphore, or a worker of a pool.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Claim {
    pub object: ObjectId,
    pub share: Share,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Share {
    Write,
    Read,
    Permits(i64),
}

/// Names a list of claims. 0 is the empty one.
pub type Held = u32;

#[derive(Clone, Copy)]
pub struct Stop {
    pub at: Position,
    pub epoch: Epoch,
    pub held: Held,
}

#[derive(Default)]
pub struct Stops {
    /// Every instruction that can block and is no assumption, in the order of positions.
    pub all: Vec<Stop>,
    /// The ends of threads that still hold a lock.
    pub leaks: Vec<Stop>,
    /// Each list but the empty one, as a shorter list and one more claim.
    lists: Vec<(Held, Claim)>,
}

impl Stops {
    pub fn new(model: &Model, uses: &Uses, order: &Order) -> Self {
        let mut builder = Builder { stops: Self::default(), known: Map::default(), last: Vec::new() };
        model.thread_ids().for_each(|thread| builder.thread(model, uses, order, thread));
        builder.stops
    }

    pub fn at(&self, at: Position) -> Option<&Stop> {
        self.all.binary_search_by_key(&at, |stop| stop.at).ok().map(|index| &self.all[index])
    }

    /// The newest first.
    pub fn claims(&self, held: Held) -> impl Iterator<Item = Claim> {
        let link = |held: Held| held.checked_sub(1).map(|index| self.lists[index as usize]);
        std::iter::successors(link(held), move |&(rest, _)| link(rest)).map(|(_, claim)| claim)
    }

    /// Each with whether only its read side is held.
    pub fn locks(&self, held: Held) -> impl Iterator<Item = (ObjectId, bool)> {
        let locks = self.claims(held).filter(|claim| !matches!(claim.share, Share::Permits(_)));
        locks.map(|claim| (claim.object, claim.share == Share::Read))
    }

    /// Whether two threads can stand at these stops at once, as far as order and claims tell.
    pub fn coexist(&self, model: &Model, order: &Order, a: &Stop, b: &Stop) -> bool {
        a.at.thread != b.at.thread
            && order.concurrent(a.epoch, b.epoch)
            && !self.claims(a.held).any(|one| self.claims(b.held).any(|other| one.excludes(other, model)))
    }
}

impl Claim {
    pub fn excludes(self, other: Self, model: &Model) -> bool {
        self.object == other.object
            && match (self.share, other.share) {
                (Share::Permits(some), Share::Permits(more)) => some + more > model.initial(self.object),
                (one, other) => one == Share::Write || other == Share::Write,
            }
    }
}

struct Builder {
    stops: Stops,
    known: Map<(Held, Claim), Held>,
    /// The prefixes of the last list, which the next one mostly shares.
    last: Vec<(Claim, Held)>,
}

impl Builder {
    fn thread(&mut self, model: &Model, uses: &Uses, order: &Order, thread: ThreadId) {
        let (mut holds, mut permits) = (Holds::default(), Vec::new());
        for (instr, pc) in model.code(thread).iter().zip(0..) {
            let (at, op) = (Position { thread, pc }, instr.op);
            let is_reentry = model.wanted(op).is_some_and(|(lock, shared)| holds.get(lock, shared).is_some());
            if op.can_block() && !op.is_assumption() && !is_reentry {
                let held = self.list(&permits, &holds);
                self.stops.all.push(Stop { at, epoch: order.epoch(at), held });
            }
            holds.pass(model, pc, op);
            if let Op::Begin(pool) = op {
                take(&mut permits, pool, 1);
            }
            for effect in model.effects(op).iter().filter(|effect| uses.is_bracketed(effect.var)) {
                if let Change::Add(amount) = effect.change {
                    take(&mut permits, effect.var, -amount);
                }
            }
        }
        if holds.iter().next().is_some() && !uses.is_endless(thread) {
            let at = Position { thread, pc: model.threads[thread as usize].end() };
            let held = self.list(&[], &holds);
            self.stops.leaks.push(Stop { at, epoch: order.epoch(at), held });
        }
    }

    fn list(&mut self, permits: &[(ObjectId, i64)], holds: &Holds) -> Held {
        let permits = permits.iter().map(|&(object, count)| Claim { object, share: Share::Permits(count) });
        let share = |shared| if shared { Share::Read } else { Share::Write };
        let locks = holds.iter().map(|hold| Claim { object: hold.lock, share: share(hold.shared) });
        let mut held = 0;
        for (index, claim) in permits.chain(locks).enumerate() {
            if self.last.get(index).is_none_or(|&(known, _)| known != claim) {
                let lists = &mut self.stops.lists;
                let list = *self.known.entry((held, claim)).or_insert_with(|| {
                    lists.push((held, claim));
                    lists.len() as Held
                });
                self.last.truncate(index);
                self.last.push((claim, list));
            }
            held = self.last[index].1;
        }
        held
    }
}

fn take(permits: &mut Vec<(ObjectId, i64)>, object: ObjectId, count: i64) {
    match permits.iter_mut().find(|(held, _)| *held == object) {
        Some((_, held)) => *held += count,
        None => permits.push((object, count)),
    }
    permits.retain(|&(_, held)| held > 0);
}
