//! A slice keeps the answer, is least, and keeps its predicate and its layout.

use pfj_machine::{Limits, Program, Question, System, Verdict};

use crate::{
    command::{command, fault, pfj, pfj_on, read, shell},
    model::{Expr, Form, generate::samples, substitution::cut},
    reduction::steps,
};

/// Each way to put Ω for one more subexpression.
fn smaller(expr: &Expr) -> Vec<Expr> {
    let mut all = Vec::from_iter((expr.0 != Form::Omega).then_some(Expr(Form::Omega, vec![])));
    for (index, operand) in expr.1.iter().enumerate() {
        for inner in smaller(operand) {
            all.push(expr.clone());
            all.last_mut().unwrap().1[index] = inner;
        }
    }
    all
}

/// `expr` with Ω wherever `sliced`, which is otherwise the same, has it.
fn like(expr: &Expr, sliced: pfj_machine::Node) -> Expr {
    match sliced.form() {
        pfj_machine::Form::Omega => Expr(Form::Omega, vec![]),
        _ => Expr(
            expr.0.clone(),
            expr.1.iter().zip(sliced.operands()).map(|(operand, node)| like(operand, node)).collect(),
        ),
    }
}

#[test]
fn a_slice_keeps_the_answer_and_the_predicate_and_is_least() {
    let (mut tried, mut derived) = (0, 0);
    for mut sample in samples(400).map(std::sync::Arc::unwrap_or_clone) {
        let depth = 1 + sample.seed as usize % 4;
        let Some(answer) = cut(&sample.context, &sample.main, depth, 100) else { continue };
        let text = sample.term().slice(Some(depth as u64), &steps(100_000)).unwrap().text();
        let inferred = sample.term().derive(&Question::infer(depth as u64).system(System::Complete), &steps(20_000));
        if let Some(inferred) = inferred.ok().filter(|_| sample.seed % 3 != 0) {
            let goal = Question::goal(inferred.predicate.unwrap()).class(inferred.class).system(System::Complete);
            assert_eq!(
                Program::parse(&text).unwrap().mains()[0].derive(&goal, &steps(20_000)).unwrap().verdict,
                Verdict::Yes,
                "{text}"
            );
            derived += 1;
        }

        // The model has no parser, so each expression is read by the library, with its variables declared.
        let classes = &text[..text.rfind("}\n").unwrap() + 2];
        let read = |expr: &Expr, written: &str, variables: &[(String, String)]| {
            let input = pfj_machine::Input::new()
                .file(pfj_machine::Source::new("slice", classes))
                .expression(&written.replace("this", "self"));
            let program = variables
                .iter()
                .fold(input, |input, (name, class)| input.variable(&format!("{name}:{class}")))
                .check()
                .unwrap();
            like(expr, program.mains()[0].root())
        };
        let mut bodies = classes.lines().filter_map(|line| line.split_once(") { ")?.1.strip_suffix(" }"));
        for class in &mut sample.context.0 {
            for method in &mut class.methods {
                method.body = read(
                    &method.body,
                    bodies.next().unwrap(),
                    &[&method.parameters[..], &[("self".into(), class.name.clone())]].concat(),
                );
            }
        }
        let main = read(&sample.main, &text[classes.len()..], &sample.variables);
        assert_eq!(cut(&sample.context, &main, depth, 100).as_ref(), Some(&answer), "{text}");
        for other in smaller(&main) {
            assert_ne!(cut(&sample.context, &other, depth, 100).as_ref(), Some(&answer), "{other}, {text}");
        }
        for (class, method) in Vec::from_iter(
            (0..).zip(&sample.context.0).flat_map(|(at, class)| (0..class.methods.len()).map(move |it| (at, it))),
        ) {
            let body = sample.context.0[class].methods[method].body.clone();
            for other in smaller(&body) {
                sample.context.0[class].methods[method].body = other;
                assert_ne!(cut(&sample.context, &main, depth, 100).as_ref(), Some(&answer), "{}{text}", sample.context);
                tried += 1;
            }
            sample.context.0[class].methods[method].body = body;
        }
    }
    assert!(tried > 500 && derived > 100, "{tried}, {derived}");
}

