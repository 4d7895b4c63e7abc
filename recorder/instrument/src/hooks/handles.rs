//! Hand-offs through a `VarHandle`, a field updater or `Unsafe`, which count as accesses to the field behind them.

use super::{Hook, Method, OBJECT};
use crate::classes::{Body, FieldInfo, Scope};
use bytecode::descriptor::{Signature, is_reference, slots};
use bytecode::op::*;
use bytecode::patch::Emitter;
use bytecode::{Constant, MemberRef, Source};

pub(crate) fn add(method: &mut Method) {
    let (scope, body) = (method.scope, method.body);
    for (index, call) in body.calls() {
        let (Some(handle), Some((reads, writes))) = (handle_slot(call), access(call.name)) else { continue };
        let (Some(&Source::Instruction(maker)), Ok(signature)) =
            (body.operands(index).get(handle), Signature::parse(call.descriptor))
        else {
            continue;
        };
        let Some(handle) = scope.field_at(body, maker).filter(|field| field.member.is_static()) else { continue };
        let field = field_behind(scope, handle);
        let has_holder =
            signature.parameters().next().is_some_and(is_reference) && !field.is_some_and(|it| it.member.is_static());
        let id = field.unwrap_or(handle).id as i32;
        // That is where the first argument is put meanwhile.
        let holder = method.patch.scratch(slots(OBJECT));
        let report = |code: Emitter<'_>, hook| {
            let code = if has_holder { code.load(OBJECT, holder) } else { code.op(ACONST_NULL) };
            code.int(id).hook("Handoffs", hook, "(*I)V").finish()
        };
        let [told, learnt] = ["update", "read"].map(|hook| report(Emitter::new(method.constants), hook));
        method.under_arguments(index, signature, |code| if writes { code.snippet(&told) } else { code });
        if reads && body.is_result_used(index) {
            method.patch.after(index, &learnt);
        }
    }
}

/// Which operand names the field.
fn handle_slot(call: MemberRef) -> Option<usize> {
    match call.class {
        "sun/misc/Unsafe" if call.descriptor.starts_with("(Ljava/lang/Object;J") => Some(2),
        "java/lang/invoke/VarHandle" => Some(0),
        class => (class.starts_with("java/util/concurrent/atomic/") && class.ends_with("FieldUpdater")).then_some(0),
    }
    .filter(|_| call.class.ends_with("Updater") || !is_plain(call.name))
}

/// Plain accesses order nothing, and byte buffers make them by the million.
fn is_plain(name: &str) -> bool {
    !["Volatile", "Ordered", "Acquire", "Release", "Opaque", "And"].iter().any(|part| name.contains(part))
}

/// Whether a method of this name reads, and whether it writes.
fn access(name: &str) -> Option<(bool, bool)> {
    if name.contains("And") {
        Some((true, true))
    } else if name.starts_with("get") {
        Some((true, false))
    } else {
        (name.starts_with("set") || name.starts_with("put") || name == "lazySet").then_some((false, true))
    }
}

/// The handle is made in its class's initialiser from the field's name and, mostly, its class.
fn field_behind<'s>(scope: &Scope<'s>, handle: FieldInfo<'s>) -> Option<FieldInfo<'s>> {
    let initialiser: &Body = scope.bodies(handle.class).find(|body| body.is_initialiser())?;
    let store = initialiser
        .indices()
        .find(|&at| initialiser.opcode(at) == PUTSTATIC && scope.field_at(initialiser, at) == Some(handle))?;
    let statement = (0..store).rev().take_while(|&at| initialiser.opcode(at) != PUTSTATIC);
    let constants = statement
        .filter(|&at| initialiser.opcode(at) == LDC)
        .filter_map(|at| initialiser.instructions[at].pool_index());
    let pool = &handle.class.pool;
    let name = constants.clone().find_map(|index| match *pool.get(index) {
        Constant::String(text) => pool.utf8(text).ok(),
        _ => None,
    })?;
    let classes = constants.filter_map(|index| scope.class(pool.class(index).ok()?)).collect::<Vec<_>>();
    classes.into_iter().rev().chain([handle.class]).find_map(|class| {
        scope.field(MemberRef { class: &class.name, name, descriptor: &class.field(name)?.descriptor })
    })
}
