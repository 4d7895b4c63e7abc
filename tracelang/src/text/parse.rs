//! Parses the text form in one pass over its lines, then resolves the names.

use super::cursor::Cursor;
use super::guards::Guards;
use super::names::{Meaning, Names};
use super::quote::cite;
use super::sites::{Sites, read_detail};
use super::{Parsed, VERSION, recording};
use crate::operands::{Operand, operand};
use crate::validate::{Fault, Place, check_meaning, too_deep, too_long};
use crate::{Error, Object, ObjectKind, Op, Program, Recording, Site, Statement, Thread, limits};

/// Parses and validates.
pub fn parse(text: &str) -> Result<Program, Error> {
    let mut parser = Parser::new(text.strip_prefix('\u{feff}').unwrap_or(text));
    parser.file().map_err(|cause| Error::at(parser.line as usize, cause))?;
    parser.resolve()?;
    let Parser { mut program, sites, source, guards, .. } = parser;
    program.sites = sites.resolve()?;
    check_meaning(&program).map_err(|Fault { place, cause }| {
        let line = match place {
            Place::Object(object) => source.objects[object],
            Place::Guard(guard) => guards.lines[guard],
            Place::Thread(thread) => source.threads[thread].0,
            Place::Statement(thread, index) => source.statements[source.threads[thread].1 as usize + index],
        };
        Error::at(line as usize, cause)
    })?;
    Ok(program)
}

/// The line of each item.
#[derive(Default)]
struct Source {
    objects: Vec<u32>,
    /// With the index of the thread's first statement.
    threads: Vec<(u32, u32)>,
    statements: Vec<u32>,
    hung: Vec<u32>,
}

struct Parser<'a> {
    lines: std::str::Split<'a, char>,
    line: u32,
    program: Program,
    names: Names<'a>,
    guards: Guards<'a>,
    sites: Sites<'a>,
    source: Source,
}

impl<'a> Parser<'a> {
    fn new(text: &'a str) -> Self {
        let (program, names, guards, sites, source) = Default::default();
        Self { lines: text.split('\n'), line: 0, program, names, guards, sites, source }
    }

