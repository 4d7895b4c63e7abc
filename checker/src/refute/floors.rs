//! The least value that a counter ever has.
//!
//! A step down that comes after a step up of its own, in every run, takes the counter no lower than it started. So
//! each step down is paid for from the steps up that precede it and are not yet spent, and only the rest count.

use tracelang::{Map, ObjectId, ThreadId};

use super::Facts;
use crate::model::Write;
use crate::order::Epoch;

/// With more writers than this, a step down is only paid for by its own thread.
const MOST_LENDERS: usize = 64;

/// A lower bound of `sign * var` in every state.
pub fn floor(facts: &Facts, var: ObjectId, sign: i8) -> i128 {
    let (order, variable) = (&facts.order, facts.uses.variables[var as usize]);
    let lowest = if sign > 0 { i128::from(variable.low) } else { -i128::from(variable.high) };
    let mut writes: Vec<(Epoch, &Write)> =
        facts.writes.of(var).iter().map(|write| (order.epoch(write.at), write)).collect();
    if variable.is_set || variable.wraps || writes.iter().any(|(_, write)| write.looping) {
        return lowest;
    }
    writes.sort_by_key(|&(epoch, _)| (order.rank(epoch), epoch));
    let threads: Vec<ThreadId> = facts.writes.by_thread(var).map(|writes| writes[0].at.thread).collect();
    let lenders = if threads.len() <= MOST_LENDERS { &threads[..] } else { &[] };
    let mut unspent: Map<ThreadId, Vec<(Epoch, i128)>> = Map::default();
    let mut floor = i128::from(sign) * i128::from(facts.model.initial(var));
    for (epoch, write) in writes {
        let (own, amount) = (write.at.thread, i128::from(sign) * i128::from(write.operand()));
        if amount > 0 {
            unspent.entry(own).or_default().extend((!write.conditional).then_some((epoch, amount)));
            continue;
        }
        let mut debt = -amount;
        for &lender in [own].iter().chain(lenders) {
            let Some(steps) = unspent.get_mut(&lender) else { continue };
            let mut usable = steps.partition_point(|&(earlier, _)| lender == own || order.precedes(earlier, epoch));
            while debt > 0 && usable > 0 {
                usable -= 1;
                let paid = debt.min(steps[usable].1);
                (debt, steps[usable].1) = (debt - paid, steps[usable].1 - paid);
                if steps[usable].1 == 0 {
                    steps.remove(usable);
                }
            }
        }
        floor -= debt;
    }
    floor.max(lowest)
}
