//! The locks that a thread holds, and the record of each time that it asks for one.

use std::cell::Cell;
use std::rc::Rc;

use super::heap::{Context, Kind, Slot};
use super::machine::Machine;
use super::routine::Call;
use super::timeline::{Moment, Signal};
use super::value::{Identity, ObjectId, Objects, Value, identity};
use crate::cycles::Condition;
use crate::report::Place;
use crate::symbol::Symbol;

const MOST_HOLDS: usize = 16;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Mode {
    Monitor,
    Exclusive,
    Shared,
    /// One of several permits of a semaphore.
    Permit,
    /// Not a lock but the end of a thread, which that thread holds while it runs.
    Join,
}

#[derive(Clone)]
pub struct Hold {
    /// `None` for the monitor of an object that is not known.
    pub objects: Option<Objects>,
    pub mode: Mode,
    pub calls: Rc<[Place]>,
    /// Every path to here holds it.
    pub is_certain: bool,
    /// Some path has released it. Where paths meet, that tells `if (x) unlock()` from `if (x) lock()`.
    is_released: Rc<Cell<bool>>,
}

/// What a thread holds at a point, and what it has waited for on every path there.
#[derive(Clone, Default)]
pub struct Sync {
    pub held: Rc<Vec<Hold>>,
    /// Sorted.
    pub awaited: Rc<Vec<Signal>>,
}

/// A thread blocks until it gets one of `wanted`.
pub struct Request {
    pub moment: Moment,
    pub held: Rc<Vec<Hold>>,
    pub wanted: Objects,
    pub mode: Mode,
    pub calls: Rc<[Place]>,
}

impl Hold {
    fn is_of(&self, mode: Mode, test: impl FnOnce(&Objects) -> bool) -> bool {
        self.mode == mode && self.objects.as_ref().is_some_and(test)
    }
}

impl Sync {
    pub fn without_locks(&self) -> Self {
        Self { held: Rc::default(), awaited: self.awaited.clone() }
    }

    pub fn note_awaited(&mut self, signal: Signal) {
        if let Err(position) = self.awaited.binary_search(&signal) {
            Rc::make_mut(&mut self.awaited).insert(position, signal);
        }
    }

    pub fn leave_monitor(&mut self) {
        if let Some(last) = self.held.iter().rposition(|hold| hold.mode == Mode::Monitor) {
            Rc::make_mut(&mut self.held).remove(last);
        }
    }

    pub fn held_objects(&self) -> Vec<(&[ObjectId], Mode)> {
        self.held
            .iter()
            .map(|hold| (hold.objects.as_ref().map_or(&[][..], |objects| &objects.ids), hold.mode))
            .collect()
    }

    pub fn join(&mut self, other: &Self) {
        if !Rc::ptr_eq(&self.awaited, &other.awaited) {
            Rc::make_mut(&mut self.awaited).retain(|signal| other.awaited.binary_search(signal).is_ok());
        }
        if Rc::ptr_eq(&self.held, &other.held) {
            return;
        }
        let held = Rc::make_mut(&mut self.held);
        if held.iter().map(|hold| hold.mode).eq(other.held.iter().map(|hold| hold.mode)) {
            for (own, &Hold { objects: ref theirs, is_certain, .. }) in held.iter_mut().zip(other.held.iter()) {
                own.objects = own.objects.iter().chain(theirs).cloned().reduce(|own, theirs| own.join(&theirs));
                own.is_certain &= is_certain;
            }
        } else {
            let is_in = |list: &[Hold], hold: &Hold| {
                list.iter().any(|other| hold.mode == other.mode && hold.calls == other.calls)
            };
            let only_theirs: Vec<_> = other.held.iter().filter(|hold| !is_in(held, hold)).cloned().collect();
            held.iter_mut().for_each(|hold| hold.is_certain &= is_in(&other.held, hold));
            held.extend(only_theirs.into_iter().map(|hold| Hold { is_certain: false, ..hold }));
            held.retain(|hold| hold.is_certain || (hold.mode != Mode::Monitor && !hold.is_released.get()));
        }
    }

