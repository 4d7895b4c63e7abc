//! The `recording` block of the text form.

use std::io::{self, Write};

use super::Parsed;
use super::cursor::Cursor;
use super::names::Names;
use super::quote::Quoted;
use super::sites::{FrameText, SitePrinter, Sites, read_frame};
use crate::{Hung, Recording, Thread};

/// Reads one line of the block, other than `hung`.
pub(super) fn read_fact(recording: &mut Recording, cursor: &mut Cursor) -> Parsed<()> {
    let start = *cursor;
    match cursor.word("a fact about the recording")? {
        "title" => recording.title = cursor.string()?,
        "millis" => recording.millis = cursor.number()?,
        "events" => recording.events = cursor.number()?,
        "threads" => recording.threads = cursor.number()?,
        "locks" => recording.locks = cursor.number()?,
        "classes" => recording.classes = cursor.number()?,
        "assumed" => recording.assumed_orders = cursor.number()?,
        "truncated" => recording.truncated = true,
        "note" => recording.notes.push(cursor.string()?),
        "reached" => recording.reached.push(read_frame(cursor)?),
        _ => return Err(start.expected("a fact about the recording")),
    }
    Ok(())
}

/// Reads what follows `hung`. The threads are still symbols.
pub(super) fn read_hung<'a>(
    cursor: &mut Cursor<'a>,
    names: &mut Names<'a>,
    sites: &mut Sites<'a>,
    line: u32,
) -> Parsed<Hung> {
    let thread = names.mention(cursor)?;
    cursor.require("on")?;
    let object = cursor.string()?;
    let holder = cursor.keyword("holder").then(|| names.mention(cursor)).transpose()?;
    let site = sites.read(cursor, line)?.ok_or_else(|| cursor.expected("`@` or `site`"))?;
    Ok(Hung { thread, site, object, holder })
}

pub(super) fn write(
    recording: &Recording,
    threads: &[Thread],
    sites: &mut SitePrinter,
    out: &mut impl Write,
) -> io::Result<()> {
    writeln!(out, "\nrecording {{\n  title {}", Quoted(&recording.title))?;
    writeln!(out, "  millis {}\n  events {}\n  threads {}", recording.millis, recording.events, recording.threads)?;
    writeln!(
        out,
        "  locks {}\n  classes {}\n  assumed {}",
        recording.locks, recording.classes, recording.assumed_orders
    )?;
    if recording.truncated {
        writeln!(out, "  truncated")?;
    }
    recording.notes.iter().try_for_each(|note| writeln!(out, "  note {}", Quoted(note)))?;
    for hung in &recording.hung {
        write!(out, "  hung {} on {}", threads[hung.thread as usize].name, Quoted(&hung.object))?;
        if let Some(holder) = hung.holder {
            write!(out, " holder {}", threads[holder as usize].name)?;
        }
        writeln!(out, "{}", sites.reference(hung.site))?;
    }
    recording.reached.iter().try_for_each(|frame| writeln!(out, "  reached {}", FrameText(frame)))?;
    writeln!(out, "}}")
}
