//! The machine beside its graph: a column with the stack, the focus and the garbage, and a pointer from each row to its node.
//!
//! It is laid over a finished picture of the step, so the graph stays just as it is while the focus moves.

use super::{
    drawing::Bounds,
    frame::{LEAF_SIZE, NAME_SIZE, TITLE_HEIGHT},
    layout::{ARROW, Layout, Point},
    scene::Scene,
    svg::Item,
};
use crate::{
    machine::{State, trace::state::Arrival},
    render::{
        machine::{Part, StackRow},
        markup::{BOLD, FOG, INK, LINE, MUTED, PAPER, TEAL, TEAL_TINT, text, text_width},
    },
    term::{graph::NodeId, print::Style},
    words::{clipped, counted, grouped},
};

const ROW: f64 = 24.0;
const HEADING: f64 = 24.0;
const PADDING: f64 = 8.0;
/// The least room between the column and the graph, and the most that is left so that the column need not move.
const GAP: std::ops::RangeInclusive<f64> = 22.0..=110.0;

/// The size of the column.
#[derive(Debug, Clone, Copy)]
pub(super) struct Column {
    width: f64,
    /// Of the stack and the garbage together.
    rows: usize,
    /// How much of a tall picture can be seen at once. The column follows the focus down, so as to be seen with it.
    view_height: f64,
}

impl Column {
    pub(super) const USUAL: Column = Column { width: 196.0, rows: 16, view_height: 270.0 };

    /// One that leaves most of so much room to the graph.
    pub(super) fn within(width: f64, height: f64) -> Column {
        let rows = ((height - 2.0 * HEADING - 2.0 * ROW) / ROW) as usize;
        Column {
            width: (width * 0.3).clamp(132.0, Self::USUAL.width).round(),
            rows: rows.clamp(5, Self::USUAL.rows),
            view_height: height,
        }
    }

    /// What it takes from the graph's room.
    fn reach(self) -> f64 {
        self.width + GAP.start()
    }

    fn fitted(self, words: &str, suffix: &str) -> String {
        let room = self.width - 2.0 * PADDING - text_width(suffix, LEAF_SIZE);
        clipped(words, (room / text_width(" ", LEAF_SIZE)).max(3.0) as usize)
    }
}

/// Where a node is shown: as a box or as a value in a port. One that is not counts as the nearest box above it.
#[derive(Debug, Clone, Copy)]
pub(super) struct Spot {
    pub(super) shown: usize,
    port: Option<usize>,
}

#[derive(Debug, Clone)]
pub(super) struct Overlay {
    column: Column,
    /// The column's left edge and its top.
    left: f64,
    top: f64,
    /// What the focus's row is called.
    focus_heading: String,
    pub(super) depth: usize,
    pub(super) frames: Vec<ShownFrame>,
    pub(super) focus: Spot,
    pub(super) focus_text: String,
    /// How many nodes are garbage, and those that there is room for.
    pub(super) dead_count: u64,
    pub(super) dead: Vec<ShownGarbage>,
}

#[derive(Debug, Clone)]
pub(super) struct ShownFrame {
    pub(super) row: StackRow,
    pub(super) spot: Spot,
}

#[derive(Debug, Clone)]
pub(super) struct ShownGarbage {
    id: u64,
    pub(super) text: String,
}

/// The spot of each frame, and then that of the focus.
fn spots(state: &State, scene: &Scene) -> Vec<Spot> {
    let boxes = hashbrown::HashMap::<_, _>::from_iter(scene.nodes.iter().map(|shown| shown.node).zip(0..));
    let box_of = |node: NodeId| boxes.get(&node).copied();
    let next = |above: &mut Spot, node: NodeId| {
        let ports = &scene.nodes[above.shown].ports;
        let port = ports.iter().position(|port| port.inline.as_ref().is_some_and(|value| value.node == Some(node)));
        // An operand for which a box has no room counts as its last port, which says how many more there are.
        let more = ports.iter().position(|port| port.inline.as_ref().is_some_and(|value| value.node.is_none()));
        let port = port.or(more);
        *above = box_of(node).map_or(Spot { port: above.port.or(port), ..*above }, |shown| Spot { shown, port: None });
        Some(*above)
    };
    state.stack.iter().map(|frame| frame.node).chain([state.focus]).scan(Spot { shown: 0, port: None }, next).collect()
}

