//! Each step in a 16:9 frame: the graph, and beside it the rule, the term, the source and the approximant.

use super::{
    graphviz::LayoutError,
    markup::{self, BOLD, INK, MUTED, TINT, text, text_width},
    narration::{self, Wording},
    paragraph::{Ink, Lines, Paragraph},
    picture::{
        Picture,
        drawing::{Bounds, Drawing},
        fit::Room,
        frame::NAME_SIZE,
        key, svg,
    },
};
use crate::{
    machine::{Snapshot, Strategy},
    syntax::source::Span,
    term::print::{Piece, Style},
    words::clipped,
};

const WIDTH: f64 = 1280.0;
const HEIGHT: f64 = 720.0;
const MARGIN: f64 = 32.0;
/// A graph is folded until it fits at a scale that keeps its smallest text above 1/75 of the height.
const MIN_SCALE: f64 = 0.88;
/// The graphs of a deck grow together until the largest fills its place, but no further than this.
const MAX_SCALE: f64 = 2.75;
const _: () = assert!(NAME_SIZE * MIN_SCALE >= HEIGHT / 75.0);

/// A run as slides, or several side by side.
///
/// All the slides have one size, all the graphs one scale, and all the terms one form, so that only the step moves. A graph is
/// folded only as much as it must be for no text to be smaller than 1/75 of the height. Add all the steps of one run
/// before those of the next.
///
/// ```
/// # use pfj_machine::*;
/// let (program, mut slides) = (Example::named("sharing").unwrap().program(), Slides::new(Picture::default(), 2));
/// for strategy in [Strategy::Lazy, Strategy::Name] {
///     Trace::new(&program.mains()[0], strategy, &Limits::default()).try_for_each(|snapshot| slides.add(&snapshot))?;
/// }
/// let (step, last) = slides.pages().last().unwrap();
/// assert!(step == 43 && last.contains("lazy, step 13") && last.contains("name, step 43"));
/// # Ok::<(), LayoutError>(())
/// ```
#[derive(Debug)]
pub struct Slides {
    picture: Picture,
    is_compact: bool,
    plan: Plan,
    runs: Vec<Run>,
    /// The name of a run that has been begun, and has no step yet.
    next_name: Option<String>,
}

#[derive(Debug)]
struct Run {
    strategy: Strategy,
    /// What tells it from a run of another expression.
    name: Option<String>,
    panels: Vec<Panel>,
}

/// One step of one run.
#[derive(Debug)]
struct Panel {
    step: u64,
    drawing: Drawing,
    /// Everything but the graph, from the run's left edge, with the terms in compact form.
    compact_words: String,
    /// The same with the terms in full, if they fit.
    full_words: Option<String>,
}

#[derive(Clone, Copy, PartialEq)]
enum Form {
    Full,
    Compact,
}

/// What all the slides have in common.
#[derive(Clone, Copy)]
struct Deck {
    scale: f64,
    form: Form,
}

/// Where the parts of a run go, from its left edge.
#[derive(Debug)]
struct Plan {
    runs: usize,
    /// From one run's left edge to the next one's.
    pitch: f64,
    graph: Bounds,
    title_size: f64,
    /// The left edge and the width of the words, and their size.
    left: f64,
    width: f64,
    size: f64,
    /// The rule, the sentence, the term, the source and the approximant.
    blocks: [Block; 5],
}

/// Each has its own lines whether it fills them or not, so that nothing jumps from slide to slide.
#[derive(Debug, Clone, Copy)]
struct Block {
    baseline: f64,
    lines: usize,
}

