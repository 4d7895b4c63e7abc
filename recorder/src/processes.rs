//! Keeps track of everything that a command starts, so that none of it is left behind.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};
use std::time::{Duration, Instant};
use std::{fs, process, thread};

use rustix::process::{Pid, Signal, WaitOptions};
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};

/// The processes that descend from this one, but for those that were there before.
pub(crate) struct Descendants {
    spared: Vec<u32>,
}

impl Descendants {
    pub(crate) fn from_now() -> Self {
        // Orphans then become this process's children. Without that, the others are still found.
        let _ = rustix::process::set_child_subreaper(Some(rustix::process::getpid()));
        Self { spared: Self { spared: Vec::new() }.living() }
    }

    pub(crate) fn spare(&mut self, pid: u32) {
        self.spared.push(pid);
    }

    /// Asks them to end, and kills those that have not after `grace`.
    pub(crate) fn end(&self, grace: Duration) {
        const UNKILLABLE_AFTER: Duration = Duration::from_secs(10);
        let start = Instant::now();
        let mut asked = false;
        loop {
            let living = self.living();
            if living.is_empty() || start.elapsed() > grace + UNKILLABLE_AFTER {
                return;
            }
            let signal = if start.elapsed() >= grace { Some(Signal::KILL) } else { (!asked).then_some(Signal::TERM) };
            asked = true;
            for pid in living.into_iter().filter_map(|pid| Pid::from_raw(pid.try_into().ok()?)) {
                // Either call fails only for a process that is gone already, or is not a child.
                let _ = signal.map(|signal| rustix::process::kill_process(pid, signal));
                let _ = rustix::process::waitpid(Some(pid), WaitOptions::NOHANG);
            }
            thread::sleep(Duration::from_millis(2));
        }
    }

    fn living(&self) -> Vec<u32> {
        let entries = fs::read_dir("/proc").into_iter().flatten().flatten();
        let pids = entries.filter_map(|entry| entry.file_name().to_str()?.parse::<u32>().ok());
        let families: Vec<(u32, u32)> = pids.filter_map(|pid| Some((pid, parent_of(pid)?))).collect();
        let mut found = vec![process::id()];
        let mut next = 0;
        while let Some(&parent) = found.get(next) {
            let children = families.iter().filter(|(pid, own)| *own == parent && !self.spared.contains(pid));
            found.extend(children.map(|(pid, _)| pid));
            next += 1;
        }
        found.split_off(1)
    }
}

fn parent_of(pid: u32) -> Option<u32> {
    let status = fs::read(format!("/proc/{pid}/stat")).ok()?;
    // The name before the last parenthesis may hold any bytes.
    let after_name = status.rsplit(|&byte| byte == b')').next()?;
    str::from_utf8(after_name).ok()?.split_whitespace().nth(1)?.parse().ok()
}

struct Flags {
    no_command_runs: Arc<AtomicBool>,
    signalled: Arc<AtomicBool>,
}

static FLAGS: LazyLock<Flags> = LazyLock::new(|| {
    let flags = Flags { no_command_runs: Arc::new(AtomicBool::new(true)), signalled: Arc::default() };
    for signal in [SIGINT, SIGTERM, SIGHUP].into_iter().filter(|&signal| signal != SIGHUP || !ignores_hangup()) {
        // These fail only for signals that cannot be caught.
        let _ = signal_hook::flag::register_conditional_default(signal, flags.no_command_runs.clone());
        let _ = signal_hook::flag::register(signal, flags.signalled.clone());
    }
    flags
});

/// As under `nohup`.
fn ignores_hangup() -> bool {
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| u64::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
    mask.is_some_and(|mask| mask >> (SIGHUP - 1) & 1 == 1)
}

/// While one exists, Ctrl-C and its kin are noted instead of ending this process.
pub(crate) struct Interrupts(());

impl Interrupts {
    pub(crate) fn catch() -> Self {
        FLAGS.signalled.store(false, Ordering::SeqCst);
        FLAGS.no_command_runs.store(false, Ordering::SeqCst);
        Self(())
    }

    pub(crate) fn came(&self) -> bool {
        FLAGS.signalled.load(Ordering::SeqCst)
    }
}

impl Drop for Interrupts {
    fn drop(&mut self) {
        FLAGS.no_command_runs.store(true, Ordering::SeqCst);
    }
}
