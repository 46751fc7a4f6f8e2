//! Approximants: the paper's section 4, and the fair search.

use insta::assert_snapshot;
use pfj_machine::{Machine, Options, Program, Status, Strategy, Trace, Verdict};

use crate::{
    command::{EDGES, numeral, on_edges, pfj, pfj_on, read},
    model::{generate::samples, substitution},
    reduction::{STRATEGIES, steps},
};

#[test]
fn the_definitions() {
    let program = Program::parse(&read(EDGES)).unwrap();
    let term = |text| program.term(text).unwrap();
    for (text, is_approximate, is_head) in [
        ("null.f", true, false),
        ("Ω", true, false),
        ("Ω.f", false, false),
        ("new C(new C(null).f)", false, true),
        ("new C(Ω)", true, true),
        ("(B) new A()", true, false),
    ] {
        assert_eq!(
            (term(text).is_approximate_normal_form(), term(text).is_head_normal_form()),
            (is_approximate, is_head),
            "{text}"
        );
    }
    assert!(term("new Pair(Ω, Ω.f)").directly_approximates(&term("new Pair(null, new C(null).f)")));
    assert!(!term("new Pair(null, Ω)").directly_approximates(&term("new Pair(Ω, null)")));
}

#[test]
fn approximants_only_grow_along_any_reduction() {
    for sample in samples(150) {
        assert_eq!(
            sample.term().approximant().to_string(),
            substitution::approximant(&sample.context, &sample.main).to_string()
        );
        assert_eq!(sample.term().is_head_normal_form(), substitution::is_head_normal(&sample.main));
        for options in STRATEGIES.map(|strategy| Options::from(strategy).seed(sample.seed)) {
            let mut before = sample.term().approximant();
            for snapshot in Trace::new(sample.term(), options, &steps(30)) {
                let now = snapshot.term().approximant();
                assert!(now.is_approximate_normal_form() && now.directly_approximates(snapshot.term()), "{sample}");
                assert!(before.directly_approximates(&now), "{options:?}, {sample}");
                before = now;
            }
            assert_eq!(sample.term().has_approximant(&before, &steps(100_000)), Verdict::Yes, "{before}, {sample}");
        }
    }
}

#[test]
fn the_search_agrees_with_the_reference_and_claims_no_false_divergence() {
    let (mut compared, mut divergent) = (0, 0);
    for sample in samples(600) {
        let found = sample.term().approximate(3, &steps(20_000));
        if let Some(expected) = substitution::cut(&sample.context, &sample.main, 3, 100) {
            assert_eq!((found.term().to_string(), found.is_exact()), (expected.to_string(), true), "{sample}");
            compared += 1;
        } else if found.is_exact() && found.term().to_string() == "Ω" {
            let mut machine = Machine::new(sample.term(), Strategy::Lazy);
            machine.run(&steps(20_000));
            assert_eq!(machine.term().approximant().to_string(), "Ω", "{sample}");
            divergent += 1;
        }
    }
    assert!(compared > 300 && divergent > 10, "{compared}, {divergent}");
}

/// The paper's Lemma 1.
#[test]
fn an_expression_and_its_reduct_have_the_same_exact_approximant() {
    let mut compared = 0;
    for sample in samples(300) {
        let mut machine = Machine::new(sample.term(), Options::from(Strategy::Random).seed(sample.seed));
        let before = sample.term().approximate(4, &steps(10_000));
        for _ in 0..3 {
            let (status, after) = (machine.run(&steps(3)), machine.term().approximate(4, &steps(10_000)));
            if before.is_exact() && after.is_exact() {
                assert_eq!(before.term(), after.term(), "{sample}");
                compared += usize::from(status != Status::Normal);
            }
        }
    }
    assert!(compared > 300, "{compared}");
}

#[test]
fn cycles_are_proved_after_long_work_and_with_long_periods() {
    let program = "class Nat { Nat down(Nat n) { n.down(n) }  Nat id() { this }  Nat wait(Nat n) { n.id().again(n) }
                               Nat again(Nat n) { this.wait(n.id()) }  Nat fresh(Nat n) { n.id().fresh(new Zero().id()) } }
                   class Zero extends Nat { }  class Succ extends Nat { Nat pred  Nat down(Nat n) { this.pred.down(n) } }";
    for expr in [
        format!("{0}.down({0})", numeral(300)),
        format!("{}.down(new Zero())", numeral(5000)),
        "new Zero().fresh(new Zero())".into(),
    ] {
        let found = pfj_on(program, &["approx", "--json", "--max-steps", "1e7", "-e", &expr]).json();
        assert!(found["exact"] == true && found["omegas"][0]["cause"] == "divergent", "{found}");
    }
}

