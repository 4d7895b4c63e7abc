//! What recording costs, against the plain run.

use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::measure::{Measured, compile_programs, files_below, measure, median, project, under, words};

pub fn run(stalemate: &Path, scratch: &Path) {
    compile_programs(scratch);
    assert!(Command::new(project("tests/libraries/build")).arg(scratch).status().is_ok_and(|status| status.success()));
    let mut cases = vec![
        ("start-up", words("java FreshLocks"), 15),
        ("two nested monitors, shared", words("java NestedLoop shared 12500000"), 5),
        ("two nested monitors, each thread its own", words("java NestedLoop own 12500000"), 5),
        ("2 million short-lived locks, -Xmx64m", words("java -Xmx64m FreshLocks 2000000"), 1),
        ("20 million short-lived locks, -Xmx64m", words("java -Xmx64m FreshLocks 20000000"), 1),
        ("H2", words("java @h2 1200000"), 3),
        ("Lucene", words("java @lucene 400000"), 3),
    ];
    cases.extend(javac_on_jdk_sources(scratch).map(|command| ("javac", command, 3)));
    println!("| program | plain | with the agent | ratio | `record`, whole | JVM's peak: plain, with the agent |");
    println!("| --- | --- | --- | --- | --- | --- |");
    for (name, command, rounds) in cases {
        let runs: Vec<[Measured; 3]> = (0..rounds).map(|_| side_by_side(stalemate, scratch, &command)).collect();
        let [plain, agent, whole] = [0, 1, 2].map(|way| median(runs.iter().map(|run| run[way].seconds)));
        let [plain_peak, agent_peak] = [0, 1].map(|way| median(runs.iter().map(|run| run[way].megabytes)));
        let ratio = agent / plain;
        println!(
            "| {name} | {plain:.2} s | {agent:.2} s | {ratio:.2} | {whole:.2} s | {plain_peak:.0}, {agent_peak:.0} MB |"
        );
    }
}

/// Plain, with the agent attached by hand, and under `record`, which also builds and saves the trace program.
fn side_by_side(stalemate: &Path, scratch: &Path, command: &[OsString]) -> [Measured; 3] {
    let flag = measure(&[&[stalemate.into()], &words("agent --recordings logs")[..]].concat(), scratch).stdout;
    let attached = [&["env".into(), format!("JAVA_TOOL_OPTIONS={}", flag.trim()).into()], command].concat();
    let recorded = under(stalemate, "record --recordings logs", command);
    let runs = [command, &attached, &recorded].map(|words| measure(words, scratch));
    // `record` ends with 3 when the run is too long for one trace program.
    assert!(
        runs.iter().all(|run| matches!(run.code, 0 | 3) && run.stdout == runs[0].stdout),
        "{command:?} differs when recorded"
    );
    fs::remove_dir_all(scratch.join("logs")).expect("the logs can be removed");
    runs
}

/// Compiles the module java.xml of a JDK that has its sources.
fn javac_on_jdk_sources(scratch: &Path) -> Option<Vec<OsString>> {
    let mut homes = fs::read_dir("/usr/lib/jvm").ok()?.flatten().map(|entry| entry.path());
    let home: PathBuf = homes.find(|home| home.join("lib/src.zip").is_file())?;
    let mut unpack = Command::new(home.join("bin/jar"));
    unpack.arg("xf").arg(home.join("lib/src.zip")).arg("java.xml").current_dir(scratch).status().ok()?;
    let sources = files_below(&scratch.join("java.xml"), "java").into_iter().map(OsString::from);
    Some([home.join("bin/javac").into()].into_iter().chain(words("-nowarn -d compiled")).chain(sources).collect())
}
