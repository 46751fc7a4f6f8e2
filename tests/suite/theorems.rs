//! The theorems of the paper's sections 3 and 4, on seeded random programs.

use pfj_machine::{Answer, Derivation, Machine, Options, Predicate, Question, Status, Strategy, Target, Term, Verdict};

use crate::{
    model::generate::{Sample, cast_free},
    reduction::steps,
};

fn ask(sample: &Sample, term: &Term, question: Question) -> Answer {
    term.derive(&question.class(&sample.class), &steps(5_000))
        .unwrap_or_else(|error| panic!("{error}\n{term}, {sample}"))
}

/// Every normal predicate that is derived for some program, from random goals and from inference.
fn derived(count: u64) -> impl Iterator<Item = (Sample, Vec<Answer>)> {
    cast_free(count, false).chain(cast_free(count, true)).map(|sample| {
        let goals =
            sample.goals.iter().map(String::as_str).chain(["<>"]).map(|goal| Question::goal(goal.parse().unwrap()));
        let mut answers: Vec<_> =
            goals.chain([Question::infer(3)]).map(|question| ask(&sample, sample.term(), question)).collect();
        answers.retain(|answer| answer.verdict == Verdict::Yes && predicate(answer).is_normal());
        (sample, answers)
    })
}

fn predicate(answer: &Answer) -> &Predicate {
    answer.predicate.as_ref().unwrap()
}

/// Theorem 2.1
#[test]
fn a_typed_expression_has_a_predicate() {
    for sample in cast_free(100, true) {
        assert_eq!(
            ask(&sample, sample.term(), Question::goal("top".parse().unwrap())).verdict,
            Verdict::Yes,
            "{sample}"
        );
    }
}

/// Theorem 2.2
#[test]
fn a_derivable_predicate_is_in_the_language_and_its_saved_derivation_verifies() {
    let mut count = 0;
    for (sample, answers) in derived(150) {
        for answer in answers {
            assert!(predicate(&answer).is_in_language(&sample.program, &answer.class), "{sample}");
            let saved = answer.derivation.unwrap().to_json().unwrap();
            assert_eq!(Derivation::from_json(&sample.program, &saved).unwrap().to_json().unwrap(), saved);
            count += 1;
        }
    }
    assert!(count > 200, "{count}");
}

/// Theorem 2.3
#[test]
fn a_predicate_is_still_derivable_after_any_step() {
    let mut count = 0;
    for (sample, answers) in derived(200).filter(|(_, answers)| !answers.is_empty()) {
        let mut machine = Machine::new(sample.term(), Options::from(Strategy::Random).seed(sample.seed));
        while machine.stats().steps < 6 && machine.step().is_some() {
            for answer in &answers {
                let again = ask(&sample, &machine.term(), Question::goal(predicate(answer).clone()));
                assert_eq!(
                    again.verdict,
                    Verdict::Yes,
                    "{:?} of {}: {:?}, {sample}",
                    answer.predicate,
                    machine.term(),
                    again.reason
                );
                count += 1;
            }
        }
    }
    assert!(count > 1000, "{count}");
}

/// Theorems 3 and 4
#[test]
fn a_normal_predicate_gives_a_head_normal_form_and_holds_of_a_least_approximant() {
    for (sample, answers) in derived(200) {
        for answer in answers {
            assert_eq!(
                Machine::new(sample.term(), Options::default().target(Target::Head)).run(&steps(10_000)),
                Status::Head,
                "{sample}"
            );
            let ((approximant, _), goal) =
                (answer.approximant.as_ref().unwrap(), Question::goal(predicate(&answer).clone()));
            assert_eq!(
                sample.term().has_approximant(approximant, &steps(100_000)),
                Verdict::Yes,
                "{approximant}, {sample}"
            );
            assert_eq!(ask(&sample, approximant, goal.clone()).verdict, Verdict::Yes, "{approximant}, {sample}");
            // Nothing that is just below it will do.
            let text = approximant.to_string();
            for (start, _) in text.match_indices("new ").chain(text.match_indices("null")) {
                let ends = (start + 4..=text.len()).filter(|&end| text.is_char_boundary(end));
                let smaller =
                    ends.filter_map(|end| sample.program.term(&format!("{}Ω{}", &text[..start], &text[end..])).ok());
                for smaller in smaller.filter(|smaller| smaller.directly_approximates(approximant)).take(1) {
                    assert_eq!(
                        ask(&sample, &smaller, goal.clone()).verdict,
                        Verdict::No,
                        "{smaller} under {text}, {sample}"
                    );
                }
            }
        }
    }
}

/// Section 5: without languages there is subject expansion.
#[test]
fn without_languages_a_closed_expression_has_a_normal_predicate_just_when_it_has_a_value() {
    let mut seen = [0; 3];
    for sample in cast_free(1500, false) {
        let mut machine = Machine::new(sample.term(), Options::default().target(Target::Head));
        let has_value = machine.run(&steps(200)) == Status::Head;
        let has_ended = has_value
            || !machine.term().approximant().to_string().starts_with('Ω')
            || machine.term().to_string() == "Ω";
        let infer = |languages| {
            sample
                .term()
                .derive(&Question::infer(1).languages(languages), &steps(if has_ended { 1_000_000 } else { 150 }))
                .unwrap()
        };
        let (without, with) = (infer(false), infer(true));
        assert_eq!(without.predicate.as_ref().is_some_and(Predicate::is_normal), has_value, "{without:?}, {sample}");
        assert!(without.verdict == Verdict::Yes || !has_ended, "{sample}");
        assert_eq!(with.is_due_to_languages, has_value && !predicate(&with).is_normal(), "{sample}");
        seen[usize::from(has_value) + usize::from(with.is_due_to_languages)] += 1;
    }
    assert!(seen.iter().all(|&count| count > 5), "{seen:?}");
}
