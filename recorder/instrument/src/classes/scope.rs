//! Resolves names as the JVM would, as far as the class files at hand allow.

use super::library::{Package, Parsed};
use super::{Body, Library, Location, dotted, hierarchy, package_of};
use crate::anchor::field_id;
use bytecode::op::*;
use bytecode::{Access, Class, Constant, Member, MemberRef};
use fxhash::FxHashMap;
use protocol::meta::{Field, FieldId};
use std::cell::RefCell;
use std::sync::Arc;
use typed_arena::Arena;

/// Bounds every walk up the hierarchy, which corrupt files can make circular.
const MOST_SUPERTYPES: usize = 64;

/// Owns what a [`Scope`] lends out.
#[derive(Default)]
pub(crate) struct Arenas<'s> {
    classes: Arena<Arc<Parsed>>,
    packages: Arena<Arc<Package>>,
    bodies: Arena<Body<'s>>,
}

#[derive(Clone, Copy)]
pub(crate) struct FieldInfo<'s> {
    pub id: FieldId,
    pub class: &'s Class<'s>,
    pub member: &'s Member<'s>,
}

impl PartialEq for FieldInfo<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.id == other.id
    }
}

impl FieldInfo<'_> {
    pub fn has(&self, flags: u16) -> bool {
        self.member.access.has(flags)
    }

    /// Whether its class names it in a string, as for a `VarHandle` or an updater, whose writes no guard could follow.
    pub fn may_have_handle(&self) -> bool {
        let pool = &self.class.pool;
        let is_name = |constant: &Constant| matches!(*constant, Constant::String(text) if pool.utf8(text) == Ok(&self.member.name));
        let is_handle = |field: &Member| {
            field.is_static()
                && (field.descriptor.ends_with("Updater;")
                    || field.descriptor.ends_with("/VarHandle;")
                    || field.descriptor.ends_with("/Unsafe;"))
        };
        self.class.fields.iter().any(is_handle) && pool.constants().iter().any(is_name)
    }

    pub fn describe(&self) -> Field {
        let (name, descriptor) = (self.member.name.to_string(), self.member.descriptor.to_string());
        Field { id: self.id, class: dotted(&self.class.name), name, descriptor, is_static: self.member.is_static() }
    }
}

type Found<'s> = Option<(&'s Class<'s>, Location)>;

/// The view from one class.
pub(crate) struct Scope<'s> {
    pub own: &'s Class<'s>,
    pub home: Location,
    /// Whether the class has a file there, and so is found with the rest of its package.
    pub is_shelved: bool,
    /// Without a library only the class itself is known.
    library: Option<&'s RefCell<Library>>,
    arenas: &'s Arenas<'s>,
    classes: RefCell<FxHashMap<String, Found<'s>>>,
    contents: RefCell<FxHashMap<FieldId, Option<Vec<&'s str>>>>,
    bodies: RefCell<FxHashMap<(&'s str, usize), Option<&'s Body<'s>>>>,
}

impl<'s> Scope<'s> {
    pub fn new(
        own: &'s Class<'s>,
        home: Location,
        library: Option<&'s RefCell<Library>>,
        arenas: &'s Arenas<'s>,
    ) -> Self {
        let found = library.and_then(|library| library.borrow_mut().find(&own.name, home));
        let is_shelved = found.is_some();
        let home = found.map_or(home, |(_, location)| location);
        Self {
            own,
            home,
            is_shelved,
            library,
            arenas,
            classes: RefCell::default(),
            contents: RefCell::default(),
            bodies: RefCell::default(),
        }
    }

