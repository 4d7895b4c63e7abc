//! The JVMTI functions that the agent uses, made safe.

use std::ffi::{CStr, CString, c_char, c_void};
use std::{ptr, slice};

use jni::objects::{JClass, JObject};
use jni::sys::{JNI_OK, JavaVM};
use jvmti2_sys::{
    JVMTI_VERSION_1_2, jvmtiCapabilities, jvmtiEnv, jvmtiError, jvmtiEvent, jvmtiEventCallbacks, jvmtiEventMode,
    jvmtiFrameInfo,
};

/// Calls a function of the table, which has had all of these since Java 9. Gives `None` on an error.
macro_rules! call {
    ($jvmti:expr, $version:ident.$function:ident($($argument:expr),*)) => {
        (((**$jvmti.0).$version.$function)($jvmti.0, $($argument),*) == jvmtiError::JVMTI_ERROR_NONE).then_some(())
    };
}

/// Every call below is safe for one reason: the environment lives as long as the JVM, references come from the `jni`
/// crate's wrappers, results go to locals, and an error is returned where the JVM is in the wrong phase.
#[derive(Clone, Copy)]
pub struct Jvmti(*mut jvmtiEnv);

// SAFETY: unlike a JNI environment, a JVMTI environment may be used from any thread.
unsafe impl Send for Jvmti {}
// SAFETY: as above.
unsafe impl Sync for Jvmti {}

/// A method on a stack. The JVM never frees these ids, and refuses those of unloaded classes.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Method(usize);

impl Jvmti {
    /// # Safety
    /// `vm` is the running JVM.
    pub unsafe fn of(vm: *mut JavaVM) -> Option<Self> {
        let mut environment: *mut c_void = ptr::null_mut();
        // SAFETY: the caller's promise.
        let status = unsafe { (**vm).GetEnv?(vm, &raw mut environment, JVMTI_VERSION_1_2) };
        (status == JNI_OK).then_some(Self(environment.cast()))
    }

    pub fn request(self, capabilities: jvmtiCapabilities, callbacks: &jvmtiEventCallbacks) -> Option<()> {
        // SAFETY: see the type. The JVM copies as much of the callbacks as it knows.
        unsafe {
            call!(self, v1_1.AddCapabilities(&raw const capabilities))?;
            call!(self, v1_1.SetEventCallbacks(callbacks, size_of::<jvmtiEventCallbacks>() as i32))
        }
    }

    pub fn enable(self, event: jvmtiEvent) -> Option<()> {
        // SAFETY: see the type.
        unsafe { call!(self, v1_1.SetEventNotificationMode(jvmtiEventMode::JVMTI_ENABLE, event, ptr::null_mut())) }
    }

    pub fn property(self, name: &CStr) -> Option<String> {
        // SAFETY: see the type.
        self.text(|value| unsafe { call!(self, v1_1.GetSystemProperty(name.as_ptr(), value)) })
    }

    /// Lets the hooks, which are in the boot loader's unnamed module, use a package of the JDK.
    pub fn export(self, from: &JObject, package: &CStr, to: &JObject) -> Option<()> {
        // SAFETY: see the type.
        unsafe { call!(self, v9.AddModuleExports(from.as_raw().cast(), package.as_ptr(), to.as_raw().cast())) }
    }

    pub fn loaded_classes<'local>(self) -> Vec<JClass<'local>> {
        // SAFETY: see the type. The results are new local references.
        unsafe {
            let classes = self.list(|count, classes| call!(self, v1_1.GetLoadedClasses(count, classes)));
            classes.into_iter().map(|class| JClass::from_raw(class.cast())).collect()
        }
    }

    pub fn threads<'local>(self) -> Vec<JObject<'local>> {
        // SAFETY: see the type. The results are new local references.
        unsafe {
            let threads = self.list(|count, threads| call!(self, v1_1.GetAllThreads(count, threads)));
            threads.into_iter().map(|thread| JObject::from_raw(thread.cast())).collect()
        }
    }

    pub fn retransform(self, classes: &[JClass]) -> Option<()> {
        let classes: Vec<_> = classes.iter().map(|class| class.as_raw().cast()).collect();
        // SAFETY: see the type.
        unsafe { call!(self, v1_1.RetransformClasses(classes.len() as i32, classes.as_ptr())) }
    }

