//! What can be said of each method from its text alone: the parameters that it needs or ignores, and whether it ends.
//! A claim covers every closed call in which that body runs. Whatever is not proved is left out.

mod calls;
mod demand;
mod projections;
mod termination;

use std::{sync::Arc, time::Duration};

use self::{calls::Calls, demand::Demand, termination::Termination};
use crate::{
    approx::Verdict,
    machine::{Deadline, Limit, Limits, clock::Instant},
    program::{
        Program,
        table::{Method, MethodId},
    },
    syntax::source::{Place, Span},
    term::assignment::Assignment,
};

/// What [`Program::analyse`] has proved of one method declaration.
///
/// ```
/// # use pfj_machine::*;
/// let program = Program::parse("class N { N p  N pick(N a, N b) { this.p.pick(a, b.p) } }  class Z extends N { N pick(N a, N b) { a } }")?;
/// let pick = &program.analyse(&Limits::default())[0];
/// assert_eq!((&*pick.method, &pick.needs, &pick.ignores), ("N.pick", &vec!["a".into()], &vec!["b".into()]));
/// assert!(pick.terminates == Verdict::Yes && pick.reason.contains("`this.p` is smaller than `this`"));
/// # Ok::<(), Diagnostics>(())
/// ```
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Claims {
    /// The declaration, as `C.m`.
    pub method: String,
    /// Where its name is declared.
    pub place: Option<Place>,
    /// With Ω for one of these parameters, the call has no head normal form.
    pub needs: Vec<String>,
    /// With Ω for one of these, the call has the same value to every depth, stuck subterms aside.
    pub ignores: Vec<String>,
    /// Yes if `strict` ends, on a value or stuck, whenever the receiver and the arguments are finite values. No if it never does.
    pub terminates: Verdict,
    /// Why, in a sentence: what shrinks, how a call loops, or the cycle of calls on which nothing is known to shrink.
    pub reason: String,
    /// A call on finite values that runs this body and never ends under `strict`, if one was found. [`Program::term`] reads it.
    pub loops_on: Option<String>,
    /// The whole proof that a recursive method ends, from [`Program::analyse_with_proofs`]. Methods that call each other share
    /// one. It takes for granted the other methods that they call, which have proofs of their own.
    pub proof: Option<Arc<str>>,
    /// The limit that ended the analysis itself: that of structural recursion, or of what is needed and ignored. An interrupt
    /// is given here whatever it ended.
    pub limit: Option<Limit>,
    /// The limit that ended one of the further searches: for a proof, for a loop, or for what is needed through fields. They
    /// are extra work, so what they leave is an ordinary unknown.
    pub search_cut_short: Option<Limit>,
    pub(crate) span: Span,
}

/// How much of the analysis is wanted.
#[derive(Clone, Copy)]
pub(crate) enum Wanted<'a> {
    Claims,
    ClaimsAndProofs,
    /// What is cheap of every method, and what searches can add in this time about some of them.
    QuickAnswer {
        methods: &'a [MethodId],
        search_time: Duration,
    },
}

pub(crate) fn analyse(program: &Program, limits: &Limits, wanted: Wanted) -> Vec<Claims> {
    if program.assignment() == Assignment::InPlace {
        return Vec::new();
    }
    let (start, scope, calls) = (Instant::now(), &*program.scope, Calls::new(&program.scope.table));
    let mut demands = demand::analyse(&calls, Deadline::new(limits, start));
    let mut termination = Termination::new(scope, &calls, limits, start);
    let (search_limits, search_start, is_wanted) = match wanted {
        Wanted::QuickAnswer { methods, search_time } => {
            (limits.clone().time(search_time), Instant::now(), calls.groups_reached_from(methods))
        }
        Wanted::Claims | Wanted::ClaimsAndProofs => (limits.clone(), start, vec![true; calls.groups.len()]),
    };
    let needs_cut_short =
        projections::add_needs(&calls, &mut demands, &is_wanted, Deadline::new(&search_limits, search_start));
    termination.search(&search_limits, search_start, |group| is_wanted[group]);
    let proofs: Vec<Option<Arc<str>>> = match wanted {
        Wanted::ClaimsAndProofs => {
            (0..calls.groups.len()).map(|it| Some(termination.proof(it)?.join("\n").into())).collect()
        }
        Wanted::Claims | Wanted::QuickAnswer { .. } => vec![None; calls.groups.len()],
    };
    let places =
        scope.sources.places(&Vec::<Span>::from_iter(scope.table.methods().iter().map(|method| method.name_span)));
    let claims = |((method, Demand { needs, uses, limit: unfinished, .. }), place): ((&Method, &Demand), _)| {
        let name = |variable: usize| method.variables[variable].name.clone();
        let ending = termination.ending(method, &demands);
        let search_cut_short = ending.cut_short.or(needs_cut_short[method.id.0 as usize]);
        Claims {
            method: scope.table.method_name(method),
            place,
            needs: needs[0].iter().map(|&variable| name(variable)).collect(),
            ignores: (1..uses.len()).filter(|&variable| !uses[variable]).map(name).collect(),
            terminates: ending.verdict,
            reason: ending.reason,
            loops_on: ending.loops_on,
            proof: proofs[calls.group_of[method.id.0 as usize]].clone().filter(|_| ending.verdict == Verdict::Yes),
            limit: search_cut_short.filter(|&limit| limit == Limit::Interrupt).or(ending.limit).or(*unfinished),
            search_cut_short,
            span: method.name_span,
        }
    };
    let mut all: Vec<_> = scope.table.methods().iter().zip(&demands).zip(places).map(claims).collect();
    all.sort_by_key(|claims| claims.span);
    all
}
