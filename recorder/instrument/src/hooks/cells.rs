//! Hooks for writes to `array[0]`, where a guard reads such an element.

use super::fields::{change, have_same_holder, summands};
use super::{Hook, Method};
use crate::anchor::Purpose;
use crate::guards::Watch;
use bytecode::Source;
use bytecode::descriptor::is_reference;
use bytecode::op::*;
use protocol::meta::{CELL, Field, Role};

/// At the instructions in `tested` a guard accounts for what the thread does with the value.
pub(crate) fn add(method: &mut Method, watch: &Watch, tested: &[usize]) {
    let body = method.body;
    if !watch.reads_cells(body) {
        return;
    }
    let is_fresh = |index| {
        // The first store of `{a, b}` comes straight after the array is made.
        let is_new = |maker: usize| matches!(body.opcode(maker), NEWARRAY | ANEWARRAY) && body.opcode(maker + 1) == DUP;
        let position = body.operands(index).get(1);
        body.receiver(index).is_some_and(|maker| is_new(maker) && position == Some(&Source::Instruction(maker + 2)))
    };
    for index in body.indices().filter(|&index| matches!(body.opcode(index), IASTORE..=SASTORE) && !is_fresh(index)) {
        let Some(of_type) = body.cell_type(index) else { continue };
        let is_old = |&read: &usize| body.cell_type(read).is_some() && have_same_holder(body, read, index);
        let change = change(body, index, summands(body, index).find(is_old), tested.contains(&index));
        let field = Field { id: CELL, descriptor: of_type.to_owned(), ..Field::default() };
        let (anchor, value) = (body.anchor(index, Purpose::Own), method.patch.scratch(2));
        method.sites.push((anchor, Role::Write { field: Some(field), change }));
        method.under_operands(index, &[of_type], |code| {
            let code = code.op(DUP2).op(POP).load(of_type, value);
            match is_reference(of_type) {
                true => code.anchor(anchor).hook("Guards", "writeReferenceCell", "(**I)V"),
                false => code.widen(of_type).anchor(anchor).hook("Guards", "writeCell", "(*JI)V"),
            }
        });
    }
}
