//! The peaks of a run, and its heap profile.

use std::collections::BTreeMap;

use pfj_machine::{Example, Form, Garbage, Limits, Machine, Options, Snapshot, Strategy, Term, Trace};
use serde_json::{Value, json};

use crate::{
    command::{NO_CLOCK, pfj, pfj_on, read, svg_texts},
    engines::{WALKERS, benchmarks},
    model::generate::samples,
    reduction::{STRATEGIES, steps},
};

fn deepest(snapshot: &Snapshot) -> Option<u64> {
    snapshot.states(&mut Garbage::default()).map(|it| it.state().unwrap().stack().len() as u64).max()
}

fn measured(term: &Term, options: Options, limits: &Limits) -> Machine {
    let mut machine = Machine::new(term, options);
    machine.run(limits);
    machine
}

fn leak(size: u32, method: &str) -> String {
    format!("Succ^{size}(Zero).presses(Done).{method}(Off)")
}

/// A trace reads the whole graph at each step, and counts no edges. Under `name` it shows the tree, so that is left out.
#[test]
fn the_peaks_are_those_of_a_trace() {
    let programs = Vec::from_iter(benchmarks().map(|(_, program)| (program.mains()[0].clone(), 300)));
    for (term, most) in samples(200).map(|sample| (sample.term().clone(), 60)).chain(programs) {
        for strategy in STRATEGIES.into_iter().filter(|&strategy| strategy != Strategy::Name) {
            let run = Vec::from_iter(Trace::new(&term, strategy, &steps(most)));
            let live = run.iter().map(|it| it.term().graph_size() as u64).max().unwrap();
            let expected = (live, run.iter().filter_map(deepest).max(), true);
            for collects in [false, true] {
                let options = Options::from(strategy).measure_peak(true).collect_always(collects);
                let stats = measured(&term, options, &steps(most)).stats();
                assert_eq!((stats.peak_live, stats.peak_stack, stats.are_peaks_exact), expected, "{strategy}: {term}");
            }
        }
    }
}

#[test]
fn samples_are_lower_bounds_and_say_so() {
    for (name, program) in benchmarks() {
        for strategy in [Strategy::Lazy, Strategy::Strict, Strategy::Random] {
            let [exact, sampled] = [20_000, 0].map(|most| {
                measured(&program.mains()[0], Options::from(strategy).measure_peak_up_to(most), &steps(20_000)).stats()
            });
            assert!(exact.are_peaks_exact && !sampled.are_peaks_exact, "{name} {strategy}");
            assert!(
                sampled.peak_live <= exact.peak_live && sampled.peak_stack <= exact.peak_stack,
                "{name} {strategy}"
            );
        }
    }
}

#[test]
fn a_leak_has_its_true_peak_and_its_cure_is_flat() {
    let peaks = |method| {
        let line = pfj(&["run", "--example", "leak", "--json", "-e", &leak(16, method)]).json();
        assert_eq!(line["peaks_exact"], true);
        [&line["peak_live"], &line["peak_stack"]].map(|peak| peak.as_u64().unwrap())
    };
    let ([live, stack], cured) = (peaks("lazily"), peaks("eagerly"));
    assert!((65_536..65_600).contains(&live) && stack == 65_535, "{live} {stack}");
    assert!(cured[0] < 100 && cured[1] < 5, "{cured:?}");
}

#[test]
fn a_peak_that_is_not_exact_is_marked() {
    let long = ["--example", "tail-call", "-e", "Item^3(End).last()"];
    assert_eq!(pfj(&[&["run", "--json"], &long[..]].concat()).json()["peaks_exact"], true);
    let endless = "class A { A m() { this.m() } } new A().m()";
    assert_eq!(pfj_on(endless, &["run", "--json", "--max-steps", "1000001"]).json()["peaks_exact"], false);
    let stats = pfj_on(endless, &["run", "--stats", "--max-steps", "10000001"]).err;
    assert!(stats.lines().any(|line| line.starts_with("peak live nodes") && line.ends_with("≥ 2")), "{stats}");
    let table = pfj_on(endless, &["compare", "-s", "lazy", "--max-steps", "10000001", NO_CLOCK]).out;
    assert!(table.contains("≥ 2"), "{table}");
}

#[test]
fn counting_that_runs_out_of_memory_does_not_change_the_outcome() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("leak.csv");
    let (expression, path) = (leak(16, "lazily"), path.to_str().unwrap());
    let output =
        pfj(&["run", "--example", "leak", "-e", &expression, "--json", "--max-memory", "6M", "--heap-profile", path]);
    assert_eq!((output.code, &output.json()["peaks_exact"]), (0, &json!(false)));
    assert!(output.err.contains("the heap profile reached a limit first"), "{}", output.err);
}

#[test]
fn a_peak_that_is_too_large_to_count_is_still_within_a_tenth() {
    let term = Example::named("leak").unwrap().program().term(&leak(17, "lazily")).unwrap();
    let stats = measured(&term, Options::default().measure_peak(true), &Limits::default().memory(8 << 20)).stats();
    assert!(!stats.are_peaks_exact && (118_000..131_100).contains(&stats.peak_live), "{stats:?}");
}

