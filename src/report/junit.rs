//! JUnit XML, which CI servers show as test results: a case for each deadlock, and one for the search itself.

use super::escape::{plain, xml};
use super::{Report, text, wording};
use crate::findings::Deadlock;

#[derive(Clone, Copy, PartialEq)]
enum Outcome {
    Passed,
    Failure,
    Error,
    Skipped,
}

struct Case {
    class: String,
    name: String,
    outcome: Outcome,
    message: String,
    details: String,
}

pub fn render(report: &Report) -> String {
    let found = report.deadlocks.iter().map(|deadlock| {
        let outcome = if report.fails(deadlock) { Outcome::Failure } else { Outcome::Skipped };
        let message = format!("{} ({})", wording::cause(&deadlock.finding), wording::evidence(deadlock.finding.status));
        case(deadlock, outcome, message, text::render_one(report, deadlock))
    });
    let accepted = report.accepted.iter();
    let accepted = accepted.map(|deadlock| case(deadlock, Outcome::Skipped, "in the baseline".into(), String::new()));
    let cases: Vec<_> = found.chain(accepted).chain([search_case(report)]).collect();

    let [failures, errors, skipped] = [Outcome::Failure, Outcome::Error, Outcome::Skipped]
        .map(|outcome| cases.iter().filter(|case| case.outcome == outcome).count());
    let totals = format!(r#"name="stalemate" tests="{}" failures="{failures}" errors="{errors}""#, cases.len());
    format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites {totals}>\n  \
         <testsuite {totals} skipped=\"{skipped}\" time=\"0\">\n{}  </testsuite>\n</testsuites>\n",
        cases.iter().map(element).collect::<String>()
    )
}

/// Named by its id, so that a CI server follows it when lines shift.
fn case(deadlock: &Deadlock, outcome: Outcome, message: String, details: String) -> Case {
    let class = format!("stalemate.{}", wording::kind(deadlock.finding.kind));
    Case { class, name: format!("deadlock {}", deadlock.id), outcome, message, details }
}

fn search_case(report: &Report) -> Case {
    let coverage = &report.coverage;
    let facts = coverage.facts(report.verbose).into_iter().map(|(label, text)| format!("{label}: {text}"));
    let details = facts.chain(coverage.notes.iter().cloned()).map(|line| plain(&line) + "\n").collect();
    let finished = coverage.gaps.is_empty() && coverage.command_failure.is_none();
    let outcome = if finished { Outcome::Passed } else { Outcome::Error };
    Case { class: "stalemate".into(), name: "search".into(), outcome, message: report.summary(), details }
}

fn element(case: &Case) -> String {
    let (message, details) = (xml(&case.message), xml(&case.details));
    let content = match case.outcome {
        Outcome::Passed => format!("<system-out>{details}</system-out>"),
        Outcome::Failure => format!(r#"<failure type="deadlock" message="{message}">{details}</failure>"#),
        Outcome::Error => format!(r#"<error type="incomplete" message="{message}">{details}</error>"#),
        Outcome::Skipped => format!(r#"<skipped message="{message}"/><system-out>{details}</system-out>"#),
    };
    let (class, name) = (&case.class, &case.name);
    format!("    <testcase classname=\"{class}\" name=\"{name}\" time=\"0\">\n      {content}\n    </testcase>\n")
}
