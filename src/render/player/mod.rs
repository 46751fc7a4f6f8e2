//! The browser player: one HTML file that holds its runs, its styles and its scripts.

use hashbrown::HashMap;
use serde_json::{Value, json};

use super::{
    markup::{MONOSPACE, PALETTE, SIGNATURE, escape},
    narration::{self, Site, Wording},
    picture::{
        drawing::{self, Bounds, Drawing},
        key, svg,
    },
};
use crate::{
    machine::{Snapshot, Status, Strategy},
    syntax::source::Span,
    term::print::{Piece, Style},
};

const PAGE: &str = include_str!("../../../viz/player.html");
const STYLES: [&str; 2] = [include_str!("../../../viz/common.css"), include_str!("../../../viz/player.css")];
/// `viz/player.js` with all that it imports, which `build.rs` has linked.
const SCRIPT: &str = include_str!(concat!(env!("OUT_DIR"), "/player.js"));

/// How many nodes of a term are written beside its picture.
const TERM_NODES: usize = 250;
/// A longer source is shown only around the marked place.
const WHOLE_SOURCE: usize = 100_000;
const EXCERPT: usize = 2_000;

/// Gathers runs step by step into one HTML page that plays them, offline.
///
/// Runs under different strategies stand side by side. Add all the steps of one before those of the next.
///
/// ```
/// # use pfj_machine::*;
/// let (program, mut player) = (Example::named("sharing").unwrap().program(), Player::new(Style::default()));
/// for snapshot in Trace::new(&program.mains()[0], Strategy::Lazy, &Limits::default().steps(3)) {
///     player.add(&snapshot, &Picture::default().draw(&snapshot, None)?);
/// }
/// assert!(player.page().starts_with("<!doctype html>"));
/// # Ok::<(), LayoutError>(())
/// ```
// `viz/types.js` describes the data.
#[derive(Debug)]
pub struct Player {
    title: String,
    style: Style,
    strings: Strings,
    /// Each run's strategy and its frames, as JSON.
    runs: Vec<(Strategy, Vec<String>)>,
    bytes: usize,
}

impl Player {
    /// A page with no steps yet, whose terms are compact if `style` is.
    pub fn new(style: Style) -> Self {
        let style = Style::default().compact(style.compact).max_nodes(TERM_NODES);
        Self { title: String::new(), style, strings: Strings::default(), runs: Vec::new(), bytes: 0 }
    }

    /// About how large the page is so far.
    pub fn bytes(&self) -> usize {
        self.bytes + self.strings.bytes
    }

    /// Adds a step to the run of its strategy.
    pub fn add(&mut self, snapshot: &Snapshot, drawing: &Drawing) {
        self.title = snapshot.term.scope.sources.iter().next().map_or("", |source| source.short_name()).into();
        let mut frame = frame(snapshot, drawing, &mut self.strings);
        frame["term"] = self.term(snapshot, drawing).into();
        frame["approximant"] = snapshot.term.approximant().show(self.style).into();
        frame["source"] = self.source(snapshot).into();
        if self.runs.last().is_none_or(|(strategy, _)| *strategy != snapshot.strategy) {
            self.runs.push((snapshot.strategy, Vec::new()));
        }
        let (frame, last) = (frame.to_string(), self.runs.len() - 1);
        self.bytes += frame.len();
        self.runs[last].1.push(frame);
    }

    /// The text before the next redex, the redex, and the text after it.
    fn term(&self, snapshot: &Snapshot, drawing: &Drawing) -> Vec<String> {
        let mut parts = vec![String::new()];
        for piece in Wording::new(&snapshot.term, snapshot.redex(), drawing.labelled()).pieces(self.style) {
            match (piece, parts.last_mut()) {
                (Piece::MarkStart | Piece::MarkEnd, _) | (_, None) => parts.push(String::new()),
                (piece, Some(part)) => piece.write(part),
            }
        }
        parts
    }

    /// The method that the next step runs or stands in, and where that step's redex is written.
    fn source(&mut self, snapshot: &Snapshot) -> Option<Value> {
        let (Site { redex: site, method }, sources) = (narration::site(snapshot), &snapshot.term.scope.sources);
        let (source, around) = sources.locate(method.or(site).unwrap_or(Span { start: 1, end: 1 }))?;
        let text = source.text();
        let shown =
            source.around(around.start, 0..text.len(), if text.len() > WHOLE_SOURCE { EXCERPT } else { WHOLE_SOURCE });
        // JavaScript counts UTF-16 units.
        let offset = |at: usize| text[shown.start..at.clamp(shown.start, shown.end)].encode_utf16().count();
        let range = |span: Option<Span>| {
            let (_, range) = sources.locate(span?).filter(|(other, _)| std::sync::Arc::ptr_eq(other, source))?;
            Some([offset(range.start), offset(range.end)])
        };
        let (name, line) = (source.short_name(), source.line_at(shown.start).0 + 1);
        Some(
            json!({ "name": name, "text": self.strings.number(&text[shown.clone()]), "line": line, "method": range(method), "site": range(site) }),
        )
    }

