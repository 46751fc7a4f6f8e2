//! Links, descriptors, signals and children: nothing is lost, and nothing is left behind.

#![allow(unsafe_code, reason = "it makes system calls around a child process")]

use std::{
    fs,
    io::{BufRead, BufReader, Write},
    os::unix::{
        fs::{PermissionsExt, symlink},
        process::{CommandExt, ExitStatusExt},
    },
    path::Path,
    process::{Child, Command},
    time::Duration,
};

use crate::{
    command::{command, fault, finish, read, shell},
    files::listing,
};

const DRAW: &str = "pfj-machine draw --example pair --step 0 --format dot";

/// It gives up after five minutes, only so that a fault is a failure and not a hang.
fn wait_for(what: &str, mut is_done: impl FnMut() -> bool) {
    let mut turns = (0..30_000).map(|_| std::thread::sleep(Duration::from_millis(10)));
    assert!(turns.any(|()| is_done()), "{what}");
}

fn signal(name: &str, id: impl std::fmt::Display) {
    assert!(Command::new("sh").args(["-c", &format!("kill -s {name} -- {id}")]).status().unwrap().success());
}

#[test]
fn an_open_file_is_written_where_it_stands() {
    let folder = tempfile::tempdir().unwrap();
    let picture = shell(DRAW, folder.path()).out;
    symlink("/dev/stdout", folder.path().join("link")).unwrap();
    for place in ["/dev/stdout >>", "/dev/stderr 2>>", "/dev/fd/7 7>>", "/proc/self/fd/1 >>", "link >>"] {
        let output = shell(&format!("echo before > log; {DRAW} -o {place} log"), folder.path());
        assert_eq!((output.code, read(folder.path().join("log"))), (0, format!("before\n{picture}")), "{place}");
    }
    assert!(shell(&format!("{DRAW} -o /dev/fd/77"), folder.path()).out.contains("cannot write /dev/fd/77"));
}

#[test]
fn a_link_is_followed_even_if_it_leads_to_nothing_yet() {
    let folder = tempfile::tempdir().unwrap();
    let links =
        "ln -s b a; ln -s real.dot b; ln -s steps c; ln -s loop loop; mkdir d; ln -s ../first.dot d/step-0000.dot";
    let all = "pfj-machine draw --example pair --steps 0..0 --format dot";
    assert_eq!(shell(&format!("{links}; {DRAW} -o a && {all} -o c/ && {all} -o d"), folder.path()).code, 0);
    for (link, file) in [("a", "real.dot"), ("c", "steps/step-0000.dot"), ("d/step-0000.dot", "first.dot")] {
        assert!(folder.path().join(link).is_symlink() && read(folder.path().join(file)).contains("digraph"), "{link}");
    }
    assert!(shell(&format!("{DRAW} -o loop"), folder.path()).out.contains("links go round in a circle"));
}

/// A command whose `dot` is this script, in a folder that has `old.svg`.
fn with_dot(script: &str, arguments: &str) -> (tempfile::TempDir, Command) {
    let folder = tempfile::tempdir().unwrap();
    // Written by another process, so that no child of this one still has it open when it is run.
    finish(
        Command::new("sh").args(["-c", "cat > dot"]).current_dir(&folder).stdin(std::process::Stdio::piped()),
        format!("#!/bin/sh\n{script}\n"),
    );
    fs::set_permissions(folder.path().join("dot"), fs::Permissions::from_mode(0o755)).unwrap();
    fs::write(folder.path().join("old.svg"), "old").unwrap();
    let mut command = command(&Vec::from_iter(arguments.split(' ').chain(["--example", "pair", "--system-dot"])));
    let path = format!("{}:{}", folder.path().display(), std::env::var("PATH").unwrap());
    command.current_dir(&folder).env("PATH", path).env("TMPDIR", folder.path());
    (folder, command)
}

