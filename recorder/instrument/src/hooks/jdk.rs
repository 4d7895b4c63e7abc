//! The fixed hooks inside the JDK's threads, executors and futures, and inside the annotation library.
//! A rule that names a method which one JDK lacks does nothing there.

use super::{Hook, Method, OBJECT};
use crate::classes::is_among;
use bytecode::descriptor::Signature;
use bytecode::op::*;
use bytecode::patch::Emitter;

#[derive(Clone, Copy)]
enum At {
    Entry,
    Return,
    /// Before each call of a method with this name.
    Call(&'static str),
    /// After each.
    Called(&'static str),
}
use At::*;

#[derive(Clone, Copy)]
enum Pass {
    Nothing,
    This,
    /// The first parameter.
    First,
    Both,
    /// `this` and a boolean parameter.
    ThisAndFlag,
    /// `this` and the int that is being returned.
    ThisAndResult,
    /// The receiver of a call without arguments.
    Receiver,
}
use Pass::*;

/// Methods, where in them, and the hook of `Jdk` with its arguments.
type Rule = (&'static str, At, &'static str, Pass);

fn rules(class: &str) -> &'static [Rule] {
    match class.strip_prefix("java/").unwrap_or_default() {
        "lang/Thread" => &[
            ("start", Call("start0"), "starting", This),
            ("exit", Entry, "ending", Nothing),
            ("interrupt", Entry, "interrupting", This),
        ],
        "lang/VirtualThread" => &[
            ("start", Call("setThreadContainer"), "starting", This),
            ("run", Call("popAll"), "ending", Nothing),
            ("interrupt", Entry, "interrupting", This),
        ],
        "io/PipedInputStream" | "io/PipedReader" => {
            &[("receive receivedLast", Entry, "handing", This), ("read", Return, "handed", This)]
        }
        "lang/Shutdown" => &[("exit", Entry, "exiting", Nothing)],
        "lang/Runtime" => &[("halt", Entry, "exiting", Nothing)],
        "util/Timer" => &[("sched", Entry, "handing", First)],
        "util/TimerThread" => &[("mainLoop", Call("run"), "handed", Receiver)],
        "util/concurrent/locks/ReentrantLock" => &[("<init>", Return, "lockMade", This)],
        "util/concurrent/ThreadPoolExecutor" => &[
            ("execute", Entry, "submitted", Both),
            ("runWorker", Call("run"), "taskBegin", Receiver),
            ("runWorker", Call("afterExecute"), "taskEnd", Nothing),
            ("shutdownNow", Entry, "shutdownNow", This),
        ],
        "util/concurrent/ThreadPoolExecutor$CallerRunsPolicy" => &[
            ("rejectedExecution", Call("run"), "forkJoinBegin", Receiver),
            ("rejectedExecution", Called("run"), "taskEnd", Nothing),
        ],
        "util/concurrent/ScheduledThreadPoolExecutor" => {
            &[("delayedExecute reExecutePeriodic", Entry, "submitted", Both)]
        }
        "util/concurrent/ThreadPerTaskExecutor" => &[("taskComplete", Entry, "memberDone", This)],
        "util/concurrent/FutureTask" => {
            &[("set setException", Entry, "completing", This), ("cancel", Entry, "cancelling", ThisAndFlag)]
        }
        "util/concurrent/ForkJoinTask" => &[
            ("setDone trySetCancelled trySetThrown", Entry, "completing", This),
            ("doExec", Entry, "forkJoinBegin", This),
            ("doExec", Return, "taskEnd", Nothing),
            ("awaitDone", Return, "sawStatus", ThisAndResult),
        ],
        "util/concurrent/ForkJoinPool" => &[
            ("externalPush externalSubmit poolSubmit executeEnabledScheduledTask", Entry, "usingPool", This),
            ("scheduleDelayedTask", Entry, "handing", First),
            ("executeEnabledScheduledTask", Entry, "handed", First),
            ("shutdownNow", Entry, "shutdownNow", This),
        ],
        "util/concurrent/ForkJoinPool$WorkQueue" => &[("push lockedPush", Entry, "forked", First)],
        "util/concurrent/CountedCompleter" => {
            &[("tryComplete propagateCompletion firstComplete", Entry, "contributing", This)]
        }
        "util/concurrent/CompletableFuture" => &[(
            "internalComplete completeNull completeValue completeThrowable completeRelay",
            Entry,
            "completing",
            This,
        )],
        _ => &[],
    }
}

const COMPLETABLE: &str = "java/util/concurrent/CompletableFuture";
pub(crate) const ANNOTATION_RECORDER: &str = "stalemate/annotations/Recorder";

pub(crate) fn has_fixed_hooks(class: &str) -> bool {
    !rules(class).is_empty() || class.starts_with(COMPLETABLE)
}

pub(crate) fn add(method: &mut Method) {
    let (class, name) = (&*method.body.class.name, &*method.body.method.name);
    for &(_, at, hook, pass) in rules(class).iter().filter(|(methods, ..)| is_among(name, methods)) {
        apply(method, at, hook, pass);
    }
    if class.starts_with(COMPLETABLE) && name != "<init>" && name != "toString" {
        completable_future(method);
    } else if class == "java/util/concurrent/ForkJoinTask" && is_among(name, STATUS_READERS) {
        report_reads(method, "status", "sawStatus", "(*I)V");
    } else if class == ANNOTATION_RECORDER && is_among(name, "watch begin end") {
        let descriptor = &method.body.method.descriptor;
        if let Ok(signature) = Signature::parse(descriptor) {
            method.on_entry(|code| code.load_parameters(&signature, 0).hook("Annotated", name, descriptor));
        }
    }
}

const STATUS_READERS: &str = "join invoke get quietlyJoin quietlyInvoke invokeAll isDone joinForPoolInvoke \
    getForPoolInvoke awaitPoolInvoke quietlyJoinPoolInvokeAllTask";

fn apply(method: &mut Method, at: At, hook: &str, pass: Pass) {
    let body = method.body;
    let code = method.assemble(|code| call_hook(code, hook, pass));
    let calls = |name| body.calls().filter(move |(_, call)| call.name == name).map(|(index, _)| index);
    match at {
        Entry => method.patch.prologue(&code),
        Return => method.on_return(|emitter| emitter.snippet(&code)),
        Call(name) => calls(name).for_each(|index| method.patch.before(index, &code)),
        Called(name) => calls(name).for_each(|index| method.patch.after(index, &code)),
    }
}

fn call_hook<'c>(code: Emitter<'c>, hook: &str, pass: Pass) -> Emitter<'c> {
    let (code, descriptor) = match pass {
        Nothing => (code, "()V"),
        This => (code.load(OBJECT, 0), "(*)V"),
        First => (code.load(OBJECT, 1), "(*)V"),
        Both => (code.load(OBJECT, 0).load(OBJECT, 1), "(**)V"),
        ThisAndFlag => (code.load(OBJECT, 0).load("Z", 1), "(*Z)V"),
        ThisAndResult => (code.op(DUP).load(OBJECT, 0).op(SWAP), "(*I)V"),
        Receiver => (code.op(DUP), "(*)V"),
    };
    code.hook("Jdk", hook, descriptor)
}

