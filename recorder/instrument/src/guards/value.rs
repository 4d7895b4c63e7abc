//! What is known about a value without running the program.

use crate::classes::{Body, FieldInfo};
use bytecode::Access;
use protocol::meta::Read;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Root<'s> {
    /// What a local holds where the exploration began, and its type: `I`, `J` or a reference.
    Local(u16, &'static str),
    Static,
    Class(&'s str),
    CurrentThread,
}

#[derive(Clone, PartialEq)]
pub(super) struct Path<'s> {
    pub root: Root<'s>,
    pub fields: Vec<FieldInfo<'s>>,
}

impl<'s> Path<'s> {
    pub fn of(root: Root<'s>) -> Self {
        Self { root, fields: Vec::new() }
    }

    pub fn then(mut self, field: FieldInfo<'s>) -> Self {
        self.fields.push(field);
        self
    }

    /// Whether the root is the same all through the method.
    pub fn is_rooted_in_parameter(&self, body: &Body) -> bool {
        let Root::Local(slot, _) = self.root else { return true };
        !body.stores_to(slot)
    }

    pub fn read(self, read: Read) -> Term<'s> {
        Term { path: self, read }
    }

    /// The number or the identity at the path's end.
    pub fn content(self) -> Term<'s> {
        let varies = self.fields.last().is_some_and(|field| !field.has(Access::FINAL));
        self.read(if varies { Read::Variable } else { Read::Constant })
    }
}

#[derive(Clone, PartialEq)]
pub(super) struct Term<'s> {
    pub path: Path<'s>,
    pub read: Read,
}

impl Term<'_> {
    /// Whether another thread can change it.
    pub fn is_shared(&self) -> bool {
        matches!(self.read, Read::Variable | Read::Size | Read::Atomic | Read::Cell)
    }
}

/// A constant plus multiples of terms.
#[derive(Clone, Default, PartialEq)]
pub(super) struct Sum<'s> {
    pub terms: Vec<(i64, Term<'s>)>,
    pub constant: i64,
}

impl<'s> Sum<'s> {
    pub fn constant(constant: i64) -> Self {
        Self { terms: Vec::new(), constant }
    }

    pub fn as_constant(&self) -> Option<i64> {
        self.terms.is_empty().then_some(self.constant)
    }

    /// `self + factor * other`; `None` if that overflows.
    pub fn plus(mut self, factor: i64, other: &Self) -> Option<Self> {
        self.constant = self.constant.checked_add(other.constant.checked_mul(factor)?)?;
        for (weight, term) in &other.terms {
            let weight = weight.checked_mul(factor)?;
            match self.terms.iter_mut().find(|(_, known)| known == term) {
                Some((known, _)) => *known = known.checked_add(weight)?,
                None => self.terms.push((weight, term.clone())),
            }
        }
        self.terms.retain(|&(weight, _)| weight != 0);
        Some(self)
    }

    pub fn weight(&self, term: &Term<'s>) -> i64 {
        self.terms.iter().find(|(_, known)| known == term).map_or(0, |&(weight, _)| weight)
    }
}

impl<'s> From<Term<'s>> for Sum<'s> {
    fn from(term: Term<'s>) -> Self {
        Self { terms: vec![(1, term)], constant: 0 }
    }
}

/// One slot. The second slot of a long is `Opaque`.
#[derive(Clone, Default, PartialEq)]
pub(super) enum Value<'s> {
    #[default]
    Opaque,
    /// A whole number; `null` is 0.
    Number(Sum<'s>),
    /// What `lcmp` gives: the sign of this sum.
    Sign(Sum<'s>),
    Object(Path<'s>),
    /// Some object that is not null.
    Something,
    /// The entry for this enum in the table that javac makes for a switch.
    CaseOf(Path<'s>, FieldInfo<'s>),
    /// An enum's ordinal.
    Ordinal(Path<'s>),
}

impl<'s> Value<'s> {
    pub fn int(value: i64) -> Self {
        Self::Number(Sum::constant(value))
    }

    /// What stands at `path`, whose type has this descriptor.
    pub fn at(path: Path<'s>, descriptor: &str) -> Self {
        match descriptor {
            "F" | "D" => Self::Opaque,
            _ if bytecode::descriptor::is_reference(descriptor) => Self::Object(path),
            _ => Self::Number(path.content().into()),
        }
    }

    /// As a number; an object stands for its identity.
    pub fn sum(&self) -> Option<Sum<'s>> {
        match self {
            Self::Number(sum) => Some(sum.clone()),
            Self::Object(path) => Some(path.clone().content().into()),
            _ => None,
        }
    }

    pub fn as_constant(&self) -> Option<i64> {
        self.sum()?.as_constant()
    }

    pub fn is_boolean(&self) -> bool {
        let Self::Number(sum) = self else { return false };
        match &sum.terms[..] {
            [] => matches!(sum.constant, 0 | 1),
            [(1, term)] => sum.constant == 0 && term.path.fields.last().is_some_and(|it| it.member.descriptor == "Z"),
            _ => false,
        }
    }

    pub fn path(&self) -> Option<Path<'s>> {
        match self {
            Self::Object(path) => Some(path.clone()),
            _ => None,
        }
    }
}
