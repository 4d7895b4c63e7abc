//! SPIN on the exported models, beside `check`. SPIN's time is its search alone, without building the verifier.

use std::path::Path;
use std::process::Command;

use crate::measure::{measure, words};
use crate::models::{MODELS, Model, SMALL};

const SECONDS: u32 = 30;
/// Above this, the C compiler needs many minutes for the verifier.
const MOST_LINES: usize = 1000;

pub fn run(stalemate: &Path, scratch: &Path) {
    if Command::new("spin").arg("-V").output().is_err() {
        return println!("SPIN is not installed.");
    }
    println!("| model | SPIN | seconds | `check`, seconds | ratio | `--no-reduce`, states a second against SPIN's |");
    println!("| --- | --- | ---: | ---: | ---: | ---: |");
    for (index, model) in MODELS.iter().enumerate() {
        let (file, lines) = model.write(scratch);
        if lines <= MOST_LINES {
            compare(stalemate, model, &file, index < SMALL);
        }
    }
}

fn compare(stalemate: &Path, model: &Model, file: &Path, is_small: bool) {
    let Some((seconds, states)) = search(stalemate, model, file) else {
        return println!("| {} | verifier not built | | | | |", model.name);
    };
    let ours = model.check(stalemate, file, &[], 5).seconds;
    let (answer, above) = states.map_or(("no answer".to_owned(), "over "), |states| (format!("{states} states"), ""));
    let engine = states.filter(|_| is_small).map_or(String::new(), |states| {
        let raw = model.check(stalemate, file, &["--no-reduce", "--jobs=2"], 3);
        format!("{:.1}", raw.states as f64 / raw.seconds / (states / seconds))
    });
    println!("| {} | {answer} | {seconds:.2} | {ours:.3} | {above}{:.0} | {engine} |", model.name, seconds / ours);
}

/// The time of the search, and the states that it stored if it came to an answer.
fn search(stalemate: &Path, model: &Model, file: &Path) -> Option<(f64, Option<f64>)> {
    let folder = file.parent()?;
    let export = [vec![stalemate.into()], words("export --to promela --output model.pml"), vec![file.into()]].concat();
    let compile = words("timeout 240 cc -w -O2 -DSAFETY -DNOFAIR -DMEMLIM=8000 -DVECTORSZ=4096 -o pan pan.c");
    [export, words("spin -a model.pml"), compile].iter().all(|step| measure(step, folder).code == 0).then_some(())?;
    let pan = measure(&words(&format!("timeout --signal=KILL {SECONDS} ./pan -n -m100000 -w24")), folder);
    let gave_up = ["MEMLIM", "depth too small"].iter().any(|complaint| pan.stdout.contains(complaint));
    let stored = pan.stdout.lines().find(|line| line.contains("states, stored")).filter(|_| !gave_up);
    let states = stored.and_then(|line| line.split_whitespace().next()?.parse().ok());
    let agrees = pan.stdout.contains("errors: 0") == (model.verdict() == "clean");
    assert!(states.is_none() || agrees, "SPIN disagrees on {}", model.name);
    Some((pan.seconds, states))
}