impl Overlay {
    pub(super) fn new(state: &State, scene: &Scene, column: Column) -> Overlay {
        let (style, spots) = (Style::BRIEF.compact(true).max_nodes(7), spots(state, scene));
        let labels = state.labels(&scene.labelled);
        let rows = state.stack_rows(column.rows * 2 / 3, style, labels.as_ref());
        let (dead_count, room) = (state.garbage.count(), column.rows - rows.len());
        let dead = state.garbage.latest.iter().take(if dead_count > room as u64 { room - 1 } else { room });
        Overlay {
            column,
            left: 0.0,
            top: 0.0,
            focus_heading: match state.arrival {
                Arrival::Step { uses: uses @ 2.., .. } => format!("focus, updated ×{uses}"),
                Arrival::Step { .. } => "focus, updated".into(),
                Arrival::Start
                | Arrival::Restart { .. }
                | Arrival::Unwind
                | Arrival::Enter
                | Arrival::Return { .. } => "focus".into(),
            },
            depth: state.stack.len(),
            focus: spots[state.stack.len()],
            focus_text: state.term.printer().string_with(state.focus, style, labels.as_ref()),
            dead_count,
            dead: dead.map(|node| ShownGarbage { id: node.id, text: node.excerpt.show(style) }).collect(),
            frames: rows.into_iter().map(|row| ShownFrame { spot: spots[row.depth], row }).collect(),
        }
    }

    /// Puts the column to the left of the `parts` of the graph that are level with it, and where the `previous` one was if
    /// that is near enough. The first parts are the boxes.
    pub(super) fn place(&mut self, parts: &[Bounds], previous: Option<&Overlay>) {
        let (graph, focus) = (parts.iter().copied().fold(parts[0], Bounds::union), parts[self.focus.shown]);
        let height = self.bounds().height();
        let highest = graph.top.max(focus.bottom - height.max(self.column.view_height));
        let is_near = |&top: &f64| {
            top <= highest.max(focus.top) && highest - top <= if highest > graph.top { 0.0 } else { *GAP.end() }
        };
        let is_in_view = |top: &f64| is_near(top) && top + height <= graph.bottom.max(highest + height);
        self.top = previous.map(|it| it.top).filter(is_in_view).unwrap_or(highest).round();
        // The pointers need a clear way up and down as well.
        let (top, bottom) = (self.top.min(focus.top), focus.bottom.max(self.top + height));
        let level = parts.iter().filter(|part| part.top < bottom && top < part.bottom).map(|part| part.left);
        let pointed = self.frames.iter().map(|frame| parts[frame.spot.shown].left);
        let edge = level.chain(pointed).fold(focus.left, f64::min);
        let is_near = |left: &f64| GAP.contains(&(edge - left - self.column.width));
        self.left = previous.map(|it| it.left).filter(is_near).unwrap_or(edge - self.column.reach()).round();
    }

    fn row_top(&self, row: usize) -> f64 {
        self.top + HEADING + ROW * row as f64
    }

    fn garbage_top(&self) -> f64 {
        self.row_top(self.frames.len() + 1) + 2.0 * HEADING
    }

    fn garbage_rows(&self) -> usize {
        self.dead.len() + usize::from(self.dead_count > self.dead.len() as u64)
    }

    pub(super) fn bounds(&self) -> Bounds {
        let spare = if self.dead_count == 0 { HEADING - 4.0 } else { -4.0 };
        let bottom = self.garbage_top() + ROW * self.garbage_rows() as f64 - spare;
        Bounds { left: self.left - 6.0, top: self.top, right: self.left + self.column.width, bottom }
    }

