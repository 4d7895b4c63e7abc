//! Class initialisation: a lock that the first user holds while it runs the initialiser.
//!
//! Any user could have been the first, so each gets a copy of the initialiser's outline, its locks and the classes it
//! uses, under a test that nobody has begun it. An initialiser that does more than that also stays where it ran, and
//! the other users are put after it.

use std::ops::Range;

use protocol::log::Event;
use protocol::meta::Role;
use tracelang::{Map, ObjectId, ObjectKind, Op, Relation, Set, Statement};

use super::board::Token;
use super::builder::{At, Builder};
use super::draft::{Entity, Item, is_acquire, lock_side, release_of};
use super::sites::Detail;
use super::walk::StrandId;

const DEEPEST_COPY: usize = 24;
const LONGEST_COPY: usize = 2000;
const INITIALISATION: Detail = Detail::Call("class initialisation");

type ClassId = u32;

/// A class, then its superclasses.
#[derive(Clone)]
struct Use {
    classes: Vec<ClassId>,
    at: At,
}

#[derive(Clone)]
enum Line {
    Lock(Statement),
    Use(Use),
}

#[derive(Default)]
struct Class {
    begun: bool,
    /// Where its initialiser ended.
    end: Option<Token>,
    /// Its initialiser does more than its outline says.
    stays: bool,
    outline: Vec<Line>,
    /// Empty items, of users that came before its end.
    early_users: Vec<Token>,
}

pub struct OpenInitialiser {
    class: ClassId,
    /// An empty item, for the acquire.
    start: usize,
    floor: usize,
    at: At,
    nested: Vec<Range<usize>>,
}

#[derive(Default)]
pub struct Classes<'a> {
    ids: Map<&'a str, ClassId>,
    classes: Vec<Class>,
    /// By the strand and position of the empty item that is filled in at the end.
    uses: Map<(StrandId, usize), Use>,
    used: Set<(StrandId, ClassId)>,
}

impl<'a> Builder<'a> {
    fn class(&mut self, name: &'a str) -> ClassId {
        *self.classes.ids.entry(name).or_insert_with(|| {
            self.classes.classes.push(Class::default());
            self.draft.classes.push(name);
            self.draft.classes.len() as ClassId - 1
        })
    }

    fn class_lock(&mut self, class: ClassId) -> ObjectId {
        self.draft.object(Entity::Initialisation(class), || ObjectKind::Lock)
    }

    pub fn use_class(&mut self, strand: StrandId, event: &Event) {
        let at = self.arrive(strand, event.place, INITIALISATION);
        if let Some(Role::ClassUse { classes }) = self.catalog.place(event.place).role {
            let classes = classes.iter().map(|name| self.class(name)).collect();
            self.add_use(strand, Use { classes, at });
        }
    }

    fn add_use(&mut self, strand: StrandId, usage: Use) {
        let Some(&first) = usage.classes.first() else { return };
        let is_ready = |&class: &ClassId| {
            let class = &self.classes.classes[class as usize];
            class.end.map_or(!class.begun, |end| self.knows(strand, end))
        };
        let ready = usage.classes.iter().all(is_ready) && self.classes.classes[first as usize].begun;
        let repeated = !self.classes.used.insert((strand, first));
        // What an initialiser uses is part of its outline, for the threads that know less.
        if (ready || repeated) && self.live(strand).initialisers.is_empty() {
            return;
        }
        let position = self.add(strand, Item::Nothing);
        for &id in &usage.classes {
            let class = &self.classes.classes[id as usize];
            match class.end {
                Some(end) if class.stays => self.learn(strand, end, usage.at.site),
                Some(_) => {}
                None => {
                    let position = self.add(strand, Item::Nothing) as u32;
                    self.classes.classes[id as usize].early_users.push(Token { strand, position });
                }
            }
        }
        self.classes.uses.insert((strand, position), usage);
    }

    pub fn begin_initialiser(&mut self, strand: StrandId, event: &Event) {
        let Some(Role::Initialiser { class }) = self.catalog.place(event.place).role else { return };
        let class = self.class(class);
        // A second class of the same name, from another loader, is left as it ran.
        if self.classes.classes[class as usize].begun {
            return;
        }
        let at = At::site(self.site(strand, event.place, INITIALISATION));
        if !self.classes.used.contains(&(strand, class)) {
            self.add_use(strand, Use { classes: vec![class], at });
        }
        self.classes.classes[class as usize].begun = true;
        let (start, live) = (self.add(strand, Item::Nothing), self.live(strand));
        let floor = live.nesting.enter_scope();
        live.initialisers.push(OpenInitialiser { class, start, floor, at, nested: Vec::new() });
    }

