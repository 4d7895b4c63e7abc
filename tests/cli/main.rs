//! The `stalemate` binary as a user meets it: commands, reports, files and exit codes.

mod browser;
mod commands;
mod export;
mod formats;
mod identity;
mod inputs;
mod package;
mod recordings;
mod settings;
mod support;
