//! What a command found, its verdict, and a file for each format that it can be written in.

mod coverage;
pub mod escape;
mod html;
mod json;
mod junit;
mod lanes;
mod sarif;
mod sources;
mod text;
pub mod wording;

use std::io::{IsTerminal, stdout};
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use clap::{ColorChoice, ValueEnum};
use serde::{Deserialize, Serialize};
use tracelang::Status;

use crate::baseline::{self, Baseline};
use crate::config::Config;
use crate::findings::Deadlock;
use crate::options::{Reporting, given_or};
use crate::units::count;
use crate::{Exit, console, files};
pub use coverage::{Coverage, Scanned};
use sources::Sources;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Format {
    Text,
    Json,
    Sarif,
    Junit,
    Html,
}

#[derive(Clone, Copy, Default, Deserialize, ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum FailOn {
    /// Only deadlocks in which a JVM really hung
    Confirmed,
    /// Also predictions that were not replayed, and the findings of a scan
    #[default]
    Predicted,
    /// Also predictions that replay could not confirm
    Unconfirmed,
}

#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
enum Verdict {
    Deadlock,
    Clean,
    Unconfirmed,
    Incomplete,
}

struct Report {
    /// The strongest evidence first.
    deadlocks: Vec<Deadlock>,
    /// Those in the baseline.
    accepted: Vec<Deadlock>,
    coverage: Coverage,
    sources: Sources,
    fail_on: FailOn,
    verbose: bool,
}

/// Checks the report's options before any work is done, and writes the report after it.
pub struct Reporter {
    options: Reporting,
    baseline: Baseline,
    source_roots: Vec<PathBuf>,
}

impl Reporter {
    pub fn prepare(mut options: Reporting, config: &Config) -> Result<Self> {
        options.fail_on = options.fail_on.or(config.fail_on);
        for path in options.output.iter().chain(&options.write_baseline) {
            files::ensure_writable(path)?;
        }
        let source_roots = given_or(&options.source_path, &config.source_path);
        for root in &source_roots {
            ensure!(root.is_dir(), "the source path {} is not a folder", root.display());
        }
        let baseline = match options.baseline.as_ref().or(config.baseline.as_ref()) {
            Some(path) if path.exists() || options.write_baseline.is_none() => Baseline::read(path)?,
            _ => Baseline::default(),
        };
        Ok(Self { options, baseline, source_roots })
    }

    /// `java path/to/Main.java` says where its sources are.
    pub fn with_sources_near<'a>(mut self, paths: impl Iterator<Item = &'a Path>) -> Self {
        let sources = paths.filter(|path| sources::is_source(path) && path.is_file());
        self.source_roots.extend(sources.map(|source| files::folder_of(source).to_owned()));
        self
    }

    pub fn accepts(&self, deadlock: &Deadlock) -> bool {
        self.baseline.accepts(deadlock)
    }

    pub fn deliver(self, deadlocks: Vec<Deadlock>, coverage: Coverage) -> Result<Exit> {
        let report = self.assemble(deadlocks, coverage)?;
        let output = self.options.output.as_deref();
        let content = match self.options.format.unwrap_or_else(|| Format::of(output)) {
            Format::Text => text::render(&report, self.uses_colour()),
            Format::Json => json::render(&report),
            Format::Sarif => sarif::render(&report),
            Format::Junit => junit::render(&report),
            Format::Html => html::render(&report),
        };
        files::write_bytes(output, content)?;
        if let Some(path) = output {
            console::say(format_args!("{}; the report is in {}", report.summary(), path.display()));
        }
        Ok(report.exit())
    }

    fn assemble(&self, found: Vec<Deadlock>, mut coverage: Coverage) -> Result<Report> {
        let (mut found, doubts): (Vec<_>, Vec<_>) =
            found.into_iter().partition(|deadlock| deadlock.counts() || self.accepts(deadlock));
        coverage.note_doubts(&doubts, self.options.verbose);
        found.sort_by_key(|deadlock| deadlock.finding.status);
        if let Some(path) = &self.options.write_baseline {
            baseline::write(path, &found)?;
            coverage.note(format!("wrote {} to the baseline {}", count(found.len(), "finding"), path.display()));
        }
        let stale = self.baseline.len() - found.iter().filter(|deadlock| self.accepts(deadlock)).count();
        if stale > 0 && self.options.write_baseline.is_none() {
            coverage.note(format!("the baseline lists {} that did not turn up", count(stale, "finding")));
        }
        let (accepted, deadlocks): (Vec<_>, Vec<_>) =
            found.into_iter().partition(|deadlock| self.options.write_baseline.is_some() || self.accepts(deadlock));
        let sources = Sources::find(&self.source_roots, &deadlocks);
        for note in sources.shortcomings(&deadlocks) {
            coverage.note(note);
        }
        let (fail_on, verbose) = (self.options.fail_on.unwrap_or_default(), self.options.verbose);
        Ok(Report { deadlocks, accepted, coverage, sources, fail_on, verbose })
    }

    fn uses_colour(&self) -> bool {
        let set = |name| std::env::var_os(name).filter(|value| !value.is_empty());
        let unwanted = set("NO_COLOR").is_some() || set("TERM").is_some_and(|terminal| terminal == "dumb");
        match self.options.color {
            ColorChoice::Auto => self.options.output.is_none() && stdout().is_terminal() && !unwanted,
            choice => choice == ColorChoice::Always,
        }
    }
}

