//! How each judgement is written. What belongs to the program stands between backticks, which no name can contain.

use super::{
    claim::{Claim, Subject},
    proof::{Lookup, Proof},
};
use crate::{
    program::{constructor, table::Method},
    term::{
        book::Book,
        graph::NodeId,
        names::{ClassId, Name},
        print::{Printer, Style},
    },
    words::{clipped, counted},
};

/// How many columns of a list there is room for, for each node that an expression may have.
const COLUMNS_PER_NODE: usize = 8;

fn shortened(text: String, style: Style) -> String {
    match style.budget {
        Some(nodes) => clipped(&text, nodes.saturating_mul(COLUMNS_PER_NODE)),
        None => text,
    }
}

/// A sequence. The books write a bullet for an empty one.
fn list(items: &[String], style: Style) -> String {
    if items.is_empty() { "•".into() } else { format!("`{}`", shortened(items.join(", "), style)) }
}

impl Proof {
    /// A judgement as plain text.
    pub(crate) fn plain(&self, claim: Claim, style: Style) -> String {
        self.judgement(claim, style, |subject| self.environment(subject, style)).replace('`', "")
    }

    /// Γ in full, with `this` last as in the books.
    pub(crate) fn environment(&self, subject: Subject, style: Style) -> String {
        let variables = self.expression(subject).1.iter();
        let mut entries: Vec<_> = variables.map(|it| format!("{}:{}", it.name, self.name(it.class))).collect();
        entries.rotate_left(usize::from(subject != Subject::Main));
        if entries.is_empty() { String::new() } else { list(&entries, style) }
    }

    /// A judgement, in which `gamma` writes the environment.
    pub(crate) fn judgement(&self, claim: Claim, style: Style, gamma: impl Fn(Subject) -> String) -> String {
        let (table, name) = (self.table(), |class| self.name(class));
        let superclass = |class| table.class(class).parent.map_or("", name);
        match claim {
            Claim::Typing { subject, node } => {
                let class = self.class_of(subject, node).map_or("?".into(), |class| format!("`{}`", name(class)));
                format!("{} ⊢ `{}` : {class}", gamma(subject), self.term(subject, node, style)).trim_start().into()
            }
            Claim::Step { depth } => {
                let [before, after] = [self.levels[depth].before, self.levels[depth].after];
                format!("`{}` → `{}`", self.term(Subject::Main, before, style), self.term(Subject::Main, after, style))
            }
            Claim::Subtype { class, of } => format!("`{}` <: `{}`", name(class), name(of)),
            Claim::NotSubtype { class, of } => format!("`{}` ≮: `{}`", name(class), name(of)),
            Claim::Distinct { class, from } => format!("`{}` ≠ `{}`", name(class), name(from)),
            Claim::StupidWarning => "stupid warning".into(),
            Claim::Fields(class) => self.equation(format!("fields(`{}`)", name(class)), claim, style),
            Claim::Mtype { name, class } => self.equation(self.applied("mtype", name, class), claim, style),
            Claim::Mbody { name, class } => self.equation(self.applied("mbody", name, class), claim, style),
            Claim::Override(id) => {
                let method = table.method_by_id(id);
                let (name, superclass) = (table.text(method.name), superclass(method.owner));
                format!("override(`{name}`, `{superclass}`, {})", self.value(&self.mtype(method), style))
            }
            Claim::MethodOk { name: method, class } => format!("`{}` OK in `{}`", table.text(method), name(class)),
            Claim::ClassOk(class) => format!("`{}` OK", name(class)),
            Claim::Extends(ClassId::OBJECT) => "`Object` has a declaration".into(),
            Claim::Extends(class) => format!("`class {} extends {}`", name(class), superclass(class)),
            Claim::Declares { name: method, class } => {
                let declared = self.declaration(method, class).map(|method| table.signature(method));
                format!("`{}` declares `{}`", name(class), declared.as_deref().unwrap_or(table.text(method)))
            }
            Claim::Inherits { name: method, class } => {
                format!("`{}` does not declare `{}`", name(class), table.text(method))
            }
            Claim::Constructor(class) => {
                format!("the constructor is `{}`", shortened(constructor::expected(table, class), style))
            }
            Claim::HasField { name: field, class } => {
                format!("`{}` is in fields(`{}`)", table.text(field), name(class))
            }
            Claim::Count { wanted, given } => {
                format!("{}, not {given}", counted(wanted, "argument"))
            }
        }
    }

