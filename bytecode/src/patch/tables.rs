//! Moves the offsets in the line and local variable tables.

use super::Put;
use super::layout::Layout;
use crate::Result;
use crate::reader::Reader;

/// The line at `first` is extended back to the start. Coverage tools put code before it, which leaves a thread that
/// waits to enter a synchronized method without a line.
pub(super) fn move_lines(table: &[u8], first: Option<u32>, layout: &Layout) -> Result<Vec<u8>> {
    map_entries(table, |reader, out| {
        let start = reader.u16()?.into();
        out.put_u16(if first == Some(start) { 0 } else { layout.debug_offset(start) });
        out.put_u16(reader.u16()?);
        Ok(())
    })
}

pub(super) fn move_variables(table: &[u8], layout: &Layout) -> Result<Vec<u8>> {
    const NAME_TYPE_AND_SLOT: usize = 6;
    map_entries(table, |reader, out| {
        let (start, length) = (u32::from(reader.u16()?), u32::from(reader.u16()?));
        out.put_u16(layout.debug_offset(start));
        out.put_u16(layout.debug_offset(start + length) - layout.debug_offset(start));
        out.extend_from_slice(reader.take(NAME_TYPE_AND_SLOT)?);
        Ok(())
    })
}

fn map_entries(table: &[u8], entry: impl Fn(&mut Reader, &mut Vec<u8>) -> Result<()>) -> Result<Vec<u8>> {
    let (mut reader, mut out) = (Reader::new(table), Vec::with_capacity(table.len()));
    let count = reader.u16()?;
    out.put_u16(count);
    (0..count).try_for_each(|_| entry(&mut reader, &mut out))?;
    Ok(out)
}
