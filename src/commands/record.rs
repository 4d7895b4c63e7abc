use std::ffi::OsString;
use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use recorder::{Ending, Run};
use tracelang::{Frame, Program};

use crate::config::Config;
use crate::options::Watching;
use crate::recordings::Store;
use crate::{Exit, console};

#[derive(Args)]
pub struct Record {
    /// Keep the recordings in this folder [default: a new folder in .stalemate]
    #[arg(long, value_name = "DIR")]
    recordings: Option<PathBuf>,
    /// The command that starts one or more JVMs, such as `mvn test`
    #[arg(last = true, required = true)]
    pub command: Vec<OsString>,
    #[command(flatten)]
    pub watching: Watching,
}

impl Record {
    pub fn execute(self, config: &Config) -> Result<Exit> {
        let mut store = self.open_store(config)?;
        let run = self.record(&self.recorder_options(config, &store))?;
        for program in &run.programs {
            console::say(format_args!("saved {}", store.save(program)?.display()));
        }
        let truncated = run.programs.iter().flat_map(|program| &program.recording).any(|recording| recording.truncated);
        let (exit, remark) = match run.ending {
            Ending::Hung => (Exit::Deadlock, "the command hung and was stopped".into()),
            Ending::TimedOut => (Exit::Incomplete, "the command was stopped at --timeout".into()),
            Ending::Interrupted => (Exit::Incomplete, "the command was interrupted".into()),
            Ending::Failed(code) => (Exit::CommandFailed, format!("the command failed with exit code {code}")),
            Ending::Succeeded if truncated => (Exit::Incomplete, "a recording stopped before its program did".into()),
            Ending::Succeeded => (Exit::Success, "the command succeeded".into()),
        };
        console::say(format_args!("{remark}; next: stalemate check {}", store.folder().display()));
        Ok(exit)
    }

    /// Each recording says which packages were left out, so that every later report of it does.
    pub fn record(&self, options: &recorder::Options) -> Result<Run> {
        let mut run = recorder::record(&self.command, options)?;
        let notes = filter_notes(options, &run.programs);
        for recording in run.programs.iter_mut().flat_map(|program| &mut program.recording) {
            recording.notes.splice(..0, notes.iter().cloned());
        }
        Ok(run)
    }

    /// The logs go beside the recordings, where `check` finds them should this process be killed.
    pub fn recorder_options(&self, config: &Config, store: &Store) -> recorder::Options {
        recorder::Options { logs_in: Some(store.folder().to_owned()), ..self.watching.resolve(config) }
    }

    pub fn open_store(&self, config: &Config) -> Result<Store> {
        Store::open(self.recordings.as_deref().or(config.recordings.as_deref()))
    }
}

fn filter_notes(options: &recorder::Options, programs: &[Program]) -> Vec<String> {
    let is_seen = |package: &str| {
        let inside = |frame: &Frame| {
            frame.class.strip_prefix(package).is_some_and(|rest| rest.is_empty() || rest.starts_with(['.', '$']))
        };
        programs.iter().any(|program| {
            let reached = program.recording.iter().flat_map(|recording| &recording.reached);
            reached.chain(program.sites.iter().flat_map(|site| &site.stack)).any(inside)
        })
    };
    let unseen: Vec<_> = options.include.iter().filter(|package| !is_seen(package)).cloned().collect();
    let notes = [
        ("warning: no synchronization was recorded in these included packages", &unseen),
        ("only these packages were watched", &options.include),
        ("these packages were not watched", &options.exclude),
    ];
    let used = notes.iter().filter(|(_, packages)| !packages.is_empty());
    used.map(|(text, packages)| format!("{text}: {}", packages.join(", "))).collect()
}