#[test]
fn a_reply_that_is_no_picture_changes_nothing() {
    for (script, cause) in
        [("", "no whole picture"), ("echo '<svg>'", "no whole picture"), ("echo oops >&2; exit 1", "failed: oops")]
    {
        for arguments in ["paths -o old.svg", "draw --step 0 -o old.svg", "draw -o new/steps", "view --open"] {
            let (folder, mut command) = with_dot(script, arguments);
            let output = finish(&mut command, "");
            assert!(output.code == 1 && output.err.contains(cause), "{arguments}: {output:?}");
            assert_eq!((listing(folder.path()).len(), read(folder.path().join("old.svg"))), (2, "old".into()));
        }
    }
}

/// A `dot` that never answers, and notes the number of a child of its own.
const SLOW: &str = "sleep 900 & echo $! >> ids; wait";

/// Waits until `dot` has started. It gives nothing if the command ends before that.
fn start_slow(arguments: &str) -> Option<(tempfile::TempDir, Child)> {
    let (folder, mut command) = with_dot(SLOW, arguments);
    let mut child = command.process_group(0).spawn().unwrap();
    let has_started = || fs::read_to_string(folder.path().join("ids")).is_ok_and(|ids| ids.ends_with('\n'));
    wait_for("`dot` starts, or the command ends", || has_started() || child.try_wait().unwrap().is_some());
    has_started().then_some((folder, child))
}

fn assert_nothing_is_left(folder: &Path) {
    for id in read(folder.join("ids")).lines() {
        wait_for("`dot` ends", || {
            !fs::read_to_string(format!("/proc/{id}/stat")).is_ok_and(|stat| !stat.contains(") Z"))
        });
    }
    assert_eq!(listing(folder), ["dot", "ids", "old.svg"]);
}

#[test]
fn no_child_and_no_folder_outlives_a_limit_or_a_signal() {
    // On a busy computer, a short time can run out before `dot` has started.
    let mut attempts = (0..8).map(|doublings| format!("draw -o steps --timeout {}ms", 500 << doublings));
    let (folder, mut child) = attempts.find_map(|arguments| start_slow(&arguments)).expect("`dot` starts");
    assert_eq!(child.wait().unwrap().code(), Some(4));
    assert_nothing_is_left(folder.path());
    for arguments in ["draw -o steps", "paths -o old.svg", "view --open"] {
        for (name, code, number) in [("INT", Some(130), None), ("TERM", None, Some(15))] {
            let (folder, child) = start_slow(arguments).expect("`dot` starts");
            // As a terminal does, to the whole group.
            signal(name, format!("-{}", child.id()));
            let output = child.wait_with_output().unwrap();
            assert_eq!((output.status.code(), output.status.signal()), (code, number), "{arguments}: {output:?}");
            assert_nothing_is_left(folder.path());
        }
    }
}

#[test]
fn running_out_of_memory_leaves_no_folder() {
    let folder = tempfile::tempdir().unwrap();
    let draw = "pfj-machine draw - --steps 1e9.. --format dot --max-memory 4G -o steps";
    let program = "class S { S p  S m() { new S(this).m() } } new S(null).m()";
    let output = shell(&format!("ulimit -v 150000; echo '{program}' | {draw}"), folder.path());
    assert!(output.code == 4 && output.out.contains("no more memory"), "{output:?}");
    assert_eq!(listing(folder.path()), [""; 0]);
}

#[test]
fn a_run_that_the_system_refuses_memory_is_reported_like_any_limit() {
    let heap = "class S { S p  S m() { new S(this).m() } } new S(null).m()";
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("stack.pfj"), read(fault("runaway"))).unwrap();
    fs::write(folder.path().join("heap.pfj"), heap).unwrap();
    for (file, strategy) in [("stack", "lazy"), ("stack", "strict"), ("heap", "lazy"), ("heap", "random")] {
        let run = format!("pfj-machine run {file}.pfj -s {strategy} --max-memory 2G --json");
        let output = shell(&format!("ulimit -v 250000; {run}"), folder.path());
        let (line, notes) = output.out.split_once('\n').unwrap();
        let line: serde_json::Value = serde_json::from_str(line).unwrap_or_else(|_| panic!("{run}: {output:?}"));
        assert_eq!((output.code, &line["limit"], &line["approximant"]), (4, &"memory".into(), &"Ω".into()), "{run}");
        assert!(notes.contains("the system gives") && !notes.contains("--max-memory"), "{notes}");
    }
}

