//! The code that tells the hooks about one call, whose operands stand in locals.

use super::table::{Entry, Number};
use crate::hooks::{Hook, OBJECT};
use bytecode::descriptor::{Signature, is_reference, slots};
use bytecode::op::*;
use bytecode::patch::Emitter;
use protocol::codes::Call;

pub(crate) fn hook_class(call: Call) -> &'static str {
    let within = |first: Call, last: Call| (first as u8..=last as u8).contains(&(call as u8));
    if within(Call::Lock, Call::StampedChange) {
        "Locks"
    } else if within(Call::Sleep, Call::Register) {
        "Threads"
    } else if within(Call::AtomicGet, Call::Learn) {
        "Atomics"
    } else if within(Call::MapGet, Call::MapCompute) {
        "Maps"
    } else {
        "Calls"
    }
}

pub(crate) struct Report<'d> {
    entry: &'d Entry,
    returns: &'d str,
    receiver: Option<u16>,
    /// Each argument's type and local.
    arguments: Vec<(&'d str, u16)>,
    /// The first local after the operands.
    pub end: u16,
}

impl<'d> Report<'d> {
    pub fn new(entry: &'d Entry, signature: Signature<'d>, has_receiver: bool, first_local: u16) -> Self {
        let mut end = first_local.saturating_add(has_receiver.into());
        let mut place = |of_type| {
            let local = end;
            end = end.saturating_add(slots(of_type));
            (of_type, local)
        };
        let arguments = signature.parameters().map(&mut place).collect();
        Self { entry, returns: signature.returns, receiver: has_receiver.then_some(first_local), arguments, end }
    }

    pub fn has_before(&self) -> bool {
        !matches!(
            self.entry.call,
            Call::AtomicGet | Call::Learn | Call::MapGet | Call::Sleep | Call::TestInterrupt | Call::Park
        )
    }

    pub fn has_after(&self) -> bool {
        !matches!(
            self.entry.call,
            Call::Spawn | Call::Register | Call::Unpark | Call::Sleep | Call::Unlock | Call::Browse
        )
    }

    /// Copies the operands from the stack to the locals.
    pub fn save_operands<'c>(&self, code: Emitter<'c>) -> Emitter<'c> {
        let mut code = self.arguments.iter().rev().fold(code, |code, &(of_type, local)| code.store(of_type, local));
        if let Some(receiver) = self.receiver {
            code = code.op(DUP).store(OBJECT, receiver);
        }
        self.arguments.iter().fold(code, |code, &(of_type, local)| code.load(of_type, local))
    }

    pub fn before<'c>(&self, code: Emitter<'c>, anchor: impl Fn(Emitter) -> Emitter) -> Emitter<'c> {
        let (item, second) = self.items();
        let code = self.number(object(object(self.subject(code), item), second));
        anchor(code).hook(hook_class(self.entry.call), "before", "(I***JI)V")
    }

    /// Leaves the result on the stack, and keeps a copy in the local `spare`.
    pub fn after<'c>(&self, mut code: Emitter<'c>, anchor: impl Fn(Emitter) -> Emitter, spare: u16) -> Emitter<'c> {
        if self.returns != "V" {
            code = code.op(if slots(self.returns) == 2 { DUP2 } else { DUP }).store(self.returns, spare);
        }
        let code = anchor(self.number(object(self.subject(code), self.items().0)));
        let code = object(code, is_reference(self.returns).then_some(spare));
        let code = match (self.entry.name, self.returns) {
            ("isAlive", _) => code.load("I", spare).int(1).op(IXOR).op(I2L),
            ("getCount", _) => code.load("J", spare).op(LCONST_0).op(LCMP).int(1).op(IXOR).op(I2L),
            (_, "V") if matches!(self.entry.call, Call::StampedChange | Call::TimedJoin) => code.op(LCONST_0),
            (_, "V") => code.op(LCONST_1),
            (_, returns) if is_whole(returns) => widened(code, returns, spare),
            _ => code.op(LCONST_0),
        };
        code.hook(hook_class(self.entry.call), "after", "(I**JI*J)V")
    }

    /// Starts with the exception on the stack, and throws it again.
    pub fn threw<'c>(&self, code: Emitter<'c>, anchor: impl Fn(Emitter) -> Emitter, spare: u16) -> Emitter<'c> {
        const THROWABLE: &str = "Ljava/lang/Throwable;";
        let code = anchor(self.subject(code.op(DUP).store(THROWABLE, spare))).load(THROWABLE, spare);
        code.hook(hook_class(self.entry.call), "threw", "(I*ILjava/lang/Throwable;)V").op(ATHROW)
    }

    fn subject<'c>(&self, code: Emitter<'c>) -> Emitter<'c> {
        object(code.int(self.entry.call as i32), self.receiver)
    }

    /// The second is the unit of a time limit, where the call has no second item.
    fn items(&self) -> (Option<u16>, Option<u16>) {
        const UNIT: &str = "Ljava/util/concurrent/TimeUnit;";
        let unit = self.arguments.iter().find(|(of_type, _)| *of_type == UNIT).map(|&(_, local)| local);
        let is_item = |of_type: &str| is_reference(of_type) && of_type != UNIT;
        let mut items = self.arguments.iter().filter(|(of_type, _)| is_item(of_type)).map(|&(_, local)| local);
        match self.entry.number {
            Number::Last => (items.next_back(), None),
            _ => (items.next(), items.next_back().or(unit)),
        }
    }

    fn number<'c>(&self, code: Emitter<'c>) -> Emitter<'c> {
        let mut numbers = self.arguments.iter().filter(|(of_type, _)| is_whole(of_type));
        let chosen = match self.entry.number {
            Number::Fixed(value) => return code.int(value).op(I2L),
            Number::First => numbers.next(),
            Number::Last => numbers.next_back(),
        };
        match chosen {
            Some(&(of_type, local)) => widened(code, of_type, local),
            None => code.op(LCONST_0),
        }
    }
}

fn is_whole(of_type: &str) -> bool {
    matches!(of_type, "Z" | "B" | "C" | "S" | "I" | "J")
}

fn widened<'c>(code: Emitter<'c>, of_type: &str, local: u16) -> Emitter<'c> {
    code.load(of_type, local).widen(of_type)
}

fn object(code: Emitter, local: Option<u16>) -> Emitter {
    match local {
        Some(local) => code.load(OBJECT, local),
        None => code.op(ACONST_NULL),
    }
}
