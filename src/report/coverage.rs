//! What was looked at and what was not, so that "clean" is never silent.

use std::path::PathBuf;

use serde::Serialize;
use tracelang::{Program, Status};

use super::wording;
use crate::findings::Deadlock;
use crate::units::count;

const MOST_DOUBTS_NAMED: usize = 2;

#[derive(Default)]
pub struct Coverage {
    pub programs: u64,
    pub states: u64,
    pub watched: Watched,
    pub scanned: Option<Scanned>,
    /// The folder that this run's recordings went to.
    pub recordings: Option<PathBuf>,
    /// Why the absence of a finding proves nothing.
    pub gaps: Vec<String>,
    pub notes: Vec<String>,
    pub command_failure: Option<i32>,
}

/// Sums over the recorded JVMs.
#[derive(Default, Serialize)]
pub struct Watched {
    pub jvms: u64,
    pub threads: u64,
    pub locks: u64,
    pub classes: u64,
    pub events: u64,
    pub assumed_orders: u64,
}

#[derive(Serialize)]
pub struct Scanned {
    pub classes: u64,
    pub methods: u64,
    pub reanalysed: u64,
    pub missing_classes: u64,
    /// How many candidate cycles each condition removed.
    #[serde(serialize_with = "as_map")]
    pub removed: Vec<(String, u64)>,
}

fn as_map<S: serde::Serializer>(pairs: &[(String, u64)], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_map(pairs.iter().map(|(name, number)| (name, number)))
}

impl Coverage {
    pub fn note(&mut self, note: String) {
        if !self.notes.contains(&note) {
            self.notes.push(note);
        }
    }

    pub fn add_program(&mut self, program: &Program, states: u64) {
        self.programs += 1;
        self.states += states;
        let Some(recording) = &program.recording else { return };
        let watched = &mut self.watched;
        for (sum, more) in [
            (&mut watched.jvms, 1),
            (&mut watched.threads, recording.threads),
            (&mut watched.locks, recording.locks),
            (&mut watched.classes, recording.classes),
            (&mut watched.events, recording.events),
            (&mut watched.assumed_orders, recording.assumed_orders),
        ] {
            *sum = sum.saturating_add(more);
        }
        for note in &recording.notes {
            self.note(note.clone());
        }
    }

    pub fn note_doubts(&mut self, doubts: &[Deadlock], verbose: bool) {
        let named = if verbose || doubts.len() <= MOST_DOUBTS_NAMED + 1 { doubts.len() } else { MOST_DOUBTS_NAMED };
        for doubt in &doubts[..named] {
            let outcome = match doubt.finding.status {
                Status::Unconfirmed => "replay could not reach it either",
                _ => "it was not replayed",
            };
            self.note(format!("only an assumed order rules out a {}; {outcome}", wording::name(&doubt.finding)));
        }
        if named < doubts.len() {
            let more = count(doubts.len() - named, "more deadlock");
            self.note(format!("only assumed orders rule out {more} (--verbose names them)"));
        }
    }

    /// Labelled lines for the end of a report.
    pub fn facts(&self, verbose: bool) -> Vec<(&'static str, String)> {
        let mut facts = self.scanned.as_ref().map_or_else(|| self.search_facts(), |scanned| scanned.facts(verbose));
        facts.extend(self.recordings.iter().map(|folder| ("saved", folder.display().to_string())));
        facts.extend(self.gaps.iter().map(|gap| ("incomplete", gap.clone())));
        facts
    }

    fn search_facts(&self) -> Vec<(&'static str, String)> {
        let Watched { jvms, threads, locks, classes, events, assumed_orders } = self.watched;
        let mut facts = Vec::new();
        if jvms > 0 {
            let sums = [(jvms, "JVM"), (threads, "thread"), (locks, "lock"), (classes, "class"), (events, "event")];
            facts.push(("watched", sums.map(|(number, noun)| count(number, noun)).join(", ")));
        }
        if assumed_orders > 0 {
            facts.push(("assumed", format!("{} kept as recorded", count(assumed_orders, "hand-off order"))));
        }
        let searched = format!("{} of {}", count(self.states, "state"), count(self.programs, "trace program"));
        facts.push(("searched", searched));
        facts
    }
}

impl Scanned {
    fn facts(&self, verbose: bool) -> Vec<(&'static str, String)> {
        let mut facts =
            vec![("scanned", format!("{}, {}", count(self.classes, "class"), count(self.methods, "method")))];
        if self.missing_classes > 0 {
            facts.push(("missing", format!("{} that the code refers to", count(self.missing_classes, "class"))));
        }
        if verbose {
            facts.push(("analysed", format!("{} afresh, the rest from the cache", self.reanalysed)));
            let removal = |(condition, number): &(String, u64)| format!("{}: {condition}", count(*number, "candidate"));
            facts.extend(self.removed.iter().map(|removed| ("removed", removal(removed))));
        }
        facts
    }
}
