//! `mark`: a class's answers to one exercise.

use std::{
    fs,
    path::{Path, PathBuf},
};

use pfj_machine::{Book, Exercise, ExerciseError, Grade, Input, Limit, Limits, Mark, Status, Untyped};

use crate::{
    Exit, Failure, Outcome,
    arguments::{
        flags::{BookFlag, LimitFlags},
        input::InputFlags,
    },
    files::{
        answers::{self, Answers},
        output::{self, Destination},
    },
    process::signals,
    report::{
        console::{self, Console},
        marks::{self, Row},
        outcome,
    },
    usage,
    words::counted,
};

/// Nobody writes out a longer run.
const DEFAULT_STEPS: u64 = 10_000;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Task {
    /// A reduction sequence
    Reduce,
    /// A typing derivation
    Type,
}

/// Mark a class's answers to an exercise from a textbook
#[derive(clap::Args)]
#[command(
    mut_arg("book", |book| book.required(true)),
    after_help = "The limits are on the exercise's own run, which may take 10,000 steps.\n\nExamples:\n  pfj-machine mark --example pair --book tapl --task reduce --answers . --csv"
)]
pub(crate) struct MarkCommand {
    #[command(flatten)]
    input: InputFlags,

    #[command(flatten)]
    book: BookFlag,

    /// What the students were asked for
    #[arg(long, value_enum, required_unless_present = "judge")]
    task: Option<Task>,

    /// In place of -e: ask for the derivation of `m OK in C` or `C OK`
    #[arg(long, value_name = "JUDGEMENT", conflicts_with = "expressions")]
    judge: Option<String>,

    /// The answers: files of text, or folders of them; `-` is standard input
    #[arg(long, value_name = "PATH", num_args = 1.., required = true)]
    answers: Vec<PathBuf>,

    /// With --task reduce: set a term even if it is ill typed
    #[arg(long)]
    untyped: bool,

    /// Write each answer's own lines to this folder, with its faults explained
    #[arg(long, value_name = "FOLDER")]
    feedback: Option<PathBuf>,

    /// With --feedback: add the book's own answer
    #[arg(long, requires = "feedback")]
    solution: bool,

    /// Print one JSON object for each answer
    #[arg(long)]
    json: bool,

    /// Print a table for a spreadsheet
    #[arg(long, conflicts_with = "json")]
    csv: bool,

    #[command(flatten)]
    limits: LimitFlags,
}

impl MarkCommand {
    pub(super) fn run(&self, console: &mut Console) -> Outcome {
        let exercise = self.exercise(console, self.book.book.unwrap_or(Book::Tapl))?;
        let inputs = output::inputs(&self.input.program);
        let answers = Answers::find(&self.answers, &inputs);
        if answers.paths.is_empty() {
            return Err(Failure::new(
                Exit::Rejected,
                "there is no answer to mark",
                "the folders after --answers hold no files",
            ));
        }
        if let Some(folder) = &self.feedback {
            fs::create_dir_all(folder).map_err(output::failed(folder))?;
        }
        let solution =
            if self.solution { format!("\nThe book's answer:\n\n{}", exercise.solution()) } else { String::new() };
        let inputs = Vec::from_iter(
            inputs.into_iter().chain(self.answers.iter().filter_map(|path| fs::canonicalize(path).ok())),
        );
        let (mut rows, mut unwritten) = (Vec::new(), None);
        for (path, feedback) in
            answers.paths.iter().zip(answers.feedback_paths()).take_while(|_| !signals::is_interrupted())
        {
            console::progress(|| format!("{} of {}", rows.len(), counted(answers.paths.len(), "answer")));
            let file = path.to_string_lossy().into_owned();
            let bytes = answers::read(path, Exercise::MAX_BYTES, self.answers.contains(path));
            let mark = bytes.map_or_else(Mark::unreadable, |bytes| exercise.mark_file(&file, &bytes));
            if let Some(folder) = &self.feedback
                && let Err(failure) = write(console, &folder.join(feedback), &inputs, &(mark.feedback() + &solution))
            {
                unwritten = Some(failure.report(console));
            }
            rows.push(Row { file, mark });
        }
        match (self.json, self.csv) {
            (true, _) => rows.iter().try_for_each(|row| console.line(row.json()))?,
            (_, true) => console.bytes(&marks::csv(&rows)?)?,
            _ => console.line(marks::table(&rows))?,
        }
        let hidden = (answers.hidden > 0).then(|| format!("; passed over {}", counted(answers.hidden, "hidden file")));
        console.note(marks::summary(&rows) + &hidden.unwrap_or_default());
        Ok(match unwritten {
            _ if signals::is_interrupted() => Exit::Interrupted,
            Some(exit) => exit,
            None if rows.iter().all(|row| row.mark.verdict == Grade::Right) => Exit::Done,
            None => Exit::No,
        })
    }

    fn exercise(&self, console: &mut Console, book: Book) -> Outcome<Exercise> {
        let task = self.task.unwrap_or(Task::Type);
        if self.judge.is_some() && task == Task::Reduce {
            return usage("a judgement cannot be reduced", "use --task type, or give a term with -e");
        } else if self.untyped && task == Task::Type {
            return usage("an ill-typed term has no typing derivation", "--untyped goes with --task reduce");
        } else if [&self.answers, &self.input.program.files]
            .iter()
            .all(|paths| paths.iter().any(|path| path == Path::new("-")))
        {
            return usage("standard input cannot hold both the program and an answer", "put one of them in a file");
        }
        let (input, limits) = (self.input.read()?, self.limits.limits(Limits::default().steps(DEFAULT_STEPS)));
        let exercise = match (&self.judge, task) {
            (Some(judgement), _) => Exercise::typing(&input.untyped(book)?.judge(judgement)?),
            (None, Task::Type) => {
                Exercise::typing(&self.input.one_main(&self.program(console, &input, book)?.mains())?.typing())
            }
            (None, Task::Reduce) => {
                Exercise::reduction(self.input.one_main(&self.program(console, &input, book)?.mains())?, &limits)
            }
        };
        exercise.map_err(|error| match error {
            ExerciseError::Endless(limit) => {
                let cause = format!("the term's run does not end: {}", outcome::reached(limit, &limits));
                let hint = if limit == Limit::Steps {
                    "nothing was marked; if it does end, raise --max-steps"
                } else {
                    "nothing was marked"
                };
                Failure::new(Status::Limit(limit).into(), cause, hint)
            }
            ExerciseError::Unfit(errors) => {
                errors.with_hint("this cannot be set as an exercise, so nothing was marked").into()
            }
            other => Failure::new(Exit::Rejected, other.to_string(), "nothing was marked"),
        })
    }

    fn program(&self, console: &mut Console, input: &Input, book: Book) -> Outcome<Untyped> {
        let program = input.untyped(book)?;
        if !self.untyped {
            let advice = if self.task == Some(Task::Reduce) { "; if that is meant, add --untyped" } else { "" };
            let refusal = format!("the exercise is ill typed, so nothing was marked{advice}");
            console
                .diagnostics(input.clone().book(book).check().map_err(|errors| errors.with_hint(refusal))?.warnings());
        }
        Ok(program)
    }
}

fn write(console: &mut Console, path: &Path, inputs: &[PathBuf], text: &str) -> Outcome<()> {
    path.parent().map_or(Ok(()), fs::create_dir_all).map_err(output::failed(path))?;
    Destination::apart_from(Some(path), inputs)?.write(console, text.as_bytes())
}
