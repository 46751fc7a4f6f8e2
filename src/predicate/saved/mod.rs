//! Saved derivations: JSON, with a version. Every version that has been released must stay readable.
//!
//! Version 1 has derivations as trees. Version 2 names the system, and can also have them as tables. Whatever version 1
//! can hold is written as version 1.

mod nested;
mod shared;
mod text;

use std::fmt;

use serde::Deserialize;

use self::{
    nested::{MAX_DEPTH, SavedStep},
    shared::Tables,
    text::{read_expr, read_predicate},
};
use super::{
    derivation::{Derivation, Draft, Fault, Judgement},
    store::{Pred, Store},
    system::System,
};
use crate::{program::Program, term::print::Style};

const LATEST: u64 = 2;
/// The largest tree that is written: as in version 1, and in the complete system, which never had that version.
const MAX_TREE_BYTES: [u64; 2] = [128 << 20, 16 << 20];
const KEYS: [&str; 2] = ["derivation", "approximant_derivation"];

/// A saved file. Derivations can be too deep for a JSON value, so it is put together as text.
pub(crate) fn document(system: System, derivation: Option<&Derivation>, approximant: Option<&Derivation>) -> String {
    let derivations =
        KEYS.into_iter().zip([derivation, approximant]).filter_map(|(key, derivation)| Some((key, derivation?)));
    let is_version_1 = system != System::Complete
        && derivations.clone().all(|(_, derivation)| derivation.nests_within(MAX_TREE_BYTES[0]));
    let (languages, version) = (system.has_languages(), if is_version_1 { 1 } else { 2 });
    let mut out = format!(r#"{{"version":{version},"languages":{languages}"#);
    out.extend((!is_version_1).then(|| format!(r#","system":"{system}""#)));
    for (key, derivation) in derivations {
        // Outside the complete system, a key that had a tree in version 1 keeps it.
        out += &match derivation.nests_within(MAX_TREE_BYTES[usize::from(system == System::Complete)]) {
            true => format!(r#","{key}":{}"#, derivation.nested()),
            false => {
                format!(r#","{key}":null,"shared_{key}":"#)
                    + &serde_json::to_string(&Tables::of(derivation)).expect("tables are plain data")
            }
        };
    }
    out + "}"
}

impl Derivation {
    /// The saved form, which [`Derivation::from_json`] reads. Every derivation has one.
    pub fn to_json(&self) -> Option<String> {
        Some(document(self.draft.system, Some(self), None))
    }

    /// Reads a saved derivation, and checks it against `program`. The output of `derive --json` is one.
    pub fn from_json(program: &Program, text: &str) -> Result<Derivation, VerifyError> {
        let (saved, system) = Saved::parse(text).map_err(VerifyError::Unreadable)?;
        let draft = || Draft::new(program.scope.table.clone(), Store::default(), system);
        let main = Form::of(KEYS[0], &saved.derivation, &saved.shared_derivation)?;
        let main = main.ok_or(VerifyError::Unreadable("it holds no derivation".into()))?;
        // What the file says beside its derivations must be what they prove.
        let derivation =
            main.verify(draft(), "its class or predicate is not the one that the file claims", |draft, judgement| {
                let is_class =
                    saved.class.as_ref().is_none_or(|class| class == draft.table.class_name(judgement.class));
                Ok(is_class
                    && saved.predicate.as_ref().map_or(Ok(true), |text| is_predicate(draft, judgement, text))?)
            })?;
        if let Some(form) = Form::of(KEYS[1], &saved.approximant_derivation, &saved.shared_approximant_derivation)? {
            form.verify(
                draft(),
                "it must give the file's approximant the main derivation's class and predicate",
                |draft, judgement| {
                    Ok(saved.approximant.as_ref().is_none_or(|text| is_expr(draft, judgement, text))
                        && says_the_same(draft, judgement, &derivation))
                },
            )?;
        }
        Ok(derivation)
    }
}

/// Whether `text` is the judgement's predicate: just as it is written, which needs no limit on nesting, or however spaced.
fn is_predicate(draft: &mut Draft, judgement: Judgement, text: &str) -> Result<bool, String> {
    let is_as_written = judgement
        .predicate
        .is_some_and(|predicate| draft.store.show(predicate, text.len()) == text && !text.contains('…'));
    Ok(is_as_written || read_predicate(draft, Some(text))? == judgement.predicate)
}

/// The same for its expression.
fn is_expr(draft: &mut Draft, judgement: Judgement, text: &str) -> bool {
    let written = draft.printer().string(judgement.expr, Style { budget: Some(text.len()), ..Style::default() });
    (written == text && !text.contains('…')) || read_expr(draft, text) == Ok(judgement.expr)
}

/// Whether `judgement` is the conclusion of `other`, but for its expression.
fn says_the_same(draft: &mut Draft, judgement: Judgement, other: &Derivation) -> bool {
    let theirs = other.judgement();
    let mut statements = other.draft.statements(theirs.env).to_vec();
    let import = |draft: &mut Draft, predicate: Option<Pred>| {
        predicate.map(|predicate| draft.store.import(&other.draft.store, predicate))
    };
    for statement in &mut statements {
        statement.variable = draft.variable(other.draft.name(statement.variable));
        statement.predicate = import(draft, statement.predicate);
    }
    let ours = hashbrown::HashSet::<_>::from_iter(draft.statements(judgement.env).iter().copied());
    ours == statements.into_iter().collect()
        && (judgement.class, judgement.predicate) == (theirs.class, import(draft, theirs.predicate))
}

/// The lines that could be read, and what stopped the next.
struct Unchecked {
    draft: Draft,
    unreadable: Option<Fault>,
}

/// One derivation of a file, with its key.
enum Form<'a> {
    Nested(&'static str, &'a SavedStep),
    Shared(&'static str, &'a Tables<'a>),
}

impl<'a> Form<'a> {
    fn of(
        key: &'static str,
        nested: &'a Option<SavedStep>,
        shared: &'a Option<Tables>,
    ) -> Result<Option<Self>, VerifyError> {
        match (nested, shared) {
            (Some(_), Some(_)) => Err(VerifyError::Unreadable(format!("it has both `{key}` and `shared_{key}`"))),
            (_, Some(tables)) if tables.is_empty() => {
                Err(VerifyError::Unreadable(format!("`shared_{key}` has no steps")))
            }
            (_, Some(tables)) => Ok(Some(Form::Shared(key, tables))),
            (root, None) => Ok(root.as_ref().map(|root| Form::Nested(key, root))),
        }
    }

    /// Checks every step, and then that the conclusion is as claimed.
    fn verify(
        &self,
        draft: Draft,
        complaint: &str,
        is_as_claimed: impl FnOnce(&mut Draft, Judgement) -> Result<bool, String>,
    ) -> Result<Derivation, VerifyError> {
        let Unchecked { mut draft, unreadable } = match self {
            Form::Nested(_, root) => root.read(draft),
            Form::Shared(_, tables) => tables.read(draft),
        };
        let last = draft.lines.len().saturating_sub(1);
        let conclusion = draft.lines.last().filter(|_| unreadable.is_none()).map(|line| line.conclusion);
        let claim = conclusion.map_or(Ok(true), |judgement| is_as_claimed(&mut draft, judgement));
        let Fault { line, step, cause } = match (draft.check(last), unreadable) {
            (Err(fault), _) | (_, Some(fault)) => fault,
            (Ok(derivation), None) if claim.map_err(VerifyError::Unreadable)? => return Ok(derivation),
            (Ok(derivation), None) => {
                let step = format!("{}  {}", derivation.draft.lines[last].rule.name(), derivation.conclusion());
                Fault { line: last, step, cause: complaint.into() }
            }
        };
        let path = match self {
            Form::Nested(key, root) => format!("{key}{}", root.path(line)),
            Form::Shared(key, _) => format!("shared_{key}.steps[{line}]"),
        };
        Err(VerifyError::WrongStep { path, step, cause })
    }
}

#[derive(Deserialize)]
#[serde(expecting = "an object")]
struct Versioned {
    version: Option<u64>,
}

#[derive(Deserialize)]
struct Saved<'a> {
    languages: Option<bool>,
    system: Option<String>,
    class: Option<String>,
    predicate: Option<String>,
    derivation: Option<SavedStep>,
    #[serde(borrow)]
    shared_derivation: Option<Tables<'a>>,
    approximant: Option<String>,
    approximant_derivation: Option<SavedStep>,
    #[serde(borrow)]
    shared_approximant_derivation: Option<Tables<'a>>,
}

impl<'a> Saved<'a> {
    fn parse(text: &'a str) -> Result<(Self, System), String> {
        // The version comes first, since another version may have another shape.
        let version = serde_json::from_str::<Versioned>(text)
            .map_err(|error| error.to_string())?
            .version
            .ok_or("it has no `version`")?;
        if !(1..=LATEST).contains(&version) {
            return Err(format!("it has version {version}, and this release reads up to version {LATEST}"));
        } else if nested::nesting(text) > 2 * MAX_DEPTH + 4 {
            return Err(format!("it is nested more than {MAX_DEPTH} deep, which is the limit"));
        }
        let mut deserializer = serde_json::Deserializer::from_str(text);
        deserializer.disable_recursion_limit();
        let saved = Saved::deserialize(&mut deserializer).map_err(|error| error.to_string())?;
        let system = match version {
            1 => System::with_languages(saved.languages.ok_or("missing field `languages`")?),
            _ => saved
                .system
                .as_deref()
                .and_then(System::named)
                .ok_or("its `system` must be paper, plain or complete")?,
        };
        match saved.languages {
            Some(languages) if languages != system.has_languages() => {
                Err("its `languages` and its `system` disagree".into())
            }
            _ => Ok((saved, system)),
        }
    }
}

/// Why a saved derivation is not accepted.
///
/// Either the text is not one at all, or a step of it does not follow in the program that it is checked against.
///
/// ```
/// # use pfj_machine::*;
/// let program = Program::parse("class W { W f  W turn() { this.turn() } }")?;
/// let saved = program.term("W(null).f")?.derive_class()?.to_json().unwrap();
/// let other = Program::parse("class W { Object f }")?;
/// assert!(matches!(Derivation::from_json(&other, &saved), Err(VerifyError::WrongStep { .. })));
/// # Ok::<(), Diagnostics>(())
/// ```
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum VerifyError {
    /// The text is not a saved derivation, for this reason.
    Unreadable(String),
    /// The first step, premises before conclusions, that does not follow by its rule.
    #[non_exhaustive]
    WrongStep {
        /// Where it is in the JSON, such as `derivation.premises[1]`.
        path: String,
        /// Its rule and conclusion.
        step: String,
        /// What is wrong with it.
        cause: String,
    },
}

impl fmt::Display for VerifyError {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            VerifyError::Unreadable(cause) => write!(f, "this is not a saved derivation: {cause}"),
            VerifyError::WrongStep { path, step, cause } => write!(f, "the step at {path} is wrong: {cause}\n  {step}"),
        }
    }
}

impl std::error::Error for VerifyError {}
