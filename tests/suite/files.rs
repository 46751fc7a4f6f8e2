//! Output files: whole or not at all, never over an input, and no stale steps.

use std::{fs, path::Path};

use crate::command::{command, finish, on_edges, pfj, read};

pub(crate) fn listing(folder: &Path) -> Vec<String> {
    let mut names: Vec<_> =
        fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

#[test]
fn draw_replaces_its_own_steps_and_touches_nothing_else() {
    let folder = tempfile::tempdir().unwrap();
    let draw = |expr, more: &[&str]| on_edges(expr, &[&["draw", "-o", folder.path().to_str().unwrap()], more].concat());
    let long = draw("new Lib().loop()", &["--format", "dot"]);
    assert!(long.code == 4 && long.err.contains("stopped short at step 200") && listing(folder.path()).len() == 201);
    for name in ["notes.txt", "step-0300.dot", "step-final.svg"] {
        fs::write(folder.path().join(name), "mine").unwrap();
    }
    assert_eq!(draw("new A().m()", &["--format", "dot"]).code, 0);
    assert_eq!(
        listing(folder.path()),
        ["notes.txt", "step-0000.dot", "step-0001.dot", "step-0300.dot", "step-final.svg"]
    );
    if cfg!(feature = "layout") {
        draw("new A().m()", &["--steps", "1..1"]);
        assert_eq!(
            listing(folder.path()),
            ["notes.txt", "step-0001.dot", "step-0001.svg", "step-0300.dot", "step-final.svg"]
        );
    }
}

#[test]
fn an_input_is_never_written_over() {
    let folder = tempfile::tempdir().unwrap();
    let (name, program) = ("step-0000.dot", "class A { } new A()");
    fs::write(folder.path().join(name), program).unwrap();
    let same = format!("./{name}");
    for arguments in [
        &["view", "-o", &same][..],
        &["paths", "-o", &same],
        &["draw", "--step", "0", "-o", &same],
        &["draw", "--format", "dot", "-o", "."],
    ] {
        let output = finish(command(arguments).arg(name).current_dir(&folder), "");
        assert!(output.code == 1 && output.err.contains("will not write over the input"), "{output:?}");
        assert_eq!((read(folder.path().join(name)), listing(folder.path())), (program.into(), vec![name.into()]));
    }
}

#[test]
fn a_failed_picture_leaves_the_old_file() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("old.svg"), "old").unwrap();
    let mut draw = command(&["draw", "--example", "pair", "--step", "0", "--system-dot", "-o", "old.svg"]);
    let output = finish(draw.current_dir(&folder).env("PATH", ""), "");
    assert!(output.code == 1 && output.err.contains("`dot` cannot be run"), "{output:?}");
    assert_eq!((read(folder.path().join("old.svg")), listing(folder.path()).len()), ("old".into(), 1));
}

#[test]
fn a_place_that_cannot_be_written_is_named() {
    let output = pfj(&["view", "--example", "pair", "-o", "no/such/folder/run.html"]);
    assert_eq!(output.shown(), "error: cannot write no/such/folder/run.html: no such file or directory\nexit 1");
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_an_error_and_no_panic() {
    for name in ["run", "trace", "approx", "check"] {
        let output = finish(command(&[name, "--example", "pair"]).stdout(fs::File::create("/dev/full").unwrap()), "");
        assert!(
            output.code == 1 && output.err.ends_with("cannot write the output: no space left on device\n"),
            "{output:?}"
        );
    }
    let output = pfj(&["paths", "--example", "pair", "--format", "dot", "-o", "/dev/full"]);
    assert!(output.code == 1 && output.err.contains("no space left"), "{output:?}");
}
