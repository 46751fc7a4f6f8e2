//! Derivations of types and predicates: what they are, how they are checked, and how they are saved.

use std::sync::Arc;

use hashbrown::HashMap;

use super::{
    store::{Pred, Store},
    system::System,
};
use crate::{
    program::table::ClassTable,
    syntax::diagnostic::Diagnostics,
    term::{
        graph::{Graph, Head, NodeId},
        intern::Interner,
        names::{ClassId, Variable},
        phrase::{Part, Phrase, Sign, code, phrase},
        print::{Printer, Style},
    },
};

pub(crate) use super::checker::Fault;

macro_rules! inferences {
    ($($variant:ident $name:literal,)*) => {
        /// The rules of the paper's type and predicate figures, with the typing of Ω and of FJ's casts.
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
        pub(crate) enum Inference { $($variant),* }

        impl Inference {
            pub(crate) const ALL: &[Inference] = &[$(Inference::$variant),*];

            pub(crate) fn name(self) -> &'static str {
                match self { $(Inference::$variant => $name),* }
            }
        }
    };
}

inferences! {
    TNull "t-null", TOmega "t-omega", TVar "t-var", TFld "t-fld", TAss "t-ass", TInvk "t-invk", TNew "t-new", TSub "t-sub",
    TCast "t-cast",
    PNull "p-null", PVar "p-var", PNewO "p-newO", PNewF "p-newF", PNewM "p-newM", PFld "p-fld", PAss1 "p-ass1",
    PAss2 "p-ass2", PInvk "p-invk", PSubT "p-subT", PTop "p-top", PJoin "p-join", PSeq "p-seq",
}

impl Inference {
    pub(super) fn is_typing(self) -> bool {
        use Inference::*;
        matches!(self, TNull | TOmega | TVar | TFld | TAss | TInvk | TNew | TSub | TCast)
    }
}

/// `x:C`, or `x:C:φ`. The variable is an index into the derivation's names.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Statement {
    pub(crate) variable: u32,
    pub(crate) class: ClassId,
    pub(crate) predicate: Option<Pred>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct EnvId(pub(super) usize);

impl EnvId {
    pub(crate) fn index(self) -> usize {
        self.0
    }
}

/// `Π ⊢ e : C : φ`, or without a predicate `Γ ⊢ e : C`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Judgement {
    pub(crate) env: EnvId,
    pub(crate) expr: NodeId,
    pub(crate) class: ClassId,
    pub(crate) predicate: Option<Pred>,
}

pub(crate) struct Line {
    pub(crate) rule: Inference,
    pub(crate) conclusion: Judgement,
    /// Earlier lines.
    pub(crate) premises: Vec<usize>,
}

/// Lines that have not been checked. Equal expressions, predicates and environments are stored once, and a line can be
/// the premise of many, so a derivation whose tree is exponential can still be small.
pub(crate) struct Draft {
    pub(crate) table: Arc<ClassTable>,
    pub(crate) system: System,
    pub(crate) store: Store,
    pub(crate) exprs: Interner,
    /// The variables' names. Their classes are in the environments.
    names: Vec<Variable>,
    name_numbers: HashMap<String, u32>,
    pub(super) envs: Vec<Vec<Statement>>,
    env_numbers: HashMap<Vec<Statement>, EnvId>,
    pub(crate) lines: Vec<Line>,
    line_numbers: HashMap<Judgement, usize>,
}

impl Draft {
    pub(crate) fn new(table: Arc<ClassTable>, store: Store, system: System) -> Self {
        let (exprs, names, name_numbers, envs, env_numbers, lines, line_numbers) = Default::default();
        Self { table, system, store, exprs, names, name_numbers, envs, env_numbers, lines, line_numbers }
    }

    pub(crate) fn variable(&mut self, name: &str) -> u32 {
        *self.name_numbers.entry_ref(name).or_insert_with(|| {
            self.names.push(Variable { name: name.into(), class: ClassId::OBJECT });
            self.names.len() as u32 - 1
        })
    }

    pub(crate) fn name(&self, variable: u32) -> &str {
        &self.names[variable as usize].name
    }

    pub(crate) fn env(&mut self, statements: Vec<Statement>) -> EnvId {
        *self.env_numbers.entry(statements).or_insert_with_key(|statements| {
            self.envs.push(statements.clone());
            EnvId(self.envs.len() - 1)
        })
    }

    /// An environment for `variables`: with predicates if there are any, and otherwise of types alone.
    pub(crate) fn env_of(&mut self, variables: &[Variable], predicates: &[Pred]) -> EnvId {
        let statement = |(index, variable): (usize, &Variable)| Statement {
            variable: self.variable(&variable.name),
            class: variable.class,
            predicate: predicates.get(index).copied(),
        };
        let statements = variables.iter().enumerate().map(statement).collect();
        self.env(statements)
    }

