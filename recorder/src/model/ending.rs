//! The end of the log: strands that were cut off or hung, and what the recording says about itself.

use std::collections::BTreeSet;

use protocol::meta::StuckThread;
use tracelang::{Frame, Map, Op, Recording, SiteId};

use super::builder::{At, Builder};
use super::draft::{BUDGET, Draft};
use super::sites::{Detail, Spot, frame};
use super::survey::Treatment;
use super::walk::StrandId;

/// The copies of initialisers may take the draft this far past its budget.
const RESERVE: usize = 1_000_000;
const MOST_NOTES: usize = 200;

pub struct Stuck {
    pub strand: StrandId,
    pub site: SiteId,
    /// The object of the log that it waits for.
    pub object: Option<u32>,
    pub holder: Option<StrandId>,
}

pub struct Summary {
    /// Without what depends on the program's final numbering.
    pub recording: Recording,
    pub stuck: Vec<Stuck>,
}

impl<'a> Builder<'a> {
    /// `complete` says that the whole log was read.
    pub fn finish(mut self, complete: bool) -> (Draft<'a>, Summary) {
        let hung = self.catalog.stuck;
        let stuck: Vec<_> = hung.iter().enumerate().map(|(index, thread)| self.locate(index, thread)).collect();
        let by_strand: Map<_, _> =
            stuck.iter().zip(hung).map(|(own, thread)| (own.strand, (own.site, thread))).collect();
        for strand in 0..self.live.len() as StrandId {
            if !self.live(strand).ended {
                self.cut_off(strand, by_strand.get(&strand).copied().filter(|_| complete));
            }
            self.assign_pool(strand);
            self.draft.strands[strand as usize].interrupted =
                self.interrupt_guard(strand).map(|guard| self.draft.guard(guard));
        }
        self.settle_queues();
        let complete = self.copy_initialisers(BUDGET + RESERVE) && complete;
        let recording = self.recording(complete);
        (self.draft, Summary { recording, stuck })
    }

    fn locate(&mut self, index: usize, thread: &StuckThread) -> Stuck {
        let strand = self.strand_on(thread.thread);
        let live = self.live(strand);
        let (call, test) = (live.calls.last().copied().filter(|_| thread.lock.is_none()), live.test);
        let own_site = self.draft.sites.id(Spot { place: 0, detail: Detail::Stuck(index), test });
        Stuck {
            strand,
            site: call.and_then(|call| call.at.site).unwrap_or(own_site),
            object: thread.lock.or(call.map(|call| call.object)),
            holder: thread.holder.map(|holder| self.strand_on(holder)),
        }
    }

    fn cut_off(&mut self, strand: StrandId, stuck: Option<(SiteId, &StuckThread)>) {
        let call = self.live(strand).calls.last().copied();
        if !self.cut_off_region(strand)
            && let Some(call) = call
        {
            self.block_in_call(strand, &call, stuck.is_some());
        }
        self.end_bracket(strand, true);
        self.cut_off_initialisers(strand);
        if let (None, Some((site, thread))) = (call, stuck) {
            self.block_on_lock(strand, site, thread);
        }
        if stuck.is_some() {
            self.promise_completion(strand);
        }
        let hooks = self.live(strand).hooks.take();
        for &hook in hooks.iter().flatten() {
            if self.live(hook).ended {
                self.join(strand, hook, At::default());
            }
        }
        let live = self.live(strand);
        let finished = live.idle && live.nesting.is_empty() && call.is_none() && stuck.is_none();
        let own = &mut self.draft.strands[strand as usize];
        own.cut_off = !finished;
        // Nothing says that a thread which the JVM's end cut off was meant to finish.
        own.daemon |= !finished && stuck.is_none() && hooks.is_none();
    }

    fn block_on_lock(&mut self, strand: StrandId, site: SiteId, thread: &StuckThread) {
        if let Some(lock) = thread.lock.filter(|&lock| self.survey.treatment(lock) == Treatment::Lock) {
            let reading = thread.reading && self.catalog.has_read_side(lock);
            let acquire = if reading { Op::ReadAcquire } else { Op::Acquire };
            let op = acquire(self.lock(lock));
            self.emit(strand, op, At::site(Some(site)));
        }
    }

    fn recording(&mut self, complete: bool) -> Recording {
        let mut recording = self.catalog.recording.clone();
        (recording.events, recording.locks) = (self.survey.events, self.survey.lock_count());
        if !complete {
            recording.truncated = true;
            recording.notes.push("the run is too long for one trace program, so only its beginning is checked".into());
        }
        recording.notes.extend(self.notes.iter().take(MOST_NOTES).cloned());
        if self.notes.len() > MOST_NOTES {
            recording.notes.push(format!("{} more notes like these are left out", self.notes.len() - MOST_NOTES));
        }
        let innermost = self.reached.iter().filter_map(|&place| self.catalog.place(place).frames.first());
        let reached: BTreeSet<_> = innermost.map(frame).map(|at| (at.class, at.method, at.file, at.line)).collect();
        recording.reached =
            reached.into_iter().map(|(class, method, file, line)| Frame { class, method, file, line }).collect();
        recording
    }
}
