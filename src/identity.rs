//! When two findings are the same one: in one report by their places, from report to report by their ids.

use std::collections::BTreeSet;

use tracelang::{Action, Finding, Frame, Site, Step};

pub const ID_DIGITS: usize = 12;

/// Where a thread is blocked, ordered by file and line.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Place {
    file: String,
    line: u32,
    /// Tells apart files of one name, and places without a line.
    scope: String,
}

/// The frame that a report leads with.
pub fn user_frame(site: &Site) -> Option<&Frame> {
    site.stack.iter().find(|frame| !frame.is_jdk()).or(site.stack.first())
}

pub fn package_of(frame: &Frame) -> &str {
    frame.class.rsplit_once('.').map_or("", |(package, _)| package)
}

pub fn places(finding: &Finding) -> BTreeSet<Place> {
    finding.blocked.iter().map(|stuck| place(&stuck.step)).collect()
}

fn place(step: &Step) -> Place {
    let (file, line) = step.site.location.as_ref().map_or_else(Default::default, |at| (at.file.clone(), at.line));
    let scope = match user_frame(&step.site) {
        Some(frame) if line == 0 => format!("{}.{}", frame.class, frame.method),
        Some(frame) => package_of(frame).to_owned(),
        None if step.site.location.is_none() => format!("{} {} {}", step.thread, op_name(step.action), step.object),
        None => String::new(),
    };
    Place { file, line, scope }
}

/// Leaves out all that an edit elsewhere or another run may change: lines, threads, and the numbers of objects,
/// lambdas and anonymous classes.
pub fn fingerprint(finding: &Finding) -> String {
    let parts: BTreeSet<_> = finding.blocked.iter().map(|stuck| lasting_description(&stuck.step)).collect();
    let text = parts.iter().fold(crate::report::wording::kind(finding.kind).to_owned(), |all, part| all + "\n" + part);
    // FNV-1a, written out because ids in baselines must outlive any library's choice of hash.
    let hash = text
        .bytes()
        .fold(0xcbf2_9ce4_8422_2325_u64, |hash, byte| (hash ^ u64::from(byte)).wrapping_mul(0x0000_0100_0000_01b3));
    format!("{:0ID_DIGITS$x}", (hash ^ (hash << 32)) >> (64 - 4 * ID_DIGITS))
}

fn lasting_description(step: &Step) -> String {
    let code = match (user_frame(&step.site), &step.site.location) {
        (Some(frame), _) => format!("{}.{}", without_numbers(&frame.class), without_numbers(&frame.method)),
        (None, Some(location)) => location.file.clone(),
        (None, None) => String::new(),
    };
    let object = match step.action {
        Action::Join => step.object.replace(|c: char| c.is_ascii_digit() || c == '#', ""),
        _ => without_numbers(&step.object),
    };
    format!("{code} {} {object}", op_name(step.action))
}

/// `Account#2` is `Account`, `lambda$main$0` is `lambda$main`, and a hidden class loses its address.
fn without_numbers(name: &str) -> String {
    let mut rest = name.split("/0x").next().unwrap_or(name);
    let mut kept = String::new();
    while let Some(mark) = rest.find(['#', '$']) {
        let after = rest[mark + 1..].trim_start_matches(|c: char| c.is_ascii_digit());
        let numbered = after.len() < rest.len() - mark - 1;
        kept.push_str(&rest[..if numbered { mark } else { mark + 1 }]);
        rest = after;
    }
    kept + rest
}

/// The name of an action in JSON reports and in ids.
pub fn op_name(action: Action) -> &'static str {
    match action {
        Action::Acquire => "acquire",
        Action::ReadAcquire => "readacquire",
        Action::Queue => "queue",
        Action::Release => "release",
        Action::Wait => "wait",
        Action::Wake => "wake",
        Action::Notify => "notify",
        Action::NotifyAll => "notifyall",
        Action::Start => "start",
        Action::Begin => "begin",
        Action::Join => "join",
        Action::Down => "down",
        Action::Up => "up",
        Action::Write => "write",
        Action::Test => "test",
        Action::Await => "await",
    }
}

#[cfg(test)]
mod tests {
    use super::without_numbers;

    #[test]
    fn numbers_that_compilers_and_runs_choose_are_dropped() {
        assert_eq!(without_numbers("Account#12"), "Account");
        assert_eq!(without_numbers("Buffer#3.count"), "Buffer.count");
        assert_eq!(without_numbers("lambda$main$0"), "lambda$main");
        assert_eq!(without_numbers("a.Bank$1$Teller"), "a.Bank$Teller");
        assert_eq!(without_numbers("Bank$$Lambda$14/0x00007f#1"), "Bank$$Lambda");
        assert_eq!(without_numbers("Log4j2"), "Log4j2");
    }
}
