use std::fs;
use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::{Args, CommandFactory};

use super::Cli;
use crate::files;

#[derive(Args)]
pub struct Man {
    /// Write stalemate.1 and a page for each command into this folder
    #[arg(long, short, value_name = "DIR")]
    output: Option<PathBuf>,
}

impl Man {
    pub fn execute(self) -> Result<()> {
        let Some(folder) = self.output else {
            return files::write(None, |out| clap_mangen::Man::new(Cli::command()).render(out));
        };
        fs::create_dir_all(&folder)
            .and_then(|()| clap_mangen::generate_to(Cli::command(), &folder))
            .with_context(|| format!("cannot write manual pages to {}", folder.display()))
    }
}
