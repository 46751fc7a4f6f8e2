use pfj_machine::Diagnostics;
use serde_json::json;

use crate::{
    Exit, Failure, Outcome,
    console::Console,
    derivations::{self, DerivationFlags},
    flags::Format,
    input::InputFlags,
    words::counted,
};

/// Check a program, and print the class of each main expression
#[derive(clap::Args)]
#[command(after_help = "Example:\n  pfj-machine check --example pair -e 'new Pair(new A(), null).fst'")]
pub(crate) struct Check {
    #[command(flatten)]
    input: InputFlags,

    /// Show the derivation of each class
    #[arg(long)]
    derivation: bool,

    #[command(flatten)]
    display: DerivationFlags,
}

impl Check {
    pub(super) fn run(&self, console: &mut Console) -> Outcome {
        let checked = self.input.check(console);
        match &checked {
            Ok(program) => self.list(console, program.warnings())?,
            Err(Failure::Said(Exit::Rejected, diagnostics)) => self.list(console, diagnostics)?,
            Err(_) => {}
        }
        let program = checked?;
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
                    let mut object =
                        json!({ "class": classes.first().filter(|_| classes.len() == 1), "classes": classes });
                    let line = derivation.map_or(object.to_string(), |derivation| {
                        object["class"] = derivation.class().into();
                        derivation
                            .to_json()
                            .map_or(object.to_string(), |saved| derivations::with_saved(&object, &saved))
                    });
                    console.line(line)?;
                }
            }
        }
        if display.format == Format::Latex {
            console.line(display.outline.latex(&Vec::from_iter(&typeset)))?;
        }
        if program.mains().is_empty() {
            let classes = counted(program.classes().count() - 1, "class");
            console.note(format!("{classes} checked; there is no main expression, but -e can give one"));
        }
        Ok(Exit::Done)
    }

    fn list(&self, console: &mut Console, diagnostics: &Diagnostics) -> Outcome<()> {
        for item in console.worded(diagnostics).iter().filter(|_| self.display.format.format() == Format::Json) {
            let severity = if item.is_error() { "error" } else { "warning" };
            console.line(json!({ "severity": severity, "message": item.message(), "place": item.place(), "hints": item.hints() }))?;
        }
        Ok(())
    }
}
