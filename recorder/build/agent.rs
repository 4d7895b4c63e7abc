//! Compiles the Java hooks, with constants generated from the protocol's codes, for the agent to embed.

mod jdk;

use std::fmt::{Debug, Write};
use std::path::{Path, PathBuf};
use std::{env, fs};

use protocol::codes::{Call, Kind, Order, Outcome, Sort};

const HOOKS: &str = "../java/java/stalemate";

fn main() {
    println!("cargo::rerun-if-changed={HOOKS}");
    println!("cargo::rerun-if-env-changed=STALEMATE_JAVA_LINT");
    let out = PathBuf::from(env::var_os("OUT_DIR").expect("cargo sets OUT_DIR"));
    let generated = jdk::fresh_folder(out.join("generated"));
    write_constants(&generated, "Kind", Kind::ALL);
    write_constants(&generated, "Call", Call::ALL);
    write_constants(&generated, "Outcome", Outcome::ALL);
    write_constants(&generated, "Order", Order::ALL);
    write_constants(&generated, "Sort", Sort::ALL);

    let classes = jdk::fresh_folder(out.join("classes"));
    let mut javac = jdk::tool("javac");
    // The hooks run before `invokedynamic` is cheap, and inside the JDK code that it uses.
    javac.args(["-source", "17", "-target", "17", "-XDstringConcat=inline", "-encoding", "UTF-8"]);
    javac.args(["--add-exports", "java.base/jdk.internal.misc=ALL-UNNAMED"]);
    javac.args(["--add-exports", "java.base/jdk.internal.vm.annotation=ALL-UNNAMED"]);
    if env::var_os("STALEMATE_JAVA_LINT").is_some() {
        javac.args(["-Xlint:all", "-Werror"]);
    }
    // A newer javac asks for `--release`, which would hide the internal packages.
    javac.arg("-Xlint:-options").arg("-d").arg(&classes);
    jdk::run(javac.args(jdk::files_in(Path::new(HOOKS))).args(jdk::files_in(&generated)));

    let mut table = String::from("&[");
    for class in jdk::files_in(&classes.join("java/stalemate")) {
        let name = class.file_stem().unwrap_or_default().to_string_lossy();
        write!(table, "(\"java/stalemate/{name}\", include_bytes!({class:?})),").expect("a string takes any write");
    }
    fs::write(out.join("hooks.rs"), table + "]").expect("the build folder is writable");
}

fn write_constants(folder: &Path, class: &str, variants: &[impl Debug]) {
    let mut source = format!("package java.stalemate;\n\nfinal class {class} {{\n  private {class}() {{}}\n");
    for (code, variant) in variants.iter().enumerate() {
        let name = upper_snake_case(&format!("{variant:?}"));
        writeln!(source, "  static final int {name} = {code};").expect("a string takes any write");
    }
    fs::write(folder.join(format!("{class}.java")), source + "}\n").expect("the build folder is writable");
}

fn upper_snake_case(name: &str) -> String {
    let mut result = String::new();
    for letter in name.chars() {
        if letter.is_uppercase() && !result.is_empty() {
            result.push('_');
        }
        result.push(letter.to_ascii_uppercase());
    }
    result
}
