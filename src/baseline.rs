//! The file of accepted findings: an id a line, and after it whatever its reader may want to know.

use std::collections::BTreeSet;
use std::path::Path;

use anyhow::{Result, ensure};

use crate::files;
use crate::findings::Deadlock;
use crate::identity::ID_DIGITS;
use crate::report::escape::plain;
use crate::report::wording;

#[derive(Default)]
pub struct Baseline {
    ids: BTreeSet<String>,
}

impl Baseline {
    pub fn read(path: &Path) -> Result<Self> {
        let mut ids = BTreeSet::new();
        // Ids are ASCII, so the code page of the comments does not matter.
        let text = files::unix_lines(&tracelang::decode_source(&files::read_bounded(path)?));
        for (index, line) in text.lines().enumerate() {
            let Some(id) = line.split('#').next().and_then(|entry| entry.split_whitespace().next()) else { continue };
            ensure!(
                is_id(id),
                "{}:{}: `{id:.40}` is not a finding's id; write a baseline with --write-baseline",
                path.display(),
                index + 1
            );
            ids.insert(id.to_ascii_lowercase());
        }
        Ok(Self { ids })
    }

    pub fn accepts(&self, deadlock: &Deadlock) -> bool {
        self.ids.contains(&deadlock.id)
    }

    pub fn len(&self) -> usize {
        self.ids.len()
    }
}

/// Sorted by id, so that the file changes little under version control.
pub fn write(path: &Path, deadlocks: &[Deadlock]) -> Result<()> {
    let entry = |deadlock: &Deadlock| format!("{}  # {}\n", deadlock.id, plain(&wording::name(&deadlock.finding)));
    let entries: BTreeSet<_> = deadlocks.iter().map(entry).collect();
    let heading = "# Deadlocks that `stalemate --baseline` accepts. Delete a line to have it reported again.\n";
    files::write_bytes(Some(path), heading.to_owned() + &String::from_iter(entries))
}

fn is_id(text: &str) -> bool {
    let (hash, ordinal) = text.split_once('-').unwrap_or((text, "1"));
    hash.len() == ID_DIGITS && hash.bytes().all(|byte| byte.is_ascii_hexdigit()) && ordinal.parse::<u32>().is_ok()
}
