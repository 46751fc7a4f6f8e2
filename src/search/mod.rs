//! The search for derivations. Nothing here is trusted: what it finds goes to the checker.
//!
//! A predicate is split into *demands*: `null`, `<>`, or one entry. To meet a demand on `e.m(args)`, the search
//! evaluates `e` to learn which body runs, and meets the demand on that body. What the body demands of `this` and of
//! each parameter, joined, are the ψ and φs of `p-invk`. They are the least that any derivation could use, so a failure
//! is a proof that there is none. The only choices are among the entries of declared variables.

mod approximant;
mod build;
mod choice;
mod evaluate;
mod explain;
mod infer;
mod prove;
pub(crate) mod question;
pub(crate) mod typing;

use std::{borrow::Cow, rc::Rc};

use hashbrown::HashMap;

use self::{choice::Choices, evaluate::Evaluator};
use crate::{
    deep::deep,
    machine::{Limit, Limits, clock::Instant},
    predicate::{
        derivation::Inference,
        language::Languages,
        store::{Pred, Store},
    },
    program::{
        Scope,
        table::{ClassTable, Method, MethodId},
        typing::{Type, Typist},
    },
    syntax::{diagnostic::Message, source::Span},
    term::{
        graph::{Graph, NodeId},
        names::{ClassId, Variable},
    },
};

/// What the search's tables need for one term node or proof, and its recursion for one level, in bytes.
const ITEM_BYTES: u64 = 120;
const LEVEL_BYTES: u64 = 4_000;

#[derive(Clone)]
enum Fail {
    /// There is no derivation.
    No(Rc<Message>),
    /// A derivation would have to go through the cast that is written here.
    Cast(Span),
    Limit(Limit),
}

type Found<T> = Result<T, Fail>;

/// An expression that is searched: the main one, or a method's body for one class of receiver.
struct Unit<'a> {
    graph: Cow<'a, Graph>,
    variables: Vec<Variable>,
    types: Vec<Type>,
}

/// A unit with values for its variables.
struct Frame<'a> {
    unit: usize,
    /// Each node with those values substituted, as one of the evaluator's terms.
    terms: Vec<NodeId>,
    binding: Binding<'a>,
}

enum Binding<'a> {
    /// All that is known of each variable is its predicate.
    Declared(Vec<Pred>),
    /// The variables are the receiver and the arguments of this call.
    Call(Closure, &'a Method),
}

/// A node of a frame.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
struct Closure {
    frame: usize,
    node: NodeId,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
struct ProofId(usize);

/// A derivation without its environments, which are known only once a whole body has made its demands.
/// `p-var` here means that the variable's predicate will have to include this one.
struct Proof {
    rule: Inference,
    node: NodeId,
    class: ClassId,
    predicate: Pred,
    premises: Vec<Premise>,
}

#[derive(Clone, Copy)]
enum Premise {
    Proof(ProofId),
    Typing(NodeId, ClassId),
    /// For `p-newM`: the proof for the body, which is this unit.
    Body(usize, ProofId),
}

struct Search<'a> {
    scope: &'a Scope,
    table: &'a ClassTable,
    store: Store,
    /// The predicates of the scope's variables.
    declared: Vec<Pred>,
    /// `None` if the language conditions are dropped.
    languages: Option<Languages>,
    /// Whether a language condition has ever failed.
    met_language: bool,
    evaluator: Evaluator,
    units: Vec<Unit<'a>>,
    bodies: HashMap<(MethodId, ClassId), usize>,
    frames: Vec<Frame<'a>>,
    /// The frame of each call's body.
    calls: HashMap<Closure, usize>,
    proofs: Vec<Proof>,
    /// What came of each demand, unless a limit cut it short.
    demands: HashMap<(Closure, Pred), Found<ProofId>>,
    /// The same for method entries, by the class of the object.
    entries: HashMap<(ClassId, Pred), Found<Premise>>,
    choices: Choices,
    limits: &'a Limits,
    start: Instant,
    steps: u64,
    /// The step at which the present attempt must stop.
    cap: u64,
    depth: u64,
    items: u64,
}

impl<'a> Search<'a> {
    fn new(scope: &'a Scope, store: Store, declared: Vec<Pred>, languages: bool, limits: &'a Limits) -> Self {
        Self {
            scope,
            table: &scope.table,
            store,
            declared,
            languages: languages.then(Languages::default),
            met_language: false,
            evaluator: Evaluator::default(),
            units: Vec::new(),
            bodies: HashMap::new(),
            frames: Vec::new(),
            calls: HashMap::new(),
            proofs: Vec::new(),
            demands: HashMap::new(),
            entries: HashMap::new(),
            choices: Choices::default(),
            limits,
            start: Instant::now(),
            steps: 0,
            cap: limits.steps,
            depth: 0,
            items: 0,
        }
    }

