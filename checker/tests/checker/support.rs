//! Checks programs in their text form.

use std::collections::BTreeSet;
use std::time::Duration;

use stalemate_checker::{Options, Outcome, Reductions, check};
use tracelang::{Finding, Kind, Program};

/// The kind of a deadlock and its blocked lines.
pub type Summary = (Kind, BTreeSet<u32>);

pub fn parse(text: &str) -> Program {
    tracelang::parse(&format!("tracelang 1\n{text}")).unwrap_or_else(|error| panic!("{error}\n{text}"))
}

/// With a time limit that no test reaches.
pub fn options() -> Options {
    Options { time_limit: Duration::from_secs(3600), ..Options::default() }
}

pub fn with(program: &Program, reductions: Reductions) -> Outcome {
    check(program, &Options { reductions, ..options() })
}

pub fn unreduced(program: &Program) -> Outcome {
    check(program, &Options { reduce: false, ..options() })
}

/// Reads statements divided by `;`, where `@7` stands for line 7 of some file.
pub fn short(text: &str) -> Program {
    parse(
        &text
            .replace('@', "@ T.java:")
            .replace(';', "\n")
            .replace('{', "{\n")
            .replace('}', "\n}\n")
            .replace("}\n else", "} else"),
    )
}

/// The search of every interleaving and the reduced one must both find exactly these deadlocks.
#[track_caller]
pub fn expect(text: &str, expected: &[(Kind, &[u32])]) {
    let expected: BTreeSet<Summary> =
        expected.iter().map(|(kind, lines)| (*kind, lines.iter().copied().collect())).collect();
    let program = short(text);
    for outcome in [unreduced(&program), check(&program, &options())] {
        assert_eq!(summaries(&outcome), expected);
        assert!(outcome.exhaustive && outcome.limit.is_none());
    }
}

pub fn summary(finding: &Finding) -> Summary {
    let locations = finding.blocked.iter().filter_map(|stuck| stuck.step.site.location.as_ref());
    (finding.kind, locations.map(|location| location.line).collect())
}

pub fn summaries(outcome: &Outcome) -> BTreeSet<Summary> {
    outcome.findings.iter().map(summary).collect()
}