    /// With slashes. `None` for an array or a primitive type.
    pub fn class_name(self, class: &JClass) -> Option<String> {
        let class = class.as_raw().cast();
        // SAFETY: see the type.
        let signature =
            self.text(|name| unsafe { call!(self, v1_1.GetClassSignature(class, name, ptr::null_mut())) })?;
        Some(signature.strip_prefix('L')?.strip_suffix(';')?.to_owned())
    }

    pub fn source_file(self, class: &JClass) -> Option<String> {
        // SAFETY: see the type.
        self.text(|name| unsafe { call!(self, v1_1.GetSourceFileName(class.as_raw().cast(), name)) })
    }

    /// The current thread's, innermost first, each with its bytecode offset.
    pub fn stack<const DEPTH: usize>(self) -> Vec<(Method, i64)> {
        let mut frames = [jvmtiFrameInfo { method: ptr::null_mut(), location: 0 }; DEPTH];
        let (mut count, buffer) = (0, frames.as_mut_ptr());
        // SAFETY: see the type; the buffer has room for DEPTH frames.
        unsafe { call!(self, v1_1.GetStackTrace(ptr::null_mut(), 0, DEPTH as i32, buffer, &raw mut count)) };
        frames.iter().take(count as usize).map(|frame| (Method(frame.method as usize), frame.location)).collect()
    }

    pub fn declaring_class<'local>(self, method: Method) -> Option<JClass<'local>> {
        let mut class = ptr::null_mut();
        // SAFETY: see the type. The result is a new local reference.
        unsafe {
            call!(self, v1_1.GetMethodDeclaringClass(method.0 as _, &raw mut class))?;
            Some(JClass::from_raw(class.cast()))
        }
    }

    pub fn method_name(self, method: Method) -> Option<String> {
        let none = ptr::null_mut();
        // SAFETY: see the type.
        self.text(|name| unsafe { call!(self, v1_1.GetMethodName(method.0 as _, name, none, none)) })
    }

    /// Pairs of the offset at which a line begins, and its number.
    pub fn lines(self, method: Method) -> Vec<(i64, u32)> {
        // SAFETY: see the type.
        let table =
            self.list(|count, table| unsafe { call!(self, v1_1.GetLineNumberTable(method.0 as _, count, table)) });
        table.iter().map(|entry| (entry.start_location, entry.line_number as u32)).collect()
    }

    pub fn contended_monitor<'local>(self, thread: &JObject) -> JObject<'local> {
        let mut monitor = ptr::null_mut();
        // SAFETY: see the type. The result is null or a new local reference.
        unsafe {
            call!(self, v1_1.GetCurrentContendedMonitor(thread.as_raw().cast(), &raw mut monitor));
            JObject::from_raw(monitor.cast())
        }
    }

    pub fn cpu_nanos(self, thread: &JObject) -> Option<i64> {
        let mut nanos = 0;
        // SAFETY: see the type.
        unsafe { call!(self, v1_1.GetThreadCpuTime(thread.as_raw().cast(), &raw mut nanos)) }?;
        Some(nanos)
    }

    /// A copy that the JVM will free.
    pub fn hand_over(self, bytes: &[u8]) -> Option<*mut u8> {
        let mut copy = ptr::null_mut();
        // SAFETY: see the type; the new memory is as long as `bytes`.
        unsafe {
            call!(self, v1_1.Allocate(bytes.len() as i64, &raw mut copy))?;
            copy.copy_from_nonoverlapping(bytes.as_ptr(), bytes.len());
        }
        Some(copy)
    }

    fn text(self, get: impl FnOnce(*mut *mut c_char) -> Option<()>) -> Option<String> {
        let mut text = ptr::null_mut();
        get(&raw mut text).filter(|()| !text.is_null())?;
        // SAFETY: the call gave a C string that is ours to free.
        let copy: CString = unsafe {
            let copy = CStr::from_ptr(text).to_owned();
            call!(self, v1_1.Deallocate(text.cast()));
            copy
        };
        let bytes = copy.as_bytes();
        Some(cesu8::from_java_cesu8(bytes).unwrap_or_else(|_| String::from_utf8_lossy(bytes)).into_owned())
    }

    fn list<T: Copy>(self, get: impl FnOnce(*mut i32, *mut *mut T) -> Option<()>) -> Vec<T> {
        let (mut count, mut items) = (0, ptr::null_mut());
        if get(&raw mut count, &raw mut items).is_none() || items.is_null() {
            return Vec::new();
        }
        // SAFETY: the call gave `count` items that are ours to free.
        unsafe {
            let copy = slice::from_raw_parts(items, count as usize).to_vec();
            call!(self, v1_1.Deallocate(items.cast()));
            copy
        }
    }
}
