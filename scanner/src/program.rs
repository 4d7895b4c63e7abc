//! All classes together: who inherits from whom, which method a call selects, and how each field is written.

use bytecode::Access;
use tracelang::{Frame, Map, Set};

use crate::digest::{Digest, Method, Reference, Source};
use crate::symbol::Symbol;

const MOST_ANCESTORS: usize = 256;

pub type MethodId = u32;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Role {
    Scanned,
    /// In the input, but left out by `--include` or `--exclude`: calls into it are followed.
    Dependency,
    Jdk,
}

pub struct Class {
    pub id: Symbol,
    pub digest: Digest,
    /// Empty when only the outline is known.
    pub bytes: Vec<u8>,
    pub role: Role,
}

#[derive(Clone, Copy, Hash)]
pub struct FieldFacts {
    pub class: Symbol,
    /// It only ever holds objects made for it.
    pub is_owned: bool,
    /// Only constructors and static initialisers write it.
    pub is_stable: bool,
    /// It is recomputed, like a balance, so it cannot serve as an id.
    pub is_recomputed: bool,
}

pub struct Program {
    pub classes: Vec<Class>,
    index: Map<Symbol, usize>,
    /// For each class: itself, its superclasses, then its interfaces.
    ancestors: Vec<Vec<Symbol>>,
    descendants: Map<Symbol, Vec<usize>>,
    /// The class of each method, and its position there.
    methods: Vec<(usize, usize)>,
    declared: Map<Symbol, MethodId>,
    fields: Map<Symbol, (usize, usize, FieldFacts)>,
}

/// The JDK's classes that call out while they hold their monitor. Of the others, only the declarations are read.
pub fn is_followed_jdk_class(name: &str) -> bool {
    let outermost = name.split('$').next().unwrap_or(name);
    let simple = outermost.strip_prefix("java/util/").or_else(|| outermost.strip_prefix("java/lang/"));
    matches!(simple, Some("Hashtable" | "Vector" | "Stack" | "Observable" | "StringBuffer" | "AbstractStringBuilder"))
        || name.starts_with("java/util/Collections$Synchronized")
        || matches!(name, "java/util/Collections" | "java/util/AbstractList" | "java/util/AbstractCollection")
}

impl Class {
    pub fn new(digest: Digest, bytes: Vec<u8>, role: Role) -> Self {
        Self { id: Symbol::of(&digest.name), digest, bytes, role }
    }

    pub fn simple_name(&self) -> &str {
        self.digest.name.rsplit('/').next().unwrap_or_default()
    }
}

impl Program {
    pub fn new(classes: Vec<Class>) -> Self {
        let mut program = Self {
            index: classes.iter().enumerate().map(|(index, class)| (class.id, index)).collect(),
            classes,
            ancestors: Vec::new(),
            descendants: Map::default(),
            methods: Vec::new(),
            declared: Map::default(),
            fields: Map::default(),
        };
        (0..program.classes.len()).for_each(|class| program.declare(class));
        program.note_stores();
        program
    }

    fn declare(&mut self, index: usize) {
        let class = &self.classes[index];
        let ancestors = self.find_ancestors(class.id);
        ancestors.iter().for_each(|&ancestor| self.descendants.entry(ancestor).or_default().push(index));
        self.ancestors.push(ancestors);
        for (position, method) in class.digest.methods.iter().enumerate() {
            self.declared.insert(class.id.member(method.selector), self.methods.len() as MethodId);
            self.methods.push((index, position));
        }
        let is_known = !class.bytes.is_empty();
        for (position, field) in class.digest.fields.iter().enumerate() {
            let facts = FieldFacts { class: field.class, is_owned: false, is_stable: is_known, is_recomputed: false };
            self.fields.insert(class.id.member(Symbol::of(&field.name)), (index, position, facts));
        }
    }

    fn find_ancestors(&self, class: Symbol) -> Vec<Symbol> {
        let superclasses = std::iter::successors(Some(class), |&class| self.class(class)?.digest.superclass);
        let mut found: Vec<Symbol> = superclasses.take(MOST_ANCESTORS).collect();
        let mut next = 0;
        while next < found.len().min(MOST_ANCESTORS) {
            for interface in self.class(found[next]).map_or(&[][..], |class| &class.digest.interfaces) {
                if !found.contains(interface) {
                    found.push(*interface);
                }
            }
            next += 1;
        }
        found
    }

