//! `derive` and `predicate`: answers, reasons, and how derivations are shown.

use insta::assert_snapshot;
use serde_json::Value;

use crate::command::{EDGES, numeral, on_edges, pfj, pfj_on};

fn outline(step: &Value) -> String {
    let premises: Vec<_> = step["premises"]
        .as_array()
        .unwrap()
        .iter()
        .filter(|premise| premise["predicate"].is_string())
        .map(outline)
        .collect();
    format!(
        "{}[{} : {}]({})",
        step["rule"].as_str().unwrap(),
        step["expr"].as_str().unwrap(),
        step["predicate"].as_str().unwrap(),
        premises.join(" ")
    )
}

#[test]
fn the_papers_first_example_gets_the_papers_derivation() {
    let answer = pfj(&["derive", "--example", "paper-field", "--goal", "null", "--json"]).json();
    assert_eq!(
        outline(&answer["derivation"]),
        "p-invk[new C(null).m() : null](\
           p-newM[new C(null) : <m: <f: null> :: () -> null>](p-fld[this.f : null](p-var[this : <f: null>]())) \
           p-newF[new C(null) : <f: null>](p-null[null : null]()))"
    );
    assert_eq!(answer["approximant"], "null");
}

#[test]
fn what_users_see() {
    let shown = [
        pfj(&["derive", "--example", "paper-field", "--goal", "null", "--types"]),
        pfj(&["derive", "--example", "paper-upcast", "--goal", "<>"]),
        pfj(&["derive", "--example", "paper-upcast", "--no-languages", "--compact"]),
        pfj(&["derive", "--example", "pair"]),
        on_edges("new Sub().upcast(null.f)", &["check", "--derivation"]),
    ];
    assert_snapshot!(shown.map(|output| output.shown()).join("\n\n"));
}

#[test]
fn a_no_explains_itself() {
    let no = |(expr, goal, variable): (&str, &str, &str)| {
        let output = on_edges(expr, &["derive", "--goal", goal, "--var", variable]);
        assert_eq!(output.code, 3, "{output:?}");
        format!("// {expr}\n{}{}", output.out, output.err)
    };
    let questions = [
        ("new C(null).m().m()", "<>", "x:C"),
        ("new Lib().grow()", "<>", "x:C"),
        ("new C(null).m()", "<>", "x:C"),
        ("new C(null)", "<m: top :: () -> null>", "x:C"),
        ("x.m()", "null", "x:C:<m: <f: null> :: () -> null>"),
        ("new C(x)", "<f: <f: <f: null>>>", "x:C:<f: <f: null, f: <>>>"),
        ("new Lib().id(new C(null))", "<f: null>", "x:C"),
    ];
    assert_snapshot!(questions.map(no).join("\n"));
}

fn verdict(expr: &str, goal: &str, variables: &[&str]) -> Value {
    let variables: Vec<_> = variables.iter().flat_map(|variable| ["--var", variable]).collect();
    on_edges(expr, &[&["derive", "--json", "--max-steps", "1e5", "--goal", goal], &variables[..]].concat()).json()["verdict"].take()
}

#[test]
fn entries_of_variables_are_chosen_with_backtracking() {
    // A variable's entry cannot be weakened, but what comes out of it can, also through a call.
    assert_eq!(verdict("x", "<f: <f: null>>", &["x:C:<f: <f: null, f: <>>>"]), "no");
    assert_eq!(verdict("new C(x).m().f", "<f: null>", &["x:C:<f: <f: null, f: <>>>"]), "yes");
    // An assignment to a variable can be read back, and called.
    assert_eq!(verdict("(x.f = new C(null)).f.m()", "null", &["x:C:<>"]), "yes");
    assert_eq!(verdict("(x.f = null).m()", "null", &["x:C:<m: <f: null> :: () -> null>"]), "yes");
    assert_eq!(verdict("(x.f = null).f", "null", &["x:C"]), "no");
    // The first entry sends the search into an endless climb.
    let lib = "x:Lib:<first: top :: (<>, top) -> <>, first: top :: (top, null) -> <>>";
    assert_eq!(verdict("x.first(new Lib().climb(null), null)", "<>", &[lib]), "yes");
    assert_eq!(verdict("x.first(new Lib().climb(null), new A())", "<>", &[lib]), "unknown");
    assert_eq!(verdict("x.first(new Lib().loop(), new A())", "<>", &[lib]), "no");
}

