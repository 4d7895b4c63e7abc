//! Measures the figures of docs/performance.md: `cargo bench`, or `cargo bench -- PART...`.

mod big;
mod engine;
mod measure;
mod models;
mod recorder;
mod replay;
mod scan;
mod spin;

use std::path::Path;

type Part = (&'static str, fn(&Path, &Path));

const PARTS: &[Part] = &[
    ("models", models::run),
    ("engine", engine::run),
    ("spin", spin::run),
    ("recorder", recorder::run),
    ("big", big::run),
    ("replay", replay::run),
    ("scan", scan::run),
];

fn main() {
    let chosen: Vec<String> = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    for (name, run) in PARTS.iter().filter(|(name, _)| chosen.is_empty() || chosen.iter().any(|word| word == name)) {
        let scratch = tempfile::tempdir().expect("a temporary folder");
        println!("\n## {name}\n");
        run(Path::new(env!("CARGO_BIN_EXE_stalemate")), scratch.path());
    }
}
