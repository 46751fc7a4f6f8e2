//! What is printed reads back.

use insta::assert_snapshot;
use pfj_machine::{Machine, Strategy};

use crate::{
    command::{on_edges, pfj, pfj_on},
    model::generate::samples,
    reduction::steps,
};

#[test]
fn the_shared_form_reads_back_with_its_sharing_and_goes_on_as_the_run_does() {
    let mut shared = 0;
    for sample in samples(400) {
        let mut machine = Machine::new(sample.term(), Strategy::Lazy);
        machine.run(&steps(sample.seed as usize % 12));
        let text = format!("{:#}", machine.term());
        let read = sample.program.term(&text).unwrap();
        assert_eq!(format!("{read:#}"), text, "{sample}");
        let mut again = Machine::new(&read, Strategy::Lazy);
        assert_eq!((again.run(&steps(20)), again.term()), (machine.run(&steps(20)), machine.term()), "{sample}");
        shared += usize::from(text.contains('#'));
    }
    assert!(shared > 30, "{shared}");
}

#[test]
fn each_line_of_a_compact_trace_reads_back() {
    for example in ["peano", "pair", "sharing", "combinators", "null"] {
        let trace = |more: &[&str]| pfj(&[&["trace", "--example", example, "--max-steps", "12"], more].concat());
        let (lines, terms) = (trace(&["--compact"]).out, trace(&["--json"]).lines());
        assert_eq!(lines.lines().count(), terms.len());
        for (line, step) in lines.lines().zip(terms) {
            let text = line.rsplit("  ").next().unwrap();
            let read = pfj(&["run", "--example", example, "--max-steps", "0", "--json", "-e", text]);
            assert_eq!(read.json()["term"], step["term"], "{text}");
        }
    }
}

#[test]
fn repeats_and_bare_names() {
    let read = |expr| on_edges(expr, &["run", "--var", "x:C", "--var", "A:B", "--compact"]).out;
    for term in ["C^3(x.f^2.m()^4)", "Pair(A, new A())", "x.f^2.f = (C) x.f^2"] {
        assert_eq!(read(term).trim(), term);
    }
    let peano = |flag, term| pfj(&["approx", "--example", "peano", flag, term]).code;
    assert_eq!([peano("--contains", "Succ^6(Zero)"), peano("--contains", "Succ^7(⊥)")], [0, 3]);
    assert_eq!(peano("--against", "#1{Succ^3(Zero)}.add(#1)"), 0);
}

#[test]
fn what_cannot_be_read_back_says_why() {
    let terms = [
        "Pair(#1, #1{A})",
        "#1{C(#1)}",
        "Pair(#1{A}, #1{A})",
        "Pair(#1{A, null)",
        "Pair^2(null, null)",
        "B^3(Lib)",
        "C^0(null)",
        "C^99999999999(null)",
        "Pair",
        "Piar(null, null)",
        "twice(null)",
        "Pair(…, null)",
    ];
    let in_files = ["class S { S p } new S^2(null)", "class S { S p } new S(#1{null})", "class S { } S"];
    let shown =
        terms.map(|term| on_edges(term, &["check"])).into_iter().chain(in_files.map(|it| pfj_on(it, &["check"])));
    assert_snapshot!(shown.map(|output| output.shown() + "\n").collect::<String>());
}