    /// Says that a claim with no premises is false.
    pub(super) fn denial(&self, claim: Claim) -> String {
        let (table, written) = (self.table(), self.plain(claim, Style::BRIEF));
        match claim {
            Claim::Mtype { .. } | Claim::Mbody { .. } => format!("`{}` is undefined", written.trim_end_matches(" = ?")),
            Claim::HasField { name, class } => format!("`fields({})` has no `{}`", self.name(class), table.text(name)),
            Claim::Count { wanted, given } => format!("it needs {}, and has {given}", counted(wanted, "argument")),
            Claim::Declares { name, class } => {
                format!("`{}` does not declare `{}`", self.name(class), table.text(name))
            }
            Claim::Extends(_) => "`Object` has no declaration".into(),
            Claim::Constructor(class) => format!("the constructor of `{}` does not have FJ's form", self.name(class)),
            Claim::Override(id) if let Some(inherited) = self.overridden(table.method_by_id(id)) => {
                format!("an override must keep the signature `{}`", table.signature(inherited))
            }
            Claim::Typing { .. } => format!("the books have no rule for `{written}`"),
            _ => format!("`{written}` does not hold"),
        }
    }

    fn name(&self, class: ClassId) -> &str {
        self.table().class_name(class)
    }

    fn term(&self, subject: Subject, node: NodeId, style: Style) -> String {
        let (graph, variables) = self.expression(subject);
        Printer { graph, table: self.table(), variables }.string(node, style)
    }

    fn applied(&self, function: &str, name: Name, class: ClassId) -> String {
        format!("{function}(`{}`, `{}`)", self.table().text(name), self.name(class))
    }

    fn equation(&self, left: String, claim: Claim, style: Style) -> String {
        format!("{left} = {}", self.looked_up(claim, style).map_or("?".into(), |found| self.value(&found, style)))
    }

    fn value(&self, found: &Lookup, style: Style) -> String {
        match found {
            Lookup::Fields(fields) => list(fields, style),
            Lookup::Mtype { parameters, result } => format!("{} → `{result}`", list(parameters, style)),
            Lookup::Mbody { parameters, body } => match self.table().dialect.book {
                Some(Book::Tapl) if parameters.len() < 2 => format!("({}, `{body}`)", list(parameters, style)),
                Some(Book::Tapl) => format!("(({}), `{body}`)", list(parameters, style)),
                _ => format!("({}).`{body}`", list(parameters, style)),
            },
        }
    }

    fn mtype(&self, method: &Method) -> Lookup {
        let parameters = method.parameters().iter().map(|parameter| self.name(parameter.class).into()).collect();
        Lookup::Mtype { parameters, result: self.name(method.result).into() }
    }

    pub(super) fn looked_up(&self, claim: Claim, style: Style) -> Option<Lookup> {
        let table = self.table();
        match claim {
            Claim::Fields(class) => {
                let fields = table.fields(class).into_iter();
                Some(Lookup::Fields(
                    fields.map(|it| format!("{} {}", self.name(it.class), table.text(it.name))).collect(),
                ))
            }
            Claim::Mtype { name, class } => Some(self.mtype(table.method(class, name)?)),
            Claim::Mbody { name, class } => {
                let method = table.method(class, name)?;
                let parameters = method.parameters().iter().map(|parameter| parameter.name.clone()).collect();
                Some(Lookup::Mbody { parameters, body: self.term(Subject::Body(method.id), method.body.root(), style) })
            }
            _ => None,
        }
    }
}
