use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::{Args, ValueEnum};

use crate::{files, recordings};

#[derive(Args)]
pub struct Export {
    /// The language to translate into
    #[arg(long, value_name = "LANGUAGE")]
    to: Language,
    /// A trace program or an event log
    file: PathBuf,
    /// Write here instead of to standard output
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Language {
    /// A model for SPIN
    Promela,
    /// The class TraceProgram, for Java PathFinder
    Java,
}

impl Export {
    pub fn execute(self) -> Result<()> {
        let program = recordings::load_and_warn(&self.file)?;
        let translation = match self.to {
            Language::Promela => tracelang::export::promela(&program),
            Language::Java => tracelang::export::java(&program),
        };
        let text = translation.with_context(|| format!("cannot export {}", self.file.display()))?;
        files::write_bytes(self.output.as_deref(), text)
    }
}
