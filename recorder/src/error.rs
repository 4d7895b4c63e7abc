use std::io;
use std::path::{Path, PathBuf};

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("cannot run `{0}`: no such command; is it installed and on the PATH?")]
    NoSuchCommand(String),
    #[error("cannot run `{command}`: {cause}")]
    CannotRun { command: String, cause: io::Error },
    #[error("cannot {action} {}: {cause}", path.display())]
    File { action: &'static str, path: PathBuf, cause: io::Error },
    #[error("nothing was recorded: {0}")]
    NothingRecorded(String),
    #[error("{} is not an event log of this version of Stalemate", .0.display())]
    NotALog(PathBuf),
    #[error("cannot unpack the agent: no private folder could be made; set XDG_CACHE_HOME to one that you own")]
    NoPrivateFolder,
    #[error("a JVM cannot take an agent path with `=` or with both kinds of quotes in it: {}", .0.display())]
    UnusablePath(PathBuf),
}

impl Error {
    pub(crate) fn on(action: &'static str, path: &Path) -> impl FnOnce(io::Error) -> Self {
        move |cause| Self::File { action, path: path.to_owned(), cause }
    }
}
