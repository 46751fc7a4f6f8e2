//! A derivation as four tables, in which each predicate, expression, environment and step stands once. This is new in
//! version 2. An item refers to others by their positions, and within its own table only to earlier ones.

use std::borrow::Cow;

use hashbrown::HashMap;
use serde::{Deserialize, Serialize};

use super::{
    Unchecked,
    text::{read_class, read_expr, read_member, read_predicate, read_rule},
};
use crate::{
    predicate::{
        derivation::{Derivation, Draft, EnvId, Fault, Judgement, Line, Statement},
        store::{Pred, PredicateEntry},
    },
    term::graph::{Head, NodeId},
    words::clipped,
};

#[derive(Serialize, Deserialize)]
#[serde(expecting = "tables of predicates, expressions, environments and steps")]
pub(super) struct Tables<'a> {
    #[serde(borrow)]
    predicates: Vec<SavedPredicate<'a>>,
    #[serde(borrow)]
    exprs: Vec<SavedExpr<'a>>,
    #[serde(borrow)]
    envs: Vec<Vec<SavedStatement<'a>>>,
    /// The last is the conclusion.
    #[serde(borrow)]
    steps: Vec<SavedStep<'a>>,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum SavedPredicate<'a> {
    Top,
    Null,
    /// A predicate with one entry.
    Entry {
        label: Cow<'a, str>,
        requires: Vec<u32>,
        result: u32,
    },
    /// Those with one entry each that it is the join of.
    Object(Vec<u32>),
}

#[derive(Serialize, Deserialize)]
struct SavedExpr<'a> {
    form: SavedForm,
    name: Cow<'a, str>,
    operands: Vec<u32>,
}

#[derive(Serialize, Deserialize, Clone, Copy)]
#[serde(rename_all = "lowercase")]
enum SavedForm {
    Var,
    Null,
    Omega,
    New,
    Cast,
    Field,
    Assign,
    Invoke,
}

#[derive(Serialize, Deserialize)]
struct SavedStatement<'a> {
    #[serde(borrow)]
    name: Cow<'a, str>,
    #[serde(borrow)]
    class: Cow<'a, str>,
    predicate: Option<u32>,
}

#[derive(Serialize, Deserialize)]
struct SavedStep<'a> {
    #[serde(borrow)]
    rule: Cow<'a, str>,
    env: u32,
    expr: u32,
    #[serde(borrow)]
    class: Cow<'a, str>,
    predicate: Option<u32>,
    premises: Vec<u32>,
}

/// The position of each item.
fn positions<T: Copy + Eq + std::hash::Hash>(items: &[T]) -> HashMap<T, u32> {
    items.iter().copied().zip(0..).collect()
}

/// Those of `count` items that the roots lead to, in order. Each leads only to earlier ones.
fn reached<I: IntoIterator<Item = usize>>(
    roots: impl IntoIterator<Item = usize>,
    count: usize,
    next: impl Fn(usize) -> I,
) -> Vec<usize> {
    let mut is_reached = vec![false; count];
    roots.into_iter().for_each(|root| is_reached[root] = true);
    for item in (0..count).rev() {
        if is_reached[item] {
            next(item).into_iter().for_each(|earlier| is_reached[earlier] = true);
        }
    }
    (0..count).filter(|&item| is_reached[item]).collect()
}

