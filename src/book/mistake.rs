//! Saying what is wrong with a step, as a teacher would, and without giving the right one away. Terms stand between backticks.

use hashbrown::HashSet;

use super::{
    reducts::{Path, Reducts},
    rules,
};
use crate::{
    term::{
        book::Book,
        graph::{Head, NodeId, Turn},
        print::Style,
    },
    words::counted,
};

/// So many of a term's reducts are listed, while their text stays below so many bytes in all.
const MAX_EXPECTED: usize = 1_000;
const EXPECTED_BYTES: usize = 16 << 20;

pub(super) const NO_REDUCT: &str = "no single step gives this term";

pub(crate) struct Mistake {
    /// What kind of mistake it is, in a few words.
    pub(crate) kind: String,
    /// The particulars, in a sentence.
    pub(crate) reason: String,
}

impl Reducts<'_> {
    pub(super) fn brief(&self, term: NodeId) -> String {
        self.show(term, Style::BRIEF)
    }

    /// The terms that one step can give, each once, by the leftmost outermost redex first.
    pub(super) fn expected(&mut self, term: NodeId, style: Style) -> Vec<String> {
        let (mut seen, mut texts, mut bytes) = (HashSet::new(), Vec::new(), 0);
        for path in self.redexes(self.book, term, MAX_EXPECTED) {
            let reduct = self.step(term, &path);
            if seen.insert(reduct) && bytes < EXPECTED_BYTES {
                let text = self.show(reduct, style);
                bytes += text.len();
                texts.push(text);
            }
        }
        texts
    }

    /// The redex by which `from` becomes `to`, or else what is wrong.
    pub(crate) fn judge_step(&mut self, from: NodeId, to: NodeId) -> Result<Path, Mistake> {
        if let Some(path) = self.step_between(self.book, from, to) {
            return Ok(path);
        }
        let mistake = |kind: &str, reason| Err(Mistake { kind: kind.into(), reason });
        if let Some(path) = self.step_between(Book::Ipw, from, to) {
            self.judge_redex(from, &path)?;
        }
        if let Some(reason) = self.why_ended(from) {
            mistake("there is no next step", reason)
        } else if from == to {
            mistake("nothing has changed", "each line must be one step on from the line before".into())
        } else if let Some(steps) = self.distance(from, to) {
            let kind = if steps == 2 { "it skips a step".into() } else { format!("it skips {} steps", steps - 1) };
            mistake(
                &kind,
                format!("this term is reached in {}, and a line contracts just one redex", counted(steps, "step")),
            )
        } else {
            Err(self.slip(from, to))
        }
    }

    /// Whether a step may contract the node at `path`.
    pub(crate) fn judge_redex(&self, term: NodeId, path: &[usize]) -> Result<(), Mistake> {
        let ((turns, node), graph, table) = (self.follow(term, path), self.graph(), &self.scope.table);
        let mistake = |kind: &str, reason| Err(Mistake { kind: kind.into(), reason });
        match (rules::rule_at(table, graph, node), graph.receiver(node)) {
            (Some(Ok(_)), _) if self.book == Book::Tapl => self.judge_order(&turns, node),
            (Some(Ok(_)), _) => Ok(()),
            (Some(Err(obstacle)), _) => mistake(&format!("`{}` is stuck", self.brief(node)), obstacle.describe(table)),
            (None, Some(receiver)) => {
                let rule = self.book.computation_rule(graph.head(node));
                let reason =
                    format!("{rule} needs an object, made by `new`, where this has `{}`", self.brief(receiver));
                mistake("this is not a redex yet", reason)
            }
            (None, None) => {
                mistake("this is not a redex", "only a field access, a call or a cast is ever contracted".into())
            }
        }
    }

    /// TAPL contracts a redex only when all that is inside it, and all that is to its left, is a value.
    pub(super) fn judge_order(&self, turns: &[Turn], redex: NodeId) -> Result<(), Mistake> {
        let (graph, head) = (self.graph(), self.graph().head(redex));
        let is_unfinished = |&&node: &&NodeId| !self.is_value(node);
        if let Some(&operand) = graph.operands(redex).iter().find(is_unfinished) {
            let (action, part) = match head {
                Head::Field(_) => ("reads a field", "the object"),
                Head::Invoke(_) if graph.receiver(redex) == Some(operand) => ("reduces a call", "its receiver"),
                Head::Invoke(_) => ("reduces a call", "its argument"),
                Head::Cast(_) => ("drops a cast", "the object"),
                Head::Assign(_) | Head::Var(_) | Head::Null | Head::Omega | Head::New(_) | Head::Elided => {
                    ("takes a step", "each operand")
                }
            };
            let (rule, operand) = (self.book.computation_rule(head), self.brief(operand));
            return Err(Mistake {
                kind: format!("it {action} before {part} is a value"),
                reason: format!("{rule} applies only to values, and `{operand}` is not one; IPW would allow this step"),
            });
        }
        let to_the_left =
            turns.iter().find_map(|turn| graph.operands(turn.node)[..turn.operand].iter().find(is_unfinished));
        to_the_left.map_or(Ok(()), |&earlier| {
            Err(Mistake {
                kind: "it takes the redexes out of order".into(),
                reason: format!(
                    "TAPL goes from left to right, and `{}`, further left, is not a value",
                    self.brief(earlier)
                ),
            })
        })
    }

    /// Why `term` has no next step, if it has none.
    pub(crate) fn why_ended(&self, term: NodeId) -> Option<String> {
        if !self.redexes(self.book, term, 1).is_empty() {
            return None;
        }
        let stuck = self.by_value(term).map(|(_, node)| (node, rules::rule_at(&self.scope.table, self.graph(), node)));
        Some(match stuck {
            Some((node, Some(Err(obstacle)))) => {
                format!("`{}` is stuck ({})", self.brief(node), obstacle.describe(&self.scope.table))
            }
            _ if !self.has_variable(term) => format!("`{}` is a value", self.brief(term)),
            _ => format!("`{}` has no redex", self.brief(term)),
        })
    }
}
