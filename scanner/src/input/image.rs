//! The JDK's own classes, from its `lib/modules` file (the jimage format).

use std::fs::File;
use std::io::{self, Read};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use memmap2::Mmap;
use tracelang::Map;

const MAGIC: u32 = 0xCAFE_DADA;
const HEADER_BYTES: usize = 28;

pub struct Image {
    bytes: Mmap,
    /// By internal name.
    classes: Map<String, Resource>,
}

struct Resource {
    module: Range<usize>,
    content: Range<usize>,
}

impl Image {
    /// The image of the JDK in `JAVA_HOME`, or else of the `java` on the `PATH`.
    pub fn installed() -> Option<&'static Self> {
        static INSTALLED: OnceLock<Option<Image>> = OnceLock::new();
        INSTALLED.get_or_init(Self::find).as_ref()
    }

    fn find() -> Option<Self> {
        let path = std::env::var_os("PATH").unwrap_or_default();
        let launchers = std::env::split_paths(&path).filter_map(|folder| folder.join("java").canonicalize().ok());
        let homes = launchers.filter_map(|java| Some(java.parent()?.parent()?.to_owned()));
        let mut homes = std::env::var_os("JAVA_HOME").map(PathBuf::from).into_iter().chain(homes);
        homes.find_map(|home| Self::open(&home.join("lib/modules")).ok())
    }

    pub fn is_at(path: &Path) -> bool {
        let mut magic = [0; 4];
        File::open(path).and_then(|mut file| file.read_exact(&mut magic)).is_ok() && magic == MAGIC.to_ne_bytes()
    }

    pub fn open(path: &Path) -> io::Result<Self> {
        // SAFETY: the map is only read, and a JDK's image does not change in place: every running JVM maps it too.
        let bytes = unsafe { Mmap::map(&File::open(path)?)? };
        let classes = index(&bytes).filter(|classes| !classes.is_empty());
        let classes = classes.ok_or_else(|| io::Error::other("not an intact, uncompressed JDK image"))?;
        Ok(Self { bytes, classes })
    }

    pub fn class(&self, name: &str) -> Option<&[u8]> {
        self.classes.get(name).map(|resource| &self.bytes[resource.content.clone()])
    }

    /// The classes of one module or of all, by name.
    pub fn classes_of(&self, module: Option<&str>) -> impl Iterator<Item = (&str, &[u8])> {
        let is_wanted =
            |found: &Resource| module.is_none_or(|name| name.as_bytes() == &self.bytes[found.module.clone()]);
        let mut wanted: Vec<_> = self.classes.iter().filter(|(_, resource)| is_wanted(resource)).collect();
        wanted.sort_unstable_by_key(|&(name, _)| name);
        wanted.into_iter().map(|(name, resource)| (name.as_str(), &self.bytes[resource.content.clone()]))
    }
}

/// After the header come a hash table, which is not needed, the offsets of the locations, the locations, the strings
/// and the contents.
fn index(bytes: &[u8]) -> Option<Map<String, Resource>> {
    let word = |at: usize| Some(u32::from_ne_bytes(*bytes.get(at..)?.first_chunk()?) as usize);
    if word(0)? != MAGIC as usize {
        return None;
    }
    let count = word(16)?;
    let offsets = HEADER_BYTES + 4 * count;
    let locations = offsets + 4 * count;
    let strings = locations + word(20)?;
    let contents = strings + word(24)?;
    let span = |offset: usize| {
        let start = strings.checked_add(offset)?;
        Some(start..start + bytes.get(start..contents)?.iter().position(|&byte| byte == 0)?)
    };
    let text = |offset| std::str::from_utf8(&bytes[span(offset)?]).ok();
    let mut classes = Map::default();
    for entry in 0..count {
        let [_, module, package, base, extension, offset, compressed_size, size] =
            attributes(bytes.get(locations + word(offsets + 4 * entry)?..)?)?;
        if text(extension)? == "class" && compressed_size == 0 && !text(package)?.is_empty() {
            let start = contents.checked_add(offset)?;
            let content = start..start.checked_add(size).filter(|&end| end <= bytes.len())?;
            classes.insert([text(package)?, text(base)?].join("/"), Resource { module: span(module)?, content });
        }
    }
    Some(classes)
}

/// Each attribute is a byte of kind and length, then a big-endian value. Kind 0 ends the list.
fn attributes(mut bytes: &[u8]) -> Option<[usize; 8]> {
    let mut values = [0; 8];
    loop {
        let (&tag, rest) = bytes.split_first()?;
        let kind = usize::from(tag >> 3);
        if kind == 0 {
            return Some(values);
        }
        let (value, rest) = rest.split_at_checked(usize::from(tag & 7) + 1)?;
        if let Some(known) = values.get_mut(kind) {
            *known = value.iter().fold(0, |sum, &byte| sum << 8 | usize::from(byte));
        }
        bytes = rest;
    }
}
