//! Writes to what guards read, and the branches that a thread took on it.

use protocol::log::Event;
use protocol::meta::{CELL, Condition};
use tracelang::{ObjectId, Op, Relation, SiteId};

use super::builder::{At, Builder};
use super::draft::{Entity, Item};
use super::formula::{self, Operand};
use super::names::simple_name;
use super::orders::Topic;
use super::sites::Detail;
use super::template::Instance;
use super::values::{Trust, Variable, Write};
use super::walk::StrandId;

impl Builder<'_> {
    /// A variable whose value in the recorded order is followed.
    pub fn state(&mut self, entity: Entity, initial: i64) -> ObjectId {
        let id = self.draft.variable(entity, initial);
        self.values.entry(id).or_insert(initial);
        id
    }

    pub fn write(&mut self, strand: StrandId, event: &Event) {
        let write = Write::of(self.catalog, event);
        let anchor = self.catalog.place(event.place).anchor;
        let within_call = std::mem::take(&mut self.live(strand).last_call) == anchor;
        let visit = if within_call { 0 } else { self.visit(strand, anchor) };
        match self.survey.values.trust(write.variable) {
            Trust::Fixed => return,
            Trust::Distrusted | Trust::Tangled => {}
            Trust::Modelled { initial } => {
                let at = At { visit, ..At::site(self.site(strand, event.place, Detail::None)) };
                let id = self.state(Entity::Variable(write.variable), initial);
                if write.difference() < 0 && write.variable.is_size(self.catalog) {
                    self.postpone_observed(strand);
                }
                self.assume_old_value(strand, &write, id, at.site);
                self.values.entry(id).and_modify(|value| *value = write.applied_to(*value));
                self.emit(
                    strand,
                    if write.adds { Op::Add(id, write.difference()) } else { Op::Set(id, write.new) },
                    at,
                );
            }
        }
        self.contribute(strand, Topic::Variable(write.variable));
    }

    fn assume_old_value(&mut self, strand: StrandId, write: &Write, id: ObjectId, site: Option<SiteId>) {
        let (current, tested) = (self.values[&id], &mut self.live[strand as usize].tested);
        let was_tested = tested.iter().position(|&other| other == id).map(|index| tested.swap_remove(index)).is_some();
        if write.derived && (current == write.old || write.variable.field == 0) {
            // Updates of an atomic may be logged out of order, but each did replace this value.
            self.add(strand, Item::Expect(id, Relation::Equal, write.old, site));
        } else if write.derived {
            self.observe(strand, Topic::Variable(write.variable), site);
        } else if write.adds && write.difference() < 0 && !was_tested && write.variable.is_size(self.catalog) {
            let removed = write.difference().saturating_neg().min(current);
            self.add(strand, Item::Expect(id, Relation::GreaterOrEqual, removed, site));
        }
    }

    /// The rest of the strand's path is only known for the outcome that this test had.
    pub fn assume_outcome(&mut self, strand: StrandId, instance: &Instance, condition: Option<&Condition>, at: At) {
        let operands = &instance.operands;
        let outcome = condition.and_then(|condition| formula::instantiate(condition, operands));
        let exact = outcome.and_then(|(guard, held)| if held { Some(guard) } else { formula::negation(&guard) });
        let opaque = exact.is_none() && operands.iter().any(|operand| matches!(operand, Operand::Opaque(_)));
        let guard = exact.unwrap_or_else(|| formula::snapshot(operands));
        let agrees = formula::holds(&guard, &self.values) || self.survey.values.is_early(&instance.event);
        if agrees && !formula::is_constant(&guard) {
            let guard = self.draft.guard(guard);
            self.emit(strand, Op::Assume(guard), at);
        }
        if opaque || !agrees {
            self.follow_writers(strand, instance);
        }
    }

    pub fn assume_exits(&mut self, strand: StrandId, instance: &Instance) {
        for exit in &instance.region.exits {
            self.assume_outcome(strand, instance, Some(exit), At::site(instance.at.site));
        }
    }

    /// Puts the strand after the writes so far to what the region reads.
    pub fn follow_writers(&mut self, strand: StrandId, instance: &Instance) {
        for (leaf, (holder, _)) in instance.event.leaves().enumerate() {
            if let Some(variable) = Variable::of_leaf(instance.region, leaf, holder) {
                self.observe(strand, Topic::Variable(variable), instance.at.site);
            }
        }
    }

    pub fn note_distrust(&mut self, variable: Variable, trust: Trust) {
        let name = match self.catalog.field(variable.field) {
            _ if variable.field == CELL => "an array's first element".to_owned(),
            Some(field) => format!("{}.{}", simple_name(&field.class), field.name),
            None => format!("a {}", simple_name(self.catalog.class_of(variable.holder))),
        };
        let cause = match trust {
            Trust::Tangled => format!("{name} is relinked too often to follow"),
            _ => format!("not every change of {name} was seen"),
        };
        self.notes.insert(format!("{cause}, so what tests it keeps its recorded order"));
    }
}
