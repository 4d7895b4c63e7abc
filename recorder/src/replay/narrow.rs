//! Narrows a Maven command, and a plan, to the tests that a finding came from.

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::path::Path;

use tracelang::{Finding, Step};

fn tests(finding: &Finding) -> BTreeSet<&str> {
    let stuck = finding.blocked.iter().flat_map(|stuck| stuck.holds.iter().chain([&stuck.step]));
    stuck.filter_map(|step| step.site.test.as_deref()).collect()
}

/// A schedule also has steps of earlier tests and of the test runner, which will not come when one test runs alone.
pub(super) fn belongs_to_tests(finding: &Finding) -> impl Fn(&Step) -> bool {
    let tests = tests(finding);
    let is_blocked = |step: &Step| finding.blocked.iter().any(|stuck| stuck.step.lineage == step.lineage);
    let objects: BTreeSet<&String> =
        finding.schedule.iter().filter(|step| is_blocked(step)).map(|step| &step.object).collect();
    move |step| match &step.site.test {
        _ if tests.is_empty() || is_blocked(step) => true,
        Some(test) => tests.contains(test.as_str()),
        None => objects.contains(&step.object),
    }
}

pub(super) fn to_tests(command: &[OsString], finding: &Finding) -> Option<Vec<OsString>> {
    let tool = Path::new(command.first()?).file_name()?;
    let tests = tests(finding);
    if tool != "mvn" && tool != "mvnw" || tests.is_empty() || !tests.iter().all(|test| is_plain_name(test)) {
        return None;
    }
    let kept = command.iter().filter(|word| !word.as_encoded_bytes().starts_with(b"-Dtest=")).cloned();
    let selection = format!("-Dtest={}", Vec::from_iter(tests).join(","));
    // The other modules of a build have no such test.
    let added = [&selection, "-Dsurefire.failIfNoSpecifiedTests=false", "-DfailIfNoTests=false"];
    Some(kept.chain(added.map(OsString::from)).collect())
}

/// The name comes from a trace file, and Surefire reads other characters as patterns.
fn is_plain_name(test: &str) -> bool {
    test.chars().all(|letter| letter.is_alphanumeric() || "._$#".contains(letter))
}
