//! Labels for reports, such as `Account#2`, and identifiers for the text form.

use std::collections::BTreeSet;

use protocol::codes::Sort;
use protocol::meta::CELL;
use tracelang::{Map, Object, ObjectKind, Set};

use super::catalog::Catalog;
use super::draft::{Draft, Entity, Facet, Title};
use super::values::Variable;
use super::walk::StrandId;

const LONGEST_IDENTIFIER: usize = 80;

pub struct Names<'a> {
    catalog: &'a Catalog<'a>,
    draft: &'a Draft<'a>,
    /// Objects of one class are numbered in the order in which the run met them.
    numbers: Map<u32, u32>,
    taken: Set<String>,
    /// How often each identifier was wanted.
    wanted: Map<String, u32>,
}

/// Without the package, the enclosing classes or a lambda's address. An anonymous class keeps its outer name.
pub fn simple_name(class: &str) -> &str {
    if class.starts_with('[') {
        return "array";
    }
    let class = class.split_once("$$Lambda").map_or(class, |(outer, _)| outer);
    let name = class.rsplit('.').next().unwrap_or(class);
    match name.rsplit_once('$') {
        Some((outer, "Sync" | "FairSync" | "NonfairSync")) => outer,
        Some((_, "ConditionObject")) => "Condition",
        Some((_, inner)) if inner.starts_with(char::is_alphabetic) => inner,
        _ => name,
    }
}

fn java_object(entity: Entity) -> Option<u32> {
    match entity {
        Entity::Whole(object, _) | Entity::Space(object) | Entity::Receipts(object) => Some(object),
        Entity::Phase(object, _) | Entity::Stopped(object) | Entity::Registered(object) => Some(object),
        Entity::Variable(variable) => Some(variable.holder).filter(|&holder| holder != 0),
        _ => None,
    }
}

impl<'a> Names<'a> {
    pub fn new(
        catalog: &'a Catalog<'a>,
        draft: &'a Draft<'a>,
        entities: &[(Entity, ObjectKind)],
        others: impl Iterator<Item = u32>,
    ) -> Self {
        let objects: BTreeSet<_> = entities.iter().filter_map(|entry| java_object(entry.0)).chain(others).collect();
        let mut counts = Map::<_, u32>::default();
        let number = |object| {
            let key = (simple_name(catalog.class_of(object)), catalog.sort(object) == Sort::Class);
            let count = counts.entry(key).or_default();
            *count += 1;
            (object, *count)
        };
        let numbers = objects.into_iter().map(number).collect();
        Self { catalog, draft, numbers, taken: Set::default(), wanted: Map::default() }
    }

    /// The label of an object of the log.
    pub fn java(&self, object: u32) -> String {
        let (class, number) = (simple_name(self.catalog.class_of(object)), self.numbers[&object]);
        match self.catalog.sort(object) {
            Sort::Class if number == 1 => format!("{class}.class"),
            Sort::Class => format!("{class}.class#{number}"),
            Sort::Bin => format!("{class} bin#{number}"),
            _ => format!("{class}#{number}"),
        }
    }

    pub fn thread(&mut self, strand: StrandId) -> (String, Option<String>) {
        self.identify(self.strand_label(strand))
    }

    pub fn object(&mut self, entity: Entity, kind: ObjectKind) -> Object {
        let class = |index: u32| simple_name(self.draft.classes[index as usize]);
        let label = match entity {
            Entity::Whole(object, Facet::Predicate) => format!("predicate of {}", self.java(object)),
            Entity::Whole(object, _) => self.java(object),
            Entity::Space(queue) => format!("space in {}", self.java(queue)),
            Entity::Receipts(queue) => format!("a taker of {}", self.java(queue)),
            Entity::Phase(phaser, phase) => format!("phase {phase} of {}", self.java(phaser)),
            Entity::Stopped(pool) => format!("shutdown of {}", self.java(pool)),
            Entity::Registered(future) => format!("callback of {}", self.java(future)),
            Entity::Variable(variable) => self.variable_label(variable),
            Entity::Interrupts(strand) => format!("interrupts of {}", self.strand_label(strand)),
            Entity::Handled(strand) => format!("interrupts handled by {}", self.strand_label(strand)),
            Entity::Progress(strand) => format!("progress of {}", self.strand_label(strand)),
            Entity::Initialisation(index) => format!("initialisation of {}", class(index)),
            Entity::Begun(index) => format!("{} is initialised", class(index)),
        };
        let (name, label) = self.identify(label);
        Object { name, label, kind }
    }

    fn variable_label(&self, variable: Variable) -> String {
        match (self.catalog.field(variable.field), variable.holder) {
            (_, holder) if variable.field == CELL => format!("{}[0]", self.java(holder)),
            (Some(field), 0) => format!("{}.{}", simple_name(&field.class), field.name),
            (Some(field), holder) => format!("{}.{}", self.java(holder), field.name),
            (None, 0) => "a static field".to_owned(),
            (None, holder) if variable.is_size(self.catalog) => format!("{}.size", self.java(holder)),
            (None, holder) => self.java(holder),
        }
    }

    fn strand_label(&self, strand: StrandId) -> String {
        let name = |id| match self.catalog.thread(id) {
            Some(thread) if !thread.name.is_empty() => thread.name.to_owned(),
            _ => format!("thread#{id}"),
        };
        match self.draft.strands[strand as usize].title {
            Title::Thread(id) => name(id),
            Title::Task(number, Some(worker)) => format!("{} (task {number})", name(worker)),
            Title::Task(number, None) => format!("task {number}"),
            Title::Timer(number) => format!("timer of task {number}"),
            Title::Test(place) => {
                let test = self.draft.sites.tests.get(&place).copied().unwrap_or("test");
                test.rsplit('.').next().unwrap_or(test).to_owned()
            }
            Title::Unknown => "thread".to_owned(),
        }
    }

    /// A fresh identifier, and the label if that differs.
    fn identify(&mut self, label: String) -> (String, Option<String>) {
        let words: Vec<_> =
            label.split(|letter: char| !letter.is_ascii_alphanumeric()).filter(|word| !word.is_empty()).collect();
        let mut base = words.join("_");
        base.truncate(LONGEST_IDENTIFIER);
        if !base.starts_with(char::is_alphabetic) || matches!(base.as_str(), "true" | "false") {
            base.insert(0, '_');
        }
        let wanted = self.wanted.entry(base.clone()).or_default();
        loop {
            *wanted += 1;
            let name = if *wanted == 1 { base.clone() } else { format!("{base}_{wanted}") };
            if self.taken.insert(name.clone()) {
                let label = Some(label).filter(|label| *label != name);
                return (name, label);
            }
        }
    }
}
