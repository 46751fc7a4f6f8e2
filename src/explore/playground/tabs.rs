//! The questions about a whole expression: its approximant, a derivation, all its reductions, how their cost grows, and the analyses.

use std::collections::{BTreeMap, VecDeque};

use serde::Deserialize;

use super::{
    OrRefusal, Refusal,
    document::{CheckedDocument, LISTED_METHODS},
    replies::{
        AnalysesReply, ApproximantReply, DerivationReply, DerivationStep, FigureReply, MethodClaims, PathsReply,
        RouteKey, SliceReply,
    },
    stepper::strategies,
    stopped,
};
use crate::{
    analysis::{
        comparison::Run,
        growth::{Growth, Measure},
        methods::Claims,
    },
    machine::{Limit, Limits, Options, Status, Strategy, clock::Instant, paths::Paths},
    predicate::{Predicate, derivation::Derivation, system::System},
    program::{Program, Term},
    render::{
        self,
        graphviz::Graphviz,
        markup::strategy_colour,
        picture::fit::Room,
        proof::{Outline, tree::ProofTree},
    },
    search::question::{self, Answer, Question, Unanswered},
    syntax::source::Source,
    term::{graph::Head, print::Style},
    words::{counted, grouped},
};

/// These questions are asked as a slider moves or a tab opens, so they give up sooner than a run does.
const APPROXIMANT_STEPS: u64 = 50_000_000;
const SEARCH_STEPS: u64 = 1_000_000;
const GROWTH_STEPS: u64 = 2_000_000;
const MAX_SIZES: u64 = 100;
const PATHS_TERMS: usize = 40;
/// How many steps of a derivation one reply holds.
const DERIVATION_STEPS: usize = 150;
/// Enough for the textbook cases. The predicates of a real run would fill the page.
const BRIEF_PREDICATE_BYTES: usize = 40;

pub(super) fn at_most(limits: &Limits, steps: u64) -> Limits {
    limits.clone().steps(limits.steps.min(steps))
}

pub(super) fn options_for(strategies: &[Strategy]) -> Vec<Options> {
    strategies.iter().map(|&strategy| strategy.into()).collect()
}

pub(super) fn approximant(main: &Term, depth: u64, style: Style, limits: &Limits) -> ApproximantReply {
    let limits = at_most(limits, APPROXIMANT_STEPS);
    let found = main.approximate(depth, &limits);
    let mut notes: Vec<_> =
        found.gaps().take(10).map(|gap| format!("Ω at {} {}.", gap.path(), gap.describe(style))).collect();
    notes.extend(
        (found.cut_count() > 0)
            .then(|| format!("{} Ω at the cut: a greater depth shows more.", grouped(found.cut_count()))),
    );
    notes.push(match found.limit() {
        None => format!("Exact to depth {}, in {}.", grouped(depth), counted(found.steps(), "step")),
        Some(limit) => format!("Not exact. {}", stopped(limit, &limits)),
    });
    let chain: Vec<_> = found.chain(&limits).take(40).map(|term| term.show(style.max_nodes(60))).collect();
    ApproximantReply { approximant: found.term().show(style.max_nodes(2_000)), notes, chain }
}

#[derive(Debug, Deserialize, PartialEq)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(super) struct PredicateQuestion {
    /// If it is blank, a predicate is inferred.
    goal: String,
    depth: u64,
    system: String,
}

/// A search that has ended. It is kept, since the page fetches a large derivation in parts.
#[derive(Debug)]
pub(super) struct DerivationSearch {
    question: PredicateQuestion,
    answer: Answer,
    limits: Limits,
}

impl DerivationSearch {
    pub(super) fn new(
        main: &Term,
        question: PredicateQuestion,
        limits: &Limits,
    ) -> Result<DerivationSearch, Unanswered> {
        let asked = match question.goal.trim() {
            "" => Question::infer(question.depth),
            goal => Question::goal(Predicate::from_source(Source::new("goal", goal))?),
        };
        let limits = at_most(limits, SEARCH_STEPS);
        let system = System::named(&question.system).unwrap_or_default();
        let answer = question::derive(main, &asked.system(system), &limits)?;
        Ok(DerivationSearch { question, answer, limits })
    }

    pub(super) fn answers(&self, question: &PredicateQuestion) -> bool {
        self.question == *question && !matches!(self.answer.limit, Some(Limit::Interrupt | Limit::Time))
    }

    pub(super) fn reply(&self, checked: &CheckedDocument, from: Option<usize>, style: Style) -> DerivationReply {
        let Answer { verdict, class, predicate, derivation, approximant, reason, limit, .. } = &self.answer;
        DerivationReply {
            verdict: verdict.to_string(),
            class: class.clone(),
            predicate: predicate.as_ref().map(|predicate| predicate.store.show(predicate.root, 4_000)),
            reason: reason.as_ref().map(|reason| checked.message(reason)),
            is_due_to_languages: self.answer.is_due_to_languages && self.answer.system == System::Paper,
            caveat: self.answer.system.caveat(),
            limit: limit.map(|limit| stopped(limit, &self.limits)),
            approximant: approximant.as_ref().map(|(term, _)| term.show(style.max_nodes(200))),
            root: derivation.as_ref().map(|derivation| derivation.root),
            steps: derivation.as_ref().map(|derivation| steps(derivation, from.unwrap_or(derivation.root), style)),
        }
    }
}

