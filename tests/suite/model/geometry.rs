//! Reads where things are in a picture from its SVG alone. The tests and the benchmark of pictures share it.

use std::collections::BTreeMap;

type Point = (f64, f64);

#[derive(Debug, Clone, Copy)]
pub(crate) struct Rectangle {
    pub(crate) left: f64,
    pub(crate) top: f64,
    pub(crate) right: f64,
    pub(crate) bottom: f64,
}

pub(crate) struct Geometry {
    pub(crate) boxes: BTreeMap<String, Rectangle>,
    /// Each as many points along it.
    arrows: Vec<Vec<Point>>,
}

pub(crate) fn numbers(text: &str) -> Vec<f64> {
    text.split(|c: char| !(c.is_ascii_digit() || c == '.' || c == '-')).filter_map(|word| word.parse().ok()).collect()
}

impl Geometry {
    pub(crate) fn of(svg: &str) -> Geometry {
        let (document, mut boxes, mut arrows) = (roxmltree::Document::parse(svg).unwrap(), BTreeMap::new(), Vec::new());
        // The machine's stack and pointers are not part of the graph.
        let of_machine = ["stack", "frame", "pointer", "focus", "ring", "garbage", "more-garbage"];
        let is_of_graph = |id: &&str| !of_machine.contains(&id.trim_end_matches(|it: char| it.is_ascii_digit()));
        for (element, id) in document.descendants().filter_map(|it| Some((it, it.attribute("id").filter(is_of_graph)?)))
        {
            if element.has_tag_name("g") {
                let [x, top] = numbers(element.attribute("transform").unwrap())[..] else { panic!("{id}") };
                let [width, height] =
                    ["width", "height"].map(|name| numbers(element.first_child().unwrap().attribute(name).unwrap())[0]);
                boxes.insert(
                    id.into(),
                    Rectangle { left: x - width / 2.0, top, right: x + width / 2.0, bottom: top + height },
                );
            } else if element.has_tag_name("path") {
                let path = numbers(element.attribute("d").unwrap());
                let along = |curve: &[f64], t: f64| {
                    let weights = [(1.0 - t).powi(3), 3.0 * (1.0 - t).powi(2) * t, 3.0 * (1.0 - t) * t * t, t.powi(3)];
                    let mix = |axis: usize| (0..4).map(|index| weights[index] * curve[2 * index + axis]).sum();
                    (mix(0), mix(1))
                };
                arrows.push(
                    path.windows(8)
                        .step_by(6)
                        .flat_map(|curve| (0..=12).map(move |t| along(curve, f64::from(t) / 12.0)))
                        .collect(),
                );
            }
        }
        Geometry { boxes, arrows }
    }

    /// Pairs of arrows that cross, arrows that pass through a box, and boxes that overlap.
    pub(crate) fn crossings(&self) -> usize {
        let side = |a: Point, b: Point, c: Point| (b.0 - a.0) * (c.1 - a.1) - (b.1 - a.1) * (c.0 - a.0);
        let parts = |a: &[Point], b: &[Point]| side(a[0], a[1], b[0]) * side(a[0], a[1], b[1]) < -1e-6;
        let cross = |a: &[Point], b: &[Point]| {
            let share_heights = a[0].1 < b[b.len() - 1].1 && b[0].1 < a[a.len() - 1].1;
            share_heights && a.windows(2).any(|a| b.windows(2).any(|b| parts(a, b) && parts(b, a)))
        };
        let holds =
            |it: &Rectangle, &(x, y): &Point| it.left < x && x < it.right && it.top + 0.5 < y && y < it.bottom - 0.5;
        let overlap =
            |a: &Rectangle, b: &Rectangle| a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
        let (arrows, boxes) = (&self.arrows, Vec::from_iter(self.boxes.values()));
        let crossed =
            (0..arrows.len()).map(|index| arrows[..index].iter().filter(|other| cross(&arrows[index], other)).count());
        let passed =
            arrows.iter().map(|arrow| boxes.iter().filter(|it| arrow.iter().any(|point| holds(it, point))).count());
        let covered =
            (0..boxes.len()).map(|index| boxes[..index].iter().filter(|other| overlap(boxes[index], other)).count());
        crossed.chain(passed).chain(covered).sum()
    }

    /// How far the top centre of each box that is also in `next` has gone there.
    pub(crate) fn moves(&self, next: &Geometry) -> Vec<f64> {
        let distance = |(id, old): (&String, &Rectangle)| {
            let new = next.boxes.get(id)?;
            Some(f64::hypot((new.left + new.right - old.left - old.right) / 2.0, new.top - old.top))
        };
        self.boxes.iter().filter_map(distance).collect()
    }

    /// Of the pairs of boxes that stand side by side here and `next`, how many there are, and how many changed sides.
    pub(crate) fn swaps(&self, next: &Geometry) -> (usize, usize) {
        let survivors: Vec<_> =
            self.boxes.iter().filter_map(|(id, before)| Some((before, next.boxes.get(id)?))).collect();
        let (mut pairs, mut swapped) = (0, 0);
        for (a, b) in survivors.iter().flat_map(|a| survivors.iter().map(move |b| (a, b))) {
            if a.0.right <= b.0.left && (a.1.right <= b.1.left || b.1.right <= a.1.left) {
                (pairs, swapped) = (pairs + 1, swapped + usize::from(b.1.right <= a.1.left));
            }
        }
        (pairs, swapped)
    }
}
