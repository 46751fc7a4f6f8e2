//! Reading the names, predicates and expressions that a saved derivation has as text.

use crate::{
    predicate::{
        derivation::{Draft, Inference},
        store::Pred,
    },
    syntax::{
        ast::{Arena, Form},
        parser::Parser,
    },
    term::{
        graph::{Head, NodeId},
        names::{ClassId, Name},
    },
};

pub(super) fn read_rule(name: &str) -> Result<Inference, String> {
    Inference::ALL.iter().copied().find(|rule| rule.name() == name).ok_or_else(|| "there is no such rule".into())
}

pub(super) fn read_member(draft: &Draft, name: &str) -> Result<Name, String> {
    draft.table.name(name).ok_or_else(|| format!("no class has a member `{}`", name.escape_debug()))
}

pub(super) fn read_class(draft: &Draft, name: &str) -> Result<ClassId, String> {
    draft.table.class_named(name).ok_or_else(|| format!("the program has no class `{}`", name.escape_debug()))
}

pub(super) fn read_predicate(draft: &mut Draft, text: Option<&str>) -> Result<Option<Pred>, String> {
    let parsed = text.map(|text| Parser::new(text, 1).lone_predicate().map(|written| draft.store.add(&written)));
    parsed.transpose().map_err(|message| format!("a predicate cannot be read: {}", message.cause()))
}

/// Only names are resolved here. Whether the expression is well typed is for the rules to say.
pub(super) fn read_expr(draft: &mut Draft, text: &str) -> Result<NodeId, String> {
    let arena = Arena::new();
    let expr = Parser::new(text, 1)
        .lone_expr(&arena)
        .map_err(|message| format!("the expression cannot be read: {}", message.cause()))?;
    expr.fold(|expr, operands: Vec<Result<NodeId, String>>| {
        let (text, operands) = (expr.name.text, operands.into_iter().collect::<Result<Vec<_>, _>>()?);
        let head = match expr.form {
            Form::Var => Head::Var(draft.variable(text)),
            Form::Null => Head::Null,
            Form::Omega => Head::Omega,
            Form::New => Head::New(read_class(draft, text)?),
            Form::Cast => Head::Cast(read_class(draft, text)?),
            Form::Field => Head::Field(read_member(draft, text)?),
            Form::Assign => Head::Assign(read_member(draft, text)?),
            Form::Invoke => Head::Invoke(read_member(draft, text)?),
            Form::Compact | Form::Labelled | Form::Label | Form::Hole => {
                return Err("the expression must be plain FJ".into());
            }
        };
        Ok(draft.exprs.node(head, &operands))
    })
}
