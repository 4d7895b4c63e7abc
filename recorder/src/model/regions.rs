//! Guarded waits and notifications.
//!
//! When a run goes into a region's body, its events are drafted like any others, in their recorded order. Once the
//! thread leaves the region as the bytecode said it would, they are replaced by the region's [`super::template`]. If
//! it leaves in any other way, such as by an exception, they stay.

use protocol::codes::{Call, Kind, Outcome};
use protocol::log::Event;
use protocol::meta::{Action, Anchor, Shape};
use tracelang::{Guard, ObjectId, Op, Statement};

use super::builder::{At, Builder};
use super::catalog::lock_leaf;
use super::draft::{Entity, Facet, Item, lock_side};
use super::formula;
use super::orders::Topic;
use super::sites::Detail;
use super::template::{self, Instance};
use super::walk::StrandId;

pub struct OpenRegion<'a> {
    instance: Instance<'a>,
    anchor: Anchor,
    guard: Guard,
    template: Vec<Statement>,
    held: Vec<(ObjectId, bool)>,
    /// The empty items that mark its first test and its latest.
    first: usize,
    latest: usize,
    /// How many effects the run has taken since the latest test.
    taken: usize,
    /// The items that the effects left, other than acquires and releases.
    recorded: Vec<usize>,
    /// The length of the strand before an event that is one of the effects.
    effect_from: Option<usize>,
    /// The wait sets whose notifiers it has to follow if the template is not used.
    woken_on: Vec<u32>,
}

impl OpenRegion<'_> {
    fn next_effect(&self) -> Option<(usize, Anchor, Action)> {
        let rest = self.instance.region.body.iter().enumerate().skip(self.taken);
        rest.map(|(index, effect)| (index, effect.anchor, effect.action)).find(|effect| effect.2 != Action::Sleep)
    }

    fn polls(&self) -> bool {
        self.instance.region.body.iter().all(|effect| effect.action == Action::Sleep)
    }

    /// Takes over the order that a wait would add. Returns the wait's template statement.
    pub fn adopt_wait(&mut self, wait_set: u32) -> impl Iterator<Item = &mut Statement> {
        if !self.woken_on.contains(&wait_set) {
            self.woken_on.push(wait_set);
        }
        self.template.iter_mut().filter(|statement| matches!(statement.op, Op::Wait(_)))
    }
}

impl<'a> Builder<'a> {
    pub fn test_region(&mut self, strand: StrandId, event: &Event<'a>) {
        let Some(region) = self.catalog.region(event.place) else { return };
        let anchor = self.catalog.place(event.place).anchor;
        let live = self.live(strand);
        let again = std::mem::replace(&mut live.last_guard, anchor) == anchor;
        let way_back = std::mem::take(&mut live.waited_since_guard) && again;
        let visit = if way_back { 0 } else { self.visit(strand, anchor) };
        let at = At { visit, ..At::site(self.site(strand, event.place, Detail::None)) };
        let instance = Instance { region, event: *event, operands: self.operands(strand, region, event), at };
        if !template::is_block(region) {
            // The template covers the branches inside a body.
            if self.live(strand).region.is_none() {
                self.keep_as_recorded(strand, &instance);
            }
            return;
        }
        let outcome =
            region.condition.as_ref().and_then(|condition| formula::instantiate(condition, &instance.operands));
        let loops = region.shape == Shape::While;
        // A test that found its guard false must also find it so in the recorded order, but for a late event.
        let early = self.survey.values.is_early(event);
        let outcome = outcome.filter(|(guard, held)| *held || early || !formula::holds(guard, &self.values));
        if self.continue_loop(strand, anchor, outcome.as_ref()) {
            if self.live(strand).region.is_none() {
                self.assume_exits(strand, &instance);
            }
            return;
        }
        let outcome = outcome.filter(|_| !self.inexact.contains(&anchor));
        let exact = outcome.and_then(|(guard, held)| Some((self.template(strand, &instance, &guard)?, guard, held)));
        let Some((template, guard, held)) = exact else { return self.keep_as_recorded(strand, &instance) };
        self.bracket_is_covered(strand);
        if !loops {
            self.assume_exits(strand, &instance);
        }
        if held {
            return self.open_region(strand, instance, guard, template);
        } else if !formula::is_constant(&guard) {
            let block = self.draft.block(template);
            self.add(strand, block);
        }
        if loops {
            self.assume_exits(strand, &instance);
        }
    }

