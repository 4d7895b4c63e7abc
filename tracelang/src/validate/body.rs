//! Checks a thread's blocks, starts and holds in one pass, without unrolling anything.

use super::{Fault, Place, check_operands, too_deep, too_long};
use crate::operands::keyword;
use crate::text::quote::cite;
use crate::{Map, ObjectId, ObjectKind, Op, Program, ThreadId, limits};

/// A lock, and whether its read side is meant.
type Side = (ObjectId, bool);

/// What a run of statements does to the hold count of one lock, over all its paths.
#[derive(Clone, Copy, Default)]
struct Effect {
    least: i64,
    most: i64,
    /// The holds that it must start with, and the statement that needs the last of them.
    needs: i64,
    needed_at: usize,
}

impl Effect {
    fn then(&mut self, next: Self) {
        if next.needs > 0 && next.needs - self.least > self.needs {
            (self.needs, self.needed_at) = (next.needs - self.least, next.needed_at);
        }
        self.least += next.least;
        self.most += next.most;
    }

    fn or(self, other: Self) -> Self {
        let needier = if other.needs > self.needs { other } else { self };
        Self { least: self.least.min(other.least), most: self.most.max(other.most), ..needier }
    }

    fn repeated(self, times: i64) -> Self {
        let needs = if times == 0 { 0 } else { self.needs - self.least.min(0) * (times - 1) };
        Self { least: self.least * times, most: self.most * times, needs, ..self }
    }
}

#[derive(Default)]
struct Block {
    /// The index of the statement that opens it.
    opened: usize,
    effects: Map<Side, Effect>,
    first_arm: Option<Map<Side, Effect>>,
    length: u64,
    waits: bool,
    loops: bool,
}

pub(super) struct Checker<'a> {
    program: &'a Program,
    started: Vec<bool>,
    length: u64,
    thread: usize,
    block: Block,
    outer: Vec<Block>,
}

impl<'a> Checker<'a> {
    pub fn new(program: &'a Program) -> Self {
        let started = vec![false; program.threads.len()];
        Self { program, started, length: 0, thread: 0, block: Block::default(), outer: Vec::new() }
    }

    pub fn check(&mut self, thread: usize) -> Result<(), Fault> {
        self.thread = thread;
        self.block = Block { length: self.length, ..Block::default() };
        for (index, statement) in self.program.threads[thread].body.iter().enumerate() {
            check_operands(self.program, statement).map_err(|cause| self.fault(index, cause))?;
            self.step(index, statement.op)?;
        }
        self.length = self.block.length;
        if self.outer.is_empty() { Ok(()) } else { Err(self.fault(self.block.opened, "this block has no end")) }
    }

    fn fault(&self, index: usize, cause: impl Into<String>) -> Fault {
        Place::Statement(self.thread, index).fault(cause)
    }

    fn op(&self, index: usize) -> Op {
        self.program.threads[self.thread].body[index].op
    }

    fn step(&mut self, index: usize, op: Op) -> Result<(), Fault> {
        if !matches!(op, Op::Repeat(_) | Op::Else | Op::End) {
            self.lengthen(index, 1)?;
        }
        self.block.waits |= matches!(op, Op::Wait(_) | Op::TimedWait(_) | Op::Await(_) | Op::Down(..));
        let effect = |change, needs| Effect { least: change, most: change, needs, needed_at: index };
        match op {
            Op::Acquire(lock) | Op::TryAcquire(lock) => self.apply((lock, false), effect(1, 0)),
            Op::ReadAcquire(lock) | Op::TryReadAcquire(lock) => self.apply((lock, true), effect(1, 0)),
            Op::Release(lock) => self.apply((lock, false), effect(-1, 1)),
            Op::ReadRelease(lock) => self.apply((lock, true), effect(-1, 1)),
            Op::Wait(object) | Op::TimedWait(object) => match self.program.objects[object as usize].kind {
                ObjectKind::Condition { lock } => self.apply((lock, false), effect(0, 1)),
                _ => self.apply((object, false), effect(0, 1)),
            },
            Op::Start(thread) => self.start(index, thread),
            Op::If(_) | Op::While(_) | Op::Repeat(_) => self.open(index, op),
            Op::Else => self.divide(index),
            Op::End => self.close(index),
            _ => Ok(()),
        }
    }

