//! Chooses the entry methods, and which analysis looks at what.

use bytecode::Access;
use rayon::prelude::*;
use tracelang::Set;

use crate::cache::Cache;
use crate::cycles::Condition;
use crate::program::{Class, MethodId, Program, Role};
use crate::symbol::Symbol;
use crate::{Analysis, Deadline, Error, execution, library};

const MAINS: [Symbol; 2] = [Symbol::selector("main", "([Ljava/lang/String;)V"), Symbol::selector("main", "()V")];
/// In more classes than this, a `main` is one of a library's tools, or reaches too much to follow.
const LARGEST_APPLICATION: usize = 3000;

pub fn analyse(program: &Program, entry: Option<&str>, cache: &Cache, deadline: Deadline) -> Result<Analysis, Error> {
    let entries = entry.map_or_else(|| Ok(mains(program)), |name| named(program, name))?;
    let follow = |&entry: &MethodId| {
        let mut analysis = Analysis::default();
        (execution::analyse(program, entry, entries.len(), deadline, &mut analysis), analysis)
    };
    let (mut analysis, mut entered, mut too_large) = (Analysis::default(), Set::default(), Vec::new());
    for (&entry, (reached, part)) in entries.iter().zip(entries.par_iter().map(follow).collect::<Vec<_>>()) {
        too_large.extend(reached.is_none().then_some(entry));
        entered.extend(reached.into_iter().flatten());
        analysis.absorb(part);
    }
    for &entry in too_large.iter().filter(|_| !deadline.has_passed()) {
        let name = program.method_label(entry);
        analysis
            .notes
            .push(format!("{name} reaches too much to follow object by object: its locks were told apart by type"));
    }
    if entry.is_none() && !is_application(program, &entered) {
        if too_large.len() < entries.len() {
            let note =
                "no main reaches most of these classes, so their public methods were analysed too; --entry picks one";
            analysis.notes.push(note.to_owned());
        }
        analysis.absorb(library::analyse(program, None, cache, deadline));
    } else if too_large.is_empty() {
        let unreached = program.method_ids().filter(|id| !entered.contains(id) && execution::takes_locks(program, *id));
        unreached.for_each(|_| analysis.removed.count(Condition::Reachable));
        analysis.reanalysed = program.method_ids().filter(|&id| program.owner(id).role != Role::Jdk).count() as u64;
    } else {
        analysis.absorb(library::analyse(program, Some(&too_large), cache, deadline));
    }
    Ok(analysis)
}

fn scanned(program: &Program) -> impl Iterator<Item = &Class> {
    program.classes.iter().filter(|class| class.role == Role::Scanned)
}

fn main_of(program: &Program, class: &Class) -> Option<MethodId> {
    let mut declared = MAINS.iter().filter_map(|&main| program.method_named(class.id.member(main)));
    declared.find(|&main| !program.method(main).has(Access::PRIVATE | Access::ABSTRACT))
}

fn mains(program: &Program) -> Vec<MethodId> {
    let is_small = scanned(program).count() <= LARGEST_APPLICATION;
    scanned(program).filter(|_| is_small).filter_map(|class| main_of(program, class)).collect()
}

/// `Class` or `Class.method`, with or without the package.
fn named(program: &Program, name: &str) -> Result<Vec<MethodId>, Error> {
    let is_called = |class: &Class, name: &str| {
        class.role != Role::Jdk && (class.digest.name == name.replace('.', "/") || class.simple_name() == name)
    };
    let classes = program.classes.iter().filter(|class| is_called(class, name));
    let mut found: Vec<MethodId> = classes.filter_map(|class| main_of(program, class)).collect();
    if let Some((class, method)) = name.rsplit_once(['.', '#']) {
        found.extend(
            program.method_ids().filter(|&id| program.method(id).name == method && is_called(program.owner(id), class)),
        );
    }
    if found.is_empty() { Err(Error::NoEntry(name.to_owned())) } else { Ok(found) }
}

/// Whether the entries reach most top-level classes that lock. If not, a framework or a client calls the others.
fn is_application(program: &Program, entered: &Set<MethodId>) -> bool {
    let top_level = |id: MethodId| program.owner(id).digest.name.split('$').next();
    let reached: Set<_> = entered.iter().map(|&id| top_level(id)).collect();
    let locking: Set<_> =
        program.method_ids().filter(|&id| execution::takes_locks(program, id)).map(top_level).collect();
    !entered.is_empty() && 2 * locking.difference(&reached).count() <= locking.len()
}
