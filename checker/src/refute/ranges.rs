//! Sets of states, each given by an interval for some variables and sums of variables.

use tracelang::{Comparison, ObjectId, Relation};

use crate::model::{Bound, Change, Cond, Effect, Guards};

const UNBOUNDED: i128 = 1 << 120;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Form<'a> {
    Var(ObjectId),
    Sum(&'a [(i64, ObjectId)]),
}

/// Whatever is not listed may have any value.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Ranges<'a>(Vec<(Form<'a>, i128, i128)>);

impl<'a> Ranges<'a> {
    pub fn within(self, bound: Bound) -> Option<Self> {
        self.limited(Form::Var(bound.var), bound.sign, bound.most)
    }

    fn limited(mut self, form: Form<'a>, sign: i8, most: i128) -> Option<Self> {
        let index = self.0.iter().position(|&(known, ..)| known == form).unwrap_or_else(|| {
            self.0.push((form, -UNBOUNDED, UNBOUNDED));
            self.0.len() - 1
        });
        let (_, low, high) = &mut self.0[index];
        (*low, *high) = if sign > 0 { (*low, most.min(*high)) } else { ((-most).max(*low), *high) };
        (low <= high).then_some(self)
    }

    pub fn apply(&mut self, Effect { var, change }: Effect) {
        self.0.retain_mut(|(form, low, high)| {
            let factor = match *form {
                Form::Var(own) => i128::from(own == var),
                Form::Sum(terms) => terms.iter().filter(|term| term.1 == var).map(|term| i128::from(term.0)).sum(),
            };
            match change {
                Change::Add(amount) => {
                    let shift = factor.saturating_mul(amount.into());
                    (*low, *high) = (low.saturating_add(shift), high.saturating_add(shift));
                    shift.unsigned_abs() < 1 << 100
                }
                Change::Set(_) => factor == 0,
            }
        });
        if let Change::Set(value) = change {
            self.0.push((Form::Var(var), value.into(), value.into()));
        }
    }

    /// Covers the states in which `cond` holds. A comparison of a variable that is not `steady` may go either way.
    pub fn meeting(&self, guards: &'a Guards, cond: Cond, steady: &dyn Fn(ObjectId) -> bool) -> Vec<Self> {
        let either = |all: Vec<Self>, parts: &'a [Comparison], negated: bool| -> Vec<Self> {
            let relation = |part: &Comparison| if negated { part.relation.negated() } else { part.relation };
            all.iter()
                .flat_map(|one| parts.iter().flat_map(|part| one.comparing(part, relation(part), steady)))
                .collect()
        };
        let alternatives = guards.alternatives(cond).iter();
        if cond.is_negated() {
            return alternatives.fold(vec![self.clone()], |all, parts| either(all, parts, true));
        }
        let all_of =
            |parts: &'a Vec<Comparison>| parts.chunks(1).fold(vec![self.clone()], |all, part| either(all, part, false));
        alternatives.flat_map(all_of).collect()
    }

    fn comparing(
        &self,
        comparison: &'a Comparison,
        relation: Relation,
        steady: &dyn Fn(ObjectId) -> bool,
    ) -> Vec<Self> {
        if !comparison.terms.iter().all(|&(_, var)| steady(var)) {
            return vec![self.clone()];
        }
        let narrowed = |&relation: &Relation| match comparison.terms[..] {
            [(factor, _)] if factor != 0 => Bound::implied(comparison, relation).try_fold(self.clone(), Self::within),
            _ => Bound::sides(comparison.constant, relation).try_fold(self.clone(), |ranges, (sign, most)| {
                ranges.limited(Form::Sum(&comparison.terms), sign, most)
            }),
        };
        let sides: &[Relation] =
            if relation == Relation::NotEqual { &[Relation::Less, Relation::Greater] } else { &[relation] };
        sides.iter().filter_map(narrowed).collect()
    }
}
