//! Gives each class its hooks as the JVM loads it.

use std::ffi::{CStr, c_char};
use std::slice;

use instrument::{Origin, Patched};
use jni::JNIEnv;
use jni::objects::JObject;
use jni_sys::jobject;
use jvmti2_sys::jvmtiEnv;
use protocol::meta::{Meta, Role};

use crate::agent::{AGENT, Agent};
use crate::origin::{self, Source};
use crate::{guarded, leaves, locked};

pub unsafe extern "system" fn on_class_file(
    _: *mut jvmtiEnv,
    env: *mut jni_sys::JNIEnv,
    redefined: jobject,
    loader: jobject,
    name: *const c_char,
    domain: jobject,
    length: i32,
    bytes: *const u8,
    new_length: *mut i32,
    new_bytes: *mut *mut u32,
) {
    // SAFETY: the JVM passes the thread's environment, two references, a C string or null, and the class file.
    let (env, loader, domain, name, bytes) = unsafe {
        let name = if name.is_null() { "".into() } else { CStr::from_ptr(name).to_string_lossy() };
        let (loader, domain) = (JObject::from_raw(loader.cast()), JObject::from_raw(domain.cast()));
        (JNIEnv::from_raw(env.cast()), loader, domain, name, slice::from_raw_parts(bytes, length as usize))
    };
    let (Some(agent), Ok(mut env)) = (AGENT.get(), env) else { return };
    if !redefined.is_null() {
        locked(&agent.places).forget_methods();
    }
    let Some(patched) = guarded(None, || Some(transform(agent, &mut env, &loader, &domain, &name, bytes))) else {
        return agent.write(&Meta::Note(format!("{} is not watched: patching it failed", name.replace('/', "."))));
    };
    if let Some((patched, copy)) = patched.and_then(|patched| Some((patched.len(), agent.jvmti.hand_over(&patched)?))) {
        // SAFETY: the JVM passes these two for the result.
        unsafe { (*new_length, *new_bytes) = (patched as i32, copy.cast()) };
    }
}

fn transform(
    agent: &Agent,
    env: &mut JNIEnv,
    loader: &JObject,
    domain: &JObject,
    name: &str,
    bytes: &[u8],
) -> Option<Vec<u8>> {
    let source = origin::source(agent, env, loader, domain);
    let origin = match &source {
        Source::Jdk if !agent.instrumenter.wants_jdk_class(name) => return None,
        Source::Jdk => Origin { jdk: true, code_source: None },
        Source::Application(path) => Origin { jdk: false, code_source: path.as_deref() },
    };
    let Patched { bytes, sites, notes } = agent.instrumenter.transform(bytes, origin)?;
    for (anchor, role) in sites {
        if let Role::Guard(region) = &role {
            locked(&agent.leaves).insert(anchor, leaves::write(&region.leaves));
        }
        agent.write(&Meta::Site { anchor, role });
    }
    for note in notes {
        agent.write(&Meta::Note(note));
    }
    agent.write(&Meta::Instrumented);
    Some(bytes)
}
