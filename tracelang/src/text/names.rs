//! The one name space of objects and threads. A name gets a number at first sight, and its meaning when declared.

use super::cursor::Cursor;
use super::quote::cite;
use super::{Parsed, is_name};
use crate::{Map, ObjectId, ThreadId, limits};

pub(super) type Symbol = u32;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Meaning {
    Undeclared,
    Object(ObjectId),
    Thread(ThreadId),
}

#[derive(Default)]
pub(super) struct Names<'a> {
    symbols: Map<&'a str, Symbol>,
    meanings: Vec<Meaning>,
}

impl<'a> Names<'a> {
    pub fn mention(&mut self, cursor: &mut Cursor<'a>) -> Parsed<Symbol> {
        let name = cursor.word("a name")?;
        if let Some(&symbol) = self.symbols.get(name) {
            return Ok(symbol);
        }
        if !is_name(name) {
            return Err(format!("{} is not a valid name", cite(name)));
        }
        if self.meanings.len() == limits::NAMES {
            return Err(format!("more than the limit of {} threads and objects", limits::NAMES));
        }
        let symbol = self.meanings.len() as Symbol;
        self.symbols.insert(name, symbol);
        self.meanings.push(Meaning::Undeclared);
        Ok(symbol)
    }

    pub fn declare(&mut self, cursor: &mut Cursor<'a>, meaning: Meaning) -> Parsed<String> {
        let name = cursor.peek_word();
        let symbol = self.mention(cursor)?;
        match std::mem::replace(&mut self.meanings[symbol as usize], meaning) {
            Meaning::Undeclared => Ok(name.to_owned()),
            _ => Err(format!("{} is declared twice", cite(name))),
        }
    }

    pub fn resolve_object(&self, id: &mut u32) -> Parsed<()> {
        let Meaning::Object(object) = self.meanings[*id as usize] else {
            return Err(self.misuse(*id, "is a thread, which cannot be used here"));
        };
        *id = object;
        Ok(())
    }

    pub fn resolve_thread(&self, id: &mut u32) -> Parsed<()> {
        let Meaning::Thread(thread) = self.meanings[*id as usize] else {
            return Err(self.misuse(*id, "is not a thread"));
        };
        *id = thread;
        Ok(())
    }

    #[cold]
    fn misuse(&self, symbol: Symbol, complaint: &str) -> String {
        let name = cite(self.symbols.iter().find(|(_, other)| **other == symbol).map_or("", |(name, _)| name));
        match self.meanings[symbol as usize] {
            Meaning::Undeclared => format!("undeclared name {name}"),
            _ => format!("{name} {complaint}"),
        }
    }
}
