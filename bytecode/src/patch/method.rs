//! Changes to one method's body. Instructions are named by their index in [`Code::instructions`].

use super::layout::Layout;
use super::{Constants, Put, Snippet, fit_u16, frames, tables};
use crate::{Class, Code, Error, Instruction, Member, Result, index_of};
use std::collections::BTreeMap;

/// A position in the patched body.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Place {
    /// Ahead of what was inserted before this instruction, where jumps to it land. The number of instructions
    /// stands for the end of the original body.
    Before(usize),
    /// Right behind this instruction, ahead of what was inserted after it.
    After(usize),
    StubStart(usize),
    StubEnd(usize),
}

/// The locals that a stub may use, for its stack map frame.
#[derive(Debug, Clone, Copy)]
pub enum StubLocals {
    None,
    /// The receiver and the parameters, which the method must never overwrite with another type.
    Parameters,
    /// Those of the exception handler that starts at this instruction.
    OfHandler(usize),
}

#[derive(Default)]
pub(super) struct Edit {
    pub before: Snippet,
    pub replacement: Option<Snippet>,
    pub after: Snippet,
}

pub(super) struct Stub {
    pub code: Snippet,
    pub locals: StubLocals,
}

#[derive(Clone, Copy)]
struct Catch {
    start: Place,
    end: Place,
    target: Place,
    catch_type: u16,
}

pub struct MethodPatch<'c> {
    pub(super) class: &'c Class<'c>,
    index: usize,
    pub(super) code: &'c Code<'c>,
    pub(super) instructions: &'c [Instruction],
    pub(super) prologue: Snippet,
    pub(super) edits: BTreeMap<usize, Edit>,
    pub(super) stubs: Vec<Stub>,
    /// Each entry of the exception table, with the parts that it was split into.
    catches: Vec<Vec<Catch>>,
    scratch_slots: u16,
}

impl<'c> MethodPatch<'c> {
    /// `code` and `instructions` are those of `class.methods[index]`.
    pub fn new(class: &'c Class<'c>, index: usize, code: &'c Code<'c>, instructions: &'c [Instruction]) -> Self {
        let place = |offset| Place::Before(index_of(instructions, offset).unwrap_or(instructions.len()));
        let catches = code.handlers.iter().map(|handler| {
            let (start, end, target) = (place(handler.start), place(handler.end), place(handler.target));
            vec![Catch { start, end, target, catch_type: handler.catch_type }]
        });
        let (prologue, edits, stubs) = Default::default();
        Self { class, index, code, instructions, prologue, edits, stubs, catches: catches.collect(), scratch_slots: 0 }
    }

    pub(super) fn index(&self) -> usize {
        self.index
    }

