//! The text form (`.tl`).

mod cursor;
mod guards;
mod names;
mod parse;
mod print;
pub(crate) mod quote;
mod recording;
mod sites;

pub(crate) use cursor::is_name;
pub use parse::parse;
pub use print::write_text;

const VERSION: u32 = 1;

/// The cause of an error; whoever knows the line adds it.
type Parsed<T> = Result<T, String>;
