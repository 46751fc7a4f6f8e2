//! The checker accepts what the search finds, and refuses it once it is damaged.

use super::{
    super::search::{self, Library},
    certificate::Use,
    *,
};
use crate::{
    machine::{Deadline, Limits, clock::Instant},
    program::Program,
};

const ENDING: &str = include_str!("../../../../../tests/cases/ending.pfj");
const TECHNIQUES: &str = include_str!("../../../../../tests/cases/techniques.pfj");

fn with_group<T>(text: &str, method: &str, work: impl FnOnce(&Calls, usize, &mut Effort) -> T) -> T {
    let (program, limits) = (Program::parse(text).unwrap(), Limits::default());
    let (table, calls) = (&program.scope.table, Calls::new(&program.scope.table));
    let callee = table.methods().iter().position(|it| table.method_name(it) == method).unwrap();
    work(&calls, calls.group_of[callee], &mut Effort::new(Deadline::new(&limits, Instant::now()), u64::MAX))
}

fn found(text: &str, method: &str) -> Certificate {
    with_group(text, method, |calls, group, effort| {
        search::find(calls, group, &mut Library::new(calls), effort).ok().unwrap()
    })
}

fn refusal(text: &str, method: &str, certificate: Certificate) -> Option<&'static str> {
    match with_group(text, method, |calls, group, effort| check(calls, group, certificate, effort).err())? {
        Failure::Refused(fault) => Some(fault),
        other => panic!("{other:?}"),
    }
}

fn ranking(certificate: &mut Certificate) -> &mut Ranking {
    let mut steps = certificate.steps.iter_mut();
    steps.find_map(|step| if let Step::Rank(ranking) = step { Some(ranking) } else { None }).unwrap()
}

/// The proofs that the first measure falls, and that it is not negative.
fn descent(certificate: &mut Certificate) -> [&mut Proof; 2] {
    let mut descents = ranking(certificate).descents.values_mut();
    let smaller = descents.find(|descent| matches!(descent, Descent::Smaller { .. }));
    let Some(Descent::Smaller { falls, is_not_negative }) = smaller else { unreachable!() };
    [falls, is_not_negative]
}

fn lemma(certificate: &mut Certificate) -> &mut Lemma {
    certificate.relations.values_mut().next().unwrap()
}

fn forms(certificate: &mut Certificate) -> &mut BTreeMap<Family, Linear> {
    let Measure::OfCalls(forms) = &mut ranking(certificate).measure else { unreachable!() };
    forms
}

#[test]
fn each_kind_of_damage_is_refused() {
    const DOES_NOT_FOLLOW: &str = "an inequality does not follow";
    type Damage = fn(&mut Certificate);
    let cases: [(&str, Damage, &str); 18] = [
        ("Succ.div", |it| it.steps.clear(), "a cycle is left"),
        ("Succ.div", |it| ranking(it).within = 99, "a cycle is left"),
        ("Succ.div", |it| ranking(it).descents.clear(), "a measure is not compared everywhere"),
        ("Succ.div", |it| forms(it).clear(), "a measure is missing"),
        ("Succ.div", |it| forms(it).values_mut().for_each(|form| *form = Linear::variable(1)), DOES_NOT_FOLLOW),
        (
            "Succ.div",
            |it| forms(it).values_mut().for_each(|form| *form = Linear::variable(7)),
            "a form has too many variables",
        ),
        ("Succ.div", |it| descent(it)[0].uses.clear(), DOES_NOT_FOLLOW),
        ("Succ.div", |it| descent(it)[0].uses[0].premise = 9, "there is no such premise"),
        ("Succ.div", |it| it.relations.clear(), "there is no such relation"),
        ("Succ.div", |it| it.cases.clear(), "a relation has no cases"),
        ("Succ.div", |it| lemma(it).relation.inequality.constant -= 1, DOES_NOT_FOLLOW),
        ("Succ.div", |it| drop(lemma(it).proofs.pop()), "a relation needs one proof for each case"),
        ("Succ.div", |it| ranking(it).norm = Norm::Length, "a relation does not apply"),
        ("Succ.div", |it| it.steps.insert(0, Step::Narrow { pair: 99, premise: 0 }), "there is no such pair"),
        // A difference that nothing keeps from being negative, and a test that is used without its outcome.
        ("Nat.upTo", |it| descent(it)[1].uses.clear(), DOES_NOT_FOLLOW),
        ("Nat.upTo", |it| lemma(it).relation.guard = None, "a relation needs one proof for each case"),
        ("Nat.upTo", |it| lemma(it).relation.guard.as_mut().unwrap().position = 9, "there is no such position"),
        ("Nat.upTo", |it| it.steps.retain(|step| !matches!(step, Step::Chain { .. })), "a cycle is left"),
    ];
    for (index, (method, damage, fault)) in cases.into_iter().enumerate() {
        let mut certificate = found(ENDING, method);
        assert_eq!(refusal(ENDING, method, certificate.clone()), None);
        damage(&mut certificate);
        assert_eq!(refusal(ENDING, method, certificate), Some(fault), "case {index}");
    }
}

