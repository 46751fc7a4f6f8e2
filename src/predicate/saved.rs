//! Saved derivations: JSON, with a version. Every version that has been released must stay readable.

use std::fmt;

use serde::{Deserialize, Deserializer};
use serde_json::json;

use super::{
    derivation::{Derivation, Draft, Fault, Inference, Judgement, Line, Statement},
    store::{Pred, Store},
};
use crate::{
    deep::deep,
    program::Program,
    syntax::{
        ast::{Arena, Form},
        parser::Parser,
    },
    term::{
        graph::{Head, NodeId},
        names::ClassId,
        print::Style,
    },
    words::clipped,
};

const VERSION: u64 = 1;
/// No larger derivation is written. Twice this is read, since other tools may add spaces.
const MAX_BYTES: u64 = 128 << 20;
/// How deep a saved derivation may nest.
const MAX_DEPTH: usize = 200_000;

/// A saved file. Derivations can be too deep for a JSON value, so it is put together as text.
pub(crate) fn document(languages: bool, derivation: Option<&Derivation>, approximant: Option<&Derivation>) -> String {
    let entry = |key: &str, derivation: Option<&Derivation>| {
        derivation.map(|it| format!(r#","{key}":{}"#, it.nested().as_deref().unwrap_or("null"))).unwrap_or_default()
    };
    let entries = entry("derivation", derivation) + &entry("approximant_derivation", approximant);
    format!(r#"{{"version":{VERSION},"languages":{languages}{entries}}}"#)
}

impl Derivation {
    /// The saved form, which [`Derivation::from_json`] reads. `None` if the tree would take over 128 MiB.
    pub fn to_json(&self) -> Option<String> {
        self.can_be_saved().then(|| document(self.draft.languages, Some(self), None))
    }

    /// Whether [`Derivation::to_json`] gives a text.
    pub fn can_be_saved(&self) -> bool {
        self.bytes() <= MAX_BYTES
    }

    /// About how long the nested form is.
    fn bytes(&self) -> u64 {
        let (draft, graph) = (&*self.draft, self.draft.exprs.graph());
        let printer = draft.printer();
        let exprs = graph.bottom_up(|node, lengths: &[u64]| {
            let own = printer.name(graph.head(node)).len() as u64 + 8;
            graph.operands(node).iter().fold(own, |sum, operand| sum.saturating_add(lengths[operand.index()]))
        });
        let predicate = |predicate: Option<Pred>| predicate.map_or(4, |predicate| draft.store.length(predicate));
        let named = |class| draft.table.class_name(class).len() as u64 + 40;
        let statement = |it: &Statement| {
            predicate(it.predicate).saturating_add(named(it.class) + draft.name(it.variable).len() as u64)
        };
        let envs: Vec<_> =
            draft.envs.iter().map(|env| env.iter().map(statement).fold(0, u64::saturating_add)).collect();
        let mut lengths = Vec::<u64>::new();
        for Line { conclusion: j, premises, .. } in &draft.lines {
            let own = [40 + named(j.class), envs[j.env.0], exprs[j.expr.index()], predicate(j.predicate)];
            lengths.push(
                own.into_iter().chain(premises.iter().map(|&premise| lengths[premise])).fold(0, u64::saturating_add),
            );
        }
        lengths[self.root]
    }

    /// The tree of `rule`, `env`, `expr`, `class`, `predicate` and `premises`.
    fn nested(&self) -> Option<String> {
        let (draft, mut out) = (&*self.draft, String::new());
        let predicate = |predicate: Option<Pred>| predicate.map(|predicate| draft.store.show(predicate, usize::MAX));
        let statement = |it: &Statement| json!({ "name": draft.name(it.variable), "class": draft.table.class_name(it.class), "predicate": predicate(it.predicate) });
        let mut path = vec![self.can_be_saved().then_some((self.root, 0))?];
        while let Some((line, next)) = path.pop() {
            let Line { rule, conclusion: j, premises } = &draft.lines[line];
            if next == 0 {
                let (env, expr) = (
                    Vec::from_iter(draft.statements(j.env).iter().map(statement)),
                    draft.printer().string(j.expr, Style::default()),
                );
                let fields = json!({ "rule": rule.name(), "env": env, "expr": expr, "class": draft.table.class_name(j.class), "predicate": predicate(j.predicate) });
                out += fields.to_string().strip_suffix('}')?;
                out += r#","premises":["#;
            }
            match premises.get(next) {
                None => out += "]}",
                Some(&premise) => {
                    out += if next > 0 { "," } else { "" };
                    path.extend([(line, next + 1), (premise, 0)]);
                }
            }
        }
        Some(out)
    }

    /// Reads a saved derivation, and checks it against `program`. The output of `derive --json` is one.
    pub fn from_json(program: &Program, text: &str) -> Result<Derivation, VerifyError> {
        let unreadable = |error: serde_json::Error| VerifyError::Unreadable(error.to_string());
        // The version comes first, since another version may have another shape.
        match serde_json::from_str::<Versioned>(text).map_err(unreadable)?.version {
            Some(VERSION) => {}
            Some(other) => {
                return Err(VerifyError::Unreadable(format!(
                    "it has version {other}, and this release reads version {VERSION}"
                )));
            }
            None => return Err(VerifyError::Unreadable("it has no `version`".into())),
        }
        if nesting(text) > 2 * MAX_DEPTH {
            return Err(VerifyError::Unreadable(format!(
                "it is nested more than {MAX_DEPTH} deep, which is the limit"
            )));
        }
        let mut deserializer = serde_json::Deserializer::from_str(text);
        deserializer.disable_recursion_limit();
        let saved = Saved::deserialize(&mut deserializer).map_err(unreadable)?;
        let root = saved.derivation.as_ref().ok_or(VerifyError::Unreadable("it holds no derivation".into()))?;
        let derivation = verify(program, saved.languages, root, "derivation")?;
        let wrong = |path: &str, step: &SavedStep, cause: &str| VerifyError::WrongStep {
            path: path.into(),
            step: step.describe(),
            cause: cause.into(),
        };
        // What the file says beside its derivations must be what they prove, however it is spaced.
        let mut scratch = Draft::new(program.scope.table.clone(), Store::default(), saved.languages);
        let main = read(&mut scratch, root).map_err(VerifyError::Unreadable)?.1;
        let claimed = read_predicate(&mut scratch, saved.predicate.as_deref()).map_err(VerifyError::Unreadable)?;
        if saved.class.as_ref().is_some_and(|class| *class != root.class)
            || (claimed.is_some() && claimed != main.predicate)
        {
            return Err(wrong("derivation", root, "its class or predicate is not the one that the file claims"));
        }
        if let Some(step) = &saved.approximant_derivation {
            verify(program, saved.languages, step, "approximant_derivation")?;
            let proved = read(&mut scratch, step).map_err(VerifyError::Unreadable)?.1;
            let claimed = saved.approximant.as_deref().map_or(Ok(proved.expr), |text| read_expr(&mut scratch, text));
            if claimed != Ok(proved.expr) || (Judgement { expr: main.expr, ..proved }) != main {
                return Err(wrong(
                    "approximant_derivation",
                    step,
                    "it must give the file's approximant the main derivation's class and predicate",
                ));
            }
        }
        Ok(derivation)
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

#[derive(Deserialize)]
#[serde(expecting = "an object")]
struct Versioned {
    version: Option<u64>,
}

#[derive(Deserialize)]
struct Saved {
    languages: bool,
    class: Option<String>,
    predicate: Option<String>,
    derivation: Option<SavedStep>,
    approximant: Option<String>,
    approximant_derivation: Option<SavedStep>,
}

#[derive(Deserialize)]
#[serde(expecting = "a step")]
struct SavedStep {
    rule: String,
    env: Vec<SavedStatement>,
    expr: String,
    class: String,
    predicate: Option<String>,
    #[serde(deserialize_with = "premises")]
    premises: Vec<SavedStep>,
}

#[derive(Deserialize)]
#[serde(expecting = "a variable's name, class and predicate")]
struct SavedStatement {
    name: String,
    class: String,
    predicate: Option<String>,
}

fn premises<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<SavedStep>, D::Error> {
    deep(|| Vec::deserialize(deserializer))
}

impl Drop for SavedStep {
    fn drop(&mut self) {
        while let Some(mut premise) = self.premises.pop() {
            self.premises.append(&mut premise.premises);
        }
    }
}

impl SavedStep {
    fn describe(&self) -> String {
        let step = format!(
            "{}  {} : {}{}",
            self.rule,
            self.expr,
            self.class,
            self.predicate.as_ref().map_or(String::new(), |it| format!(" : {it}"))
        );
        clipped(&step.replace(char::is_control, " "), 200)
    }
}

/// How deep the brackets of a JSON text go.
fn nesting(text: &str) -> usize {
    let (mut depth, mut deepest, mut in_string, mut bytes) = (0usize, 0, false, text.bytes());
    while let Some(byte) = bytes.next() {
        match byte {
            b'\\' => _ = bytes.next(),
            b'"' => in_string ^= true,
            b'[' | b'{' if !in_string => depth += 1,
            b']' | b'}' if !in_string => depth = depth.saturating_sub(1),
            _ => {}
        }
        deepest = deepest.max(depth);
    }
    deepest
}

fn verify(program: &Program, languages: bool, root: &SavedStep, name: &str) -> Result<Derivation, VerifyError> {
    let mut draft = Draft::new(program.scope.table.clone(), Store::default(), languages);
    let mut unreadable = None;
    walk(root, |step, premises, _| match read(&mut draft, step) {
        Ok((rule, conclusion)) => {
            draft.lines.push(Line { rule, conclusion, premises });
            true
        }
        Err(cause) => {
            unreadable = Some(Fault { line: draft.lines.len(), step: step.describe(), cause });
            false
        }
    });
    let last = draft.lines.len().saturating_sub(1);
    let Fault { line, step, cause } = match (draft.check(last), unreadable) {
        (Ok(derivation), None) => return Ok(derivation),
        (Err(fault), _) | (_, Some(fault)) => fault,
    };
    let (mut path, mut left) = (String::new(), line);
    walk(root, |_, _, above| {
        if left == 0 {
            path = above.iter().map(|(_, premises)| format!(".premises[{}]", premises.len())).collect();
        }
        left.checked_sub(1).map(|rest| left = rest).is_some()
    });
    Err(VerifyError::WrongStep { path: format!("{name}{path}"), step, cause })
}

/// Visits steps, premises first, with the numbers of their premises and the steps above them, while `visit` says to.
fn walk<'a>(
    root: &'a SavedStep,
    mut visit: impl FnMut(&SavedStep, Vec<usize>, &[(&'a SavedStep, Vec<usize>)]) -> bool,
) {
    let (mut path, mut number) = (vec![(root, Vec::new())], 0);
    while let Some((step, done)) = path.pop() {
        if let Some(premise) = step.premises.get(done.len()) {
            path.extend([(step, done), (premise, Vec::new())]);
        } else if visit(step, done, &path) {
            path.last_mut().into_iter().for_each(|(_, done)| done.push(number));
            number += 1;
        } else {
            return;
        }
    }
}

fn read(draft: &mut Draft, step: &SavedStep) -> Result<(Inference, Judgement), String> {
    let rule = Inference::ALL.iter().find(|rule| rule.name() == step.rule).ok_or("there is no such rule")?;
    let mut statements = Vec::new();
    for SavedStatement { name, class, predicate } in &step.env {
        let (class, predicate) = (read_class(draft, class)?, read_predicate(draft, predicate.as_deref())?);
        statements.push(Statement { variable: draft.variable(name), class, predicate });
    }
    let (class, predicate) = (read_class(draft, &step.class)?, read_predicate(draft, step.predicate.as_deref())?);
    Ok((*rule, Judgement { env: draft.env(statements), expr: read_expr(draft, &step.expr)?, class, predicate }))
}

fn read_class(draft: &Draft, name: &str) -> Result<ClassId, String> {
    draft.table.class_named(name).ok_or_else(|| format!("the program has no class `{}`", name.escape_debug()))
}

fn read_predicate(draft: &mut Draft, text: Option<&str>) -> Result<Option<Pred>, String> {
    let parsed = text.map(|text| Parser::new(text, 1).lone_predicate().map(|written| draft.store.add(&written)));
    parsed.transpose().map_err(|message| format!("a predicate cannot be read: {}", message.cause()))
}

/// Only names are resolved here. Whether the expression is well typed is for the rules to say.
fn read_expr(draft: &mut Draft, text: &str) -> Result<NodeId, String> {
    let arena = Arena::new();
    let expr = Parser::new(text, 1)
        .lone_expr(&arena)
        .map_err(|message| format!("the expression cannot be read: {}", message.cause()))?;
    expr.fold(|expr, operands: Vec<Result<NodeId, String>>| {
        let (text, operands) = (expr.name.text, operands.into_iter().collect::<Result<Vec<_>, _>>()?);
        let member = |draft: &Draft| draft.table.name(text).ok_or_else(|| format!("no class has a member `{text}`"));
        let head = match expr.form {
            Form::Var => Head::Var(draft.variable(text)),
            Form::Null => Head::Null,
            Form::Omega => Head::Omega,
            Form::New => Head::New(read_class(draft, text)?),
            Form::Cast => Head::Cast(read_class(draft, text)?),
            Form::Field => Head::Field(member(draft)?),
            Form::Assign => Head::Assign(member(draft)?),
            Form::Invoke => Head::Invoke(member(draft)?),
            Form::Compact | Form::Labelled | Form::Label => return Err("the expression must be plain FJ".into()),
        };
        Ok(draft.exprs.node(head, &operands))
    })
}
