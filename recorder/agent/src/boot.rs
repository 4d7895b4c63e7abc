//! The JVM's start and end.

use std::io::{self, Write};
use std::path::Path;
use std::{env, fs, mem, panic, process};

use jni::JNIEnv;
use jni::objects::{JClass, JObject, JValue};
use jvmti2_sys::{jvmtiCapabilities, jvmtiEnv, jvmtiEvent, jvmtiEventCallbacks};
use protocol::meta::Meta;
use protocol::settings::{INHERITED_FLAG_VARIABLE, LOG_EXTENSION, SKIPPED_EXTENSION, Verdict};

use crate::agent::{self, AGENT, Agent};
use crate::jvmti::Jvmti;
use crate::{guarded, transform};

const HOOKS: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/hooks.rs"));
const OLDEST_JAVA: u32 = 17;
/// The main classes and jars of Maven's and Gradle's own JVMs, and of the helpers that builds start.
const BUILD_TOOLS: &[&str] = &[
    "org.codehaus.plexus.",
    "net.bytebuddy.agent.Attacher",
    "org.apache.maven.wrapper.",
    "org.gradle.launcher.",
    "org.gradle.wrapper.",
    "/gradle-wrapper.jar",
    "/gradle-launcher-",
    "/gradle-gradle-cli-main-",
];

pub fn load(jvmti: Option<Jvmti>, folder: &Path) {
    pass_flag_on();
    // The program's standard error is not the agent's to write to.
    panic::set_hook(Box::new(|_| {}));
    let stem = agent::stem_in(folder);
    let command = jvmti.and_then(|jvmti| jvmti.property(c"sun.java.command")).unwrap_or_default();
    let main = command.split(" -").next().unwrap_or_default();
    if BUILD_TOOLS.iter().any(|tool| main.starts_with(tool) || tool.starts_with('/') && main.contains(tool)) {
        skip(&stem, "");
    } else if AGENT.get().is_none()
        && let Err(reason) = attach(jvmti, folder, &stem, title(&command))
    {
        skip(&stem, &reason);
    }
}

fn pass_flag_on() {
    let Some(flag) = env::var_os(INHERITED_FLAG_VARIABLE) else { return };
    let mut options = env::var_os("JAVA_TOOL_OPTIONS").unwrap_or_default();
    options.push(if options.is_empty() { "" } else { " " });
    options.push(flag);
    // SAFETY: agents load before the JVM starts its threads, while the launcher's thread waits.
    unsafe {
        env::set_var("JAVA_TOOL_OPTIONS", options);
        env::remove_var(INHERITED_FLAG_VARIABLE);
    }
}

/// The main class, jar or source file. Arguments are left out: they may be secrets.
fn title(command: &str) -> String {
    let mut words = command.split(' ');
    let first = words.next().unwrap_or_default();
    let main = if first.contains("com.sun.tools.javac.launcher") { words.next().unwrap_or(first) } else { first };
    let jar = command.find(".jar").filter(|_| command.starts_with('/')).map(|end| &command[..end + ".jar".len()]);
    jar.unwrap_or(main).rsplit('/').next().unwrap_or_default().to_owned()
}

fn skip(stem: &Path, reason: &str) {
    // Neither failure can be helped: there may be no log, and no way left to tell.
    let _ = fs::remove_file(stem.with_extension(LOG_EXTENSION));
    if fs::write(stem.with_extension(SKIPPED_EXTENSION), reason).is_err() && !reason.is_empty() {
        let _ = writeln!(io::stderr(), "stalemate: this JVM is not recorded: {reason}");
    }
}

