//! The key: what the marks of a picture mean.

use super::{
    drawing::Drawing,
    machine,
    marks::{Change, Cover, Kind},
    scene::{Stroke, WRITTEN},
    svg::{badge, written},
};
use crate::render::markup::{BOLD, CENTRED, FOG, GREEN, INK, MUTED, text, text_width};

const SIZE: f64 = 11.0;
pub(super) const ROW_HEIGHT: f64 = 24.0;

pub(crate) struct LegendItem {
    /// It is centred on the origin.
    pub(crate) sample: String,
    pub(crate) width: f64,
    pub(crate) meaning: &'static str,
}

/// The one entry that only pictures of the machine need. The rest of the machine has headings.
pub(crate) const FOCUS: &str = "focus";

/// The one that only assignment in place needs.
pub(crate) const OVERWRITTEN: &str = "overwritten";

/// The entries for which `has` finds a use in some picture.
pub(crate) fn entries(has: impl Fn(&dyn Fn(&Drawing) -> bool) -> bool) -> Vec<LegendItem> {
    let kind = |kind: Kind, meaning| {
        let sample = badge((0.0, 0.0), kind.colours().0, kind.tag().unwrap_or_default());
        has(&|it| it.scene.nodes.iter().any(|node| node.kind == kind)).then_some(LegendItem {
            sample,
            width: 42.0,
            meaning,
        })
    };
    let change = |change: Change, meaning| {
        let sample = badge((0.0, 0.0), GREEN, change.sign().unwrap_or_default());
        has(&|it| it.scene.changes().any(|other| other == change)).then_some(LegendItem {
            sample,
            width: 16.0,
            meaning,
        })
    };
    let (colour, width) = Stroke::Shared.pen();
    let shared = format!(r#"<path d="M-11 0h22" stroke="{colour}" stroke-width="{width}"/>"#);
    let omega = format!(
        r#"<rect x="-17" y="-10" width="34" height="20" rx="10" fill="{FOG}"/>{}"#,
        badge((-7.0, 0.0), MUTED, "Ω")
    );
    let entries = [
        kind(Kind::Next, "redex"),
        kind(Kind::Stuck, "no rule applies"),
        has(&|it| it.machine.is_some()).then(|| LegendItem {
            sample: machine::ring(-13.0, -8.0, 26.0, 16.0),
            width: 30.0,
            meaning: FOCUS,
        }),
        has(&|it| it.scene.nodes.iter().flat_map(|node| &node.ports).any(|port| port.is_written)).then(|| LegendItem {
            sample: written(-12.0, -8.0, 24.0, 16.0)
                + &text((0.0, 4.0), SIZE, INK, &format!("{CENTRED}{BOLD}"), WRITTEN),
            width: 26.0,
            meaning: OVERWRITTEN,
        }),
        change(Change::Made, "just made"),
        change(Change::Result, "last result"),
        has(&|it| it.scene.edges.iter().any(|edge| edge.stroke == Stroke::Shared)).then_some(LegendItem {
            sample: shared,
            width: 22.0,
            meaning: "shared",
        }),
        has(&|it| it.scene.nodes.iter().any(|node| node.cover == Cover::Omega)).then_some(LegendItem {
            sample: omega,
            width: 34.0,
            meaning: "covered by Ω",
        }),
    ];
    entries.into_iter().flatten().collect()
}

/// The entries in rows of at most `room`, from the origin down, and how many rows there are.
pub(crate) fn rows(entries: &[LegendItem], room: f64) -> (String, usize) {
    let (mut out, mut x, mut rows) = (String::new(), 0.0, 0);
    for LegendItem { sample, width, meaning } in entries {
        let length = (width + 6.0 + text_width(meaning, SIZE)).ceil();
        if x == 0.0 || x + length > room {
            (x, rows) = (0.0, rows + 1);
        }
        let y = rows as f64 * ROW_HEIGHT;
        out += &format!(r#"<g transform="translate({} {})">{sample}</g>"#, x + width / 2.0, y - 4.0);
        out += &text((x + width + 6.0, y), SIZE, MUTED, "", meaning);
        x += length + 16.0;
    }
    (out, rows)
}
