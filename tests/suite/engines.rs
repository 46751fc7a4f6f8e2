//! Whatever takes the steps, they are those of the plain rules.

use pfj_machine::{Engine, Limits, Machine, Options, Program, Rule, Status, Strategy, Style};

use crate::{command::read, model::generate::samples};

const WALKERS: [Strategy; 3] = [Strategy::Lazy, Strategy::Name, Strategy::Strict];
const BENCHMARKS: [&str; 10] = [
    "combinators",
    "fib",
    "power",
    "queens",
    "sieve",
    "sort",
    "wider/binary",
    "wider/formulas",
    "wider/record",
    "wider/tree",
];

fn benchmark(name: &str) -> Program {
    Program::parse(&read(format!("benches/programs/{name}.pfj"))).unwrap()
}

/// All that can be seen of a machine that has taken `steps` more steps.
fn after(machine: &mut Machine, steps: u64) -> (Status, String, Vec<u64>) {
    let (status, stats) = (machine.run(&Limits::default().steps(steps)), machine.stats());
    let counts = Rule::ALL.iter().map(|&rule| stats.steps_by(rule)).chain([stats.steps, stats.allocated]).collect();
    // Under `name` the term is a tree, and what is stored once means nothing.
    let style = Style::default().compact(true).shared(machine.strategy() != Strategy::Name);
    (status, machine.term_within(20_000).show(style), counts)
}

/// Random programs are too small to fill the nursery or bury the stack's barrier.
#[test]
fn compiled_code_stops_on_the_same_graph_as_the_plain_rules_deep_into_a_run() {
    for name in BENCHMARKS {
        let program = benchmark(name);
        for strategy in [Strategy::Lazy, Strategy::Strict] {
            let options = Options::from(strategy);
            let mut plain = Machine::new(&program.mains()[0], options.engine(Engine::Rules).profile(true));
            let mut machines =
                [options, options.profile(true)].map(|options| Machine::new(&program.mains()[0], options));
            for steps in [100_003, 299_998] {
                let expected = after(&mut plain, steps);
                for machine in &mut machines {
                    assert!(after(machine, steps) == expected, "{name}: {machine:?}");
                }
            }
            assert_eq!(machines[1].profile(), plain.profile(), "{name} {strategy}");
        }
    }
}

#[test]
fn a_profile_of_compiled_code_is_that_of_the_plain_rules() {
    let mut calls = 0;
    for sample in samples(300) {
        for strategy in WALKERS {
            let [compiled, plain] = [Engine::Portable, Engine::Rules].map(|engine| {
                let mut machine = Machine::new(sample.term(), Options::from(strategy).engine(engine).profile(true));
                machine.run(&Limits::default().steps(200));
                machine.profile().unwrap()
            });
            assert_eq!(compiled, plain, "{strategy}, {sample}");
            calls += plain.iter().map(|cost| cost.calls).sum::<u64>();
        }
    }
    assert!(calls > 5_000, "{calls}");
}
