//! The `stalemate` command.

mod analysis;
mod baseline;
mod commands;
mod config;
mod console;
mod files;
mod findings;
mod identity;
mod options;
mod recordings;
mod report;
mod units;

use std::process::ExitCode;

use clap::Parser;

/// The exit codes that users' scripts rely on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Exit {
    Success = 0,
    Deadlock = 1,
    BadInput = 2,
    Incomplete = 3,
    CommandFailed = 4,
}

fn main() -> ExitCode {
    let exit = commands::Cli::parse().execute().unwrap_or_else(|error| {
        console::error(&error);
        Exit::BadInput
    });
    ExitCode::from(exit as u8)
}
