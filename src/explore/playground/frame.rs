//! One step for the page: what the player shows, and how its boxes, its term and the source belong together.

use hashbrown::HashMap;

use super::{
    document::CheckedDocument,
    replies::{LiveFrame, PictureSpot, Position, TermNode, TermPiece},
    stepper::strategies,
};
use crate::{
    machine::Snapshot,
    render::{
        narration::{self, Wording},
        picture::drawing::{CLOSING, Drawing, Spot},
        player::{self, Strings},
    },
    term::{
        graph::{Head, NodeId},
        print::{Piece, Style},
    },
};

/// How many nodes of the term, and of its approximant, are written.
const TERM_NODES: usize = 400;
const APPROXIMANT_NODES: usize = 60;

/// The nodes that the page can point at, numbered as they are met.
#[derive(Default)]
struct Mentioned {
    nodes: Vec<NodeId>,
    numbers: HashMap<NodeId, usize>,
}

impl Mentioned {
    fn number(&mut self, node: NodeId) -> usize {
        *self.numbers.entry(node).or_insert_with(|| {
            self.nodes.push(node);
            self.nodes.len() - 1
        })
    }
}

pub(super) fn frame(
    snapshot: &Snapshot,
    position: Position,
    drawing: &Drawing,
    checked: &CheckedDocument,
    style: Style,
) -> LiveFrame {
    let term = &snapshot.term;
    let (mut strings, mut mentioned) = (Strings::default(), Mentioned::default());
    let picture = player::step_picture(snapshot, drawing, &mut strings);
    let spot = |spot: Spot| PictureSpot {
        key: format!("n{}", spot.owner),
        node: mentioned.number(spot.node),
        opens: spot.can_open,
        area: spot.area,
    };
    let spots = drawing.spots().map(spot).collect();
    let pieces = pieces(snapshot, drawing, style, &mut mentioned);
    let site = narration::site(snapshot);
    let range = |span| checked.range(&term.scope.sources, span);
    LiveFrame {
        picture,
        spots,
        term: pieces,
        nodes: nodes(snapshot, &mentioned, checked),
        site: site.redex.and_then(range),
        method: site.method.and_then(range),
        approximant: term.top_of_approximant(&term.covered()).show(style.max_nodes(APPROXIMANT_NODES)),
        strategies: strategies(term).iter().map(|strategy| strategy.name()).collect(),
        strategy: snapshot.strategy.name(),
        dot: drawing.dot(),
        strings: strings.into_vec(),
        closing: CLOSING,
        position,
        calls: None,
    }
}

fn nodes(snapshot: &Snapshot, mentioned: &Mentioned, checked: &CheckedDocument) -> Vec<TermNode> {
    let term = &snapshot.term;
    let redexes: HashMap<_, _> = term
        .redexes()
        .zip(0..)
        .map(|(redex, number)| (redex.id(), number))
        .filter(|(node, _)| mentioned.numbers.contains_key(node))
        .collect();
    let can_be_chosen = term.can_be_chosen();
    let is_wanted = |(node, _): &(NodeId, usize)| {
        term.graph.head(*node).has_receiver() && mentioned.numbers.contains_key(node) && can_be_chosen(*node)
    };
    let pending: HashMap<_, _> = term.graph.pre_order().into_iter().zip(0..).filter(is_wanted).collect();
    let node = |&node: &NodeId| {
        // An object does not remember where it was made, so it points at its class.
        let span = if let Head::New(class) = term.graph.head(node) {
            term.table().class(class).span
        } else {
            term.graph.span(node)
        };
        TermNode {
            id: snapshot.ids[node.index()],
            range: checked.range(&term.scope.sources, span),
            redex: redexes.get(&node).copied(),
            pending: pending.get(&node).copied(),
            step: term.step_at(node).map(|step| step.to_string()),
            is_next: snapshot.redex() == Some(node),
        }
    };
    mentioned.nodes.iter().map(node).collect()
}

fn pieces(snapshot: &Snapshot, drawing: &Drawing, style: Style, mentioned: &mut Mentioned) -> Vec<TermPiece> {
    let wording = Wording::new(&snapshot.term, snapshot.redex(), drawing.labelled());
    let mut list = Vec::new();
    for piece in wording.pieces(Style { nodes: true, ..style.max_nodes(TERM_NODES) }) {
        match (piece, list.last_mut()) {
            (Piece::NodeStart(node), _) => list.push(TermPiece::NodeStart(mentioned.number(node))),
            (Piece::NodeEnd, _) => list.push(TermPiece::NodeEnd),
            (Piece::MarkStart | Piece::MarkEnd, _) => {}
            (_, Some(TermPiece::Text(text))) => piece.write(text),
            _ => {
                let mut text = String::new();
                piece.write(&mut text);
                list.push(TermPiece::Text(text));
            }
        }
    }
    list
}
