//! Hidden labels in environments and in method entries, in both systems that take them.

use pfj_machine::{
    Derivation, Input, Machine, Options, Program, Question, Source, Strategy, System, Verdict, VerifyError,
};
use serde_json::{Value, json};

use crate::{
    command::pfj,
    model::generate::{Labels, Sample, with_labels},
    reduction::steps,
};

/// `predicate` with `l` for each `B.l`.
fn unhidden(predicate: &str) -> String {
    let pieces = predicate.split_inclusive([' ', '<', '(']);
    pieces.map(|piece| piece.split_once('.').map_or(piece, |(_, label)| label)).collect()
}

/// The sample's classes, and its variables with no label hidden.
fn without_hiding(sample: &Sample) -> Program {
    let input = Input::new().file(Source::new("random", &sample.context.to_string()));
    let declare = |input: Input, ((name, class), entries): (&(String, String), &String)| {
        input.variable(&format!("{name}:{class}:{}", unhidden(entries)))
    };
    sample.variables.iter().zip(&sample.declared).fold(input, declare).check().unwrap()
}

/// The outermost entries of a predicate, each as a predicate.
fn singles(predicate: &str) -> Vec<String> {
    let (text, mut depth, mut singles) = (predicate.replace("->", "→"), 0, vec![String::new()]);
    for letter in text[1..text.len() - 1].chars() {
        depth += i32::from(matches!(letter, '<' | '(')) - i32::from(matches!(letter, '>' | ')'));
        match singles.last_mut().filter(|_| depth > 0 || letter != ',') {
            Some(single) => single.push(letter),
            None => singles.push(String::new()),
        }
    }
    singles.iter().map(|entry| format!("<{}>", entry.trim())).collect()
}

struct Case {
    expr: String,
    class: String,
    goal: String,
}

/// The sample's own goals, and each entry of a variable after each assignment to it.
fn cases(sample: &Sample) -> Vec<Case> {
    let own = |goal: &String| Case { expr: sample.main.to_string(), class: sample.class.clone(), goal: goal.clone() };
    let mut cases: Vec<_> = sample.goals.iter().map(own).collect();
    for ((name, class), entries) in sample.variables.iter().zip(&sample.declared) {
        for (field, _) in sample.context.fields(class).into_iter().take(3) {
            let case = |goal| Case { expr: format!("{name}.{field} = null"), class: class.clone(), goal };
            cases.extend(singles(entries).into_iter().map(case));
        }
    }
    cases
}

fn ask(program: &Program, expr: &str, class: &str, goal: &str, system: System) -> Verdict {
    let question = Question::goal(goal.parse().unwrap()).class(class).system(system);
    let answer = program.term(expr).unwrap().derive(&question, &steps(5_000));
    answer.unwrap_or_else(|error| panic!("{expr} : {goal}: {error}")).verdict
}

/// A hidden label says what the plain one would, so unhiding them all can only allow more.
#[test]
fn a_hidden_label_never_proves_what_the_plain_one_cannot() {
    for (system, labels) in [(System::Complete, Labels::Hidden), (System::Plain, Labels::Any)] {
        let (mut fields, mut methods) = (0, 0);
        for sample in with_labels(80, labels) {
            let plain = without_hiding(&sample);
            for Case { expr, class, goal } in cases(&sample) {
                if ask(&sample.program, &expr, &class, &goal, system) == Verdict::Yes {
                    let verdict = ask(&plain, &expr, &class, &unhidden(&goal), System::Plain);
                    assert_ne!(verdict, Verdict::No, "{expr} : {goal} in {system}, {sample}");
                    *(if goal.contains("::") { &mut methods } else { &mut fields }) += usize::from(goal.contains('.'));
                }
            }
        }
        assert!(fields > 20 && methods > 20, "{system}: {fields}, {methods}");
    }
}

#[test]
fn a_predicate_is_still_derivable_after_any_step_where_variables_have_hidden_labels() {
    for (system, labels) in [(System::Complete, Labels::Hidden), (System::Plain, Labels::Any)] {
        let mut count = 0;
        for sample in with_labels(300, labels) {
            let question = Question::infer(3).class(&sample.class).system(system);
            let inferred = sample.term().derive(&question, &steps(5_000)).unwrap().predicate;
            let holds = |expr: &str, goal: &str| ask(&sample.program, expr, &sample.class, goal, system);
            let mut goals = Vec::from_iter(sample.goals.iter().cloned().chain(inferred.map(|it| it.to_string())));
            goals.retain(|goal| goal != "top" && holds(&sample.main.to_string(), goal) == Verdict::Yes);
            let mut machine = Machine::new(sample.term(), Options::from(Strategy::Random).seed(sample.seed));
            while machine.stats().steps < 4 && machine.step().is_some() {
                for goal in &goals {
                    assert_eq!(holds(&machine.term().to_string(), goal), Verdict::Yes, "{goal} in {system}, {sample}");
                    count += 1;
                }
            }
        }
        assert!(count > 100, "{system}: {count}");
    }
}

#[test]
fn an_assignment_ends_a_hidden_entry_for_its_field() {
    let derive = |entry: &str, expr: &str, goal: &str| {
        let variable = format!("x:B:{entry}");
        let flags = ["--system", "plain", "--json", "--var", &variable, "-e", expr, "--goal", goal];
        pfj(&[&["derive", "--example", "paper-upcast"], &flags[..]].concat())
    };
    let refused = derive("<B.f: null>", "x.f = new A()", "<B.f: null>");
    assert_eq!((refused.code, &refused.json()["verdict"]), (3, &json!("no")));

    // The same step for another field is right, so only the label can be what the checker refuses.
    let kept = derive("<B.g: null>", "x.f = new A()", "<B.g: null>").json();
    assert_eq!(kept["derivation"]["rule"], "p-ass2");
    let saved = |kept: &Value| json!({ "version": 2, "system": "plain", "derivation": kept["derivation"] }).to_string();
    let program = pfj_machine::Example::named("paper-upcast").unwrap().program();
    assert!(Derivation::from_json(&program, &saved(&kept)).is_ok());
    let error = Derivation::from_json(&program, &saved(&kept).replace("B.g", "B.f")).unwrap_err();
    assert!(
        matches!(&error, VerifyError::WrongStep { cause, .. } if cause.contains("field that is assigned")),
        "{error}"
    );
}
