//! The textbooks' exercises, as a student does them with the command.

use insta::assert_snapshot;

use crate::command::{Output, command, finish, pfj, pfj_on, svg_texts};

const BOOK: &str = "tests/cases/book.fj";

fn under(book: &str, arguments: &[&str]) -> Output {
    pfj(&[arguments, &["--book", book, BOOK]].concat())
}

fn verify(book: &str, sequence: &str, more: &[&str]) -> Output {
    finish(command(&["trace", "--book", book, BOOK, "--verify", "-"]).args(more), sequence)
}

fn all_shown(outputs: impl IntoIterator<Item = Output>) -> String {
    Vec::from_iter(outputs.into_iter().map(|output| output.shown())).join("\n\n")
}

#[test]
fn a_wrong_line_is_explained() {
    let sequences = [
        "new Cup(new Tea().brew()).drink\n--> new Tea()",
        "new Cup(new Tea()).refill(new Tea().brew())\n-> new Cup(new Tea().brew())",
        "new Cup(new Tea().brew()).drink\n-> new Tea().brew()",
        "new Tray((Tea) new Tea(), new Tea().brew())\nnew Tray((Tea) new Tea(), new Tea())",
        "/* two\nlines */\nnew Cup(new Tea()).refill(new Milk())\n→ new Cup(new Tea()) // E-InvkNew",
        "new Cup(new Tea()).refill(new Milk())\n→ new Cup(more)",
        "new Tea().brew()\nnew Tea().brew()",
        "(Green) new Tea()\nnew Tea()",
        "new Tea().brew()\n-> new Tea(",
        "new Tea().brew()\n-> null",
        "new Tea().brew() -> new Tea()",
        "// nothing",
        "new Cup(new Tea().brew()).nope\r\n-> new Cup(new Tea()).nope /* stuck */\r\n",
        "new Tea().forever()\nnew Tea().forever()",
    ];
    let copies = "new Tray(new Tea().brew(), new Green().brew())\nnew Tray(new Tea(), new Green())";
    assert_snapshot!(all_shown(sequences.map(|it| verify("tapl", it, &[])).into_iter().chain([verify(
        "ipw",
        copies,
        &[]
    )])));
}

#[test]
fn a_sequence_must_start_from_the_expression_that_is_given() {
    let codes = ["new Tea().brew()\nnew Tea()", "-> new Tea()", "new Tea()", "new Green().brew()\nnew Green()"]
        .map(|sequence| verify("ipw", sequence, &["-e", "new Tea().brew()"]).code);
    assert_eq!(codes, [0, 0, 3, 3]);
}

#[test]
fn a_typing_that_fails_names_its_premise() {
    let terms = [
        "new Tea().sip",
        "(Tea) new Tea().sip()",
        "new Cup()",
        "new Tea().brew(new Tea())",
        "new Tray(new Tea(), new Tea()).both(new Milk())",
    ];
    let classes = [
        "class A { A m() { new Object() } }",
        "class A { A m() { this } } class B extends A { B m() { this } }",
        "class A { A f; A() { super(); } }",
        "class A { A f  A m() { this.f = null } }",
    ];
    let outputs = terms.map(|term| under("tapl", &["check", "-e", term])).into_iter();
    assert_snapshot!(all_shown(outputs.chain(classes.map(|program| pfj_on(program, &["check", "--book", "ipw"])))));
    for (program, judgement) in classes.into_iter().zip(["m OK in A", "B OK", "A OK"]) {
        let output = pfj_on(program, &["check", "--book", "ipw", "--json", "--judge", judgement]);
        assert_eq!((output.code, &output.json()["typing"]["holds"]), (3, &false.into()));
    }
}

