//! The command's native code, held to `--no-native`.
//!
//! Debug assertions add checks to the code that is generated, so the other tests never run the code that users get.
//! These use only the command, and `tests/install` runs them on the binary that it has installed, with more seeds.

use fastrand::Rng;
use pfj_machine::{Machine, Status, Strategy};
use serde_json::Value;

use crate::{
    command::{pfj_on, read},
    engines::{BENCHMARKS, HAS_NATIVE, WALKERS},
    model::generate::{Sample, samples, seeds},
    reduction::steps,
};

/// What the runs with native code have done, to show that there was something to compare.
#[derive(Debug, Default)]
struct Tally {
    runs: u64,
    /// Those that took over 100,000 steps in native code.
    native: u64,
    /// Those of them that also collected garbage several times.
    collected: u64,
}

impl Tally {
    /// Stops a run with native code and one without at the same step, and compares all that they print.
    fn compare(&mut self, program: &str, strategy: Strategy, stop: u64) {
        let line = format!("run --json --stats -s {strategy} --max-steps {stop}");
        let [native, portable] =
            [line.clone(), format!("{line} --no-native")].map(|line| pfj_on(program, &Vec::from_iter(line.split(' '))));
        let [ours, theirs] = [&native, &portable].map(|output| (output.code, exact_keys(output.json(), strategy)));
        assert!(ours == theirs, "{line} differs with --no-native, on:\n{program}");
        assert_eq!(native_steps(&portable.err), 0);

        let is_native = native_steps(&native.err) > 100_000;
        self.runs += 1;
        self.native += u64::from(is_native);
        self.collected += u64::from(is_native && native.json()["collections"].as_u64().unwrap() >= 3);
    }

    fn assert_enough(&self) {
        println!("{self:?}");
        assert!(self.runs >= 6, "{self:?}");
        assert_eq!([2 * self.native >= self.runs, 3 * self.collected >= self.runs], [HAS_NATIVE; 2], "{self:?}");
    }
}

/// A line of `run --json`, less what may depend on the engine.
fn exact_keys(mut json: Value, strategy: Strategy) -> Value {
    (json["seconds"], json["collections"]) = (0.into(), 0.into());
    if strategy == Strategy::Name {
        json["peak_live"] = 0.into();
    }
    json
}

fn native_steps(report: &str) -> u64 {
    let line = report.lines().find(|line| line.contains("native steps"));
    line.map_or(0, |line| line.replace(|letter: char| !letter.is_ascii_digit(), "").parse().unwrap())
}

/// Whether the main expression is closed, and takes some steps to a small object.
fn is_worth_repeating(sample: &Sample) -> bool {
    sample.variables.is_empty()
        && WALKERS.into_iter().all(|strategy| {
            let mut machine = Machine::new(sample.term(), strategy);
            let is_value = machine.run(&steps(1_000)) == Status::Normal;
            let is_small = is_value && machine.term().tree_size() < 20;
            is_small && machine.stats().steps >= 8 && machine.term().to_string().starts_with("new ")
        })
}

/// A random program ends long before it is hot. This one makes a long list, and for each item it runs the sample twice.
fn repeated(sample: &Sample) -> String {
    let classes = sample.context.to_string().replace("extends Object", "extends Any");
    format!(
        "{classes}
         class Any {{ Any then(Any next) {{ next }} }}
         class Once {{ Any run() {{ (Any) {} }} }}
         class Twice extends Once {{ Once half  Any run() {{ this.half.run().then(this.half.run()) }} }}
         class List {{ Any item  List rest  List all() {{ new List(new Twice(new Once()).run(), this.all()) }} }}
         new List(null, null).all()",
        sample.main
    )
}

#[test]
fn random_programs_stop_on_the_same_term() {
    let mut tally = Tally::default();
    for sample in samples(300).filter(|sample| is_worth_repeating(sample)).take(seeds(3).count()) {
        let (program, mut rng) = (repeated(&sample), Rng::with_seed(sample.seed));
        for strategy in WALKERS {
            tally.compare(&program, strategy, rng.u64(2_000_000..6_000_000));
        }
    }
    tally.assert_enough();
}

#[test]
fn the_benchmarks_stop_on_the_same_term() {
    let (mut tally, names) = (Tally::default(), Vec::from_iter(BENCHMARKS.split(' ')));
    for seed in seeds(3) {
        let program = read(format!("benches/programs/{}.pfj", names[(seed as usize + 1) % names.len()]));
        let mut rng = Rng::with_seed(seed);
        for strategy in WALKERS {
            tally.compare(&program, strategy, rng.u64(2_000_000..6_000_000));
        }
    }
    tally.assert_enough();
}
