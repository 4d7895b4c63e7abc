//! Finds the classes whose initialisation can take part in a deadlock: it may block, or it may need itself by way
//! of another class. Every use of such a class costs a hook, so only code from the same jar or folder is followed.

use crate::calls::entry_at;
use crate::classes::{Body, Location, Scope};
use bytecode::op::*;
use bytecode::{Access, Class};
use fxhash::{FxHashMap, FxHashSet};
use protocol::codes::Call;
use std::sync::Arc;

const MOST_METHODS: usize = 48;
const MOST_CLASSES: usize = 32;

/// What initialising one class does, apart from initialising others.
#[derive(Default)]
struct Summary {
    blocks: bool,
    needs: Vec<String>,
}

#[derive(Default)]
pub(crate) struct Initialisers {
    summaries: FxHashMap<(Location, String), Arc<Summary>>,
    risks: FxHashMap<(Location, String), bool>,
}

/// The class that the instruction initialises if nobody has yet.
pub(crate) fn initialised_by<'s>(scope: &Scope<'s>, body: &Body<'s>, index: usize) -> Option<&'s Class<'s>> {
    match body.opcode(index) {
        NEW => scope.neighbour(body.created(index)?),
        GETSTATIC | PUTSTATIC => {
            scope.neighbour(body.member(index)?.class).and_then(|_| Some(scope.field_at(body, index)?.class))
        }
        INVOKESTATIC => {
            scope.neighbour(body.call(index)?.class).and_then(|_| Some(scope.declaration(body.call(index)?)?.0))
        }
        _ => None,
    }
}

impl Initialisers {
    pub fn is_risky<'s>(&mut self, scope: &Scope<'s>, class: &'s Class<'s>) -> bool {
        if class.method("<clinit>", "()V").is_none() {
            return false;
        }
        let key = (scope.home, class.name.to_string());
        if let Some(&known) = self.risks.get(&key) {
            return known;
        }
        let is_risky = self.blocks_or_needs_itself(scope, class);
        self.risks.insert(key, is_risky);
        is_risky
    }

    fn blocks_or_needs_itself<'s>(&mut self, scope: &Scope<'s>, start: &'s Class<'s>) -> bool {
        let mut reached = vec![start];
        for next in 0..MOST_CLASSES {
            let Some(&class) = reached.get(next) else { break };
            let summary = self.summary(scope, class);
            if summary.blocks || summary.needs.iter().any(|needed| *needed == start.name) {
                return true;
            }
            for needed in summary.needs.iter().filter_map(|name| scope.neighbour(name)) {
                if reached.iter().all(|known| known.name != needed.name) {
                    reached.push(needed);
                }
            }
        }
        false
    }

    fn summary<'s>(&mut self, scope: &Scope<'s>, class: &'s Class<'s>) -> Arc<Summary> {
        let key = (scope.home, class.name.to_string());
        self.summaries.entry(key).or_insert_with(|| Arc::new(summarise(scope, class))).clone()
    }
}

fn summarise<'s>(scope: &Scope<'s>, class: &'s Class<'s>) -> Summary {
    let mut summary = Summary { blocks: false, needs: class.superclass.iter().map(|name| name.to_string()).collect() };
    let initialiser = class.methods.iter().position(|method| method.name == "<clinit>");
    let mut bodies = Vec::from_iter(initialiser.and_then(|index| scope.body(class, index)));
    let mut seen = FxHashSet::default();
    for next in 0..MOST_METHODS {
        let Some(&body) = bodies.get(next) else { break };
        summary.blocks |= body.is_synchronized();
        for index in body.indices() {
            summary.blocks |=
                body.opcode(index) == MONITORENTER || entry_at(scope, body, index).is_some_and(|it| may_block(it.call));
            let used =
                initialised_by(scope, body, index).filter(|used| used.name != class.name && !is_part_of(used, class));
            if let Some(used) = used.filter(|used| !summary.needs.iter().any(|known| *known == used.name)) {
                summary.needs.push(used.name.to_string());
            }
            let is_near = body.call(index).is_some_and(|call| scope.neighbour(call.class).is_some());
            bodies.extend(is_near.then(|| scope.named_callee(body, index)).flatten().filter(|it| seen.insert(it.id())));
        }
    }
    summary
}

/// Nothing else can name an anonymous class, so no second thread can start initialising it.
fn is_part_of(used: &Class, outer: &Class) -> bool {
    let suffix = used.name.strip_prefix(&*outer.name).and_then(|rest| rest.strip_prefix('$'));
    suffix.is_some_and(|suffix| {
        suffix.starts_with(|it: char| it.is_ascii_digit())
            || used.access.has(Access::ENUM) && used.superclass.as_ref() == Some(&outer.name)
    })
}

fn may_block(call: Call) -> bool {
    use Call::*;
    matches!(
        call,
        Wait | UninterruptibleWait
            | Join
            | Down
            | UninterruptibleDown
            | AwaitLatch
            | AwaitBarrier
            | AwaitAdvance
            | Put
            | Transfer
            | Take
            | Get
            | Close
            | Lock
            | LockInterruptibly
            | StampedWrite
            | StampedRead
            | Spawn
    )
}
