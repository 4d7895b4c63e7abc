//! Reads the words, numbers and strings of one line.

use std::num::{IntErrorKind, ParseIntError};
use std::str::{Chars, FromStr};

use super::Parsed;
use super::quote::{cite, is_active};
use crate::Location;

const IN_WORD: [bool; 256] = {
    let mut table = [true; 256];
    let punctuation = b" \t\r\x0c{}#\"@=!<>&|+*()";
    let mut index = 0;
    while index < punctuation.len() {
        table[punctuation[index] as usize] = false;
        index += 1;
    }
    table
};

pub(crate) fn is_name(text: &str) -> bool {
    text.bytes().all(|byte| IN_WORD[usize::from(byte)])
        && !text.starts_with('-')
        && !text.bytes().all(|byte| byte.is_ascii_digit())
        && !text.chars().any(|character| is_active(character) || character.is_whitespace())
}

/// Whether a file name can stand without quotes.
pub(super) fn is_plain(text: &str) -> bool {
    let special = |character: char| is_active(character) || character.is_whitespace() || "{}#\"".contains(character);
    !text.is_empty() && !text.chars().any(special)
}

/// Always stands at the start of a token or at the end of the line.
#[derive(Clone, Copy)]
pub(super) struct Cursor<'a> {
    rest: &'a str,
}

impl<'a> Cursor<'a> {
    pub fn new(line: &'a str) -> Self {
        // Text that was pasted from a web page is often indented with no-break spaces.
        Self { rest: line.trim_ascii_start().trim_start() }
    }

    pub fn rest(&self) -> &'a str {
        self.rest
    }

    pub fn at_end(&self) -> bool {
        matches!(self.rest.as_bytes().first(), None | Some(b'#'))
    }

    pub fn end(&self) -> Parsed<()> {
        if self.at_end() { Ok(()) } else { Err(self.expected("the end of the line")) }
    }

    #[cold]
    pub fn expected(&self, what: &str) -> String {
        match self.rest.split_ascii_whitespace().next() {
            Some(found) if !self.at_end() => format!("expected {what}, found {}", cite(found)),
            _ => format!("expected {what}, found the end of the line"),
        }
    }

    pub fn skip(&mut self, bytes: usize) {
        self.rest = self.rest[bytes..].trim_ascii_start();
    }

    pub fn sign(&mut self, sign: &str) -> bool {
        let found = self.rest.starts_with(sign);
        if found {
            self.skip(sign.len());
        }
        found
    }

    pub fn keyword(&mut self, keyword: &str) -> bool {
        let ends_word = |rest: &str| rest.bytes().next().is_none_or(|byte| !IN_WORD[usize::from(byte)]);
        self.rest.strip_prefix(keyword).is_some_and(ends_word) && self.sign(keyword)
    }

    /// Takes a sign or a keyword that must come next.
    pub fn require(&mut self, token: &str) -> Parsed<()> {
        let found = if IN_WORD[usize::from(token.as_bytes()[0])] { self.keyword(token) } else { self.sign(token) };
        if found { Ok(()) } else { Err(self.expected(&format!("`{token}`"))) }
    }

    pub fn peek_word(&self) -> &'a str {
        let length = self.rest.bytes().position(|byte| !IN_WORD[usize::from(byte)]);
        &self.rest[..length.unwrap_or(self.rest.len())]
    }

    pub fn word(&mut self, what: &str) -> Parsed<&'a str> {
        let word = self.peek_word();
        if word.is_empty() {
            return Err(self.expected(what));
        }
        self.skip(word.len());
        Ok(word)
    }

    pub fn at_number(&self) -> bool {
        let word = self.peek_word();
        let digits = word.strip_prefix('-').unwrap_or(word);
        !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit())
    }

    pub fn number<T: FromStr<Err = ParseIntError>>(&mut self) -> Parsed<T> {
        self.sign("+");
        let word = self.peek_word();
        let number = word.parse().map_err(|error: ParseIntError| match error.kind() {
            IntErrorKind::PosOverflow | IntErrorKind::NegOverflow => {
                format!("the number {} is out of range", cite(word))
            }
            _ if self.at_number() => self.expected("a number that is not negative"),
            _ => self.expected("a whole number"),
        })?;
        self.skip(word.len());
        Ok(number)
    }

    pub fn optional_string(&mut self) -> Parsed<Option<String>> {
        self.rest.starts_with('"').then(|| self.string()).transpose()
    }

    pub fn string(&mut self) -> Parsed<String> {
        let mut characters = self.rest.strip_prefix('"').ok_or_else(|| self.expected("a quoted string"))?.chars();
        let mut text = String::new();
        loop {
            match characters.next().ok_or("the string has no closing quote")? {
                '"' => break,
                '\\' => text.push(unescape(&mut characters).ok_or("the string has an unknown escape")?),
                character => text.push(character),
            }
        }
        *self = Self::new(characters.as_str());
        Ok(text)
    }

    /// `FILE:LINE`, where the file may be quoted.
    pub fn location(&mut self) -> Parsed<Location> {
        if let Some(file) = self.optional_string()? {
            return if self.sign(":") {
                Ok(Location { file, line: self.number()? })
            } else {
                Err(self.expected("`:`"))
            };
        }
        let token = self.rest.split(|next: char| next.is_ascii_whitespace() || "{#".contains(next)).next();
        let Some((file, _)) = token.and_then(|token| token.rsplit_once(':')).filter(|(file, _)| is_plain(file)) else {
            return Err(self.expected("FILE:LINE"));
        };
        self.rest = &self.rest[file.len() + 1..];
        Ok(Location { file: file.to_owned(), line: self.number()? })
    }
}

fn unescape(characters: &mut Chars) -> Option<char> {
    match characters.next()? {
        'n' => Some('\n'),
        'r' => Some('\r'),
        't' => Some('\t'),
        'u' => {
            let (digits, rest) = characters.as_str().strip_prefix('{')?.split_once('}')?;
            *characters = rest.chars();
            char::from_u32(u32::from_str_radix(digits, 16).ok()?)
        }
        character @ ('"' | '\\') => Some(character),
        _ => None,
    }
}
