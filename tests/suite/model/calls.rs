//! Calls the library in any order, with any options and limits, and compares with a machine that only runs.
//! The tests choose with a seed, and the fuzzer with its input.

use std::{
    sync::{Arc, atomic::AtomicBool},
    time::Duration,
};

use pfj_machine::{Engine, Limit, Limits, Machine, Options, Status, Strategy, Target, Term, Trace};

/// Gives a number below its argument.
pub(crate) type Choose<'a> = &'a mut dyn FnMut(u64) -> u64;

/// Limits that allow `steps` steps, and now and then no memory or time, or are interrupted.
fn limits(steps: u64, choose: Choose) -> Limits {
    let limits = Limits::default().steps(steps);
    match choose(12) {
        0 => limits.memory([0, 100, 20_000, 70_000, u64::MAX][choose(5) as usize]),
        1 => limits.time(Duration::ZERO),
        2 => limits.time(Duration::MAX),
        3 => limits.interrupt(Arc::new(AtomicBool::new(true))),
        _ => limits,
    }
}

/// The options with no native code, with all of it compiled at once, or with the switch in the middle of a short run.
pub(crate) fn compiled(options: Options, way: u64) -> Options {
    match way {
        0 => options.engine(Engine::Portable),
        _ => options.engine(Engine::Native).native_after(way as u32 - 1),
    }
}

fn after(term: &Term, options: Options, steps: u64) -> (Status, Machine) {
    let mut machine = Machine::new(term, options);
    (machine.run(&Limits::default().steps(steps)), machine)
}

/// Gives the number of steps that were taken.
pub(crate) fn try_calls(term: &Term, choose: Choose) -> u64 {
    let target = if choose(4) == 0 { Target::Head } else { Target::Normal };
    let strategy = Strategy::ALL[choose(Strategy::ALL.len() as u64) as usize];
    let plain = Options::from(strategy).seed(choose(3)).target(target).engine(Engine::Rules);
    let options = compiled(plain, choose(6)).measure_peak(choose(2) == 0).collect_always(choose(4) == 0);
    let approximation = term.approximate(choose(4), &limits(choose(40), choose));
    assert!(approximation.steps() < 40 && approximation.term().is_approximate_normal_form());
    try_machine(term, plain, options, choose) + try_trace(term, plain, options, choose)
}

fn try_machine(term: &Term, plain: Options, options: Options, choose: Choose) -> u64 {
    let mut machine = Machine::new(term, options);
    for _ in 0..10 {
        let before = machine.stats().steps;
        let (allowed, status) = match choose(3) {
            0 => (u64::from(machine.step().is_some()), None),
            1 => {
                let expected = after(term, plain, before).1.next_step();
                // After a limit on memory there may be no room to find it.
                assert!(
                    machine.next_step().is_none_or(|step| Some(step.to_string()) == expected.map(|it| it.to_string()))
                );
                (0, None)
            }
            _ => {
                let steps = choose(12);
                (steps, Some(machine.run(&limits(steps, choose))))
            }
        };
        let steps = machine.stats().steps;
        let (expected, reference) = after(term, plain, steps);
        assert_eq!((machine.term(), machine.stats().allocated), (reference.term(), reference.stats().allocated));
        match status {
            None | Some(Status::Limit(Limit::Steps)) => assert_eq!(steps - before, allowed),
            _ => assert!(steps - before <= allowed),
        }
        let is_cut_short = matches!(status, Some(Status::Limit(limit)) if limit != Limit::Steps);
        assert!(is_cut_short || status.is_none_or(|status| status == expected), "{status:?}, not {expected:?}");
    }
    machine.stats().steps
}

fn try_trace(term: &Term, plain: Options, options: Options, choose: Choose) -> u64 {
    let last = choose(20);
    let (mut trace, mut previous) = (Trace::new(term, options, &limits(last, choose)), None);
    for _ in 0..6 {
        if choose(3) == 0 {
            trace.skip_to([0, 1, 5, 30, u64::MAX][choose(5) as usize]);
        } else if let Some(snapshot) = trace.next() {
            assert!(previous.replace(snapshot.number()) < Some(snapshot.number()));
            assert_eq!(snapshot.term(), &after(term, plain, snapshot.number()).1.term());
        }
        assert!(trace.stats().steps <= last);
    }
    trace.stats().steps
}
