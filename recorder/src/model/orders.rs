//! Assumed orders. A strand that tells something leaves a token for where it stands; one that learns it is put after
//! that token. Tokens cost nothing in the program until somebody is put after them.

use protocol::codes::Kind;
use protocol::log::Event;
use tracelang::{Map, SiteId};

use super::board::{Board, Token, is_crowd};
use super::builder::Builder;
use super::draft::Item;
use super::template;
use super::values::Variable;
use super::walk::StrandId;

/// How far up its starters a strand looks for an order that it has inherited.
const ANCESTORS: usize = 8;

/// Where tokens are left. A bare number is an object of the log.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Topic {
    Location(i64),
    Variable(Variable),
    /// Notifications, releases, arrivals or completions.
    Signals(u32),
    /// The submission and the end of a task.
    Task(u32),
    /// The ends of the tasks of a pool, or of one worker.
    Finished(u32),
    /// The only worker of a pool is free.
    Turn(u32),
    /// The ends of all that keeps the JVM alive.
    Ends,
}

#[derive(Default)]
pub struct Orders {
    board: Board<Topic>,
    /// For a learner and a teller: how far the teller is known to be, and from which of the learner's items on.
    known: Map<(StrandId, StrandId), (u32, u32)>,
    tells: usize,
}

impl Builder<'_> {
    pub fn token(&mut self, strand: StrandId) -> Token {
        self.live(strand).nesting.synchronize();
        Token { strand, position: self.draft.length(strand) as u32 }
    }

    pub fn publish(&mut self, strand: StrandId, topic: Topic) {
        let token = self.token(strand);
        self.orders.board.publish(topic, token);
    }

    pub fn contribute(&mut self, strand: StrandId, topic: Topic) {
        let token = self.token(strand);
        self.orders.board.contribute(topic, token);
    }

    pub fn observe(&mut self, strand: StrandId, topic: Topic, site: Option<SiteId>) {
        let count = self.orders.board.tellers(&topic).len();
        for index in 0..count {
            self.learn(strand, self.orders.board.tellers(&topic)[index], site);
        }
        if is_crowd(count) {
            self.publish(strand, topic);
        }
    }

    pub fn tellers(&self, topic: Topic) -> &[Token] {
        self.orders.board.tellers(&topic)
    }

    /// Whoever looks at `to` is put after those who told `from`.
    pub fn pass_on(&mut self, from: Topic, to: Topic) {
        for token in self.tellers(from).to_vec() {
            self.orders.board.contribute(to, token);
        }
    }

    pub fn learn(&mut self, strand: StrandId, token: Token, site: Option<SiteId>) {
        if !self.knows(strand, token) {
            self.add(strand, Item::After(token, site));
            self.remember(strand, token);
        }
    }

    /// Notes that the strand's last item puts it after the token.
    pub fn remember(&mut self, strand: StrandId, token: Token) {
        self.orders.known.insert((strand, token.strand), (token.position, self.draft.length(strand) as u32));
    }

    /// Whether the strand is after the token in every schedule. It may miss that it is.
    pub fn knows(&self, strand: StrandId, token: Token) -> bool {
        let now = Token { strand, position: u32::MAX };
        let lineage = std::iter::successors(Some(now), |child| self.draft.strands[child.strand as usize].start);
        lineage.take(ANCESTORS).any(|point| {
            if point.strand == token.strand {
                return token.position <= point.position;
            }
            let known = self.orders.known.get(&(point.strand, token.strand));
            known.is_some_and(|&(position, since)| token.position <= position && since <= point.position)
        })
    }

    /// Which item a thread took from a collection matters only once it has left the monitor. Keeping that order out
    /// of the monitor leaves it in the shape that the checker can prove things about.
    pub fn postpone_observed(&mut self, strand: StrandId) {
        let observed = std::mem::take(&mut self.live(strand).observed);
        if observed.end == self.draft.length(strand) && !self.live(strand).nesting.is_empty() {
            let items = self.draft.items(strand)[observed].iter_mut().filter(|item| matches!(item, Item::After(..)));
            self.live[strand as usize].postponed.extend(items.map(|item| std::mem::replace(item, Item::Nothing)));
        }
    }

    /// Drafts the postponed orders, unless the event that comes next is part of taking the item.
    pub fn catch_up(&mut self, strand: StrandId, next: &Event) {
        let may_wait = || self.catalog.region(next.place).is_none_or(|region| region.body.iter().any(template::waits));
        let is_part = match next.kind {
            Kind::Write | Kind::Notify | Kind::Release | Kind::Observe => true,
            Kind::Guard => !may_wait(),
            _ => false,
        };
        if !is_part || self.live(strand).nesting.is_empty() {
            for item in std::mem::take(&mut self.live(strand).postponed) {
                self.add(strand, item);
            }
        }
    }

    pub fn hand_off(&mut self, strand: StrandId, event: &Event) {
        let topic = Topic::Location(event.a);
        if event.kind == Kind::Observe {
            let start = self.draft.length(strand);
            self.observe(strand, topic, None);
            self.live(strand).observed = start..self.draft.length(strand);
            return;
        }
        self.orders.tells += 1;
        let picked_up = self.survey.is_picked_up(self.orders.tells - 1);
        self.live(strand).tells += u64::from(picked_up);
        match (event.kind, picked_up) {
            (Kind::Publish, true) => self.publish(strand, topic),
            (Kind::Publish, false) => self.orders.board.forget(&topic),
            (_, true) => self.contribute(strand, topic),
            (_, false) => {}
        }
    }
}
