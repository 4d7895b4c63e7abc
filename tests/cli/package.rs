//! The release archive.

use crate::support::{Outcome, Project, STALEMATE, in_repository};

#[test]
fn the_unpacked_binary_finds_the_deadlock_of_the_packed_example() {
    let project = Project::new();
    Outcome::of(project.command(in_repository("scripts/package")).args(["--binary", STALEMATE, "dist"])).exits(0);
    project.shell("(cd dist && sha256sum --check *.sha256) && tar --strip-components 1 -xzf dist/*.tar.gz").exits(0);
    for file in ["LICENSE", "share/man/man1/stalemate.1", "share/bash-completion/completions/stalemate"] {
        assert!(project.path(file).is_file(), "{file}");
    }
    let run = r#"XDG_CACHE_HOME="$PWD/cache" bin/stalemate run --no-replay -- java examples/bank/Bank.java"#;
    project.shell(run).exits(1).prints("waits for Account#2, held by \"teller-2\"");
}
