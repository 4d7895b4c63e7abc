//! Results kept between scans, each under a hash of everything that it was computed from.

use std::fs::File;
use std::hash::{Hash, Hasher};
use std::io::{self, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError};

use serde::Serialize;
use serde::de::DeserializeOwned;
use tracelang::Map;
use twox_hash::XxHash3_128;

/// Change the number whenever a digest or a summary changes its layout or its meaning.
const FORMAT: &str = concat!("stalemate scan 1 ", env!("CARGO_PKG_VERSION"));

pub type Key = u128;

pub fn key_of_bytes(bytes: &[u8]) -> Key {
    XxHash3_128::oneshot(bytes)
}

/// Gathers what a key depends on.
#[derive(Default)]
pub struct KeyBuilder(Vec<u8>);

impl KeyBuilder {
    pub fn add(&mut self, value: impl Hash) -> &mut Self {
        value.hash(self);
        self
    }

    pub fn key(&self) -> Key {
        key_of_bytes(&self.0)
    }
}

impl Hasher for KeyBuilder {
    fn write(&mut self, bytes: &[u8]) {
        self.0.extend_from_slice(bytes);
    }

    fn finish(&self) -> u64 {
        self.key() as u64
    }
}

/// One file for each list of scanned paths. It is a series of chunks, each a checksum and entries of key and content.
/// A scan appends what it computed, and rewrites the file once too much of it is out of date.
#[derive(Default)]
pub struct Cache {
    file: Option<PathBuf>,
    loaded: Vec<u8>,
    /// Where each entry's content is, and whether this scan has used it.
    entries: Map<Key, (Range<usize>, AtomicBool)>,
    is_intact: bool,
    added: Mutex<Vec<u8>>,
}

impl Cache {
    /// What is missing or damaged is computed anew.
    pub fn open(folder: Option<&Path>, scanned: &[PathBuf]) -> Self {
        let Some(folder) = folder else { return Self::default() };
        let scanned: Vec<_> = scanned.iter().map(|path| std::path::absolute(path).ok()).collect();
        let file = folder.join(format!("scan-{:016x}.cache", KeyBuilder::default().add(FORMAT).add(scanned).finish()));
        let mut cache = Self { loaded: std::fs::read(&file).unwrap_or_default(), file: Some(file), ..Self::default() };
        cache.is_intact = cache.index().is_some();
        cache
    }

    fn index(&mut self) -> Option<()> {
        let mut next = 0;
        loop {
            let (checksum, chunk) = record(&self.loaded, next).filter(|(_, chunk)| !chunk.is_empty())?;
            if checksum != key_of_bytes(&self.loaded[chunk.clone()]) {
                return None;
            }
            next = chunk.start;
            while next < chunk.end {
                let (key, content) = record(&self.loaded[..chunk.end], next)?;
                next = content.end;
                self.entries.insert(key, (content, AtomicBool::new(false)));
            }
            if next == self.loaded.len() {
                return Some(());
            }
        }
    }

    pub fn get<T: DeserializeOwned>(&self, key: Key) -> Option<T> {
        let (content, is_used) = self.entries.get(&key)?;
        is_used.store(true, Ordering::Relaxed);
        postcard::from_bytes(&self.loaded[content.clone()]).ok()
    }

    pub fn put(&self, key: Key, value: &impl Serialize) {
        if let Some(Ok(content)) = self.file.as_ref().map(|_| postcard::to_stdvec(value)) {
            let mut added = self.added.lock().unwrap_or_else(PoisonError::into_inner);
            added.extend(heading(key, &content));
            added.extend(content);
        }
    }

    pub fn save(self) -> io::Result<()> {
        let mut chunk = self.added.into_inner().unwrap_or_else(PoisonError::into_inner);
        let Some(file) = self.file.filter(|_| !chunk.is_empty()) else { return Ok(()) };
        let used = || self.entries.iter().filter(|(_, (_, is_used))| is_used.load(Ordering::Relaxed));
        let used_bytes: usize = used().map(|(_, (content, _))| HEADING_BYTES + content.len()).sum();
        if self.is_intact && self.loaded.len() <= 2 * used_bytes {
            // If two scans append at once and their chunks mix, the checksums fail and the next scan rewrites the file.
            return write_chunk(File::options().append(true).open(file)?, &chunk);
        }
        for (&key, (content, _)) in used() {
            chunk.extend(heading(key, &self.loaded[content.clone()]));
            chunk.extend_from_slice(&self.loaded[content.clone()]);
        }
        let folder = file.parent().unwrap_or(Path::new("."));
        std::fs::create_dir_all(folder)?;
        let temporary = tempfile::NamedTempFile::new_in(folder)?;
        write_chunk(&temporary, &chunk)?;
        temporary.persist(&file)?;
        Ok(())
    }
}

/// Chunks and entries alike begin with a key and the length of their content.
const HEADING_BYTES: usize = 24;

fn heading(key: Key, content: &[u8]) -> impl Iterator<Item = u8> + use<> {
    key.to_le_bytes().into_iter().chain((content.len() as u64).to_le_bytes())
}

fn record(bytes: &[u8], at: usize) -> Option<(Key, Range<usize>)> {
    let (key, rest) = bytes.get(at..)?.split_first_chunk()?;
    let (length, rest) = rest.split_first_chunk()?;
    let length = usize::try_from(u64::from_le_bytes(*length)).ok().filter(|&length| length <= rest.len())?;
    Some((Key::from_le_bytes(*key), at + HEADING_BYTES..at + HEADING_BYTES + length))
}

fn write_chunk(mut file: impl Write, chunk: &[u8]) -> io::Result<()> {
    file.write_all(&heading(key_of_bytes(chunk), chunk).collect::<Vec<_>>())?;
    file.write_all(chunk)
}
