//! A laid-out scene as SVG. It uses only attributes, no style sheet, so that slide programs draw it as browsers do.

use super::{
    layout::{Frame, LEAF_SIZE, Layout, NAME_SIZE, Point, TITLE_HEIGHT, TITLE_SIZE},
    scene::{Change, Kind, Node, Scene, Stroke},
};
use crate::render::markup::{
    Colour, FOG, GREEN, GREEN_TINT, INK, MONOSPACE, MUTED, PAPER, SIGNATURE, escape, text_width,
};

const MARGIN: f64 = 18.0;
/// How far marks and fog reach beyond a box.
const HALO: f64 = 20.0;
const LINE_HEIGHT: f64 = 18.0;
const ARROW: f64 = 8.0;

/// A box or an edge. The player moves these from step to step.
#[derive(Debug, Clone)]
pub(crate) struct Item {
    pub(crate) key: String,
    /// For a box, its elements around its anchor; for an edge, the attributes of its path.
    pub(crate) markup: String,
    /// The same for the fog beneath it, if the approximant covers it.
    pub(crate) fog: Option<String>,
    /// A box's anchor, or an edge's route.
    pub(crate) points: Vec<Point>,
}

/// A [`Picture`](crate::Picture) of one step that has been laid out, ready to be written or added to a
/// [`Player`](crate::Player).
///
/// ```
/// # use pfj_machine::*;
/// let snapshot = Trace::new(&Program::parse("null")?.mains()[0], Strategy::Lazy, &Limits::default()).next().unwrap();
/// # #[cfg(feature = "layout")]
/// assert!(Picture::default().draw(&snapshot).unwrap().svg().contains("the normal form"));
/// # Ok::<(), Diagnostics>(())
/// ```
#[derive(Debug, Clone)]
pub struct Drawing {
    pub(crate) items: Vec<Item>,
    /// The left, top, right and bottom of the graph.
    pub(crate) bounds: [f64; 4],
    /// The document up to the items, with the caption and the key.
    pub(crate) opening: String,
}

pub(crate) const CLOSING: &str = "</g>\n</svg>\n";

