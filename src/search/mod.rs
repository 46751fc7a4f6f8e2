//! The search for derivations in the predicate system. Nothing here is trusted: what it finds goes to the checker.
//!
//! The search is goal-directed. It starts from the judgement to be proved, and applies the rules backwards. A *demand* is
//! a subgoal: a normal predicate (one other than `top`) that is wanted of an expression. For most expressions, the form
//! of the expression and the demand settle which rule applies, and `prove.rs` has a case for each form.
//!
//! A call `e.m(args)` is the hard case, and `member.rs` has it. The rule `p-invk` needs an entry `m: ψ :: (φs) -> ν` for
//! `e`, where ψ is what the method requires of `this` and the φs are what it requires of its arguments. The goal gives
//! only the result ν. Instead of guessing the rest, the search evaluates `e` to learn which body runs, and meets the
//! demand on that body. Meanwhile it grants every demand on `this` or a parameter. Those demands, joined for each
//! variable, are ψ and the φs, and they are then demanded of `e` and the arguments. They are the least that any
//! derivation could use, so if they fail there is no derivation. Such a no comes with a reason, but with nothing that
//! the checker can check.
//!
//! # An example
//!
//! `pfj-machine derive --example paper-field --goal null` demands `null` of the last line of this program.
//!
//! ```text
//! class C extends Object { C f  C m() { this.f } }
//! new C(null).m()
//! ```
//!
//! 1. The receiver is an object of class `C`, so the body that runs is `this.f`, and `null` is demanded of that.
//! 2. `this.f` has the predicate `null` if `this` has `<f: null>`. That demand is granted (lines 3 and 4 below).
//! 3. It is the only demand on `this`, so ψ is `<f: null>`, and the method's entry is known (line 2).
//! 4. Now ψ is demanded of the receiver `new C(null)`, which demands `null` of its argument (lines 5 and 6).
//!
//! ```text
//! 1  p-invk  ⊢ new C(null).m() : C : null
//! 2  ├ p-newM  ⊢ new C(null) : C : <m: <f: null> :: () -> null>   (+1 typing)
//! 3  │ └ p-fld  this:C:<f: null> ⊢ this.f : C : null
//! 4  │   └ p-var  this:C:<f: null> ⊢ this : C : <f: null>
//! 5  └ p-newF  ⊢ new C(null) : C : <f: null>
//! 6    └ p-null  ⊢ null : C : null
//! ```
//!
//! With `--goal '<>'`, the same steps end by demanding an object of `null`, so the answer is no. A body's environment is
//! known only after all its demands, so the search makes a [`Proof`] without environments, and `build.rs` fills them in.
//!
//! # Cost and choice
//!
//! The result of each demand is memoised. In a closed expression each node is asked once, for all that is wanted of it,
//! so the work follows that of a lazy run. A variable that is declared with a predicate may offer several entries for
//! one member. There each entry is demanded on its own, so that `choice.rs` can backtrack. The question is only
//! semi-decidable, so a search that reaches a limit answers "unknown".

mod approximant;
mod build;
mod choice;
mod evaluate;
mod explain;
mod infer;
mod labels;
mod member;
mod prove;
pub(crate) mod question;
mod salvage;
pub(crate) mod typing;

use std::{borrow::Cow, rc::Rc, time::Duration};

use hashbrown::HashMap;

use self::{choice::Choices, evaluate::Evaluator, labels::Revealed};
use crate::{
    deep::deep,
    machine::{Limit, Limits, clock::Instant},
    predicate::{
        derivation::Inference,
        language::Languages,
        store::{Pred, Store},
        system::System,
    },
    program::{
        Scope, Term,
        table::{ClassTable, Method, MethodId},
        typing::{Type, Typist},
    },
    syntax::{diagnostic::Message, source::Span},
    term::{
        graph::{Graph, Head, NodeId},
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

impl Fail {
    /// Whether inference gives up altogether, and does not just leave a field out.
    fn ends_inference(&self) -> bool {
        matches!(self, Fail::Cast(_) | Fail::Limit(Limit::Interrupt))
    }
}

type Found<T> = Result<T, Fail>;

/// An expression that is searched, with the type of each node: the main one, or a method's body for one class of receiver.
struct TypedExpr<'a> {
    graph: Cow<'a, Graph>,
    variables: Vec<Variable>,
    types: Vec<Type>,
}

/// An expression with values for its variables.
struct Frame<'a> {
    expr: usize,
    /// Each node with those values substituted, as one of the evaluator's terms.
    terms: Vec<NodeId>,
    binding: Binding<'a>,
}

