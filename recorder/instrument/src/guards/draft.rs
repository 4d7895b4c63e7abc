//! A region while it still speaks of locals and access paths, and its translation for the recorder.

use super::logic::{Formula, Test};
use super::state::{Deed, Step};
use super::value::{self, Term};
use super::{Guard, NUMBER_ARGUMENTS, OBJECT_ARGUMENTS};
use crate::classes::dotted;
use bytecode::descriptor::is_reference;
use protocol::meta::{Action, Anchor, Comparison, Condition, Effect, Leaf, Region, Root, Shape};

#[derive(Clone)]
pub(super) struct Draft<'s> {
    /// The instruction that the hook stands before.
    pub head: usize,
    pub shape: Shape,
    pub condition: Option<Formula<'s>>,
    pub exits: Vec<Formula<'s>>,
    pub body: Vec<Step<'s>>,
    /// The leaves of a snapshot.
    pub kept: Vec<Term<'s>>,
    /// The instructions whose reads the region accounts for.
    pub covered: Vec<usize>,
}

impl<'s> Draft<'s> {
    pub fn new(head: usize, shape: Shape, condition: Option<Formula<'s>>) -> Self {
        Self { head, shape, condition, exits: Vec::new(), body: Vec::new(), kept: Vec::new(), covered: Vec::new() }
    }

    pub fn tested_terms(&self) -> impl Iterator<Item = &Term<'s>> {
        self.condition.iter().chain(&self.exits).flat_map(Formula::terms)
    }

    /// `None` if the body has an unknown object, or the hook too few arguments.
    pub fn translate(&self, anchor: Anchor) -> Option<Guard> {
        let mut leaves = Leaves::default();
        let condition = match &self.condition {
            Some(formula) => Some(leaves.condition(formula)?),
            None => None,
        };
        let exits = self.exits.iter().map(|exit| leaves.condition(exit)).collect::<Option<_>>()?;
        let body = self.body.iter().map(|step| leaves.effect(step)).collect::<Option<_>>()?;
        self.kept.iter().try_for_each(|term| leaves.index(term).map(drop))?;
        let Leaves { leaves, objects, numbers } = leaves;
        let region = Region { leaves, condition, shape: self.shape, body, exits };
        Some(Guard { before: self.head, anchor, objects, numbers, region })
    }
}

#[derive(Default)]
struct Leaves {
    leaves: Vec<Leaf>,
    objects: Vec<u16>,
    numbers: Vec<(u16, &'static str)>,
}

/// The position of `item`, which is added if it is new and there are fewer than `most`.
fn intern<T: PartialEq>(items: &mut Vec<T>, item: T, most: usize) -> Option<usize> {
    let position = items.iter().position(|known| *known == item).unwrap_or(items.len());
    if position == items.len() {
        items.push(item);
    }
    (position < most).then_some(position)
}

impl Leaves {
    fn index(&mut self, term: &Term) -> Option<usize> {
        const MOST_LEAVES: usize = 16;
        let root = match term.path.root {
            value::Root::Local(slot, of_type) if is_reference(of_type) => {
                Root::Object(intern(&mut self.objects, slot, OBJECT_ARGUMENTS)? as u8)
            }
            value::Root::Local(slot, of_type) => {
                Root::Number(intern(&mut self.numbers, (slot, of_type), NUMBER_ARGUMENTS)? as u8)
            }
            value::Root::Static => Root::Static,
            value::Root::Class(name) if name.starts_with('[') => return None,
            value::Root::Class(name) => Root::Class(dotted(name)),
            value::Root::CurrentThread => Root::CurrentThread,
        };
        let fields = term.path.fields.iter().map(|field| field.describe()).collect();
        intern(&mut self.leaves, Leaf { root, fields, read: term.read }, MOST_LEAVES)
    }

    fn condition(&mut self, formula: &Formula) -> Option<Condition> {
        formula.0.iter().map(|tests| tests.iter().map(|test| self.comparison(test)).collect()).collect()
    }

    fn comparison(&mut self, test: &Test) -> Option<Comparison> {
        let sum = test.sum()?;
        let terms = sum.terms.iter().map(|(weight, term)| Some((*weight, self.index(term)?))).collect::<Option<_>>()?;
        Some(Comparison { terms, relation: test.relation, constant: sum.constant.checked_neg()? })
    }

    fn effect(&mut self, step: &Step) -> Option<Effect> {
        let mut on = || self.index(step.on.as_ref()?);
        let action = match step.deed {
            Deed::Acquire => Action::Acquire(on()?),
            Deed::Release => Action::Release(on()?),
            Deed::Wait { timed, interruptible } => Action::Wait { on: on()?, timed, interruptible },
            Deed::Notify { all } => Action::Notify { on: on()?, all },
            Deed::Set(value) => Action::Set(on()?, value),
            Deed::Add(value) => Action::Add(on()?, value),
            Deed::Sleep => Action::Sleep,
        };
        Some(Effect {
            action,
            anchor: step.anchor,
            frames: step.stack.iter().map(|&(body, index)| body.frame(index)).collect(),
        })
    }
}