    fn pointers(&self, layout: &Layout) -> Vec<Item> {
        let pointer = |key: String, top: f64, spot: Spot, pen: &str| {
            let (from, [left, area_top, _, height]) =
                ((self.left + self.column.width, top + ROW / 2.0), area(layout, spot));
            let box_left = layout.anchors[spot.shown].0 - layout.frames[spot.shown].width / 2.0;
            let to = (left.min(box_left) - ARROW - 2.0, area_top + (height.min(TITLE_HEIGHT) / 2.0).round());
            let middle = (from.0 + ((to.0 - from.0) / 2.0).min(60.0)).round();
            let markup = format!(r#"fill="none" stroke="{TEAL}" {pen}"#);
            Item { key, markup, fog: None, points: vec![from, (middle, from.1), (middle, to.1), to] }
        };
        let frames = self.frames.iter().enumerate().filter(|(_, frame)| frame.row.part != Part::LeftOut);
        let dotted = r#"stroke-width="1.1" stroke-dasharray="2 3""#;
        let frames =
            frames.map(|(index, frame)| pointer(format!("pointer{index}"), self.row_top(index), frame.spot, dotted));
        frames.chain([pointer("pointer".into(), self.focus_top(), self.focus, r#"stroke-width="1.6""#)]).collect()
    }

    fn focus_top(&self) -> f64 {
        self.row_top(self.frames.len()) + HEADING
    }

    fn rows(&self) -> Vec<Item> {
        let (Column { width, .. }, mut items) = (self.column, Vec::new());
        let mut add = |key: String, top: f64, markup| items.push(fixed(key, (self.left, top), markup));
        let heading = |words: String, colour| text((0.0, -7.0), NAME_SIZE, colour, BOLD, &words);
        let cell = |paint: String| format!(r#"<rect width="{width}" height="{ROW}" {paint}/>"#);
        let words = |words: &str, suffix: &str, colour| {
            let times =
                text((width - PADDING, 16.0), LEAF_SIZE, TEAL, &format!(r#" text-anchor="end"{BOLD}"#), suffix.trim());
            text((PADDING, 16.0), LEAF_SIZE, colour, "", &self.column.fitted(words, suffix))
                + if suffix.is_empty() { "" } else { &times }
        };

        let depth = if self.depth == 0 { "empty".into() } else { format!("{} deep", grouped(self.depth as u64)) };
        add("stack".into(), self.row_top(0), heading(format!("stack, {depth}"), TEAL));
        for (index, ShownFrame { row, .. }) in self.frames.iter().enumerate() {
            let colour = if row.part == Part::LeftOut { MUTED } else { INK };
            let mut markup =
                cell(format!(r#"fill="{PAPER}" stroke="{TEAL}""#)) + &words(&row.text, &row.times(), colour);
            if let Part::EndOfCycle { rows, .. } = row.part {
                let height = ROW * rows as f64 - 6.0;
                markup +=
                    &format!(r#"<path d="M-1 21h-4v-{height}h4" fill="none" stroke="{TEAL}" stroke-width="1.6"/>"#);
            }
            add(format!("frame{index}"), self.row_top(index), markup);
        }
        let focus = cell(format!(r#"rx="6" fill="{TEAL_TINT}" stroke="{TEAL}" stroke-width="1.6""#));
        add(
            "focus".into(),
            self.focus_top(),
            focus + &heading(self.focus_heading.clone(), TEAL) + &words(&self.focus_text, "", INK),
        );

        if self.dead_count > 0 {
            add(
                "garbage".into(),
                self.garbage_top(),
                heading(format!("garbage, {}", counted(self.dead_count, "node")), MUTED),
            );
        }
        let top = |row: usize| self.garbage_top() + ROW * row as f64;
        for (row, ShownGarbage { id, text: excerpt }) in self.dead.iter().enumerate() {
            // It has the key of its box, so the player moves it here from the graph.
            add(format!("n{id}"), top(row), dead_box(width, ROW - 3.0) + &words(excerpt, "", MUTED));
        }
        if let more @ 1.. = self.dead_count - self.dead.len() as u64 {
            add("more-garbage".into(), top(self.dead.len()), words(&format!("… {} more", grouped(more)), "", MUTED));
        }
        items
    }

    /// Adds the machine to the `items` of its graph, which has its arrows first.
    pub(super) fn add_to(&self, items: &mut Vec<Item>, layout: &Layout) {
        let [left, top, width, height] = area(layout, self.focus);
        let first_box = items.len() - layout.frames.len();
        // Around a box, the ring goes beneath that box's marks.
        let (margin, position) = if self.focus.port.is_some() { (0.0, items.len()) } else { (4.0, first_box) };
        let ring = ring(-margin, -margin, width + 2.0 * margin, height + 2.0 * margin);
        items.insert(position, fixed("ring".into(), (left, top), ring));
        items.splice(..0, self.pointers(layout));
        items.extend(self.rows());
    }
}

fn fixed(key: String, anchor: Point, markup: String) -> Item {
    Item { key, markup, fog: None, points: vec![anchor] }
}

/// The left, top, width and height of a spot.
fn area(layout: &Layout, Spot { shown, port }: Spot) -> [f64; 4] {
    let (frame, (x, y)) = (&layout.frames[shown], layout.anchors[shown]);
    let cell = frame.cells.iter().find(|cell| Some(cell.port) == port);
    let [left, top, width, height] =
        cell.map_or([-frame.width / 2.0, 0.0, frame.width, frame.height], |it| frame.value_area(it));
    [x + left, y + top, width, height]
}

pub(super) fn ring(x: f64, y: f64, width: f64, height: f64) -> String {
    format!(
        r#"<rect x="{x}" y="{y}" width="{width}" height="{height}" rx="9" fill="none" stroke="{TEAL}" stroke-width="2.4"/>"#
    )
}

fn dead_box(width: f64, height: f64) -> String {
    let paint = format!(r#"fill="{FOG}" stroke="{LINE}" stroke-dasharray="2 3""#);
    format!(r#"<rect y="1" width="{width}" height="{height}" rx="6" {paint}/>"#)
}
