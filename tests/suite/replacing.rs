//! Files that `fmt` and `-o` replace keep all that they had, or are refused.

use std::{
    fs,
    os::unix::fs::{MetadataExt, PermissionsExt, chown},
    path::Path,
};

use crate::{
    command::{read, shell},
    files::listing,
};

const OLD: &str = "class A{}";
/// Each replaces the file `out/step-0000.svg`.
const WRITERS: [&str; 3] = [
    "pfj-machine fmt out/step-0000.svg",
    "pfj-machine draw --example pair --step 0 -o out/step-0000.svg",
    "pfj-machine draw --example pair --steps 0..1 -o out",
];

/// Runs each writer on a file that `prepare` has had, and lets `check` see the output and the file.
fn try_each(prepare: impl Fn(&Path), check: impl Fn(i32, &str, &Path)) {
    for line in WRITERS {
        let folder = tempfile::tempdir().unwrap();
        let file = folder.path().join("out/step-0000.svg");
        fs::create_dir(folder.path().join("out")).unwrap();
        fs::write(&file, OLD).unwrap();
        prepare(&file);
        let output = shell(line, folder.path());
        check(output.code, &output.out, &file);
    }
}

fn assert_refused(cause: &str) -> impl Fn(i32, &str, &Path) {
    move |code, said, file| {
        assert!(code == 1 && said.contains(cause) && read(file) == OLD, "{said}");
        assert_eq!(listing(file.parent().unwrap()), ["step-0000.svg"]);
    }
}

#[test]
fn a_read_only_file_is_refused() {
    try_each(|file| fs::set_permissions(file, fs::Permissions::from_mode(0o444)).unwrap(), assert_refused("read-only"));
}

#[test]
fn a_file_with_two_names_is_refused() {
    let link = |file: &Path| fs::hard_link(file, file.parent().unwrap().with_file_name("other")).unwrap();
    try_each(link, assert_refused("hard link"));
}

/// Only the superuser can give a file away. For anyone else, the owner that must be kept is their own.
#[test]
fn the_owner_and_the_permissions_stay() {
    let own = tempfile::tempfile().unwrap().metadata().unwrap();
    let (user, group) = if own.uid() == 0 { (1234, 4321) } else { (own.uid(), own.gid()) };
    let make_private = |file: &Path| {
        fs::set_permissions(file, fs::Permissions::from_mode(0o600)).unwrap();
        chown(file, Some(user), Some(group)).unwrap();
    };
    try_each(make_private, |code, said, file| {
        let new = file.metadata().unwrap();
        assert!(code == 0 && read(file) != OLD, "{said}");
        assert_eq!((new.uid(), new.gid(), new.mode() & 0o777), (user, group, 0o600));
    });
}

#[test]
fn fmt_leaves_a_file_that_would_grow_past_what_can_be_read() {
    let folder = tempfile::tempdir().unwrap();
    let text = format!("{OLD}//{}", "x".repeat(pfj_machine::Source::MAX_BYTES - OLD.len() - 3));
    fs::write(folder.path().join("big.pfj"), &text).unwrap();
    let output = shell("pfj-machine fmt big.pfj", folder.path());
    assert!(output.code == 1 && output.out.contains("past the limit of 32 MiB"), "{output:?}");
    assert!(read(folder.path().join("big.pfj")) == text);
}
