//! What a call does to a path: the JDK's methods are known, and the program's own are followed.

use super::machine::{Run, difference, monitor};
use super::state::{Deed, Ending, State, Step};
use super::value::{Path, Root, Sum, Term, Value};
use crate::anchor::Purpose;
use crate::calls::{self, Entry};
use crate::classes::{Body, has_prefix, is_among};
use crate::hooks;
use bytecode::op::*;
use bytecode::{Access, MemberRef};
use protocol::codes::Call;
use protocol::meta::{Read, Relation};

const DEEPEST_CALL: usize = 5;
const MOST_UNREADABLE_TESTS: usize = 2;
const LONGEST_CALLEE: usize = 160;

/// Classes whose methods neither synchronize nor change shared state.
const HARMLESS: &[&str] = &[
    "java/lang/Boolean",
    "java/lang/Character",
    "java/lang/Class",
    "java/lang/Double",
    "java/lang/Integer",
    "java/lang/Long",
    "java/lang/Math",
    "java/lang/String",
    "java/math/",
    "java/time/",
    "java/util/Date",
    "java/util/Objects",
    "java/util/Random",
    "java/util/concurrent/ThreadLocalRandom",
    "java/util/concurrent/TimeUnit",
    "kotlin/jvm/internal/Intrinsics",
    "scala/runtime/BoxesRunTime",
    "stalemate/annotations/",
];

pub(super) fn is_sleep(call: MemberRef) -> bool {
    match call.class {
        "java/util/concurrent/TimeUnit" => call.name == "sleep",
        "java/util/concurrent/locks/LockSupport" => is_among(call.name, "park parkNanos"),
        class => class == "java/lang/Thread" && is_among(call.name, "sleep yield onSpinWait"),
    }
}

fn is_harmless(call: MemberRef) -> bool {
    let is_throwable =
        call.class.ends_with("Exception") || call.class.ends_with("Error") || call.class.ends_with("Throwable");
    let is_jdk = call.class.starts_with("java/");
    has_prefix(call.class, HARMLESS)
        || is_throwable
        || call.name == "$jacocoInit"
        || is_jdk
            && is_among(
                call.name,
                "<init> nanoTime currentTimeMillis getName getId threadId getClass holdsLock arraycopy",
            )
        || is_jdk && is_among(call.name, "readLock writeLock isHeldByCurrentThread")
}

fn is_logging(call: MemberRef) -> bool {
    let class = call.class.rsplit('/').next().unwrap_or_default();
    let is_logger = ["Logger", "Log", "Category", "InfoStream", "Trace"].iter().any(|name| class.ends_with(name));
    is_among(call.class, "java/io/PrintStream java/io/PrintWriter")
        || is_logger
            && (call.name.starts_with("is")
                || is_among(call.name, "trace debug info warn warning error log fine finer finest message"))
}

/// Whether the call only passes time or logs.
pub(crate) fn is_idle_call(call: MemberRef) -> bool {
    is_sleep(call) || is_logging(call) || is_harmless(call)
}

/// Whether the call asks a collection something that its size decides.
pub(super) fn is_size_query(call: MemberRef) -> bool {
    call.descriptor.starts_with("()")
        && is_among(call.name, "size isEmpty empty peek peekFirst peekLast poll pollFirst pollLast")
}

struct Site<'c, 's> {
    index: usize,
    call: MemberRef<'s>,
    operands: &'c [Value<'s>],
    result_slots: u16,
}

impl<'s> Site<'_, 's> {
    fn receiver(&self) -> Option<Path<'s>> {
        self.operands.first()?.path()
    }

    fn opaque(&self, state: State<'s>) -> Vec<State<'s>> {
        self.giving(state, Value::Opaque)
    }

    fn giving(&self, state: State<'s>, value: Value<'s>) -> Vec<State<'s>> {
        vec![state.giving(value, self.result_slots)]
    }

    fn unknown(&self, mut state: State<'s>) -> Vec<State<'s>> {
        state.trail.lose_track();
        self.opaque(state)
    }
}

