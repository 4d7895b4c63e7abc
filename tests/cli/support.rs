use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde_json::Value;
use tempfile::TempDir;

pub const STALEMATE: &str = env!("CARGO_BIN_EXE_stalemate");
pub const BANK_SOURCE: &str = include_str!("../../examples/bank/Bank.java");
/// A recording of the bank example.
pub const BANK: &str = include_str!("data/bank.tl");
pub const CLEAN: &str = "tracelang 1\nlock a\nthread main {\n  acquire a\n  release a\n}\n";

pub fn in_repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// A user's repository, in which commands run.
pub struct Project(TempDir);

#[derive(Debug)]
pub struct Outcome {
    pub code: i32,
    pub out: String,
    pub err: String,
}

impl Project {
    pub fn new() -> Self {
        let project = Self(tempfile::Builder::new().prefix("my project ").tempdir().unwrap());
        fs::create_dir(project.path(".git")).unwrap();
        project
    }

    /// With `bank.tl` and its source.
    pub fn bank() -> Self {
        let project = Self::new();
        project.write("bank.tl", BANK);
        project.write("src/main/java/Bank.java", BANK_SOURCE);
        project
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn command(&self, program: impl AsRef<Path>) -> Command {
        let mut command = Command::new(program.as_ref());
        command.current_dir(self.0.path()).stdin(Stdio::null());
        command
    }

    /// Runs stalemate with arguments that have no spaces in them.
    pub fn run(&self, arguments: &str) -> Outcome {
        Outcome::of(self.command(STALEMATE).args(arguments.split(' ')))
    }

    /// Runs a shell script, in which `"$0"` is stalemate.
    pub fn shell(&self, script: &str) -> Outcome {
        Outcome::of(self.command("sh").args(["-c", script, STALEMATE]))
    }

    pub fn check(&self, arguments: &str) -> Value {
        self.run(&format!("check --format json {arguments}")).json()
    }
}

impl Outcome {
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap_or_else(|error| panic!("cannot run {command:?}: {error}"));
        let text = |bytes| String::from_utf8_lossy(bytes).into_owned();
        Self { code: output.status.code().unwrap_or(-1), out: text(&output.stdout), err: text(&output.stderr) }
    }

    #[track_caller]
    pub fn exits(self, code: i32) -> Self {
        assert_eq!(self.code, code, "{}\n{}", self.out, self.err);
        self
    }

    #[track_caller]
    pub fn prints(self, text: &str) -> Self {
        assert!(self.out.contains(text), "no {text:?} in\n{}\n{}", self.out, self.err);
        self
    }

    #[track_caller]
    pub fn refuses(self, reason: &str) {
        assert!(self.err.contains(reason), "no {reason:?} in\n{}", self.err);
        self.exits(2);
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.out).unwrap_or_else(|error| panic!("{error}: {self:?}"))
    }
}

/// The same text as editors on other systems save it.
pub fn spellings(text: &str) -> Vec<Vec<u8>> {
    let marked = format!("\u{feff}{text}");
    vec![
        marked.clone().into_bytes(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        text.replace('\n', "\r\n").into_bytes(),
        text.replace('\n', " \t\n\n\t").into_bytes(),
        text.trim_end().into(),
    ]
}

/// A thread's name that means something to terminals, HTML, XML and JSON.
pub const HOSTILE_NAME: &str = "</script><img src=x onerror=\"document.body.remove()\">]]>&'\u{1b}[2J\u{9b}\n";

pub fn bank_with_hostile_name() -> String {
    let quoted = HOSTILE_NAME.replace('"', "\\\"").replace('\n', "\\n");
    BANK.replace("teller-1", &quoted.replace('\u{1b}', "\\u{1b}").replace('\u{9b}', "\\u{9b}"))
}
