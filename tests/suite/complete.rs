//! The complete system, derivations of real runs, and the saved form that holds them. `theorems.rs` has more.

use pfj_machine::{
    Derivation, Example, Limit, Limits, Machine, Options, Program, Question, Strategy, System, Verdict, VerifyError,
};
use serde_json::{Value, json};

use crate::{
    command::{EDGES, fault, on_edges, pfj, read},
    model::generate::{Sample, cast_free},
    reduction::steps,
    theorems::{again, ask, derived},
};

const ANALYSES: &str = "tests/cases/analyses.pfj";

fn program(path: &str) -> Program {
    Program::parse(&read(path)).unwrap()
}

#[test]
fn all_that_the_paper_derives_is_still_derived() {
    let mut count = 0;
    for (sample, answers) in derived(200) {
        for answer in answers.iter().filter(|answer| answer.system == System::Paper) {
            assert_eq!(
                ask(&sample, sample.term(), again(answer).system(System::Complete)).verdict,
                Verdict::Yes,
                "{sample}"
            );
            count += 1;
        }
    }
    assert!(count > 200, "{count}");
}

#[test]
fn a_closed_expression_has_every_predicate_of_its_reducts() {
    let (mut count, mut hidden) = (0, 0);
    for sample in cast_free(400, false) {
        let mut machine = Machine::new(sample.term(), Options::from(Strategy::Random).seed(sample.seed));
        machine.run(&steps(1 + sample.seed as usize % 12));
        let goals = sample.goals.iter().map(|goal| Question::goal(goal.parse().unwrap()));
        for question in goals.chain([Question::infer(4)]) {
            let after = ask(&sample, &machine.term(), question.system(System::Complete));
            if after.verdict == Verdict::Yes {
                let before = ask(&sample, sample.term(), again(&after));
                assert_eq!(before.verdict, Verdict::Yes, "{:?}: {:?}, {sample}", after.predicate, before.reason);
                (count, hidden) = (count + 1, hidden + usize::from(after.predicate.unwrap().to_string().contains('.')));
            }
        }
    }
    assert!(count > 400 && hidden > 20, "{count}, {hidden}");
}

/// Checks the outermost labels of every step against the model's classes, and counts the hidden ones.
fn hidden_labels(sample: &Sample, step: &Value) -> usize {
    let (text, class) = (step["predicate"].as_str().unwrap_or("").replace("->", ""), step["class"].as_str().unwrap());
    let has = |class: &str, label| {
        sample.context.method(class, label).is_some()
            || sample.context.fields(class).iter().any(|(name, _)| name == label)
    };
    let (mut depth, mut count) = (0, 0);
    for piece in text.split_inclusive(['<', '>', ' ']) {
        match piece
            .strip_suffix(": ")
            .filter(|&label| depth == 1 && label != ":")
            .map(|label| (label, label.split_once('.')))
        {
            Some((label, None)) => assert!(has(class, label), "{step}, {sample}"),
            Some((_, Some((holder, label)))) => {
                assert!(
                    holder != class && sample.context.is_subclass(holder, class) && has(holder, label),
                    "{step}, {sample}"
                );
                count += 1;
            }
            None => depth += i32::from(piece.ends_with('<')) - i32::from(piece.ends_with('>')),
        }
    }
    count + step["premises"].as_array().unwrap().iter().map(|premise| hidden_labels(sample, premise)).sum::<usize>()
}

#[test]
fn every_plain_label_is_visible_in_its_class() {
    let mut count = 0;
    for (sample, answers) in derived(100) {
        for answer in answers.iter().filter(|answer| answer.system == System::Complete) {
            let saved: Value = serde_json::from_str(&answer.to_json()).unwrap();
            count +=
                Some(&saved["derivation"]).filter(|it| !it.is_null()).map_or(0, |root| hidden_labels(&sample, root));
        }
    }
    assert!(count > 100, "{count}");
}

