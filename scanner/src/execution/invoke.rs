//! Calls: dispatch, contexts and the bounds on recursion.

use bytecode::Access;

use super::control::SAMPLED_ROUNDS;
use super::heap::{Context, Kind, Slot};
use super::locks::{Mode, Sync};
use super::machine::{Activation, Machine};
use super::routine::{Call, Dispatch, Lambda, Routine};
use super::value::{Identity, ObjectId, Value, identity};
use crate::program::{MethodId, is_followed_jdk_class};
use crate::symbol::Symbol;

/// A method that locks or compares its arguments is run once for each combination of them, up to this many.
const MOST_COMBINATIONS: usize = 100;
const MOST_IMPLEMENTATIONS: usize = 4;
const LONGEST_RECURSION: usize = 24;

/// All that the outcome of a call in a shared context depends on, as a hash.
pub type Invocation = Identity;

/// Joins the outcomes of the ways in which one call can go.
#[derive(Default)]
struct Outcomes(Option<(Value, Sync)>);

impl Outcomes {
    fn add(&mut self, mut sync: Sync, attempt: impl FnOnce(&mut Sync) -> Option<Value>) {
        match (attempt(&mut sync), &mut self.0) {
            (None, _) => {}
            (Some(value), None) => self.0 = Some((value, sync)),
            (Some(value), Some((values, syncs))) => {
                *values = values.join(&value);
                syncs.join(&sync);
            }
        }
    }

    fn finish(self, sync: &mut Sync) -> Option<Value> {
        let value;
        (value, *sync) = self.0?;
        Some(value)
    }
}

