//! The binary form (`.tlb`): a header with version, length and checksum, then the program in postcard.

use crate::{Error, Program, validate};

/// The first byte is not text, and the line ending shows a transfer that converted it.
pub(crate) const MAGIC: &[u8; 6] = b"\x89TLB\r\n";
const VERSION: u16 = 1;

pub fn encode(program: &Program) -> Vec<u8> {
    let payload = postcard::to_stdvec(program).expect("a program has only sequences of known length");
    let length = payload.len() as u64;
    [&MAGIC[..], &VERSION.to_le_bytes(), &length.to_le_bytes(), &crc32fast::hash(&payload).to_le_bytes(), &payload]
        .concat()
}

pub fn decode(mut bytes: &[u8]) -> Result<Program, Error> {
    if !bytes.starts_with(MAGIC) && !MAGIC.starts_with(bytes) {
        return Err(Error::new("not a binary trace program: it lacks the .tlb header"));
    }
    take::<6>(&mut bytes)?;
    check_version(u16::from_le_bytes(take(&mut bytes)?))?;
    let length = u64::from_le_bytes(take(&mut bytes)?);
    let checksum = u32::from_le_bytes(take(&mut bytes)?);
    if (bytes.len() as u64) < length {
        return Err(Error::new(format!("the file is truncated: it has {} of {length} bytes of content", bytes.len())));
    }
    if bytes.len() as u64 > length {
        return Err(Error::new("the file is corrupt: it has data after the end of the program"));
    }
    if crc32fast::hash(bytes) != checksum {
        return Err(Error::new("the file is corrupt: its checksum does not match"));
    }
    let program = postcard::from_bytes(bytes).map_err(|error| Error::new(format!("the file is corrupt: {error}")))?;
    validate(&program)?;
    Ok(program)
}

fn check_version(version: u16) -> Result<(), Error> {
    match version {
        VERSION => Ok(()),
        0 => Err(Error::new("the file is corrupt: there is no format version 0")),
        _ => Err(Error::new(format!(
            "format version {version} is newer than the version {VERSION} that this stalemate reads; upgrade it"
        ))),
    }
}

fn take<const N: usize>(bytes: &mut &[u8]) -> Result<[u8; N], Error> {
    let (head, rest) = bytes.split_first_chunk().ok_or_else(|| Error::new("the file is truncated in its header"))?;
    *bytes = rest;
    Ok(*head)
}
