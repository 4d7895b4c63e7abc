//! Sixteen trace programs shaped like recordings, and how long `check` takes on each.

use std::fs;
use std::path::{Path, PathBuf};

use fastrand::Rng;

use crate::measure::{measure, median};

pub struct Model {
    pub name: &'static str,
    build: fn() -> String,
    /// Lines that must be among the blocked ones. Without any, the model has no deadlock.
    blocked: &'static [&'static str],
}

const fn model(name: &'static str, build: fn() -> String, blocked: &'static [&'static str]) -> Model {
    Model { name, build, blocked }
}

/// The first [`SMALL`] can be searched without any reduction.
pub const MODELS: [Model; 16] = [
    model("philosophers-7", || philosophers(7, 2, false), &[]),
    model("butler-6", || philosophers(6, 2, true), &[]),
    model("buffer-3x3", || buffer(3, 2, 2, "notifyall"), &[]),
    model("stack-5", || stack(5, 6, false), &[]),
    model("server-2", || server(2, 3, false), &[]),
    model("phases-6", || phases(6, 4), &[]),
    model("philosophers-200", || philosophers(200, 20, false), &[]),
    model("butler-24", || philosophers(24, 5, true), &[]),
    model("buffer-8x8", || buffer(8, 5, 3, "notifyall"), &[]),
    model("buffer-8x8-notify", || buffer(8, 5, 3, "notify"), &["Buffer.java:11", "Buffer.java:21"]),
    model("stack-31", || stack(30, 6, false), &[]),
    model("stack-31-planted", || stack(30, 6, true), &["Buffer.java:11", "Stats.java:5"]),
    model("server-12", || server(9, 18, false), &[]),
    model("server-12-planted", || server(9, 18, true), &["Factory.java:80", "Client.java:90", "Sweeper.java:12"]),
    model("phases-32", || phases(32, 20), &[]),
    model("bank-3m", || bank(8, 100_000, 1000), &["Bank.java:11", "Audit.java:6"]),
];
pub const SMALL: usize = 6;

/// The median of several checks, each of which gave the right answer.
pub struct Checked {
    pub seconds: f64,
    pub megabytes: f64,
    pub states: u64,
}

pub fn run(stalemate: &Path, scratch: &Path) {
    println!("| model | lines | verdict | states | seconds | MB |\n| --- | ---: | --- | ---: | ---: | ---: |");
    for model in &MODELS {
        let (file, lines) = model.write(scratch);
        let Checked { seconds, megabytes, states } = model.check(stalemate, &file, &[], 5);
        println!("| {} | {lines} | {} | {states} | {seconds:.3} | {megabytes:.0} |", model.name, model.verdict());
    }
}

impl Model {
    /// Returns the file and its number of lines.
    pub fn write(&self, scratch: &Path) -> (PathBuf, usize) {
        let (file, text) = (scratch.join(format!("{}.tl", self.name)), (self.build)());
        fs::write(&file, &text).expect("a writable folder");
        (file, text.lines().count())
    }

    pub fn verdict(&self) -> &'static str {
        if self.blocked.is_empty() { "clean" } else { "deadlock" }
    }

    pub fn check(&self, stalemate: &Path, file: &Path, options: &[&str], times: usize) -> Checked {
        let mut words = vec![stalemate.as_os_str(), "check".as_ref(), "--format=json".as_ref(), file.as_os_str()];
        words.extend(options.iter().map(std::ffi::OsStr::new));
        let runs = Vec::from_iter((0..times).map(|_| measure(&words, file.parent().expect("a folder"))));
        let report: serde_json::Value = serde_json::from_str(&runs[0].stdout).expect("a report");
        let deadlocks = report["deadlocks"].as_array().into_iter().flatten();
        let locations = deadlocks
            .flat_map(|deadlock| deadlock["blocked"].as_array().into_iter().flatten())
            .map(|stuck| &stuck["location"]);
        let lines =
            Vec::from_iter(locations.map(|at| format!("{}:{}", at["file"].as_str().unwrap_or_default(), at["line"])));
        let is_right = report["verdict"] == self.verdict()
            && self.blocked.iter().all(|line| lines.iter().any(|found| found == line));
        assert!(is_right && runs.iter().all(|run| run.code == runs[0].code), "wrong answer on {}", self.name);
        Checked {
            seconds: median(runs.iter().map(|run| run.seconds)),
            megabytes: median(runs.iter().map(|run| run.megabytes)),
            states: report["stats"]["states"].as_u64().expect("a number of states"),
        }
    }
}

