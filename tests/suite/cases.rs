//! The cases in `tests/cases/`, and the benchmark programs' results and counts.

use serde_json::Value;

use crate::command::{EDGES, command, finish, pfj, read};

/// The rules of a derivation whose names start with `T-`, the conclusion's first.
fn typing_rules(step: &Value) -> Vec<&str> {
    let own = step["rule"].as_str().filter(|rule| rule.starts_with("T-"));
    own.into_iter().chain(step["premises"].as_array().unwrap().iter().flat_map(typing_rules)).collect()
}

fn try_group(group: &str) {
    for line in read(format!("tests/cases/{group}.jsonl")).lines() {
        let case: Value = serde_json::from_str(line).unwrap();
        let mut arguments: Vec<_> =
            case["args"].as_array().unwrap().iter().map(|word| word.as_str().unwrap()).collect();
        arguments.push(if group == "book" { "tests/cases/book.fj" } else { EDGES });
        let keys = case["json"].as_object();
        arguments.extend(keys.map(|_| "--json"));
        let output = finish(&mut command(&arguments), case["stdin"].as_str().unwrap_or_default());
        assert_eq!(case["exit"], output.code, "{arguments:?}: {output:?}");
        for (key, value) in keys.into_iter().flatten() {
            // A warning comes before the answer.
            let answer = output.lines().pop().unwrap();
            let found = if key == "T- rules" { typing_rules(&answer["typing"]).into() } else { answer[key].clone() };
            assert_eq!(&found, value, "{key} of {arguments:?}");
        }
    }
}

#[test]
fn run() {
    try_group("run");
}

#[test]
fn approx() {
    try_group("approx");
}

#[test]
fn derive() {
    try_group("derive");
}

#[test]
fn complete() {
    try_group("complete");
}

#[test]
fn book() {
    try_group("book");
}

#[test]
fn check() {
    try_group("check");
}

#[test]
fn benchmarks_give_their_results_and_exact_counts() {
    for row in read("benches/programs/expected.tsv").lines().skip(1) {
        let [program, strategy, expected @ ..] = &row.split('\t').collect::<Vec<_>>()[..] else { panic!("{row}") };
        let run = pfj(&["run", "--json", "--strategy", strategy, &format!("benches/programs/{program}.pfj")]).json();
        let counts = [&run["rules"]["field"], &run["rules"]["assign"], &run["rules"]["invoke"], &run["steps"]]
            .map(Value::to_string);
        assert_eq!([&counts[..], &[run["term"].as_str().unwrap().into()]].concat(), expected, "{program} {strategy}");
    }
}

/// The tree has 2^17 keys, and 3^4096 has 3,268 ones. The peers' benchmark checks the other two.
#[test]
fn the_wider_benchmarks_compute_what_they_say() {
    for (program, expected) in [("tree", 1 << 17), ("binary", 3268)] {
        let result = pfj(&["run", &format!("benches/programs/wider/{program}.pfj")]).out;
        assert_eq!(
            result.matches(['O', 'I']).rev().fold(0, |number, bit| 2 * number + u32::from(bit == "I")),
            expected
        );
    }
}
