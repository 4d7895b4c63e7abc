//! The layout of a JVM's log, and its reader.
//!
//! The file is a row of segments, each a row of chunks. A chunk begins with two words, its size in bytes and its
//! stream, and belongs to one writer. A record's first word is written last, and is never 0, so whatever a crash
//! leaves is a valid log.

use std::collections::BTreeMap;

use crate::codes::{Kind, Sort};
use crate::meta::Meta;

pub const MAGIC: &[u8; 16] = b"stalemate-log-1\n";
pub const SEGMENT_BYTES: usize = 1 << 22;
pub const CHUNK_HEADER_BYTES: usize = 8;
/// Length-prefixed [`Meta`] records. Any other stream but the next is the id of the thread that writes it.
pub const META_STREAM: u32 = u32::MAX;
/// Four words for each object, in the order of their ids, from 1.
pub const OBJECT_STREAM: u32 = u32::MAX - 1;
/// A leaf's object when its path could not be followed.
pub const UNREADABLE: u32 = u32::MAX;

#[derive(Debug, PartialEq, Eq)]
pub struct NotALog;

#[derive(Default)]
pub struct Log<'a> {
    pub meta: Vec<Meta>,
    /// The object with id `n` is at `n - 1`.
    pub objects: Vec<Declaration>,
    streams: BTreeMap<u32, Vec<&'a [u8]>>,
}

#[derive(Clone, Copy, Debug)]
pub struct Declaration {
    pub sort: Sort,
    /// See [`Meta::Class`].
    pub class: u32,
    pub detail: i64,
}

#[derive(Clone, Copy, Debug)]
pub struct Event<'a> {
    pub kind: Kind,
    /// Orders events across threads, from 1, with gaps; reads may share one. 0 for an acquire or a release.
    pub sequence: u64,
    pub place: u32,
    pub object: u32,
    pub a: i64,
    pub b: i64,
    leaves: &'a [u8],
}

impl Event<'_> {
    /// A guard's leaves, as (object, value).
    pub fn leaves(&self) -> impl Iterator<Item = (u32, i64)> {
        self.leaves.chunks_exact(12).filter_map(|leaf| Some((word(leaf, 0)?, long(leaf, 1)?)))
    }
}

impl<'a> Log<'a> {
    pub fn parse(bytes: &'a [u8]) -> Result<Self, NotALog> {
        if !bytes.starts_with(MAGIC) {
            return Err(NotALog);
        }
        let mut log = Self::default();
        for (index, segment) in bytes.chunks(SEGMENT_BYTES).enumerate() {
            let mut rest = if index == 0 { &segment[MAGIC.len()..] } else { segment };
            while let (Some(size), Some(stream)) = (word(rest, 0), word(rest, 1)) {
                let Some(chunk) = rest.get(CHUNK_HEADER_BYTES..rest.len().min(size as usize)) else { break };
                rest = &rest[CHUNK_HEADER_BYTES + chunk.len()..];
                match stream {
                    META_STREAM => log.read_meta(chunk),
                    OBJECT_STREAM => log.read_objects(chunk),
                    thread => log.streams.entry(thread).or_default().push(chunk),
                }
            }
        }
        Ok(log)
    }

    /// Each thread's id and events.
    pub fn streams(&self) -> impl Iterator<Item = (u32, Events<'_>)> {
        self.streams.iter().map(|(&thread, chunks)| (thread, Events { chunk: &[], later: chunks }))
    }

    fn read_meta(&mut self, mut chunk: &[u8]) {
        while let Some(length @ 1..) = word(chunk, 0).map(|length| length as usize) {
            let Some(record) = chunk.get(4..4 + length) else { return };
            self.meta.extend(postcard::from_bytes::<Meta>(record).ok());
            chunk = chunk.get(4 + length.next_multiple_of(4)..).unwrap_or_default();
        }
    }

    fn read_objects(&mut self, chunk: &[u8]) {
        self.objects.extend(chunk.chunks_exact(16).map_while(|record| {
            let head = word(record, 0).filter(|&head| head != 0)?;
            Some(Declaration {
                sort: Sort::from_code((head & 0xff).into())?,
                class: head >> 8,
                detail: long(record, 2)?,
            })
        }));
    }
}

#[derive(Clone)]
pub struct Events<'a> {
    chunk: &'a [u8],
    later: &'a [&'a [u8]],
}

impl<'a> Iterator for Events<'a> {
    type Item = Event<'a>;

    #[inline]
    fn next(&mut self) -> Option<Event<'a>> {
        loop {
            if let Some((event, words)) = decode(self.chunk) {
                self.chunk = &self.chunk[words * 4..];
                return Some(event);
            }
            (self.chunk, self.later) = self.later.split_first().map(|(first, rest)| (*first, rest))?;
        }
    }
}

/// The first word has the kind in its low byte. The rest of it is the place of an acquire, the object of a release
/// (0: it is in the next word), or the high bits of the sequence number.
#[inline]
fn decode(bytes: &[u8]) -> Option<(Event<'_>, usize)> {
    let head = word(bytes, 0)?;
    let (kind, rest) = (Kind::from_code((head & 0xff).into())?, head >> 8);
    let bare = Event { kind, sequence: 0, place: 0, object: 0, a: 0, b: 0, leaves: &[] };
    match kind {
        Kind::Empty => None,
        Kind::Release | Kind::ReadRelease if rest != 0 => Some((Event { object: rest, ..bare }, 1)),
        _ if kind as u8 <= Kind::ReadRelease as u8 => Some((Event { place: rest, object: word(bytes, 1)?, ..bare }, 2)),
        _ => {
            let sequence = u64::from(rest) << 32 | u64::from(word(bytes, 1)?);
            if kind as u8 <= Kind::Observe as u8 {
                return Some((Event { sequence, a: long(bytes, 2)?, ..bare }, 4));
            }
            let (place, object, a, b) = (word(bytes, 2)?, word(bytes, 3)?, long(bytes, 4)?, long(bytes, 6)?);
            let leaf_count = if kind == Kind::Guard { usize::from(u8::try_from(a).ok()?) } else { 0 };
            let leaves = bytes.get(32..32 + leaf_count * 12)?;
            Some((Event { kind, sequence, place, object, a, b, leaves }, 8 + leaf_count * 3))
        }
    }
}

#[inline]
fn word(bytes: &[u8], index: usize) -> Option<u32> {
    Some(u32::from_ne_bytes(*bytes.get(index * 4..)?.first_chunk()?))
}

#[inline]
fn long(bytes: &[u8], index: usize) -> Option<i64> {
    Some(i64::from_ne_bytes(*bytes.get(index * 4..)?.first_chunk()?))
}
