//! Reads, analyses and patches class files.
