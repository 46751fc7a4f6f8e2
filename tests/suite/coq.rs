//! Derivations written for Coq. These tests need only Rust. They leave their files in the folder `PFJ_COQ_EXPORTS`, where
//! `proofs/test` has Coq accept the good ones and refuse the damaged ones. Without that, it is `tmp/coq` in the target folder.

use std::{collections::BTreeSet, fs, path::Path};

use pfj_machine::{Example, Limits, Program, Question, System, Term, Verdict};

use crate::{
    command::{pfj, pfj_on, read},
    model::generate::{Labels, cast_free, samples, with_labels},
    reduction::steps,
};

const RULES: usize = 22;

fn keep(folder: &str, name: &str, text: &str) {
    let exports = std::env::var_os("PFJ_COQ_EXPORTS");
    let folder = exports.map_or(Path::new(env!("CARGO_TARGET_TMPDIR")).join("coq"), Into::into).join(folder);
    fs::create_dir_all(&folder).unwrap();
    fs::write(folder.join(format!("{name}.v")), text).unwrap();
}

fn exported(term: &Term, question: Question) -> String {
    term.derive(&question, &steps(3_000)).unwrap().derivation.unwrap().to_coq().unwrap()
}

fn rules_in(text: &str) -> BTreeSet<&str> {
    text.split("*) Line ").skip(1).map(|line| line.split(' ').next().unwrap()).collect()
}

#[test]
fn the_examples_are_written() {
    for example in Example::ALL {
        let main = &example.program().mains()[0].clone();
        for system in [System::Paper, System::Complete] {
            // No predicate but top passes through a cast.
            let needs_cast = ["pair", "upcast", "downcast", "stupid-cast"].contains(&example.name());
            let question = if needs_cast { Question::goal("top".parse().unwrap()) } else { Question::infer(3) };
            keep("good", &format!("{}-{system}", example.name()), &exported(main, question.system(system)));
        }
    }
}

#[test]
fn random_derivations_use_every_rule_and_each_is_damaged_once() {
    let (mut seen, mut count) = (BTreeSet::new(), 0);
    let open = |labels, system| with_labels(25, labels).map(move |sample| (sample, system));
    let closed = cast_free(40, false)
        .map(|sample| (sample.clone(), [System::Paper, System::Complete][sample.seed as usize % 2]));
    let with_casts = samples(24).step_by(2).map(|sample| (sample, System::Complete));
    for (sample, system) in
        closed.chain(open(Labels::Plain, System::Paper)).chain(open(Labels::Hidden, System::Complete)).chain(with_casts)
    {
        let goals = sample.goals.iter().map(|goal| Question::goal(goal.parse().unwrap()));
        // A question is refused if its predicate would have to pass through a cast.
        let answers = goals.chain([Question::infer(3)]).filter_map(|question| {
            sample.term().derive(&question.system(system).class(&sample.class), &steps(5_000)).ok()
        });
        let texts =
            answers.filter(|answer| answer.verdict == Verdict::Yes).map(|it| it.derivation.unwrap().to_coq().unwrap());
        let Some(text) = texts.max_by_key(|text| rules_in(text).len()) else { continue };
        count += 1;
        keep("good", &format!("random-{count}"), &text);
        for rule in rules_in(&text).into_iter().filter(|rule| seen.insert(rule.to_string())) {
            // No two rules fit one line, and none takes a premise too many.
            let other = if rule == "p_top" { "p_seq" } else { "p_top" };
            keep(
                "damaged",
                &format!("not-{rule}"),
                &text.replacen(&format!("Line {rule} "), &format!("Line {other} "), 1),
            );
            let line = text.lines().find(|line| line.contains(&format!("Line {rule} "))).unwrap();
            let more =
                if line.contains(") []") { line.replace(") []", ") [1]") } else { line.replace(") [", ") [1; ") };
            keep("damaged", &format!("premise-{rule}"), &text.replacen(line, &more, 1));
        }
    }
    assert_eq!(seen.len(), RULES, "{seen:?}");
}

