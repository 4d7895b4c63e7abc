//! Groups of options that several commands share. A flag wins over `stalemate.toml`.

use std::num::NonZeroU16;
use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, Result};
use clap::{Args, ColorChoice};

use crate::config::Config;
use crate::report::{FailOn, Format};
use crate::units;

const MOST_JOBS: u16 = 1024;

#[derive(Args)]
#[command(next_help_heading = "Packages")]
pub struct Filter {
    /// Look only at these packages; repeat the option or separate them with commas
    #[arg(long, value_name = "PACKAGE", value_delimiter = ',', value_parser = package)]
    include: Vec<String>,
    /// Leave these packages out
    #[arg(long, value_name = "PACKAGE", value_delimiter = ',', value_parser = package)]
    exclude: Vec<String>,
}

#[derive(Args)]
#[command(next_help_heading = "Recording")]
pub struct Watching {
    /// Stop COMMAND after this long, and report where it hangs
    #[arg(long, value_name = "SECONDS", value_parser = units::seconds)]
    pub timeout: Option<Duration>,
    /// End the recording, but not the program, when a JVM's event log is this large
    #[arg(long, value_name = "SIZE", value_parser = units::size)]
    log_limit: Option<u64>,
    #[command(flatten)]
    filter: Filter,
}

#[derive(Args)]
#[command(next_help_heading = "Search")]
pub struct Effort {
    /// Use this many threads [default: one per core]
    #[arg(long, short, value_name = "N")]
    jobs: Option<NonZeroU16>,
    /// Give up the search of a trace program, or a scan, after this long [default: 30 for a trace program]
    #[arg(long, value_name = "SECONDS", value_parser = units::seconds)]
    time_limit: Option<Duration>,
}

#[derive(Args)]
#[command(next_help_heading = "Search")]
pub struct Search {
    #[command(flatten)]
    effort: Effort,
    /// Give up the search when it needs this much memory, such as 500M [default: 4G]
    #[arg(long, value_name = "SIZE", value_parser = units::size)]
    memory_limit: Option<u64>,
    /// Visit every interleaving
    #[arg(long)]
    no_reduce: bool,
}

#[derive(Args)]
#[command(next_help_heading = "Replay")]
pub struct Steering {
    /// Leave the first confirmed deadlock hanging for jstack or a debugger, and show its pid
    #[arg(long)]
    pub hold: bool,
    /// Record and check replays that took a new path, for up to N further rounds [default: 0]
    #[arg(long, value_name = "N")]
    pub rounds: Option<u32>,
}

#[derive(Args)]
#[command(next_help_heading = "Report")]
pub struct Reporting {
    /// The report's format [default: by the extension of --output, else text]
    #[arg(long)]
    pub format: Option<Format>,
    /// Write the report here instead of to standard output
    #[arg(long, short, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// Look for sources here before the current folder; may be repeated
    #[arg(long, value_name = "DIR")]
    pub source_path: Vec<PathBuf>,
    /// The weakest finding that makes the exit code 1 [default: predicted]
    #[arg(long, value_name = "STATUS")]
    pub fail_on: Option<FailOn>,
    /// Accept the findings whose ids this file lists
    #[arg(long, value_name = "FILE")]
    pub baseline: Option<PathBuf>,
    /// Accept all present findings, and list them in this file
    #[arg(long, value_name = "FILE")]
    pub write_baseline: Option<PathBuf>,
    /// Show whole stacks and schedules, every note, and more figures
    #[arg(long, short)]
    pub verbose: bool,
    /// When to colour the text report
    #[arg(long, value_name = "WHEN", default_value_t)]
    pub color: ColorChoice,
}

/// Takes `com.example`, `com.example.*` and `com/example` alike.
pub fn package(text: &str) -> Result<String, String> {
    let name = text.trim().replace('/', ".").trim_end_matches(['*', '.']).to_owned();
    let is_name = |part: &str| !part.is_empty() && part.chars().all(|c| c.is_alphanumeric() || "_$".contains(c));
    if name.split('.').all(is_name) { Ok(name) } else { Err("expected a package, such as com.example".into()) }
}

pub fn given_or<T: Clone>(given: &[T], configured: &[T]) -> Vec<T> {
    if given.is_empty() { configured } else { given }.to_vec()
}

impl Filter {
    /// The packages to include, and those to exclude.
    pub fn resolve(&self, config: &Config) -> (Vec<String>, Vec<String>) {
        (given_or(&self.include, &config.include), given_or(&self.exclude, &config.exclude))
    }
}

impl Watching {
    pub fn resolve(&self, config: &Config) -> recorder::Options {
        let (include, exclude) = self.filter.resolve(config);
        let defaults = recorder::Options::default();
        let log_limit = self.log_limit.or(config.log_limit).unwrap_or(defaults.log_limit);
        recorder::Options { include, exclude, timeout: self.timeout.or(config.timeout), log_limit, ..defaults }
    }
}

impl Effort {
    /// Sizes the thread pool, and returns the time limit.
    pub fn apply(&self, config: &Config) -> Result<Option<Duration>> {
        if let Some(jobs) = self.jobs.or(config.jobs) {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(jobs.get().min(MOST_JOBS).into());
            pool.build_global().with_context(|| format!("cannot start {jobs} threads; lower --jobs"))?;
        }
        Ok(self.time_limit.or(config.time_limit))
    }
}

impl Search {
    pub fn apply(&self, config: &Config) -> Result<checker::Options> {
        let defaults = checker::Options::default();
        Ok(checker::Options {
            reduce: !self.no_reduce,
            time_limit: self.effort.apply(config)?.unwrap_or(defaults.time_limit),
            memory_limit: self.memory_limit.or(config.memory_limit).unwrap_or(defaults.memory_limit),
            ..defaults
        })
    }
}
