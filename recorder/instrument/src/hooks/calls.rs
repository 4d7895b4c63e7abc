//! Hooks for calls to the JDK's locks, threads, synchronizers, atomics and collections.

use super::{Hook, Method};
use crate::anchor::Purpose;
use crate::calls::{self, Entry, Need, Report};
use crate::classes::{Body, Scope};
use crate::guards::Watch;
use bytecode::descriptor::Signature;
use bytecode::op::*;
use protocol::codes::Call;
use protocol::meta::{Anchor, Change, RESULT_USED, RETRIED, Role, WATCHED};

pub(crate) fn add(method: &mut Method, watch: &Watch, wanted: impl Fn(Call) -> bool) {
    let (scope, body) = (method.scope, method.body);
    for (index, call) in body.calls() {
        let is_static = body.opcode(index) == INVOKESTATIC;
        let entries = calls::entries(scope, call, is_static);
        let Some(first) = entries.first().filter(|entry| wanted(entry.call)) else { continue };
        let watched = first.holds_a_value() && watch.reads_receiver(scope, body, index);
        let Some(entry) = entries.into_iter().find(|entry| is_needed(scope, body, index, entry, watched)) else {
            continue;
        };
        // An overriding method's `super` call is part of the call that was already reported.
        let is_super = body.opcode(index) == INVOKESPECIAL && !calls::is_wait_or_notify(entry.call);
        if is_super && body.class.method(call.name, call.descriptor).is_some() {
            continue;
        }
        let retried = if calls::is_retried(scope, body, index, entry) { RETRIED } else { 0 };
        let anchor = anchor(body, index, entry, watched) | retried;
        if let Some(spared) = calls::spared_call(scope, body, index, entry) {
            method.sites.push((anchor, Role::Shortcut { line: body.frame(spared).line }));
        }
        if watched && !matches!(entry.call, Call::MapGet | Call::Learn | Call::Browse) {
            method.sites.push((anchor, Role::Write { field: None, change: change(body, index, entry.call) }));
        }
        if entry.descriptor.is_some() && !is_super {
            let code = method.assemble(|code| calls::redirect(code, entry, anchor));
            method.patch.replace(index, code);
        } else if let Ok(signature) = Signature::parse(call.descriptor) {
            report_in_place(method, index, Report::new(entry, signature, !is_static, body.code.max_locals), anchor);
        }
    }
}

fn is_needed<'s>(scope: &Scope<'s>, body: &Body<'s>, index: usize, entry: &Entry, watched: bool) -> bool {
    let only_reads = matches!(entry.call, Call::AtomicGet | Call::MapGet | Call::Learn);
    if only_reads && !body.is_result_used(index) && entry.need != Need::Always {
        return false;
    }
    // A guard's own hook reports what is read there; as a hand-off it would also fix the order of the threads.
    if watched && (entry.call == Call::AtomicGet || matches!(entry.name, "size" | "isEmpty" | "peek")) {
        return false;
    }
    match entry.need {
        Need::Always => true,
        Need::MaybeConcurrent => watched && !only_reads || calls::is_concurrent(scope, body, index) != Some(false),
        Need::Concurrent => calls::is_concurrent(scope, body, index) == Some(true),
        Need::Watched => watched,
    }
}

pub(crate) fn anchor(body: &Body, index: usize, entry: &Entry, watched: bool) -> Anchor {
    let has_flags = entry.holds_a_value() || matches!(entry.call, Call::StampedChange | Call::Exchange);
    let is_used = entry.call == Call::Learn || has_flags && does_result_matter(body, index, entry.call);
    let flag = |is_set: bool, flag: Anchor| if is_set { flag } else { 0 };
    body.anchor(index, Purpose::Own) | flag(is_used, RESULT_USED) | flag(watched, WATCHED)
}

/// A number drawn from a counter, such as an id, tells the thread nothing about the others unless it is tested.
fn does_result_matter(body: &Body, index: usize, call: Call) -> bool {
    let counts_down = || body.call(index).is_some_and(|method| method.name.contains("ecrement"));
    body.is_result_used(index)
        && (!matches!(call, Call::GetAndAdd | Call::AddAndGet) || body.is_result_tested(index) || counts_down())
}

fn change(body: &Body, index: usize, call: Call) -> Change {
    let Some(method) = body.call(index) else { return Change::Derived };
    let changes_by_one = match call {
        Call::GetAndAdd | Call::AddAndGet => !does_result_matter(body, index, call),
        Call::Put | Call::Offer | Call::Transfer | Call::Take | Call::MapPut | Call::MapRemove => true,
        Call::Poll | Call::Resize | Call::Exchange => {
            !method.name.contains("All")
                && !matches!(method.name, "clear" | "removeIf" | "setSize")
                && !method.class.contains("/atomic/")
        }
        _ => false,
    };
    let is_set = method.name == "clear" || method.name == "removeAllElements";
    match call {
        _ if changes_by_one => Change::Add,
        Call::AtomicSet if super::fields::is_given(body, index) => Change::Set,
        _ if is_set => Change::Set,
        _ => Change::Derived,
    }
}

/// The call stays where it is, and so keeps its own type profile.
fn report_in_place(method: &mut Method, index: usize, report: Report, anchor: Anchor) {
    const RESULT_SLOTS: u16 = 2;
    method.patch.scratch((report.end - method.body.code.max_locals).saturating_add(RESULT_SLOTS));
    method.before(index, |code| report.save_operands(code));
    if report.has_before() {
        method.before(index, |code| report.before(code, |code| code.anchor(anchor)));
    }
    if report.has_after() {
        method.after(index, |code| report.after(code, |code| code.anchor(anchor), report.end));
    }
}
