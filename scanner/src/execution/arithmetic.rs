//! Numbers and comparisons, as far as they are known.

use std::cmp::Ordering;

use bytecode::op;

use super::heap::Heap;
use super::value::Value;

/// `None` when the result is not known.
pub fn compute(opcode: u8, operands: &[Value]) -> Option<Value> {
    match (opcode, operands) {
        (op::I2L, [value]) | (op::L2I, [value @ (Value::Key(..) | Value::Sample(_))]) => Some(value.clone()),
        (op::L2I, [Value::Exact(number)]) => Some(Value::Exact((*number as i32).into())),
        (op::INEG | op::LNEG, [value]) => compute(op::ISUB + opcode - op::INEG, &[Value::Exact(0), value.clone()]),
        // The difference of two ids is only ever used for its sign.
        (op::ISUB | op::LSUB, [left @ Value::Key(..), right]) | (op::LCMP, [left, right]) => {
            Some(Value::Exact(compare(left, right)? as i64))
        }
        (_, [Value::Exact(left), Value::Exact(right)]) => binary(opcode, *left, *right).map(Value::Exact),
        // The skipped rounds may be those in which a counter wraps round.
        (op::IREM | op::LREM | op::IAND | op::LAND, [Value::Sample(_), _] | [_, Value::Sample(_)]) => None,
        (_, [Value::Exact(left) | Value::Sample(left), Value::Exact(right) | Value::Sample(right)]) => {
            binary(opcode, *left, *right).map(Value::Sample)
        }
        _ => None,
    }
}

fn binary(opcode: u8, left: i64, right: i64) -> Option<i64> {
    let result = match opcode {
        op::IADD | op::LADD => left.wrapping_add(right),
        op::ISUB | op::LSUB => left.wrapping_sub(right),
        op::IMUL | op::LMUL => left.wrapping_mul(right),
        op::IDIV | op::LDIV => left.checked_div(right)?,
        op::IREM | op::LREM => left.checked_rem(right)?,
        op::IAND | op::LAND => left & right,
        op::IOR | op::LOR => left | right,
        op::IXOR | op::LXOR => left ^ right,
        _ => return None,
    };
    // Of each pair of these opcodes, the even one is for ints.
    Some(if opcode.is_multiple_of(2) { (result as i32).into() } else { result })
}

/// Unknown ids are taken to be distinct, and to rise in the order in which their objects were made. Any fixed order
/// shows whether the code follows one.
pub fn compare(left: &Value, right: &Value) -> Option<Ordering> {
    match (left, right) {
        (Value::Exact(left), Value::Exact(right)) => Some(left.cmp(right)),
        (Value::Key(left, kind), Value::Key(right, other_kind)) if kind == other_kind => Some(left.cmp(right)),
        _ => None,
    }
}

/// Whether a conditional branch jumps; `None` when it may go either way.
pub fn decide(heap: &Heap, opcode: u8, operands: &[Value]) -> Option<bool> {
    let (order, relation) = match (opcode, operands) {
        (op::IFEQ..=op::IFLE, [value]) => (value.exact()?.cmp(&0), opcode - op::IFEQ),
        // Two objects may well have equal numbers that are not ids.
        (op::IF_ICMPEQ | op::IF_ICMPNE, [left @ Value::Key(..), right]) if left != right => return None,
        (op::IF_ICMPEQ..=op::IF_ICMPLE, [left, right]) => (compare(left, right)?, opcode - op::IF_ICMPEQ),
        (op::IF_ACMPEQ | op::IF_ACMPNE, [left, right]) => {
            return Some(are_same(heap, left, right)? == (opcode == op::IF_ACMPEQ));
        }
        (op::IFNULL | op::IFNONNULL, [Value::Objects(objects)]) => {
            let is_present = !objects.may_be_null && !objects.ids.iter().any(|&id| heap.is_opaque(id));
            return is_present.then_some(opcode == op::IFNONNULL);
        }
        _ => return None,
    };
    Some(
        [order.is_eq(), order.is_ne(), order.is_lt(), order.is_ge(), order.is_gt(), order.is_le()]
            [usize::from(relation)],
    )
}

pub fn are_same(heap: &Heap, left: &Value, right: &Value) -> Option<bool> {
    let (left, right) = (left.objects()?, right.objects()?);
    if left.may_be_null || right.may_be_null || left.ids.iter().chain(&*right.ids).any(|&id| heap.is_opaque(id)) {
        return None;
    }
    if left.overlaps(right) {
        (left.ids == right.ids && !heap[left.only()?].is_shared).then_some(true)
    } else {
        Some(false)
    }
}
