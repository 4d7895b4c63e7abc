//! Moves the frames of a `StackMapTable` (JVMS 4.7.4) and adds one for each stub.

use super::layout::Layout;
use super::{Constants, MethodPatch, Place, Put, StubLocals, fit_u16};
use crate::descriptor::{Signature, class_name};
use crate::reader::Reader;
use crate::{Error, Result};

const ONE_ITEM: u8 = 64;
const ONE_ITEM_EXTENDED: u8 = 247;
/// Lower tags, down to 248, drop locals; higher ones, up to 254, append them.
const SAME_EXTENDED: u8 = 251;
const FULL: u8 = 255;

#[derive(Clone, Copy)]
enum Type {
    /// A type that is just its tag.
    Simple(u8),
    Object(u16),
    /// The result of the `new` at this offset of the patched code.
    Uninitialized(u16),
}

struct Frame {
    original_offset: u32,
    /// The extended form's tag.
    tag: u8,
    prefers_short_form: bool,
    locals: Vec<Type>,
    stack: Vec<Type>,
}

pub(super) fn rewrite(
    table: &[u8],
    patch: &MethodPatch,
    layout: &Layout,
    constants: &mut Constants,
) -> Result<Vec<u8>> {
    let mut next_offset = 0;
    let frames = Reader::new(table).list(|reader| {
        let frame = Frame::read(reader, next_offset, layout)?;
        next_offset = frame.original_offset.saturating_add(1);
        Ok(frame)
    })?;
    let mut out = Vec::with_capacity(table.len());
    out.put_u16(fit_u16(frames.len() + patch.stubs.len(), "the stack map")?);
    let mut next_offset = 0;
    let mut write = |frame: &Frame, offset: u32| {
        frame.write(offset.saturating_sub(next_offset) as u16, &mut out);
        next_offset = offset + 1;
    };
    for frame in &frames {
        write(frame, layout.jump_target(frame.original_offset)?);
    }
    for (number, stub) in patch.stubs.iter().enumerate() {
        let locals = match stub.locals {
            StubLocals::None => Vec::new(),
            StubLocals::Parameters => locals_at(0, &[], patch, constants)?,
            StubLocals::OfHandler(index) => locals_at(patch.instructions[index].offset, &frames, patch, constants)?,
        };
        let stack = vec![Type::Object(constants.class("java/lang/Throwable"))];
        let frame = Frame { original_offset: 0, tag: FULL, prefers_short_form: false, locals, stack };
        write(&frame, layout.place(Place::StubStart(number)).into());
    }
    Ok(out)
}

fn receiver(patch: &MethodPatch, constants: &mut Constants) -> Option<Type> {
    const UNINITIALIZED_THIS: u8 = 6;
    let method = patch.method();
    (!method.is_static()).then(|| match &*method.name {
        "<init>" if patch.class.superclass.is_some() => Type::Simple(UNINITIALIZED_THIS),
        _ => Type::Object(constants.class(&patch.class.name)),
    })
}

/// Frames are stored as differences, so this plays them from the method's parameters up to `offset`.
fn locals_at(offset: u32, frames: &[Frame], patch: &MethodPatch, constants: &mut Constants) -> Result<Vec<Type>> {
    let mut locals = Vec::from_iter(receiver(patch, constants));
    let parameters = Signature::parse(&patch.method().descriptor)?.parameters();
    locals.extend(parameters.map(|parameter| Type::of(parameter, constants)));
    for frame in frames.iter().take_while(|frame| frame.original_offset <= offset) {
        match frame.tag {
            ONE_ITEM_EXTENDED => {}
            FULL => locals.clone_from(&frame.locals),
            SAME_EXTENDED.. => locals.extend(&frame.locals),
            chop => locals.truncate(locals.len().saturating_sub((SAME_EXTENDED - chop).into())),
        }
    }
    Ok(locals)
}

impl Frame {
    fn read(reader: &mut Reader, next_offset: u32, layout: &Layout) -> Result<Self> {
        let first_byte = reader.u8()?;
        let (tag, delta) = match first_byte {
            ..ONE_ITEM => (SAME_EXTENDED, first_byte.into()),
            ONE_ITEM..128 => (ONE_ITEM_EXTENDED, (first_byte - ONE_ITEM).into()),
            ONE_ITEM_EXTENDED.. => (first_byte, reader.u16()?),
            _ => return Err(Error::Malformed("stack map frame")),
        };
        let read_type = |reader: &mut Reader| Type::read(reader, layout);
        let (locals, stack) = match tag {
            ONE_ITEM_EXTENDED => (Vec::new(), vec![read_type(reader)?]),
            FULL => (reader.list(read_type)?, reader.list(read_type)?),
            _ => ((SAME_EXTENDED..tag).map(|_| read_type(reader)).collect::<Result<_>>()?, Vec::new()),
        };
        let original_offset = next_offset.saturating_add(delta.into());
        Ok(Self { original_offset, tag, prefers_short_form: tag != first_byte, locals, stack })
    }

    fn write(&self, delta: u16, out: &mut Vec<u8>) {
        if self.prefers_short_form && delta < ONE_ITEM.into() {
            out.push(delta as u8 + if self.tag == SAME_EXTENDED { 0 } else { ONE_ITEM });
        } else {
            out.push(self.tag);
            out.put_u16(delta);
        }
        for types in [&self.locals, &self.stack] {
            if self.tag == FULL {
                out.put_u16(types.len() as u16);
            }
            types.iter().for_each(|item| item.write(out));
        }
    }
}

impl Type {
    const OBJECT: u8 = 7;
    const UNINITIALIZED: u8 = 8;

    fn of(descriptor: &str, constants: &mut Constants) -> Self {
        match descriptor {
            "B" | "C" | "I" | "S" | "Z" => Self::Simple(1),
            "F" => Self::Simple(2),
            "D" => Self::Simple(3),
            "J" => Self::Simple(4),
            _ => Self::Object(constants.class(class_name(descriptor).unwrap_or(descriptor))),
        }
    }

    fn read(reader: &mut Reader, layout: &Layout) -> Result<Self> {
        match reader.u8()? {
            tag @ ..Self::OBJECT => Ok(Self::Simple(tag)),
            Self::OBJECT => reader.u16().map(Self::Object),
            Self::UNINITIALIZED => Ok(Self::Uninitialized(layout.instruction_start(reader.u16()?.into())? as u16)),
            _ => Err(Error::Malformed("stack map type")),
        }
    }

    fn write(self, out: &mut Vec<u8>) {
        let (tag, operand) = match self {
            Self::Simple(tag) => (tag, None),
            Self::Object(class) => (Self::OBJECT, Some(class)),
            Self::Uninitialized(offset) => (Self::UNINITIALIZED, Some(offset)),
        };
        out.push(tag);
        out.extend(operand.into_iter().flat_map(u16::to_be_bytes));
    }
}
