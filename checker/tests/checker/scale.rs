//! Programs far beyond any search. The correct ones are proved so without storing a state.

use stalemate_checker::check;
use tracelang::{Kind, Program};

use crate::support::{Summary, options, short, summaries};

fn locked(lock: &str, line: u32, inner: &str) -> String {
    format!("acquire {lock} @{line}; {inner}; release {lock};")
}

fn nested(outer: &str, inner: &str, line: u32) -> String {
    locked(outer, line, &locked(inner, line + 1, ""))
}

fn times(count: usize, body: &str) -> String {
    format!("repeat {count} {{ {body} }}")
}

fn each(count: usize, text: impl Fn(usize) -> String) -> String {
    (0..count).map(text).collect()
}

/// A main thread starts and joins one thread for each body.
fn program(declarations: &str, bodies: &[String]) -> Program {
    let main = each(bodies.len(), |n| format!("start t{n};")) + &each(bodies.len(), |n| format!("join t{n} @99;"));
    short(&format!(
        "{declarations}; thread main {{ {main} }} {}",
        each(bodies.len(), |n| format!("thread t{n} {{ {} }}", bodies[n]))
    ))
}

fn producers_and_consumers(declarations: &str, puts: &[usize], put: &str, takes: &[usize], take: &str) -> Program {
    let bodies = puts.iter().map(|&count| times(count, put)).chain(takes.iter().map(|&count| times(count, take)));
    program(declarations, &Vec::from_iter(bodies))
}

pub fn buffer(puts: &[usize], takes: &[usize], capacity: u32, signal: &str) -> Program {
    let put = locked("q", 1, &format!("while n >= {capacity} {{ wait q @2 }} add n 1; {signal} q"));
    let take = locked("q", 3, &format!("while n <= 0 {{ wait q @4 }} add n -1; {signal} q"));
    producers_and_consumers("lock q; var n = 0", puts, &put, takes, &take)
}

#[track_caller]
fn is_proved(program: &Program) {
    let outcome = check(program, &options());
    assert_eq!((outcome.findings.len(), outcome.states, outcome.exhaustive), (0, 0, true));
}

#[track_caller]
fn finds(program: &Program, kind: Kind, lines: &[u32]) {
    let (found, wanted): (_, Summary) =
        (summaries(&check(program, &options())), (kind, lines.iter().copied().collect()));
    assert!(found.contains(&wanted), "{found:?}");
}

const PUTS: &[usize] = &[30, 41, 7, 22, 50];
const TAKES: &[usize] = &[13, 60, 25, 19, 31, 2];

#[test]
fn bounded_buffers() {
    is_proved(&buffer(PUTS, TAKES, 3, "notifyall"));
    finds(&buffer(PUTS, TAKES, 2, "notify"), Kind::Communication, &[2, 4]);
    is_proved(&buffer(PUTS, TAKES, 6, "notify"));
    finds(&buffer(&[9; 8], &[9; 8], 7, "notify"), Kind::Communication, &[2, 4]);

    let put = locked("q", 1, "while n == 3 { wait room } add n 1; notify items");
    let take = locked("q", 2, "while n == 0 { wait items } add n -1; notify room");
    is_proved(&producers_and_consumers(
        "lock q; condition room of q; condition items of q; var n = 0",
        PUTS,
        &put,
        TAKES,
        &take,
    ));

    let (put, take) = ("down room; up items", "down items; up room");
    is_proved(&producers_and_consumers("semaphore room = 3; semaphore items = 0", PUTS, put, TAKES, take));

    let put = locked("q", 1, "while n == 3 { wait q } if n == 0 { notifyall q } add n 1");
    let take = locked("q", 2, "while n == 0 { wait q } add n -1; if n == 2 { notifyall q }");
    is_proved(&producers_and_consumers("lock q; var n = 0", PUTS, &put, TAKES, &take));
}