    /// Allows as many steps again as at the start.
    fn renew(&mut self) {
        self.cap = self.steps.saturating_add(self.limits.steps);
    }

    /// Counts one step of the search.
    fn tick(&mut self) -> Found<()> {
        let items = self.items + self.store.entry_count + (self.evaluator.len() + self.proofs.len()) as u64;
        if self.steps >= self.cap {
            return Err(Fail::Limit(Limit::Steps));
        } else if items * ITEM_BYTES + self.depth * LEVEL_BYTES > self.limits.memory {
            return Err(Fail::Limit(Limit::Memory));
        } else if self.steps.is_multiple_of(256)
            && let Some(limit) = self.limits.expired(self.start)
        {
            return Err(Fail::Limit(limit));
        }
        self.steps += 1;
        if self.steps.is_multiple_of(1 << 14) {
            self.limits.report(self.steps, items * ITEM_BYTES);
        }
        Ok(())
    }

    /// One step, which may recurse.
    fn nested<T>(&mut self, work: impl FnOnce(&mut Self) -> Found<T>) -> Found<T> {
        self.tick()?;
        self.depth += 1;
        let found = deep(|| work(self));
        self.depth -= 1;
        found
    }

    /// Tries `work` with at most `steps` steps. `None` if those ran out, and there are more to be had.
    fn within<T>(&mut self, steps: u64, work: impl FnOnce(&mut Self) -> Found<T>) -> Option<Found<T>> {
        let cap = self.cap;
        self.cap = cap.min(self.steps.saturating_add(steps));
        let found = work(self);
        self.cap = cap;
        Some(found).filter(|found| !matches!(found, Err(Fail::Limit(Limit::Steps))) || self.steps >= cap)
    }

    fn add_unit(&mut self, graph: Cow<'a, Graph>, variables: Vec<Variable>) -> usize {
        self.items += graph.len() as u64 / 4;
        self.units.push(Unit { types: Typist::new(self.table, &variables).graph(&graph), graph, variables });
        self.units.len() - 1
    }

    fn body(&mut self, method: &'a Method, class: ClassId) -> usize {
        if let Some(&unit) = self.bodies.get(&(method.id, class)) {
            return unit;
        }
        let mut variables = method.variables.clone();
        variables[0].class = class;
        let unit = self.add_unit(Cow::Borrowed(&method.body), variables);
        *self.bodies.entry((method.id, class)).or_insert(unit)
    }

    /// The root of a new frame.
    fn add_frame(&mut self, unit: usize, values: &[NodeId], binding: Binding<'a>) -> Closure {
        let graph = &self.units[unit].graph;
        self.items += 1 + graph.len() as u64 / 32;
        self.frames.push(Frame { unit, terms: self.evaluator.substitute(graph, values), binding });
        Closure { frame: self.frames.len() - 1, node: graph.root() }
    }

    fn declare(&mut self, unit: usize, predicates: Vec<Pred>) -> Closure {
        let variables = self.units[unit].variables.iter().zip(&predicates);
        let values: Vec<_> =
            variables.map(|(variable, &predicate)| self.evaluator.variable(variable, predicate)).collect();
        self.add_frame(unit, &values, Binding::Declared(predicates))
    }

    /// An expression over the scope's variables.
    fn expression(&mut self, graph: Cow<'a, Graph>) -> Closure {
        let unit = self.add_unit(graph, self.scope.variables.clone());
        self.declare(unit, self.declared.clone())
    }

    fn unit(&self, closure: Closure) -> &Unit<'a> {
        &self.units[self.frames[closure.frame].unit]
    }

    fn term(&self, closure: Closure) -> NodeId {
        self.frames[closure.frame].terms[closure.node.index()]
    }

    fn span(&self, closure: Closure) -> Span {
        self.unit(closure).graph.span(closure.node)
    }

    fn operands(&self, closure: Closure) -> Vec<Closure> {
        self.unit(closure).graph.operands(closure.node).iter().map(|&node| Closure { node, ..closure }).collect()
    }

    /// The most specific class, whose language is the largest. Whatever has a head form and is not `null` has one.
    fn class(&self, closure: Closure) -> ClassId {
        self.unit(closure).types[closure.node.index()].choices().first().map_or(ClassId::OBJECT, |choice| choice.class)
    }
}