#[test]
fn a_link_is_not_removed_without_a_contradiction() {
    let mut certificate = found(TECHNIQUES, "True.never");
    let link = with_group(TECHNIQUES, "True.never", |calls, group, effort| {
        *DependencyGraph::new(calls, group, &mut Bodies::new(calls.table), effort).unwrap().links().first().unwrap()
    });
    certificate.steps =
        vec![Step::Infeasible { link, norm: Norm::Size, proof: Proof { opposite: 1, uses: Vec::new() } }];
    assert_eq!(refusal(TECHNIQUES, "True.never", certificate), Some("an inequality does not follow"));
}

/// Changes one number in a certificate.
fn shake(certificate: &mut Certificate, rng: &mut fastrand::Rng) {
    let (mut forms, mut proofs) = (Vec::new(), Vec::new());
    let ids = Vec::from_iter(certificate.relations.keys().copied());
    for lemma in certificate.relations.values_mut() {
        forms.push(&mut lemma.relation.inequality);
        proofs.extend(&mut lemma.proofs);
    }
    for step in &mut certificate.steps {
        let Step::Rank(Ranking { measure: Measure::OfCalls(measure), descents, .. }) = step else { continue };
        forms.extend(measure.values_mut());
        proofs.extend(descents.values_mut().flat_map(|descent| match descent {
            Descent::NoLarger(proof) => vec![proof],
            Descent::Smaller { falls, is_not_negative } => vec![falls, is_not_negative],
        }));
    }
    let (form, proof) = (rng.choice(forms).unwrap(), rng.choice(proofs).unwrap());
    match rng.u8(..5) {
        0 => form.constant += rng.i64(-1..=1),
        1 => rng.choice(&mut form.factors).into_iter().for_each(|factor| *factor += rng.i64(-1..=1)),
        2 => proof.opposite = rng.u32(..3),
        3 => drop(proof.uses.pop()),
        _ => {
            proof.uses.push(Use { times: rng.u32(..3), premise: rng.usize(..2), relation: *rng.choice(&ids).unwrap() })
        }
    }
}

#[test]
fn no_certificate_near_a_good_one_passes_for_a_program_that_loops() {
    let slips = [
        ("Succ.div", "this.p.minus(by.p).div(by)", "this.minus(by.p).div(by)"),
        ("Succ.div", "this.p.from(m.pred())", "this.p.from(new Succ(m))"),
        ("Nat.upTo", "new Succ(from).upTo(end)", "from.upTo(end)"),
        ("Nat.upTo", "new Succ(from).upTo(end)", "new Succ(from).upTo(new Succ(end))"),
        ("Succ.gcd", "m.p.minus(n.p).gcd(n)", "m.minus(n.p).gcd(n)"),
        ("Cons.quicksort", "this.tail.notBelow(this.head).quicksort()", "this.notBelow(this.head).quicksort()"),
    ];
    let rng = &mut fastrand::Rng::with_seed(1);
    for (method, right, wrong) in slips {
        let good = found(ENDING, method);
        with_group(&ENDING.replace(right, wrong), method, |calls, group, effort| {
            for changes in (0..100).map(|round| round % 4) {
                let mut certificate = good.clone();
                (0..changes).for_each(|_| shake(&mut certificate, rng));
                assert!(matches!(check(calls, group, certificate, effort), Err(Failure::Refused(_))), "{wrong}");
            }
        });
    }
}
