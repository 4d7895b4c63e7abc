//! The order of the reductions, and the retreat to exact ones when a loose one shows a deadlock that is not there.

use crate::hunt::{Catch, Ending, hunt};
use crate::model::Model;
use crate::reduce::{drop_sections, fuse_sections, guard_waits, shrink};
use crate::refute::Suspects;
use crate::semantics::Machine;

pub fn reduce_and_hunt(catch: &mut Catch) -> Ending {
    let (full, reductions) = (catch.full, catch.options.reductions);
    if !full.model.regular {
        return hunt(catch, (full, None), full);
    }
    let shrunk = reductions.shrink.then(|| shrink(full.model));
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
    model.apply(changed && reductions.shrink, |model| Some(shrink(model)));
    model.apply(sections, |model| Some(drop_sections(model, None)));
    model.apply(monitors, fuse_sections);

    let guide = Machine::new(model.get());
    let suspects = reductions.refute.then(|| Suspects::find(guide.model, &guide.uses));
    if suspects.as_ref().is_some_and(|suspects| suspects.rules_out_deadlock) {
        return Ending::Complete;
    }
    let mut smallest = Steps { first: guide.model, last: None };
    if let Some(suspects) = suspects.as_ref().filter(|_| sections) {
        smallest.apply(true, |model| Some(shrink(&drop_sections(model, Some(&suspects.positions)))));
        smallest.apply(monitors, fuse_sections);
    }
    let searched = smallest.last.as_ref().map(Machine::new);
    hunt(catch, (&guide, suspects.as_ref()), searched.as_ref().unwrap_or(&guide))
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
