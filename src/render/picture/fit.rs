//! Folding a picture until it fits, so that its text need never shrink.

use super::{Picture, Sketcher, drawing::Drawing, fold::Detail, frame::Shape, marks::Marks};
use crate::{machine::Snapshot, render::graphviz::LayoutError};

/// The size that a graph may have, at its natural scale.
#[derive(Debug, Clone, Copy, serde::Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(crate) struct Room {
    pub(crate) width: f64,
    pub(crate) height: f64,
}

/// The most ports that a box may have, and the most columns for a name or a value.
#[derive(Clone, Copy)]
struct Narrowing {
    ports: usize,
    columns: usize,
}

const fn narrowing(ports: usize, columns: usize) -> Narrowing {
    Narrowing { ports, columns }
}

/// These leave most boxes as they are.
const GENTLE: [Narrowing; 2] = [narrowing(8, 22), narrowing(5, 16)];
/// At the last of these, only two boxes are left.
const HARSH: [Narrowing; 4] = [narrowing(5, 16), narrowing(3, 10), narrowing(2, 6), narrowing(1, 6)];
/// A slide is narrowed harshly before it gives up more boxes than leave this many.
const FEW_ON_A_SLIDE: usize = 6;
/// A page keeps this many boxes even if they do not fit, since its view can move.
const FEW_ON_A_PAGE: usize = 12;
/// While a page's picture is being fitted, a fold counts no more nodes than this.
const COUNTED: usize = 10_000;
/// A pane that is at least this wide, and wider than it is high, gets flat boxes.
const WIDE_PANE: f64 = 560.0;

impl Room {
    pub(super) fn holds(self, drawing: &Drawing) -> bool {
        let bounds = drawing.bounds();
        bounds.width() <= self.width && bounds.height() <= self.height
    }
}

impl Narrowing {
    fn of(self, whole: Detail, boxes: usize) -> Detail {
        Detail { boxes, ports: self.ports, columns: self.columns, ..whole }
    }
}

/// Ever less detail than `whole`, which gave `first`, down to `least` boxes.
fn gently_less<'a>(whole: Detail<'a>, first: &Drawing, least: usize) -> impl Iterator<Item = Detail<'a>> + use<'a> {
    let counts = std::iter::successors(Some(first.scene.nodes.len()), |boxes| Some(boxes * 6 / 7));
    counts.take_while(move |&boxes| boxes >= least).flat_map(move |boxes| GENTLE.map(|it| it.of(whole, boxes)))
}

impl Picture {
    /// The most detailed picture whose graph fits, however little that leaves.
    pub(crate) fn for_slide(
        &self,
        snapshot: &Snapshot,
        previous: Option<&Drawing>,
        room: Room,
    ) -> Result<Drawing, LayoutError> {
        let (marks, whole) = (Marks::new(snapshot, self.approximant), Detail { chain: 2, ..self.detail() });
        let sketcher = Sketcher::new(self, snapshot, &marks, previous, Shape::Tall, Some(room));
        // While there is room, each node of a chain has its own box. Then long chains are joined, and then all.
        for chain in [usize::MAX, self.detail().chain] {
            let sketch = sketcher.sketch(Detail { chain, ..whole });
            if sketch.scene.hidden == 0
                && let Some(placed) = self.placed_within(&sketch, room)?
            {
                return Ok(placed);
            }
        }
        let mut last = sketcher.sketch(whole);
        let harshly_less = HARSH.into_iter().flat_map(|it| [it.of(whole, FEW_ON_A_SLIDE), it.of(whole, 0)]);
        for detail in gently_less(whole, &last, FEW_ON_A_SLIDE).chain(harshly_less) {
            if let Some(placed) = self.placed_within(&last, room)? {
                return Ok(placed);
            }
            last = sketcher.sketch(detail);
        }
        self.placed(last)
    }

    fn placed_within(&self, sketch: &Drawing, room: Room) -> Result<Option<Drawing>, LayoutError> {
        let placed = room.holds(sketch).then(|| self.placed(sketch.clone())).transpose()?;
        Ok(placed.filter(|placed| room.holds(placed)))
    }

    /// The picture for a pane of the playground, with the folds and values that have these identities `opened`.
    pub(crate) fn for_page(
        &self,
        snapshot: &Snapshot,
        previous: Option<&Drawing>,
        room: Option<Room>,
        opened: &[u64],
    ) -> Drawing {
        let is_wide = room.is_some_and(|room| room.width >= WIDE_PANE.max(room.height));
        let marks = Marks::new(snapshot, self.approximant);
        let sketcher =
            Sketcher::new(self, snapshot, &marks, previous, if is_wide { Shape::Flat } else { Shape::Tall }, room);
        let is_large = marks.term.graph_size() > COUNTED;
        let mut detail = Detail { counted: if is_large { COUNTED } else { usize::MAX }, ..self.detail() };
        let mut drawing = sketcher.sketch(detail);
        for less in gently_less(detail, &drawing, FEW_ON_A_PAGE) {
            if room.is_none_or(|room| room.holds(&drawing)) {
                break;
            }
            (detail, drawing) = (less, sketcher.sketch(less));
        }
        if opened.is_empty() && !is_large {
            drawing
        } else {
            sketcher.sketch(Detail { opened, counted: usize::MAX, ..detail })
        }
    }
}
