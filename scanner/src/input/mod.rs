//! Finds the class files in folders, archives and JDK images.

mod archive;
mod image;

use std::fs::File;
use std::io::{self, BufReader, Read};
use std::path::{Path, PathBuf};

use walkdir::WalkDir;

use crate::Error;
pub use image::Image;

const LARGEST_CLASS: u64 = 32 << 20;

pub struct ClassFile {
    /// Where it was found, for messages.
    pub origin: String,
    pub bytes: Vec<u8>,
}

#[derive(Default)]
pub struct Input {
    /// In class path order: of two classes with one name, the first counts.
    pub classes: Vec<ClassFile>,
    /// What could not be read, each with the reason.
    pub skipped: Vec<String>,
}

pub fn read(paths: &[PathBuf]) -> Result<Input, Error> {
    let mut input = Input::default();
    for path in paths {
        match (path.metadata(), path.parent()) {
            (Ok(metadata), _) if metadata.is_dir() => input.add_folder(path)?,
            (Ok(_), _) => input.add_file(path)?,
            (Err(_), Some(image)) if image.is_file() => {
                input.add_image(image, path.file_name().and_then(|m| m.to_str()))
            }
            (Err(source), _) => return Err(Error::Unreadable { path: path.clone(), source }),
        }
    }
    Ok(input)
}

impl Input {
    fn add_folder(&mut self, folder: &Path) -> Result<(), Error> {
        for entry in WalkDir::new(folder).follow_links(true).sort_by_file_name() {
            match entry {
                Ok(entry) if entry.file_type().is_file() => {
                    let name = entry.file_name().to_string_lossy();
                    if is_class(&name) || is_archive(&name) {
                        self.add_file(entry.path())?;
                    }
                }
                Ok(_) => {}
                Err(error) => self.skip(&error.path().unwrap_or(folder).display().to_string(), &error),
            }
        }
        Ok(())
    }

    fn add_file(&mut self, path: &Path) -> Result<(), Error> {
        let origin = path.display().to_string();
        match File::open(path) {
            Err(error) => self.skip(&origin, &error),
            Ok(file) if origin.ends_with(".class") => match read_at_most(file, LARGEST_CLASS) {
                Ok(Some(bytes)) => self.classes.push(ClassFile { origin, bytes }),
                Ok(None) => self.skip(&origin, &"it is larger than any class file"),
                Err(error) => self.skip(&origin, &error),
            },
            Ok(_) if Image::is_at(path) => self.add_image(path, None),
            Ok(file) => {
                let size = file.metadata().map_or(0, |metadata| metadata.len());
                archive::read(self, BufReader::new(file), &origin, size)?;
            }
        }
        Ok(())
    }

    fn add_image(&mut self, path: &Path, module: Option<&str>) {
        match Image::open(path) {
            Ok(image) => self.classes.extend(image.classes_of(module).map(|(name, bytes)| ClassFile {
                origin: format!("{}!/{name}.class", path.display()),
                bytes: bytes.to_vec(),
            })),
            Err(error) => self.skip(&path.display().to_string(), &error),
        }
    }

    pub fn skip(&mut self, origin: &str, reason: &dyn std::fmt::Display) {
        self.skipped.push(format!("skipped {origin}: {reason}"));
    }
}

fn is_class(name: &str) -> bool {
    name.ends_with(".class") && !name.ends_with("module-info.class")
}

fn is_archive(name: &str) -> bool {
    [".jar", ".war", ".ear", ".aar", ".jmod"].iter().any(|extension| name.ends_with(extension))
}

/// `None` when there is more than `limit` to read.
fn read_at_most(reader: impl Read, limit: u64) -> io::Result<Option<Vec<u8>>> {
    let mut bytes = Vec::with_capacity(8 << 10);
    reader.take(limit + 1).read_to_end(&mut bytes)?;
    bytes.shrink_to_fit();
    Ok((bytes.len() as u64 <= limit).then_some(bytes))
}
