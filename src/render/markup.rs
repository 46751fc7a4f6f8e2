//! What DOT, SVG and HTML share: escaping, text widths and the colours.

use unicode_width::UnicodeWidthStr;

use crate::machine::Strategy;

/// Every file that the program draws says this near its start.
pub(crate) const SIGNATURE: &str = "Drawn by pfj-machine";

/// All of these advance 0.6 em a column, or less.
pub(crate) const MONOSPACE: &str = "DejaVu Sans Mono, Menlo, Consolas, Liberation Mono, monospace";

/// Text for XML, HTML, or DOT's HTML labels, in which a backslash would start an escape.
pub(crate) fn escape(text: &str) -> String {
    let mut out = String::with_capacity(text.len());
    for c in text.chars() {
        match c {
            '&' => out += "&amp;",
            '<' => out += "&lt;",
            '>' => out += "&gt;",
            '"' => out += "&quot;",
            '\\' => out.push('⧵'),
            // XML cannot hold these in any form.
            _ if c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}') => out.push('\u{fffd}'),
            _ => out.push(c),
        }
    }
    out
}

pub(crate) const CENTRED: &str = r#" text-anchor="middle""#;
pub(crate) const BOLD: &str = r#" font-weight="bold""#;

/// The start of an SVG document, up to its white ground. `extra` holds more attributes.
pub(crate) fn document(width: f64, height: f64, title: &str, extra: &str) -> String {
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\" font-family=\"{MONOSPACE}\"{extra} role=\"img\">\n\
         <!-- {SIGNATURE} -->\n<title>{}</title>\n<rect width=\"{width}\" height=\"{height}\" fill=\"{PAPER}\"/>\n",
        escape(title)
    )
}

/// A line of text in SVG. `extra` holds more attributes.
pub(crate) fn text((x, y): (f64, f64), size: f64, colour: Colour, extra: &str, content: &str) -> String {
    format!(r#"<text x="{x}" y="{y}" font-size="{size}" fill="{colour}"{extra}>{}</text>"#, escape(content))
}

/// The width of monospace text at a font size.
pub(crate) fn text_width(text: &str, size: f64) -> f64 {
    text.width() as f64 * size * 0.605
}

/// A colour on white, and its counterpart for the player's dark theme. It prints as the first.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Colour(pub(crate) &'static str, pub(crate) &'static str);

impl std::fmt::Display for Colour {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str(self.0)
    }
}

macro_rules! palette {
    ($($name:ident = $light:literal, $dark:literal;)*) => {
        $(pub(crate) const $name: Colour = Colour($light, $dark);)*
        /// No two have the same light value, since that is how the dark theme finds them.
        pub(crate) const PALETTE: &[Colour] = &[$($name),*];
    };
}

palette! {
    PAPER = "#ffffff", "#131a26";
    INK = "#0f172a", "#e8edf5";
    MUTED = "#526076", "#a3b1c6";
    LINE = "#64748b", "#8798b0";
    FOG = "#eceff4", "#212b3c";
    TINT = "#e2e8f0", "#334155";
    BLUE = "#1d4ed8", "#7cb0ff";
    BLUE_TINT = "#dbeafe", "#1c3563";
    ORANGE = "#c2410c", "#ffa05c";
    ORANGE_TINT = "#fed7aa", "#66300f";
    PURPLE = "#7c3aed", "#c4a4ff";
    GREEN = "#15803d", "#5fdc8c";
    GREEN_TINT = "#dcfce7", "#14432a";
    PINK = "#be185d", "#ff8fc2";
    TEAL = "#0f766e", "#5eead4";
    TEAL_TINT = "#ccfbf1", "#12433f";
    RED = "#b91c1c", "#ff8d8d";
    RED_TINT = "#fee2e2", "#5f1d1d";
}

pub(crate) fn strategy_colour(strategy: Strategy) -> Colour {
    match strategy {
        Strategy::Lazy => BLUE,
        Strategy::Name => ORANGE,
        Strategy::Strict => GREEN,
        Strategy::Parallel => PURPLE,
        Strategy::Random => PINK,
    }
}
