//! Assignments whose results are plainly thrown away.
//!
//! Somebody who knows Java writes `this.then(b.f = v, b.f)`, and expects `v`. But the paper's assignment changes nothing: it only
//! gives a copy. The program is right as it stands, so this is a hint for an editor, and no warning of the checker.

use hashbrown::HashSet;

use crate::{
    program::{Program, table::ClassTable},
    syntax::diagnostic::{Diagnostic, Message, Severity, Topic},
    term::{
        assignment::Assignment,
        graph::{Graph, Head, NodeId},
        names::Name,
    },
};

pub(super) fn hints(program: &Program) -> Vec<Diagnostic> {
    let table = &*program.scope.table;
    if program.assignment() == Assignment::InPlace {
        return Vec::new();
    }
    let mut used = HashSet::new();
    for method in table.methods() {
        let variable = |node| {
            if let Head::Var(index) = method.body.head(node) { Some((method.name, index as usize)) } else { None }
        };
        used.extend(method.body.nodes().filter_map(variable));
    }
    let finder = Finder { table, used };
    let graphs =
        table.methods().iter().map(|method| &method.body).chain(program.mains().iter().map(|main| &*main.graph));
    let mut hints = Vec::from_iter(graphs.flat_map(|graph| finder.hints(graph)));
    hints.sort_by_key(Message::span);
    hints.into_iter().map(|hint| hint.within(&program.scope.sources)).collect()
}

struct Finder<'a> {
    table: &'a ClassTable,
    /// Each name of a method, with each of its variables that some method of that name uses.
    used: HashSet<(Name, usize)>,
}

impl Finder<'_> {
    fn hints(&self, graph: &Graph) -> Vec<Message> {
        let (uses, mut hints) = (graph.uses(), Vec::new());
        for (operand, why) in graph.nodes().flat_map(|node| self.dropped_assignments(graph, node)) {
            let Head::Assign(field) = graph.head(operand) else { continue };
            if uses[operand.index()] == 1 {
                let field = self.table.text(field);
                let hint = Message::new(
                    Severity::Note,
                    graph.span(operand),
                    "this assignment's result is thrown away, so it does nothing",
                )
                .label(why)
                .hint(format!(
                    "in pFJ, `x.{field} = v` gives a copy of `x` with a new `{field}`, and `x` stays as it was"
                ))
                .hint("Java overwrites the field")
                .about(Topic::InPlace);
                hints.push(hint);
            }
        }
        hints
    }

    /// The assignments, perhaps under casts, for which `node` has no use, each with the reason.
    fn dropped_assignments(&self, graph: &Graph, node: NodeId) -> Vec<(NodeId, String)> {
        let uncast =
            |node| graph.spine(node).find(|&inner| !matches!(graph.head(inner), Head::Cast(_))).unwrap_or(node);
        let assignments = |node| {
            let operands = graph.operands(node).iter().map(|&operand| uncast(operand)).enumerate();
            operands.filter(|&(_, operand)| matches!(graph.head(operand), Head::Assign(_)))
        };
        match graph.head(node) {
            Head::Invoke(name) => {
                let why = |index| match index {
                    0 => format!("`{}` never uses `this`", self.table.text(name)),
                    _ => format!("`{}` never uses this argument", self.table.text(name)),
                };
                let dropped = assignments(node).filter(|&(index, _)| !self.used.contains(&(name, index)));
                dropped.map(|(index, operand)| (operand, why(index))).collect()
            }
            Head::Field(name) => {
                let (receiver, why) =
                    (uncast(graph.operands(node)[0]), || format!("only `{}` is read", self.table.text(name)));
                match graph.head(receiver) {
                    Head::Assign(written) if written != name => vec![(receiver, why())],
                    Head::New(class) if graph.operands(node) == [receiver] => {
                        let read = self.table.field(class, name).map(|field| field.slot);
                        assignments(receiver)
                            .filter(|&(slot, _)| Some(slot) != read)
                            .map(|(_, it)| (it, why()))
                            .collect()
                    }
                    Head::New(_) | Head::Assign(_) | Head::Field(_) | Head::Invoke(_) | Head::Cast(_) => Vec::new(),
                    Head::Var(_) | Head::Null | Head::Omega | Head::Elided => Vec::new(),
                }
            }
            Head::Var(_) | Head::Null | Head::Omega | Head::New(_) | Head::Assign(_) | Head::Cast(_) | Head::Elided => {
                Vec::new()
            }
        }
    }
}
