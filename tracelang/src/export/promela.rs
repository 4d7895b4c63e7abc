//! A model for SPIN: a process for each thread, and a judge that looks at each state in which none can step.

use super::{expression, harmless, joined, object_name, origin, starters, thread_name};
use crate::{Error, GuardId, ObjectId, ObjectKind, Op, Program, Statement, Thread, ThreadId};

/// SPIN has 255 processes, and the judge is one.
const MOST_THREADS: usize = 254;
const MOST_OBJECTS: usize = i16::MAX as usize;

const HEADER: &str = "\
/* A trace program exported by Stalemate. A deadlock violates the judge's assertion:
 *   spin -a model.pml && cc -w -O2 -DSAFETY -DVECTORSZ=8192 -o pan pan.c && ./pan -m1000000
 */";

pub fn promela(program: &Program) -> Result<String, Error> {
    check_fit(program).map_err(Error::new)?;
    let mut model = Model { program, lines: vec![HEADER.into()] };
    model.definitions();
    model.lines.push(include_str!("prelude.pml").into());
    for (id, thread) in (0..).zip(&program.threads) {
        model.process(id, thread);
    }
    model.judge();
    Ok(model.lines.join("\n") + "\n")
}

fn check_fit(program: &Program) -> Result<(), String> {
    let (threads, objects) = (program.threads.len(), program.objects.len());
    if threads > MOST_THREADS || objects > MOST_OBJECTS {
        return Err(format!(
            "it has {threads} threads and {objects} objects, and SPIN takes at most {MOST_THREADS} and {MOST_OBJECTS}"
        ));
    }
    let statements = program.threads.iter().flat_map(|thread| &thread.body);
    let operands = statements.filter_map(|statement| match statement.op {
        Op::Set(_, number) | Op::Add(_, number) => Some(number),
        Op::Down(_, permits) | Op::TryDown(_, permits) | Op::Up(_, permits) => Some(permits.into()),
        _ => None,
    });
    let comparisons = program.guards.iter().flat_map(|guard| guard.alternatives.iter().flatten());
    let constants = comparisons.flat_map(|it| it.terms.iter().map(|term| term.0).chain([it.constant]));
    let initial = program.objects.iter().filter_map(|object| initial_value(object.kind));
    match operands.chain(constants).chain(initial).find(|number| number.unsigned_abs() > i32::MAX as u64) {
        Some(number) => Err(format!("{number} does not fit in Promela's 32-bit integers")),
        None => Ok(()),
    }
}

fn initial_value(kind: ObjectKind) -> Option<i64> {
    match kind {
        ObjectKind::Semaphore { permits: value } | ObjectKind::Var { initial: value } => Some(value),
        _ => None,
    }
}

struct Model<'a> {
    program: &'a Program,
    lines: Vec<String>,
}

