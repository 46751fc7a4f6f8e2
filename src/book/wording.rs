//! How each judgement is written.

use super::{
    claim::{Claim, Subject},
    proof::{Lookup, Proof},
};
use crate::{
    program::{constructor, table::Method},
    term::{
        book::Book,
        graph::NodeId,
        names::ClassId,
        phrase::{Part, Phrase, Sign, code, phrase},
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
fn list(items: &[String], style: Style) -> Part<'static> {
    if items.is_empty() { Part::Sign(Sign::EmptySequence) } else { code(shortened(items.join(", "), style)) }
}

impl Proof {
    /// Γ in full, with `this` last as in the books.
    fn environment(&self, subject: Subject, style: Style) -> Phrase<'_> {
        let variables = self.expression(subject).1.iter();
        let mut entries: Vec<_> = variables.map(|it| format!("{}:{}", it.name, self.name(it.class))).collect();
        entries.rotate_left(usize::from(subject != Subject::Main));
        let identity = if let Subject::Body(method) = subject { method.0 as usize + 1 } else { 0 };
        match entries.is_empty() {
            true => phrase![],
            false => phrase![Part::Environment { identity, entries: list(&entries, style).into() }, " "],
        }
    }

    pub(crate) fn judgement(&self, claim: Claim, style: Style) -> Phrase<'_> {
        let table = self.table();
        let (name, member) = (|class| code(self.name(class)), |name| code(table.text(name)));
        let superclass = |class| table.class(class).parent.map_or("", |parent| self.name(parent));
        let fields = |class| phrase![Part::Italic("fields"), "(", name(class), ")"];
        let applied =
            |function, method, class| phrase![Part::Italic(function), "(", member(method), ", ", name(class), ")"];
        let found = || phrase![" = ", self.looked_up(claim, style).map_or("?".into(), |it| self.value(it, style))];
        match claim {
            Claim::Typing { subject, node } => {
                let (gamma, term) = (self.environment(subject, style), code(self.term(subject, node, style)));
                let class = self.class_of(subject, node).map_or(phrase!["?"], |class| name(class).into());
                phrase![gamma, Sign::Turnstile, " ", term, " : ", class]
            }
            Claim::Step { depth } => {
                let term = |node| code(self.term(Subject::Main, node, style));
                phrase![term(self.levels[depth].before), " ", Sign::Arrow, " ", term(self.levels[depth].after)]
            }
            Claim::Subtype { class, of } => phrase![name(class), " ", Sign::Subtype, " ", name(of)],
            Claim::NotSubtype { class, of } => phrase![name(class), " ", Sign::NotSubtype, " ", name(of)],
            Claim::Distinct { class, from } => phrase![name(class), " ", Sign::Distinct, " ", name(from)],
            Claim::StupidWarning => Part::Italic("stupid warning").into(),
            Claim::Fields(class) => phrase![fields(class), found()],
            Claim::Mtype { name, class } => phrase![applied("mtype", name, class), found()],
            Claim::Mbody { name, class } => phrase![applied("mbody", name, class), found()],
            Claim::Override(id) => {
                let method = table.method_by_id(id);
                let (superclass, mtype) = (code(superclass(method.owner)), self.value(self.mtype(method), style));
                phrase![Part::Italic("override"), "(", member(method.name), ", ", superclass, ", ", mtype, ")"]
            }
            Claim::MethodOk { name: method, class } => phrase![member(method), " OK in ", name(class)],
            Claim::ClassOk(class) => phrase![name(class), " OK"],
            Claim::Extends(ClassId::OBJECT) => phrase![code("Object"), " has a declaration"],
            Claim::Extends(class) => code(format!("class {} extends {}", self.name(class), superclass(class))).into(),
            Claim::Declares { name: method, class } => {
                let declared = self.declaration(method, class).map(|method| code(table.signature(method)));
                phrase![name(class), " declares ", declared.unwrap_or(member(method))]
            }
            Claim::Inherits { name: method, class } => phrase![name(class), " does not declare ", member(method)],
            Claim::Constructor(class) => {
                phrase!["the constructor is ", code(shortened(constructor::expected(table, class), style))]
            }
            Claim::HasField { name: field, class } => phrase![member(field), " is in ", fields(class)],
            Claim::Count { wanted, given } => {
                Part::Words(format!("{}, not {given}", counted(wanted, "argument")).into()).into()
            }
        }
    }

    /// Says that a claim with no premises is false.
    pub(super) fn denial(&self, claim: Claim) -> String {
        let (table, written) = (self.table(), self.judgement(claim, Style::BRIEF).plain());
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

    pub(crate) fn term(&self, subject: Subject, node: NodeId, style: Style) -> String {
        let (graph, variables) = self.expression(subject);
        Printer { graph, table: self.table(), variables }.string(node, style)
    }

    fn value(&self, found: Lookup, style: Style) -> Phrase<'static> {
        match found {
            Lookup::Fields(fields) => list(&fields, style).into(),
            Lookup::Mtype { parameters, result } => {
                phrase![list(&parameters, style), " ", Sign::Arrow, " ", code(result)]
            }
            Lookup::Mbody { parameters, body } => {
                let (names, body) = (list(&parameters, style), code(body));
                match self.table().dialect.book {
                    Some(Book::Tapl) if parameters.len() < 2 => phrase!["(", names, ", ", body, ")"],
                    Some(Book::Tapl) => phrase!["((", names, "), ", body, ")"],
                    Some(Book::Ipw) | None => phrase!["(", names, ").", body],
                }
            }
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
