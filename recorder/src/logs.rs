//! Finds and opens the files that agents leave.

use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};

use memmap2::Mmap;
use protocol::log::{Log, MAGIC};
use protocol::meta::Meta;
use tracelang::Program;

use crate::{Error, model};

pub fn is_log(path: &Path) -> bool {
    let mut start = [0; MAGIC.len()];
    path.is_file() && File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok() && start == *MAGIC
}

pub fn load_log(path: &Path) -> Result<Program, Error> {
    read(path, model::build)
}

pub(crate) fn shows_hang(path: &Path) -> bool {
    read(path, |log| log.meta.iter().any(|meta| matches!(meta, Meta::Hung(_)))).unwrap_or(false)
}

fn read<T>(path: &Path, reader: impl FnOnce(&Log) -> T) -> Result<T, Error> {
    let file = File::open(path).map_err(Error::on("read", path))?;
    // SAFETY: an agent only ever extends its log and fills unwritten words, and the reader trusts no byte of it.
    let bytes = unsafe { Mmap::map(&file) }.map_err(Error::on("read", path))?;
    let log = Log::parse(&bytes).map_err(|_| Error::NotALog(path.to_owned()))?;
    Ok(reader(&log))
}

/// In the order in which their JVMs started, which their names begin with.
pub(crate) fn files_with(extension: &str, folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path());
    let mut files: Vec<PathBuf> = paths.filter(|path| path.extension().is_some_and(|own| own == extension)).collect();
    files.sort();
    files
}
