use std::fs;
use std::io::{Cursor, Write};

use stalemate_scanner::{Error, Options, Outcome, scan};
use tempfile::TempDir;
use zip::ZipWriter;
use zip::write::SimpleFileOptions;

use crate::support::*;

fn jar(entries: &[(&str, &[u8])]) -> Vec<u8> {
    let mut writer = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in entries {
        writer.start_file(*name, SimpleFileOptions::default().compression_level(Some(1))).unwrap();
        writer.write_all(bytes).unwrap();
    }
    writer.finish().unwrap().into_inner()
}

fn class(name: &str) -> Vec<u8> {
    fs::read(classes(name).join(format!("{name}.class"))).unwrap()
}

/// Scans each file by name.
fn scan_files(files: &[(&str, &[u8])], options: &Options) -> Result<Outcome, Error> {
    let folder = TempDir::new().unwrap();
    files.iter().for_each(|(name, bytes)| fs::write(folder.path().join(name), bytes).unwrap());
    scan(&Vec::from_iter(files.iter().map(|(name, _)| folder.path().join(name))), options)
}

fn scan_file(name: &str, bytes: &[u8]) -> Result<Outcome, Error> {
    scan_files(&[(name, bytes)], &Options::default())
}

#[test]
fn nested_jars_and_jmods_are_read() {
    let inner = jar(&[("peers/Peers.class", &class("Peers"))]);
    let jmod = [&b"JM\x01\x00"[..], &inner].concat();
    assert_eq!(scan_file("app.war", &jar(&[("WEB-INF/lib/inner.jar", &inner)])).unwrap().findings.len(), 1);
    assert_eq!(scan_file("peers.jmod", &jmod).unwrap().findings.len(), 1);
}

#[test]
fn the_newest_release_of_a_class_counts() {
    let old = class("Peers");
    let mut new = old.clone();
    let name = old.windows(8).position(|window| window == b"transfer").unwrap();
    new[name..name + 8].copy_from_slice(b"wireOver");
    let versions: [(&str, &[u8]); 3] = [
        ("peers/Peers.class", &old),
        ("META-INF/versions/9/peers/Peers.class", &old),
        ("META-INF/versions/11/peers/Peers.class", &new),
    ];
    let outcome = scan_file("app.jar", &jar(&versions)).unwrap();
    assert_eq!(outcome.classes, 1);
    assert!(outcome.findings[0].blocked[0].step.thread.contains("wireOver"));
}

#[test]
fn corrupt_classes_and_jars_are_named_and_skipped() {
    let good = class("Peers");
    let app = jar(&[("Cut.class", &good[..100]), ("Peers.class", &good), ("lib/text.jar", b"no archive")]);
    let image = 0xCAFE_DADA_u32.to_ne_bytes().repeat(10);
    let files: [(&str, &[u8]); 4] =
        [("app.jar", &app), ("cut.jar", &app[..50]), ("Empty.class", b""), ("modules", &image)];
    let outcome = scan_files(&files, &Options::default()).unwrap();
    assert_eq!(outcome.findings.len(), 1);
    for name in ["app.jar!/Cut.class", "app.jar!/lib/text.jar", "cut.jar", "Empty.class", "modules"] {
        assert!(outcome.notes.iter().any(|note| note.contains(&format!("{name}: "))), "{name}: {:?}", outcome.notes);
    }
}

#[test]
fn input_without_a_class_is_an_error_that_says_why() {
    let error = scan_file("Text.class", b"no class").unwrap_err();
    assert!(matches!(&error, Error::NoClasses(reason) if reason.contains("skipped")), "{error}");
    assert!(matches!(scan(&[fixture("absent")], &Options::default()), Err(Error::Unreadable { .. })));
}

#[test]
fn zip_bombs_are_refused() {
    let wide = jar(&[("Large.class", &vec![0; 33 << 20])]);
    let deep = (0..10).fold(jar(&[]), |inner, _| jar(&[("inner.jar", &inner)]));
    for bomb in [wide, deep] {
        assert!(matches!(scan_file("bomb.jar", &bomb), Err(Error::ZipBomb { .. })));
    }
}

#[test]
fn missing_classes_are_counted() {
    assert_eq!(scan_plainly(&classes("PrintsUnderTwoLocks")).missing_classes, 0);
    assert_eq!(scan_file("A.class", &class("PrintsUnderTwoLocks")).unwrap().missing_classes, 1);
}

#[test]
fn damaged_classes_never_cause_a_panic() {
    let mut random = fastrand::Rng::with_seed(7);
    let sources = [files(&fixture("programs")), files(&fixture("libraries"))].concat();
    for round in 0..12 {
        let folder = copy_of(&Vec::from_iter(sources.iter().skip(round % 3).step_by(3).map(|source| stem(source))));
        for file in files(folder.path()) {
            let mut bytes = fs::read(&file).unwrap();
            // The code is in the second half.
            let position = random.usize(bytes.len() / 2..bytes.len());
            bytes[position] = random.u8(..);
            fs::write(file, bytes).unwrap();
        }
        assert!(scan_plainly(folder.path()).classes > 0);
    }
}
