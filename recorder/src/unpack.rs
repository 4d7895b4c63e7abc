//! Puts the embedded agent where a JVM can load it and only its user can replace it.

use std::env;
use std::fs::{self, DirBuilder};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::{self, Write};
use std::os::unix::fs::{DirBuilderExt, MetadataExt};
use std::path::{Path, PathBuf};

use crate::Error;

const AGENT: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/agent.so"));

/// The JVM's flag for an agent that works in `folder`.
pub(crate) fn flag(folder: &Path) -> Result<String, Error> {
    let agent = folders().find_map(|folder| unpack_in(&folder).ok()).ok_or(Error::NoPrivateFolder)?;
    match (agent.to_str(), folder.to_str()) {
        (Some(agent), Some(folder)) if !agent.contains('=') => Ok(format!("-agentpath:{agent}={folder}")),
        (Some(_), None) => Err(Error::UnusablePath(folder.to_owned())),
        _ => Err(Error::UnusablePath(agent)),
    }
}

/// As one word of `JAVA_TOOL_OPTIONS`, which has quotes but no escapes.
pub(crate) fn quoted(flag: &str) -> Result<String, Error> {
    if !flag.contains(|letter: char| letter.is_whitespace() || letter == '"' || letter == '\'') {
        return Ok(flag.to_owned());
    }
    let quote = ['"', '\''].into_iter().find(|&quote| !flag.contains(quote));
    quote.map(|quote| format!("{quote}{flag}{quote}")).ok_or_else(|| Error::UnusablePath(flag.into()))
}

fn folders() -> impl Iterator<Item = PathBuf> {
    let cache = env::var_os("XDG_CACHE_HOME").map(PathBuf::from);
    let home_cache = env::var_os("HOME").map(|home| Path::new(&home).join(".cache"));
    let temporary = env::temp_dir().join(format!("stalemate-{}", rustix::process::geteuid().as_raw()));
    let caches = [cache, home_cache].into_iter().flatten().map(|cache| cache.join("stalemate"));
    caches.chain([temporary]).filter(|folder| folder.is_absolute())
}

fn unpack_in(folder: &Path) -> io::Result<PathBuf> {
    DirBuilder::new().recursive(true).mode(0o700).create(folder)?;
    let metadata = fs::symlink_metadata(folder)?;
    if !metadata.is_dir() || metadata.uid() != rustix::process::geteuid().as_raw() || metadata.mode() & 0o022 != 0 {
        return Err(io::ErrorKind::PermissionDenied.into());
    }
    let mut hasher = DefaultHasher::new();
    AGENT.hash(&mut hasher);
    let path = folder.join(format!("agent-{:016x}.so", hasher.finish()));
    if !fs::read(&path).is_ok_and(|bytes| bytes == AGENT) {
        // Another run may be loading it, so it appears whole or not at all.
        let mut file = tempfile::NamedTempFile::new_in(folder)?;
        file.write_all(AGENT)?;
        file.persist(&path)?;
    }
    Ok(path)
}
