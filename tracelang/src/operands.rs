//! What a statement refers to.

use crate::{GuardId, ObjectId, Op, ThreadId};

pub(crate) enum Operand<'a> {
    Object(&'a mut ObjectId),
    Thread(&'a mut ThreadId),
    Guard(&'a mut GuardId),
    None,
}

pub(crate) fn operand(op: &mut Op) -> Operand<'_> {
    use Op::*;
    match op {
        Acquire(id) | TryAcquire(id) | Release(id) | ReadAcquire(id) | TryReadAcquire(id) | ReadRelease(id) => {
            Operand::Object(id)
        }
        Wait(id) | TimedWait(id) | Notify(id) | NotifyAll(id) => Operand::Object(id),
        Down(id, _) | TryDown(id, _) | Up(id, _) | Set(id, _) | Add(id, _) => Operand::Object(id),
        Start(id) | Join(id) => Operand::Thread(id),
        Await(id) | Assume(id) | If(id) | While(id) => Operand::Guard(id),
        Unrecorded | Else | Repeat(_) | End => Operand::None,
    }
}

/// The word that begins the statement in the text form.
pub(crate) fn keyword(op: Op) -> &'static str {
    match op {
        Op::Acquire(_) => "acquire",
        Op::TryAcquire(_) => "tryacquire",
        Op::Release(_) => "release",
        Op::ReadAcquire(_) => "readacquire",
        Op::TryReadAcquire(_) => "tryreadacquire",
        Op::ReadRelease(_) => "readrelease",
        Op::Wait(_) => "wait",
        Op::TimedWait(_) => "timedwait",
        Op::Notify(_) => "notify",
        Op::NotifyAll(_) => "notifyall",
        Op::Start(_) => "start",
        Op::Join(_) => "join",
        Op::Down(..) => "down",
        Op::TryDown(..) => "trydown",
        Op::Up(..) => "up",
        Op::Set(..) => "set",
        Op::Add(..) => "add",
        Op::Await(_) => "await",
        Op::Assume(_) => "assume",
        Op::Unrecorded => "unrecorded",
        Op::If(_) => "if",
        Op::Else => "} else",
        Op::While(_) => "while",
        Op::Repeat(_) => "repeat",
        Op::End => "}",
    }
}