impl Plan {
    fn new(runs: usize) -> Plan {
        let block = |(baseline, lines)| Block { baseline, lines };
        if runs == 1 {
            let graph = Bounds { left: 0.0, top: 72.0, right: 740.0, bottom: 676.0 };
            let blocks = [(100.0, 1), (130.0, 4), (266.0, 7), (472.0, 3), (586.0, 4)].map(block);
            return Plan { runs, pitch: 0.0, graph, title_size: 26.0, left: 776.0, width: 440.0, size: 17.0, blocks };
        }
        let pitch = ((WIDTH - MARGIN) / runs as f64).floor();
        let (width, title_size) = (pitch - MARGIN, if runs > 3 { 15.0 } else { 22.0 });
        let (size, bottom, blocks) = match runs {
            2 => (14.0, 500.0, [(526.0, 1), (546.0, 2), (590.0, 2), (634.0, 1), (658.0, 1)]),
            _ => (12.0, 450.0, [(474.0, 1), (492.0, 4), (564.0, 4), (636.0, 1), (658.0, 1)]),
        };
        let graph = Bounds { left: 0.0, top: 62.0, right: width, bottom };
        Plan { runs, pitch, graph, title_size, left: 0.0, width, size, blocks: blocks.map(block) }
    }

    /// One is kept for the `…` of a line that is cut.
    fn columns(&self, width: f64) -> usize {
        ((width / text_width(" ", self.size)) as usize).max(3) - 1
    }

    /// Alone, a run has room for a heading above each block. Otherwise a short word stands before it.
    fn block(
        &self,
        block: Block,
        [long, short]: [&str; 2],
        lines: impl FnOnce(usize) -> Option<Lines>,
    ) -> Option<String> {
        let (Block { baseline, lines: count }, indent) = (block, text_width(short, self.size).round());
        let (heading, indent) = match self.runs {
            _ if long.is_empty() => (String::new(), 0.0),
            1 => (text((self.left, baseline - 26.0), 14.0, MUTED, BOLD, &clipped(long, 50)), 0.0),
            _ => (text((self.left, baseline), self.size, MUTED, "", short.trim_end()), indent),
        };
        let lines = lines(self.columns(self.width - indent))?.cut(count);
        Some(heading + &lines.svg((self.left + indent, baseline), self.size, (self.size * 1.36).round()))
    }

    /// A compact term can always be shortened until it fits. One in full is given whole, or not at all.
    fn words(&self, snapshot: &Snapshot, drawing: &Drawing, form: Form) -> Option<String> {
        let [rule, sentence, term, source, approximant] = self.blocks;
        let room = if self.runs == 1 { self.graph.right } else { self.width };
        let title = clipped(&drawing.caption.title, (room / text_width(" ", self.title_size)) as usize);
        let next = match (snapshot.state(), snapshot.next_step()) {
            (Some(state), _) => Paragraph::default().with(&state.heading(), Ink::Rule, false),
            (None, Some(step)) => {
                Paragraph::default().with("next ", Ink::Muted, false).with(&step.to_string(), Ink::Rule, false)
            }
            (None, None) => Paragraph::default().with("done", Ink::Name, false),
        };
        let mut out = text((0.0, 50.0), self.title_size, INK, BOLD, &title);
        out += &self.block(rule, ["", ""], |columns| Some(next.lines(columns)))?;
        let told = Paragraph::sentence(&narration::sentence(snapshot));
        out += &self.block(sentence, ["", ""], |columns| Some(told.lines(columns)))?;
        let wording = Wording::new(&snapshot.term, snapshot.redex(), drawing.labelled());
        out += &self.block(term, ["Term", "term   "], |columns| form.lines(&wording, columns, term.lines))?;
        if let Some((place, line)) = source_line(snapshot) {
            out +=
                &self.block(source, [&format!("Source, {place}"), "source "], |columns| Some(line.lines(columns)))?;
        }
        // The books have no approximants, so their rules have that place. Nor has a run in place, before its end.
        if snapshot.term.book().is_some() {
            let Some(step) = snapshot.next_step() else { return Some(out) };
            let rules = Paragraph::sentence(&step.by_in_words());
            out += &self.block(approximant, ["By the rules", "by     "], |columns| Some(rules.lines(columns)))?;
        } else if !snapshot.term.is_in_place() {
            let known = snapshot.term.approximant();
            let lines = |columns| form.lines(&Wording::new(&known, None, &[]), columns, approximant.lines);
            out += &self.block(approximant, ["Approximant", "approx "], lines)?;
        }
        Some(out)
    }
}

