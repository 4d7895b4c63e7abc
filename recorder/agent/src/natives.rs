//! The native methods of the Java class `Agent`, which documents them.

use std::sync::atomic::Ordering;
use std::{mem, process};

use jni::JNIEnv;
use jni::objects::{JClass, JObject, JObjectArray, JString};
use protocol::meta::{Frame, Meta, StuckThread};
use protocol::settings::{STOPPED_EXIT_CODE, TIMEOUT_FILE, Verdict};

use crate::agent::{AGENT, Agent};
use crate::{guarded, locked, places};

fn with_agent<T: Default>(work: impl FnOnce(&Agent) -> T) -> T {
    guarded(None, || AGENT.get().map(work)).unwrap_or_default()
}

fn text(env: &JNIEnv, string: &JString) -> String {
    // SAFETY: each native method declares this parameter as a String.
    unsafe { env.get_string_unchecked(string) }.map(String::from).unwrap_or_default()
}

#[unsafe(no_mangle)]
extern "system" fn Java_java_stalemate_Agent_chunk(_: JNIEnv, _: JClass, stream: u32, bytes: u32) -> u64 {
    with_agent(|agent| locked(&agent.log).chunk(stream, bytes as usize).unwrap_or(0) as u64)
}

#[unsafe(no_mangle)]
extern "system" fn Java_java_stalemate_Agent_place(_: JNIEnv, _: JClass, anchor: u32) -> u32 {
    with_agent(|agent| places::current(agent, anchor))
}

#[unsafe(no_mangle)]
extern "system" fn Java_java_stalemate_Agent_note(env: JNIEnv, _: JClass, note: JString) {
    with_agent(|agent| agent.write(&Meta::Note(text(&env, &note))));
}

#[unsafe(no_mangle)]
extern "system" fn Java_java_stalemate_Agent_nameClass(env: JNIEnv, _: JClass, id: u32, name: JString) {
    with_agent(|agent| agent.write(&Meta::Class { id, name: text(&env, &name) }));
}

#[unsafe(no_mangle)]
extern "system" fn Java_java_stalemate_Agent_nameThread(
    env: JNIEnv,
    _: JClass,
    id: u32,
    name: JString,
    daemon: u8,
    lineage: u64,
) {
    with_agent(|agent| agent.write(&Meta::Thread { id, name: text(&env, &name), daemon: daemon != 0, lineage }));
}

#[unsafe(no_mangle)]
extern "system" fn Java_java_stalemate_Agent_leaves<'a>(env: JNIEnv<'a>, _: JClass, anchor: u32) -> JString<'a> {
    with_agent(|agent| {
        let leaves = locked(&agent.leaves).get(&anchor).cloned().unwrap_or_default();
        env.new_string(leaves).unwrap_or_default()
    })
}

#[unsafe(no_mangle)]
extern "system" fn Java_java_stalemate_Agent_platformThreads<'a>(mut env: JNIEnv<'a>, _: JClass) -> JObjectArray<'a> {
    let all = |agent: &Agent| {
        let threads = agent.jvmti.threads();
        let array = env.new_object_array(threads.len() as i32, "java/lang/Thread", JObject::null()).ok()?;
        for (index, thread) in threads.into_iter().enumerate() {
            env.set_object_array_element(&array, index as i32, thread).ok()?;
        }
        Some(array)
    };
    with_agent(all).unwrap_or_default()
}

#[unsafe(no_mangle)]
extern "system" fn Java_java_stalemate_Agent_contendedMonitor<'a>(
    _: JNIEnv<'a>,
    _: JClass,
    thread: JObject,
) -> JObject<'a> {
    with_agent(|agent| agent.jvmti.contended_monitor(&thread))
}

#[unsafe(no_mangle)]
extern "system" fn Java_java_stalemate_Agent_cpuTime(_: JNIEnv, _: JClass, thread: JObject) -> i64 {
    with_agent(|agent| agent.jvmti.cpu_nanos(&thread)).unwrap_or(-1)
}

#[unsafe(no_mangle)]
extern "system" fn Java_java_stalemate_Agent_stuck(
    env: JNIEnv,
    _: JClass,
    thread: u32,
    frames: JString,
    lock: u32,
    reading: u8,
    holder: u32,
) {
    with_agent(|agent| {
        let frames = text(&env, &frames).lines().filter_map(frame).collect();
        let (lock, holder) = ((lock != 0).then_some(lock), (holder != 0).then_some(holder));
        locked(&agent.stuck).push(StuckThread { thread, frames, lock, reading: reading != 0, holder });
    });
}

/// From `class;method;line;file`.
fn frame(line: &str) -> Option<Frame> {
    let mut parts = line.splitn(4, ';').map(str::to_owned);
    Some(Frame { class: parts.next()?, method: parts.next()?, line: parts.next()?.parse().ok()?, file: parts.next()? })
}

#[unsafe(no_mangle)]
extern "system" fn Java_java_stalemate_Agent_hung(_: JNIEnv, _: JClass) {
    with_agent(|agent| agent.write(&Meta::Hung(mem::take(&mut locked(&agent.stuck)))));
}

#[unsafe(no_mangle)]
extern "system" fn Java_java_stalemate_Agent_confirmed(_: JNIEnv, _: JClass) {
    with_agent(|agent| {
        let stacks = locked(&agent.stuck).drain(..).map(|stuck| stuck.frames).collect();
        agent.give(&Verdict::Confirmed { pid: process::id(), stacks });
    });
}

#[unsafe(no_mangle)]
extern "system" fn Java_java_stalemate_Agent_progress(_: JNIEnv, _: JClass, step: u32) {
    with_agent(|agent| {
        if agent.replay_step.fetch_max(step, Ordering::Relaxed) < step {
            agent.give(&Verdict::Diverged { step });
        }
    });
}

#[unsafe(no_mangle)]
extern "system" fn Java_java_stalemate_Agent_timedOut(_: JNIEnv, _: JClass) -> u8 {
    with_agent(|agent| agent.stem.with_file_name(TIMEOUT_FILE).exists()).into()
}

#[unsafe(no_mangle)]
extern "system" fn Java_java_stalemate_Agent_recorderIsGone(_: JNIEnv, _: JClass) -> u8 {
    with_agent(Agent::recorder_is_gone).into()
}

#[unsafe(no_mangle)]
extern "system" fn Java_java_stalemate_Agent_stop(_: JNIEnv, _: JClass) {
    with_agent(Agent::end);
    // SAFETY: this ends the process without running any more of its code; the log is in the page cache.
    unsafe { libc::_exit(STOPPED_EXIT_CODE) }
}