#[test]
fn a_file_is_damaged_in_its_program_its_system_its_tables_and_its_theorem() {
    let main = Example::named("paper-upcast").unwrap().program().mains()[0].clone();
    let text = exported(&main, Question::goal("<>".parse().unwrap()).system(System::Complete));
    let changes = [
        ("system", "Complete", "Paper"),
        ("theorem", "\"A\" (Obj []).\nProof", "\"A\" NullPred.\nProof"),
        ("body", "[] (Field (Var \"this\") \"f\")", "[] (Var \"this\")"),
        ("superclass", "Declare \"B\" \"A\"", "Declare \"B\" \"Object\""),
        ("cycle", "Declare \"Sub\" \"Object\"", "Declare \"Sub\" \"Sub\""),
        ("ill-typed", "\"m\" [] (Var \"this\")", "\"m\" [] (New \"Sub\" [])"),
        ("declarer", "(Hidden \"B\")", "(Hidden \"A\")"),
        ("theorem's expression", "[(New \"B\" [(New \"A\" [])])]", "[(New \"B\" [Null])]"),
        ("not hidden", "SFieldEntry (Hidden \"B\")", "SFieldEntry Plain"),
        ("self not hidden", "SMethodEntry Plain \"m\" 4 ", "SMethodEntry Plain \"m\" 3 "),
        ("another body", "SField 6 \"f\"", "SField 7 \"f\""),
        // No line uses these rows.
        (
            "cyclic expression",
            "]%positive.\nDefinition predicates",
            "; SField 9 \"f\"]%positive.\nDefinition predicates",
        ),
        (
            "cyclic predicate",
            "]%positive.\nDefinition Gamma1",
            "; SObj [SFieldEntry Plain \"f\" 10]]%positive.\nDefinition Gamma1",
        ),
    ];
    for (name, right, wrong) in changes {
        assert!(text.contains(right), "{right}");
        keep("damaged", name, &text.replace(right, wrong));
    }
}

/// As trees, the predicates of these derivations are exponentially large.
#[test]
fn a_long_run_is_written_with_its_parts_shared() {
    let number = |n: usize| format!("{}new Zero(){}", "new Succ(".repeat(n), ")".repeat(n));
    let product =
        Example::named("peano").unwrap().program().term(&format!("{}.mul({})", number(6), number(7))).unwrap();
    // Each self predicate holds those of both next methods, and the upcast hides the field at the bottom of them all.
    let methods = String::from_iter((0..8).flat_map(|level| {
        ["a", "b"].map(|name| format!("A {name}{level}() {{ this.a{0}().then(this.b{0}()) }}\n", level + 1))
    }));
    let doubling = format!(
        "class A {{ A then(A x) {{ x }}  A a8() {{ this }}  A b8() {{ this }}  {methods} }}
         class B extends A {{ A f  A a8() {{ this.f }} }}
         class Up {{ A cast(A x) {{ x }} }}
         new Up().cast(new B(new A())).a0()"
    );
    let doubling = Program::parse(&doubling).unwrap().mains()[0].clone();
    for (name, term, question) in
        [("product", product, Question::infer(44)), ("doubling", doubling, Question::goal("<>".parse().unwrap()))]
    {
        let answer = term.derive(&question.system(System::Complete), &steps(1_000_000)).unwrap();
        let file = answer.derivation.unwrap().to_coq().unwrap();
        assert!(file.len() < 300_000, "{name}");
        keep("good", name, &file);
    }
}

/// Earlier versions of the command wrote lines that hold trees, and users have kept such files.
#[test]
fn files_with_trees_are_still_checked() {
    for name in ["trees-paper", "trees-complete"] {
        let text = read(format!("tests/coq/{name}.v"));
        assert!(text.contains("Definition derivation : list line"));
        keep("good", name, &text);
        keep("damaged", name, &text.replacen("Line p_invk ", "Line p_top ", 1));
    }
}

#[test]
fn any_name_and_any_length_is_written() {
    let nested = format!("{}null{}", "new Qed(".repeat(300), ")".repeat(300));
    let text = format!(
        "class Qed {{ Qed 名  Qed Admitted(Qed $x) {{ $x.名 = {nested} }} }}  new Qed(null).Admitted(new Qed(null)).名"
    );
    let term = Program::parse(&text).unwrap().mains()[0].clone();
    let answer = term.derive(&Question::infer(2), &Limits::default()).unwrap();
    let file = answer.derivation.unwrap().to_coq().unwrap();
    assert!(file.contains("\"名\"") && file.contains("Definition body0_") && file.contains("Definition lines2 "));
    keep("good", "names and lengths", &file);
}

#[test]
fn the_manual_goes_on_in_an_exported_file() {
    let page = read("docs/proofs.md");
    let more = page.split("```coq\n").nth(1).unwrap().split("```").next().unwrap();
    let main = Example::named("paper-field").unwrap().program().mains()[0].clone();
    assert!(more.contains("termination"));
    keep("good", "manual", &format!("{}\n{more}", exported(&main, Question::goal("null".parse().unwrap()))));
}

#[test]
fn the_command_writes_a_file_or_says_why_not() {
    let coq = |flags: &[&str]| pfj(&[&["derive", "--format", "coq", "--example"], flags].concat());
    let shown = [
        coq(&["paper-field", "--goal", "null"]),
        coq(&["paper-field", "--goal", "<>"]),
        coq(&["paper-field", "--system", "plain"]),
        pfj_on(
            "class A { A m(Object x) { (A) x } }  new A().m((Object) null)",
            &["derive", "--goal", "top", "--format", "coq"],
        ),
    ];
    assert_eq!(shown.each_ref().map(|output| output.code), [0, 3, 1, 0]);
    insta::assert_snapshot!(shown.map(|output| output.shown()).join("\n\n"));
    assert_eq!(pfj(&["trace", "--example", "peano", "--format", "coq"]).code, 2);
}
