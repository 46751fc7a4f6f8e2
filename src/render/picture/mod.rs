//! A picture of one step: snapshot -> scene (what is shown) -> DOT, or -> layout -> SVG.

mod caption;
mod dot;
mod fold;
mod layout;
pub(crate) mod scene;
pub(crate) mod svg;

use self::scene::Scene;
use super::graphviz::{Graphviz, LayoutError};
use crate::machine::Snapshot;

/// How to draw a [`Snapshot`]. The same snapshot always gives the same bytes.
///
/// A picture shows the graph with its sharing, the next redex, and what the last step made.
///
/// ```
/// # use pfj_machine::*;
/// let program = Example::named("peano").unwrap().program();
/// let snapshot = Trace::new(&program.mains()[0], Strategy::Lazy, &Limits::default()).next().unwrap();
/// assert!(Picture::default().max_nodes(20).dot(&snapshot).contains("next: invoke Succ.mul"));
/// ```
#[derive(Debug, Clone, Copy)]
pub struct Picture {
    max_nodes: usize,
    approximant: bool,
    graphviz: Graphviz,
}

impl Default for Picture {
    fn default() -> Self {
        Self { max_nodes: 60, approximant: false, graphviz: Graphviz::default() }
    }
}

impl Picture {
    /// The bounds on [`Picture::max_nodes`].
    pub const NODE_LIMITS: std::ops::RangeInclusive<usize> = 5..=2_000;
    /// Every picture and page says this near its start, so that a program can tell them from other files.
    pub const SIGNATURE: &str = super::markup::SIGNATURE;

    /// Draws at most this many boxes, from 5 to 2,000, and folds what lies far from the root and the next redex.
    pub fn max_nodes(self, max_nodes: usize) -> Self {
        Self { max_nodes: max_nodes.clamp(*Self::NODE_LIMITS.start(), *Self::NODE_LIMITS.end()), ..self }
    }

    /// Draws the term's approximant in place of the term.
    pub fn approximant(self, approximant: bool) -> Self {
        Self { approximant, ..self }
    }

    /// Has this Graphviz place the boxes.
    pub fn graphviz(self, graphviz: Graphviz) -> Self {
        Self { graphviz, ..self }
    }

    /// The picture as SVG.
    pub fn svg(&self, snapshot: &Snapshot) -> Result<String, LayoutError> {
        Ok(self.draw(snapshot)?.svg())
    }

    /// Lays the picture out, which is the slow part, and can be done for several steps at once.
    pub fn draw(&self, snapshot: &Snapshot) -> Result<svg::Drawing, LayoutError> {
        let scene = Scene::new(snapshot, *self);
        Ok(svg::Drawing::new(&scene, &layout::Layout::new(&scene, self.graphviz)?))
    }

    /// The picture in Graphviz's DOT language.
    pub fn dot(&self, snapshot: &Snapshot) -> String {
        dot::write(&Scene::new(snapshot, *self))
    }
}
