//! FJ's constructors: optional, but each class has only one that is right.

use super::{
    dialect::Typing,
    table::{ClassTable, Field},
    wellformed::check_parameters,
};
use crate::{
    syntax::{
        ast::{self, Expr, Form},
        diagnostic::{Message, Report, Severity},
        source::Span,
    },
    term::names::ClassId,
    words::counted,
};

pub(super) fn check(table: &mut ClassTable, id: ClassId, class: &ast::Class, report: &mut Report) {
    let mut first = None;
    for constructor in &class.constructors {
        let ast::Ident { text, span } = constructor.name;
        let name = class.name.text;
        if text != name {
            let hint = format!("a method starts with its result's class, and a constructor here is named `{name}`");
            report.error(|| Message::error(span, format!("`{text}` is neither a method nor a constructor")).hint(hint));
        } else if let Some(first) = first.replace(span) {
            let message = Message::error(span, format!("class `{name}` has two constructors"));
            report.error(|| message.also(first, "the other one").hint("keep the one with a parameter for each field"));
        } else if !table.class(id).incomplete {
            check_parameters(&constructor.parameters, report);
            let Err((at, fault)) = compare(table, id, &table.fields(id), constructor) else { continue };
            let message = |severity| {
                let advice = if table.dialect.book.is_some() { "write" } else { "leave it out, or write" };
                Message::new(severity, at, format!("the constructor of `{name}` is not the one that FJ requires"))
                    .label(&fault)
                    .hint(format!("{advice}\n{}", expected(table, id)))
                    .fix("Write FJ's constructor", constructor.span, expected(table, id))
                    .hint_if(table.dialect.premise("T-Class", || "the constructor's form".into()))
            };
            match table.dialect.typing {
                Typing::Checked => report.error(|| message(Severity::Error)),
                Typing::Skipped => report.warning(|| message(Severity::Warning)),
            }
            table.classes[id.0 as usize].constructor_fault = Some((at, fault));
        }
    }
}

/// Finds the first departure from FJ's constructor.
fn compare(table: &ClassTable, id: ClassId, fields: &[&Field], found: &ast::Constructor) -> Result<(), (Span, String)> {
    let (parameters, whole) = (&found.parameters, found.name.span);
    if parameters.len() != fields.len() {
        return Err((
            whole,
            format!("has {} for {}", counted(parameters.len(), "parameter"), counted(fields.len(), "field")),
        ));
    }
    for (parameter, field) in parameters.iter().zip(fields) {
        if !field.class.is_unknown() && table.class_named(parameter.class.text) != Some(field.class) {
            let (name, class) = (table.text(field.name), table.class_name(field.class));
            return Err((parameter.class.span, format!("this parameter is for field `{name}`, of class `{class}`")));
        }
    }
    let body = found.body.as_ref().ok_or((whole, "its body must call `super`, then assign each new field".into()))?;
    let is = |expr: &Expr, variable: &str| expr.form == Form::Var && expr.name.text == variable;
    let inherited = fields.partition_point(|field| field.owner != id);
    let passed = &body.super_arguments;
    if passed.len() != inherited || !passed.iter().zip(parameters).all(|(argument, p)| is(argument, p.name.text)) {
        return Err((body.super_span, "must pass on the parameters for the inherited fields, in order".into()));
    }
    let mut statements = body.statements.iter();
    for (field, parameter) in fields.iter().zip(parameters).skip(inherited) {
        let (field, parameter) = (table.text(field.name), parameter.name.text);
        let statement = statements.next().ok_or_else(|| (whole, format!("never assigns field `{field}`")))?;
        let assigns = statement.form == Form::Assign && statement.name.text == field;
        if !(assigns && is(&statement.operands[0], "this") && is(&statement.operands[1], parameter)) {
            return Err((statement.span, format!("expected `this.{field} = {parameter}`")));
        }
    }
    statements.next().map_or(Ok(()), |extra| Err((extra.span, "a constructor does nothing else".into())))
}

/// FJ's constructor for a class.
pub(crate) fn expected(table: &ClassTable, id: ClassId) -> String {
    let fields = table.fields(id);
    let name = |field: &&Field| table.text(field.name);
    let (inherited, own) = fields.split_at(fields.partition_point(|field| field.owner != id));
    let parameters: Vec<_> = fields.iter().map(|f| format!("{} {}", table.class_name(f.class), name(f))).collect();
    let passed: Vec<_> = inherited.iter().map(name).collect();
    let assigned: String = own.iter().map(|field| format!(" this.{0} = {0};", name(field))).collect();
    format!("{}({}) {{ super({});{assigned} }}", table.class_name(id), parameters.join(", "), passed.join(", "))
}
