//! Checked programs: the class table, well-formedness and type assignment.

mod constructor;
mod elaborate;
pub(crate) mod ports;
mod printed;
pub(crate) mod step;
mod stuck;
pub(crate) mod table;
mod term;
pub(crate) mod typing;
pub(crate) mod wellformed;

use std::{fmt, sync::Arc};

use self::{elaborate::Elaborator, table::ClassTable};
use crate::syntax::{
    ast::{self, Arena},
    diagnostic::{Diagnostics, Message, Report},
    parser::{Parsed, Parser},
    predicate::{Pred, Store},
    source::{Source, SourceMap, Span},
};

pub use self::term::Term;
pub(crate) use self::{printed::Names, table::Variable};

/// What a term's numbers refer to.
#[derive(Clone)]
pub(crate) struct Scope {
    pub(crate) table: Arc<ClassTable>,
    pub(crate) sources: SourceMap,
    pub(crate) variables: Vec<Variable>,
    /// Each variable's predicate, and where it is written.
    pub(crate) predicates: Vec<(Pred, Span)>,
    pub(crate) store: Store,
}

/// The texts that make up a program, before they are checked.
#[derive(Debug, Clone, Default)]
pub struct Input {
    files: Vec<Arc<Source>>,
    redefinitions: Vec<Arc<Source>>,
    variables: Vec<Arc<Source>>,
    expressions: Vec<Arc<Source>>,
}

impl Input {
    /// An input with nothing in it.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a file of classes and main expressions. The order of files does not matter to their classes.
    pub fn file(mut self, source: Source) -> Self {
        self.files.push(Arc::new(source));
        self
    }

    /// Declares a free variable of the main expressions, as `x:C` or `x:C:PREDICATE`.
    pub fn variable(mut self, declaration: &str) -> Self {
        self.variables.push(Arc::new(Source::new("--var", declaration)));
        self
    }

    /// Adds a main expression, in any form that [`Program::term`] reads. If there is any, those of the files are left out.
    pub fn expression(mut self, text: &str) -> Self {
        self.expressions.push(Arc::new(Source::new("-e", text)));
        self
    }

    /// Whether `text` starts with a class, going by its first words.
    pub(crate) fn starts_with_class(text: &str) -> bool {
        let parser = Parser::new(text, 1);
        let [second, third] = parser.ahead();
        [parser.token, second, third].iter().any(|token| token.text == "class")
    }

    /// Adds a file whose classes replace any of the same name before it.
    pub(crate) fn redefine(mut self, source: Source) -> Self {
        self.redefinitions.push(Arc::new(source));
        self
    }

    /// Parses and checks everything, and reports all independent errors at once.
    pub fn check(&self) -> Result<Program, Diagnostics> {
        let (arena, mut sources, mut report) = (Arena::new(), SourceMap::default(), Report::default());
        let mut whole = ast::File::default();
        for (index, source) in self.files.iter().chain(&self.redefinitions).enumerate() {
            let file = Parser::new(source.text(), sources.add(source.clone())?).file(&arena, &mut report);
            if index >= self.files.len() {
                whole.classes.retain(|old| file.classes.iter().all(|new| new.name.text != old.name.text));
            }
            whole.classes.extend(file.classes);
            whole.mains.extend(file.mains);
            whole.incomplete |= file.incomplete;
        }
        if !self.expressions.is_empty() {
            whole.mains.clear();
        }
        for source in &self.expressions {
            let main = Parser::new(source.text(), sources.add(source.clone())?).printed().lone_expr(&arena);
            whole.mains.extend(main.map_err(|message| report.error(|| message)));
        }
        if whole.incomplete {
            // Every use of the lost class would be reported too.
            return Err(report.finish(&sources).unwrap_or_else(|errors| errors));
        }
        let table = Arc::new(check_classes(&whole.classes, &mut report));
        let mut scope =
            Scope { table, sources, variables: Vec::new(), predicates: Vec::new(), store: Store::default() };
        for source in &self.variables {
            let parser = Parser::new(source.text(), scope.sources.add(source.clone())?);
            if let Err(message) = declare_variable(&mut scope, parser, source, &mut report) {
                report.error(|| message);
            }
        }
        let scope = Arc::new(scope);
        let names = (!self.expressions.is_empty()).then(Names::new);
        let mains = whole.mains.iter().map(|main| elaborate(&scope, main, names.as_ref(), &mut report)).collect();
        Ok(Program { warnings: report.finish(&scope.sources)?, scope, mains })
    }
}

