//! The five strategies against each other.

use std::collections::BTreeMap;

use pfj_machine::{Limit, Machine, Options, Program, Rule, Status, Strategy, Target, Trace};

use crate::{
    command::{EDGES, on_edges, read},
    model::generate::samples,
    reduction::{STRATEGIES, steps},
};

#[test]
fn all_agree_wherever_they_reach_a_normal_form() {
    let mut agreed = 0;
    for sample in samples(720) {
        let ends = STRATEGIES.iter().filter_map(|&strategy| {
            let mut machine = Machine::new(sample.term(), Options::from(strategy).seed(sample.seed));
            let status = machine.run(&steps(1500));
            // `strict` halts at a stuck term, short of the normal form.
            let has_ended = status == Status::Normal || (status == Status::Stuck && strategy != Strategy::Strict);
            has_ended.then(|| (status, machine.term()))
        });
        let ends: Vec<_> = ends.collect();
        assert!(ends.iter().all(|end| *end == ends[0] && end.1.is_approximate_normal_form()), "{ends:?}, {sample}");
        agreed += usize::from(ends.len() == 5);
    }
    assert!(agreed > 100, "{agreed}");
}

#[test]
fn a_trace_shows_the_run_however_it_is_entered() {
    for sample in samples(120) {
        for options in
            STRATEGIES.map(|strategy| Options::from(strategy).seed(sample.seed).collect_always(sample.seed % 2 == 0))
        {
            let mut trace = Trace::new(sample.term(), options, &steps(25));
            let snapshots: Vec<_> = trace.by_ref().collect();
            let mut stepped = Machine::new(sample.term(), options);
            for snapshot in &snapshots {
                let mut machine = Machine::new(sample.term(), options);
                let status = machine.run(&steps(snapshot.number() as usize));
                assert_eq!(snapshot.term(), &machine.term(), "{options:?}, {sample}");
                assert_eq!(
                    format!("{:?}", snapshot.next_step()),
                    format!("{:?}", stepped.step()),
                    "{options:?}, {sample}"
                );
                assert_eq!(snapshot.next_step().is_some(), status == Status::Limit(Limit::Steps));
            }
            for wanted in [snapshots.len() / 2, 1000] {
                let mut skipped = Trace::new(sample.term(), options, &steps(25));
                skipped.skip_to(wanted as u64);
                let shown = |snapshot: &pfj_machine::Snapshot| {
                    format!("{} {:?} {:#}", snapshot.number(), snapshot.last_step(), snapshot.term())
                };
                let expected: Vec<_> = snapshots[wanted.min(snapshots.len() - 1)..].iter().map(shown).collect();
                assert_eq!(
                    skipped.by_ref().map(|snapshot| shown(&snapshot)).collect::<Vec<_>>(),
                    expected,
                    "{options:?}, {sample}"
                );
                assert_eq!(skipped.status(), trace.status());
            }
        }
    }
}

#[test]
fn random_stops_at_the_first_head_form() {
    for sample in samples(200) {
        let options = Options::from(Strategy::Random).seed(sample.seed);
        let first =
            Trace::new(sample.term(), options, &steps(30)).find(|snapshot| snapshot.term().is_head_normal_form());
        let mut machine = Machine::new(sample.term(), options.target(Target::Head));
        let reached = (machine.run(&steps(30)) == Status::Head).then(|| machine.stats().steps);
        assert_eq!(reached, first.map(|snapshot| snapshot.number()), "{sample}");
    }
}

#[test]
fn random_draws_every_redex_about_equally() {
    let program = Program::parse(&read(EDGES)).unwrap();
    let term = program.term("new Lib().first(new A().m(), new C(null).f)").unwrap();
    let mut drawn = BTreeMap::new();
    for seed in 0..600 {
        let step = Machine::new(&term, Options::from(Strategy::Random).seed(seed)).step().unwrap();
        *drawn.entry(step.to_string()).or_insert(0) += 1;
    }
    assert_eq!(drawn.keys().collect::<Vec<_>>(), ["field C.f", "invoke A.m", "invoke Lib.first"]);
    assert!(drawn.values().all(|count| (150..250).contains(count)), "{drawn:?}");
}

/// The table was made by the first release, and is never regenerated.
#[test]
fn a_seed_gives_the_run_that_it_always_has_and_so_does_parallel() {
    let table = read("tests/cases/runs-b3f1ebe.tsv");
    for row in table.lines().skip(1) {
        let cells: Vec<_> = row.split('\t').collect();
        let numbers: Vec<u64> = cells[2..].iter().map(|cell| cell.parse().unwrap()).collect();
        let program = Program::parse(&read(format!("benches/programs/{}.pfj", cells[0]))).unwrap();
        let options = Options::from(Strategy::named(cells[1]).unwrap()).seed(numbers[0]);
        let mut machine = Machine::new(&program.mains()[0], options);
        machine.run(&steps(numbers[1] as usize));
        let stats = machine.stats();
        assert_eq!([stats.steps_by(Rule::Field), stats.allocated, stats.rounds], numbers[2..], "{row}");
    }
    assert_eq!(table.lines().count(), 19);
}

#[test]
fn parallel_reports_its_rounds() {
    let term = "new Pair(new Lib().id(new Lib().id(null)), new Lib().twice(new A().m()))";
    let run = on_edges(term, &["run", "-s", "parallel", "--json"]).json();
    assert!(run["steps"] == 4 && run["rounds"] == 2, "{run}");
    assert_eq!(on_edges(term, &["run", "-s", "parallel"]).err, "4 steps in 2 rounds\n");
}

#[test]
fn parallel_does_not_walk_a_doubled_chain_again_in_every_round() {
    let program =
        "class P { P l  P r  P two(P x) { new P(x, x) }  P go() { this.two(this.go()) } } new P(null, null).go()";
    // It takes a moment, and walking the chain in each round takes hours. The time limit only makes that a failure.
    let run = crate::command::pfj_on(program, &["run", "-s", "parallel", "--max-steps", "200000", "--timeout", "20m"]);
    assert!(run.err.contains("200,000 steps in 200,000 rounds"), "{}", run.err);
}

/// Deep in a run, a round is found through kept chains and short cuts. Here it is found by a plain walk from the root.
#[test]
fn each_round_of_parallel_has_the_outermost_redexes_in_order_however_it_is_found() {
    let benchmarks = [
        ("sort", 20_000),
        ("power", 4_000),
        ("fib", 4_000),
        ("queens", 4_000),
        ("sieve", 4_000),
        ("combinators", 4_000),
    ];
    for (name, last) in benchmarks {
        let program = Program::parse(&read(format!("benches/programs/{name}.pfj"))).unwrap();
        let mut machine = Machine::new(&program.mains()[0], Strategy::Parallel);
        while machine.stats().steps < last {
            let (term, rounds) = (machine.term(), machine.stats().rounds);
            let (mut seen, mut pending) = (vec![false; term.graph_size()], vec![term.root()]);
            while let Some(node) = pending.pop() {
                if std::mem::replace(&mut seen[node.id().index()], true) {
                    continue;
                }
                match node.step() {
                    Some(step) => assert_eq!(
                        machine.step().map(|it| (it.member(), it.place())),
                        Some((step.member(), step.place()))
                    ),
                    None => pending.extend(Vec::from_iter(node.operands()).into_iter().rev()),
                }
            }
            assert_eq!(machine.stats().rounds, rounds + 1, "{name}");
        }
    }
}
