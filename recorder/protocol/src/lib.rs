//! What the agent and the recorder say to each other.
//!
//! Both ship in one binary, so none of this is a stable format.

pub mod codes;
pub mod log;
pub mod meta;
pub mod settings;
