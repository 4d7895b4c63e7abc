//! Jars and jmods, nested and multi-release.

use std::cmp::Reverse;
use std::io::{Cursor, Read, Seek};

use zip::ZipArchive;

use super::{ClassFile, Input, LARGEST_CLASS, is_archive, is_class, read_at_most};
use crate::Error;

const DEEPEST_NESTING: usize = 8;
/// Class files shrink to about a third.
const LARGEST_EXPANSION: u64 = 50;
const SMALLEST_ALLOWANCE: u64 = 64 << 20;
const LARGEST_ALLOWANCE: u64 = 4 << 30;
/// What an entry costs beyond its bytes, so that millions of empty ones are refused too.
const ENTRY_COST: u64 = 256;

pub fn read(input: &mut Input, reader: impl Read + Seek, origin: &str, size: u64) -> Result<(), Error> {
    let allowance = size.saturating_mul(LARGEST_EXPANSION).clamp(SMALLEST_ALLOWANCE, LARGEST_ALLOWANCE);
    Unpacker { input, allowance }.unpack(reader, origin, 0)
}

struct Unpacker<'a> {
    input: &'a mut Input,
    /// The bytes that may still be inflated. The sizes that an archive declares are not trusted.
    allowance: u64,
}

impl Unpacker<'_> {
    fn unpack(&mut self, reader: impl Read + Seek, origin: &str, depth: usize) -> Result<(), Error> {
        if depth > DEEPEST_NESTING {
            return Err(bomb(origin, format!("archives nest more than {DEEPEST_NESTING} deep")));
        }
        let mut archive = match ZipArchive::new(reader) {
            Ok(archive) => archive,
            Err(error) => {
                self.input.skip(origin, &error);
                return Ok(());
            }
        };
        for (index, name) in entries(&archive) {
            let origin = format!("{origin}!/{name}");
            let limit = if is_class(&name) { self.allowance.min(LARGEST_CLASS) } else { self.allowance };
            match archive.by_index(index).map_err(Into::into).and_then(|entry| read_at_most(entry, limit)) {
                Err(error) => self.input.skip(&origin, &error),
                Ok(None) => return Err(bomb(&origin, "it unpacks to far more than real classes do".into())),
                Ok(Some(bytes)) => {
                    self.allowance = self.allowance.saturating_sub(bytes.len() as u64 + ENTRY_COST);
                    if is_class(&name) {
                        self.input.classes.push(ClassFile { origin, bytes });
                    } else {
                        self.unpack(Cursor::new(bytes), &origin, depth + 1)?;
                    }
                }
            }
        }
        Ok(())
    }
}

/// The entries worth reading, those that shadow others first: the newest release, and classes before nested jars.
fn entries(archive: &ZipArchive<impl Read + Seek>) -> Vec<(usize, String)> {
    let named = (0..archive.len()).filter_map(|index| Some((index, archive.name_for_index(index)?.ok()?.to_string())));
    let mut entries: Vec<_> = named.filter(|(_, name)| is_class(name) || is_archive(name)).collect();
    entries.sort_by_key(|(_, name)| (is_archive(name), Reverse(release(name))));
    entries
}

fn release(name: &str) -> Option<u32> {
    name.strip_prefix("META-INF/versions/")?.split('/').next()?.parse().ok()
}

fn bomb(origin: &str, reason: String) -> Error {
    Error::ZipBomb { origin: origin.to_owned(), reason }
}