    /// The page, under the name of the program's first file.
    pub fn page(self) -> String {
        let strings = self.strings.into_vec();
        let runs: Vec<_> = self
            .runs
            .iter()
            .map(|(strategy, frames)| format!(r#"{{"strategy":"{strategy}","frames":[{}]}}"#, frames.join(",\n")))
            .collect();
        // With no `<` in it, nothing in the data can end its script element or start a comment.
        let data = format!(
            r#"{{"closing":{},"strings":{},"runs":[{}]}}"#,
            json!(drawing::CLOSING),
            json!(strings),
            runs.join(",")
        )
        .replace('<', "\\u003c");
        let style = picture_style() + &STYLES.concat();
        // One pass, so that text which is put in is never searched for further names.
        let fill = |(index, part): (usize, &str)| match part {
            _ if index % 2 == 0 => part.to_string(),
            "signature" => SIGNATURE.into(),
            "title" => escape(&self.title),
            "style" => format!("<style>\n{style}</style>"),
            "definitions" => svg::definitions(),
            "key" => key(),
            "data" => data.clone(),
            _ => format!("<script>\n{SCRIPT}</script>"),
        };
        PAGE.split("@@").enumerate().map(fill).collect()
    }
}

/// Markup and source text recur from step to step, so each is stored once, and referred to by its number.
#[derive(Debug, Default)]
pub(crate) struct Strings {
    numbers: HashMap<String, usize>,
    bytes: usize,
}

impl Strings {
    fn number(&mut self, text: &str) -> usize {
        let next = self.numbers.len();
        *self.numbers.entry_ref(text).or_insert_with(|| {
            self.bytes += text.len();
            next
        })
    }

    pub(crate) fn into_vec(self) -> Vec<String> {
        let mut strings = Vec::from_iter(self.numbers);
        strings.sort_by_key(|(_, number)| *number);
        strings.into_iter().map(|(text, _)| text).collect()
    }
}

/// What the player and the playground both show of a step.
pub(crate) fn frame(snapshot: &Snapshot, drawing: &Drawing, strings: &mut Strings) -> Value {
    let item = |item: &svg::Item| {
        let points: Vec<_> = item.points.iter().flat_map(|&(x, y)| [x as i64, y as i64]).collect();
        json!([item.key, strings.number(&item.markup), item.fog.as_ref().map(|fog| strings.number(fog)), points])
    };
    let sides = |Bounds { left, top, right, bottom }| [left, top, right, bottom].map(|bound| bound as i64);
    json!({
        "items": Vec::from_iter(drawing.items().iter().map(item)),
        "step": snapshot.number,
        "bounds": sides(drawing.bounds()),
        "focus": drawing.focus().map(sides),
        "opening": drawing.opening().split_inclusive('>').map(|part| strings.number(part)).collect::<Vec<_>>(),
        "size": snapshot.term.graph_size(),
        "next": snapshot.next_step().map(|step| json!({ "rule": step.rule_name(), "isCall": step.method().is_some(), "member": step.member(), "place": step.short_place() })),
        "end": snapshot.end.map(Status::name),
        "sentence": narration::sentence(snapshot),
        "by": snapshot.term.book().map(|_| snapshot.next_step().map(|step| step.by_in_words()).unwrap_or_default()),
    })
}

/// The font of pictures, and their colours in the dark theme, as CSS.
pub(crate) fn picture_style() -> String {
    let dark = PALETTE.iter().flat_map(|colour| {
        ["fill", "stroke"].map(|paint| format!(".dark [{paint}=\"{colour}\"] {{ {paint}: {}; }}\n", colour.1))
    });
    format!(":root {{ --mono: {MONOSPACE}; }}\n{}", dark.collect::<String>())
}

/// The whole key, as the items of a list.
pub(crate) fn key() -> String {
    let entry = |key::Entry { sample, width, meaning }| {
        format!(
            r#"<li><svg width="{width}" height="20" viewBox="{} -10 {width} 20">{sample}</svg>{meaning}</li>"#,
            -width / 2.0
        )
    };
    key::entries(|_| true).into_iter().map(entry).collect()
}
