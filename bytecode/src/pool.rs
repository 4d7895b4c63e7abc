//! The constant pool.

use crate::reader::Reader;
use crate::{Error, Result};
use std::borrow::Cow;

#[derive(Debug, Clone, PartialEq)]
pub enum Constant<'a> {
    /// Index 0, and the index after a long or a double.
    Unusable,
    Utf8(Cow<'a, str>),
    Integer(i32),
    Float(f32),
    Long(i64),
    Double(f64),
    Class(u16),
    String(u16),
    Field {
        class: u16,
        name_and_type: u16,
    },
    Method {
        class: u16,
        name_and_type: u16,
        interface: bool,
    },
    NameAndType {
        name: u16,
        descriptor: u16,
    },
    MethodHandle {
        kind: u8,
        member: u16,
    },
    MethodType(u16),
    /// A dynamically computed constant or an `invokedynamic` call site.
    Dynamic {
        bootstrap: u16,
        name_and_type: u16,
    },
    ModuleOrPackage(u16),
}

/// A field or method as an instruction names it. `class` is an internal name such as `java/lang/Object`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct MemberRef<'p> {
    pub class: &'p str,
    pub name: &'p str,
    pub descriptor: &'p str,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct MethodHandle<'p> {
    /// The reference kind of JVMS 5.4.3.5; see the associated constants.
    pub kind: u8,
    pub member: MemberRef<'p>,
}

impl MethodHandle<'_> {
    pub const VIRTUAL: u8 = 5;
    pub const STATIC: u8 = 6;
    pub const SPECIAL: u8 = 7;
    pub const CONSTRUCTOR: u8 = 8;
    pub const INTERFACE: u8 = 9;
}

#[derive(Debug, Clone)]
pub struct Pool<'a> {
    constants: Vec<Constant<'a>>,
}

impl<'a> Pool<'a> {
    pub(crate) fn read(reader: &mut Reader<'a>) -> Result<Self> {
        let count = usize::from(reader.u16()?);
        let mut constants = Vec::with_capacity(count);
        constants.push(Constant::Unusable);
        while constants.len() < count {
            let constant = read_constant(reader)?;
            let is_wide = matches!(constant, Constant::Long(_) | Constant::Double(_));
            constants.push(constant);
            if is_wide {
                constants.push(Constant::Unusable);
            }
        }
        if constants.len() != count {
            return Err(Error::Malformed("constant pool"));
        }
        Ok(Self { constants })
    }

    /// Every constant, by index.
    pub fn constants(&self) -> &[Constant<'a>] {
        &self.constants
    }

    /// The constant at `index`; [`Constant::Unusable`] when there is none.
    pub fn get(&self, index: u16) -> &Constant<'a> {
        self.constants.get(usize::from(index)).unwrap_or(&Constant::Unusable)
    }

    pub(crate) fn text(&self, index: u16) -> Result<&Cow<'a, str>> {
        match self.get(index) {
            Constant::Utf8(text) => Ok(text),
            _ => Err(Error::Constant { index, expected: "a text" }),
        }
    }

    pub(crate) fn class_text(&self, index: u16) -> Result<&Cow<'a, str>> {
        match self.get(index) {
            Constant::Class(name) => self.text(*name),
            _ => Err(Error::Constant { index, expected: "a class" }),
        }
    }

    pub fn utf8(&self, index: u16) -> Result<&str> {
        self.text(index).map(|text| &**text)
    }

    /// The internal name of a class constant, or the descriptor of an array class.
    pub fn class(&self, index: u16) -> Result<&str> {
        self.class_text(index).map(|text| &**text)
    }

    pub fn member(&self, index: u16) -> Result<MemberRef<'_>> {
        let (Constant::Field { class, name_and_type } | Constant::Method { class, name_and_type, .. }) =
            self.get(index)
        else {
            return Err(Error::Constant { index, expected: "a field or method" });
        };
        let (name, descriptor) = self.name_and_type(*name_and_type)?;
        Ok(MemberRef { class: self.class(*class)?, name, descriptor })
    }

    /// The name and descriptor of a member, a call site or a dynamic constant.
    pub fn signature(&self, index: u16) -> Result<(&str, &str)> {
        match self.get(index) {
            Constant::Field { name_and_type, .. }
            | Constant::Method { name_and_type, .. }
            | Constant::Dynamic { name_and_type, .. } => self.name_and_type(*name_and_type),
            _ => Err(Error::Constant { index, expected: "a member or call site" }),
        }
    }

    fn name_and_type(&self, index: u16) -> Result<(&str, &str)> {
        match self.get(index) {
            Constant::NameAndType { name, descriptor } => Ok((self.utf8(*name)?, self.utf8(*descriptor)?)),
            _ => Err(Error::Constant { index, expected: "a name and type" }),
        }
    }

    pub fn method_handle(&self, index: u16) -> Result<MethodHandle<'_>> {
        match self.get(index) {
            Constant::MethodHandle { kind, member } => Ok(MethodHandle { kind: *kind, member: self.member(*member)? }),
            _ => Err(Error::Constant { index, expected: "a method handle" }),
        }
    }
}

fn read_constant<'a>(reader: &mut Reader<'a>) -> Result<Constant<'a>> {
    Ok(match reader.u8()? {
        1 => {
            let length = reader.u16()?;
            Constant::Utf8(decode_modified_utf8(reader.take(length.into())?))
        }
        3 => Constant::Integer(reader.u32()? as i32),
        4 => Constant::Float(f32::from_bits(reader.u32()?)),
        5 => Constant::Long(reader.u64()? as i64),
        6 => Constant::Double(f64::from_bits(reader.u64()?)),
        7 => Constant::Class(reader.u16()?),
        8 => Constant::String(reader.u16()?),
        9 => Constant::Field { class: reader.u16()?, name_and_type: reader.u16()? },
        tag @ (10 | 11) => {
            Constant::Method { class: reader.u16()?, name_and_type: reader.u16()?, interface: tag == 11 }
        }
        12 => Constant::NameAndType { name: reader.u16()?, descriptor: reader.u16()? },
        15 => Constant::MethodHandle { kind: reader.u8()?, member: reader.u16()? },
        16 => Constant::MethodType(reader.u16()?),
        17 | 18 => Constant::Dynamic { bootstrap: reader.u16()?, name_and_type: reader.u16()? },
        19 | 20 => Constant::ModuleOrPackage(reader.u16()?),
        _ => return Err(Error::Malformed("constant pool")),
    })
}

/// Modified UTF-8 differs from UTF-8 only in NUL and in characters beyond U+FFFF, so most texts are borrowed.
/// Lone surrogates, which string literals may hold, become U+FFFD.
fn decode_modified_utf8(bytes: &[u8]) -> Cow<'_, str> {
    if let Ok(text) = std::str::from_utf8(bytes) {
        return Cow::Borrowed(text);
    }
    let low_bits = |byte: u8| u16::from(byte & 0x3f);
    let mut units = Vec::with_capacity(bytes.len());
    let mut rest = bytes;
    loop {
        let (unit, length) = match *rest {
            [] => return Cow::Owned(String::from_utf16_lossy(&units)),
            [a @ ..0x80, ..] => (u16::from(a), 1),
            [a @ 0xc0..0xe0, b, ..] => (u16::from(a & 0x1f) << 6 | low_bits(b), 2),
            [a @ 0xe0..0xf0, b, c, ..] => (u16::from(a & 0x0f) << 12 | low_bits(b) << 6 | low_bits(c), 3),
            _ => (0xfffd, 1),
        };
        units.push(unit);
        rest = &rest[length..];
    }
}
