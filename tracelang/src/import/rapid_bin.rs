//! RapidBin: a header, then a big-endian 64-bit word for each event.

use super::{Kind, Trace};
use crate::Error;

/// The counts of threads, locks and variables, which the events make redundant.
const COUNTS_BYTES: usize = 10;

pub(super) fn read(bytes: &[u8]) -> Result<(Trace<u64>, Vec<String>), Error> {
    let (words, rest) = bytes.get(COUNTS_BYTES..).unwrap_or_default().as_chunks::<8>();
    let Some((&announced, words)) = words.split_first() else {
        return Err(Error::new("not a RapidBin trace: it is shorter than the header"));
    };
    let (announced, present) = (u64::from_be_bytes(announced), words.len() as u64);
    if announced > present {
        let cause = format!("its header announces {announced} events, but it holds {present}");
        return Err(Error::new(format!("truncated, or not a RapidBin trace: {cause}")));
    }
    let mut trace = Trace::new();
    for (index, &word) in words.iter().enumerate() {
        read_event(u64::from_be_bytes(word), &mut trace)
            .map_err(|cause| Error::new(format!("event {}: {cause}", index + 1)))?;
    }
    let surplus = announced < present || !rest.is_empty();
    let warning = surplus.then(|| format!("the header announces {announced} events, but more follow; read {present}"));
    Ok((trace, warning.into_iter().collect()))
}

fn read_event(word: u64, trace: &mut Trace<u64>) -> Result<(), String> {
    let field = |first: u32, bits: u32| (word >> first) & ((1 << bits) - 1);
    let kind = match field(10, 4) {
        0 => Kind::Acquire,
        1 => Kind::Release,
        2 => Kind::Read,
        3 => Kind::Write,
        4 => Kind::Fork,
        5 => Kind::Join,
        8 => Kind::Request,
        // Begin, end and branch order nothing.
        6 | 7 | 9 => return Ok(()),
        other => return Err(format!("unknown operation {other}")),
    };
    trace.push(field(0, 10), kind, field(14, 34), field(48, 15))
}
