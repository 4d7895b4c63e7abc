//! `stalemate.toml`.

use crate::support::{Project, spellings};

#[test]
fn a_flag_wins_over_the_file() {
    let project = Project::bank();
    project.write("stalemate.toml", "fail-on = \"confirmed\"\n");
    project.run("check bank.tl").exits(0);
    project.run("check bank.tl --fail-on predicted").exits(1);
}

#[test]
fn the_file_is_found_from_a_subfolder_and_its_paths_are_its_own() {
    let project = Project::bank();
    project.run("check bank.tl --write-baseline known.txt").exits(0);
    project.write("stalemate.toml", "baseline = \"known.txt\"\n");
    project.shell(r#"cd src/main && "$0" check ../../bank.tl"#).exits(0).prints("accepted by the baseline");
}

#[test]
fn the_file_is_read_however_it_was_saved() {
    let project = Project::bank();
    for spelling in spellings("# Größe\nmemory-limit = \"500M\"\ntime-limit = 600\nfail-on = \"confirmed\"\n") {
        project.write("stalemate.toml", spelling);
        project.run("check bank.tl").exits(0);
    }
}

#[test]
fn mistakes_are_refused_with_their_line() {
    let project = Project::bank();
    for (text, reason) in [
        ("\nexlude = []", "unknown field `exlude`"),
        ("\ntimeout = -1", "line 2"),
        ("include = [\"a b\"]", "expected a package"),
    ] {
        project.write("stalemate.toml", text);
        project.run("check bank.tl").refuses(reason);
    }
}
