use std::path::PathBuf;

use anyhow::Result;
use clap::Args;

use crate::files;

#[derive(Args)]
pub struct Annotations {
    /// The jar to write
    #[arg(long, short, value_name = "FILE")]
    output: PathBuf,
}

impl Annotations {
    pub fn execute(self) -> Result<()> {
        files::write_bytes(Some(&self.output), recorder::ANNOTATIONS_JAR)
    }
}
