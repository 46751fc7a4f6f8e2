//! A picture that has been laid out, and the page around it.

use super::{
    caption::Caption,
    dot, key,
    layout::Layout,
    machine::Overlay,
    marks::Kind,
    scene::{Edge, Scene, Stroke},
    svg::{self, Item},
};
use crate::{
    render::markup::{self, BOLD, INK, MUTED, text, text_width},
    term::graph::NodeId,
};

const MARGIN: f64 = 18.0;
/// How far marks and fog reach beyond a box.
const HALO: f64 = 15.0;
const LINE_HEIGHT: f64 = 18.0;
/// The room for the word before a line of the caption.
const WORD: f64 = 54.0;

/// What follows the opening and the elements.
pub(crate) const CLOSING: &str = "</g>\n</svg>\n";

/// A [`Picture`](crate::Picture) of one step that has been laid out.
///
/// It can be written, added to a [`Player`](crate::Player), or given to the next step's picture to keep nodes in order.
///
/// ```
/// # use pfj_machine::*;
/// let mut drawings = Vec::new();
/// for snapshot in Trace::new(&Example::named("pair").unwrap().program().mains()[0], Strategy::Lazy, &Limits::default()) {
///     drawings.push(Picture::default().draw(&snapshot, drawings.last())?);
/// }
/// let sizes: Vec<_> = Drawing::pages(&drawings).map(|svg| svg.lines().next().unwrap().to_string()).collect();
/// assert!(sizes.len() > 1 && sizes.iter().all(|size| *size == sizes[0]));
/// # Ok::<(), LayoutError>(())
/// ```
#[derive(Debug, Clone)]
pub struct Drawing {
    pub(crate) scene: Scene,
    pub(super) layout: Layout,
    pub(crate) caption: Caption,
    /// Whether its nodes are those of the approximant, and not of the term.
    pub(super) is_approximant: bool,
    /// If it shows a state of the machine.
    pub(super) machine: Option<Overlay>,
}

/// The extent of a graph.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Bounds {
    pub(crate) left: f64,
    pub(crate) top: f64,
    pub(crate) right: f64,
    pub(crate) bottom: f64,
}

impl Bounds {
    pub(crate) fn width(self) -> f64 {
        self.right - self.left
    }

    pub(crate) fn height(self) -> f64 {
        self.bottom - self.top
    }

    pub(crate) fn union(self, other: Bounds) -> Bounds {
        let (left, top) = (self.left.min(other.left), self.top.min(other.top));
        Bounds { left, top, right: self.right.max(other.right), bottom: self.bottom.max(other.bottom) }
    }
}

/// A part of a picture that stands for a node of the term: a box, or a value in a port.
pub(crate) struct Spot {
    /// The identity of the box.
    pub(crate) owner: u64,
    pub(crate) node: NodeId,
    pub(crate) can_open: bool,
    /// Its left, top, width and height, from the box's anchor.
    pub(crate) area: [f64; 4],
}

/// The page that holds any of some drawings: caption, graph and key.
struct Page {
    graph: Bounds,
    /// The width inside the margins.
    inner: f64,
    graph_top: f64,
    key: String,
    key_rows: usize,
}

impl Page {
    fn of(drawings: &[Drawing]) -> Page {
        let graph = drawings.iter().map(Drawing::bounds).reduce(Bounds::union).unwrap_or_default();
        let captions = || drawings.iter().map(|drawing| &drawing.caption);
        let lines = captions().flat_map(|caption| &caption.lines).map(|(_, line)| WORD + text_width(line, 12.0));
        let inner = captions()
            .map(|caption| text_width(&caption.title, 15.0))
            .chain(lines)
            .fold(graph.width(), f64::max)
            .ceil();
        let graph_top =
            MARGIN + 30.0 + LINE_HEIGHT * captions().map(|caption| caption.lines.len()).max().unwrap_or(0) as f64;
        let (key, key_rows) = key::rows(&key::entries(|test| drawings.iter().any(test)), inner);
        Page { graph, inner, graph_top, key, key_rows }
    }

    /// The document up to the items, with the caption and the key.
    fn opening(&self, caption: &Caption) -> String {
        let mut words = text((MARGIN, MARGIN + 12.0), 15.0, INK, BOLD, &caption.title);
        for (number, (word, line)) in (1..).zip(&caption.lines) {
            let y = MARGIN + 14.0 + LINE_HEIGHT * f64::from(number);
            words += &(text((MARGIN, y), 12.0, MUTED, "", word) + &text((MARGIN + WORD, y), 12.0, INK, "", line));
        }
        let graph_bottom = self.graph_top + self.graph.height();
        let (width, height) =
            (self.inner + 2.0 * MARGIN, graph_bottom + self.key_rows as f64 * key::ROW_HEIGHT + MARGIN);
        format!(
            "{}\n{words}<g transform=\"translate({MARGIN} {graph_bottom})\">{}</g>\n<g transform=\"translate({} {})\">\n",
            markup::document(width, height, &caption.title, ""),
            self.key,
            ((width - self.graph.left - self.graph.right) / 2.0).round(),
            self.graph_top - self.graph.top,
        )
    }

