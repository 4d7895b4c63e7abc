//! Makes a Maven command run only the tests that a finding came from.

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::path::Path;

use tracelang::Finding;

pub(super) fn to_tests(command: &[OsString], finding: &Finding) -> Option<Vec<OsString>> {
    let tool = Path::new(command.first()?).file_name()?;
    let stuck = finding.blocked.iter().flat_map(|stuck| stuck.holds.iter().chain([&stuck.step]));
    let tests: BTreeSet<&str> = stuck.filter_map(|step| step.site.test.as_deref()).collect();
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
