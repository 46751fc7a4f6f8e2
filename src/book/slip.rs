//! Finding the slip in a term that no step gives.
//!
//! The term is laid over the one before it. The innermost redex that is no longer there is the one that the student
//! *touched*, and so the one that was meant. The slip is then either in what that redex became, or in the copy of the rest.

use super::{
    mistake::{Mistake, NO_REDUCT},
    reducts::{Path, Reducts},
};
use crate::{
    program::table::Method,
    term::{
        book::Book,
        graph::{Head, NodeId, Turn},
    },
    words::counted,
};

/// So many of a term's redexes are looked for in a wrong term.
const COMPARED: usize = 50;

/// A redex of the term before, and what stands in its place in the student's.
struct Touched {
    path: Path,
    redex: NodeId,
    result: NodeId,
    written: NodeId,
}

/// The first two subterms at which two terms differ, and the last turn on the way to them.
struct Departure {
    right: NodeId,
    wrong: NodeId,
    turn: Option<Turn>,
}

impl Reducts<'_> {
    /// What is wrong with `to`, which no number of steps from `from` gives.
    pub(super) fn slip(&mut self, from: NodeId, to: NodeId) -> Mistake {
        let touched = self.touched(from, to);
        if let Some(mistake) = self.leftover_variable(from, to, touched.as_ref()) {
            return mistake;
        }
        let Some(Touched { path, redex, result, written }) = touched else {
            let departure = self.departure(from, to, None);
            let (change, old) = (self.what_was_written(&departure), self.brief(departure.right));
            let reason = format!("{change}, in place of `{old}`; a step changes one redex, and copies all the rest");
            return Mistake { kind: "it changes a part that is not a redex".into(), reason };
        };
        let (turns, _) = self.follow(from, &path);
        if self.book == Book::Tapl
            && let Err(mistake) = self.judge_order(&turns, redex)
        {
            return mistake;
        }
        let (rule, contracted) = (self.book.computation_rule(self.graph().head(redex)), self.brief(redex));
        let reason = if written == result {
            let reduct = self.step(from, &path);
            let departure = self.departure(reduct, to, None);
            let (change, old) = (self.what_was_written(&departure), self.brief(departure.right));
            format!("{rule} on `{contracted}` is right, but the rest must be copied: {change}, in place of `{old}`")
        } else {
            let change = self.what_was_written(&self.departure(result, written, turns.last().copied()));
            format!("{change}, which is not what `{contracted}` leaves there; {rule} {}", self.what_it_gives(redex))
        };
        Mistake { kind: NO_REDUCT.into(), reason }
    }

    fn touched(&mut self, from: NodeId, to: NodeId) -> Option<Touched> {
        let mut all = Vec::new();
        for path in self.redexes(Book::Ipw, from, COMPARED) {
            let (turns, redex) = self.follow(from, &path);
            let beside = |node, turn: &Turn| {
                self.has_same_form(turn.node, node).then(|| self.graph().operands(node)[turn.operand])
            };
            let Some(written) = turns.iter().try_fold(to, beside).filter(|&written| written != redex) else { continue };
            let result = self.step(redex, &[]);
            // A redex that has only changed inside is still there, unless its result could look like that too.
            if !self.has_same_form(redex, written) || self.has_same_form(result, written) {
                all.push(Touched { path, redex, result, written });
            }
        }
        all.into_iter().rev().max_by_key(|touched| (touched.written == touched.result, touched.path.len()))
    }

    fn has_same_form(&self, first: NodeId, second: NodeId) -> bool {
        let graph = self.graph();
        graph.head(first) == graph.head(second) && graph.operands(first).len() == graph.operands(second).len()
    }

    /// A parameter, or `this`, that has been copied from a method's body.
    fn leftover_variable(&self, from: NodeId, to: NodeId, touched: Option<&Touched>) -> Option<Mistake> {
        let known: hashbrown::HashSet<_> = self.subterms(from).into_iter().collect();
        let is_new = |&node: &NodeId| matches!(self.graph().head(node), Head::Var(_)) && !known.contains(&node);
        let name = self.brief(self.subterms(to).into_iter().find(is_new)?);
        let method = touched.and_then(|touched| self.method_called(touched.redex))?;
        let rule = self.book.computation_rule(Head::Invoke(method.name));
        let (what, by) = match method.variables.iter().position(|variable| variable.name == name)? {
            0 => ("`this`".to_string(), "the receiver".to_string()),
            _ if method.parameters().len() == 1 => (format!("the parameter `{name}`"), "the argument".into()),
            position => (format!("the parameter `{name}`"), format!("argument {position}")),
        };
        let method = self.scope.table.method_name(method);
        Some(Mistake {
            kind: format!("it leaves `{name}` in the term"),
            reason: format!("{rule} replaces {what} by {by}, wherever the body of `{method}` has it"),
        })
    }

    fn method_called(&self, redex: NodeId) -> Option<&Method> {
        let graph = self.graph();
        let (Head::Invoke(name), Head::New(class)) = (graph.head(redex), graph.head(graph.receiver(redex)?)) else {
            return None;
        };
        self.scope.table.method(class, name)
    }

    fn what_it_gives(&self, redex: NodeId) -> String {
        let (graph, table) = (self.graph(), &self.scope.table);
        if let Some(method) = self.method_called(redex) {
            let arguments = if method.parameters().is_empty() { "" } else { ", and the arguments for the parameters" };
            format!("gives the body of `{}`, with the receiver for `this`{arguments}", table.method_name(method))
        } else if let Head::Field(name) = graph.head(redex) {
            format!("gives the object's argument for the field `{}`, in the order of `fields`", table.text(name))
        } else {
            "drops the cast, and leaves the object as it is".into()
        }
    }

    /// `turn` is the one that leads to the two terms, if they are parts of larger ones.
    fn departure(&self, right: NodeId, wrong: NodeId, turn: Option<Turn>) -> Departure {
        let (graph, mut found) = (self.graph(), Departure { right, wrong, turn });
        while self.has_same_form(found.right, found.wrong)
            && let (ours, theirs) = (graph.operands(found.right), graph.operands(found.wrong))
            && let Some(operand) = ours.iter().zip(theirs).position(|(right, wrong)| right != wrong)
        {
            let turn = Some(Turn { node: found.wrong, operand });
            found = Departure { right: ours[operand], wrong: theirs[operand], turn };
        }
        found
    }

    /// The student's part, and where it stands.
    fn what_was_written(&self, &Departure { right, wrong, turn }: &Departure) -> String {
        let (graph, table) = (self.graph(), &self.scope.table);
        let place = match turn.map(|turn| (graph.head(turn.node), turn.operand)) {
            Some((Head::New(class), index)) => {
                format!("as argument {} of `new {}`", index + 1, table.class_name(class))
            }
            Some((Head::Field(name) | Head::Invoke(name), 0)) => format!("as the receiver of `.{}`", table.text(name)),
            Some((Head::Invoke(name), index)) => format!("as argument {index} of `.{}`", table.text(name)),
            Some((Head::Cast(class), _)) => format!("under the cast to `{}`", table.class_name(class)),
            _ => "for the whole term".into(),
        };
        let arguments = graph.operands(wrong).len() - usize::from(graph.head(wrong).has_receiver());
        let count =
            (graph.head(right) == graph.head(wrong)).then(|| format!(", with {},", counted(arguments, "argument")));
        format!("you wrote `{}`{} {place}", self.brief(wrong), count.unwrap_or_default())
    }
}