    fn with(&self, drawing: &Drawing) -> String {
        self.opening(&drawing.caption) + &svg::elements(&drawing.items(), "") + CLOSING
    }
}

impl Drawing {
    /// The SVG document, just as large as it needs to be.
    pub fn svg(&self) -> String {
        Page::of(std::slice::from_ref(self)).with(self)
    }

    /// SVG documents that all have one size, one scale and one origin, so that a box which stays does so on the page.
    pub fn pages(drawings: &[Drawing]) -> impl ExactSizeIterator<Item = String> {
        let page = Page::of(drawings);
        drawings.iter().map(move |drawing| page.with(drawing))
    }

    /// The same boxes, arrows and stubs in Graphviz's DOT language.
    pub fn dot(&self) -> String {
        dot::write(self)
    }

    pub(crate) fn items(&self) -> Vec<Item> {
        let mut items = svg::items(&self.scene, &self.layout);
        self.machine.iter().for_each(|machine| machine.add_to(&mut items, &self.layout));
        items
    }

    /// Each box comes before the values in it.
    pub(crate) fn spots(&self) -> impl Iterator<Item = Spot> {
        self.scene.nodes.iter().zip(&self.layout.frames).flat_map(|(shown, frame)| {
            let area = [-frame.width / 2.0, 0.0, frame.width, frame.height];
            let values = frame.cells.iter().filter_map(move |cell| {
                let inline = shown.ports[cell.port].inline.as_ref()?;
                let area = frame.value_area(cell);
                Some(Spot { owner: shown.id, node: inline.node?, can_open: inline.is_abridged, area })
            });
            [Spot { owner: shown.id, node: shown.node, can_open: shown.is_abridged, area }].into_iter().chain(values)
        })
    }

    /// What comes before the items in [`Drawing::svg`].
    pub(crate) fn opening(&self) -> String {
        Page::of(std::slice::from_ref(self)).opening(&self.caption)
    }

    /// The nodes of the term that have a label here, from `#1` on.
    pub(crate) fn labelled(&self) -> &[NodeId] {
        if self.is_approximant { &[] } else { &self.scene.labelled }
    }

    pub(crate) fn bounds(&self) -> Bounds {
        let boxes = (0..self.scene.nodes.len()).map(|node| self.box_bounds(node));
        let arrows = self.layout.routes.iter().flatten().copied().map(halo);
        boxes.chain(arrows).chain(self.machine.iter().map(Overlay::bounds)).fold(self.box_bounds(0), Bounds::union)
    }

    /// Puts the machine's column beside the graph as that is now.
    pub(super) fn place_machine(&mut self, previous: Option<&Drawing>) {
        let Some(mut machine) = self.machine.take() else { return };
        let boxes = (0..self.scene.nodes.len()).map(|node| self.box_bounds(node));
        let arrows =
            self.layout.routes.iter().filter_map(|route| route.iter().copied().map(halo).reduce(Bounds::union));
        machine.place(&Vec::from_iter(boxes.chain(arrows)), previous.and_then(|drawing| drawing.machine.as_ref()));
        self.machine = Some(machine);
    }

    /// What a view must show first, and then what it should: the next redex, and that with its receiver. Where there is no
    /// redex, a stuck box or the root stands in for it. For the machine they are its focus, and that with its stack.
    pub(crate) fn focus(&self) -> [Bounds; 2] {
        if let Some(machine) = &self.machine {
            let focus = self.box_bounds(machine.focus.shown);
            return [focus, focus.union(machine.bounds())];
        }
        let of_kind = |kind| self.scene.nodes.iter().position(|node| node.kind == kind);
        let centre = of_kind(Kind::Next).or_else(|| of_kind(Kind::Stuck)).unwrap_or(0);
        let is_to_receiver = |edge: &&Edge| edge.from == centre && edge.port == 0 && edge.stroke != Stroke::Bridge;
        let receiver = self.scene.edges.iter().find(is_to_receiver).map_or(centre, |edge| edge.to);
        [self.box_bounds(centre), self.box_bounds(centre).union(self.box_bounds(receiver))]
    }

    fn box_bounds(&self, node: usize) -> Bounds {
        let (frame, (x, y)) = (&self.layout.frames[node], self.layout.anchors[node]);
        halo((x - frame.width / 2.0, y)).union(halo((x + frame.width / 2.0, y + frame.reach())))
    }
}

fn halo((x, y): (f64, f64)) -> Bounds {
    Bounds { left: x - HALO, top: y - HALO, right: x + HALO, bottom: y + HALO }
}