    /// For a branch, and for a region that cannot be modelled.
    fn keep_as_recorded(&mut self, strand: StrandId, instance: &Instance) {
        if self.bracket_stands_in(strand, instance) {
            return;
        }
        let region = instance.region;
        let condition = region.condition.as_ref().filter(|_| region.shape != Shape::Snapshot);
        self.assume_outcome(strand, instance, condition, instance.at);
        self.assume_exits(strand, instance);
        if region.condition.is_some() && !template::is_block(region) {
            return;
        }
        for (index, effect) in region.body.iter().enumerate() {
            let Some(object) = lock_leaf(effect.action).and_then(|leaf| instance.object(leaf)) else { continue };
            if template::waits(effect) {
                if template::waits_untimed(effect) && self.live(strand).nesting.is_nested() {
                    let at = self.effect_at(strand, instance, index);
                    self.await_notifiers(strand, object, at);
                }
                self.observe(strand, Topic::Signals(object), instance.at.site);
                if region.condition.is_none() && template::waits_untimed(effect) {
                    self.note_unread_wait(instance.event.place, &effect.frames);
                }
            } else if let (true, Some(wait_set)) = (template::notifies(effect), self.wait_set(object)) {
                // In another schedule it might notify, and a notification too many never makes a deadlock.
                let at = self.effect_at(strand, instance, index);
                self.emit(strand, Op::NotifyAll(wait_set), At::site(at.site));
            }
        }
    }

    fn open_region(&mut self, strand: StrandId, instance: Instance<'a>, guard: Guard, template: Vec<Statement>) {
        let (anchor, first) = (self.catalog.place(instance.event.place).anchor, self.add(strand, Item::Nothing));
        let live = self.live(strand);
        live.region = Some(Box::new(OpenRegion {
            instance,
            anchor,
            guard,
            template,
            held: live.nesting.locks(),
            first,
            latest: first,
            taken: 0,
            recorded: Vec::new(),
            effect_from: None,
            woken_on: Vec::new(),
        }));
    }

    /// Returns whether this test is the next round of the open loop. Otherwise no region is open afterwards.
    fn continue_loop(&mut self, strand: StrandId, anchor: Anchor, outcome: Option<&(Guard, bool)>) -> bool {
        let Some(mut open) = self.live(strand).region.take() else { return false };
        let same = open.anchor == anchor && open.instance.region.shape == Shape::While;
        let held = outcome.filter(|(guard, _)| same && *guard == open.guard).map(|outcome| outcome.1);
        let balanced = open.held == self.live(strand).nesting.locks();
        let Some(held) = held.filter(|_| balanced) else {
            self.abandon(strand, *open);
            return false;
        };
        if open.latest + 1 != self.draft.length(strand) {
            open.latest = self.add(strand, Item::Nothing);
        }
        open.taken = 0;
        if held {
            self.live(strand).region = Some(open);
        } else {
            self.replace_by_template(strand, *open);
        }
        true
    }

    /// Follows the run through the body, and gives the region up at an event that does not belong there.
    pub fn before_event_in_region(&mut self, strand: StrandId, event: &Event) {
        let Some(mut open) = self.live(strand).region.take() else { return };
        let anchor = self.catalog.place(event.place).anchor;
        let expected = open.next_effect().filter(|&(_, own, action)| match (action, event.kind) {
            (Action::Acquire(_), Kind::Acquire | Kind::InterruptibleAcquire) => own == anchor,
            (Action::Release(leaf), Kind::Release) => open.instance.object(leaf) == Some(event.object),
            (Action::Wait { .. }, Kind::Call) => own == anchor && event.a <= Call::TimedWait as i64,
            (Action::Wait { .. }, Kind::Returned) => event.a != Outcome::Interrupted as i64,
            (Action::Notify { .. }, Kind::Notify) | (Action::Set(..) | Action::Add(..), Kind::Write) => own == anchor,
            _ => false,
        });
        if let Some((index, ..)) = expected {
            open.taken = index + usize::from(event.kind != Kind::Call);
            open.effect_from = (event.sequence != 0).then(|| self.draft.length(strand));
        } else if !self.is_incidental(strand, &open, event) {
            return self.abandon(strand, *open);
        }
        self.live(strand).region = Some(open);
    }

