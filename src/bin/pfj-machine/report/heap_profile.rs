//! The file of `run --heap-profile`.

use std::{io, path::Path};

use pfj_machine::{HeapProfile, Machine};

use crate::{
    Exit, Failure, Outcome,
    arguments::{
        drawing::{PictureFormat, PngFlags},
        input::ProgramFlags,
    },
    files::{convert::Converter, output::Destination},
    report::console::Console,
    words::counted,
};

enum Form {
    Plot(PictureFormat),
    Csv,
}

pub(crate) struct ProfileFile {
    destination: Destination,
    form: Form,
    converter: Converter,
}

impl ProfileFile {
    /// A name that will not do is refused here, before the run.
    pub(crate) fn new(path: Option<&Path>, png: &PngFlags, program: &ProgramFlags) -> Outcome<Option<ProfileFile>> {
        let format = path.map(PictureFormat::of).transpose()?.flatten().unwrap_or(PictureFormat::Svg);
        let converter = png.converter(format)?;
        let Some(path) = path else { return Ok(None) };
        if format == PictureFormat::Dot {
            return Err(Failure::new(
                Exit::Usage,
                "DOT describes a graph, and cannot hold a plot",
                "name it .svg, .png, .pdf or .csv",
            ));
        }
        let is_csv = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("csv"));
        let form = if is_csv { Form::Csv } else { Form::Plot(format) };
        Ok(Some(ProfileFile { destination: Destination::new(Some(path), program)?, form, converter }))
    }

    pub(crate) fn write(mut self, console: &mut Console, machine: &Machine) -> Outcome<()> {
        let Some(profile) = machine.heap_profile() else {
            console.note("there is no heap profile, since counting the first term takes more than the limit on memory");
            return Ok(());
        };
        let bytes = match self.form {
            Form::Plot(format) => self.converter.bytes(console, format, profile.plot())?,
            Form::Csv => csv(&profile)?,
        };
        self.destination.write(console, &bytes)?;
        if profile.steps() < machine.stats().steps {
            console.note(format!(
                "the heap profile reached a limit first, and covers {}",
                counted(profile.steps(), "step")
            ));
        }
        Ok(())
    }
}

/// No name starts with a character that a spreadsheet would take for a formula.
fn csv(profile: &HeapProfile) -> io::Result<Vec<u8>> {
    let mut writer = csv::WriterBuilder::new().has_headers(false).from_writer(Vec::new());
    writer.write_record(["step", "kind", "name", "count"])?;
    profile.counts().try_for_each(|count| writer.serialize(count))?;
    writer.into_inner().map_err(|error| error.into_error())
}
