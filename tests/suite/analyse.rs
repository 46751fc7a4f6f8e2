//! Strictness, absence and termination: what must be proved, and that the reference evaluator refutes none of it.

use fastrand::Rng;
use pfj_machine::{Claims, Limit, Limits, Program, Verdict};

use crate::{
    command::{pfj, pfj_on, read},
    model::{
        Class, Context, Expr, Form, Method,
        generate::{samples, seeds},
        substitution::{cut, is_head_normal, strictly},
    },
    reduction::steps,
};

fn analyse(text: &str) -> Vec<Claims> {
    Program::parse(text).unwrap().analyse(&steps(1_000_000))
}

fn verdicts(text: &str) -> String {
    Vec::from_iter(analyse(text).iter().map(|claims| claims.terminates.to_string())).join(" ")
}

#[test]
fn the_least_that_must_be_found() {
    let found = pfj(&["analyse", "tests/cases/analyses.pfj", "--json"]).lines();
    let table = read("tests/cases/analyses.tsv");
    assert_eq!(found.len(), table.lines().count() - 1);
    for row in table.lines().skip(1) {
        let [method, needs, ignores, ends] = Vec::from_iter(row.split('\t'))[..] else { panic!("{row}") };
        let line = found.iter().find(|line| line["method"] == method).unwrap();
        for (key, names) in [("needs", needs), ("ignores", ignores)] {
            assert!(
                names.split_terminator(',').all(|name| line[key].as_array().unwrap().contains(&name.into())),
                "{line}"
            );
        }
        assert_eq!(line["terminates"], if ends == "yes" { "yes" } else { "no" }, "{line}");
    }
}

#[test]
fn the_benchmarks_terminate_but_for_the_halving_of_a_list() {
    let unproved = |name: &str| {
        let all = analyse(&read(format!("benches/programs/{name}.pfj")));
        (all.len(), Vec::from_iter(all.into_iter().filter(|it| it.terminates != Verdict::Yes).map(|it| it.method)))
    };
    assert_eq!(unproved("queens"), (34, vec![]));
    assert_eq!(unproved("sort"), (37, vec!["Cons.sort".into(), "Cons.sortWith".into()]));
}

#[test]
fn a_claim_is_not_made_where_null_or_omega_or_an_override_breaks_it() {
    let down = "class N { N p  N down(N x) { this.down(x.p) }";
    assert_eq!(verdicts(&format!("{down} N start() {{ this.down(null) }} }}")), "yes yes");
    assert_eq!(verdicts(&format!("{down} N start() {{ this.down(new N(Ω)) }} }}")), "yes unknown");
    let looping = "class A { A f  A loop() { this.loop() }";
    assert_eq!(
        verdicts(&format!("{looping} A on(A x) {{ x.loop() }}  A late(A x) {{ new A(x.f).loop() }} }}")),
        "no unknown unknown"
    );
    assert_eq!(
        verdicts(&format!("{looping} A go() {{ this.loop() }} }} class B extends A {{ A loop() {{ this }} }}")),
        "no unknown yes"
    );
    // Each cycle makes something smaller, but together they need not.
    assert_eq!(verdicts("class N { N p  N m(N a, N b) { this.m(a.p, new N(b)).m(new N(a), b.p) } }"), "unknown");
    assert!(analyse("class A { A m(A x) { (A) null } }")[0].needs.is_empty());
}

#[test]
fn a_group_that_explodes_is_unknown_and_the_rest_is_answered() {
    let names =
        |order: &mut dyn Iterator<Item = usize>| Vec::from_iter(order.map(|index| format!("x{index}"))).join(", ");
    let (turned, swapped) = (names(&mut (1..12).chain([0])), names(&mut [1, 0].into_iter().chain(2..12)));
    let parameters = names(&mut (0..12)).replace('x', "N x");
    let text = format!(
        "class N {{ N p  N q  N m({parameters}) {{ new N(this.p.m({turned}), this.p.m({swapped})) }}  N walk() {{ this.p.walk() }} }}"
    );
    let output = pfj_on(&text, &["analyse", "--json", "--max-steps", "1e4"]);
    assert_eq!(
        (output.code, &output.lines()[0]["limit"], &output.lines()[1]["terminates"]),
        (4, &"steps".into(), &"yes".into())
    );
    assert_eq!(
        Program::parse(&text).unwrap().analyse(&Limits::default().memory(1 << 20))[0].limit,
        Some(Limit::Memory)
    );
}

#[test]
fn thousands_of_overrides_that_call_each_other_are_proved() {
    let class =
        |n: usize| format!("class C{n} extends C{} {{ C{} f{n}  C0 m(C0 x) {{ this.f{n}.m(x) }} }}\n", n / 2, n / 3);
    let all = analyse(&format!("class C0 {{ C0 m(C0 x) {{ x }} }}\n{}", String::from_iter((1..3_000).map(class))));
    assert!(all.iter().all(|claims| claims.terminates == Verdict::Yes && claims.needs == ["x"]));
}

