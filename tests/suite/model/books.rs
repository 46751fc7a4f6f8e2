//! The two textbooks' reduction relations, rule by rule, for terms that may be ill typed.

use super::{Context, Expr, Form};

pub(crate) struct Reduct {
    pub(crate) term: Expr,
    /// From the outermost rule to the one that contracts.
    pub(crate) by: Vec<&'static str>,
}

fn is_value(Expr(form, operands): &Expr) -> bool {
    matches!(form, Form::New(_)) && operands.iter().all(is_value)
}

fn substituted(Expr(form, operands): &Expr, values: &[(&str, &Expr)]) -> Expr {
    match values.iter().find(|(name, _)| matches!(form, Form::Var(variable) if variable == name)) {
        Some(&(_, value)) => value.clone(),
        None => Expr(form.clone(), operands.iter().map(|operand| substituted(operand, values)).collect()),
    }
}

fn contracted(context: &Context, Expr(form, operands): &Expr) -> Option<Expr> {
    let Expr(Form::New(class), arguments) = operands.first()? else { return None };
    match form {
        Form::Field(field) => {
            let fields = Some(context.fields(class)).filter(|fields| fields.len() == arguments.len())?;
            Some(arguments[fields.iter().position(|(name, _)| name == field)?].clone())
        }
        Form::Invoke(name) => {
            let method = context.method(class, name).filter(|method| method.parameters.len() + 1 == operands.len())?;
            let names = ["this"].into_iter().chain(method.parameters.iter().map(|(name, _)| name.as_str()));
            Some(substituted(&method.body, &Vec::from_iter(names.zip(operands))))
        }
        Form::Cast(target) => context.is_subclass(class, target).then(|| operands[0].clone()),
        _ => None,
    }
}

/// All that one step can give, the leftmost outermost first. TAPL's rules are IPW's with side conditions on values.
pub(crate) fn reducts(context: &Context, is_tapl: bool, expr: &Expr) -> Vec<Reduct> {
    let Expr(form, operands) = expr;
    let [computation, in_first, in_others] = match (form, is_tapl) {
        (Form::Field(_), true) => ["E-ProjNew", "E-Field", ""],
        (Form::Field(_), false) => ["R-Field", "RC-Field", ""],
        (Form::Invoke(_), true) => ["E-InvkNew", "E-Invk-Recv", "E-Invk-Arg"],
        (Form::Invoke(_), false) => ["R-Invk", "RC-Invk-Recv", "RC-Invk-Arg"],
        (Form::Cast(_), true) => ["E-CastNew", "E-Cast", ""],
        (Form::Cast(_), false) => ["R-Cast", "RC-Cast", ""],
        (_, true) => ["", "E-New-Arg", "E-New-Arg"],
        (_, false) => ["", "RC-New-Arg", "RC-New-Arg"],
    };
    let may_pass = |operands: &[Expr]| !is_tapl || operands.iter().all(is_value);
    let own = contracted(context, expr).filter(|_| may_pass(operands));
    let mut all = Vec::from_iter(own.map(|term| Reduct { term, by: vec![computation] }));
    for index in (0..operands.len()).take_while(|&index| may_pass(&operands[..index])) {
        for Reduct { term, mut by } in reducts(context, is_tapl, &operands[index]) {
            let mut whole = expr.clone();
            whole.1[index] = term;
            by.insert(0, if index == 0 { in_first } else { in_others });
            all.push(Reduct { term: whole, by });
        }
    }
    all
}