/// Passes the holder and the value after each read of a one-slot field.
fn report_reads(method: &mut Method, field: &str, hook: &str, descriptor: &str) {
    for index in accesses(method, GETFIELD, field) {
        method.before(index, |code| code.op(DUP));
        method.after(index, |code| code.op(DUP_X1).hook("Jdk", hook, descriptor));
    }
}

fn accesses(method: &Method, opcode: u8, field: &str) -> Vec<usize> {
    let body = method.body;
    body.indices()
        .filter(|&at| body.opcode(at) == opcode && body.member(at).is_some_and(|it| it.name == field))
        .collect()
}

fn completable_future(method: &mut Method) {
    let body = method.body;
    report_reads(method, "result", "sawResult", "(**)V");
    for index in accesses(method, PUTFIELD, "result") {
        method.under_operands(index, &[OBJECT], |code| code.op(DUP).hook("Jdk", "completing", "(*)V"));
    }
    // What `supplyAsync` and `runAsync` are given is a task, not a callback.
    if body.class.name.contains("$Async") {
        return;
    }
    for (index, call) in body.calls() {
        let is_callback = call.class.starts_with("java/util/function/") || call.class == "java/lang/Runnable";
        if let (true, Ok(signature)) = (is_callback, Signature::parse(call.descriptor)) {
            method.under_arguments(index, signature, |code| code.op(DUP).hook("Jdk", "callbackBegin", "(*)V"));
            method.after(index, |code| code.hook("Jdk", "callbackEnd", "()V"));
        }
    }
}
