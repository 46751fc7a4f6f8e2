//! The reference evaluator: the paper's rules, by substitution on trees.

use pfj_machine::Rule;

use super::{Context, Expr, Form};

fn substitute(Expr(form, operands): &Expr, values: &[(&str, &Expr)]) -> Expr {
    match form {
        Form::Var(name) => values.iter().find(|(variable, _)| variable == name).unwrap().1.clone(),
        _ => Expr(form.clone(), operands.iter().map(|operand| substitute(operand, values)).collect()),
    }
}

/// The rule that applies at the root, and the result.
pub(crate) fn contract(context: &Context, Expr(form, operands): &Expr) -> Option<(Rule, Expr)> {
    let receiver = operands.first().filter(|_| form.has_receiver())?;
    Some(match (form, receiver) {
        (_, Expr(Form::Omega, _)) => (Rule::Omega, receiver.clone()),
        (Form::Field(field), Expr(Form::New(class), fields)) => {
            (Rule::Field, fields[context.slot(class, field)].clone())
        }
        (Form::Assign(field), Expr(Form::New(class), _)) => {
            let mut object = receiver.clone();
            object.1[context.slot(class, field)] = operands[1].clone();
            (Rule::Assign, object)
        }
        (Form::Invoke(name), Expr(Form::New(class), _)) => {
            let method = context.method(class, name).unwrap();
            let names = ["this"].into_iter().chain(method.parameters.iter().map(|(name, _)| name.as_str()));
            (Rule::Invoke, substitute(&method.body, &names.zip(operands).collect::<Vec<_>>()))
        }
        (Form::Cast(_), Expr(Form::Null, _)) => (Rule::Cast, receiver.clone()),
        (Form::Cast(target), Expr(Form::New(class), _)) if context.is_subclass(class, target) => {
            (Rule::Cast, receiver.clone())
        }
        _ => return None,
    })
}

fn is_stuck(context: &Context, expr: &Expr) -> bool {
    expr.0.has_receiver() && matches!(expr.1[0].0, Form::Null | Form::New(_)) && contract(context, expr).is_none()
}

pub(crate) fn holds_stuck(context: &Context, expr: &Expr) -> bool {
    is_stuck(context, expr) || expr.1.iter().any(|operand| holds_stuck(context, operand))
}

/// Contracts the leftmost outermost redex.
pub(crate) fn by_name(context: &Context, expr: &mut Expr) -> Option<Rule> {
    let Some((rule, result)) = contract(context, expr) else {
        return expr.1.iter_mut().find_map(|operand| by_name(context, operand));
    };
    *expr = result;
    Some(rule)
}

/// Contracts the leftmost innermost redex, unless a stuck term comes first.
pub(crate) fn strictly(context: &Context, expr: &mut Expr) -> Option<Rule> {
    for operand in &mut expr.1 {
        match strictly(context, operand) {
            None if !holds_stuck(context, operand) => {}
            outcome => return outcome,
        }
    }
    let (rule, result) = contract(context, expr)?;
    *expr = result;
    Some(rule)
}

/// `expr` cut at `depth`, with each position reduced by name for at most `patience` steps. `None` if that is too few.
pub(crate) fn cut(context: &Context, expr: &Expr, depth: usize, patience: usize) -> Option<Expr> {
    let (mut expr, mut left) = (expr.clone(), patience);
    while depth > 0 && expr.0 != Form::Omega && approximant(context, &expr).0 == Form::Omega {
        left = left.checked_sub(1).filter(|_| expr.size() < 500)?;
        by_name(context, &mut expr);
    }
    let below =
        |(index, operand)| cut(context, operand, depth - usize::from(index > 0 || !expr.0.has_receiver()), patience);
    match depth {
        0 => Some(Expr(Form::Omega, vec![])),
        _ => Some(Expr(expr.0.clone(), expr.1.iter().enumerate().map(below).collect::<Option<_>>()?)),
    }
}

pub(crate) fn is_head_normal(Expr(form, operands): &Expr) -> bool {
    match form {
        Form::Var(_) | Form::Null | Form::New(_) => true,
        Form::Omega => false,
        _ => !matches!(operands[0].0, Form::Null | Form::New(_)) && is_head_normal(&operands[0]),
    }
}

pub(crate) fn approximant(context: &Context, expr: &Expr) -> Expr {
    let operands: Vec<_> = expr.1.iter().map(|operand| approximant(context, operand)).collect();
    match contract(context, expr).is_some() || (expr.0.has_receiver() && operands[0].0 == Form::Omega) {
        true => Expr(Form::Omega, vec![]),
        false => Expr(expr.0.clone(), operands),
    }
}
