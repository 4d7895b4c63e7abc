//! The log's metadata, indexed. Every look-up tolerates an id that was never declared.

use protocol::codes::Sort;
use protocol::log::{Declaration, Log};
use protocol::meta::{Action, Anchor, Field, FieldId, Frame, Meta, Region, Role, StuckThread};
use tracelang::{Map, Recording};

#[derive(Clone, Copy, Default)]
pub struct Place<'a> {
    pub anchor: Anchor,
    pub frames: &'a [Frame],
    pub role: Option<&'a Role>,
}

#[derive(Clone, Copy)]
pub struct JavaThread<'a> {
    pub name: &'a str,
    pub daemon: bool,
    pub lineage: u64,
}

#[derive(Default)]
pub struct Catalog<'a> {
    objects: &'a [Declaration],
    places: Map<u32, Place<'a>>,
    classes: Map<u32, &'a str>,
    fields: Map<FieldId, &'a Field>,
    threads: Map<u32, JavaThread<'a>>,
    pub stuck: &'a [StuckThread],
    /// As far as the metadata tells.
    pub recording: Recording,
}

impl<'a> Catalog<'a> {
    pub fn new(log: &'a Log) -> Self {
        let mut catalog = Self { objects: &log.objects, ..Self::default() };
        let mut roles = Map::default();
        for meta in &log.meta {
            match meta {
                Meta::Jvm { title, .. } => catalog.recording.title.clone_from(title),
                Meta::Place { id, anchor, frames } => {
                    catalog.places.insert(*id, Place { anchor: *anchor, frames: callers(frames), role: None });
                }
                Meta::Site { anchor, role } => {
                    roles.insert(*anchor, role);
                    catalog.learn_fields(role);
                }
                Meta::Class { id, name } => drop(catalog.classes.insert(*id, name)),
                Meta::Thread { id, name, daemon, lineage } => {
                    catalog.threads.entry(*id).or_insert(JavaThread { name, daemon: *daemon, lineage: *lineage });
                }
                Meta::Instrumented => catalog.recording.classes += 1,
                Meta::Note(note) => catalog.recording.notes.push(note.clone()),
                Meta::Truncated => catalog.recording.truncated = true,
                Meta::Ended { millis } => catalog.recording.millis = *millis,
                Meta::Hung(stuck) => catalog.stuck = stuck,
            }
        }
        for place in catalog.places.values_mut() {
            place.role = roles.get(&place.anchor).copied();
        }
        catalog.recording.threads = catalog.threads.len() as u64;
        catalog
    }

    fn learn_fields(&mut self, role: &'a Role) {
        match role {
            Role::Write { field: Some(field), .. } => drop(self.fields.insert(field.id, field)),
            Role::Guard(region) => {
                let last_fields = region.leaves.iter().filter_map(|leaf| leaf.fields.last());
                self.fields.extend(last_fields.map(|field| (field.id, field)));
            }
            _ => {}
        }
    }

    #[inline]
    pub fn place(&self, id: u32) -> Place<'a> {
        self.places.get(&id).copied().unwrap_or_default()
    }

    pub fn region(&self, place: u32) -> Option<&'a Region> {
        match self.place(place).role {
            Some(Role::Guard(region)) => Some(region),
            _ => None,
        }
    }

    pub fn thread(&self, id: u32) -> Option<JavaThread<'a>> {
        self.threads.get(&id).copied()
    }

    pub fn field(&self, id: FieldId) -> Option<&'a Field> {
        self.fields.get(&id).copied()
    }

    pub fn object_count(&self) -> usize {
        self.objects.len()
    }

    fn declaration(&self, object: u32) -> Option<&Declaration> {
        self.objects.get((object as usize).checked_sub(1)?)
    }

    pub fn sort(&self, object: u32) -> Sort {
        self.declaration(object).map_or(Sort::Plain, |declaration| declaration.sort)
    }

    pub fn detail(&self, object: u32) -> i64 {
        self.declaration(object).map_or(0, |declaration| declaration.detail)
    }

    pub fn class_of(&self, object: u32) -> &'a str {
        self.declaration(object).and_then(|object| self.classes.get(&object.class)).copied().unwrap_or("Object")
    }

    pub fn has_read_side(&self, lock: u32) -> bool {
        matches!(self.sort(lock), Sort::ReadWriteLock | Sort::StampedLock)
    }

    /// A monitor cannot outlive its block, so a missing release is a lost event and not a leak.
    pub fn is_monitor(&self, lock: u32) -> bool {
        !self.has_read_side(lock) && !self.class_of(lock).starts_with("java.util.concurrent.locks.ReentrantLock$")
    }

    /// The lock that a wait on this monitor or condition lets go of.
    pub fn lock_of(&self, wait_set: u32) -> u32 {
        if self.sort(wait_set) == Sort::Condition { self.detail(wait_set) as u32 } else { wait_set }
    }
}

/// The leaf that names the lock or wait set of an action.
pub fn lock_leaf(action: Action) -> Option<usize> {
    match action {
        Action::Acquire(on) | Action::Release(on) | Action::Wait { on, .. } | Action::Notify { on, .. } => Some(on),
        Action::Set(..) | Action::Add(..) | Action::Sleep => None,
    }
}

/// The stack without the annotation library's own frames.
fn callers(frames: &[Frame]) -> &[Frame] {
    &frames[frames.iter().take_while(|frame| frame.class.starts_with("stalemate.annotations.")).count()..]
}
