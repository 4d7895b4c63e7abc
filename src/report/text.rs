//! The report for a terminal or a build's log.

use std::fmt::Display;
use std::ops::Range;

use annotate_snippets::renderer::{AnsiColor, Style};
use annotate_snippets::{Annotation, AnnotationKind, Group, Level, Renderer, Snippet};
use tracelang::{Action, Finding, Frame, Status, Step, Stuck};

use super::escape::plain;
use super::sources::Source;
use super::{Report, Verdict, lanes, wording};
use crate::findings::Deadlock;
use crate::units::count;

const MOST_FRAMES: usize = 8;
const MOST_THREADS: usize = 6;
const MOST_NOTES: usize = 12;
/// Lines above a method's first statement.
const FARTHEST_HEADING: usize = 4;

const BOLD: Style = Style::new().bold();
const DIM: Style = Style::new().dimmed();
const RED: Style = AnsiColor::BrightRed.on_default().bold();
const YELLOW: Style = AnsiColor::Yellow.on_default().bold();
const GREEN: Style = AnsiColor::Green.on_default().bold();

pub fn render(report: &Report, colour: bool) -> String {
    let mut page = Page { report, colour, text: String::new() };
    for (index, deadlock) in report.deadlocks.iter().enumerate() {
        page.deadlock(deadlock, &format!("deadlock {} of {}", index + 1, report.deadlocks.len()));
    }
    page.closing();
    page.text
}

/// One deadlock alone, for formats that carry the text inside.
pub fn render_one(report: &Report, deadlock: &Deadlock) -> String {
    let mut page = Page { report, colour: false, text: String::new() };
    page.deadlock(deadlock, "deadlock");
    page.text
}

struct Page<'a> {
    report: &'a Report,
    colour: bool,
    text: String,
}

/// A remark on the source line of a step.
struct Mark<'a> {
    step: &'a Step,
    label: String,
    kind: AnnotationKind,
}

