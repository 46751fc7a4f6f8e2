//! Any bytes give a program or messages, and a program's terms print in a form that parses back.
#![no_main]

use pfj_machine::{Input, Source};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    match Source::decode("fuzz", bytes).and_then(|source| Input::new().file(source).check()) {
        Err(errors) => assert!(errors.to_string().contains("error")),
        Ok(program) => {
            assert_eq!(program.warnings().is_empty(), program.warnings().to_string().is_empty());
            for main in program.mains() {
                assert_eq!(&program.term(&main.to_string()).unwrap(), main);
                assert!(main.classes().iter().all(|class| main.has_class(class)));
            }
        }
    }
});
