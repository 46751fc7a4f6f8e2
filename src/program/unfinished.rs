//! Typing a text that is being edited. It may have holes and errors, and nobody is told of them.
//!
//! The class table and the typing rules are the checker's own. The one difference is that an expression in error may have
//! any class, as `null` may, so that a name after it can still be looked up.

use hashbrown::HashMap;

use super::{
    dialect::Dialect,
    elaborate::Elaborator,
    table::ClassTable,
    typing::{Searches, Type},
    wellformed,
};
use crate::{
    syntax::{
        ast::{self, Expr, Form},
        diagnostic::Report,
    },
    term::names::Variable,
};

/// The table of as much of these classes as makes sense. Of two declarations with one name, it has the first.
pub(crate) fn table(classes: &[ast::Class]) -> ClassTable {
    wellformed::declare(classes, Dialect::default(), &mut Report::unread()).table
}

/// What the typing rules make of one subexpression.
pub(crate) struct Typing<'s, 'a> {
    /// A class that stands without `new`, as in `Succ(Zero)`, has the form [`Form::New`] here.
    pub(crate) expr: &'s Expr<'a>,
    pub(crate) operands: &'s [Type],
    pub(crate) ty: &'s Type,
}

/// Gives the typing of each subexpression of `root` to `visit`, operands first.
pub(crate) fn each_typing<'a>(
    table: &ClassTable,
    variables: &[Variable],
    searches: &mut Searches,
    root: &Expr<'a>,
    mut visit: impl FnMut(Typing<'_, 'a>),
) {
    let (mut report, mut labels) = (Report::unread(), HashMap::new());
    let mut elaborator = Elaborator::new(table, variables, &mut report);
    elaborator.swap_searches(searches);
    root.fold(|expr, operands: Vec<Type>| {
        let expr = &Expr { form: elaborator.form_meant(expr), ..*expr };
        let found = match expr.form {
            Form::Labelled => Some(labels.entry(expr.name.text).or_insert_with(|| operands[0].clone()).clone()),
            Form::Label => labels.get(expr.name.text).cloned(),
            Form::Compact | Form::Hole => None,
            Form::Var
            | Form::Null
            | Form::Omega
            | Form::New
            | Form::Field
            | Form::Assign
            | Form::Invoke
            | Form::Cast => elaborator.node(expr, &operands).map(|(_, ty)| ty),
        };
        let ty = found.filter(|ty| !ty.choices().iter().any(|choice| choice.class.is_unknown())).unwrap_or(Type::ANY);
        visit(Typing { expr, operands: &operands, ty: &ty });
        ty
    });
    elaborator.swap_searches(searches);
}