#[test]
fn judgements_and_steps_are_derived() {
    let judgements = [
        "Green <: Object",
        "fields(Tray)",
        "mtype(refill, Tray)",
        "mbody(either, Cup)",
        "mtype(sip, Tea)",
        "Tray OK",
        "Tray <",
    ];
    let outputs = judgements.map(|judgement| under("tapl", &["check", "--judge", judgement])).into_iter();
    assert_snapshot!(all_shown(outputs.chain([
        under("ipw", &["check", "--derivation", "-e", "(Milk) (Tea) x", "--var", "x:Object"]),
        under("ipw", &["trace", "--derivation", "-e", "new Cup(((Tea) new Cup(new Green()).drink).brew())"]),
    ])));
}

#[test]
fn exact_refuses_all_that_the_grammar_lacks_and_nothing_else() {
    let exact = "class A extends Object { A f; A(A f) { super(); this.f = f; } A m(A x) { return (x); } } new Object()";
    let code = |program: &str, flags: &[&str]| pfj_on(program, &[&["check", "--book", "tapl"], flags].concat()).code;
    assert_eq!(code(exact, &["--exact"]), 0);
    let liberties = [
        (" extends Object", ""),
        ("A f;", "A f"),
        ("A f;", "private A f;"),
        ("A f;", "A f;;"),
        ("A(A f) { super(); this.f = f; }", ""),
        ("A(A f) { super(); this.f = f; }", "A(A g) { super(); this.f = g; }"),
        ("A f; A(A f) { super(); this.f = f; }", "A(A f) { super(); this.f = f; } A f;"),
        ("super();", "super()"),
        ("f = f;", "f = f"),
        ("return ", ""),
        ("(x);", "(x)"),
        ("A x", "A x,"),
        ("A x", "final A x"),
        ("A m", "@Override A m"),
        ("} }", "} };"),
    ];
    for (old, new) in liberties {
        let program = exact.replacen(old, new, 1);
        assert_eq!([code(&program, &[]), code(&program, &["--exact"])], [0, 1], "{program}");
    }
    assert_eq!([code(exact, &["-e", "Object"]), code(exact, &["-e", "Object", "--exact"])], [0, 1]);
}

#[test]
fn the_flags_of_a_book_need_one_and_a_book_has_only_its_own_strategies() {
    for flags in
        [&["check", "--exact"][..], &["check", "--judge", "Tea OK"], &["run", "--untyped"], &["trace", "--verify", "-"]]
    {
        assert_eq!(pfj(&[flags, &[BOOK]].concat()).code, 2, "{flags:?}");
    }
    for command in [&["trace"][..], &["draw", "--step", "0"], &["view", "-o", "-"], &["paths"]] {
        let code = |book, strategy| under(book, &[command, &["-e", "new Tea()", "-s", strategy]].concat()).code;
        assert_eq!([code("tapl", "cbn"), code("ipw", "call-by-need")], [2, 2], "{command:?}");
    }
    assert_eq!(
        pfj(&["compare", "--example", "pair", "-s", "cbv,call-by-name", "--json"]).lines()[1]["strategy"],
        "name"
    );
}

#[test]
fn an_untyped_run_keeps_the_limits() {
    let program = "class W { W f  W spin() { this.spin() }  W up() { new W(this).up() }  W down() { this.down().f }  W no() { this.g } }";
    let run = |call: &str, flags: &[&str]| {
        let main = format!("new W(new Object()).{call}()");
        let output = pfj_on(program, &[&["run", "--book", "tapl", "--untyped", "--json", "-e", &main], flags].concat());
        assert_eq!(output.code, 4, "{output:?}");
        output.json()
    };
    let spun = run("spin", &["--max-steps", "500000", "--max-memory", "64K"]);
    assert_eq!((&spun["limit"], &spun["term"]), (&"steps".into(), &"new W(new Object()).spin()".into()));
    assert_eq!(run("spin", &["--timeout", "50ms", "--max-steps", "1e15"])["limit"], "time");
    for (call, made) in [("up", "new W("), ("down", ".f")] {
        let ended = run(call, &["--max-memory", "8M"]);
        let (steps, count) = (ended["steps"].as_u64().unwrap(), ended["term"].as_str().unwrap().matches(made).count());
        assert!(
            ended["limit"] == "memory" && steps > 10_000 && count as u64 == steps + u64::from(call == "up"),
            "{steps}"
        );
    }
}

