//! `compare`, and `run --profile`.

use serde_json::{Value, json};

use crate::command::{NO_CLOCK, on_edges, pfj, read};

fn column(rows: &[Value], key: &str) -> Value {
    rows.iter().map(|row| row[key].clone()).collect()
}

#[test]
fn each_strategy_gets_the_line_that_run_gives() {
    let rows = pfj(&["compare", NO_CLOCK, "--example", "sharing", "--json"]).lines();
    assert_eq!(column(&rows, "strategy"), json!(["lazy", "name", "strict", "parallel", "random"]));
    for row in &rows {
        let run = pfj(&["run", "--example", "sharing", "--json", "-s", row["strategy"].as_str().unwrap()]).json();
        assert!(
            run.as_object().unwrap().iter().all(|(key, value)| key == "seconds" || row[key] == *value),
            "{row} {run}"
        );
        assert_eq!(row["agrees"], "yes");
    }
}

#[test]
fn a_strategy_that_diverges_shows_its_limit_and_approximant_in_an_aligned_row() {
    let output = on_edges(
        "new Pair(null, new Lib().first(null, new Lib().loop()))",
        &["compare", NO_CLOCK, "-s", "lazy,strict", "--max-steps", "1000"],
    );
    let lines: Vec<_> = output.out.lines().collect();
    assert!(
        lines[2].starts_with("strict    limit: steps  1,000") && lines[2].ends_with("so far  ⊒ new Pair(null, Ω)"),
        "{output:?}"
    );
    assert_eq!(lines[0].find("result"), lines[1].find("new Pair(null, null)"));
    assert!(
        output.code == 0 && output.err.contains("strict: reached the limit of 1,000 steps; raise it with --max-steps")
    );
}

#[test]
fn csv_quotes_its_terms() {
    let csv = on_edges("new Lib().twice(null)", &["compare", NO_CLOCK, "-s", "name", "--csv"]).out;
    let rows: Vec<_> = csv::Reader::from_reader(csv.as_bytes())
        .deserialize::<std::collections::BTreeMap<String, String>>()
        .map(Result::unwrap)
        .collect();
    assert_eq!([&rows[0]["result"], &rows[0]["invoke"], &rows[0]["status"]], ["new Pair(null, null)", "1", "normal"]);
}

#[test]
fn growth_is_linear_under_lazy_and_exponential_under_name() {
    let folder = tempfile::tempdir().unwrap();
    let plot = folder.path().join("growth.svg");
    let grow = [
        "compare",
        NO_CLOCK,
        "--example",
        "sharing",
        "--grow",
        "?.test()",
        "--json",
        "--max-steps",
        "5000",
        "--plot",
        plot.to_str().unwrap(),
    ];
    let steps = |strategy, sizes| {
        column(&pfj(&[&grow[..], &["-s", strategy, "--sizes", sizes, "--by", "4"]].concat()).lines(), "steps")
    };
    assert_eq!(steps("lazy", "0..16"), json!([1, 17, 33, 49, 65]));
    assert!(!read(&plot).contains("logarithmic"));
    // Past its limit, a strategy is not tried again.
    assert_eq!(steps("name", "0..16"), json!([1, 91, 1531, 5000]));
    let svg = read(&plot);
    let texts = crate::command::svg_texts(&svg);
    assert!(
        ["size", "steps (logarithmic)", "name", "↑ met its limit"]
            .iter()
            .all(|wanted| texts.iter().any(|text| text == wanted))
    );
}

#[test]
fn growth_takes_other_inputs_and_says_what_is_wrong_with_them() {
    let grow = |more: &[&str]| {
        pfj(&[&["compare", NO_CLOCK, "--example", "lists", "-s", "strict", "--sizes", "2..3", "--grow"], more].concat())
    };
    let lists = grow(&["?.reverse()", "--zero", "new Nil()", "--succ", "new Cons(null, ?)"]);
    assert_eq!(lists.out, "steps by size\nsize  strict\n   2       8\n   3      11\n");
    assert!(grow(&["?.reverse()"]).err.contains("--zero and --succ"));
    assert_eq!(grow(&["new Nil()"]).code, 2);
}

#[test]
fn a_profile_adds_up_and_shows_where_name_loses() {
    for (strategy, calls) in [("lazy", 3), ("name", 7), ("random", 3)] {
        let run = pfj(&["run", "--example", "sharing", "--profile", "--json", "-s", strategy]).json();
        let rows = run["profile"].as_array().unwrap();
        for key in ["steps", "allocated"] {
            assert_eq!(run[key], rows.iter().map(|row| row[key].as_u64().unwrap()).sum::<u64>());
        }
        assert!(rows[0]["method"] == "Succ.test" && rows[0]["calls"] == calls, "{run}");
    }
}