#[test]
fn an_interrupt_that_the_parent_ignores_stays_ignored() {
    let mut command = command(&["repl"]);
    // SAFETY: `signal` may be called between a fork and an exec.
    let ignoring = unsafe { command.pre_exec(|| Ok(_ = libc::signal(libc::SIGINT, libc::SIG_IGN))) };
    let mut child = ignoring.spawn().unwrap();
    let (mut entries, mut results) = (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()));
    // A result shows that the handlers are in place.
    writeln!(entries, "null").unwrap();
    results.read_line(&mut String::new()).unwrap();
    let status = read(format!("/proc/{}/status", child.id()));
    let ignored = status.lines().find_map(|line| u64::from_str_radix(line.strip_prefix("SigIgn:\t")?, 16).ok());
    assert_eq!(ignored.unwrap() >> (libc::SIGINT - 1) & 1, 1);
    signal("INT", child.id());
    drop(entries);
    assert_eq!(child.wait().unwrap().code(), Some(0));
}

#[test]
fn small_pictures_are_drawn_under_a_small_cap() {
    let folder = tempfile::tempdir().unwrap();
    let output = shell("ulimit -v 100000; pfj-machine draw --example sharing -o out", folder.path());
    assert_eq!((output.code, listing(&folder.path().join("out")).len()), (0, 14), "{output:?}");
    let output = shell("ulimit -v 100000; pfj-machine paths --example pair", folder.path());
    assert!(!cfg!(feature = "layout") || output.out.contains("</svg>"), "{output:?}");
}

#[test]
fn control_characters_in_a_name_never_reach_the_terminal() {
    let (folder, name) = (tempfile::tempdir().unwrap(), "a\x1b]0;x\x07\u{9b}\r.pfj");
    fs::write(folder.path().join(name), "class A { A m() { this } } (A) new A().m(); (A) new Object()").unwrap();
    let (missing, flag) = (format!("{name}/no"), format!("--{name}"));
    for arguments in [
        &["run", name, "--profile"][..],
        &["trace", name, "-e", "new A().m()"],
        &["check", &missing],
        &["view", name, "-e", "null", "-o", &missing],
        &["draw", name, "-e", "null", "--format", "dot", "-o", &format!("{name}.steps")],
        &["derive", name, "--verify", name],
        &["examples", name],
        &["run", &flag],
    ] {
        let shown = finish(command(arguments).current_dir(&folder).env("CLICOLOR_FORCE", "1"), "").shown();
        assert!(shown.contains("a␛]0;x␇") && !shown.contains(['\x07', '\u{9b}', '\r']), "{shown:?}");
    }
}

#[test]
fn every_output_takes_its_colour_from_the_same_settings() {
    let folder = tempfile::tempdir().unwrap();
    for line in ["--help", "check -e x", "trace --example pair"] {
        for (setting, is_coloured) in [("", true), ("CLICOLOR=0", false), ("NO_COLOR=1", false)] {
            let mut terminal = [0; 2];
            // SAFETY: the pointers are to live numbers, or null.
            let made = unsafe {
                let [master, slave] = &mut terminal;
                libc::openpty(master, slave, std::ptr::null_mut(), std::ptr::null(), std::ptr::null())
            };
            assert_eq!(made, 0);
            // SAFETY: both are open, and nothing else owns them.
            let [master, mut slave] =
                terminal.map(|number| unsafe { <fs::File as std::os::fd::FromRawFd>::from_raw_fd(number) });
            let mut command = command(&Vec::from_iter(line.split(' ')));
            command.current_dir(&folder).env("TERM", "xterm").env_remove("CI").envs(setting.split_once('='));
            command.stdout(slave.try_clone().unwrap()).stderr(slave.try_clone().unwrap());
            // A terminal hands its text on in its own time, so all is read up to a mark that follows it.
            let reader = std::thread::spawn(|| BufReader::new(master).split(0).next().unwrap().unwrap());
            command.status().unwrap();
            slave.write_all(&[0]).unwrap();
            let shown = reader.join().unwrap();
            assert!(shown.len() > 20 && shown.contains(&0x1b) == is_coloured, "{setting} {line}");
        }
    }
}
