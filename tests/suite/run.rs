//! `run`: what it prints, and how it ends at each limit.

use insta::assert_snapshot;

use crate::command::{EDGES, command, example_names, numeral, on_edges, pfj, pfj_on};

const PEANO: &str = "examples/peano.pfj";

#[test]
fn every_example_is_listed_and_runs() {
    let names = example_names();
    let mut files: Vec<_> = std::fs::read_dir("examples").unwrap().map(|entry| entry.unwrap().file_name()).collect();
    files.retain(|file| !names.iter().any(|name| *file == *format!("{name}.pfj")));
    assert_eq!(files, [""; 0]);
    let results =
        names.iter().map(|name| format!("{name}: {}\n", pfj(&["run", "--compact", "--example", name]).shown()));
    assert_snapshot!(results.collect::<String>());
}

#[test]
fn shared_and_compact_forms() {
    let twice = "new Lib().twice(new Lib().twice(new Lib().id(new A())))";
    assert_eq!(on_edges(twice, &["run", "--shared"]).out, "new Pair(#1{new Pair(#2{new A()}, #2)}, #1)\n");
    assert_eq!(pfj(&["run", PEANO, "--compact", "-e", &numeral(700)]).out, "Succ^700(Zero)\n");
    assert_eq!(on_edges("new Lib().grow()", &["run", "--compact", "--max-steps", "12"]).out, "Lib.grow()^13\n");
}

#[test]
fn parentheses_are_printed_only_where_needed() {
    for term in
        ["(x.fst = y).snd", "x.fst = y.snd = x", "((Triple) x).thd", "(Pair) (Triple) x.fst", "(Pair) (x.fst = y)"]
    {
        assert_eq!(on_edges(&format!("(({term}))"), &["run", "--var", "x:Pair", "--var", "y:Pair"]).out.trim(), term);
    }
}

#[test]
fn a_stuck_run_says_where() {
    assert_snapshot!(on_edges("(B) new Lib().id(new A())", &["run"]).shown());
    let stuck = &on_edges("new C(null).m().m()", &["run", "--json"]).json()["stuck"];
    assert_eq!(stuck["message"], "null dereference: `m` is called on null");
    assert_eq!(stuck["place"], serde_json::json!({"file": "-e", "line": 1, "column": 17}));
}

#[test]
fn every_main_runs_and_the_worst_result_is_the_exit_code() {
    let output = pfj_on("new A().m(); new C(null).f.f; null;", &["run", EDGES]);
    assert_eq!((output.code, output.out.as_str()), (3, "new A()\nnull.f\nnull\n"));
}

#[test]
fn each_limit_is_named_with_its_flag_and_the_approximant() {
    for (callee, flag, value) in [
        ("loop()", "--max-steps", "1e3"),
        ("grow()", "--max-memory", "4M"),
        ("climb(null)", "--max-memory", "4M"),
        ("loop()", "--timeout", "50ms"),
    ] {
        let output = on_edges(&format!("new Pair(new A(), new Lib().{callee})"), &["run", flag, value]);
        assert_eq!(output.code, 4);
        assert!(
            output.err.contains(&format!("raise it with {flag}\napproximant so far: new Pair(new A(), Ω)\n")),
            "{output:?}"
        );
        assert!(output.out.len() < 10_000);
    }
}

#[cfg(unix)]
#[test]
fn ctrl_c_ends_the_run_cleanly() {
    use std::io::{BufRead, BufReader};
    let mains = ["-e", "null", "-e", "new Pair(null, new Lib().loop())"];
    let interrupted = || {
        let mut child = command(&["run", EDGES, "--max-steps", "1e18"]).args(mains).spawn().unwrap();
        // The first result shows that the handler is in place.
        let mut out = BufReader::new(child.stdout.take().unwrap());
        out.read_line(&mut String::new()).unwrap();
        let kill = std::process::Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status();
        assert!(kill.unwrap().success());
        let output = child.wait_with_output().unwrap();
        assert_eq!(output.status.code(), Some(130));
        // A signal that lands before the second run starts leaves no run to report on.
        (!out.fill_buf().unwrap().is_empty()).then_some(output)
    };
    let output = (0..50).find_map(|_| interrupted()).expect("the interrupted run prints its term");
    assert!(String::from_utf8_lossy(&output.stderr).ends_with("interrupted\napproximant so far: new Pair(null, Ω)\n"));
}

