//! SPIN agrees with `check` on exported programs, and javac takes the exported Java.

use std::fs;
use std::path::PathBuf;

use rayon::prelude::*;

use crate::support::{Project, in_repository};

/// The programs of `data/spin` use each part of the language; those of `data/recorded` are recordings of the corpus.
fn programs() -> Vec<PathBuf> {
    let folders =
        ["spin", "recorded"].map(|folder| fs::read_dir(in_repository("tests/cli/data").join(folder)).unwrap());
    folders.into_iter().flatten().map(|entry| entry.unwrap().path()).collect()
}

#[test]
fn spin_agrees_with_check() {
    let verdicts: Vec<bool> = (programs().par_iter())
        .map(|path| {
            let project = Project::new();
            project.write("a.tl", fs::read(path).unwrap());
            project.run("export --to promela a.tl --output model.pml").exits(0);
            let verify = "spin -a model.pml && cc -w -DSAFETY -DVECTORSZ=8192 -o pan pan.c && ./pan -n -w18 -m100000";
            let search = project.shell(verify).exits(0).prints("errors: ").out;
            let deadlock = search.contains("assertion violated");
            assert!(deadlock || search.contains("errors: 0") && !search.contains("too small"), "{path:?}: {search}");
            assert_eq!(project.check("a.tl")["verdict"], if deadlock { "deadlock" } else { "clean" }, "{path:?}");
            deadlock
        })
        .collect();
    assert!(verdicts.contains(&true) && verdicts.contains(&false));
}

#[test]
fn the_exported_java_compiles_and_runs() {
    let project = Project::new();
    let section = "acquire a\nif v > 0 {\nadd v 1\n} else {\nnotifyall a\n}\nrelease a\n".repeat(3000);
    let long = format!("tracelang 1\nlock a\nvar v = 0\nthread class {{\nrepeat 2 {{\n{section}}}\n}}\n");
    let everything = in_repository("tracelang/tests/tracelang/data/everything.tl");
    let others = programs().into_iter().chain([everything]).map(|path| fs::read_to_string(path).unwrap());
    for (index, text) in [long].into_iter().chain(others).enumerate() {
        project.write("a.tl", text);
        let java = project.run("export --to java a.tl").exits(0).out;
        project.write(&format!("p{index}/TraceProgram.java"), format!("package p{index};\n{java}"));
    }
    assert!(project.read("p0/TraceProgram.java").contains("synchronized (a_o0) {"));
    project.shell("javac -d classes p*/TraceProgram.java && java -cp classes p0.TraceProgram").exits(0);
}

#[test]
fn what_spin_cannot_hold_is_refused() {
    let project = Project::new();
    project.write("wide.tl", "tracelang 1\nvar v = 5000000000\nthread main {\n}\n");
    project.run("export --to promela wide.tl").refuses("32-bit");
    project
        .write("many.tl", (0..300).fold("tracelang 1\n".to_owned(), |text, n| text + &format!("thread t{n} {{\n}}\n")));
    project.run("export --to promela many.tl").refuses("300 threads");
}
