//! A region's condition, with the leaves of one test filled in.

use protocol::log::{Event, UNREADABLE};
use protocol::meta::{self, Condition, Region};
use tracelang::{Comparison, Guard, Map, ObjectId, Relation};

use super::builder::Builder;
use super::draft::Entity;
use super::values::{Trust, Variable};
use super::walk::StrandId;

/// A negation with more alternatives than this is not formed.
const MOST_ALTERNATIVES: usize = 64;
const MOST_TESTED: usize = 4;

#[derive(Clone, Copy, PartialEq)]
pub enum Operand {
    Constant(i64),
    Variable {
        variable: ObjectId,
        seen: i64,
        is_size: bool,
    },
    /// Distrusted; the thread saw this value.
    Opaque(i64),
    Unreadable,
}

impl Operand {
    pub fn seen(self) -> Option<i64> {
        match self {
            Self::Constant(value) | Self::Variable { seen: value, .. } | Self::Opaque(value) => Some(value),
            Self::Unreadable => None,
        }
    }
}

impl Builder<'_> {
    pub fn operands(&mut self, strand: StrandId, region: &Region, guard: &Event) -> Vec<Operand> {
        let operand = |(leaf, (holder, value))| {
            let variable = Variable::of_leaf(region, leaf, holder);
            match variable.map(|variable| (variable, self.survey.values.trust(variable))) {
                _ if holder == UNREADABLE => Operand::Unreadable,
                Some((variable, Trust::Modelled { initial })) => {
                    let is_size = variable.is_size(self.catalog);
                    let variable = self.state(Entity::Variable(variable), initial);
                    let tested = &mut self.live(strand).tested;
                    if is_size && !tested.contains(&variable) {
                        tested.push(variable);
                        tested.drain(..tested.len().saturating_sub(MOST_TESTED));
                    }
                    Operand::Variable { variable, seen: value, is_size }
                }
                Some((variable, trust @ (Trust::Distrusted | Trust::Tangled))) => {
                    self.note_distrust(variable, trust);
                    Operand::Opaque(value)
                }
                _ => Operand::Constant(value),
            }
        };
        guard.leaves().enumerate().map(operand).collect()
    }
}

/// The guard, and whether it held for the values that the thread saw. `None` if it depends on what is not modelled.
pub fn instantiate(condition: &Condition, operands: &[Operand]) -> Option<(Guard, bool)> {
    let (mut alternatives, mut held) = (Vec::new(), false);
    for alternative in condition {
        let parts: Vec<_> = alternative.iter().map(|comparison| substitute(comparison, operands)).collect();
        // A false test, such as one for null, shields what cannot be read behind it.
        if parts.iter().flatten().any(|(comparison, holds)| comparison.terms.is_empty() && !holds) {
            continue;
        }
        let parts: Vec<_> = parts.into_iter().collect::<Option<_>>()?;
        held |= parts.iter().all(|part| part.1);
        alternatives.push(parts.into_iter().map(|part| part.0).filter(|part| !part.terms.is_empty()).collect());
    }
    if alternatives.iter().any(Vec::is_empty) {
        alternatives = vec![Vec::new()];
    }
    Some((Guard { alternatives }, held))
}

fn substitute(comparison: &meta::Comparison, operands: &[Operand]) -> Option<(Comparison, bool)> {
    let (mut terms, mut constant, mut seen) = (Vec::new(), comparison.constant, 0_i128);
    let mut only_sizes = true;
    for &(factor, leaf) in &comparison.terms {
        match *operands.get(leaf)? {
            Operand::Constant(value) => constant = constant.checked_sub(factor.checked_mul(value)?)?,
            Operand::Variable { variable, seen: value, is_size } => {
                only_sizes &= is_size && factor > 0;
                terms.push((factor, variable));
                seen = seen.checked_add(i128::from(factor) * i128::from(value))?;
            }
            Operand::Opaque(_) | Operand::Unreadable => return None,
        }
    }
    // The checker does not know that a size is never negative, and proves more about bounds than about equalities.
    let relation = match relation(comparison.relation) {
        Relation::Equal if only_sizes && constant == 0 => Relation::LessOrEqual,
        Relation::NotEqual if only_sizes && constant == 0 => Relation::Greater,
        relation => relation,
    };
    Some((Comparison { terms, relation, constant }, relation.holds(seen, constant.into())))
}

fn relation(relation: meta::Relation) -> Relation {
    match relation {
        meta::Relation::Equal => Relation::Equal,
        meta::Relation::NotEqual => Relation::NotEqual,
        meta::Relation::Less => Relation::Less,
        meta::Relation::LessOrEqual => Relation::LessOrEqual,
        meta::Relation::Greater => Relation::Greater,
        meta::Relation::GreaterOrEqual => Relation::GreaterOrEqual,
    }
}

/// Says that each modelled variable is as the thread saw it.
pub fn snapshot(operands: &[Operand]) -> Guard {
    let equality = |operand: &Operand| match *operand {
        Operand::Variable { variable, seen: constant, .. } => {
            Some(Comparison { terms: vec![(1, variable)], relation: Relation::Equal, constant })
        }
        _ => None,
    };
    Guard { alternatives: vec![operands.iter().filter_map(equality).collect()] }
}

pub fn is_constant(guard: &Guard) -> bool {
    guard.alternatives.iter().all(Vec::is_empty)
}

pub fn negation(guard: &Guard) -> Option<Guard> {
    let mut alternatives = vec![Vec::new()];
    for alternative in &guard.alternatives {
        if alternatives.len() * alternative.len() > MOST_ALTERNATIVES {
            return None;
        }
        let with = |chosen: &Vec<Comparison>, failing: &Comparison| {
            let failing = Comparison { relation: failing.relation.negated(), ..failing.clone() };
            chosen.iter().filter(|&other| *other != failing).chain([&failing]).cloned().collect()
        };
        let extend = |chosen| alternative.iter().map(move |failing| with(chosen, failing));
        alternatives = alternatives.iter().flat_map(extend).collect();
    }
    Some(Guard { alternatives })
}

pub fn holds(guard: &Guard, values: &Map<ObjectId, i64>) -> bool {
    let term = |&(factor, variable): &(i64, ObjectId)| {
        i128::from(factor) * i128::from(values.get(&variable).copied().unwrap_or_default())
    };
    let compare = |comparison: &Comparison| {
        let sum = comparison.terms.iter().map(term).fold(0, i128::saturating_add);
        comparison.relation.holds(sum, comparison.constant.into())
    };
    guard.alternatives.iter().any(|alternative| alternative.iter().all(compare))
}
