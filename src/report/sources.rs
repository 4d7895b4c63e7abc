//! Finds the source files that a report's sites name, in any layout and without configuration.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use tracelang::{Finding, Frame, Site, Step};
use walkdir::{DirEntry, WalkDir};

use super::escape::plain;
use super::wording;
use crate::findings::Deadlock;
use crate::identity::{package_of, user_frame};
use crate::{config, files};

/// A trace file may name any file, so only these can end up in a report.
const EXTENSIONS: [&str; 5] = ["java", "kt", "scala", "groovy", "tl"];
const GENERATED_FOLDERS: [&str; 4] = ["target", "build", "out", "node_modules"];
/// Keeps a run from a home folder or from `/` quick.
const MOST_ENTRIES: usize = 200_000;

pub struct Source {
    /// As the user would name it from the current folder.
    pub path: String,
    /// From the root of the repository, if it lies inside.
    pub repository_path: Option<String>,
    /// Free of control characters.
    pub lines: Vec<String>,
    package: String,
}

/// The candidates for each bare file name, the likeliest first.
pub struct Sources(BTreeMap<String, Vec<Source>>);

pub fn is_source(path: &Path) -> bool {
    path.extension().is_some_and(|extension| EXTENSIONS.iter().any(|known| extension == *known))
}

/// Every step that a report of the finding may show.
pub fn steps(finding: &Finding) -> impl Iterator<Item = &Step> {
    let stuck = finding.blocked.iter().chain(&finding.victims);
    stuck
        .flat_map(|stuck| stuck.holds.iter().chain([&stuck.step]))
        .chain(&finding.schedule)
        .chain(&finding.lost_notifies)
}

impl Sources {
    pub fn find(roots: &[PathBuf], deadlocks: &[Deadlock]) -> Self {
        let sites = deadlocks.iter().flat_map(|deadlock| steps(&deadlock.finding)).map(|step| &step.site);
        let names =
            sites.flat_map(|site| site.stack.iter().map(|f| &f.file).chain(site.location.iter().map(|l| &l.file)));
        let wanted: BTreeSet<&str> = names.map(String::as_str).filter(|name| is_source(Path::new(name))).collect();
        let mut found = BTreeMap::<_, Vec<_>>::new();
        if wanted.is_empty() {
            return Self(found);
        }
        let repository = config::repository_root();
        for root in roots.iter().map(PathBuf::as_path).chain([Path::new(".")]) {
            for entry in files_named(root, &wanted) {
                let name = entry.file_name().to_string_lossy().into_owned();
                found.entry(name).or_default().extend(Source::read(entry.path(), &repository));
            }
        }
        Self(found)
    }

    /// The file that the site's own line is in, and that line.
    pub fn of_site(&self, site: &Site) -> Option<(&Source, usize)> {
        let location = site.location.as_ref()?;
        self.lookup(&location.file, location.line, user_frame(site).map(package_of))
    }

    /// For a step inside a library, the line of the user's that led there.
    pub fn of_site_or_caller(&self, site: &Site) -> Option<(&Source, usize)> {
        self.of_site(site).or_else(|| site.stack.iter().find_map(|frame| self.of_frame(frame)))
    }

    pub fn of_frame(&self, frame: &Frame) -> Option<(&Source, usize)> {
        self.lookup(&frame.file, frame.line, Some(package_of(frame)))
    }

    fn lookup(&self, file: &str, line: u32, package: Option<&str>) -> Option<(&Source, usize)> {
        let line = line as usize;
        let fits = |source: &&Source| {
            package.is_none_or(|package| package == source.package) && (1..=source.lines.len()).contains(&line)
        };
        Some((self.0.get(file)?.iter().find(fits)?, line))
    }

    /// Why some blocked threads are shown without their source.
    pub fn shortcomings(&self, deadlocks: &[Deadlock]) -> Vec<String> {
        let (mut without_lines, mut without_source) = (BTreeSet::new(), BTreeSet::new());
        for site in deadlocks.iter().flat_map(|deadlock| &deadlock.finding.blocked).map(|stuck| &stuck.step.site) {
            match (user_frame(site), &site.location) {
                (Some(frame), _) if frame.is_jdk() => {}
                (Some(frame), _) if frame.line == 0 || frame.file.is_empty() => {
                    without_lines.insert(frame.class.clone());
                }
                (_, Some(location)) if is_source(Path::new(&location.file)) && self.of_site(site).is_none() => {
                    without_source.insert(location.file.clone());
                }
                _ => {}
            }
        }
        let note = |problem, names: BTreeSet<String>, remedy| {
            (!names.is_empty()).then(|| format!("{problem} {}; {remedy}", wording::list(Vec::from_iter(names))))
        };
        let lines = note("no line numbers in", without_lines, "compile with -g");
        lines
            .into_iter()
            .chain(note("no source found for", without_source, "name its folder with --source-path"))
            .collect()
    }
}

/// The shallowest first.
fn files_named(root: &Path, names: &BTreeSet<&str>) -> Vec<DirEntry> {
    let worth_a_look = |entry: &DirEntry| {
        let name = entry.file_name().to_string_lossy();
        // Below `src`, a folder called `build` is a package.
        let generated = GENERATED_FOLDERS.contains(&&*name) && !entry.path().iter().any(|part| part == "src");
        entry.depth() == 0 || !(name.starts_with('.') || generated)
    };
    let entries = WalkDir::new(root).sort_by_file_name().into_iter().filter_entry(worth_a_look).take(MOST_ENTRIES);
    let named = |entry: &DirEntry| entry.file_name().to_str().is_some_and(|name| names.contains(name));
    let mut files: Vec<_> = entries.flatten().filter(|entry| named(entry) && entry.path().is_file()).collect();
    files.sort_by_key(DirEntry::depth);
    files
}

impl Source {
    fn read(path: &Path, repository: &Path) -> Option<Self> {
        let text = files::unix_lines(&tracelang::decode_source(&files::read_bounded(path).ok()?));
        let lines: Vec<_> = text.lines().map(|line| plain(line.replace('\t', "    ").trim_end())).collect();
        let in_repository = |real: PathBuf| Some(real.strip_prefix(repository).ok()?.to_string_lossy().into_owned());
        Some(Self {
            path: path.strip_prefix(".").unwrap_or(path).to_string_lossy().into_owned(),
            repository_path: path.canonicalize().ok().and_then(in_repository),
            package: declared_package(&text),
            lines,
        })
    }
}

/// Scala may declare a package in several clauses.
fn declared_package(text: &str) -> String {
    let uncommented = text.split("/*").enumerate().map(|(index, part)| match part.split_once("*/") {
        Some((_, code)) if index > 0 => code,
        _ => part,
    });
    let code: String = uncommented.collect();
    let clauses = code.lines().filter_map(|line| line.trim_start().strip_prefix("package")?.strip_prefix([' ', '\t']));
    let names = clauses.filter_map(|rest| rest.trim_start().split([';', ' ', '\t', '{', '/']).next());
    names.filter(|name| *name != "object").collect::<Vec<_>>().join(".").replace('`', "")
}

#[cfg(test)]
mod tests {
    use super::declared_package;

    #[test]
    fn the_package_is_read_past_comments() {
        assert_eq!(declared_package("/* This\n package is free */ package a.b; // c\nclass X {}"), "a.b");
        assert_eq!(declared_package("package a\npackage b\nobject X"), "a.b");
        assert_eq!(declared_package("// package a;\nclass X { int packages; }"), "");
    }
}
