//! Reading small text files, and writing files so that a failure never leaves half of one.

use std::fs::{self, File, Permissions};
use std::io::{self, BufWriter, ErrorKind, Read, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use tempfile::NamedTempFile;

const LARGEST_TEXT: u64 = 16 << 20;

pub fn read_bounded(path: &Path) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(LARGEST_TEXT + 1).read_to_end(&mut bytes))
        .with_context(|| format!("cannot read {}", path.display()))?;
    ensure!(bytes.len() as u64 <= LARGEST_TEXT, "{} is larger than {} MiB", path.display(), LARGEST_TEXT >> 20);
    Ok(bytes)
}

/// The text with `\n` for every kind of line ending.
pub fn read_text(path: &Path) -> Result<String> {
    let bytes = read_bounded(path)?;
    let text = tracelang::decode_text(&bytes).with_context(|| path.display().to_string())?;
    Ok(unix_lines(&text))
}

pub fn unix_lines(text: &str) -> String {
    text.replace("\r\n", "\n").replace('\r', "\n")
}

/// A hidden file in `folder` that disappears unless it is persisted.
pub fn draft_in(folder: &Path) -> io::Result<NamedTempFile> {
    fs::create_dir_all(folder)?;
    let subject_to_umask = Permissions::from_mode(0o666);
    tempfile::Builder::new().prefix(".stalemate-").suffix(".part").permissions(subject_to_umask).tempfile_in(folder)
}

/// Fails now, rather than after an hour of tests.
pub fn ensure_writable(path: &Path) -> Result<()> {
    ensure!(!path.is_dir(), "cannot write {}: it is a folder", path.display());
    if is_replaceable(path) {
        draft_in(folder_of(path)).with_context(|| format!("cannot write {}", path.display()))?;
    }
    Ok(())
}

/// Writes to `path`, or to standard output without one.
pub fn write(path: Option<&Path>, content: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    let Some(path) = path else {
        return match buffered(io::stdout().lock(), content) {
            Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
            result => result.context("cannot write to standard output"),
        };
    };
    let written = if is_replaceable(path) {
        draft_in(folder_of(path)).and_then(|mut draft| {
            buffered(&mut draft, content)?;
            draft.persist(path).map(drop).map_err(|failure| failure.error)
        })
    } else {
        File::create(path).and_then(|file| buffered(file, content))
    };
    written.with_context(|| format!("cannot write {}", path.display()))
}

pub fn write_bytes(path: Option<&Path>, bytes: impl AsRef<[u8]>) -> Result<()> {
    write(path, |out| out.write_all(bytes.as_ref()))
}

pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn buffered(out: impl Write, content: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let mut out = BufWriter::new(out);
    content(&mut out)?;
    out.flush()
}

/// Devices, pipes and links are written through, since a rename would destroy them.
fn is_replaceable(path: &Path) -> bool {
    fs::symlink_metadata(path).ok().is_none_or(|metadata| metadata.is_file())
}
