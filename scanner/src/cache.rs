//! Results kept between scans, each under a hash of everything that it was computed from.

use std::hash::{Hash, Hasher};
use std::io::{self, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};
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

/// One file for each list of scanned paths: a checksum, then entries of key, length and content. Saving keeps only the
/// entries that this scan used, so the file does not grow.
#[derive(Default)]
pub struct Cache {
    file: Option<PathBuf>,
    loaded: Vec<u8>,
    entries: Map<Key, Range<usize>>,
    used: Mutex<Used>,
}

#[derive(Default)]
struct Used {
    entries: Vec<u8>,
    has_new: bool,
}

impl Cache {
    /// A missing or damaged file is an empty cache.
    pub fn open(folder: Option<&Path>, scanned: &[PathBuf]) -> Self {
        let Some(folder) = folder else { return Self::default() };
        let scanned: Vec<_> = scanned.iter().map(|path| std::path::absolute(path).ok()).collect();
        let file = folder.join(format!("scan-{:016x}.cache", KeyBuilder::default().add(FORMAT).add(scanned).finish()));
        let loaded = std::fs::read(&file).unwrap_or_default();
        Self { file: Some(file), entries: index(&loaded).unwrap_or_default(), loaded, used: Mutex::default() }
    }

    pub fn get<T: DeserializeOwned>(&self, key: Key) -> Option<T> {
        let bytes = &self.loaded[self.entries.get(&key)?.clone()];
        let value = postcard::from_bytes(bytes).ok()?;
        self.keep(key, bytes, false);
        Some(value)
    }

    pub fn put(&self, key: Key, value: &impl Serialize) {
        if let Some(Ok(bytes)) = self.file.as_ref().map(|_| postcard::to_stdvec(value)) {
            self.keep(key, &bytes, true);
        }
    }

    pub fn save(self) -> io::Result<()> {
        let used = self.used.into_inner().unwrap_or_else(PoisonError::into_inner);
        let Some((file, folder)) = self.file.as_ref().and_then(|file| Some((file, file.parent()?))) else {
            return Ok(());
        };
        if used.has_new {
            std::fs::create_dir_all(folder)?;
            // Renamed into place, so that a scan running beside this one never reads half a file.
            let mut temporary = tempfile::NamedTempFile::new_in(folder)?;
            temporary.write_all(&key_of_bytes(&used.entries).to_le_bytes())?;
            temporary.write_all(&used.entries)?;
            temporary.persist(file)?;
        }
        Ok(())
    }

    fn keep(&self, key: Key, bytes: &[u8], is_new: bool) {
        let mut used = self.used.lock().unwrap_or_else(PoisonError::into_inner);
        used.has_new |= is_new;
        used.entries.extend(key.to_le_bytes());
        used.entries.extend((bytes.len() as u32).to_le_bytes());
        used.entries.extend_from_slice(bytes);
    }
}

fn index(file: &[u8]) -> Option<Map<Key, Range<usize>>> {
    let (checksum, mut rest) = file.split_first_chunk()?;
    if Key::from_le_bytes(*checksum) != key_of_bytes(rest) {
        return None;
    }
    let mut entries = Map::default();
    while let Some((key, after_key)) = rest.split_first_chunk() {
        let (length, content) = after_key.split_first_chunk()?;
        rest = content.get(u32::from_le_bytes(*length) as usize..)?;
        entries.insert(Key::from_le_bytes(*key), file.len() - content.len()..file.len() - rest.len());
    }
    Some(entries)
}
