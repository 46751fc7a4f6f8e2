//! Proofs that recursion ends, and calls that loop: what must be found, how it is worded, and that the model refutes none of it.

use std::time::Duration;

use fastrand::Rng;
use pfj_machine::{Claims, Limit, Limits, Program, Verdict};

use crate::{
    analyse::analyse,
    command::{pfj, read},
    model::{
        Context, Expr, Form,
        generate::seeds,
        parse,
        recursions::{guarded_recursions, recursions, value},
        substitution::strictly,
    },
    reduction::steps,
};

fn of(all: &[Claims], method: &str) -> Claims {
    all.iter().find(|claims| claims.method == method).unwrap().clone()
}

fn unproved(all: &[Claims]) -> Vec<&str> {
    all.iter().filter(|claims| claims.terminates != Verdict::Yes).map(|claims| claims.method.as_str()).collect()
}

#[test]
fn ordinary_recursion_is_proved() {
    for path in [
        "tests/cases/ending.pfj",
        "tests/cases/techniques.pfj",
        "benches/programs/sort.pfj",
        "benches/programs/queens.pfj",
    ] {
        let all = analyse(&read(path));
        assert!(all.len() > 15 && unproved(&all).is_empty(), "{path}: {:?}", unproved(&all));
    }
}

#[test]
fn the_reasons_and_the_proofs_read_well() {
    for name in ["ending", "looping"] {
        let output = pfj(&["analyse", &format!("tests/cases/{name}.pfj")]);
        insta::assert_snapshot!(name, output.shown());
    }
    insta::assert_snapshot!("techniques", pfj(&["analyse", "tests/cases/techniques.pfj", "--proof"]).shown());
}

#[test]
fn a_proof_is_given_only_when_it_is_asked_for() {
    let line = |flags: &[&str]| pfj(&[&["analyse", "--example", "ending", "--json"], flags].concat());
    assert!(line(&[]).lines().iter().all(|line| line.get("proof").is_none()));
    let lines = line(&["--proof", "--method", "div"]).lines();
    assert_eq!(Vec::from_iter(lines.iter().map(|line| line["proof"].is_array())), [false, true]);
    assert_eq!(line(&["--method", "Nat.nothing"]).code, 1);
    let shared = pfj(&["analyse", "tests/cases/ending.pfj", "--json", "--proof", "--method", "euclid"]).lines();
    assert!(
        shared[0]["proof"].is_array() && shared[1].get("proof").is_none() && shared[1]["proof_at"] == "Bool.euclid"
    );
}

#[test]
fn a_value_may_hold_null_or_an_object_of_a_base_class() {
    // Each would end if every number were made of `Succ` and `Zero` alone.
    let numbers = "class Nat { Nat pred() { this }  Nat down() { this.pred().down() } }
        class Zero extends Nat { Nat down() { this } }
        class Succ extends Nat { Nat p  Nat pred() { this.p } }";
    assert_eq!(of(&analyse(numbers), "Nat.down").loops_on.unwrap(), "new Nat().down()");
    let casts = "class A {}  class B {}  class Try { A both(Object x) { new Try().again((A) x, (B) x) }  A again(A a, B b) { this.both(a) } }";
    assert_eq!(of(&analyse(casts), "Try.both").loops_on.unwrap(), "new Try().both(null)");
}

#[test]
fn a_loop_is_found_where_the_call_grows() {
    let all = analyse("class N { N up(N n) { n } }  class S extends N { N p  N up(N n) { new S(this).up(new S(n)) } }");
    let up = of(&all, "S.up");
    assert_eq!(up.loops_on.unwrap(), "new S(new N()).up(new N())");
    // This call grows too, but only while its argument lasts.
    let all =
        analyse("class N { N up(N n) { n } }  class S extends N { N p  N up(N n) { new S(this).up(((S) n).p) } }");
    assert!(all.iter().all(|claims| claims.loops_on.is_none()));
}

#[test]
fn an_unknown_names_a_cycle_that_the_classes_allow_once() {
    // `Red.go` cannot call itself, as the text suggests. The real cycle never comes back to the same call.
    let all = analyse(
        "class N { B isNumber() { new Red() } }
         class S extends N { N p  B isNumber() { this.p.isNumber() } }
         class B { N go(N n) { n } }
         class Red extends B { N go(N n) { ((B) new Green()).go(n) } }
         class Green extends B { N go(N n) { n.isNumber().go(new S(n)) } }",
    );
    let red = of(&all, "Red.go");
    assert_eq!((red.terminates, red.loops_on, red.limit), (Verdict::Unknown, None, None));
    assert_eq!(red.reason.matches(" calls ").count(), 2, "{}", red.reason);
    assert!(red.reason.contains("Red.go calls") && red.reason.contains("Green.go calls"), "{}", red.reason);
}

#[test]
fn under_a_limit_what_is_cheap_is_kept() {
    let program = Program::parse(&read("tests/cases/ending.pfj")).unwrap();
    let mut counts = Vec::new();
    for limit in [0, 300, 1_000_000] {
        let all = program.analyse(&steps(limit));
        assert_eq!(of(&all, "Cons.append").terminates, Verdict::Yes);
        assert!(
            all.iter().all(|it| (it.terminates == Verdict::Unknown) == (it.search_cut_short == Some(Limit::Steps)))
        );
        counts.push(unproved(&all).len());
    }
    assert!(counts[0] > counts[1] && counts[1] > counts[2], "{counts:?}");
    let late = program.analyse(&Limits::default().time(Duration::ZERO));
    assert_eq!(of(&late, "Succ.div").search_cut_short, Some(Limit::Time));
}

