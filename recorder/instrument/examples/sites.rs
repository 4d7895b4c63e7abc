//! Prints the guards, watched writes and class uses that the instrumenter finds in a jar.
//!
//! `cargo run --release -p stalemate-instrument --example sites -- library.jar`

#[path = "../tests/instrument/render.rs"]
mod render;

use stalemate_instrument::{Config, Instrumenter, Origin};
use std::io::{BufReader, Read};
use std::path::PathBuf;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let path = PathBuf::from(std::env::args_os().nth(1).ok_or("name a jar")?);
    let mut jar = zip::ZipArchive::new(BufReader::new(std::fs::File::open(&path)?))?;
    let instrumenter = Instrumenter::new(Config::default());
    for index in 0..jar.len() {
        let mut bytes = Vec::new();
        jar.by_index(index)?.read_to_end(&mut bytes)?;
        let Some(patched) = instrumenter.transform(&bytes, Origin { jdk: false, code_source: Some(&path) }) else {
            continue;
        };
        let class = bytecode::Class::parse(&bytes)?;
        let sites = patched.sites.iter().map(|(_, role)| render::role(role));
        sites.chain(patched.notes).for_each(|line| println!("{}: {line}", class.name));
    }
    Ok(())
}
