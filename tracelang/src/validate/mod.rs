//! The rules that every trace program keeps, so that its readers need not check them.

mod body;

use crate::operands::{Operand, keyword, operand};
use crate::text::is_name;
use crate::text::quote::cite;
use crate::{Error, ObjectId, ObjectKind, Op, Program, Set, Statement, limits};

pub(crate) struct Fault {
    pub place: Place,
    pub cause: String,
}

#[derive(Clone, Copy)]
pub(crate) enum Place {
    Object(usize),
    Guard(usize),
    Thread(usize),
    Statement(usize, usize),
}

impl Place {
    fn fault(self, cause: impl Into<String>) -> Fault {
        Fault { place: self, cause: cause.into() }
    }
}

pub fn validate(program: &Program) -> Result<(), Error> {
    check_names(program).and_then(|()| check_hung(program)).map_err(Error::new)?;
    check_meaning(program).map_err(|Fault { place, cause }| {
        let thread = |index: usize| cite(&program.threads[index].name);
        Error::new(match place {
            Place::Object(index) => format!("object {}: {cause}", cite(&program.objects[index].name)),
            Place::Guard(index) => format!("guard {index}: {cause}"),
            Place::Thread(index) => format!("thread {}: {cause}", thread(index)),
            Place::Statement(owner, index) => format!("statement {} of thread {}: {cause}", index + 1, thread(owner)),
        })
    })
}

pub(crate) fn too_deep() -> String {
    format!("blocks are nested deeper than the limit of {}", limits::NESTING)
}

pub(crate) fn too_long() -> String {
    format!("more than the limit of {} statements, with every `repeat` unrolled", limits::STATEMENTS)
}

fn check_names(program: &Program) -> Result<(), String> {
    if program.objects.len() + program.threads.len() > limits::NAMES {
        return Err(format!("more than the limit of {} threads and objects", limits::NAMES));
    }
    let mut seen = Set::default();
    for name in program.objects.iter().map(|object| &object.name).chain(program.threads.iter().map(|t| &t.name)) {
        if !is_name(name) {
            return Err(format!("{} is not a valid name", cite(name)));
        }
        if !seen.insert(name) {
            return Err(format!("{} is declared twice", cite(name)));
        }
    }
    Ok(())
}

fn check_hung(program: &Program) -> Result<(), String> {
    for hung in program.recording.iter().flat_map(|recording| &recording.hung) {
        in_range(hung.site, program.sites.len(), "site")?;
        for &thread in hung.holder.iter().chain([&hung.thread]) {
            in_range(thread, program.threads.len(), "thread")?;
        }
    }
    Ok(())
}

/// All that the syntax of the text form does not already guarantee.
pub(crate) fn check_meaning(program: &Program) -> Result<(), Fault> {
    for (index, object) in program.objects.iter().enumerate() {
        match object.kind {
            ObjectKind::Condition { lock } => expect(program, lock, Wanted::Lock),
            ObjectKind::Pool { workers: 0 } => Err("a pool needs at least one worker".to_owned()),
            _ => Ok(()),
        }
        .map_err(|cause| Place::Object(index).fault(cause))?;
    }
    for (index, guard) in program.guards.iter().enumerate() {
        for &(_, variable) in guard.alternatives.iter().flatten().flat_map(|comparison| &comparison.terms) {
            expect(program, variable, Wanted::Variable).map_err(|cause| Place::Guard(index).fault(cause))?;
        }
    }
    let mut bodies = body::Checker::new(program);
    for (index, thread) in program.threads.iter().enumerate() {
        let fault = |cause| Place::Thread(index).fault(cause);
        thread.pool.map_or(Ok(()), |pool| expect(program, pool, Wanted::Pool)).map_err(fault)?;
        thread.interrupted.map_or(Ok(()), |guard| in_range(guard, program.guards.len(), "guard")).map_err(fault)?;
        bodies.check(index)?;
    }
    Ok(())
}

fn check_operands(program: &Program, statement: &Statement) -> Result<(), String> {
    statement.site.map_or(Ok(()), |site| in_range(site, program.sites.len(), "site"))?;
    let wanted = match statement.op {
        Op::ReadAcquire(_) | Op::TryReadAcquire(_) | Op::ReadRelease(_) => Wanted::ReadWriteLock,
        Op::Wait(_) | Op::TimedWait(_) | Op::Notify(_) | Op::NotifyAll(_) => Wanted::WaitSet,
        Op::Down(..) | Op::TryDown(..) | Op::Up(..) => Wanted::Semaphore,
        Op::Set(..) | Op::Add(..) => Wanted::Variable,
        _ => Wanted::Lock,
    };
    match operand(&mut { statement.op }) {
        Operand::Object(object) => {
            expect(program, *object, wanted).map_err(|cause| format!("`{}`: {cause}", keyword(statement.op)))
        }
        Operand::Thread(thread) => in_range(*thread, program.threads.len(), "thread"),
        Operand::Guard(guard) => in_range(*guard, program.guards.len(), "guard"),
        Operand::None => Ok(()),
    }
}

#[derive(Clone, Copy)]
enum Wanted {
    Lock,
    ReadWriteLock,
    WaitSet,
    Semaphore,
    Variable,
    Pool,
}

fn expect(program: &Program, id: ObjectId, wanted: Wanted) -> Result<(), String> {
    use ObjectKind::*;
    in_range(id, program.objects.len(), "object")?;
    let object = &program.objects[id as usize];
    let (fits, description) = match wanted {
        Wanted::Lock => (matches!(object.kind, Lock | ReadWriteLock { .. }), "a lock"),
        Wanted::ReadWriteLock => (matches!(object.kind, ReadWriteLock { .. }), "a read-write lock"),
        Wanted::WaitSet => (matches!(object.kind, Lock | Condition { .. }), "a plain lock or a condition"),
        Wanted::Semaphore => (matches!(object.kind, Semaphore { .. }), "a semaphore"),
        Wanted::Variable => (matches!(object.kind, Var { .. }), "a variable"),
        Wanted::Pool => (matches!(object.kind, Pool { .. }), "a pool"),
    };
    if fits { Ok(()) } else { Err(format!("{} is not {description}", cite(&object.name))) }
}

fn in_range(id: u32, count: usize, what: &str) -> Result<(), String> {
    if (id as usize) < count { Ok(()) } else { Err(format!("there is no {what} number {id}")) }
}
