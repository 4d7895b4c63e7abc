//! Everything that goes to standard error: progress, warnings and errors.

use std::fmt::Display;
use std::io::{IsTerminal, Write, stderr};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressFinish, ProgressState, ProgressStyle};

use crate::report::escape::plain;
use crate::units::count;

pub fn say(message: impl Display) {
    // A closed standard error must not cost the user the report.
    let _ = writeln!(stderr(), "stalemate: {}", plain(&message.to_string()));
}

pub fn error(error: &anyhow::Error) {
    let mut message = String::new();
    for cause in error.chain().map(ToString::to_string) {
        // Many errors repeat their source in their own text.
        if !message.ends_with(&cause) {
            message = if message.is_empty() { cause } else { format!("{message}: {cause}") };
        }
    }
    let lines: Vec<_> = message.lines().map(plain).collect();
    let _ = writeln!(stderr(), "stalemate: error: {}", lines.join("\n"));
}

/// Shows that work goes on until it is dropped; on a terminal only.
pub fn spinner(message: &str, states: Option<Arc<AtomicU64>>) -> Option<ProgressBar> {
    if !stderr().is_terminal() {
        return None;
    }
    let show_states = move |_: &ProgressState, out: &mut dyn std::fmt::Write| {
        if let Some(states) = &states {
            let _ = out.write_str(&count(states.load(Ordering::Relaxed), "state"));
        }
    };
    let style = ProgressStyle::with_template("{spinner} {msg} [{elapsed}] {states}").ok()?;
    let bar = ProgressBar::new_spinner()
        .with_style(style.with_key("states", show_states))
        .with_message(plain(message))
        .with_finish(ProgressFinish::AndClear);
    bar.enable_steady_tick(Duration::from_millis(100));
    Some(bar)
}

/// Announces slow work: a spinner on a terminal, a line in a build's log.
pub fn stage(message: &str) -> Option<ProgressBar> {
    spinner(message, None).or_else(|| {
        say(message);
        None
    })
}
