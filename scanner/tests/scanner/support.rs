use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

use stalemate_scanner::{Options, Outcome, scan};
use tempfile::TempDir;

pub fn fixture(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/scanner").join(path)
}

pub fn files(folder: &Path) -> Vec<PathBuf> {
    let mut files: Vec<_> = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    files.sort();
    files
}

pub fn stem(path: &Path) -> &str {
    path.file_stem().unwrap().to_str().unwrap()
}

pub fn compile(sources: &[PathBuf], into: &Path) {
    let mut javac = Command::new("javac");
    let output =
        javac.args(["-J-XX:TieredStopAtLevel=1", "-proc:none", "-d"]).arg(into).args(sources).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
}

/// The classes of a source in `programs` or `libraries`, each of which has a package of its own.
pub fn classes(name: &str) -> PathBuf {
    static COMPILED: LazyLock<PathBuf> = LazyLock::new(|| {
        let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("scanner");
        _ = fs::remove_dir_all(&folder);
        compile(&[files(&fixture("programs")), files(&fixture("libraries"))].concat(), &folder);
        folder
    });
    COMPILED.join(name.to_lowercase())
}

pub fn copy_of(names: &[&str]) -> TempDir {
    let folder = TempDir::new().unwrap();
    for file in names.iter().flat_map(|name| files(&classes(name))) {
        fs::copy(&file, folder.path().join(file.file_name().unwrap())).unwrap();
    }
    folder
}

pub fn scan_with(path: &Path, options: &Options) -> Outcome {
    scan(&[path.to_owned()], options).unwrap()
}

pub fn scan_plainly(path: &Path) -> Outcome {
    scan_with(path, &Options::default())
}

/// What is wrong with the outcome, given the `expect` comment and the marks in the source.
pub fn fault(source: &Path, outcome: &Outcome) -> Option<String> {
    let text = fs::read_to_string(source).unwrap();
    let is_clean = text.contains("// expect: clean");
    let marked = (1..).zip(text.lines()).filter(|(_, line)| !is_clean && line.contains("// BLOCKED"));
    let marked: BTreeSet<u32> = marked.map(|(number, _)| number).collect();
    let blocked = outcome.findings.iter().flat_map(|finding| &finding.blocked);
    let reported: BTreeSet<u32> = blocked.filter_map(|stuck| Some(stuck.step.site.location.as_ref()?.line)).collect();
    let kind =
        if text.contains("// expect: deadlock mixed") { tracelang::Kind::Mixed } else { tracelang::Kind::Resource };
    let is_right =
        outcome.complete && marked == reported && outcome.findings.iter().all(|finding| finding.kind == kind);
    (!is_right).then(|| format!("{}: expected {kind:?} at {marked:?}, got {reported:?}", stem(source)))
}
