//! The state that guards read. A write to it needs a hook wherever it stands, perhaps in a class that is loaded
//! before the guard's, so each package is scanned as a whole when the first of its classes is met.

use super::Plan;
use super::planner::{Lessons, plan};
use super::targets::{Kind, helper_kind, targets};
use super::value::Term;
use crate::anchor::hash;
use crate::calls::{self, entry_at, is_wait_or_notify};
use crate::classes::{Body, FieldInfo, Location, Scope, package_of};
use bytecode::op::*;
use bytecode::{Access, Class, Constant};
use fxhash::{FxHashMap, FxHashSet};
use protocol::codes::Call;
use protocol::meta::{FieldId, Read};
use std::cell::RefCell;

const TARGET_NAMES: &str = "wait notify notifyAll await awaitNanos awaitUntil awaitUninterruptibly timedWait signal \
    signalAll sleep yield onSpinWait park parkNanos";

/// How a package's guards get at collections, atomics and arrays.
#[derive(Default)]
struct Containers {
    reads_sizes: bool,
    /// Through a local or a field that was handed the object, so other code may know it by any name.
    shares_sizes: bool,
    shares_atomics: bool,
    reads_cells: bool,
}

#[derive(Default)]
pub(crate) struct Watch {
    scanned: FxHashSet<(Location, u64)>,
    fields: FxHashSet<FieldId>,
    field_names: FxHashSet<u64>,
    /// The fields that hold a collection or an atomic which a guard reads.
    holders: FxHashSet<FieldId>,
    containers: FxHashMap<u64, Containers>,
    helpers: FxHashMap<u64, Kind>,
    helper_names: FxHashSet<u64>,
    doubtful: FxHashSet<u64>,
    waiting_packages: FxHashSet<u64>,
    /// Whether a small method reads any of this; forgotten whenever there is more of it.
    readers: RefCell<FxHashMap<u64, bool>>,
    annotated: bool,
}

fn package_key(class: &Class) -> u64 {
    hash(&[package_of(&class.name)])
}

impl Watch {
    /// The plan of each method of the scope's own class.
    pub fn plans(&mut self, scope: &Scope) -> Vec<Plan> {
        let pool = &scope.own.pool;
        let referred = (0..pool.constants().len()).filter_map(|index| match *pool.get(index as u16) {
            Constant::Field { class, .. } => scope.locate(pool.class(class).ok()?),
            Constant::Method { class, .. } => Some((scope.neighbour(pool.class(class).ok()?)?, scope.home)),
            _ => None,
        });
        for (class, location) in referred.chain([(scope.own, scope.home)]) {
            if self.scanned.insert((location, package_key(class))) {
                self.scan(scope, &scope.package(package_of(&class.name), location));
            }
        }
        if !scope.is_shelved {
            self.scan(scope, &[scope.own]);
        }
        let plan_of =
            |index| scope.body(scope.own, index).map(|body| self.study(scope, body, true)).unwrap_or_default();
        (0..scope.own.methods.len()).map(plan_of).collect()
    }

    /// Has the packages of a location scanned again, because it has more classes now.
    pub fn rescan(&mut self, location: Location) {
        self.scanned.retain(|&(scanned, _)| scanned != location);
    }

