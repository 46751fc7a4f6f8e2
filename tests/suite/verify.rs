//! The derivation checker, through saved derivations.

use std::collections::BTreeSet;

use pfj_machine::{Derivation, Program, VerifyError};
use serde_json::{Value, json};

use crate::command::{EDGES, command, finish, on_edges, pfj, read};

fn steps_of(step: &Value, all: &mut Vec<Value>) {
    all.push(step.clone());
    step["premises"].as_array().unwrap().iter().for_each(|premise| steps_of(premise, all));
}

/// Right derivations that use every rule between them, step by step.
fn right_steps() -> Vec<Value> {
    let mut steps = Vec::new();
    for (expr, goal) in [
        ("new Triple(x.f = Ω, (A) x.m(), x.f)", "top"),
        ("new B(x.f).m()", "<>"),
        ("new Pair(null, null).fst = new A()", "<fst: <>, snd: null>"),
    ] {
        steps_of(
            &on_edges(expr, &["derive", "--json", "--goal", goal, "--var", "x:B:<f: <>, f: null>"]).json()["derivation"],
            &mut steps,
        );
    }
    steps
}

fn verify(step: &Value, languages: bool) -> Result<Derivation, VerifyError> {
    let saved = json!({ "version": 1, "languages": languages, "derivation": step });
    Derivation::from_json(&Program::parse(&read(EDGES)).unwrap(), &saved.to_string())
}

fn assert_wrong_at_root(step: &Value, expected: &str) {
    match verify(step, true) {
        Err(VerifyError::WrongStep { path, cause, .. }) => {
            assert!(path == "derivation" && cause.contains(expected), "{path}: {cause}, {step}")
        }
        other => panic!("{other:?} for {step}"),
    }
}

#[test]
fn each_rule_rejects_a_step_that_breaks_just_it() {
    let steps = right_steps();
    let breaks = [
        ("t-null", "expr", "Ω", "must be `null`"),
        ("t-omega", "expr", "null", "must be Ω"),
        ("t-var", "class", "A", "does not say just this"),
        ("t-fld", "class", "Object", "must be the field's"),
        ("t-ass", "class", "A", "has no field `f`"),
        ("t-invk", "class", "B", "the method's result"),
        ("t-new", "expr", "new Triple(null)", "one argument for each field"),
        ("t-sub", "class", "Lib", "must be a subclass"),
        ("t-cast", "class", "B", "a cast to the class"),
        ("p-null", "predicate", "<>", "must be `null`"),
        ("p-var", "predicate", "<>", "does not say just this"),
        ("p-newO", "predicate", "null", "must be `<>`"),
        ("p-newF", "predicate", "<f: null>", "premise 1 must be"),
        ("p-newM", "predicate", "<m: top :: () -> <>>", "premise 2 must be"),
        ("p-fld", "predicate", "null", "premise 1 must be"),
        ("p-ass1", "predicate", "<snd: <>>", "the field that is assigned"),
        ("p-ass2", "expr", "new Pair(null, null).snd = new A()", "must not mention the field"),
        ("p-invk", "predicate", "null", "the result in the method's entry"),
        ("p-subT", "class", "Lib", "must be a subclass"),
        ("p-top", "predicate", "<>", "must be `top`"),
        ("p-join", "predicate", "<snd: null, fst: <>>", "must be the join"),
        ("p-seq", "predicate", "<f: <m: top :: () -> <>>>", "must be a subpredicate"),
    ];
    let used: BTreeSet<_> = steps.iter().map(|step| step["rule"].as_str().unwrap()).collect();
    assert_eq!(used, breaks.iter().map(|(rule, ..)| *rule).collect());
    for (rule, key, value, cause) in breaks {
        let mut step = steps.iter().find(|step| step["rule"] == rule).unwrap().clone();
        step[key] = value.into();
        assert_wrong_at_root(&step, cause);
    }
}

