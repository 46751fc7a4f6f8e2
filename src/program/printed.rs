//! Reading back what is printed: `Succ^3(Zero)`, `#1{...}` with its sharing, and terms that have been given names.

use hashbrown::HashMap;

use super::{
    Term,
    elaborate::{Elaborator, Typed},
    table::ClassTable,
};
use crate::{
    syntax::{
        ast::{Expr, Form, Ident},
        beyond,
        diagnostic::Message,
        source::Span,
    },
    term::{
        graph::{Graph, Head, NodeId},
        print::MAX_WRITTEN,
    },
    words::grouped,
};

/// Terms that an expression can use by name. They may come from an earlier version of the program.
pub(crate) type Names = std::collections::BTreeMap<String, Term>;

pub(super) struct Reader<'e, 'a> {
    elaborator: Elaborator<'e>,
    names: &'e Names,
    graph: Graph,
    /// Each label, and each name that has been used. Every use is an edge to the one node.
    known: HashMap<&'a str, (Typed, Span)>,
}

impl<'e, 'a> Reader<'e, 'a> {
    pub(super) fn read(elaborator: Elaborator<'e>, names: &'e Names, root: &Expr<'a>) -> Graph {
        let mut reader = Reader { elaborator, names, graph: Graph::default(), known: HashMap::new() };
        root.fold(|expr, operands| {
            reader.expr(expr, operands).unwrap_or_else(|message| reader.elaborator.fail(&mut reader.graph, message))
        });
        reader.graph
    }

    fn expr(&mut self, expr: &Expr<'a>, mut operands: Vec<Typed>) -> Result<Typed, Message> {
        let Ident { text, span } = expr.name;
        if expr.form == Form::Var && self.elaborator.number(text).is_none() && self.names.contains_key(text) {
            return self.named(expr.name);
        }
        let form = self.elaborator.form_meant(expr);
        match form {
            Form::Labelled => {
                let Some((_, first)) = self.known.insert(text, (operands[0].clone(), span)) else {
                    return Ok(operands.remove(0));
                };
                return Err(Message::error(span, format!("`#{text}` labels two terms")).also(first, "the other one"));
            }
            Form::Label => {
                let unknown = || {
                    Message::error(span, format!("no term before this one is labelled `#{text}`"))
                        .hint(format!("write a shared term as `#{text}{{...}}` first, and as `#{text}` after it ends"))
                };
                return self.known.get(text).map(|(typed, _)| typed.clone()).ok_or_else(unknown);
            }
            Form::Compact => return Err(beyond::bare_call(expr.name)),
            Form::Var
            | Form::Null
            | Form::Omega
            | Form::New
            | Form::Field
            | Form::Assign
            | Form::Invoke
            | Form::Cast
            | Form::Hole => {}
        }
        if self.graph.len() as u64 + u64::from(expr.power) > MAX_WRITTEN {
            let cause = format!("this takes the term past the limit of {} nodes", grouped(MAX_WRITTEN));
            return Err(Message::error(expr.span, cause));
        }
        let (expr, errors) = (Expr { form, ..*expr }, self.elaborator.report.errors());
        let mut typed = self.elaborator.push(&mut self.graph, &expr, operands);
        for _ in 1..expr.power {
            if self.elaborator.report.errors() == errors {
                typed = self.elaborator.push(&mut self.graph, &expr, vec![typed]);
            }
        }
        Ok(typed)
    }

    /// Copies a named term in, at its first use. Its classes and members are looked up again, and it is typed again.
    fn named(&mut self, Ident { text, span }: Ident<'a>) -> Result<Typed, Message> {
        if let Some((typed, _)) = self.known.get(text) {
            return Ok(typed.clone());
        }
        let (term, mut copies) = (&self.names[text], Vec::<Typed>::new());
        for node in term.graph.nodes() {
            let operands = term.graph.operands(node).iter().map(|operand| copies[operand.index()].clone());
            let head = self.translated(term, node, self.elaborator.table);
            let copy =
                head.and_then(|head| self.elaborator.push_if_typed(&mut self.graph, head, span, operands.collect()));
            copies.push(copy.ok_or_else(|| {
                let part = term.subterm(node).show(crate::term::print::Style::BRIEF);
                Message::error(span, format!("`{text}` no longer fits the program"))
                    .label(format!("`{part}` is not well typed now"))
            })?);
        }
        let root = copies.swap_remove(term.graph.root().index());
        self.known.insert(text, (root.clone(), span));
        Ok(root)
    }

    fn translated(&self, term: &Term, node: NodeId, table: &ClassTable) -> Option<Head> {
        let name = term.printer().name(term.graph.head(node));
        Some(match term.graph.head(node) {
            Head::Null | Head::Omega | Head::Assign(_) if table.dialect.book.is_some() => return None,
            Head::Var(_) => Head::Var(self.elaborator.number(name)?),
            Head::New(_) => Head::New(table.class_named(name)?),
            Head::Cast(_) => Head::Cast(table.class_named(name)?),
            Head::Field(_) => Head::Field(table.name(name)?),
            Head::Assign(_) => Head::Assign(table.name(name)?),
            Head::Invoke(_) => Head::Invoke(table.name(name)?),
            Head::Elided => return None,
            leaf @ (Head::Null | Head::Omega) => leaf,
        })
    }
}
