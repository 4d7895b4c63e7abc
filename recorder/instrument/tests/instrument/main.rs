//! The instrumenter on classes from javac. Whether the JVM accepts the result is tested end to end.

mod mutation;
mod render;
mod settings;
mod sites;

use stalemate_instrument::{Config, Instrumenter, Origin};
use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

fn sources() -> Vec<PathBuf> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/instrument/java");
    fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect()
}

/// By name.
static CLASSES: LazyLock<BTreeMap<String, Vec<u8>>> = LazyLock::new(|| {
    let folder = tempfile::tempdir().unwrap();
    let javac =
        std::env::var_os("JAVA_HOME").map(|home| Path::new(&home).join("bin/javac")).filter(|path| path.exists());
    let mut javac = Command::new(javac.unwrap_or("javac".into()));
    assert!(javac.args(["--release", "17", "-d"]).arg(folder.path()).args(sources()).status().unwrap().success());
    let files = fs::read_dir(folder.path()).unwrap().map(|entry| entry.unwrap().path());
    files.map(|path| (path.file_stem().unwrap().to_str().unwrap().to_owned(), fs::read(&path).unwrap())).collect()
});

fn instrumenter(config: Config) -> Instrumenter {
    let instrumenter = Instrumenter::new(config);
    instrumenter.add_classes(CLASSES.values().cloned().collect());
    instrumenter
}

fn sites(instrumenter: &Instrumenter, class: &str, origin: Origin) -> Vec<String> {
    let patched = instrumenter.transform(&CLASSES[class], origin).unwrap_or_default();
    patched.sites.iter().map(|(_, role)| render::role(role)).collect()
}
