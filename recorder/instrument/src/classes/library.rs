//! Finds class files in folders, jars and memory, and keeps them parsed.

use super::package_of;
use crate::anchor::hash;
use bytecode::{Access, Class, Member};
use fxhash::FxHashMap;
use percent_encoding::percent_decode_str;
use std::fs::File;
use std::io::{BufReader, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use zip::ZipArchive;

/// Nothing larger is inflated: real class files are a hundred times smaller.
const LARGEST_CLASS: u64 = 16 << 20;

self_cell::self_cell!(
    pub(crate) struct Parsed {
        owner: Vec<u8>,
        #[covariant]
        dependent: Class,
    }
);

/// One folder or jar, or the classes that exist only in memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Location(usize);

impl Location {
    pub const MEMORY: Self = Self(0);
}

enum Storage {
    Unopened(PathBuf),
    Folder(PathBuf),
    Jar(ZipArchive<BufReader<File>>),
    Nothing,
}

pub(crate) struct Package {
    /// Sorted by name.
    pub classes: Vec<Arc<Parsed>>,
    /// The hash of each overriding method's name with the position of its class, sorted.
    overriders: Vec<(u64, usize)>,
}

impl Package {
    fn new(classes: Vec<Arc<Parsed>>) -> Self {
        let mut overriders = Vec::new();
        for (position, class) in classes.iter().map(|parsed| parsed.borrow_dependent()).enumerate() {
            let may_override = |method: &&Member| !method.access.has(Access::STATIC | Access::PRIVATE);
            overriders
                .extend(class.methods.iter().filter(may_override).map(|method| (hash(&[&method.name]), position)));
        }
        overriders.sort_unstable();
        overriders.dedup();
        Self { classes, overriders }
    }

    /// The classes that may have an instance method of this name.
    pub fn declaring(&self, method: &str) -> impl Iterator<Item = &Class<'_>> {
        let name = hash(&[method]);
        let from = &self.overriders[self.overriders.partition_point(|&(other, _)| other < name)..];
        from.iter().take_while(move |&&(other, _)| other == name).map(|&(_, at)| self.classes[at].borrow_dependent())
    }
}

struct Shelf {
    storage: Storage,
    /// What its manifest adds to the class path.
    links: Vec<PathBuf>,
    classes: FxHashMap<String, Option<Arc<Parsed>>>,
    packages: FxHashMap<String, Arc<Package>>,
}

pub(crate) struct Library {
    shelves: Vec<Shelf>,
    locations: FxHashMap<PathBuf, Location>,
    class_path: Vec<Location>,
}

impl Library {
    pub fn new(class_path: &[PathBuf]) -> Self {
        let shelves = vec![Shelf::new(Storage::Nothing)];
        let mut library = Self { shelves, locations: FxHashMap::default(), class_path: Vec::new() };
        library.class_path = class_path.iter().map(|path| library.location(path)).collect();
        library
    }

    pub fn location(&mut self, path: &Path) -> Location {
        if let Some(&known) = self.locations.get(path) {
            return known;
        }
        // The JVM names a class's source by its real path, whatever the class path says.
        let real = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        let location = *self.locations.entry(real.clone()).or_insert_with(|| {
            self.shelves.push(Shelf::new(Storage::Unopened(real)));
            Location(self.shelves.len() - 1)
        });
        self.locations.insert(path.to_owned(), location);
        location
    }

    pub fn add(&mut self, bytes: Vec<u8>) {
        if let Some(parsed) = parse(bytes) {
            let memory = &mut self.shelves[Location::MEMORY.0];
            memory.packages.clear();
            memory.classes.insert(parsed.borrow_dependent().name.to_string(), Some(parsed));
        }
    }

    /// Keeps a class that has no file at hand, for those that are loaded after it.
    pub fn remember(&mut self, bytes: &[u8]) {
        if let Some(parsed) = parse(bytes.to_vec()) {
            self.shelves[Location::MEMORY.0].classes.insert(parsed.borrow_dependent().name.to_string(), Some(parsed));
        }
    }

    /// Has a jar or folder that a class came from searched for others too.
    pub fn search(&mut self, location: Location) {
        if location != Location::MEMORY && !self.class_path.contains(&location) {
            self.class_path.push(location);
        }
    }

