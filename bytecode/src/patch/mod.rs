//! Writes class files: changes to a parsed class, and small new classes.
//!
//! Whatever a patch does not touch is copied byte for byte, and constants are only ever appended, so pool indices
//! in the original stay valid. Inserted code is straight-line, so the existing stack map frames only move and no
//! class has to be loaded to compute new ones.

mod class;
mod constants;
mod emitter;
mod frames;
mod layout;
mod method;
mod tables;

pub use class::{ClassPatch, NewMethod, empty_class};
pub use constants::Constants;
pub use emitter::{Emitter, Snippet};
pub use method::{MethodPatch, Place, StubLocals};

trait Put {
    fn put_u16(&mut self, value: u16);
    fn put_u32(&mut self, value: u32);
    fn put_attribute(&mut self, name_index: u16, body: &[u8]);
}

impl Put for Vec<u8> {
    fn put_u16(&mut self, value: u16) {
        self.extend(value.to_be_bytes());
    }

    fn put_u32(&mut self, value: u32) {
        self.extend(value.to_be_bytes());
    }

    fn put_attribute(&mut self, name_index: u16, body: &[u8]) {
        self.put_u16(name_index);
        self.put_u32(body.len() as u32);
        self.extend_from_slice(body);
    }
}

fn fit_u16(value: usize, what: &'static str) -> crate::Result<u16> {
    u16::try_from(value).map_err(|_| crate::Error::TooLarge(what))
}
