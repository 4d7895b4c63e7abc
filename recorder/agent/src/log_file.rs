//! Writes the log: a file mapped into memory, so that no interrupt, exit or crash loses what was written.

use std::fs::File;
use std::os::fd::AsRawFd;
use std::os::unix::fs::FileExt;
use std::sync::atomic::{AtomicU32, Ordering};
use std::{io, ptr};

use protocol::log::{CHUNK_HEADER_BYTES, MAGIC, META_STREAM, SEGMENT_BYTES};
use protocol::meta::Meta;
use protocol::settings::to_bytes;

static ZEROS: [u8; 1 << 16] = [0; 1 << 16];
const META_CHUNK_BYTES: usize = 1 << 14;
/// Kept free for saying how the run ended, after the log is full.
const LAST_WORDS_BYTES: usize = 1 << 17;

/// Zeroed memory of a mapping that is never unmapped, which nobody else was given. Aligned to four bytes.
#[derive(Clone, Copy, Default)]
struct Space {
    address: usize,
    bytes: usize,
}

impl Space {
    fn take(&mut self, bytes: usize) -> Option<Self> {
        let taken = Self { address: self.address, bytes };
        *self = Self { address: self.address + bytes, bytes: self.bytes.checked_sub(bytes)? };
        Some(taken)
    }

    /// Writes `head` last, which is what makes a reader look at `body`. Returns what is left.
    fn write(mut self, head: u32, body: &[u8]) -> Option<Self> {
        let start = self.take(4 + body.len().next_multiple_of(4))?.address as *mut u32;
        // SAFETY: see the type; both writes are inside what was just taken.
        unsafe {
            start.add(1).cast::<u8>().copy_from_nonoverlapping(body.as_ptr(), body.len());
            AtomicU32::from_ptr(start).store(head, Ordering::Release);
        }
        Some(self)
    }
}

pub struct LogFile {
    file: File,
    limit: u64,
    /// The address of each segment.
    segments: Vec<usize>,
    free: Space,
    meta: Space,
    last_words: Space,
    full: bool,
}

impl LogFile {
    pub fn new(file: File, limit: u64) -> io::Result<Self> {
        let (free, meta, last_words) = Default::default();
        let mut log = Self { file, limit, segments: Vec::new(), free, meta, last_words, full: false };
        log.add_segment()?;
        let (head, body) = MAGIC.split_first_chunk().ok_or(io::ErrorKind::InvalidData)?;
        log.free = log.free.write(u32::from_ne_bytes(*head), body).unwrap_or_default();
        log.meta = log.space(META_STREAM, META_CHUNK_BYTES).unwrap_or_default();
        log.last_words = log.space(META_STREAM, LAST_WORDS_BYTES).unwrap_or_default();
        Ok(log)
    }

    /// The address of `bytes` zeroed bytes for one stream, unless the log is full.
    pub fn chunk(&mut self, stream: u32, bytes: usize) -> Option<usize> {
        self.space(stream, bytes).map(|space| space.address)
    }

    pub fn write(&mut self, meta: &Meta) {
        let record = to_bytes(meta);
        let append = |space: Space| space.write(record.len() as u32, &record);
        let in_new_chunk = |log: &mut Self| append(log.space(META_STREAM, META_CHUNK_BYTES.max(record.len() + 8))?);
        if let Some(rest) = append(self.meta).or_else(|| in_new_chunk(self)) {
            self.meta = rest;
        } else if matches!(meta, Meta::Truncated | Meta::Ended { .. } | Meta::Hung(_)) {
            self.last_words = append(self.last_words).unwrap_or(self.last_words);
        }
    }

    fn space(&mut self, stream: u32, bytes: usize) -> Option<Space> {
        let total = CHUNK_HEADER_BYTES + bytes.next_multiple_of(4);
        if self.full || total > SEGMENT_BYTES {
            return None;
        }
        let at_limit = (self.segments.len() * SEGMENT_BYTES) as u64 >= self.limit;
        if total > self.free.bytes && (at_limit || self.add_segment().is_err()) {
            self.full = true;
            self.write(&Meta::Truncated);
            return None;
        }
        self.free.take(total)?.write(total as u32, &stream.to_ne_bytes())
    }

    fn add_segment(&mut self) -> io::Result<()> {
        let offset = self.segments.len() * SEGMENT_BYTES;
        // A write to a mapped hole on a full disk would kill the JVM. Zeros reserve the blocks, and also put the pages
        // in the cache, which makes them cheaper to map than after `fallocate`.
        for piece in (offset..offset + SEGMENT_BYTES).step_by(ZEROS.len()) {
            self.file.write_all_at(&ZEROS, piece as u64)?;
        }
        let (descriptor, access) = (self.file.as_raw_fd(), libc::PROT_READ | libc::PROT_WRITE);
        // SAFETY: this maps new memory only.
        let address = unsafe {
            libc::mmap(ptr::null_mut(), SEGMENT_BYTES, access, libc::MAP_SHARED, descriptor, offset as libc::off_t)
        };
        if address == libc::MAP_FAILED {
            return Err(io::Error::last_os_error());
        }
        if let Some(&old) = self.segments.iter().nth_back(1) {
            // SAFETY: a shared mapping keeps its contents. The old pages come off the JVM's account, and a log that
            // has come this far is spared a fault for each new page.
            unsafe {
                libc::madvise(old as *mut libc::c_void, SEGMENT_BYTES, libc::MADV_DONTNEED);
                libc::madvise(address, SEGMENT_BYTES, libc::MADV_POPULATE_WRITE);
            }
        }
        self.segments.push(address as usize);
        self.free = Space { address: address as usize, bytes: SEGMENT_BYTES };
        Ok(())
    }
}
