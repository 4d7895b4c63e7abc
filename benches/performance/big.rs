//! Builds and checks very long recordings.

use std::fs;
use std::path::Path;

use crate::measure::{compile_programs, measure, words};

pub fn run(stalemate: &Path, scratch: &Path) {
    compile_programs(scratch);
    println!("| recording | built and checked in | peak memory |\n| --- | --- | --- |");
    let cases = [
        ("10 million events", "Transfers 2500000"),
        ("100 million events", "Transfers 25000000"),
        ("10,000 tasks", "ManyTasks 10000"),
        ("100,000 tasks", "ManyTasks 100000"),
        ("1,000,000 tasks", "ManyTasks 1000000"),
    ];
    let own = |text: &str| measure(&[&[stalemate.into()], &words(text)[..]].concat(), scratch);
    for (name, program) in cases {
        let flag = format!("JAVA_TOOL_OPTIONS={}", own("agent --recordings logs").stdout.trim());
        let recorded = measure(&[&["env".into(), flag.into(), "java".into()], &words(program)[..]].concat(), scratch);
        assert_eq!(recorded.code, 0);
        let checked = own("check logs --time-limit 300");
        assert!(matches!(checked.code, 0 | 3), "{name} has no deadlock");
        let verdict = if checked.code == 0 { "" } else { " (`incomplete`)" };
        println!("| {name}{verdict} | {:.2} s | {:.0} MB |", checked.seconds, checked.megabytes);
        fs::remove_dir_all(scratch.join("logs")).expect("the logs can be removed");
    }
}
