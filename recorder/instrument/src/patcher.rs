//! Gives each method of one class the hooks that its treatment calls for.

use crate::Patched;
use crate::calls::{hook_class, is_wait_or_notify};
use crate::classes::{Scope, dotted};
use crate::guards::{Plan, Watch};
use crate::hooks::{self, Method};
use crate::initialisers::Initialisers;
use crate::policy::Treatment;
use bytecode::patch::ClassPatch;
use protocol::codes::Call;
use protocol::meta::Anchor;

/// What has been learnt about the application from the classes seen so far.
#[derive(Default)]
pub(crate) struct Knowledge {
    pub watch: Watch,
    initialisers: Initialisers,
}

pub(crate) struct Patcher<'p, 's> {
    pub scope: &'p Scope<'s>,
    pub treatment: Treatment,
    pub gates: &'p [Anchor],
    pub knowledge: &'p mut Knowledge,
}

impl<'s> Patcher<'_, 's> {
    pub fn patch(mut self) -> Option<Patched> {
        let (scope, class) = (self.scope, self.scope.own);
        let plans =
            if self.treatment == Treatment::Application { self.knowledge.watch.plans(scope) } else { Vec::new() };
        let mut patch = ClassPatch::new(class);
        let mut patched = Patched::default();
        for body in scope.bodies(class) {
            let mut method = Method::new(scope, body, &mut patch.constants);
            self.add_hooks(&mut method, plans.get(body.index).unwrap_or(&Plan::default()));
            let Method { patch: edits, sites, .. } = method;
            match (!edits.is_empty()).then(|| patch.apply(&edits)) {
                Some(Err(error)) => {
                    patched.notes.push(format!("{}.{} is not watched: {error}", dotted(&class.name), body.method.name));
                }
                _ => patched.sites.extend(sites),
            }
        }
        if !patch.is_changed() && patched.notes.is_empty() {
            return None;
        }
        Some(match patch.finish() {
            Ok(bytes) => Patched { bytes, ..patched },
            Err(error) => {
                let notes = vec![format!("{} is not watched: {error}", dotted(&class.name))];
                Patched { bytes: class.bytes.to_vec(), sites: Vec::new(), notes }
            }
        })
    }

    /// Hooks before one instruction run in the order in which they are added here.
    fn add_hooks(&mut self, method: &mut Method<'_, 's>, plan: &Plan) {
        let Knowledge { watch, initialisers } = &mut *self.knowledge;
        let is_gate = |anchor| self.gates.contains(&anchor);
        match self.treatment {
            Treatment::Fixed => hooks::jdk::add(method),
            Treatment::JdkWaits => {
                hooks::jdk::add(method);
                hooks::calls::add(method, &Watch::default(), |call| hook_class(call) == "Calls");
            }
            Treatment::JdkLocks => {
                hooks::jdk::add(method);
                // An annotation's predicate may call a synchronized collection.
                let is_wrapper = method.body.class.name.starts_with("java/util/Collections$");
                hooks::monitors::add(method, |anchor| is_wrapper || is_gate(anchor));
                hooks::calls::add(method, &Watch::default(), is_locking);
            }
            Treatment::Tool => {
                hooks::monitors::add(method, is_gate);
                hooks::handles::add(method);
                hooks::fields::add(method, &Watch::default(), &[]);
                hooks::calls::add(method, &Watch::default(), |_| true);
            }
            Treatment::Application => {
                hooks::tests::add(method);
                hooks::guards::add(method, plan);
                hooks::monitors::add(method, |anchor| watch.is_annotated() || is_gate(anchor));
                hooks::inits::add(method, initialisers);
                // These borrow the spare locals, which the hooks of a call keep until it returns.
                if watch.is_annotated() {
                    hooks::annotated::add(method);
                }
                hooks::handles::add(method);
                hooks::fields::add(method, watch, &plan.tested);
                hooks::cells::add(method, watch, &plan.tested);
                hooks::calls::add(method, watch, |_| true);
            }
        }
    }
}

fn is_locking(call: Call) -> bool {
    is_wait_or_notify(call) || hook_class(call) == "Locks"
}