#[test]
fn inference_gives_the_whole_shape_of_a_result() {
    for name in ["peano", "lists", "combinators"] {
        let (program, limits) = (Example::named(name).unwrap().program(), Limits::default());
        let answer = program.mains()[0].derive(&Question::infer(100).system(System::Complete), &limits).unwrap();
        assert_eq!(&answer.approximant.unwrap().0, program.mains()[0].approximate(100, &limits).term(), "{name}");
    }
}

#[test]
fn a_label_is_hidden_in_the_class_that_first_declares_it() {
    for (predicate, class, objection) in [
        ("<B.f: null, m: <B.f: <>> :: () -> <>>", "A", "yes"),
        ("<A.m: <B.f: <>> :: () -> <>>", "Object", "yes"),
        ("<B.m: top :: () -> <>>", "Object", "first declared in `A`"),
        ("<A.m: <f: <>> :: () -> <>>", "Object", "hidden label is `B.f`"),
        ("<B.f: null>", "B", "not hidden there"),
        ("<B.f: null>", "Pair", "is not one"),
        ("<Nope.f: null>", "A", "no class `Nope`"),
    ] {
        let output = pfj(&["predicate", "in", predicate, class, EDGES, "--system", "complete"]);
        assert!(output.out.contains(objection), "{predicate}: {output:?}");
    }
    assert!(pfj(&["predicate", "in", "<B.f: null>", "A", EDGES]).out.contains("only the complete system"));
    let open = on_edges(
        "new Sub().upcast(x).m()",
        &["derive", "--system", "complete", "--var", "x:B:<f: null, m: <f: null> :: () -> null>"],
    );
    assert!(open.out.starts_with("yes: A : null"), "{open:?}");
}

#[test]
fn the_checker_hides_just_what_the_class_cannot_see_and_never_unhides() {
    let saved = on_edges("new B(null)", &["derive", "--json", "--system", "complete", "--class", "A"]).json();
    assert_eq!((&saved["version"], &saved["derivation"]["rule"]), (&json!(2), &json!("p-subT")));
    let verify = |system, step: &Value| {
        Derivation::from_json(
            &program(EDGES),
            &json!({ "version": 2, "system": system, "derivation": step }).to_string(),
        )
    };
    let changed = |step: &Value, predicate: &str| {
        let mut step = step.clone();
        step["predicate"] = predicate.into();
        step
    };
    let (hiding, field) = (&saved["derivation"], &saved["derivation"]["premises"][0]);
    assert_eq!(verify("complete", hiding).unwrap().system(), System::Complete);
    for (system, code) in [("complete", 0), ("paper", 3)] {
        assert_eq!(
            pfj(&["derive", ANALYSES, "--verify", "tests/cases/derivation-v2.json", "--system", system]).code,
            code
        );
    }
    let mut unhiding = changed(hiding, "<f: null>");
    unhiding["premises"] = json!([hiding]);
    for (system, step) in [
        ("paper", hiding.clone()),
        ("plain", hiding.clone()),
        ("complete", changed(hiding, "<f: null>")),
        ("complete", changed(hiding, "<C.f: null>")),
        ("complete", changed(field, "<B.f: null>")),
        ("complete", unhiding),
    ] {
        assert!(
            matches!(verify(system, &step), Err(VerifyError::WrongStep { path, .. }) if path == "derivation"),
            "{step}"
        );
    }
}

