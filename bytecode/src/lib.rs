//! Reads, analyses and patches class files.
//!
//! Reading borrows from the file's bytes and answers corrupt input with an [`Error`], never a panic.

mod blocks;
mod class;
mod code;
pub mod descriptor;
mod error;
mod flow;
mod instruction;
pub mod op;
pub mod patch;
mod pool;
mod reader;
mod stack_effect;

pub use blocks::{Block, basic_blocks};
pub use class::{Access, Attribute, Bootstrap, Class, Lambda, Member};
pub use code::{Code, Handler};
pub use error::{Error, Result};
pub use flow::{Flow, Source};
pub use instruction::{Instruction, Operand, index_of};
pub use pool::{Constant, MemberRef, MethodHandle, Pool};
pub use stack_effect::StackEffect;
