//! State equations: the least value that a counter can have while a thread is stuck waiting for it to rise.
//!
//! The counter is its initial value plus what each thread has added so far. The stuck thread's share is known from its
//! position. Any other thread that could still raise the counter is stuck too, or else the first would be live; so it
//! stands at a suspect, and at none whose own condition says that the counter is high. The remaining threads have at
//! worst run to their ends. With the sign -1, the same holds for a counter that should fall.
//!
//! A suspect may say that the counter is high by way of another: when the items and the free slots of a queue add up
//! to its capacity wherever threads can be stuck, one that waits for a slot says that there are items.

use std::ops::Range;

use tracelang::{Map, ObjectId, ThreadId};

use super::stops::Stop;
use super::{Care, Evidence, Facts};
use crate::model::{Bound, Pc, Position};

/// Beyond any sum of real additions. A share this large says that the thread has nowhere to stand.
const HUGE: i128 = 1 << 100;
/// The entries of threads up to this length are brought up to date at once, the others in the next sweep.
const SHORT: usize = 64;
const EVERYWHERE: Range<Pc> = 0..Pc::MAX;

/// A variable that is only added to, times 1 or -1.
pub type Counter = (ObjectId, i8);

/// What one thread has surely added to a counter, or to a sum of them.
struct Account {
    thread: ThreadId,
    /// The sum from each position on.
    sums: Vec<(Pc, i128)>,
    /// From here on the thread need not be stuck. Past its end if it may repeat itself unrecorded.
    free_from: Pc,
    /// Of a bracketed semaphore: only those who hold permits are waited for.
    bracketed: bool,
    /// Its least share at any suspect, and at any but those that say the counter is high.
    least: [i128; 2],
}

struct Ledger {
    counter: Counter,
    /// In the order of their threads.
    accounts: Vec<Account>,
    totals: [i128; 2],
    /// A value above this is high.
    low: i128,
    /// The least that any of the suspects that were left out says the counter to be.
    high: i128,
}

/// Lower bounds of the sums of two counters, while a thread is stuck on each.
#[derive(Default)]
struct Sums(Map<[Counter; 2], i128>);

#[derive(Default)]
pub struct Counters {
    ledgers: Vec<Ledger>,
    index: Map<Counter, usize>,
    accounts_of: Map<ThreadId, Vec<(usize, usize)>>,
    sums: Sums,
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

    fn open(&mut self, evidence: &Evidence, counter: Counter, low: i128) -> usize {
        for thread in std::mem::take(&mut self.changed) {
            if evidence.facts.model.code(thread).len() <= SHORT {
                for &(ledger, account) in self.accounts_of.get(&thread).into_iter().flatten() {
                    self.ledgers[ledger].update(evidence, &mut self.sums, account);
                }
            }
        }
        *self.index.entry(counter).or_insert_with(|| {
            let accounts = Account::all(evidence.facts, &[counter]);
            let mut ledger = Ledger { counter, accounts, totals: [0; 2], low, high: HUGE };
            for account in 0..ledger.accounts.len() {
                ledger.update(evidence, &mut self.sums, account);
                let entries = self.accounts_of.entry(ledger.accounts[account].thread).or_default();
                entries.push((self.ledgers.len(), account));
            }
            self.ledgers.push(ledger);
            self.ledgers.len() - 1
        })
    }

    /// A lower bound of the counter while `stop` is stuck and, where `most` is given, the counter is at most that.
    pub fn least(&mut self, evidence: &Evidence, stop: &Stop, counter: Counter, most: Option<i128>) -> i128 {
        let index = self.open(evidence, counter, most.unwrap_or(HUGE));
        let ledger = &self.ledgers[index];
        let column = usize::from(most.is_some_and(|most| most < ledger.high));
        let own = ledger.accounts.binary_search_by_key(&stop.at.thread, |account| account.thread).ok();
        let correction = own.map(|own| &ledger.accounts[own]).map_or(0, |own| own.at(stop.at.pc) - own.least[column]);
        let initial = initial(evidence.facts, counter);
        let rough = initial + ledger.totals[column] + correction;
        if most.is_some_and(|most| rough > most)
            || evidence.care != Care::EachStop
            || !evidence.can_spend(ledger.accounts.len())
        {
            return rough;
        }
        // Now with only the positions that can go with this stop.
        let share = |account: &Account| {
            if account.thread == stop.at.thread {
                return account.at(stop.at.pc);
            }
            account.least_in(evidence, evidence.facts.order.window(account.thread, stop.epoch), |at| {
                evidence.may_accompany(stop, at)
                    && most.is_none_or(|most| self.sums.said(evidence, counter, at) <= most)
            })
        };
        rough.max(initial + ledger.accounts.iter().map(share).sum::<i128>())
    }
}

