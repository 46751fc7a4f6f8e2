//! Boxes and arrows as SVG. It uses only attributes, no style sheet, so that slide programs draw it as browsers do.
//! Nothing in it refers to anything else, not even an arrow to its head, so any number of pictures can share a page.

use super::{
    frame::{Cell, Frame, LEAF_SIZE, NAME_SIZE, STUB_HEIGHT, Shape, TITLE_HEIGHT, TITLE_SIZE},
    layout::{Layout, Point},
    marks::{Cover, Kind},
    scene::{Node, Scene, Stroke},
};
use crate::render::markup::{
    BOLD, CENTRED, Colour, FOG, GREEN, GREEN_TINT, INK, MUTED, PAPER, PURPLE, escape, text, text_width,
};

/// A box or an arrow. The player moves these from step to step.
pub(crate) struct Item {
    pub(crate) key: String,
    /// For a box, its elements around its anchor; for an arrow, the attributes of its path.
    pub(crate) markup: String,
    /// The same for the fog beneath it, if the approximant covers it.
    pub(crate) fog: Option<String>,
    /// A box's anchor, or an arrow's route.
    pub(crate) points: Vec<Point>,
}

/// A small label in a filled pill, centred on a point.
pub(super) fn badge((x, y): Point, colour: Colour, word: &str) -> String {
    let width = (text_width(word, NAME_SIZE) + 9.0).round().max(16.0);
    let pill = format!(
        r#"<rect x="{}" y="{}" width="{width}" height="16" rx="8" fill="{colour}"/>"#,
        x - width / 2.0,
        y - 8.0
    );
    pill + &text((x, y + 4.0), NAME_SIZE, PAPER, &format!("{CENTRED}{BOLD}"), word)
}

/// What lies behind a field that has just been overwritten.
pub(super) fn written(left: f64, top: f64, width: f64, height: f64) -> String {
    format!(
        r#"<rect x="{left}" y="{top}" width="{width}" height="{height}" rx="4" fill="{GREEN_TINT}" stroke="{GREEN}" stroke-width="2"/>"#
    )
}