#[test]
fn layout_and_comments_stay_and_other_mains_go() {
    let text = "class P { P l; P r;\n  P m(P x) { return(x); }\n  P n(P x) { new P(x, x).l } // one x\n}\n\
                new P(null, new P( // why\n  null, /* not */ null)).l;\nnull;";
    let (program, limits) = (Program::parse(text).unwrap(), Limits::default());
    let slice = program.mains()[0].slice(None, &limits).unwrap();
    assert_eq!(
        slice.text(),
        "class P { P l; P r;\n  P m(P x) { return Ω; }\n  P n(P x) { Ω } // one x\n}\nnew P(null, Ω // why\n   /* not */ ).l;\n"
    );
    assert_eq!(Vec::from_iter(slice.dead().iter().map(|it| (it.line, it.column))), [(2, 20), (3, 14), (5, 13)]);
    let given = program.term("P(#1{null}, #1).n(P(null, null))").unwrap().slice(Some(1), &limits).unwrap().text();
    assert!(given.contains("new P(x, Ω).l") && given.ends_with("}\n\nnew P(Ω, Ω).n(new P(Ω, Ω))\n"), "{given}");
    assert!(program.term("Object").unwrap().slice(None, &limits).unwrap().text().ends_with("\nnew Object()\n"));
    // Each use of a shared node is sliced on its own.
    let shared = program.term("P(#1{P(null, null)}.l, #1.r)").unwrap().slice(None, &limits).unwrap();
    assert!(shared.marked("[", "]").ends_with("new P(new P(null, [null]).l, new P([null], null).r)\n"), "{shared:?}");
}

#[test]
fn files_and_redefinitions_become_one_program_that_runs() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("a.fj"), "class A { } new B(new A(), null).l // the end").unwrap();
    std::fs::write(folder.path().join("b.fj"), "class B { A l; A r; }").unwrap();
    assert_eq!(
        shell("pfj-machine slice a.fj b.fj 2>/dev/null | pfj-machine run - 2>/dev/null", folder.path()).out,
        "new A()\n"
    );
    let entries = "echo 'class B { A r; A l; }\n:slice' | pfj-machine repl a.fj b.fj";
    let shown = shell(entries, folder.path()).out;
    assert!(shown.matches("class B").count() == 1 && shown.contains("new B(⟦new A()⟧, null).l"), "{shown}");
}

#[test]
fn a_long_run_is_collected_and_a_limit_leaves_the_slice_unknown() {
    let carrying = "class N { N add(N n) { n }  N mul(N n) { this }  N carry(N idle) { this } }
        class S extends N { N p  N add(N n) { new S(this.p.add(n)) }  N mul(N n) { n.add(this.p.mul(n)) }  N carry(N idle) { this.p.carry(idle) } }";
    let carried = pfj_on(carrying, &["slice", "--max-memory", "8M", "-e", "S^1000(N).mul(S^1000(N)).carry(N)"]);
    assert!(carried.out.contains("this.p.carry(Ω)"), "{carried:?}");
    let endless =
        pfj_on("class S { S p  S up() { new S(this.up()) } } new S(null).up()", &["slice", "--max-steps", "1000"]);
    assert!(endless.code == 4 && endless.out.is_empty() && endless.err.contains("not known"), "{endless:?}");
}

