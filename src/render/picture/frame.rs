//! The sizes of a box and its ports.

use super::scene::Node;
use crate::render::markup::text_width;

pub(super) const TITLE_SIZE: f64 = 13.0;
/// No text of a graph is smaller.
pub(crate) const NAME_SIZE: f64 = 11.0;
pub(super) const LEAF_SIZE: f64 = 12.0;
pub(super) const TITLE_HEIGHT: f64 = 26.0;
/// How far a stub hangs below its box.
pub(super) const STUB_HEIGHT: f64 = 24.0;

/// Where a box has its ports.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Shape {
    /// Under its title.
    Tall,
    /// Beside its title, in one row. That suits a wide pane, which has room for more levels of these.
    Flat,
}

#[derive(Debug, Clone)]
pub(super) struct Frame {
    pub(super) shape: Shape,
    pub(super) width: f64,
    pub(super) height: f64,
    /// From left to right.
    pub(super) cells: Vec<Cell>,
}

#[derive(Debug, Clone)]
pub(super) struct Cell {
    pub(super) port: usize,
    /// From the middle of the box.
    pub(super) centre: f64,
    pub(super) width: f64,
    /// The label of the shared box that the port leads to, if no arrow does.
    pub(super) stub: Option<String>,
    /// In a flat box, how much of its width goes to the port's name, before the value.
    pub(super) name_width: f64,
}

/// Even widths keep every centre on a whole point.
fn even(width: f64) -> f64 {
    (width / 2.0).ceil() * 2.0
}

impl Frame {
    /// `stubs` has an entry for each port.
    pub(super) fn new(node: &Node, shape: Shape, order: &[usize], stubs: &[Option<&str>]) -> Frame {
        let order = &order[..node.ports.len()];
        let name_width = |port: usize| text_width(&node.ports[port].name, NAME_SIZE);
        let needed = |&port: &usize| {
            let value = node.ports[port].inline.as_ref().map(|it| text_width(&it.text, LEAF_SIZE));
            let stub = stubs[port].map_or(0.0, |label| text_width(label, NAME_SIZE));
            let words = match shape {
                Shape::Tall => name_width(port).max(value.unwrap_or(0.0)),
                Shape::Flat => name_width(port) + value.map_or(0.0, |value| value + 8.0),
            };
            words.max(stub) + 14.0
        };
        let label = node.label.as_ref().map_or(0.0, |label| text_width(&format!("{label} "), TITLE_SIZE));
        let title = label + text_width(&node.title, TITLE_SIZE) + 24.0;
        // The title's width in the ports' row, and the width that they must fill.
        let (beside, least) = match shape {
            Shape::Flat if !order.is_empty() => (even(title - 4.0), 0.0),
            _ => (0.0, title.max(68.0)),
        };
        let spare = (least - order.iter().map(needed).sum::<f64>()).max(0.0) / order.len().max(1) as f64;
        let widths: Vec<_> = order.iter().map(|port| even(needed(port) + spare)).collect();
        let width = if widths.is_empty() { even(least) } else { beside + widths.iter().sum::<f64>() };
        let mut right = beside - width / 2.0;
        let cell = |(&port, width): (&usize, f64)| {
            right += width;
            let (stub, name_width) = (stubs[port].map(String::from), even(name_width(port) + 8.0));
            Cell { port, centre: right - width / 2.0, width, stub, name_width }
        };
        let below = match (shape, node.ports.iter().map(|port| port.inline.is_some()).max()) {
            (Shape::Tall, Some(true)) => 36.0,
            (Shape::Tall, Some(false)) => 20.0,
            _ => 0.0,
        };
        Frame { shape, width, height: TITLE_HEIGHT + below, cells: order.iter().zip(widths).map(cell).collect() }
    }

    /// Where the title's part of the box ends on the right, from the middle of the box.
    pub(super) fn title_end(&self) -> f64 {
        let first_port = self.cells.first().filter(|_| self.shape == Shape::Flat);
        first_port.map_or(self.width / 2.0, |cell| cell.centre - cell.width / 2.0)
    }

    /// The left, top, width and height of the place for a port's value.
    pub(super) fn value_area(&self, cell: &Cell) -> [f64; 4] {
        let left = cell.centre - cell.width / 2.0 + 2.0;
        match self.shape {
            Shape::Tall => [left, self.height - 20.0, cell.width - 4.0, 18.0],
            Shape::Flat => [left + cell.name_width - 2.0, 4.0, cell.width - cell.name_width - 2.0, 18.0],
        }
    }

    /// Where the edge from a port starts, from the middle of the box.
    pub(super) fn offset(&self, port: usize) -> f64 {
        self.cells.iter().find(|cell| cell.port == port).map_or(0.0, |cell| cell.centre)
    }

    /// The height with the stubs.
    pub(super) fn reach(&self) -> f64 {
        self.height + if self.cells.iter().any(|cell| cell.stub.is_some()) { STUB_HEIGHT } else { 0.0 }
    }
}
