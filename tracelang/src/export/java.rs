//! A Java class for Java PathFinder: monitors where the locking nests, and java.util.concurrent elsewhere.

use super::{expression, harmless, object_name, origin, starters, thread_name};
use crate::{Error, ObjectId, ObjectKind, Op, Program, Statement, Thread};

/// Each is set up in the class's initialiser, and a method has at most 64 KB of code.
const MOST_FIELDS: usize = 2000;
const MOST_STATEMENTS: usize = 200_000;
/// Longer code moves into methods of its own.
const METHOD_LINES: usize = 500;

const HEADER: &str = "\
import java.util.concurrent.*;
import java.util.concurrent.locks.*;
import java.util.function.BooleanSupplier;

/**
 * A trace program exported by Stalemate. Java cannot say everything that the trace language can: a schedule that breaks
 * an assumption exits, a thread ends where its recording does, a notify takes its lock, a timed wait always ends, and
 * nothing is interrupted.
 */
public class TraceProgram {";

pub fn java(program: &Program) -> Result<String, Error> {
    let fields = program.objects.len() + program.threads.len() + program.guards.len();
    let statements: usize = program.threads.iter().map(|thread| thread.body.len()).sum();
    if fields > MOST_FIELDS || statements > MOST_STATEMENTS {
        return Err(Error::new(format!(
            "it has {fields} objects, threads and guards and {statements} statements, \
             and a Java class holds about {MOST_FIELDS} and {MOST_STATEMENTS}"
        )));
    }
    let mut class = Class { program, monitors: monitors(program), methods: Vec::new() };
    let mut members = class.fields();
    let roots = (0..).zip(starters(program)).filter(|(_, starter)| starter.is_none());
    let starts = roots.map(|(id, _)| format!("{}.start();", thread_name(program, id))).collect();
    class.method("public static void main(String[] args)", starts);
    for (id, thread) in (0..).zip(&program.threads) {
        let body = class.block(&mut thread.body.iter(), 0).0;
        class.method(&format!("static void run_{}() throws InterruptedException", thread_name(program, id)), body);
    }
    members.append(&mut class.methods);
    let members = indented(members).join("\n").replace("\n  \n", "\n\n");
    Ok(format!("{HEADER}\n{members}\n\n{}}}\n", include_str!("Runtime.java.in")))
}

fn indented(lines: Vec<String>) -> Vec<String> {
    lines.into_iter().map(|line| format!("  {line}")).collect()
}

/// Which objects can be `synchronized` on: the plain locks whose every acquire and release nest like a block.
fn monitors(program: &Program) -> Vec<bool> {
    let mut monitors: Vec<_> = program.objects.iter().map(|object| object.kind == ObjectKind::Lock).collect();
    for object in &program.objects {
        if let ObjectKind::Condition { lock } = object.kind {
            monitors[lock as usize] = false;
        }
    }
    for thread in &program.threads {
        rule_out_unnested(thread, &mut monitors);
    }
    monitors
}

fn rule_out_unnested(thread: &Thread, monitors: &mut [bool]) {
    let (mut held, mut outer) = (Vec::new(), Vec::new());
    let mut rule_out = |locks: &[ObjectId]| locks.iter().for_each(|&lock| monitors[lock as usize] = false);
    for statement in &thread.body {
        match statement.op {
            Op::Acquire(lock) => held.push(lock),
            Op::Release(lock) if held.last() == Some(&lock) => drop(held.pop()),
            Op::Release(lock) | Op::TryAcquire(lock) => {
                rule_out(&[lock]);
                held.retain(|&other| other != lock);
            }
            Op::If(_) | Op::While(_) | Op::Repeat(_) => outer.push(std::mem::take(&mut held)),
            Op::Else => rule_out(&std::mem::take(&mut held)),
            Op::End => rule_out(&std::mem::replace(&mut held, outer.pop().unwrap_or_default())),
            _ => {}
        }
        // Keeps the recursion of the translation, and of javac, shallow.
        if held.len() + outer.iter().map(Vec::len).sum::<usize>() > crate::limits::NESTING {
            rule_out(&std::mem::take(&mut held));
        }
    }
    rule_out(&held);
}

struct Class<'a> {
    program: &'a Program,
    monitors: Vec<bool>,
    methods: Vec<String>,
}

