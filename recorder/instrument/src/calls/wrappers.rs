//! The class `java.stalemate.Wrappers`. A call whose hooks must hear of an exception goes through one of its
//! methods, because a handler at the call itself would need stack map frames for locals of unknown types.

use super::Report;
use super::table::{ENTRIES, Entry};
use crate::hooks::{Hook, OBJECT};
use bytecode::descriptor::Signature;
use bytecode::op::*;
use bytecode::patch::{ClassPatch, Emitter, MethodPatch, NewMethod, Place, StubLocals, empty_class};
use bytecode::{Access, Class, Error, MemberRef, Result};
use protocol::codes::Call;
use protocol::meta::Anchor;

pub(crate) fn is_wait_or_notify(call: Call) -> bool {
    matches!(call, Call::Wait | Call::UninterruptibleWait | Call::TimedWait | Call::Notify | Call::NotifyAll)
}

/// The stand-in for a method: its class among the hooks, its name, and its descriptor, which has the receiver first
/// and the anchor last.
fn stand_in(entry: &Entry) -> Option<(&'static str, String, String)> {
    let (parameters, returns) = entry.descriptor.as_ref()?[1..].split_once(')')?;
    let (class, name, receiver) = if !is_wait_or_notify(entry.call) {
        let receiver = if entry.is_static { "" } else { OBJECT };
        ("Wrappers", format!("{}${}", entry.owner.rsplit('/').next()?, entry.name), receiver.to_owned())
    } else if entry.owner == "java/lang/Object" {
        ("Waits", format!("{}On", entry.name), OBJECT.to_owned())
    } else {
        ("Waits", entry.name.to_owned(), format!("L{};", entry.owner))
    };
    Some((class, name, format!("({receiver}{parameters}I){returns}")))
}

/// Calls the stand-in for a method that has a descriptor in the table.
pub(crate) fn redirect<'c>(code: Emitter<'c>, entry: &Entry, anchor: Anchor) -> Emitter<'c> {
    match stand_in(entry) {
        Some((class, name, descriptor)) => code.anchor(anchor).hook(class, &name, &descriptor),
        None => code,
    }
}

/// The class file of `java.stalemate.Wrappers`, to be defined with the hooks.
pub fn wrapper_class() -> Vec<u8> {
    let wrapped = ENTRIES.iter().filter(|entry| !is_wait_or_notify(entry.call));
    let wrapped: Vec<_> = wrapped.filter_map(|entry| Some((entry, entry.descriptor.as_deref()?))).collect();
    let class = plain_calls(&wrapped).and_then(|plain| add_hooks(&plain, &wrapped));
    class.expect("the table of calls is well formed")
}

fn plain_calls(wrapped: &[(&Entry, &str)]) -> Result<Vec<u8>> {
    let empty = empty_class("java/stalemate/Wrappers")?;
    let class = Class::parse(&empty)?;
    let mut patch = ClassPatch::new(&class);
    for &(entry, descriptor) in wrapped {
        let signature = Signature::parse(descriptor)?;
        let (code, opcode) = match (entry.is_static, entry.is_interface) {
            (true, _) => (patch.emit(), INVOKESTATIC),
            (_, is_interface) => {
                let opcode = if is_interface { INVOKEINTERFACE } else { INVOKEVIRTUAL };
                (patch.emit().load(OBJECT, 0).typed(CHECKCAST, entry.owner), opcode)
            }
        };
        let code = code.load_parameters(&signature, (!entry.is_static).into());
        let code = code.member(opcode, MemberRef { class: entry.owner, name: entry.name, descriptor });
        let body = code.return_value(signature.returns).finish();
        let (_, name, descriptor) = &stand_in(entry).ok_or(Error::Malformed("wrapper"))?;
        let (access, annotation) =
            (Access(Access::PUBLIC | Access::STATIC), Some("Ljdk/internal/vm/annotation/Hidden;"));
        patch.add_method(&NewMethod { access, name, descriptor, body, line: None, annotation })?;
    }
    patch.finish()
}

fn add_hooks(plain: &[u8], wrapped: &[(&Entry, &str)]) -> Result<Vec<u8>> {
    let class = Class::parse(plain)?;
    let mut patch = ClassPatch::new(&class);
    for (index, &(entry, descriptor)) in wrapped.iter().enumerate() {
        let code = class.code(&class.methods[index])?.ok_or(Error::Malformed("wrapper"))?;
        let instructions = code.instructions()?;
        let call = instructions.len() - 2;
        let mut method = MethodPatch::new(&class, index, &code, &instructions);
        let report = Report::new(entry, Signature::parse(descriptor)?, !entry.is_static, 0);
        let spare = method.scratch(2);
        if report.has_before() {
            method.prologue(&report.before(patch.emit(), |code| code.load("I", report.end)).finish());
        }
        if report.has_after() {
            method.after(call, &report.after(patch.emit(), |code| code.load("I", report.end), spare).finish());
        }
        let threw = report.threw(patch.emit(), |code| code.load("I", report.end), spare).finish();
        let stub = method.add_stub(threw, StubLocals::Parameters);
        method.catch_any(Place::Before(call), Place::After(call), Place::StubStart(stub));
        patch.apply(&method)?;
    }
    patch.finish()
}
