use std::path::PathBuf;

use anyhow::Result;
use clap::Args;

use crate::{files, recordings};

#[derive(Args)]
pub struct Show {
    /// A trace program or an event log
    file: PathBuf,
    /// Write here instead of to standard output
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
}

impl Show {
    pub fn execute(self) -> Result<()> {
        let program = recordings::load_and_warn(&self.file)?;
        files::write(self.output.as_deref(), |mut out| tracelang::write_text(&program, &mut out))
    }
}
