//! The largest trace program that is accepted.

pub const FILE_BYTES: u64 = 256 << 20;
/// Blocks inside blocks.
pub const NESTING: usize = 200;
/// Threads and objects together.
pub const NAMES: usize = 3_000_000;
/// Both as written and with every `repeat` unrolled.
pub const STATEMENTS: u64 = 16_000_000;
/// Different sites, and stack frames in them.
pub const SITES: usize = 4_000_000;
/// Comparisons and their terms, in all different guards together.
pub const GUARD_PARTS: usize = 8_000_000;
