//! `check`: what is accepted, and the message for each thing that is not.

use insta::assert_snapshot;

use crate::command::{on_edges, pfj_on};

/// Each program with what the user sees for it.
pub(crate) fn refusals(programs: &[&str]) -> String {
    let one = |program: &&str| {
        let output = pfj_on(program, &["check"]);
        assert_eq!(output.code, 1, "{program}");
        format!("// {}\n{}\n", program.replace('\n', "\n// "), output.err)
    };
    programs.iter().map(one).collect()
}

#[test]
fn the_class_of_each_main_is_printed() {
    for (expr, class) in [
        ("new Triple(null, null, null).fst = null", "Triple"),
        ("null", "any class"),
        ("_|_.f", "A or C"),
        ("null.fst = null", "Pair or any subclass"),
        ("null.f.m()", "A or C"),
        ("null.f.f.m()", "C"),
        ("null.f = new A()", "B"),
    ] {
        assert_eq!(on_edges(expr, &["check"]).out.trim(), class);
    }
    assert_eq!(on_edges("null.fst = null", &["check", "--json"]).json()["class"], "Triple");
}

#[test]
fn both_dialects_and_harmless_java_are_read() {
    let program = "public final class Größe { private Object $x; Größe(final Object other,) { super(); this.$x = other; }
        @Override public Größe if(Größe _y,) { return (_y); } };  /* a comment */ new Größe(null,).if(null,); // the end";
    assert_eq!(pfj_on(program, &["check"]).shown(), "Größe\nexit 0");
}

#[test]
fn an_unrelated_cast_is_a_warning() {
    assert_snapshot!(on_edges("(Sub) new A()", &["check"]).shown());
}

#[test]
fn ill_formed_contexts() {
    assert_snapshot!(refusals(&[
        "class A { } class A { }",
        "class Object { }",
        "class A extends B { } class B extends A { A m() { this.f } }",
        "class Apple { } class B extends Aple { Pear p }",
        "class A { A f } class B extends A { A f  B g  B g }",
        "class A { A m() { this } } class B extends A { B m() { this } }",
        "class A { A m() { this }  A m(A x) { x } }",
        "class A { A m(A this, A x, A x) { x } }",
    ]));
}

#[test]
fn wrong_constructors() {
    assert_snapshot!(refusals(&[
        "class A { A f; } class B extends A { B g; B(B g, A f) { super(f); this.g = g; } }",
        "class A { A f; A() { super(); } }",
        "class A { A f; A(A f) { this.f = f; } }",
        "class A { A f; A(A f) { super(); } }",
        "class A { A f; A(A f) { super(); this.f = null; } }",
        "class A { A f; } class B extends A { B(A f) { super(null); } }",
        "class A { A() { super(); } A() { super(); } m() { this } }",
    ]));
}

#[test]
fn ill_typed_expressions() {
    let classes = "class A { A first  A m(B b) { this } } class B extends A { A g }\n";
    let mains = [
        "new A(null).frist",
        "new A(null).g",
        "new A(null).m",
        "new A(null).first()",
        "new B(null)",
        "new A(null).m()",
    ];
    let more = ["new A(null).m(new A(null))", "new A(null).first = new Object()", "null.nope", "this", "x", "A"];
    let programs: Vec<_> = mains.iter().chain(&more).map(|main| format!("{classes}{main}")).collect();
    assert_snapshot!(refusals(&programs.iter().map(String::as_str).collect::<Vec<_>>()));
}

#[test]
fn syntax_errors() {
    assert_snapshot!(refusals(&[
        "class A { A m() { this.m( } }",
        "class A { A m() { this }",
        "clas A { }",
        "class A { } new A() new A()",
        "class A { } new A(); class B { }",
        "class A { A f } (A) null.f = null",
        "class A { } /* never closed",
        "class A { A m(x) { x } }",
    ]));
}

#[test]
fn independent_errors_come_at_once_and_none_causes_another() {
    let program = "class A {\n  Nope f\n  A m(A x) { x.. }\n  A n() { this.f.g.h() }\n  A k() { new Object() }\n}\nnew A(null).m(y).k()";
    assert_snapshot!(refusals(&[program]));
    let lines: Vec<_> =
        pfj_on(program, &["check", "--json"]).lines().iter().map(|error| error["place"]["line"].clone()).collect();
    assert_eq!(lines, [2, 3, 5, 7]);
}

#[test]
fn a_misspelt_keyword_is_named() {
    for (text, keyword) in [
        ("class A { A m() { retrun this; } }", "return"),
        ("class A { A m(A x) { Return x; } }", "return"),
        ("class A { A m(A x) { retun (A) x; } }", "return"),
        ("class A { A m() { return nwe A(); } }", "new"),
        ("class A { } New A()", "new"),
        ("class A extend Object { }", "extends"),
        ("calss A { }", "class"),
        ("pubic class A { }", "public"),
        ("class A { privat A f; }", "private"),
        ("class A { publc A m() { this } }", "public"),
        ("class A { A m(finl A x) { x } }", "final"),
        ("class A { @Overide A m() { this } }", "Override"),
        ("class A { A m() { nul } }", "null"),
        ("class A { A m() { thsi } }", "this"),
    ] {
        let errors = pfj_machine::Program::parse(text).unwrap_err();
        let hints: Vec<_> = errors.iter().flat_map(|error| error.hints()).collect();
        assert_eq!(hints, [&format!("did you mean `{keyword}`?")], "{errors}");
    }
    // None of these is reserved.
    pfj_machine::Program::parse(
        "class finl { finl A  finl(finl A) { super(); this.A = A; }  finl m(finl retrun) { retrun } }",
    )
    .unwrap();
}

#[test]
fn a_lambda_is_named_however_its_parameters_are_written() {
    for lambda in ["x -> x", "(x) -> x", "() -> null", "(A x) -> x", "(x, y) -> x", "(final A x, A y) -> x"] {
        let output = crate::command::pfj_on(format!("class A {{ A m(A f) {{ this.m({lambda}) }} }}"), &["check"]);
        assert!(output.err.starts_with("error: Featherweight Java has no lambdas"), "{lambda}: {}", output.err);
    }
}