#[test]
fn an_untyped_trace_shows_the_steps_that_are_asked_for() {
    let steps = |range| {
        let output = under(
            "ipw",
            &["trace", "--untyped", "--json", "--steps", range, "-e", "new Cup(new Green()).drink.brew().sip"],
        );
        (Vec::from_iter(output.lines().iter().map(|line| format!("{} {}", line["step"], line["by"]))), output.code)
    };
    assert_eq!(steps("..1"), (vec!["0 []".into(), r#"1 ["RC-Field","RC-Invk-Recv","R-Field"]"#.into()], 0));
    for range in ["2..", "3..", "50..60"] {
        assert_eq!(steps(range), (vec![r#"2 ["RC-Field","R-Invk"]"#.into()], 3));
    }
}

#[test]
fn a_deep_term_is_typed_traced_and_verified() {
    let nested = |inner: &str| format!("{}{inner}{}", "new Cup(".repeat(200_000), ")".repeat(200_000));
    let (before, after) = (nested("new Tea().brew()"), nested("new Tea()"));
    assert_eq!(verify("ipw", &format!("{before}\n{after}"), &["--json"]).json()["finished"], true);
    assert_eq!(verify("ipw", &format!("{before}\n{before}"), &["--json"]).json()["expected"][0], after);
    for (arguments, shown) in
        [(["check", "--derivation"], "premises more"), (["trace", "--derivation"], "200000 × E-New-Arg, E-InvkNew")]
    {
        let output = pfj_on(&before, &[&arguments[..], &["--book", "tapl", BOOK]].concat());
        assert!(output.code == 0 && output.out.contains(shown), "{}", output.err);
    }
}

#[test]
fn a_huge_line_or_derivation_is_refused_before_it_is_made() {
    let marking = verify("ipw", "Cup^9000000(Tea)", &["--json", "--max-memory", "32M"]);
    assert_eq!((marking.code, &marking.json()["limit"]), (4, &"memory".into()));
    assert!(under("ipw", &["check", "--derivation", "--json", "-e", "Cup^100000(Tea)"]).json()["typing"].is_null());
}

#[test]
fn pictures_have_the_rules_of_the_book_and_no_sharing() {
    let main = "new Cup(new Tray(new Tea(), new Tea()).both(new Green()).refill(new Cup(new Milk())))";
    for flags in [&[][..], &["--slides"]] {
        let words = svg_texts(&under("tapl", &[&["draw", "--step", "1", "-e", main], flags].concat()).out).concat();
        assert!(words.contains("TAPL, strict, step 1") && words.contains("E-New-Arg, E-InvkNew"), "{words}");
        assert!(!words.contains(['#', 'Ω']) && !words.contains("invoke"), "{words}");
    }
    let terms = |book| {
        let dot = under(book, &["paths", "--format", "dot", "-e", "new Tray(new Tea().brew(), (Tea) new Tea())"]).out;
        dot.split("All reductions: ").nth(1).unwrap()[..1].to_string()
    };
    assert_eq!([terms("tapl"), terms("ipw")], ["3", "4"]);
}

#[test]
fn the_repl_follows_a_book() {
    let entries = ":let nothing = new Cup(null)\n:why\n:book tapl\nnothing\n:let tea = new Tea().brew()\n:step new Tray(tea, tea)\n:redexes\n\
        :contract 2\n:next\n:why\n:strategy lazy\n:typing new Tea().sip\n:judge Green <: Tea\n:book ipw\n:strategy cbv\n:book none";
    assert_snapshot!(finish(&mut command(&["repl", BOOK]), entries).shown());
}
