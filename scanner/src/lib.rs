//! Static lock-order analysis of class files.

use std::path::PathBuf;
use std::time::Duration;

use tracelang::{Finding, Frame};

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
}

pub fn scan(paths: &[PathBuf], _options: &Options) -> Result<Outcome, Error> {
    Err(Error::NoClasses(format!("{paths:?}")))
}
