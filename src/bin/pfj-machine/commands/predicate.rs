use pfj_machine::{Predicate, Source, System, Verdict};
use serde::Serialize;

use crate::{
    Exit, Failure, Outcome,
    arguments::input::{InputFlags, ProgramFlags},
    arguments::rules::{CopyOnly, CopyOnlyFlag},
    report::{console::Console, json},
};

/// Compare predicates, join them, or test one against a class's language
#[derive(clap::Args)]
#[command(after_help = "Example:\n  pfj-machine predicate sub \"<f: null, g: <>>\" \"<g: <>>\"")]
pub(crate) struct PredicateCommand {
    #[command(subcommand)]
    operation: Operation,

    #[command(flatten)]
    assign: CopyOnlyFlag,

    /// Print one JSON object a line
    #[arg(long, global = true)]
    json: bool,
}

#[derive(clap::Subcommand)]
enum Operation {
    /// Ask whether P is a subpredicate of Q
    #[command(after_help = "Example:\n  pfj-machine predicate sub \"<f: null, g: <>>\" \"<g: <>>\"")]
    Sub {
        /// The predicate that says more
        p: String,
        /// The predicate that says less
        q: String,
    },
    /// Join object predicates
    #[command(after_help = "Example:\n  pfj-machine predicate join \"<f: null>\" \"<g: <>>\"")]
    Join {
        /// The predicates, in order
        #[arg(value_name = "P", required = true)]
        predicates: Vec<String>,
    },
    /// Ask whether P is in the language of a class
    #[command(after_help = "Example:\n  pfj-machine predicate in \"<f: null>\" B --example paper-upcast")]
    In {
        /// The predicate
        p: String,
        /// The class
        class: String,
        /// Whose languages are meant
        #[arg(long, value_name = "NAME", default_value = "paper", value_parser = crate::report::derivations::system())]
        system: System,
        #[command(flatten)]
        program: ProgramFlags,
    },
}

/// The line of `predicate sub --json` and `predicate in --json`.
#[derive(Serialize)]
struct VerdictJson {
    verdict: String,
    /// It is `null` with a yes.
    reason: Option<String>,
}

/// The line of `predicate join --json`.
#[derive(Serialize)]
struct JoinJson {
    predicate: String,
}

impl PredicateCommand {
    pub(super) fn run(&self, console: &mut Console) -> Outcome {
        self.assign.allow(CopyOnly::Predicates)?;
        let objection = match &self.operation {
            Operation::Join { predicates } => return self.join(console, predicates),
            Operation::Sub { p, q } => why_not_sub(
                &Predicate::from_source(Source::new("P", p))?,
                &Predicate::from_source(Source::new("Q", q))?,
            ),
            Operation::In { p, class, system, program } => {
                let predicate = Predicate::from_source(Source::new("P", p))?;
                let program = InputFlags { program: program.clone(), expressions: Vec::new() }.check(console)?;
                predicate.outside_language_of(*system, &program, class)?
            }
        };
        let verdict = if objection.is_none() { Verdict::Yes } else { Verdict::No };
        console.line(match objection {
            _ if self.json => json::line(&VerdictJson { verdict: verdict.to_string(), reason: objection }),
            Some(objection) => format!("no: {objection}"),
            None => "yes".into(),
        })?;
        Ok(verdict.into())
    }

    fn join(&self, console: &mut Console, texts: &[String]) -> Outcome {
        let mut joined: Predicate = "<>".parse()?;
        for text in texts {
            let next = Predicate::from_source(Source::new("P", text))?;
            let refusal = || {
                Failure::new(
                    Exit::Rejected,
                    format!("`{next}` cannot be joined"),
                    "the join is defined on object predicates, such as `<f: null>`",
                )
            };
            joined = joined.join(&next).ok_or_else(refusal)?;
        }
        console.line(if self.json {
            json::line(&JoinJson { predicate: joined.to_string() })
        } else {
            joined.to_string()
        })?;
        Ok(Exit::Done)
    }
}

fn why_not_sub(p: &Predicate, q: &Predicate) -> Option<String> {
    match p.missing_entry(q) {
        Some(entry) => Some(format!("P does not have `{}`, written just so", entry.brief())),
        None if p.is_subpredicate_of(q) => None,
        None => Some(format!("`{}` is not a selection from `{}`", q.brief(), p.brief())),
    }
}