#[test]
fn many_groups_in_doubt_reach_no_limit_and_spoil_no_other() {
    let method = |n| format!("N m{n}(N x) {{ x.isNumber().m{n}(new S(x)) }}\n");
    let text = format!(
        "class N {{ B isNumber() {{ new T() }}  N pred() {{ this }}  N down() {{ this }} }}
         class S extends N {{ N p  B isNumber() {{ this.p.isNumber() }}  N pred() {{ this.p }}  N down() {{ this.pred().down() }} }}
         class B {{ {} }}  class T extends B {{ {} }}",
        String::from_iter((0..12).map(|n| format!("N m{n}(N x) {{ x }}\n"))),
        String::from_iter((0..12).map(method))
    );
    let all = Program::parse(&text).unwrap().analyse(&steps(150_000));
    assert!(unproved(&all).len() == 12 && all.iter().all(|claims| claims.limit.is_none()));
}

/// What the model has confirmed.
#[derive(Default, Debug)]
struct Confirmed {
    /// Runs of methods whose proofs are not structural.
    certified_runs: usize,
    loops: usize,
}

/// Whether the model ends within so many steps, on terms of a moderate size.
fn ends(context: &Context, mut term: Expr, patience: usize) -> bool {
    (0..patience).any(|_| term.size() < 10 * patience && strictly(context, &mut term).is_none())
}

fn is_value(Expr(form, operands): &Expr) -> bool {
    matches!(form, Form::New(_) | Form::Null) && operands.iter().all(is_value)
}

impl Confirmed {
    /// Runs every recursive yes on some random values, and every loop.
    fn confirm(&mut self, context: &Context, tries: usize, rng: &mut Rng) {
        let program = Program::parse(&context.to_string()).unwrap();
        for claims in program.analyse_with_proofs(&steps(10_000)) {
            let (owner, name) = claims.method.split_once('.').unwrap();
            let method = context.method(owner, name).unwrap();
            if let Some(text) = &claims.loops_on {
                let call = parse::expr(text);
                let Form::New(class) = &call.1[0].0 else { panic!("{text}") };
                assert!(
                    std::ptr::eq(context.method(class, name).unwrap(), method) && call.1.iter().all(is_value),
                    "{text}"
                );
                assert!(claims.terminates != Verdict::Yes && program.term(text).is_ok(), "{text}");
                assert!(!ends(context, call, 100), "{text}, {context}");
                self.loops += 1;
            }
            let is_certified = claims.proof.as_ref().is_some_and(|proof| proof.starts_with("By dependency pairs"));
            let is_trivial = claims.reason == "it runs no method";
            for _ in
                (0..if is_certified { tries } else { 1 }).filter(|_| claims.terminates == Verdict::Yes && !is_trivial)
            {
                let mut operands = vec![value(context, rng, owner, 4, true)];
                operands.extend(method.parameters.iter().map(|(_, class)| value(context, rng, class, 4, false)));
                let call = Expr(Form::Invoke(name.into()), operands);
                assert!(ends(context, call.clone(), 5_000), "{call}, {context}");
                self.certified_runs += usize::from(is_certified);
            }
        }
    }
}

#[test]
fn the_model_confirms_what_is_claimed_of_random_recursions() {
    let mut confirmed = Confirmed::default();
    for seed in seeds(150) {
        confirmed.confirm(&guarded_recursions(seed), 20, &mut Rng::with_seed(seed));
        confirmed.confirm(&recursions(seed), 20, &mut Rng::with_seed(seed));
    }
    assert!(confirmed.certified_runs > 2_000 && confirmed.loops > 200, "{confirmed:?}");
}

/// The program with one name in a body replaced by another, or with one `.name` left out, if that is well typed.
fn changed(tokens: &[String], rng: &mut Rng) -> Option<String> {
    let is_name = |token: &String| token.starts_with(char::is_alphabetic);
    let at = rng.usize(1..tokens.len());
    let depth = |mark: &str| tokens[..at].iter().filter(|token| *token == mark).count();
    let mut changed = tokens.to_vec();
    if depth("{") != depth("}") + 2 || !is_name(&tokens[at]) {
        return None;
    } else if tokens[at - 1] == "." && rng.bool() {
        changed.drain(at - 1..=at);
    } else {
        changed[at] = rng.choice(tokens).filter(|&other| is_name(other) && *other != tokens[at])?.clone();
    }
    Some(changed.join(" ")).filter(|text| Program::parse(text).is_ok())
}

#[test]
fn the_model_confirms_what_is_claimed_after_one_token_is_changed() {
    let programs =
        ["ending", "techniques", "looping"].map(|name| parse::tokens(&read(format!("tests/cases/{name}.pfj"))));
    let mut confirmed = Confirmed::default();
    for seed in seeds(90) {
        let rng = &mut Rng::with_seed(seed);
        let text = std::iter::repeat_with(|| changed(&programs[seed as usize % 3], rng)).flatten().next().unwrap();
        confirmed.confirm(&parse::program(&text), 5, rng);
    }
    assert!(confirmed.certified_runs > 2_000 && confirmed.loops > 200, "{confirmed:?}");
}
