//! Which steps of which threads must happen before which others.

use std::collections::BTreeMap;
use std::rc::Rc;

use tracelang::Map;

use super::value::ObjectId;
use crate::symbol::Symbol;

/// Something that a thread can wait for.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Signal {
    /// A thread or a task has ended.
    Ended(ObjectId),
    /// All tasks of a pool have.
    Drained(ObjectId),
    /// A latch is open, or all parties have arrived at a barrier for the nth time.
    Gathered(ObjectId, u32),
    /// Someone has set this flag, or given something to this queue or semaphore.
    Sent(ObjectId, Symbol),
}

/// A point in a thread. The epoch rises with each thread that it starts and each signal that it sends.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Moment {
    pub thread: usize,
    pub epoch: u32,
    pub awaited: Rc<Vec<Signal>>,
}

#[derive(Default)]
pub struct Thread {
    /// The `Thread`, or the task's future.
    pub object: Option<ObjectId>,
    pub name: String,
    pub started_at: Option<Moment>,
    pub epoch: u32,
    /// The pool that runs it.
    pub pool: Option<ObjectId>,
    /// It stands for many threads.
    pub is_shared: bool,
}

/// For each thread, the epochs below this number are over.
pub type Clock = Vec<u32>;

#[derive(Default)]
pub struct Timeline {
    pub threads: Vec<Thread>,
    pub by_object: Map<ObjectId, usize>,
    pub tasks: Map<ObjectId, Vec<ObjectId>>,
    pub senders: BTreeMap<Signal, Vec<Moment>>,
    /// How many senders a [`Signal::Gathered`] needs, where that is known.
    pub quorums: Map<ObjectId, usize>,
}

/// What is over when each thread starts and when each signal arrives.
pub struct Clocks {
    starts: Vec<Clock>,
    signals: Map<Signal, Clock>,
}

impl Timeline {
    /// Each round only adds knowledge, so stopping early would merely lose orderings.
    const MOST_ROUNDS: usize = 32;

    pub fn clocks(&self) -> Clocks {
        let count = self.threads.len();
        let mut clocks = Clocks { starts: vec![vec![0; count]; count], signals: Map::default() };
        for _ in 0..Self::MOST_ROUNDS {
            let mut has_changed = false;
            for (index, thread) in self.threads.iter().enumerate() {
                let clock = thread.started_at.as_ref().map_or(vec![0; count], |moment| clocks.at(moment));
                has_changed |= clocks.starts[index] != clock;
                clocks.starts[index] = clock;
                if let Some(ended) = thread.object.map(Signal::Ended) {
                    has_changed |= self.update(&mut clocks, ended);
                }
            }
            for &signal in self
                .senders
                .keys()
                .filter(|signal| !matches!(signal, Signal::Ended(id) if self.by_object.contains_key(id)))
            {
                has_changed |= self.update(&mut clocks, signal);
            }
            if !has_changed {
                break;
            }
        }
        clocks
    }

    fn update(&self, clocks: &mut Clocks, signal: Signal) -> bool {
        let senders = self.senders.get(&signal).map_or(&[][..], Vec::as_slice);
        let needs_all = match signal {
            Signal::Drained(_) => true,
            Signal::Gathered(object, _) => self.quorums.get(&object).is_none_or(|&quorum| senders.len() <= quorum),
            Signal::Ended(_) | Signal::Sent(..) => false,
        };
        let combine = if needs_all { u32::max } else { u32::min };
        let clock = senders.iter().map(|sender| clocks.at(sender)).reduce(|mut all, next| {
            all.iter_mut().zip(next).for_each(|(all, next)| *all = combine(*all, next));
            all
        });
        clock.is_some_and(|clock| clocks.signals.insert(signal, clock.clone()) != Some(clock))
    }
}

impl Clocks {
    pub fn at(&self, moment: &Moment) -> Clock {
        let mut clock = self.starts[moment.thread].clone();
        for known in moment.awaited.iter().filter_map(|signal| self.signals.get(signal)) {
            clock.iter_mut().zip(known).for_each(|(own, &known)| *own = known.max(*own));
        }
        clock[moment.thread] = moment.epoch;
        clock
    }
}
