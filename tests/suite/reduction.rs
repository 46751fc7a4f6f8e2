//! The machine against the model, on seeded random programs.

use std::collections::BTreeMap;

use pfj_machine::{Engine, Limit, Limits, Machine, Options, Rule, Status, Strategy, Target};

use crate::model::{
    Expr,
    generate::{Sample, samples},
    shared::Cells,
    substitution::{by_name, holds_stuck, is_head_normal, strictly},
};

pub(crate) const RULES: [Rule; 5] = [Rule::Field, Rule::Assign, Rule::Invoke, Rule::Cast, Rule::Omega];
pub(crate) const STRATEGIES: [Strategy; Strategy::ALL.len()] = *Strategy::ALL.first_chunk().unwrap();
/// Those whose every step is fixed.
pub(crate) const DETERMINED: [Strategy; 4] = [Strategy::Lazy, Strategy::Name, Strategy::Strict, Strategy::Parallel];

pub(crate) fn steps(count: usize) -> Limits {
    Limits::default().steps(count as u64)
}

/// A run of the model: the terms from the first on, the rules between them, and whether it ended.
pub(crate) struct ModelRun {
    pub(crate) terms: Vec<Expr>,
    pub(crate) rules: Vec<Rule>,
    ended: bool,
}

pub(crate) fn model_run(sample: &Sample, strategy: Strategy) -> ModelRun {
    let (context, mut term) = (&sample.context, sample.main.clone());
    let mut cells = Cells::new(context, &term);
    let (mut terms, mut rules, mut round) = (vec![term.clone()], Vec::new(), Vec::new());
    loop {
        let rule = match strategy {
            Strategy::Name => by_name(context, &mut term),
            Strategy::Strict => strictly(context, &mut term),
            Strategy::Lazy | Strategy::Parallel => {
                if round.is_empty() {
                    round = cells.outermost();
                    round.truncate(if strategy == Strategy::Lazy { 1 } else { usize::MAX });
                    round.reverse();
                }
                round.pop().map(|redex| cells.contract(redex)).inspect(|_| term = cells.tree())
            }
            other => panic!("the model has no {other}"),
        };
        let Some(rule) = rule.filter(|_| rules.len() < 60 && term.size() < 1500) else {
            return ModelRun { terms, rules, ended: rule.is_none() };
        };
        terms.push(term.clone());
        rules.push(rule);
    }
}

fn assert_at(machine: &Machine, status: Status, model: &ModelRun, step: usize, sample: &Sample) {
    let (term, stats) = (&model.terms[step], machine.stats());
    assert_eq!(machine.term().to_string(), term.to_string(), "step {step} of {machine:?}, {sample}");
    let counts = RULES.map(|rule| model.rules[..step].iter().filter(|&&used| used == rule).count() as u64);
    assert_eq!((stats.steps, RULES.map(|rule| stats.steps_by(rule))), (step as u64, counts), "{sample}");
    let expected = match model.ended && step == model.rules.len() {
        true if holds_stuck(&sample.context, term) => Status::Stuck,
        true => Status::Normal,
        false => Status::Limit(Limit::Steps),
    };
    assert_eq!(status, expected, "step {step} of {machine:?}, {sample}");
}

#[test]
fn every_step_is_the_step_of_the_model() {
    let mut seen = BTreeMap::new();
    for sample in samples(300) {
        for strategy in DETERMINED {
            let model = model_run(&sample, strategy);
            for engine in [Engine::Rules, Engine::default()] {
                let mut machine = Machine::new(sample.term(), Options::from(strategy).engine(engine));
                for step in 0..model.terms.len() {
                    let status = machine.run(&steps(step.min(1)));
                    assert_at(&machine, status, &model, step, &sample);
                    *seen.entry(format!("{status:?}")).or_insert(0) += u32::from(engine == Engine::Rules);
                }
            }
            model.rules.iter().for_each(|rule| *seen.entry(rule.to_string()).or_insert(0) += 1);
        }
    }
    assert!(seen.len() == 8 && seen.values().all(|&count| count > 50), "the programs must try everything: {seen:?}");
}

