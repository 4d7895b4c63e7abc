//! The tests that a path has passed, and conditions made of them.

use super::value::{Sum, Term};
use protocol::meta::Relation::{self, *};

#[derive(Clone, PartialEq)]
pub(super) enum Subject<'s> {
    /// Compared with 0.
    Sum(Sum<'s>),
    /// A test that cannot be read, named by its method and instruction.
    Opaque(u64, usize),
    /// A test of state that the path itself may have changed, or waited for.
    Late(u64, usize),
}

#[derive(Clone, PartialEq)]
pub(super) struct Test<'s> {
    pub subject: Subject<'s>,
    pub relation: Relation,
}

pub(super) fn opposite(relation: Relation) -> Relation {
    match relation {
        Equal => NotEqual,
        NotEqual => Equal,
        Less => GreaterOrEqual,
        GreaterOrEqual => Less,
        Greater => LessOrEqual,
        LessOrEqual => Greater,
    }
}

pub(super) fn holds(value: i64, relation: Relation) -> bool {
    match relation {
        Equal => value == 0,
        NotEqual => value != 0,
        Less => value < 0,
        GreaterOrEqual => value >= 0,
        Greater => value > 0,
        LessOrEqual => value <= 0,
    }
}

impl<'s> Test<'s> {
    pub fn negated(&self) -> Self {
        Self { subject: self.subject.clone(), relation: opposite(self.relation) }
    }

    pub fn sum(&self) -> Option<&Sum<'s>> {
        match &self.subject {
            Subject::Sum(sum) => Some(sum),
            _ => None,
        }
    }

    fn contradicts(&self, other: &Self) -> bool {
        self.relation == opposite(other.relation) && self.subject == other.subject
    }
}

/// True when all tests of any one alternative hold.
#[derive(Clone, Default)]
pub(super) struct Formula<'s>(pub Vec<Vec<Test<'s>>>);

impl<'s> Formula<'s> {
    /// Drops the tests that make no difference, such as whether to log on the way.
    pub fn any_of(paths: impl IntoIterator<Item = Vec<Test<'s>>>) -> Self {
        let is_possible = |tests: &Vec<Test>| !tests.iter().any(|a| tests.iter().any(|b| a.contradicts(b)));
        let mut formula = Self(paths.into_iter().filter(is_possible).collect());
        while formula.shorten() {}
        formula
    }

    /// One step of `(s && a) || (s && t && !a)` to `(s && a) || (s && t)`, or of `s || (s && t)` to `s`.
    fn shorten(&mut self) -> bool {
        let count = self.0.len();
        for (short, long) in (0..count).rev().flat_map(|a| (0..count).map(move |b| (a, b))).filter(|(a, b)| a != b) {
            let mut missing = self.0[short].iter().filter(|test| !self.0[long].contains(test));
            match (missing.next(), missing.next()) {
                (None, _) => drop(self.0.remove(long)),
                (Some(only), None) => match self.0[long].iter().position(|test| test.contradicts(only)) {
                    Some(needless) => drop(self.0[long].remove(needless)),
                    None => continue,
                },
                _ => continue,
            }
            return true;
        }
        false
    }

    pub fn tests(&self) -> impl Iterator<Item = &Test<'s>> {
        self.0.iter().flatten()
    }

    pub fn terms(&self) -> impl Iterator<Item = &Term<'s>> {
        self.tests().filter_map(Test::sum).flat_map(|sum| &sum.terms).map(|(_, term)| term)
    }

    pub fn is_readable(&self) -> bool {
        self.tests().all(|test| test.sum().is_some())
    }

    pub fn reads_shared_state(&self) -> bool {
        self.terms().any(Term::is_shared)
    }

    /// A weaker formula, without the tests that cannot be read.
    pub fn readable_part(self) -> Self {
        Self::any_of(self.0.into_iter().map(|tests| tests.into_iter().filter(|test| test.sum().is_some()).collect()))
    }
}
