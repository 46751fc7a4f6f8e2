//! A heap profile as an SVG chart: the live nodes in stacked bands, and under them the depth of the stack.

use std::collections::BTreeMap;

use super::{
    markup::{BLUE, Colour, FOG, GREEN, INK, LINE, MUTED, ORANGE, PINK, PURPLE, TEAL, TEAL_TINT, document, escape},
    picture::fit::Room,
    plot::{Axis, text},
};
use crate::{
    machine::{HeapProfile, Sample},
    reference::Group,
    words::{clipped, counted, grouped},
};

const USUAL_SIZE: Room = Room { width: 860.0, height: 500.0 };
const LEAST_SIZE: Room = Room { width: 340.0, height: 300.0 };
/// In a narrower chart, the key goes under the title.
const KEY_BESIDE: f64 = 620.0;
/// The largest groups get these, and the rest are one grey band.
const COLOURS: [Colour; 6] = [ORANGE, BLUE, GREEN, PURPLE, PINK, TEAL];

struct Band {
    name: String,
    colour: Colour,
    is_pending: bool,
    /// For each sample, the nodes of this band and of all beneath it.
    tops: Vec<u64>,
}

/// A chart, and where its steps lie.
pub(crate) struct HeapPlot {
    pub(crate) svg: String,
    /// The x of step 0, and that of the last step.
    pub(crate) left: f64,
    pub(crate) right: f64,
}

/// The part of the chart that one quantity is drawn in.
struct Panel<'a> {
    samples: &'a [Sample],
    across: &'a Axis,
    left: f64,
    right: f64,
    top: f64,
    bottom: f64,
}

