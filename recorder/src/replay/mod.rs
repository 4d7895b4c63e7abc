//! Runs the command again and steers it into a predicted deadlock.

mod narrow;
mod plan;

use std::ffi::OsString;
use std::fs::{self, File};
use std::path::Path;
use std::process::Stdio;
use std::sync::Arc;
use std::time::{Duration, Instant};

use plan::Mode;
pub use plan::Route;
use protocol::meta;
use protocol::settings::{self, LOG_EXTENSION, Settings, VERDICT_EXTENSION, Verdict};
use tracelang::{Finding, Frame, Kind, Program, Site, Status, Step};

use crate::launch::{Session, Stop};
use crate::{Error, Options, logs};

/// What a build tool may take before its first JVM starts, when no `--timeout` is given.
const START_UP_ALLOWANCE: Duration = Duration::from_secs(120);

#[derive(Clone, Copy, Default)]
pub struct ReplayOptions<'a> {
    /// Leave the hung JVM running.
    pub hold: bool,
    /// Return the recordings of all runs that left the plan, and not only of those that hung elsewhere.
    pub keep_recordings: bool,
    /// Make no looser attempts after the first: the finding is unlikely.
    pub once: bool,
    /// How long the recorded JVM ran.
    pub plain_millis: u64,
    /// When the finding comes from the recording of a replay.
    pub route: Option<&'a Route>,
}

#[derive(Default)]
pub struct Replayed {
    pub held_pid: Option<u32>,
    pub programs: Vec<(Program, Route)>,
    pub interrupted: bool,
}

/// Sets the finding's status, and its real stacks or a note on where the run left the plan.
pub fn replay(
    command: &[OsString],
    finding: &mut Finding,
    options: &Options,
    replay_options: &ReplayOptions,
) -> Result<Replayed, Error> {
    let modes = match finding.kind {
        Kind::Resource => [Mode::Strict, Mode::Meeting, Mode::Anyone],
        Kind::Communication | Kind::Mixed => [Mode::Strict, Mode::Skipping, Mode::Anyone],
    };
    let mut narrowed = narrow::to_tests(command, finding);
    let mut replayed = Replayed::default();
    let mut left_plan_at = None;
    let mut routes = Vec::from(modes.map(|mode| Route::to(finding, mode)));
    routes.splice(1..1, replay_options.route.map(|earlier| earlier.then_to(finding)));
    for route in routes.iter().take(if replay_options.once { 1 } else { usize::MAX }) {
        let words = narrowed.as_deref().unwrap_or(command);
        match attempt(words, finding, route, options, replay_options, &mut replayed)? {
            _ if replayed.interrupted => return Ok(replayed),
            Some(Verdict::Confirmed { pid, stacks }) => {
                confirm(finding, stacks);
                replayed.held_pid = replay_options.hold.then_some(pid);
                return Ok(replayed);
            }
            Some(Verdict::Diverged { step }) => {
                left_plan_at.get_or_insert(route.steps.get(step as usize));
                // The test may need those that run before it.
                narrowed = narrowed.filter(|_| step > 0);
            }
            None => narrowed = None,
        }
    }
    let Some(step) = left_plan_at else {
        return Err(Error::NothingRecorded("the command started no JVM that could be steered".into()));
    };
    finding.status = Status::Unconfirmed;
    finding.notes.push(divergence(step));
    Ok(replayed)
}

fn attempt(
    command: &[OsString],
    finding: &Finding,
    route: &Route,
    options: &Options,
    replay_options: &ReplayOptions,
    replayed: &mut Replayed,
) -> Result<Option<Verdict>, Error> {
    // A day, so that a damaged trace file cannot overflow the sums below.
    let plain = Duration::from_millis(replay_options.plain_millis.min(86_400_000));
    let patience = 2 * plain + Duration::from_secs(1);
    let plan = plan::write(finding, route, patience, replay_options.hold);
    let mut session = Session::new(None, &Settings { plan: Some(plan), ..options.settings() })?;
    let mut process = session.command(command)?;
    process.stdin(input_again()).stdout(Stdio::null()).stderr(Stdio::null());

    let (start, mut last_news) = (Instant::now(), None);
    let mut last_seen = Vec::new();
    let stop = session.run(process, |session| {
        let seen = verdicts(session.folder());
        if let Some(&Verdict::Confirmed { pid, .. }) = best(&seen) {
            if replay_options.hold {
                session.descendants.spare(pid);
            }
            return true;
        } else if seen != last_seen {
            (last_seen, last_news) = (seen, Some(Instant::now()));
        }
        // A build tool may work for long between JVMs; a JVM that is being steered should not fall silent.
        let steered = best(&last_seen).is_some_and(|verdict| *verdict != Verdict::Diverged { step: 0 });
        let allowance = if steered { Duration::from_secs(2) } else { options.timeout.unwrap_or(START_UP_ALLOWANCE) };
        last_news.unwrap_or(start).elapsed() > allowance.saturating_add(4 * patience)
    })?;
    replayed.interrupted = matches!(stop, Stop::Interrupted);
    let verdict = best(&verdicts(session.folder())).cloned();
    let hung = || logs::files_with(LOG_EXTENSION, session.folder()).iter().any(|log| logs::shows_hang(log));
    if matches!(verdict, Some(Verdict::Diverged { .. })) && (replay_options.keep_recordings || hung()) {
        replayed.programs.extend(session.programs()?.into_iter().map(|program| (program, route.clone())));
    }
    Ok(verdict)
}

/// Input from a file can be read again from its start; a pipe or a terminal cannot.
fn input_again() -> Stdio {
    let input = Path::new("/proc/self/fd/0");
    input.is_file().then(|| File::open(input).ok()).flatten().map_or_else(Stdio::null, Stdio::from)
}

fn verdicts(folder: &Path) -> Vec<Verdict> {
    let files = logs::files_with(VERDICT_EXTENSION, folder);
    files.iter().filter_map(|path| settings::from_bytes(&fs::read(path).ok()?)).collect()
}

/// Of the JVM that came furthest.
fn best(verdicts: &[Verdict]) -> Option<&Verdict> {
    verdicts.iter().max_by_key(|verdict| match verdict {
        Verdict::Confirmed { .. } => u32::MAX,
        Verdict::Diverged { step } => *step,
    })
}

fn confirm(finding: &mut Finding, stacks: Vec<Vec<meta::Frame>>) {
    finding.status = Status::Confirmed;
    for (stuck, stack) in finding.blocked.iter_mut().zip(stacks) {
        let frames =
            stack.into_iter().map(|meta::Frame { class, method, file, line }| Frame { class, method, file, line });
        let real = Site::of_stack(frames.collect());
        let site = Arc::make_mut(&mut stuck.step.site);
        (site.location, site.stack) = (real.location, real.stack);
    }
}

fn divergence(step: Option<&Step>) -> String {
    let Some(step) = step else {
        return "replay took every step of the plan, and the JVM did not hang there".into();
    };
    let place = step.site.location.as_ref().map_or(String::new(), |at| format!(" at {}:{}", at.file, at.line));
    format!("replay left the plan: thread \"{}\" did not come to its step on {}{place}", step.thread, step.object)
}