fn text(x: f64, y: f64, size: f64, colour: Colour, extra: &str, content: &str) -> String {
    format!(r#"<text x="{x}" y="{y}" font-size="{size}" fill="{colour}"{extra}>{}</text>"#, escape(content))
}

const CENTRED: &str = r#" text-anchor="middle""#;
const BOLD: &str = r#" font-weight="bold""#;

/// A small label in a filled pill, centred on a point.
fn badge((x, y): Point, colour: Colour, word: &str) -> String {
    let width = (text_width(word, 11.0) + 9.0).round().max(16.0);
    let pill = format!(
        r#"<rect x="{}" y="{}" width="{width}" height="16" rx="8" fill="{colour}"/>"#,
        x - width / 2.0,
        y - 8.0
    );
    pill + &text(x, y + 4.0, 11.0, PAPER, &format!("{CENTRED}{BOLD}"), word)
}

fn node(node: &Node, &Frame { width, height, ref cells }: &Frame) -> String {
    let ((outline, tint), left) = (node.kind.colours(), -width / 2.0);
    let rectangle =
        |height: f64, paint: String| format!(r#"<rect x="{left}" width="{width}" height="{height}" rx="6" {paint}/>"#);
    let mut out = rectangle(height, format!(r#"fill="{}""#, if cells.is_empty() { tint } else { PAPER }));
    if !cells.is_empty() {
        out += &format!(
            r#"<path d="M{left} {TITLE_HEIGHT}V6q0-6 6-6h{}q6 0 6 6V{TITLE_HEIGHT}z" fill="{tint}"/>"#,
            width - 12.0
        );
    }
    let (mut x, mut rules, mut labels) = (left, String::new(), String::new());
    for (port, cell) in node.ports.iter().zip(cells) {
        rules +=
            &if x == left { format!("M{x} {TITLE_HEIGHT}h{width}") } else { format!("M{x} {TITLE_HEIGHT}V{height}") };
        labels += &text(x + cell / 2.0, TITLE_HEIGHT + 14.0, NAME_SIZE, MUTED, CENTRED, &port.name);
        if let Some((leaf, change)) = &port.inline {
            if let Some(sign) = change.sign() {
                out += &format!(
                    r#"<rect x="{}" y="{}" width="{}" height="15" rx="3" fill="{GREEN_TINT}"/>"#,
                    x + 4.0,
                    height - 18.0,
                    cell - 8.0
                );
                labels += &badge((x + cell / 2.0, height + 5.0), GREEN, sign);
            }
            labels += &text(x + cell / 2.0, height - 7.0, LEAF_SIZE, INK, CENTRED, leaf);
        }
        x += cell;
    }
    out.extend(
        (!rules.is_empty())
            .then(|| format!(r#"<path d="{rules}" fill="none" stroke="{outline}" stroke-opacity=".45"/>"#)),
    );
    let pen = match node.kind {
        Kind::Next | Kind::Stuck => r#"stroke-width="2.8""#,
        Kind::Fold => r#"stroke-dasharray="4 3""#,
        Kind::Object | Kind::Other => r#"stroke-width="1.2""#,
    };
    out += &rectangle(height, format!(r#"fill="none" stroke="{outline}" {pen}"#));
    out += &text(
        0.0,
        17.5,
        TITLE_SIZE,
        INK,
        &format!("{CENTRED}{}", if node.kind == Kind::Fold { "" } else { BOLD }),
        &node.title,
    );
    out += &labels;
    out.extend(node.kind.tag().map(|tag| badge((-left - 3.0, -3.0), outline, tag)));
    out.extend(node.change.sign().map(|sign| badge((left, 0.0), GREEN, sign)));
    out.extend(node.is_omega.then(|| badge((left - 3.0, TITLE_HEIGHT), MUTED, "Ω")));
    out
}

fn fog(Frame { width, height, .. }: &Frame) -> String {
    format!(
        r#"<rect x="{}" y="-14" width="{}" height="{}" rx="18" fill="{FOG}"/>"#,
        -width / 2.0 - 16.0,
        width + 32.0,
        height + 28.0
    )
}

fn pen(stroke: Stroke) -> String {
    let (colour, width) = stroke.pen();
    let dashes = if stroke == Stroke::Bridge { r#" stroke-dasharray="5 4""# } else { "" };
    format!(r#"fill="none" stroke="{colour}" stroke-width="{width}"{dashes} marker-end="url(#arrow{})""#, stroke as u8)
}

/// The arrowheads. Each points straight down, into the top of a box.
pub(crate) fn definitions() -> String {
    let marker = |stroke: Stroke| {
        let size = r#"markerUnits="userSpaceOnUse" markerWidth="10" markerHeight="10" refX="5" refY="1""#;
        format!(
            r#"<marker id="arrow{}" {size}><path d="M1 0h8L5 9z" fill="{}"/></marker>"#,
            stroke as u8,
            stroke.pen().0
        )
    };
    format!("<defs>{}</defs>", Stroke::ALL.map(marker).concat())
}

/// The entries of the key: a sample that is centred on the origin, its width, and its meaning.
pub(crate) fn key(scene: Option<&Scene>) -> Vec<(String, f64, &'static str)> {
    let has = |test: &dyn Fn(&Scene) -> bool| scene.is_none_or(test);
    let kind = |kind: Kind, meaning| {
        let sample = badge((0.0, 0.0), kind.colours().0, kind.tag().unwrap_or_default());
        has(&|scene| scene.nodes.iter().any(|node| node.kind == kind)).then_some((sample, 42.0, meaning))
    };
    let change = |change: Change, meaning| {
        let sample = badge((0.0, 0.0), GREEN, change.sign().unwrap_or_default());
        has(&|scene| scene.changes().any(|other| other == change)).then_some((sample, 16.0, meaning))
    };
    let (colour, width) = Stroke::Shared.pen();
    let shared = format!(r#"<path d="M-11 0h22" stroke="{colour}" stroke-width="{width}"/>"#);
    let omega = format!(
        r#"<rect x="-17" y="-10" width="34" height="20" rx="10" fill="{FOG}"/>{}"#,
        badge((-7.0, 0.0), MUTED, "Ω")
    );
    let entries = [
        kind(Kind::Next, "redex"),
        kind(Kind::Stuck, "no rule applies"),
        change(Change::Made, "just made"),
        change(Change::Result, "last result"),
        has(&|scene| scene.edges.iter().any(|edge| edge.stroke == Stroke::Shared)).then_some((shared, 22.0, "shared")),
        has(&|scene| scene.nodes.iter().any(|node| node.is_omega)).then_some((omega, 34.0, "covered by Ω")),
    ];
    entries.into_iter().flatten().collect()
}

impl Drawing {
    pub(super) fn new(scene: &Scene, layout: &Layout) -> Drawing {
        let mut items = Vec::new();
        for (edge, route) in scene.edges.iter().zip(&layout.routes) {
            let (from, to) = (&scene.nodes[edge.from], &scene.nodes[edge.to]);
            let mut points = route.clone();
            // The line stops where the arrowhead starts, and meets it from above.
            if let [.., control, end] = &mut points[..] {
                end.1 -= ARROW;
                *control = (end.0, control.1.min(end.1 - 10.0));
            }
            let fog =
                (from.is_covered && to.is_covered).then(|| format!(r#"fill="none" stroke="{FOG}" stroke-width="26""#));
            let key = format!("{}-{}", from.id, edge.port.map_or("bridge".into(), |port| format!("p{port}")));
            items.push(Item { key, markup: pen(edge.stroke), fog, points });
        }
        let mut corners: Vec<_> = layout.routes.concat();
        for ((shown, frame), &(x, y)) in scene.nodes.iter().zip(&layout.frames).zip(&layout.anchors) {
            items.push(Item {
                key: shown.id.clone(),
                markup: node(shown, frame),
                fog: shown.is_covered.then(|| fog(frame)),
                points: vec![(x, y)],
            });
            corners.extend([(x - frame.width / 2.0, y), (x + frame.width / 2.0, y + frame.height)]);
        }
        let grow = |[left, top, right, bottom]: [f64; 4], &(x, y): &Point| {
            [left.min(x - HALO), top.min(y - HALO), right.max(x + HALO), bottom.max(y + HALO)]
        };
        let bounds = corners.iter().fold([0.0; 4], grow);
        Drawing { items, bounds, opening: opening(scene, bounds) }
    }

    /// The SVG document.
    pub fn svg(&self) -> String {
        let element = |item: &Item, markup: &str, id: &str| match &item.points[..] {
            [(x, y)] => format!("<g{id} transform=\"translate({x} {y})\">{markup}</g>\n"),
            points => {
                let numbers: Vec<_> = points.iter().map(|(x, y)| format!("{x} {y}")).collect();
                format!("<path{id} d=\"M{}C{}\" {markup}/>\n", numbers[0], numbers[1..].join(" "))
            }
        };
        let fog = self.items.iter().filter_map(|item| Some(element(item, item.fog.as_ref()?, "")));
        let items = self.items.iter().map(|item| element(item, &item.markup, &format!(r#" id="{}""#, item.key)));
        [self.opening.clone()].into_iter().chain(fog).chain(items).chain([CLOSING.into()]).collect()
    }
}

fn opening(scene: &Scene, [left, top, right, bottom]: [f64; 4]) -> String {
    const WORD: f64 = 54.0;
    let caption = &scene.caption;
    let mut words = text(MARGIN, MARGIN + 12.0, 15.0, INK, BOLD, &caption.title);
    let (mut y, mut inner) = (MARGIN + 14.0, (right - left).max(text_width(&caption.title, 15.0)));
    for (word, line) in &caption.lines {
        y += LINE_HEIGHT;
        words += &(text(MARGIN, y, 12.0, MUTED, "", word) + &text(MARGIN + WORD, y, 12.0, INK, "", line));
        inner = inner.max(WORD + text_width(line, 12.0)).ceil();
    }
    let graph_top = y + 14.0;
    let (mut x, mut y) = (0.0, graph_top + bottom - top);
    for (sample, width, meaning) in key(Some(scene)) {
        let length = (width + 6.0 + text_width(meaning, 11.0)).ceil();
        if x == 0.0 || x + length > inner {
            (x, y) = (0.0, y + 24.0);
        }
        words += &format!(r#"<g transform="translate({} {})">{sample}</g>"#, MARGIN + x + width / 2.0, y - 4.0);
        words += &text(MARGIN + x + width + 6.0, y, 11.0, MUTED, "", meaning);
        x += length + 16.0;
    }
    let (width, height) = (inner + 2.0 * MARGIN, y + MARGIN);
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\" font-family=\"{MONOSPACE}\" role=\"img\">\n\
         <!-- {SIGNATURE} -->\n<title>{}</title>\n{}\n<rect width=\"{width}\" height=\"{height}\" fill=\"{PAPER}\"/>\n{words}\n<g transform=\"translate({} {})\">\n",
        escape(&caption.title),
        definitions(),
        ((width - left - right) / 2.0).round(),
        graph_top - top,
    )
}
