//! Turns a sequence of events into threads, and repairs what real traces get wrong.
//!
//! A read stays after the write that it saw. The writer counts its progress in a variable, and the reader assumes
//! that the count has been reached. Only the writes that another thread depends on are counted.

use std::collections::{BTreeMap, BTreeSet};

use super::{Event, Kind};
use crate::{Comparison, Guard, Map, Object, ObjectId, ObjectKind, Op, Program, Relation, SiteId, Statement};
use crate::{Thread, ThreadId};

const TAKEN_WHILE_HELD: &str = "acquires of a lock that another thread holds, read as a wait by the holder";
const NOT_HELD: &str = "releases of a lock that the thread does not hold, ignored";
const LATE_FORK: &str = "forks of a thread that has already run, ignored";
const EARLY_JOIN: &str = "joins of a thread that runs on afterwards, ignored";
const HELD_AT_END: &str = "threads whose events stop while they hold or want a lock, read as cut off there";

/// A thread has taken this many statements.
type Progress = (ThreadId, usize);

#[derive(Default)]
struct Strand {
    body: Vec<Statement>,
    /// The index of the last event that this thread performs or is forked by.
    last_event: usize,
    running: bool,
    /// Re-entrant acquires are only counted.
    holds: BTreeMap<ObjectId, u32>,
    /// The holds that other threads took away, to be taken back at its next event.
    lent: Vec<(ObjectId, u32)>,
    request: Option<Event>,
    /// The points of its progress that other threads depend on.
    milestones: BTreeSet<usize>,
}

struct Builder {
    strands: Vec<Strand>,
    owners: Vec<Option<ThreadId>>,
    last_writes: Vec<Option<Progress>>,
    /// How far the second thread has surely come, as seen by the first.
    known: Map<(ThreadId, ThreadId), usize>,
    /// What each guard assumes.
    assumed: Vec<Progress>,
    repairs: BTreeMap<&'static str, u64>,
}

/// The program without its sites, and a warning for each kind of repair.
pub(super) fn program(
    events: &[Event],
    threads: Vec<String>,
    locks: Vec<String>,
    variables: usize,
) -> (Program, Vec<String>) {
    let mut builder = Builder {
        strands: threads.iter().map(|_| Strand::default()).collect(),
        owners: vec![None; locks.len()],
        last_writes: vec![None; variables],
        known: Map::default(),
        assumed: Vec::new(),
        repairs: BTreeMap::new(),
    };
    for (index, event) in events.iter().enumerate() {
        builder.strand(event.thread).last_event = index;
        if event.kind == Kind::Fork {
            builder.strand(event.operand).last_event = index;
        }
    }
    for (index, &event) in events.iter().enumerate() {
        builder.add(index, event);
    }
    builder.cut_off_unfinished();
    let warnings = builder.repairs.iter().map(|(repair, times)| format!("{repair} ({times})")).collect();
    (builder.finish(threads, locks), warnings)
}

impl Builder {
    fn strand(&mut self, thread: ThreadId) -> &mut Strand {
        &mut self.strands[thread as usize]
    }

    fn emit(&mut self, thread: ThreadId, op: Op, site: SiteId) {
        self.strand(thread).body.push(Statement::new(op, Some(site)));
    }

    fn repair(&mut self, what: &'static str) {
        *self.repairs.entry(what).or_default() += 1;
    }

    fn add(&mut self, index: usize, event: Event) {
        let Event { thread, kind, operand, site } = event;
        self.take_back_lent(thread, site);
        let strand = self.strand(thread);
        strand.running = true;
        strand.request = (kind == Kind::Request).then_some(event);
        match kind {
            Kind::Request => {}
            Kind::Acquire => self.acquire(thread, operand, site),
            Kind::Release => self.release(thread, operand, site),
            Kind::Write => self.last_writes[operand as usize] = Some((thread, self.strand(thread).body.len())),
            Kind::Read => self.read(thread, operand, site),
            Kind::Fork if self.strand(operand).running => self.repair(LATE_FORK),
            Kind::Fork => self.fork(thread, operand, site),
            Kind::Join if self.strand(operand).last_event >= index => self.repair(EARLY_JOIN),
            Kind::Join => self.join(thread, operand, site),
        }
    }

    fn acquire(&mut self, thread: ThreadId, lock: ObjectId, site: SiteId) {
        let owner = self.owners[lock as usize].replace(thread);
        // The formats have no event for a wait, which gives the lock away.
        if let Some(holder) = owner.filter(|&holder| holder != thread) {
            self.repair(TAKEN_WHILE_HELD);
            let strand = self.strand(holder);
            strand.lent.extend(strand.holds.remove_entry(&lock));
            strand.body.push(Statement::new(Op::Release(lock), None));
        }
        if owner != Some(thread) {
            self.emit(thread, Op::Acquire(lock), site);
        }
        *self.strand(thread).holds.entry(lock).or_default() += 1;
    }

