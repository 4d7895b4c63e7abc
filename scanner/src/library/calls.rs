//! The call graph, and the methods through which a library is entered.

use bytecode::Access;
use rayon::prelude::*;
use tracelang::Map;

use crate::digest::{Action, Body, Event, Origin, Reference, ValueId};
use crate::program::{MethodId, Program, Role};
use crate::symbol::Symbol;

/// A call with more possible targets than this says nothing about which locks it takes.
const MOST_TARGETS: usize = 24;
/// The same for a type of the JDK such as `List`, which has many more implementations than the input shows.
const MOST_JDK_TARGETS: usize = 4;

const LOCK: Symbol = Symbol::selector("lock", "()V");
const LOCK_INTERRUPTIBLY: Symbol = Symbol::selector("lockInterruptibly", "()V");
const UNLOCK: Symbol = Symbol::selector("unlock", "()V");
/// Libraries have their own `Function` and `Supplier`, which say as little as the JDK's.
const GENERAL_FUNCTIONS: [Symbol; 4] = [
    Symbol::selector("get", "()Ljava/lang/Object;"),
    Symbol::selector("apply", "(Ljava/lang/Object;)Ljava/lang/Object;"),
    Symbol::selector("apply", "(Ljava/lang/Object;)Z"),
    Symbol::selector("accept", "(Ljava/lang/Object;)V"),
];
const UI_QUEUES: [Symbol; 4] = [
    Symbol::selector("invokeLater", "(Ljava/lang/Runnable;)V"),
    Symbol::selector("invokeAndWait", "(Ljava/lang/Runnable;)V"),
    Symbol::selector("runLater", "(Ljava/lang/Runnable;)V"),
    Symbol::selector("runOnUiThread", "(Ljava/lang/Runnable;)V"),
];

/// What an event of a method body does, now that all classes are known.
#[derive(Default)]
pub enum Link {
    #[default]
    Nothing,
    Lock,
    Unlock,
    Targets(Vec<MethodId>),
    /// A method of the JDK's collections that calls its function argument before it returns.
    Applies,
}

pub struct CallGraph {
    /// For each method, one for each event.
    pub links: Vec<Vec<Link>>,
    /// For each method, those whose summaries it may use; sorted.
    pub callees: Vec<Vec<MethodId>>,
    pub is_entry: Vec<bool>,
    pub on_ui_thread: Vec<bool>,
}

impl CallGraph {
    pub fn of(program: &Program) -> Self {
        let lambdas = lambdas(program);
        let links: Vec<Vec<Link>> = program
            .method_ids()
            .into_par_iter()
            .map_init(Map::default, |known, id| {
                program.method(id).body.events.iter().map(|event| link(program, id, event, &lambdas, known)).collect()
            })
            .collect();
        let callees =
            program.method_ids().into_par_iter().map(|id| callees(program, id, &links[id as usize])).collect();
        let on_ui_thread = program.method_ids().into_par_iter().map(|id| is_ui_method(program, id)).collect();
        let mut graph = Self { links, callees, is_entry: Vec::new(), on_ui_thread };
        graph.find_entries(program);
        graph
    }

    fn find_entries(&mut self, program: &Program) {
        let mut is_called = vec![false; self.links.len()];
        let mut is_handed_out = is_called.clone();
        for id in program.method_ids() {
            let body = &program.method(id).body;
            let mut is_applied = vec![false; body.values.len()];
            for (event, link) in body.events.iter().zip(&self.links[id as usize]) {
                if let Link::Targets(targets) = link {
                    targets
                        .iter()
                        .filter(|&&target| target != id)
                        .for_each(|&target| is_called[target as usize] = true);
                }
                for (position, value) in operands(event) {
                    is_applied[value as usize] |= applies(program, link, position);
                    if matches!(event.action, Action::Call { method, .. } if UI_QUEUES.contains(&method.member)) {
                        closure_methods(program, body, value).for_each(|task| self.on_ui_thread[task as usize] = true);
                    }
                }
            }
            for (index, value) in body.values.iter().enumerate() {
                for method in closure_methods(program, body, index as ValueId) {
                    is_called[method as usize] = true;
                    is_handed_out[method as usize] |= !is_applied[index];
                    let is_listener =
                        matches!(value.origin, Origin::Lambda { .. }) && is_ui_listener(program, value.class);
                    self.on_ui_thread[method as usize] |= is_listener && program.method(method).has(Access::PRIVATE);
                }
            }
        }
        let is_entry = |id: MethodId| is_handed_out[id as usize] || is_open(program, id, is_called[id as usize]);
        self.is_entry =
            program.method_ids().map(|id| program.owner(id).role == Role::Scanned && is_entry(id)).collect();
    }

