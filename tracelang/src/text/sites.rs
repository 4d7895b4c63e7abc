//! Sites in the text form: `@ FILE:LINE` on the statement, and all the rest in a numbered `site` block.

use std::fmt::{self, Display};
use std::io::{self, Write};

use super::Parsed;
use super::cursor::{Cursor, is_plain};
use super::quote::Quoted;
use crate::{Error, Frame, Location, Map, Site, SiteId, limits};

#[derive(Default)]
pub(super) struct Sites<'a> {
    by_text: Map<&'a str, SiteId>,
    uses: Vec<Use>,
    blocks: Map<u32, Site>,
}

struct Use {
    location: Option<Location>,
    block: Option<u32>,
    line: u32,
}

impl<'a> Sites<'a> {
    /// Reads `@ FILE:LINE`, `site N`, both or neither.
    pub fn read(&mut self, cursor: &mut Cursor<'a>, line: u32) -> Parsed<Option<SiteId>> {
        let text = cursor.rest();
        if !text.starts_with(['@', 's']) {
            return Ok(None);
        }
        if let Some(&known) = self.by_text.get(text.trim_ascii_end()) {
            cursor.skip(text.len());
            return Ok(Some(known));
        }
        let location = cursor.sign("@").then(|| cursor.location()).transpose()?;
        let block = cursor.keyword("site").then(|| cursor.number()).transpose()?;
        if location.is_none() && block.is_none() {
            return Ok(None);
        }
        let next = self.uses.len() as SiteId;
        let id = *self.by_text.entry(text[..text.len() - cursor.rest().len()].trim_ascii_end()).or_insert(next);
        if id == next {
            self.uses.push(Use { location, block, line });
        }
        if self.uses.len() > limits::SITES { Err(too_many()) } else { Ok(Some(id)) }
    }

    pub fn declare(&mut self, number: u32, site: Site) -> Parsed<()> {
        match self.blocks.insert(number, site) {
            Some(_) => Err(format!("site {number} is declared twice")),
            None if self.blocks.len() > limits::SITES => Err(too_many()),
            None => Ok(()),
        }
    }

    pub fn resolve(self) -> Result<Vec<Site>, Error> {
        let mut sites = Vec::with_capacity(self.uses.len());
        let mut frames = 0;
        for Use { location, block, line } in self.uses {
            let find = |number| self.blocks.get(&number).cloned().ok_or(format!("undeclared site {number}"));
            let site = block.map_or(Ok(Site::default()), find).map_err(|cause| Error::at(line as usize, cause))?;
            frames += site.stack.len();
            if frames > limits::SITES {
                return Err(Error::at(line as usize, too_many()));
            }
            sites.push(Site { location, ..site });
        }
        Ok(sites)
    }
}

fn too_many() -> String {
    format!("more than the limit of {} sites or stack frames", limits::SITES)
}

/// Reads one line of a `site` block.
pub(super) fn read_detail(site: &mut Site, cursor: &mut Cursor) -> Parsed<()> {
    let start = *cursor;
    match cursor.word("a detail of the site")? {
        "at" => site.stack.push(read_frame(cursor)?),
        "call" => site.call = Some(cursor.string()?),
        "test" => site.test = Some(cursor.string()?),
        "anchor" => site.anchor = cursor.number()?,
        _ => return Err(start.expected("`at`, `call`, `test`, `anchor` or `}`")),
    }
    Ok(())
}

pub(super) fn read_frame(cursor: &mut Cursor) -> Parsed<Frame> {
    let (class, method) = (cursor.string()?, cursor.string()?);
    let Location { file, line } = cursor.location()?;
    Ok(Frame { class, method, file, line })
}

fn needs_block(site: &Site) -> bool {
    site.location.is_none() || !site.stack.is_empty() || site.call.is_some() || site.test.is_some() || site.anchor != 0
}

/// Numbers the sites in the order of their first use, so that printing a parsed program gives the same text.
pub(super) struct SitePrinter<'a> {
    sites: &'a [Site],
    references: Vec<Option<String>>,
    blocks: Vec<&'a Site>,
}

impl<'a> SitePrinter<'a> {
    pub fn new(sites: &'a [Site]) -> Self {
        Self { sites, references: vec![None; sites.len()], blocks: Vec::new() }
    }

    /// What follows a statement at this site, with a space in front.
    pub fn reference(&mut self, id: SiteId) -> &str {
        self.references[id as usize].get_or_insert_with(|| {
            let site = &self.sites[id as usize];
            let mut text =
                site.location.as_ref().map_or(String::new(), |at| format!(" @ {}", Place(&at.file, at.line)));
            if needs_block(site) {
                self.blocks.push(site);
                text += &format!(" site {}", self.blocks.len());
            }
            text
        })
    }

    pub fn write_blocks(&self, out: &mut impl Write) -> io::Result<()> {
        for (number, site) in (1..).zip(&self.blocks) {
            writeln!(out, "{}site {number} {{", if number == 1 { "\n" } else { "" })?;
            for (keyword, text) in [("call", &site.call), ("test", &site.test)] {
                if let Some(text) = text {
                    writeln!(out, "  {keyword} {}", Quoted(text))?;
                }
            }
            if site.anchor != 0 {
                writeln!(out, "  anchor {}", site.anchor)?;
            }
            site.stack.iter().try_for_each(|frame| writeln!(out, "  at {}", FrameText(frame)))?;
            writeln!(out, "}}")?;
        }
        Ok(())
    }
}

struct Place<'a>(&'a str, u32);

impl Display for Place<'_> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let Self(file, line) = *self;
        if is_plain(file) { write!(out, "{file}:{line}") } else { write!(out, "{}:{line}", Quoted(file)) }
    }
}

pub(super) struct FrameText<'a>(pub &'a Frame);

impl Display for FrameText<'_> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let Frame { class, method, file, line } = self.0;
        write!(out, "{} {} {}", Quoted(class), Quoted(method), Place(file, *line))
    }
}
