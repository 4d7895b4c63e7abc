//! Records a command, or prepares a folder for an agent that the user attaches.

use std::ffi::OsString;
use std::fs;
use std::os::unix::process::ExitStatusExt;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use protocol::settings::{self, SKIPPED_EXTENSION, Settings, TIMEOUT_FILE};
use tracelang::Program;

use crate::launch::{Session, Stop};
use crate::{Error, logs, unpack};

/// After `--timeout`, how long the agents have to say what is stuck.
const LAST_LOOK: Duration = Duration::from_secs(5);

#[derive(Clone, Debug)]
pub struct Options {
    /// Package prefixes, with dots.
    pub include: Vec<String>,
    pub exclude: Vec<String>,
    pub timeout: Option<Duration>,
    /// Bytes of log for each JVM.
    pub log_limit: u64,
    /// Holds the logs while the command runs, and keeps them if this process is killed. Default: the temporary folder.
    pub logs_in: Option<PathBuf>,
}

impl Default for Options {
    fn default() -> Self {
        Self { include: Vec::new(), exclude: Vec::new(), timeout: None, log_limit: 4 << 30, logs_in: None }
    }
}

impl Options {
    pub(crate) fn settings(&self) -> Settings {
        let (include, exclude) = (self.include.clone(), self.exclude.clone());
        Settings { include, exclude, log_limit: self.log_limit, stop_when_hung: true, plan: None }
    }
}

pub struct Run {
    /// One for each JVM, in the order of their starts. Never empty.
    pub programs: Vec<Program>,
    pub ending: Ending,
    pub elapsed: Duration,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    Succeeded,
    /// The exit code, or 128 plus the signal.
    Failed(i32),
    Hung,
    TimedOut,
    Interrupted,
}

pub fn record(command: &[OsString], options: &Options) -> Result<Run, Error> {
    let mut session = Session::new(options.logs_in.as_deref(), &options.settings())?;
    let start = Instant::now();
    let mut timed_out = false;
    let stop = session.run(session.command(command)?, |session| {
        let Some(overtime) = options.timeout.and_then(|timeout| start.elapsed().checked_sub(timeout)) else {
            return false;
        };
        let untold = !timed_out && fs::write(session.folder().join(TIMEOUT_FILE), "").is_err();
        timed_out = true;
        untold || overtime > LAST_LOOK
    })?;
    let elapsed = start.elapsed();

    let mut programs = session.programs()?;
    let hung = programs.iter().flat_map(|program| &program.recording).any(|recording| !recording.hung.is_empty());
    let ending = match stop {
        Stop::Interrupted => Ending::Interrupted,
        Stop::Exited(_) if hung && !timed_out => Ending::Hung,
        Stop::Exited(status) if status.success() && !hung => Ending::Succeeded,
        Stop::Exited(status) if !timed_out => {
            Ending::Failed(status.code().unwrap_or_else(|| 128 + status.signal().unwrap_or(0)))
        }
        Stop::Exited(_) | Stop::Cut => Ending::TimedOut,
    };
    let skipped = reasons_for_skipping(session.folder());
    let Some(first) = programs.first_mut() else {
        return Err(Error::NothingRecorded(why_nothing(&skipped, ending)));
    };
    if let Some(recording) = &mut first.recording {
        let failures = skipped.iter().filter(|reason| !reason.is_empty());
        recording.notes.extend(failures.map(|reason| format!("a JVM was not recorded: {reason}")));
    }
    Ok(Run { programs, ending, elapsed })
}

/// A build tool's own JVM gives an empty reason.
fn reasons_for_skipping(folder: &Path) -> Vec<String> {
    let mut reasons: Vec<String> = (logs::files_with(SKIPPED_EXTENSION, folder).iter())
        .map(|path| fs::read_to_string(path).unwrap_or_default())
        .collect();
    reasons.sort();
    reasons.dedup();
    reasons
}

fn why_nothing(skipped: &[String], ending: Ending) -> String {
    match (skipped.last(), ending) {
        (Some(reason), _) if !reason.is_empty() => reason.clone(),
        (_, Ending::Failed(code)) => {
            format!("the command failed with exit code {code} before any program ran in a JVM")
        }
        (_, Ending::TimedOut | Ending::Interrupted) => "the command was stopped before any program ran in a JVM".into(),
        (Some(_), _) => "only the build tool's own JVM ran; tests must run, in a forked JVM (not forkCount=0)".into(),
        (None, _) => "the command started no JVM, or cleared JAVA_TOOL_OPTIONS before it did".into(),
    }
}

/// The JVM flag that makes a JVM leave its log in the absolute folder `logs`.
pub fn agent_flag(logs: &Path, options: &Options) -> Result<String, Error> {
    let path = settings::settings_path(logs);
    let settings = Settings { stop_when_hung: false, ..options.settings() };
    fs::write(&path, settings::to_bytes(&settings)).map_err(Error::on("write", &path))?;
    unpack::quoted(&unpack::flag(logs)?)
}
