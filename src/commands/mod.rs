//! The command line, with a file for each command.

mod agent;
mod annotations;
mod check;
mod completions;
mod export;
mod man;
mod record;
mod replay;
mod run;
mod scan;
mod show;

use std::path::PathBuf;

use anyhow::Result;
use clap::{Parser, Subcommand};

use crate::Exit;
use crate::config::Config;

const EXIT_CODES: &str = "\
Exit codes:
  0  no deadlock, or only unconfirmed ones
  1  a deadlock
  2  bad usage or input, or nothing was recorded
  3  a limit ended the search before any deadlock was found
  4  no deadlock, but COMMAND itself failed";

#[derive(Parser)]
#[command(name = "stalemate", version, about, after_help = EXIT_CODES)]
pub struct Cli {
    /// Read defaults from this file [default: the nearest stalemate.toml in the repository]
    #[arg(long, global = true, value_name = "FILE", help_heading = "Configuration")]
    config: Option<PathBuf>,
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Record COMMAND, predict its deadlocks, and run COMMAND again to confirm each one
    Run(run::Run),
    /// Save a trace program for each JVM that COMMAND starts
    Record(record::Record),
    /// Search saved trace programs for deadlocks; executes nothing
    Check(check::Check),
    /// Run COMMAND again for each predicted deadlock, and steer it into the hang
    Replay(replay::Replay),
    /// Find lock-order deadlocks in class files, folders and jars without running them
    Scan(scan::Scan),
    /// Print a trace program as text, which `check` reads back
    Show(show::Show),
    /// Translate a trace program for SPIN or Java PathFinder
    Export(export::Export),
    /// Print the JVM flag that attaches the recorder by hand
    Agent(agent::Agent),
    /// Write the annotation library's jar
    Annotations(annotations::Annotations),
    /// Print a shell's completion script
    Completions(completions::Completions),
    /// Print the manual page, or write one for each command
    Man(man::Man),
}

impl Cli {
    pub fn execute(self) -> Result<Exit> {
        let config = || Config::load(self.config.as_deref());
        let done = |result: Result<()>| result.map(|()| Exit::Success);
        match self.command {
            Command::Run(run) => run.execute(&config()?),
            Command::Record(record) => record.execute(&config()?),
            Command::Check(check) => check.execute(&config()?),
            Command::Replay(replay) => replay.execute(&config()?),
            Command::Scan(scan) => scan.execute(&config()?),
            Command::Show(show) => done(show.execute()),
            Command::Export(export) => done(export.execute()),
            Command::Agent(agent) => done(agent.execute(&config()?)),
            Command::Annotations(annotations) => done(annotations.execute()),
            Command::Completions(completions) => done(completions.execute()),
            Command::Man(man) => done(man.execute()),
        }
    }
}