/// A port's name, and its value or its stub.
fn port(node: &Node, frame: &Frame, cell: &Cell) -> String {
    let (Cell { port, centre: x, width, stub, name_width }, height) = (cell, frame.height);
    let (port, x) = (&node.ports[*port], *x);
    let name = match frame.shape {
        Shape::Tall => (x, TITLE_HEIGHT + 14.0),
        Shape::Flat if port.inline.is_some() => (x - width / 2.0 + name_width / 2.0 + 2.0, 17.0),
        Shape::Flat => (x, 17.0),
    };
    let mut out = if port.is_written {
        let top = if frame.shape == Shape::Tall { TITLE_HEIGHT } else { 0.0 };
        written(x - width / 2.0 + 1.0, top + 1.0, width - 2.0, height - top - 2.0)
            + &text(name, NAME_SIZE, INK, &format!("{CENTRED}{BOLD}"), &port.name)
    } else {
        text(name, NAME_SIZE, MUTED, CENTRED, &port.name)
    };
    if let Some(inline) = &port.inline {
        let [left, top, width, _] = frame.value_area(cell);
        let x = left + width / 2.0;
        if let Some(sign) = inline.change.sign() {
            let (left, top, width) = (left + 2.0, top + 2.0, width - 4.0);
            out += &format!(r#"<rect x="{left}" y="{top}" width="{width}" height="15" rx="3" fill="{GREEN_TINT}"/>"#);
            out += &badge((x, height + 5.0), GREEN, sign);
        }
        out += &text((x, top + 13.0), LEAF_SIZE, INK, CENTRED, &inline.text);
    }
    if let Some(label) = stub {
        let (colour, pen) = Stroke::Shared.pen();
        out += &format!(r#"<path d="M{x} {height}v8" stroke="{colour}" stroke-width="{pen}"/>"#);
        out += &badge((x, height + STUB_HEIGHT - 9.0), colour, label);
    }
    out
}

fn title(node: &Node, x: f64) -> String {
    let weight = if matches!(node.kind, Kind::Fold | Kind::Value) { "" } else { BOLD };
    let label = node.label.as_ref().map(|label| format!(r#"<tspan fill="{PURPLE}"{BOLD}>{label}</tspan> "#));
    let words = label.unwrap_or_default() + &escape(&node.title);
    format!(r#"<text x="{x}" y="17.5" font-size="{TITLE_SIZE}" fill="{INK}"{CENTRED}{weight}>{words}</text>"#)
}

/// The tint behind the title of a box with ports, and the lines between its parts.
fn partitions(frame: &Frame, outline: Colour, tint: Colour) -> String {
    let (Frame { width, height, cells, .. }, left) = (frame, -frame.width / 2.0);
    let rules = |cells: &[Cell], top: f64| -> String {
        cells.iter().map(|cell| format!("M{} {top}V{height}", cell.centre - cell.width / 2.0)).collect()
    };
    let (tinted, lines) = match frame.shape {
        Shape::Tall => (
            format!("M{left} {TITLE_HEIGHT}V6q0-6 6-6h{}q6 0 6 6V{TITLE_HEIGHT}z", width - 12.0),
            format!("M{left} {TITLE_HEIGHT}h{width}{}", rules(&cells[1..], TITLE_HEIGHT)),
        ),
        Shape::Flat => {
            let end = frame.title_end();
            (format!("M{end} 0H{}q-6 0-6 6v{}q0 6 6 6H{end}z", left + 6.0, height - 12.0), rules(cells, 0.0))
        }
    };
    format!(
        r#"<path d="{tinted}" fill="{tint}"/><path d="{lines}" fill="none" stroke="{outline}" stroke-opacity=".45"/>"#
    )
}

fn node(node: &Node, frame: &Frame) -> String {
    let &Frame { width, height, ref cells, .. } = frame;
    let ((outline, tint), left) = (node.kind.colours(), -width / 2.0);
    let rectangle = |paint: String| format!(r#"<rect x="{left}" width="{width}" height="{height}" rx="6" {paint}/>"#);
    let mut out = rectangle(format!(r#"fill="{}""#, if cells.is_empty() { tint } else { PAPER }));
    out.extend((!cells.is_empty()).then(|| partitions(frame, outline, tint)));
    let pen = match node.kind {
        Kind::Next | Kind::Stuck => r#"stroke-width="2.8""#,
        Kind::Fold => r#"stroke-dasharray="4 3""#,
        Kind::Object | Kind::Value | Kind::Other => r#"stroke-width="1.2""#,
    };
    out += &rectangle(format!(r#"fill="none" stroke="{outline}" {pen}"#));
    out += &title(node, (left + frame.title_end()) / 2.0);
    out.extend(cells.iter().map(|cell| port(node, frame, cell)));
    out.extend(node.kind.tag().map(|tag| badge((-left - 8.0, -5.0), outline, tag)));
    out.extend(node.change.sign().map(|sign| badge((left, 0.0), GREEN, sign)));
    out.extend((node.cover == Cover::Omega).then(|| badge((left - 3.0, TITLE_HEIGHT), MUTED, "Ω")));
    out
}

fn fog(frame: &Frame) -> String {
    let (width, height) = (frame.width + 28.0, frame.reach() + 24.0);
    format!(r#"<rect x="{}" y="-12" width="{width}" height="{height}" rx="16" fill="{FOG}"/>"#, -width / 2.0)
}

fn pen(stroke: Stroke) -> String {
    let (colour, width) = stroke.pen();
    let dashes = if stroke == Stroke::Bridge { r#" stroke-dasharray="5 4""# } else { "" };
    format!(r#"fill="none" stroke="{colour}" stroke-width="{width}"{dashes}"#)
}

/// The head of an arrow, in the colour of its `pen`. It points down into the top of a box or, if the arrow ends level, into
/// its side. `viz/stage.js` draws the same.
fn arrowhead(before: Point, (x, y): Point, pen: &str) -> String {
    let colour = pen.split("stroke=\"").nth(1).and_then(|rest| rest.split('"').next()).unwrap_or_default();
    let shape = match before {
        (from, level) if level == y && from < x => "M0-3.5v7L8 0z",
        (from, level) if level == y && from > x => "M0-3.5v7L-8 0z",
        _ => "M-4-1h8L0 8z",
    };
    format!("<path transform=\"translate({x} {y})\" d=\"{shape}\" fill=\"{colour}\"/>\n")
}

/// The arrows, and then the boxes in the order of the scene.
pub(super) fn items(scene: &Scene, layout: &Layout) -> Vec<Item> {
    let mut items = Vec::new();
    for (edge, route) in scene.edges.iter().zip(&layout.routes).filter(|(_, route)| !route.is_empty()) {
        let (from, to) = (&scene.nodes[edge.from], &scene.nodes[edge.to]);
        let is_covered = from.cover != Cover::None && to.cover != Cover::None;
        let port = if edge.stroke == Stroke::Bridge { "bridge".into() } else { format!("p{}", edge.port) };
        items.push(Item {
            key: format!("n{}-{port}", from.id),
            markup: pen(edge.stroke),
            fog: is_covered.then(|| format!(r#"fill="none" stroke="{FOG}" stroke-width="24""#)),
            points: route.clone(),
        });
    }
    for ((shown, frame), &anchor) in scene.nodes.iter().zip(&layout.frames).zip(&layout.anchors) {
        let fog = (shown.cover != Cover::None).then(|| fog(frame));
        items.push(Item { key: format!("n{}", shown.id), markup: node(shown, frame), fog, points: vec![anchor] });
    }
    items
}

/// The items as elements, over their fog. Their ids start with `prefix`.
pub(crate) fn elements(items: &[Item], prefix: &str) -> String {
    let element = |item: &Item, markup: &str, id: &str| match &item.points[..] {
        [(x, y)] => format!("<g{id} transform=\"translate({x} {y})\">{markup}</g>\n"),
        points => {
            let numbers: Vec<_> = points.iter().map(|(x, y)| format!("{x} {y}")).collect();
            format!("<path{id} d=\"M{}C{}\" {markup}/>\n", numbers[0], numbers[1..].join(" "))
        }
    };
    let fog = items.iter().filter_map(|item| Some(element(item, item.fog.as_ref()?, "")));
    let drawn = |item: &Item| {
        let head =
            if let [.., before, end] = item.points[..] { arrowhead(before, end, &item.markup) } else { String::new() };
        element(item, &item.markup, &format!(r#" id="{prefix}{}""#, item.key)) + &head
    };
    fog.chain(items.iter().map(drawn)).collect()
}
