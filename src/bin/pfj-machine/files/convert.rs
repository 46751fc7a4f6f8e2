//! Pictures as PDF and PNG, with the system's fonts for the letters that ours lacks.

use std::collections::BTreeSet;

use pfj_machine::{ExportError, Exporter};
use resvg::usvg::fontdb::{Database, FaceInfo, Source, Style, Weight};

use crate::{
    Failure, Outcome,
    arguments::drawing::PictureFormat,
    plain,
    report::console::{self, Console},
};

/// How many missing letters a warning names.
const NAMED: usize = 12;

pub(crate) struct Converter {
    exporter: Exporter,
    /// Read only once a letter is missing.
    installed: Option<Database>,
    /// The letters that no font has.
    lost: BTreeSet<char>,
}

impl From<ExportError> for Failure {
    fn from(error: ExportError) -> Self {
        plain(error.to_string()).into()
    }
}

impl Converter {
    pub(crate) fn new(exporter: Exporter) -> Self {
        Self { exporter, installed: None, lost: BTreeSet::new() }
    }

    /// The bytes of a file in `format`, for a picture that is SVG or, if that is the format, DOT.
    pub(crate) fn bytes(&mut self, console: &mut Console, format: PictureFormat, picture: String) -> Outcome<Vec<u8>> {
        match format {
            PictureFormat::Svg | PictureFormat::Dot => Ok(picture.into()),
            PictureFormat::Pdf => self.pdf(console, &[picture]),
            PictureFormat::Png => {
                self.find_fonts(console, &picture);
                Ok(self.exporter.png(&picture)?)
            }
        }
    }

    pub(crate) fn pdf(&mut self, console: &mut Console, pages: &[String]) -> Outcome<Vec<u8>> {
        pages.iter().for_each(|page| self.find_fonts(console, page));
        let shown = |(number, page)| {
            console::progress(|| format!("setting page {number} of {}", pages.len()));
            page
        };
        Ok(self.exporter.pdf((1..).zip(pages).map(shown))?)
    }

    fn find_fonts(&mut self, console: &mut Console, svg: &str) {
        let mut lost = Vec::new();
        while let Some(letter) = self.exporter.missing(svg).into_iter().find(|letter| !self.lost.contains(letter)) {
            let installed = self.installed.get_or_insert_with(|| {
                let mut fonts = Database::new();
                fonts.load_system_fonts();
                fonts
            });
            font_with(installed, letter).into_iter().for_each(|font| self.exporter.add_font(font));
            if self.exporter.missing(&letter.to_string()) == [letter] {
                self.lost.insert(letter);
                lost.push(format!("{letter} (U+{:04X})", letter as u32));
            }
        }
        if !lost.is_empty() {
            let more =
                if lost.len() > NAMED { format!(" or {} more", lost.split_off(NAMED).len()) } else { String::new() };
            console.note(format!(
                "warning: no installed font has {}{more}, so a box is drawn; install one that does",
                lost.join(", ")
            ));
        }
    }
}

/// Of the fonts that can draw `letter`, the plainest. The choice does not depend on the order of the system's folders.
fn font_with(installed: &Database, letter: char) -> Option<Vec<u8>> {
    let path = |face: &FaceInfo| if let Source::File(path) = &face.source { Some(path.clone()) } else { None };
    let mut faces: Vec<_> = installed.faces().collect();
    faces.sort_by_key(|face| {
        (face.style != Style::Normal, face.weight.0.abs_diff(Weight::NORMAL.0), !face.monospaced, path(face))
    });
    let with_letter = |data: &[u8], index| {
        let face = ttf_parser::Face::parse(data, index).ok()?;
        face.glyph_bounding_box(face.glyph_index(letter)?).map(|_| data.to_vec())
    };
    faces.into_iter().find_map(|face| installed.with_face_data(face.id, with_letter)?)
}
