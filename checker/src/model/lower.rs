//! Turns statements into instructions, with every `repeat` unrolled.

use tracelang::{Location, Map, ObjectId, ObjectKind, Op as Source, Program, Statement};

use super::{Change, Cond, Effect, Guards, Instr, Model, Op, Pc, Thread};

const MOST_HELD: i64 = 4096;

pub fn lower<'p>(program: &'p Program, guards: &'p Guards<'p>) -> Model<'p> {
    let mut spawned = vec![false; program.threads.len()];
    for statement in program.threads.iter().flat_map(|thread| &thread.body) {
        if let Source::Start(thread) = statement.op {
            spawned[thread as usize] = true;
        }
    }
    let mut lowering = Lowering {
        model: Model { program, guards, threads: Vec::new(), effects: Vec::new(), reduced: false, regular: true },
        places: Places::new(program),
        known_effects: Map::default(),
        code: Vec::new(),
        blocks: Vec::new(),
    };
    for (thread, spawned) in program.threads.iter().zip(spawned) {
        lowering.thread(thread, spawned);
    }
    lowering.model
}

/// Numbers source lines. A statement without one counts as a line shared with the statements that read the same.
struct Places {
    of_site: Vec<Option<u32>>,
    unlocated: Map<Source, u32>,
}

impl Places {
    fn new(program: &Program) -> Self {
        let mut first_site: Map<&Location, u32> = Map::default();
        let sites = program.sites.iter().zip(0..);
        let of_site = sites.map(|(site, id)| Some(*first_site.entry(site.location.as_ref()?).or_insert(id))).collect();
        Self { of_site, unlocated: Map::default() }
    }

    fn of(&mut self, statement: &Statement) -> u32 {
        use Source::*;
        if !matches!(statement.op, Acquire(_) | ReadAcquire(_) | Wait(_) | TimedWait(_) | Join(_) | Down(..) | Await(_))
        {
            return u32::MAX;
        }
        statement.site.and_then(|site| self.of_site[site as usize]).unwrap_or_else(|| {
            let next = (self.of_site.len() + self.unlocated.len()) as u32;
            *self.unlocated.entry(if let Join(_) = statement.op { Join(0) } else { statement.op }).or_insert(next)
        })
    }
}

enum Block {
    /// Holds the branch or jump that leaps over the arm.
    Arm(usize),
    Loop(usize, Cond),
    /// The statement that opens it, and the rounds still to come.
    Repeat(usize, u64),
}

struct Lowering<'p> {
    model: Model<'p>,
    places: Places,
    known_effects: Map<Effect, u32>,
    code: Vec<Instr>,
    blocks: Vec<Block>,
}

