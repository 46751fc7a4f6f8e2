//! The arrows that close cycles.
//!
//! They have no part in the layout, in which all arrows go down. Afterwards each is led from its port to one side, up a *corridor*
//! beside the boxes, and into the side of its target. One for which every corridor would cross something becomes a stub.

use super::{
    drawing::Bounds,
    frame::{STUB_HEIGHT, TITLE_HEIGHT},
    layout::{ARROW, Layout, Point},
    marks::Change,
    scene::{Edge, Scene},
};

/// The most that are drawn as arrows in one picture.
const MAX_LOOPS: usize = 64;
/// From a box to the first corridor beside it, and from there to the next ones.
const CLEARANCE: f64 = 18.0;
const LANES: [f64; 3] = [0.0, 9.0, 18.0];
/// How many corridors are tried on each side.
const TRIES: usize = 12;
/// How near an arrow may come to anything else.
const MARGIN: f64 = 4.0;
const CORNER: f64 = 6.0;

/// The edges that lead up or to their own box, the shortest first.
pub(super) fn wanted(scene: &Scene) -> Vec<usize> {
    let mut edges = Vec::from_iter((0..scene.edges.len()).filter(|&edge| scene.edges[edge].is_back()));
    edges.sort_by_key(|&edge| scene.edges[edge].from - scene.edges[edge].to);
    edges.truncate(MAX_LOOPS);
    edges
}

/// Gives these edges their routes, and lists those whose routes cross something.
pub(super) fn route(scene: &Scene, layout: &mut Layout, edges: &[usize]) -> Vec<usize> {
    edges.iter().for_each(|&edge| layout.routes[edge].clear());
    let mut crossing = Vec::new();
    for &index in edges {
        let edge = &scene.edges[index];
        let (obstacles, ways) = (obstacles(scene, layout, edge), ways(scene, layout, edge));
        let is_clear = |way: &&[Point; 5]| {
            // The first leg only leaves the port.
            way[1..]
                .windows(2)
                .all(|leg| obstacles.iter().all(|obstacle| !are_near(between(leg[0], leg[1]), *obstacle)))
        };
        let clear = ways.iter().find(is_clear);
        crossing.extend(clear.is_none().then_some(index));
        layout.routes[index] = rounded(clear.unwrap_or(&ways[0]));
    }
    crossing
}

fn between((x, y): Point, (u, v): Point) -> Bounds {
    Bounds { left: x.min(u), top: y.min(v), right: x.max(u), bottom: y.max(v) }
}

fn are_near(a: Bounds, b: Bounds) -> bool {
    a.left < b.right + MARGIN && b.left < a.right + MARGIN && a.top < b.bottom + MARGIN && b.top < a.bottom + MARGIN
}

fn outline(layout: &Layout, node: usize) -> Bounds {
    let ((x, y), frame) = (layout.anchors[node], &layout.frames[node]);
    between((x - frame.width / 2.0, y), (x + frame.width / 2.0, y + frame.height))
}

/// The corners of each route that `edge` could take, the best first.
fn ways(scene: &Scene, layout: &Layout, edge: &Edge) -> Vec<[Point; 5]> {
    let (source, target, offset) =
        (outline(layout, edge.from), outline(layout, edge.to), layout.frames[edge.from].offset(edge.port));
    // A sign hangs below a value that has changed.
    let has_sign = scene.nodes[edge.from]
        .ports
        .iter()
        .any(|port| port.inline.as_ref().is_some_and(|it| it.change != Change::None));
    let start = (layout.anchors[edge.from].0 + offset, source.bottom);
    let (below, level) = (source.bottom + if has_sign { 18.0 } else { 12.0 }, target.top + TITLE_HEIGHT / 2.0);
    let beside = Vec::from_iter(
        (0..scene.nodes.len()).map(|node| outline(layout, node)).filter(|it| it.top < below && it.bottom > level),
    );
    // 1 is the right, and -1 the left.
    let on_side = |side: f64| {
        let reach = move |bounds: &Bounds| (side * bounds.left).max(side * bounds.right);
        let nearest = reach(&source).max(reach(&target));
        let walls = beside.iter().map(reach).filter(|&wall| wall > nearest).chain([nearest]);
        let mut corridors = Vec::from_iter(walls.flat_map(|wall| LANES.map(|lane| wall + CLEARANCE + lane)));
        corridors.sort_by(f64::total_cmp);
        corridors.dedup();
        let end = (side * (reach(&target) + ARROW), level);
        corridors
            .into_iter()
            .take(TRIES)
            .map(move |x| [start, (start.0, below), (side * x, below), (side * x, level), end])
    };
    let first = if offset < 0.0 { -1.0 } else { 1.0 };
    on_side(first).chain(on_side(-first)).collect()
}

/// The boxes, the stubs, and short pieces of the arrows. Those that close a cycle at the same box may join `edge`.
fn obstacles(scene: &Scene, layout: &Layout, edge: &Edge) -> Vec<Bounds> {
    const PIECES: u8 = 8;
    let mut obstacles = Vec::from_iter((0..scene.nodes.len()).map(|node| outline(layout, node)));
    for (frame, &(x, y)) in layout.frames.iter().zip(&layout.anchors) {
        let stubs = frame.cells.iter().filter(|cell| cell.stub.is_some());
        let (top, half) = (y + frame.height, STUB_HEIGHT / 2.0);
        obstacles.extend(
            stubs.map(|cell| between((x + cell.centre - half, top), (x + cell.centre + half, top + STUB_HEIGHT))),
        );
    }
    let others = scene.edges.iter().zip(&layout.routes).filter(|(other, _)| !other.is_back() || other.to != edge.to);
    for curve in others.flat_map(|(_, route)| route.windows(4).step_by(3)) {
        let at = |piece: u8| {
            let (t, s) = (f64::from(piece) / f64::from(PIECES), f64::from(PIECES - piece) / f64::from(PIECES));
            let weights = [s * s * s, 3.0 * s * s * t, 3.0 * s * t * t, t * t * t];
            curve
                .iter()
                .zip(weights)
                .fold((0.0, 0.0), |(x, y), (point, weight)| (x + weight * point.0, y + weight * point.1))
        };
        obstacles.extend((0..PIECES).map(|piece| between(at(piece), at(piece + 1))));
    }
    obstacles
}

/// A route through these corners, as a start and cubic segments.
fn rounded(corners: &[Point; 5]) -> Vec<Point> {
    let towards =
        |(x, y): Point, (u, v): Point| (x + (u - x).clamp(-CORNER, CORNER), y + (v - y).clamp(-CORNER, CORNER));
    let mut route = vec![corners[0]];
    for turn in corners.windows(3) {
        let (last, before, after) = (route[route.len() - 1], towards(turn[1], turn[0]), towards(turn[1], turn[2]));
        route.extend([last, before, before, turn[1], turn[1], after]);
    }
    let last = route[route.len() - 1];
    route.extend([last, last, corners[4]]);
    route
}
