use serde_json::json;

use crate::{
    Diagnostics,
    cli::{Exit, Failure, Outcome, console::Console, input::InputFlags},
    program::typing,
    syntax::diagnostic::counted,
};

/// Check a program, and print the class of each main expression
#[derive(clap::Args)]
#[command(after_help = "Example:\n  pfj-machine check --example pair -e 'new Pair(new A(), null).fst'")]
pub(crate) struct Check {
    #[command(flatten)]
    input: InputFlags,

    /// Print one JSON object a line
    #[arg(long)]
    json: bool,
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
        let table = &program.scope.table;
        for main in program.mains() {
            if self.json {
                let classes = main.classes();
                let class = classes.first().filter(|_| classes.len() == 1);
                console.line(json!({ "class": class, "classes": classes }))?;
            } else {
                console.line(typing::of_term(main).describe(table))?;
            }
        }
        if program.mains().is_empty() {
            let classes = counted(table.classes().len() - 1, "class");
            console.note(format!("{classes} checked; there is no main expression, but -e can give one"));
        }
        Ok(Exit::Done)
    }

    fn list(&self, console: &mut Console, diagnostics: &Diagnostics) -> Outcome<()> {
        for item in diagnostics.iter().filter(|_| self.json) {
            let severity = if item.is_error() { "error" } else { "warning" };
            console.line(json!({ "severity": severity, "message": item.message(), "place": item.place(), "hints": item.hints() }))?;
        }
        Ok(())
    }
}
