//! One run of the user's command, with the agent in each of its JVMs.

use std::ffi::OsString;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{self, Path};
use std::process::{Command, ExitStatus};
use std::time::Duration;
use std::{env, thread};

use protocol::settings::{self, INHERITED_FLAG_VARIABLE, LOG_EXTENSION, Settings};
use tempfile::TempDir;
use tracelang::Program;

use crate::processes::{Descendants, Interrupts};
use crate::{Error, logs, unpack};

/// How long shutdown hooks may take when a run is cut short.
const GRACE: Duration = Duration::from_secs(3);

/// The folder in which the agents of one run work.
pub(crate) struct Session {
    folder: TempDir,
    /// Agents stop their JVMs when this lock is gone, so none outlives a recorder that was killed.
    _settings: File,
    pub(crate) descendants: Descendants,
}

pub(crate) enum Stop {
    Exited(ExitStatus),
    Interrupted,
    /// The caller had seen enough.
    Cut,
}

impl Session {
    pub(crate) fn new(parent: Option<&Path>, settings: &Settings) -> Result<Self, Error> {
        let parent = parent.map_or_else(env::temp_dir, Path::to_owned);
        let folder = path::absolute(&parent)
            .and_then(|parent| tempfile::Builder::new().prefix("stalemate-running-").tempdir_in(parent))
            .map_err(Error::on("write to", &parent))?;
        let path = settings::settings_path(folder.path());
        let write = || -> io::Result<File> {
            let mut file = File::create(&path)?;
            file.write_all(&settings::to_bytes(settings))?;
            // On a file system without locks, the agents' test fails as well, and they carry on.
            let _ = file.lock();
            Ok(file)
        };
        let file = write().map_err(Error::on("write to", &parent))?;
        Ok(Self { folder, _settings: file, descendants: Descendants::from_now() })
    }

    pub(crate) fn folder(&self) -> &Path {
        self.folder.path()
    }

    pub(crate) fn command(&self, words: &[OsString]) -> Result<Command, Error> {
        let (program, arguments) = words.split_first().ok_or(Error::NoSuchCommand(String::new()))?;
        let flag = unpack::flag(self.folder())?;
        let mut command = Command::new(program);
        if Path::new(program).file_name().is_some_and(|name| name == "java") {
            // A JVM announces JAVA_TOOL_OPTIONS on the program's standard error, and says nothing of a flag.
            command.arg(&flag).env(INHERITED_FLAG_VARIABLE, unpack::quoted(&flag)?);
        } else {
            let mut options = env::var_os("JAVA_TOOL_OPTIONS").unwrap_or_default();
            options.push(if options.is_empty() { "" } else { " " });
            options.push(unpack::quoted(&flag)?);
            command.env("JAVA_TOOL_OPTIONS", options);
        }
        command.args(arguments);
        Ok(command)
    }

    /// Runs the command until it ends or `enough` says so, and then ends whatever it started.
    pub(crate) fn run(
        &mut self,
        mut command: Command,
        mut enough: impl FnMut(&mut Self) -> bool,
    ) -> Result<Stop, Error> {
        let name = command.get_program().to_string_lossy().into_owned();
        let failure = |cause: io::Error| match cause.kind() {
            io::ErrorKind::NotFound => Error::NoSuchCommand(name.clone()),
            _ => Error::CannotRun { command: name.clone(), cause },
        };
        let interrupts = Interrupts::catch();
        let mut child = command.spawn().map_err(failure)?;
        let stop = loop {
            let status = child.try_wait().map_err(failure)?;
            match status {
                _ if interrupts.came() => break Stop::Interrupted,
                Some(status) => break Stop::Exited(status),
                None if enough(self) => break Stop::Cut,
                None => thread::sleep(Duration::from_millis(4)),
            }
        };
        self.descendants.end(if matches!(stop, Stop::Cut) { Duration::ZERO } else { GRACE });
        Ok(stop)
    }

    pub(crate) fn programs(&self) -> Result<Vec<Program>, Error> {
        let mut programs = Vec::new();
        // A JVM that was killed at its very start has left an empty file.
        for log in logs::files_with(LOG_EXTENSION, self.folder()).iter().filter(|path| logs::is_log(path)) {
            if let (Some(folder), Some(name)) = (env::var_os("STALEMATE_KEEP_LOGS"), log.file_name()) {
                let copy = Path::new(&folder).join(name);
                fs::create_dir_all(&folder).and_then(|()| fs::copy(log, &copy)).map_err(Error::on("write", &copy))?;
            }
            programs.push(logs::load_log(log)?);
        }
        Ok(programs)
    }
}