    fn next_line(&mut self) -> Option<Cursor<'a>> {
        self.lines.by_ref().inspect(|_| self.line += 1).map(Cursor::new).find(|cursor| !cursor.at_end())
    }

    fn line_of_block(&mut self, opened: u32) -> Parsed<Cursor<'a>> {
        self.next_line().ok_or_else(|| {
            self.line = opened;
            "this block has no closing `}`; is the file truncated?".to_owned()
        })
    }

    fn file(&mut self) -> Parsed<()> {
        self.header()?;
        while let Some(mut cursor) = self.next_line() {
            let start = cursor;
            match cursor.word("a declaration")? {
                "thread" => self.thread(cursor)?,
                "site" => self.site(cursor)?,
                "recording" => self.recording(cursor)?,
                kind @ ("lock" | "rwlock" | "condition" | "semaphore" | "var" | "pool") => self.object(kind, cursor)?,
                _ => return Err(start.expected("a declaration such as `lock`, `semaphore`, `var` or `thread`")),
            }
        }
        Ok(())
    }

    fn header(&mut self) -> Parsed<()> {
        let mut cursor = self.next_line().unwrap_or(Cursor::new(""));
        if !cursor.keyword("tracelang") {
            return Err(format!("not a trace program: it does not begin with the header `tracelang {VERSION}`"));
        }
        match cursor.number()? {
            VERSION => cursor.end(),
            0 => Err("there is no version 0 of the trace language".to_owned()),
            newer => Err(format!("version {newer} is newer than the version {VERSION} that this stalemate reads")),
        }
    }

    fn object(&mut self, kind: &str, mut cursor: Cursor<'a>) -> Parsed<()> {
        let name = self.names.declare(&mut cursor, Meaning::Object(self.program.objects.len() as u32))?;
        match kind {
            "condition" => cursor.require("of")?,
            "semaphore" | "var" | "pool" => cursor.require("=")?,
            _ => {}
        }
        let kind = match kind {
            "rwlock" => ObjectKind::ReadWriteLock { barging: cursor.keyword("barging") },
            "condition" => ObjectKind::Condition { lock: self.names.mention(&mut cursor)? },
            "semaphore" => ObjectKind::Semaphore { permits: cursor.number()? },
            "var" => ObjectKind::Var { initial: cursor.number()? },
            "pool" => ObjectKind::Pool { workers: cursor.number()? },
            _ => ObjectKind::Lock,
        };
        self.program.objects.push(Object { name, label: cursor.optional_string()?, kind });
        self.source.objects.push(self.line);
        cursor.end()
    }

    fn thread(&mut self, mut cursor: Cursor<'a>) -> Parsed<()> {
        let name = self.names.declare(&mut cursor, Meaning::Thread(self.program.threads.len() as u32))?;
        let mut thread = Thread { name, ..Thread::default() };
        while !cursor.sign("{") {
            if cursor.keyword("daemon") {
                thread.daemon = true;
            } else if cursor.keyword("pool") {
                thread.pool = Some(self.names.mention(&mut cursor)?);
            } else if cursor.keyword("lineage") {
                thread.lineage = cursor.number()?;
            } else if cursor.keyword("interrupted") {
                thread.interrupted = Some(self.guards.read(&mut cursor, &mut self.names, self.line)?);
            } else if cursor.sign("@") {
                // A location may stand before any `{`, but a thread has no use for one.
                cursor.location()?;
            } else {
                thread.label = Some(cursor.optional_string()?.ok_or_else(|| cursor.expected("`{`"))?);
            }
        }
        self.source.threads.push((self.line, self.source.statements.len() as u32));
        if !cursor.sign("}") {
            cursor.end()?;
            thread.body = self.body()?;
        }
        self.program.threads.push(thread);
        cursor.end()
    }

    fn body(&mut self) -> Parsed<Vec<Statement>> {
        let opened = self.line;
        let mut body = Vec::new();
        let mut blocks = Vec::new();
        loop {
            let mut cursor = self.line_of_block(blocks.last().copied().unwrap_or(opened))?;
            let op = self.op(&mut cursor)?;
            if op == Op::End && blocks.pop().is_none() {
                body.shrink_to_fit();
                return cursor.end().map(|()| body);
            }
            if self.source.statements.len() as u64 == limits::STATEMENTS {
                return Err(too_long());
            }
            body.push(self.attributes(op, &mut cursor)?);
            self.source.statements.push(self.line);
            if matches!(op, Op::If(_) | Op::While(_) | Op::Repeat(_) | Op::Else) {
                cursor.require("{")?;
                blocks.extend((op != Op::Else).then_some(self.line));
            }
            if blocks.len() > limits::NESTING {
                return Err(too_deep());
            }
            cursor.end()?;
        }
    }

    fn op(&mut self, cursor: &mut Cursor<'a>) -> Parsed<Op> {
        if cursor.sign("}") {
            return Ok(if cursor.keyword("else") { Op::Else } else { Op::End });
        }
        let count = |cursor: &mut Cursor| if cursor.at_number() { cursor.number() } else { Ok(1) };
        let names = &mut self.names;
        Ok(match cursor.word("a statement")? {
            "acquire" => Op::Acquire(names.mention(cursor)?),
            "release" => Op::Release(names.mention(cursor)?),
            "tryacquire" => Op::TryAcquire(names.mention(cursor)?),
            "readacquire" => Op::ReadAcquire(names.mention(cursor)?),
            "tryreadacquire" => Op::TryReadAcquire(names.mention(cursor)?),
            "readrelease" => Op::ReadRelease(names.mention(cursor)?),
            "wait" => Op::Wait(names.mention(cursor)?),
            "timedwait" => Op::TimedWait(names.mention(cursor)?),
            "notify" => Op::Notify(names.mention(cursor)?),
            "notifyall" => Op::NotifyAll(names.mention(cursor)?),
            "start" => Op::Start(names.mention(cursor)?),
            "join" => Op::Join(names.mention(cursor)?),
            "down" => Op::Down(names.mention(cursor)?, count(cursor)?),
            "trydown" => Op::TryDown(names.mention(cursor)?, count(cursor)?),
            "up" => Op::Up(names.mention(cursor)?, count(cursor)?),
            "set" => Op::Set(names.mention(cursor)?, cursor.number()?),
            "add" => Op::Add(names.mention(cursor)?, cursor.number()?),
            "await" => Op::Await(self.guards.read(cursor, names, self.line)?),
            "assume" => Op::Assume(self.guards.read(cursor, names, self.line)?),
            "if" => Op::If(self.guards.read(cursor, names, self.line)?),
            "while" => Op::While(self.guards.read(cursor, names, self.line)?),
            "repeat" => Op::Repeat(cursor.number()?),
            "unrecorded" => Op::Unrecorded,
            "thread" => return Err("a thread cannot be declared inside a block; is a `}` missing?".to_owned()),
            unknown => return Err(format!("unknown statement {}", cite(unknown))),
        })
    }

    fn attributes(&mut self, op: Op, cursor: &mut Cursor<'a>) -> Parsed<Statement> {
        let interruptible = cursor.keyword("interruptible");
        let visit = if cursor.keyword("visit") { cursor.number()? } else { 0 };
        Ok(Statement { op, interruptible, visit, site: self.sites.read(cursor, self.line)? })
    }

    /// Reads from the `{` that ends `cursor` to the matching `}`.
    fn block(
        &mut self,
        mut cursor: Cursor<'a>,
        mut item: impl FnMut(&mut Self, &mut Cursor<'a>) -> Parsed<()>,
    ) -> Parsed<()> {
        let opened = self.line;
        cursor.require("{")?;
        loop {
            cursor.end()?;
            cursor = self.line_of_block(opened)?;
            if cursor.sign("}") {
                return cursor.end();
            }
            item(self, &mut cursor)?;
        }
    }

    fn site(&mut self, mut cursor: Cursor<'a>) -> Parsed<()> {
        let number = cursor.number()?;
        let mut site = Site::default();
        self.block(cursor, |_, cursor| read_detail(&mut site, cursor))?;
        self.sites.declare(number, site)
    }

    fn recording(&mut self, cursor: Cursor<'a>) -> Parsed<()> {
        if self.program.recording.is_some() {
            return Err("there is already a `recording` block".to_owned());
        }
        let mut facts = Recording::default();
        self.block(cursor, |parser, cursor| {
            if !cursor.keyword("hung") {
                return recording::read_fact(&mut facts, cursor);
            }
            facts.hung.push(recording::read_hung(cursor, &mut parser.names, &mut parser.sites, parser.line)?);
            parser.source.hung.push(parser.line);
            Ok(())
        })?;
        self.program.recording = Some(facts);
        Ok(())
    }

    /// Replaces every symbol by the index of its object or thread.
    fn resolve(&mut self) -> Result<(), Error> {
        let Self { program, source, guards, .. } = self;
        let names = std::mem::take(&mut self.names);
        let at = |line: u32| move |cause| Error::at(line as usize, cause);
        for (object, &line) in program.objects.iter_mut().zip(&source.objects) {
            if let ObjectKind::Condition { lock } = &mut object.kind {
                names.resolve_object(lock).map_err(at(line))?;
            }
        }
        for (thread, &(line, first)) in program.threads.iter_mut().zip(&source.threads) {
            thread.pool.iter_mut().try_for_each(|pool| names.resolve_object(pool)).map_err(at(line))?;
            for (statement, &line) in thread.body.iter_mut().zip(&source.statements[first as usize..]) {
                match operand(&mut statement.op) {
                    Operand::Object(object) => names.resolve_object(object).map_err(at(line))?,
                    Operand::Thread(thread) => names.resolve_thread(thread).map_err(at(line))?,
                    Operand::Guard(_) | Operand::None => {}
                }
            }
        }
        for (hung, &line) in program.recording.iter_mut().flat_map(|facts| &mut facts.hung).zip(&source.hung) {
            let mut threads = hung.holder.iter_mut().chain([&mut hung.thread]);
            threads.try_for_each(|thread| names.resolve_thread(thread)).map_err(at(line))?;
        }
        program.guards = guards.resolve(&names)?;
        Ok(())
    }
}
