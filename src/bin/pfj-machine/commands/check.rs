use pfj_machine::{Book, Diagnostics, Input, Place, Program, Proof, Tree, Untyped};
use serde::Serialize;

use crate::{
    Exit, Failure, Outcome,
    arguments::{
        flags::{BookFlag, Format},
        input::InputFlags,
    },
    report::{console::Console, derivations::DerivationFlags, json, proofs},
    words::counted,
};

/// So many of the derivations that fail are shown.
const SHOWN_FAILURES: usize = 5;

/// Check a program, and print the class of each main expression
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  pfj-machine check --example pair -e \"new Pair(new A(), null).fst\"\n  pfj-machine check --example pair --book tapl --judge \"setfst OK in Pair\""
)]
pub(crate) struct CheckCommand {
    #[command(flatten)]
    input: InputFlags,

    #[command(flatten)]
    book: BookFlag,

    /// Show the derivation of each class
    #[arg(long)]
    derivation: bool,

    /// With --book: derive `Γ ⊢ e : C`, `C <: D`, `fields(C)`, `mtype(m, C)`, `mbody(m, C)`, `m OK in C` or `C OK`
    #[arg(long, value_name = "JUDGEMENT", requires = "book")]
    judge: Vec<String>,

    /// With --book: also refuse all that the book's grammar lacks, such as a class with no constructor
    #[arg(long, requires = "book")]
    exact: bool,

    #[command(flatten)]
    display: DerivationFlags,
}

impl CheckCommand {
    pub(super) fn run(&self, console: &mut Console) -> Outcome {
        let input = match self.input.read() {
            Ok(input) => input.book(self.book.book).exact(self.exact),
            Err(failure) => return self.refuse(console, failure),
        };
        if let Some(book) = self.book.book.filter(|_| !self.judge.is_empty()) {
            return self.judge(console, &input, book).or_else(|failure| self.refuse(console, failure));
        }
        let program = match self.input.checked(console, &input) {
            Ok(program) => program,
            Err(failure) => {
                let exit = self.refuse(console, failure)?;
                let untyped = self.book.book.and_then(|book| input.untyped(book).ok());
                if let Some(program) = untyped {
                    self.show_failures(console, &program)?;
                }
                return Ok(exit);
            }
        };
        self.list(console, program.warnings())?;
        match self.book.book {
            Some(_) => self.show_book_classes(console, &program)?,
            None => self.show_classes(console, &program)?,
        }
        if program.mains().is_empty() {
            let classes = counted(program.classes().count() - 1, "class");
            console.note(format!("{classes} checked; there is no main expression, but -e can give one"));
        }
        Ok(Exit::Done)
    }

    fn refuse(&self, console: &mut Console, failure: Failure) -> Outcome {
        if let Failure::Said(Exit::Rejected, diagnostics) = &failure {
            self.list(console, diagnostics)?;
        }
        Ok(failure.report(console))
    }

    fn show_classes(&self, console: &mut Console, program: &Program) -> Outcome<()> {
        let display = self.display.display(true);
        let mut typeset = Vec::new();
        for main in program.mains() {
            let derivation =
                (self.derivation || display.format == Format::Latex).then(|| main.derive_class()).transpose()?;
            match (display.format, derivation) {
                (Format::Latex, derivation) => typeset.extend(derivation),
                (Format::Text, derivation) => {
                    console.line(main.describe_classes())?;
                    derivation.iter().try_for_each(|derivation| console.line(display.outline.text(derivation)))?;
                }
                (Format::Json, derivation) => {
                    let classes = main.classes();
                    let class = match &derivation {
                        Some(derivation) => Some(derivation.class()),
                        None if classes.len() == 1 => Some(classes[0]),
                        None => None,
                    };
                    let object = ClassesJson { class, classes: classes.into_iter().map(Some).collect() };
                    let line = match derivation.as_ref().and_then(|derivation| derivation.to_json()) {
                        Some(saved) => json::line_with_saved(&object, &saved),
                        None => json::line(&object),
                    };
                    console.line(line)?;
                }
            }
        }
        if display.format == Format::Latex {
            console.line(display.outline.latex(&Vec::from_iter(&typeset)))?;
        }
        Ok(())
    }