/// Unlike single steps, a long run stops inside compiled code.
#[test]
fn stopping_anywhere_gives_the_exact_term_and_going_on_changes_nothing() {
    for sample in samples(200) {
        for strategy in DETERMINED {
            let model = model_run(&sample, strategy);
            let last = model.rules.len();
            for stop in 0..=last {
                let mut machine = Machine::new(sample.term(), strategy);
                let status = machine.run(&steps(stop));
                assert_at(&machine, status, &model, stop, &sample);
                let status = machine.run(&steps(last - stop));
                assert_at(&machine, status, &model, last, &sample);
            }
        }
    }
}

#[test]
fn collecting_at_every_chance_changes_nothing() {
    let mut collections = 0;
    for sample in samples(300) {
        for strategy in STRATEGIES {
            let run = |eager| {
                let mut machine = Machine::new(sample.term(), Options::from(strategy).collect_always(eager));
                let (status, stats) = (machine.run(&steps(200)), machine.stats());
                ((status, machine.term(), stats.allocated, RULES.map(|rule| stats.steps_by(rule))), stats.collections)
            };
            let (eager, count) = run(true);
            assert_eq!(eager, run(false).0, "{strategy}, {sample}");
            collections += count;
        }
    }
    assert!(collections > 10_000);
}

#[test]
fn lazy_reaches_the_normal_form_of_name_in_no_more_steps() {
    let mut fewer = 0;
    for sample in samples(1000) {
        let [mut lazy, mut name] =
            [Strategy::Lazy, Strategy::Name].map(|strategy| Machine::new(sample.term(), strategy));
        let status = name.run(&steps(2000));
        if !matches!(status, Status::Limit(_)) {
            assert_eq!((lazy.run(&steps(name.stats().steps as usize)), lazy.term()), (status, name.term()), "{sample}");
            fewer += usize::from(lazy.stats().steps < name.stats().steps);
        }
    }
    assert!(fewer > 50, "sharing saved work in only {fewer} programs");
}

#[test]
fn lazy_counts_the_nodes_and_the_sharing_of_the_models_graph() {
    for sample in samples(300) {
        let mut cells = Cells::new(&sample.context, &sample.main);
        let (mut taken, mut peak) = (0, cells.live());
        while let Some(&redex) = cells.outermost().first().filter(|_| taken < 40) {
            cells.contract(redex);
            (taken, peak) = (taken + 1, peak.max(cells.live()));
        }
        for measure in [false, true] {
            let mut machine = Machine::new(sample.term(), Options::default().measure_peak(measure));
            machine.run(&steps(taken));
            assert_eq!(
                (machine.stats().allocated, machine.term().graph_size()),
                (cells.allocated(), cells.live()),
                "{sample}"
            );
            assert!(!measure || machine.stats().peak_live == peak as u64, "{machine:?} but {peak}, {sample}");
        }
    }
}

#[test]
fn every_step_keeps_the_class_and_prints_a_term_that_parses_back() {
    for sample in samples(150) {
        let classes = sample.term().classes();
        for strategy in STRATEGIES {
            let mut machine = Machine::new(sample.term(), strategy);
            while machine.stats().steps < 30 && machine.term().tree_size() < 1500 {
                let (status, term) = (machine.run(&steps(1)), machine.term());
                assert!(
                    term.has_class(&sample.class) && classes.iter().all(|class| term.has_class(class)),
                    "{term}, {sample}"
                );
                assert_eq!(sample.program.term(&term.to_string()).unwrap(), term, "{sample}");
                if !matches!(status, Status::Limit(_)) {
                    break;
                }
            }
        }
    }
}

#[test]
fn a_run_to_head_form_stops_at_the_first_one() {
    for sample in samples(400) {
        for strategy in DETERMINED {
            let model = model_run(&sample, strategy);
            let mut machine = Machine::new(sample.term(), Options::from(strategy).target(Target::Head));
            let status = machine.run(&steps(model.rules.len()));
            match model.terms.iter().position(is_head_normal) {
                None => assert_at(&machine, status, &model, model.rules.len(), &sample),
                Some(step) => assert_eq!(
                    (status, machine.stats().steps, machine.term().to_string()),
                    (Status::Head, step as u64, model.terms[step].to_string()),
                    "{strategy}, {sample}"
                ),
            }
        }
    }
}