impl Class<'_> {
    fn object(&self, id: ObjectId) -> String {
        object_name(self.program, id)
    }

    fn kind(&self, id: ObjectId) -> ObjectKind {
        self.program.objects[id as usize].kind
    }

    /// The exclusive side, as a `Lock`.
    fn lock(&self, id: ObjectId) -> String {
        self.object(id) + if self.kind(id) == ObjectKind::Lock { "" } else { ".writeLock()" }
    }

    /// The `Condition` of a wait set that is not a monitor's, and its lock.
    fn condition(&self, id: ObjectId) -> (String, String) {
        match self.kind(id) {
            ObjectKind::Condition { lock } => (self.object(id), self.lock(lock)),
            _ => (self.object(id) + "_waiters", self.lock(id)),
        }
    }

    fn fields(&self) -> Vec<String> {
        let program = self.program;
        let ids = || 0..program.objects.len() as ObjectId;
        let mut fields: Vec<_> = ids().filter_map(|id| self.object_field(id)).collect();
        for id in ids().filter(|&id| !self.monitors[id as usize]) {
            if matches!(self.kind(id), ObjectKind::Lock | ObjectKind::Condition { .. }) {
                let (condition, lock) = self.condition(id);
                fields.push(format!("Condition {condition} = {lock}.newCondition()"));
            }
        }
        for (id, guard) in program.guards.iter().enumerate() {
            let holds = expression(guard, |id| self.object(id) + ".value", |number| format!("{number}L"));
            fields.push(format!("BooleanSupplier guard{id} = () -> {holds}"));
        }
        for (id, thread) in (0..).zip(&program.threads) {
            let (name, label, daemon) = (thread_name(program, id), harmless(thread.display()), thread.daemon);
            let pool = thread.pool.map_or("null".into(), |pool| self.object(pool));
            fields.push(format!("Task {name} = new Task(\"{label}\", {daemon}, {pool}, TraceProgram::run_{name})"));
        }
        fields.iter().map(|field| format!("static final {field};")).collect()
    }

    fn object_field(&self, id: ObjectId) -> Option<String> {
        let name = self.object(id);
        Some(match self.kind(id) {
            ObjectKind::Lock if self.monitors[id as usize] => format!("Object {name} = new Object()"),
            ObjectKind::Lock => format!("Lock {name} = new ReentrantLock()"),
            ObjectKind::ReadWriteLock { .. } => format!("ReadWriteLock {name} = new ReentrantReadWriteLock()"),
            ObjectKind::Semaphore { permits: value } | ObjectKind::Var { initial: value } => {
                format!("Variable {name} = new Variable({value}L)")
            }
            ObjectKind::Pool { workers } => format!("Executor {name} = pool({})", workers.min(MOST_FIELDS as u32)),
            ObjectKind::Condition { .. } => return None,
        })
    }

    fn method(&mut self, heading: &str, body: Vec<String>) {
        self.methods.extend([String::new(), format!("{heading} {{")]);
        self.methods.extend(indented(body));
        self.methods.push("}".into());
    }

    /// Translates up to the statement that closes the block, and says whether that is an `Else`.
    fn block(&mut self, rest: &mut std::slice::Iter<Statement>, depth: usize) -> (Vec<String>, bool) {
        let (mut lines, mut moved) = (Vec::new(), 0);
        while let Some(statement) = rest.next() {
            let origin = origin(self.program, statement);
            match (statement.op, self.opening(statement.op, depth)) {
                (Op::Else | Op::End, _) => return (lines, statement.op == Op::Else),
                (Op::Release(lock), _) if self.monitors[lock as usize] => break,
                (op, None) => lines.push(self.statement(op) + &origin),
                (_, Some(opening)) => {
                    lines.push(format!("{opening} {{{origin}"));
                    let (inner, has_else) = self.block(rest, depth + 1);
                    lines.extend(indented(inner));
                    if has_else {
                        lines.push("} else {".into());
                        lines.extend(indented(self.block(rest, depth + 1).0));
                    }
                    lines.push("}".into());
                }
            }
            if lines.len() - moved > METHOD_LINES {
                let name = format!("part{}", self.methods.len());
                self.method(&format!("static void {name}() throws InterruptedException"), lines.split_off(moved));
                lines.push(format!("{name}();"));
                moved += 1;
            }
        }
        (lines, false)
    }

    fn opening(&self, op: Op, depth: usize) -> Option<String> {
        Some(match op {
            Op::Acquire(lock) if self.monitors[lock as usize] => format!("synchronized ({})", self.object(lock)),
            Op::If(guard) => format!("if (test(guard{guard}))"),
            Op::While(guard) => format!("while (test(guard{guard}))"),
            Op::Repeat(times) => format!("for (long i{depth} = 0; i{depth} < {times}L; i{depth}++)"),
            _ => return None,
        })
    }

    fn statement(&self, op: Op) -> String {
        let read_lock = |id| self.object(id) + ".readLock()";
        match op {
            Op::Acquire(id) => format!("{}.lock();", self.lock(id)),
            Op::TryAcquire(id) => format!("assume({}.tryLock());", self.lock(id)),
            Op::Release(id) => format!("{}.unlock();", self.lock(id)),
            Op::ReadAcquire(id) if self.kind(id) == (ObjectKind::ReadWriteLock { barging: true }) => {
                format!("barge({});", read_lock(id))
            }
            Op::ReadAcquire(id) => format!("{}.lock();", read_lock(id)),
            Op::TryReadAcquire(id) => format!("assume({}.tryLock());", read_lock(id)),
            Op::ReadRelease(id) => format!("{}.unlock();", read_lock(id)),
            Op::Wait(id) => self.wait(id, "wait()", "await()"),
            Op::TimedWait(id) => self.wait(id, "wait(1)", "await(1, TimeUnit.MILLISECONDS)"),
            Op::Notify(id) => self.notify(id, ""),
            Op::NotifyAll(id) => self.notify(id, "All"),
            Op::Start(thread) => format!("{}.start();", thread_name(self.program, thread)),
            Op::Join(thread) => format!("{}.join();", thread_name(self.program, thread)),
            Op::Down(id, permits) => format!("{}.down({permits}L);", self.object(id)),
            Op::TryDown(id, permits) => format!("assume({}.tryDown({permits}L));", self.object(id)),
            Op::Up(id, permits) => format!("{}.add({permits}L);", self.object(id)),
            Op::Add(id, number) => format!("{}.add({number}L);", self.object(id)),
            Op::Set(id, number) => format!("{}.set({number}L);", self.object(id)),
            Op::Await(guard) => format!("await(guard{guard});"),
            Op::Assume(guard) => format!("assume(test(guard{guard}));"),
            Op::Unrecorded => "unrecorded();".into(),
            Op::If(_) | Op::Else | Op::While(_) | Op::Repeat(_) | Op::End => unreachable!("blocks are not statements"),
        }
    }

    fn wait(&self, id: ObjectId, on_monitor: &str, on_condition: &str) -> String {
        if self.monitors[id as usize] {
            return format!("{}.{on_monitor};", self.object(id));
        }
        format!("{}.{on_condition};", self.condition(id).0)
    }

    fn notify(&self, id: ObjectId, all: &str) -> String {
        if self.monitors[id as usize] {
            return format!("synchronized ({0}) {{ {0}.notify{all}(); }}", self.object(id));
        }
        let (condition, lock) = self.condition(id);
        format!("signal({lock}, {condition}::signal{all});")
    }
}