#[test]
fn choices_that_interfere_are_tried_in_every_combination() {
    // `y` cannot be both null and an object, so the first entry for `a` must be given up once `b` has been seen.
    let program =
        "class K { K f  K a(K y) { y }  K b(K y) { y }  K c(K p, K q) { p }  K go(K z, K y) { z.c(z.a(y), z.b(y)) } }";
    let ask = |entries: &str| {
        let z = format!("z:K:<c: top :: (<>, <>) -> <>, a: top :: (null) -> <>, {entries}, b: top :: (<>) -> <>>");
        pfj_on(
            program,
            &["derive", "--goal", "<>", "--var", &z, "--var", "x:K:<f: null, f: <>>", "-e", "new K(null).go(z, x.f)"],
        )
        .code
    };
    assert_eq!((ask("a: top :: (<>) -> <>"), ask("a: <> :: (null) -> <>")), (0, 3));
}

#[test]
fn inference_goes_in_field_order_and_past_fields_that_have_nothing() {
    let infer = |expr, more: &[&str]| {
        let output = on_edges(expr, &[&["derive", "--json"], more].concat());
        (output.json()["predicate"].as_str().unwrap().to_string(), output.code)
    };
    assert_eq!(infer("new Triple(new Lib().loop(), new C(null), null)", &[]), ("<snd: <>, thd: null>".into(), 0));
    assert_eq!(
        infer("new Triple(new Lib().loop(), new C(null), null)", &["--no-languages"]),
        ("<snd: <f: null>, thd: null>".into(), 0)
    );
    assert_eq!(infer("new Pair(new Sub().upcast(new B(null)).m(), null)", &[]), ("<snd: null>".into(), 0));
    assert_eq!(infer("new Pair(new Lib().climb(null), null)", &["--max-steps", "1000"]), ("<snd: null>".into(), 4));
    assert_eq!(infer("new C(new C(null))", &["--depth", "2"]), ("<f: <>>".into(), 0));
    assert_eq!(infer("new C(x.f)", &["--var", "x:C:<f: null>"]), ("<f: null>".into(), 0));
    assert_eq!(infer("new Lib().loop()", &[]), ("top".into(), 0));
}

#[test]
fn repeated_demands_do_not_blow_up() {
    let product =
        pfj(&["derive", "examples/peano.pfj", "--no-languages", "--json", "-e", &format!("{0}.mul({0})", numeral(10))])
            .json();
    assert!(
        product["predicate"] == "<pred: <pred: <pred: <pred: <>>>>>" && product["steps"].as_u64().unwrap() < 2000,
        "{}",
        product["steps"]
    );
    // As a tree this derivation has over 2^60 steps.
    let chain = on_edges(&format!("new A(){}", ".m()".repeat(60)), &["derive", "--goal", "<>", "--json"]);
    assert!(
        chain.json()["derivation"].is_null()
            && chain.json()["shared_derivation"].is_object()
            && chain.out.len() < 1 << 20
    );
}

#[test]
fn ill_formed_questions_are_rejected() {
    for (arguments, cause) in [
        (&["--goal", "<f: top>"][..], "needs a normal predicate"),
        (&["--goal", "<f: null> x"], "expected the end of the predicate"),
        (&["--class", "Par"], "did you mean `Pair`?"),
        (&["--var", "x:A:<f: null>"], "field `f` is not visible in `A`"),
    ] {
        let output = on_edges("null", &[&["derive"], arguments].concat());
        assert!(output.code == 1 && output.err.contains(cause), "{output:?}");
    }
}