enum Binding<'a> {
    /// No declared variable is in reach. Any demand on a variable is granted, and left for the call to meet.
    Closed,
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
    /// For `p-newM`: the proof for the body, with the index of that body in [`Search::exprs`].
    Body(usize, ProofId),
}

struct Search<'a> {
    main: &'a Term,
    scope: &'a Scope,
    table: &'a ClassTable,
    store: Store,
    /// The store as it was given.
    first_store: Store,
    /// The predicates of the scope's variables.
    declared: Vec<Pred>,
    languages: Languages,
    revealed: Revealed,
    /// Whether a language condition has ever failed.
    met_language: bool,
    evaluator: Evaluator,
    exprs: Vec<TypedExpr<'a>>,
    bodies: HashMap<(MethodId, ClassId), usize>,
    frames: Vec<Frame<'a>>,
    /// The frame of each call's body, by the redex and, unless it is closed, by the call.
    calls: HashMap<(NodeId, Option<Closure>), usize>,
    proofs: Vec<Proof>,
    /// What came of each demand, unless a limit cut it short.
    demands: HashMap<(Closure, Pred), Found<ProofId>>,
    /// The same for method entries, by the class of the object.
    entries: HashMap<(ClassId, Pred), Found<Premise>>,
    choices: Choices,
    limits: Limits,
    start: Instant,
    steps: u64,
    /// How often the limits have been looked at. Some work counts as several steps.
    ticks: u64,
    /// The step at which the present attempt must stop.
    cap: u64,
    depth: u64,
    items: u64,
}

impl<'a> Search<'a> {
    fn new(main: &'a Term, store: Store, declared: Vec<Pred>, system: System, limits: &Limits) -> Self {
        let mut search = Self {
            main,
            scope: &main.scope,
            table: main.table(),
            first_store: store.clone(),
            store,
            declared,
            languages: Languages::new(system),
            revealed: Revealed::new(),
            met_language: false,
            evaluator: Evaluator::default(),
            exprs: Vec::new(),
            bodies: HashMap::new(),
            frames: Vec::new(),
            calls: HashMap::new(),
            proofs: Vec::new(),
            demands: HashMap::new(),
            entries: HashMap::new(),
            choices: Choices::default(),
            limits: limits.clone(),
            start: Instant::now(),
            steps: 0,
            ticks: 0,
            cap: limits.steps,
            depth: 0,
            items: 0,
        };
        search.expression(Cow::Borrowed(&main.graph));
        search
    }

    /// The main expression.
    fn root(&self) -> Closure {
        Closure { frame: 0, node: self.main.graph.root() }
    }

    /// Frees all that has been found, and keeps only the count of what it took.
    fn restart(&mut self) {
        let fresh =
            Self::new(self.main, self.first_store.clone(), self.declared.clone(), self.languages.system, &self.limits);
        *self = Self { start: self.start, steps: self.steps + fresh.items, met_language: self.met_language, ..fresh };
    }

    /// Leaves half of the time that is left for later, and gives the limit to go back to.
    fn halve_time(&mut self) -> Option<Duration> {
        let halved = self.limits.time.map(|time| time - time.saturating_sub(self.start.elapsed()) / 2);
        std::mem::replace(&mut self.limits.time, halved)
    }

