//! One step for the page: what the player shows, and how its boxes, its term and the source belong together.

use hashbrown::HashMap;
use serde_json::{Value, json};

use super::{document::CheckedDocument, stepper::strategies};
use crate::{
    machine::Snapshot,
    render::{
        narration::{self, Wording},
        picture::drawing::Drawing,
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

pub(super) fn frame(snapshot: &Snapshot, drawing: &Drawing, checked: &CheckedDocument, style: Style) -> Value {
    let (term, mut strings, mut mentioned) = (&snapshot.term, Strings::default(), Mentioned::default());
    let mut frame = player::frame(snapshot, drawing, &mut strings);
    let spot = |spot: crate::render::picture::drawing::Spot| json!({ "key": format!("n{}", spot.owner), "node": mentioned.number(spot.node), "opens": spot.can_open, "area": spot.area });
    frame["spots"] = drawing.spots().map(spot).collect();
    frame["term"] = pieces(snapshot, drawing, style, &mut mentioned);
    let redexes: HashMap<_, _> = term
        .redexes()
        .zip(0..)
        .map(|(redex, number)| (redex.id(), number))
        .filter(|(node, _)| mentioned.numbers.contains_key(node))
        .collect();
    let range = |span| checked.range(&term.scope.sources, span);
    let node = |&node: &NodeId| {
        // An object does not remember where it was made, so it points at its class.
        let span = if let Head::New(class) = term.graph.head(node) {
            term.table().class(class).span
        } else {
            term.graph.span(node)
        };
        json!({
            "id": snapshot.ids[node.index()],
            "range": range(span),
            "redex": redexes.get(&node).copied(),
            "step": term.step_at(node).map(|step| step.to_string()),
            "isNext": snapshot.redex() == Some(node),
        })
    };
    frame["nodes"] = mentioned.nodes.iter().map(node).collect();
    let site = narration::site(snapshot);
    (frame["site"], frame["method"]) = (json!(site.redex.and_then(range)), json!(site.method.and_then(range)));
    frame["approximant"] = term.approximant().show(style.max_nodes(APPROXIMANT_NODES)).into();
    frame["strategies"] = strategies(term).iter().map(|strategy| strategy.name()).collect();
    (frame["strategy"], frame["dot"]) = (snapshot.strategy.name().into(), drawing.dot().into());
    (frame["strings"], frame["closing"]) = (strings.into_vec().into(), crate::render::picture::drawing::CLOSING.into());
    frame
}

/// The term as a flat list: text, a node's number where it starts, and `null` where it ends.
fn pieces(snapshot: &Snapshot, drawing: &Drawing, style: Style, mentioned: &mut Mentioned) -> Value {
    let mut list = Vec::new();
    for piece in Wording::new(&snapshot.term, snapshot.redex(), drawing.labelled())
        .pieces(Style { nodes: true, ..style.max_nodes(TERM_NODES) })
    {
        match (piece, list.last_mut()) {
            (Piece::NodeStart(node), _) => list.push(mentioned.number(node).into()),
            (Piece::NodeEnd, _) => list.push(Value::Null),
            (Piece::MarkStart | Piece::MarkEnd, _) => {}
            (_, Some(Value::String(text))) => piece.write(text),
            _ => {
                let mut text = String::new();
                piece.write(&mut text);
                list.push(text.into());
            }
        }
    }
    list.into()
}
