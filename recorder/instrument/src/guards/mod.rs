//! Reads from the bytecode the conditions that control waits and notifications.

use crate::classes::{Body, FieldInfo, Location, Scope, package_of};

#[derive(Default)]
pub(crate) struct Watch {
    annotated: bool,
}

impl Watch {
    pub fn rescan(&mut self, _: Location) {}
    pub fn prepare(&mut self, scope: &Scope) {
        let classes = scope.package(package_of(&scope.own.name), scope.home);
        self.annotated |=
            classes.iter().any(|class| {
                class.pool.constants().iter().any(
                    |it| matches!(it, bytecode::Constant::Utf8(text) if text.starts_with("stalemate/annotations/")),
                )
            });
    }
    pub fn is_annotated(&self) -> bool {
        self.annotated
    }
    pub fn reads_field(&self, _: FieldInfo) -> bool {
        false
    }
    pub fn reads_receiver(&self, _: &Scope, _: &Body, _: usize) -> bool {
        false
    }
}
