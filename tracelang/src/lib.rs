//! Trace programs, their file formats, and findings.

mod binary;
mod encoding;
mod error;
pub mod export;
mod finding;
mod hash;
mod import;
pub mod limits;
mod load;
mod operands;
mod program;
mod text;
mod validate;

pub use binary::{decode, encode};
pub use encoding::{decode_source, decode_text};
pub use error::Error;
pub use finding::*;
pub use hash::{Map, Set};
pub use load::{Loaded, is_trace_file, load};
pub use program::*;
pub use text::{parse, write_text};
pub use validate::validate;