    pub fn locate(&self, name: &str) -> Found<'s> {
        if name == self.own.name {
            return Some((self.own, self.home));
        } else if name.starts_with("java/") || name.starts_with('[') {
            return None;
        } else if let Some(&known) = self.classes.borrow().get(name) {
            return known;
        }
        let found = self.library?.borrow_mut().find(name, self.home);
        let found = found.map(|(parsed, location)| (self.keep(parsed), location));
        self.classes.borrow_mut().insert(name.to_owned(), found);
        found
    }

    fn keep(&self, parsed: Arc<Parsed>) -> &'s Class<'s> {
        self.arenas.classes.alloc(parsed).borrow_dependent()
    }

    pub fn class(&self, name: &str) -> Option<&'s Class<'s>> {
        self.locate(name).map(|(class, _)| class)
    }

    /// The class, if it comes from the same jar or folder as the scope's own.
    pub fn neighbour(&self, name: &str) -> Option<&'s Class<'s>> {
        if name == self.own.name || name.starts_with("java/") || self.classes.borrow().contains_key(name) {
            return self.locate(name).filter(|&(_, location)| location == self.home).map(|(class, _)| class);
        }
        // Asking only there opens no other jar.
        self.library?.borrow_mut().find_at(name, self.home)?;
        self.class(name)
    }

    /// The classes of a package that stand in one location.
    pub fn package(&self, package: &str, location: Location) -> Vec<&'s Class<'s>> {
        let classes = self.shelved(package, location).into_iter().flat_map(|package| &package.classes);
        classes.map(|parsed| self.own_or(parsed.borrow_dependent())).collect()
    }

    fn shelved(&self, package: &str, location: Location) -> Option<&'s Package> {
        Some(self.arenas.packages.alloc(self.library?.borrow_mut().package(package, location)))
    }

    /// Another agent may have changed the scope's own class since it was written to its file.
    fn own_or(&self, class: &'s Class<'s>) -> &'s Class<'s> {
        if class.name == self.own.name { self.own } else { class }
    }

    pub fn body(&self, class: &'s Class<'s>, index: usize) -> Option<&'s Body<'s>> {
        let decode = || Some(&*self.arenas.bodies.alloc(Body::decode(class, index).ok()??));
        *self.bodies.borrow_mut().entry((&class.name, index)).or_insert_with(decode)
    }

    pub fn bodies(&self, class: &'s Class<'s>) -> impl Iterator<Item = &'s Body<'s>> {
        (0..class.methods.len()).filter_map(move |index| self.body(class, index))
    }

    /// The class and its superclasses, nearest first, up to the first that is not at hand.
    pub fn lineage(&self, name: &str) -> impl Iterator<Item = &'s Class<'s>> + use<'s, '_> {
        std::iter::successors(self.class(name), |class| self.class(class.superclass.as_ref()?)).take(MOST_SUPERTYPES)
    }

    /// The name and those of all its known supertypes.
    pub fn supertypes(&self, name: &'s str) -> Vec<&'s str> {
        let mut names = vec![name];
        let mut next = 0;
        while let Some(&name) = names.get(next).filter(|_| next < MOST_SUPERTYPES) {
            let declared = self.class(name).into_iter().flat_map(|it| it.superclass.iter().chain(&it.interfaces));
            for parent in declared.map(|parent| &**parent).chain(hierarchy::supertypes(name).iter().copied()) {
                if !names.contains(&parent) {
                    names.push(parent);
                }
            }
            next += 1;
        }
        names
    }

    pub fn field(&self, field: MemberRef) -> Option<FieldInfo<'s>> {
        self.lineage(field.class).find_map(|class| {
            let member = class.field(field.name).filter(|member| member.descriptor == field.descriptor)?;
            Some(FieldInfo { id: field_id(&class.name, field.name), class, member })
        })
    }

    /// The field that an instruction reads or writes.
    pub fn field_at(&self, body: &Body, index: usize) -> Option<FieldInfo<'s>> {
        matches!(body.opcode(index), GETSTATIC..=PUTFIELD).then(|| self.field(body.member(index)?))?
    }

    /// The class that declares a method, and its index there.
    pub fn declaration(&self, method: MemberRef) -> Option<(&'s Class<'s>, usize)> {
        self.lineage(method.class).find_map(|class| Some((class, position(class, method)?)))
    }

    /// The method that a call names, though a subclass may override it.
    pub fn named_callee(&self, body: &Body, index: usize) -> Option<&'s Body<'s>> {
        let (class, method) = self.declaration(body.call(index)?)?;
        self.body(class, method)
    }

    /// The method that a call runs, if its package has only one candidate.
    pub fn callee(&self, body: &Body<'s>, index: usize) -> Option<&'s Body<'s>> {
        let call = body.call(index)?;
        let (class, method) = self.declaration(call)?;
        let is_exact = matches!(body.opcode(index), INVOKESTATIC | INVOKESPECIAL)
            || class.methods[method].access.has(Access::PRIVATE | Access::FINAL)
            || class.access.has(Access::FINAL);
        if is_exact {
            return self.body(class, method);
        }
        let package = self.shelved(package_of(call.class), self.locate(call.class)?.1);
        let relatives = package.into_iter().flat_map(|package| package.declaring(call.name)).map(|it| self.own_or(it));
        let overrides = relatives.filter(|other| other.name != class.name).filter_map(|other| {
            let method = position(other, call)?;
            self.supertypes(&other.name).contains(&call.class).then(|| self.body(other, method))?
        });
        let mut candidates = self.body(class, method).into_iter().chain(overrides);
        // An interface may well be implemented elsewhere too, or by a lambda.
        candidates.next().filter(|_| candidates.next().is_none() && !class.access.has(Access::INTERFACE))
    }

    /// The classes that the field's own class makes for it; `None` if it may hold anything else.
    pub fn contents(&self, field: FieldInfo<'s>) -> Option<Vec<&'s str>> {
        self.contents.borrow_mut().entry(field.id).or_insert_with(|| self.find_contents(field)).clone()
    }

    fn find_contents(&self, field: FieldInfo<'s>) -> Option<Vec<&'s str>> {
        let is_final = field.has(Access::FINAL);
        let writers =
            (0..field.class.methods.len()).filter(|&at| !is_final || field.class.methods[at].name.starts_with('<'));
        let mut made = Vec::new();
        for body in writers.filter_map(|method| self.body(field.class, method)) {
            let writes = |&index: &usize| {
                matches!(body.opcode(index), PUTFIELD | PUTSTATIC) && self.field_at(body, index) == Some(field)
            };
            for index in body.indices().filter(writes) {
                let &bytecode::Source::Instruction(maker) = body.operands(index).last()? else { return None };
                if body.opcode(maker) != ACONST_NULL {
                    made.push(body.created(maker)?);
                }
            }
        }
        (!made.is_empty()).then_some(made)
    }
}

fn position(class: &Class, method: MemberRef) -> Option<usize> {
    class.methods.iter().position(|member| member.name == method.name && member.descriptor == method.descriptor)
}
