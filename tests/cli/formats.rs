//! The report in each format.

use serde_json::json;

use crate::support::{BANK, BANK_SOURCE, HOSTILE_NAME, Project, bank_with_hostile_name};

#[test]
fn text_shows_the_source_and_the_schedule() {
    let report = Project::bank().run("check bank.tl").exits(1);
    assert!(!report.out.contains('\u{1b}'));
    report
        .prints("deadlock 1 of 1: two threads take the same locks in opposite orders")
        .prints("--> src/main/java/Bank.java:5")
        .prints("synchronized (to) {")
        .prints("waits for Account#2, held by \"teller-2\"")
        .prints("at Bank.lambda$main$0(Bank.java:15)")
        .prints("STUCK lock Account#1");
}

#[test]
fn a_synchronized_method_is_shown_with_its_heading() {
    let project = Project::bank();
    project.write("src/main/java/Bank.java", "class Bank {\n\nsynchronized void pay() {\nfirst();\nsecond();\n}\n}\n");
    project.run("check bank.tl").exits(1).prints("3 | synchronized void pay() {");
}

#[test]
fn json_has_the_documented_fields() {
    let report = Project::bank().check("bank.tl");
    assert_eq!((&report["format"], &report["verdict"]), (&json!(1), &json!("deadlock")));
    assert!(report["stats"]["states"].is_u64());
    let deadlock = &report["deadlocks"][0];
    assert_eq!((&deadlock["kind"], &deadlock["status"]), (&json!("resource"), &json!("predicted")));
    let blocked = deadlock["blocked"].as_array().unwrap();
    let first = blocked.iter().find(|stuck| stuck["thread"] == "teller-1").unwrap();
    assert_eq!((&first["op"], &first["object"]), (&json!("acquire"), &json!("Account#2")));
    assert_eq!(first["stack"][0], json!({"class": "Bank", "method": "transfer", "file": "Bank.java", "line": 5}));
    assert_eq!(first["holds"][0]["location"], json!({"file": "Bank.java", "line": 4}));
    assert!(deadlock["victims"].is_array() && deadlock["schedule"][0]["thread"].is_string());
}

#[test]
fn sarif_has_thread_flows_and_paths_from_the_repository_root() {
    let project = Project::new();
    project.write("my module/bank.tl", BANK);
    project.write("my module/src/Bank.java", BANK_SOURCE);
    let sarif = project.shell(r#"cd "my module" && "$0" check bank.tl --format sarif"#).exits(1).json();
    assert_eq!(sarif["version"], "2.1.0");
    let result = &sarif["runs"][0]["results"][0];
    let place = &result["locations"][0]["physicalLocation"];
    assert_eq!(place["artifactLocation"]["uri"], "my%20module/src/Bank.java");
    assert_eq!(place["region"]["startLine"], 5);
    let flows = result["codeFlows"][0]["threadFlows"].as_array().unwrap();
    assert!(["teller-1", "teller-2"].iter().all(|thread| flows.iter().any(|flow| flow["id"] == *thread)));
}

#[test]
fn junit_has_a_failure_for_each_deadlock_and_is_chosen_by_extension() {
    let project = Project::bank();
    project.run("check bank.tl --output reports/deadlocks.xml").exits(1);
    let xml = project.read("reports/deadlocks.xml");
    let document = roxmltree::Document::parse(&xml).unwrap();
    assert_eq!(document.root_element().attribute("failures"), Some("1"));
    let failure = document.descendants().find(|node| node.has_tag_name("failure")).unwrap();
    assert!(failure.text().unwrap().contains("synchronized (to)"));
}

#[test]
fn a_hostile_name_stays_text() {
    let project = Project::bank();
    project.write("bank.tl", bank_with_hostile_name());
    let report = |format| project.run(&format!("check bank.tl --format {format}")).exits(1);
    for format in ["text", "json", "sarif", "junit", "html"] {
        assert!(!report(format).out.contains(|c: char| c.is_control() && c != '\n'), "{format}");
    }
    let blocked = report("json").json()["deadlocks"][0]["blocked"].take();
    assert!(blocked.as_array().unwrap().iter().any(|stuck| stuck["thread"] == HOSTILE_NAME));
    assert!(report("sarif").json().is_object());
    let xml = report("junit").out;
    assert!(!roxmltree::Document::parse(&xml).unwrap().descendants().any(|node| node.has_tag_name("img")));
    assert!(!report("html").out.contains("<img"));
}

#[test]
fn missing_sources_and_line_numbers_are_named() {
    let project = Project::new();
    project.write("bank.tl", BANK);
    project.run("check bank.tl").exits(1).prints("at Bank.java:5").prints("no source found for Bank.java");
    project.write("bare.tl", BANK.replace("Bank.java:5", "Bank.java:0"));
    project.run("check bare.tl").exits(1).prints("at Bank.transfer").prints("no line numbers in Bank");
}

#[test]
fn a_deadlock_inside_a_library_is_shown_at_the_call_into_it() {
    let project = Project::bank();
    project.write("bank.tl", BANK.replace("Bank.java:5", "Vault.java:70"));
    project.run("check bank.tl").prints("transfer(alice, bob, 10)").prints("held by \"teller-2\" at Vault.java:70");
    let sarif = project.run("check bank.tl --format sarif").json();
    let place = &sarif["runs"][0]["results"][0]["locations"][0]["physicalLocation"];
    assert_eq!(place["artifactLocation"]["uri"], "src/main/java/Bank.java");
    assert!([15, 16].iter().any(|line| place["region"]["startLine"] == *line), "{place}");
}

#[test]
fn the_cause_names_a_starved_pool_and_a_queued_writer() {
    let project = Project::new();
    project.write("pool.tl", include_str!("data/spin/starved-pool.tl"));
    project.run("check pool.tl").prints("every worker of its pool is stuck");
    project.write("writer.tl", include_str!("data/spin/queued-writer.tl"));
    project.run("check writer.tl").prints("a reader queues behind a writer");
}

#[test]
fn sources_are_chosen_by_package_and_read_in_a_legacy_encoding() {
    let project = Project::new();
    project.write("bank.tl", BANK);
    project.write("a/Bank.java", format!("package other; {BANK_SOURCE}"));
    let latin_1: Vec<u8> = BANK_SOURCE.replace("(to)", "(größe)").chars().map(|c| c as u8).collect();
    project.write("b/deeper/Bank.java", latin_1);
    project.run("check bank.tl").prints("b/deeper/Bank.java").prints("synchronized (größe)");
}

#[test]
fn a_report_that_cannot_be_written_is_an_error() {
    let project = Project::bank();
    project.run("check bank.tl --output /dev/full").refuses("No space left");
    project.run("check bank.tl --output bank.tl/report.txt").refuses("cannot write bank.tl/report.txt");
}
