//! Compiles Java programs and runs the binary on them.

use std::ffi::{OsStr, OsString};
use std::fs;
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Output, Stdio};
use std::sync::LazyLock;

use serde_json::Value;
use tempfile::TempDir;

pub const BINARY: &str = env!("CARGO_BIN_EXE_stalemate");

pub fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

pub struct Jdk {
    pub home: PathBuf,
    pub version: u32,
}

impl Jdk {
    fn at(home: PathBuf) -> Option<Self> {
        let release = fs::read_to_string(home.join("release")).ok()?;
        let version = release.split("JAVA_VERSION=\"").nth(1)?.split(['.', '"', '-']).next()?.parse().ok()?;
        (version >= 17 && home.join("bin/javac").is_file()).then_some(Self { home, version })
    }

    pub fn tool(&self, name: &str) -> PathBuf {
        self.home.join("bin").join(name)
    }

    /// Into `classes`, with the annotation library on the class path.
    pub fn compile(&self, sources: &[PathBuf], classes: &Path) {
        let mut javac = Command::new(self.tool("javac"));
        javac.args(["-J-XX:TieredStopAtLevel=1", "-encoding", "UTF-8", "-cp"]).arg(&*ANNOTATIONS);
        succeed(javac.arg("-d").arg(classes).args(sources));
    }

    /// `words` are JVM options, then a main class and its arguments.
    pub fn java(&self, classes: &Path, words: &[&str]) -> Vec<OsString> {
        let class_path = std::env::join_paths([classes, &*ANNOTATIONS]).unwrap();
        [self.tool("java").into(), "-cp".into(), class_path].into_iter().chain(words.iter().map(Into::into)).collect()
    }

    /// One of `tests/jvm/programs`.
    pub fn program(&self, words: &[&str]) -> Vec<OsString> {
        static CLASSES: LazyLock<PathBuf> = LazyLock::new(|| {
            let classes = build_folder("programs");
            oldest_jdk().compile(&java_files(&project("tests/jvm/programs")), &classes);
            classes
        });
        self.java(&CLASSES, words)
    }
}

/// The oldest and the newest that are installed.
pub fn jdks() -> &'static [Jdk] {
    static JDKS: LazyLock<Vec<Jdk>> = LazyLock::new(|| {
        let path = std::env::var_os("PATH").unwrap_or_default();
        let on_path = std::env::split_paths(&path).find_map(|folder| folder.join("javac").canonicalize().ok());
        let homes = (std::env::var_os("JAVA_HOME").map(PathBuf::from).into_iter())
            .chain(on_path.and_then(|javac| Some(javac.parent()?.parent()?.to_owned())))
            .chain(fs::read_dir("/usr/lib/jvm").into_iter().flatten().flatten().map(|entry| entry.path()));
        let mut jdks: Vec<Jdk> = homes.filter_map(Jdk::at).collect();
        assert!(!jdks.is_empty(), "the tests need JDK 17 or later");
        jdks.sort_by_key(|jdk| jdk.version);
        jdks.dedup_by_key(|jdk| jdk.version);
        jdks.drain(1..(jdks.len() - 1).max(1));
        jdks
    });
    &JDKS
}

pub fn oldest_jdk() -> &'static Jdk {
    &jdks()[0]
}

static ANNOTATIONS: LazyLock<PathBuf> = LazyLock::new(|| {
    let jar = build_folder("annotations").join("annotations.jar");
    succeed(Command::new(BINARY).args(["annotations", "--output"]).arg(&jar));
    jar
});

/// For what several tests share. It lies in cargo's target folder.
pub fn build_folder(name: &str) -> PathBuf {
    tempfile::Builder::new().prefix(name).tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap().keep()
}

pub fn java_files(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let mut files: Vec<PathBuf> = paths.filter(|path| path.extension() == Some(OsStr::new("java"))).collect();
    files.sort();
    files
}

pub fn succeed(command: &mut Command) -> Output {
    let output = command.output().unwrap_or_else(|error| panic!("cannot run {command:?}: {error}"));
    let (stdout, stderr) = (String::from_utf8_lossy(&output.stdout), String::from_utf8_lossy(&output.stderr));
    assert!(output.status.success(), "{command:?} failed:\n{stdout}{stderr}");
    output
}

pub fn is_running(pid: u64) -> bool {
    fs::read_to_string(format!("/proc/{pid}/stat")).is_ok_and(|status| !status.contains(") Z "))
}

pub fn signal(name: &str, pid: u64) {
    succeed(Command::new("sh").arg("-c").arg(format!("kill -{name} {pid}")));
}

/// A user's working folder.
pub struct Desk(TempDir);

#[derive(Debug)]
pub struct Answer {
    pub code: i32,
    /// `Null` when none was written.
    pub report: Value,
    pub stdout: String,
    pub stderr: String,
}

impl Desk {
    pub fn new() -> Self {
        Self(tempfile::Builder::new().prefix("a desk ").tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// The binary with `words`, asked for a JSON report if the verb gives one, and then `-- command` if there is one.
    pub fn command(&self, words: &[&str], command: &[OsString]) -> Command {
        let mut stalemate = Command::new(BINARY);
        stalemate.current_dir(self.0.path()).args(words).stdin(Stdio::null());
        if ["run", "check", "replay", "scan"].contains(&words[0]) && !words.contains(&"--format") {
            stalemate.args(["--format", "json", "--output"]).arg(self.path("report.json"));
        }
        stalemate.args((!command.is_empty()).then_some("--")).args(command);
        stalemate.stdout(Stdio::piped()).stderr(Stdio::piped());
        stalemate
    }

    pub fn stalemate(&self, words: &[&str], command: &[OsString]) -> Answer {
        self.finish(self.command(words, command).spawn().unwrap())
    }

    pub fn finish(&self, child: Child) -> Answer {
        let output = child.wait_with_output().unwrap();
        let path = self.path("report.json");
        let report = fs::read(&path).map_or(Value::Null, |bytes| serde_json::from_slice(&bytes).unwrap_or_default());
        let _ = fs::remove_file(path);
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Answer {
            code: output.status.code().unwrap_or(-1),
            report,
            stdout: text(&output.stdout),
            stderr: text(&output.stderr),
        }
    }

    /// Starts a program that prints its process id when it is ready, and waits for that.
    pub fn start(&self, words: &[&str], command: &[OsString]) -> (Child, u64) {
        let mut child = self.command(words, command).spawn().unwrap();
        let mut line = String::new();
        BufReader::new(child.stdout.as_mut().unwrap()).read_line(&mut line).unwrap();
        let pid = line.trim().parse().unwrap_or_else(|_| panic!("no process id in {line:?}"));
        (child, pid)
    }
}

impl Answer {
    pub fn deadlocks(&self) -> &[Value] {
        self.report["deadlocks"].as_array().unwrap_or_else(|| panic!("no report: {self:#?}"))
    }

    /// The exit code, the verdict, and each finding's kind and status.
    #[track_caller]
    pub fn expect(&self, code: i32, verdict: &str, findings: &[&str]) {
        let describe =
            |found: &Value| format!("{} {}", found["kind"].as_str().unwrap(), found["status"].as_str().unwrap());
        let found: Vec<String> = self.deadlocks().iter().map(describe).collect();
        assert!(self.code == code && self.report["verdict"] == verdict && found == findings, "{self:#?}");
    }
}
