//! Prints a trace program so that parsing gives it back, up to the numbering of sites and guards.

use std::io::{self, BufWriter, Write};

use super::guards::GuardText;
use super::quote::Quoted;
use super::sites::SitePrinter;
use super::{VERSION, recording};
use crate::operands::{Operand, keyword, operand};
use crate::{GuardId, Object, ObjectId, ObjectKind, Op, Program, Statement, Thread};

/// The program must be valid.
pub fn write_text(program: &Program, out: &mut impl Write) -> io::Result<()> {
    let mut printer = Printer { program, sites: SitePrinter::new(&program.sites), out: BufWriter::new(out) };
    writeln!(printer.out, "tracelang {VERSION}")?;
    program.objects.iter().try_for_each(|object| printer.object(object))?;
    program.threads.iter().try_for_each(|thread| printer.thread(thread))?;
    if let Some(facts) = &program.recording {
        recording::write(facts, &program.threads, &mut printer.sites, &mut printer.out)?;
    }
    printer.sites.write_blocks(&mut printer.out)?;
    printer.out.flush()
}

struct Printer<'a, W> {
    program: &'a Program,
    sites: SitePrinter<'a>,
    out: W,
}

impl<'a, W: Write> Printer<'a, W> {
    fn name(&self, object: ObjectId) -> &'a str {
        &self.program.objects[object as usize].name
    }

    fn guard(&self, guard: GuardId) -> GuardText<'a> {
        GuardText(&self.program.guards[guard as usize], &self.program.objects)
    }

    fn label(&mut self, label: Option<&str>) -> io::Result<()> {
        label.map_or(Ok(()), |label| write!(self.out, " {}", Quoted(label)))
    }

    fn object(&mut self, object: &Object) -> io::Result<()> {
        let name = &object.name;
        match object.kind {
            ObjectKind::Lock => write!(self.out, "lock {name}"),
            ObjectKind::ReadWriteLock { barging: false } => write!(self.out, "rwlock {name}"),
            ObjectKind::ReadWriteLock { barging: true } => write!(self.out, "rwlock {name} barging"),
            ObjectKind::Condition { lock } => write!(self.out, "condition {name} of {}", self.name(lock)),
            ObjectKind::Semaphore { permits } => write!(self.out, "semaphore {name} = {permits}"),
            ObjectKind::Var { initial } => write!(self.out, "var {name} = {initial}"),
            ObjectKind::Pool { workers } => write!(self.out, "pool {name} = {workers}"),
        }?;
        self.label(object.label.as_deref())?;
        writeln!(self.out)
    }

    fn thread(&mut self, thread: &Thread) -> io::Result<()> {
        write!(self.out, "\nthread {}{}", thread.name, if thread.daemon { " daemon" } else { "" })?;
        self.label(thread.label.as_deref())?;
        if let Some(pool) = thread.pool {
            write!(self.out, " pool {}", self.name(pool))?;
        }
        if thread.lineage != 0 {
            write!(self.out, " lineage {}", thread.lineage)?;
        }
        if let Some(guard) = thread.interrupted {
            write!(self.out, " interrupted {}", self.guard(guard))?;
        }
        writeln!(self.out, " {{")?;
        let mut depth = 1;
        for statement in &thread.body {
            depth -= usize::from(matches!(statement.op, Op::Else | Op::End));
            write!(self.out, "{:1$}", "", 2 * depth)?;
            self.statement(statement)?;
            let opens = matches!(statement.op, Op::If(_) | Op::Else | Op::While(_) | Op::Repeat(_));
            self.out.write_all(if opens { b" {\n" } else { b"\n" })?;
            depth += usize::from(opens);
        }
        writeln!(self.out, "}}")
    }

    fn statement(&mut self, statement: &Statement) -> io::Result<()> {
        let mut op = statement.op;
        self.out.write_all(keyword(op).as_bytes())?;
        match operand(&mut op) {
            Operand::Object(object) => write!(self.out, " {}", self.name(*object))?,
            Operand::Thread(thread) => write!(self.out, " {}", self.program.threads[*thread as usize].name)?,
            Operand::Guard(guard) => write!(self.out, " {}", self.guard(*guard))?,
            Operand::None => {}
        }
        match op {
            Op::Down(_, count) | Op::TryDown(_, count) | Op::Up(_, count) if count != 1 => {
                write!(self.out, " {count}")?
            }
            Op::Set(_, value) | Op::Add(_, value) => write!(self.out, " {value}")?,
            Op::Repeat(times) => write!(self.out, " {times}")?,
            _ => {}
        }
        if statement.interruptible {
            self.out.write_all(b" interruptible")?;
        }
        if statement.visit != 0 {
            write!(self.out, " visit {}", statement.visit)?;
        }
        statement.site.map_or(Ok(()), |site| self.out.write_all(self.sites.reference(site).as_bytes()))
    }
}
