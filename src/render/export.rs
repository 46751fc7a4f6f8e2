//! From SVG to PDF and PNG, with a font of our own, so that the result does not depend on what is installed.

use std::{collections::BTreeSet, fmt, sync::Arc};

use krilla::{Document, geom::Size, metadata::Metadata, page::PageSettings};
use krilla_svg::{SurfaceExt, SvgSettings};
use resvg::{
    tiny_skia::{Pixmap, Transform},
    usvg::{self, fontdb::Database},
};

use super::{fallback, markup::SIGNATURE};

const FAMILY: &str = "DejaVu Sans Mono";
/// A pixel of SVG is this many points. PDF readers refuse a page with a longer side than this.
const POINTS: f32 = 0.75;
const MAX_POINTS: f32 = 14_400.0;
/// A pixel of SVG is this part of an inch.
const PIXELS_PER_INCH: f32 = 96.0;
/// A PNG is made smaller than was asked, if it would pass these bounds.
const MAX_SIDE: f32 = 30_000.0;
const MAX_PIXELS: f32 = 64e6;

/// Turns this library's SVG into PDF and PNG.
///
/// Text is set in DejaVu Sans Mono, which is built in. A letter that no font has is drawn as a box, so ask what is
/// [missing](Exporter::missing), and [add a font](Exporter::add_font) that has it. This type is not in WebAssembly builds.
///
/// ```
/// # use pfj_machine::*;
/// let program = Program::parse("class 零 { } new 零()")?;
/// let snapshot = Trace::new(&program.mains()[0], Strategy::Lazy, &Limits::default()).next().unwrap();
/// let (svg, exporter) = (Picture::default().svg(&snapshot).unwrap(), Exporter::default());
/// assert_eq!(exporter.missing(&svg), ['零']);
/// assert!(exporter.pdf([&svg]).unwrap().starts_with(b"%PDF") && exporter.png(&svg).unwrap().starts_with(b"\x89PNG"));
/// # Ok::<(), Diagnostics>(())
/// ```
#[derive(Debug, Clone)]
pub struct Exporter {
    fonts: Arc<Database>,
    png_size: PngSize,
}

#[derive(Debug, Clone, Copy)]
enum PngSize {
    DotsPerInch(u32),
    Width(u32),
}

/// A picture could not be turned into PDF or PNG.
///
/// It is not SVG, or a font that was added cannot be embedded.
///
/// ```
/// assert!(pfj_machine::Exporter::default().png("no picture").unwrap_err().to_string().starts_with("cannot convert"));
/// ```
#[derive(Debug, Clone)]
pub struct ExportError(String);

impl fmt::Display for ExportError {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "cannot convert the picture: {}", self.0)
    }
}

impl std::error::Error for ExportError {}

fn failed(cause: impl fmt::Display) -> ExportError {
    ExportError(cause.to_string())
}

impl Default for Exporter {
    fn default() -> Self {
        let mut fonts = Database::new();
        for font in [dejavu::sans_mono::regular(), dejavu::sans_mono::bold()] {
            fonts.load_font_source(usvg::fontdb::Source::Binary(Arc::new(font)));
        }
        fonts.set_monospace_family(FAMILY);
        fonts.set_serif_family(FAMILY);
        Self { fonts: Arc::new(fonts), png_size: PngSize::DotsPerInch(192) }
    }
}

impl Exporter {
    /// Gives a PNG this resolution. The default is 192, which is two pixels for each of the SVG.
    pub fn png_dpi(self, dots_per_inch: u32) -> Self {
        Self { png_size: PngSize::DotsPerInch(dots_per_inch), ..self }
    }

    /// Makes a PNG this many pixels wide, whatever resolution that takes.
    pub fn png_width(self, pixels: u32) -> Self {
        Self { png_size: PngSize::Width(pixels), ..self }
    }

    /// Adds a TrueType or OpenType font or collection, for the letters that those before it lack.
    pub fn add_font(&mut self, font: Vec<u8>) {
        Arc::make_mut(&mut self.fonts).load_font_data(font);
    }

    /// The letters of `svg` that no font has, each once.
    pub fn missing(&self, svg: &str) -> Vec<char> {
        let letters: BTreeSet<_> = svg.chars().filter(|letter| !letter.is_ascii()).collect();
        letters.into_iter().filter(|letter| fallback::first_with(&self.fonts, &letter.to_string()).is_none()).collect()
    }

    fn parse(&self, svg: &str) -> Result<usvg::Tree, ExportError> {
        let mut options =
            usvg::Options { fontdb: self.fonts.clone(), font_family: FAMILY.into(), ..Default::default() };
        // The library reads no files.
        options.image_href_resolver.resolve_string = Box::new(|_, _| None);
        options.font_resolver = fallback::resolver();
        usvg::Tree::from_str(&fallback::with_runs(&self.fonts, svg).map_err(failed)?, &options).map_err(failed)
    }

