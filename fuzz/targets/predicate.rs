//! Three lines: a goal, an expression, and a variable. The goal parses back, and the search survives all three.
#![no_main]

use pfj_machine::{Input, Limits, Predicate, Question, Source};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let mut lines = text.lines();
    let goal = match lines.next().unwrap_or_default().parse::<Predicate>() {
        Ok(goal) => goal,
        Err(errors) => return assert!(errors.to_string().starts_with("error")),
    };
    assert_eq!(goal.to_string().parse::<Predicate>().unwrap(), goal);
    let input = Input::new().file(Source::new("edges", include_str!("../../tests/cases/edges.pfj")));
    let Ok(program) = lines
        .next()
        .map(|expr| input.expression(expr))
        .map(|input| lines.fold(input, Input::variable))
        .unwrap_or_default()
        .check()
    else {
        return;
    };
    for question in [Question::goal(goal), Question::infer(3)] {
        for (main, languages) in program.mains().iter().flat_map(|main| [(main, true), (main, false)]) {
            if let Err(errors) = main.derive(&question.clone().languages(languages), &Limits::default().steps(300)) {
                assert!(!errors.to_string().contains("internal error"), "{errors}");
            }
        }
    }
});
