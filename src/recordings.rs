//! Where recordings are kept, and finding and loading them again.

use std::fs;
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::time::{SystemTime, UNIX_EPOCH};

use anyhow::{Context, Result, ensure};
use tracelang::Program;
use walkdir::WalkDir;

use crate::files;

pub const DEFAULT_FOLDER: &str = ".stalemate";

/// A folder that takes the recordings of one run and never overwrites another's.
pub struct Store {
    folder: PathBuf,
    made_for_this_run: bool,
    next_number: u32,
}

impl Store {
    pub fn open(given: Option<&Path>) -> Result<Self> {
        let folder = given.unwrap_or(Path::new(DEFAULT_FOLDER));
        let prepare = || -> io::Result<PathBuf> {
            files::draft_in(folder)?;
            if folder.starts_with(DEFAULT_FOLDER) {
                fs::write(Path::new(DEFAULT_FOLDER).join(".gitignore"), "*\n")?;
            }
            if given.is_some() { Ok(folder.to_owned()) } else { fresh_subfolder(folder) }
        };
        let folder = prepare().with_context(|| {
            format!("cannot write recordings to {}; choose another folder with --recordings", folder.display())
        })?;
        Ok(Self { folder, made_for_this_run: given.is_none(), next_number: 1 })
    }

    pub fn folder(&self) -> &Path {
        &self.folder
    }

    pub fn save(&mut self, program: &Program) -> Result<PathBuf> {
        self.save_as(&file_stem(program), &tracelang::encode(program))
            .with_context(|| format!("cannot save a recording in {}", self.folder.display()))
    }

    fn save_as(&mut self, stem: &str, bytes: &[u8]) -> io::Result<PathBuf> {
        let mut draft = files::draft_in(&self.folder)?;
        draft.write_all(bytes)?;
        loop {
            let path = self.folder.join(format!("{stem}-{}.tlb", self.next_number));
            self.next_number += 1;
            match draft.persist_noclobber(&path) {
                Ok(_) => return Ok(path),
                Err(failure) if failure.error.kind() == ErrorKind::AlreadyExists => draft = failure.file,
                Err(failure) => return Err(failure.error),
            }
        }
    }
}

impl Drop for Store {
    fn drop(&mut self) {
        if self.made_for_this_run {
            // Succeeds only when nothing was recorded.
            let _ = fs::remove_dir(&self.folder);
        }
    }
}

/// Named by the time, so that a listing shows the runs in order.
fn fresh_subfolder(parent: &Path) -> io::Result<PathBuf> {
    let mut stamp = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default().as_millis();
    loop {
        let folder = parent.join(format!("run-{stamp}"));
        match fs::create_dir(&folder) {
            Err(error) if error.kind() == ErrorKind::AlreadyExists => stamp += 1,
            result => return result.map(|()| folder),
        }
    }
}

fn file_stem(program: &Program) -> String {
    let title = program.recording.as_ref().map_or("", |recording| &recording.title);
    let name = title.rsplit('/').next().unwrap_or(title).trim_end_matches(".jar").trim_end_matches(".java");
    let simple = name.rsplit('.').find(|part| part.starts_with(char::is_alphabetic)).unwrap_or("jvm");
    simple.chars().take(40).map(|c| if c.is_alphanumeric() { c } else { '_' }).collect()
}

/// The given files, and the trace programs and event logs below the given folders.
pub fn find(paths: &[PathBuf]) -> Result<Vec<PathBuf>> {
    let mut found = Vec::new();
    for path in paths {
        if !path.is_dir() {
            found.push(path.clone());
            continue;
        }
        let before = found.len();
        for entry in WalkDir::new(path).sort_by_file_name() {
            let file = entry.with_context(|| format!("cannot read {}", path.display()))?.into_path();
            if file.is_file() && (tracelang::is_trace_file(&file) || recorder::is_log(&file)) {
                found.push(file);
            }
        }
        ensure!(found.len() > before, "no trace program (.tlb, .tl, .std, .data, .events) in {}", path.display());
    }
    Ok(found)
}

/// The program, and what was irregular about its file.
pub fn load(path: &Path) -> Result<(Program, Vec<String>)> {
    if recorder::is_log(path) {
        return Ok((recorder::load_log(path)?, Vec::new()));
    }
    let loaded = tracelang::load(path)?;
    Ok((loaded.program, loaded.warnings))
}

/// For commands without a report that could carry the warnings.
pub fn load_and_warn(path: &Path) -> Result<Program> {
    ensure!(!path.is_dir(), "{} is a folder; name one trace program in it", path.display());
    let (program, warnings) = load(path)?;
    for warning in warnings {
        crate::console::say(format_args!("warning: {warning}"));
    }
    Ok(program)
}
