//! Any text is verified or refused, and what is verified can be saved and verified again.
#![no_main]

use std::sync::LazyLock;

use pfj_machine::{Derivation, Program};

static EDGES: LazyLock<Program> =
    LazyLock::new(|| Program::parse(include_str!("../../tests/cases/edges.pfj")).unwrap());

libfuzzer_sys::fuzz_target!(|text: &str| {
    match Derivation::from_json(&EDGES, text) {
        Err(error) => assert!(!error.to_string().is_empty()),
        Ok(derivation) => {
            let again = Derivation::from_json(&EDGES, &derivation.to_json().unwrap()).unwrap();
            assert_eq!((again.to_string(), again.to_latex()), (derivation.to_string(), derivation.to_latex()));
        }
    }
});
