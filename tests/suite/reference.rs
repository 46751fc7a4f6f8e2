//! The reference machine, which a [`Trace`] shows: it takes the model's steps, and the fast engine takes its steps.

use fastrand::Rng;
use pfj_machine::{Engine, Machine, Options, Snapshot, Strategy, Style, Term, Trace};

use crate::{
    engines::{HAS_NATIVE, WALKERS, benchmarks},
    model::generate::samples,
    reduction::{DETERMINED, model_run, steps},
};

#[test]
fn the_reference_machine_takes_the_steps_of_the_model() {
    for sample in samples(300) {
        for strategy in DETERMINED {
            let model = model_run(&sample, strategy);
            let snapshots = Vec::from_iter(Trace::new(sample.term(), strategy, &steps(model.rules.len())));
            let rules = Vec::from_iter(snapshots.iter().filter_map(|it| Some(it.last_step()?.rule())));
            assert_eq!(rules, model.rules, "{strategy}, {sample}");
            for (snapshot, term) in snapshots.iter().zip(&model.terms) {
                assert_eq!(snapshot.term().to_string(), term.to_string(), "{strategy}, {sample}");
            }
        }
    }
}

/// Under `name` the term is a tree, and what is stored once means nothing.
fn written(term: &Term, strategy: Strategy) -> String {
    term.show(if strategy == Strategy::Name { Style::default().max_nodes(2000) } else { Style::default().shared(true) })
}

/// Stops each engine at some of the reference machine's steps. Gives how many steps were native.
fn hold_engines(term: &Term, strategy: Strategy, most: usize, rng: &mut Rng, name: &str) -> u64 {
    let options = Options::from(strategy);
    let engines = [options.engine(Engine::Rules), options.engine(Engine::Portable), options.native_after(0)];
    let mut machines = engines.map(|options| Machine::new(term, options));
    // A trace from step 0 never takes a term over from the fast engine.
    let is_small = |snapshot: &Snapshot| snapshot.term().graph_size() < 3000;
    let trace = Trace::new(term, strategy, &steps(most)).take_while(is_small);
    for snapshot in trace.filter(|snapshot| snapshot.end().is_some() || rng.u8(..12) == 0) {
        let expected = written(snapshot.term(), strategy);
        for machine in &mut machines {
            machine.run(&steps((snapshot.number() - machine.stats().steps) as usize));
            assert_eq!(machine.stats().steps, snapshot.number(), "{machine:?}, {name}");
            assert!(written(&machine.term(), strategy) == expected, "{machine:?}, {name}");
        }
    }
    machines[2].stats().native_steps
}

#[test]
fn every_engine_stops_on_the_graph_of_the_reference_machine() {
    let (mut rng, mut native) = (Rng::with_seed(1), 0);
    for strategy in WALKERS {
        for sample in samples(200) {
            native += hold_engines(sample.term(), strategy, 120, &mut rng, &sample.to_string());
        }
        for (name, program) in benchmarks() {
            native += hold_engines(&program.mains()[0], strategy, 600, &mut rng, name);
        }
    }
    assert_eq!(native > 5_000, HAS_NATIVE, "{native}");
}