fn each(count: usize, text: impl FnMut(usize) -> String) -> String {
    (0..count).map(text).collect()
}

/// A main thread starts and joins one thread for each body.
fn program(declarations: &str, bodies: impl IntoIterator<Item = String>) -> String {
    let threads = Vec::from_iter(bodies.into_iter().enumerate().map(|(n, body)| format!("thread t{n} {{\n{body}}}\n")));
    let starts = each(threads.len(), |n| format!("start t{n} @ Main.java:1\n"));
    let joins = each(threads.len(), |n| format!("join t{n} @ Main.java:2\n"));
    format!("tracelang 1\n{declarations}thread main {{\n{starts}{joins}}}\n{}", threads.concat())
}

fn locks(name: &str, count: usize) -> String {
    each(count, |n| format!("lock {name}{n}\n"))
}

fn locked(lock: &str, site: &str, inner: &str) -> String {
    format!("acquire {lock} @ {site}\n{inner}release {lock}\n")
}

fn nested(name: &str, [first, second]: [usize; 2], [outer, inner]: [&str; 2]) -> String {
    locked(&format!("{name}{first}"), outer, &locked(&format!("{name}{second}"), inner, ""))
}

fn queue(name: &str) -> String {
    format!("lock {name}\nvar {name}_n = 0\n")
}

fn put(queue: &str, capacity: usize, signal: &str) -> String {
    let wait = format!("while {queue}_n >= {capacity} {{\nwait {queue} @ Buffer.java:11\n}}\n");
    locked(queue, "Buffer.java:10", &format!("{wait}add {queue}_n 1\n{signal} {queue}\n"))
}

fn take(queue: &str, signal: &str) -> String {
    let wait = format!("while {queue}_n <= 0 {{\nwait {queue} @ Buffer.java:21\n}}\n");
    locked(queue, "Buffer.java:20", &format!("{wait}add {queue}_n -1\n{signal} {queue}\n"))
}

/// Forks taken in one global order, or left then right with a butler who seats all but one.
fn philosophers(count: usize, meals: usize, butler: bool) -> String {
    let meal = |left: usize| {
        let right = (left + 1) % count;
        let forks = if butler { [left, right] } else { [left.min(right), left.max(right)] };
        let eat = nested("fork", forks, ["Table.java:10", "Table.java:11"]);
        if butler { format!("down seats @ Table.java:9\n{eat}up seats\n") } else { eat }
    };
    let declarations = format!("{}semaphore seats = {}\n", locks("fork", count), count - 1);
    program(&declarations, (0..count).map(|n| meal(n).repeat(meals)))
}

/// Producers and consumers on one monitor, where `notify` can wake the wrong side.
fn buffer(pairs: usize, items: usize, capacity: usize, signal: &str) -> String {
    let (producer, consumer) = (put("q", capacity, signal).repeat(items), take("q", signal).repeat(items));
    program(&queue("q"), [vec![producer; pairs], vec![consumer; pairs]].concat())
}

