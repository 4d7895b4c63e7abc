//! From trace programs to a report's content: check each one, then replay what was predicted.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use anyhow::Result;
use checker::Limit;
use recorder::{ReplayOptions, Route};
use tracelang::{Program, Recording, Status};

use crate::findings::{Deadlock, Findings, Origin};
use crate::recordings::{self, Store};
use crate::report::{Coverage, Reporter, wording};
use crate::{Exit, console};

/// Most doubts are ruled out by an order that really holds, and each one costs runs of the command.
const MOST_DOUBTS_REPLAYED: usize = 6;
/// No further doubt is replayed once this many have been in vain, and have taken this long together.
const PATIENCE_WITH_DOUBTS: (usize, Duration) = (2, Duration::from_secs(10));

pub struct Analysis {
    pub findings: Findings,
    pub coverage: Coverage,
    search: checker::Options,
    reporter: Reporter,
    /// Only the deadlock with this id matters.
    only: Option<String>,
    /// How long each doubt took that a replay did not confirm.
    spent_in_vain: Vec<Duration>,
}

pub struct Replaying<'a> {
    pub command: &'a [OsString],
    pub watching: &'a recorder::Options,
    pub hold: bool,
    pub rounds: u32,
    /// Takes the recordings of further rounds.
    pub store: Option<&'a mut Store>,
}

impl Analysis {
    pub fn new(search: checker::Options, reporter: Reporter, only: Option<String>) -> Self {
        let (findings, coverage, spent_in_vain) = Default::default();
        Self { findings, coverage, search, reporter, only, spent_in_vain }
    }

    pub fn check_files(&mut self, paths: &[PathBuf]) -> Result<()> {
        for path in recordings::find(paths)? {
            let (program, warnings) = recordings::load(&path)?;
            for warning in warnings {
                self.coverage.note(format!("warning: {warning}"));
            }
            self.check(&program, Some(&path), None);
        }
        Ok(())
    }

    pub fn save_and_check(&mut self, program: &Program, store: Option<&mut Store>) {
        let saved = self.save(program, store);
        self.check(program, saved.as_deref(), None);
    }

    /// A full disk costs the recording, but not the report.
    fn save(&mut self, program: &Program, store: Option<&mut Store>) -> Option<PathBuf> {
        store.map(|store| store.save(program)).transpose().unwrap_or_else(|error| {
            self.coverage.note(format!("warning: {error:#}"));
            None
        })
    }

    fn check(&mut self, program: &Program, path: Option<&Path>, route: Option<Route>) {
        let name = path.map_or_else(|| "a recording".to_owned(), |path| path.display().to_string());
        self.search.progress.store(0, Ordering::Relaxed);
        let _spinner = console::spinner(&format!("checking {name}"), Some(self.search.progress.clone()));
        let outcome = checker::check(program, &self.search);
        let doubts = checker::doubts(program, &self.search, &outcome.findings);
        self.coverage.add_program(program, outcome.states);
        self.note_gaps(&name, program.recording.as_ref(), &outcome);

        let origin = program.recording.as_ref().map_or_else(Origin::default, |recording| Origin {
            path: path.map(Path::to_owned),
            millis: recording.millis,
            route,
        });
        for finding in outcome.findings {
            self.findings.add(finding, &origin, false);
        }
        for doubt in doubts {
            self.findings.add(doubt, &origin, true);
        }
    }

    fn note_gaps(&mut self, name: &str, recording: Option<&Recording>, outcome: &checker::Outcome) {
        if recording.is_some_and(|recording| recording.truncated) {
            self.coverage.gaps.push(format!("the recording stopped before the program did: {name}"));
        }
        let open = wording::not_ruled_out(&outcome.unproved);
        let limit = match outcome.limit {
            Some(Limit::Time) => "ran out of time; raise --time-limit",
            Some(Limit::Memory) => "ran out of memory; raise --memory-limit",
            None if outcome.exhaustive => return,
            None if outcome.findings.is_empty() => "could not cover every schedule",
            None => return self.coverage.note(format!("{name} may have further deadlocks behind those found{open}")),
        };
        self.coverage.gaps.push(format!("the search of {name} {limit}{open}"));
    }

    pub fn replay(&mut self, mut replaying: Replaying) -> Result<()> {
        for round in 0..=replaying.rounds {
            let more_rounds = round < replaying.rounds;
            let diverged = self.replay_round(&mut replaying, more_rounds)?;
            if diverged.is_empty() {
                break;
            }
            // Replays are narrowed and cut short on purpose, so what they leave out is no gap in the verdict.
            let gaps = self.coverage.gaps.len();
            for (program, route) in diverged {
                if more_rounds {
                    let saved = self.save(&program, replaying.store.as_deref_mut());
                    self.check(&program, saved.as_deref(), Some(route));
                } else {
                    self.add_hangs(&program);
                }
            }
            self.coverage.gaps.truncate(gaps);
        }
        Ok(())
    }

