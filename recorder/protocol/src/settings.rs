//! What the recorder tells the agent, and what a replay answers.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use crate::meta::{Anchor, Frame};

/// The agent's one option is a folder. It reads this file there, and leaves its log beside it.
pub const SETTINGS_FILE: &str = "agent.settings";
/// Appears in that folder when the recorder wants to know what is stuck and then to have the JVM stopped.
pub const TIMEOUT_FILE: &str = "timeout";
pub const LOG_EXTENSION: &str = "events";
/// Left in place of a log by a JVM that is not recorded. It holds the reason.
pub const SKIPPED_EXTENSION: &str = "skipped";
/// The agent appends this variable to `JAVA_TOOL_OPTIONS`, for the JVMs that its own JVM starts.
pub const INHERITED_FLAG_VARIABLE: &str = "STALEMATE_AGENT_FLAG";
pub const VERDICT_EXTENSION: &str = "verdict";
/// How a JVM ends when the agent stops it.
pub const STOPPED_EXIT_CODE: i32 = 86;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Settings {
    pub include: Vec<String>,
    pub exclude: Vec<String>,
    pub log_limit: u64,
    /// Whether a JVM that hangs is stopped. One that the user attached the agent to is theirs to stop.
    pub stop_when_hung: bool,
    pub plan: Option<Plan>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Plan {
    /// As the Java class `Plan` reads it.
    pub text: String,
    /// The instructions that need a hook before them.
    pub gates: Vec<Anchor>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Verdict {
    /// The real stack of each blocked thread, in the plan's order.
    Confirmed { pid: u32, stacks: Vec<Vec<Frame>> },
    /// The run left the plan at this step; one past the last when it followed the plan and did not hang.
    Diverged { step: u32 },
}

pub fn settings_path(folder: impl Into<PathBuf>) -> PathBuf {
    folder.into().join(SETTINGS_FILE)
}

pub fn to_bytes(message: &impl Serialize) -> Vec<u8> {
    // Serialising these plain types into a vector cannot fail.
    postcard::to_stdvec(message).unwrap_or_default()
}

pub fn from_bytes<'a, T: Deserialize<'a>>(bytes: &'a [u8]) -> Option<T> {
    postcard::from_bytes(bytes).ok()
}
