//! Numbers the call stacks at which events happen.

use std::collections::HashMap;

use protocol::meta::{Anchor, Frame, Meta};

use crate::agent::Agent;
use crate::jvmti::{Jvmti, Method};
use crate::locked;

const DEEPEST_STACK: usize = 64;
/// An event has 24 bits for its place.
const MOST_PLACES: u32 = (1 << 24) - 1;

#[derive(Default)]
pub struct Places {
    ids: HashMap<(Anchor, Vec<(Method, i64)>), u32>,
    /// `None` for a method that stacks leave out.
    methods: HashMap<Method, Option<Described>>,
    last_id: u32,
}

struct Described {
    frame: Frame,
    lines: Vec<(i64, u32)>,
}

impl Places {
    /// A class that is redefined keeps its methods' ids, but not their offsets.
    pub fn forget_methods(&mut self) {
        self.methods.clear();
    }

    fn frame(&mut self, jvmti: Jvmti, method: Method, offset: i64) -> Option<Frame> {
        let Described { frame, lines } =
            self.methods.entry(method).or_insert_with(|| describe(jvmti, method)).as_ref()?;
        let line = lines.iter().filter(|(start, _)| *start <= offset).max_by_key(|(start, _)| start);
        Some(Frame { line: line.map_or(0, |&(_, line)| line), ..frame.clone() })
    }
}

/// The id of the current thread's stack at `anchor`.
pub fn current(agent: &Agent, anchor: Anchor) -> u32 {
    let key = (anchor, agent.jvmti.stack::<DEEPEST_STACK>());
    let mut places = locked(&agent.places);
    if let Some(&id) = places.ids.get(&key) {
        return id;
    } else if places.last_id == MOST_PLACES {
        return 0;
    }
    let frames = key.1.iter().filter_map(|&(method, offset)| places.frame(agent.jvmti, method, offset)).collect();
    places.last_id += 1;
    let id = places.last_id;
    agent.write(&Meta::Place { id, anchor, frames });
    places.ids.insert(key, id);
    id
}

fn describe(jvmti: Jvmti, method: Method) -> Option<Described> {
    let class = jvmti.declaring_class(method)?;
    let name = jvmti.class_name(&class)?;
    // Only hidden classes, such as lambdas, have a dot in their names.
    if name.contains('.') || name.starts_with("java/stalemate/") || name.starts_with("java/lang/invoke/") {
        return None;
    }
    let file = jvmti.source_file(&class).unwrap_or_default();
    let frame = Frame { class: name.replace('/', "."), method: jvmti.method_name(method)?, file, line: 0 };
    Some(Described { frame, lines: jvmti.lines(method) })
}
