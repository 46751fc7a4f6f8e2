//! Limits hold whatever was called before, and whatever shape the graph has.

use pfj_machine::{Limit, Limits, Machine, Options, Program, Status, Strategy, Trace};

use crate::{
    command::{fault, read},
    model::{calls::try_calls, generate::samples},
    reduction::{STRATEGIES, steps},
};

#[test]
fn any_sequence_of_calls_gives_the_same_run_within_its_limits() {
    let mut taken = 0;
    for sample in samples(800) {
        let mut rng = fastrand::Rng::with_seed(sample.seed);
        println!("seed {}", sample.seed);
        taken += try_calls(sample.term(), &mut |bound| rng.u64(..bound));
    }
    assert!(taken > 4000, "{taken}");
}

#[test]
fn single_steps_do_not_lift_the_limits_of_a_measured_run() {
    let program = Program::parse(&read(fault("endless"))).unwrap();
    for strategy in STRATEGIES {
        let mut machine = Machine::new(&program.mains()[0], Options::from(strategy).measure_peak(true));
        assert!(machine.step().is_some() && machine.step().is_some());
        assert_eq!((machine.run(&steps(10)), machine.stats().steps), (Status::Limit(Limit::Steps), 12));
    }
}

#[test]
fn a_snapshot_is_budgeted_by_its_edges_too() {
    let program = Program::parse(&read(fault("wide-closures"))).unwrap();
    let snapshot = |number| {
        let mut trace = Trace::new(&program.mains()[0], Strategy::Lazy, &Limits::default().memory(32 << 20));
        trace.skip_to(number);
        trace.next().map(|snapshot| snapshot.number()).ok_or(trace.status())
    };
    // The later graph has few enough nodes, but 250 edges for each third one.
    assert_eq!((snapshot(3_000), snapshot(200_000)), (Ok(3_000), Err(Status::Limit(Limit::Memory))));
}

/// Each of n fields leads into one chain of n indirections. Walking it n times would take hours.
#[test]
fn a_long_chain_is_walked_once() {
    let (n, classes) = (200_000, "class L { L h  L t  L id(L x) { x } }");
    let chain = format!("{}null{}", "new L(null, null).id(".repeat(n), ")".repeat(n));
    let uses = format!("{}null{}", "new L(x, ".repeat(n), ")".repeat(n));
    let text = format!("{classes} class M {{ L m(L x) {{ {uses} }} }} new M().m({chain})");
    let program = Program::parse(&text).unwrap();
    for strategy in [Strategy::Lazy, Strategy::Random] {
        let mut machine = Machine::new(&program.mains()[0], strategy);
        machine.run(&steps(n));
        assert_eq!(machine.term().graph_size(), n + 6);
        assert_eq!((machine.run(&Limits::default()), machine.term().graph_size()), (Status::Normal, n + 2));
    }
}
