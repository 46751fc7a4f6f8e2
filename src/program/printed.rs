//! Reading back what is printed: `Succ^3(Zero)`, `#1{...}` with its sharing, and terms that have been given names.
//!
//! In place, `#1` may stand inside `#1{...}`. Its node is not there yet, so the edge leads to a *knot*, a number beyond the graph,
//! and is tied to the node at the end.

use std::cell::OnceCell;

use hashbrown::HashMap;

use super::{
    Term,
    elaborate::{Elaborator, Typed},
    table::ClassTable,
    typing::Type,
};
use crate::{
    syntax::{
        ast::{Expr, Form, Ident},
        beyond,
        diagnostic::{Message, Topic},
        source::Span,
    },
    term::{
        assignment::Assignment,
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
    /// Each `#1{...}`, if a label has been met that is not known yet.
    labelled: OnceCell<HashMap<&'a str, Expr<'a>>>,
    root: Expr<'a>,
    knots: Vec<Knot<'a>>,
}

/// What a back edge will lead to.
enum Knot<'a> {
    Label(Ident<'a>),
    /// A node of a named term, once that has been copied.
    Tied(NodeId),
}

/// The numbers of knots count down from here, and those of nodes never come near.
const FIRST_KNOT: u32 = u32::MAX;

impl<'e, 'a> Reader<'e, 'a> {
    pub(super) fn read(elaborator: Elaborator<'e>, names: &'e Names, root: &Expr<'a>) -> Graph {
        let (graph, known, labelled, knots) = Default::default();
        let mut reader = Reader { elaborator, names, graph, known, labelled, root: *root, knots };
        let errors = reader.elaborator.report.errors();
        root.fold(|expr, operands| {
            reader.expr(expr, operands).unwrap_or_else(|message| reader.elaborator.fail(&mut reader.graph, message))
        });
        if !reader.knots.is_empty() && reader.elaborator.report.errors() == errors {
            reader.tie_knots().unwrap_or_else(|message| reader.elaborator.report.error(|| message));
        }
        reader.graph
    }

    fn knot(&mut self, knot: Knot<'a>, head: Head) -> Typed {
        self.knots.push(knot);
        Typed { node: NodeId(FIRST_KNOT - (self.knots.len() - 1) as u32), ty: Type::ahead(head) }
    }

    fn is_knot(&self, typed: &Typed) -> bool {
        typed.node.index() >= self.graph.len()
    }

    /// A label whose term has not been read, which is right if it lies in that term.
    fn back_edge(&mut self, label: Ident<'a>) -> Result<Typed, Message> {
        let (Ident { text, span }, table) = (label, self.elaborator.table);
        let labelled = self.labelled.get_or_init(|| {
            let mut labelled = HashMap::new();
            self.root.fold(|expr, _| {
                if expr.form == Form::Labelled {
                    // A second term with the same label has an error of its own.
                    labelled.entry(expr.name.text).or_insert(*expr);
                }
            });
            labelled
        });
        let Some(around) = labelled.get(text).filter(|it| (it.span.start..it.span.end).contains(&span.start)) else {
            return Err(Message::error(span, format!("no term before this one is labelled `#{text}`"))
                .hint(format!("write a shared term as `#{text}{{...}}` first, and as `#{text}` after it ends")));
        };
        if table.dialect.assignment != Assignment::InPlace {
            return Err(Message::error(span, format!("`#{text}` lies inside the term that it stands for"))
                .hint("only assignment in place has cycles")
                .about(Topic::InPlace));
        }
        let mut inner = &around.operands[0];
        while inner.form == Form::Labelled {
            inner = &inner.operands[0];
        }
        let class = table.class_named(inner.name.text).filter(|_| self.elaborator.form_meant(inner) == Form::New);
        Ok(self.knot(Knot::Label(label), class.map_or(Head::Elided, Head::New)))
    }

    /// Closes the cycles. No run could make one that holds a redex, or is stuck, and no machine could start from it.
    fn tie_knots(&mut self) -> Result<(), Message> {
        let end = |knot: &Knot| match knot {
            Knot::Label(label) => self.known[label.text].0.node,
            Knot::Tied(node) => *node,
        };
        let (ends, count) = (Vec::from_iter(self.knots.iter().map(end)), self.graph.len());
        self.graph.redirect(|node| if node.index() < count { node } else { ends[(FIRST_KNOT - node.0) as usize] });
        let (graph, is_under) = (&self.graph, self.graph.under_cycles());
        let is_pending = |node: NodeId| {
            graph
                .receiver(node)
                .is_some_and(|receiver| matches!(graph.head(receiver), Head::New(_) | Head::Null | Head::Omega))
        };
        match graph.nodes().find(|&node| is_under[node.index()] && is_pending(node)) {
            Some(node) => Err(only_values(graph.span(node))),
            None => Ok(()),
        }
    }

    fn expr(&mut self, expr: &Expr<'a>, mut operands: Vec<Typed>) -> Result<Typed, Message> {
        let Ident { text, span } = expr.name;
        if expr.form == Form::Var && self.elaborator.number(text).is_none() && self.names.contains_key(text) {
            return self.named(expr.name);
        }
        let form = self.elaborator.form_meant(expr);
        match form {
            Form::Labelled | Form::Field | Form::Assign | Form::Invoke | Form::Cast if self.is_knot(&operands[0]) => {
                return Err(only_values(span));
            }
            Form::Labelled => {
                let Some((_, first)) = self.known.insert(text, (operands[0].clone(), span)) else {
                    return Ok(operands.remove(0));
                };
                return Err(Message::error(span, format!("`#{text}` labels two terms")).also(first, "the other one"));
            }
            Form::Label => {
                return match self.known.get(text) {
                    Some((typed, _)) => Ok(typed.clone()),
                    None => self.back_edge(expr.name),
                };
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
        let (term, first, mut copies) = (&self.names[text], self.graph.len() as u32, Vec::<Typed>::new());
        if term.is_cyclic() && self.elaborator.table.dialect.assignment != Assignment::InPlace {
            let cyclic = Message::error(span, format!("`{text}` is cyclic"));
            return Err(cyclic.hint("only assignment in place has cycles").about(Topic::InPlace));
        }
        for node in term.graph.nodes() {
            let (table, mut operands) = (self.elaborator.table, Vec::new());
            for &operand in term.graph.operands(node) {
                operands.push(copies.get(operand.index()).cloned().unwrap_or_else(|| {
                    let head = self.translated(term, operand, table).unwrap_or(Head::Elided);
                    self.knot(Knot::Tied(NodeId(first + operand.0)), head)
                }));
            }
            let head = self.translated(term, node, table);
            let copy = head.and_then(|head| self.elaborator.push_if_typed(&mut self.graph, head, span, operands));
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

fn only_values(span: Span) -> Message {
    Message::error(span, "a term that refers to itself must be a value")
        .label("this is inside such a term")
        .hint("write it with objects alone, as in `#1{new Node(#1)}`, and use it after that")
}
