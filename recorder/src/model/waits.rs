//! Waits and notifications as they were recorded.

use protocol::codes::{Call, Outcome, Sort};
use protocol::log::Event;
use protocol::meta::{Frame, Role};
use tracelang::{ObjectId, ObjectKind, Op};

use super::board::is_crowd;
use super::builder::{At, Builder};
use super::calls::OpenCall;
use super::draft::{Entity, Facet, Item};
use super::orders::Topic;
use super::sites::{Detail, own_line};
use super::survey::Treatment;
use super::walk::StrandId;

impl Builder<'_> {
    /// `None` if nobody can wait on this monitor or condition in the program.
    pub fn wait_set(&mut self, object: u32) -> Option<ObjectId> {
        let is_condition = self.catalog.sort(object) == Sort::Condition;
        let lock = self.catalog.lock_of(object);
        if self.survey.treatment(lock) != Treatment::Lock || !is_condition && self.catalog.has_read_side(lock) {
            return None;
        }
        let lock = self.lock(lock);
        let condition = || ObjectKind::Condition { lock };
        Some(if is_condition { self.draft.object(Entity::Whole(object, Facet::Condition), condition) } else { lock })
    }

    pub fn notification_count(&self, wait_set: u32) -> u64 {
        self.notifications.get(&wait_set).copied().unwrap_or_default()
    }

    pub fn notify(&mut self, strand: StrandId, event: &Event) {
        let at = self.arrive(strand, event.place, Detail::None);
        *self.notifications.entry(event.object).or_default() += 1;
        let Some(wait_set) = self.wait_set(event.object) else { return };
        let op = if event.a == 0 { Op::Notify(wait_set) } else { Op::NotifyAll(wait_set) };
        let position = self.emit(strand, op, at);
        self.bracket_saw(strand, event.object, position, false);
        self.contribute(strand, Topic::Signals(event.object));
    }

    /// `outcome` is `None` if the recording ends in the wait.
    pub fn end_wait(&mut self, strand: StrandId, call: &OpenCall, outcome: Option<Outcome>, stuck: bool) {
        let holds = self.live[strand as usize].nesting.holds(self.catalog.lock_of(call.object));
        let Some(wait_set) = self.wait_set(call.object).filter(|_| holds) else { return };
        let place = self.catalog.place(call.place);
        let timed = call.call == Call::TimedWait;
        // The JVM notifies a thread's monitor when it ends, and a wait may end for no reason.
        let notified = self.notification_count(call.object) != call.mark as u64;
        let needs_notification = !timed && outcome.is_none_or(|outcome| outcome == Outcome::Done && notified);
        let exact = needs_notification && (stuck || place.role == Some(&Role::UnconditionalWait));
        let op = if exact { Op::Wait(wait_set) } else { Op::TimedWait(wait_set) };
        let position = self.emit(strand, op, call.at.interruptible(call.call != Call::UninterruptibleWait));
        if let Some(region) = &mut self.live(strand).region {
            for statement in region.adopt_wait(call.object).filter(|_| !timed && !needs_notification) {
                statement.op = Op::TimedWait(wait_set);
            }
        } else if !self.bracket_saw(strand, call.object, position, timed) && !exact {
            if outcome != Some(Outcome::Done) {
                return;
            }
            self.observe(strand, Topic::Signals(call.object), call.at.site);
            if needs_notification {
                self.note_unread_wait(call.place, place.frames);
            }
        }
    }

    /// A wait keeps its outer locks, so it may shut out those whose notification it is assumed to come after.
    pub fn await_notifiers(&mut self, strand: StrandId, object: u32, at: At) {
        let notifiers = self.tellers(Topic::Signals(object)).to_vec();
        let Some(wait_set) = self.wait_set(object).filter(|_| !is_crowd(notifiers.len())) else { return };
        for token in notifiers {
            if !self.knows(strand, token) {
                let wait = self.draft.keep(vec![at.interruptible(true).statement(Op::TimedWait(wait_set))]);
                self.add(strand, Item::Woken(token, wait));
                self.remember(strand, token);
            }
        }
    }

    pub fn note_unread_wait(&mut self, place: u32, frames: &[Frame]) {
        // The user cannot annotate a wait inside the JDK.
        if let (true, Some(line)) = (self.noted.insert(place), own_line(&frames[..frames.len().min(1)])) {
            self.notes.insert(format!(
                "the condition of the wait at {line} could not be read, so it keeps its recorded order; \
                 a ConditionAnnotation would open it up"
            ));
        }
    }
}
