//! STD: one `thread|op(operand)|location` a line.

use super::{Kind, Trace, is_number};
use crate::Error;
use crate::text::quote::cite;

pub(super) fn read(text: &str) -> Result<Trace<&str>, Error> {
    let mut trace = Trace::new();
    let ending = if text.contains('\n') { '\n' } else { '\r' };
    for (index, line) in text.split(ending).map(str::trim).enumerate() {
        if !line.is_empty() && !line.starts_with('#') {
            read_line(line, &mut trace).map_err(|cause| Error::at(index + 1, cause))?;
        }
    }
    Ok(trace)
}

fn read_line<'a>(line: &'a str, trace: &mut Trace<&'a str>) -> Result<(), String> {
    let mut fields = line.splitn(3, '|').map(str::trim);
    let (Some(thread), Some(action)) = (fields.next().filter(|thread| !thread.is_empty()), fields.next()) else {
        return Err(format!("expected `thread|op(operand)|location`, found {}", cite(line)));
    };
    let (operation, operand) = action.split_once('(').unwrap_or((action, ""));
    let kind = match operation.trim() {
        "req" => Kind::Request,
        "acq" => Kind::Acquire,
        "rel" => Kind::Release,
        "r" => Kind::Read,
        "w" => Kind::Write,
        "fork" => Kind::Fork,
        "join" => Kind::Join,
        "begin" | "end" | "branch" => return Ok(()),
        other => return Err(format!("unknown operation {}", cite(other))),
    };
    let operand = operand.strip_suffix(')').map(str::trim).filter(|operand| !operand.is_empty());
    let operand = operand.ok_or_else(|| format!("expected an operand in brackets, found {}", cite(action)))?;
    let operand = if matches!(kind, Kind::Fork | Kind::Join) { thread_key(operand) } else { operand };
    trace.push(thread_key(thread), kind, operand, fields.next().unwrap_or(""))
}

/// `fork(9)` starts `T9`.
fn thread_key(name: &str) -> &str {
    name.strip_prefix('T').filter(|number| is_number(number)).unwrap_or(name)
}