    /// Leaves time for what comes after `work`.
    fn in_half_the_time<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let time = self.halve_time();
        let done = work(self);
        self.limits.time = time;
        done
    }

    /// Allows as many steps again as at the start.
    fn renew(&mut self) {
        self.cap = self.steps.saturating_add(self.limits.steps);
    }

    fn steps_left(&self) -> u64 {
        self.cap.saturating_sub(self.steps)
    }

    /// Counts one step of the search.
    fn tick(&mut self) -> Found<()> {
        let bytes = (self.items + (self.evaluator.len() + self.proofs.len()) as u64) * ITEM_BYTES + self.store.bytes;
        if self.steps >= self.cap {
            return Err(Fail::Limit(Limit::Steps));
        } else if bytes + self.depth * LEVEL_BYTES > self.limits.memory {
            return Err(Fail::Limit(Limit::Memory));
        } else if let Some(limit) = self.limits.expired(self.start) {
            // One step may substitute into a body of any size, so the clock is read at each.
            return Err(Fail::Limit(limit));
        }
        (self.steps, self.ticks) = (self.steps + 1, self.ticks + 1);
        if self.ticks.is_multiple_of(1 << 14) {
            self.limits.report(self.steps, bytes);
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

    fn add_expr(&mut self, graph: Cow<'a, Graph>, variables: Vec<Variable>) -> usize {
        self.items += graph.len() as u64 / 4;
        self.exprs.push(TypedExpr { types: Typist::new(self.table, &variables).graph(&graph), graph, variables });
        self.exprs.len() - 1
    }

    fn body(&mut self, method: &'a Method, class: ClassId) -> usize {
        if let Some(&expr) = self.bodies.get(&(method.id, class)) {
            return expr;
        }
        let mut variables = method.variables.clone();
        variables[0].class = class;
        let expr = self.add_expr(Cow::Borrowed(&method.body), variables);
        *self.bodies.entry((method.id, class)).or_insert(expr)
    }

    /// The root of a new frame.
    fn add_frame(&mut self, expr: usize, values: &[NodeId], binding: Binding<'a>) -> Closure {
        let graph = &self.exprs[expr].graph;
        self.items += 1 + graph.len() as u64 / 32;
        self.frames.push(Frame { expr, terms: self.evaluator.substitute(graph, values), binding });
        Closure { frame: self.frames.len() - 1, node: graph.root() }
    }

    fn declare(&mut self, expr: usize, predicates: Vec<Pred>) -> Closure {
        let variables = self.exprs[expr].variables.iter().zip(&predicates);
        let values: Vec<_> =
            variables.map(|(variable, &predicate)| self.evaluator.variable(variable, predicate)).collect();
        let graph = &self.exprs[expr].graph;
        let is_open = graph.nodes().any(|node| matches!(graph.head(node), Head::Var(_)));
        self.add_frame(expr, &values, if is_open { Binding::Declared(predicates) } else { Binding::Closed })
    }

    /// An expression over the scope's variables.
    fn expression(&mut self, graph: Cow<'a, Graph>) -> Closure {
        let expr = self.add_expr(graph, self.scope.variables.clone());
        self.declare(expr, self.declared.clone())
    }

    fn is_closed(&self, closure: Closure) -> bool {
        matches!(self.frames[closure.frame].binding, Binding::Closed)
    }

    fn expr(&self, closure: Closure) -> &TypedExpr<'a> {
        &self.exprs[self.frames[closure.frame].expr]
    }

    fn term(&self, closure: Closure) -> NodeId {
        self.frames[closure.frame].terms[closure.node.index()]
    }

    fn span(&self, closure: Closure) -> Span {
        self.expr(closure).graph.span(closure.node)
    }

    fn operands(&self, closure: Closure) -> Vec<Closure> {
        self.expr(closure).graph.operands(closure.node).iter().map(|&node| Closure { node, ..closure }).collect()
    }

    /// The most specific class, whose language is the largest. Whatever has a head form and is not `null` has one.
    fn class(&self, closure: Closure) -> ClassId {
        self.expr(closure).types[closure.node.index()].choices().first().map_or(ClassId::OBJECT, |choice| choice.class)
    }
}
