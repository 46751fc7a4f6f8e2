//! Where a scene's boxes and arrows go.
//!
//! The levels and their order are given. Each place hangs from one above it, and the resulting tree is packed from the
//! bottom up: subtrees are pushed together until their outlines meet, and the parent goes over the middle. Between two
//! levels all arrows bend in the same way over the same height, so those that are in order cannot cross. That is the *tidy*
//! layout, from which `settle.rs` takes the boxes back towards where they were.

use std::collections::VecDeque;

use super::{
    arrange::{Arrangement, Hop, Level, Memory, Occupant},
    frame::{Frame, Shape},
    loops,
    scene::Scene,
    settle::{self, Place, Slack},
};

/// The length of an arrowhead.
pub(super) const ARROW: f64 = 8.0;
/// The room beside a box, and beside an arrow that passes a level.
const BOX_MARGIN: f64 = 14.0;
const EDGE_MARGIN: f64 = 6.0;
/// The room between levels. It grows with how far the arrows there go sideways.
const GAP: std::ops::RangeInclusive<f64> = 26.0..=64.0;
/// An arrow to a shared box that would go further sideways is a stub.
const FAR: f64 = 280.0;

pub(crate) type Point = (f64, f64);

/// In the first picture of a run, the origin is the top centre of the root. y grows downwards.
#[derive(Debug, Clone)]
pub(super) struct Layout {
    pub(super) frames: Vec<Frame>,
    /// The top centre of each box.
    pub(super) anchors: Vec<Point>,
    /// Each arrow, up to its head, as a start and then cubic Bézier segments. A stub has no points.
    pub(super) routes: Vec<Vec<Point>>,
    pub(super) memory: Memory,
}

/// The left and right end of a subtree in each of its levels, from the top, measured from the middle of its top.
type Outline = VecDeque<(f64, f64)>;

impl Layout {
    pub(super) fn new(scene: &Scene, shape: Shape, memory: &Memory, slack: Slack) -> Layout {
        let (mut arrangement, mut loops) = (Arrangement::new(scene, memory), loops::wanted(scene));
        loop {
            let mut layout = Layout::without_loops(scene, shape, memory, slack, &mut arrangement, &loops);
            let crossing = loops::route(scene, &mut layout, &loops);
            if crossing.is_empty() {
                return layout;
            }
            loops.retain(|edge| !crossing.contains(edge));
        }
    }

    /// The edges that are to be `loops` get neither a route nor a stub.
    fn without_loops(
        scene: &Scene,
        shape: Shape,
        memory: &Memory,
        slack: Slack,
        arrangement: &mut Arrangement,
        loops: &[usize],
    ) -> Layout {
        loop {
            let levels = arrangement.levels().expect("an arrow is added only if the levels allow it");
            let placer = Placer { scene, frames: frames(scene, shape, arrangement, loops), levels };
            let across = placer.across();
            let far = placer.reached_from_afar(&across);
            if far.is_empty() {
                let places = placer.places(&across, memory);
                let across = settle::across(&places, slack);
                let tidy_tops = placer.tops(&across);
                let shifts = settle::down(&places, &tidy_tops, slack);
                let tops = Vec::from_iter(tidy_tops.iter().zip(shifts).map(|(top, shift)| top + shift));
                return placer.finish(&across, &tops, arrangement);
            }
            arrangement.keep_only_homes(&far);
        }
    }
}

fn frames(scene: &Scene, shape: Shape, arrangement: &Arrangement, loops: &[usize]) -> Vec<Frame> {
    let mut stubs: Vec<_> = scene.nodes.iter().map(|node| vec![None; node.ports.len()]).collect();
    for (_, edge) in
        scene.edges.iter().enumerate().filter(|(index, _)| !arrangement.is_arrow[*index] && !loops.contains(index))
    {
        // A shared leaf has no label in the term, and is called by its name.
        let to = &scene.nodes[edge.to];
        stubs[edge.from][edge.port] = Some(to.label.as_deref().unwrap_or(&to.title));
    }
    let frame = |(index, node): (usize, _)| Frame::new(node, shape, &arrangement.port_orders[index], &stubs[index]);
    scene.nodes.iter().enumerate().map(frame).collect()
}

