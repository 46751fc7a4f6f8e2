//! The browser player: one HTML file that holds its runs, its styles and its scripts.

pub(crate) mod data;

use hashbrown::HashMap;

use self::data::{
    MachineState, NextStep, Offsets, PictureItem, PixelBounds, RecordedFrame, RecordedRun, Recording, SourceMark,
    StepPicture,
};
use super::{
    markup::{MONOSPACE, PALETTE, SIGNATURE, escape},
    narration::{self, Site, Wording},
    picture::{
        drawing::{self, Bounds, Drawing},
        key, svg,
    },
};
use crate::{
    machine::{Snapshot, Status},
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
/// Several runs stand side by side. Add all the steps of one before those of the next.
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
#[derive(Debug)]
pub struct Player {
    title: String,
    style: Style,
    strings: Strings,
    runs: Vec<RecordedRun>,
    /// The name of a run that has been begun, and has no step yet.
    next_name: Option<String>,
    /// The size of their frames, as JSON.
    bytes: usize,
}

impl Player {
    /// A page with no steps yet, whose terms are compact if `style` is.
    pub fn new(style: Style) -> Self {
        let style = Style::default().compact(style.compact).max_nodes(TERM_NODES);
        Self { title: String::new(), style, strings: Strings::default(), runs: Vec::new(), next_name: None, bytes: 0 }
    }

    /// About how large the page is so far.
    pub fn bytes(&self) -> usize {
        self.bytes + self.strings.bytes
    }

    /// Makes the next step that is added the first of a new run, which has this name beside its strategy.
    pub fn begin_run(&mut self, name: &str) {
        self.next_name = Some(name.into());
    }

    /// Adds a step, or a [state](Snapshot::states) of the machine. Another strategy or assignment begins a new run.
    pub fn add(&mut self, snapshot: &Snapshot, drawing: &Drawing) {
        self.title = snapshot.term.scope.sources.iter().next().map_or("", |source| source.short_name()).into();
        let frame = RecordedFrame {
            picture: step_picture(snapshot, drawing, &mut self.strings),
            term: self.term(snapshot, drawing),
            approximant: snapshot.term.approximant().show(self.style),
            source: self.source(snapshot),
        };
        self.bytes += json(&frame).len();
        let (strategy, assign) = (snapshot.strategy.name(), snapshot.term.assignment().name());
        match self.runs.last_mut() {
            Some(run) if (run.strategy, run.assign) == (strategy, assign) && self.next_name.is_none() => {
                run.frames.push(frame)
            }
            _ => {
                let name =
                    self.next_name.take().or_else(|| snapshot.term.is_in_place().then(|| "assignment in place".into()));
                self.runs.push(RecordedRun { strategy, name, assign, frames: vec![frame] });
            }
        }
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
    fn source(&mut self, snapshot: &Snapshot) -> Option<SourceMark> {
        let Site { redex: site, method } = narration::site(snapshot);
        let sources = &snapshot.term.scope.sources;
        let (source, around) = sources.locate(method.or(site).unwrap_or(Span { start: 1, end: 1 }))?;
        let text = source.text();
        let reach = if text.len() > WHOLE_SOURCE { EXCERPT } else { WHOLE_SOURCE };
        let shown = source.around(around.start, 0..text.len(), reach);
        // JavaScript counts UTF-16 units.
        let offset = |at: usize| text[shown.start..at.clamp(shown.start, shown.end)].encode_utf16().count();
        let range = |span: Option<Span>| {
            let (_, range) = sources.locate(span?).filter(|(other, _)| std::sync::Arc::ptr_eq(other, source))?;
            Some(Offsets { from: offset(range.start), to: offset(range.end) })
        };
        Some(SourceMark {
            name: source.short_name().into(),
            text: self.strings.number(&text[shown.clone()]),
            line: source.line_at(shown.start).0 + 1,
            method: range(method),
            site: range(site),
        })
    }

    /// The page, under the name of the program's first file.
    pub fn page(self) -> String {
        let recording = Recording { closing: drawing::CLOSING, strings: self.strings.into_vec(), runs: self.runs };
        // With no `<` in it, nothing in the data can end its script element or start a comment.
        let data = json(&recording).replace('<', "\\u003c");
        let style = picture_style() + &STYLES.concat();
        // One pass, so that text which is put in is never searched for further names.
        let fill = |(index, part): (usize, &str)| match part {
            _ if index % 2 == 0 => part.to_string(),
            "signature" => SIGNATURE.into(),
            "title" => escape(&self.title),
            "style" => format!("<style>\n{style}</style>"),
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

fn json(data: &impl serde::Serialize) -> String {
    serde_json::to_string(data).expect("the data has only what JSON can hold")
}

/// What the player and the playground both show of a step.
pub(crate) fn step_picture(snapshot: &Snapshot, drawing: &Drawing, strings: &mut Strings) -> StepPicture {
    let item = |item: &svg::Item| PictureItem {
        key: item.key.clone(),
        markup: strings.number(&item.markup),
        fog: item.fog.as_ref().map(|fog| strings.number(fog)),
        points: item.points.iter().flat_map(|&(x, y)| [x as i64, y as i64]).collect(),
    };
    let in_pixels = |Bounds { left, top, right, bottom }| PixelBounds {
        left: left as i64,
        top: top as i64,
        right: right as i64,
        bottom: bottom as i64,
    };
    let next = snapshot.next_step();
    StepPicture {
        items: drawing.items().iter().map(item).collect(),
        step: snapshot.number,
        bounds: in_pixels(drawing.bounds()),
        focus: drawing.focus().map(in_pixels),
        opening: drawing.opening().split_inclusive('>').map(|part| strings.number(part)).collect(),
        size: snapshot.term.graph_size(),
        machine: snapshot.state().map(|state| MachineState {
            heading: state.heading(),
            moves: state.moves,
            depth: state.stack.len(),
        }),
        next: next.map(|step| NextStep {
            rule: step.rule_name(),
            is_call: step.method().is_some(),
            member: step.member(),
            place: step.short_place(),
        }),
        end: snapshot.end.map(Status::name),
        sentence: narration::sentence(snapshot),
        by: (snapshot.term.book().is_some() || snapshot.term.is_in_place())
            .then(|| next.map(|step| step.by_in_words()).unwrap_or_default()),
    }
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
    let entry = |key::LegendItem { sample, width, meaning }| {
        let class = match meaning {
            key::FOCUS => r#" class="of-machine""#,
            key::OVERWRITTEN => r#" class="of-writes""#,
            _ => "",
        };
        format!(
            r#"<li{class}><svg width="{width}" height="20" viewBox="{} -10 {width} 20">{sample}</svg>{meaning}</li>"#,
            -width / 2.0
        )
    };
    key::entries(|_| true).into_iter().map(entry).collect()
}
