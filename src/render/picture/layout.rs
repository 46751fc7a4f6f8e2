//! Where a scene's boxes and edges go. The boxes are measured here, so Graphviz never has to guess at a font.

use super::scene::{Node, Scene};
use crate::render::{
    graphviz::{Digraph, Graphviz, LayoutError, attributes, effort},
    markup::text_width,
};

pub(super) const TITLE_SIZE: f64 = 13.0;
pub(super) const NAME_SIZE: f64 = 11.0;
pub(super) const LEAF_SIZE: f64 = 12.0;
pub(super) const TITLE_HEIGHT: f64 = 26.0;
const POINTS_PER_INCH: f64 = 72.0;

pub(crate) type Point = (f64, f64);

/// A box's size, and the widths of its ports.
pub(super) struct Frame {
    pub(super) width: f64,
    pub(super) height: f64,
    pub(super) cells: Vec<f64>,
}

impl Frame {
    pub(super) fn of(node: &Node) -> Frame {
        let leaves = || node.ports.iter().map(|port| port.inline.as_ref().map(|(leaf, _)| text_width(leaf, LEAF_SIZE)));
        let needed: Vec<_> = node
            .ports
            .iter()
            .zip(leaves())
            .map(|(port, leaf)| text_width(&port.name, NAME_SIZE).max(leaf.unwrap_or(0.0)) + 14.0)
            .collect();
        let title = (text_width(&node.title, TITLE_SIZE) + 24.0).max(68.0);
        let spare = (title - needed.iter().sum::<f64>()).max(0.0) / needed.len().max(1) as f64;
        // Even widths keep every centre on a whole point.
        let even = |width: f64| (width / 2.0).ceil() * 2.0;
        let cells: Vec<_> = needed.iter().map(|width| even(width + spare)).collect();
        let ports = if leaves().any(|leaf| leaf.is_some()) { 36.0 } else { 20.0 * cells.len().min(1) as f64 };
        Frame {
            width: if cells.is_empty() { even(title) } else { cells.iter().sum() },
            height: TITLE_HEIGHT + ports,
            cells,
        }
    }
}

/// The origin is the top centre of the root, and y grows downwards.
pub(super) struct Layout {
    pub(super) frames: Vec<Frame>,
    /// The top centre of each box.
    pub(super) anchors: Vec<Point>,
    /// Each edge as a start and then cubic Bézier segments.
    pub(super) routes: Vec<Vec<Point>>,
}

impl Layout {
    pub(super) fn new(scene: &Scene, graphviz: Graphviz) -> Result<Layout, LayoutError> {
        let frames: Vec<_> = scene.nodes.iter().map(Frame::of).collect();
        let plain = graphviz.run(&skeleton(scene, &frames), "plain")?;
        read(scene, frames, &plain).ok_or_else(|| LayoutError("Graphviz left out a node or an edge".into()))
    }
}

fn skeleton(scene: &Scene, frames: &[Frame]) -> String {
    let effort = effort(frames.len());
    let mut graph = Digraph::new(
        attributes(&format!("nodesep=0.5 ranksep=0.5{effort}")),
        attributes("shape=plain"),
        attributes("arrowhead=none"),
    );
    for (index, Frame { width, height, cells }) in frames.iter().enumerate() {
        let cell =
            |(port, width)| format!(r#"<td port="p{port}" fixedsize="true" width="{width}" height="{height}"></td>"#);
        let cells: String =
            if cells.is_empty() { cell((0, width)) } else { cells.iter().enumerate().map(cell).collect() };
        graph.node(
            &format!("b{index}"),
            attributes("")
                .label(&format!(r#"<table border="0" cellspacing="0" cellpadding="0"><tr>{cells}</tr></table>"#)),
        );
    }
    for (index, edge) in scene.edges.iter().enumerate() {
        // The colour is the one attribute that plain output gives back, so it carries the edge's number.
        let number = attributes(&format!("color=#{index:06x}"));
        graph.edge(&format!("b{}", edge.from), edge.port.or(Some(0)), &format!("b{}", edge.to), number);
    }
    graph.print("skeleton")
}

fn read(scene: &Scene, frames: Vec<Frame>, plain: &str) -> Option<Layout> {
    let (mut anchors, mut routes) = (vec![None; frames.len()], vec![None; scene.edges.len()]);
    let point = |words: &[&str]| {
        Some((
            words.first()?.parse::<f64>().ok()? * POINTS_PER_INCH,
            words.get(1)?.parse::<f64>().ok()? * -POINTS_PER_INCH,
        ))
    };
    // A long line may be continued after a backslash, and a label may hold line breaks.
    for line in plain.replace("\\\n", "").lines() {
        match &line.split_whitespace().collect::<Vec<_>>()[..] {
            ["node", name, rest @ ..] => {
                let (index, (x, y)) = (name.strip_prefix('b')?.parse::<usize>().ok()?, point(rest)?);
                *anchors.get_mut(index)? = Some((x, y - frames[index].height / 2.0));
            }
            ["edge", _, _, _, points @ .., _, colour] => {
                let index = usize::from_str_radix(colour.trim_matches(['"', '#']), 16).ok()?;
                *routes.get_mut(index)? =
                    points.chunks(2).map(point).collect::<Option<Vec<_>>>().filter(|points| points.len() >= 4);
            }
            _ => {}
        }
    }
    let origin = anchors[0]?;
    let shift = |(x, y): Point| ((x - origin.0).round() + 0.0, (y - origin.1).round() + 0.0);
    let anchors: Vec<_> = anchors.into_iter().map(|anchor| anchor.map(shift)).collect::<Option<_>>()?;
    let route = |(edge, route): (&super::scene::Edge, Option<Vec<Point>>)| {
        let (frame, (x, y), end) = (&frames[edge.from], anchors[edge.from], anchors[edge.to]);
        let before: f64 = frame.cells.iter().take(edge.port.unwrap_or(0)).sum();
        let start = (
            x - frame.width / 2.0 + before + frame.cells.get(edge.port.unwrap_or(0)).unwrap_or(&frame.width) / 2.0,
            y + frame.height,
        );
        // Graphviz now and then fails to route an edge; a plain curve is better than none.
        let middle = ((start.1 + end.1) / 2.0).round();
        let mut points = route.map_or(vec![start, (start.0, middle), (end.0, middle), end], |route| {
            route.into_iter().map(shift).collect()
        });
        let last = points.len() - 1;
        (points[0], points[last]) = (start, end);
        points
    };
    let routes = scene.edges.iter().zip(routes).map(route).collect();
    Some(Layout { frames, anchors, routes })
}
