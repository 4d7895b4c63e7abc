//! Decides where hooks go in a class and puts them there.
//!
//! The hooks are the public static methods of the package `java.stalemate`. A patched class keeps its fields and its
//! modifiers, and gains a method only for a method reference, so the JDK's classes can be patched after loading.

mod anchor;
mod calls;
mod classes;
mod guards;
mod hooks;
mod initialisers;
mod patcher;
mod policy;

pub use calls::wrapper_class;

use bytecode::Class;
use classes::{Arenas, Library, Location, Scope};
use patcher::{Knowledge, Patcher};
use policy::Treatment;
use protocol::meta::{Anchor, Role};
use std::cell::RefCell;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

#[derive(Clone, Debug, Default)]
pub struct Config {
    /// Packages or classes, with dots. When there are any, the application's other classes are left alone.
    pub include: Vec<String>,
    pub exclude: Vec<String>,
    /// The anchors that a replay may hold a thread before.
    pub gates: Vec<Anchor>,
    /// Gives the JDK's classes every kind of hook. That tests the patcher; such a JDK cannot run.
    pub everything_is_application: bool,
    pub class_path: Vec<PathBuf>,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Origin<'a> {
    pub jdk: bool,
    /// The jar or folder that the class came from.
    pub code_source: Option<&'a Path>,
}

#[derive(Clone, Debug, Default)]
pub struct Patched {
    pub bytes: Vec<u8>,
    pub sites: Vec<(Anchor, Role)>,
    /// What could not be given hooks, for the user.
    pub notes: Vec<String>,
}

pub struct Instrumenter {
    config: Config,
    /// Nothing calls the JVM under this lock, so it can be in no deadlock of the program's.
    shared: Mutex<(RefCell<Library>, Knowledge)>,
}

impl Instrumenter {
    pub fn new(config: Config) -> Self {
        let shared = Mutex::new((RefCell::new(Library::new(&config.class_path)), Knowledge::default()));
        Self { config, shared }
    }

    /// Whether a class of the JDK with this internal name may get hooks.
    pub fn wants_jdk_class(&self, internal_name: &str) -> bool {
        policy::treatment(&self.config, internal_name, true).is_some()
    }

    /// Makes known classes that exist only in memory, before the first of them is transformed.
    pub fn add_classes(&self, classes: Vec<Vec<u8>>) {
        let (library, knowledge) = &mut *self.lock();
        classes.into_iter().for_each(|bytes| library.get_mut().add(bytes));
        knowledge.watch.rescan(Location::MEMORY);
    }

    /// `None` leaves the class as it is: it needs no hooks, or it is corrupt and the JVM will say so.
    pub fn transform(&self, bytes: &[u8], origin: Origin) -> Option<Patched> {
        let class = Class::parse(bytes).ok()?;
        let treatment = policy::treatment(&self.config, &class.name, origin.jdk)?;
        let (library, knowledge) = &mut *self.lock();
        let home = origin.code_source.map_or(Location::MEMORY, |path| library.get_mut().location(path));
        let library = (treatment == Treatment::Application).then_some(&*library);
        let may_gain_methods = matches!(treatment, Treatment::Application | Treatment::Tool);
        let bridge = || calls::bridge_method_references(&Scope::new(&class, home, library, &Arenas::default()));
        let bridged = may_gain_methods.then(bridge).flatten();
        let bridged_class = bridged.as_deref().and_then(|bytes| Class::parse(bytes).ok());
        let arenas = Arenas::default();
        let scope = Scope::new(bridged_class.as_ref().unwrap_or(&class), home, library, &arenas);
        let patched = Patcher { scope: &scope, treatment, gates: &self.config.gates, knowledge }.patch();
        match library {
            Some(library) if scope.is_shelved => library.borrow_mut().search(scope.home),
            Some(library) if !class.fields.is_empty() => library.borrow_mut().remember(bytes),
            _ => {}
        }
        // A class cannot gain methods when it is transformed again, so it has its bridges from the start.
        patched.or_else(|| Some(Patched { bytes: bridged.clone()?, ..Patched::default() }))
    }

    fn lock(&self) -> MutexGuard<'_, (RefCell<Library>, Knowledge)> {
        // The caches stay usable after a panic: each entry is complete or absent.
        self.shared.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
