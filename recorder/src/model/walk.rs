//! Merges the threads' streams, and says to which strand each event belongs.
//!
//! A strand is a thread of the trace program: a Java thread, one task of an executor, or one test method. Lock events
//! have no sequence number, and come straight after the event before them in their own stream.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use protocol::codes::Kind;
use protocol::log::{Event, Events, Log};
use tracelang::Map;

pub type StrandId = u32;

#[derive(Clone, Copy)]
pub struct Step<'a> {
    pub event: Event<'a>,
    /// The strand that was running before the event.
    pub strand: StrandId,
    pub shift: Shift,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Shift {
    None,
    /// The Java thread holds this lock both before and after the event.
    Reentrant,
    /// The lock that is released was taken by another strand.
    HandedOver,
    Submitted(StrandId),
    Entered(StrandId),
    /// The task has ended, and its thread is back in this strand.
    Left(StrandId),
    /// The thread goes on as a new strand.
    Continued(StrandId),
}

struct Hold {
    lock: u32,
    reading: bool,
    strand: StrandId,
    count: u32,
}

struct Stream<'a> {
    thread: u32,
    events: Events<'a>,
    ahead: Option<Event<'a>>,
    strand: StrandId,
    /// For each task that is running, the strand to go back to, unless it runs as part of that strand.
    tasks: Vec<Option<StrandId>>,
    held: Vec<Hold>,
}

pub struct Walk<'a> {
    streams: Vec<Stream<'a>>,
    by_thread: Map<u32, usize>,
    /// The streams that are not being read, by their next sequence number.
    waiting: BinaryHeap<Reverse<(u64, usize)>>,
    reading: usize,
    /// Of threads that logged nothing.
    silent: Map<u32, StrandId>,
    submissions: Map<u32, VecDeque<StrandId>>,
    strands: StrandId,
}

impl<'a> Walk<'a> {
    pub fn new(log: &'a Log) -> Self {
        let open = |((thread, mut events), strand): ((u32, Events<'a>), StrandId)| {
            let ahead = events.next();
            Stream { thread, events, ahead, strand, tasks: Vec::new(), held: Vec::new() }
        };
        let streams: Vec<_> = log.streams().zip(0..).map(open).collect();
        // A stream's first lock events must not come before its start.
        let first = |stream: &Stream| {
            let mut sequences = stream.ahead.into_iter().chain(stream.events.clone()).map(|event| event.sequence);
            sequences.find(|&sequence| sequence != 0).unwrap_or(u64::MAX)
        };
        Self {
            by_thread: streams.iter().enumerate().map(|(index, stream)| (stream.thread, index)).collect(),
            waiting: streams.iter().enumerate().map(|(index, stream)| Reverse((first(stream), index))).collect(),
            reading: usize::MAX,
            silent: Map::default(),
            submissions: Map::default(),
            strands: streams.len() as StrandId,
            streams,
        }
    }

    pub fn strand_count(&self) -> usize {
        self.strands as usize
    }

    pub fn fresh_strand(&mut self) -> StrandId {
        fresh(&mut self.strands)
    }

    /// The Java thread of the last step.
    pub fn thread(&self) -> u32 {
        self.streams[self.reading].thread
    }

    /// What the Java thread of the last step holds, oldest first.
    pub fn held(&self) -> impl DoubleEndedIterator<Item = u32> {
        self.streams[self.reading].held.iter().map(|hold| hold.lock)
    }

    /// What any thread holds.
    pub fn held_anywhere(&self) -> impl Iterator<Item = u32> {
        self.streams.iter().flat_map(|stream| &stream.held).map(|hold| hold.lock)
    }

    /// The strand that runs on this Java thread now.
    pub fn running_on(&mut self, thread: u32) -> StrandId {
        if let Some(&index) = self.by_thread.get(&thread) {
            return self.streams[index].strand;
        }
        *self.silent.entry(thread).or_insert_with(|| fresh(&mut self.strands))
    }

    #[inline]
    fn choose(&mut self) -> Option<()> {
        if let Some(event) = self.streams.get(self.reading).and_then(|stream| stream.ahead.as_ref()) {
            if self.waiting.peek().is_none_or(|next| event.sequence <= next.0.0) {
                return Some(());
            }
            self.waiting.push(Reverse((event.sequence, self.reading)));
        }
        loop {
            self.reading = self.waiting.pop()?.0.1;
            if self.streams[self.reading].ahead.is_some() {
                return Some(());
            }
        }
    }

    #[inline]
    fn shift(&mut self, event: &Event) -> Shift {
        let stream = &mut self.streams[self.reading];
        match event.kind {
            Kind::Acquire | Kind::InterruptibleAcquire | Kind::TryAcquire => stream.acquire(event.object, false),
            Kind::ReadAcquire | Kind::TryReadAcquire => stream.acquire(event.object, true),
            Kind::Release => stream.release(event.object, false),
            Kind::ReadRelease => stream.release(event.object, true),
            Kind::Submit => {
                let task = fresh(&mut self.strands);
                self.submissions.entry(event.object).or_default().push_back(task);
                Shift::Submitted(task)
            }
            Kind::TaskBegin => {
                let submission = self.submissions.get_mut(&event.object).and_then(VecDeque::pop_front);
                // A task under its thread's locks cannot be told apart from that thread.
                let task = submission.filter(|_| stream.held.is_empty());
                stream.tasks.push(task.map(|task| std::mem::replace(&mut stream.strand, task)));
                task.map_or(Shift::None, Shift::Entered)
            }
            Kind::TaskEnd => stream.tasks.pop().flatten().map_or(Shift::None, |outer| {
                stream.strand = outer;
                Shift::Left(outer)
            }),
            Kind::Test if stream.held.is_empty() => {
                stream.strand = fresh(&mut self.strands);
                Shift::Continued(stream.strand)
            }
            _ => Shift::None,
        }
    }
}

fn fresh(strands: &mut StrandId) -> StrandId {
    *strands += 1;
    *strands - 1
}

impl Stream<'_> {
    fn position(&self, lock: u32, reading: bool) -> Option<usize> {
        self.held.iter().rposition(|hold| hold.lock == lock && hold.reading == reading)
    }

    fn acquire(&mut self, lock: u32, reading: bool) -> Shift {
        let Some(index) = self.position(lock, reading) else {
            self.held.push(Hold { lock, reading, strand: self.strand, count: 1 });
            return Shift::None;
        };
        self.held[index].count += 1;
        Shift::Reentrant
    }

    fn release(&mut self, lock: u32, reading: bool) -> Shift {
        let Some(index) = self.position(lock, reading) else { return Shift::HandedOver };
        self.held[index].count -= 1;
        if self.held[index].count > 0 {
            Shift::Reentrant
        } else if self.held.remove(index).strand == self.strand {
            Shift::None
        } else {
            Shift::HandedOver
        }
    }
}

impl<'a> Iterator for Walk<'a> {
    type Item = Step<'a>;

    #[inline]
    fn next(&mut self) -> Option<Step<'a>> {
        self.choose()?;
        let stream = &mut self.streams[self.reading];
        let event = std::mem::replace(&mut stream.ahead, stream.events.next())?;
        let strand = stream.strand;
        Some(Step { event, strand, shift: self.shift(&event) })
    }
}
