//! Hooks for writes to the fields that guards read, and for hand-offs through other volatile fields.

use super::{Hook, Method, OBJECT};
use crate::anchor::Purpose;
use crate::classes::{Body, FieldInfo, Scope};
use crate::guards::Watch;
use bytecode::descriptor::is_reference;
use bytecode::op::*;
use bytecode::{Access, Source};
use protocol::meta::{Change, Role};

/// At the instructions in `tested` a guard accounts for what the thread does with the value.
pub(crate) fn add(method: &mut Method, watch: &Watch, tested: &[usize]) {
    let (scope, body) = (method.scope, method.body);
    for index in body.indices() {
        let Some(field) = scope.field_at(body, index).filter(|field| !field.has(Access::FINAL)) else { continue };
        let (is_watched, writes) = (watch.reads_field(field), matches!(body.opcode(index), PUTFIELD | PUTSTATIC));
        if !is_watched && !field.has(Access::VOLATILE) || is_still_private(body, index, field) {
            continue;
        }
        match (is_watched, writes) {
            (true, true) => watched_write(method, index, field, tested.contains(&index)),
            (true, false) => {}
            (false, true) if is_on_fresh_object(body, index) => {}
            (false, true) => volatile_write(method, index, field),
            (false, false) if only_counts(scope, body, index, field) => {}
            (false, false) => volatile_read(method, index, field),
        }
    }
}

/// Whether the access is part of making the object or the class, which no other thread can see yet.
fn is_still_private(body: &Body, index: usize, field: FieldInfo) -> bool {
    const THIS: Source = Source::Parameter(0);
    let starts_a_thread =
        |at: usize| body.call(at).is_some_and(|call| matches!(call.name, "start" | "execute" | "submit"));
    let is_being_made = match field.member.is_static() {
        true => body.is_initialiser() && field.class.name == body.class.name,
        false => body.is_constructor() && body.operands(index).first() == Some(&THIS),
    };
    is_being_made && !(0..index).any(starts_a_thread) || !field.member.is_static() && body.is_on_unfinished_this(index)
}

/// Whether the holder was made a few instructions ago and has gone nowhere since. Whatever publishes it later also
/// orders this write.
fn is_on_fresh_object(body: &Body, write: usize) -> bool {
    let Some(maker) = body.receiver(write).filter(|&maker| body.opcode(write) == PUTFIELD && maker < write) else {
        return false;
    };
    let object = Source::Instruction(maker);
    let lets_it_out = |at: usize| match body.opcode(at) {
        ASTORE | DUP | CHECKCAST | GETFIELD => false,
        _ if body.call(at).is_some_and(|call| call.name == "<init>") || body.opcode(at) == PUTFIELD => {
            body.operands(at).iter().skip(1).any(|&operand| operand == object)
        }
        _ => body.operands(at).contains(&object),
    };
    let span = body.instructions[maker].offset + 1..=body.instructions[write].offset;
    let is_entered = || body.instructions.iter().flat_map(|it| it.targets()).any(|target| span.contains(target));
    (body.opcode(maker) == NEW || body.call(maker).is_some_and(|call| call.name == "clone"))
        && !(maker + 1..write).any(lets_it_out)
        && !is_entered()
}

/// The read in `count++` tells the thread nothing, and as a hand-off would fix the order of all that count.
fn only_counts<'s>(scope: &Scope<'s>, body: &Body<'s>, read: usize, field: FieldInfo<'s>) -> bool {
    let write = (read..body.instructions.len()).find(|&at| matches!(body.opcode(at), PUTFIELD | PUTSTATIC));
    !is_reference(&field.member.descriptor)
        && write.is_some_and(|write| {
            scope.field_at(body, write) == Some(field) && addend(scope, body, write, field) == Some(read)
        })
        && !body.is_result_tested(read)
        && !body.is_result_returned(read)
}

fn volatile_read(method: &mut Method, index: usize, field: FieldInfo) {
    let is_static = field.member.is_static();
    if !is_static {
        method.before(index, |code| code.op(DUP));
    }
    method.after(index, |code| {
        let code = if is_static { code.op(ACONST_NULL) } else { code.lift_over(&field.member.descriptor) };
        code.int(field.id as i32).hook("Handoffs", "read", "(*I)V")
    });
}