    pub fn end_initialiser(&mut self, strand: StrandId, event: &Event) {
        let Some(Role::Initialiser { class }) = self.catalog.place(event.place).role else { return };
        let class = self.class(class);
        let Some(open) = self.live(strand).initialisers.pop_if(|open| open.class == class) else { return };
        self.live(strand).nesting.leave_scope(open.floor);
        let (outline, whole) = self.outline(strand, &open);
        if whole {
            for position in open.start..self.draft.length(strand) {
                self.classes.uses.remove(&(strand, position));
            }
            self.draft.items(strand)[open.start..].fill(Item::Nothing);
        } else {
            let lock = self.hold_class(strand, &open);
            self.emit(strand, Op::Release(lock), At::default());
        }
        let end = self.token(strand);
        let class = &mut self.classes.classes[class as usize];
        (class.end, class.stays, class.outline) = (Some(end), !whole, outline);
        for user in std::mem::take(&mut class.early_users).into_iter().filter(|user| !whole && user.strand != strand) {
            self.draft.items(user.strand)[user.position as usize] = Item::After(end, None);
        }
        if let Some(outer) = self.live(strand).initialisers.last_mut().filter(|_| !whole) {
            outer.nested.push(open.start..end.position as usize);
        }
    }

    fn hold_class(&mut self, strand: StrandId, open: &OpenInitialiser) -> ObjectId {
        let lock = self.class_lock(open.class);
        self.draft.items(strand)[open.start] = Item::Do(open.at.statement(Op::Acquire(lock)));
        lock
    }

    /// The recording ends inside these initialisers.
    pub fn cut_off_initialisers(&mut self, strand: StrandId) {
        for open in std::mem::take(&mut self.live(strand).initialisers) {
            self.hold_class(strand, &open);
            self.classes.classes[open.class as usize].stays = true;
        }
    }

    /// The outline as far as nothing can hold it back, and whether that is all that the initialiser does.
    fn outline(&self, strand: StrandId, open: &OpenInitialiser) -> (Vec<Line>, bool) {
        let (mut lines, mut held, mut whole) = (Vec::new(), Vec::new(), open.nested.is_empty());
        let items = self.draft.strands[strand as usize].items.iter().enumerate().skip(open.start);
        for (position, item) in items.filter(|(position, _)| !open.nested.iter().any(|range| range.contains(position)))
        {
            let statement = match *item {
                Item::Nothing => {
                    lines.extend(self.classes.uses.get(&(strand, position)).cloned().map(Line::Use));
                    continue;
                }
                Item::Do(Statement { op: Op::Set(..) | Op::Add(..) | Op::Up(..) | Op::Start(_), .. }) => {
                    whole = false;
                    continue;
                }
                Item::Do(statement) if lines.len() < LONGEST_COPY => statement,
                _ => Statement::new(Op::Unrecorded, None),
            };
            match lock_side(statement.op).map(|side| (side, held.iter().rposition(|&other| other == side))) {
                Some((side, _)) if is_acquire(statement.op) => held.push(side),
                Some((_, Some(index))) => drop(held.remove(index)),
                _ => {
                    whole = false;
                    break;
                }
            }
            lines.push(Line::Lock(statement));
        }
        whole &= held.is_empty();
        lines.extend(held.into_iter().rev().map(|side| Line::Lock(Statement::new(release_of(side), None))));
        (lines, whole)
    }

    /// Fills in the uses, now that every outline is known. Returns whether they all fitted.
    pub fn copy_initialisers(&mut self, budget: usize) -> bool {
        let mut uses: Vec<_> = std::mem::take(&mut self.classes.uses).into_iter().collect();
        uses.sort_unstable_by_key(|entry| entry.0);
        for ((strand, position), usage) in uses {
            let mut copy = Expansion::default();
            if self.copy_use(&usage.classes, usage.at, &mut copy) {
                if self.draft.size > budget {
                    return false;
                }
                self.draft.items(strand)[position] = self.draft.block(copy.statements);
            }
        }
        true
    }

    /// Returns whether the use can take part in a deadlock; if not, nothing is added.
    fn copy_use(&mut self, classes: &[ClassId], at: At, copy: &mut Expansion) -> bool {
        let Some((&class, superclasses)) = classes.split_first() else { return false };
        if copy.path.contains(&class) {
            return copy.path.last() != Some(&class);
        }
        let full = copy.path.len() == DEEPEST_COPY || copy.statements.len() > LONGEST_COPY;
        if full || !copy.visited.insert(class) {
            return false;
        }
        let (start, lock) = (copy.statements.len(), self.class_lock(class));
        let begun = self.draft.variable(Entity::Begun(class), 0);
        let is_first = self.draft.compare(begun, Relation::Equal, 0);
        copy.statements.push(at.statement(Op::Acquire(lock)));
        copy.statements.extend([Op::If(is_first), Op::Set(begun, 1)].map(|op| Statement::new(op, None)));
        copy.path.push(class);
        let mut matters = self.copy_use(superclasses, At::site(at.site), copy);
        matters |= self.classes.classes[class as usize].stays;
        for line in self.classes.classes[class as usize].outline.clone() {
            matters |= match line {
                Line::Use(usage) => self.copy_use(&usage.classes, At { visit: 1, ..usage.at }, copy),
                Line::Lock(statement) => {
                    copy.statements.push(Statement { visit: 1, ..statement });
                    true
                }
            };
        }
        copy.path.pop();
        copy.statements.extend([Op::End, Op::Release(lock)].map(|op| Statement::new(op, None)));
        if !matters {
            copy.statements.truncate(start);
        }
        matters
    }
}

#[derive(Default)]
struct Expansion {
    statements: Vec<Statement>,
    /// The classes that are being initialised.
    path: Vec<ClassId>,
    visited: Set<ClassId>,
}
