use std::path::PathBuf;

use anyhow::Result;
use clap::Args;

use crate::Exit;
use crate::analysis::Analysis;
use crate::config::Config;
use crate::options::{Reporting, Search};
use crate::report::Reporter;

#[derive(Args)]
pub struct Check {
    /// Trace programs (.tlb, .tl, .std, .data), event logs (.events), or folders of them
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    #[command(flatten)]
    search: Search,
    #[command(flatten)]
    reporting: Reporting,
}

impl Check {
    pub fn execute(self, config: &Config) -> Result<Exit> {
        self.analyse(config, None)?.report(None)
    }

    pub fn analyse(self, config: &Config, only: Option<String>) -> Result<Analysis> {
        let reporter = Reporter::prepare(self.reporting, config)?;
        let mut analysis = Analysis::new(self.search.apply(config)?, reporter, only);
        analysis.check_files(&self.paths)?;
        Ok(analysis)
    }
}
