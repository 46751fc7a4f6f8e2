//! Large inputs: every command answers, but for the few that must name a limit.

use crate::command::{Output, pfj_on};

const COMMANDS: [&str; 15] = [
    "check --derivation",
    "check --derivation --json",
    "run --json -s name --max-steps 1e6",
    "run -s strict --profile",
    "run -s parallel --shared",
    "run -s random --to head",
    "trace --steps 2..3 --approximants --format latex",
    "approx --depth 1e9 --compact",
    "draw --step 2 --format dot",
    "paths --format dot --max-nodes 5",
    "derive --depth 1e9 --max-steps 3e5 --format latex",
    "derive --goal top --json",
    "analyse",
    "slice --json",
    "compare -s lazy,strict --timeout 1h",
];

/// The command that starts with these words must stop with exit code 4, and give this reason.
struct Stop {
    command: &'static str,
    reason: &'static str,
}

const TOO_LARGE_FOR_PATHS: Stop = Stop { command: "paths", reason: "does not follow terms of over 300 nodes" };

/// Each command must answer, unless it is one of the `stops`.
fn try_every_command(program: &str, result: &str, stops: &[Stop]) {
    let run = pfj_on(program, &["run", "--compact"]);
    assert!(run.code == 0 && run.out.starts_with(result), "{}", run.err);
    let drawing = cfg!(feature = "layout").then_some("view --steps 0..2 -o -");
    let mut stopped = 0;
    for command in COMMANDS.into_iter().chain(drawing) {
        let Output { code, out, err } = pfj_on(program, &Vec::from_iter(command.split(' ')));
        match stops.iter().find(|stop| command.starts_with(stop.command)) {
            Some(stop) => {
                assert!(code == 4 && err.contains(stop.reason), "{command}: {code}, {err}");
                stopped += 1;
            }
            None => assert!(code == 0 && !out.is_empty(), "{command}: {code}, {err}"),
        }
    }
    assert_eq!(stopped, stops.len());
}

/// It is a normal form, so even `paths` has nothing to follow.
#[test]
fn a_term_nested_a_hundred_thousand_deep() {
    try_every_command(
        &format!("class S {{ S p }} {}null{}", "new S(".repeat(100_000), ")".repeat(100_000)),
        "S^100000(null)",
        &[],
    );
}

#[test]
fn a_hundred_thousand_calls_in_a_row() {
    // The search takes more than three steps for each call.
    let search = Stop { command: "derive --depth", reason: "300,000 steps; raise it with --max-steps" };
    try_every_command(
        &format!("class A {{ A m() {{ this }}  A all() {{ this{} }} }} new A().all()", ".m()".repeat(100_000)),
        "A\n",
        &[TOO_LARGE_FOR_PATHS, search],
    );
}

#[test]
fn twenty_thousand_classes() {
    let classes: String =
        (0..20_000).map(|n| format!("class C{n} {{ Object f{n}  Object m{n}() {{ this.f{n} }} }}\n")).collect();
    try_every_command(&format!("{classes} new C19999(new C7(null)).m19999()"), "C7(null)", &[]);
}

#[test]
fn a_thousand_superclasses() {
    let classes: String =
        (1..=1000).map(|n| format!("class C{n} extends C{} {{ C0 f{n}  C0 m{n}() {{ this.f1 }} }}\n", n - 1)).collect();
    try_every_command(
        &format!("class C0 {{ }} {classes} new C1000(new C0(){}).m1()", ", null".repeat(999)),
        "C0\n",
        &[TOO_LARGE_FOR_PATHS],
    );
}

#[test]
fn a_small_graph_with_a_huge_tree() {
    let term = format!("{}null{}", "new P(null, null).two(".repeat(60), ")".repeat(60));
    // Under `name` there are 2^60 calls to make, and the 60 calls can be made in many orders.
    let stops = [
        Stop { command: "run --json -s name", reason: "1,000,000 steps; raise it with --max-steps" },
        Stop { command: "paths", reason: "5 terms; raise the cap with --max-nodes" },
    ];
    try_every_command(&format!("class P {{ P l  P r  P two(P x) {{ new P(x, x) }} }} {term}"), "P(#1{P(#2{", &stops);
}

