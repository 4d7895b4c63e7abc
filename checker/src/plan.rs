//! The order of the reductions, and the retreat to exact ones when a loose one shows a deadlock that is not there.

use tracelang::Set;

use crate::hunt::{Catch, Ending, Hunt};
use crate::model::{Model, Position};
use crate::reduce::{cut_tails, drop_sections, fuse_sections, guard_waits, shrink};
use crate::refute::Suspects;
use crate::semantics::Machine;

const LARGE: usize = 100_000;

pub fn reduce_and_hunt(catch: &mut Catch) -> Ending {
    let (full, reductions) = (catch.full, catch.options.reductions);
    if !full.model.regular {
        return Hunt::new(catch, full, None).pursue(full, false);
    }
    let shrunk = reductions.shrink.then(|| shrink(full.model)).flatten();
    let exact = shrunk.as_ref().unwrap_or(full.model);
    match attempt(catch, exact, true) {
        Ending::Spurious => attempt(catch, exact, false),
        ending => ending,
    }
}

fn attempt(catch: &mut Catch, exact: &Model, loose: bool) -> Ending {
    let reductions = catch.options.reductions;
    let (monitors, sections) = (loose && reductions.monitors, loose && reductions.shrink);
    let mut model = Steps { first: exact, last: None };
    model.apply(monitors, guard_waits);
    let changed = model.last.is_some();
    model.apply(changed && reductions.shrink, shrink);
    model.apply(sections, |model| drop_sections(model, None));
    model.apply(monitors, fuse_sections);

    let machine = (model.get().reduced).then(|| Machine::new(model.get()));
    let guide = machine.as_ref().unwrap_or(catch.full);
    let suspects = reductions.refute.then(|| Suspects::find(guide.model, &guide.uses));
    if suspects.as_ref().is_some_and(|suspects| suspects.rules_out_deadlock) {
        return Ending::Complete;
    }
    catch.unproved = suspects.as_ref().map_or_else(Vec::new, |suspects| unproved(guide.model, suspects));
    let mut hunt = Hunt::new(catch, guide, suspects.as_ref());
    // A small program is searched first, for the shortest schedules; a large one is not worth rewriting once a run has
    // shown a deadlock.
    if guide.model.size() > LARGE
        && let Some(ending) = hunt.sample(0)
    {
        return ending;
    }
    let mut smallest = Steps { first: guide.model, last: None };
    if let Some(suspects) = suspects.as_ref().filter(|_| sections) {
        smallest.apply(true, |model| cut_tails(model, &guide.uses, &suspects.positions));
        // Cutting moves nothing that is kept, so the suspects are still where they were.
        smallest.apply(true, |model| drop_sections(model, Some(&suspects.positions)));
        smallest.apply(true, shrink);
        smallest.apply(monitors, fuse_sections);
    }
    hunt.pursue(smallest.last.as_ref().map(Machine::new).as_ref().unwrap_or(guide), loose)
}

/// One unreduced position for each line at which a deadlock may have its cause.
fn unproved(model: &Model, suspects: &Suspects) -> Vec<Position> {
    let causes = suspects.waits.iter().chain(suspects.candidates.iter().flat_map(|cycle| &cycle.stops));
    let mut places = Set::default();
    causes.filter(|&&at| places.insert(model.instr(at).place)).map(|&at| model.original(at)).collect()
}

/// A model and the latest rewrite of it.
struct Steps<'a, 'p> {
    first: &'a Model<'p>,
    last: Option<Model<'p>>,
}

impl<'p> Steps<'_, 'p> {
    fn get(&self) -> &Model<'p> {
        self.last.as_ref().unwrap_or(self.first)
    }

    fn apply(&mut self, wanted: bool, rewrite: impl FnOnce(&Model<'p>) -> Option<Model<'p>>) {
        if let Some(next) = wanted.then(|| rewrite(self.get())).flatten() {
            self.last = Some(next);
        }
    }
}