impl Machine<'_> {
    /// `None` if the call cannot return.
    pub fn invoke(&mut self, call: &Call, arguments: &[Value], at: Context, sync: &mut Sync) -> Option<Value> {
        if call.dispatch == Dispatch::Virtual {
            return self.dispatch(call, arguments, at, sync);
        }
        let target = self.program.select(call.owner, call.selector);
        let receiver =
            arguments.first().filter(|_| call.dispatch == Dispatch::Direct).and_then(|first| first.ids().first());
        match target.filter(|&target| self.is_followed(target, receiver.copied())) {
            Some(target) => {
                self.initialise(self.program.owner(target).id, sync);
                self.enter(target, arguments.to_vec(), at, sync)
            }
            None => self.model(call, arguments, at, sync),
        }
    }

    fn dispatch(&mut self, call: &Call, arguments: &[Value], at: Context, sync: &mut Sync) -> Option<Value> {
        let receivers = arguments.first()?;
        self.spend(receivers.ids().len())?;
        let (mut outcomes, mut modelled) = (Outcomes::default(), Vec::new());
        for &receiver in receivers.ids() {
            let here = if receivers.only().is_some() { at } else { at.then(receiver) };
            if let Kind::Lambda(lambda) = self.heap[receiver].kind.clone()
                // Scala adds a suffix for each specialisation.
&& lambda.method_name.split('$').next() == call.name.split('$').next()
            {
                outcomes.add(sync.clone(), |sync| self.call_lambda(receiver, &lambda, &arguments[1..], here, sync));
                continue;
            }
            let targets = self.targets(receiver, call.selector);
            modelled.extend(targets.is_empty().then_some(receiver));
            for target in targets {
                let (arguments, sync) = narrowed(arguments, 0, receiver, sync);
                self.mirror_contents(call, &arguments);
                outcomes.add(sync, |sync| self.enter(target, arguments, here, sync));
            }
        }
        if !modelled.is_empty() || receivers.ids().is_empty() {
            let mut arguments = arguments.to_vec();
            arguments[0] = receivers.filtered(|id| modelled.binary_search(&id).is_ok());
            outcomes.add(sync.clone(), |sync| self.model(call, &arguments, at, sync));
        }
        outcomes.finish(sync)
    }

    /// The followed methods that a virtual call on the object may select.
    pub fn targets(&self, receiver: ObjectId, selector: Symbol) -> Vec<MethodId> {
        let (program, class) = (self.program, self.heap[receiver].class);
        let mut targets = Vec::from_iter(program.select(class, selector));
        if targets.is_empty() && self.heap.is_opaque(receiver) && self.is_own(class) {
            targets.extend(program.descendants(class).filter_map(|heir| program.select(heir.id, selector)));
            targets.sort_unstable();
            targets.dedup();
        }
        targets.retain(|&target| self.is_followed(target, Some(receiver)));
        targets.truncate(MOST_IMPLEMENTATIONS);
        targets
    }

    fn is_followed(&self, method: MethodId, receiver: Option<ObjectId>) -> bool {
        let owner = self.program.owner(method);
        let is_listed =
            |class| self.program.class(class).is_some_and(|class| is_followed_jdk_class(&class.digest.name));
        let is_synchronized_class = |class| {
            let mut concrete = self.program.ancestors(class).iter().filter_map(|&above| self.program.class(above));
            concrete.any(|above| !above.digest.has(Access::ABSTRACT) && is_listed(above.id))
        };
        self.is_own(owner.id)
            || is_listed(owner.id)
                && match receiver {
                    Some(receiver) => is_synchronized_class(self.heap[receiver].class),
                    None => self.program.method(method).name.starts_with("synchronized"),
                }
    }

    pub fn call_lambda(
        &mut self,
        id: ObjectId,
        lambda: &Lambda,
        given: &[Value],
        at: Context,
        sync: &mut Sync,
    ) -> Option<Value> {
        let target = &lambda.target;
        let made = (target.name == "<init>").then(|| {
            self.initialise(target.owner, sync);
            Value::object(self.allocate(at.then(id), target.owner, Kind::Plain))
        });
        let mut arguments = Vec::from_iter(made.clone());
        for index in 0..lambda.captures as i64 {
            arguments.push(self.heap.load(id, Slot::Index(index)).with_identity(identity((id, index))));
        }
        arguments.extend_from_slice(given);
        arguments.resize(target.parameters.len() + usize::from(target.dispatch != Dispatch::Static), Value::Nothing);
        let result = self.nested(|machine| machine.invoke(target, &arguments, at, sync))?;
        Some(made.unwrap_or(result))
    }

    /// Calls a `Runnable`, a `Function` or the like on behalf of the JDK.
    pub fn apply(&mut self, functions: &Value, given: &[Value], at: Context, sync: &mut Sync) -> Option<Value> {
        let mut outcomes = Outcomes::default();
        for &id in functions.ids() {
            let at = at.then(id);
            match (self.heap[id].kind.clone(), self.functional_method(id)) {
                (Kind::Lambda(lambda), _) => {
                    outcomes.add(sync.clone(), |sync| self.call_lambda(id, &lambda, given, at, sync))
                }
                (_, Some(method)) => {
                    let arguments = [&[Value::object(id)], given].concat();
                    outcomes.add(sync.clone(), |sync| self.enter(method, arguments, at, sync));
                }
                _ => outcomes.add(sync.clone(), |sync| self.nested(|machine| machine.run_wrapped(id, at, sync))),
            }
        }
        if functions.ids().is_empty() { Some(Value::Nothing) } else { outcomes.finish(sync) }
    }

    fn functional_method(&self, id: ObjectId) -> Option<MethodId> {
        let program = self.program;
        let names = ["run", "call", "compute", "accept", "apply", "invoke", "test", "compare", "get"];
        let mut methods = self.callbacks(id);
        if let Some(class) =
            program.class(self.heap[id].class).filter(|class| self.is_own(class.id) && methods.is_empty())
        {
            // Its interface is missing.
            methods.extend(
                class.digest.methods.iter().filter_map(|method| program.method_named(class.id.member(method.selector))),
            );
        }
        names.iter().find_map(|name| methods.iter().copied().find(|&method| program.method(method).name == *name))
    }

    /// The object's own methods that code outside the input knows how to call.
    pub fn callbacks(&self, id: ObjectId) -> Vec<MethodId> {
        let (program, class) = (self.program, self.heap[id].class);
        let foreign = program.ancestors(class).iter().filter(|&&above| above != Symbol::OBJECT && !self.is_own(above));
        let declared = foreign.filter_map(|&above| program.class(above)).flat_map(|above| &above.digest.methods);
        let selected = declared
            .filter(|method| !method.name.starts_with('<'))
            .filter_map(|method| program.select(class, method.selector));
        let mut callbacks: Vec<_> = selected.filter(|&method| self.is_own(program.owner(method).id)).collect();
        callbacks.sort_unstable();
        callbacks.dedup();
        callbacks
    }

    pub fn enter(&mut self, method: MethodId, arguments: Vec<Value>, at: Context, sync: &mut Sync) -> Option<Value> {
        let Some(routine) = self.routine(method) else { return Some(Value::UNKNOWN) };
        let Some(open) =
            self.argument_to_split(method, &routine, &arguments).filter(|_| at.depth < self.precision.depth)
        else {
            return self.nested(|machine| machine.enter_once(method, &routine, arguments, at, sync));
        };
        let mut outcomes = Outcomes::default();
        for &id in arguments[open].ids() {
            self.spend(arguments.len())?;
            let (arguments, sync) = narrowed(&arguments, open, id, sync);
            outcomes.add(sync, |sync| self.enter(method, arguments, at.then(id), sync));
        }
        outcomes.finish(sync)
    }

    fn argument_to_split(&self, method: MethodId, routine: &Routine, arguments: &[Value]) -> Option<usize> {
        let open = arguments.iter().position(|value| value.ids().len() > 1)?;
        let is_peer = |other: &Value| other.ids().iter().any(|id| arguments[open].ids().binary_search(id).is_ok());
        let has_peer = arguments.iter().enumerate().any(|(index, other)| index != open && is_peer(other));
        let is_sensitive = routine.is_sensitive || self.program.method(method).has(Access::SYNCHRONIZED);
        let combinations =
            arguments.iter().fold(1_usize, |product, value| product.saturating_mul(value.ids().len().max(1)));
        // Two of a kind may be put in order further down. If that is too much, a lower precision makes fewer of them.
        (has_peer && self.is_own(self.program.owner(method).id) || is_sensitive && combinations <= MOST_COMBINATIONS)
            .then_some(open)
    }

    fn enter_once(
        &mut self,
        method: MethodId,
        routine: &Routine,
        arguments: Vec<Value>,
        at: Context,
        sync: &mut Sync,
    ) -> Option<Value> {
        let Some(mut arguments) = self.bound_recursion(method, arguments, at) else { return Some(Value::Nothing) };
        if at.depth < self.precision.depth {
            return self.activate(method, routine, arguments, Context { depth: at.depth + 1, ..at.then(method) }, sync);
        }
        let maker = arguments.first().and_then(Value::only).map(|first| self.heap[first].site);
        let at = Context { id: identity((self.site(), method, maker)), is_shared: true, ..at };
        for argument in arguments.iter_mut().filter(|argument| argument.objects().is_none()) {
            *argument = Value::UNKNOWN;
        }
        let objects: Vec<_> = arguments.iter().map(Value::ids).collect();
        let invocation = identity((at.id, objects, self.moment(sync), sync.held_objects()));
        if let Some(known) = self.pass.results.get(&invocation) {
            return Outcomes(known.clone()).finish(sync).or(Some(Value::Nothing));
        }
        self.pass.results.insert(invocation, None);
        let result = self.activate(method, routine, arguments, at, sync)?;
        self.pass.results.insert(invocation, Some((result.clone().with_identity(0), sync.clone())));
        Some(result)
    }

    /// Like a loop, a recursion is followed exactly, then with sampled numbers so that it reaches its base case, and
    /// then cut off.
    fn bound_recursion(&self, method: MethodId, arguments: Vec<Value>, at: Context) -> Option<Vec<Value>> {
        let (mut rounds, mut guessed, mut repeats) = (0, 0, 0);
        for outer in self.stack.iter().filter(|outer| outer.method == method) {
            if outer.thread == self.pass.thread
                && outer.arguments.iter().zip(&arguments).all(|(old, new)| old.is_like(new))
            {
                repeats += 1;
            }
            if repeats > SAMPLED_ROUNDS.min(self.precision.guessed_rounds)
                || at.depth >= self.precision.depth && rounds > 0
            {
                return None;
            }
            rounds += 1;
            guessed += usize::from(outer.has_guessed);
        }
        let most = self.precision.rounds.min(LONGEST_RECURSION);
        match (rounds + 1_usize).saturating_sub(most).max((guessed + 1).saturating_sub(self.precision.guessed_rounds)) {
            0 => Some(arguments),
            1..=SAMPLED_ROUNDS => Some(arguments.into_iter().map(Value::sampled).collect()),
            _ => None,
        }
    }

    fn activate(
        &mut self,
        method: MethodId,
        routine: &Routine,
        arguments: Vec<Value>,
        at: Context,
        sync: &mut Sync,
    ) -> Option<Value> {
        let mut slots = Vec::with_capacity(routine.locals + 4);
        for (index, &width) in routine.widths.iter().enumerate() {
            slots.extend(
                [arguments.get(index).cloned().unwrap_or_default(), Value::Padding].into_iter().take(width.into()),
            );
        }
        slots.resize(routine.locals, Value::Padding);
        let declared = self.program.method(method);
        let monitor = declared.has(Access::SYNCHRONIZED).then(|| match declared.has(Access::STATIC) {
            true => self.class_object(self.program.owner(method).id),
            false => arguments.first().cloned().unwrap_or_default(),
        });
        self.pass.entered.insert(method);
        let (line, thread) = (declared.first_line, self.pass.thread);
        self.stack.push(Activation { method, line, step: 0, thread, arguments, has_guessed: false, open_paths: 0 });
        let mut inside = sync.clone();
        monitor.iter().for_each(|monitor| self.acquire(monitor, Mode::Monitor, &mut inside));
        let result = self.run(routine, slots, at, &mut inside);
        self.stack.pop();
        monitor.iter().for_each(|_| inside.leave_monitor());
        result.inspect(|_| *sync = inside)
    }
}

/// The arguments and held locks, given that the argument at `position` is the object `id`.
fn narrowed(arguments: &[Value], position: usize, id: ObjectId, sync: &Sync) -> (Vec<Value>, Sync) {
    let identity = arguments[position].identity();
    let is_affected =
        |index: usize, value: &Value| index == position || (identity != 0 && value.identity() == identity);
    let narrow = |(index, value): (usize, &Value)| {
        if is_affected(index, value) { value.filtered(|other| other == id) } else { value.clone() }
    };
    (arguments.iter().enumerate().map(narrow).collect(), sync.narrowed(identity, id))
}
