//! Hooks for the initialisation of classes that can take part in a deadlock, and for their uses.

use super::{Hook, Method};
use crate::anchor::Purpose;
use crate::classes::dotted;
use crate::initialisers::{Initialisers, initialised_by};
use protocol::meta::Role;

pub(crate) fn add(method: &mut Method, initialisers: &mut Initialisers) {
    let (scope, body) = (method.scope, method.body);
    if body.is_initialiser() && initialisers.is_risky(scope, body.class) {
        let anchor = body.anchor(0, Purpose::Initialiser);
        method.sites.push((anchor, Role::Initialiser { class: dotted(&body.class.name) }));
        method.on_entry(|code| code.anchor(anchor).hook("Inits", "begin", "(I)V"));
        method.on_exit(|code| code.anchor(anchor).hook("Inits", "end", "(I)V"));
    }
    let mut last_use = None;
    for index in body.indices() {
        let Some(used) = initialised_by(scope, body, index) else { continue };
        if scope.lineage(&body.class.name).any(|own| own.name == used.name) {
            continue;
        }
        let lineage: Vec<_> = scope.lineage(&used.name).collect();
        let Some(farthest) = lineage.iter().rposition(|class| initialisers.is_risky(scope, class)) else { continue };
        let this_use = Some((&used.name, body.flow().map(|flow| flow.block_of(index))));
        if std::mem::replace(&mut last_use, this_use) != this_use {
            let anchor = body.anchor(index, Purpose::ClassUse);
            let classes = lineage[..=farthest].iter().map(|class| dotted(&class.name)).collect();
            method.sites.push((anchor, Role::ClassUse { classes }));
            method.before(index, |code| code.anchor(anchor).hook("Inits", "use", "(I)V"));
        }
    }
}
