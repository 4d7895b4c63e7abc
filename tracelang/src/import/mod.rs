//! The STD and RapidBin traces of deadlock-prediction research, as trace programs.

mod build;
mod rapid_bin;
mod std_text;

use std::hash::Hash;

use crate::{Error, Loaded, Location, Map, Site, SiteId, limits};

const MOST_EVENTS: usize = 8_000_000;

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Request,
    Acquire,
    Release,
    Read,
    Write,
    Fork,
    Join,
}

/// `operand` numbers a lock, a variable or a thread, according to `kind`.
#[derive(Clone, Copy)]
struct Event {
    thread: u32,
    kind: Kind,
    operand: u32,
    site: SiteId,
}

/// Numbers keys from 0 in the order of their first use.
struct Numbering<K> {
    numbers: Map<K, u32>,
    keys: Vec<K>,
}

/// A trace whose names are of type `K`: words in STD, numbers in RapidBin.
struct Trace<K> {
    events: Vec<Event>,
    threads: Numbering<K>,
    locks: Numbering<K>,
    variables: Numbering<K>,
    locations: Numbering<K>,
}

/// `name` stands for the source file, since the formats only number their locations.
pub(crate) fn std_text(text: &str, name: &str) -> Result<Loaded, Error> {
    std_text::read(text)?.into_program(name, Vec::new())
}

pub(crate) fn rapid_bin(bytes: &[u8], name: &str) -> Result<Loaded, Error> {
    let (trace, warnings) = rapid_bin::read(bytes)?;
    trace.into_program(name, warnings)
}

impl<K: Copy + Eq + Hash> Numbering<K> {
    fn new() -> Self {
        Self { numbers: Map::default(), keys: Vec::new() }
    }

    fn number(&mut self, key: K) -> u32 {
        *self.numbers.entry(key).or_insert_with(|| {
            self.keys.push(key);
            self.keys.len() as u32 - 1
        })
    }
}

impl<K: Copy + Eq + Hash + ToString> Trace<K> {
    fn new() -> Self {
        let [threads, locks, variables, locations] = [(); 4].map(|()| Numbering::new());
        Self { events: Vec::new(), threads, locks, variables, locations }
    }

    fn push(&mut self, thread: K, kind: Kind, operand: K, location: K) -> Result<(), String> {
        let thread = self.threads.number(thread);
        let operand = match kind {
            Kind::Request | Kind::Acquire | Kind::Release => self.locks.number(operand),
            Kind::Read | Kind::Write => self.variables.number(operand),
            Kind::Fork | Kind::Join => self.threads.number(operand),
        };
        self.events.push(Event { thread, kind, operand, site: self.locations.number(location) });
        // A thread takes a second name, for the variable that counts its progress.
        let names = 2 * self.threads.keys.len() + self.locks.keys.len() + self.variables.keys.len();
        if self.events.len() > MOST_EVENTS {
            return Err(format!("the trace has more than the limit of {MOST_EVENTS} events"));
        }
        if names + self.locations.keys.len() > limits::NAMES {
            return Err(format!("the trace has more than the limit of {} names and locations", limits::NAMES));
        }
        Ok(())
    }

    fn into_program(self, name: &str, mut warnings: Vec<String>) -> Result<Loaded, Error> {
        if self.events.is_empty() {
            return Err(Error::new("the trace has no events"));
        }
        let labels = |names: Numbering<K>, prefix| -> Vec<_> {
            let label = |key: String| if is_number(&key) { format!("{prefix}{key}") } else { key };
            names.keys.iter().map(K::to_string).map(label).collect()
        };
        let (threads, locks) = (labels(self.threads, 'T'), labels(self.locks, 'L'));
        let (mut program, repairs) = build::program(&self.events, threads, locks, self.variables.keys.len());
        program.sites = self.locations.keys.iter().map(|location| site(name, &location.to_string())).collect();
        crate::validate(&program)?;
        warnings.extend(repairs);
        Ok(Loaded { program, warnings: warnings.iter().map(|warning| format!("{name}: {warning}")).collect() })
    }
}

fn is_number(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// A location is usually a number, and sometimes `File.java:12`.
fn site(trace: &str, location: &str) -> Site {
    let (file, line) = location.rsplit_once(':').unwrap_or((trace, location));
    let (file, line) = line.parse().map_or((location, 0), |line| (file, line));
    let location = (!file.is_empty()).then(|| Location { file: file.to_owned(), line });
    Site { location, ..Site::default() }
}
