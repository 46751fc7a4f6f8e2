//! What the commands that draw have in common: formats, sizes, and who does the layout.

use std::path::Path;

use pfj_machine::{Exporter, Graphviz, LayoutError, Picture};

use crate::{
    Exit, Failure, Outcome,
    arguments::flags,
    files::{convert::Converter, system_dot::system_dot},
};

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub(crate) enum PictureFormat {
    Svg,
    Dot,
    Pdf,
    Png,
}

/// The endings of pictures and films that are not written. A name that has one would promise what it does not hold.
const FOREIGN_FORMATS: &str = "jpg jpeg gif webp eps apng avif bmp emf heic ico ps tif tiff wmf svgz avi flv m4v mkv mov mp4 mpeg mpg ogv webm wmv";
/// Those of other documents. One picture may have any name, but without `--format` nobody means a folder by these.
const DOCUMENTS: &str = "doc docx htm html json odp ppt pptx tex tikz txt zip";

fn foreign(extension: &str) -> Failure {
    let cause = format!("pictures are SVG, PDF, PNG or DOT, not {}", extension.to_uppercase());
    Failure::new(
        Exit::Usage,
        cause,
        "draw a PNG or a PDF, and convert that; `view` records a run for a browser, and a name that ends in / is a folder",
    )
}

fn extension_of(path: &Path) -> Option<String> {
    path.extension()?.to_str().map(str::to_lowercase)
}

impl PictureFormat {
    pub(crate) fn extension(self) -> &'static str {
        ["svg", "dot", "pdf", "png"][self as usize]
    }

    /// The format that a file's name asks for.
    pub(crate) fn of(path: &Path) -> Outcome<Option<PictureFormat>> {
        match extension_of(path).as_deref() {
            Some("svg") => Ok(Some(PictureFormat::Svg)),
            Some("dot" | "gv") => Ok(Some(PictureFormat::Dot)),
            Some("pdf") => Ok(Some(PictureFormat::Pdf)),
            Some("png") => Ok(Some(PictureFormat::Png)),
            Some(other) if FOREIGN_FORMATS.split(' ').any(|it| it == other) => Err(foreign(other)),
            _ => Ok(None),
        }
    }
}

#[derive(clap::Args)]
pub(crate) struct PictureFormatFlag {
    /// The form of the output [default: by the output's name, or svg]
    #[arg(long)]
    format: Option<PictureFormat>,
}

impl PictureFormatFlag {
    /// Whether `path` is meant as a folder, with a file for each step. A `/` at its end says that it is.
    pub(crate) fn is_folder(&self, path: &Path) -> Outcome<bool> {
        let has_slash = path.to_string_lossy().ends_with(std::path::is_separator);
        match extension_of(path).filter(|_| self.format.is_none()) {
            _ if has_slash || path.is_dir() => Ok(true),
            Some(extension) if DOCUMENTS.split(' ').any(|it| it == extension) => Err(foreign(&extension)),
            _ => Ok(path != Path::new("-") && PictureFormat::of(path)?.is_none()),
        }
    }

    pub(crate) fn for_file(&self, path: Option<&Path>) -> Outcome<PictureFormat> {
        match (self.format, path) {
            (None, Some(path)) => Ok(PictureFormat::of(path)?.unwrap_or(PictureFormat::Svg)),
            (format, _) => Ok(format.unwrap_or(PictureFormat::Svg)),
        }
    }
}

#[derive(clap::Args)]
pub(crate) struct PngFlags {
    /// Make a PNG this many pixels wide
    #[arg(long, value_name = "PIXELS", value_parser = clap::value_parser!(u32).range(16..=30_000))]
    width: Option<u32>,

    /// Give a PNG this many dots to the inch [default: 192]
    #[arg(long, value_name = "N", conflicts_with = "width", value_parser = clap::value_parser!(u32).range(10..=2_400))]
    dpi: Option<u32>,
}

impl PngFlags {
    pub(crate) fn converter(&self, format: PictureFormat) -> Outcome<Converter> {
        if format != PictureFormat::Png && self.width.or(self.dpi).is_some() {
            let cause = format!("--width and --dpi are for PNG, and this is {}", format.extension().to_uppercase());
            return Err(Failure::new(Exit::Usage, cause, "name the output `.png`, or leave the flag out"));
        }
        let exporter = self.dpi.into_iter().fold(Exporter::default(), Exporter::png_dpi);
        Ok(Converter::new(self.width.into_iter().fold(exporter, Exporter::png_width)))
    }
}

#[derive(clap::Args)]
pub(crate) struct EngineFlag {
    /// Lay pictures out with the installed Graphviz `dot`
    #[arg(long)]
    system_dot: bool,
}

impl EngineFlag {
    pub(crate) fn engine(&self) -> Graphviz {
        if self.system_dot || !cfg!(feature = "layout") { Graphviz::external(system_dot) } else { Graphviz::default() }
    }
}

#[derive(clap::Args)]
pub(crate) struct PictureFlags {
    /// Show about this many nodes of a term, and fold the rest
    #[arg(long, value_name = "N", default_value_t = 60, value_parser = max_nodes)]
    max_nodes: usize,

    /// Give each node a box, where small values are otherwise text and a run of like nodes is one box
    #[arg(long)]
    every_node: bool,

    #[command(flatten)]
    engine: EngineFlag,
}

impl PictureFlags {
    pub(crate) fn picture(&self) -> Picture {
        if self.engine.system_dot { self.own().graphviz(self.engine.engine()) } else { self.own() }
    }

    /// The same, whatever was said about Graphviz.
    pub(crate) fn own(&self) -> Picture {
        Picture::default().max_nodes(self.max_nodes).every_node(self.every_node)
    }
}

impl From<LayoutError> for Failure {
    fn from(error: LayoutError) -> Self {
        Failure::new(Exit::Rejected, error.to_string(), "a smaller --max-nodes may help; --format dot needs no layout")
    }
}

pub(crate) fn max_nodes(text: &str) -> Result<usize, String> {
    let count = usize::try_from(flags::count(text)?).ok().filter(|count| Picture::NODE_LIMITS.contains(count));
    count.ok_or_else(|| {
        format!("a picture has from {} to {} nodes", Picture::NODE_LIMITS.start(), Picture::NODE_LIMITS.end())
    })
}
