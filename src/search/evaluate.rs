//! Evaluation by name to head form, on hash-consed terms.
//!
//! Equal terms are one node, so each is evaluated once, and a term that is needed while it is being evaluated is a
//! proof of divergence. Arguments are not updated in place here, so the machine sees cycles that this does not. It is asked
//! about any evaluation that goes on for long.

use hashbrown::HashMap;

use super::{Fail, Found, Search};
use crate::{
    approx::{self, Divergence},
    machine::Limit,
    predicate::store::Pred,
    program::table::Method,
    rules::{self, Reducibility, Store},
    syntax::source::Span,
    term::{
        graph::{Graph, Head, NodeId},
        intern::Interner,
        names::{Name, Variable},
    },
};

/// After how many steps of one evaluation the machine is first asked, and how many of its own steps it gets for each.
const FIRST_PROBE: u64 = 1_000;
const PROBE_STEPS: u64 = 50;

/// What to make of `(x.f = v).f`, where `x` is a variable.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Reading {
    /// It is a head normal form.
    Reduction,
    /// It has the predicates of `v`, by `p-ass1`.
    Predicates,
}

#[derive(Default)]
pub(super) struct Evaluator {
    pub(super) terms: Interner,
    /// Where each term was last written.
    spans: Vec<Span>,
    pub(super) variables: Vec<Variable>,
    /// The predicate of each variable.
    pub(super) predicates: Vec<Pred>,
    numbers: HashMap<(String, u32, Pred), u32>,
    /// `None` while the term is being evaluated.
    forms: HashMap<(NodeId, Reading), Option<Found<NodeId>>>,
    /// What each term had become when a limit stopped its evaluation.
    reducts: HashMap<(NodeId, Reading), NodeId>,
}

impl Evaluator {
    pub(super) fn len(&self) -> usize {
        self.graph().len()
    }

    pub(super) fn graph(&self) -> &Graph {
        self.terms.graph()
    }

    pub(super) fn span(&self, term: NodeId) -> Span {
        self.spans.get(term.index()).copied().unwrap_or(Span::NOWHERE)
    }

    pub(super) fn variable(&mut self, variable: &Variable, predicate: Pred) -> NodeId {
        let number = *self.numbers.entry((variable.name.clone(), variable.class.0, predicate)).or_insert_with(|| {
            self.variables.push(variable.clone());
            self.predicates.push(predicate);
            self.variables.len() as u32 - 1
        });
        self.terms.node(Head::Var(number), &[])
    }

    /// The term for each node of `graph`.
    pub(super) fn substitute(&mut self, graph: &Graph, values: &[NodeId]) -> Vec<NodeId> {
        let mut terms = Vec::with_capacity(graph.len());
        rules::substitute(&mut self.terms, graph, values, &mut terms);
        self.spans.resize(self.len(), Span::NOWHERE);
        for node in graph.nodes().rev().filter(|&node| !matches!(graph.head(node), Head::Var(_))) {
            self.spans[terms[node.index()].index()] = graph.span(node);
        }
        terms
    }
}

impl Store for Evaluator {
    type Node = NodeId;

    fn operand(&mut self, term: NodeId, index: usize) -> NodeId {
        self.terms.operand(term, index)
    }

    fn build(&mut self, head: Head, place: Span, operands: &[NodeId]) -> NodeId {
        self.terms.build(head, place, operands)
    }

    fn with_operand(&mut self, term: NodeId, index: usize, operand: NodeId) -> NodeId {
        self.terms.with_operand(term, index, operand)
    }

    fn body(&mut self, method: &Method, values: &[NodeId]) -> NodeId {
        self.substitute(&method.body, values)[method.body.root().index()]
    }
}

enum Task {
    /// The term's receiver is being evaluated.
    Apply(NodeId),
    /// The term has the head form of what is being evaluated.
    Finish(NodeId),
}

/// Where a field's value comes from.
pub(super) enum Source {
    Term(NodeId),
    /// Only the entries of this head form, which has a variable at its head, can say.
    Entries(NodeId),
}