/// A finite value. With `exact`, an object of just that class.
fn value(context: &Context, rng: &mut Rng, class: &str, depth: usize, exact: bool) -> Expr {
    let classes: Vec<_> =
        context.0.iter().filter(|it| it.name == class || (!exact && context.is_subclass(&it.name, class))).collect();
    if !exact && (depth == 0 || rng.u8(..8) == 0) {
        return Expr(Form::Null, vec![]);
    }
    let name = &rng.choice(classes).unwrap().name;
    Expr(
        Form::New(name.clone()),
        context.fields(name).iter().map(|(_, class)| value(context, rng, class, depth - 1, false)).collect(),
    )
}

/// With Ω for each stuck subterm.
fn unstuck(Expr(form, operands): &Expr) -> Expr {
    if form.has_receiver() {
        Expr(Form::Omega, vec![])
    } else {
        Expr(form.clone(), operands.iter().map(unstuck).collect())
    }
}

/// Methods on numbers that call each other, with their arguments passed on, swapped, made smaller or made larger.
fn recursions(seed: u64) -> Context {
    fn expr(rng: &mut Rng, depth: usize) -> Expr {
        let variable = Expr(Form::Var(["this", "x", "y"][rng.usize(..3)].into()), vec![]);
        match rng.u8(..if depth == 0 { 40 } else { 120 }) {
            0 => Expr(Form::Omega, vec![]),
            1 => Expr(Form::Null, vec![]),
            2..5 => Expr(Form::New("S".into()), vec![variable]),
            5..20 => Expr(Form::Field("p".into()), vec![Expr(Form::Cast("S".into()), vec![variable])]),
            20..40 => variable,
            _ => {
                let name = format!("m{}", rng.u8(..2));
                let mut operand = |_| {
                    let is_nested = rng.u8(..8) == 0;
                    expr(rng, if is_nested { depth - 1 } else { 0 })
                };
                Expr(Form::Invoke(name), [0, 1, 2].map(&mut operand).into())
            }
        }
    }
    let rng = &mut Rng::with_seed(seed);
    let mut class = |name: &str, parent: &str, fields, depth| {
        let parameters = vec![("x".into(), "N".into()), ("y".into(), "N".into())];
        let method = |number| Method {
            name: format!("m{number}"),
            parameters: parameters.clone(),
            result: "N".into(),
            body: expr(rng, depth),
        };
        Class { name: name.into(), parent: parent.into(), fields, methods: (0..2).map(method).collect() }
    };
    Context(vec![
        class("N", "Object", vec![], seed as usize % 3 / 2),
        class("S", "N", vec![("p".into(), "N".into())], 2),
    ])
}

#[test]
fn the_reference_evaluator_refutes_no_claim() {
    let [mut needed, mut ignored, mut recursive, mut endless] = [0; 4];
    for (seed, sample) in
        (0..).zip(samples(300).map(|sample| sample.context.clone()).chain(seeds(1_500).map(recursions)))
    {
        let (context, rng) = (&sample, &mut Rng::with_seed(seed));
        for claims in analyse(&context.to_string()) {
            let depth = if context.0[0].name == "N" { 5 } else { 2 };
            let (owner, name) = claims.method.split_once('.').unwrap();
            let method = context.method(owner, name).unwrap();
            let runs_it = |class: &&Class| context.method(&class.name, name).is_some_and(|it| std::ptr::eq(it, method));
            for class in context.0.iter().filter(runs_it) {
                let mut operands = vec![value(context, rng, &class.name, depth, true)];
                operands.extend(method.parameters.iter().map(|(_, class)| value(context, rng, class, depth, false)));
                let call = Expr(Form::Invoke(name.into()), operands);
                for (index, (parameter, _)) in method.parameters.iter().enumerate() {
                    let mut starved = call.clone();
                    starved.1[index + 1] = Expr(Form::Omega, vec![]);
                    if claims.needs.contains(parameter) {
                        assert!(
                            cut(context, &starved, 1, 60).is_none_or(|it| !is_head_normal(&it)),
                            "{starved}, {sample}"
                        );
                        needed += 1;
                    }
                    if claims.ignores.contains(parameter)
                        && let Some(whole) = cut(context, &call, 3, 60)
                        && let Some(without) = cut(context, &starved, 3, 60)
                    {
                        assert_eq!(unstuck(&without), unstuck(&whole), "{starved}, {sample}");
                        ignored += 1;
                    }
                }
                let (mut term, patience) = (call.clone(), if claims.terminates == Verdict::Yes { 100_000 } else { 60 });
                let ends = (0..patience)
                    .any(|_| (patience > 60 || term.size() < 2_000) && strictly(context, &mut term).is_none());
                match claims.terminates {
                    Verdict::Yes => assert!(ends, "{call}, {sample}"),
                    Verdict::No => assert!(!ends, "{call}, {sample}"),
                    Verdict::Unknown => {}
                }
                recursive += usize::from(claims.reason.contains("is smaller"));
                endless += usize::from(claims.terminates == Verdict::No);
            }
        }
    }
    assert!(
        needed > 500 && ignored > 500 && recursive > 300 && endless > 3,
        "{needed}, {ignored}, {recursive}, {endless}"
    );
}