    fn is_incidental(&mut self, strand: StrandId, open: &OpenRegion, event: &Event) -> bool {
        match event.kind {
            Kind::Release | Kind::ReadRelease => {
                let lock = self.draft.existing(Entity::Whole(event.object, Facet::Lock));
                let outer = lock.is_some_and(|lock| open.held.contains(&(lock, event.kind == Kind::ReadRelease)));
                open.polls() || !outer || self.live(strand).nesting.is_reentered(event.object)
            }
            Kind::Write => !open.polls(),
            Kind::Guard | Kind::Predicate | Kind::ClassUse | Kind::InitBegin | Kind::InitEnd => true,
            Kind::BracketBegin | Kind::BracketEnd => true,
            kind => kind as u8 <= Kind::Observe as u8,
        }
    }

    pub fn after_event_in_region(&mut self, strand: StrandId) {
        let Some(mut open) = self.live(strand).region.take() else { return };
        open.recorded.extend(open.effect_from.take().into_iter().flat_map(|from| from..self.draft.length(strand)));
        if open.instance.region.shape == Shape::While || open.next_effect().is_some() {
            self.live(strand).region = Some(open);
        } else if open.held == self.live(strand).nesting.locks() {
            open.latest = self.add(strand, Item::Nothing);
            self.replace_by_template(strand, *open);
        } else {
            self.abandon(strand, *open);
        }
    }

    /// The recording ends inside the region. Returns whether its template now stands for the strand's open wait.
    pub fn cut_off_region(&mut self, strand: StrandId) -> bool {
        let Some(mut open) = self.live(strand).region.take() else { return false };
        let waiting = matches!(open.next_effect(), Some((_, _, Action::Wait { .. })));
        let inside = waiting && !self.live(strand).calls.is_empty() || open.polls();
        if inside && formula::holds(&open.guard, &self.values) {
            open.latest = self.add(strand, Item::Nothing);
            self.replace_by_template(strand, *open);
            return true;
        }
        self.abandon(strand, *open);
        false
    }

    fn abandon(&mut self, strand: StrandId, open: OpenRegion) {
        let untouched = open.taken == 0 && self.live(strand).calls.is_empty();
        // The hook reads the leaves just before the code does, so the code may have found the guard false.
        if untouched && !formula::holds(&open.guard, &self.values) {
            return self.replace_by_template(strand, open);
        }
        if open.polls() {
            self.inexact.insert(open.anchor);
        }
        for &wait_set in &open.woken_on {
            self.observe(strand, Topic::Signals(wait_set), open.instance.at.site);
        }
        if !open.woken_on.is_empty() || open.polls() {
            self.follow_writers(strand, &open.instance);
        }
    }

    /// Puts the template at the latest test. The orders that the body learned come after it, and those that it told
    /// stay before it, so neither can hold up the wait.
    fn replace_by_template(&mut self, strand: StrandId, open: OpenRegion) {
        let own_locks: Vec<_> = open.template.iter().filter_map(|statement| lock_side(statement.op)).collect();
        let mut learned = Vec::new();
        let block = self.draft.block(open.template);
        let items = self.draft.items(strand);
        for (position, item) in items.iter_mut().enumerate().take(open.latest).skip(open.first) {
            let replaced = match *item {
                _ if open.recorded.binary_search(&position).is_ok() => true,
                Item::Do(statement) => lock_side(statement.op).is_some_and(|side| own_locks.contains(&side)),
                _ => false,
            };
            if matches!(item, Item::After(..)) {
                learned.push(std::mem::replace(item, Item::Nothing));
            } else if replaced {
                *item = Item::Nothing;
            }
        }
        items[open.latest] = block;
        for item in learned {
            self.add(strand, item);
        }
    }
}
