//! A schedule as a table with a column for each thread.

use tracelang::{Action, Finding, Step};

use super::escape::plain;
use super::wording;
use crate::units::count;

const MOST_ROWS: usize = 30;
/// Beyond this a terminal wraps the table, and one step a line reads better.
const WIDEST_TABLE: usize = 150;

pub struct Row<'a> {
    pub step: &'a Step,
    pub text: String,
    /// The step that its thread can never finish.
    pub stuck: bool,
}

/// The schedule, then the step at which each blocked thread is stuck.
pub fn rows(finding: &Finding) -> Vec<Row<'_>> {
    let taken = telling_steps(finding).into_iter().map(|step| {
        let lost = matches!(step.action, Action::Notify | Action::NotifyAll) && finding.lost_notifies.contains(step);
        Row { step, text: wording::deed(step) + if lost { " (lost)" } else { "" }, stuck: false }
    });
    let stuck = finding.blocked.iter().map(|stuck| &stuck.step);
    taken.chain(stuck.map(|step| Row { step, text: format!("STUCK {}", wording::deed(step)), stuck: true })).collect()
}

/// Leaves out the test runner's preparations and the classes that were initialised in one go, which tell the reader
/// nothing.
fn telling_steps(finding: &Finding) -> Vec<&Step> {
    let (mut telling, mut rest) = (Vec::new(), &finding.schedule[steps_before_test(finding)..]);
    while let Some(step) = rest.first() {
        let length = whole_initialisation(rest);
        telling.extend(length.is_none().then_some(step));
        rest = &rest[length.unwrap_or(1)..];
    }
    telling
}

/// None if a blocked thread has a part in them.
fn steps_before_test(finding: &Finding) -> usize {
    let before = finding.schedule.iter().position(|step| step.site.test.is_some()).unwrap_or(0);
    let is_blocked = |step: &Step| finding.blocked.iter().any(|stuck| stuck.step.thread == step.thread);
    if finding.schedule[..before].iter().any(is_blocked) { 0 } else { before }
}

/// The length of the class initialisation that the steps begin with, if it signals nothing and nobody interrupts it.
fn whole_initialisation(steps: &[Step]) -> Option<usize> {
    let first = steps.first().filter(|first| first.action == Action::Acquire && initialises(first))?;
    let belongs = |step: &&Step| {
        let quiet = matches!(step.action, Action::Release | Action::Test | Action::Write);
        step.thread == first.thread && (quiet || initialises(step))
    };
    let ends = |step: &Step| step.action == Action::Release && step.object == first.object;
    steps.iter().take_while(belongs).position(ends).map(|last| last + 1)
}

fn initialises(step: &Step) -> bool {
    step.site.call.as_deref() == Some("class initialisation")
}

/// In the order of their first steps.
pub fn threads<'a>(rows: &[Row<'a>]) -> Vec<&'a str> {
    let mut seen = tracelang::Set::default();
    rows.iter().map(|row| row.step.thread.as_str()).filter(|thread| seen.insert(*thread)).collect()
}

pub fn table(finding: &Finding, whole: bool) -> Vec<String> {
    let mut rows = rows(finding);
    let taken = rows.len() - finding.blocked.len();
    let left_off = if whole { 0 } else { taken.saturating_sub(MOST_ROWS) };
    rows.drain(..left_off);
    let skipped = finding.omitted_steps + left_off;
    let number = |index: usize| (skipped + 1 + index.min(taken - left_off)).to_string();
    let numbered: Vec<_> = rows.iter().enumerate().map(|(index, row)| (number(index), row)).collect();

    let mut lines = columns(&threads(&rows), &numbered).unwrap_or_else(|| listing(&numbered));
    if skipped > 0 {
        lines.insert(0, format!("after {}:", count(skipped, "earlier step")));
    }
    lines
}

fn columns(threads: &[&str], rows: &[(String, &Row)]) -> Option<Vec<String>> {
    if threads.len() * "lock x".len() > WIDEST_TABLE {
        return None;
    }
    let heading = threads.iter().flat_map(|thread| [plain(thread), String::new()]);
    let mut grid: Vec<Vec<_>> = vec![[String::new()].into_iter().chain(heading).collect()];
    for same_number in rows.chunk_by(|a, b| a.0 == b.0) {
        let mut cells = vec![String::new(); 1 + 2 * threads.len()];
        cells[0].clone_from(&same_number[0].0);
        for (_, row) in same_number {
            let column = 1 + 2 * threads.iter().position(|thread| *thread == row.step.thread)?;
            cells[column] = plain(&row.text);
            cells[column + 1] = place(row) + " ";
        }
        grid.push(cells);
    }
    Some(align(&grid)).filter(|lines| lines.iter().all(|line| line.chars().count() <= WIDEST_TABLE))
}

fn listing(rows: &[(String, &Row)]) -> Vec<String> {
    let cells =
        |(number, row): &(String, &Row)| vec![number.clone(), plain(&row.step.thread), plain(&row.text), place(row)];
    align(&rows.iter().map(cells).collect::<Vec<_>>())
}

fn place(row: &Row) -> String {
    plain(&wording::place(&row.step.site).unwrap_or_default())
}

/// The first column, of numbers, is aligned to the right.
fn align(grid: &[Vec<String>]) -> Vec<String> {
    let width = |column: usize| grid.iter().map(|cells| cells[column].chars().count()).max().unwrap_or(0);
    let widths: Vec<_> = (0..grid.first().map_or(0, Vec::len)).map(width).collect();
    let line = |cells: &Vec<String>| {
        let padded = cells.iter().zip(&widths).enumerate().map(|(column, (cell, width))| {
            let padding = " ".repeat(width - cell.chars().count());
            if column == 0 { format!("{padding}{cell}  ") } else { format!("{cell}{padding}  ") }
        });
        padded.collect::<String>().trim_end().to_owned()
    };
    grid.iter().map(line).collect()
}
