//! The graph of all reductions, as DOT.

use std::cell::RefCell;

use unicode_width::UnicodeWidthStr;

use super::{
    graphviz::{self, Digraph, Graphviz, LayoutError, attributes},
    markup::{self, Colour, INK, LINE, MUTED, escape, strategy_colour},
};
use crate::{
    machine::{
        Strategy,
        paths::{Move, Paths, Stop},
    },
    term::print::Style,
    words::{clipped, counted},
};

const COLUMNS: usize = 34;

/// A route is told by its initial as well as by its colour.
pub(crate) fn letter(strategy: Strategy) -> String {
    strategy.name()[..1].to_uppercase()
}

fn initial(strategy: Strategy) -> String {
    format!(r#"<font color="{}"><b>{}</b></font>"#, strategy_colour(strategy), letter(strategy))
}

impl Paths {
    /// The picture in Graphviz's DOT language.
    pub fn dot(&self, style: Style) -> String {
        dot_with(self, style, &escape)
    }

    /// The picture as SVG.
    pub fn svg(&self, style: Style, graphviz: Graphviz) -> Result<String, LayoutError> {
        svg(self, style, graphviz)
    }
}

/// `text` turns a line of the user's text into part of a label.
fn dot_with(paths: &Paths, style: Style, text: &dyn Fn(&str) -> String) -> String {
    let font = format!("fontname=Courier fontcolor={INK}");
    let effort = graphviz::effort(paths.moves.len());
    let mut graph = Digraph::new(
        attributes(&format!("{font} fontsize=12 labelloc=t labeljust=l nodesep=0.3 ranksep=0.25 pad=0.25{effort}"))
            .label(&caption(paths)),
        attributes(&format!(
            "{font} fontsize=12 shape=box style=rounded,filled fillcolor=white color={LINE} margin=0.14,0.07"
        )),
        attributes(&format!("{font} fontsize=10 arrowsize=0.7 color={LINE}")),
    );
    for (index, stop) in paths.stops.iter().enumerate() {
        let (look, note) = look(index, stop);
        let lines = wrapped(&stop.term.show(Style { budget: Some(60), ..style }));
        let lines: String = lines.iter().map(|line| format!(r#"{}<br align="left"/>"#, text(line))).collect();
        let note = if note.is_empty() {
            String::new()
        } else {
            format!(r#"<tr><td><font color="{MUTED}" point-size="10"><i>{note}</i></font></td></tr>"#)
        };
        let label =
            format!(r#"<table border="0" cellspacing="0" cellpadding="1"><tr><td>{lines}</td></tr>{note}</table>"#);
        graph.node(&format!("t{index}"), attributes(&format!("id=t{index} {look}")).label(&label));
    }
    for Move { from, to, step, is_shared, strategies } in &paths.moves {
        let colours: Vec<_> = strategies.iter().map(|&strategy| strategy_colour(strategy).0).collect();
        let pen = if colours.is_empty() {
            String::new()
        } else {
            format!(
                "color={} penwidth=1.7 weight=3 arrowsize={:.1}",
                colours.join(":"),
                0.6 + 0.15 * colours.len() as f64
            )
        };
        let initials: Vec<_> = strategies.iter().map(|&strategy| initial(strategy)).collect();
        let cell = |text: String| format!(r#"<tr><td align="left">{text}</td></tr>"#);
        let mut rows = cell(text(&(clipped(&step.to_string(), COLUMNS) + if *is_shared { ", shared" } else { "" })));
        rows.extend((!initials.is_empty()).then(|| cell(initials.join(" "))));
        let label = format!(
            r#"<table border="0" cellspacing="0" cellpadding="0"><tr><td width="8" rowspan="3"></td><td height="2"></td></tr>{rows}</table>"#
        );
        let dashes = if *is_shared { "style=dashed" } else { "" };
        graph.edge(&format!("t{from}"), None, &format!("t{to}"), attributes(&format!("{pen} {dashes}")).label(&label));
    }
    graph.print("paths")
}

/// A stop's attributes, and the words under its term.
fn look(index: usize, stop: &Stop) -> (String, &'static str) {
    let is_normal = stop.term.redexes().next().is_none();
    let end = |outline: Colour, fill: Colour| format!("peripheries=2 color={outline} fillcolor={fill}");
    match index {
        _ if is_normal && stop.term.why_stuck().is_some() => (end(markup::RED, markup::RED_TINT), "normal form, stuck"),
        _ if is_normal => (end(markup::GREEN, markup::GREEN_TINT), "normal form"),
        _ if stop.is_cut => ("style=rounded,dashed".into(), "more reducts not shown"),
        0 => (format!("penwidth=1.8 fillcolor={}", markup::FOG), "start"),
        _ => (String::new(), ""),
    }
}

pub(crate) fn title(paths: &Paths) -> String {
    let (terms, steps) = (counted(paths.stops.len(), "term"), counted(paths.moves.len(), "step"));
    match paths.is_complete() {
        true => format!("All reductions: {terms}, {steps}"),
        false if paths.stops.len() == paths.cap => format!("Reductions, capped at {terms}"),
        false => format!("Reductions: {terms}, some too large to follow"),
    }
}

/// Each strategy, and what the key says of its route.
pub(crate) fn key(paths: &Paths) -> impl Iterator<Item = (Strategy, String)> {
    paths.routes.iter().map(|&(strategy, steps, is_whole)| {
        let course = match steps {
            _ if is_whole => counted(steps, "step"),
            0 => "its first step leads out of this picture".into(),
            _ => format!("not finished after the {} shown", counted(steps, "step")),
        };
        (strategy, format!("{strategy}: {course}"))
    })
}

fn caption(paths: &Paths) -> String {
    let routes = key(paths).map(|(strategy, words)| format!("{} {words}", initial(strategy)));
    graphviz::caption([format!("<b>{}</b>", title(paths))].into_iter().chain(routes))
}

/// Breaks a term into lines before a `.`, or after a comma or an opening bracket.
fn wrapped(text: &str) -> Vec<String> {
    let (mut lines, mut start) = (vec![String::new()], 0);
    let can_break = |at: usize| {
        text[at..].starts_with('.')
            || text[..at].ends_with(", ")
            || (text[..at].ends_with('(') && !text[at..].starts_with(')'))
    };
    for end in text.char_indices().map(|(at, _)| at).filter(|&at| can_break(at)).chain([text.len()]) {
        let word = clipped(&text[std::mem::replace(&mut start, end)..end], 2 * COLUMNS);
        match lines.last_mut().filter(|line| line.is_empty() || line.width() + word.width() <= COLUMNS) {
            Some(line) => *line += &word,
            None => lines.push(format!("  {word}")),
        }
    }
    lines
}

/// Graphviz measures only ASCII well: it takes each byte of another letter for a column. So it is given a stand-in of
/// the right width for such a line, whose colour carries the number of the line that is then put back.
fn svg(paths: &Paths, style: Style, graphviz: Graphviz) -> Result<String, LayoutError> {
    let lines = RefCell::new(Vec::new());
    let stand_in = |line: &str| {
        if line.is_ascii() {
            return escape(line);
        }
        lines.borrow_mut().push(escape(line).replace("  ", " &#160;"));
        format!(r##"<font color="#{:06x}">~{}</font>"##, lines.borrow().len() - 1, "x".repeat(line.width().max(1) - 1))
    };
    let svg = graphviz.run(&dot_with(paths, style, &stand_in), "svg")?;
    let restored = |element: &str| {
        let (tag, _) = element.split_once(">~")?;
        // Black, the first line's colour, is left out.
        let (tag, colour) = tag.split_once(r##" fill="#"##).unwrap_or((tag, "0"));
        let line = lines.borrow().get(usize::from_str_radix(colour.trim_end_matches('"'), 16).ok()?)?.clone();
        Some(format!("{tag} fill=\"{INK}\">{line}</text>\n"))
    };
    let svg: String = svg.split_inclusive('\n').map(|element| restored(element).unwrap_or(element.into())).collect();
    // Courier is what Graphviz measures best; these have its widths and are easier to read.
    Ok(svg.replace(r#"font-family="Courier,monospace""#, &format!(r#"font-family="{}""#, markup::MONOSPACE)))
}
