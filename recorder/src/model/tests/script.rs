//! Writes logs as the hooks would, one event at a time in the order of the run.

use std::collections::BTreeMap;
use std::time::Duration;

use protocol::codes::{Call, Kind, Outcome, Sort};
use protocol::log::{Log, MAGIC, META_STREAM, OBJECT_STREAM};
use protocol::meta::{Action, Change, Comparison, Effect, Field, Frame, Leaf, Meta, Read, Region, Relation, Role};
use protocol::meta::{Root, Shape};
use tracelang::Program;

pub const MAIN: u32 = 1;

#[derive(Clone)]
pub struct Record {
    pub thread: u32,
    pub kind: Kind,
    pub place: u32,
    pub object: u32,
    pub a: i64,
    pub b: i64,
    pub leaves: Vec<(u32, i64)>,
}

/// A place's id is its line, and its anchor four times that.
#[derive(Clone, Default)]
pub struct Script {
    pub meta: Vec<Meta>,
    pub objects: Vec<(Sort, i64)>,
    pub records: Vec<Record>,
    thread: u32,
}

pub fn frames(line: u32) -> Vec<Frame> {
    vec![Frame { class: "demo.App".into(), method: "run".into(), file: "App.java".into(), line }]
}

pub fn counter() -> Field {
    Field { id: 7, class: "demo.App".into(), name: "count".into(), descriptor: "I".into(), is_static: true }
}

/// Tests `count == 0`, with a monitor as its second leaf. The effects are on the lines after `line`.
pub fn when_zero(line: u32, shape: Shape, actions: &[Action]) -> Region {
    let effect = |(&action, line): (&Action, u32)| Effect { action, anchor: 4 * line, frames: frames(line) };
    Region {
        leaves: vec![
            Leaf { root: Root::Static, fields: vec![counter()], read: Read::Variable },
            Leaf { root: Root::Object(0), fields: Vec::new(), read: Read::Constant },
        ],
        condition: Some(vec![vec![Comparison { terms: vec![(1, 0)], relation: Relation::Equal, constant: 0 }]]),
        shape,
        body: actions.iter().zip(line + 1..).map(effect).collect(),
        exits: Vec::new(),
    }
}

impl Script {
    pub fn new() -> Self {
        let mut script = Self { thread: MAIN, ..Self::default() };
        script.object("java.lang.Thread", Sort::Plain, 0);
        script.meta.push(Meta::Thread { id: MAIN, name: "main".into(), daemon: false, lineage: 1 });
        script.meta.extend((1..60).map(|id| Meta::Place { id, anchor: 4 * id, frames: frames(id) }));
        script
    }

    pub fn object(&mut self, class: &str, sort: Sort, detail: i64) -> u32 {
        self.objects.push((sort, detail));
        let id = self.objects.len() as u32;
        self.meta.push(Meta::Class { id, name: class.into() });
        id
    }

    pub fn monitor(&mut self) -> u32 {
        self.object("demo.App$Account", Sort::Plain, 0)
    }

    pub fn role(&mut self, line: u32, role: Role) -> &mut Self {
        self.meta.push(Meta::Site { anchor: 4 * line, role });
        self
    }

    pub fn on(&mut self, thread: u32) -> &mut Self {
        self.thread = thread;
        self
    }

    pub fn event(&mut self, kind: Kind, place: u32, object: u32, a: i64, b: i64) -> &mut Self {
        self.records.push(Record { thread: self.thread, kind, place, object, a, b, leaves: Vec::new() });
        self
    }

    pub fn plain(&mut self, kind: Kind, object: u32) -> &mut Self {
        self.event(kind, 0, object, 0, 0)
    }

    pub fn spawn(&mut self, name: &str) -> u32 {
        let id = self.object("java.lang.Thread", Sort::Plain, 0);
        self.meta.push(Meta::Thread { id, name: name.into(), daemon: false, lineage: 100 + u64::from(id) });
        self.event(Kind::Start, 1, id, 100 + i64::from(id), 0);
        id
    }

    pub fn end(&mut self) -> &mut Self {
        self.plain(Kind::End, 0)
    }

    pub fn lock(&mut self, line: u32, lock: u32) -> &mut Self {
        self.event(Kind::Acquire, line, lock, 0, 0)
    }

    pub fn unlock(&mut self, lock: u32) -> &mut Self {
        self.plain(Kind::Release, lock)
    }

    /// The inner lock is taken on the next line.
    pub fn nest(&mut self, line: u32, outer: u32, inner: u32) -> &mut Self {
        self.lock(line, outer).lock(line + 1, inner).unlock(inner).unlock(outer)
    }

    pub fn begin(&mut self, line: u32, call: Call, object: u32, argument: i64) -> &mut Self {
        self.event(Kind::Call, line, object, call as i64, argument)
    }

    pub fn returned(&mut self, outcome: Outcome, result: i64) -> &mut Self {
        self.event(Kind::Returned, 0, 0, outcome as i64, result)
    }

