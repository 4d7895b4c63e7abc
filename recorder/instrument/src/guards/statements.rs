//! Ordinary statements that read watched state. The recorded thread went one way there, and its recording holds only
//! while the checker sends it the same way.

use super::Watch;
use super::draft::Draft;
use super::graph::Graph;
use super::invoke::is_size_query;
use super::logic::{Formula, Subject, Test};
use super::machine::Machine;
use super::state::{Ending, State};
use super::value::{Root, Sum, Term, Value};
use crate::classes::{Body, Scope};
use bytecode::op::*;
use bytecode::{Access, Source, descriptor};
use protocol::meta::{Read, Relation, Shape};

/// The paths through one statement, which ends at the latest with its first test.
pub(super) struct Statement<'s> {
    start: usize,
    paths: Vec<State<'s>>,
}

impl<'s> Statement<'s> {
    pub fn explore(machine: Machine<'_, 's>, graph: &Graph, start: usize) -> Self {
        let machine = Machine { writes_end_tests: false, ..machine };
        Self { start, paths: machine.explore(State::at(start), |state| graph.starts_statement(state.index)) }
    }

    /// The shared state that goes into its tests and into the locals that it sets.
    pub fn inputs(&self) -> Vec<Term<'s>> {
        let stored = self.paths.iter().flat_map(|path| &path.locals).filter_map(|(_, value)| value.sum());
        let tested = self.tests().filter_map(Test::sum).cloned();
        tested.chain(stored).flat_map(|sum| sum.terms).map(|(_, term)| term).collect()
    }

    pub fn is_readable(&self) -> bool {
        let stores_unknown = |path: &State| path.locals.iter().any(|(_, value)| *value == Value::Opaque);
        self.tests().all(|test| test.sum().is_some())
            && self.paths.iter().all(|path| path.ending != Ending::Lost && !stores_unknown(path))
    }

    fn tests(&self) -> impl Iterator<Item = &Test<'s>> {
        self.paths.iter().flat_map(|path| &path.trail.tests)
    }

    pub fn visited(&self) -> impl Iterator<Item = usize> {
        self.paths.iter().flat_map(|path| &path.visits).map(|visit| visit.index)
    }

    /// A branch where the statement has two outcomes, and otherwise a snapshot of what it reads, if that can matter.
    pub fn as_assumption(&self, machine: Machine<'_, 's>, graph: &Graph) -> Option<Draft<'s>> {
        let is_watched = |term: &Term<'s>| machine.watch.reads(term, machine.body);
        let first = self.paths.first()?;
        let (same, others): (Vec<_>, Vec<_>) = self.paths.iter().partition(|path| ends_alike(path, first));
        let mut read: Vec<_> =
            self.paths.iter().flat_map(|path| &path.trail.read).filter(|it| is_watched(it)).cloned().collect();
        let sets = self.visited().any(|index| calls_setter(machine, index));
        if others.is_empty() && !sets {
            let kept = first.locals.iter().filter(|&&(slot, _)| is_tested(machine, graph, slot));
            let answer = match &first.ending {
                Ending::Returned(value) if value.is_boolean() => Some(value),
                _ => None,
            };
            let kept: Vec<_> = kept.map(|(_, value)| value).chain(answer).map(Value::sum).collect();
            read.retain(|term| {
                kept.iter().any(|sum| sum.as_ref().map_or(!is_object(term), |sum| sum.weight(term) != 0))
            });
        } else if !sets && others.iter().all(|path| ends_alike(path, others[0])) {
            let condition = Formula::any_of(same.iter().map(|path| path.trail.tests.clone()));
            if let Some(condition) = with_constants(condition, &is_watched) {
                return condition.reads_shared_state().then(|| Draft::new(self.start, Shape::Branch, Some(condition)));
            }
        }
        // Which object a thread was handed does not matter to its path, unless it stands for a state.
        let (handed, kept): (Vec<_>, Vec<_>) =
            read.into_iter().partition(|term| is_object(term) && !is_enum(machine.scope, term));
        if kept.is_empty() {
            let is_null =
                Test { subject: Subject::Sum(Sum::from(handed.into_iter().next()?)), relation: Relation::Equal };
            return Some(Draft::new(self.start, Shape::Branch, Some(Formula(vec![vec![is_null]]))));
        }
        Some(Draft { kept, ..Draft::new(self.start, Shape::Snapshot, None) })
    }
}

fn ends_alike<'s>(a: &State<'s>, b: &State<'s>) -> bool {
    a.ending == b.ending && (a.ending != Ending::Paused || a.index == b.index && a.locals == b.locals)
}

