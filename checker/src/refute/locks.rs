//! The acquisitions that may block for good.
//!
//! A stuck acquirer waits for a holder that is stuck itself or has ended. Following holders therefore ends in a lock
//! cycle, at a thread that waits for a signal, or at a leak. So the suspects are the least set that has the members of
//! cycles, and every acquisition of a lock that is held at a suspect or a leak with which it can coexist.

use tracelang::{Map, ObjectId, ObjectKind, Set};

use super::Facts;
use super::stops::Stop;
use crate::model::{Access, Positions};

/// Tests of coexistence, after which an acquisition is suspect without one.
const BUDGET: usize = 8_000_000;

/// `acquirers` are the only stops that can still be suspect.
pub fn blocked_acquirers(facts: &Facts, acquirers: &[Stop], on_cycles: &[Stop], waiting: &[Stop]) -> Positions {
    let Facts { model, order, stops, uses, .. } = facts;
    let mut blocked = Positions::none(model);
    on_cycles.iter().for_each(|stop| blocked.set(stop.at, true));
    let mut free: Vec<Vec<(Stop, bool)>> = vec![Vec::new(); model.objects()];
    for &stop in acquirers.iter().filter(|stop| !blocked.contains(stop.at)) {
        if let Some((lock, shared)) = model.wanted(model.instr(stop.at).op) {
            free[lock as usize].push((stop, shared));
        }
    }
    let mut queueing: Map<ObjectId, bool> = Map::default();
    let (mut seen, mut spent) = (Set::default(), 0);
    let mut holders: Vec<Stop> = [on_cycles, waiting, &stops.leaks].concat();
    while let Some(holder) = holders.pop() {
        if holder.held == 0 || !seen.insert((holder.epoch, holder.held)) {
            continue;
        }
        for (lock, only_reads) in stops.locks(holder.held) {
            let has_queue = || {
                model.kind(lock) == ObjectKind::ReadWriteLock { barging: false }
                    && uses.threads(lock, Access::Takes).next().is_some()
            };
            let stops_readers = !only_reads || *queueing.entry(lock).or_insert_with(has_queue);
            spent += free[lock as usize].len();
            free[lock as usize].retain(|&(stop, shared)| {
                let waits = spent > BUDGET || (stops_readers || !shared) && stops.coexist(model, order, &stop, &holder);
                if waits {
                    blocked.set(stop.at, true);
                    holders.extend((stop.held != 0).then_some(stop));
                }
                !waits
            });
        }
    }
    blocked
}