impl<'a> Tables<'a> {
    pub(super) fn of(derivation: &'a Derivation) -> Self {
        let draft = &*derivation.draft;
        let (store, graph) = (&draft.store, draft.exprs.graph());
        let lines = reached([derivation.root], draft.lines.len(), |line| draft.lines[line].premises.iter().copied());
        let conclusions = || lines.iter().map(|&line| draft.lines[line].conclusion);
        let envs: Vec<_> = reached(conclusions().map(|judgement| judgement.env.0), draft.envs.len(), |_| [])
            .into_iter()
            .map(EnvId)
            .collect();
        let nodes = Vec::from_iter(graph.nodes());
        let exprs = reached(conclusions().map(|judgement| judgement.expr.index()), nodes.len(), |node| {
            graph.operands(nodes[node]).iter().map(|it| it.index())
        });
        let declared = envs.iter().flat_map(|&env| draft.statements(env)).filter_map(|statement| statement.predicate);
        let predicates = store.closure(conclusions().filter_map(|judgement| judgement.predicate).chain(declared));
        let (line_at, env_at, expr_at, predicate_at) =
            (positions(&lines), positions(&envs), positions(&exprs), positions(&predicates));

        let listed = |predicates: &[Pred]| predicates.iter().map(|predicate| predicate_at[predicate]).collect();
        let predicate = |&predicate: &Pred| match (predicate, store.only_entry(predicate)) {
            (Pred::TOP, _) => SavedPredicate::Top,
            (Pred::NULL, _) => SavedPredicate::Null,
            (_, Some(entry)) => SavedPredicate::Entry {
                label: store.written_label(entry).into(),
                requires: listed(&entry.requires),
                result: predicate_at[&entry.result],
            },
            (_, None) => SavedPredicate::Object(listed(store.parts(predicate))),
        };
        let expr = |&node: &usize| {
            let (form, name) = match graph.head(nodes[node]) {
                Head::Var(variable) => (SavedForm::Var, draft.name(variable)),
                Head::Null => (SavedForm::Null, ""),
                Head::Omega | Head::Elided => (SavedForm::Omega, ""),
                Head::New(class) => (SavedForm::New, draft.table.class_name(class)),
                Head::Cast(class) => (SavedForm::Cast, draft.table.class_name(class)),
                Head::Field(name) => (SavedForm::Field, draft.table.text(name)),
                Head::Assign(name) => (SavedForm::Assign, draft.table.text(name)),
                Head::Invoke(name) => (SavedForm::Invoke, draft.table.text(name)),
            };
            SavedExpr {
                form,
                name: name.into(),
                operands: graph.operands(nodes[node]).iter().map(|operand| expr_at[&operand.index()]).collect(),
            }
        };
        let statement = |statement: &Statement| SavedStatement {
            name: draft.name(statement.variable).into(),
            class: draft.table.class_name(statement.class).into(),
            predicate: statement.predicate.map(|predicate| predicate_at[&predicate]),
        };
        let step = |&line: &usize| {
            let Line { rule, conclusion: judgement, premises } = &draft.lines[line];
            SavedStep {
                rule: rule.name().into(),
                env: env_at[&judgement.env],
                expr: expr_at[&judgement.expr.index()],
                class: draft.table.class_name(judgement.class).into(),
                predicate: judgement.predicate.map(|predicate| predicate_at[&predicate]),
                premises: premises.iter().map(|premise| line_at[premise]).collect(),
            }
        };
        Tables {
            predicates: predicates.iter().map(predicate).collect(),
            exprs: exprs.iter().map(expr).collect(),
            envs: envs.iter().map(|&env| draft.statements(env).iter().map(statement).collect()).collect(),
            steps: lines.iter().map(step).collect(),
        }
    }

    /// Adds the steps, as far as they can be read. An item that cannot be is the fault of the first step that uses it.
    pub(super) fn read(&self, mut draft: Draft) -> Unchecked {
        let mut items = Items::default();
        self.predicates.iter().for_each(|saved| items.add_predicate(&mut draft, saved));
        self.exprs.iter().for_each(|saved| items.add_expr(&mut draft, saved));
        self.envs.iter().for_each(|saved| items.add_env(&mut draft, saved));
        for saved in &self.steps {
            match items.line(&draft, saved) {
                Ok(line) => draft.lines.push(line),
                Err(cause) => {
                    let step = clipped(&saved.rule.replace(char::is_control, " "), 200);
                    return Unchecked { unreadable: Some(Fault { line: draft.lines.len(), step, cause }), draft };
                }
            }
        }
        Unchecked { draft, unreadable: None }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.steps.is_empty()
    }
}

/// An item, or why it cannot be read.
type Read<T> = Result<T, String>;

#[derive(Default)]
struct Items {
    predicates: Vec<Read<Pred>>,
    exprs: Vec<Read<NodeId>>,
    envs: Vec<Read<EnvId>>,
}

fn item<T: Copy>(table: &[Read<T>], position: u32, what: &str) -> Read<T> {
    table.get(position as usize).ok_or_else(|| format!("{what} {position} is used before it is given"))?.clone()
}