impl Panel<'_> {
    /// Its heading, its lines and its axes, around what `marks` draws with the axis for values up to `most`.
    fn draw(&self, heading: &str, most: u64, marks: impl FnOnce(&Axis) -> String) -> String {
        let &Panel { left, right, top, bottom, .. } = self;
        let up = Axis::with_ticks(0.0, most.max(1) as f64, 1.0, ((bottom - top) / 36.0).max(2.0));
        let mut out = text(left, top - 8.0, r#"font-weight="bold""#, heading);
        for &tick in &up.ticks {
            let y = up.place(tick, bottom, top);
            out += &format!("<path d=\"M{left} {y}H{right}\" stroke=\"{FOG}\"/>\n");
            out += &text(left - 8.0, y + 4.0, r#"text-anchor="end""#, &up.label(tick));
        }
        out + &marks(&up) + &format!("<path d=\"M{left} {top}V{bottom}H{right}\" fill=\"none\" stroke=\"{LINE}\"/>\n")
    }

    /// The points of a curve that has a value for each sample.
    fn curve(&self, up: &Axis, values: &[u64]) -> Vec<String> {
        let point = |(sample, &value): (&Sample, &u64)| {
            let x = self.across.place(sample.step as f64, self.left, self.right);
            format!("{x} {}", up.place(value as f64, self.bottom, self.top))
        };
        self.samples.iter().zip(values).map(point).collect()
    }

    fn area(&self, up: &Axis, lower: &[u64], upper: &[u64], paint: &str) -> String {
        let back = self.curve(up, lower).into_iter().rev();
        format!("<path d=\"M{}z\" {paint}/>\n", Vec::from_iter(self.curve(up, upper).into_iter().chain(back)).join(" "))
    }
}

impl Band {
    /// Objects are paler than pending nodes.
    fn paint(&self) -> String {
        format!(r#"fill="{}" fill-opacity="{}""#, self.colour, if self.is_pending { 0.9 } else { 0.45 })
    }
}

impl HeapProfile {
    /// A chart of it, as SVG: the largest groups as stacked bands, the rest as "other", and the stack beneath.
    pub fn plot(&self) -> String {
        self.plot_within(USUAL_SIZE).svg
    }

    /// From the bottom, by their peaks.
    fn bands(&self) -> Vec<Band> {
        let mut peaks = BTreeMap::<Group, u32>::new();
        for &(group, count) in self.samples.iter().flat_map(|sample| &sample.groups) {
            peaks.entry(group).and_modify(|peak| *peak = count.max(*peak)).or_insert(count);
        }
        let mut groups = Vec::from_iter(peaks.keys().copied());
        groups.sort_by_key(|group| std::cmp::Reverse(peaks[group]));
        // A band that would be thinner than a line needs no name.
        let most = self.samples.iter().map(|sample| sample.nodes).max().unwrap_or(0);
        groups.retain(|group| u64::from(peaks[group]) * 100 >= most);
        groups.truncate(COLOURS.len());
        let band = |(index, (&group, colour)): (usize, (&Group, Colour))| {
            let is_pending = matches!(group, Group::Pending(_));
            let name = format!("{} {}", if is_pending { "pending in" } else { "new" }, self.name(group));
            let top = |sample: &Sample| {
                let beneath = sample.groups.iter().filter(|(group, _)| groups[..=index].contains(group));
                beneath.map(|&(_, count)| u64::from(count)).sum()
            };
            Band { name, colour, is_pending, tops: self.samples.iter().map(top).collect() }
        };
        let tops = self.samples.iter().map(|sample| sample.nodes).collect();
        let other =
            (groups.len() < peaks.len()).then(|| Band { name: "other".into(), colour: LINE, is_pending: false, tops });
        groups.iter().zip(COLOURS).enumerate().map(band).chain(other).collect()
    }

    /// The chart, made smaller to fit a pane. Its text keeps its size.
    pub(crate) fn plot_within(&self, room: Room) -> HeapPlot {
        let (bands, width) = (self.bands(), room.width.clamp(LEAST_SIZE.width, USUAL_SIZE.width));
        let (left, is_key_beside) = (76.0, width >= KEY_BESIDE);
        let (right, key_height) =
            if is_key_beside { (width - 236.0, 0.0) } else { (width - 28.0, 18.0 * bands.len() as f64) };
        let height = room.height.clamp(LEAST_SIZE.height, USUAL_SIZE.height) + key_height;
        let (top, bottom) = (84.0 + key_height, height - 46.0);
        let last = self.steps().max(1) as f64;
        let across = Axis::with_ticks(0.0, last, 1.0, (right - left) / 90.0).ending_at(last);

        let part = (self.steps() < self.run_steps).then(|| format!("the first {} of ", grouped(self.steps())));
        let title = format!("memory over {}{}", part.unwrap_or_default(), counted(self.run_steps, "step"));
        let mut out = document(width, height, "heap profile", &format!(r#" font-size="12" fill="{INK}""#));
        out += &text(16.0, 28.0, r#"font-size="15" font-weight="bold""#, &title);
        out += &text(
            16.0,
            48.0,
            &format!(r#"fill="{MUTED}""#),
            &escape(&clipped(&self.subject(), ((width - 24.0) / 7.3) as usize)),
        );
        let split = if self.has_stack() { (bottom - (bottom - top) * 0.24).round() } else { bottom + 34.0 };
        let heap = Panel { samples: &self.samples, across: &across, left, right, top, bottom: split - 34.0 };
        let floor = vec![0; self.samples.len()];
        let most = self.samples.iter().map(|sample| sample.nodes).max().unwrap_or(0);
        out += &heap.draw("live nodes", most, |up| {
            let lowers = [&floor].into_iter().chain(bands.iter().map(|band| &band.tops));
            bands.iter().zip(lowers).map(|(band, lower)| heap.area(up, lower, &band.tops, &band.paint())).collect()
        });
        if self.has_stack() {
            let (stack, depths) =
                (Panel { top: split, bottom, ..heap }, Vec::from_iter(self.samples.iter().map(|it| it.stack)));
            out += &stack.draw("frames on the stack", depths.iter().copied().max().unwrap_or(0), |up| {
                let line = stack.curve(up, &depths).join(" ");
                stack.area(up, &floor, &depths, &format!(r#"fill="{TEAL_TINT}""#))
                    + &format!("<path d=\"M{line}\" fill=\"none\" stroke=\"{TEAL}\" stroke-width=\"1.4\" stroke-linejoin=\"round\"/>\n")
            });
        }
        for &tick in &across.ticks {
            let x = across.place(tick, left, right);
            out += &format!("<path d=\"M{x} {bottom}v5\" stroke=\"{LINE}\"/>\n");
            out += &text(x, bottom + 19.0, r#"text-anchor="middle""#, &across.label(tick));
        }
        out += &text((left + right) / 2.0, bottom + 37.0, r#"text-anchor="middle""#, "step");
        let (key_left, key_top) = if is_key_beside { (right + 18.0, top + 4.0) } else { (16.0, 68.0) };
        for (row, band) in bands.iter().rev().enumerate() {
            let y = key_top + 18.0 * row as f64;
            out +=
                &format!("<rect x=\"{key_left}\" y=\"{}\" width=\"12\" height=\"12\" {}/>\n", y - 10.0, band.paint());
            out += &text(
                key_left + 18.0,
                y,
                "",
                &escape(&clipped(&band.name, ((width - key_left - 22.0) / 7.3) as usize)),
            );
        }
        HeapPlot { svg: out + "</svg>\n", left, right }
    }
}
