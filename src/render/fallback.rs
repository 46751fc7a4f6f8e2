//! Letters that the built-in font lacks, for PDF and PNG.
//!
//! Pictures are laid out on a grid of columns. Left to itself, the SVG renderer sets a whole line in the first font that has
//! all of its letters, and the line leaves the grid. So such a line is cut into *runs* that each have one font, and each run
//! is put at its own column.

use std::ops::Range;

use resvg::usvg::{
    FontFamily, FontResolver,
    fontdb::Database,
    roxmltree::{self, Document, Node},
};
use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use super::markup::{escape, text_width};

/// With the position of a font in the database after it, this names that font as a family.
const FAMILY_PREFIX: &str = "pfj-font-";

/// Some letters of one line, and the font that has them.
#[derive(Debug, PartialEq)]
struct FontRun {
    text: String,
    font: Font,
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Font {
    BuiltIn,
    /// By its position in the database.
    Added(usize),
    /// No font has them, so they are drawn as boxes.
    None,
}

/// Whether a font can draw `letter`. Some map letters that they lack to the box, or to nothing at all.
fn draws(face: &ttf_parser::Face, letter: char) -> bool {
    let has_no_ink = letter.is_whitespace() || letter.width().is_none_or(|width| width == 0);
    face.glyph_index(letter).filter(|glyph| glyph.0 != 0).is_some_and(|glyph| {
        has_no_ink || face.glyph_bounding_box(glyph).is_some() || face.glyph_raster_image(glyph, u16::MAX).is_some()
    })
}

/// The position of the first font that has all of `letters`.
pub(super) fn first_with(fonts: &Database, letters: &str) -> Option<usize> {
    let has_all = |data: &[u8], index| {
        ttf_parser::Face::parse(data, index).is_ok_and(|face| letters.chars().all(|letter| draws(&face, letter)))
    };
    fonts.faces().position(|face| fonts.with_face_data(face.id, has_all) == Some(true))
}

/// `letters` are one letter and the marks that go on it.
fn font_for(fonts: &Database, letters: &str) -> Font {
    if letters.is_ascii() {
        return Font::BuiltIn;
    }
    let base = &letters[..letters.chars().next().map_or(0, char::len_utf8)];
    match first_with(fonts, letters).or_else(|| first_with(fonts, base)) {
        Some(0) => Font::BuiltIn,
        Some(position) => Font::Added(position),
        None => Font::None,
    }
}

/// A wide letter is a run of its own, since few fonts make it just two columns wide. Others may join their neighbours.
fn runs(fonts: &Database, text: &str) -> Vec<FontRun> {
    let letters = Vec::from_iter(text.chars());
    let mut runs = Vec::<FontRun>::new();
    for cluster in letters.chunk_by(|_, next| next.width() == Some(0)) {
        let text = String::from_iter(cluster);
        let font = font_for(fonts, &text);
        let can_join = |last: &&mut FontRun| last.font == font && (font == Font::BuiltIn || !is_wide(&text));
        match runs.last_mut().filter(can_join).filter(|last| font == Font::BuiltIn || !is_wide(&last.text)) {
            Some(last) => last.text += &text,
            None => runs.push(FontRun { text, font }),
        }
    }
    runs
}

fn is_wide(text: &str) -> bool {
    text.chars().next().and_then(char::width) == Some(2)
}

fn inherited<'a>(element: Node<'a, '_>, name: &str) -> Option<&'a str> {
    element.ancestors().find_map(|ancestor| ancestor.attribute(name))
}

/// A replacement for each piece of text in a `<text>` element, if any of them needs another font.
fn regrid(fonts: &Database, line: Node) -> Option<Vec<(Range<usize>, String)>> {
    let pieces: Vec<_> = line.descendants().filter(Node::is_text).collect();
    let cut: Vec<_> = pieces.iter().map(|piece| runs(fonts, piece.text().unwrap_or_default())).collect();
    cut.iter().flatten().find(|run| run.font != Font::BuiltIn)?;
    let size: f64 = inherited(line, "font-size")?.parse().ok()?;
    let width: f64 = cut.iter().flatten().map(|run| text_width(&run.text, size)).sum();
    let before_anchor = match inherited(line, "text-anchor") {
        Some("middle") => width / 2.0,
        Some("end") => width,
        _ => 0.0,
    };
    let mut x = line.attribute("x").map_or(Some(0.0), |x| x.parse::<f64>().ok())? - before_anchor;
    let mut place = |FontRun { text, font }: &FontRun| {
        let (left, room) = (x, text_width(text, size));
        x += room;
        let position = match font {
            Font::BuiltIn => format!(r#"x="{left}" text-anchor="start""#),
            _ if is_wide(text) => format!(r#"x="{}" text-anchor="middle""#, left + room / 2.0),
            _ if text.width() == 0 => format!(r#"x="{left}" text-anchor="start""#),
            _ => format!(r#"x="{left}" text-anchor="start" textLength="{room}" lengthAdjust="spacingAndGlyphs""#),
        };
        let family = if let Font::Added(font) = font {
            format!(r#" font-family="{FAMILY_PREFIX}{font}""#)
        } else {
            String::new()
        };
        format!(r#"<tspan {position}{family} xml:space="preserve">{}</tspan>"#, escape(text))
    };
    Some(pieces.iter().zip(&cut).map(|(piece, runs)| (piece.range(), runs.iter().map(&mut place).collect())).collect())
}

/// `svg`, with each run of letters in a font that has them, at its column.
pub(super) fn with_runs(fonts: &Database, svg: &str) -> Result<String, roxmltree::Error> {
    let options = roxmltree::ParsingOptions { allow_dtd: true, ..Default::default() };
    let document = Document::parse_with_options(svg, options)?;
    let (mut out, mut end) = (String::new(), 0);
    let lines = document.descendants().filter(|node| node.has_tag_name("text"));
    for (range, runs) in lines.filter_map(|line| regrid(fonts, line)).flatten() {
        // Text that comes from an entity lies elsewhere in the document.
        if let Some(before) = svg.get(end..range.start) {
            out.extend([before, &runs]);
            end = range.end;
        }
    }
    Ok(out + &svg[end..])
}

/// Finds the fonts that [`with_runs`] has named, and any other as usual.
pub(super) fn resolver() -> FontResolver<'static> {
    let usual = FontResolver::default_font_selector();
    FontResolver {
        select_font: Box::new(move |font, fonts| {
            let position = match font.families().first() {
                Some(FontFamily::Named(name)) => name.strip_prefix(FAMILY_PREFIX).and_then(|it| it.parse().ok()),
                _ => None,
            };
            let named = position.and_then(|position| fonts.faces().nth(position)).map(|face| face.id);
            named.or_else(|| usual(font, fonts))
        }),
        ..FontResolver::default()
    }
}
