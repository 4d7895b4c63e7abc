//! Patched classes pass the verifier, and the JIT still compiles them.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::{self, File};
use std::io::{BufReader, BufWriter, Read, Write};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

use bytecode::patch::{ClassPatch, MethodPatch, NewMethod, empty_class};
use bytecode::{Access, Class};
use instrument::{Config, Instrumenter, Origin, wrapper_class};
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipArchive, ZipWriter};

use crate::libraries::CASES;
use crate::support::{Desk, Jdk, build_folder, jdks, oldest_jdk, project, succeed};

type Classes = BTreeMap<String, Vec<u8>>;

const HOOKS: &str = "java/stalemate/";

static PROGRAMS: LazyLock<PathBuf> = LazyLock::new(|| {
    let (folder, sources) = (build_folder("patching"), project("tests/jvm/patching"));
    let mut javac = Command::new(oldest_jdk().tool("javac"));
    javac.args(["-J-XX:TieredStopAtLevel=1", "--release", "8", "-d"]).arg(&folder);
    succeed(javac.args(["Classes.java", "EveryCall.java", "Shapes.java", "Waits.java"].map(|name| sources.join(name))));
    folder
});

fn read_jar(path: &Path) -> Classes {
    let mut jar = ZipArchive::new(BufReader::new(File::open(path).unwrap())).unwrap();
    let count = jar.len();
    let read = |index| {
        let mut bytes = Vec::new();
        jar.by_index(index).unwrap().read_to_end(&mut bytes).unwrap();
        let name = Class::parse(&bytes).ok()?.name.to_string();
        (name != "module-info").then_some((name, bytes))
    };
    (0..count).filter_map(read).collect()
}

fn write_jar(path: &Path, classes: &Classes) {
    let mut jar = ZipWriter::new(BufWriter::new(File::create(path).unwrap()));
    for (name, bytes) in classes {
        let options = SimpleFileOptions::default().compression_method(CompressionMethod::Stored);
        jar.start_file(format!("{name}.class"), options).unwrap();
        jar.write_all(bytes).unwrap();
    }
    jar.finish().unwrap().flush().unwrap();
}

/// Only the classes that change.
fn patch(classes: &Classes, instrumenter: &Instrumenter, origin: Origin) -> Classes {
    let patched =
        classes.iter().filter_map(|(name, bytes)| Some((name.clone(), instrumenter.transform(bytes, origin)?)));
    patched.map(|(name, patched)| (name, patched.bytes)).collect()
}

/// The class, name and descriptor of each hook that is called.
fn hooks_called(classes: &Classes) -> BTreeSet<[String; 3]> {
    let mut hooks = BTreeSet::new();
    for class in classes.values().map(|bytes| Class::parse(bytes).unwrap()) {
        let members = (0..class.pool.constants().len() as u16).filter_map(|index| class.pool.member(index).ok());
        hooks.extend(
            members
                .filter(|it| it.class.starts_with(HOOKS))
                .map(|it| [it.class, it.name, it.descriptor].map(String::from)),
        );
    }
    hooks
}

/// The real wrappers, and hooks that do nothing: with those even a JDK that is patched all over starts.
fn idle_hooks(patched: &Classes) -> Classes {
    let mut hooks = Classes::from([(format!("{HOOKS}Wrappers"), wrapper_class())]);
    let called = &hooks_called(patched) | &hooks_called(&hooks);
    hooks.insert(format!("{HOOKS}Waits"), fs::read(PROGRAMS.join("java/stalemate/Waits.class")).unwrap());
    for [owner, name, descriptor] in
        called.iter().filter(|[owner, ..]| !owner.ends_with("/Waits") && !owner.ends_with("/Wrappers"))
    {
        let bytes = hooks.entry(owner.clone()).or_insert_with(|| empty_class(owner).unwrap());
        let class = Class::parse(bytes).unwrap();
        let mut patch = ClassPatch::new(&class);
        let (access, body) = (Access(Access::PUBLIC | Access::STATIC), patch.emit().return_value("V").finish());
        patch.add_method(&NewMethod { access, name, descriptor, body, line: None, annotation: None }).unwrap();
        *bytes = patch.finish().unwrap();
    }
    hooks
}

fn with_annotation(bytes: Vec<u8>) -> Vec<u8> {
    let class = Class::parse(&bytes).unwrap();
    let mut patch = ClassPatch::new(&class);
    patch.constants.class("stalemate/annotations/ConditionAnnotation");
    patch.finish().unwrap()
}