impl<'s> Run<'_, 's> {
    pub fn invoke(
        self,
        mut state: State<'s>,
        index: usize,
        operands: &[Value<'s>],
        result_slots: u16,
    ) -> Vec<State<'s>> {
        let Some(call) = self.body.call(index) else { return vec![state.ended(Ending::Lost)] };
        let (site, scope) = (Site { index, call, operands, result_slots }, self.machine.scope);
        let entry = calls::entry_at(scope, self.body, index);
        if is_sleep(call) || entry.is_some_and(|entry| entry.call == Call::Sleep) {
            self.perform_sleep(&mut state, index);
            site.opaque(state)
        } else if let Some(value) = self.known_result(&site) {
            site.giving(state, value)
        } else if let Some((deed, on)) = entry.and_then(|entry| synchronization(&site, entry)) {
            self.perform(&mut state, index, deed, on);
            site.opaque(state)
        } else if is_logging(call) {
            state.trail.is_noisy = true;
            site.opaque(state)
        } else if is_harmless(call) {
            site.opaque(state)
        } else if scope.declaration(call).is_some_and(|(class, _)| !class.name.starts_with("java/")) {
            let followed = scope.callee(self.body, index).and_then(|callee| self.follow(&state, &site, callee));
            followed.unwrap_or_else(|| site.unknown(state))
        } else {
            self.library_call(state, &site, entry)
        }
    }

    /// A sleep changes nothing, so the tests after it are still those of a guard.
    fn perform_sleep(self, state: &mut State<'s>, index: usize) {
        let was_late = state.trail.is_late;
        self.perform(state, index, Deed::Sleep, None);
        state.trail.is_late = was_late;
    }

    fn known_result(self, site: &Site<'_, 's>) -> Option<Value<'s>> {
        match (site.call.name, site.call.descriptor) {
            ("currentThread", "()Ljava/lang/Thread;") => Some(Value::Object(Path::of(Root::CurrentThread))),
            ("interrupted" | "isInterrupted", "()Z")
                if self.machine.ignores_interrupts && self.is_a(site, "java/lang/Thread") =>
            {
                Some(Value::int(0))
            }
            ("requireNonNull", _) if site.call.class == "java/util/Objects" => site.operands.first().cloned(),
            ("ordinal", "()I") if self.is_enum(site.call.class) => {
                Some(site.receiver().map_or(Value::Opaque, Value::Ordinal))
            }
            _ => None,
        }
    }

    fn is_a(self, site: &Site<'_, 's>, class: &str) -> bool {
        self.machine.scope.supertypes(site.call.class).contains(&class)
    }

    fn is_enum(self, class: &str) -> bool {
        self.machine.scope.class(class).is_some_and(|class| class.access.has(Access::ENUM))
    }

    fn library_call(self, mut state: State<'s>, site: &Site<'_, 's>, entry: Option<&Entry>) -> Vec<State<'s>> {
        let is_collection = self.is_a(site, "java/util/Collection") || self.is_a(site, "java/util/Map");
        let value = site.receiver().map(|path| path.read(if is_collection { Read::Size } else { Read::Atomic }));
        match (entry, value) {
            (_, Some(size)) if is_collection && is_size_query(site.call) => self.query_size(state, site, entry, size),
            (Some(entry), Some(atomic)) if entry.call == Call::AtomicGet => {
                state.trail.note_read(&atomic);
                site.giving(state, Value::Number(atomic.into()))
            }
            (Some(entry), Some(atomic)) if entry.call == Call::CompareAndSet && site.call.name == "compareAndSet" => {
                state.trail.note_read(&atomic);
                let unexpected = site.operands.get(1).and_then(|it| difference(&Value::Number(atomic.into()), it));
                self.truth(state, site, unexpected, |state| state.trail.lose_track())
            }
            _ if site.call.name == "equals" && site.operands.len() == 2 && self.is_enum(site.call.class) => {
                self.truth(state, site, difference(&site.operands[0], &site.operands[1]), |_| {})
            }
            (Some(entry), Some(value))
                if entry.holds_a_value() && !matches!(entry.call, Call::MapGet | Call::Learn | Call::Browse) =>
            {
                self.update(&mut state, site, entry, value);
                site.opaque(state)
            }
            _ if is_collection && is_among(site.call.name, "get getFirst getLast element contains containsKey") => {
                site.opaque(state)
            }
            _ => site.unknown(state),
        }
    }

    /// Gives whether `sum` is 0.
    fn truth(self, state: State<'s>, site: &Site, sum: Option<Sum<'s>>, if_so: impl Fn(&mut State)) -> Vec<State<'s>> {
        let give = |(mut state, is_zero): (State<'s>, bool)| {
            if is_zero {
                if_so(&mut state);
            }
            state.giving(Value::int(is_zero.into()), site.result_slots)
        };
        self.decide(state, site.index, sum, Relation::Equal).into_iter().map(give).collect()
    }

    fn query_size(
        self,
        mut state: State<'s>,
        site: &Site<'_, 's>,
        entry: Option<&Entry>,
        size: Term<'s>,
    ) -> Vec<State<'s>> {
        state.trail.note_read(&size);
        let sum = Sum::from(size.clone());
        match site.call.name {
            "size" => site.giving(state, Value::Number(sum)),
            "isEmpty" | "empty" => self.truth(state, site, Some(sum), |_| {}),
            name => {
                let give = |(mut state, is_empty): (State<'s>, bool)| {
                    if let Some(entry) = entry.filter(|_| !is_empty && name.starts_with("poll")) {
                        self.update(&mut state, site, entry, size.clone());
                    }
                    state.giving(if is_empty { Value::int(0) } else { Value::Something }, site.result_slots)
                };
                self.decide(state, site.index, Some(sum), Relation::Equal).into_iter().map(give).collect()
            }
        }
    }

    /// A call that may change an atomic, or the size of a collection.
    fn update(self, state: &mut State<'s>, site: &Site<'_, 's>, entry: &Entry, value: Term<'s>) {
        let (scope, body) = (self.machine.scope, self.body);
        state.trail.written.push(value.path.clone());
        let is_watched = self.machine.watch.reads_receiver(scope, body, site.index);
        let is_plain = value.read == Read::Atomic || calls::is_concurrent(scope, body, site.index) != Some(true);
        if !is_watched && is_plain && entry.call != Call::MapCompute {
            return;
        }
        let argument = site.operands.get(1).and_then(Value::as_constant);
        let is_sequence = self.is_a(site, "java/util/List") || self.is_a(site, "java/util/Queue");
        let deed = match site.call.name {
            _ if !is_plain => None,
            _ if entry.call == Call::AtomicSet => argument.map(Deed::Set),
            "incrementAndGet" | "getAndIncrement" => Some(Deed::Add(1)),
            "decrementAndGet" | "getAndDecrement" => Some(Deed::Add(-1)),
            "add" | "addLast" | "addFirst" | "addElement" | "offer" | "push" if is_sequence => Some(Deed::Add(1)),
            "clear" => Some(Deed::Set(0)),
            _ => None,
        };
        let Some(deed) = deed else { return state.trail.lose_track() };
        let anchor = hooks::calls::anchor(body, site.index, entry, true);
        self.record(state, Step { deed, on: Some(value), anchor, stack: vec![(body, site.index)] });
    }

    /// `None` if the callee has a loop, is too long, or has a guard of its own.
    fn follow(self, caller: &State<'s>, site: &Site<'_, 's>, callee: &'s Body<'s>) -> Option<Vec<State<'s>>> {
        if caller.trail.is_incomplete || self.depth == DEEPEST_CALL || callee.instructions.len() > LONGEST_CALLEE {
            return None;
        }
        let inner = Run { body: callee, depth: self.depth + 1, ..self };
        let locals = (0..).zip(site.operands.iter().cloned()).collect();
        let mut start = State { locals, trail: caller.trail.clone(), ..State::default() };
        let lock = match self.body.opcode(site.index) {
            INVOKESTATIC => Some(Path::of(Root::Class(&callee.class.name)).read(Read::Constant)),
            _ => site.operands.first().and_then(monitor),
        };
        let anchor = callee.anchor(0, Purpose::MethodMonitor);
        let locking = |deed, index| Step { deed, on: lock.clone(), anchor, stack: vec![(callee, index)] };
        if callee.is_synchronized() {
            inner.record(&mut start, locking(Deed::Acquire, 0));
        }
        let mut paths = Vec::new();
        let is_beyond_reading = |state: &State| {
            state.trail.is_incomplete
                || state.trail.tests.iter().filter(|test| test.sum().is_none()).count() > MOST_UNREADABLE_TESTS
        };
        for mut end in inner.explore(start, &|state| is_beyond_reading(state) || only_throws(callee, state.index)) {
            if end.ending == Ending::Paused && only_throws(callee, end.index) {
                end.ending = Ending::Threw;
            } else if end.ending == Ending::Paused {
                end.trail.lose_track();
                end.ending = Ending::Returned(Value::Opaque);
            }
            if callee.is_synchronized() {
                let last = end.visits.last()?.index;
                inner.record(&mut end, locking(Deed::Release, last));
            }
            paths.push(self.resume(caller, site, end)?);
        }
        Some(paths)
    }

    fn resume(self, caller: &State<'s>, site: &Site<'_, 's>, end: State<'s>) -> Option<State<'s>> {
        let mut trail = end.trail;
        let steps = trail.steps.get_mut(caller.trail.steps.len()..)?;
        let tests = &trail.tests[caller.trail.tests.len()..];
        let tests_shared_state =
            tests.iter().filter_map(|test| test.sum()).flat_map(|sum| &sum.terms).any(|(_, term)| term.is_shared());
        let has_own_guard = tests_shared_state && (!steps.is_empty() || trail.is_incomplete);
        trail.is_late |= steps.iter().any(Step::is_locking);
        steps.iter_mut().for_each(|step| step.stack.push((self.body, site.index)));
        if has_own_guard {
            trail.lose_track();
        }
        let state = State { trail, ..caller.clone() };
        match end.ending {
            // What a method took out of a structure, rather than finding that empty, is there.
            Ending::Returned(Value::Object(_) | Value::Opaque)
                if has_own_guard && site.call.descriptor.ends_with(';') =>
            {
                Some(state.giving(Value::Something, 1))
            }
            Ending::Returned(value) => Some(state.giving(value, site.result_slots)),
            Ending::Threw => Some(state.ended(Ending::Threw)),
            _ => None,
        }
    }
}