    fn lengthen(&mut self, index: usize, statements: u64) -> Result<(), Fault> {
        self.block.length = self.block.length.saturating_add(statements);
        if self.block.length > limits::STATEMENTS { Err(self.fault(index, too_long())) } else { Ok(()) }
    }

    fn apply(&mut self, side: Side, next: Effect) -> Result<(), Fault> {
        let effect = self.block.effects.entry(side).or_default();
        effect.then(next);
        if effect.needs == 0 || !self.outer.is_empty() {
            return Ok(());
        }
        let index = effect.needed_at;
        let lock = cite(&self.program.objects[side.0 as usize].name);
        Err(self.fault(
            index,
            format!("`{}` without the lock: {lock} is not held on every path here", keyword(self.op(index))),
        ))
    }

    fn start(&mut self, index: usize, thread: ThreadId) -> Result<(), Fault> {
        let complaint = if thread as usize == self.thread {
            "starts itself"
        } else if std::mem::replace(&mut self.started[thread as usize], true) {
            "is started twice"
        } else if self.block.loops {
            "is started in a loop, so it can be started twice"
        } else {
            return Ok(());
        };
        Err(self.fault(index, format!("thread {} {complaint}", cite(&self.program.threads[thread as usize].name))))
    }

    fn open(&mut self, index: usize, op: Op) -> Result<(), Fault> {
        if self.outer.len() == limits::NESTING {
            return Err(self.fault(index, too_deep()));
        }
        let loops = self.block.loops || matches!(op, Op::While(_) | Op::Repeat(2..));
        self.outer.push(std::mem::replace(&mut self.block, Block { opened: index, loops, ..Block::default() }));
        Ok(())
    }

    fn divide(&mut self, index: usize) -> Result<(), Fault> {
        if self.outer.is_empty() || self.block.first_arm.is_some() || !matches!(self.op(self.block.opened), Op::If(_)) {
            return Err(self.fault(index, "`else` without an `if`"));
        }
        self.block.first_arm = Some(std::mem::take(&mut self.block.effects));
        Ok(())
    }

    fn close(&mut self, index: usize) -> Result<(), Fault> {
        let outer = self.outer.pop().ok_or_else(|| self.fault(index, "the end of a block that was never opened"))?;
        let mut inner = std::mem::replace(&mut self.block, outer);
        let op = self.op(inner.opened);
        let times = if let Op::Repeat(times) = op { times } else { 1 };
        self.lengthen(inner.opened, inner.length.max(u64::from(times > 1)).saturating_mul(times))?;
        self.block.waits |= inner.waits && times > 0;
        match op {
            Op::If(_) => merge_arms(&mut inner),
            Op::While(_) => self.check_loop(&inner)?,
            _ => {}
        }
        inner.effects.into_iter().try_for_each(|(side, effect)| self.apply(side, effect.repeated(times as i64)))
    }

    fn check_loop(&self, body: &Block) -> Result<(), Fault> {
        if !body.waits {
            return Err(self.fault(body.opened, "the body of a `while` must wait: it has no wait, await or down"));
        }
        let Some((side, _)) = body.effects.iter().find(|(_, effect)| effect.least != 0 || effect.most != 0) else {
            return Ok(());
        };
        let lock = cite(&self.program.objects[side.0 as usize].name);
        Err(self.fault(body.opened, format!("the body of a `while` must leave {lock} held as often as it found it")))
    }
}

fn merge_arms(block: &mut Block) {
    let other_arm = block.first_arm.take().unwrap_or_default();
    for &side in other_arm.keys() {
        block.effects.entry(side).or_default();
    }
    for (side, effect) in &mut block.effects {
        *effect = effect.or(other_arm.get(side).copied().unwrap_or_default());
    }
}
