//! Having a Graphviz place the boxes. They are measured here, so it never has to guess at a font.

use super::{
    frame::Frame,
    layout::{ARROW, Layout, Point},
    loops,
    scene::Scene,
};
use crate::render::graphviz::{Digraph, Graphviz, LayoutError, attributes, effort};

const POINTS_PER_INCH: f64 = 72.0;

/// Moves the boxes and the arrows of `layout`. Stubs stay stubs.
pub(super) fn place(scene: &Scene, layout: &mut Layout, graphviz: Graphviz) -> Result<(), LayoutError> {
    let loops = Vec::from_iter(loops::wanted(scene).into_iter().filter(|&edge| !layout.routes[edge].is_empty()));
    loops.iter().for_each(|&edge| layout.routes[edge].clear());
    let plain = graphviz.run(&skeleton(scene, layout), "plain")?;
    read(scene, layout, &plain).ok_or_else(|| LayoutError("Graphviz left out a node or an edge".into()))?;
    loops::route(scene, layout, &loops);
    Ok(())
}

fn skeleton(scene: &Scene, Layout { frames, routes, .. }: &Layout) -> String {
    let effort = effort(frames.len());
    let mut graph = Digraph::new(
        attributes(&format!("nodesep=0.5 ranksep=0.6{effort}")),
        attributes("shape=plain"),
        attributes("arrowhead=none"),
    );
    for (index, Frame { width, height, cells, .. }) in frames.iter().enumerate() {
        let cell =
            |(port, width)| format!(r#"<td port="p{port}" fixedsize="true" width="{width}" height="{height}"></td>"#);
        let cells: String = if cells.is_empty() {
            cell((0, *width))
        } else {
            cells.iter().map(|it| cell((it.port, it.width))).collect()
        };
        graph.node(
            &format!("b{index}"),
            attributes("")
                .label(&format!(r#"<table border="0" cellspacing="0" cellpadding="0"><tr>{cells}</tr></table>"#)),
        );
    }
    for (index, edge) in scene.edges.iter().enumerate().filter(|(index, _)| !routes[*index].is_empty()) {
        // The colour is the one attribute that plain output gives back, so it carries the edge's number.
        let number = attributes(&format!("color=#{index:06x}"));
        graph.edge(&format!("b{}", edge.from), Some(edge.port), &format!("b{}", edge.to), number);
    }
    graph.print("skeleton")
}

fn read(scene: &Scene, layout: &mut Layout, plain: &str) -> Option<()> {
    let (mut anchors, mut routes) = (vec![None; layout.frames.len()], vec![None; scene.edges.len()]);
    let point = |words: &[&str]| {
        let [x, y] = [0, 1].map(|index| words.get(index)?.parse::<f64>().ok());
        Some((x? * POINTS_PER_INCH, y? * -POINTS_PER_INCH))
    };
    // A long line may be continued after a backslash, and a label may hold line breaks.
    for line in plain.replace("\\\n", "").lines() {
        match &line.split_whitespace().collect::<Vec<_>>()[..] {
            ["node", name, rest @ ..] => {
                let (index, (x, y)) = (name.strip_prefix('b')?.parse::<usize>().ok()?, point(rest)?);
                *anchors.get_mut(index)? = Some((x, y - layout.frames.get(index)?.height / 2.0));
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
    layout.anchors = anchors.into_iter().map(|anchor| anchor.map(shift)).collect::<Option<_>>()?;
    for ((edge, points), route) in
        scene.edges.iter().zip(&mut layout.routes).zip(routes).filter(|((_, points), _)| !points.is_empty())
    {
        let (frame, (x, y), top) = (&layout.frames[edge.from], layout.anchors[edge.from], layout.anchors[edge.to]);
        let (start, end) = ((x + frame.offset(edge.port), y + frame.height), (top.0, top.1 - ARROW));
        // Graphviz now and then fails to route an edge; a plain curve is better than none.
        let middle = ((start.1 + end.1) / 2.0).round();
        *points = route.map_or(vec![start, (start.0, middle), (end.0, middle), end], |route| {
            route.into_iter().map(shift).collect()
        });
        // The line meets its arrowhead from above.
        if let [first, .., control, last] = &mut points[..] {
            (*first, *control, *last) = (start, (end.0, control.1.min(end.1 - 10.0)), end);
        }
    }
    Some(())
}
