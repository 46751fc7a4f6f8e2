//! Whatever the checker accepts runs within its arrays, and compiled code agrees with single steps and the collector.
#![no_main]

use pfj_machine::{Limits, Machine, Options, Program, Strategy};

const STEPS: u64 = 120;

libfuzzer_sys::fuzz_target!(|text: &str| {
    let Ok(program) = Program::parse(text) else { return };
    for main in program.mains().iter().take(2) {
        for strategy in [Strategy::Lazy, Strategy::Name, Strategy::Strict, Strategy::Parallel, Strategy::Random] {
            let mut fast = Machine::new(main, strategy);
            let mut slow = Machine::new(main, Options::from(strategy).collect_always(true));
            while slow.stats().steps < STEPS && slow.step().is_some() {}
            assert_eq!(fast.run(&Limits::default().steps(STEPS)), slow.run(&Limits::default().steps(0)));
            assert_eq!((fast.term(), fast.stats().steps), (slow.term(), slow.stats().steps));
        }
        assert!(main.approximate(3, &Limits::default().steps(STEPS)).term().is_approximate_normal_form());
    }
});