impl Page<'_> {
    fn paint(&self, style: Style, text: impl Display) -> String {
        let text = plain(&text.to_string());
        if self.colour { format!("{style}{text}{style:#}") } else { text }
    }

    /// Takes only text that has been through `plain` or `paint`.
    fn line(&mut self, indent: usize, text: &str) {
        self.text += format!("{:indent$}{text}", "").trim_end();
        self.text.push('\n');
    }

    fn labelled(&mut self, indent: usize, label: &str, text: &str) {
        self.line(indent, &format!("{} {}", self.paint(BOLD, format_args!("{label}:")), plain(text)));
    }

    /// The items to show in full, and a line about the rest.
    fn some<'i, T>(&self, items: &'i [T], most: usize, noun: &str) -> (&'i [T], Option<String>) {
        if self.report.verbose || items.len() <= most + 1 {
            return (items, None);
        }
        let more = count(items.len() - most, &format!("more {noun}"));
        (&items[..most], Some(self.paint(DIM, format_args!("... {more} (--verbose shows all)"))))
    }

    fn rest(&mut self, indent: usize, rest: Option<String>) {
        if let Some(rest) = rest {
            self.line(indent, &rest);
        }
    }

    fn deadlock(&mut self, deadlock: &Deadlock, title: &str) {
        let finding = &deadlock.finding;
        let style = if finding.status == Status::Unconfirmed { YELLOW } else { RED };
        let cause = format!(": {} ({})", wording::cause(finding), wording::evidence(finding.status));
        self.line(0, &(self.paint(style, title) + &self.paint(BOLD, cause)));
        self.blocked(finding);
        self.lost_notifies(finding);
        self.victims(finding);
        if !finding.schedule.is_empty() {
            self.line(0, "");
            self.labelled(2, "how it happens", "");
            for row in lanes::table(finding, self.report.verbose) {
                let row = row.replace("STUCK ", &self.paint(RED, "STUCK "));
                self.line(4, &row);
            }
        }
        self.line(0, "");
        for (label, text) in wording::remarks(deadlock) {
            self.labelled(2, label, &text);
        }
        self.line(0, "");
    }

    fn blocked(&mut self, finding: &Finding) {
        let (shown, rest) = self.some(&finding.blocked, MOST_THREADS, "thread");
        for stuck in shown {
            self.line(0, "");
            self.line(2, &self.paint(BOLD, format_args!("thread \"{}\"", stuck.step.thread)));
            self.marks(marks_of(stuck));
            self.stack(&stuck.step.site.stack);
        }
        self.rest(2, rest);
    }

    fn lost_notifies(&mut self, finding: &Finding) {
        let (shown, rest) = self.some(&finding.lost_notifies, 2, "lost notification");
        for step in shown {
            self.line(0, "");
            self.labelled(2, "lost notification", &wording::lost_notify(step));
            if self.report.sources.of_site(&step.site).is_some() {
                self.marks(vec![Mark {
                    step,
                    label: "this notification is lost".into(),
                    kind: AnnotationKind::Primary,
                }]);
            }
        }
        self.rest(2, rest);
    }

    fn victims(&mut self, finding: &Finding) {
        let (shown, rest) = self.some(&finding.victims, MOST_THREADS, "thread");
        if !shown.is_empty() {
            self.line(0, "");
        }
        for victim in shown {
            self.labelled(2, "stuck behind it", &wording::predicament(victim));
        }
        self.rest(2, rest);
    }

    /// A snippet for each file with a source, and a plain line for each mark that no source leads to.
    fn marks(&mut self, marks: Vec<Mark>) {
        let sources = &self.report.sources;
        let mut files: Vec<(&Source, Vec<(usize, Mark)>)> = Vec::new();
        for mut mark in marks {
            let site = &mark.step.site;
            if sources.of_site(site).is_none() {
                mark.label += &wording::at(site);
            }
            let Some((source, line)) = sources.of_site_or_caller(site) else {
                self.line(4, &plain(&mark.label));
                continue;
            };
            match files.iter_mut().find(|(known, _)| known.path == source.path) {
                Some((_, marks)) => marks.push((line, mark)),
                None => files.push((source, vec![(line, mark)])),
            }
        }
        let renderer = if self.colour { Renderer::styled() } else { Renderer::plain() };
        for (source, marks) in files {
            let group = Group::with_level(Level::ERROR).element(snippet(source, &marks));
            for line in renderer.render(&[group]).lines() {
                self.line(2, line);
            }
        }
    }

    fn stack(&mut self, stack: &[Frame]) {
        let foldable = |a: &Frame, b: &Frame| !self.report.verbose && a.is_jdk() && b.is_jdk();
        let mut groups: Vec<_> = stack.chunk_by(foldable).collect();
        // Whatever of the JDK started the thread says nothing about the deadlock.
        if !self.report.verbose && groups.len() > 1 && groups[groups.len() - 1][0].is_jdk() {
            groups.pop();
        }
        let (shown, rest) = self.some(&groups, MOST_FRAMES, "caller");
        for group in shown {
            let entry = &group[group.len() - 1];
            let inside = match group.len() - 1 {
                0 => String::new(),
                folded => format!(" and {} inside it", count(folded, "JDK frame")),
            };
            let style = if entry.is_jdk() { DIM } else { Style::new() };
            self.line(4, &self.paint(style, format_args!("at {}{inside}", wording::frame(entry))));
        }
        self.rest(4, rest);
    }

    fn closing(&mut self) {
        let report = self.report;
        for (label, text) in report.coverage.facts(report.verbose) {
            self.labelled(0, label, &text);
        }
        let (shown, rest) = self.some(&report.coverage.notes, MOST_NOTES, "note");
        for note in shown {
            match note.strip_prefix("warning: ") {
                Some(warning) => self.labelled(0, "warning", warning),
                None => self.labelled(0, "note", note),
            }
        }
        self.rest(0, rest);
        for accepted in report.accepted.iter().filter(|_| report.verbose) {
            self.labelled(0, "accepted", &format!("{} {}", accepted.id, wording::name(&accepted.finding)));
        }
        let style = match report.verdict() {
            Verdict::Deadlock => RED,
            Verdict::Clean if report.coverage.command_failure.is_none() => GREEN,
            _ => YELLOW,
        };
        self.line(0, &self.paint(style, format_args!("result: {}", report.summary())));
    }
}

fn marks_of(stuck: &Stuck) -> Vec<Mark<'_>> {
    let holds = stuck.holds.iter().map(|step| Mark { step, label: wording::hold(step), kind: AnnotationKind::Context });
    holds.chain([Mark { step: &stuck.step, label: wording::want(stuck), kind: AnnotationKind::Primary }]).collect()
}

fn snippet<'a>(source: &Source, marks: &[(usize, Mark)]) -> Snippet<'a, Annotation<'a>> {
    let labels = marks.iter().map(|(line, mark)| mark.kind.span(statement(source, *line)).label(plain(&mark.label)));
    let acquires =
        marks.iter().filter(|(_, mark)| mark.step.action == Action::Acquire && mark.step.site.call.is_none());
    let headings = acquires.filter_map(|(line, _)| synchronized_heading(source, *line));
    let context = headings.map(|line| AnnotationKind::Visible.span(statement(source, line)));
    Snippet::source(source.lines.join("\n") + "\n").path(plain(&source.path)).annotations(labels.chain(context))
}

/// The bytes of a line without its indentation and its trailing comment.
fn statement(source: &Source, line: usize) -> Range<usize> {
    let code = source.lines[line - 1].as_str();
    let before: usize = source.lines[..line - 1].iter().map(|line| line.len() + 1).sum();
    let start = before + code.len() - code.trim_start().len();
    start..start + code.trim_start().split(" //").next().unwrap_or_default().trim_end().len()
}

/// A synchronized method takes its lock at its first statement, which makes sense only below the method's heading.
fn synchronized_heading(source: &Source, line: usize) -> Option<usize> {
    let mut upwards = (1..=line).rev().take(FARTHEST_HEADING + 1);
    upwards.find(|above| source.lines[above - 1].contains("synchronized")).filter(|&above| above < line)
}
