//! A machine or a command that is not as it should be.

use std::ffi::OsString;
use std::fs;
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::process::Command;

use crate::support::{BINARY, Desk, oldest_jdk};

#[test]
fn a_command_that_cannot_be_recorded_is_refused() {
    for (command, message) in
        [("no-such-java", "no such command"), ("true", "started no JVM"), ("false", "exit code 1")]
    {
        let answer = Desk::new().stalemate(&["run"], &[command.into()]);
        assert!(answer.code == 2 && answer.stderr.contains(message), "{answer:#?}");
    }
}

#[test]
fn a_folder_that_cannot_be_written_is_named_before_anything_runs() {
    let desk = Desk::new();
    fs::write(desk.path("file"), "").unwrap();
    let answer = desk.stalemate(&["run", "--recordings", "file/kept"], &["touch", "ran"].map(OsString::from));
    assert!(answer.code == 2 && answer.stderr.contains("file/kept"), "{answer:#?}");
    assert!(!desk.path("ran").exists());
}

/// A limit on the size of files stands in for the disk: reserving space fails in the same way.
#[test]
fn a_full_disk_ends_the_recording_and_not_the_program() {
    let desk = Desk::new();
    let mut limited = Command::new("bash");
    limited.args(["-c", r#"trap '' XFSZ; ulimit -f 9000; exec "$@""#, "bash", BINARY, "run", "--"]);
    let output =
        limited.args(oldest_jdk().program(&["ShortLivedLocks", "800000"])).current_dir(desk.path("")).output().unwrap();
    let stdout = String::from_utf8_lossy(&output.stdout);
    assert_eq!(output.status.code(), Some(3), "{output:?}");
    assert!(stdout.starts_with("800000\n") && stdout.contains("stopped before the program"), "{stdout}");
}

#[test]
fn the_agent_is_unpacked_where_only_its_user_can_write() {
    let desk = Desk::new();
    fs::create_dir_all(desk.path("open/stalemate")).unwrap();
    fs::set_permissions(desk.path("open/stalemate"), fs::Permissions::from_mode(0o777)).unwrap();
    let mut agent = desk.command(&["agent"], &[]);
    let answer =
        desk.finish(agent.env("XDG_CACHE_HOME", desk.path("open")).env("HOME", desk.path("home")).spawn().unwrap());
    let private = desk.path("home/.cache/stalemate");
    assert!(answer.stdout.contains(private.to_str().unwrap()), "{answer:#?}");
    assert_eq!(fs::metadata(private).unwrap().mode() & 0o077, 0);
    assert_eq!(fs::read_dir(desk.path("open/stalemate")).unwrap().count(), 0);
}

#[test]
fn two_runs_at_once_keep_their_own_recordings() {
    let desk = Desk::new();
    let start =
        || desk.command(&["record", "--recordings", "kept"], &oldest_jdk().program(&["Inversion", "racing"])).spawn();
    for run in [start(), start()] {
        let answer = desk.finish(run.unwrap());
        assert_eq!(answer.code, 0, "{answer:#?}");
    }
    assert_eq!(desk.stalemate(&["check", "kept"], &[]).report["stats"]["programs"], 2);
}
