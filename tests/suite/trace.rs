//! `trace`.

use std::io::{BufRead, BufReader};

use insta::assert_snapshot;

use crate::command::{EDGES, command, finish, on_edges, pfj};

const TWICE: &str = "new Lib().twice(new Lib().id(new A()))";

#[test]
fn what_users_see() {
    let shown = [
        on_edges(TWICE, &["trace", "--approximants"]),
        on_edges(TWICE, &["trace", "-s", "name"]),
        on_edges("new Pair(new C(null).m(), (A) Ω)", &["trace", "-s", "parallel", "--compact"]),
        on_edges("new Lib().loop()", &["trace", "--max-steps", "2"]),
        on_edges("new C(null).f.m()", &["trace", "--steps", "5..9"]),
        on_edges(TWICE, &["trace", "--format", "latex", "--approximants"]),
    ];
    assert_snapshot!(shown.map(|output| output.shown()).join("\n\n"));
}

#[test]
fn json_has_a_line_a_step_and_the_default_is_a_thousand() {
    let output = on_edges("new Lib().loop()", &["trace", "--json"]);
    let lines = output.lines();
    assert_eq!((lines.len(), output.code), (1001, 4));
    assert!(lines[0]["rule"].is_null() && lines[1000]["rule"] == "invoke" && lines[1000]["step"] == 1000);
    assert!(
        lines[7]["term"] == "new Lib().loop()" && lines[7]["approximant"] == "Ω" && lines[7]["member"] == "Lib.loop"
    );
}

#[test]
fn a_range_far_into_a_run_is_that_part_of_the_run() {
    for strategy in ["lazy", "name", "strict", "parallel", "random"] {
        let arguments = ["benches/programs/queens.pfj", "--json", "-s", strategy];
        let traced = pfj(&[&["trace", "--steps", "3000..3002"], &arguments[..]].concat());
        let run = pfj(&[&["run", "--max-steps", "3002"], &arguments[..]].concat());
        let lines = traced.lines();
        assert!(
            traced.code == 0
                && lines.len() == 3
                && lines[0]["rule"].is_string()
                && lines[2]["term"] == run.json()["term"]
        );
    }
}

#[test]
fn it_streams_and_a_closed_pipe_ends_it_quietly() {
    let mut child = command(&["trace", EDGES, "-e", "new Lib().loop()", "--max-steps", "1e18"]).spawn().unwrap();
    assert_eq!(BufReader::new(child.stdout.take().unwrap()).lines().take(3).count(), 3);
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stderr), (Some(0), vec![]));
}

#[test]
fn colour_replaces_the_brackets_unless_no_color_is_set() {
    let mut command = command(&["trace", EDGES, "-e", "new A().m()"]);
    assert!(finish(command.env("CLICOLOR_FORCE", "1"), "").out.contains("\x1b[1;4;33mnew A().m()\x1b[0m"));
    assert!(finish(command.env("NO_COLOR", "1"), "").out.contains("[new A().m()]"));
}

#[test]
fn several_mains_need_a_choice() {
    let output = on_edges("null", &["trace", "-e", "null"]);
    assert!(output.code == 2 && output.err.contains("-e"), "{output:?}");
}