impl Format {
    fn of(output: Option<&Path>) -> Self {
        match output.and_then(Path::extension).and_then(|extension| extension.to_str()) {
            Some("json") => Self::Json,
            Some("sarif") => Self::Sarif,
            Some("xml") => Self::Junit,
            Some("html") => Self::Html,
            _ => Self::Text,
        }
    }
}

impl Report {
    fn verdict(&self) -> Verdict {
        match self.deadlocks.first().map(|strongest| strongest.finding.status) {
            Some(status) if status != Status::Unconfirmed => Verdict::Deadlock,
            _ if !self.coverage.gaps.is_empty() => Verdict::Incomplete,
            Some(_) => Verdict::Unconfirmed,
            None => Verdict::Clean,
        }
    }

    fn fails(&self, deadlock: &Deadlock) -> bool {
        let weakest = match self.fail_on {
            FailOn::Confirmed => Status::Confirmed,
            FailOn::Predicted => Status::Static,
            FailOn::Unconfirmed => Status::Unconfirmed,
        };
        deadlock.finding.status <= weakest
    }

    fn exit(&self) -> Exit {
        if self.deadlocks.iter().any(|deadlock| self.fails(deadlock)) {
            Exit::Deadlock
        } else if !self.coverage.gaps.is_empty() {
            Exit::Incomplete
        } else if self.coverage.command_failure.is_some() {
            Exit::CommandFailed
        } else {
            Exit::Success
        }
    }

    /// The verdict in one line.
    fn summary(&self) -> String {
        let same_status = self.deadlocks.chunk_by(|a, b| a.finding.status == b.finding.status);
        let tally: Vec<_> =
            same_status.map(|group| format!("{} {}", group.len(), wording::status(group[0].finding.status))).collect();
        let (tally, total) = (tally.join(", "), self.deadlocks.len());
        let mut summary = match self.verdict() {
            Verdict::Deadlock => format!("{} ({tally})", count(total, "deadlock")),
            Verdict::Clean if self.accepted.is_empty() => "no deadlock found".into(),
            Verdict::Clean => "no new deadlock found".into(),
            Verdict::Unconfirmed => format!("{} that replay could not confirm", count(total, "prediction")),
            Verdict::Incomplete if total == 0 => "incomplete: a deadlock cannot be ruled out".into(),
            Verdict::Incomplete => format!("incomplete: a deadlock cannot be ruled out ({tally})"),
        };
        if !self.accepted.is_empty() {
            summary += &format!("; {} accepted by the baseline", self.accepted.len());
        }
        if let Some(code) = self.coverage.command_failure {
            summary += &format!("; the command failed with exit code {code}");
        }
        summary
    }
}
