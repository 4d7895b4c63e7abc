//! Writes users' text so that a terminal only displays it.

use std::fmt::{self, Display, Write};

/// Control characters, line separators, and the invisible marks that reorder text.
pub(crate) fn is_active(character: char) -> bool {
    character.is_control()
        || matches!(character, '\u{61c}' | '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{feff}')
        || matches!(character, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

pub(crate) fn inert(text: &str) -> String {
    let mut escaped = String::new();
    for character in text.chars() {
        if is_active(character) { escaped.extend(character.escape_default()) } else { escaped.push(character) }
    }
    escaped
}

/// The start of `text` in backquotes, for an error message.
pub(crate) fn cite(text: &str) -> String {
    match text.char_indices().nth(60) {
        Some((cut, _)) => format!("`{}...`", inert(&text[..cut])),
        None => format!("`{}`", inert(text)),
    }
}

pub(crate) struct Quoted<'a>(pub &'a str);

impl Display for Quoted<'_> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_char('"')?;
        for character in self.0.chars() {
            if is_active(character) || matches!(character, '"' | '\\') {
                character.escape_default().fmt(out)?;
            } else {
                out.write_char(character)?;
            }
        }
        out.write_char('"')
    }
}