    /// The same, given that the value with this identity is the object `id`.
    pub fn narrowed(&self, identity: Identity, id: ObjectId) -> Self {
        let is_affected = |objects: &Objects| identity != 0 && objects.identity == identity && objects.ids.len() > 1;
        let mut narrowed = self.clone();
        if self.held.iter().filter_map(|hold| hold.objects.as_ref()).any(is_affected) {
            let held = Rc::make_mut(&mut narrowed.held).iter_mut().filter_map(|hold| hold.objects.as_mut());
            held.filter(|objects| is_affected(objects)).for_each(|objects| objects.ids = Rc::new([id]));
        }
        narrowed
    }
}

impl Machine<'_> {
    pub fn acquire(&mut self, lock: &Value, mode: Mode, sync: &mut Sync) {
        if let Some(top) = self.stack.last().filter(|top| self.is_own(self.program.owner(top.method).id)) {
            *self.pass.lock_places.entry((top.method, top.line)).or_default() |= lock.objects().is_some();
        }
        if let Some(wanted) = lock.objects() {
            let covers = |hold: &Hold| {
                let is_same = |held: &Objects| held.is_same(wanted);
                hold.is_of(mode, is_same) || (mode == Mode::Shared && hold.is_of(Mode::Exclusive, is_same))
            };
            match sync.held.iter().any(covers) {
                true => self.pass.removed.count(Condition::NonReentrant),
                false => self.request(wanted, mode, sync),
            }
        }
        self.hold(lock.objects(), mode, sync);
    }

    pub fn hold_tried(&mut self, lock: &Objects, sync: &mut Sync) {
        let (lock, mode) = self.whole_lock(&Value::Objects(lock.clone()));
        let count_before = sync.held.len();
        self.hold(lock.objects(), mode, sync);
        // Each test of the result takes it anew, so it must not outlast the branch.
        sync.held[count_before..].iter().for_each(|hold| hold.is_released.set(true));
    }

    fn hold(&mut self, objects: Option<&Objects>, mode: Mode, sync: &mut Sync) {
        if mode == Mode::Monitor || (objects.is_some() && sync.held.len() < MOST_HOLDS) {
            Rc::make_mut(&mut sync.held).push(Hold {
                objects: objects.cloned(),
                mode,
                calls: self.calls(),
                is_certain: true,
                is_released: Rc::default(),
            });
        }
    }

    /// Of the requests that differ only in their callers, the one with the shortest call path is kept.
    pub fn request(&mut self, wanted: &Objects, mode: Mode, sync: &Sync) {
        let (moment, calls) = (self.moment(sync), self.calls());
        let own_place = crate::report::own_place(self.program, &calls);
        let ranks: Vec<_> = sync.held.iter().filter_map(|hold| hold.objects.as_ref()).map(|held| held.rank).collect();
        let certain = sync.held.iter().filter(|hold| hold.is_certain).count();
        let key = identity((&moment, sync.held_objects(), ranks, certain, &wanted.ids, wanted.rank, mode, own_place));
        self.spend(wanted.ids.len() * sync.held_objects().iter().map(|(ids, _)| ids.len()).sum::<usize>());
        let request = Request { moment, held: sync.held.clone(), wanted: wanted.clone(), mode, calls };
        let requests = &mut self.pass.requests;
        match *self.pass.known_requests.entry(key).or_insert(requests.len()) {
            new if new == requests.len() => requests.push(request),
            known if request.calls.len() < requests[known].calls.len() => requests[known] = request,
            _ => {}
        }
    }

    fn release(lock: &Value, mode: Mode, sync: &mut Sync) {
        let Some(lock) = lock.objects() else { return };
        let same = sync.held.iter().rposition(|hold| hold.is_of(mode, |held| held.is_same(lock)));
        if let Some(position) =
            same.or_else(|| sync.held.iter().position(|hold| hold.is_of(mode, |held| held.overlaps(lock))))
        {
            Rc::make_mut(&mut sync.held).remove(position).is_released.set(true);
        }
    }

    /// Both halves of a read-write lock stand for the whole.
    fn whole_lock(&self, lock: &Value) -> (Value, Mode) {
        let (mut whole, mut mode) = (Value::Nothing, Mode::Exclusive);
        for &id in lock.ids() {
            let Kind::Half { of, shared } = self.heap[id].kind else { return (lock.clone(), Mode::Exclusive) };
            whole = whole.union(&Value::object(of));
            mode = if shared { Mode::Shared } else { mode };
        }
        (whole.with_identity(lock.identity()).with_rank(lock.objects().map(|lock| lock.rank).unwrap_or_default()), mode)
    }

    fn half(&mut self, lock: &Value, shared: bool) -> Value {
        let half =
            |&of| Value::object(self.allocate(Context::root((of, shared)), Symbol::LOCK, Kind::Half { of, shared }));
        let halves = lock.ids().iter().map(half).fold(Value::Nothing, |all, half| all.union(&half));
        halves.with_identity(lock.identity()).with_rank(lock.objects().map(|lock| lock.rank).unwrap_or_default())
    }

    /// `None` if the call is not one on a lock.
    pub fn model_lock(&mut self, call: &Call, arguments: &[Value], sync: &mut Sync) -> Option<Value> {
        let receiver = arguments.first()?;
        if (call.jdk_class(), call.name.as_str()) == ("Object", "wait") {
            self.retake_after_wait(receiver, sync);
            return Some(Value::Nothing);
        }
        let permits =
            (call.jdk_class() == "Semaphore").then(|| self.heap.load_all(receiver, Slot::Length).exact()).flatten();
        let is_mutex = permits == Some(1);
        if permits > Some(1) && call.parameters.is_empty() {
            match call.name.as_str() {
                "acquire" | "acquireUninterruptibly" => self.hold(receiver.objects(), Mode::Permit, sync),
                "release" => Self::release(receiver, Mode::Permit, sync),
                _ => {}
            }
        }
        if !is_mutex && !call.declarer.starts_with("java/util/concurrent/locks/") {
            return None;
        }
        let (lock, mode) = self.whole_lock(receiver);
        match (call.name.trim_end_matches("Interruptibly").trim_end_matches("Uninterruptibly"), call.returns == "J") {
            ("lock" | "acquire" | "writeLock", _) if !call.returns.starts_with('L') => self.acquire(&lock, mode, sync),
            ("readLock", true) => self.acquire(&lock, Mode::Shared, sync),
            ("unlock" | "release" | "unlockWrite", _) => Self::release(&lock, mode, sync),
            ("unlockRead", _) => Self::release(&lock, Mode::Shared, sync),
            ("tryLock" | "tryAcquire", _) => {
                return Some(receiver.objects().cloned().map_or(Value::UNKNOWN, Value::Tried));
            }
            ("readLock" | "asReadLock", _) => return Some(self.half(receiver, true)),
            ("writeLock" | "asWriteLock", _) => return Some(self.half(receiver, false)),
            _ => return None,
        }
        Some(Value::UNKNOWN)
    }

    /// An update of a `ConcurrentHashMap` holds the key's bin, also while it calls a function. Returns the holds to
    /// go back to afterwards. Different keys are taken to be in different bins.
    pub fn lock_bin(&mut self, call: &Call, arguments: &[Value], sync: &mut Sync) -> Option<Rc<Vec<Hold>>> {
        const MAP: Symbol = Symbol::of("java/util/concurrent/ConcurrentHashMap");
        let [map, key, ..] = arguments else { return None };
        let map = map.only().filter(|&map| self.heap[map].class == MAP)?;
        let updates = ["compute", "merge", "put", "remove", "replace"].iter().any(|verb| call.name.starts_with(verb));
        (updates && (key.only().is_some() || key.exact().is_some())).then(|| {
            let bin = self.allocate(Context::root((map, key.only(), key.exact(), MAP)), MAP, Kind::Plain);
            let outside = sync.held.clone();
            self.acquire(&Value::object(bin), Mode::Exclusive, sync);
            outside
        })
    }

    /// A woken thread takes the monitor back while it still holds the locks that it took inside it.
    fn retake_after_wait(&mut self, monitor: &Value, sync: &Sync) {
        let Some(monitor) = monitor.objects() else { return };
        let mut woken = sync.clone();
        Rc::make_mut(&mut woken.held).retain(|hold| !hold.is_of(Mode::Monitor, |held| held.overlaps(monitor)));
        self.request(monitor, Mode::Monitor, &woken);
    }
}
