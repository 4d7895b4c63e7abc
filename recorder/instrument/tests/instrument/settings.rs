//! Where classes are looked for, and which are left alone.

use crate::{CLASSES, instrumenter, sites};
use bytecode::Class;
use bytecode::patch::{ClassPatch, NewMethod, empty_class};
use protocol::meta::Anchor;
use stalemate_instrument::{Config, Instrumenter, Origin};
use std::io::Write;

#[test]
fn neighbours_are_read_from_folders_jars_and_the_class_path() {
    let folder = tempfile::tempdir().unwrap();
    let jar_path = folder.path().join("classes.jar");
    let mut jar = zip::ZipWriter::new(std::fs::File::create(&jar_path).unwrap());
    for (name, bytes) in CLASSES.iter() {
        std::fs::write(folder.path().join(format!("{name}.class")), bytes).unwrap();
        jar.start_file(format!("{name}.class"), zip::write::SimpleFileOptions::default()).unwrap();
        jar.write_all(bytes).unwrap();
    }
    jar.finish().unwrap();
    let expected = sites(&instrumenter(Config::default()), "User", Origin::default());
    assert!(!expected.is_empty());
    for path in [folder.path(), &jar_path] {
        let origin = Origin { jdk: false, code_source: Some(path) };
        assert_eq!(sites(&Instrumenter::new(Config::default()), "User", origin), expected);
        let config = Config { class_path: vec![path.to_owned()], ..Config::default() };
        assert_eq!(sites(&Instrumenter::new(config), "User", Origin::default()), expected);
    }
}

#[test]
fn a_manifest_extends_the_class_path() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::create_dir(folder.path().join("my classes")).unwrap();
    std::fs::write(folder.path().join("my classes/Counter.class"), &CLASSES["Counter"]).unwrap();
    let booter = folder.path().join("booter.jar");
    let mut jar = zip::ZipWriter::new(std::fs::File::create(&booter).unwrap());
    jar.start_file("META-INF/MANIFEST.MF", zip::write::SimpleFileOptions::default()).unwrap();
    jar.write_all(b"Manifest-Version: 1.0\r\nClass-Path: missing.jar my%20cl\r\n asses/\r\n").unwrap();
    jar.finish().unwrap();
    let instrumenter = Instrumenter::new(Config { class_path: vec![booter], ..Config::default() });
    assert_eq!(sites(&instrumenter, "WritesFromOutside", Origin::default()), ["Set capacity"]);
}

#[test]
fn a_class_from_nowhere_is_known_to_those_after_it() {
    let instrumenter = Instrumenter::new(Config::default());
    sites(&instrumenter, "Counter", Origin::default());
    assert_eq!(sites(&instrumenter, "WritesFromOutside", Origin::default()), ["Set capacity"]);
}

#[test]
fn a_class_from_nowhere_still_has_its_own_guards() {
    let alone = sites(&Instrumenter::new(Config::default()), "Counter", Origin::default());
    assert_eq!(alone, sites(&instrumenter(Config::default()), "Counter", Origin::default()));
}

#[test]
fn include_and_exclude_match_whole_names() {
    let is_patched = |include: &[&str], exclude: &[&str]| {
        let [include, exclude] = [include, exclude].map(|names| names.iter().map(|&name| name.into()).collect());
        let instrumenter = Instrumenter::new(Config { include, exclude, ..Config::default() });
        instrumenter.transform(&CLASSES["Counter"], Origin::default()).is_some()
    };
    assert!(is_patched(&["Counter"], &["Count"]));
    assert!(!is_patched(&["Count"], &[]));
    assert!(!is_patched(&["Counter"], &["Counter"]));
}

#[test]
fn the_jdk_is_patched_only_where_a_program_can_meet_its_locks() {
    let instrumenter = Instrumenter::new(Config { exclude: vec!["java.util.logging.*".into()], ..Config::default() });
    for wanted in ["java/lang/Thread", "java/util/Hashtable", "java/io/PrintStream", "java/util/concurrent/FutureTask"]
    {
        assert!(instrumenter.wants_jdk_class(wanted), "{wanted}");
    }
    for spared in ["java/util/HashMap", "java/lang/ClassLoader", "java/stalemate/Actor", "java/util/logging/Logger"] {
        assert!(!instrumenter.wants_jdk_class(spared), "{spared}");
    }
}

#[test]
fn a_gate_adds_a_hook_and_changes_no_anchor() {
    let patch = |gates| {
        instrumenter(Config { gates, ..Config::default() }).transform(&CLASSES["Breaks"], Origin::default()).unwrap()
    };
    let plain = patch(Vec::new());
    let integers = Class::parse(&plain.bytes)
        .unwrap()
        .pool
        .constants()
        .iter()
        .filter_map(|constant| match *constant {
            bytecode::Constant::Integer(anchor) => Some(anchor as Anchor),
            _ => None,
        })
        .collect();
    let gated = patch(integers);
    let announces = |bytes: &[u8]| bytes.windows(8).any(|window| window == b"entering");
    assert!(announces(&gated.bytes) && !announces(&plain.bytes));
    assert_eq!(gated.sites, plain.sites);
}

#[test]
fn a_method_that_no_longer_fits_is_named_and_the_others_are_patched() {
    use bytecode::Access;
    let empty = empty_class("Huge").unwrap();
    let class = Class::parse(&empty).unwrap();
    let mut patch = ClassPatch::new(&class);
    for (name, length) in [("full", 0xfffe), ("small", 1)] {
        let body = (0..length).fold(patch.emit(), |code, _| code.op(bytecode::op::NOP)).return_value("V").finish();
        let access = Access(Access::STATIC | Access::SYNCHRONIZED);
        patch.add_method(&NewMethod { access, name, descriptor: "()V", body, line: None, annotation: None }).unwrap();
    }
    let patched = Instrumenter::new(Config::default()).transform(&patch.finish().unwrap(), Origin::default()).unwrap();
    assert_eq!(patched.notes, ["Huge.full is not watched: the method would exceed the class file format's limit"]);
    let class = Class::parse(&patched.bytes).unwrap();
    let length = |index: usize| class.code(&class.methods[index]).unwrap().unwrap().bytes.len();
    assert!(length(0) == 0xffff && length(1) > 2);
}
