//! The model checker for trace programs.
