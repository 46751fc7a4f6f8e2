//! Any sequence of calls, with any options and limits, gives the same run. The choices follow the program and a NUL.
#![no_main]

#[path = "../../tests/suite/model/calls.rs"]
mod calls;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let (text, choices) = bytes.split_at(bytes.iter().position(|&byte| byte == 0).unwrap_or(bytes.len()));
    let Ok(program) = pfj_machine::Program::parse(&String::from_utf8_lossy(text)) else { return };
    let mut choices = choices.iter().skip(1).chain(text).cycle();
    for main in program.mains().iter().take(2) {
        calls::try_calls(main, &mut |bound| choices.next().map_or(0, |&byte| u64::from(byte) % bound));
    }
});
