use std::path::{Path, PathBuf};

use pfj_machine::{Derivation, Limits, Predicate, Question, Source, System, VerifyError};
use serde_json::json;

use crate::{
    Exit, Failure, Outcome,
    arguments::{
        flags::{self, Format, LimitFlags},
        input::{self, InputFlags},
    },
    plain,
    report::{
        console::Console,
        derivations::{self, DEFAULT_DEPTH, DEFAULT_STEPS, DerivationFlags},
    },
};

/// More than a search writes within its default memory, since other tools may add spaces.
const MAX_SAVED_BYTES: usize = 1 << 30;

/// Derive a predicate for an expression, or check a saved derivation
#[derive(clap::Args)]
#[command(
    after_help = "The default for --max-steps is 10^6, counted in steps of the search.\n\nExamples:\n  pfj-machine derive --example paper-field --goal null\n  pfj-machine derive --example peano --system complete --depth 3 --compact"
)]
pub(crate) struct Derive {
    #[command(flatten)]
    input: InputFlags,

    /// The predicate to derive, such as '<f: null>'. Without it, the most informative one on fields is inferred
    #[arg(long, value_name = "P")]
    goal: Option<String>,

    /// The class to derive it at [default: the expression's most specific one]
    #[arg(long, value_name = "C")]
    class: Option<String>,

    /// Cut at this depth: 0 is top, and fields lie one deeper
    #[arg(long, value_name = "D", default_value_t = DEFAULT_DEPTH, value_parser = flags::count, conflicts_with = "goal")]
    depth: u64,

    /// The paper's rules; those without the language conditions; or our extension, where an upcast hides labels [default: paper]
    #[arg(long, value_name = "NAME", value_parser = derivations::system())]
    system: Option<System>,

    /// The same as --system plain
    #[arg(long, conflicts_with = "system")]
    no_languages: bool,

    /// Check the derivation that --json saved in this file
    #[arg(long, value_name = "FILE", conflicts_with_all = ["goal", "class", "depth", "expressions"])]
    verify: Option<PathBuf>,

    /// Show the type premises too
    #[arg(long)]
    types: bool,

    #[command(flatten)]
    display: DerivationFlags,

    #[command(flatten)]
    limits: LimitFlags,
}

impl Derive {
    pub(super) fn run(&self, console: &mut Console) -> Outcome {
        if let Some(path) = &self.verify {
            return self.verify(console, path);
        }
        let (_, main) = self.input.with_one_main(console)?;
        let goal = self.goal.as_ref().map(|goal| Predicate::from_source(Source::new("--goal", goal))).transpose()?;
        let question = goal.map_or(Question::infer(self.depth), Question::goal).system(if self.no_languages {
            System::Plain
        } else {
            self.system.unwrap_or_default()
        });
        let question = self.class.iter().fold(question, Question::class);
        let limits = self.limits.limits(Limits::default().steps(DEFAULT_STEPS));
        self.display.display(self.types).answer(console, &main.derive(&question, &limits)?, &limits)
    }

    fn verify(&self, console: &mut Console, path: &Path) -> Outcome {
        let (program, display, name) =
            (self.input.check(console)?, self.display.display(self.types), path.display().to_string());
        let too_large =
            || plain(format!("{name} passes the limit of {} MiB for a saved derivation", MAX_SAVED_BYTES >> 20));
        let source = Source::decode(&name, &input::read_bytes(path, MAX_SAVED_BYTES)?.ok_or_else(too_large)?)?;
        let (verdict, object, text) = match Derivation::from_json(&program, source.text()) {
            // What the paper's rules allow, those of each system do.
            Ok(derivation)
                if self.system.is_some_and(|asked| ![asked, System::Paper].contains(&derivation.system())) =>
            {
                let reason =
                    format!("the derivation is in the {} system, which is not the one asked for", derivation.system());
                (
                    Exit::No,
                    json!({ "verdict": "no", "reason": reason, "system": derivation.system().name() }),
                    format!("no: {reason}"),
                )
            }
            Ok(derivation) if display.format == Format::Latex => {
                (Exit::Done, json!(null), display.outline.latex(&[&derivation]))
            }
            Ok(derivation) => {
                let (conclusion, system) = (derivation.conclusion(), derivation.system());
                let caveat = system.caveat().map(|caveat| format!("\n({caveat})")).unwrap_or_default();
                let object = json!({ "verdict": "yes", "conclusion": conclusion, "languages": derivation.languages(), "system": system.name() });
                (Exit::Done, object, format!("yes: every step follows by its rule, and so {conclusion}{caveat}"))
            }
            Err(VerifyError::Unreadable(cause)) => {
                return Err(Failure::new(
                    Exit::Rejected,
                    format!("{name} is not a saved derivation: {cause}"),
                    "`derive --json` writes one when its verdict is yes",
                ));
            }
            Err(ref error @ VerifyError::WrongStep { ref path, ref step, ref cause, .. }) => (
                Exit::No,
                json!({ "verdict": "no", "reason": cause, "path": path, "step": step }),
                format!("no: {error}"),
            ),
            Err(error) => return Err(plain(error.to_string()).into()),
        };
        console.line(if display.format == Format::Json { object.to_string() } else { text })?;
        Ok(verdict)
    }
}
