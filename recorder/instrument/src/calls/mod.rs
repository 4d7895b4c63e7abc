//! Recognises calls to the JDK's synchronization, and builds the code that reports them.

mod bridges;
mod persistence;
mod report;
mod table;
mod wrappers;

pub(crate) use bridges::bridge_method_references;
pub(crate) use persistence::{is_retried, spared_call};
pub(crate) use report::{Report, hook_class};
pub(crate) use table::{Entry, Need};
pub use wrappers::wrapper_class;
pub(crate) use wrappers::{is_wait_or_notify, redirect};

use crate::classes::{Body, FieldInfo, Scope};
use bytecode::MemberRef;
use bytecode::op::*;
use protocol::codes::Call;

/// The entries that a call of `method` matches, best first.
pub(crate) fn entries<'s>(scope: &Scope<'s>, method: MemberRef<'s>, is_static: bool) -> Vec<&'static Entry> {
    let fits = |entry: &&Entry| {
        entry
            .descriptor
            .as_ref()
            .is_none_or(|descriptor| descriptor == method.descriptor && entry.is_static == is_static)
    };
    let mut entries: Vec<_> = table::named(method.name).iter().copied().filter(fits).collect();
    if entries.iter().any(|entry| entry.owner != "java/lang/Object") {
        let types = scope.supertypes(method.class);
        entries.retain(|entry| types.contains(&entry.owner) && is_the_jdks(scope, entry, method, is_static));
    }
    entries
}

/// A subclass may hide a static method, or declare one that the JDK has only had since 19.
fn is_the_jdks(scope: &Scope, entry: &Entry, method: MemberRef, is_static: bool) -> bool {
    if entry.call == Call::Close {
        return method.class.starts_with("java/");
    }
    let may_be_another =
        is_static || entry.descriptor.is_none() && entry.call != Call::Spawn || method.descriptor.contains("Duration");
    !may_be_another || scope.declaration(method).is_none_or(|(class, _)| class.name.starts_with("java/"))
}

/// The best entry for the instruction, if it is a call that has one.
pub(crate) fn entry_at<'s>(scope: &Scope<'s>, body: &Body<'s>, index: usize) -> Option<&'static Entry> {
    entries(scope, body.call(index)?, body.opcode(index) == INVOKESTATIC).first().copied()
}

/// The field that the receiver of a call was read from, perhaps by a getter.
pub(crate) fn receiver_field<'s>(scope: &Scope<'s>, body: &Body<'s>, index: usize) -> Option<FieldInfo<'s>> {
    let maker = body.receiver(index).filter(|_| body.opcode(index) != INVOKESTATIC)?;
    scope.field_at(body, maker).or_else(|| {
        const LONGEST_GETTER: usize = 3;
        let getter = scope.named_callee(body, maker).filter(|it| it.instructions.len() <= LONGEST_GETTER)?;
        scope.field_at(getter, getter.instructions.len().checked_sub(2)?)
    })
}

/// Whether the collection that a call is made on is one of `java.util.concurrent`; `None` if that is open.
pub(crate) fn is_concurrent<'s>(scope: &Scope<'s>, body: &Body<'s>, index: usize) -> Option<bool> {
    let concurrent = |class: &'s str| scope.supertypes(class).iter().any(|it| it.starts_with("java/util/concurrent/"));
    let declared = body.call(index)?.class;
    if concurrent(declared) || body.opcode(index) != INVOKEINTERFACE {
        return Some(concurrent(declared));
    }
    let made = match body.receiver(index).and_then(|maker| body.created(maker)) {
        Some(class) => vec![class],
        None => scope.contents(receiver_field(scope, body, index)?)?,
    };
    Some(made.into_iter().any(concurrent))
}