    /// Marks the methods that `roots` can lead to.
    pub fn reached_from(&self, roots: impl Iterator<Item = MethodId>) -> Vec<bool> {
        let mut is_reached = vec![false; self.callees.len()];
        let mut pending: Vec<MethodId> = roots.collect();
        while let Some(method) = pending.pop() {
            if !std::mem::replace(&mut is_reached[method as usize], true) {
                pending.extend(&self.callees[method as usize]);
            }
        }
        is_reached
    }
}

/// Whether code outside the input can call the method.
fn is_open(program: &Program, id: MethodId, is_called: bool) -> bool {
    let (class, method) = (program.owner(id), program.method(id));
    let is_public = |id| program.owner(id).digest.has(Access::PUBLIC) && program.method(id).has(Access::PUBLIC);
    let is_inherited = || program.descendants(class.id).any(|heir| heir.digest.has(Access::PUBLIC));
    if !is_called {
        return !method.has(Access::PRIVATE);
    }
    method.has(Access::PUBLIC)
        && !is_anonymous(program, class.id)
        && (is_inherited() || program.declarations(class.id, method.selector).any(is_public))
}

type KnownTargets = Map<(Reference, Symbol), Option<Vec<MethodId>>>;

/// For each method of the input's own interfaces, the lambdas that implement it.
fn lambdas(program: &Program) -> Map<Symbol, Vec<MethodId>> {
    let mut lambdas: Map<Symbol, Vec<MethodId>> = Map::default();
    for value in program.method_ids().flat_map(|id| &program.method(id).body.values) {
        if let Origin::Lambda { target, selector, .. } = value.origin
            && !is_general(program, value.class, selector)
        {
            lambdas
                .entry(value.class.member(selector))
                .or_default()
                .extend(program.select(target.owner, target.member));
        }
    }
    lambdas
}

fn is_general(program: &Program, class: Symbol, selector: Symbol) -> bool {
    let is_jdk =
        program.class(class).is_some_and(|known| known.role == Role::Jdk || known.digest.name.starts_with("java/"));
    is_jdk || GENERAL_FUNCTIONS.contains(&selector)
}

fn link(
    program: &Program,
    caller: MethodId,
    event: &Event,
    lambdas: &Map<Symbol, Vec<MethodId>>,
    known: &mut KnownTargets,
) -> Link {
    let Action::Call { method, is_virtual } = event.action else { return Link::Nothing };
    let declared = program.declarations(method.owner, method.member).next();
    if is_virtual && program.is_subtype(method.owner, Symbol::LOCK) {
        match method.member {
            LOCK | LOCK_INTERRUPTIBLY => return Link::Lock,
            UNLOCK => return Link::Unlock,
            _ => {}
        }
    }
    if !is_virtual || declared.is_some_and(|id| program.method(id).has(Access::PRIVATE | Access::FINAL)) {
        return Link::Targets(program.select(method.owner, method.member).into_iter().collect());
    }
    let body = &program.method(caller).body;
    let receiver = event.operands.first().copied().flatten().map(|(value, _)| &body.values[value as usize]);
    if let Some(made) = receiver.filter(|value| matches!(value.origin, Origin::New)) {
        return Link::Targets(program.select(made.class, method.member).into_iter().collect());
    }
    let class = receiver.map(|value| value.class).filter(|&class| program.is_subtype(class, method.owner));
    let class = class.unwrap_or(method.owner);
    let is_on_parameter = is_parameter(body, event.operands.first().and_then(|&first| Some(first?.0)));
    if let Some(targets) =
        known.entry((method, class)).or_insert_with(|| implementations(program, class, method.member))
    {
        // What a parameter is, each caller says for itself.
        let stored =
            lambdas.get(&class.member(method.member)).filter(|stored| stored.len() <= MOST_TARGETS && !is_on_parameter);
        return Link::Targets(targets.iter().chain(stored.into_iter().flatten()).copied().collect());
    }
    // In `a.equals(b)` and `a.addAll(b)`, the likeliest class of `b` is that of `a`.
    let own = program.owner(caller).id;
    if program.is_subtype(own, class) && is_on_parameter {
        return Link::Targets(program.select(own, method.member).into_iter().collect());
    }
    let applies_function = |id: MethodId| {
        let name = &program.owner(id).digest.name;
        name == "java/lang/Iterable"
            || name.starts_with("java/util/") && !name.contains("Executor") && !name.contains("Complet")
    };
    if declared.is_some_and(applies_function) { Link::Applies } else { Link::Nothing }
}

