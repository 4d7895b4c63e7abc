//! Scans compiled programs. Each source says what to expect, and marks the lines where its threads block.

mod cache;
mod input;
mod options;
mod programs;
mod support;