#[test]
fn every_premise_is_needed_and_no_other_is_allowed() {
    for step in right_steps() {
        verify(&step, true).unwrap();
        let (premises, mut changed) = (step["premises"].as_array().unwrap(), step.clone());
        let stranger =
            json!({ "rule": "t-omega", "env": [], "expr": "Ω", "class": "Fix", "predicate": null, "premises": [] });
        for index in 0..=premises.len() {
            let (before, after) = (&premises[..index], &premises[(index + 1).min(premises.len())..]);
            changed["premises"] = [before, std::slice::from_ref(&stranger), after].concat().into();
            assert_wrong_at_root(&changed, "");
            if index < premises.len() {
                changed["premises"] = [before, after].concat().into();
                assert_wrong_at_root(&changed, "");
            }
        }
    }
}

#[test]
fn the_language_conditions_are_checked_unless_the_file_drops_them() {
    let derive = |expr, more: &[&str]| {
        on_edges(expr, &[&["derive", "--json", "--no-languages", "--goal"], more].concat()).json()["derivation"].take()
    };
    for (step, cause) in [
        (derive("new B(null)", &["<f: null>", "--class", "A"]), "not in the language of `A`"),
        (derive("x", &["<f: null>", "--var", "x:A:<f: null>"]), "in the environment"),
    ] {
        assert!(verify(&step, false).is_ok());
        assert_wrong_at_root(&step, cause);
    }
}

fn verify_text(text: &str) -> crate::command::Output {
    finish(&mut command(&["derive", EDGES, "--verify", "-"]), text)
}

#[test]
fn verify_names_the_first_wrong_step() {
    let saved = on_edges("new C(null).m()", &["derive", "--json"]).out;
    assert_eq!(
        verify_text(&saved).shown(),
        "yes: every step follows by its rule, and so ⊢ new C(null).m() : C : null\nexit 0"
    );
    assert_eq!(
        verify_text(&saved.replace("p-fld", "p-seq")).shown(),
        "no: the step at derivation.premises[0].premises[1] is wrong: the rule applies to object predicates only\n  \
         p-seq  this:C:<f: null> ⊢ this.f : C : null\nexit 3"
    );
    assert_eq!(verify_text(&saved.replacen(r#""predicate":"null""#, r#""predicate":"<>""#, 1)).code, 3);
    assert_eq!(verify_text(&on_edges("null.f.f", &["check", "--derivation", "--json"]).out).code, 0);
}

#[test]
fn what_is_not_a_derivation_is_rejected() {
    let deep = format!(r#"{{"version":1,"languages":true,"derivation":{}"#, r#"{"premises":["#.repeat(100_000));
    for (text, cause) in [
        ("", "EOF"),
        ("[1, 2]", "line 1"),
        ("{}", "no `version`"),
        (r#"{"version":2}"#, "`system`"),
        (r#"{"version":3}"#, "version 3"),
        (&deep, "EOF"),
    ] {
        let output = verify_text(text);
        assert!(output.code == 1 && output.err.contains(cause), "{output:?}");
    }
}

/// Files that released versions wrote. They are never regenerated.
#[test]
fn saved_derivations_of_every_version_still_verify() {
    for file in ["tests/cases/derivation-v1.json", "tests/cases/typing-v1.json"] {
        assert_eq!(pfj(&["derive", EDGES, "--verify", file]).code, 0, "{file}");
    }
}

#[test]
fn the_claims_beside_a_derivation_are_checked_by_meaning() {
    let saved = on_edges("new C(new C(null).f)", &["derive", "--json"]).json();
    let other = on_edges("null", &["derive", "--json"]).json();
    for (key, value, code) in [
        ("predicate", json!("⟨f:null⟩"), 0),
        ("approximant", json!("new C( null )"), 0),
        ("approximant", json!("new C(Ω)"), 3),
        ("approximant_derivation", other["derivation"].clone(), 3),
    ] {
        let mut changed = saved.clone();
        changed[key] = value;
        assert_eq!(verify_text(&changed.to_string()).code, code, "{key}");
    }
}