/// `None` when there are too many, or when the likely ones are not in the input.
fn implementations(program: &Program, class: Symbol, selector: Symbol) -> Option<Vec<MethodId>> {
    let is_general = is_general(program, class, selector);
    let is_interface = program.class(class).is_some_and(|known| known.digest.has(Access::INTERFACE));
    if class == Symbol::OBJECT || (is_interface && !program.is_input(class)) {
        return None;
    }
    let mut targets = Vec::new();
    for heir in program.descendants(class).filter(|heir| !heir.digest.has(Access::INTERFACE) || heir.id == class) {
        targets.extend(program.select(heir.id, selector).filter(|target| !targets.contains(target)));
        if targets.len() > if is_general { MOST_JDK_TARGETS } else { MOST_TARGETS } {
            return None;
        }
    }
    Some(targets)
}

fn callees(program: &Program, id: MethodId, links: &[Link]) -> Vec<MethodId> {
    let body = &program.method(id).body;
    let mut callees: Vec<_> =
        (0..body.values.len() as ValueId).flat_map(|value| closure_methods(program, body, value)).collect();
    for link in links {
        if let Link::Targets(targets) = link {
            callees.extend(targets);
        }
    }
    callees.sort_unstable();
    callees.dedup();
    callees
}

/// The body of a lambda, or the methods of an anonymous class.
pub fn closure_methods<'a>(program: &'a Program, body: &Body, value: ValueId) -> impl Iterator<Item = MethodId> + 'a {
    let value = &body.values[uncast(body, value) as usize];
    let (lambda, anonymous) = match value.origin {
        Origin::Lambda { target, .. } => {
            let body = program.select(target.owner, target.member).map(|body| vec![body]);
            (body.or_else(|| implementations(program, target.owner, target.member)), None)
        }
        Origin::New if is_anonymous(program, value.class) => (None, program.class(value.class)),
        _ => (None, None),
    };
    let methods = anonymous.into_iter().flat_map(|class| {
        let callable = class.digest.methods.iter().filter(|method| method.has(Access::PUBLIC | Access::PROTECTED));
        callable.filter_map(|method| program.method_named(class.id.member(method.selector)))
    });
    lambda.into_iter().flatten().chain(methods)
}

pub fn uncast(body: &Body, mut value: ValueId) -> ValueId {
    while let Origin::Cast(inner) = body.values[value as usize].origin {
        value = inner;
    }
    value
}

fn is_parameter(body: &Body, value: Option<ValueId>) -> bool {
    value.is_some_and(|value| matches!(body.values[uncast(body, value) as usize].origin, Origin::Parameter(_)))
}

fn operands(event: &Event) -> impl Iterator<Item = (usize, ValueId)> {
    event.operands.iter().enumerate().filter_map(|(position, operand)| Some((position, (*operand)?.0)))
}

/// Whether the call's target itself calls the argument at `position`.
fn applies(program: &Program, link: &Link, position: usize) -> bool {
    let calls_parameter = |&target: &MethodId| {
        let body = &program.method(target).body;
        let calls = body.events.iter().filter(|event| matches!(event.action, Action::Call { is_virtual: true, .. }));
        let mut receivers = calls.filter_map(|event| *event.operands.first()?);
        receivers.any(|(value, _)| matches!(body.values[value as usize].origin, Origin::Parameter(n) if usize::from(n) == position))
    };
    matches!(link, Link::Targets(targets) if targets.iter().any(calls_parameter))
}

fn is_anonymous(program: &Program, class: Symbol) -> bool {
    let suffix = program.class(class).and_then(|class| class.digest.name.rsplit_once('$'));
    suffix.is_some_and(|(_, suffix)| suffix.starts_with(|c: char| c.is_ascii_digit()))
}

fn is_ui_method(program: &Program, id: MethodId) -> bool {
    let method = program.method(id);
    let is_marked = |id| program.method(id).on_ui_thread || is_ui_listener(program, program.owner(id).id);
    method.on_ui_thread
        || !method.name.starts_with('<') && program.declarations(program.owner(id).id, method.selector).any(is_marked)
}

fn is_ui_listener(program: &Program, class: Symbol) -> bool {
    let name = program.class(class).map_or("", |class| &class.digest.name);
    name.starts_with("java/awt/event/") && name.ends_with("Listener")
        || name.starts_with("javax/swing/event/") && name.ends_with("Listener")
}
