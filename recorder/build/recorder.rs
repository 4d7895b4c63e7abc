//! Builds what the binary embeds: the agent's library and the annotation jar.

mod jdk;

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

const ANNOTATIONS: &str = "../annotations-java/src/main/java/stalemate/annotations";
const AGENT_SOURCES: [&str; 5] = ["agent", "java", "instrument/src", "protocol/src", "../bytecode/src"];

fn main() {
    let out = PathBuf::from(variable("OUT_DIR"));
    for source in AGENT_SOURCES.into_iter().chain([ANNOTATIONS]) {
        println!("cargo::rerun-if-changed={source}");
    }
    build_annotations(&out);
    build_agent(&out);
}

fn variable(name: &str) -> String {
    env::var(name).unwrap_or_else(|_| panic!("cargo sets {name}"))
}

fn build_annotations(out: &Path) {
    let (jar, sources) = (out.join("annotations.jar"), jdk::files_in(Path::new(ANNOTATIONS)));
    let modified = |path: &PathBuf| fs::metadata(path).and_then(|metadata| metadata.modified()).ok();
    if sources.iter().all(|source| modified(source) < modified(&jar)) {
        return;
    }
    let classes = jdk::fresh_folder(out.join("annotations"));
    jdk::run(jdk::tool("javac").args(["--release", "8", "-Xlint:-options", "-d"]).arg(&classes).args(sources));
    let manifest = out.join("manifest.txt");
    fs::write(&manifest, "Automatic-Module-Name: stalemate.annotations\n").expect("the build folder is writable");
    jdk::run(jdk::tool("jar").arg("cfm").arg(jar).arg(manifest).arg("-C").arg(classes).arg("."));
}

/// `cargo install` installs only binaries, so the library is built by a cargo of its own.
fn build_agent(out: &Path) {
    // The outer cargo has its own folder locked. This one lies beside it, and serves every profile.
    let folder = out.ancestors().nth(4).unwrap_or(out).join("stalemate-agent");
    let target = variable("TARGET");
    let mut cargo = Command::new(variable("CARGO"));
    cargo.args(["build", "--quiet", "--package", "stalemate-agent", "--profile", "agent", "--target", &target]);
    cargo.env("CARGO_TARGET_DIR", &folder).env("CARGO_BUILD_BUILD_DIR", &folder);
    for inherited in ["CARGO_ENCODED_RUSTFLAGS", "RUSTFLAGS", "RUSTC_WORKSPACE_WRAPPER", "CLIPPY_ARGS"] {
        cargo.env_remove(inherited);
    }
    assert!(cargo.status().is_ok_and(|status| status.success()), "cannot build the agent");
    let library = folder.join(target).join("agent/libstalemate_agent.so");
    fs::copy(library, out.join("agent.so")).expect("the agent was built; Stalemate runs on Linux only");
}
