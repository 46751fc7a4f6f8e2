//! `cargo bench --bench scaling [-- steps strategies derivations slices inputs]`: what ten times the work, or ten times the input, costs.

mod common;

use std::{
    fs::File,
    io::{BufWriter, Write},
    path::Path,
    process::{Command, Stdio},
};

use common::{BINARY, geometric_mean, is_chosen, measure, median};

const SIX: [&str; 6] = ["combinators", "fib", "power", "queens", "sieve", "sort"];

const NUMBERS: &str = "
class Nat { Nat add(Nat n) { n }  Nat mul(Nat n) { this }  Nat same() { this }
            Nat walk() { this }  Nat deep() { this }  Nat then(Nat n) { n }  List list() { new List() } }
class Zero extends Nat { }
class Succ extends Nat { Nat pred  Nat add(Nat n) { new Succ(this.pred.add(n)) }  Nat mul(Nat n) { n.add(this.pred.mul(n)) }
                         Nat walk() { this.pred.walk() }  Nat deep() { this.pred.deep().same() }
                         List list() { new Cons(new Zero(), this.pred.list()) } }
class List { List append(List l) { l }  List reverse() { this }  Nat all() { new Zero() } }
class Cons extends List { Nat head  List tail  List append(List l) { new Cons(this.head, this.tail.append(l)) }
                          List reverse() { this.tail.reverse().append(new Cons(this.head, new List())) }
                          Nat all() { this.head.then(this.tail.all()) } }
class Job { Nat stream(Nat n) { n.walk() }  Nat heap(Nat n) { n.walk().then(n).walk() }  Nat stack(Nat n) { n.deep() } }
";

fn numeral(number: usize) -> String {
    format!("{}new Zero(){}", "new Succ(".repeat(number), ")".repeat(number))
}

/// The steps of a run that ends in zero, and the time for each.
fn per_step(file: &Path, strategy: &str, expr: &str) -> String {
    let run = |_| measure(Command::new(BINARY).args(["run", "--json", "-s", strategy, "-e", expr]).arg(file));
    let runs: Vec<_> = (0..3).map(run).collect();
    let result: serde_json::Value = serde_json::from_str(&runs[0].output).unwrap();
    assert_eq!(result["term"], "new Zero()");
    let steps = result["steps"].as_f64().unwrap();
    format!("{:.0}M | {:.1}", steps / 1e6, median(runs.iter().map(|run| run.seconds)) / steps * 1e9)
}

fn steps(folder: &Path) {
    println!("\n| work | strategy | steps | ns a step | steps | ns a step |\n|---|---|--:|--:|--:|--:|");
    let file = folder.join("numbers.pfj");
    std::fs::write(&file, NUMBERS).unwrap();
    for (job, work) in [("stream", "a number, made and used"), ("heap", "a large live heap"), ("stack", "a deep stack")]
    {
        for strategy in ["lazy", "strict"] {
            let cell = |millions: usize| {
                let expr = format!("new Job().{job}({}.mul({1}.mul({1})))", numeral(millions), numeral(1000));
                per_step(&file, strategy, &expr)
            };
            println!("| {work} | `{strategy}` | {} | {} |", cell(3), cell(30));
        }
    }
    // Under `lazy`, each item is reached through a chain of indirections that is as long as the list.
    for strategy in ["lazy", "strict"] {
        let cell = |items: usize| per_step(&file, strategy, &format!("Succ^{items}(Zero).list().reverse().all()"));
        println!("| a list, reversed by appending | `{strategy}` | {} | {} |", cell(2_500), cell(8_000));
    }
}