    fn scan<'s>(&mut self, scope: &Scope<'s>, classes: &[&'s Class<'s>]) {
        const ROUNDS: usize = 3;
        let mentions = |class: &Class, is_wanted: &dyn Fn(&str) -> bool| {
            let pool = &class.pool;
            let is_method = |&index: &u16| matches!(pool.get(index), Constant::Method { .. });
            (0..pool.constants().len() as u16)
                .filter(is_method)
                .any(|index| pool.member(index).is_ok_and(|it| is_wanted(it.name)))
        };
        let uses_annotations = |class: &&Class| {
            class
                .pool
                .constants()
                .iter()
                .any(|it| matches!(it, Constant::Utf8(text) if text.starts_with("stalemate/annotations/")))
        };
        self.annotated |= classes.iter().any(uses_annotations);
        let names: FxHashSet<_> = TARGET_NAMES.split_ascii_whitespace().collect();
        let mut bodies = Vec::new();
        // Each round finds the callers of the helpers that the one before found.
        for _ in 0..ROUNDS {
            let is_target = |name: &str| names.contains(name) || self.may_be_helper(name);
            let may_spin = |class: &Class| {
                class.fields.iter().any(|it| it.access.has(Access::VOLATILE) || it.descriptor.contains("/atomic/"))
            };
            let candidates = classes.iter().filter(|class| mentions(class, &is_target) || may_spin(class));
            bodies = candidates
                .flat_map(|class| scope.bodies(class))
                .filter(|body| !targets(scope, self, body).is_empty())
                .collect();
            let known = self.helpers.len();
            for &body in &bodies {
                if let Some(kind) =
                    (!self.helpers.contains_key(&body.id())).then(|| helper_kind(scope, self, body)).flatten()
                {
                    self.helpers.insert(body.id(), kind);
                    self.helper_names.insert(hash(&[&body.method.name]));
                }
            }
            if self.helpers.len() == known {
                break;
            }
        }
        // What is watched for a notification depends on the waits.
        for kinds in [&[Kind::Wait, Kind::Sleep][..], &[Kind::Notify]] {
            for &body in &bodies {
                if targets(scope, self, body).iter().any(|target| kinds.contains(&target.kind)) {
                    self.study(scope, body, false);
                }
            }
        }
    }

    fn study<'s>(&mut self, scope: &Scope<'s>, body: &'s Body<'s>, with_reads: bool) -> Plan {
        let (plan, Lessons { watched, doubtful, waits }) = plan(scope, self, body, with_reads);
        self.doubtful.extend(doubtful);
        self.waiting_packages.extend(waits.then(|| package_key(body.class)));
        watched.iter().for_each(|term| self.add(scope, term, body));
        plan
    }

    fn add<'s>(&mut self, scope: &Scope<'s>, term: &Term<'s>, reader: &Body) {
        let field = term.path.fields.last().copied();
        let is_new = match field {
            Some(field) if term.read == Read::Variable => {
                self.field_names.insert(hash(&[&field.member.name]));
                self.fields.insert(field.id)
            }
            _ if term.read == Read::Cell => {
                let containers = self.containers.entry(package_key(reader.class)).or_default();
                !std::mem::replace(&mut containers.reads_cells, true)
            }
            _ => {
                let is_shared = field.is_none_or(|field| scope.contents(field).is_none());
                let containers = self.containers.entry(package_key(reader.class)).or_default();
                containers.reads_sizes |= term.read == Read::Size;
                containers.shares_sizes |= term.read == Read::Size && is_shared;
                containers.shares_atomics |= term.read == Read::Atomic && is_shared;
                field.is_some_and(|field| self.holders.insert(field.id))
            }
        };
        if is_new {
            self.readers.get_mut().retain(|_, reads| *reads);
        }
    }

    /// Whether any class so far uses the annotation library.
    pub fn is_annotated(&self) -> bool {
        self.annotated
    }

    pub fn reads_field(&self, field: FieldInfo) -> bool {
        self.fields.contains(&field.id)
    }

    /// Whether a guard in the method's package reads the first element of an array.
    pub fn reads_cells(&self, body: &Body) -> bool {
        self.containers.get(&package_key(body.class)).is_some_and(|it| it.reads_cells)
    }

    /// Whether a guard may read the collection or atomic that a call is made on.
    pub fn reads_receiver<'s>(&self, scope: &Scope<'s>, body: &Body<'s>, index: usize) -> bool {
        let containers = self.containers.get(&package_key(body.class));
        if self.holders.is_empty() && containers.is_none() {
            return false;
        }
        let field = calls::receiver_field(scope, body, index);
        if field.is_some_and(|field| self.holders.contains(&field.id)) {
            return true;
        }
        let (Some(containers), Some(call)) = (containers, body.call(index)) else { return false };
        if call.class.contains("/atomic/") {
            return containers.shares_atomics && !call.class.ends_with("Array") && !call.class.ends_with("Adder");
        }
        let does = |is_wanted: fn(Call) -> bool| {
            body.indices().any(|at| entry_at(scope, body, at).is_some_and(|it| is_wanted(it.call)))
        };
        let locks = || {
            body.is_synchronized()
                || body.indices().any(|at| body.opcode(at) == MONITORENTER)
                || does(|call| call == Call::Lock)
        };
        let is_fresh = body.receiver(index).is_some_and(|maker| body.opcode(maker) == NEW);
        containers.shares_sizes
            && (locks()
                || call.class.starts_with("java/util/concurrent/")
                || is_fresh && does(|call| call == Call::Spawn))
            || containers.reads_sizes
                && !is_fresh
                && field.is_none_or(|it| scope.contents(it).is_none())
                && does(is_wait_or_notify)
    }

    pub(super) fn reads(&self, term: &Term, reader: &Body) -> bool {
        let (field, containers) = (term.path.fields.last(), self.containers.get(&package_key(reader.class)));
        match term.read {
            Read::Variable => field.is_some_and(|&field| self.reads_field(field)),
            Read::Cell => self.reads_cells(reader),
            _ if field.is_some_and(|field| self.holders.contains(&field.id)) => true,
            Read::Size => containers.is_some_and(|it| it.shares_sizes),
            _ => containers.is_some_and(|it| it.shares_atomics),
        }
    }

    /// A quick test by name, before a field is resolved.
    pub(super) fn may_read(&self, field_name: &str) -> bool {
        self.field_names.contains(&hash(&[field_name]))
    }

    pub(super) fn remember_reader(&self, method: u64, reads: impl FnOnce() -> bool) -> bool {
        let known = self.readers.borrow().get(&method).copied();
        let reads = known.unwrap_or_else(reads);
        self.readers.borrow_mut().insert(method, reads);
        reads
    }

    pub(super) fn may_be_helper(&self, method_name: &str) -> bool {
        self.helper_names.contains(&hash(&[method_name]))
    }

    pub(super) fn helper(&self, method: u64) -> Option<Kind> {
        self.helpers.get(&method).copied()
    }

    pub(super) fn has_waits_near(&self, body: &Body) -> bool {
        self.waiting_packages.contains(&package_key(body.class))
    }

    pub(super) fn is_doubtful(&self, method: u64) -> bool {
        self.doubtful.contains(&method)
    }
}
