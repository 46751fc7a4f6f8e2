//! A step in words, for the player and for slides: the rule in a sentence, the term, and the place in the source.

use crate::{
    machine::{Snapshot, Status},
    program::Term,
    rules::{Redex, step::Step, stuck},
    syntax::{diagnostic::listed, source::Span},
    term::{
        assignment::Assignment,
        graph::{Head, NodeId},
        print::{Labels, Piece, Style},
    },
    words::counted,
};

/// Where the next step, or what is stuck, is written.
pub(crate) struct Site {
    /// The redex's member or cast.
    pub(crate) redex: Option<Span>,
    /// The method that the step runs, or else stands in.
    pub(crate) method: Option<Span>,
}

pub(crate) fn site(snapshot: &Snapshot) -> Site {
    let (term, step) = (&snapshot.term, snapshot.next_step());
    let redex = step.map(|step| step.site).or_else(|| Some(term.graph.span(stuck::first(term)?)));
    let method = step.and_then(|step| step.method()).or_else(|| term.table().method_at(redex?));
    Site { redex, method: method.map(|method| method.span) }
}

/// Writes a term with its sharing, under the labels that its picture has, and never without the marked node.
pub(crate) struct Wording<'a> {
    term: &'a Term,
    labels: Labels,
    /// From the root to the marked node.
    way: Vec<NodeId>,
}

impl<'a> Wording<'a> {
    /// The picture has given the nodes that are `labelled` the numbers from 1.
    pub(crate) fn new(term: &'a Term, mark: Option<NodeId>, labelled: &[NodeId]) -> Self {
        Self {
            term,
            labels: Labels::new(term.printer(), labelled),
            way: mark.map(|mark| term.graph.way_to(mark)).unwrap_or_default(),
        }
    }

    /// The term within the style's budget. If that would leave the mark out, it is the largest part around the mark
    /// that does not, between two `…`.
    pub(crate) fn pieces(&self, style: Style) -> Vec<Piece<'a>> {
        let (root, style) = (self.term.graph.root(), Style { shared: true, mark: self.way.last().copied(), ..style });
        let nearer =
            std::iter::successors(Some(self.way.len().min(64)), |above| above.checked_sub(1).map(|it| it * 3 / 4));
        let tops = [root].into_iter().chain(nearer.filter_map(|above| self.way.iter().rev().nth(above).copied()));
        let mut pieces = Vec::new();
        for top in tops {
            pieces.clear();
            self.term.printer().labelled(top, style, Some(&self.labels), &mut |piece| pieces.push(piece));
            if pieces.contains(&Piece::MarkStart) {
                return if top == root { pieces } else { between_dots(pieces) };
            }
        }
        pieces
    }
}

/// A part of a term, with `…` at each end that does not have one already.
fn between_dots(mut pieces: Vec<Piece>) -> Vec<Piece> {
    let is_dots = |piece: Option<&Piece>| piece == Some(&Piece::Text("…"));
    let mut texts = pieces.iter().filter(|piece| matches!(piece, Piece::Text(_) | Piece::Shared(_)));
    let (starts_elided, ends_elided) = (is_dots(texts.next()), is_dots(texts.next_back()));
    pieces.splice(..0, (!starts_elided).then_some(Piece::Text("… ")));
    pieces.extend((!ends_elided).then_some(Piece::Text(" …")));
    pieces
}

/// The next step in plain words or, for a state of the machine, the transition that led to it. Names stand between backticks.
pub(crate) fn sentence(snapshot: &Snapshot) -> String {
    match snapshot.state() {
        Some(state) if snapshot.end.is_some() => format!("{} {}", state.sentence(), what_comes_next(snapshot)),
        Some(state) => state.sentence(),
        None => what_comes_next(snapshot),
    }
}

fn what_comes_next(snapshot: &Snapshot) -> String {
    let term = &snapshot.term;
    let Some((redex, step)) = &snapshot.next else {
        return match (snapshot.end, term.why_stuck()) {
            (Some(Status::Head), _) => "The term is a head normal form, so the run stops here.".into(),
            (_, Some(stuck)) => format!("The run is stuck on a {}.", stuck.message()),
            _ if term.book().is_some() && term.scope.variables.is_empty() => "The term is a value.".into(),
            _ => "No redex is left: this is the normal form.".into(),
        };
    };
    let what = what_it_does(step);
    match term.graph.uses()[redex.index()] {
        uses @ 2.. => format!("{what}; it is shared, so this one step serves {}.", counted(uses, "use")),
        _ => format!("{what}."),
    }
}

/// A step in a sentence, without its full stop.
pub(super) fn what_it_does(step: &Step) -> String {
    let table = step.table();
    match step.redex {
        Redex::Invoke { .. } => {
            let variables = step.method().into_iter().flat_map(|method| &method.variables);
            let names = listed(variables.map(|variable| format!("`{}`", variable.name)));
            let names = names.rsplit_once(", ").map_or(names.clone(), |(first, last)| format!("{first} and {last}"));
            format!("The call becomes the body of `{}`, with {names} filled in", step.member())
        }
        Redex::Field { class, name } => {
            let (class, name) = (table.class_name(class), table.text(name));
            format!("The access becomes what the `{class}` object holds in its field `{name}`")
        }
        Redex::Assign { class, name } => {
            let (class, name) = (table.class_name(class), table.text(name));
            match table.dialect.assignment {
                Assignment::Copy => {
                    format!("The assignment becomes a copy of the `{class}` object with a new `{name}`")
                }
                Assignment::InPlace => format!(
                    "The assignment changes `{name}` in the `{class}` object itself, for all who refer to it, and gives that object"
                ),
            }
        }
        Redex::Cast => {
            let (Head::Cast(target), Head::New(class)) = (step.head, step.receiver) else {
                return "The cast falls away, since `null` has every class".into();
            };
            let reason = match (table.class_name(class), table.class_name(target)) {
                (class, target) if class == target => format!("the object was made by `new {class}`"),
                (class, target) => format!("the object's class `{class}` is a subclass of `{target}`"),
            };
            format!("The cast succeeds and falls away, since {reason}")
        }
        Redex::Omega => "Nothing is known of Ω, so whatever is done to it is Ω too".into(),
    }
}
