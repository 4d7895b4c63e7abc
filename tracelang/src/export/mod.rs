//! Trace programs in the languages of other model checkers.

mod java;
mod promela;

pub use java::java;
pub use promela::promela;

use crate::{Comparison, Guard, ObjectId, Program, Relation, Statement, ThreadId};

/// Safe in Promela, C and Java: the number keeps it apart from every keyword and every other name.
fn identifier(name: &str, mark: char, id: u32) -> String {
    let letters: String = name.chars().filter(char::is_ascii_alphanumeric).take(40).collect();
    format!(
        "{}_{mark}{id}",
        Some(letters.trim_start_matches(char::is_numeric)).filter(|l| !l.is_empty()).unwrap_or("x")
    )
}

fn object_name(program: &Program, id: ObjectId) -> String {
    identifier(&program.objects[id as usize].name, 'o', id)
}

fn thread_name(program: &Program, id: ThreadId) -> String {
    identifier(&program.threads[id as usize].name, 't', id)
}

/// Text that can end neither a comment nor a string, and that holds no escape.
fn harmless(text: &str) -> String {
    text.chars().take(200).map(|c| if c.is_ascii_alphanumeric() || " .#$-".contains(c) { c } else { '_' }).collect()
}

/// A trailing comment with the statement's source line, or nothing.
fn origin(program: &Program, statement: &Statement) -> String {
    let location = statement.site.and_then(|site| program.sites[site as usize].location.as_ref());
    location.map(|at| format!("  /* {}:{} */", harmless(&at.file), at.line)).unwrap_or_default()
}

/// For each thread, the thread that has a `start` for it.
fn starters(program: &Program) -> Vec<Option<ThreadId>> {
    let mut starters = vec![None; program.threads.len()];
    for (starter, thread) in (0..).zip(&program.threads) {
        for statement in &thread.body {
            if let crate::Op::Start(started) = statement.op {
                starters[started as usize] = Some(starter);
            }
        }
    }
    starters
}

/// Both languages write a guard as C does, given how they write a variable and a number.
fn expression(guard: &Guard, variable: impl Fn(ObjectId) -> String, number: impl Fn(i64) -> String) -> String {
    let term = |&(factor, id): &(i64, ObjectId)| match factor {
        1 => variable(id),
        _ => format!("{} * {}", number(factor), variable(id)),
    };
    let comparison = |Comparison { terms, relation, constant }: &Comparison| {
        format!("{} {} {}", joined(terms.iter().map(term), " + ", "0"), symbol(*relation), number(*constant))
    };
    let alternative = |all: &Vec<Comparison>| joined(all.iter().map(comparison), " && ", "true");
    joined(guard.alternatives.iter().map(alternative), " || ", "false")
}

fn joined(parts: impl Iterator<Item = String>, separator: &str, when_empty: &str) -> String {
    parts.reduce(|all, part| all + separator + &part).unwrap_or_else(|| when_empty.to_owned())
}

fn symbol(relation: Relation) -> &'static str {
    match relation {
        Relation::Equal => "==",
        Relation::NotEqual => "!=",
        Relation::Less => "<",
        Relation::LessOrEqual => "<=",
        Relation::Greater => ">",
        Relation::GreaterOrEqual => ">=",
    }
}
