//! How long `run` takes on the corpus, replay included.

use std::fs;
use std::path::Path;
use std::process::Command;

use crate::measure::{files_below, measure, median, project, under, words};

pub fn run(stalemate: &Path, scratch: &Path) {
    measure(&[&[stalemate.into()], &words("annotations --output annotations.jar")[..]].concat(), scratch);
    let mut runs: Vec<(bool, f64, f64)> = Vec::new();
    for source in files_below(&project("tests/corpus"), "java") {
        let text = fs::read_to_string(&source).expect("a source file");
        if text.contains("// jdk: ") {
            continue;
        }
        let mut javac = Command::new("javac");
        javac.args(["-cp", "annotations.jar", "-d", "."]).arg(&source).current_dir(scratch);
        assert!(javac.status().is_ok_and(|status| status.success()));
        let command =
            words(&format!("java -cp .:annotations.jar {}", source.file_stem().unwrap_or_default().display()));
        // Some programs hang in every run, and so have no plain time.
        let plain = measure(&[&words("timeout --foreground --signal=KILL 10")[..], &command].concat(), scratch);
        if plain.code == 0 {
            let whole = measure(&under(stalemate, "run", &command), scratch);
            runs.push((text.contains("// expect: clean"), plain.seconds, whole.seconds));
        }
    }
    println!("| programs | median plain run | median `run` | within three plain runs and a second |");
    println!("| --- | --- | --- | --- |");
    for (name, clean) in [("with a deadlock", false), ("clean", true)] {
        let group = || runs.iter().filter(|run| run.0 == clean);
        let (plain, whole) = (median(group().map(|run| run.1)), median(group().map(|run| run.2)));
        let within = group().filter(|(_, plain, whole)| *whole <= 3.0 * plain + 1.0).count();
        println!("| {name} | {plain:.2} s | {whole:.2} s | {within} of {} |", group().count());
    }
}
