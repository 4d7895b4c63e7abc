//! Guards in the text form.

use std::fmt::{self, Display};

use super::Parsed;
use super::cursor::Cursor;
use super::names::{Names, Symbol};
use crate::{Comparison, Error, Guard, GuardId, Map, Object, Relation, limits};

/// A sign comes before the signs that begin it.
const RELATIONS: [(&str, Relation); 6] = [
    ("==", Relation::Equal),
    ("!=", Relation::NotEqual),
    ("<=", Relation::LessOrEqual),
    (">=", Relation::GreaterOrEqual),
    ("<", Relation::Less),
    (">", Relation::Greater),
];

#[derive(Default)]
pub(super) struct Guards<'a> {
    by_text: Map<&'a str, GuardId>,
    guards: Vec<Guard>,
    pub lines: Vec<u32>,
    parts: usize,
}

#[derive(Default)]
struct Sum {
    terms: Vec<(i64, Symbol)>,
    constant: i128,
}

impl<'a> Guards<'a> {
    pub fn read(&mut self, cursor: &mut Cursor<'a>, names: &mut Names<'a>, line: u32) -> Parsed<GuardId> {
        let text = cursor.rest();
        let length = text.bytes().position(|byte| matches!(byte, b'@' | b'{' | b'#')).unwrap_or(text.len());
        if let Some(&known) = self.by_text.get(text[..length].trim_ascii_end()) {
            cursor.skip(length);
            return Ok(known);
        }
        let guard = self.guard(cursor, names)?;
        let next = self.guards.len() as GuardId;
        let id = *self.by_text.entry(text[..text.len() - cursor.rest().len()].trim_ascii_end()).or_insert(next);
        if id == next {
            self.guards.push(guard);
            self.lines.push(line);
        }
        Ok(id)
    }

    fn guard(&mut self, cursor: &mut Cursor<'a>, names: &mut Names<'a>) -> Parsed<Guard> {
        if literal(cursor, "false") {
            return Ok(Guard { alternatives: Vec::new() });
        }
        let mut alternatives = vec![self.alternative(cursor, names)?];
        while cursor.sign("||") {
            alternatives.push(self.alternative(cursor, names)?);
        }
        Ok(Guard { alternatives })
    }

    fn alternative(&mut self, cursor: &mut Cursor<'a>, names: &mut Names<'a>) -> Parsed<Vec<Comparison>> {
        if literal(cursor, "true") {
            return self.count_part().map(|()| Vec::new());
        }
        let mut comparisons = vec![self.comparison(cursor, names)?];
        while cursor.sign("&&") {
            comparisons.push(self.comparison(cursor, names)?);
        }
        Ok(comparisons)
    }

    fn comparison(&mut self, cursor: &mut Cursor<'a>, names: &mut Names<'a>) -> Parsed<Comparison> {
        let mut left = self.sum(cursor, names)?;
        let mut relation = relation(cursor).ok_or_else(|| cursor.expected("one of == != < <= > >="))?;
        let mut right = self.sum(cursor, names)?;
        if left.terms.is_empty() && !right.terms.is_empty() {
            (left, right, relation) = (right, left, mirrored(relation));
        }
        for (factor, variable) in right.terms {
            left.terms.push((narrow(-i128::from(factor))?, variable));
        }
        left.terms.shrink_to_fit();
        Ok(Comparison { terms: left.terms, relation, constant: narrow(right.constant - left.constant)? })
    }

    fn sum(&mut self, cursor: &mut Cursor<'a>, names: &mut Names<'a>) -> Parsed<Sum> {
        let mut sum = Sum::default();
        loop {
            self.count_part()?;
            let sign = if !cursor.at_number() && cursor.sign("-") { -1 } else { 1 };
            let factor = if cursor.at_number() { Some(sign * i128::from(cursor.number::<i64>()?)) } else { None };
            match factor {
                Some(constant) if !cursor.sign("*") => sum.constant += constant,
                _ if cursor.peek_word().is_empty() => return Err(cursor.expected("a variable or a number")),
                _ => sum.terms.push((narrow(factor.unwrap_or(sign))?, names.mention(cursor)?)),
            }
            if !cursor.sign("+") && !cursor.rest().starts_with('-') {
                return Ok(sum);
            }
        }
    }

    fn count_part(&mut self) -> Parsed<()> {
        self.parts += 1;
        if self.parts > limits::GUARD_PARTS {
            return Err(format!("more than the limit of {} terms in guards", limits::GUARD_PARTS));
        }
        Ok(())
    }

    pub fn resolve(&mut self, names: &Names) -> Result<Vec<Guard>, Error> {
        for (guard, &line) in self.guards.iter_mut().zip(&self.lines) {
            for (_, variable) in guard.alternatives.iter_mut().flatten().flat_map(|part| &mut part.terms) {
                names.resolve_object(variable).map_err(|cause| Error::at(line as usize, cause))?;
            }
        }
        Ok(std::mem::take(&mut self.guards))
    }
}

/// Takes `true` or `false`, unless it is a variable of that name.
fn literal(cursor: &mut Cursor, word: &str) -> bool {
    let mut ahead = *cursor;
    let found = ahead.keyword(word) && !ahead.rest().starts_with(['=', '!', '<', '>', '+', '-']);
    if found {
        *cursor = ahead;
    }
    found
}

fn relation(cursor: &mut Cursor) -> Option<Relation> {
    RELATIONS.iter().find(|(sign, _)| cursor.sign(sign)).map(|&(_, relation)| relation)
}

fn mirrored(relation: Relation) -> Relation {
    match relation {
        Relation::Less => Relation::Greater,
        Relation::LessOrEqual => Relation::GreaterOrEqual,
        Relation::Greater => Relation::Less,
        Relation::GreaterOrEqual => Relation::LessOrEqual,
        symmetric => symmetric,
    }
}

fn narrow(number: i128) -> Parsed<i64> {
    i64::try_from(number).map_err(|_| format!("the number {number} is out of range"))
}

pub(super) struct GuardText<'a>(pub &'a Guard, pub &'a [Object]);

impl Display for GuardText<'_> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        if self.0.alternatives.is_empty() {
            return out.write_str("false");
        }
        for (index, alternative) in self.0.alternatives.iter().enumerate() {
            out.write_str(if index == 0 { "" } else { " || " })?;
            out.write_str(if alternative.is_empty() { "true" } else { "" })?;
            for (index, comparison) in alternative.iter().enumerate() {
                out.write_str(if index == 0 { "" } else { " && " })?;
                self.comparison(comparison, out)?;
            }
        }
        Ok(())
    }
}

impl GuardText<'_> {
    fn comparison(&self, comparison: &Comparison, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(if comparison.terms.is_empty() { "0" } else { "" })?;
        for (index, &(factor, variable)) in comparison.terms.iter().enumerate() {
            let name = &self.1[variable as usize].name;
            let plus = if index == 0 { "" } else { " + " };
            match factor {
                1 => write!(out, "{plus}{name}")?,
                -1 if index > 0 => write!(out, " - {name}")?,
                _ => write!(out, "{plus}{factor} * {name}")?,
            }
        }
        let sign = RELATIONS.iter().find(|(_, relation)| *relation == comparison.relation).map_or("", |pair| pair.0);
        write!(out, " {sign} {}", comparison.constant)
    }
}