    /// Looks at `home` first, then in memory and along the class path.
    pub fn find(&mut self, name: &str, home: Location) -> Option<(Arc<Parsed>, Location)> {
        let near = [home, Location::MEMORY].into_iter().find_map(|at| Some((self.find_at(name, at)?, at)));
        let mut next = 0;
        while let Some(&location) = self.class_path.get(next).filter(|_| near.is_none()) {
            if let Some(found) = self.find_at(name, location) {
                return Some((found, location));
            }
            // A test runner's class path may be one jar with nothing but a manifest.
            for path in std::mem::take(&mut self.shelves[location.0].links) {
                let linked = self.location(&path);
                self.search(linked);
            }
            next += 1;
        }
        near
    }

    pub fn find_at(&mut self, name: &str, location: Location) -> Option<Arc<Parsed>> {
        self.shelves[location.0].class(name)
    }

    pub fn package(&mut self, package: &str, location: Location) -> Arc<Package> {
        let shelf = &mut self.shelves[location.0];
        if let Some(known) = shelf.packages.get(package) {
            return known.clone();
        }
        let mut names = shelf.list(package);
        names.sort_unstable();
        let found = Arc::new(Package::new(names.iter().filter_map(|name| shelf.class(name)).collect()));
        shelf.packages.insert(package.to_owned(), found.clone());
        found
    }
}

impl Shelf {
    fn new(storage: Storage) -> Self {
        Self { storage, links: Vec::new(), classes: FxHashMap::default(), packages: FxHashMap::default() }
    }

    fn open(&mut self) -> &mut Storage {
        if let Storage::Unopened(path) = &self.storage {
            let jar = || ZipArchive::new(BufReader::new(File::open(path).ok()?)).ok();
            self.storage = if path.is_dir() {
                Storage::Folder(path.clone())
            } else if let Some(mut jar) = jar() {
                let manifest = jar.by_name("META-INF/MANIFEST.MF").ok().and_then(read).unwrap_or_default();
                self.links = manifest_class_path(&String::from_utf8_lossy(&manifest), path);
                Storage::Jar(jar)
            } else {
                Storage::Nothing
            };
        }
        &mut self.storage
    }

    fn class(&mut self, name: &str) -> Option<Arc<Parsed>> {
        if let Some(known) = self.classes.get(name) {
            return known.clone();
        }
        let file = [name, ".class"].concat();
        let bytes = match self.open() {
            // A class's name must not lead out of the folder.
            _ if name.contains('.') || name.starts_with('/') => None,
            Storage::Folder(folder) => File::open(folder.join(file)).ok().and_then(read),
            // The jar's own index answers a miss, so that need not be remembered for every jar on the class path.
            Storage::Jar(jar) => read(jar.by_name(&file).ok()?),
            _ => return None,
        };
        let parsed = bytes.and_then(parse).filter(|parsed| parsed.borrow_dependent().name == name);
        self.classes.insert(name.to_owned(), parsed.clone());
        parsed
    }

    fn list(&mut self, package: &str) -> Vec<String> {
        let member = |name: &str| (package_of(name) == package).then(|| name.to_owned());
        let class = |file: &str| member(file.strip_suffix(".class")?);
        match self.open() {
            Storage::Folder(folder) => {
                let prefix = if package.is_empty() { String::new() } else { format!("{package}/") };
                let files = std::fs::read_dir(folder.join(package)).into_iter().flatten().flatten();
                files.filter_map(|file| class(&format!("{prefix}{}", file.file_name().to_str()?))).collect()
            }
            Storage::Jar(jar) => jar.file_names().flatten().filter_map(|file| class(&file)).collect(),
            _ => self.classes.keys().filter_map(|name| member(name)).collect(),
        }
    }
}

fn manifest_class_path(manifest: &str, jar: &Path) -> Vec<PathBuf> {
    let unfolded = manifest.replace("\r\n", "\n").replace("\n ", "");
    let urls = unfolded.lines().find_map(|line| line.strip_prefix("Class-Path:")).unwrap_or_default();
    let path = |url: &str| {
        jar.with_file_name("").join(&*percent_decode_str(url.trim_start_matches("file:")).decode_utf8_lossy())
    };
    urls.split_ascii_whitespace().map(path).collect()
}

fn read(file: impl Read) -> Option<Vec<u8>> {
    let mut bytes = Vec::with_capacity(4096);
    file.take(LARGEST_CLASS).read_to_end(&mut bytes).ok()?;
    bytes.shrink_to_fit();
    Some(bytes)
}

fn parse(bytes: Vec<u8>) -> Option<Arc<Parsed>> {
    Parsed::try_new(bytes, |bytes| Class::parse(bytes)).ok().map(Arc::new)
}
