//! The theorems of the paper's sections 3 and 4, in its system and in the complete one, on seeded random programs.

use std::sync::Arc;

use pfj_machine::{
    Answer, Derivation, Machine, Options, Predicate, Question, Status, Strategy, System, Target, Term, Verdict,
};

use crate::{
    model::{
        generate::{Sample, cast_free},
        memo::Memo,
    },
    reduction::steps,
};

pub(crate) fn ask(sample: &Sample, term: &Term, question: Question) -> Answer {
    term.derive(&question.class(&sample.class), &steps(5_000))
        .unwrap_or_else(|error| panic!("{error}\n{term}, {sample}"))
}

/// Every normal predicate that is derived for some program, from random goals and from inference.
pub(crate) fn derived(count: u64) -> impl Iterator<Item = (Arc<Sample>, Vec<Answer>)> {
    static ANSWERS: Memo<usize, Vec<Answer>> = Memo::new();
    cast_free(count, false).chain(cast_free(count, true)).map(|sample| {
        let answers = ANSWERS.get(sample.seed, sample.variables.len(), || normal_answers(&sample));
        (sample, answers.to_vec())
    })
}

fn normal_answers(sample: &Sample) -> Vec<Answer> {
    let goals = sample.goals.iter().map(String::as_str).chain(["<>"]).map(|goal| Question::goal(goal.parse().unwrap()));
    let questions = goals.chain([Question::infer(3)]).flat_map(|it| [it.clone(), it.system(System::Complete)]);
    let answers = questions.map(|question| ask(sample, sample.term(), question));
    answers.filter(|answer| answer.verdict == Verdict::Yes && predicate(answer).is_normal()).collect()
}

fn predicate(answer: &Answer) -> &Predicate {
    answer.predicate.as_ref().unwrap()
}

/// The question to which `answer` is the yes.
pub(crate) fn again(answer: &Answer) -> Question {
    Question::goal(predicate(answer).clone()).system(answer.system)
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
            assert_eq!(
                predicate(&answer).outside_language_of(answer.system, &sample.program, &answer.class).unwrap(),
                None,
                "{sample}"
            );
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
                let after = ask(&sample, &machine.term(), again(answer));
                assert_eq!(
                    after.verdict,
                    Verdict::Yes,
                    "{:?} of {}: {:?}, {sample}",
                    answer.predicate,
                    machine.term(),
                    after.reason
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
            let ((approximant, _), goal) = (answer.approximant.as_ref().unwrap(), again(&answer));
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

/// Section 5: without languages there is subject expansion, and so there is in the complete system.
#[test]
fn without_languages_a_closed_expression_has_a_normal_predicate_just_when_it_has_a_value() {
    let mut seen = [0; 3];
    for sample in cast_free(1500, false) {
        let mut machine = Machine::new(sample.term(), Options::default().target(Target::Head));
        let has_value = machine.run(&steps(200)) == Status::Head;
        let has_ended = has_value
            || !machine.term().approximant().to_string().starts_with('Ω')
            || machine.term().to_string() == "Ω";
        let infer = |system| {
            sample
                .term()
                .derive(&Question::infer(1).system(system), &steps(if has_ended { 1_000_000 } else { 150 }))
                .unwrap()
        };
        let [without, with, complete] = [System::Plain, System::Paper, System::Complete].map(infer);
        assert_eq!((complete.verdict, &complete.predicate), (without.verdict, &without.predicate), "{sample}");
        assert_eq!(without.predicate.as_ref().is_some_and(Predicate::is_normal), has_value, "{without:?}, {sample}");
        assert!(without.verdict == Verdict::Yes || !has_ended, "{sample}");
        assert_eq!(with.is_due_to_languages, has_value && !predicate(&with).is_normal(), "{sample}");
        seen[usize::from(has_value) + usize::from(with.is_due_to_languages)] += 1;
    }
    assert!(seen.iter().all(|&count| count > 5), "{seen:?}");
}