#[test]
fn sub_join_and_in() {
    let said = |arguments: &[&str]| pfj(&[&["predicate"], arguments].concat()).shown();
    assert_eq!(said(&["sub", "⟨f: null, m: ⊤ :: (⟨⟩) → null⟩", "<m: top :: (<>,) -> null>"]), "yes\nexit 0");
    assert_eq!(said(&["sub", "<f: <g: null>>", "<f: <>>"]), "no: P does not have `<f: <>>`, written just so\nexit 3");
    assert_eq!(
        [["null", "top"], ["null", "<>"], ["top", "<>"]].map(|[p, q]| pfj(&["predicate", "sub", p, q]).code),
        [0, 3, 3]
    );
    assert_eq!(
        said(&["join", "<f: null>", "<>", "<f: null, m: null :: (top, <>) -> <>>"]),
        "<f: null, f: null, m: null :: (top, <>) -> <>>\nexit 0"
    );
    assert_eq!(pfj(&["predicate", "join", "<>", "null"]).code, 1);
    assert_eq!(said(&["in", "<m: <f: <>> :: () -> <>>", "B", EDGES]), "yes\nexit 0");
    assert_eq!(said(&["in", "<m: <f: <>> :: () -> <>>", "A", EDGES]), "no: field `f` is not visible in `A`\nexit 3");
    assert_eq!(
        said(&["in", "<m: top :: (top) -> <>>", "A", EDGES]),
        "no: method `m` of `A` takes 0 arguments, not 1\nexit 3"
    );
}

#[test]
fn an_entry_that_never_ends_does_not_hide_a_no() {
    for goal in ["<fst: <>, snd: <>>", "<snd: <>, fst: <>>"] {
        assert_eq!(verdict("new Pair(new Lib().climb(null), null)", goal, &[]), "no");
    }
}

#[test]
fn inference_gives_top_only_with_a_proof_and_its_real_reason() {
    let infer = |expr, variable| on_edges(expr, &["derive", "--json", "--max-steps", "1000", "--var", variable]).json();
    assert_eq!(infer("x.id(new Lib().climb(null))", "x:Lib:<id: top :: (<>) -> null>")["verdict"], "unknown");
    let top = infer("x.m()", "x:C:<m: <f: null> :: () -> null>");
    assert!(
        top["predicate"] == "top" && top["reason"].as_str().unwrap().contains("`<f: null>` is needed of `x`"),
        "{top}"
    );
    assert!(on_edges("new A()", &["derive", "--class", "B"]).out.starts_with("no: nothing is derivable at class B\n"));
}

#[test]
fn assigning_a_field_keeps_the_entries_of_a_method_of_that_name() {
    let derive = |more: &[&str]| pfj(&[&["derive", &crate::command::fault("same-name")], more].concat());
    assert_eq!(derive(&["--goal", "<>"]).code, 0);
    for (goal, code) in [("<f: <> :: () -> <>>", 0), ("<f: <>>", 3)] {
        let open = ["--var", "x:C:<f: <>, f: <> :: () -> <>>", "-e", "x.f = null", "--goal", goal];
        assert_eq!(derive(&open).code, code, "{goal}");
    }
}

#[test]
fn the_inner_judgements_of_the_papers_example_can_be_asked() {
    let asked =
        pfj(&["derive", "--example", "paper-field", "--var", "this:C:<f: null>", "-e", "this.f", "--goal", "null"]);
    assert!(asked.code == 0 && asked.out.contains("p-fld  this:C:<f: null> ⊢ this.f : C : null"), "{asked:?}");
    let call =
        pfj(&["derive", "--example", "paper-field", "--var", "this:C:<>", "-e", "new C(this).m()", "--goal", "<>"]);
    assert_eq!(call.code, 0, "{call:?}");
}
