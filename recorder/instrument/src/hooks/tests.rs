//! Marks the start of each JUnit and TestNG test method.

use super::{Hook, Method, OBJECT};
use crate::anchor::Purpose;
use bytecode::Access;
use protocol::meta::Role;

const TESTNG: &str = "Lorg/testng/annotations/Test;";
const MARKERS: [&str; 7] = [
    "Lorg/junit/Test;",
    "Lorg/junit/jupiter/api/Test;",
    "Lorg/junit/jupiter/api/RepeatedTest;",
    "Lorg/junit/jupiter/api/TestFactory;",
    "Lorg/junit/jupiter/api/TestTemplate;",
    "Lorg/junit/jupiter/params/ParameterizedTest;",
    TESTNG,
];

pub(crate) fn add(method: &mut Method) {
    if is_test(method) {
        let anchor = method.body.anchor(0, Purpose::Test);
        method.sites.push((anchor, Role::Test { name: method.name() }));
        method.on_entry(|code| code.load(OBJECT, 0).anchor(anchor).hook("Threads", "test", "(*I)V"));
    }
}

fn is_test(method: &Method) -> bool {
    let (class, member) = (method.body.class, method.body.method);
    if member.access.has(Access::STATIC | Access::BRIDGE) || method.body.is_constructor() {
        return false;
    }
    let markers = class.annotations(&member.attributes).unwrap_or_default();
    let is_plain_and_public = markers.is_empty() && member.access.has(Access::PUBLIC) && member.descriptor == "()V";
    let is_junit_3 = || {
        member.name.starts_with("test") && method.scope.supertypes(&class.name).contains(&"junit/framework/TestCase")
    };
    markers.iter().any(|marker| MARKERS.contains(marker))
        || is_plain_and_public
            && (class.annotations(&class.attributes).unwrap_or_default().contains(&TESTNG) || is_junit_3())
}
