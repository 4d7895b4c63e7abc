use std::path::{self, PathBuf};

use anyhow::{Result, ensure};
use clap::Args;

use crate::config::Config;
use crate::files;
use crate::options::Watching;
use crate::recordings::{DEFAULT_FOLDER, Store};

#[derive(Args)]
#[command(mut_arg("timeout", |timeout| timeout.hide(true)))]
pub struct Agent {
    /// Each JVM leaves an event log in this folder, for `stalemate check` [default: .stalemate/agent]
    #[arg(long, value_name = "DIR")]
    recordings: Option<PathBuf>,
    #[command(flatten)]
    watching: Watching,
}

impl Agent {
    pub fn execute(self, config: &Config) -> Result<()> {
        ensure!(self.watching.timeout.is_none(), "--timeout needs a command to stop; use it with `run` or `record`");
        let folder = self.recordings.or(config.recordings.clone());
        let store = Store::open(Some(&folder.unwrap_or_else(|| [DEFAULT_FOLDER, "agent"].iter().collect())))?;
        // The JVM may run in another folder.
        let flag = recorder::agent_flag(&path::absolute(store.folder())?, &self.watching.resolve(config))?;
        files::write_bytes(None, flag + "\n")
    }
}
