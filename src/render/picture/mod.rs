//! A picture of one step. From a snapshot come *marks* on its nodes, then a *scene* of what is shown, then its *layout*,
//! and from those two either DOT or SVG.

mod arrange;
mod caption;
mod dot;
pub(crate) mod drawing;
mod external;
pub(crate) mod fit;
mod fold;
pub(crate) mod frame;
pub(crate) mod key;
mod layout;
mod loops;
mod machine;
pub(crate) mod marks;
pub(crate) mod scene;
mod settle;
pub(crate) mod svg;

use self::{
    arrange::Memory,
    caption::Caption,
    drawing::Drawing,
    fit::Room,
    fold::Detail,
    frame::Shape,
    layout::Layout,
    machine::{Column, Overlay},
    marks::Marks,
    scene::Scene,
    settle::Slack,
};
use super::graphviz::{Graphviz, LayoutError};
use crate::{machine::Snapshot, program::ports::Ports};

/// How to draw a [`Snapshot`]. The same snapshot always gives the same bytes.
///
/// A picture shows the graph with its sharing, the next redex, and what the last step made. No two edges cross: one to a
/// shared node that is not near is a stub, with the node's label in the term. One that closes a cycle goes up beside the boxes, if
/// there is a way.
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
    every_node: bool,
    graphviz: Option<Graphviz>,
}

impl Default for Picture {
    fn default() -> Self {
        Self { max_nodes: 60, approximant: false, every_node: false, graphviz: None }
    }
}

/// The widest name or value that is written whole.
const COLUMNS: usize = 32;

impl Picture {
    /// The bounds on [`Picture::max_nodes`].
    pub const NODE_LIMITS: std::ops::RangeInclusive<usize> = 5..=2_000;
    /// Every picture and page carries these words, so that a program can tell them from other files.
    pub const SIGNATURE: &str = super::markup::SIGNATURE;

    /// Draws at most this many boxes, from 5 to 2,000, and folds what lies far from the root and the next redex.
    pub fn max_nodes(self, max_nodes: usize) -> Self {
        Self { max_nodes: max_nodes.clamp(*Self::NODE_LIMITS.start(), *Self::NODE_LIMITS.end()), ..self }
    }

    /// Draws the term's approximant in place of the term.
    pub fn approximant(self, approximant: bool) -> Self {
        Self { approximant, ..self }
    }

    /// Gives each node a box of its own, where small values are otherwise text and a run of like nodes is one box.
    pub fn every_node(self, every_node: bool) -> Self {
        Self { every_node, ..self }
    }

    /// Has this Graphviz place the boxes. Only then can drawing fail.
    pub fn graphviz(self, graphviz: Graphviz) -> Self {
        Self { graphviz: Some(graphviz), ..self }
    }

    /// The picture in Graphviz's DOT language.
    pub fn dot(&self, snapshot: &Snapshot) -> String {
        self.arranged(snapshot, None).dot()
    }

    /// The picture as SVG.
    pub fn svg(&self, snapshot: &Snapshot) -> Result<String, LayoutError> {
        Ok(self.draw(snapshot, None)?.svg())
    }

    /// Lays the picture out. Given the `previous` one of the same run, the boxes that both show stay where they were, as
    /// far as they can. They keep their order from left to right, for which a box may list its ports in another order.
    pub fn draw(&self, snapshot: &Snapshot, previous: Option<&Drawing>) -> Result<Drawing, LayoutError> {
        self.placed(self.arranged(snapshot, previous))
    }

    fn placed(&self, mut drawing: Drawing) -> Result<Drawing, LayoutError> {
        if let Some(graphviz) = self.graphviz {
            external::place(&drawing.scene, &mut drawing.layout, graphviz)?;
            drawing.place_machine(None);
        }
        Ok(drawing)
    }

    fn detail(&self) -> Detail<'static> {
        let (boxes, every_node) = (self.max_nodes, self.every_node);
        Detail {
            boxes,
            ports: (boxes / 5).max(16),
            columns: COLUMNS,
            chain: 4,
            every_node,
            opened: &[],
            counted: usize::MAX,
        }
    }

    /// The picture in our own layout.
    fn arranged(&self, snapshot: &Snapshot, previous: Option<&Drawing>) -> Drawing {
        let marks = Marks::new(snapshot, self.approximant);
        Sketcher::new(self, snapshot, &marks, previous, Shape::Tall, None).sketch(self.detail())
    }
}

/// Draws one step, with as much or as little detail as it is asked for.
struct Sketcher<'a> {
    is_approximant: bool,
    snapshot: &'a Snapshot,
    marks: &'a Marks,
    ports: Ports<'a>,
    previous: Option<&'a Drawing>,
    shape: Shape,
    column: Column,
    /// The size that the picture may have, if it has a limit. Boxes give up their old places before they go beyond it.
    room: Option<Room>,
}

impl<'a> Sketcher<'a> {
    fn new(
        picture: &Picture,
        snapshot: &'a Snapshot,
        marks: &'a Marks,
        previous: Option<&'a Drawing>,
        shape: Shape,
        room: Option<Room>,
    ) -> Self {
        let column = room.map_or(Column::USUAL, |room| Column::within(room.width, room.height));
        let (is_approximant, ports) = (picture.approximant, Ports::new(&marks.term));
        Self { is_approximant, snapshot, marks, ports, previous, shape, column, room }
    }

    fn sketch(&self, detail: Detail) -> Drawing {
        let (scene, is_approximant) = (Scene::new(self.marks, &self.ports, detail), self.is_approximant);
        let caption = Caption::new(self.snapshot, self.marks, is_approximant, scene.hidden);
        // The approximant has other nodes than those that the frames point at.
        let machine = self.snapshot.state().filter(|_| !is_approximant).map(|it| Overlay::new(it, &scene, self.column));
        let no_memory = Memory::default();
        let memory = self.previous.map_or(&no_memory, |it| &it.layout.memory);
        let layout = Layout::new(&scene, self.shape, memory, Slack::USUAL);
        let mut drawing = Drawing { scene, layout, caption, is_approximant, machine };
        drawing.place_machine(self.previous);
        if self.previous.is_some() && self.room.is_some_and(|room| !room.holds(&drawing)) {
            drawing.layout = Layout::new(&drawing.scene, self.shape, memory, Slack::NONE);
            drawing.place_machine(None);
        }
        drawing
    }
}