/// Nothing records the writes to a field that is not watched, so it counts with the value that it has.
fn with_constants<'s>(mut formula: Formula<'s>, is_watched: &impl Fn(&Term<'s>) -> bool) -> Option<Formula<'s>> {
    for test in formula.0.iter_mut().flatten() {
        let Subject::Sum(sum) = &mut test.subject else { return None };
        for (_, term) in sum.terms.iter_mut().filter(|(_, term)| term.is_shared() && !is_watched(term)) {
            term.read = (term.read == Read::Variable).then_some(Read::Constant)?;
        }
    }
    Some(formula)
}

fn is_object(term: &Term) -> bool {
    term.read == Read::Variable
        && term.path.fields.last().is_some_and(|it| descriptor::is_reference(&it.member.descriptor))
}

fn is_enum(scope: &Scope, term: &Term) -> bool {
    let class =
        term.path.fields.last().and_then(|field| scope.class(descriptor::class_name(&field.member.descriptor)?));
    class.is_some_and(|class| class.access.has(Access::ENUM))
}

/// Whether the instruction is a test, or calls a setter of a watched number. The setter's own hook takes its
/// argument for a constant.
pub(super) fn is_decisive(machine: Machine, index: usize) -> bool {
    let body = machine.body;
    body.opcode(index) != GOTO && !body.instructions[index].targets().is_empty() || calls_setter(machine, index)
}

fn calls_setter(machine: Machine, index: usize) -> bool {
    const LONGEST_SETTER: usize = 24;
    let Machine { scope, watch, body, .. } = machine;
    let takes_number = body.call(index).is_some_and(|call| {
        call.descriptor.contains("I)") || call.descriptor.contains("J)") || call.descriptor.contains("Z)")
    });
    let setter = takes_number.then(|| scope.named_callee(body, index)).flatten();
    setter.filter(|it| it.instructions.len() <= LONGEST_SETTER).is_some_and(|setter| {
        let stores_argument = |&at: &usize| {
            matches!(setter.opcode(at), PUTFIELD | PUTSTATIC)
                && matches!(setter.operands(at).last(), Some(Source::Parameter(_)))
        };
        setter
            .indices()
            .filter(stores_argument)
            .any(|at| scope.field_at(setter, at).is_some_and(|it| watch.reads_field(it)))
    })
}

/// Whether some statement loads the local and is decisive.
fn is_tested(machine: Machine, graph: &Graph, slot: u16) -> bool {
    let body = machine.body;
    let loads = body
        .indices()
        .filter(|&at| matches!(body.opcode(at), ILOAD..=ALOAD) && body.instructions[at].local() == Some(slot));
    loads.into_iter().any(|load| {
        let mut rest = (load + 1..body.instructions.len()).take_while(|&at| !graph.starts_statement(at));
        rest.any(|at| is_decisive(machine, at))
    })
}

/// The shared state behind some terms: those that are shared, and what went into the locals among them. The flag
/// tells whether that is all of it.
pub(super) fn origins<'s>(
    machine: Machine<'_, 's>,
    graph: &Graph,
    mut pending: Vec<Term<'s>>,
) -> (Vec<Term<'s>>, bool) {
    let (body, mut shared, mut seen, mut is_complete) = (machine.body, Vec::new(), Vec::new(), true);
    while let Some(term) = pending.pop() {
        match term.path.root {
            _ if term.is_shared() => shared.push(term),
            Root::Local(slot, _)
                if term.path.fields.is_empty() && term.read == Read::Constant && !seen.contains(&slot) =>
            {
                seen.push(slot);
                let is_store = |&at: &usize| {
                    matches!(body.opcode(at), ISTORE..=ASTORE) && body.instructions[at].local() == Some(slot)
                };
                for start in body.indices().filter(is_store).filter_map(|store| statement_for(body, graph, store)) {
                    let statement = Statement::explore(machine, graph, start);
                    is_complete &= statement.is_readable();
                    pending.extend(statement.inputs());
                }
            }
            _ => {}
        }
    }
    (shared, is_complete)
}

/// The statement that decides what is stored; for `flag = a < b` that is the test before the two constants.
fn statement_for(body: &Body, graph: &Graph, store: usize) -> Option<usize> {
    let is_choice = store >= 4 && body.opcode(store - 2) == GOTO && body.instructions[store - 4].is_conditional();
    graph.statement_of(if is_choice { store - 4 } else { store })
}

/// Whether the instruction may read watched state, itself or in a getter.
pub(super) fn may_read<'s>(scope: &Scope<'s>, watch: &Watch, body: &Body<'s>, index: usize, depth: usize) -> bool {
    const DEEPEST: usize = 3;
    const LONGEST_GETTER: usize = 60;
    let Some(member) = body.member(index) else {
        return matches!(body.opcode(index), IALOAD..=SALOAD)
            && watch.reads_cells(body)
            && body.cell_type(index).is_some();
    };
    match body.opcode(index) {
        GETFIELD | GETSTATIC => {
            watch.may_read(member.name) && scope.field_at(body, index).is_some_and(|it| watch.reads_field(it))
        }
        PUTFIELD | PUTSTATIC => false,
        _ if member.class.starts_with("java/") => {
            (is_size_query(member) || member.class.contains("/atomic/")) && watch.reads_receiver(scope, body, index)
        }
        _ if depth == DEEPEST || scope.neighbour(member.class).is_none() => false,
        _ => scope
            .named_callee(body, index)
            .filter(|it| it.instructions.len() <= LONGEST_GETTER && !member.descriptor.ends_with('V'))
            .is_some_and(|getter| {
                watch.remember_reader(getter.id(), || {
                    getter.indices().any(|at| may_read(scope, watch, getter, at, depth + 1))
                })
            }),
    }
}

/// A getter gets no hooks: its callers have them, for what they do with the result. That takes callers who can
/// tell that it is the one being called.
pub(super) fn is_getter(machine: Machine) -> bool {
    let Machine { scope, body: &Body { class, method, .. }, .. } = machine;
    let is_anonymous =
        class.name.rsplit_once('$').is_some_and(|(_, suffix)| suffix.starts_with(|it: char| it.is_ascii_digit()));
    let declares = |name: &&str| {
        scope
            .class(name)
            .is_some_and(|it| it.access.has(Access::INTERFACE) && it.method(&method.name, &method.descriptor).is_some())
    };
    let is_hidden = method.name.starts_with("lambda$")
        || method.access.has(Access::PUBLIC) && (is_anonymous || scope.supertypes(&class.name).iter().any(declares));
    if method.descriptor.ends_with('V') || is_hidden {
        return false;
    }
    let is_pure = |path: &State| {
        path.ending != Ending::Lost
            && !path.trail.is_incomplete
            && path.trail.written.is_empty()
            && path.trail.steps.iter().all(|step| step.is_locking())
    };
    machine.explore(State::at(0), |path| path.trail.is_incomplete).iter().all(is_pure)
}
