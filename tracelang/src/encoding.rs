//! Turns the bytes of a text file into text.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::Error;

/// Reads UTF-8 or UTF-16, with or without a byte order mark. A carriage return on its own becomes a line feed.
pub fn decode_text(bytes: &[u8]) -> Result<Cow<'_, str>, Error> {
    let (encoding, bytes) = detect(bytes);
    let text = encoding.decode_without_bom_handling_and_without_replacement(bytes).ok_or_else(|| {
        let cause = format!("the text is not valid {}; save the file as UTF-8", encoding.name());
        Error::at(first_malformed_line(encoding, bytes), cause)
    })?;
    let has_lone_return = text.match_indices('\r').any(|(at, _)| !text[at + 1..].starts_with('\n'));
    Ok(if has_lone_return { text.replace("\r\n", "\n").replace('\r', "\n").into() } else { text })
}

/// Reads a source file, which is only displayed, so a wrong guess is better than an error.
pub fn decode_source(bytes: &[u8]) -> String {
    let (encoding, bytes) = detect(bytes);
    let (text, malformed) = encoding.decode_without_bom_handling(bytes);
    // Legacy text hardly ever forms valid sequences, so where they outnumber the faults the file is damaged UTF-8.
    let count =
        |faults: bool| text.chars().filter(|&c| !c.is_ascii() && (c == char::REPLACEMENT_CHARACTER) == faults).count();
    if malformed && encoding == UTF_8 && count(true) > count(false) {
        return WINDOWS_1252.decode_without_bom_handling(bytes).0.into_owned();
    }
    text.into_owned()
}

fn detect(bytes: &[u8]) -> (&'static Encoding, &[u8]) {
    match (Encoding::for_bom(bytes), bytes) {
        (Some((encoding, mark)), _) => (encoding, &bytes[mark..]),
        (None, [1..=127, 0, 1..=127, 0, ..]) => (UTF_16LE, bytes),
        (None, [0, 1..=127, 0, 1..=127, ..]) => (UTF_16BE, bytes),
        (None, _) => (UTF_8, bytes),
    }
}

fn first_malformed_line(encoding: &'static Encoding, bytes: &[u8]) -> usize {
    let mut decoder = encoding.new_decoder_without_bom_handling();
    let (mut rest, mut line, mut buffer) = (bytes, 1, [0; 4096]);
    loop {
        let (result, read, written) = decoder.decode_to_utf8_without_replacement(rest, &mut buffer, true);
        line += buffer[..written].iter().filter(|&&byte| byte == b'\n').count();
        rest = &rest[read..];
        if result != encoding_rs::DecoderResult::OutputFull {
            return line;
        }
    }
}
