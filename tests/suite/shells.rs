//! What the shells of Windows pass on, as far as that can be tried anywhere. `tests/platforms` has the rest.

use crate::command::{command, finish, pfj};

#[test]
fn a_single_quote_that_the_shell_passed_on_gets_the_hint_to_use_double_ones() {
    let hint = "help: cmd.exe knows only double quotes; write those instead, as in -e \"new Object()\"";
    let apart = pfj(&["run", "--example", "pair", "-e", "'new", "A()'"]);
    assert_eq!(apart.shown(), format!("error: the shell passed on the single quote in 'new\n{hint}\nexit 1"));
    for name in ["check", "trace", "derive", "compare"] {
        assert!(pfj(&[name, "--example", "pair", "-e", "'null'"]).err.contains(hint), "{name}");
    }
    let character = pfj(&["run", "--example", "pair", "-e", "'a'"]);
    assert!(character.code == 1 && !character.err.contains("cmd.exe"), "{character:?}");
}

#[test]
fn a_pattern_that_matches_nothing_is_called_that() {
    let output = pfj(&["run", "tests/cases/*.none"]);
    assert_eq!(output.shown(), "error: cannot read tests/cases/*.none: no file matches this pattern\nexit 1");
}

#[test]
fn the_repl_takes_a_byte_order_mark_carriage_returns_and_a_quoted_path() {
    let lines = "\u{feff}:load \"examples/peano.pfj\"\r\n:compact\r\nnew Succ(\r\nnew Zero())\r\n";
    let output = finish(&mut command(&["repl"]), lines);
    assert!(output.code == 0 && output.out.lines().any(|line| line == "Succ(Zero)"), "{output:?}");
}
