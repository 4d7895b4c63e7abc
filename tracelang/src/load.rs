//! Reads a trace program from a file of any of the known formats.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use crate::{Error, Program, binary, decode, decode_text, import, limits, parse};

#[derive(Debug)]
pub struct Loaded {
    pub program: Program,
    pub warnings: Vec<String>,
}

/// Whether a file found in a folder is one to load.
pub fn is_trace_file(path: &Path) -> bool {
    matches!(extension(path).as_str(), "tl" | "tlb" | "std" | "data")
}

pub fn load(path: &Path) -> Result<Loaded, Error> {
    read(path).and_then(|bytes| from_bytes(&bytes, path)).map_err(|error| error.in_file(path))
}

fn from_bytes(bytes: &[u8], path: &Path) -> Result<Loaded, Error> {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let program = match extension(path).as_str() {
        _ if bytes.is_empty() => return Err(Error::new("the file is empty")),
        _ if bytes.starts_with(binary::MAGIC) => decode(bytes)?,
        "tlb" if !bytes.starts_with(b"tracelang") => decode(bytes)?,
        "std" => return import::std_text(&decode_text(bytes)?, &name),
        "data" => return import::rapid_bin(bytes, &name),
        _ => parse(&decode_text(bytes)?)?,
    };
    Ok(Loaded { program, warnings: Vec::new() })
}

fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase()
}

fn read(path: &Path) -> Result<Vec<u8>, Error> {
    let unreadable = |error| Error::new(format!("cannot read the file: {error}"));
    let too_large = || Error::new(format!("the file is larger than the limit of {} MiB", limits::FILE_BYTES >> 20));
    let file = File::open(path).map_err(unreadable)?;
    let length = file.metadata().map_err(unreadable)?.len();
    if length > limits::FILE_BYTES {
        return Err(too_large());
    }
    // A pipe or a device has no length, and may have no end.
    let mut bytes = Vec::with_capacity(length as usize + 1);
    file.take(limits::FILE_BYTES + 1).read_to_end(&mut bytes).map_err(unreadable)?;
    if bytes.len() as u64 > limits::FILE_BYTES {
        return Err(too_large());
    }
    Ok(bytes)
}
