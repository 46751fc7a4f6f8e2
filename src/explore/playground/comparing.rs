//! What each strategy makes of an expression or, in place, each kind of assignment.

use std::time::Duration;

use super::{
    OrRefusal,
    document::CheckedDocument,
    replies::{ComparisonReply, ComparisonRow, EditorMessage, GrowthSuggestion},
    stepper::strategies,
    stopped,
    tabs::options_for,
};
use crate::{
    analysis::comparison::{Agrees, Run},
    machine::{Limits, Options, Status},
    program::Term,
    syntax::diagnostic::{Message, Severity},
    term::{
        graph::{Head, NodeId},
        print::{Piece, Style},
    },
    words::grouped,
};

/// This is asked as a tab opens, so it gives up sooner than a run does.
const RUN_TIME: Duration = Duration::from_secs(1);

pub(super) fn reply(
    checked: &CheckedDocument,
    other: Option<&Term>,
    style: Style,
    limits: &Limits,
) -> OrRefusal<ComparisonReply> {
    let (main, limits) =
        (checked.main()?, limits.clone().time(limits.time.map_or(RUN_TIME, |time| time.min(RUN_TIME))));
    let is_in_place = main.is_in_place();
    let runs = |term: &Term| match is_in_place {
        true => Run::compare_assignments(term, Options::default(), &limits, |_, _| {}),
        false => Run::compare(term, &options_for(strategies(term)), &limits),
    };
    let row = |run: &Run| row(run, if is_in_place { run.assignment.name() } else { run.strategy.name() }, style);
    let (ours, theirs) = (runs(main), other.map(runs).unwrap_or_default());
    let (verdict, places) =
        if is_in_place { Some(verdict(checked, main, &ours, &limits)).unzip() } else { (None, None) };
    Ok(ComparisonReply {
        rows: ours.iter().map(row).collect(),
        others: theirs.iter().map(row).collect(),
        growth: suggestion(main),
        verdict,
        places: places.unwrap_or_default(),
    })
}

fn row(Run { status, stats, result, .. }: &Run, name: &'static str, style: Style) -> ComparisonRow {
    let (outcome, sign) = match status {
        Status::Limit(limit) => (format!("limit: {limit}"), "⊒ "),
        _ => (status.to_string(), ""),
    };
    let [steps, allocated] = [stats.steps, stats.allocated].map(grouped);
    let at_least = |count| format!("{}{}", if stats.are_peaks_exact { "" } else { "≥ " }, grouped(count));
    let (peak, stack) = (at_least(stats.peak_live), stats.peak_stack.map_or("-".into(), at_least));
    let result = format!("{sign}{}", result.show(style.max_nodes(12).shared(result.is_in_place())));
    ComparisonRow { strategy: name, outcome, steps, allocated, peak, stack, result }
}

/// Whether the two assignments agree, and if not, the read and the write that are to blame.
fn verdict(checked: &CheckedDocument, main: &Term, runs: &[Run], limits: &Limits) -> (String, Vec<EditorMessage>) {
    let words = match runs {
        [Run { agrees: Agrees::Yes, .. }, _] => return ("The two agree.".into(), Vec::new()),
        [Run { agrees: Agrees::No, .. }, _] => "The two disagree.",
        [_, _] => "It is not known whether the two agree.",
        _ => return ("The expression is cyclic, so it has no run by copy.".into(), Vec::new()),
    };
    match main.missed_write(limits) {
        Err(limit) => (format!("{words} No read has differed yet. {}", stopped(limit, limits)), Vec::new()),
        Ok(None) => (words.into(), Vec::new()),
        Ok(Some(missed)) => {
            let write =
                |(span, words): &(_, String)| Message::new(Severity::Note, *span, words).within(&main.scope.sources);
            let places =
                [missed.explanation.clone()].into_iter().chain(missed.explanation.other_places().iter().map(write));
            (words.into(), places.map(|place| checked.message(&place)).collect())
        }
    }
}

/// A way to grow the first input that looks like a number or a list: an object with an operand of its own class.
fn suggestion(main: &Term) -> Option<GrowthSuggestion> {
    let graph = &main.graph;
    let smaller = |node: NodeId| {
        let is_alike =
            |operand: &NodeId| matches!(graph.head(node), Head::New(_)) && graph.head(*operand) == graph.head(node);
        graph.operands(node).iter().position(is_alike)
    };
    let (input, slot) = graph
        .pre_order()
        .into_iter()
        .find_map(|node| Some((node, smaller(node)?)))
        .filter(|_| main.tree_size() < 2_000)?;
    let chain = std::iter::successors(Some(input), |&node| {
        (graph.head(node) == graph.head(input)).then(|| graph.operands(node)[slot])
    });
    // Marking a node keeps it out of a repeat, and shows where it is.
    let with_hole = |top: NodeId, hole: NodeId| {
        let (mut text, mut is_inside) = (String::new(), false);
        main.printer().pieces(top, Style::default().compact(true).mark(hole), &mut |piece| match piece {
            Piece::MarkStart => {
                is_inside = true;
                text.push('?');
            }
            Piece::MarkEnd => is_inside = false,
            _ if is_inside => {}
            _ => piece.write(&mut text),
        });
        text
    };
    let zero = main.printer().string(chain.last()?, Style::default().compact(true));
    Some(GrowthSuggestion {
        expression: with_hole(graph.root(), input),
        zero,
        succ: with_hole(input, graph.operands(input)[slot]),
    })
}