#[test]
fn a_tail_call_loop_runs_in_constant_memory() {
    let program =
        "class L { L a(L x) { this.b(this.id(x)) }  L b(L x) { x.id(x.a(x)) }  L id(L x) { x } } new L().a(new L())";
    for strategy in ["lazy", "name", "strict"] {
        let run = on_edges(
            "new Lib().loop()",
            &["run", "--json", "-s", strategy, "--max-steps", "1e7", "--max-memory", "64K"],
        );
        assert_eq!(run.json()["limit"], "steps", "{strategy}");
    }
    // Here every round is a new shared node, whose update frames must not pile up.
    let run = pfj_on(program, &["run", "--json", "--max-steps", "1e7", "--max-memory", "64K"]).json();
    assert_eq!(run["limit"], "steps");
}

#[test]
fn recursion_goes_ten_million_calls_deep() {
    let program = "class N { N add(N n) { n }  N mul(N n) { this }  N last() { this }  N same() { this } }
        class Zero extends N { }
        class Succ extends N { N p  N add(N n) { new Succ(this.p.add(n)) }  N mul(N n) { n.add(this.p.mul(n)) }
                               N last() { this.p.last().same() } }";
    let ten_million = format!("{0}.mul({1}.mul({1}))", numeral(10), numeral(1000));
    for strategy in ["lazy", "strict"] {
        assert_eq!(
            pfj_on(program, &["run", "-s", strategy, "-e", &format!("{ten_million}.last()")]).out,
            "new Zero()\n"
        );
    }
}

#[test]
fn a_result_a_million_levels_deep_is_printed() {
    assert!(pfj(&["run", PEANO, "-e", &format!("{0}.mul({0})", numeral(1000))]).out.trim() == numeral(1_000_000));
}

#[test]
fn a_tree_too_large_to_write_is_shown_shared() {
    let term = format!("{}null{}", "new Lib().twice(".repeat(60), ")".repeat(60));
    let (json, plain) = (on_edges(&term, &["run", "--json"]).json(), on_edges(&term, &["run"]));
    assert!(json["term"].is_null() && json["approximant"].is_null() && json["steps"] == 60);
    assert!(plain.out.contains("#59{new Pair(null, null)}, #59)") && plain.err.contains("shared form"), "{plain:?}");
}

#[test]
fn a_body_too_large_to_compile_runs_all_the_same() {
    let program = format!(
        "class B {{ B f  B same() {{ this }}  B big() {{ this{} }} }} new B(null).big().big().f",
        ".same()".repeat(300)
    );
    for strategy in ["lazy", "name", "strict"] {
        let run = pfj_on(&program, &["run", "--json", "-s", strategy]).json();
        assert!(run["term"] == "null" && run["steps"] == 603, "{run}");
    }
}

#[test]
fn a_comma_in_a_count_only_sets_thousands_apart() {
    let run = |count| on_edges("new Lib().loop()", &["run", "--json", "--max-steps", count]);
    for (count, steps) in [("1,500", 1_500), ("1,00,000", 100_000), ("1_5", 15), ("1,000e1", 10_000)] {
        assert_eq!(run(count).json()["steps"], steps);
    }
    for count in ["1,5", "1,50", "0,500", ",500", "1,5e3", "1,0000", "1,,000", "15,"] {
        assert!(run(count).code == 2 && run(count).err.contains("thousands"), "{count}");
    }
}
