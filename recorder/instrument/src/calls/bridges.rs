//! Turns a method reference such as `latch::countDown` into a lambda, whose call can then get hooks like any other.
//! The class that the JVM would make for the reference is never shown to an agent.

use super::{Need, entries};
use crate::classes::{Body, Scope};
use bytecode::descriptor::Signature;
use bytecode::op::*;
use bytecode::patch::{ClassPatch, MethodPatch, NewMethod};
use bytecode::{Access, Lambda, MemberRef, MethodHandle, Result};

/// The scope's class with the bridges, if it needs any. No instruction moves.
pub(crate) fn bridge_method_references(scope: &Scope) -> Option<Vec<u8>> {
    let class = scope.own;
    // Deserialising a lambda checks the name of the method behind it.
    let is_serialisable = class.methods.iter().any(|method| method.name == "$deserializeLambda$");
    let mut sites = (0..class.pool.constants().len()).filter_map(|index| class.lambda(index as u16));
    if class.bootstraps.is_empty() || is_serialisable || !sites.any(|lambda| needs_bridge(scope, &lambda)) {
        return None;
    }
    let mut patch = ClassPatch::new(class);
    for body in scope.bodies(class) {
        let mut method = MethodPatch::new(class, body.index, &body.code, &body.instructions);
        for index in body.indices().filter(|&index| body.opcode(index) == INVOKEDYNAMIC) {
            let site = body.instructions[index].pool_index()?;
            if let Some(lambda) = class.lambda(site).filter(|lambda| needs_bridge(scope, lambda)) {
                let bridge = add_bridge(&mut patch, body, index, &lambda).ok()?;
                let site = patch.redirect_lambda(site, bridge, lambda.factory_descriptor).ok()?;
                method.replace(
                    index,
                    patch.emit().pooled_member(INVOKEDYNAMIC, site, lambda.factory_descriptor).finish(),
                );
            }
        }
        if !method.is_empty() {
            patch.apply(&method).ok()?;
        }
    }
    patch.finish().ok()
}

fn needs_bridge<'s>(scope: &Scope<'s>, lambda: &Lambda<'s>) -> bool {
    let MethodHandle { kind, member } = lambda.target;
    matches!(kind, MethodHandle::VIRTUAL | MethodHandle::INTERFACE | MethodHandle::STATIC)
        && entries(scope, member, kind == MethodHandle::STATIC).iter().any(|entry| {
            matches!(entry.need, Need::Always | Need::MaybeConcurrent)
                || member.class.starts_with("java/util/concurrent/")
        })
}

/// Returns the pool index of the bridge's method handle.
fn add_bridge(patch: &mut ClassPatch, body: &Body, index: usize, lambda: &Lambda) -> Result<u16> {
    let MethodHandle { kind, member } = lambda.target;
    let captured = Signature::parse(lambda.factory_descriptor)?.parameters().next();
    let (opcode, receiver) = match kind {
        MethodHandle::STATIC => (INVOKESTATIC, String::new()),
        _ => (
            if kind == MethodHandle::INTERFACE { INVOKEINTERFACE } else { INVOKEVIRTUAL },
            captured.map_or_else(|| format!("L{};", member.class), str::to_owned),
        ),
    };
    let descriptor = &member.descriptor.replacen('(', &format!("({receiver}"), 1);
    let signature = Signature::parse(descriptor)?;
    let is_same = |at: &u16| body.class.pool.member(*at) == Ok(member);
    let pooled = (0..body.class.pool.constants().len() as u16).find(is_same).unwrap_or_default();
    let code = patch.emit().load_parameters(&signature, 0).pooled_member(opcode, pooled, member.descriptor);
    let code = code.return_value(signature.returns).finish();
    // Counting call sites rather than offsets keeps the name when another agent adds code and retransforms.
    let earlier = (0..index).filter(|&at| body.opcode(at) == INVOKEDYNAMIC).count();
    let name = &format!("lambda${}${:x}${earlier}", member.name, body.id() as u32);
    let access = Access(Access::PRIVATE | Access::STATIC | Access::SYNTHETIC);
    let line = body.code.line_at(body.instructions[index].offset);
    patch.add_method(&NewMethod { access, name, descriptor, body: code, line, annotation: None })?;
    let bridge = MemberRef { class: &body.class.name, name, descriptor };
    let bridge = patch.constants.method(bridge, body.class.access.has(Access::INTERFACE));
    Ok(patch.constants.method_handle(MethodHandle::STATIC, bridge))
}