struct Placer<'a> {
    scene: &'a Scene,
    frames: Vec<Frame>,
    levels: Vec<Level>,
}

/// A place, as seen from the one that it hangs from.
struct Child {
    place: usize,
    /// Where the parent's edges to it start.
    port: f64,
    outline: Outline,
}

impl Placer<'_> {
    /// Where a hop into level `depth` starts, from the middle of its place.
    fn offset(&self, depth: usize, hop: &Hop) -> f64 {
        match self.levels[depth - 1].occupants[hop.from] {
            Occupant::Box(node) => self.frames[node].offset(self.scene.edges[hop.edge].port),
            Occupant::Edge(_) => 0.0,
        }
    }

    /// For each place of a level, the place that it hangs from, and where the edges from there start. A box is a better
    /// parent than an arrow that passes.
    fn parents(&self, depth: usize) -> Vec<(usize, f64)> {
        let level = &self.levels[depth];
        let parent = |hops: &[Hop]| {
            let is_box = |hop: &&Hop| matches!(self.levels[depth - 1].occupants[hop.from], Occupant::Box(_));
            let from = hops.iter().find(is_box).unwrap_or(&hops[0]).from;
            let offsets: Vec<_> =
                hops.iter().filter(|hop| hop.from == from).map(|hop| self.offset(depth, hop)).collect();
            (from, ((offsets[0] + offsets[offsets.len() - 1]) / 2.0).round())
        };
        level.arrivals().map(|hops| parent(&level.hops[hops])).collect()
    }

    /// The middle of each place of each level.
    fn across(&self) -> Vec<Vec<f64>> {
        let parents: Vec<_> = (0..self.levels.len()).map(|depth| self.parents(depth)).collect();
        let mut across: Vec<_> = self.levels.iter().map(|level| vec![0.0; level.occupants.len()]).collect();
        let mut below = Vec::<Outline>::new();
        for (depth, level) in self.levels.iter().enumerate().rev() {
            let mut families: Vec<Vec<Child>> = level.occupants.iter().map(|_| Vec::new()).collect();
            for (place, outline) in below.drain(..).enumerate() {
                let (parent, port) = parents[depth + 1][place];
                families[parent].push(Child { place, port, outline });
            }
            for (occupant, children) in level.occupants.iter().zip(families) {
                let mut outline = pack(children, |place, x| across[depth + 1][place] = x);
                let half = self.half_width(*occupant);
                outline.push_front((-half, half));
                below.push(outline);
            }
        }
        for depth in 1..across.len() {
            for (place, &(parent, _)) in parents[depth].iter().enumerate() {
                across[depth][place] += across[depth - 1][parent];
            }
        }
        across
    }

    fn half_width(&self, occupant: Occupant) -> f64 {
        match occupant {
            Occupant::Box(node) => self.frames[node].width / 2.0 + BOX_MARGIN,
            Occupant::Edge(_) => EDGE_MARGIN,
        }
    }

    fn places(&self, across: &[Vec<f64>], memory: &Memory) -> Vec<Vec<Place>> {
        let level = |(depth, level): (usize, &Level)| {
            let parents = self.parents(depth);
            let place = |(index, &occupant): (usize, &Occupant)| Place {
                x: across[depth][index],
                half_width: self.half_width(occupant),
                parent: parents.get(index).map_or(0, |&(parent, _)| parent),
                was: if let Occupant::Box(node) = occupant { memory.anchor(self.scene.nodes[node].id) } else { None },
            };
            level.occupants.iter().enumerate().map(place).collect()
        };
        self.levels.iter().enumerate().map(level).collect()
    }

    /// The height of a level's highest box.
    fn height(&self, level: &Level) -> f64 {
        let reach =
            |occupant: &Occupant| if let Occupant::Box(node) = *occupant { self.frames[node].reach() } else { 0.0 };
        level.occupants.iter().map(reach).fold(0.0, f64::max)
    }

    /// The top of each level, if they are as near to each other as they may be.
    fn tops(&self, across: &[Vec<f64>]) -> Vec<f64> {
        let mut tops = vec![0.0];
        for (depth, level) in self.levels.iter().enumerate().skip(1) {
            let sway = level.hops.iter().map(|hop| self.sway(across, depth, hop)).fold(0.0, f64::max);
            let gap = (GAP.start() + sway / 7.0).min(*GAP.end()).round();
            tops.push(tops[depth - 1] + self.height(&self.levels[depth - 1]) + gap);
        }
        tops
    }

    /// How far a hop goes sideways.
    fn sway(&self, across: &[Vec<f64>], depth: usize, hop: &Hop) -> f64 {
        (across[depth - 1][hop.from] + self.offset(depth, hop) - across[depth][hop.to]).abs()
    }

    /// The boxes that several arrows reach, of which one comes from far away.
    fn reached_from_afar(&self, across: &[Vec<f64>]) -> Vec<usize> {
        let mut far = Vec::new();
        for (depth, level) in self.levels.iter().enumerate() {
            for hops in
                level.arrivals().map(|hops| &level.hops[hops]).filter(|hops| hops[0].from != hops[hops.len() - 1].from)
            {
                far.extend(
                    hops.iter()
                        .any(|hop| self.sway(across, depth, hop) > FAR)
                        .then(|| self.scene.edges[hops[0].edge].to),
                );
            }
        }
        far
    }

    fn finish(self, across: &[Vec<f64>], tops: &[f64], arrangement: &Arrangement) -> Layout {
        let (mut anchors, mut routes) = (vec![(0.0, 0.0); self.frames.len()], vec![Vec::new(); self.scene.edges.len()]);
        // Where the level above ends.
        let mut bottom = 0.0;
        for (depth, (level, &top)) in self.levels.iter().zip(tops).enumerate() {
            for hop in &level.hops {
                let (edge, route) = (&self.scene.edges[hop.edge], &mut routes[hop.edge]);
                let (from, to) = (across[depth - 1][hop.from] + self.offset(depth, hop), across[depth][hop.to]);
                route.extend(route.is_empty().then(|| (from, anchors[edge.from].1 + self.frames[edge.from].height)));
                let (start, middle) = (route[route.len() - 1], ((bottom + top - ARROW) / 2.0).round());
                if start.1 < bottom {
                    route.extend([start, (from, bottom), (from, bottom)]);
                }
                route.extend([(from, middle), (to, middle), (to, top - ARROW)]);
            }
            bottom = top + self.height(level);
            for (occupant, &x) in level.occupants.iter().zip(&across[depth]) {
                if let Occupant::Box(node) = *occupant {
                    anchors[node] = (x, top);
                }
            }
        }
        Layout { frames: self.frames, memory: arrangement.memory(&anchors), anchors, routes }
    }
}

/// Puts subtrees side by side, at least as far apart as their ports. Tells `place` where each is from the middle of the
/// parent, and gives their joint outline.
fn pack(children: Vec<Child>, mut place: impl FnMut(usize, f64)) -> Outline {
    let (mut joint, mut placed) = (Outline::new(), Vec::<(usize, f64, f64)>::new());
    for Child { place, port, outline } in children {
        let under_port = placed.last().map_or(port, |&(_, last_port, last)| last + port - last_port);
        let x = joint.iter().zip(&outline).map(|(left, right)| left.1 - right.0).fold(under_port, f64::max);
        for (depth, (left, right)) in outline.into_iter().enumerate() {
            match joint.get_mut(depth) {
                Some(ends) => ends.1 = right + x,
                None => joint.push_back((left + x, right + x)),
            }
        }
        placed.push((place, port, x));
    }
    // The first is straight under its port, so this leaves both outer arrows as slanted.
    let shift = placed.last().map_or(0.0, |&(_, port, x)| ((x - port) / 2.0).round());
    placed.into_iter().for_each(|(child, _, x)| place(child, x - shift));
    joint.into_iter().map(|(left, right)| (left - shift, right - shift)).collect()
}
