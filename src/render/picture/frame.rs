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

#[derive(Debug, Clone)]
pub(super) struct Frame {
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
}

/// Even widths keep every centre on a whole point.
fn even(width: f64) -> f64 {
    (width / 2.0).ceil() * 2.0
}

impl Frame {
    /// `stubs` has an entry for each port.
    pub(super) fn new(node: &Node, order: &[usize], stubs: &[Option<&str>]) -> Frame {
        let order = &order[..node.ports.len()];
        let needed = |&port: &usize| {
            let inline = node.ports[port].inline.as_ref().map_or(0.0, |it| text_width(&it.text, LEAF_SIZE));
            let stub = stubs[port].map_or(0.0, |label| text_width(label, NAME_SIZE));
            text_width(&node.ports[port].name, NAME_SIZE).max(inline).max(stub) + 14.0
        };
        let label = node.label.as_ref().map_or(0.0, |label| text_width(&format!("{label} "), TITLE_SIZE));
        let title = (label + text_width(&node.title, TITLE_SIZE) + 24.0).max(68.0);
        let spare = (title - order.iter().map(needed).sum::<f64>()).max(0.0) / order.len().max(1) as f64;
        let widths: Vec<_> = order.iter().map(|port| even(needed(port) + spare)).collect();
        let width = if widths.is_empty() { even(title) } else { widths.iter().sum() };
        let mut right = -width / 2.0;
        let cell = |(&port, width): (&usize, f64)| {
            right += width;
            Cell { port, centre: right - width / 2.0, width, stub: stubs[port].map(String::from) }
        };
        let ports = match node.ports.iter().map(|port| port.inline.is_some()).max() {
            Some(true) => 36.0,
            Some(false) => 20.0,
            None => 0.0,
        };
        Frame { width, height: TITLE_HEIGHT + ports, cells: order.iter().zip(widths).map(cell).collect() }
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