/// Whether the code from here makes an exception and throws it.
fn only_throws(body: &Body, index: usize) -> bool {
    let mut rest = body.instructions.iter().skip(index);
    matches!(body.opcode(index), NEW | INVOKESTATIC)
        && rest.find(|it| !it.falls_through() || !it.targets().is_empty()).is_some_and(|last| last.opcode == ATHROW)
}

fn synchronization<'s>(site: &Site<'_, 's>, entry: &Entry) -> Option<(Deed, Option<Term<'s>>)> {
    let is_endless =
        entry.name == "wait" && site.operands.iter().skip(1).step_by(2).all(|time| time.as_constant() == Some(0));
    let deed = match entry.call {
        Call::Wait | Call::UninterruptibleWait | Call::TimedWait => Deed::Wait {
            timed: entry.call == Call::TimedWait && !is_endless,
            interruptible: entry.call != Call::UninterruptibleWait,
        },
        Call::Notify | Call::NotifyAll => Deed::Notify { all: entry.call == Call::NotifyAll },
        Call::Lock | Call::LockInterruptibly => Deed::Acquire,
        Call::Unlock => Deed::Release,
        _ => return None,
    };
    let on = match entry.owner {
        "java/lang/Object" => site.operands.first().and_then(monitor),
        "java/util/concurrent/TimeUnit" => site.operands.get(1).and_then(monitor),
        _ => site.receiver().map(|path| path.read(Read::Primitive)),
    };
    Some((deed, on))
}