    /// The wait is a guess, so stopping here is an assumption and never a deadlock.
    fn take_back_lent(&mut self, thread: ThreadId, site: SiteId) {
        for (lock, holds) in std::mem::take(&mut self.strand(thread).lent) {
            if self.owners[lock as usize].is_none() {
                self.owners[lock as usize] = Some(thread);
                self.strand(thread).holds.insert(lock, holds);
                self.emit(thread, Op::TryAcquire(lock), site);
            }
        }
    }

    fn release(&mut self, thread: ThreadId, lock: ObjectId, site: SiteId) {
        let Some(holds) = self.strand(thread).holds.get_mut(&lock) else { return self.repair(NOT_HELD) };
        *holds -= 1;
        if *holds == 0 {
            self.strand(thread).holds.remove(&lock);
            self.owners[lock as usize] = None;
            self.emit(thread, Op::Release(lock), site);
        }
    }

    fn read(&mut self, thread: ThreadId, variable: u32, site: SiteId) {
        let Some((writer, progress)) = self.last_writes[variable as usize] else { return };
        if writer == thread || self.known.get(&(thread, writer)).is_some_and(|&known| known >= progress) {
            return;
        }
        self.known.insert((thread, writer), progress);
        self.strand(writer).milestones.insert(progress);
        self.emit(thread, Op::Assume(self.assumed.len() as u32), site);
        self.assumed.push((writer, progress));
    }

    fn fork(&mut self, parent: ThreadId, child: ThreadId, site: SiteId) {
        self.strand(child).running = true;
        self.emit(parent, Op::Start(child), site);
        self.known.insert((child, parent), self.strands[parent as usize].body.len());
    }

    /// A Java thread cannot end inside a monitor, so the releases that the trace lacks are added.
    fn join(&mut self, thread: ThreadId, ended: ThreadId, site: SiteId) {
        self.strand(ended).request = None;
        for lock in std::mem::take(&mut self.strand(ended).holds).into_keys() {
            self.owners[lock as usize] = None;
            self.strand(ended).body.push(Statement::new(Op::Release(lock), None));
        }
        self.emit(thread, Op::Join(ended), site);
        self.known.insert((thread, ended), usize::MAX);
    }

    fn cut_off_unfinished(&mut self) {
        for thread in 0..self.strands.len() as ThreadId {
            let request = self.strand(thread).request;
            if let Some(request) = request {
                self.emit(thread, Op::Acquire(request.operand), request.site);
            }
            if request.is_some() || !self.strand(thread).holds.is_empty() {
                self.strand(thread).body.push(Statement::new(Op::Unrecorded, None));
                self.repair(HELD_AT_END);
            }
        }
    }

    fn finish(self, threads: Vec<String>, locks: Vec<String>) -> Program {
        let lock = |(index, label)| Object { name: format!("lock{index}"), label: Some(label), kind: ObjectKind::Lock };
        let mut program = Program { objects: locks.into_iter().enumerate().map(lock).collect(), ..Program::default() };
        let mut counters = Vec::new();
        for (index, (strand, label)) in self.strands.into_iter().zip(threads).enumerate() {
            let (counter, milestones) = (program.objects.len() as ObjectId, Vec::from_iter(strand.milestones));
            if !milestones.is_empty() {
                let (name, label) = (format!("progress{index}"), Some(format!("the writes of {label}")));
                program.objects.push(Object { name, label, kind: ObjectKind::Var { initial: 0 } });
            }
            let body = with_milestones(&strand.body, &milestones, counter);
            program.threads.push(Thread {
                name: format!("thread{index}"),
                label: Some(label),
                body,
                ..Thread::default()
            });
            counters.push((counter, milestones));
        }
        let guard = |&(writer, progress): &Progress| {
            let (counter, milestones) = &counters[writer as usize];
            let constant = milestones.partition_point(|&milestone| milestone <= progress) as i64;
            let reached = Comparison { terms: vec![(1, *counter)], relation: Relation::GreaterOrEqual, constant };
            Guard { alternatives: vec![vec![reached]] }
        };
        program.guards = self.assumed.iter().map(guard).collect();
        program
    }
}

fn with_milestones(body: &[Statement], milestones: &[usize], counter: ObjectId) -> Vec<Statement> {
    let mut counted = Vec::with_capacity(body.len() + milestones.len());
    let mut copied = 0;
    for &milestone in milestones {
        counted.extend(&body[copied..milestone]);
        counted.push(Statement::new(Op::Add(counter, 1), None));
        copied = milestone;
    }
    counted.extend(&body[copied..]);
    counted
}