#[test]
fn what_a_long_run_asks_for_only_at_its_end_is_live() {
    // Two arguments change places at every turn, and the third is only ever passed on. `wide` is too large to compile.
    let classes = format!(
        "class N {{ N add(N n) {{ n }}  N mul(N n) {{ this }}  N last(N a, N b, N idle) {{ a }}  N wide(N x) {{ x }} }}
         class S extends N {{ N p  N add(N n) {{ new S(this.p.add(n)) }}  N mul(N n) {{ n.add(this.p.mul(n)) }}
           N last(N a, N b, N idle) {{ this.p.last(b, a, idle) }}
           N wide(N x) {{ new P(this.p.wide(x), {}x{}).l }} }}
         class P {{ N l  N r }}",
        "new S(".repeat(300),
        ")".repeat(300),
    );
    let program = Program::parse(&classes).unwrap();
    let slice = |main: &str| {
        program.term(main).unwrap().slice(None, &Limits::default().memory(1 << 20)).unwrap().text().replace("new ", "")
    };
    let even = slice("S^1000(N).mul(S^1000(N)).last(S(N), S(S(N)), N)");
    assert!(even.contains("this.p.last(b, a, Ω)") && even.ends_with(".last(S(N()), Ω, Ω)\n"), "{even}");
    let odd = slice("S^999(N).mul(S^999(N)).last(S(N), S(S(N)), N)");
    assert!(odd.contains("this.p.last(b, a, Ω)") && odd.ends_with(".last(Ω, S(S(N())), Ω)\n"), "{odd}");
    let wide = slice("S^100(N).mul(S^50(N)).wide(N)");
    assert!(wide.contains("P(this.p.wide(x), Ω).l") && wide.ends_with(".wide(N())\n"), "{wide}");
}

#[test]
fn what_leads_only_to_omega_is_dead_though_it_was_run() {
    let classes = "class P { P l  P r  P id(P x) { x }  P loop() { this.loop() } }";
    let program = Program::parse(classes).unwrap();
    let main = program.term("P(P(null, null).id(Ω), P(P(null, null).loop(), null))").unwrap();
    let text = main.slice(None, &Limits::default()).unwrap().text();
    assert_eq!(text, "class P { P l  P r  P id(P x) { Ω }  P loop() { Ω } }\n\nnew P(Ω, new P(Ω, null))\n");
}

fn sliced_bytes(program: &[u8], arguments: &[&str]) -> Vec<u8> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, program).unwrap();
    let output = command(&["slice"]).arg(file.path()).args(arguments).output().unwrap();
    assert!(output.status.success(), "{output:?}");
    output.stdout
}

fn utf_16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(unit).collect()
}

#[test]
fn with_nothing_dead_the_program_is_byte_for_byte_what_came_in() {
    let text = "\u{feff}// ﬁ\u{a0}\u{200d} 👩\r\nclass A { }\r\rnew A();  \r\n\r\n\x1a";
    let files = ["shift-jis", "joiners"].map(|name| std::fs::read(fault(name)).unwrap());
    let made = [text.into(), utf_16(text, u16::to_le_bytes), utf_16(text, u16::to_be_bytes), b"null".into()];
    for program in files.iter().chain(&made).chain([&b"// \xe9 \xc3\xa9\nnull".into()]) {
        assert_eq!((&sliced_bytes(program, &[]), &sliced_bytes(program, &["--dim"])), (program, program));
    }
    assert!(pfj(&["slice", &fault("joiners"), "--json"]).json()["program"] == read(fault("joiners")));
}

#[test]
fn only_the_dead_parts_of_a_file_change_and_it_can_be_read_again() {
    let program = |dead: &str| format!("\u{feff}class P {{ P l  P r }} // \u{200c}\r\nnew P(null, {dead}).l\r\n");
    let (before, after) = (program("new P(null, // é\r\n null)"), program("Ω // é\r\n "));
    assert_eq!(sliced_bytes(before.as_bytes(), &[]), after.as_bytes());
    assert_eq!(sliced_bytes(&utf_16(&before, u16::to_be_bytes), &[]), utf_16(&after, u16::to_be_bytes));
    let legacy = b"class Gr\xf6 { Gr\xf6 l  Gr\xf6 r } // \x8e\xa9\r\n";
    let sliced = sliced_bytes(legacy, &["-e", "new Grö(null, null).l"]);
    assert_eq!(sliced, [&legacy[..], b"\r\nnew Gr\xf6(null, _|_).l\r\n"].concat());
    assert_eq!(pfj_on(sliced, &["run"]).out, "null\n");
}
