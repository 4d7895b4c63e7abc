//! What the analysis needs of a class, without its bytecode. A digest depends on that one class file alone, so it can
//! be cached by content.

mod body;
mod flow;
mod ranks;

use bytecode::descriptor::{Signature, class_name};
use bytecode::{Access, Attribute, Class, Constant, Member};
use serde::{Deserialize, Serialize};

use crate::symbol::Symbol;
pub use flow::{Flow, Producer};
pub use ranks::{Rank, Ranks, are_alike};

#[derive(Serialize, Deserialize)]
pub struct Digest {
    pub name: String,
    pub source: String,
    pub access: u16,
    pub superclass: Option<Symbol>,
    pub interfaces: Vec<Symbol>,
    pub fields: Vec<Field>,
    pub methods: Vec<Method>,
    pub stores: Vec<Store>,
    /// The names of the other classes that it needs.
    pub references: Vec<String>,
}

#[derive(Serialize, Deserialize)]
pub struct Field {
    pub name: String,
    pub class: Symbol,
}

/// A field or method as an instruction names it: `owner` may only inherit it.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Reference {
    pub owner: Symbol,
    pub member: Symbol,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Store {
    pub field: Reference,
    pub in_initialiser: bool,
    pub source: Source,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Source {
    /// An object that the same method made.
    Fresh,
    Null,
    Arithmetic,
    Other,
}

#[derive(Serialize, Deserialize)]
pub struct Method {
    pub name: String,
    pub selector: Symbol,
    pub access: u16,
    pub first_line: u16,
    pub on_ui_thread: bool,
    pub body: Body,
}

/// An index into [`Body::values`]. A value refers only to earlier ones.
pub type ValueId = u32;

#[derive(Default, Hash, Serialize, Deserialize)]
pub struct Body {
    pub values: Vec<Value>,
    pub events: Vec<Event>,
    /// Block 0 is the entry.
    pub blocks: Vec<Block>,
    /// What it returns, if that is always the same object.
    pub returned: Option<ValueId>,
}

#[derive(Hash, Serialize, Deserialize)]
pub struct Value {
    pub origin: Origin,
    pub class: Symbol,
}

#[derive(Hash, Serialize, Deserialize)]
pub enum Origin {
    /// The receiver counts as a parameter.
    Parameter(u8),
    Static(Reference),
    ClassLiteral(Symbol),
    New,
    Lambda {
        target: Reference,
        selector: Symbol,
        captured: Vec<Option<ValueId>>,
    },
    Field(ValueId, Reference),
    Cast(ValueId),
    /// Taken out of this array, collection or iterator.
    Element(ValueId),
    /// The read or the write half of this read-write lock.
    Half {
        of: ValueId,
        shared: bool,
    },
    /// Returned by the call with this index among the events.
    Result(u32),
    Unknown,
}

#[derive(Hash, Serialize, Deserialize)]
pub struct Event {
    pub line: u16,
    pub action: Action,
    /// The lock, or the receiver and arguments. Numbers and null are `None`.
    pub operands: Vec<Option<(ValueId, Rank)>>,
}

#[derive(Clone, Copy, Hash, Serialize, Deserialize)]
pub enum Action {
    Enter,
    Exit,
    /// The branch on which a `tryLock` has succeeded.
    Tried,
    Call {
        method: Reference,
        is_virtual: bool,
    },
}

#[derive(Default, Hash, Serialize, Deserialize)]
pub struct Block {
    pub events: std::ops::Range<u32>,
    pub successors: Vec<u32>,
    pub catchers: Vec<u32>,
    pub returns: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Detail {
    /// Declarations alone.
    Outline,
    Full,
}

impl Digest {
    pub fn of(bytes: &[u8], detail: Detail) -> bytecode::Result<Self> {
        let class = Class::parse(bytes)?;
        let mut stores = Vec::new();
        let methods = class.methods.iter().map(|member| Method::of(&class, member, detail, &mut stores));
        let methods = methods.collect::<bytecode::Result<_>>()?;
        stores.sort_unstable();
        stores.dedup();
        let field = |field: &Member| Field { name: field.name.to_string(), class: Symbol::of_type(&field.descriptor) };
        Ok(Self {
            name: class.name.to_string(),
            source: class.source_file().unwrap_or_default().to_owned(),
            access: class.access.0,
            superclass: class.superclass.as_deref().map(Symbol::of),
            interfaces: class.interfaces.iter().map(|name| Symbol::of(name)).collect(),
            fields: class.fields.iter().map(field).collect(),
            methods,
            stores,
            references: references(&class, detail),
        })
    }

    pub fn has(&self, flags: u16) -> bool {
        Access(self.access).has(flags)
    }
}

impl Method {
    fn of<'a>(
        class: &Class<'a>,
        member: &Member<'a>,
        detail: Detail,
        stores: &mut Vec<Store>,
    ) -> bytecode::Result<Self> {
        Signature::parse(&member.descriptor)?;
        let code = class.code(member)?;
        let body = match &code {
            Some(code) if detail == Detail::Full => body::extract(&Flow::of(class, member, code)?, code, stores)?,
            _ => Body::default(),
        };
        let is_marked = |attributes: &[Attribute], markers: &[&str]| {
            let annotations = class.annotations(attributes).unwrap_or_default();
            annotations.iter().any(|name| markers.iter().any(|marker| name.rsplit(['/', '$']).next() == Some(marker)))
        };
        let ui_markers = ["UiThread;", "MainThread;", "LUiThread;", "LMainThread;"];
        let inherits_marker = || !is_marked(&member.attributes, &["WorkerThread;", "AnyThread;", "BinderThread;"]);
        // A lambda is compiled into the class that it is written in, but may run anywhere.
        let is_written = !member.access.has(Access::SYNTHETIC);
        Ok(Self {
            name: member.name.to_string(),
            selector: Symbol::selector(&member.name, &member.descriptor),
            access: member.access.0,
            first_line: code.and_then(|code| code.line_at(0)).unwrap_or(0),
            on_ui_thread: is_marked(&member.attributes, &ui_markers)
                || (is_written && is_marked(&class.attributes, &ui_markers) && inherits_marker()),
            body,
        })
    }

    pub fn has(&self, flags: u16) -> bool {
        Access(self.access).has(flags)
    }
}

fn references(class: &Class, detail: Detail) -> Vec<String> {
    let mut names: Vec<&str> = class.superclass.iter().chain(&class.interfaces).map(|name| &**name).collect();
    if detail == Detail::Full {
        names.extend(class.pool.constants().iter().filter_map(|constant| match constant {
            Constant::Field { class: owner, .. } | Constant::Method { class: owner, .. } => {
                class.pool.class(*owner).ok()
            }
            _ => None,
        }));
        let lambdas = (0..=u16::MAX).take(class.pool.constants().len()).filter_map(|index| class.lambda(index));
        names
            .extend(lambdas.filter_map(|lambda| class_name(Signature::parse(lambda.factory_descriptor).ok()?.returns)));
        names.extend(class.fields.iter().filter_map(|field| class_name(&field.descriptor)));
    }
    names.retain(|name| !name.starts_with('[') && *name != class.name);
    names.sort_unstable();
    names.dedup();
    names.into_iter().map(str::to_owned).collect()
}
