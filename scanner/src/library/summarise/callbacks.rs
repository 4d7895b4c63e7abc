//! Follows lambdas and anonymous classes into the methods that call them.

use bytecode::Access;

use super::{Walker, here};
use crate::digest::{Digest, Event, Origin};
use crate::library::calls::{closure_methods, uncast};
use crate::library::lock::{Hold, Lock, Pair, Root, Route};
use crate::symbol::Symbol;

impl Walker<'_> {
    /// A virtual call on a lambda that this method made, or on a parameter that may be one.
    pub fn call_closure(&mut self, event: &Event, selector: Symbol, held: &[Hold]) {
        let Some(&Some((value, _))) = event.operands.first() else { return };
        let wanted = self.objects[value as usize];
        if selector == Symbol::TO_STRING && wanted.class == Symbol::OBJECT {
            let (wanted, route) = (Lock::new(Root::Unknown, Symbol::OBJECT), here(event.line));
            return self.add(Pair {
                held: held.to_vec(),
                wanted,
                callback: Some(selector),
                on_ui_thread: false,
                route,
            });
        }
        let is_function = self.program.class(wanted.class).is_none_or(|class| is_functional(&class.digest));
        if is_function && wanted.path.fields().is_empty() {
            let pair = Pair {
                held: held.to_vec(),
                wanted,
                callback: Some(selector),
                on_ui_thread: false,
                route: here(event.line),
            };
            self.call_back(event, 0, selector, pair);
        }
    }

    pub fn apply(&mut self, event: &Event, position: usize, held: &[Hold]) {
        let Some((value, _)) = event.operands[position] else { return };
        let class = self.program.class(self.body.values[value as usize].class);
        if let Origin::Lambda { selector, .. } = self.body.values[value as usize].origin
            && class.is_some_and(|class| class.digest.name.starts_with("java/util/function/"))
        {
            let wanted = self.objects[value as usize];
            let pair =
                Pair { held: held.to_vec(), wanted, callback: None, on_ui_thread: false, route: here(event.line) };
            self.call_back(event, position, selector, pair);
        }
    }

    /// `outer` leads to a call of `selector` on the event's operand at `position`.
    pub fn call_back(&mut self, event: &Event, position: usize, selector: Symbol, outer: Pair) {
        let Some(&Some((value, _))) = event.operands.get(position) else { return };
        // Scala's lambdas implement a variant of the method that is called.
        let interface = self.program.class(self.body.values[uncast(self.body, value) as usize].class);
        let is_specialised = interface.is_none_or(|interface| interface.digest.name.starts_with("scala/"));
        let arguments = match &self.body.values[uncast(self.body, value) as usize].origin {
            Origin::Parameter(number) if *number > 0 || self.program.method(self.id).has(Access::STATIC) => {
                return self.add(outer);
            }
            Origin::Lambda { captured, selector: own, .. } if *own == selector || is_specialised => {
                captured.iter().map(|value| value.map(|value| self.objects[value as usize])).collect()
            }
            Origin::New => vec![Some(self.objects[value as usize])],
            _ => return,
        };
        let is_lambda = matches!(self.body.values[uncast(self.body, value) as usize].origin, Origin::Lambda { .. });
        let program = self.program;
        for target in closure_methods(program, self.body, value)
            .filter(|&id| is_lambda || program.method(id).selector == selector)
        {
            for index in 0..self.summaries[target as usize].pairs.len() {
                let lifted = self.lift(target, index, &arguments, &outer.held, outer.route.line);
                let Some(mut pair) = lifted.filter(|pair| pair.callback.is_none()) else { continue };
                pair.held[outer.held.len()..].iter_mut().for_each(|hold| hold.depth += outer.route.calls);
                let (calls, guesses) = (outer.route.calls + pair.route.calls, outer.route.guesses + pair.route.guesses);
                pair.route = Route { then: pair.route.next, calls, guesses, ..outer.route };
                self.add(pair);
            }
        }
    }
}

fn is_functional(class: &Digest) -> bool {
    class.has(Access::INTERFACE) && class.methods.iter().filter(|method| method.has(Access::ABSTRACT)).count() == 1
}