    pub fn call(&mut self, line: u32, call: Call, object: u32, number: i64) -> &mut Self {
        self.begin(line, call, object, number).returned(Outcome::Done, number)
    }

    pub fn test(&mut self, line: u32, count: i64, monitor: u32) -> &mut Self {
        self.event(Kind::Guard, line, 0, 2, 0);
        self.records.last_mut().unwrap().leaves = vec![(0, count), (0, monitor.into())];
        self
    }

    pub fn count(&mut self, line: u32, old: i64, new: i64) -> &mut Self {
        self.role(line, Role::Write { field: Some(counter()), change: Change::Add }).event(
            Kind::Write,
            line,
            0,
            old,
            new,
        )
    }

    pub fn notify(&mut self, line: u32, monitor: u32) -> &mut Self {
        self.event(Kind::Notify, line, monitor, 1, 0)
    }

    pub fn submit(&mut self, pool: u32) -> u32 {
        let task = self.object("java.util.concurrent.FutureTask", Sort::Plain, 0);
        self.event(Kind::Submit, 2, task, 200 + i64::from(task), pool.into());
        task
    }

    pub fn bytes(&self) -> Vec<u8> {
        let mut streams = BTreeMap::<u32, Vec<u8>>::new();
        for meta in &self.meta {
            let (record, stream) = (postcard::to_stdvec(meta).unwrap(), streams.entry(META_STREAM).or_default());
            stream.extend((record.len() as u32).to_ne_bytes().into_iter().chain(record));
            stream.resize(stream.len().next_multiple_of(4), 0);
        }
        for (&(sort, detail), class) in self.objects.iter().zip(1_u32..) {
            let head = [(class << 8 | sort as u32).to_ne_bytes(), [0; 4]].concat();
            streams.entry(OBJECT_STREAM).or_default().extend(head.into_iter().chain(detail.to_ne_bytes()));
        }
        for (record, sequence) in self.records.iter().zip(1..) {
            record.write(sequence, streams.entry(record.thread).or_default());
        }
        let chunk = |(id, bytes): (u32, Vec<u8>)| {
            [&(bytes.len() as u32 + 8).to_ne_bytes()[..], &id.to_ne_bytes(), &bytes].concat()
        };
        MAGIC.iter().copied().chain(streams.into_iter().flat_map(chunk)).collect()
    }

    pub fn program(&self) -> Program {
        let program = crate::model::build(&Log::parse(&self.bytes()).unwrap());
        tracelang::validate(&program).unwrap();
        program
    }

    /// One thread's statements, without their sites.
    pub fn body(&self, thread: &str) -> String {
        let mut program = self.program();
        for statement in program.threads.iter_mut().flat_map(|thread| &mut thread.body) {
            *statement = tracelang::Statement::new(statement.op, None);
        }
        let mut text = Vec::new();
        tracelang::write_text(&program, &mut text).unwrap();
        let text = String::from_utf8(text).unwrap();
        let lines = text.lines().skip_while(|line| !line.starts_with(&format!("thread {thread} "))).skip(1);
        lines.take_while(|&line| line != "}").map(str::trim).collect::<Vec<_>>().join("; ")
    }

    /// The lines at which the threads of each deadlock are blocked.
    pub fn deadlocks(&self) -> Vec<Vec<u32>> {
        let options = checker::Options { time_limit: Duration::from_secs(3600), ..checker::Options::default() };
        let outcome = checker::check(&self.program(), &options);
        assert_eq!(outcome.limit, None);
        let lines = |finding: &tracelang::Finding| {
            let locations = finding.blocked.iter().filter_map(|stuck| stuck.step.site.location.as_ref());
            let mut lines: Vec<_> = locations.map(|location| location.line).collect();
            lines.sort_unstable();
            lines
        };
        outcome.findings.iter().map(lines).collect()
    }

    pub fn is_clean(&self) -> bool {
        self.deadlocks().is_empty()
    }

    pub fn notes(&self) -> String {
        self.program().recording.unwrap().notes.join("\n")
    }
}

impl Record {
    fn write(&self, sequence: u32, out: &mut Vec<u8>) {
        let kind = self.kind as u32;
        let words = match self.kind {
            Kind::Release | Kind::ReadRelease => vec![kind, self.object],
            _ if kind < Kind::Release as u32 => vec![self.place << 8 | kind, self.object],
            _ if kind <= Kind::Observe as u32 => vec![kind, sequence],
            _ => vec![kind, sequence, self.place, self.object],
        };
        out.extend(words.into_iter().flat_map(u32::to_ne_bytes));
        if kind > Kind::ReadRelease as u32 {
            out.extend(self.a.to_ne_bytes());
        }
        if kind > Kind::Observe as u32 {
            out.extend(self.b.to_ne_bytes());
        }
        for (object, value) in &self.leaves {
            out.extend(object.to_ne_bytes().into_iter().chain(value.to_ne_bytes()));
        }
    }
}
