//! Conditions: the program's guards, their negations, and the tests that semaphores imply.

use std::cmp::Ordering;

use tracelang::{Comparison, Guard, GuardId, Map, ObjectId, Op, Program, Relation};

use super::Access;

/// A guard, or its negation when the lowest bit is set.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Cond(u32);

impl Cond {
    pub const ALWAYS: Self = Self(0);
    pub const NEVER: Self = Self(1);

    pub fn of(guard: GuardId) -> Self {
        Self(2 * guard + 2)
    }

    pub fn negated(self) -> Self {
        Self(self.0 ^ 1)
    }

    pub fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    pub fn is_constant(self) -> bool {
        self.0 < 2
    }
}

/// Says that `sign * var <= most`, where the sign is 1 or -1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Bound {
    pub var: ObjectId,
    pub sign: i8,
    pub most: i128,
}

impl Bound {
    /// What a comparison of one variable implies: two bounds for an equality, none for an inequality.
    pub fn implied(comparison: &Comparison, relation: Relation) -> impl Iterator<Item = Self> + use<> {
        let term = if let [(factor @ (..=-1 | 1..), var)] = comparison.terms[..] { Some((factor, var)) } else { None };
        let bound = move |(side, most): (i8, i128)| {
            let (factor, var) = term?;
            Some(Self {
                var,
                sign: side * factor.signum() as i8,
                most: if factor.unsigned_abs() == 1 { most } else { most.div_euclid(i128::from(factor).abs()) },
            })
        };
        Self::sides(comparison.constant, relation).filter_map(bound)
    }

    /// Pairs of a sign and a number, such that `sign * sum <= number` whenever `sum` is in this relation to `constant`.
    pub fn sides(constant: i64, relation: Relation) -> impl Iterator<Item = (i8, i128)> {
        use Relation::*;
        let (constant, strict) = (i128::from(constant), i128::from(matches!(relation, Less | Greater)));
        let above = matches!(relation, Less | LessOrEqual | Equal).then_some((1, constant - strict));
        above
            .into_iter()
            .chain(matches!(relation, Greater | GreaterOrEqual | Equal).then_some((-1, -constant - strict)))
    }

    pub fn admits(self, value: i64) -> bool {
        i128::from(self.sign) * i128::from(value) <= self.most
    }

    pub fn excludes(self, other: Self) -> bool {
        self.var == other.var && self.sign != other.sign && self.most + other.most < 0
    }

    /// The write that can end it.
    pub fn broken_by(self) -> Access {
        if self.sign > 0 { Access::Raises } else { Access::Lowers }
    }
}

pub struct Guards<'p> {
    written: &'p [Guard],
    implied: Vec<Guard>,
    permits: Map<(ObjectId, u32), Cond>,
    always: Guard,
}

impl<'p> Guards<'p> {
    pub fn new(program: &'p Program) -> Self {
        let (mut implied, mut permits) = (Vec::new(), Map::default());
        for statement in program.threads.iter().flat_map(|thread| &thread.body) {
            if let Op::Down(semaphore, count) | Op::TryDown(semaphore, count) = statement.op {
                permits.entry((semaphore, count)).or_insert_with(|| {
                    let (relation, constant) = (Relation::GreaterOrEqual, count.into());
                    let enough = Comparison { terms: vec![(1, semaphore)], relation, constant };
                    implied.push(Guard { alternatives: vec![vec![enough]] });
                    Cond::of((program.guards.len() + implied.len() - 1) as GuardId)
                });
            }
        }
        Self { written: &program.guards, implied, permits, always: Guard { alternatives: vec![Vec::new()] } }
    }

    /// The condition of a `down` of the program.
    pub fn permits(&self, semaphore: ObjectId, count: u32) -> Cond {
        self.permits[&(semaphore, count)]
    }

    /// The alternatives of the guard, whether or not `cond` negates it.
    pub fn alternatives(&self, cond: Cond) -> &[Vec<Comparison>] {
        let guard = match (cond.0 as usize / 2).checked_sub(1) {
            None => &self.always,
            Some(index) => self.written.get(index).unwrap_or_else(|| &self.implied[index - self.written.len()]),
        };
        &guard.alternatives
    }

    /// Each comparison, with the relation that helps `cond` to hold.
    pub fn comparisons(&self, cond: Cond) -> impl Iterator<Item = (&Comparison, Relation)> {
        let wanted = move |relation: Relation| if cond.is_negated() { relation.negated() } else { relation };
        self.alternatives(cond).iter().flatten().map(move |comparison| (comparison, wanted(comparison.relation)))
    }

    pub fn variables(&self, cond: Cond) -> impl Iterator<Item = ObjectId> {
        self.comparisons(cond).flat_map(|(comparison, _)| &comparison.terms).map(|&(_, var)| var)
    }

    /// Comparisons that all hold whenever `cond` does.
    pub fn consequences(&self, cond: Cond) -> impl Iterator<Item = (&Comparison, Relation)> {
        let alternatives = self.alternatives(cond);
        let conjunction =
            if cond.is_negated() { alternatives.iter().all(|parts| parts.len() == 1) } else { alternatives.len() == 1 };
        self.comparisons(cond).filter(move |_| conjunction)
    }

    /// Bounds that all hold whenever `cond` does.
    pub fn bounds(&self, cond: Cond) -> impl Iterator<Item = Bound> {
        self.consequences(cond).flat_map(|(comparison, relation)| Bound::implied(comparison, relation))
    }

    #[inline]
    pub fn holds(&self, cond: Cond, value: impl Fn(ObjectId) -> i64) -> bool {
        if cond.is_constant() {
            return cond == Cond::ALWAYS;
        }
        let compare = |part: &Comparison| part.relation.holds(sum(part, &value), part.constant.into());
        self.alternatives(cond).iter().any(|parts| parts.iter().all(compare)) != cond.is_negated()
    }

    /// For each variable, which way it must not move if `cond` is to stay true.
    pub fn needs(&self, cond: Cond, mut each: impl FnMut(ObjectId, Access)) {
        for (comparison, relation) in self.comparisons(cond) {
            let high = !matches!(relation, Relation::Less | Relation::LessOrEqual);
            let low = !matches!(relation, Relation::Greater | Relation::GreaterOrEqual);
            for &(factor, var) in &comparison.terms {
                let (high, low) = if factor < 0 { (low, high) } else { (high, low) };
                high.then(|| each(var, Access::NeedsHigh));
                low.then(|| each(var, Access::NeedsLow));
            }
        }
    }

    /// The writes of which at least one must happen before a false `cond` can hold.
    pub fn remedies(&self, cond: Cond, value: impl Fn(ObjectId) -> i64, mut each: impl FnMut(ObjectId, Access)) {
        for (comparison, relation) in self.comparisons(cond) {
            let side = sum(comparison, &value).cmp(&comparison.constant.into());
            if relation.holds(side, Ordering::Equal) {
                continue;
            }
            let up = side.is_le() && relation != Relation::Less;
            let down = side.is_ge() && relation != Relation::Greater;
            for &(factor, var) in &comparison.terms {
                let (up, down) = if factor < 0 { (down, up) } else { (up, down) };
                up.then(|| each(var, Access::Raises));
                down.then(|| each(var, Access::Lowers));
            }
        }
    }
}

#[inline]
fn sum(comparison: &Comparison, value: impl Fn(ObjectId) -> i64) -> i128 {
    let products = comparison.terms.iter().map(|&(factor, var)| i128::from(factor) * i128::from(value(var)));
    products.fold(0, i128::saturating_add)
}
