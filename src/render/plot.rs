//! How cost grows with size, as an SVG chart.

use super::{
    markup::{FOG, INK, LINE, MUTED, document, escape, strategy_colour},
    picture::fit::Room,
};
use crate::{
    analysis::growth::{Growth, Measure, Series},
    machine::{Stats, Strategy},
    words::{clipped, grouped},
};

const USUAL_SIZE: Room = Room { width: 760.0, height: 470.0 };
const LEAST_SIZE: Room = Room { width: 480.0, height: 280.0 };
/// Around the plotting area: left, top, right, bottom.
const MARGINS: [f64; 4] = [96.0, 72.0, 164.0, 60.0];
/// Past this ratio between the largest and the smallest value, the axis is logarithmic.
const LOGARITHMIC: f64 = 100.0;

pub(super) struct Axis {
    low: f64,
    high: f64,
    is_logarithmic: bool,
    pub(super) ticks: Vec<f64>,
}

impl Axis {
    /// Ticks at multiples of 1, 2 or 5 times a power of ten, and at least `unit` apart.
    fn linear(low: f64, high: f64, unit: f64) -> Axis {
        Axis::with_ticks(low, high, unit, 8.0)
    }

    /// The same with at most about so many.
    pub(super) fn with_ticks(low: f64, high: f64, unit: f64, ticks: f64) -> Axis {
        let rough = ((high - low) / ticks).max(unit);
        let power = 10f64.powf(rough.log10().floor());
        let step =
            [1.0, 2.0, 5.0, 10.0].map(|factor| factor * power).into_iter().find(|&step| step >= rough).unwrap_or(rough);
        let (first, last) = ((low / step).floor() as i64, (high / step).ceil() as i64);
        let ticks: Vec<_> = (first..=last.max(first + 1)).map(|index| index as f64 * step).collect();
        Axis { low: ticks[0], high: ticks[ticks.len() - 1], is_logarithmic: false, ticks }
    }

    /// The same axis, cut off at `high`.
    pub(super) fn ending_at(mut self, high: f64) -> Axis {
        self.ticks.retain(|&tick| tick <= high);
        Axis { high, ..self }
    }

    fn logarithmic(low: f64, high: f64) -> Axis {
        let ticks: Vec<_> =
            (low.log10().floor() as i32..=high.log10().ceil() as i32).map(|power| 10f64.powi(power)).collect();
        Axis { low: ticks[0], high: ticks[ticks.len() - 1], is_logarithmic: true, ticks }
    }

    /// Where `value` lies between two coordinates.
    pub(super) fn place(&self, value: f64, from: f64, to: f64) -> f64 {
        let scale = |value: f64| if self.is_logarithmic { value.max(self.low).log10() } else { value };
        ((from + (to - from) * (scale(value) - scale(self.low)) / (scale(self.high) - scale(self.low))) * 10.0).round()
            / 10.0
    }

    pub(super) fn label(&self, tick: f64) -> String {
        match tick.log10().round() as i32 {
            power if self.is_logarithmic && !(-2..=4).contains(&power) => {
                format!(r#"10<tspan dy="-5" font-size="9">{power}</tspan>"#)
            }
            _ if tick >= 1e7 => format!("{}M", tick / 1e6),
            _ if tick >= 1000.0 => grouped(tick.round() as u64),
            _ => format!("{}", (tick * 1e9).round() / 1e9),
        }
    }
}

/// Series often coincide, so each strategy has its own marker and dashes as well as its colour.
struct Look {
    /// An SVG path, from the point that is marked.
    marker: &'static str,
    dashes: &'static str,
}

fn look(strategy: Strategy) -> Look {
    match strategy {
        Strategy::Lazy => Look { marker: "m-3 0a3 3 0 1 0 6 0a3 3 0 1 0-6 0", dashes: "none" },
        Strategy::Name => Look { marker: "m-4-4h8v8h-8z", dashes: "none" },
        Strategy::Strict => Look { marker: "m0-6.5 6.5 6.5-6.5 6.5-6.5-6.5z", dashes: "7 5" },
        Strategy::Parallel => Look { marker: "m-4-4 8 8m0-8-8 8", dashes: "2 4" },
        Strategy::Random => Look { marker: "m0-6 5.5 9.5h-11z", dashes: "9 3 2 3" },
    }
}

pub(super) fn text(x: f64, y: f64, attributes: &str, content: &str) -> String {
    format!("<text x=\"{x}\" y=\"{y}\" {attributes}>{content}</text>\n")
}

impl Growth {
    /// A chart of one cost by size, as SVG, with a line for each strategy.
    pub fn plot(&self, measure: Measure) -> String {
        plot(self, measure, USUAL_SIZE)
    }

