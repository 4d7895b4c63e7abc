//! State equations: the least value that a counter can have while a thread is stuck waiting for it to rise.
//!
//! The counter is its initial value plus what each thread has added so far. The stuck thread's share is known from its
//! position. Any other thread that could still raise the counter is stuck too, or else the first would be live; so it
//! stands at a suspect, and at none whose own condition says that the counter is high. The remaining threads have at
//! worst run to their ends. With the sign -1, the same holds for a counter that should fall.

use std::ops::Range;

use tracelang::{Map, ObjectId, ThreadId};

use super::stops::Stop;
use super::{Evidence, Facts};
use crate::model::{Bound, Pc, Position, Write};

/// Beyond any sum of real additions. A share this large says that the thread has nowhere to stand.
const HUGE: i128 = 1 << 100;
/// The entries of threads up to this length are brought up to date at once, the others in the next sweep.
const SHORT: usize = 64;

/// What one thread has surely added, times the sign.
struct Account {
    thread: ThreadId,
    /// The sum from each position on.
    sums: Vec<(Pc, i128)>,
    /// From here on the thread need not be stuck. Past its end if it may repeat itself unrecorded.
    free_from: Pc,
    /// Its least share at any suspect, and at any but those that say the counter is high.
    least: [i128; 2],
}

struct Ledger {
    var: ObjectId,
    sign: i8,
    /// In the order of their threads.
    accounts: Vec<Account>,
    totals: [i128; 2],
    /// The least that any of the suspects that were left out says the counter to be.
    high: i128,
}

#[derive(Default)]
pub struct Counters {
    ledgers: Vec<Ledger>,
    index: Map<(ObjectId, i8), usize>,
    accounts_of: Map<ThreadId, Vec<(usize, usize)>>,
    /// Threads that have lost a suspect since their entries were made.
    changed: Vec<ThreadId>,
}

impl Counters {
    pub fn note_change(&mut self, thread: ThreadId) {
        if self.changed.last() != Some(&thread) {
            self.changed.push(thread);
        }
    }

    /// The writes that it has read.
    pub fn size(&self) -> usize {
        self.ledgers.iter().flat_map(|ledger| &ledger.accounts).map(|account| account.sums.len() + 4).sum()
    }

    fn ledger(&mut self, evidence: &Evidence, var: ObjectId, sign: i8) -> &Ledger {
        for thread in std::mem::take(&mut self.changed) {
            if evidence.facts.model.code(thread).len() <= SHORT {
                for &(ledger, account) in self.accounts_of.get(&thread).into_iter().flatten() {
                    self.ledgers[ledger].update(evidence, account);
                }
            }
        }
        let index = *self.index.entry((var, sign)).or_insert_with(|| {
            let accounts =
                evidence.facts.writes.by_thread(var).map(|writes| Account::new(evidence.facts, writes, var, sign));
            let mut ledger = Ledger { var, sign, accounts: accounts.collect(), totals: [0; 2], high: HUGE };
            for account in 0..ledger.accounts.len() {
                ledger.update(evidence, account);
                self.accounts_of
                    .entry(ledger.accounts[account].thread)
                    .or_default()
                    .push((self.ledgers.len(), account));
            }
            self.ledgers.push(ledger);
            self.ledgers.len() - 1
        });
        &self.ledgers[index]
    }

    /// A lower bound of `sign * var` while `stop` is stuck, and, where `most` is given, that product is at most this.
    pub fn least(&mut self, evidence: &Evidence, stop: &Stop, (var, sign): (ObjectId, i8), most: Option<i128>) -> i128 {
        let ledger = self.ledger(evidence, var, sign);
        let column = usize::from(most.is_some_and(|most| most < ledger.high));
        let own = ledger.accounts.binary_search_by_key(&stop.at.thread, |account| account.thread).ok();
        let correction = own.map(|own| &ledger.accounts[own]).map_or(0, |own| own.at(stop.at.pc) - own.least[column]);
        let initial = i128::from(sign) * i128::from(evidence.facts.model.initial(var));
        let rough = initial + ledger.totals[column] + correction;
        if most.is_some_and(|most| rough > most) || !evidence.can_spend(ledger.accounts.len()) {
            return rough;
        }
        let bound = most.map(|most| Bound { var, sign, most });
        let share = |account: &Account| {
            if account.thread == stop.at.thread {
                return account.at(stop.at.pc);
            }
            let window = evidence.facts.order.window(account.thread, stop.epoch);
            account.least_in(evidence, var, window, |at| evidence.may_accompany(stop, bound, at))
        };
        rough.max(initial + ledger.accounts.iter().map(share).sum::<i128>())
    }
}

impl Ledger {
    fn update(&mut self, evidence: &Evidence, index: usize) {
        let (var, sign, account) = (self.var, self.sign, &mut self.accounts[index]);
        let high = &mut self.high;
        let says_high = |bound: &Bound| bound.var == var && bound.sign != sign;
        let least = [
            account.least_in(evidence, var, 0..Pc::MAX, |_| true),
            account.least_in(evidence, var, 0..Pc::MAX, |at| {
                let said = evidence.bounds(at).find(says_high);
                said.iter().for_each(|bound| *high = (*high).min(-bound.most));
                said.is_none()
            }),
        ];
        for column in 0..2 {
            self.totals[column] += least[column] - account.least[column];
        }
        account.least = least;
    }
}

impl Account {
    fn new(facts: &Facts, writes: &[Write], var: ObjectId, sign: i8) -> Self {
        let thread = writes[0].at.thread;
        let (mut sums, mut sum, mut free_from) = (Vec::new(), 0, 0);
        for write in writes {
            let amount = i128::from(sign) * i128::from(write.operand());
            if amount > 0 {
                let repeats = facts.uses.is_endless(thread) && !facts.uses.is_bracketed(var);
                free_from = if repeats { Pc::MAX } else { write.horizon };
            }
            match amount {
                1.. if write.conditional => continue,
                ..=-1 if write.looping => sum = -HUGE >> 24,
                _ => sum += amount,
            }
            sums.push((write.earliest, sum));
        }
        Self { thread, sums, free_from, least: [0; 2] }
    }

    fn at(&self, pc: Pc) -> i128 {
        self.sums[..self.sums.partition_point(|&(from, _)| from <= pc)].last().map_or(0, |&(_, sum)| sum)
    }

    fn least_in(
        &self,
        evidence: &Evidence,
        var: ObjectId,
        window: Range<Pc>,
        mut admits: impl FnMut(Position) -> bool,
    ) -> i128 {
        let mut least = if window.end > self.free_from { self.at(window.end - 1) } else { HUGE };
        if evidence.facts.uses.is_bracketed(var) {
            // Only those who hold permits are waited for.
            least = least.min(0);
        }
        for at in evidence.suspects_in(self.thread, window.start..window.end.min(self.free_from)) {
            let share = self.at(at.pc);
            if share < least && admits(at) {
                least = share;
            }
        }
        least
    }
}