fn initial(facts: &Facts, (var, sign): Counter) -> i128 {
    i128::from(sign) * i128::from(facts.model.initial(var))
}

impl Sums {
    /// What the counter is at least, while one thread is stuck on it and another at the suspect `at`.
    fn said(&mut self, evidence: &Evidence, counter: Counter, at: Position) -> i128 {
        let says = |bound: Bound| self.least(evidence, [counter, (bound.var, bound.sign)]) - bound.most;
        evidence.bounds(at).map(says).max().unwrap_or(-HUGE)
    }

    fn least(&mut self, evidence: &Evidence, counters: [Counter; 2]) -> i128 {
        let (facts, [one, other]) = (evidence.facts, counters);
        if one.0 == other.0 {
            return if one.1 == other.1 { -2 * HUGE } else { 0 };
        }
        *self.0.entry(counters).or_insert_with(|| {
            let is_plain = |&(var, _): &Counter| {
                let variable = facts.uses.variables[var as usize];
                !variable.is_set && !variable.wraps && !facts.uses.is_bracketed(var)
            };
            let work = counters.iter().map(|&(var, _)| facts.writes.of(var).len()).sum();
            if !counters.iter().all(is_plain) || !evidence.can_spend(work) {
                return -2 * HUGE;
            }
            let accounts = Account::all(facts, &counters);
            let shares = accounts.iter().map(|account| account.least_in(evidence, EVERYWHERE, |_| true));
            initial(facts, one) + initial(facts, other) + shares.sum::<i128>()
        })
    }
}

impl Ledger {
    fn update(&mut self, evidence: &Evidence, sums: &mut Sums, index: usize) {
        let account = &mut self.accounts[index];
        let says_low = |at| {
            let said = sums.said(evidence, self.counter, at);
            self.high = if said > self.low { self.high.min(said) } else { self.high };
            said <= self.low
        };
        let least =
            [account.least_in(evidence, EVERYWHERE, |_| true), account.least_in(evidence, EVERYWHERE, says_low)];
        self.totals = [0, 1].map(|column| self.totals[column] + least[column] - account.least[column]);
        account.least = least;
    }
}

impl Account {
    /// One for each thread that writes any of the counters.
    fn all(facts: &Facts, counters: &[Counter]) -> Vec<Self> {
        let signed = |&(var, sign): &Counter| {
            facts.writes.of(var).iter().map(move |write| (write, i128::from(sign) * i128::from(write.operand())))
        };
        let mut writes: Vec<_> = counters.iter().flat_map(signed).collect();
        writes.sort_by_key(|(write, _)| write.at);
        let bracketed = facts.uses.is_bracketed(counters[0].0);
        let mut accounts = Vec::new();
        for writes in writes.chunk_by(|a, b| a.0.at.thread == b.0.at.thread) {
            let thread = writes[0].0.at.thread;
            let (mut sums, mut sum, mut free_from) = (Vec::new(), 0, 0);
            for &(write, amount) in writes {
                if amount > 0 {
                    free_from = if facts.uses.is_endless(thread) && !bracketed { Pc::MAX } else { write.horizon };
                }
                match amount {
                    1.. if write.conditional => continue,
                    ..=-1 if write.looping => sum = -HUGE >> 24,
                    _ => sum += amount,
                }
                sums.push((write.earliest, sum));
            }
            accounts.push(Self { thread, sums, free_from, bracketed, least: [0; 2] });
        }
        accounts
    }

    fn at(&self, pc: Pc) -> i128 {
        self.sums[..self.sums.partition_point(|&(from, _)| from <= pc)].last().map_or(0, |&(_, sum)| sum)
    }

    fn least_in(&self, evidence: &Evidence, window: Range<Pc>, mut admits: impl FnMut(Position) -> bool) -> i128 {
        let at_rest = if window.end > self.free_from { self.at(window.end - 1) } else { HUGE };
        let mut least = if self.bracketed { at_rest.min(0) } else { at_rest };
        for at in evidence.suspects_in(self.thread, window.start..window.end.min(self.free_from)) {
            let share = self.at(at.pc);
            if share < least && admits(at) {
                least = share;
            }
        }
        least
    }
}
