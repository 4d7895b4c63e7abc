use std::env;
use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use tracelang::Frame;

use crate::config::Config;
use crate::findings::{Findings, Origin};
use crate::options::{Effort, Filter, Reporting};
use crate::report::{Coverage, Reporter, Scanned};
use crate::{Exit, console, recordings};

#[derive(Args)]
pub struct Scan {
    /// Class files, jars, or folders of them
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Start from this class's main, or from CLASS.METHOD [default: each main, or a library's public methods]
    #[arg(long, value_name = "METHOD")]
    entry: Option<String>,
    /// Mark the findings that none of the recordings in this folder reached
    #[arg(long, value_name = "DIR")]
    recordings: Option<PathBuf>,
    /// Keep method summaries in this folder [default: stalemate/scan in the user's cache folder]
    #[arg(long, value_name = "DIR")]
    cache: Option<PathBuf>,
    /// Neither read nor write method summaries
    #[arg(long, conflicts_with = "cache")]
    no_cache: bool,
    #[command(flatten)]
    filter: Filter,
    #[command(flatten)]
    effort: Effort,
    #[command(flatten)]
    reporting: Reporting,
}

impl Scan {
    pub fn execute(self, config: &Config) -> Result<Exit> {
        let reporter = Reporter::prepare(self.reporting, config)?;
        let (include, exclude) = self.filter.resolve(config);
        let options = scanner::Options {
            entry: self.entry,
            cache: if self.no_cache { None } else { self.cache.or_else(default_cache) },
            include,
            exclude,
            reached: self.recordings.map(reached_methods).transpose()?,
            time_limit: self.effort.apply(config)?,
        };
        let spinner = console::spinner("scanning", None);
        let outcome = scanner::scan(&self.paths, &options)?;
        drop(spinner);

        let mut findings = Findings::default();
        for finding in outcome.findings {
            findings.add(finding, &Origin::default(), false);
        }
        findings.assign_ids();
        let scanned = Scanned {
            classes: outcome.classes,
            methods: outcome.methods,
            reanalysed: outcome.reanalysed,
            missing_classes: outcome.missing_classes,
            removed: outcome.removed,
        };
        let mut coverage = Coverage { scanned: Some(scanned), notes: outcome.notes, ..Coverage::default() };
        if !outcome.complete {
            coverage.gaps.push("a limit ended the scan before it had looked at everything".into());
        }
        reporter.deliver(findings.deadlocks, coverage)
    }
}

fn default_cache() -> Option<PathBuf> {
    let absolute = |name| env::var_os(name).map(PathBuf::from).filter(|path| path.is_absolute());
    let caches = absolute("XDG_CACHE_HOME").or_else(|| Some(absolute("HOME")?.join(".cache")))?;
    Some(caches.join("stalemate/scan"))
}

fn reached_methods(folder: PathBuf) -> Result<Vec<Frame>> {
    let mut reached = Vec::new();
    for path in recordings::find(&[folder])? {
        reached.extend(recordings::load_and_warn(&path)?.recording.into_iter().flat_map(|recording| recording.reached));
    }
    Ok(reached)
}