#[test]
fn a_divergent_position_starves_no_other_of_steps_or_memory() {
    let work = format!("{0}.mul({0}).mul({0})", numeral(10));
    let long = format!("new Pair(new Lib().climb(null), {work})");
    let found = pfj(&[
        "approx",
        EDGES,
        "examples/peano.pfj",
        "--compact",
        "--depth",
        "2000",
        "--max-steps",
        "50000",
        "-e",
        &long,
    ]);
    assert_eq!((found.out.as_str(), found.code), ("Pair(Ω, Succ^1000(Zero))\n", 4));

    let counter = "class Zero { Zero count(Zero n) { n }  Zero twice(Zero n) { n.count(n) }  Zero spin(Zero n) { n } }
        class Succ extends Zero { Zero p  Zero count(Zero n) { this.p.count(n) }  Zero spin(Zero n) { n.count(this.p).spin(n) } }";
    let slow = format!("new Pair(new Lib().climb(null), {0}.spin({0}).count(null))", numeral(1000));
    let found = pfj_on(counter, &["approx", EDGES, "--max-memory", "2M", "-e", &slow]);
    assert_eq!(found.out, "new Pair(Ω, null)\n");
    assert!(found.err.contains("Ω at fst ran out of memory") && found.err.contains("--max-memory"), "{found:?}");
}

#[test]
fn what_users_see() {
    let primes = "new Succ(new Succ(new Zero())).from().primes()";
    let shown = [
        pfj(&["approx", "benches/programs/sieve.pfj", "--compact", "--depth", "18", "-e", primes]),
        on_edges("new Fix().app(z)", &["approx", "--var", "z:Fn", "--chain", "--depth", "3"]),
        on_edges("new Triple(new Lib().grow(), Ω.f, new Lib().climb(null))", &["approx", "--max-steps", "1000"]),
        on_edges("new Lib().from(null)", &["approx", "--contains", "new Pair(null, new Pair(null, Ω))"]),
        on_edges("new Lib().loop()", &["approx", "--contains", "null"]),
        on_edges("null", &["approx", "--contains", "new C(null).f"]),
        on_edges(
            "new Pair(null, new Lib().from(null))",
            &["approx", "--against", "new Pair(null, new Lib().from(new A()))"],
        ),
        on_edges("new Lib().climb(null)", &["approx", "--against", "new Lib().loop()", "--max-steps", "100"]),
        on_edges("new Lib().grow()", &["approx", "--against", "new Lib().loop()"]),
    ];
    assert_snapshot!(shown.map(|output| output.shown()).join("\n\n"));
}

#[test]
fn a_mismatch_at_an_access_is_a_no() {
    for (expr, candidate) in [("x.f", "null"), ("null.f", "new C(Ω)"), ("(x.f.f = new C(null)).f", "(x.f.f = null).f")]
    {
        let found = on_edges(expr, &["approx", "--var", "x:C", "--contains", candidate]);
        assert!(found.code == 3 && found.err.is_empty(), "{found:?}");
    }
}

#[test]
fn a_difference_is_reported_without_waiting_for_what_never_ends() {
    let other = "new Pair(new A(), new Lib().climb(null))";
    let found = on_edges("new Pair(null, new Lib().climb(null))", &["approx", "--json", "--against", other]).json();
    assert!(found["verdict"] == "no" && found["steps"].as_u64().unwrap() <= 10_000, "{found}");
}

#[test]
fn endless_branching_and_a_costly_cut_stay_within_the_memory() {
    let program = "class T { T l  T r  T tree() { new T(this.tree(), this.tree()) } }
        class Zero { Zero work(Zero n) { n } }
        class Succ extends Zero { Zero p  Zero work(Zero n) { this.p.work(n).work(this.p.work(n)) } }";
    let expr = format!("new Pair({}.work(new Zero()), new T(null, null).tree())", numeral(18));
    let found = pfj_on(program, &["approx", EDGES, "--depth", "40", "--max-memory", "8M", "-e", &expr]);
    assert!(
        found.out.starts_with("new Pair(new Zero(), new T(") && found.out.len() < 10_000 && found.code == 4,
        "{found:?}"
    );
    // Each element is shared by all later ones, and is cut differently under each.
    let found = on_edges("new Lib().from(null)", &["approx", "--depth", "5000", "--max-memory", "16M"]);
    assert!(found.code == 4 && found.err.contains("--max-memory"), "{found:?}");
}