impl Search<'_> {
    /// The head normal form of `term`. Whatever has none has no normal predicate.
    pub(super) fn head_form(&mut self, term: NodeId, reading: Reading) -> Found<NodeId> {
        let (mut tasks, start) = (Vec::new(), self.steps);
        let mut found = self.run(term, reading, &mut tasks);
        let is_long = self.steps - start >= FIRST_PROBE.min(self.limits.steps / 8);
        if is_long && matches!(found, Err(Fail::Limit(Limit::Steps))) {
            found = self.probe(term, self.steps - start).and(found);
        }
        let mut latest = None;
        for task in tasks.into_iter().rev() {
            let (Task::Apply(term) | Task::Finish(term)) = task;
            if !matches!(found, Err(Fail::Limit(_))) {
                self.evaluator.forms.insert((term, reading), Some(found.clone()));
                continue;
            }
            self.evaluator.forms.remove(&(term, reading));
            match (task, latest) {
                (Task::Finish(_), Some(reduct)) => _ = self.evaluator.reducts.insert((term, reading), reduct),
                _ => latest = Some(term),
            }
        }
        found
    }

    /// Fails if the machine proves that `term` has no head normal form, in about the time of `steps` steps here.
    fn probe(&self, term: NodeId, steps: u64) -> Found<()> {
        let (terms, steps) = (self.evaluator.graph(), steps.max(FIRST_PROBE).saturating_mul(PROBE_STEPS));
        let (graph, _) =
            Graph::unfold(term, (steps / PROBE_STEPS * 4) as usize + self.main.graph.bulk(), |node, operands| {
                operands.extend(terms.operands(node));
                (terms.head(node), Span::NOWHERE)
            });
        let limits = self.limits.remaining(self.start).steps(steps);
        match graph.is_whole().then(|| approx::divergence(&self.main.with(graph), &limits)).flatten() {
            Some(Divergence::Omega) => Err(self.needs_omega(term)),
            Some(Divergence::Redex(redex)) => Err(self.needs_divergent(term, &redex.graph)),
            None => Ok(()),
        }
    }

    fn run(&mut self, mut term: NodeId, reading: Reading, tasks: &mut Vec<Task>) -> Found<NodeId> {
        let (whole, start, mut patience) = (term, self.steps, FIRST_PROBE);
        'down: loop {
            if self.steps - start >= patience {
                self.probe(whole, patience)?;
                patience = patience.saturating_mul(8);
            }
            let graph = self.evaluator.graph();
            let mut value = match (graph.receiver(term), self.evaluator.forms.get(&(term, reading))) {
                (None, _) if graph.head(term) == Head::Omega => return Err(self.needs_omega(term)),
                (None, _) => term,
                (_, Some(Some(known))) => known.clone()?,
                (_, Some(None)) => return Err(self.diverges(term)),
                (Some(receiver), None) => {
                    self.evaluator.forms.insert((term, reading), None);
                    tasks.push(match self.evaluator.reducts.get(&(term, reading)) {
                        Some(&reduct) => Task::Finish(std::mem::replace(&mut term, reduct)),
                        None => Task::Apply(std::mem::replace(&mut term, receiver)),
                    });
                    continue;
                }
            };
            while let Some(task) = tasks.last_mut() {
                if let Task::Apply(access) = *task {
                    *task = Task::Finish(access);
                    if let Some(reduct) = self.apply(access, value, reading)? {
                        term = reduct;
                        continue 'down;
                    }
                    value = self.evaluator.with_operand(access, 0, value);
                } else if let Some(Task::Finish(done)) = tasks.pop() {
                    self.evaluator.forms.insert((done, reading), Some(Ok(value)));
                }
            }
            return Ok(value);
        }
    }

    /// What `access` becomes with `receiver`, a head form, or `None` if it stays as it is.
    fn apply(&mut self, access: NodeId, receiver: NodeId, reading: Reading) -> Found<Option<NodeId>> {
        self.tick()?;
        let (table, graph) = (self.table, self.evaluator.graph());
        let head = graph.head(access);
        if let Head::Cast(_) = head {
            return Err(Fail::Cast(self.evaluator.span(access)));
        }
        Ok(match Reducibility::of(table, head, graph.head(receiver)) {
            Reducibility::Stuck => return Err(self.null_dereference(access)),
            Reducibility::Redex(redex) => {
                let operands = [&[receiver], &graph.operands(access)[1..]].concat();
                Some(rules::contract(table, &mut self.evaluator, redex, &operands))
            }
            Reducibility::Inert => {
                if let (Head::Field(name), Reading::Predicates) = (head, reading)
                    && let Source::Term(field) = self.source(receiver, name)
                {
                    Some(field)
                } else {
                    None
                }
            }
        })
    }

    /// The source of field `name` of a head form.
    pub(super) fn source(&self, mut value: NodeId, name: Name) -> Source {
        let graph = self.evaluator.graph();
        loop {
            let operands = graph.operands(value);
            match graph.head(value) {
                Head::Assign(assigned) if assigned == name => return Source::Term(operands[1]),
                Head::Assign(_) => value = operands[0],
                Head::New(class) => {
                    let field = self.table.field(class, name);
                    return field.map_or(Source::Entries(value), |field| Source::Term(operands[field.slot]));
                }
                Head::Var(_) | Head::Null | Head::Omega | Head::Elided => return Source::Entries(value),
                Head::Field(_) | Head::Invoke(_) | Head::Cast(_) => return Source::Entries(value),
            }
        }
    }
}