/// The steps nearest above `from`, by their numbers.
fn steps(derivation: &Derivation, from: usize, style: Style) -> BTreeMap<usize, DerivationStep> {
    let (outline, draft) = (Outline::default().style(style), &derivation.draft);
    let mut steps = BTreeMap::new();
    let mut pending = VecDeque::from([from]);
    while let Some(number) = pending.pop_front() {
        let Some(line) = draft.lines.get(number).filter(|_| !steps.contains_key(&number)) else { continue };
        let step = DerivationStep {
            rule: line.rule.name(),
            brief: draft.judgement(line.conclusion, style.brief(), BRIEF_PREDICATE_BYTES).plain(),
            judgement: ProofTree::judgement(derivation, number, outline).plain(),
            is_typing: line.conclusion.predicate.is_none(),
            premises: line.premises.to_vec(),
        };
        steps.insert(number, step);
        if number == from || steps.len() + pending.len() + line.premises.len() <= DERIVATION_STEPS {
            pending.extend(&line.premises);
        }
    }
    steps
}

pub(super) fn analyses(checked: &CheckedDocument, limits: &Limits) -> OrRefusal<AnalysesReply> {
    let program = checked.program()?;
    let method = |Claims { method, needs, ignores, terminates, reason, loops_on, span, .. }| MethodClaims {
        method,
        needs,
        ignores,
        terminates: terminates.to_string(),
        reason,
        loops_on,
        range: checked.range(&program.scope.sources, span),
    };
    let methods = program.analyse(&at_most(limits, SEARCH_STEPS)).into_iter().take(LISTED_METHODS).map(method);
    Ok(AnalysesReply { methods: methods.collect() })
}

pub(super) fn slice(checked: &CheckedDocument, depth: Option<u64>, limits: &Limits) -> SliceReply {
    let limits = at_most(limits, APPROXIMANT_STEPS);
    let unknown = |limit| {
        Refusal(format!("The slice is not known. {} If the result is endless, give a depth.", stopped(limit, &limits)))
    };
    let sliced = |main: &Term| {
        let slice = main.slice(depth, &limits).map_err(unknown)?;
        let dead = slice.spans.iter().filter_map(|&span| checked.range(&main.scope.sources, span)).collect();
        let words = why_all_is_dead(main, depth, &limits).unwrap_or_else(|| {
            format!(
                "The editor strikes out what the result does not need: {}.",
                counted(slice.spans.len(), "dead part")
            )
        });
        Ok(SliceReply { dead, slice: Some(slice.text()), words })
    };
    checked.main().and_then(sliced).unwrap_or_else(|Refusal(words)| SliceReply { dead: Vec::new(), slice: None, words })
}

/// An answer that is just Ω needs nothing at all.
fn why_all_is_dead(main: &Term, depth: Option<u64>, limits: &Limits) -> Option<String> {
    let cause = match depth {
        Some(0) => "at depth 0 nothing of the result is asked for".into(),
        _ => {
            let head = main.approximate(1, limits);
            let is_omega = head.term().graph.head(head.term().graph.root()) == Head::Omega;
            let gap = head.gaps().next().filter(|_| is_omega)?;
            format!("the main expression never gives a result. It {}", gap.describe(Style::default()))
        }
    };
    Some(format!("All is struck out as dead, because {cause}. So Ω would do as well."))
}

pub(super) fn paths(main: &Term, style: Style) -> OrRefusal<PathsReply> {
    let paths = Paths::new(main, &options_for(strategies(main)), PATHS_TERMS);
    let svg = paths.svg(style, Graphviz::default()).map_err(|error| Refusal(error.to_string()))?;
    let route = |(strategy, words)| RouteKey {
        letter: render::paths::letter(strategy),
        colour: strategy_colour(strategy).to_string(),
        words,
    };
    Ok(PathsReply {
        svg: svg[svg.find("<svg").unwrap_or(0)..].into(),
        title: render::paths::title(&paths),
        routes: render::paths::key(&paths).map(route).collect(),
    })
}

#[derive(Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(super) struct GrowthQuestion {
    expression: String,
    zero: String,
    succ: String,
    /// The sizes go from 1 to this.
    largest: u64,
    measure: String,
    /// The size of the pane, in pixels.
    room: Room,
}

pub(super) fn growth(program: &Program, question: &GrowthQuestion, limits: &Limits) -> OrRefusal<FigureReply> {
    let mut growth = Growth::new(Source::new("growth", &question.expression), &question.zero, &question.succ)?;
    let measure = match question.measure.as_str() {
        "allocated" => Measure::Allocated,
        "peak-live" => Measure::PeakLive,
        _ => Measure::Steps,
    };
    // Exact peaks take far longer than the runs do.
    let measured =
        |options: Options| if measure == Measure::PeakLive { options } else { options.measure_peak_up_to(0) };
    let (mut options, start) = (Vec::from_iter(options_for(Strategy::ALL).into_iter().map(measured)), Instant::now());
    let stride = question.largest.div_ceil(MAX_SIZES).clamp(1, u32::MAX.into()) as usize;
    for size in (1..=question.largest).step_by(stride) {
        if options.is_empty() || limits.expired(start).is_some() {
            break;
        }
        let runs =
            Run::compare(&growth.term(program, size)?, &options, &at_most(&limits.remaining(start), GROWTH_STEPS));
        growth.record(size, &runs);
        // A larger input would only reach the same limit.
        let has_ended = |run: &&Run| !matches!(run.status, Status::Limit(_));
        options.retain(|option| runs.iter().filter(has_ended).any(|run| run.strategy == option.strategy));
    }
    Ok(FigureReply { svg: growth.plot_within(measure, question.room) })
}
