//! Hooks that have an annotation's predicate evaluated again, and that stop it before it could block.

use super::{Hook, Method, OBJECT};
use crate::calls::{entry_at, is_wait_or_notify};
use crate::classes::has_prefix;
use bytecode::descriptor::Signature;
use bytecode::op::*;
use bytecode::patch::Emitter;
use bytecode::{Access, MemberRef};

/// Calls on these change nothing that a predicate reads.
const UNWATCHED: &[&str] = &[
    "java/lang/String",
    "java/lang/Integer",
    "java/lang/Long",
    "java/lang/Boolean",
    "java/lang/Thread",
    "java/io/Print",
    "stalemate/annotations/",
];

pub(crate) fn add(method: &mut Method) {
    let body = method.body;
    let keeps_this = body.keeps_this() && !body.is_constructor();
    for index in body.indices() {
        let changes_a_part = match (body.opcode(index), body.member(index)) {
            (PUTFIELD, Some(field)) if !body.is_on_unfinished_this(index) => {
                method.under_operands(index, &[field.descriptor], |code| code.op(DUP));
                method.after(index, touched);
                false
            }
            (PUTSTATIC, Some(field)) if !body.is_initialiser() => {
                touch_class(method, index, field);
                false
            }
            (INVOKEVIRTUAL..=INVOKEINTERFACE, Some(call)) => add_to_call(method, index, call),
            (IASTORE..=SASTORE, _) => true,
            _ => false,
        };
        // The array or collection may belong to a watched object, whose lock is still held here.
        if changes_a_part && keeps_this {
            method.after(index, |code| touched(code.load(OBJECT, 0)));
        } else if changes_a_part && body.method.is_static() {
            method.after(index, |code| touched(code.own_class(body.class)));
        }
    }
}

fn touched(code: Emitter) -> Emitter {
    code.hook("Annotated", "touched", "(*)V")
}

fn touch_class(method: &mut Method, index: usize, field: MemberRef) {
    let own = method.body.class;
    if field.class == own.name {
        method.after(index, |code| touched(code.own_class(own)));
    } else if own.major_version >= 49 {
        method.after(index, |code| touched(code.class(field.class)));
    }
}

/// Returns whether the call may change one of the JDK's collections or atomics.
fn add_to_call<'s>(method: &mut Method<'_, 's>, index: usize, call: MemberRef<'s>) -> bool {
    let (scope, body) = (method.scope, method.body);
    let Ok(signature) = Signature::parse(call.descriptor) else { return false };
    let is_synchronized =
        scope.declaration(call).is_some_and(|(class, at)| class.methods[at].access.has(Access::SYNCHRONIZED));
    if body.opcode(index) == INVOKESTATIC {
        if is_synchronized && body.class.major_version >= 49 {
            method.before(index, |code| code.class(call.class).hook("Annotated", "calling", "(*)V"));
        }
        return false;
    }
    let waits = entry_at(scope, body, index).is_some_and(|entry| is_wait_or_notify(entry.call));
    if call.name == "<init>" || waits || has_prefix(call.class, UNWATCHED) {
        return false;
    }
    let is_collection = call.class.starts_with("java/util/") && !call.class.contains("/locks/");
    method.under_arguments(index, signature, |code| match (is_synchronized, is_collection) {
        (true, _) => code.op(DUP).op(DUP).hook("Annotated", "calling", "(*)V"),
        (_, true) => code.op(DUP).op(DUP).hook("Annotated", "callingCollection", "(*)V"),
        _ => code.op(DUP),
    });
    method.after(index, |code| touched(code.lift_over(signature.returns)));
    is_collection
}
