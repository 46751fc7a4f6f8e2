use std::path::{Path, PathBuf};

use pfj_machine::{Drawing, Slides, Style};

use crate::{
    Exit, Failure, Outcome,
    arguments::{
        drawing::{PictureFlags, PictureFormat, PictureFormatFlag, PngFlags},
        flags::{self, BookFlag, CompactFlag, LimitFlags, MachineFlags, SideBySideFlags, StepRange, StepsFlag},
        input::InputFlags,
        rules::AssignmentsFlag,
    },
    files::{
        output::Destination,
        step_folder::{Page, StepFolder},
    },
    process::system,
    report::{
        console::Console,
        stepping::{self, Side, Stepping},
    },
    usage,
    words::{counted, grouped},
};

const DEFAULT_STEPS: u64 = 200;
/// Pages get their one size from all the steps, so all are held at once.
const MAX_PAGES: usize = 5_000;

/// Draw the machine's graph at one step, or at every step
#[derive(clap::Args)]
#[command(
    after_help = "Without --step, --steps or --max-steps, it draws 200 steps.\n\nExamples:\n  pfj-machine draw --example peano --step 2 -o peano.svg\n  pfj-machine draw --example sharing -o steps\n  pfj-machine draw --example sharing --slides --strategy lazy,name --steps 0..3 -o slides.pdf\n  pfj-machine draw --example leak --machine --slides -o leak.pdf"
)]
pub(crate) struct DrawCommand {
    #[command(flatten)]
    input: InputFlags,

    #[command(flatten)]
    book: BookFlag,

    #[command(flatten)]
    assign: AssignmentsFlag,

    #[command(flatten)]
    strategies: SideBySideFlags,

    /// Draw this one step, running at full speed up to it
    #[arg(long, value_name = "N", value_parser = flags::count, conflicts_with = "steps")]
    step: Option<u64>,

    #[command(flatten)]
    steps: StepsFlag,

    #[command(flatten)]
    machine: MachineFlags,

    /// With --step, the file to write. Without, a PDF with a page for each step, or the folder for step-0000.svg, ...
    #[arg(long, short, value_name = "PATH")]
    output: Option<PathBuf>,

    #[command(flatten)]
    format: PictureFormatFlag,

    #[command(flatten)]
    png: PngFlags,

    /// Lay each step out in a 16:9 frame, with its rule, term, source and approximant
    #[arg(long)]
    slides: bool,

    #[command(flatten)]
    compact: CompactFlag,

    /// Draw the approximant in place of the term
    #[arg(long, conflicts_with = "machine")]
    approximant: bool,

    #[command(flatten)]
    picture: PictureFlags,

    #[command(flatten)]
    limits: LimitFlags,
}

impl DrawCommand {
    pub(super) fn run(&self, console: &mut Console) -> Outcome {
        system::expect_large_graphs();
        let rules = self.assign.rules(self.book.book)?;
        let (path, strategies) = (self.output.as_deref(), self.strategies.options(rules)?);
        let folder = match path {
            Some(path) if self.step.is_none() && self.format.is_folder(path)? => Some(path),
            _ => None,
        };
        let format = self.format.for_file(path.filter(|_| folder.is_none()))?;
        if self.step.is_none() && folder.is_none() && format != PictureFormat::Pdf {
            return usage(
                "say which steps to draw",
                "`--step N` draws one picture, `-o run.pdf` a page for each step, and `-o FOLDER` a file for each",
            );
        } else if self.slides && format == PictureFormat::Dot {
            return usage("DOT describes a graph, and cannot hold a slide", "slides are PDF, PNG or SVG");
        } else if !self.slides && strategies.len() > 1 {
            return usage("only slides have room for several strategies", "add --slides, or draw each on its own");
        } else if !self.slides && self.assign.has_both() {
            return usage("only slides have room for both assignments", "add --slides, or draw each on its own");
        }
        self.machine.allow(&strategies)?;
        let mains = if self.slides {
            self.assign.each(&self.input.mains(console, rules)?)?
        } else {
            vec![self.input.main(console, rules)?]
        };
        let sides = stepping::sides(&mains, &strategies)?;
        match folder {
            Some(path) => self.to_folder(console, &sides, format, path),
            None => self.to_file(console, &sides, format, path),
        }
    }

    fn range(&self) -> StepRange {
        self.step.map_or(self.steps.steps.unwrap_or_default(), |step| StepRange { first: step, last: Some(step) })
    }

    fn stepping(&self, side: &Side) -> Stepping {
        Stepping::of_side(side, self.range(), &self.limits, DEFAULT_STEPS).showing(self.machine)
    }

