//! Gathers the findings of many JVMs, tests and rounds into one deadlock for each set of blocked places.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use tracelang::{Finding, Status};

use crate::identity::{self, Place};

/// Another JVM's way into the same deadlock may replay where the first does not, but each try costs runs.
const MOST_ALTERNATIVES: usize = 2;

/// The recording that a finding comes from.
#[derive(Clone, Default)]
pub struct Origin {
    /// Absent when there is no recording to replay.
    pub path: Option<PathBuf>,
    pub millis: u64,
    /// When it is the recording of a replay.
    pub route: Option<recorder::Route>,
}

pub struct Deadlock {
    /// The fingerprint, with an ordinal when several deadlocks have the same one.
    pub id: String,
    pub fingerprint: String,
    pub finding: Finding,
    pub origin: Origin,
    pub alternatives: Vec<(Finding, Origin)>,
    pub tests: BTreeSet<String>,
    /// Only an assumed order rules it out, so it counts only once a replay confirms it.
    pub doubt: bool,
    pub held_pid: Option<u32>,
    /// The command that hangs a JVM there.
    pub reproduce: Option<String>,
}

#[derive(Default)]
pub struct Findings {
    /// In the order of their discovery, which for a scan is their rank.
    pub deadlocks: Vec<Deadlock>,
    by_places: BTreeMap<BTreeSet<Place>, usize>,
}

impl Findings {
    pub fn add(&mut self, finding: Finding, origin: &Origin, doubt: bool) {
        let index = *self.by_places.entry(identity::places(&finding)).or_insert(self.deadlocks.len());
        let found = Deadlock::new(finding, origin.clone(), doubt);
        match self.deadlocks.get_mut(index) {
            Some(known) => known.merge(found),
            None => self.deadlocks.push(found),
        }
    }

    /// Doubts are numbered last, so that they cannot change the id of a prediction.
    pub fn assign_ids(&mut self) {
        let mut seen = BTreeMap::new();
        for doubts in [false, true] {
            for &index in self.by_places.values() {
                let deadlock = &mut self.deadlocks[index];
                if deadlock.doubt == doubts {
                    let ordinal = *seen.entry(deadlock.fingerprint.clone()).and_modify(|n| *n += 1).or_insert(1);
                    let suffix = if ordinal == 1 { String::new() } else { format!("-{ordinal}") };
                    deadlock.id = format!("{}{suffix}", deadlock.fingerprint);
                }
            }
        }
    }
}

impl Deadlock {
    fn new(finding: Finding, origin: Origin, doubt: bool) -> Self {
        let fingerprint = identity::fingerprint(&finding);
        let steps = finding.blocked.iter().flat_map(|stuck| stuck.holds.iter().chain([&stuck.step]));
        let mut tests: BTreeSet<_> = steps.filter_map(|step| step.site.test.clone()).collect();
        if tests.is_empty() {
            tests.extend(finding.schedule.iter().rev().find_map(|step| step.site.test.clone()));
        }
        let (id, alternatives) = (fingerprint.clone(), Vec::new());
        Self { id, fingerprint, finding, origin, alternatives, tests, doubt, held_pid: None, reproduce: None }
    }

    pub fn counts(&self) -> bool {
        !self.doubt || self.finding.status <= Status::Confirmed
    }

    fn merge(&mut self, mut other: Self) {
        let strength = |deadlock: &Self| (!deadlock.counts(), deadlock.finding.status);
        if strength(&other) < strength(self) {
            std::mem::swap(self, &mut other);
        }
        if !other.counts() && self.counts() {
            return;
        }
        self.tests.append(&mut other.tests);
        if other.finding.status == Status::Predicted && self.alternatives.len() < MOST_ALTERNATIVES {
            self.alternatives.push((other.finding, other.origin));
        }
    }
}