impl Lowering<'_> {
    fn thread(&mut self, thread: &tracelang::Thread, spawned: bool) {
        let implied = |op| Instr { op, origin: u32::MAX, place: u32::MAX, interruptible: false };
        self.code.reserve(thread.body.len() + 3);
        self.code.extend(spawned.then(|| implied(Op::Unborn)));
        self.code.extend(thread.pool.map(|pool| implied(Op::Begin(pool))));
        let mut index = 0;
        while index < thread.body.len() {
            index = self.statement(&thread.body, index) + 1;
        }
        self.code.extend(thread.pool.map(|pool| implied(Op::Leave(pool))));
        self.model.regular &= !holds_too_many(&self.code);
        self.model.threads.push(Thread {
            source: self.model.threads.len() as u32,
            daemon: thread.daemon,
            interrupted: thread.interrupted.map_or(Cond::NEVER, Cond::of),
            code: std::mem::take(&mut self.code),
        });
    }

    /// Returns the index of the statement after which to go on.
    fn statement(&mut self, body: &[Statement], index: usize) -> usize {
        let statement = &body[index];
        let (place, interruptible) = (self.places.of(statement), statement.interruptible);
        let instr = |op| Instr { op, origin: index as u32, place, interruptible };
        let here = self.code.len();
        match statement.op {
            Source::If(guard) | Source::While(guard) => {
                let when = Cond::of(guard);
                let is_loop = matches!(statement.op, Source::While(_));
                self.blocks.push(if is_loop { Block::Loop(here, when) } else { Block::Arm(here) });
                self.code.push(instr(Op::Branch { when, otherwise: 0 }));
            }
            Source::Repeat(0) => return end_of_block(body, index),
            Source::Repeat(times) => self.blocks.push(Block::Repeat(index, times - 1)),
            Source::Else | Source::End => match self.blocks.pop() {
                Some(Block::Repeat(opened, rounds @ 1..)) => {
                    self.blocks.push(Block::Repeat(opened, rounds - 1));
                    return opened;
                }
                Some(Block::Loop(test, _)) => {
                    self.code.push(instr(Op::Jump(test as Pc)));
                    self.land(test);
                }
                Some(Block::Arm(leap)) => {
                    if statement.op == Source::Else {
                        self.blocks.push(Block::Arm(here));
                        self.code.push(instr(Op::Jump(0)));
                    }
                    self.land(leap);
                }
                _ => {}
            },
            Source::Wait(set) | Source::TimedWait(set) => {
                let timeout = if statement.op == Source::Wait(set) { Cond::NEVER } else { self.loop_exit() };
                self.code.extend(
                    [Op::Wait(set), Op::Sleep { set, timeout }, Op::Wake { set, when: Cond::ALWAYS }].map(instr),
                );
            }
            source => {
                if let Source::Acquire(lock) = source
                    && self.model.kind(lock) == (ObjectKind::ReadWriteLock { barging: false })
                {
                    self.code.push(instr(Op::Queue(lock)));
                }
                let op = self.plain(source);
                self.code.push(instr(op));
            }
        }
        index
    }

    fn plain(&mut self, source: Source) -> Op {
        use Source::*;
        let assumed = matches!(source, TryAcquire(_) | TryReadAcquire(_) | TryDown(..) | Assume(_));
        match source {
            Acquire(lock) | TryAcquire(lock) => Op::Acquire { lock, shared: false, assumed },
            ReadAcquire(lock) | TryReadAcquire(lock) => Op::Acquire { lock, shared: true, assumed },
            Release(lock) => Op::Release { lock, shared: false },
            ReadRelease(lock) => Op::Release { lock, shared: true },
            Notify(set) => Op::Notify { set, all: false },
            NotifyAll(set) => Op::Notify { set, all: true },
            Start(thread) => Op::Start(thread),
            Join(thread) => Op::Join(thread),
            Down(var, count) | TryDown(var, count) => {
                let first = self.effect(var, Change::Add(-i64::from(count)));
                Op::Update { when: self.model.guards.permits(var, count), first, count: 1, assumed }
            }
            Up(var, count) => self.write(var, Change::Add(count.into())),
            Set(var, value) => self.write(var, Change::Set(value)),
            Add(var, amount) => self.write(var, Change::Add(amount)),
            Await(guard) | Assume(guard) => Op::Update { when: Cond::of(guard), first: 0, count: 0, assumed },
            Unrecorded => Op::Unrecorded,
            Wait(_) | TimedWait(_) | If(_) | Else | While(_) | Repeat(_) | End => unreachable!("not a plain statement"),
        }
    }

    fn write(&mut self, var: ObjectId, change: Change) -> Op {
        Op::Update { when: Cond::ALWAYS, first: self.effect(var, change), count: 1, assumed: false }
    }

    fn effect(&mut self, var: ObjectId, change: Change) -> u32 {
        let effects = &mut self.model.effects;
        *self.known_effects.entry(Effect { var, change }).or_insert_with(|| {
            effects.push(Effect { var, change });
            effects.len() as u32 - 1
        })
    }

    /// What ends the innermost loop, and so a timed wait in it.
    fn loop_exit(&self) -> Cond {
        let exit = |block: &Block| if let Block::Loop(_, when) = block { Some(when.negated()) } else { None };
        self.blocks.iter().rev().find_map(exit).unwrap_or(Cond::ALWAYS)
    }

    /// Points the branch or jump at `leap` to the end of the code so far.
    fn land(&mut self, leap: usize) {
        let end = self.code.len() as Pc;
        if let Op::Branch { otherwise: target, .. } | Op::Jump(target) = &mut self.code[leap].op {
            *target = end;
        }
        self.model.regular = self.model.regular && is_balanced(&self.code[leap..]);
    }
}

fn holds_too_many(code: &[Instr]) -> bool {
    let mut held = 0;
    code.iter().any(|instr| {
        held += i64::from(matches!(instr.op, Op::Acquire { .. })) - i64::from(matches!(instr.op, Op::Release { .. }));
        held > MOST_HELD
    })
}

fn is_balanced(code: &[Instr]) -> bool {
    let mut holds: Map<(ObjectId, bool), i64> = Map::default();
    for instr in code {
        match instr.op {
            Op::Acquire { lock, shared, .. } => *holds.entry((lock, shared)).or_default() += 1,
            Op::Release { lock, shared } => *holds.entry((lock, shared)).or_default() -= 1,
            _ => {}
        }
    }
    holds.values().all(|&count| count == 0)
}

fn end_of_block(body: &[Statement], opened: usize) -> usize {
    let mut depth = 0;
    let closes = |statement: &Statement| {
        depth += i32::from(matches!(statement.op, Source::If(_) | Source::While(_) | Source::Repeat(_)));
        depth -= i32::from(statement.op == Source::End);
        depth == 0
    };
    body[opened..].iter().position(closes).map_or(body.len(), |offset| opened + offset)
}
