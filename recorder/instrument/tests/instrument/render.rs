//! What the instrumenter found at a site, as one line that reads like Java.

use protocol::meta::{Action, Comparison, Condition, Leaf, Read, Region, Relation, Role, Root};

pub fn role(role: &Role) -> String {
    match role {
        Role::Guard(guard) => region(guard),
        Role::Write { field, change } => {
            format!("{change:?} {}", field.as_ref().map_or("contents", |field| &field.name))
        }
        Role::UnconditionalWait => "unconditional wait".into(),
        Role::Shortcut { .. } => "shortcut".into(),
        Role::ClassUse { classes } => format!("use {}", classes.join(" ")),
        Role::Initialiser { class } => format!("initialise {class}"),
        Role::Test { name } => format!("test {name}"),
    }
}

fn region(region: &Region) -> String {
    let names: Vec<_> = region.leaves.iter().map(leaf).collect();
    let test = match &region.condition {
        Some(test) => condition(test, &names),
        None if region.shape == protocol::meta::Shape::Snapshot => names.join(", "),
        None => "?".into(),
    };
    let mut text = format!("{:?} ({test})", region.shape);
    if !region.body.is_empty() {
        let steps: Vec<_> = region.body.iter().map(|effect| action(effect.action, &names)).collect();
        text += &format!(" {{ {} }}", steps.join("; "));
    }
    region.exits.iter().fold(text, |text, exit| format!("{text} exit ({})", condition(exit, &names)))
}

fn leaf(leaf: &Leaf) -> String {
    let root = match &leaf.root {
        Root::Number(argument) => format!("n{argument}"),
        Root::Object(argument) => format!("o{argument}"),
        Root::Static => String::new(),
        Root::Class(name) => format!("{name}.class"),
        Root::CurrentThread => "thread".into(),
    };
    let fields: Vec<_> = leaf.fields.iter().map(|field| &*field.name).collect();
    let suffix = match leaf.read {
        Read::Size => ".size",
        Read::Atomic => ".get",
        Read::Cell => "[0]",
        Read::Length => ".length",
        _ => "",
    };
    format!("{}{suffix}", if fields.is_empty() { root } else { fields.join(".") })
}

fn condition(condition: &Condition, names: &[String]) -> String {
    let all =
        |tests: &Vec<Comparison>| tests.iter().map(|test| comparison(test, names)).collect::<Vec<_>>().join(" && ");
    condition.iter().map(all).collect::<Vec<_>>().join(" || ")
}

fn comparison(comparison: &Comparison, names: &[String]) -> String {
    let term = |&(factor, leaf): &(i64, usize)| match factor {
        1 => format!(" + {}", names[leaf]),
        -1 => format!(" - {}", names[leaf]),
        _ => format!(" + {factor} * {}", names[leaf]),
    };
    let relation = match comparison.relation {
        Relation::Equal => "==",
        Relation::NotEqual => "!=",
        Relation::Less => "<",
        Relation::LessOrEqual => "<=",
        Relation::Greater => ">",
        Relation::GreaterOrEqual => ">=",
    };
    let sum: String = comparison.terms.iter().map(term).collect();
    format!("{} {relation} {}", sum.trim_start_matches([' ', '+']), comparison.constant)
}

fn action(action: Action, names: &[String]) -> String {
    match action {
        Action::Acquire(lock) => format!("acquire {}", names[lock]),
        Action::Release(lock) => format!("release {}", names[lock]),
        Action::Wait { on, timed, interruptible } => {
            format!(
                "{}{}wait {}",
                if timed { "timed " } else { "" },
                if interruptible { "" } else { "deaf " },
                names[on]
            )
        }
        Action::Notify { on, all } => format!("notify{} {}", if all { "All" } else { "" }, names[on]),
        Action::Set(variable, value) => format!("{} = {value}", names[variable]),
        Action::Add(variable, amount) => format!("{} += {amount}", names[variable]),
        Action::Sleep => "sleep".into(),
    }
}