/// With `PFJ_BASELINE`, the path of another build, each time is also given as a share of that build's.
fn strategies() {
    println!("\n| program | `parallel`, ns a step | `random`, ns a step | `--profile`, ns a step |\n|---|--:|--:|--:|");
    let (baseline, mut columns) = (std::env::var("PFJ_BASELINE").ok(), <[Vec<f64>; 3]>::default());
    for name in SIX {
        let ways = [("-sparallel", 3_000_000), ("-srandom", 3_000_000), ("--profile", 15_000_000)];
        print!("| {name} |");
        for ((flag, steps), ratios) in ways.into_iter().zip(&mut columns) {
            let time = |binary: &str| {
                let arguments = ["run", flag, &format!("--max-steps={steps}"), &format!("benches/programs/{name}.pfj")];
                let run = measure(Command::new(binary).args(arguments).stderr(Stdio::null()));
                assert_eq!(run.code, 4, "{binary} {arguments:?}");
                run.seconds
            };
            let runs: Vec<_> = (0..3).map(|_| (time(BINARY), baseline.as_deref().map(time))).collect();
            print!(" {:.0}", median(runs.iter().map(|run| run.0)) / f64::from(steps) * 1e9);
            if baseline.is_some() {
                let ratio = median(runs.iter().filter_map(|&(ours, theirs)| Some(ours / theirs?)));
                ratios.push(ratio);
                print!(" ({ratio:.2})");
            }
            print!(" |");
        }
        println!();
    }
    if baseline.is_some() {
        println!(
            "| geometric mean |{}",
            columns.map(|ratios| format!(" **{:.2}** |", geometric_mean(&ratios))).concat()
        );
    }
}

fn heap_profiles(folder: &Path) {
    println!(
        "\n| program | `lazy`, seconds | MiB | `name`, seconds | MiB | `strict`, seconds | MiB |\n|---{}|",
        "|--:".repeat(6)
    );
    for name in SIX {
        print!("| {name} |");
        for strategy in ["lazy", "name", "strict"] {
            let run = |_| {
                let arguments = [
                    "run",
                    "-s",
                    strategy,
                    "--max-steps=1e7",
                    &format!("benches/programs/{name}.pfj"),
                    "--heap-profile",
                ];
                let run =
                    measure(Command::new(BINARY).args(arguments).arg(folder.join("profile.svg")).stderr(Stdio::null()));
                assert_eq!(run.code, 4, "{arguments:?}");
                run
            };
            let runs = [(); 3].map(run);
            print!(" {:.1} | {:.0} |", median(runs.iter().map(|run| run.seconds)), runs[0].mebibytes);
        }
        println!();
    }
}

fn derivations() {
    println!(
        "\n| expression | steps of `lazy` | system | steps of the search | seconds | MiB |\n|---|--:|---|--:|--:|--:|"
    );
    let ackermann = |n| (format!("Ackermann(3, {n})"), format!("Succ^3(Nat).ack(Succ^{n}(Nat))"));
    let product = |n| (format!("{n} × {n}"), format!("Succ^{n}(Nat).mul(Succ^{n}(Nat))"));
    for (name, expr) in [2, 3, 4, 5].map(ackermann).into_iter().chain([16, 32, 48].map(product)) {
        let run = |arguments: &[&str]| {
            let run = measure(
                Command::new(BINARY)
                    .args(arguments)
                    .args(["tests/cases/analyses.pfj", "--json", "-e", &expr])
                    .stderr(Stdio::null()),
            );
            assert_eq!(run.code, 0, "{name}: {arguments:?}");
            run
        };
        // Only the start of a long output is kept, so it is not JSON.
        let count = |output: &str| output.split_once("\"steps\":").unwrap().1.split(',').next().unwrap().to_string();
        let lazy = count(&run(&["run"]).output);
        for system in ["plain", "complete"] {
            let derived = run(&["derive", "--depth", "1e9", "--max-steps", "1e8", "--system", system]);
            println!(
                "| {name} | {lazy} | {system} | {} | {:.2} | {:.0} |",
                count(&derived.output),
                derived.seconds,
                derived.mebibytes
            );
        }
    }
}

fn slices() {
    println!("\n| program | `slice`, s | MiB | `run --profile`, s | MiB |\n|---|--:|--:|--:|--:|");
    for name in SIX {
        let cell = |arguments: &[&str]| {
            let run = measure(
                Command::new(BINARY).args(arguments).arg(format!("benches/programs/{name}.pfj")).stderr(Stdio::null()),
            );
            assert_eq!(run.code, 0, "{name}: {arguments:?}");
            format!("{:.1} | {:.0}", run.seconds, run.mebibytes)
        };
        println!("| {name} | {} | {} |", cell(&["slice"]), cell(&["run", "--profile"]));
    }
}

