//! A picture of one step: snapshot -> scene (what is shown) -> DOT, or -> layout -> SVG.

mod caption;
mod dot;
mod fold;
mod layout;
pub(crate) mod scene;
pub(crate) mod svg;

use self::scene::Scene;
use super::graphviz::{Engine, LayoutError};
use crate::Snapshot;

/// The bounds on a picture's boxes. Laying out more would take minutes.
pub(crate) const NODE_LIMITS: std::ops::RangeInclusive<usize> = 5..=2_000;
pub(crate) const DEFAULT_MAX_NODES: usize = 60;

/// How to draw a [`Snapshot`]. The same snapshot always gives the same bytes.
#[derive(Debug, Clone, Copy)]
pub struct Picture {
    max_nodes: usize,
    approximant: bool,
}

impl Default for Picture {
    fn default() -> Self {
        Self { max_nodes: DEFAULT_MAX_NODES, approximant: false }
    }
}

impl Picture {
    /// Draws at most this many boxes, from 5 to 2,000, and folds what lies far from the root and the next redex.
    pub fn max_nodes(self, max_nodes: usize) -> Self {
        Self { max_nodes: max_nodes.clamp(*NODE_LIMITS.start(), *NODE_LIMITS.end()), ..self }
    }

    /// Draws the term's approximant in place of the term.
    pub fn approximant(self, approximant: bool) -> Self {
        Self { approximant, ..self }
    }

    /// The picture in Graphviz's DOT language.
    pub fn dot(&self, snapshot: &Snapshot) -> String {
        dot::write(&Scene::new(snapshot, *self))
    }

    /// The picture as SVG.
    #[cfg(feature = "layout")]
    pub fn svg(&self, snapshot: &Snapshot) -> Result<String, LayoutError> {
        self.svg_with(snapshot, super::graphviz::built_in)
    }

    pub(crate) fn svg_with(&self, snapshot: &Snapshot, engine: Engine) -> Result<String, LayoutError> {
        Ok(self.drawing(snapshot, engine)?.document())
    }

    pub(crate) fn drawing(&self, snapshot: &Snapshot, engine: Engine) -> Result<svg::Drawing, LayoutError> {
        let scene = Scene::new(snapshot, *self);
        Ok(svg::Drawing::new(&scene, &layout::Layout::new(&scene, engine)?))
    }
}
