//! Limits hold whatever was called before, and whatever shape the graph has.

use std::{
    sync::{
        Arc, OnceLock,
        atomic::{AtomicBool, Ordering},
    },
    time::Duration,
};

use pfj_machine::{Limit, Limits, Machine, Options, Program, Source, Status, Strategy, Trace};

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

/// The clock is read whenever progress is reported, so the work between two reports bounds how late a limit can be.
#[test]
fn the_clock_is_read_often_however_much_a_step_does() {
    const SIZE: usize = 20_000;
    let names = Vec::from_iter((0..SIZE).map(|number| format!("x{number}")));
    let declared = Vec::from_iter(names.iter().map(|name| format!("B {name}")));
    let nulls = ["null"; SIZE].join(", ");
    let body = format!("{}null{}", "new B(".repeat(SIZE), ")".repeat(SIZE));
    for text in [
        format!("class B {{ B f  B go(B b) {{ this.go({body}) }} }} new B(null).go(null)"),
        format!("class B {{ B go({}) {{ this.go({}) }} }} new B().go({nulls})", declared.join(", "), names.join(", ")),
        format!("class B {{ {}  B go() {{ (this.x0 = null).go() }} }} new B({nulls}).go()", declared.join("; ")),
    ] {
        let program = Program::parse(&text).unwrap();
        let steps_at_first_report = |run: &dyn Fn(&Limits)| {
            let (stop, first) = (Arc::new(AtomicBool::new(false)), Arc::new(OnceLock::new()));
            let heard = first.clone();
            run(&steps(5_000).interrupt(stop.clone()).on_progress(move |progress| {
                heard.get_or_init(|| progress.steps);
                stop.store(true, Ordering::Relaxed);
            }));
            *first.get().expect("progress is reported")
        };
        let main = &program.mains()[0];
        for strategy in STRATEGIES {
            let steps = steps_at_first_report(&|limits| _ = Machine::new(main, strategy).run(limits));
            assert!(steps < 500, "{strategy}: {steps}");
        }
        assert!(steps_at_first_report(&|limits| _ = main.approximate(1, limits)) < 500);
    }
}

#[test]
fn analyses_of_many_parameters_heed_the_clock_and_then_claim_nothing() {
    let names = Vec::from_iter((0..30_000).map(|number| format!("x{number}")));
    let declared = Vec::from_iter(names.iter().map(|name| format!("B {name}"))).join(", ");
    let rotated = [&names[1..], &names[..1]].concat().join(", ");
    let program = Program::parse(&format!("class B {{ B go({declared}) {{ x0.go({rotated}) }} }}")).unwrap();
    let claims = &program.analyse(&Limits::default().time(Duration::ZERO))[0];
    assert_eq!((claims.limit, claims.needs.len(), claims.ignores.len()), (Some(Limit::Time), 0, 0));
}

#[test]
fn the_approximant_of_a_deep_stack_is_that_of_its_term() {
    let classes = "class N { N p  N up() { new N(this).up().down() }  N down() { this }  N pass(N x) { x }
        N mixed() { new N(this.pass(this.up().p).down()) }  N open(N x) { x.pass(this.open(x)).p.down() } }";
    let program = pfj_machine::Input::new().file(Source::new("deep", classes)).variable("v:N").check().unwrap();
    for main in ["N(null).up()", "N(N(null).mixed().p)", "N(null).mixed()", "N(null).open(v)"] {
        for strategy in STRATEGIES {
            let mut machine = Machine::new(&program.term(main).unwrap(), strategy);
            machine.run(&steps(3_000));
            assert!(machine.approximant_within(usize::MAX) == machine.term().approximant(), "{main}, {strategy}");
        }
    }
}