#[test]
fn the_search_follows_the_run_and_what_it_finds_is_saved_and_verified() {
    let program = program(ANALYSES);
    let term = program.term("Succ^3(Nat).ack(Succ^2(Nat))").unwrap();
    for system in [System::Plain, System::Complete] {
        let answer = term.derive(&Question::infer(1000).system(system), &steps(5 * 1364)).unwrap();
        assert_eq!(
            (answer.limit, &answer.approximant.as_ref().unwrap().0),
            (None, &program.term("Succ^29(Nat)").unwrap())
        );
        let saved = answer.to_json();
        assert!(saved.starts_with(r#"{"version":2"#) && saved.len() < 4 << 20);
        assert_eq!(Derivation::from_json(&program, &saved).unwrap().to_json(), answer.derivation.unwrap().to_json());
    }
}

#[test]
fn files_of_version_2_verify_and_no_damage_to_a_table_goes_unseen() {
    let (program, text) = (program(ANALYSES), read("tests/cases/shared-v2.json"));
    assert!(Derivation::from_json(&program, &read("tests/cases/derivation-v2.json")).is_ok());
    assert_eq!(Derivation::from_json(&program, &text).unwrap().system(), System::Complete);
    let saved: Value = serde_json::from_str(&text).unwrap();
    let tables = &saved["shared_derivation"];
    let first =
        |table: &str, test: &dyn Fn(&Value) -> bool| tables[table].as_array().unwrap().iter().position(test).unwrap();
    let (call, entry) =
        (first("steps", &|it| it["rule"] == "p-invk"), first("predicates", &|it| it["entry"].is_object()));
    let access = first("exprs", &|it| it["form"] == "field");
    for (pointer, value, complaint) in [
        (format!("/steps/{call}/premises/0"), json!(call), "earlier step"),
        (format!("/steps/{call}/premises/1"), json!(0), "premise 2 must be"),
        (format!("/steps/{call}/env"), json!(1_000_000), "before it is given"),
        (format!("/predicates/{entry}/entry/result"), json!(entry), "before it is given"),
        (format!("/predicates/{entry}/entry/label"), json!("a: <>, b"), "not a label"),
        (format!("/exprs/{access}/operands"), json!([]), "number of operands"),
        ("/steps".into(), json!([]), "no steps"),
    ] {
        let mut damaged = saved.clone();
        *damaged["shared_derivation"].pointer_mut(&pointer).unwrap() = value;
        let error = Derivation::from_json(&program, &damaged.to_string()).unwrap_err().to_string();
        assert!(error.contains(complaint), "{pointer}: {error}");
    }
}

#[test]
fn a_costly_field_never_takes_an_easy_one_with_it() {
    let program = program(&fault("easy-field"));
    let infer = |text: &str, limits: &Limits| {
        let answer = program.term(text).unwrap().derive(&Question::infer(3).system(System::Plain), limits).unwrap();
        (answer.predicate.unwrap().to_string(), answer.limit)
    };
    let hard = "Next^6(Num).power().last()";
    assert_eq!(infer(&format!("Two(null, {hard})"), &steps(10_000)), ("<easy: null, hard: <>>".into(), None));
    // With 200 steps it cannot be evaluated, and with 400 it can but cannot be proved.
    for limit in [200, 400] {
        assert_eq!(
            infer(&format!("Two({hard}, Two({hard}, null))"), &steps(limit)),
            ("<hard: <hard: null>>".into(), Some(Limit::Steps))
        );
    }
    let endless = "Two(Num.up(), Two(Next(Num).up(), Num.last()))";
    assert_eq!(infer(endless, &steps(5_000)), ("<hard: <hard: <>>>".into(), Some(Limit::Steps)));
    assert_eq!(infer(endless, &Limits::default().memory(4 << 20)), ("<hard: <hard: <>>>".into(), Some(Limit::Memory)));
}

#[test]
fn whatever_approx_proves_divergent_gets_a_no() {
    let output = pfj(&["derive", &fault("echo"), "--goal", "<>"]);
    assert!(output.code == 3 && output.out.contains("divergence"), "{output:?}");
    let mut count = 0;
    for sample in cast_free(1500, false) {
        if sample.term().approximate(1, &steps(2_000)).gaps().any(|gap| gap.cause() == "divergent") {
            assert_eq!(
                ask(&sample, sample.term(), Question::goal("<>".parse().unwrap())).verdict,
                Verdict::No,
                "{sample}"
            );
            count += 1;
        }
    }
    assert!(count > 10, "{count}");
}