fn check_classes(classes: &[ast::Class], report: &mut Report) -> ClassTable {
    let wellformed::Declared { mut table, classes, methods } = wellformed::declare(classes, report);
    for (id, class) in classes {
        constructor::check(&table, id, class, report);
    }
    let mut searches = typing::Searches::default();
    for (index, declared) in methods.into_iter().enumerate() {
        let (method, Some(body)) = (&table.methods[index], &declared.body) else { continue };
        let body =
            Elaborator::new(&table, &method.variables, report).body(method, body, declared.result.span, &mut searches);
        table.methods[index].body = body;
    }
    table
}

fn declare_variable(scope: &mut Scope, mut parser: Parser, source: &Source, report: &mut Report) -> Parsed<()> {
    let end = parser.previous.start + source.text().len() as u32;
    let form = |message: Message| message.hint("declare a variable as `x:C`, or `x:C:PREDICATE`");
    let name = parser.variable_name("a variable name").map_err(form)?;
    parser.expect(":").map_err(form)?;
    let class = parser.class_name().map_err(form)?;
    let (mut predicate, mut span) = (Pred::TOP, Span::NOWHERE);
    if !parser.at_end() {
        parser.expect(":").map_err(form)?;
        span = Span { start: parser.token.span.start, end };
        predicate = parser.lone_predicate(&mut scope.store)?;
    }
    if scope.variables.iter().any(|variable| variable.name == name.text) {
        return Err(Message::error(name.span, format!("variable `{}` is declared twice", name.text)));
    }
    scope.variables.push(Variable { name: name.text.into(), class: wellformed::resolve(&scope.table, class, report) });
    scope.predicates.push((predicate, span));
    Ok(())
}

/// With `names`, the expression may be in a printed form.
fn elaborate(scope: &Arc<Scope>, expr: &ast::Expr, names: Option<&Names>, report: &mut Report) -> Term {
    let mut elaborator = Elaborator::new(&scope.table, &scope.variables, report);
    let graph = match names {
        Some(names) => printed::Reader::read(elaborator, names, expr),
        None => elaborator.expr(expr).0,
    };
    Term { scope: scope.clone(), graph: Arc::new(graph) }
}

/// A well-formed, well-typed program: its classes, free variables and main expressions.
#[derive(Clone)]
pub struct Program {
    pub(crate) scope: Arc<Scope>,
    mains: Vec<Term>,
    warnings: Diagnostics,
}

impl Program {
    /// Parses and checks a program that is one text. [`Input`] takes several, and free variables.
    pub fn parse(text: &str) -> Result<Program, Diagnostics> {
        Input::new().file(Source::new("program", text)).check()
    }

    /// The main expressions, in order.
    pub fn mains(&self) -> &[Term] {
        &self.mains
    }

    /// What is allowed but suspect: casts between unrelated classes.
    pub fn warnings(&self) -> &Diagnostics {
        &self.warnings
    }

    /// Parses and checks another expression, with this program's classes and variables.
    ///
    /// Besides plain FJ it reads the compact form, `Succ^3(Zero)`, and the shared form, `new Pair(#1{new A().m()}, #1)`.
    pub fn term(&self, text: &str) -> Result<Term, Diagnostics> {
        Ok(self.named_term("expression", text)?.0)
    }

    /// An expression that messages call `name`, and its warnings.
    pub(crate) fn named_term(&self, name: &str, text: &str) -> Result<(Term, Diagnostics), Diagnostics> {
        self.term_using(name, text, &Names::new())
    }

    pub(crate) fn term_using(&self, name: &str, text: &str, names: &Names) -> Result<(Term, Diagnostics), Diagnostics> {
        let source = Arc::new(Source::new(name, text));
        let (arena, mut scope, mut report) = (Arena::new(), Scope::clone(&self.scope), Report::default());
        let parser = Parser::new(source.text(), scope.sources.add(source.clone())?);
        let expr = parser.printed().lone_expr(&arena).map_err(|message| message.within(&scope.sources))?;
        let term = elaborate(&Arc::new(scope), &expr, Some(names), &mut report);
        let warnings = report.finish(&term.scope.sources)?;
        Ok((term, warnings))
    }
}

impl fmt::Debug for Program {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Program").field("mains", &self.mains).finish_non_exhaustive()
    }
}