    /// The same, made smaller to fit a pane. Its text keeps its size.
    pub(crate) fn plot_within(&self, measure: Measure, room: Room) -> String {
        let width = room.width.clamp(LEAST_SIZE.width, USUAL_SIZE.width);
        plot(self, measure, Room { width, height: room.height.clamp(LEAST_SIZE.height, USUAL_SIZE.height) })
    }
}

fn plot(Growth { expression, zero, succ, series }: &Growth, measure: Measure, Room { width, height }: Room) -> String {
    let [left, top, right, bottom] = [MARGINS[0], MARGINS[1], width - MARGINS[2], height - MARGINS[3]];
    let subtitle = format!("{}, where ? grows from {zero} by {succ}", expression.text());
    // The least that the measure can grow by.
    let unit = if measure == Measure::Time { 1e-6 } else { 1.0 };
    let points = || series.iter().flat_map(|series| &series.points).map(|(size, stats)| (*size, measure.of(stats)));
    let (first, last) =
        (points().map(|point| point.0).min().unwrap_or(0), points().map(|point| point.0).max().unwrap_or(0));
    let most = points().map(|point| point.1).fold(unit, f64::max);
    let least = points().map(|point| point.1).filter(|&value| value > 0.0).fold(most, f64::min);
    let across = Axis::linear(first as f64, last as f64, 1.0);
    let up = if most / least > LOGARITHMIC { Axis::logarithmic(least, most) } else { Axis::linear(0.0, most, unit) };

    let mut out = document(width, height, &format!("{measure} by size"), &format!(r#" font-size="12" fill="{INK}""#));
    out += &text(left, 30.0, r#"font-size="15" font-weight="bold""#, &format!("{measure} by size"));
    out +=
        &text(left, 50.0, &format!(r#"fill="{MUTED}""#), &escape(&clipped(&subtitle, ((width - left) / 7.5) as usize)));
    for &tick in &up.ticks {
        let y = up.place(tick, bottom, top);
        out += &format!("<path d=\"M{left} {y}H{right}\" stroke=\"{FOG}\"/>\n");
        out += &text(left - 8.0, y + 4.0, r#"text-anchor="end""#, &up.label(tick));
    }
    for &tick in &across.ticks {
        let x = across.place(tick, left, right);
        out += &format!("<path d=\"M{x} {bottom}v5\" stroke=\"{LINE}\"/>\n");
        out += &text(x, bottom + 20.0, r#"text-anchor="middle""#, &across.label(tick));
    }
    out += &format!("<path d=\"M{left} {top}V{bottom}H{right}\" fill=\"none\" stroke=\"{LINE}\"/>\n");
    out += &text((left + right) / 2.0, bottom + 44.0, r#"text-anchor="middle""#, "size");
    let name = format!("{measure}{}", if up.is_logarithmic { " (logarithmic)" } else { "" });
    out += &text(-(top + bottom) / 2.0, 18.0, r#"text-anchor="middle" transform="rotate(-90)""#, &name);

    let mut y = top + 10.0;
    for Series { strategy, points, is_cut } in series {
        let (Look { marker, dashes }, colour) = (look(*strategy), strategy_colour(*strategy));
        let at = |&(size, ref stats): &(u64, Stats)| {
            format!("{} {}", across.place(size as f64, left, right), up.place(measure.of(stats), bottom, top))
        };
        let (curve, sample): (Vec<_>, _) = (points.iter().map(at).collect(), format!("{} {y}", right + 40.0));
        let marked = curve.iter().step_by(curve.len().div_ceil(30).max(1)).chain([&sample]);
        let mut markers: String = marked.map(|point| format!("M{point}{marker}")).collect();
        out += &text(right + 66.0, y + 4.0, "", strategy.name());
        let line = format!(
            "M{} {y}h36{}",
            right + 22.0,
            if curve.is_empty() { String::new() } else { format!("M{}", curve.join(" ")) }
        );
        if let Some(end) = curve.last().filter(|_| *is_cut) {
            y += 16.0;
            markers += &format!("M{end}m0-7v-11m-4 5 4-5 4 5");
            out += &text(right + 22.0, y + 4.0, &format!(r#"font-size="11" fill="{MUTED}""#), "↑ met its limit");
        }
        if let Some((size, _)) = points.iter().find(|(_, stats)| !measure.is_exact(stats)) {
            y += 16.0;
            out += &text(
                right + 22.0,
                y + 4.0,
                &format!(r#"font-size="11" fill="{MUTED}""#),
                &format!("≥ from size {size}"),
            );
        }
        out += &format!(
            "<g fill=\"none\" stroke=\"{colour}\" stroke-width=\"1.6\"><path d=\"{line}\" stroke-dasharray=\"{dashes}\"/><path d=\"{markers}\"/></g>\n"
        );
        y += 24.0;
    }
    out + "</svg>\n"
}
