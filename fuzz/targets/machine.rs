//! Whatever the checker accepts runs within its arrays, and compiled code agrees with the plain rules, wherever it is
//! stopped and whenever it becomes native.
#![no_main]

use pfj_machine::{Engine, Limits, Machine, Options, Program, Strategy};

const STOPS: [u64; 3] = [41, 97, 162];

libfuzzer_sys::fuzz_target!(|text: &str| {
    let Ok(program) = Program::parse(text) else { return };
    let chance = text.len() as u64;
    for main in program.mains().iter().take(2) {
        for &strategy in Strategy::ALL {
            let options = Options::from(strategy).collect_always(chance.is_multiple_of(3));
            let mut plain = Machine::new(main, Options::from(strategy).engine(Engine::Rules));
            let mut machines = [options.engine(Engine::Portable), options.native_after(0), options.native_after(4)]
                .map(|options| Machine::new(main, options));
            for steps in STOPS.map(|most| Limits::default().steps(most - chance % 16)) {
                let expected = (plain.run(&steps), plain.term(), plain.stats().steps);
                for machine in &mut machines {
                    assert_eq!((machine.run(&steps), machine.term(), machine.stats().steps), expected);
                }
            }
        }
        assert!(main.approximate(3, &Limits::default().steps(STOPS[1])).term().is_approximate_normal_form());
    }
});