#[test]
fn a_pool_of_objects_that_are_made_on_demand() {
    let borrow = |how: &str| {
        let take = locked("p", 1, &format!("while idle <= 0 && made >= 2 {{ wait free @2 }} {how}"));
        take + &locked("p", 3, "add idle 1; notify free")
    };
    let (make, reuse) = (borrow("assume idle <= 0; add made 1"), borrow("assume idle > 0; add idle -1"));
    let tasks = each(60, |n| format!("thread t{n} pool workers {{ {} }}", if n < 2 { &make } else { &reuse }));
    let main = each(60, |n| format!("start t{n};"));
    let objects = "lock p; condition free of p; var idle = 0; var made = 0; pool workers = 6";
    is_proved(&short(&format!("{objects}; thread main {{ {main} }} {tasks}")));
}

#[test]
fn a_home_made_read_write_lock() {
    let read = locked("m", 1, "while writing != 0 || queued > 0 { wait m } add readers 1")
        + &locked("m", 2, "add readers -1; if readers == 0 { notifyall m }");
    let write =
        locked("m", 3, "add queued 1; while writing != 0 || readers > 0 { wait m } add queued -1; set writing 1")
            + &locked("m", 4, "set writing 0; notifyall m");
    is_proved(&producers_and_consumers(
        "lock m; var readers = 0; var queued = 0; var writing = 0",
        PUTS,
        &read,
        TAKES,
        &write,
    ));
}

#[test]
fn philosophers() {
    let table = |seats: usize| {
        let meal =
            |n: usize| format!("down seats; {} up seats", nested(&format!("f{n}"), &format!("f{}", (n + 1) % 40), 1));
        let forks = each(40, |n| format!("lock f{n};"));
        program(
            &format!("{forks} semaphore seats = {seats}"),
            &Vec::from_iter((0..40).map(|n| times(1 + n % 5, &meal(n)))),
        )
    };
    is_proved(&table(39));
    finds(&table(40), Kind::Resource, &[2]);
}

#[test]
fn a_barrier_keeps_phases_apart() {
    let round = |round: usize| {
        let nesting = if round.is_multiple_of(2) { nested("a", "b", 1) } else { nested("b", "a", 3) };
        format!("{nesting} add arrived{round} 1; await arrived{round} >= 12;")
    };
    is_proved(&program(
        &format!("lock a; lock b; {}", each(30, |n| format!("var arrived{n} = 0;"))),
        &vec![each(30, round); 12],
    ));
}

#[test]
fn thousands_of_tasks_in_waves() {
    let waves = |joins: &dyn Fn(usize) -> bool| {
        let task = |n: usize| if (n / 1000).is_multiple_of(2) { nested("a", "b", 1) } else { nested("b", "a", 3) };
        let wave = |wave: usize| {
            let tasks = || 1000 * wave..1000 * (wave + 1);
            let joined = tasks().filter(|&n| joins(n)).map(|n| format!("join t{n};"));
            String::from_iter(tasks().map(|n| format!("start t{n};")).chain(joined))
        };
        let tasks = each(4000, |n| format!("thread t{n} pool p {{ {} }}", task(n)));
        short(&format!("lock a; lock b; pool p = 4; thread main {{ {} }} {tasks}", each(4, wave)))
    };
    is_proved(&waves(&|_| true));
    finds(&waves(&|n| n != 2500), Kind::Resource, &[2, 4]);
}

#[test]
fn one_inversion_deep_in_assumed_orders() {
    // Whoever takes the gate out of turn shuts out the thread that it waits for.
    let turn = |own: usize, round: usize| {
        let needed = round + usize::from(own > 0);
        locked("gate", 9, &format!("assume progress{} >= {needed}; set progress{own} {}", (own + 5) % 6, round + 1))
    };
    let end = |own: usize| [nested("a", "b", 1), nested("b", "a", 3)].get(own).cloned().unwrap_or_default();
    let bodies = Vec::from_iter((0..6).map(|own| each(200, |round| turn(own, round)) + &end(own)));
    let declarations = format!("lock gate; lock a; lock b; {}", each(6, |n| format!("var progress{n} = 0;")));
    finds(&program(&declarations, &bodies), Kind::Resource, &[2, 4]);
}
