//! Names for the values of a clause, and sums and inequalities written with them.

use std::collections::BTreeMap;

use super::super::checker::{
    clause::{Call, Clause, Shape, Value},
    sizes::{Linear, Weights},
};
use crate::{program::table::ClassTable, term::names::ClassId, words::clipped};

/// A value can be exponentially large when it is written out.
const MAX_COLUMNS: usize = 120;

/// The name of each value, as the method in which the clause starts would write it: `this.p`, or `this.p.minus(by.p)`.
pub(super) fn expressions(clause: &Clause, table: &ClassTable) -> Vec<String> {
    let mut names = vec![None; clause.shapes.len()];
    let variables = &table.method_by_id(clause.method).variables;
    let operands = clause.start.operands.iter().zip(variables).map(|(&value, variable)| (value, variable.name.clone()));
    name_with_fields(&mut names, operands.collect(), clause, table);
    for premise in &clause.premises {
        let call = call_text(&premise.call, &completed(names.clone(), clause, table), table);
        name_with_fields(&mut names, vec![(premise.result, clipped(&call, MAX_COLUMNS))], clause, table);
    }
    completed(names, clause, table)
}

/// Each value written out, with a letter for each unknown part: `new Succ(a)`.
pub(super) fn patterns(clause: &Clause, table: &ClassTable) -> Vec<String> {
    let mut letters =
        (0..).map(|number| format!("{}{}", char::from(b'a' + (number % 26) as u8), "'".repeat(number / 26)));
    let names = clause.shapes.iter().map(|shape| matches!(shape, Shape::Unknown(_)).then(|| letters.next()).flatten());
    completed(names.collect(), clause, table)
}

/// Breadth first, so that a value with several names gets a short one.
fn name_with_fields(
    names: &mut [Option<String>],
    mut level: Vec<(Value, String)>,
    clause: &Clause,
    table: &ClassTable,
) {
    while !level.is_empty() {
        for (value, name) in std::mem::take(&mut level) {
            if names[value].is_some() {
                continue;
            } else if let Shape::Object { class, fields } = &clause.shapes[value] {
                let declared = table.fields(*class);
                level.extend(
                    fields.iter().zip(declared).map(|(&field, it)| (field, format!("{name}.{}", table.text(it.name)))),
                );
            }
            names[value] = Some(name);
        }
    }
}

fn completed(names: Vec<Option<String>>, clause: &Clause, table: &ClassTable) -> Vec<String> {
    let mut all = Vec::<String>::new();
    for (name, shape) in names.into_iter().zip(&clause.shapes) {
        all.push(name.unwrap_or_else(|| match shape {
            Shape::Unknown(_) => "…".into(),
            Shape::Null => "null".into(),
            Shape::Object { class, fields } => {
                clipped(&format!("new {}({})", table.class_name(*class), commas(fields, &all)), MAX_COLUMNS)
            }
        }));
    }
    all
}

fn commas(values: &[Value], names: &[String]) -> String {
    Vec::from_iter(values.iter().map(|&value| names[value].as_str())).join(", ")
}

pub(super) fn call_text(call: &Call, names: &[String], table: &ClassTable) -> String {
    let name = table.text(table.method_by_id(call.family.0).name);
    format!("{}.{name}({})", names[call.operands[0]], commas(&call.operands[1..], names))
}

/// The variables whose factors have this sign.
pub(super) fn with_sign(form: &Linear, sign: i64) -> Vec<usize> {
    (0..form.factors.len()).filter(|&variable| form.factors[variable].signum() == sign).collect()
}

/// The terms of one sign, without it: `|a| + 2|b| + 1`.
fn side(form: &Linear, sign: i64, names: &[String]) -> Vec<String> {
    let term = |variable: usize| match form.factors[variable].unsigned_abs() {
        1 => format!("|{}|", names[variable]),
        times => format!("{times}|{}|", names[variable]),
    };
    let constant = (form.constant.signum() == sign).then(|| form.constant.unsigned_abs().to_string());
    with_sign(form, sign).into_iter().map(term).chain(constant).collect()
}

fn added(terms: Vec<String>) -> String {
    if terms.is_empty() { "0".into() } else { terms.join(" + ") }
}

/// `|end| - |from|`
pub(super) fn sum(form: &Linear, names: &[String]) -> String {
    added(side(form, 1, names)) + &String::from_iter(side(form, -1, names).iter().map(|term| format!(" - {term}")))
}

/// `|result| ≤ |this|`
pub(super) fn inequality(form: &Linear, names: &[String]) -> String {
    let is_strict = form.constant == -1;
    let form = Linear { constant: form.constant + i64::from(is_strict), ..form.clone() };
    format!("{} {} {}", added(side(&form, -1, names)), if is_strict { "<" } else { "≤" }, added(side(&form, 1, names)))
}

/// An equation for the size of each class: `|new Fork(left, right)| = 2|left| + |right| + 1`.
pub(super) fn interpretation(classes: &BTreeMap<ClassId, Weights>, table: &ClassTable) -> Vec<String> {
    let equation = |(&class, weights): (&ClassId, &Weights)| {
        let fields = Vec::from_iter(table.fields(class).iter().map(|field| table.text(field.name).to_string()));
        format!("`|new {}({})| = {}`", table.class_name(class), fields.join(", "), sum(&weights.form(), &fields))
    };
    classes.iter().map(equation).collect()
}
