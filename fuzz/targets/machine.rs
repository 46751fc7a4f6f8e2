//! Whatever the checker accepts runs within its arrays, and compiled code agrees with single steps and the plain rules,
//! wherever it is stopped and whenever it becomes native.
#![no_main]

use pfj_machine::{Engine, Limits, Machine, Options, Program, Strategy};

const STEPS: u64 = 120;
const STOPS: [u64; 3] = [41, 97, 162];

libfuzzer_sys::fuzz_target!(|text: &str| {
    let Ok(program) = Program::parse(text) else { return };
    let chance = text.len() as u64;
    for main in program.mains().iter().take(2) {
        for &strategy in Strategy::ALL {
            let mut fast = Machine::new(main, strategy);
            let mut slow = Machine::new(main, Options::from(strategy).collect_always(true));
            while slow.stats().steps < STEPS && slow.step().is_some() {}
            assert_eq!(fast.run(&Limits::default().steps(STEPS)), slow.run(&Limits::default().steps(0)));
            assert_eq!((fast.term(), fast.stats().steps), (slow.term(), slow.stats().steps));

            let options = Options::from(strategy).collect_always(chance.is_multiple_of(3));
            let mut plain = Machine::new(main, Options::from(strategy).engine(Engine::Rules));
            let mut machines = [
                options.engine(Engine::Portable),
                options.native_after(0),
                options.native_after(1 + chance as u32 % 3),
            ]
            .map(|options| Machine::new(main, options));
            for steps in STOPS.map(|most| Limits::default().steps(most - chance % 16)) {
                let expected = (plain.run(&steps), plain.term(), plain.stats().steps);
                for machine in &mut machines {
                    assert_eq!((machine.run(&steps), machine.term(), machine.stats().steps), expected);
                }
            }
        }
        assert!(main.approximate(3, &Limits::default().steps(STEPS)).term().is_approximate_normal_form());
    }
});
