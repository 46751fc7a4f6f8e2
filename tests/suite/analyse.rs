//! Strictness, absence and termination: what must be proved, and that the reference evaluator refutes none of it.

use fastrand::Rng;
use pfj_machine::{Claims, Limit, Limits, Program, Verdict};

use crate::{
    command::{pfj, pfj_on, read},
    model::{
        Class, Expr, Form,
        generate::{samples, seeds},
        recursions::{recursions, value},
        substitution::{cut, is_head_normal, strictly},
    },
    reduction::steps,
};

pub(crate) fn analyse(text: &str) -> Vec<Claims> {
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
    let undoing = "class N { N m(N b) { b } }  class S extends N { N p  N m(N b) { this.p.m(new S(b)).m(((S) b).p.m(new S(this))) } }";
    assert_eq!(verdicts(undoing), "yes unknown");
    assert!(analyse("class A { A m(A x) { (A) null } }")[0].needs.is_empty());
}

#[test]
fn demand_is_followed_through_fields() {
    let all = analyse(
        "class A { A open() { this }  A first() { this } }
         class Box extends A { A item  A open() { this.item } }
         class Two extends A { A a  A b  A first() { this.a } }
         class Try {
           A direct(A x, A y) { new Two(x, y).b }
           A called(A x, A y) { new Two(x, y).first() }
           Two pack(A x, A y) { new Two(new Box(y), x) }
           A returned(A x, A y) { ((Box) this.pack(x, y).a).item }
           A take(Two two) { two.a }
           A passed(A x, A y) { this.take(new Two(x, y)) }
           A assigned(A x, A y) { (new Two(x, x).a = y).a }
           A untouched(A x, A y) { (new Two(x, x).a = y).b }
           A overridden(A x, A y) { ((A) new Box(x)).open() }
         }",
    );
    let needs = all.iter().filter_map(|it| Some(format!("{}:{}", it.method.strip_prefix("Try.")?, it.needs.join(","))));
    assert_eq!(
        Vec::from_iter(needs).join(" "),
        "direct:y called:x pack: returned:y take:two passed:x assigned:y untouched:x overridden:"
    );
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
    // One measure does for all the orders of the arguments. With an Ω, only size changes can be used.
    assert_eq!(pfj_on(&text, &["analyse", "--json", "--max-steps", "1e4"]).lines()[0]["terminates"], "yes");
    let text = text.replace(")) }  N walk", ")).q = Ω }  N walk");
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

/// With Ω for each stuck subterm.
fn unstuck(Expr(form, operands): &Expr) -> Expr {
    if form.has_receiver() {
        Expr(Form::Omega, vec![])
    } else {
        Expr(form.clone(), operands.iter().map(unstuck).collect())
    }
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

/// The release before these searches gave 0 for each of these.
#[test]
fn a_search_that_is_cut_short_leaves_an_ordinary_unknown() {
    for (flag, value, limit) in
        [("--max-steps", "1000", "steps"), ("--max-memory", "8M", "memory"), ("--timeout", "1ns", "time")]
    {
        let output = crate::command::pfj(&["analyse", "--example", "combinators", "--json", flag, value]);
        let lines = output.lines();
        assert!(output.code == 0 && lines.iter().all(|line| line.get("limit").is_none()), "{output:?}");
        assert!(
            lines.iter().any(|line| line["terminates"] == "unknown" && line["search_cut_short"] == limit),
            "{output:?}"
        );
    }
}

#[test]
fn a_method_that_never_ends_has_a_call_to_show_it() {
    let from = crate::command::pfj(&["analyse", "--example", "stream", "--method", "Nat.from", "--json"]).json();
    assert!(from["terminates"] == "no" && from["loops_on"] == "new Nat().from()", "{from}");
}