/// Returns how many classes of `jar` were verified.
fn link(jdk: &Jdk, java_base: &Path, class_path: &[&Path], jar: &Path) -> usize {
    let mut java = Command::new(jdk.tool("java"));
    java.args(["-XX:+UnlockDiagnosticVMOptions", "-XX:+BytecodeVerificationLocal", "-XX:TieredStopAtLevel=1"]);
    java.arg(format!("--patch-module=java.base={}", java_base.display()));
    java.arg("-cp").arg(std::env::join_paths([&[PROGRAMS.as_path()], class_path].concat()).unwrap());
    let output = String::from_utf8(succeed(java.args(["Classes", "link"]).arg(jar)).stdout).unwrap();
    output.trim().parse().unwrap_or_else(|_| panic!("JDK {}, {}:\n{output}", jdk.version, jar.display()))
}

fn assert_rewritten_unchanged(bytes: &[u8]) {
    let class = Class::parse(bytes).unwrap();
    let mut patch = ClassPatch::new(&class);
    for (index, method) in class.methods.iter().enumerate() {
        if let Some(code) = class.code(method).unwrap() {
            patch.apply(&MethodPatch::new(&class, index, &code, &code.instructions().unwrap())).unwrap();
        }
    }
    assert!(patch.finish().unwrap() == bytes, "{} changed", class.name);
}

#[test]
fn every_class_of_java_base_survives_patching() {
    for jdk in jdks() {
        let desk = Desk::new();
        let (original, result) = (desk.path("original.jar"), desk.path("patched.jar"));
        succeed(Command::new(jdk.tool("java")).arg("-cp").arg(&*PROGRAMS).args(["Classes", "copy"]).arg(&original));
        let classes = read_jar(&original);
        classes.values().for_each(|bytes| assert_rewritten_unchanged(bytes));
        for everything_is_application in [false, true] {
            let config = Config { everything_is_application, ..Config::default() };
            let mut patched =
                patch(&classes, &Instrumenter::new(config), Origin { jdk: true, code_source: Some(&original) });
            assert!(patched.len() > if everything_is_application { 700 } else { 60 }, "only {}", patched.len());
            patched.extend(idle_hooks(&patched));
            write_jar(&result, &patched);
            assert_eq!(link(jdk, &result, &[], &result), patched.len());
        }
    }
}

#[test]
fn released_libraries_survive_patching() {
    let desk = Desk::new();
    let (hooks, result) = (desk.path("hooks.jar"), desk.path("patched.jar"));
    let mut jars: Vec<_> = fs::read_dir(CASES.join("jars")).unwrap().map(|entry| entry.unwrap().path()).collect();
    jars.sort();
    let mut verified = 0;
    for jar in &jars {
        let instrumenter = Instrumenter::new(Config::default());
        // From then on every class also gets the hooks for annotations.
        instrumenter.transform(&empty_class("Annotating").map(with_annotation).unwrap(), Origin::default());
        let patched = patch(&read_jar(jar), &instrumenter, Origin { jdk: false, code_source: Some(jar) });
        write_jar(&hooks, &idle_hooks(&patched));
        write_jar(&result, &patched);
        let class_path: Vec<_> = [&result, jar].into_iter().chain(&jars).map(PathBuf::as_path).collect();
        verified += link(oldest_jdk(), &hooks, &class_path, &result);
    }
    assert!(verified > 500, "only {verified}");
}

#[test]
fn both_compilers_still_compile_every_shape_of_monitor() {
    const SHAPES: usize = 8;
    for jdk in jdks() {
        for compiler in ["-XX:TieredStopAtLevel=1", "-XX:-TieredCompilation"] {
            let options = ["-Xbatch", "-XX:CompileThreshold=500", "-XX:+PrintCompilation", "-Xlog:monitormismatch"];
            let only = ["-XX:CompileCommand=quiet", "-XX:CompileCommand=compileonly,Shapes::shape*"];
            let command = jdk.java(&PROGRAMS, &[&options[..], &only, &[compiler, "Shapes"]].concat());
            let answer = Desk::new().stalemate(&["record"], &command);
            let log = &answer.stdout;
            let compiled: BTreeSet<_> = log.split_whitespace().filter(|word| word.starts_with("Shapes::")).collect();
            // The JVM also drops a compilation when a class is loaded or changed meanwhile, and tries again later.
            let is_passing = |line: &str| ["concurrent", "Jvmti", "dependenc"].iter().any(|cause| line.contains(cause));
            let is_refused = log
                .lines()
                .any(|line| line.contains("Monitor mismatch") || line.contains("SKIPPED") && !is_passing(line));
            assert!(
                answer.code == 0 && compiled.len() == SHAPES && !is_refused,
                "JDK {} {compiler}: {answer:#?}",
                jdk.version
            );
        }
    }
}

#[test]
fn every_hooked_call_gives_what_it_gives_unrecorded() {
    for jdk in jdks() {
        let command = jdk.java(&PROGRAMS, &["EveryCall"]);
        let plain = succeed(Command::new(&command[0]).args(&command[1..])).stdout;
        let answer = Desk::new().stalemate(&["record"], &command);
        assert!(answer.code == 0 && answer.stdout.as_bytes() == plain, "JDK {}: {answer:#?}", jdk.version);
    }
}
