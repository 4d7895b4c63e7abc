//! Records the JVMs of a command as trace programs, and replays findings on them.

mod error;
mod launch;
mod logs;
mod model;
mod processes;
mod record;
mod replay;
mod unpack;

pub use error::Error;
pub use logs::{is_log, load_log};
pub use record::{Ending, Options, Run, agent_flag, record};
pub use replay::{ReplayOptions, Replayed, Route, replay};

pub const ANNOTATIONS_JAR: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/annotations.jar"));