impl Items {
    fn predicate(&self, position: u32) -> Read<Pred> {
        item(&self.predicates, position, "predicate")
    }

    fn add_predicate(&mut self, draft: &mut Draft, saved: &SavedPredicate) {
        let listed =
            |positions: &[u32]| positions.iter().map(|&position| self.predicate(position)).collect::<Read<Vec<_>>>();
        let mut read = || match saved {
            SavedPredicate::Top => Ok(Pred::TOP),
            SavedPredicate::Null => Ok(Pred::NULL),
            SavedPredicate::Entry { label, requires, result } => {
                let parsed = read_predicate(draft, Some(&format!("<{label}: null>"))).ok().flatten();
                let entry = parsed
                    .and_then(|single| draft.store.only_entry(single))
                    .filter(|entry| draft.store.written_label(entry) == *label);
                let entry = entry
                    .ok_or_else(|| format!("`{}` is not a label", clipped(&label.escape_debug().to_string(), 80)))?
                    .clone();
                let result = Some(self.predicate(*result)?)
                    .filter(|&result| result != Pred::TOP)
                    .ok_or("an entry's result must be normal")?;
                Ok(draft.store.single(PredicateEntry { requires: listed(requires)?, result, ..entry }))
            }
            SavedPredicate::Object(parts) => {
                let parts = Some(listed(parts)?)
                    .filter(|parts| parts.iter().all(|&part| draft.store.only_entry(part).is_some()));
                Ok(draft.store.object(&parts.ok_or("the parts of an object predicate must be entries")?))
            }
        };
        let predicate = read();
        self.predicates.push(predicate);
    }

    fn add_expr(&mut self, draft: &mut Draft, SavedExpr { form, name, operands }: &SavedExpr) {
        let mut read = || {
            let head = match (form, operands.len()) {
                (SavedForm::Var, 0) => {
                    let parsed = read_expr(draft, name).map(|node| draft.exprs.graph().head(node));
                    parsed.ok().filter(|head| matches!(head, Head::Var(_))).ok_or("a variable's name cannot be read")?
                }
                (SavedForm::Null, 0) => Head::Null,
                (SavedForm::Omega, 0) => Head::Omega,
                (SavedForm::New, _) => Head::New(read_class(draft, name)?),
                (SavedForm::Cast, 1) => Head::Cast(read_class(draft, name)?),
                (SavedForm::Field, 1) => Head::Field(read_member(draft, name)?),
                (SavedForm::Assign, 2) => Head::Assign(read_member(draft, name)?),
                (SavedForm::Invoke, 1..) => Head::Invoke(read_member(draft, name)?),
                _ => return Err("an expression has the wrong number of operands".into()),
            };
            let operands =
                operands.iter().map(|&operand| item(&self.exprs, operand, "expression")).collect::<Read<Vec<_>>>()?;
            Ok(draft.exprs.node(head, &operands))
        };
        let expr = read();
        self.exprs.push(expr);
    }

    fn add_env(&mut self, draft: &mut Draft, saved: &[SavedStatement]) {
        let statement = |SavedStatement { name, class, predicate }: &SavedStatement| {
            let predicate = predicate.map(|position| self.predicate(position)).transpose()?;
            Ok(Statement { variable: draft.variable(name), class: read_class(draft, class)?, predicate })
        };
        let statements: Read<Vec<_>> = saved.iter().map(statement).collect();
        self.envs.push(statements.map(|statements| draft.env(statements)));
    }

    fn line(&self, draft: &Draft, saved: &SavedStep) -> Read<Line> {
        let conclusion = Judgement {
            env: item(&self.envs, saved.env, "environment")?,
            expr: item(&self.exprs, saved.expr, "expression")?,
            class: read_class(draft, &saved.class)?,
            predicate: saved.predicate.map(|position| self.predicate(position)).transpose()?,
        };
        let premises: Vec<_> = saved.premises.iter().map(|&premise| premise as usize).collect();
        if premises.iter().any(|&premise| premise >= draft.lines.len()) {
            return Err("a premise must be an earlier step".into());
        }
        Ok(Line { rule: read_rule(&saved.rule)?, conclusion, premises })
    }
}