#[test]
fn the_memory_limit_says_what_filled_it() {
    let program = "class S { S p  S up() { new S(this).up() }  S deep() { this.deep().p } }";
    for strategy in ["lazy", "name", "strict"] {
        for (call, filled) in
            [("S(null).up()", "the heap filled the memory"), ("S(null).deep()", "the stack filled the memory")]
        {
            let output = pfj_on(program, &["run", "-s", strategy, "--max-memory", "4M", "-e", call]);
            assert!(output.code == 4 && output.err.contains(filled), "{strategy}: {}", output.err);
        }
    }
}

/// The figures of each step, by kind and name.
type Figures = BTreeMap<u64, BTreeMap<(&'static str, String), u64>>;

fn figures(machine: &Machine) -> Figures {
    let mut figures = Figures::new();
    for it in machine.heap_profile().unwrap().counts() {
        figures.entry(it.step).or_default().insert((it.kind, it.name), it.count);
    }
    figures
}

/// The samples' programs have a method on each line, so a node's line says whose body built it.
#[test]
fn a_short_profile_has_each_steps_nodes_by_class_and_by_method() {
    for sample in samples(150) {
        let text = sample.context.to_string();
        let owners = sample
            .context
            .0
            .iter()
            .flat_map(|class| class.methods.iter().map(move |it| format!("{}.{}", class.name, it.name)));
        let lines = (1..).zip(text.lines()).filter(|(_, line)| line.starts_with("  ") && line.contains('{'));
        let methods = BTreeMap::from_iter(lines.map(|(number, _)| number).zip(owners));
        for strategy in STRATEGIES.into_iter().filter(|&strategy| strategy != Strategy::Name) {
            let mut expected = Figures::new();
            for snapshot in Trace::new(sample.term(), strategy, &steps(30)) {
                let mut add =
                    |key, count| *expected.entry(snapshot.number()).or_default().entry(key).or_default() += count;
                deepest(&snapshot).into_iter().for_each(|depth| add(("stack", String::new()), depth));
                for node in snapshot.term().nodes() {
                    match node.form() {
                        Form::New => add(("object", node.name().into()), 1),
                        Form::Field | Form::Assign | Form::Invoke | Form::Cast => {
                            let method = node.place().filter(|it| it.file != "-e").and_then(|it| methods.get(&it.line));
                            add(("pending", method.map_or("(main)".into(), String::clone)), 1);
                        }
                        _ => {}
                    }
                }
            }
            let machine = measured(sample.term(), Options::from(strategy).heap_profile(true), &steps(30));
            assert_eq!(figures(&machine), expected, "{strategy}, {sample}");
        }
    }
}

/// A burst of some 500 steps, in a run of 400,000 that needs next to nothing.
#[test]
fn a_long_profile_has_few_samples_and_misses_no_peak() {
    let program = Example::named("leak").unwrap().program();
    let burst = "Succ^6(Zero).presses(Done).lazily(Succ^14(Zero).presses(Done).eagerly(Off))";
    for strategy in WALKERS.into_iter().filter(|&strategy| strategy != Strategy::Name) {
        let term = program.term(&format!("{burst}.go(Succ^14(Zero).presses(Done))")).unwrap();
        let machine = measured(&term, Options::from(strategy).heap_profile(true), &Limits::default());
        let (stats, figures) = (machine.stats(), figures(&machine));
        let most = |is_stack| {
            let sum = |step: &BTreeMap<(&str, String), u64>| {
                step.iter().filter(|(key, _)| (key.0 == "stack") == is_stack).map(|(_, count)| count).sum::<u64>()
            };
            figures.values().map(sum).max().unwrap()
        };
        assert!(stats.steps > 200_000 && (256..=1_026).contains(&figures.len()), "{} samples", figures.len());
        assert_eq!(figures.keys().last(), Some(&stats.steps));
        for (found, peak) in [(most(false), stats.peak_live), (most(true), stats.peak_stack.unwrap())] {
            assert!(found <= peak && found * 100 >= peak * 99, "{strategy}: {found} of {peak}");
        }
    }
}

#[test]
fn a_profile_is_written_in_each_format_and_leaves_the_run_as_it_is() {
    let (folder, expression) = (tempfile::tempdir().unwrap(), leak(8, "lazily"));
    let run = |more: &[&str]| pfj(&[&["run", "--example", "leak", "-e", &expression, "--json"], more].concat());
    let outcome = |line: Value| json!([line["term"], line["rules"], line["peak_live"]]);
    for (name, start) in [
        ("a.csv", &b"step,kind,name,count\n0,object,"[..]),
        ("a.svg", b"<svg"),
        ("a.png", b"\x89PNG"),
        ("a.pdf", b"%PDF"),
    ] {
        let path = folder.path().join(name);
        assert_eq!(outcome(run(&["--heap-profile", path.to_str().unwrap()]).json()), outcome(run(&[]).json()));
        assert!(std::fs::read(path).unwrap().starts_with(start), "{name}");
    }
    let texts = svg_texts(&read(folder.path().join("a.svg")));
    assert!(
        ["pending in Press.lazily", "other", "frames on the stack"].iter().all(|it| texts.contains(&it.to_string())),
        "{texts:?}"
    );
    for name in ["a.dot", "a.gif"] {
        let path = folder.path().join(name);
        assert!(run(&["--heap-profile", path.to_str().unwrap()]).code == 2 && !path.exists());
    }
}