#[test]
fn past_a_stated_limit_the_refusal_names_it() {
    for (program, limit) in
        [(" ".repeat((32 << 20) + 1), "limit of 32 MiB"), ("(".repeat(2_000_002), "more than 2,000,000 deep")]
    {
        let output = pfj_on(program, &["check"]);
        assert!(output.code == 1 && output.err.contains(limit) && output.err.len() < 1000, "{}", output.err);
    }
    let deep = format!("{}null{}", "<f:".repeat(200_002), ">".repeat(200_002));
    assert!(deep.parse::<pfj_machine::Predicate>().unwrap_err().to_string().contains("more than 200,000 deep"));
    let many = pfj_on("x;".repeat(50_000), &["check"]).err;
    assert!(many.matches("error:").count() == 100 && many.ends_with("... and 49900 more\n"));
}

#[cfg(target_os = "linux")]
#[test]
fn under_a_cap_on_memory_the_end_is_clean() {
    use std::process::{Command, Stdio};
    let capped = |arguments: &str, input: String| {
        let mut shell = Command::new("sh");
        shell.args(["-c", &format!("ulimit -v 200000; exec \"$0\" {arguments} -"), env!("CARGO_BIN_EXE_pfj-machine")]);
        let output =
            crate::command::finish(shell.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()), input);
        assert!(output.code == 4 && output.shown().contains("memory"), "{arguments}: {}", output.err);
    };
    let growing = "class L { L grow(L x) { x.grow(x).grow(this.grow(x)) } } new L().grow(new L())";
    capped("run", growing.into());
    capped("run --max-memory 8G", growing.into());
    capped("check", format!("class A {{ A f }} null{}", ".f".repeat(10_000_000)));
}

/// One class with so many fields, and an object of it that has a step to take in each.
fn wide(fields: usize) -> String {
    let declared = String::from_iter((0..fields).map(|field| format!("Z f{field} ")));
    format!(
        "class Z {{ Z id() {{ this }} }} class W {{ {declared} }} new W({})",
        vec!["new Z().id()"; fields].join(", ")
    )
}

/// A copy for each field would fill the nursery thousands of times.
#[test]
fn under_name_a_wide_object_is_copied_once() {
    let run = pfj_on(wide(20_000), &["run", "-s", "name", "--json"]).json();
    assert!(run["steps"] == 20_000 && run["collections"].as_u64().unwrap() < 30, "{}", run["collections"]);
    assert!(run["term"] == format!("new W({})", vec!["new Z()"; 20_000].join(", ")));
}

#[test]
fn the_typings_of_a_wide_object_count_as_steps_of_the_search() {
    let answer = |steps| pfj_on(wide(1_500), &["derive", "--max-steps", steps, "--max-nodes", "3"]);
    let (cut, whole) = (answer("8000"), answer("1e6"));
    assert!(cut.shown().contains("8,000 steps") && cut.out.starts_with("yes: W : <"), "{}", cut.err);
    assert!(whole.code == 0 && !whole.shown().contains("--max-steps"), "{}", whole.err);
}

#[test]
fn thousands_of_parameters_are_analysed_however_they_are_handed_on() {
    let names = Vec::from_iter((0..3_000).map(|number| format!("x{number}")));
    let claims = |body: String| {
        let program = format!("class Z {{ Z p  Z a(Z x) {{ x }}  Z m(Z {}) {{ {body} }} }}", names.join(", Z "));
        let output = pfj_on(program, &["analyse", "--json", "--method", "m", "--max-memory", "8M"]);
        assert_eq!(output.code, 0, "{}", output.err);
        output.json()
    };
    let rotated = claims(format!("x0.a(this.p.m({}, x0))", names[1..].join(", ")));
    assert!(
        rotated["terminates"] == "yes" && rotated["needs"][0] == "x0" && rotated["ignores"] == serde_json::json!([])
    );
    assert_eq!(claims(format!("this.m({}, this)", names[1..].join(", ")))["terminates"], "no");
    let nested = claims(format!("{}{}", names.join(".a("), ")".repeat(names.len() - 1)));
    assert_eq!(nested["needs"], serde_json::json!(names));
}