    fn show_book_classes(&self, console: &mut Console, program: &Program) -> Outcome<()> {
        let display = self.display.display(true);
        let mut typings = program.mains().iter().map(|main| Tree::from(main).typing());
        match display.format {
            // With no expression to type, the classes are all there is to set.
            Format::Latex if let Some(untyped) = program.untyped().filter(|_| program.mains().is_empty()) => {
                let classes = program.classes().skip(1).filter_map(|class| untyped.judge(&format!("{class} OK")).ok());
                proofs::print(console, display.outline.book_latex(&Vec::from_iter(classes)))?;
            }
            Format::Latex => proofs::print(console, display.outline.book_latex(&Vec::from_iter(typings)))?,
            Format::Text => typings.try_for_each(|typing| {
                console.line(typing.class().unwrap_or_default())?;
                if self.derivation { proofs::print(console, display.outline.book_text(&typing)) } else { Ok(()) }
            })?,
            Format::Json => typings.try_for_each(|typing| {
                let object = ClassesJson { class: typing.class(), classes: vec![typing.class()] };
                let line = if self.derivation {
                    proofs::with_proof(console, &object, "typing", &typing)
                } else {
                    json::line(&object)
                };
                console.line(line)
            })?,
        }
        Ok(())
    }

    /// The derivations up to where they fail. They are results if derivations were asked for, and otherwise part of the message.
    fn show_failures(&self, console: &mut Console, program: &Untyped) -> Outcome<()> {
        let (display, failures) = (self.display.display(true), Vec::from_iter(program.failures().take(SHOWN_FAILURES)));
        if display.format == Format::Latex {
            return Ok(console.line(display.outline.book_latex(&failures))?);
        }
        for proof in &failures {
            if display.format == Format::Json {
                let line = proofs::judgement_line(console, proof);
                console.line(line)?;
                continue;
            }
            let reason = proof.failure().map(|failure| failure.message().to_string()).unwrap_or_default();
            let text = format!("\n{reason}\n{}", display.outline.book_text(proof));
            if self.derivation { console.line(text)? } else { console.note(text) }
        }
        Ok(())
    }

    /// A judgement has an answer even if other parts of the program are ill typed.
    fn judge(&self, console: &mut Console, input: &Input, book: Book) -> Outcome {
        let (program, display) = (input.untyped(book)?, self.display.display(true));
        let judged = self.judge.iter().map(|judgement| program.judge(judgement)).collect::<Result<Vec<_>, _>>()?;
        if display.format == Format::Latex {
            proofs::print(console, display.outline.book_latex(&judged))?;
            judged.iter().filter_map(Proof::failure).for_each(|failure| console.diagnostics(&failure.into()));
        } else {
            judged.iter().try_for_each(|proof| proofs::verdict(console, proof, display))?;
        }
        if !judged.iter().all(Proof::holds) {
            return Ok(Exit::No);
        } else if program.failures().next().is_some() {
            console.note("another part of the program is ill typed; without --judge, `check` shows where");
        }
        Ok(Exit::Done)
    }

    fn list(&self, console: &mut Console, diagnostics: &Diagnostics) -> Outcome<()> {
        if self.display.format.format() != Format::Json {
            return Ok(());
        }
        for item in console.worded(diagnostics).iter() {
            let severity = if item.is_error() { "error" } else { "warning" };
            let object = MessageJson { severity, message: item.message(), place: item.place(), hints: item.hints() };
            console.line(json::line(&object))?;
        }
        Ok(())
    }
}

/// A line of `check --json` for an error or a warning.
#[derive(Serialize)]
struct MessageJson<'a> {
    severity: &'static str,
    message: &'a str,
    place: Option<Place>,
    hints: &'a [String],
}

/// A line of `check --json` for a main expression, up to the keys of its derivation.
#[derive(Serialize)]
struct ClassesJson<'a> {
    /// The class that the derivation gives. Without a derivation, it is `null` if there are several.
    class: Option<&'a str>,
    /// The most specific classes. With `--book` there is one, which is `null` if the book's rules give none.
    classes: Vec<Option<&'a str>>,
}
