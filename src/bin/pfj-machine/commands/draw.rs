use std::path::{Path, PathBuf};

use pfj_machine::{LayoutError, Snapshot, Style};

use crate::{
    Exit, Failure, Outcome,
    console::{self, Console},
    drawing::{Format, FormatFlag, PictureFlags},
    flags::{self, LimitFlags, StepRange, StepsFlag, StrategyFlags},
    input::InputFlags,
    output::Destination,
    step_folder::StepFolder,
    stepping::Stepping,
    words::counted,
};

const DEFAULT_STEPS: u64 = 200;

/// Draw the machine's graph at one step, or at every step
#[derive(clap::Args)]
#[command(
    after_help = "Without --step, --steps or --max-steps, it draws 200 steps.\n\nExamples:\n  pfj-machine draw --example peano --step 2 -o peano.svg\n  pfj-machine draw --example sharing -o steps"
)]
pub(crate) struct Draw {
    #[command(flatten)]
    input: InputFlags,

    #[command(flatten)]
    strategy: StrategyFlags,

    /// Draw this one step, running at full speed up to it
    #[arg(long, value_name = "N", value_parser = flags::count, conflicts_with = "steps")]
    step: Option<u64>,

    #[command(flatten)]
    steps: StepsFlag,

    /// With --step, the file to write. Without, the folder for step-0000.svg, step-0001.svg, ...
    #[arg(long, short, value_name = "PATH")]
    output: Option<PathBuf>,

    #[command(flatten)]
    format: FormatFlag,

    /// Draw the approximant in place of the term
    #[arg(long)]
    approximant: bool,

    #[command(flatten)]
    picture: PictureFlags,

    #[command(flatten)]
    limits: LimitFlags,
}

impl Draw {
    pub(super) fn run(&self, console: &mut Console) -> Outcome {
        match (self.step, self.output.as_deref()) {
            (Some(step), path) => self.one(console, step, path),
            (None, Some(path)) if path.is_dir() || (path != Path::new("-") && Format::of(path)?.is_none()) => {
                self.all(console, path)
            }
            _ => Err(Failure::new(
                Exit::Usage,
                "say which steps to draw",
                "`--step N` draws one picture, and `-o FOLDER` one for each step",
            )),
        }
    }

    fn renderer(&self, format: Format) -> impl Fn(&Snapshot) -> Result<String, LayoutError> + Copy + use<> {
        let picture = self.picture.picture().approximant(self.approximant);
        move |snapshot| {
            if format == Format::Dot { Ok(picture.dot(snapshot)) } else { picture.svg(snapshot) }
        }
    }

    fn one(&self, console: &mut Console, step: u64, path: Option<&Path>) -> Outcome {
        let (format, (_, main)) = (self.format.for_file(path)?, self.input.with_one_main(console)?);
        let destination = Destination::new(path, &self.input.program)?;
        let mut stepping = Stepping::start(
            &main,
            self.strategy.options(),
            StepRange { first: step, last: Some(step) },
            &self.limits,
            0,
        );
        if let Some((_, text)) = stepping.batch(self.renderer(format)).pop() {
            destination.write(console, &text?)?;
        }
        Ok(stepping.finish(console, Style::default()))
    }

    fn all(&self, console: &mut Console, path: &Path) -> Outcome {
        let (format, (_, main)) = (self.format.for_file(None)?, self.input.with_one_main(console)?);
        let other = if format == Format::Svg { Format::Dot } else { Format::Svg };
        let mut folder = StepFolder::new(path, &self.input.program)?;
        let mut stepping = Stepping::start(
            &main,
            self.strategy.options(),
            self.steps.steps.unwrap_or_default(),
            &self.limits,
            DEFAULT_STEPS,
        );
        let mut has_drawn = false;
        while let batch @ [_, ..] = &stepping.batch(self.renderer(format))[..] {
            for (snapshot, text) in batch {
                console::progress(|| format!("drawing step {}", snapshot.number()));
                folder.write(snapshot.number(), format.extension(), text.as_ref().map_err(Clone::clone)?)?;
                folder.keep_if(snapshot.number(), other.extension(), |text| {
                    self.renderer(other)(snapshot).is_ok_and(|now| now == text)
                });
            }
            has_drawn = true;
        }
        if has_drawn {
            let (written, removed) = folder.finish()?;
            let removed = if removed > 0 {
                format!(", and removed {} of an earlier run", counted(removed, "step"))
            } else {
                String::new()
            };
            console.note(format!("wrote {} to {}{removed}", counted(written, "picture"), path.display()));
        }
        Ok(stepping.finish(console, Style::default()))
    }
}
