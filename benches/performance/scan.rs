//! Scans all of `java.base`, and again after one class has changed.

use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::measure::{measure, median};

const RUNS: u8 = 3;

pub fn run(stalemate: &Path, scratch: &Path) {
    let classes = extract_java_base(scratch);
    println!("| scan of `java.base` | seconds | MB | methods analysed | findings |\n| --- | --: | --: | --: | --: |");
    let row = |title: &str, prepare: &dyn Fn(u8)| {
        let options = ["scan", "--format", "json", "--cache", "cache"].map(OsStr::new);
        let words = [&[stalemate.as_os_str()], &options[..], &[classes.as_os_str()]].concat();
        let runs = Vec::from_iter((0..RUNS).map(|run| {
            prepare(run);
            measure(&words, scratch)
        }));
        let report: serde_json::Value = serde_json::from_str(&runs[0].stdout).expect("a report");
        let (seconds, megabytes) =
            (median(runs.iter().map(|run| run.seconds)), median(runs.iter().map(|run| run.megabytes)));
        let findings = report["deadlocks"].as_array().map_or(0, Vec::len);
        println!("| {title} | {seconds:.2} | {megabytes:.0} | {} | {findings} |", report["stats"]["reanalysed"]);
    };
    row("first", &|_| _ = fs::remove_dir_all(scratch.join("cache")));
    row("nothing changed", &|_| {});
    row("`ZipFile` changed", &|run| rename_method(&classes.join("java/util/zip/ZipFile.class"), "ensureOpen", run));
    row("`Hashtable` changed", &|run| {
        rename_method(&classes.join("java/util/Hashtable.class"), "addEntry", run);
    });
}

fn extract_java_base(scratch: &Path) -> PathBuf {
    let path = std::env::var_os("PATH").unwrap_or_default();
    let javac = std::env::split_paths(&path).find_map(|folder| folder.join("javac").canonicalize().ok());
    let bin = javac.as_deref().and_then(Path::parent).expect("a JDK on the PATH");
    let mut jimage = Command::new(bin.join("jimage"));
    jimage.args(["extract", "--include", "regex:/java.base/.*", "--dir"]).arg(scratch).arg(bin.join("../lib/modules"));
    assert!(jimage.status().is_ok_and(|status| status.success()));
    scratch.join("java.base")
}

/// Puts the number of the run in place of the last letter of a private method's name.
fn rename_method(class: &Path, name: &str, run: u8) {
    let mut bytes = fs::read(class).expect("a class of java.base");
    let constant = [&[1, 0, name.len() as u8], &name.as_bytes()[..name.len() - 1]].concat();
    let start = bytes.windows(constant.len()).position(|window| window == constant).expect("the method");
    bytes[start + constant.len()] = b'0' + run;
    fs::write(class, bytes).expect("a writable class");
}