fn attach(jvmti: Option<Jvmti>, folder: &Path, stem: &Path, title: String) -> Result<(), String> {
    let refused = || "the JVM does not offer the tool interface that the agent needs".to_owned();
    let jvmti = jvmti.ok_or_else(refused)?;
    let version = jvmti.property(c"java.vm.specification.version").unwrap_or_default();
    if version.parse::<f32>().is_ok_and(|version| version < OLDEST_JAVA as f32) {
        return Err(format!("it runs Java {version}, and recording needs Java {OLDEST_JAVA} or later"));
    }
    let capabilities = jvmtiCapabilities::CAN_RETRANSFORM_CLASSES
        | jvmtiCapabilities::CAN_GET_LINE_NUMBERS
        | jvmtiCapabilities::CAN_GET_SOURCE_FILE_NAME
        | jvmtiCapabilities::CAN_GET_CURRENT_CONTENDED_MONITOR
        | jvmtiCapabilities::CAN_GET_THREAD_CPU_TIME;
    // SAFETY: the table is made of optional function pointers, and zero is `None`.
    let mut callbacks: jvmtiEventCallbacks = unsafe { mem::zeroed() };
    callbacks.v1.VMInit = Some(on_init);
    callbacks.v1.VMDeath = Some(on_death);
    callbacks.v1.ClassFileLoadHook = Some(transform::on_class_file);
    jvmti.request(capabilities, &callbacks).ok_or_else(refused)?;

    let agent = Agent::new(jvmti, folder, stem.to_owned())?;
    agent.write(&Meta::Jvm { pid: process::id(), title });
    if agent.settings.plan.is_some() {
        agent.give(&Verdict::Diverged { step: 0 });
    }
    AGENT.get_or_init(|| agent);
    jvmti
        .enable(jvmtiEvent::JVMTI_EVENT_VM_INIT)
        .and(jvmti.enable(jvmtiEvent::JVMTI_EVENT_VM_DEATH))
        .ok_or_else(refused)
}

unsafe extern "system" fn on_init(_: *mut jvmtiEnv, env: *mut jni_sys::JNIEnv, _: jni_sys::jobject) {
    // SAFETY: the JVM passes the current thread's environment.
    let (Some(agent), Ok(mut env)) = (AGENT.get(), unsafe { JNIEnv::from_raw(env.cast()) }) else { return };
    let outcome = guarded(Err("the agent failed".into()), || start(agent, &mut env));
    if let Err(reason) = outcome {
        let _ = env.exception_clear();
        skip(&agent.stem, &reason);
    }
}

unsafe extern "system" fn on_death(_: *mut jvmtiEnv, _: *mut jni_sys::JNIEnv) {
    guarded(None, || AGENT.get().map(Agent::end));
}

fn start(agent: &Agent, env: &mut JNIEnv) -> Result<(), String> {
    let failed = |what: &str| format!("this JVM does not let the agent {what}");
    install_hooks(agent, env).ok_or_else(|| failed("install its hooks"))?;
    agent.jvmti.enable(jvmtiEvent::JVMTI_EVENT_CLASS_FILE_LOAD_HOOK).ok_or_else(|| failed("see classes"))?;
    let mut classes = agent.jvmti.loaded_classes();
    classes.retain(|class| agent.jvmti.class_name(class).is_some_and(|name| is_wanted(agent, &name)));
    agent.jvmti.retransform(&classes).ok_or_else(|| failed("patch the JDK's classes"))
}

/// A hidden class, such as a lambda's, has a dot in its name and cannot be patched.
fn is_wanted(agent: &Agent, name: &str) -> bool {
    !name.contains('.') && agent.instrumenter.wants_jdk_class(name)
}

/// Every hook class is initialised here, so that no hook ever runs inside the initialisation of another.
fn install_hooks(agent: &Agent, env: &mut JNIEnv) -> Option<()> {
    let wrappers = instrument::wrapper_class();
    let hooks = || HOOKS.iter().copied().chain([("java/stalemate/Wrappers", wrappers.as_slice())]);
    let mut last = None;
    for (name, bytes) in hooks() {
        last = Some(env.define_class(name, &JObject::null(), bytes).ok()?);
    }
    let object = env.find_class("java/lang/Object").ok()?;
    let (base, own) = (module_of(env, &object)?, module_of(env, &last?)?);
    agent.jvmti.export(&base, c"jdk.internal.misc", &own)?;
    for (name, _) in hooks() {
        env.find_class(name).ok()?;
    }
    let plan = env.new_string(agent.settings.plan.as_ref().map_or("", |plan| &plan.text)).ok()?;
    let arguments = [JValue::from(&plan), JValue::from(agent.settings.stop_when_hung)];
    env.call_static_method("java/stalemate/Agent", "start", "(Ljava/lang/String;Z)V", &arguments).ok().map(drop)
}

fn module_of<'local>(env: &mut JNIEnv<'local>, class: &JClass) -> Option<JObject<'local>> {
    env.call_method(class, "getModule", "()Ljava/lang/Module;", &[]).ok()?.l().ok()
}
