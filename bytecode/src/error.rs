/// Why a class file cannot be read or written.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    #[error("not a class file: it does not start with 0xCAFEBABE")]
    NotAClass,
    #[error("class file version {0} is older than any Java release")]
    Version(u16),
    #[error("the class file is cut short")]
    Truncated,
    #[error("constant {index} is not {expected}")]
    Constant { index: u16, expected: &'static str },
    #[error("invalid instruction at offset {0}")]
    Instruction(u32),
    #[error("offset {0} is not the start of an instruction")]
    Offset(u32),
    #[error("invalid descriptor `{0}`")]
    Descriptor(String),
    #[error("malformed {0}")]
    Malformed(&'static str),
    #[error("{0} would exceed the class file format's limit")]
    TooLarge(&'static str),
}

pub type Result<T> = std::result::Result<T, Error>;