/// A pipeline of bounded buffers. Planted: one last put holds a lock that its taker needs.
fn stack(stages: usize, messages: usize, planted: bool) -> String {
    let stage = |n: usize| {
        let receive = if n > 0 { take(&format!("q{}", n - 1), "notifyall") } else { String::new() };
        let send = if n + 1 < stages { put(&format!("q{n}"), 2, "notifyall") } else { String::new() };
        let usual = [locked("stats", "Stats.java:5", ""), receive.clone(), send.clone()].concat().repeat(messages - 1);
        let last_send = if planted && n == stages / 2 { locked("stats", "Stats.java:9", &send) } else { send };
        [usual, receive, last_send].concat()
    };
    program(&format!("lock stats\n{}", each(stages - 1, |n| queue(&format!("q{n}")))), (0..stages).map(stage))
}

/// Workers drain a queue and nest locks in order. Planted: an inversion, and a notification that can be lost.
fn server(workers: usize, requests: usize, planted: bool) -> String {
    let mut rng = Rng::with_seed(1);
    let stop = locked("sweeper", "Sweeper.java:30", "set stop 1\nnotifyall sweeper\n");
    let mut bodies = vec![put("q", 4, "notifyall").repeat(workers * requests) + &stop];
    for worker in 0..workers {
        let client = format!("client{worker}");
        bodies.push(each(requests, |request| {
            let store = locked(&format!("store{}", rng.u32(..6)), "Store.java:40", &locked("log", "Log.java:7", ""));
            let usual = take("q", "notifyall") + &locked(&client, "Client.java:30", &store.repeat(2));
            let inversion = locked(&client, "Client.java:60", &locked("factory", "Factory.java:80", ""));
            if planted && (worker, request) == (3, requests - 2) { usual + &inversion } else { usual }
        }));
    }
    let sweep =
        each(workers, |n| locked("factory", "Factory.java:20", &locked(&format!("client{n}"), "Client.java:90", "")));
    let wait = "wait sweeper @ Sweeper.java:12\n";
    let rest = if planted { wait.to_owned() } else { format!("while stop == 0 {{\n{wait}}}\n") };
    bodies.push(sweep + &locked("sweeper", "Sweeper.java:10", &rest));
    let declarations = [
        &queue("q"),
        "var stop = 0\nlock factory\nlock sweeper\nlock log\n",
        &locks("store", 6),
        &locks("client", workers),
    ];
    program(&declarations.concat(), bodies)
}

/// The lock order flips each round, and a barrier keeps the rounds apart.
fn phases(count: usize, rounds: usize) -> String {
    let round = |own: usize, round: usize| {
        let (low, high) = (own.min((own + 1) % count), own.max((own + 1) % count));
        let (cells, site) =
            if round.is_multiple_of(2) { ([low, high], "Grid.java:10") } else { ([high, low], "Grid.java:11") };
        nested("cell", cells, [site, "Grid.java:20"])
            + &format!("add arrived{round} 1\nawait arrived{round} >= {count} @ Grid.java:30\n")
    };
    let declarations = locks("cell", count) + &each(rounds, |n| format!("var arrived{n} = 0\n"));
    program(&declarations, (0..count).map(|own| each(rounds, |number| round(own, number))))
}

/// Ordered transfers, and one audit that locks in the other order.
fn bank(tellers: usize, transfers: usize, accounts: usize) -> String {
    let mut rng = Rng::with_seed(1);
    let mut pair = || {
        let one = rng.usize(..accounts);
        let other = (one + rng.usize(1..accounts)) % accounts;
        [one.min(other), one.max(other)]
    };
    let pairs = Vec::from_iter((0..tellers * transfers).map(|_| pair()));
    let teller = |pairs: &[[usize; 2]]| each(transfers, |n| nested("acct", pairs[n], ["Bank.java:10", "Bank.java:11"]));
    let [low, high] = pairs[pairs.len() - transfers / 2];
    let audit = nested("acct", [high, low], ["Audit.java:5", "Audit.java:6"]);
    program(&locks("acct", accounts), pairs.chunks(transfers).map(teller).chain([audit]))
}
