//! Each class in `java/` is followed by what must be found in it, one `//:` line a site.

use crate::{instrumenter, sites, sources};
use stalemate_instrument::{Config, Origin};

#[test]
fn every_class_has_the_sites_that_its_source_lists() {
    let instrumenter = instrumenter(Config::default());
    let mut wrong = String::new();
    for source in sources().iter().map(|path| std::fs::read_to_string(path).unwrap()) {
        for declaration in source.split("\n\n").filter(|part| !part.starts_with("import")) {
            let class = declaration.split(' ').nth(1).unwrap();
            let expected: Vec<_> = declaration.lines().filter_map(|line| line.strip_prefix("//: ")).collect();
            let found = sites(&instrumenter, class, Origin::default());
            if found != expected {
                wrong += &format!(
                    "{class} has:\n{}\n",
                    found.iter().map(|site| format!("//: {site}\n")).collect::<String>()
                );
            }
        }
    }
    assert!(wrong.is_empty(), "\n{wrong}");
}