    /// A PDF with a page for each picture. It is all vectors and real text, and has the fonts that it uses inside.
    pub fn pdf(&self, pages: impl IntoIterator<Item = impl AsRef<str>>) -> Result<Vec<u8>, ExportError> {
        let mut document = Document::new();
        document.set_metadata(Metadata::new().creator(SIGNATURE.into()));
        for svg in pages {
            let tree = self.parse(svg.as_ref())?;
            let (width, height) = (tree.size().width(), tree.size().height());
            let scale = POINTS.min(MAX_POINTS / width.max(height));
            let size = Size::from_wh(width * scale, height * scale).ok_or_else(|| failed("it is empty"))?;
            let mut page = document.start_page_with(PageSettings::new(size));
            page.surface().draw_svg(&tree, size, SvgSettings::default());
        }
        document.finish().map_err(|error| failed(format_args!("{error:?}")))
    }

    /// A PNG of the chosen size, or a smaller one if that would pass 64 million pixels, or 30,000 on a side.
    pub fn png(&self, svg: &str) -> Result<Vec<u8>, ExportError> {
        let tree = self.parse(svg)?;
        let (width, height) = (tree.size().width(), tree.size().height());
        let zoom = match self.png_size {
            PngSize::DotsPerInch(dots) => dots.max(1) as f32 / PIXELS_PER_INCH,
            PngSize::Width(pixels) => pixels.max(1) as f32 / width,
        };
        let zoom = zoom.min(MAX_SIDE / width.max(height)).min((MAX_PIXELS / (width * height)).sqrt());
        let [width, height] = [width, height].map(|side| (side * zoom).round().max(1.0) as u32);
        let mut pixels = Pixmap::new(width, height).ok_or_else(|| failed("it is empty"))?;
        // Under an opaque ground, premultiplied pixels are plain ones.
        pixels.fill(resvg::tiny_skia::Color::WHITE);
        resvg::render(&tree, Transform::from_scale(zoom, zoom), &mut pixels.as_mut());
        let mut bytes = Vec::new();
        let mut encoder = png::Encoder::new(&mut bytes, width, height);
        encoder.set_color(png::ColorType::Rgba);
        let per_metre = (zoom * PIXELS_PER_INCH / 0.0254).round() as u32;
        encoder.set_pixel_dims(Some(png::PixelDimensions { xppu: per_metre, yppu: per_metre, unit: png::Unit::Meter }));
        encoder.set_compression(png::Compression::Fast);
        encoder.set_filter(png::Filter::Up);
        encoder.add_text_chunk("Software".into(), SIGNATURE.into()).map_err(failed)?;
        encoder.write_header().and_then(|mut writer| writer.write_image_data(pixels.data())).map_err(failed)?;
        Ok(bytes)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::render::markup::{CENTRED, INK, document, text, text_width};

    struct Glyph {
        letter: String,
        x: f32,
        font: usize,
        is_box: bool,
    }

    fn glyphs(exporter: &Exporter, line: &str) -> Vec<Glyph> {
        let svg = document(400.0, 40.0, "", "") + &text((200.0, 20.0), 20.0, INK, CENTRED, line) + "</svg>";
        let tree = exporter.parse(&svg).unwrap();
        let Some(usvg::Node::Text(text)) = tree.root().children().last() else { panic!("there is no text") };
        let glyphs = text.layouted().iter().flat_map(|span| &span.positioned_glyphs);
        let font = |id| exporter.fonts.faces().position(|face| face.id == id).unwrap();
        glyphs
            .map(|it| Glyph {
                letter: it.text.clone(),
                x: it.transform().tx,
                font: font(it.font),
                is_box: it.id.0 == 0,
            })
            .collect()
    }

    #[test]
    fn a_letter_from_another_font_leaves_the_rest_of_its_line_on_the_grid() {
        // This font is proportional, joins `fi`, and has Hebrew.
        let mut exporter = Exporter::default();
        exporter.add_font(dejavu::sans::regular().into());
        let (line, column) = ("new אב(箱).first", text_width(" ", 20.0) as f32);
        let glyphs = glyphs(&exporter, line);
        let left = 200.0 - 8.0 * column;
        for (letter, at) in [("n", 0.0), ("(", 6.0), (")", 9.0), ("f", 11.0), ("i", 12.0), ("t", 15.0)] {
            let glyph = glyphs.iter().find(|glyph| glyph.letter == letter).unwrap();
            assert!(glyph.font == 0 && (glyph.x - left - at * column).abs() < 1.0, "{letter} is at {}", glyph.x);
        }
        assert!(glyphs.iter().any(|glyph| glyph.letter == "א" && glyph.font == 2));
        let boxes = String::from_iter(glyphs.iter().filter(|glyph| glyph.is_box).map(|glyph| &*glyph.letter));
        assert_eq!((boxes.as_str(), exporter.missing(line)), ("箱", vec!['箱']));
    }
}
