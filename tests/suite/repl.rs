//! The REPL, through a pipe.

use insta::assert_snapshot;

use crate::command::{EDGES, command, fault, finish, numeral};

fn session(arguments: &[&str], input: &str) -> String {
    finish(command(&["repl"]).args(arguments), input).shown()
}

#[test]
fn evaluating_and_defining() {
    let input = "new C(null).m()\nclass N\n{\n  A get() { new A() }\n}\nnew N().get()\nclass N { A get() { null } }\nnew N().get()\n\
                 class N { A get() { oops } }\nnew N().get()\n:class new N().get()\n:var x:N\nx.get()\n:approx 2 new Lib().from(x)\n\
                 :strategy strict\nnew Lib().first(null, new Lib().loop())\n:stpe\n:quit\nnull";
    assert_snapshot!(session(&[EDGES, "--max-steps", "100"], input));
}

#[test]
fn stepping_in_both_directions() {
    let input = ":step new Lib().twice(new Lib().id(new B(new A()).m()))\n:redexes\n:contract 3\n:s\n:back 2\n:contract 9\n\
                 :strategy name\n:until B.m\n:until m\n:until m\n:b\n:next 50\n:run";
    assert_snapshot!(session(&[EDGES, "--compact"], input));
}

#[test]
fn going_back_from_far_ahead() {
    let shown = session(&[EDGES], ":step new Lib().loop()\n:next 1e7\n:back\n");
    assert!(shown.contains("\n10000000  invoke Lib.loop") && shown.contains("\n9999999  invoke Lib.loop"), "{shown}");
}

#[test]
fn reload_reads_the_files_again_and_a_bad_one_changes_nothing() {
    use std::io::{BufRead, BufReader, Write};
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, "class A { A m() { this } }").unwrap();
    let mut child = command(&["repl"]).arg(file.path()).spawn().unwrap();
    let (mut input, mut output) = (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()).lines());
    for (text, result) in
        [("class A { A m() { this } }", "new A()"), ("class A { A m() { null } }", "null"), ("class {", "null")]
    {
        // Each answer shows that the REPL is idle, so the file is not being read as it changes.
        writeln!(input, "null").unwrap();
        output.next().unwrap().unwrap();
        std::fs::write(&file, text).unwrap();
        writeln!(input, ":reload\nnew A().m()").unwrap();
        assert_eq!(output.next().unwrap().unwrap(), result);
    }
    drop(input);
    assert_eq!(child.wait().unwrap().code(), Some(1));
}

#[test]
fn an_expression_may_follow_a_class_and_hints_speak_of_commands() {
    assert!(session(&[], "class Q { } new Q()").starts_with("new Q()\n"));
    assert!(session(&[], "x").contains("`:var x:CLASS`") && session(&[], "exit").contains("`:quit`"));
    assert!(session(&[EDGES], ":derive new C(null).m() : null").starts_with("yes: C : null\n"));
}

#[test]
fn until_finds_a_call_far_ahead_under_every_strategy_or_names_its_limit() {
    let never = session(&[&fault("endless"), "--max-steps", "2e7"], ":step\n:until stop");
    assert!(never.contains("reached the limit of 20,000,000 steps"), "{never}");
    // The site that calls `Zero.add` is hot by then, and has called it before.
    let product = format!(":step {0}.mul({0})\n:until Zero.add\n:until Zero.add\n:s", numeral(30));
    for strategy in ["lazy", "name", "strict", "parallel", "random"] {
        let flags = ["examples/peano.pfj", "-s", strategy];
        let expr = &product[6..product.find('\n').unwrap()];
        let trace = finish(command(&["trace", "--max-steps", "5000", "--max-nodes", "1", "-e", expr]).args(flags), "");
        let second = trace.out.lines().filter(|line| line.contains("invoke Zero.add")).nth(1).unwrap();
        let shown = session(&flags, &product);
        let number = |line: &str| line.split_whitespace().next().map(String::from);
        assert_eq!(number(shown.lines().nth(3).unwrap()), number(second), "{shown}");
    }
}

#[test]
fn naming_terms_and_the_last_result() {
    let input = "it\n:let a = new C(null).m()\n:step Pair(a, a)\n:run Pair(a, A)\n:let b = it.snd\nb.m()\n:let\nnew Lib().loop()\nit\n\
                 class N { N n } Pair(#1{N(null)}, #1)\n:let n = it\nclass N { }\nn\nclass N { Object other }\nn\n:let A = null\n:let 3";
    assert_snapshot!(session(&[EDGES, "--max-steps", "100"], input));
}
