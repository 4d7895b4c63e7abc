//! Finds out where a class comes from, without running any of the program's code.

use std::ffi::OsString;
use std::os::unix::ffi::OsStringExt;
use std::path::PathBuf;

use jni::JNIEnv;
use jni::errors::Result;
use jni::objects::{JByteArray, JObject, JObjectArray, JString};
use percent_encoding::percent_decode_str;

use crate::agent::Agent;

const STRING: &str = "Ljava/lang/String;";

pub enum Source {
    Jdk,
    /// With its jar or folder, if it has one.
    Application(Option<PathBuf>),
}

pub fn source(agent: &Agent, env: &mut JNIEnv, loader: &JObject, domain: &JObject) -> Source {
    if loader.is_null() {
        return Source::Jdk;
    }
    env.with_local_frame(32, |env| find(agent, env, loader, domain)).unwrap_or_else(|_| {
        let _ = env.exception_clear();
        Source::Application(None)
    })
}

fn find(agent: &Agent, env: &mut JNIEnv, loader: &JObject, domain: &JObject) -> Result<Source> {
    let loader_class = agent.jvmti.class_name(&env.get_object_class(loader)?).unwrap_or_default();
    if loader_class.ends_with("$PlatformClassLoader") || loader_class == "jdk/internal/reflect/DelegatingClassLoader" {
        return Ok(Source::Jdk);
    } else if loader_class.starts_with("com/sun/tools/javac/launcher/") {
        hand_over_classes_in_memory(agent, env, loader)?;
        return Ok(Source::Application(None));
    }
    let code_source = env.get_field(domain, "codesource", "Ljava/security/CodeSource;")?.l()?;
    let url = env.get_field(code_source, "location", "Ljava/net/URL;")?.l()?;
    Ok(match text_field(env, &url, "protocol")?.as_str() {
        "jrt" => Source::Jdk,
        "file" => {
            let path = percent_decode_str(&text_field(env, &url, "path")?).collect();
            Source::Application(Some(OsString::from_vec(path).into()))
        }
        _ => Source::Application(None),
    })
}

fn text_field(env: &mut JNIEnv, holder: &JObject, field: &str) -> Result<String> {
    let text = JString::from(env.get_field(holder, field, STRING)?.l()?);
    // SAFETY: the field's type is String. The checked call would look classes up in the middle of loading one.
    Ok(unsafe { env.get_string_unchecked(&text) }?.into())
}

fn hand_over_classes_in_memory(agent: &Agent, env: &mut JNIEnv, loader: &JObject) -> Result<()> {
    let descriptor = "(Ljava/lang/ClassLoader;)[Ljava/lang/Object;";
    let array = env.call_static_method("java/stalemate/Agent", "classesInMemory", descriptor, &[loader.into()])?.l()?;
    if !array.is_null() {
        let array = JObjectArray::from(array);
        let mut classes = Vec::new();
        for index in 0..env.get_array_length(&array)? {
            let bytes = JByteArray::from(env.get_object_array_element(&array, index)?);
            classes.push(env.convert_byte_array(&bytes)?);
            env.delete_local_ref(bytes)?;
        }
        agent.instrumenter.add_classes(classes);
    }
    Ok(())
}