impl Form {
    /// A term in at most `count` lines. In compact form that is as much of it as fits.
    fn lines(self, wording: &Wording, columns: usize, count: usize) -> Option<Lines> {
        let pieces = |nodes| wording.pieces(Style::default().compact(self == Form::Compact).max_nodes(nodes));
        let lines = |pieces: &[Piece]| Paragraph::term(pieces).lines(columns);
        let whole = pieces(columns * count);
        let fitting = Some(lines(&whole)).filter(|lines| lines.len() <= count && !whole.contains(&Piece::Text("…")));
        if fitting.is_some() || self == Form::Full {
            return fitting;
        }
        let budgets = std::iter::successors(Some(columns * count / 2), |nodes| Some(nodes * 4 / 5));
        let mut shorter = budgets.take_while(|&nodes| nodes > 1).map(|nodes| lines(&pieces(nodes)));
        shorter.find(|lines| lines.len() <= count).or_else(|| Some(lines(&pieces(1))))
    }
}

/// The method that is about to run, or else the line on which the redex is written, with its name marked.
fn source_line(snapshot: &Snapshot) -> Option<(String, Paragraph)> {
    /// How much of a long line is looked at, in bytes on each side.
    const REACH: usize = 200;
    let (sources, method) = (&snapshot.term.scope.sources, snapshot.next_step().and_then(|step| step.method()));
    let span = method.map(|method| method.name_span).or_else(|| narration::site(snapshot).redex)?;
    let (source, marked) = sources.locate(span)?;
    let whole = |span: Span| sources.locate(span).map(|(_, range)| range);
    let around = method.and_then(|method| whole(method.span)).unwrap_or(source.line_at(marked.start).1);
    let shown = source.around(marked.start, around, REACH);
    let end = marked.end.min(shown.end);
    let squeezed = |text: &str| {
        text.split_inclusive(char::is_whitespace).enumerate().fold(String::new(), |all, (index, word)| {
            match word.trim() {
                "" if index > 0 => all,
                bare => all + bare + if bare.len() < word.len() { " " } else { "" },
            }
        })
    };
    let (before, after) = (
        squeezed(source.text()[shown.start..marked.start].trim_start()),
        squeezed(source.text()[end..shown.end].trim_end()),
    );
    let line =
        Paragraph::default().with(&before, Ink::Plain, false).with(&source.text()[marked.start..end], Ink::Plain, true);
    Some((sources.short_place(span)?, line.with(&after, Ink::Plain, false)))
}

impl Slides {
    /// No slides yet, with room for from one to five `runs` side by side.
    pub fn new(picture: Picture, runs: usize) -> Self {
        Self { picture, is_compact: false, plan: Plan::new(runs.clamp(1, 5)), runs: Vec::new(), next_name: None }
    }

    /// Writes the terms of the steps that are added from now on in compact form. Otherwise all the terms are written
    /// in full, unless one of them would not fit.
    pub fn compact(self, is_compact: bool) -> Self {
        Self { is_compact, ..self }
    }

    /// Makes the next step that is added the first of a new run, which has this name beside its title.
    pub fn begin_run(&mut self, name: &str) {
        self.next_name = Some(name.into());
    }

    /// Adds a step, or a [state](Snapshot::states) of the machine. Another strategy begins a new run. A run for which there
    /// is no room is left out.
    pub fn add(&mut self, snapshot: &Snapshot) -> Result<(), LayoutError> {
        if self.next_name.is_some() || self.runs.last().is_none_or(|run| run.strategy != snapshot.strategy) {
            self.runs.push(Run { strategy: snapshot.strategy, name: self.next_name.take(), panels: Vec::new() });
        }
        let (last, room) = (self.runs.len() - 1, self.plan.graph);
        let room = Room { width: room.width() / MIN_SCALE, height: room.height() / MIN_SCALE };
        let panels = &mut self.runs[last].panels;
        let drawing = self.picture.for_slide(snapshot, panels.last().map(|panel| &panel.drawing), room)?;
        let words = |form| self.plan.words(snapshot, &drawing, form);
        let compact_words = words(Form::Compact).expect("a compact term is shortened until it fits");
        let full_words = if self.is_compact { Some(compact_words.clone()) } else { words(Form::Full) };
        panels.push(Panel { step: snapshot.number, drawing, compact_words, full_words });
        Ok(())
    }

