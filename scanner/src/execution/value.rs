//! What a local, a stack slot or a heap cell may hold.

use std::hash::BuildHasher;
use std::rc::Rc;

use super::timeline::Signal;
use crate::digest::Rank;
use crate::symbol::Symbol;

pub type ObjectId = u32;

/// Two values with one identity are the same at run time, even if it is not known what they are. 0 is no identity.
pub type Identity = u64;

#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub enum Value {
    /// Null, or nothing yet.
    #[default]
    Nothing,
    /// The upper half of a long or a double, or a dead local.
    Padding,
    /// A number, boxed or not.
    Exact(i64),
    /// Stands for all later rounds of a loop or a recursion: it picks array elements, but decides no branch.
    Sample(i64),
    Unknown(Identity),
    /// An unknown number that belongs to the object, such as its id or its hash code.
    Key(ObjectId, Symbol),
    /// A boolean that is true only once the signal has been sent.
    Flag(Signal),
    /// The result of `tryLock` on these.
    Tried(Objects),
    Objects(Objects),
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Objects {
    /// Sorted, and never empty.
    pub ids: Rc<[ObjectId]>,
    pub identity: Identity,
    pub rank: Rank,
    pub may_be_null: bool,
}

pub fn identity(parts: impl std::hash::Hash) -> Identity {
    tracelang::Set::<()>::default().hasher().hash_one((1_u8, parts))
}

impl Objects {
    pub fn only(&self) -> Option<ObjectId> {
        (self.ids.len() == 1).then(|| self.ids[0])
    }

    pub fn is_same(&self, other: &Self) -> bool {
        (self.identity != 0 && self.identity == other.identity) || (self.only().is_some() && self.ids == other.ids)
    }

    pub fn overlaps(&self, other: &Self) -> bool {
        self.ids.iter().any(|id| other.ids.binary_search(id).is_ok())
    }

    pub fn join(&self, other: &Self) -> Self {
        let mut ids = self.ids.clone();
        if !other.ids.iter().all(|id| ids.binary_search(id).is_ok()) {
            let mut all = [&ids[..], &other.ids].concat();
            all.sort_unstable();
            all.dedup();
            ids = all.into();
        }
        let rank = match (self.rank, other.rank) {
            (own, theirs) if own == theirs => own,
            (Rank::None, _) | (_, Rank::None) => Rank::None,
            _ => Rank::Chosen,
        };
        let may_be_null = self.may_be_null || other.may_be_null;
        Self { ids, identity: join_identities(self.identity, other.identity), rank, may_be_null }
    }
}

fn join_identities(first: Identity, second: Identity) -> Identity {
    match (first, second) {
        (0, _) | (_, 0) => 0,
        _ if first == second => first,
        _ => identity((first, second)),
    }
}

impl Value {
    pub const UNKNOWN: Self = Self::Unknown(0);

    pub fn object(id: ObjectId) -> Self {
        Self::Objects(Objects { ids: Rc::new([id]), identity: identity(id), rank: Rank::None, may_be_null: false })
    }

    pub fn objects(&self) -> Option<&Objects> {
        if let Self::Objects(objects) = self { Some(objects) } else { None }
    }

    pub fn ids(&self) -> &[ObjectId] {
        self.objects().map_or(&[], |objects| &objects.ids)
    }

    pub fn only(&self) -> Option<ObjectId> {
        self.objects()?.only()
    }

    pub fn exact(&self) -> Option<i64> {
        if let Self::Exact(number) = *self { Some(number) } else { None }
    }

    pub fn identity(&self) -> Identity {
        match self {
            Self::Objects(objects) => objects.identity,
            Self::Unknown(known) => *known,
            other => identity(other),
        }
    }

    pub fn with_identity(mut self, new: Identity) -> Self {
        if let Self::Objects(Objects { identity, .. }) | Self::Unknown(identity) = &mut self {
            *identity = new;
        }
        self
    }

    pub fn with_rank(mut self, rank: Rank) -> Self {
        if let Self::Objects(objects) = &mut self {
            objects.rank = rank.or(objects.rank);
        }
        self
    }

    pub fn or_null(mut self) -> Self {
        if let Self::Objects(objects) = &mut self {
            objects.may_be_null = true;
        }
        self
    }

    pub fn sampled(self) -> Self {
        self.exact().map_or(self, Self::Sample)
    }

    /// The same value, now known to be one of the objects that pass.
    pub fn filtered(&self, passes: impl Fn(ObjectId) -> bool) -> Self {
        match self.objects() {
            Some(objects) if !objects.ids.iter().all(|&id| passes(id)) => {
                let ids: Rc<[_]> = objects.ids.iter().copied().filter(|&id| passes(id)).collect();
                if ids.is_empty() { Self::Nothing } else { Self::Objects(Objects { ids, ..*objects }) }
            }
            _ => self.clone(),
        }
    }

    /// Equal but for identities.
    pub fn is_like(&self, other: &Self) -> bool {
        self.clone().with_identity(0) == other.clone().with_identity(0)
    }

    /// What may be either.
    pub fn join(&self, other: &Self) -> Self {
        match (self, other) {
            _ if self == other => self.clone(),
            (Self::Padding, _) | (_, Self::Padding) => Self::Padding,
            (Self::Objects(own), Self::Objects(theirs)) => Self::Objects(own.join(theirs)),
            (Self::Nothing, known) | (known, Self::Nothing) => known.clone().or_null(),
            (objects @ Self::Objects(_), _) | (_, objects @ Self::Objects(_)) => objects.clone().or_null(),
            (tried @ Self::Tried(_), Self::Exact(0)) | (Self::Exact(0), tried @ Self::Tried(_)) => tried.clone(),
            _ => Self::Unknown(join_identities(self.identity(), other.identity())),
        }
    }

    /// The same, where `Nothing` stands for no value at all and not for null.
    pub fn union(&self, other: &Self) -> Self {
        match (self, other) {
            (Self::Nothing, known) | (known, Self::Nothing) => known.clone(),
            _ => self.join(other),
        }
    }
}
