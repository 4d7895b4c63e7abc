//! Hooks for synchronized blocks and methods.
//!
//! HotSpot compiles a method only if every call made under a monitor is covered by a catch-any that releases it, and
//! C1 only if no handler covers a call in its own code. That decides where each hook stands.

use super::{Hook, Method, OBJECT};
use crate::anchor::Purpose;
use crate::classes::Body;
use bytecode::op::*;
use bytecode::patch::{Place, StubLocals};
use bytecode::{Access, Member};
use protocol::meta::Anchor;

/// A compiler's handler that releases a monitor: `[astore e;] aload lock; monitorexit`.
#[derive(Clone, Copy, PartialEq)]
struct Release {
    start: usize,
    lock: u16,
    exit: usize,
}

/// `announces` tells which acquisitions also need a hook before them.
pub(crate) fn add(method: &mut Method, announces: impl Fn(Anchor) -> bool) {
    let body = method.body;
    if body.instructions.iter().any(|instruction| matches!(instruction.opcode, MONITORENTER | MONITOREXIT)) {
        let releases: Vec<_> = (0..body.code.handlers.len()).map(|handler| release(body, handler)).collect();
        for index in body.indices() {
            match body.opcode(index) {
                MONITORENTER => enter(method, index, &releases, announces(body.anchor(index, Purpose::Own))),
                MONITOREXIT => exit(method, index, &releases),
                _ => {}
            }
        }
    }
    let locks_this = |member: &Member| member.access.has(Access::SYNCHRONIZED) && !member.is_static();
    if body.is_constructor() && body.keeps_this() && body.class.methods.iter().any(locks_this) {
        method.on_return(|code| code.load(OBJECT, 0).hook("Monitors", "prepare", "(*)V"));
    }
    if body.is_synchronized() && !body.is_constructor() {
        method.on_entry(|code| {
            let code = if body.method.is_static() { code.own_class(body.class) } else { code.load(OBJECT, 0) };
            code.anchor(body.anchor(0, Purpose::MethodMonitor)).hook("Monitors", "enteredMethod", "(*I)V")
        });
        method.on_exit(|code| code.hook("Monitors", "exitingMethod", "()V"));
    }
}

fn release(body: &Body, handler: usize) -> Option<Release> {
    let handler = Some(body.code.handlers[handler]).filter(|handler| handler.catch_type == 0)?;
    let start = body.at(handler.target);
    let exit = start + 1 + usize::from(body.opcode(start) == ASTORE);
    (body.opcode(exit) == MONITOREXIT).then_some(Release { start, lock: loaded_before(body, exit)?, exit })
}

fn loaded_before(body: &Body, index: usize) -> Option<u16> {
    body.instructions.get(index.checked_sub(1)?).filter(|previous| previous.opcode == ALOAD)?.local()
}

/// The local that holds the object of a `monitorenter`.
fn lock_local(body: &Body, index: usize) -> Option<u16> {
    let offset = body.instructions[index].offset;
    if body.instructions.iter().any(|jump| jump.targets().contains(&offset)) {
        return None;
    }
    let is_stored = index >= 2 && body.opcode(index - 2) == DUP && body.opcode(index - 1) == ASTORE;
    if is_stored { body.instructions[index - 1].local() } else { loaded_before(body, index) }
}

fn enter(method: &mut Method, index: usize, releases: &[Option<Release>], announced: bool) {
    let body = method.body;
    let anchor = body.anchor(index, Purpose::Own);
    if announced {
        method.before(index, |code| code.op(DUP).anchor(anchor).hook("Monitors", "entering", "(*I)V"));
    } else {
        method.before(index, |code| code.op(DUP).hook("Monitors", "prepare", "(*)V"));
    }
    // A reference kept on the stack across a contended `monitorenter` crashes JDK 25's virtual threads.
    let lock = lock_local(body, index).unwrap_or_else(|| {
        let spare = method.patch.scratch(1);
        method.before(index, |code| code.op(DUP).store(OBJECT, spare));
        spare
    });
    method.after(index, |code| code.load(OBJECT, lock).anchor(anchor).hook("Monitors", "entered", "(*I)V"));
    let follows = |handler: usize| {
        let start = body.at(body.code.handlers[handler].start);
        start > index && (index + 1..start).all(|between| body.opcode(between) == NOP)
    };
    let own =
        (0..releases.len()).rfind(|&handler| releases[handler].is_some_and(|it| it.lock == lock) && follows(handler));
    if let Some(handler) = own {
        method.patch.set_handler_start(handler, Place::After(index));
    }
}

fn exit(method: &mut Method, index: usize, releases: &[Option<Release>]) {
    let body = method.body;
    if let Some(&release) = releases.iter().flatten().find(|release| release.exit == index) {
        return exceptional_exit(method, release, releases);
    }
    let offset = body.instructions[index].offset;
    let catcher = body.code.handlers.iter().position(|handler| handler.catch_type == 0 && handler.covers(offset));
    let release = catcher.and_then(|handler| releases[handler]);
    if release.is_some_and(|release| Some(release.lock) == loaded_before(body, index)) {
        method.before(index, |code| code.op(DUP).hook("Monitors", "exiting", "(*)V"));
    } else {
        // Kotlin and the oldest compilers leave the exit outside the handler's range.
        method.after(index, |code| code.hook("Monitors", "exitingMethod", "()V"));
    }
}

/// The block's exceptions go to a stub with the hook, and from there to the compiler's handler.
fn exceptional_exit(method: &mut Method, release: Release, releases: &[Option<Release>]) {
    let code = method.assemble(|code| code.load(OBJECT, release.lock).hook("Monitors", "exiting", "(*)V").op(ATHROW));
    let stub = method.patch.add_stub(code, StubLocals::OfHandler(release.start));
    for handler in (0..releases.len()).filter(|&handler| releases[handler] == Some(release)) {
        method.patch.divert_handler(handler, Place::StubStart(stub));
    }
    method.patch.catch_any(Place::StubStart(stub), Place::StubEnd(stub), Place::Before(release.start));
}