impl Model<'_> {
    fn object(&self, id: ObjectId) -> String {
        object_name(self.program, id)
    }

    fn kind(&self, id: ObjectId) -> ObjectKind {
        self.program.objects[id as usize].kind
    }

    fn guard(&self, id: GuardId) -> String {
        let variable = |id| format!("value[{}]", self.object(id));
        format!("({})", expression(&self.program.guards[id as usize], variable, |number| number.to_string()))
    }

    /// Names the objects of one kind as the indexes from `first` on, and returns the next index.
    fn number(&mut self, first: usize, is_of_kind: fn(ObjectKind) -> bool) -> usize {
        let mut next = first;
        for (id, object) in (0..).zip(&self.program.objects).filter(|(_, object)| is_of_kind(object.kind)) {
            self.lines.push(format!("#define {} {next}  /* {} */", self.object(id), harmless(object.display())));
            next += 1;
        }
        next
    }

    fn definitions(&mut self) {
        let program = self.program;
        let shared = self.number(0, |kind| matches!(kind, ObjectKind::ReadWriteLock { .. }));
        let locks = self.number(shared, |kind| kind == ObjectKind::Lock);
        let sets = self.number(locks, |kind| matches!(kind, ObjectKind::Condition { .. }));
        let values = self.number(0, |kind| initial_value(kind).is_some());
        let pools = self.number(0, |kind| matches!(kind, ObjectKind::Pool { .. }));
        let ids = 0..program.threads.len() as ThreadId;
        self.lines.extend(ids.map(|id| format!("#define {} {id}", thread_name(program, id))));

        let threads = program.threads.len();
        let sizes = [("THREADS", threads), ("SHARED", shared), ("LOCKS", locks), ("SETS", sets)];
        for (name, size) in sizes.into_iter().chain([("VALUES", values), ("POOLS", pools)]) {
            self.lines.push(format!("#define {name} {}", size.max(1)));
        }
        self.lines.push(format!("#define SHARED_COUNT {shared}"));
        let interrupted =
            |(id, thread): (usize, &Thread)| Some(format!("t == {id} && {}", self.guard(thread.interrupted?)));
        let cases = joined(program.threads.iter().enumerate().filter_map(interrupted), " || ", "false");
        self.lines.push(format!("#define INTERRUPTED(t) ({cases})\n"));
    }

    fn process(&mut self, id: ThreadId, thread: &Thread) {
        let name = thread_name(self.program, id);
        self.lines.push(format!("active proctype run_{name}() {{  /* {} */", harmless(thread.display())));
        self.lines.push("  int saved; byte i, chosen;".into());
        let counters = self.lines.len() - 1;
        self.lines.push(match thread.pool.map(|pool| (pool, self.kind(pool))) {
            Some((pool, ObjectKind::Pool { workers })) => {
                format!("  begin_on({}, {});", self.object(pool), workers.min(MOST_THREADS as u32))
            }
            _ => "  begin();".into(),
        });
        let (mut open, mut deepest_repeat) = (Vec::new(), None);
        for statement in &thread.body {
            let closed = matches!(statement.op, Op::Else | Op::End).then(|| open.pop()).flatten();
            let text = match closed {
                Some(opener) => divider(opener, statement.op, open.len()),
                None => self.statement(thread, statement, &open),
            };
            self.lines.push(format!("{}{text}{}", "  ".repeat(open.len() + 1), origin(self.program, statement)));
            if let Op::Repeat(_) = statement.op {
                deepest_repeat = deepest_repeat.max(Some(open.len()));
            }
            if matches!(statement.op, Op::If(_) | Op::Else | Op::While(_) | Op::Repeat(_)) {
                open.push(statement.op);
            }
        }
        if let Some(depth) = deepest_repeat {
            self.lines[counters] += &format!(" int rounds[{}];", depth + 1);
        }
        self.lines.push("  finish()\n}\n".into());
    }

    fn statement(&self, thread: &Thread, statement: &Statement, open: &[Op]) -> String {
        let depth = open.len();
        match statement.op {
            Op::If(guard) => format!("if :: {} ->", self.guard(guard)),
            Op::While(guard) => format!("do :: {} ->", self.guard(guard)),
            Op::Repeat(times) => format!("do :: rounds[{depth}] < {times} -> rounds[{depth}]++;"),
            op if statement.interruptible && thread.interrupted.is_some() => {
                format!("interruptible[_pid] = true; {}; interruptible[_pid] = false;", self.call(op, open))
            }
            op => self.call(op, open) + ";",
        }
    }

    fn call(&self, op: Op, open: &[Op]) -> String {
        let on = |inline: &str, object| format!("{inline}({})", self.object(object));
        let add = |id, number: i64| format!("value[{0}] = value[{0}] + ({number})", self.object(id));
        match op {
            Op::Acquire(lock) if self.kind(lock) == ObjectKind::Lock => on("acquire", lock),
            Op::Acquire(lock) => on("writeacquire", lock),
            Op::TryAcquire(lock) => on("tryacquire", lock),
            Op::Release(lock) => on("release", lock),
            Op::ReadAcquire(lock) => on("readacquire", lock),
            Op::TryReadAcquire(lock) => on("tryreadacquire", lock),
            Op::ReadRelease(lock) => on("readrelease", lock),
            Op::Wait(set) => self.wait(set, "false"),
            Op::TimedWait(set) => {
                let in_loop =
                    open.iter().rev().find_map(|op| if let Op::While(guard) = op { Some(*guard) } else { None });
                self.wait(set, &in_loop.map_or("true".into(), |guard| format!("!{}", self.guard(guard))))
            }
            Op::Notify(set) if self.kind(set) == ObjectKind::Lock => on("notify", set),
            Op::Notify(set) => on("notifyfirst", set),
            Op::NotifyAll(set) => on("notifyall", set),
            Op::Start(thread) => format!("start({})", thread_name(self.program, thread)),
            Op::Join(thread) => format!("join({})", thread_name(self.program, thread)),
            Op::Down(id, permits) => format!("down(FOR_SIGNAL, {}, {permits})", self.object(id)),
            Op::TryDown(id, permits) => format!("down(ASSUMING, {}, {permits})", self.object(id)),
            Op::Up(id, permits) => add(id, permits.into()),
            Op::Add(id, number) => add(id, number),
            Op::Set(id, number) => format!("value[{}] = {number}", self.object(id)),
            Op::Await(guard) => format!("await(FOR_SIGNAL, {})", self.guard(guard)),
            Op::Assume(guard) => format!("await(ASSUMING, {})", self.guard(guard)),
            Op::Unrecorded => "await(ASSUMING, false)".into(),
            Op::If(_) | Op::Else | Op::While(_) | Op::Repeat(_) | Op::End => unreachable!("blocks are not calls"),
        }
    }

    fn wait(&self, set: ObjectId, unless_notified: &str) -> String {
        let lock = if let ObjectKind::Condition { lock } = self.kind(set) { lock } else { set };
        format!("wait({}, {}, {unless_notified})", self.object(set), self.object(lock))
    }

    /// Its `timeout` is always there to take, so SPIN reports no invalid end state of its own.
    fn judge(&mut self) {
        self.lines.push("active proctype judge() {".into());
        self.lines.push("  bool deadlock, held_back, excused[THREADS], cyclic[THREADS]; byte pass, t, u;".into());
        self.lines.push("  atomic {".into());
        self.lines.extend(self.setup().iter().map(|line| format!("    {line};")));
        self.lines.push("    skip\n  };".into());
        self.lines.push("  do :: timeout -> d_step { find_deadlock() }; assert(!deadlock) od\n}".into());
    }

    fn setup(&self) -> Vec<String> {
        let mut lines = Vec::new();
        for (id, object) in (0..).zip(&self.program.objects) {
            let initial = initial_value(object.kind).filter(|&value| value != 0);
            lines.extend(initial.map(|value| format!("value[{}] = {value}", self.object(id))));
            if matches!(object.kind, ObjectKind::ReadWriteLock { barging: true }) {
                lines.push(format!("barging[{}] = true", self.object(id)));
            }
        }
        for ((id, thread), starter) in (0..).zip(&self.program.threads).zip(starters(self.program)) {
            let name = thread_name(self.program, id);
            lines.extend(thread.daemon.then(|| format!("daemon[{name}] = true")));
            lines.extend(thread.pool.map(|pool| format!("pool[{name}] = {}", self.object(pool))));
            lines.push(
                starter.map_or_else(|| format!("start({name})"), |starter| format!("starter[{name}] = {starter}")),
            );
        }
        lines
    }
}

/// What an `Else` or `End` is after the statement that opened its block.
fn divider(opener: Op, closer: Op, depth: usize) -> String {
    match (opener, closer) {
        (_, Op::Else) => "skip :: else ->".into(),
        (Op::Else, _) => "skip fi;".into(),
        (Op::If(_), _) => "skip :: else fi;".into(),
        (Op::While(_), _) => ":: else -> break od; skip;".into(),
        _ => format!(":: else -> break od; rounds[{depth}] = 0;"),
    }
}
