//! Stubborn sets: stepping only some of the enabled threads.
//!
//! A set of threads is closed when, for each enabled member, it has every thread whose remaining code conflicts with
//! that member's next step, and for each other member, threads of which one must step before that member can.
//! Whatever the threads outside a closed set do then neither enables nor disables a member, and commutes with its
//! step. So every path to a state in which nothing can step can be reordered to begin with a member's step, and
//! stepping the members alone keeps all those states.

use tracelang::ThreadId;

use crate::model::{Access, Protectors};
use crate::semantics::{Machine, Need};

pub struct Stubborn<'m> {
    machine: &'m Machine<'m>,
    protectors: Protectors,
}

#[derive(Default)]
pub struct Scratch {
    /// By thread: the last closure that took it in.
    marks: Vec<u64>,
    closure: u64,
    pending: Vec<ThreadId>,
    members: Vec<ThreadId>,
    best: Vec<ThreadId>,
}

impl<'m> Stubborn<'m> {
    pub fn new(machine: &'m Machine<'m>) -> Self {
        Self { machine, protectors: Protectors::of_all_uses(machine.model) }
    }

    pub fn can_step_alone(&self, state: &[u64], thread: ThreadId, work: &mut u64) -> bool {
        let mut alone = self.machine.enabled(state, thread);
        if alone {
            self.rivals(state, thread, work, |_| alone = false);
        }
        alone
    }

    /// Keeps of the enabled threads those of the smallest closed set that one of them seeds.
    pub fn narrow(&self, state: &[u64], enabled: &mut Vec<ThreadId>, scratch: &mut Scratch, work: &mut u64) {
        if enabled.len() < 2 {
            return;
        }
        if let Some(&alone) = enabled.iter().find(|&&thread| self.can_step_alone(state, thread, work)) {
            enabled.clear();
            return enabled.push(alone);
        }
        scratch.marks.resize(self.machine.model.threads.len(), 0);
        scratch.best.clone_from(enabled);
        for &seed in enabled.iter() {
            if scratch.best.len() > 1 && self.close(state, seed, scratch, work) {
                std::mem::swap(&mut scratch.best, &mut scratch.members);
            }
        }
        enabled.clone_from(&scratch.best);
        enabled.sort_unstable();
    }

    /// Gives up once the set cannot beat the best. It cannot when it has an earlier seed, and so all of that one's set.
    fn close(&self, state: &[u64], seed: ThreadId, scratch: &mut Scratch, work: &mut u64) -> bool {
        let Scratch { marks, closure, pending, members, best } = scratch;
        *closure += 1;
        marks[seed as usize] = *closure;
        members.clear();
        pending.clear();
        pending.push(seed);
        let mut next = 0;
        while let Some(&thread) = pending.get(next) {
            next += 1;
            let take_in = |other: ThreadId| {
                if std::mem::replace(&mut marks[other as usize], *closure) != *closure {
                    pending.push(other);
                }
            };
            if !self.machine.enabled(state, thread) {
                self.enablers(state, thread, work, take_in);
            } else if thread < seed || members.len() + 1 >= best.len() {
                return false;
            } else {
                members.push(thread);
                self.rivals(state, thread, work, take_in);
            }
        }
        true
    }

    fn rivals(&self, state: &[u64], thread: ThreadId, work: &mut u64, mut each: impl FnMut(ThreadId)) {
        let Machine { model, uses, .. } = self.machine;
        let Some(op) = self.machine.next(state, thread) else { return };
        *work += 3;
        uses.accesses(model, op, |object, access| {
            // Nobody else can get at the object before this thread has stepped.
            let lock = if matches!(access, Access::Takes | Access::Shares) {
                Some(object)
            } else {
                self.protectors.one_of(object)
            };
            if lock.is_some_and(|lock| self.machine.owner(state, lock) == Some(thread)) {
                return;
            }
            *work += uses.users(object).len() as u64;
            for user in uses.users(object).iter().filter(|user| user.thread != thread) {
                let pc = self.machine.pc(state, user.thread);
                if access.conflicts().iter().any(|&conflict| user.may(conflict, pc)) {
                    each(user.thread);
                }
            }
        });
    }

    fn enablers(&self, state: &[u64], thread: ThreadId, work: &mut u64, mut each: impl FnMut(ThreadId)) {
        let mut has_holder = false;
        *work += 3;
        self.machine.needs(state, thread, |need| match need {
            // All holders must let go, so one of them is enough, and they come first.
            _ if has_holder => {}
            Need::Holder(holder) => {
                has_holder = true;
                each(holder);
            }
            Need::Thread(other) => each(other),
            Need::Access(object, access) => {
                *work += self.machine.uses.users(object).len() as u64;
                self.machine.providers(state, object, access).for_each(&mut each);
            }
        });
    }
}
