//! What the agent keeps for the life of its JVM.

use std::collections::HashMap;
use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicU32;
use std::sync::{Mutex, OnceLock};
use std::time::{Instant, SystemTime};
use std::{env, process};

use instrument::{Config, Instrumenter};
use protocol::meta::{Anchor, Meta, StuckThread};
use protocol::settings::{self, LOG_EXTENSION, Settings, VERDICT_EXTENSION, Verdict};

use crate::jvmti::Jvmti;
use crate::locked;
use crate::log_file::LogFile;
use crate::places::Places;

pub static AGENT: OnceLock<Agent> = OnceLock::new();

pub struct Agent {
    pub jvmti: Jvmti,
    pub settings: Settings,
    pub instrumenter: Instrumenter,
    /// The path of this JVM's files, without their extension.
    pub stem: PathBuf,
    pub log: Mutex<LogFile>,
    pub places: Mutex<Places>,
    /// The leaves of each region, as the hooks read them.
    pub leaves: Mutex<HashMap<Anchor, String>>,
    pub stuck: Mutex<Vec<StuckThread>>,
    pub replay_step: AtomicU32,
    settings_file: File,
    started: Instant,
}

/// Sorts by the time of the JVM's start.
pub fn stem_in(folder: &Path) -> PathBuf {
    let millis = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_millis();
    folder.join(format!("jvm-{millis:013}-{}", process::id()))
}

impl Agent {
    pub fn new(jvmti: Jvmti, folder: &Path, stem: PathBuf) -> Result<Self, String> {
        let path = settings::settings_path(folder);
        let unreadable = || format!("cannot read {}; `stalemate agent` writes it", path.display());
        let settings_file = File::open(&path).map_err(|_| unreadable())?;
        let settings: Settings =
            fs::read(&path).ok().and_then(|bytes| settings::from_bytes(&bytes)).ok_or_else(unreadable)?;

        let path = stem.with_extension(LOG_EXTENSION);
        let file = File::options().read(true).write(true).create_new(true).open(&path);
        let log = file.and_then(|file| LogFile::new(file, settings.log_limit));
        let log = log.map_err(|error| format!("cannot write its log in {}: {error}", folder.display()))?;
        let class_path = jvmti.property(c"java.class.path").unwrap_or_default();
        let instrumenter = Instrumenter::new(Config {
            include: settings.include.clone(),
            exclude: settings.exclude.clone(),
            gates: settings.plan.as_ref().map_or_else(Vec::new, |plan| plan.gates.clone()),
            class_path: env::split_paths(&class_path).collect(),
            ..Config::default()
        });
        Ok(Self {
            jvmti,
            settings,
            instrumenter,
            stem,
            log: Mutex::new(log),
            places: Mutex::default(),
            leaves: Mutex::default(),
            stuck: Mutex::default(),
            replay_step: AtomicU32::new(0),
            settings_file,
            started: Instant::now(),
        })
    }

    pub fn write(&self, meta: &Meta) {
        locked(&self.log).write(meta);
    }

    pub fn end(&self) {
        self.write(&Meta::Ended { millis: self.started.elapsed().as_millis() as u64 });
    }

    /// The recorder may read it at any time, so it is replaced whole.
    pub fn give(&self, verdict: &Verdict) {
        let draft = self.stem.with_extension("draft");
        // Without a verdict the replay counts as failed, which is all that can be done on a full disk.
        let _ = fs::write(&draft, settings::to_bytes(verdict))
            .and_then(|()| fs::rename(&draft, self.stem.with_extension(VERDICT_EXTENSION)));
    }

    /// A living recorder keeps the settings locked.
    pub fn recorder_is_gone(&self) -> bool {
        !matches!(self.settings_file.try_lock_shared(), Err(TryLockError::WouldBlock | TryLockError::Error(_)))
    }
}
