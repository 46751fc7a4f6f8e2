//! Moving about in a reduction, against runs that only go forward.

use std::sync::{
    Arc,
    atomic::{AtomicU64, Ordering},
};

use pfj_machine::{Limit, Limits, Machine, Options, Program, Reduction, Strategy, Term};

use crate::{
    command::read,
    model::generate::samples,
    reduction::{STRATEGIES, steps},
};

fn after(term: &Term, options: impl Into<Options>, count: u64) -> Term {
    let mut machine = Machine::new(term, options);
    machine.run(&steps(count as usize));
    machine.term()
}

#[test]
fn going_back_finds_each_term_again_whatever_was_chosen_on_the_way() {
    let mut chosen = 0;
    for sample in samples(150) {
        let mut rng = fastrand::Rng::with_seed(sample.seed);
        let mut reduction = Reduction::new(sample.term(), Strategy::Lazy, &Limits::default()).unwrap();
        let mut terms = vec![sample.term().clone()];
        while terms.len() < 12 && reduction.current().end().is_none() && terms[terms.len() - 1].tree_size() < 500 {
            let term = reduction.current().term().clone();
            let redex = match rng.u8(..3) {
                0 => rng.choice(Vec::from_iter(term.redexes())).unwrap().id(),
                1 => {
                    reduction.switch(STRATEGIES[rng.usize(..STRATEGIES.len())]).unwrap();
                    continue;
                }
                _ => reduction.current().redex().unwrap(),
            };
            let is_next = reduction.current().redex() == Some(redex);
            if is_next { reduction.forward(1) } else { reduction.contract(redex) }.unwrap();
            assert_eq!(reduction.current().term(), &term.contract(redex).unwrap(), "{sample}");
            terms.push(reduction.current().term().clone());
            chosen += usize::from(!is_next);
        }
        for (number, term) in terms.iter().enumerate().rev() {
            assert_eq!((reduction.current().number(), reduction.current().term()), (number as u64, term), "{sample}");
            reduction.back(1).unwrap();
        }
    }
    assert!(chosen > 50, "{chosen}");
}

#[test]
fn checkpoints_give_the_steps_of_an_unbroken_run() {
    let program = Program::parse(&read("benches/programs/queens.pfj")).unwrap();
    for strategy in STRATEGIES {
        let far = if matches!(strategy, Strategy::Lazy | Strategy::Strict) { 900_000 } else { 60_000 };
        let mut reduction = Reduction::new(&program.mains()[0], strategy, &Limits::default()).unwrap();
        for number in [far, far - 1, far / 2, far / 2 + 30_000] {
            reduction.go_to(number).unwrap();
            assert!(
                reduction.current().term() == &after(&program.mains()[0], strategy, number),
                "{strategy}, {number}"
            );
        }
    }
}

#[test]
fn going_back_from_far_ahead_starts_nearby_even_after_a_choice() {
    let program = Program::parse("class W { W turn() { this.turn() }  W stop() { this } } new W().turn()").unwrap();
    let earliest = Arc::new(AtomicU64::new(u64::MAX));
    let seen = earliest.clone();
    let limits = Limits::default().on_progress(move |now| _ = seen.fetch_min(now.steps, Ordering::Relaxed));
    let mut reduction = Reduction::new(&program.mains()[0], Strategy::Lazy, &limits).unwrap();
    reduction.go_to(20_000_000).unwrap();
    assert!(earliest.swap(u64::MAX, Ordering::Relaxed) < 100_000);
    reduction.contract(reduction.current().redex().unwrap()).unwrap();
    for count in [1, 1, 500_000] {
        reduction.back(count).unwrap();
    }
    assert_eq!(reduction.current().number(), 19_499_999);
    assert!(earliest.load(Ordering::Relaxed) > 15_000_000);
}

#[test]
fn a_move_that_meets_a_limit_changes_nothing() {
    let program = Program::parse("class S { S p  S up() { new S(this).up() } } new S(null).up()").unwrap();
    let mut reduction =
        Reduction::new(&program.mains()[0], Strategy::Lazy, &Limits::default().memory(4 << 20)).unwrap();
    reduction.go_to(30_000).unwrap();
    assert_eq!((reduction.go_to(10_000_000), reduction.current().number()), (Err(Limit::Memory), 30_000));
    assert_eq!((reduction.forward(1), reduction.current().term().graph_size()), (Ok(()), 30_004));
}