    /// Each slide as SVG, with the number of its step. A run that has ended stays at its last step.
    pub fn pages(&self) -> impl ExactSizeIterator<Item = (u64, String)> {
        let runs: Vec<_> =
            self.runs.iter().map(|run| &run.panels).filter(|it| !it.is_empty()).take(self.plan.runs).collect();
        let drawings = || runs.iter().copied().flatten().map(|panel| &panel.drawing);
        let (key, _) = key::rows(&key::entries(|test| drawings().any(test)), WIDTH);
        let room = self.plan.graph;
        let fits =
            drawings().map(Drawing::bounds).map(|own| (room.width() / own.width()).min(room.height() / own.height()));
        let is_full = runs.iter().copied().flatten().all(|panel| panel.full_words.is_some());
        let scale = (fits.fold(MAX_SCALE, f64::min) * 1000.0).floor() / 1000.0;
        let deck = Deck { scale, form: if is_full { Form::Full } else { Form::Compact } };
        let extent =
            |run: &&Vec<Panel>| run.iter().map(|it| it.drawing.bounds()).reduce(Bounds::union).unwrap_or_default();
        let extents = Vec::from_iter(runs.iter().map(extent));
        (0..runs.iter().map(|run| run.len()).max().unwrap_or(0)).map(move |index| {
            let panels: Vec<_> = runs.iter().map(|run| &run[index.min(run.len() - 1)]).collect();
            let title = Vec::from_iter(panels.iter().map(|panel| panel.drawing.caption.title.as_str())).join("; ");
            let mut out = markup::document(WIDTH, HEIGHT, &title, "") + "\n";
            panels.iter().enumerate().for_each(|(run, panel)| out += &self.panel(run, panel, extents[run], deck));
            out += &format!("<g transform=\"translate({MARGIN} {}) scale(1.15)\">{key}</g>\n</svg>\n", HEIGHT - 46.0);
            (panels.iter().map(|panel| panel.step).max().unwrap_or(0), out)
        })
    }

    /// The origin stays where the `extent` of its whole run is in the middle, unless its graph would then stick out.
    fn panel(&self, run: usize, panel: &Panel, extent: Bounds, Deck { scale, form }: Deck) -> String {
        let (Plan { graph: room, runs, pitch, left, .. }, drawing) = (&self.plan, &panel.drawing);
        let words = panel.full_words.as_ref().filter(|_| form == Form::Full).unwrap_or(&panel.compact_words);
        let (own, centred) = (drawing.bounds(), (room.left + room.right - (extent.left + extent.right) * scale) / 2.0);
        let x = centred.max(room.left - own.left * scale).min(room.right - own.right * scale).round();
        let y = (room.top - extent.top * scale).min(room.bottom - own.bottom * scale).round();
        let Run { strategy, name, .. } = &self.runs[run];
        let prefix = match name {
            Some(_) => format!("run{}-", run + 1),
            None if *runs > 1 => format!("{strategy}-"),
            None => String::new(),
        };
        let name = name
            .as_ref()
            .map(|name| text((0.0, 24.0), 14.0, MUTED, BOLD, &clipped(name, (room.width() / 8.5) as usize)));
        let name = name.unwrap_or_default();
        let rule = if run > 0 || *runs == 1 {
            format!(r#"<path d="M{} 32V672" stroke="{TINT}"/>"#, left - 16.0)
        } else {
            String::new()
        };
        format!(
            "<g transform=\"translate({} 0)\">{rule}{name}{words}\n<g transform=\"translate({x} {y}) scale({scale})\">\n{}</g></g>\n",
            MARGIN + pitch * run as f64,
            svg::elements(&drawing.items(), &prefix)
        )
    }
}
