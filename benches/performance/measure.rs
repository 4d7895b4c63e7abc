//! Times whole processes with GNU `time`, and compiles the Java programs that are measured.

use std::ffi::{OsStr, OsString};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

pub struct Measured {
    pub seconds: f64,
    /// The peak of the largest process.
    pub megabytes: f64,
    pub code: i32,
    pub stdout: String,
}

pub fn measure(words: &[impl AsRef<OsStr>], folder: &Path) -> Measured {
    let peak = folder.join("peak-memory");
    let mut time = Command::new("time");
    time.args(["--quiet", "--format", "%M", "--output"]).arg(&peak).args(words).current_dir(folder);
    let start = Instant::now();
    let output = time.stderr(Stdio::null()).output().expect("the benchmarks need GNU time");
    let seconds = start.elapsed().as_secs_f64();
    let kilobytes: f64 = fs::read_to_string(peak).ok().and_then(|text| text.trim().parse().ok()).expect("a peak");
    let (code, stdout) = (output.status.code().unwrap_or(-1), String::from_utf8_lossy(&output.stdout).into_owned());
    Measured { seconds, megabytes: kilobytes / 1024.0, code, stdout }
}

pub fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    let mut values = Vec::from_iter(values);
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

pub fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

pub fn words(text: &str) -> Vec<OsString> {
    text.split(' ').map(OsString::from).collect()
}

/// The binary with `options`, in front of `command`.
pub fn under(stalemate: &Path, options: &str, command: &[OsString]) -> Vec<OsString> {
    [&[stalemate.into()], &words(options)[..], &["--".into()], command].concat()
}

pub fn files_below(folder: &Path, extension: &str) -> Vec<PathBuf> {
    let paths = walkdir::WalkDir::new(folder).sort_by_file_name().into_iter().flatten().map(|entry| entry.into_path());
    paths.filter(|path| path.extension() == Some(OsStr::new(extension))).collect()
}

/// Into `scratch`, where `java` finds them without a class path.
pub fn compile_programs(scratch: &Path) {
    let sources = files_below(&project("benches/performance/java"), "java");
    assert!(Command::new("javac").arg("-d").arg(scratch).args(sources).status().is_ok_and(|status| status.success()));
}