/// A kind of large input: its name, its size, and each of its lines or pieces by number, up to twice that size.
type Shape = (&'static str, usize, fn(usize, usize) -> String);

const SHAPES: [Shape; 5] = [
    ("levels of nesting", 100_000, |at, size| match at {
        0 => "class S { S p } new S(".into(),
        _ if at < size => "new S(".into(),
        _ => if at == size { "null)" } else { ")" }.into(),
    }),
    ("calls in a row", 100_000, |at, size| {
        if at == 0 {
            "class A { A m() { new A() } } new A()"
        } else if at <= size {
            ".m()"
        } else {
            ""
        }
        .into()
    }),
    ("classes", 20_000, |at, size| match at {
        _ if at < size => format!("class C{at} {{ Object f{at}  Object m{at}() {{ this.f{at} }} }}\n"),
        _ => if at == size { "new C7(null).m7()" } else { "" }.into(),
    }),
    ("superclasses", 1_000, |at, size| match at {
        0 => "class C0 { C0 m0() { this } }\n".into(),
        _ if at <= size => format!("class C{at} extends C{0} {{ C0 m{at}() {{ this.m{0}() }} }}\n", at - 1),
        _ => {
            if at == size + 1 {
                format!("new C{size}().m{size}()")
            } else {
                String::new()
            }
        }
    }),
    ("doublings of a tree", 60, |at, size| match at {
        0 => "class P { P l  P r  P two(P x) { new P(x, x) } } new P(null, null).two(".into(),
        _ if at < size => "new P(null, null).two(".into(),
        _ => if at == size { "null)" } else { ")" }.into(),
    }),
];

const COMMANDS: [&str; 15] = [
    "check",
    "check --derivation",
    "run",
    "run -s strict",
    "run -s parallel",
    "run -s random",
    "trace --max-steps 10",
    "approx --depth 1e9",
    "draw --step 10",
    "view --max-steps 10 -o -",
    "paths",
    "derive",
    "analyse",
    "slice",
    "compare -s lazy,strict",
];

fn inputs(folder: &Path) {
    println!("\nSeconds and MiB at each size, and at ten times that size. A star marks a run that named a limit.\n");
    println!(
        "| command |{}\n|---|{}",
        SHAPES.map(|(name, size, _)| format!(" {size} {name} |")).concat(),
        "--:|".repeat(SHAPES.len())
    );
    let files = SHAPES.map(|(name, size, piece)| {
        [size, 10 * size].map(|size| {
            let path = folder.join(format!("{name} {size}.pfj"));
            let mut file = BufWriter::new(File::create(&path).unwrap());
            (0..2 * size).for_each(|at| file.write_all(piece(at, size).as_bytes()).unwrap());
            path
        })
    });
    for command in COMMANDS {
        let cell = |path: &std::path::PathBuf| {
            let run = measure(Command::new(BINARY).args(command.split(' ')).arg(path).stderr(Stdio::null()));
            assert!(matches!(run.code, 0 | 4), "{command} {} exits with {}", path.display(), run.code);
            format!("{:.2}{} {:.0}", run.seconds, if run.code == 4 { "*" } else { "" }, run.mebibytes)
        };
        println!(
            "| `{command}` |{}",
            files.each_ref().map(|[small, large]| format!(" {} → {} |", cell(small), cell(large))).concat()
        );
    }
}

fn main() {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR"));
    if is_chosen("steps") {
        steps(folder);
    }
    if is_chosen("strategies") {
        strategies();
    }
    if is_chosen("heap-profiles") {
        heap_profiles(folder);
    }
    if is_chosen("derivations") {
        derivations();
    }
    if is_chosen("slices") {
        slices();
    }
    if is_chosen("inputs") {
        inputs(folder);
    }
}
