use anyhow::{Result, ensure};
use clap::Args;

use super::check::Check;
use super::record::Record;
use crate::Exit;
use crate::analysis::Replaying;
use crate::config::Config;
use crate::options::Steering;

#[derive(Args)]
pub struct Replay {
    #[command(flatten)]
    check: Check,
    #[command(flatten)]
    steering: Steering,
    /// Replay and report only the finding with this id
    #[arg(long, value_name = "ID", help_heading = "Replay")]
    only: Option<String>,
    #[command(flatten, next_help_heading = None)]
    record: Record,
}

impl Replay {
    pub fn execute(self, config: &Config) -> Result<Exit> {
        let rounds = self.steering.rounds.or(config.rounds).unwrap_or(0);
        let mut store = (rounds > 0).then(|| self.record.open_store(config)).transpose()?;
        let mut analysis = self.check.analyse(config, self.only)?;
        ensure!(
            analysis.coverage.watched.jvms == analysis.coverage.programs,
            "only a recording of a JVM can be replayed; make one with `stalemate record`"
        );
        let (command, watching) = (&self.record.command, &self.record.watching.resolve(config));
        analysis.replay(Replaying { command, watching, hold: self.steering.hold, rounds, store: store.as_mut() })?;
        analysis.report(Some(command))
    }
}
