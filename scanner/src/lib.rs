//! Static lock-order analysis of class files.
//!
//! `input` finds the classes, `digest` keeps what matters of each, and `program` links them. Then `execution` follows
//! each `main`, or `library` summarises every method. Both hand a lock-order graph to `cycles`.

mod cache;
mod cycles;
mod digest;
mod execution;
mod input;
mod library;
mod load;
mod plan;
mod program;
mod report;
mod symbol;

use std::path::PathBuf;
use std::time::{Duration, Instant};

use tracelang::{Finding, Frame};

use cache::Cache;
use cycles::Removed;
use input::Image;
use program::{Program, Role};

#[derive(Clone, Debug, Default)]
pub struct Options {
    /// `Class` or `Class.method`. Without it every `main` is an entry, and input with none is a library.
    pub entry: Option<String>,
    /// The folder that keeps results between scans.
    pub cache: Option<PathBuf>,
    /// Package prefixes, with dots.
    pub include: Vec<String>,
    pub exclude: Vec<String>,
    /// The frames that recorded runs reached. A finding with a site outside them gets a note.
    pub reached: Option<Vec<Frame>>,
    pub time_limit: Option<Duration>,
}

#[derive(Clone, Debug, Default)]
pub struct Outcome {
    /// The likeliest first.
    pub findings: Vec<Finding>,
    pub classes: u64,
    pub methods: u64,
    /// The methods whose summaries did not come from the cache.
    pub reanalysed: u64,
    pub missing_classes: u64,
    pub notes: Vec<String>,
    /// How many candidate cycles each condition removed.
    pub removed: Vec<(String, u64)>,
    /// False when a limit ended the analysis.
    pub complete: bool,
}

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("no class files in {0}")]
    NoClasses(String),
    #[error("cannot read {}", path.display())]
    Unreadable { path: PathBuf, source: std::io::Error },
    #[error("refused {origin} as a zip bomb: {reason}")]
    ZipBomb { origin: String, reason: String },
    #[error("no entry {0} in the scanned classes: give a class that has a main, or CLASS.METHOD")]
    NoEntry(String),
    #[error("cannot start the threads of the scan")]
    Threads(#[from] rayon::ThreadPoolBuildError),
}

/// How many skipped files and missing classes are named.
const MOST_SKIPPED: usize = 50;
const MOST_MISSING: usize = 3;

pub fn scan(paths: &[PathBuf], options: &Options) -> Result<Outcome, Error> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(rayon::current_num_threads());
    pool.stack_size(execution::STACK_BYTES).build()?.install(|| scan_here(paths, options))
}

fn scan_here(paths: &[PathBuf], options: &Options) -> Result<Outcome, Error> {
    let deadline = Deadline(options.time_limit.and_then(|limit| Instant::now().checked_add(limit)));
    let (input, (cache, jdk)) =
        rayon::join(|| input::read(paths), || (Cache::open(options.cache.as_deref(), paths), Image::installed()));
    let mut input = input?;
    let loaded = load::load(&mut input, jdk, &cache, options);
    let program = Program::new(loaded.classes);
    let own = || program.classes.iter().filter(|class| class.role != Role::Jdk);
    if own().next().is_none() {
        let paths: Vec<_> = paths.iter().map(|path| path.display().to_string()).collect();
        let reasons: Vec<_> = input.skipped.iter().take(MOST_SKIPPED).map(|reason| format!("; {reason}")).collect();
        return Err(Error::NoClasses(paths.join(", ") + &reasons.concat()));
    }
    let Analysis { mut findings, notes: remarks, removed, reanalysed, is_cut_short } =
        plan::analyse(&program, options.entry.as_deref(), &cache, deadline)?;
    report::drop_repeats(&mut findings);
    if let Some(reached) = &options.reached {
        report::mark_unreached(&mut findings, reached);
    }
    let mut notes = input_notes(input.skipped, &loaded.missing, &program);
    notes.extend(remarks);
    notes.extend(cache.save().err().map(|error| format!("the summaries could not be kept for the next scan: {error}")));
    let outcome = Outcome {
        findings,
        classes: own().count() as u64,
        methods: own().map(|class| class.digest.methods.len() as u64).sum(),
        reanalysed,
        missing_classes: loaded.missing.len() as u64,
        notes,
        removed: removed.named(),
        complete: !is_cut_short,
    };
    drop_later(program);
    Ok(outcome)
}

/// Freeing a large program takes a tenth of a rescan, and nobody needs to wait for it.
fn drop_later(garbage: impl Send + 'static) {
    rayon::spawn(move || drop(garbage));
}

fn input_notes(mut skipped: Vec<String>, missing: &[String], program: &Program) -> Vec<String> {
    if let Some(more @ 1..) = skipped.len().checked_sub(MOST_SKIPPED) {
        skipped.splice(MOST_SKIPPED.., [format!("skipped {more} more files")]);
    }
    if program.class(symbol::Symbol::OBJECT).is_none() {
        skipped.push("no JDK 9 or later in JAVA_HOME or on the PATH: locks inside its classes are not seen".to_owned());
    } else if !missing.is_empty() {
        let names: Vec<_> = missing.iter().take(MOST_MISSING).map(|name| name.replace('/', ".")).collect();
        skipped.push(format!("calls into missing classes, such as {}, are taken to lock nothing", names.join(", ")));
    }
    if program.classes.iter().all(|class| class.role != Role::Scanned) {
        skipped.push("--include and --exclude leave no class to report on".to_owned());
    }
    skipped
}

#[derive(Clone, Copy)]
struct Deadline(Option<Instant>);

impl Deadline {
    fn has_passed(self) -> bool {
        self.0.is_some_and(|end| Instant::now() >= end)
    }
}

/// What one or both of the analyses found.
#[derive(Default)]
struct Analysis {
    findings: Vec<Finding>,
    notes: Vec<String>,
    removed: Removed,
    reanalysed: u64,
    is_cut_short: bool,
}

impl Analysis {
    fn absorb(&mut self, other: Self) {
        self.findings.extend(other.findings);
        self.notes.extend(other.notes);
        self.removed.add(other.removed);
        self.reanalysed += other.reanalysed;
        self.is_cut_short |= other.is_cut_short;
    }
}
