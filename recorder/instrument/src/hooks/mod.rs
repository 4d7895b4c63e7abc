//! Puts the calls to `java.stalemate` into one method. Each module knows one kind of hook.

pub(crate) mod annotated;
pub(crate) mod calls;
pub(crate) mod cells;
pub(crate) mod fields;
pub(crate) mod guards;
pub(crate) mod handles;
pub(crate) mod inits;
pub(crate) mod jdk;
pub(crate) mod monitors;
pub(crate) mod tests;

use crate::classes::{Body, Scope, dotted};
use bytecode::descriptor::{Signature, slots};
use bytecode::op::*;
use bytecode::patch::{Constants, Emitter, MethodPatch, Place, Snippet, StubLocals};
use bytecode::{Class, MemberRef};
use protocol::meta::{Anchor, Role};

pub(crate) const OBJECT: &str = "Ljava/lang/Object;";

/// What hooks are assembled from.
pub(crate) trait Hook {
    /// Calls a method of `java.stalemate.<class>`. In the descriptor `*` stands for `Object`.
    fn hook(self, class: &str, name: &str, descriptor: &str) -> Self;
    fn anchor(self, anchor: Anchor) -> Self;
    /// Turns the whole number on the stack into a long.
    fn widen(self, of_type: &str) -> Self;
    fn own_class(self, class: &Class) -> Self;
    /// Brings the reference that lies under a value of this type to the top.
    fn lift_over(self, of_type: &str) -> Self;
}

impl Hook for Emitter<'_> {
    fn hook(self, class: &str, name: &str, descriptor: &str) -> Self {
        self.call_static(&format!("java/stalemate/{class}"), name, &descriptor.replace('*', OBJECT))
    }

    fn anchor(self, anchor: Anchor) -> Self {
        self.int(anchor as i32)
    }

    fn widen(self, of_type: &str) -> Self {
        if of_type == "J" { self } else { self.op(I2L) }
    }

    fn own_class(self, class: &Class) -> Self {
        const FIRST_VERSION_WITH_CLASS_CONSTANTS: u16 = 49;
        if class.major_version >= FIRST_VERSION_WITH_CLASS_CONSTANTS {
            return self.class(&class.name);
        }
        let lookup = "java/lang/invoke/MethodHandles$Lookup";
        self.call_static("java/lang/invoke/MethodHandles", "lookup", &format!("()L{lookup};"))
            .member(INVOKEVIRTUAL, MemberRef { class: lookup, name: "lookupClass", descriptor: "()Ljava/lang/Class;" })
    }

    fn lift_over(self, of_type: &str) -> Self {
        match slots(of_type) {
            0 => self,
            1 => self.op(SWAP),
            _ => self.op(DUP2_X1).op(POP2),
        }
    }
}

/// One method while it gets its hooks.
pub(crate) struct Method<'m, 's> {
    pub scope: &'m Scope<'s>,
    pub body: &'s Body<'s>,
    pub patch: MethodPatch<'s>,
    pub sites: Vec<(Anchor, Role)>,
    constants: &'m mut Constants,
}

impl<'m, 's> Method<'m, 's> {
    pub fn new(scope: &'m Scope<'s>, body: &'s Body<'s>, constants: &'m mut Constants) -> Self {
        let patch = MethodPatch::new(body.class, body.index, &body.code, &body.instructions);
        Self { scope, body, patch, sites: Vec::new(), constants }
    }

    fn assemble(&mut self, code: impl FnOnce(Emitter) -> Emitter) -> Snippet {
        code(Emitter::new(self.constants)).finish()
    }

    fn on_entry(&mut self, code: impl FnOnce(Emitter) -> Emitter) {
        let code = self.assemble(code);
        self.patch.prologue(&code);
    }

    fn before(&mut self, index: usize, code: impl FnOnce(Emitter) -> Emitter) {
        let code = self.assemble(code);
        self.patch.before(index, &code);
    }

    fn after(&mut self, index: usize, code: impl FnOnce(Emitter) -> Emitter) {
        let code = self.assemble(code);
        self.patch.after(index, &code);
    }

    fn on_return(&mut self, code: impl FnOnce(Emitter) -> Emitter) {
        let code = self.assemble(code);
        for index in self.body.indices().filter(|&index| self.body.instructions[index].is_return()) {
            self.patch.before(index, &code);
        }
    }

    /// On every return and on every exception that leaves the method, which must not be a constructor.
    fn on_exit(&mut self, code: impl Fn(Emitter) -> Emitter) {
        self.on_return(&code);
        let rethrow = self.assemble(|emitter| code(emitter).op(ATHROW));
        let stub = self.patch.add_stub(rethrow, StubLocals::None);
        self.patch.catch_any(Place::Before(0), Place::Before(self.body.instructions.len()), Place::StubStart(stub));
    }

    /// Runs `code` before an instruction, with its topmost operands, of these types, off the stack.
    fn under_operands(&mut self, index: usize, types: &[&str], code: impl FnOnce(Emitter) -> Emitter) {
        let first = self.patch.scratch(types.iter().map(|of_type| slots(of_type)).fold(0, u16::saturating_add));
        let place = |next: &mut u16, of_type: &&str| Some(std::mem::replace(next, next.wrapping_add(slots(of_type))));
        let locals: Vec<_> = types.iter().zip(types.iter().scan(first, place)).collect();
        self.before(index, |emitter| {
            let emitter = locals.iter().rev().fold(emitter, |emitter, &(of_type, local)| emitter.store(of_type, local));
            locals.iter().fold(code(emitter), |emitter, &(of_type, local)| emitter.load(of_type, local))
        });
    }

    /// Runs `code` before a call, with the receiver on top of the stack.
    fn under_arguments(&mut self, index: usize, signature: Signature, code: impl FnOnce(Emitter) -> Emitter) {
        self.under_operands(index, &signature.parameters().collect::<Vec<_>>(), code);
    }

    /// `package.Class#method`.
    fn name(&self) -> String {
        format!("{}#{}", dotted(&self.body.class.name), self.body.method.name)
    }
}