    pub(crate) fn statements(&self, env: EnvId) -> &[Statement] {
        &self.envs[env.0]
    }

    /// The expression for each node of a graph over `variables`.
    pub(crate) fn exprs_of(&mut self, graph: &Graph, variables: &[Variable]) -> Vec<NodeId> {
        let names: Vec<_> = variables.iter().map(|variable| self.variable(&variable.name)).collect();
        let values: Vec<_> = names.into_iter().map(|name| self.exprs.node(Head::Var(name), &[])).collect();
        self.exprs.substituted(graph, |variable| Some(values[variable as usize]))
    }

    pub(crate) fn line_for(&self, conclusion: Judgement) -> Option<usize> {
        self.line_numbers.get(&conclusion).copied()
    }

    /// Adds a line, unless its conclusion has one already.
    pub(crate) fn conclude(&mut self, rule: Inference, conclusion: Judgement, premises: Vec<usize>) -> usize {
        *self.line_numbers.entry(conclusion).or_insert_with(|| {
            self.lines.push(Line { rule, conclusion, premises });
            self.lines.len() - 1
        })
    }

    pub(crate) fn printer(&self) -> Printer<'_> {
        Printer { graph: self.exprs.graph(), table: &*self.table, variables: &self.names }
    }

    pub(crate) fn judgement(&self, judgement: Judgement, style: Style, bytes: usize) -> Phrase<'_> {
        let predicate = |colon: Phrase<'static>, predicate: Option<Pred>| {
            predicate.map_or(phrase![], |predicate| phrase![colon, self.store.phrase(predicate, bytes)])
        };
        let class = |class| code(self.table.class_name(class));
        let statement = |it: &Statement| {
            let colon = Sign::TightColon;
            phrase![code(self.name(it.variable)), colon, class(it.class), predicate(colon.into(), it.predicate)]
        };
        let statements =
            self.statements(judgement.env).iter().map(statement).reduce(|list, it| list.then(", ").then(it));
        let env = statements.map_or(Sign::EmptySet.into(), |list| phrase![Sign::OpenSet, list, Sign::CloseSet]);
        let expr = Part::Term { printer: self.printer(), root: judgement.expr, style };
        phrase![env, " ", Sign::Turnstile, " ", expr, " : ", class(judgement.class)]
            .then(predicate(" : ".into(), judgement.predicate))
    }

    pub(crate) fn brief_judgement(&self, judgement: Judgement) -> String {
        self.judgement(judgement, Style::BRIEF, 120).plain()
    }

    /// The only way to a [`Derivation`]: every line goes through the checker.
    pub(crate) fn check(self, root: usize) -> Result<Derivation, Fault> {
        let Ok(derivation) = self.check_while(root, |_| Ok::<(), std::convert::Infallible>(()))?;
        Ok(derivation)
    }

    /// The same, but `go_on` hears the number of each line's premises, and may end the work with no derivation.
    pub(crate) fn check_while<Stop>(
        mut self,
        root: usize,
        go_on: impl FnMut(usize) -> Result<(), Stop>,
    ) -> Result<Result<Derivation, Stop>, Fault> {
        Ok(super::checker::check(&mut self, go_on)?.map(|()| Derivation { draft: Arc::new(self), root }))
    }
}

impl From<Fault> for Diagnostics {
    fn from(fault: Fault) -> Self {
        Diagnostics::plain(format!(
            "internal error: the checker rejects a derived step, `{}`: {}",
            fault.step, fault.cause
        ))
    }
}

/// A derivation of a type or a predicate. Every one has passed the checker. It prints as a tree.
///
/// It can be saved, and checked again against a program. [`Outline`](crate::Outline) has more ways to show it.
///
/// ```
/// # use pfj_machine::*;
/// let program = Program::parse("class W { W f  W turn() { this.turn() } }")?;
/// let saved = program.term("W(null).f")?.derive_class()?.to_json().unwrap();
/// assert_eq!(Derivation::from_json(&program, &saved).unwrap().conclusion(), "⊢ new W(null).f : W");
/// # Ok::<(), Diagnostics>(())
/// ```
#[derive(Clone)]
pub struct Derivation {
    pub(crate) draft: Arc<Draft>,
    pub(crate) root: usize,
}

impl Derivation {
    pub(crate) fn judgement(&self) -> Judgement {
        self.draft.lines[self.root].conclusion
    }

    /// What it proves, short enough to stand in a sentence.
    pub fn conclusion(&self) -> String {
        self.draft.brief_judgement(self.judgement())
    }

    /// The class in its conclusion.
    pub fn class(&self) -> &str {
        self.draft.table.class_name(self.judgement().class)
    }

    /// Whether it meets the language conditions.
    pub fn languages(&self) -> bool {
        self.draft.system.has_languages()
    }

    /// The system whose rules it follows.
    pub fn system(&self) -> System {
        self.draft.system
    }
}
