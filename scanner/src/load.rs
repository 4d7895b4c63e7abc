//! Digests the input, and the classes of the JDK that it refers to.

use rayon::prelude::*;
use tracelang::Set;

use crate::Options;
use crate::cache::{Cache, key_of_bytes};
use crate::digest::{Detail, Digest};
use crate::input::{Image, Input};
use crate::program::{Class, Role, is_followed_jdk_class};
use crate::symbol::Symbol;

pub struct Loaded {
    pub classes: Vec<Class>,
    /// Referred to, but neither in the input nor in the JDK; sorted.
    pub missing: Vec<String>,
}

pub fn load(input: &mut Input, jdk: Option<&Image>, cache: &Cache, options: &Options) -> Loaded {
    let files = std::mem::take(&mut input.classes);
    let digests: Vec<_> = files.par_iter().map(|file| digest(&file.bytes, cache)).collect();
    let mut known = Set::default();
    let mut classes = Vec::new();
    for (file, digest) in files.into_iter().zip(digests) {
        match digest {
            Ok(digest) if known.insert(Symbol::of(&digest.name)) => {
                let role = if is_selected(&digest.name, options) { Role::Scanned } else { Role::Dependency };
                classes.push(Class::new(digest, file.bytes, role));
            }
            Ok(_) => {}
            Err(error) => input.skip(&file.origin, &error),
        }
    }
    let mut missing = Vec::new();
    let mut followed = 0;
    while followed < classes.len() {
        let references = classes[followed..].iter().flat_map(|class| &class.digest.references);
        let wanted: Vec<String> = references.filter(|name| known.insert(Symbol::of(name))).cloned().collect();
        followed = classes.len();
        let found: Vec<_> = wanted.par_iter().map(|name| jdk_class(jdk?, name)).collect();
        for (name, class) in wanted.into_iter().zip(found) {
            match class {
                Some(class) => classes.push(class),
                None => missing.push(name),
            }
        }
    }
    missing.sort_unstable();
    Loaded { classes, missing }
}

fn digest(bytes: &[u8], cache: &Cache) -> bytecode::Result<Digest> {
    let key = key_of_bytes(bytes);
    cache.get(key).map_or_else(|| Digest::of(bytes, Detail::Full).inspect(|digest| cache.put(key, digest)), Ok)
}

fn jdk_class(jdk: &Image, name: &str) -> Option<Class> {
    let bytes = jdk.class(name)?;
    let (detail, kept) = if is_followed_jdk_class(name) { (Detail::Full, bytes) } else { (Detail::Outline, &[][..]) };
    Some(Class::new(Digest::of(bytes, detail).ok()?, kept.to_vec(), Role::Jdk))
}

fn is_selected(name: &str, options: &Options) -> bool {
    let matches = |prefix: &String| name.starts_with(&prefix.replace('.', "/"));
    (options.include.is_empty() || options.include.iter().any(matches)) && !options.exclude.iter().any(matches)
}