    /// A replay that hung somewhere else has proved that deadlock instead.
    fn add_hangs(&mut self, program: &Program) {
        for mut finding in checker::check(program, &self.search).findings {
            if finding.status == Status::Observed {
                finding.status = Status::Confirmed;
                self.findings.add(finding, &Origin::default(), false);
            }
        }
    }

    /// Returns the recordings of the replays that took a new path.
    fn replay_round(&mut self, replaying: &mut Replaying, keep_recordings: bool) -> Result<Vec<(Program, Route)>> {
        let pending = self.pending();
        let mut diverged = Vec::new();
        for (number, &index) in pending.iter().enumerate() {
            let deadlock = &mut self.findings.deadlocks[index];
            let (tries, time) = PATIENCE_WITH_DOUBTS;
            if deadlock.doubt && self.spent_in_vain.len() >= tries && self.spent_in_vain.iter().sum::<Duration>() > time
            {
                break;
            }
            let (total, name) = (pending.len(), wording::name(&deadlock.finding));
            let purpose = if deadlock.doubt { "to test an assumed order" } else { "to confirm a prediction" };
            let _spinner =
                console::stage(&format!("running the command again {purpose} ({} of {total}): {name}", number + 1));
            let start = Instant::now();
            let interrupted = replay_one(deadlock, replaying, keep_recordings, &mut diverged)?;
            self.spent_in_vain.extend((!deadlock.counts()).then(|| start.elapsed()));
            if interrupted {
                self.coverage.gaps.push("replay was interrupted".into());
                return Ok(Vec::new());
            }
        }
        Ok(diverged)
    }

    /// The predictions that nobody has tried yet, then some of the doubts.
    fn pending(&mut self) -> Vec<usize> {
        self.findings.assign_ids();
        let deadlocks = &self.findings.deadlocks;
        let untried = |&index: &usize| {
            let deadlock = &deadlocks[index];
            deadlock.finding.status == Status::Predicted && !self.reporter.accepts(deadlock) && self.wants(deadlock)
        };
        let (doubts, predictions): (Vec<_>, Vec<_>) =
            (0..deadlocks.len()).filter(untried).partition(|&index| deadlocks[index].doubt);
        predictions.into_iter().chain(doubts.into_iter().take(MOST_DOUBTS_REPLAYED)).collect()
    }

    pub fn wants(&self, deadlock: &Deadlock) -> bool {
        self.only.as_ref().is_none_or(|id| *id == deadlock.id || *id == deadlock.fingerprint)
    }

    /// `command` is what the report offers for reproducing a deadlock, when it is known.
    pub fn report(mut self, command: Option<&[OsString]>) -> Result<Exit> {
        self.findings.assign_ids();
        let mut deadlocks = std::mem::take(&mut self.findings.deadlocks);
        deadlocks.retain(|deadlock| self.wants(deadlock));
        if let Some(id) = &self.only {
            anyhow::ensure!(!deadlocks.is_empty(), "no finding has the id {id}; `stalemate check` lists them");
        }
        for deadlock in &mut deadlocks {
            deadlock.reproduce = wording::reproduction(deadlock, command);
        }
        self.reporter.deliver(deadlocks, self.coverage)
    }
}

/// Tries each known way into the deadlock until one hangs the JVM. Returns whether the user interrupted it.
fn replay_one(
    deadlock: &mut Deadlock,
    replaying: &mut Replaying,
    keep_recordings: bool,
    diverged: &mut Vec<(Program, Route)>,
) -> Result<bool> {
    let first = (deadlock.finding.clone(), deadlock.origin.clone());
    let ways = [first].into_iter().chain(std::mem::take(&mut deadlock.alternatives));
    for (mut finding, origin) in ways {
        let options = ReplayOptions {
            hold: replaying.hold,
            once: deadlock.doubt,
            keep_recordings,
            plain_millis: origin.millis,
            route: origin.route.as_ref(),
        };
        let replayed = recorder::replay(replaying.command, &mut finding, replaying.watching, &options)?;
        if replayed.interrupted {
            return Ok(true);
        }
        diverged.extend(replayed.programs);
        (deadlock.finding, deadlock.origin, deadlock.held_pid) = (finding, origin, replayed.held_pid);
        if let Some(pid) = replayed.held_pid {
            console::say(format_args!(
                "the hung JVM has pid {pid}: see `jstack {pid}`, then end it with `kill -9 {pid}`"
            ));
            replaying.hold = false;
        }
        if deadlock.finding.status == Status::Confirmed {
            break;
        }
    }
    Ok(false)
}
