//! Runs the JDK's tools for the build scripts.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

pub fn tool(name: &str) -> Command {
    let in_home = env::var_os("JAVA_HOME").map(|home| Path::new(&home).join("bin").join(name));
    let mut command = Command::new(in_home.filter(|path| path.is_file()).unwrap_or_else(|| name.into()));
    command.env_remove("JAVA_TOOL_OPTIONS").arg("-J-XX:TieredStopAtLevel=1");
    command
}

pub fn run(command: &mut Command) {
    let program = command.get_program().to_owned();
    match command.status() {
        Ok(status) => assert!(status.success(), "{program:?} failed; building Stalemate needs JDK 17 or later"),
        Err(error) => panic!("cannot run {program:?}: {error}; building Stalemate needs JDK 17 or later"),
    }
}

/// An empty folder, so that nothing is left of an earlier build.
pub fn fresh_folder(path: PathBuf) -> PathBuf {
    if path.exists() {
        fs::remove_dir_all(&path).expect("the build folder is writable");
    }
    fs::create_dir_all(&path).expect("the build folder is writable");
    path
}

pub fn files_in(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).unwrap_or_else(|error| panic!("cannot read {}: {error}", folder.display()));
    let mut files: Vec<PathBuf> = entries.flatten().map(|entry| entry.path()).collect();
    files.sort();
    files
}
