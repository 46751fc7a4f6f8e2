//! `cargo bench --bench native`: the programs on which native code and call by need do worst, so that a loss shows.

#[path = "../tests/suite/model/awkward.rs"]
mod awkward;
#[expect(dead_code, reason = "the benchmarks share it, and this one has no parts to choose from")]
mod common;

use std::{
    path::Path,
    process::{Command, Stdio},
};

use common::{BINARY, measure, median};

/// Short runs vary a lot.
const ROUNDS: usize = 15;

/// A row that compares two ways to run a program. They take turns, and must give the same result.
fn row(name: &str, file: &Path, ways: [&[&str]; 2]) {
    let round = |_| {
        let run = |flags| measure(Command::new(BINARY).arg("run").args(flags).arg(file).stderr(Stdio::null()));
        let [first, second] = ways.map(run);
        assert!(matches!(first.code, 0 | 3) && first.code == second.code && first.output == second.output, "{name}");
        [first.seconds, second.seconds, first.seconds / second.seconds]
    };
    let rounds = Vec::from_iter((0..ROUNDS).map(round));
    let [first, second, ratio] = std::array::from_fn(|index| median(rounds.iter().map(|round| round[index])));
    println!("| {name} | {first:.3} | {second:.3} | {ratio:.2} |");
}

fn main() {
    let file = Path::new(env!("CARGO_TARGET_TMPDIR")).join("awkward.pfj");
    let engines = [&[][..], &["--no-native"]];
    println!("| program | default, s | `--no-native`, s | ratio |\n|---|--:|--:|--:|");
    let programs = [
        ("a call that meets 1,500 classes in turn", awkward::many_classes(1500, 2000)),
        ("60 main expressions of 400,000 steps", awkward::many_mains(60, 100)),
        ("a ring of 300 methods, 1.6M steps", awkward::many_methods(300, 400)),
        ("a ring of 300 methods, 16M steps", awkward::many_methods(300, 4000)),
        ("a ring of 30 methods, 1.6M steps", awkward::many_methods(30, 400)),
        ("a loop that casts `null`", awkward::null_casts(500)),
        ("a loop that calls a method of Ω", awkward::omega_calls(500)),
    ];
    for (name, text) in programs {
        std::fs::write(&file, text).unwrap();
        row(name, &file, engines);
    }
    row("formulas", "benches/programs/wider/formulas.pfj".as_ref(), engines);
    println!("\n| program | `lazy`, s | `strict`, s | ratio |\n|---|--:|--:|--:|");
    row("reverse", "benches/programs/awkward/reverse.pfj".as_ref(), [&["-slazy"], &["-sstrict"]]);
}