    pub(super) fn method(&self) -> &Member<'c> {
        &self.class.methods[self.index]
    }

    pub fn is_empty(&self) -> bool {
        self.prologue.bytes.is_empty() && self.edits.is_empty() && self.stubs.is_empty()
    }

    /// Runs once on entry, on the method's first line, even when a loop starts at offset 0.
    pub fn prologue(&mut self, code: &Snippet) {
        self.prologue.append(code);
    }

    /// Runs before the instruction however it is reached, after earlier insertions there.
    pub fn before(&mut self, instruction: usize, code: &Snippet) {
        self.edits.entry(instruction).or_default().before.append(code);
    }

    /// Runs when the instruction falls through, after earlier insertions there, on its line and in its handlers' ranges.
    pub fn after(&mut self, instruction: usize, code: &Snippet) {
        self.edits.entry(instruction).or_default().after.append(code);
    }

    /// `code` must have the stack effect of the instruction, which must not be a jump or a `new`.
    pub fn replace(&mut self, instruction: usize, code: Snippet) {
        self.edits.entry(instruction).or_default().replacement = Some(code);
    }

    /// The first of `slots` locals that the original does not use. No frame knows them, so a value stored there
    /// lasts only to the next jump target; every call hands out the same ones.
    pub fn scratch(&mut self, slots: u16) -> u16 {
        self.scratch_slots = self.scratch_slots.max(slots);
        self.code.max_locals
    }

    /// Appends an exception handler's code, which starts with the exception on the stack and must end in `athrow`.
    pub fn add_stub(&mut self, code: Snippet, locals: StubLocals) -> usize {
        self.stubs.push(Stub { code, locals });
        self.stubs.len() - 1
    }

    /// Adds a catch-any entry with the lowest priority.
    pub fn catch_any(&mut self, start: Place, end: Place, target: Place) {
        self.catches.push(vec![Catch { start, end, target, catch_type: 0 }]);
    }

    /// Moves the start of the range of `code.handlers[handler]`.
    pub fn set_handler_start(&mut self, handler: usize, start: Place) {
        self.catches[handler][0].start = start;
    }

    /// Sends what `code.handlers[handler]` catches to `target` instead, except in the handler's own code.
    pub fn divert_handler(&mut self, handler: usize, target: Place) {
        let (original, whole) = (self.code.handlers[handler], self.catches[handler][0]);
        if !original.covers(original.target) {
            self.catches[handler][0].target = target;
        } else if original.start < original.target {
            self.catches[handler] =
                vec![Catch { end: whole.target, target, ..whole }, Catch { start: whole.target, ..whole }];
        }
    }

    /// The body of the new `Code` attribute.
    pub(super) fn write(&self, constants: &mut Constants) -> Result<Vec<u8>> {
        let layout = Layout::of(self)?;
        let mut out = Vec::with_capacity(layout.length() as usize * 2);
        out.put_u16(fit_u16(usize::from(self.code.max_stack) + self.stack_growth(), "the operand stack")?);
        out.put_u16(self.code.max_locals.checked_add(self.scratch_slots).ok_or(Error::TooLarge("the locals"))?);
        out.put_u32(layout.length());
        layout.write_code(&mut out)?;
        out.put_u16(fit_u16(self.catches.iter().map(Vec::len).sum(), "the exception table")?);
        for catch in self.catches.iter().flatten() {
            for place in [catch.start, catch.end, catch.target] {
                out.put_u16(layout.place(place));
            }
            out.put_u16(catch.catch_type);
        }
        let attributes = self.attributes(&layout, constants)?;
        out.put_u16(fit_u16(attributes.len(), "the attributes")?);
        for (name_index, body) in attributes {
            out.put_attribute(name_index, &body);
        }
        Ok(out)
    }

    fn stack_growth(&self) -> usize {
        let replacement = |edit: &Edit| edit.replacement.as_ref().map_or(0, |code| code.peak);
        let edits = self.edits.values().map(|edit| edit.before.peak + replacement(edit) + edit.after.peak);
        let stubs = self.stubs.iter().map(|stub| 1 + stub.code.peak);
        edits.chain(stubs).fold(self.prologue.peak, i32::max) as usize
    }

    fn attributes(&self, layout: &Layout, constants: &mut Constants) -> Result<Vec<(u16, Vec<u8>)>> {
        const FIRST_VERSION_WITH_FRAMES: u16 = 50;
        let uses_frames = self.class.major_version >= FIRST_VERSION_WITH_FRAMES;
        let mut lacks_frames = uses_frames && !self.stubs.is_empty();
        let first_line = self.code.lines().map(|(start, _)| start).min();
        let mut attributes = Vec::new();
        for attribute in &self.code.attributes {
            let body = match &*attribute.name {
                "LineNumberTable" => tables::move_lines(attribute.body, first_line, layout)?,
                "LocalVariableTable" | "LocalVariableTypeTable" => tables::move_variables(attribute.body, layout)?,
                "StackMapTable" if uses_frames => {
                    lacks_frames = false;
                    frames::rewrite(attribute.body, self, layout, constants)?
                }
                _ if self.is_empty() => attribute.body.to_vec(),
                // Others, such as type annotations, hold offsets that are now wrong, and the JVM reads none of them.
                _ => continue,
            };
            attributes.push((attribute.name_index, body));
        }
        if lacks_frames {
            attributes.push((constants.utf8("StackMapTable"), frames::rewrite(&[0, 0], self, layout, constants)?));
        }
        Ok(attributes)
    }
}