    /// Whether a run that has so many `pages` may have another. `--step` is the state right after that step.
    fn has_room(&self, console: &mut Console, stepping: &mut Stepping, pages: usize) -> bool {
        if self.step.is_some() {
            stepping.skip_moves();
        } else if pages == MAX_PAGES {
            let whole = if self.machine.machine { "a run of the machine" } else { "one PDF, or one run of slides," };
            console.note(format!("{whole} has at most {} pages", grouped(MAX_PAGES as u64)));
        }
        pages < MAX_PAGES
    }

    fn slides(&self, console: &mut Console, sides: &[Side]) -> Outcome<(Slides, Exit)> {
        let picture = self.picture.picture().approximant(self.approximant);
        let (mut slides, mut exit) = (Slides::new(picture, sides.len()).compact(self.compact.compact), Exit::Done);
        for side in sides {
            let (mut stepping, mut count) = (self.stepping(side), 0);
            side.name.iter().for_each(|name| slides.begin_run(name));
            while self.has_room(console, &mut stepping, count) && stepping.next_with(|it| slides.add(it))?.is_some() {
                count += 1;
            }
            exit = exit.max(stepping.finish(console, Style::default()));
        }
        Ok((slides, exit))
    }

    fn to_file(&self, console: &mut Console, sides: &[Side], format: PictureFormat, path: Option<&Path>) -> Outcome {
        let mut converter = self.png.converter(format)?;
        let destination = Destination::new(path, &self.input.program)?.holding(format)?;
        let (mut pages, exit): (Vec<_>, _) = if self.slides {
            let (slides, exit) = self.slides(console, sides)?;
            (slides.pages().map(|(_, svg)| svg).collect(), exit)
        } else {
            let (mut stepping, mut drawings) = (self.stepping(&sides[0]), Vec::new());
            while self.has_room(console, &mut stepping, drawings.len())
                && let Some((_, drawing)) = stepping.next_drawing(&self.picture, self.approximant)?
            {
                drawings.push(drawing.clone());
            }
            let pages = if format == PictureFormat::Dot {
                drawings.iter().map(Drawing::dot).collect()
            } else {
                Drawing::pages(&drawings).collect()
            };
            (pages, stepping.finish(console, Style::default()))
        };
        let bytes = match pages.len() {
            0 => return Ok(exit),
            1 => converter.bytes(console, format, pages.remove(0))?,
            _ => converter.pdf(console, &pages)?,
        };
        destination.write(console, &bytes)?;
        if let (Some(path), None) = (path, self.step) {
            console.note(format!("wrote {} to {}", counted(pages.len().max(1), "page"), path.display()));
        }
        Ok(exit)
    }

    fn to_folder(&self, console: &mut Console, sides: &[Side], format: PictureFormat, path: &Path) -> Outcome {
        let (mut converter, mut folder) = (self.png.converter(format)?, StepFolder::new(path, &self.input.program)?);
        let mut last = None::<Page>;
        // `picture` gives a step's text for a format, if it has one.
        let mut add = |console: &mut Console, step, picture: &dyn Fn(PictureFormat) -> Option<String>| {
            crate::report::console::progress(|| format!("drawing step {step}"));
            let earlier_states = last.filter(|page| page.step == step).and_then(|page| Some(page.state? + 1));
            let page = *last.insert(Page { step, state: self.machine.machine.then(|| earlier_states.unwrap_or(0)) });
            folder.write(page, format, &converter.bytes(console, format, picture(format).unwrap_or_default())?)?;
            folder.keep_current(page, format, |other| converter.bytes(console, other, picture(other)?).ok());
            Ok::<_, Failure>(())
        };
        let exit = if self.slides {
            let (slides, exit) = self.slides(console, sides)?;
            slides.pages().try_for_each(|(step, svg)| {
                add(console, step, &|format| (format != PictureFormat::Dot).then(|| svg.clone()))
            })?;
            exit
        } else {
            let (mut stepping, mut count) = (self.stepping(&sides[0]), 0);
            // The limit on steps does not bound the states.
            while (!self.machine.machine || self.has_room(console, &mut stepping, count))
                && let Some((snapshot, drawing)) = stepping.next_drawing(&self.picture, self.approximant)?
            {
                count += 1;
                add(console, snapshot.number(), &|format| {
                    Some(if format == PictureFormat::Dot { drawing.dot() } else { drawing.svg() })
                })?;
            }
            stepping.finish(console, Style::default())
        };
        if let Some((written, removed)) = folder.finish()? {
            let removed = if removed > 0 {
                format!(", and removed {} of an earlier run", counted(removed, "step"))
            } else {
                String::new()
            };
            console.note(format!("wrote {} to {}{removed}", counted(written, "picture"), path.display()));
        }
        Ok(exit)
    }
}
