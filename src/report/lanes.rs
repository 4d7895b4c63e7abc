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

/// The schedule without its prologue, then the step at which each blocked thread is stuck.
pub fn rows(finding: &Finding) -> Vec<Row<'_>> {
    let taken = finding.schedule[prologue(finding)..].iter().map(|step| {
        let lost = matches!(step.action, Action::Notify | Action::NotifyAll) && finding.lost_notifies.contains(step);
        Row { step, text: wording::deed(step) + if lost { " (lost)" } else { "" }, stuck: false }
    });
    let stuck = finding.blocked.iter().map(|stuck| &stuck.step);
    taken.chain(stuck.map(|step| Row { step, text: format!("STUCK {}", wording::deed(step)), stuck: true })).collect()
}

/// How many steps the first thread takes and finishes with while it is alone, such as initialising classes. They
/// interleave with nothing, so they tell the reader nothing.
fn prologue(finding: &Finding) -> usize {
    let schedule = &finding.schedule;
    let Some(first) = schedule.first() else { return 0 };
    let started: tracelang::Set<_> =
        schedule.iter().filter(|step| step.action == Action::Start).map(|step| &step.object).collect();
    let mut steps = schedule.iter().chain(finding.blocked.iter().map(|stuck| &stuck.step));
    if !steps.all(|step| step.thread == first.thread || started.contains(&step.thread)) {
        return 0;
    }
    let (mut holds, mut length) = (0, 0);
    for (index, step) in schedule.iter().enumerate() {
        match step.action {
            Action::Acquire | Action::ReadAcquire => holds += 1,
            Action::Release => holds -= 1,
            Action::Test | Action::Write | Action::Queue => continue,
            _ => break,
        }
        if holds == 0 {
            length = index + 1;
        }
    }
    length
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
