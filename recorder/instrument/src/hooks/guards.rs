//! Hooks before the tests of shared state.

use super::{Hook, Method, OBJECT};
use crate::anchor::Purpose;
use crate::guards::{Guard, NUMBER_ARGUMENTS, OBJECT_ARGUMENTS, Plan};
use bytecode::op::*;
use protocol::meta::Role;

pub(crate) fn add(method: &mut Method, plan: &Plan) {
    let body = method.body;
    method
        .sites
        .extend(plan.unconditional.iter().map(|&wait| (body.anchor(wait, Purpose::Own), Role::UnconditionalWait)));
    for Guard { before, anchor, objects, numbers, region } in &plan.guards {
        method.sites.push((*anchor, Role::Guard(region.clone())));
        method.before(*before, |code| {
            let code = (0..OBJECT_ARGUMENTS).fold(code, |code, argument| match objects.get(argument) {
                Some(&local) => code.load(OBJECT, local),
                None => code.op(ACONST_NULL),
            });
            let code = (0..NUMBER_ARGUMENTS).fold(code, |code, argument| match numbers.get(argument) {
                Some(&(local, of_type)) => code.load(of_type, local).widen(of_type),
                None => code.op(LCONST_0),
            });
            code.own_class(body.class).anchor(*anchor).hook("Guards", "test", "(***JJLjava/lang/Class;I)V")
        });
    }
}
