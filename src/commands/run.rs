use std::path::Path;

use anyhow::Result;
use clap::Args;
use recorder::Ending;
use tracelang::Status;

use super::record::Record;
use crate::Exit;
use crate::analysis::{Analysis, Replaying};
use crate::config::Config;
use crate::options::{Reporting, Search, Steering};
use crate::report::Reporter;

#[derive(Args)]
pub struct Run {
    #[command(flatten)]
    record: Record,
    #[command(flatten)]
    search: Search,
    /// Run COMMAND only once, and report predictions without confirming them
    #[arg(long, conflicts_with_all = ["hold", "rounds"], help_heading = "Replay")]
    no_replay: bool,
    #[command(flatten)]
    steering: Steering,
    #[command(flatten)]
    reporting: Reporting,
}

impl Run {
    pub fn execute(self, config: &Config) -> Result<Exit> {
        let command = &self.record.command;
        let asks_for_replay = self.steering.hold || self.steering.rounds.is_some();
        let replays = !self.no_replay && (asks_for_replay || config.replay.unwrap_or(true));
        let reporter = Reporter::prepare(self.reporting, config)?.with_sources_near(command.iter().map(Path::new));
        let mut analysis = Analysis::new(self.search.apply(config)?, reporter, None);
        let mut store = self.record.open_store(config)?;
        let watching = self.record.recorder_options(config, &store);

        let run = self.record.record(&watching)?;
        for program in run.programs {
            analysis.save_and_check(&program, Some(&mut store));
        }
        analysis.coverage.recordings = Some(store.folder().to_owned());
        note_ending(&mut analysis, &run.ending);

        if replays && !matches!(run.ending, Ending::Interrupted) {
            let (hold, rounds) = (self.steering.hold, self.steering.rounds.or(config.rounds).unwrap_or(0));
            let replaying = Replaying { command, watching: &watching, hold, rounds, store: Some(&mut store) };
            if let Err(error) = analysis.replay(replaying) {
                analysis.coverage.note(format!("warning: cannot replay: {error}"));
            }
        }
        analysis.report(Some(command))
    }
}

fn note_ending(analysis: &mut Analysis, ending: &Ending) {
    let hung = analysis.findings.deadlocks.iter().any(|deadlock| deadlock.finding.status == Status::Observed);
    let gap = match *ending {
        Ending::Succeeded => return,
        Ending::Failed(code) => return analysis.coverage.command_failure = Some(code),
        Ending::Interrupted => "the command was interrupted",
        Ending::TimedOut if !hung => "the command was stopped at --timeout, and no thread was found stuck for good",
        Ending::Hung | Ending::TimedOut => "the command hung and was stopped, so the rest of it was not recorded",
    };
    analysis.coverage.gaps.push(gap.into());
}