    fn note_stores(&mut self) {
        let mut is_written = Set::default();
        for store in self.classes.iter().flat_map(|class| &class.digest.stores) {
            let field = self.field(store.field);
            if let Some((_, _, facts)) = self.fields.get_mut(&field) {
                if store.source != Source::Null {
                    facts.is_owned = (is_written.insert(field) || facts.is_owned) && store.source == Source::Fresh;
                }
                facts.is_stable &= store.in_initialiser;
                facts.is_recomputed |= store.source == Source::Arithmetic && !store.in_initialiser;
            }
        }
    }

    pub fn class(&self, id: Symbol) -> Option<&Class> {
        self.index.get(&id).map(|&index| &self.classes[index])
    }

    /// Whether the class came from the input, and not from the JDK.
    pub fn is_input(&self, class: Symbol) -> bool {
        self.class(class).is_some_and(|class| class.role != Role::Jdk)
    }

    /// Empty for a missing class.
    pub fn ancestors(&self, class: Symbol) -> &[Symbol] {
        self.index.get(&class).map_or(&[], |&index| &self.ancestors[index])
    }

    pub fn is_subtype(&self, class: Symbol, of: Symbol) -> bool {
        class == of || of == Symbol::OBJECT || self.ancestors(class).contains(&of)
    }

    /// The class and all that inherit from it.
    pub fn descendants(&self, class: Symbol) -> impl Iterator<Item = &Class> {
        self.descendants.get(&class).into_iter().flatten().map(|&index| &self.classes[index])
    }

    pub fn method_ids(&self) -> std::ops::Range<MethodId> {
        0..self.methods.len() as MethodId
    }

    pub fn method(&self, id: MethodId) -> &Method {
        let (class, position) = self.methods[id as usize];
        &self.classes[class].digest.methods[position]
    }

    pub fn position_in_class(&self, id: MethodId) -> usize {
        self.methods[id as usize].1
    }

    pub fn owner(&self, id: MethodId) -> &Class {
        &self.classes[self.methods[id as usize].0]
    }

    /// Names the method in a way that outlives this scan.
    pub fn method_symbol(&self, id: MethodId) -> Symbol {
        self.owner(id).id.member(self.method(id).selector)
    }

    pub fn method_named(&self, symbol: Symbol) -> Option<MethodId> {
        self.declared.get(&symbol).copied()
    }

    /// The declarations of `selector` in the class and its ancestors, nearest first.
    pub fn declarations(&self, class: Symbol, selector: Symbol) -> impl Iterator<Item = MethodId> {
        self.ancestors(class).iter().filter_map(move |ancestor| self.method_named(ancestor.member(selector)))
    }

    /// The method that runs when `selector` is called on an instance of exactly this class.
    pub fn select(&self, class: Symbol, selector: Symbol) -> Option<MethodId> {
        self.declarations(class, selector).find(|&id| !self.method(id).has(Access::ABSTRACT))
    }

    /// Names the field after the class that declares it.
    pub fn field(&self, reference: Reference) -> Symbol {
        let mut inherited = self.ancestors(reference.owner).iter().map(|class| class.member(reference.member));
        inherited.find(|field| self.fields.contains_key(field)).unwrap_or(reference.owner.member(reference.member))
    }

    pub fn field_facts(&self, field: Symbol) -> Option<FieldFacts> {
        self.fields.get(&field).map(|&(_, _, facts)| facts)
    }

    pub fn field_owner(&self, field: Symbol) -> Option<Symbol> {
        self.fields.get(&field).map(|&(class, ..)| self.classes[class].id)
    }

    /// Such as `Bank.LEDGER`.
    pub fn field_label(&self, field: Symbol) -> Option<String> {
        let &(class, position, _) = self.fields.get(&field)?;
        let class = &self.classes[class];
        Some(format!("{}.{}", class.simple_name(), class.digest.fields[position].name))
    }

    pub fn class_label(&self, class: Symbol) -> &str {
        self.class(class).map_or("Object", Class::simple_name)
    }

    pub fn method_label(&self, id: MethodId) -> String {
        format!("{}.{}", self.owner(id).simple_name(), self.method(id).name)
    }

    pub fn frame(&self, id: MethodId, line: u16) -> Frame {
        let digest = &self.owner(id).digest;
        let (class, method) = (digest.name.replace('/', "."), self.method(id).name.clone());
        Frame { class, method, file: digest.source.clone(), line: line.into() }
    }
}
