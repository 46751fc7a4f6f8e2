use std::path::{Path, PathBuf};

use pfj_machine::{Derivation, Limits, Predicate, Question, Source, System, Verdict, VerifyError};
use serde::Serialize;

use crate::{
    Exit, Failure, Outcome,
    arguments::{
        flags::{self, Format, Formats, LimitFlags},
        input::{self, InputFlags},
        rules::{CopyOnly, CopyOnlyFlag, Rules},
    },
    plain,
    report::{
        console::Console,
        derivations::{self, DEFAULT_DEPTH, DEFAULT_STEPS, DerivationFlags},
        json,
    },
};

/// More than a search writes within its default memory, since other tools may add spaces.
const MAX_SAVED_BYTES: usize = 1 << 30;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum DeriveFormat {
    Text,
    Json,
    Latex,
    Coq,
}

impl Formats for DeriveFormat {}

impl From<DeriveFormat> for Format {
    fn from(format: DeriveFormat) -> Self {
        match format {
            DeriveFormat::Text => Format::Text,
            DeriveFormat::Json => Format::Json,
            // Both are documents, so all that is not the derivation goes to standard error.
            DeriveFormat::Latex | DeriveFormat::Coq => Format::Latex,
        }
    }
}

/// Derive a predicate for an expression, or check a saved derivation
#[derive(clap::Args)]
#[command(
    after_help = "The default for --max-steps is 10^6, counted in steps of the search.\n\nExamples:\n  pfj-machine derive --example paper-field --goal null\n  pfj-machine derive --example peano --system complete --depth 3 --compact"
)]
pub(crate) struct DeriveCommand {
    #[command(flatten)]
    input: InputFlags,

    #[command(flatten)]
    assign: CopyOnlyFlag,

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
    display: DerivationFlags<DeriveFormat>,

    #[command(flatten)]
    limits: LimitFlags,
}

impl DeriveCommand {
    pub(super) fn run(&self, console: &mut Console) -> Outcome {
        self.assign.allow(CopyOnly::Predicates)?;
        if let Some(path) = &self.verify {
            return self.verify(console, path);
        }
        let (_, main) = self.input.with_one_main(console, Rules::default())?;
        let goal = self.goal.as_ref().map(|goal| Predicate::from_source(Source::new("--goal", goal))).transpose()?;
        let system = if self.no_languages { System::Plain } else { self.system.unwrap_or_default() };
        let question = goal.map_or(Question::infer(self.depth), Question::goal).system(system);
        let question = self.class.iter().fold(question, Question::class);
        let limits = self.limits.limits(Limits::default().steps(DEFAULT_STEPS));
        if self.is_for_coq() {
            main.check_fits_coq(system)?;
        }
        let answer = main.derive(&question, &limits)?;
        let file = answer.derivation.as_ref().filter(|_| self.is_for_coq()).map(Derivation::to_coq).transpose()?;
        self.display.display(self.types).answer_or_file(console, &answer, file, &limits)
    }

    fn is_for_coq(&self) -> bool {
        self.display.format.format == DeriveFormat::Coq
    }

    fn verify(&self, console: &mut Console, path: &Path) -> Outcome {
        let program = self.input.check(console)?;
        let display = self.display.display(self.types);
        let name = path.display().to_string();
        let too_large =
            || plain(format!("{name} passes the limit of {} MiB for a saved derivation", MAX_SAVED_BYTES >> 20));
        let bytes = input::read_bytes(path, MAX_SAVED_BYTES)?.ok_or_else(too_large)?;
        let source = Source::decode(&name, &bytes)?;
        let mut say = |verdict: Verdict, details: DetailsJson, text: String| -> Outcome {
            let object = CheckedJson { verdict: verdict.to_string(), details };
            console.line(if display.format == Format::Json { json::line(&object) } else { text })?;
            Ok(verdict.into())
        };
        match Derivation::from_json(&program, source.text()) {
            // What the paper's rules allow, those of each system do.
            Ok(derivation)
                if self.system.is_some_and(|asked| ![asked, System::Paper].contains(&derivation.system())) =>
            {
                let system = derivation.system();
                let reason = format!("the derivation is in the {system} system, which is not the one asked for");
                let details = DetailsJson::OtherSystem { reason: &reason, system: system.name() };
                say(Verdict::No, details, format!("no: {reason}"))
            }
            Ok(derivation) if self.is_for_coq() => {
                console.line(derivation.to_coq()?)?;
                Ok(Exit::Done)
            }
            Ok(derivation) if display.format == Format::Latex => {
                console.line(display.outline.latex(&[&derivation]))?;
                Ok(Exit::Done)
            }
            Ok(derivation) => {
                let (conclusion, system) = (derivation.conclusion(), derivation.system());
                let caveat = system.caveat().map(|caveat| format!("\n({caveat})")).unwrap_or_default();
                let details = DetailsJson::Valid {
                    conclusion: &conclusion,
                    languages: derivation.languages(),
                    system: system.name(),
                };
                say(Verdict::Yes, details, format!("yes: every step follows by its rule, and so {conclusion}{caveat}"))
            }
            Err(VerifyError::Unreadable(cause)) => Err(Failure::new(
                Exit::Rejected,
                format!("{name} is not a saved derivation: {cause}"),
                "`derive --json` writes one when its verdict is yes",
            )),
            Err(ref error @ VerifyError::WrongStep { ref path, ref step, ref cause, .. }) => {
                say(Verdict::No, DetailsJson::WrongStep { reason: cause, path, step }, format!("no: {error}"))
            }
            Err(error) => Err(plain(error.to_string()).into()),
        }
    }
}

/// The line of `derive --verify --json`.
#[derive(Serialize)]
struct CheckedJson<'a> {
    verdict: String,
    #[serde(flatten)]
    details: DetailsJson<'a>,
}

/// The keys that depend on what the checker found.
#[derive(Serialize)]
#[serde(untagged)]
enum DetailsJson<'a> {
    Valid {
        conclusion: &'a str,
        languages: bool,
        system: &'a str,
    },
    /// Every step is right, but not in the system that `--system` names.
    OtherSystem {
        reason: &'a str,
        system: &'a str,
    },
    WrongStep {
        reason: &'a str,
        path: &'a str,
        step: &'a str,
    },
}