fn volatile_write<'s>(method: &mut Method<'_, 's>, index: usize, field: FieldInfo<'s>) {
    let hook = if addend(method.scope, method.body, index, field).is_some() { "update" } else { "write" };
    let holder = if field.member.is_static() { ACONST_NULL } else { DUP };
    method.under_operands(index, &[&field.member.descriptor], |code| {
        code.op(holder).int(field.id as i32).hook("Handoffs", hook, "(*I)V")
    });
}

fn watched_write<'s>(method: &mut Method<'_, 's>, index: usize, field: FieldInfo<'s>, is_tested: bool) {
    let body = method.body;
    let (of_type, anchor) = (&*field.member.descriptor, body.anchor(index, Purpose::Own));
    let Some(pooled) = body.instructions[index].pool_index() else { return };
    let change = change(body, index, addend(method.scope, body, index, field), is_tested);
    method.sites.push((anchor, Role::Write { field: Some(field.describe()), change }));
    let value = method.patch.scratch(2);
    method.under_operands(index, &[of_type], |code| {
        let code = match field.member.is_static() {
            true => code.op(ACONST_NULL).pooled_member(GETSTATIC, pooled, of_type),
            false => code.op(DUP).op(DUP).pooled_member(GETFIELD, pooled, of_type),
        };
        match is_reference(of_type) {
            true => code.load(OBJECT, value).anchor(anchor).hook("Guards", "writeReference", "(***I)V"),
            false => code
                .widen(of_type)
                .load(of_type, value)
                .widen(of_type)
                .anchor(anchor)
                .hook("Guards", "write", "(*JJI)V"),
        }
    });
}

/// `addend` reads the old value, if the write adds to that.
pub(super) fn change(body: &Body, index: usize, addend: Option<usize>, is_tested: bool) -> Change {
    match addend {
        Some(old) if is_tested || !(body.is_result_tested(old) || body.is_result_returned(old)) => Change::Add,
        None if is_given(body, index) => Change::Set,
        _ => Change::Derived,
    }
}

/// For `field = field + x`, the instruction that reads the old value.
fn addend<'s>(scope: &Scope<'s>, body: &Body<'s>, write: usize, field: FieldInfo<'s>) -> Option<usize> {
    let is_own = |read| field.member.is_static() || have_same_holder(body, read, write);
    summands(body, write).find(|&read| scope.field_at(body, read) == Some(field) && is_own(read))
}

/// If the instruction stores a sum, the instructions that made what is added.
pub(super) fn summands(body: &Body, write: usize) -> impl Iterator<Item = usize> {
    let maker = |source: &Source| if let Source::Instruction(maker) = *source { Some(maker) } else { None };
    let stored = body.operands(write).last().and_then(maker);
    let sum = stored.and_then(|at| if matches!(body.opcode(at), I2B..=I2S) { body.receiver(at) } else { Some(at) });
    let operands = sum.and_then(|sum| match body.opcode(sum) {
        IADD | LADD => Some(body.operands(sum)),
        ISUB | LSUB => body.operands(sum).get(..1),
        _ => None,
    });
    operands.unwrap_or_default().iter().filter_map(maker)
}

pub(super) fn have_same_holder(body: &Body, one: usize, other: usize) -> bool {
    let field = |at| body.receiver(at).and_then(|maker| body.member(maker));
    body.operands(one).first() == body.operands(other).first() || field(one).is_some() && field(one) == field(other)
}

/// Whether the value that an instruction stores is a constant, an argument or an object, and so not computed from
/// the numbers of shared state.
pub(super) fn is_given(body: &Body, write: usize) -> bool {
    let Some(&Source::Instruction(maker)) = body.operands(write).last() else {
        return matches!(body.operands(write).last(), Some(Source::Parameter(_)));
    };
    match body.opcode(maker) {
        ACONST_NULL..=LDC2_W | NEW..=ANEWARRAY | INVOKEDYNAMIC => true,
        I2L => matches!(body.operands(maker), [Source::Parameter(_)]),
        // An enum constant, or what a lambda or an inner class has captured.
        GETSTATIC => body.member(maker).is_some_and(|field| field.descriptor.contains(field.class)),
        GETFIELD => body.member(maker).is_some_and(|field| field.name.starts_with("val$")),
        INVOKEVIRTUAL..=INVOKEINTERFACE => body.call(maker).is_some_and(|call| {
            matches!(call.name, "valueOf" | "currentThread" | "toString" | "requireNonNull")
                && call.class.starts_with("java/")
        }),
        _ => false,
    }
}
