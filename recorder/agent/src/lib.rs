//! The JVMTI agent: gives classes their hooks, and is the native side of those hooks.

mod agent;
mod boot;
mod jvmti;
mod leaves;
mod log_file;
mod natives;
mod origin;
mod places;
mod transform;

use std::ffi::{CStr, OsStr, c_char, c_void};
use std::os::unix::ffi::OsStrExt;
use std::panic::{self, AssertUnwindSafe};
use std::path::Path;
use std::sync::{Mutex, MutexGuard, PoisonError};

use jni::sys::{JNI_OK, JavaVM, jint};

/// The program runs whether or not it can be recorded.
///
/// # Safety
/// Only the JVM may call this, once, with itself and a C string or null.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn Agent_OnLoad(vm: *mut JavaVM, options: *const c_char, _: *mut c_void) -> jint {
    if !options.is_null() {
        // SAFETY: both are as the caller promises.
        let (jvmti, folder) = unsafe { (jvmti::Jvmti::of(vm), CStr::from_ptr(options)) };
        guarded((), || boot::load(jvmti, Path::new(OsStr::from_bytes(folder.to_bytes()))));
    }
    JNI_OK
}

/// A panic must not unwind into the JVM.
fn guarded<T>(fallback: T, work: impl FnOnce() -> T) -> T {
    panic::catch_unwind(AssertUnwindSafe(work)).unwrap_or(fallback)
}

/// The tables behind these locks only grow, so one that a panic left behind is still good.
fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
