//! Checked programs: the class table, well-formedness and type assignment.

pub(crate) mod constructor;
pub(crate) mod dialect;
mod elaborate;
mod exact;
pub(crate) mod node;
pub(crate) mod ports;
mod printed;
pub(crate) mod table;
mod term;
pub(crate) mod typing;
pub(crate) mod unfinished;
pub(crate) mod wellformed;

use std::{fmt, sync::Arc};

use hashbrown::HashMap;

use self::{
    dialect::{Dialect, Typing},
    elaborate::Elaborator,
    table::ClassTable,
};
use crate::{
    syntax::{
        ast::{self, Arena},
        diagnostic::{Diagnostics, Message, Report},
        parser::{Parsed, Parser},
        predicate::Written,
        source::{Source, SourceMap, Span},
    },
    term::{
        assignment::Assignment,
        book::Book,
        names::{ClassId, Variable},
        print::MAX_WRITTEN,
    },
    words::grouped,
};

pub(crate) use self::printed::Names;
pub use self::term::Term;

/// What a term's numbers refer to.
#[derive(Clone)]
pub(crate) struct Scope {
    pub(crate) table: Arc<ClassTable>,
    pub(crate) sources: SourceMap,
    /// So many of the sources, the first ones, are files of classes and main expressions.
    pub(crate) file_count: usize,
    pub(crate) variables: Vec<Variable>,
    /// Each variable's predicate.
    pub(crate) predicates: Vec<Written>,
    /// Where typing is skipped: the whole of each expression, by the place of its name.
    pub(crate) extents: Arc<HashMap<Span, Span>>,
}

impl Scope {
    pub(crate) fn class_named(&self, text: &str) -> Result<ClassId, Diagnostics> {
        self.table.class_named(text).ok_or_else(|| {
            wellformed::unknown_class(ast::Ident { text, span: Span::NOWHERE }, self.table.class_names()).into()
        })
    }
}

/// The texts that make up a program, before they are checked.
///
/// For one text with no free variables, [`Program::parse`] is shorter.
///
/// ```
/// # use pfj_machine::*;
/// let input = Input::new().file(Source::new("b.fj", "class B extends A { }")).file(Source::new("a.fj", "class A { A f }"));
/// assert_eq!(input.variable("x:B").expression("x.f").check()?.mains()[0].classes(), ["A"]);
/// # Ok::<(), Diagnostics>(())
/// ```
#[derive(Debug, Clone, Default)]
pub struct Input {
    files: Vec<Arc<Source>>,
    redefinitions: Vec<Arc<Source>>,
    variables: Vec<Arc<Source>>,
    expressions: Vec<Arc<Source>>,
    pub(crate) dialect: Dialect,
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
    pub fn variable(self, declaration: &str) -> Self {
        self.declaration(Source::new("--var", declaration))
    }

    /// Adds a main expression, in any form that [`Program::term`] reads. If there is any, those of the files are left out.
    pub fn expression(self, text: &str) -> Self {
        self.main(Source::new("-e", text))
    }

    /// Holds the program to a textbook, or with `None` to pFJ, as at first.
    ///
    /// Under a book, `null`, Ω and assignment are errors, terms are shown as trees, and steps and messages name the book's
    /// rules. Reduce its terms only by one of the book's [strategies](Book::strategies).
    pub fn book(mut self, book: impl Into<Option<Book>>) -> Self {
        self.dialect.book = book.into();
        if self.dialect.book.is_some() {
            self.dialect.assignment = Assignment::Copy;
        }
        self
    }

    /// Says what an assignment does. The books have none, so in place takes the place of a [book](Input::book), and the other
    /// way round.
    ///
    /// In place, the order of evaluation would decide the answer. So every run is [`Strategy::Strict`](crate::Strategy::Strict),
    /// whatever its options say, and a term has at most one [redex](Term::redexes). A term may be [cyclic](Term::is_cyclic), and
    /// only a finished one has an approximant other than Ω. Predicates, analyses and slices are about the paper's assignment:
    /// each says what it does in place.
    pub fn assignment(mut self, assignment: Assignment) -> Self {
        self.dialect.assignment = assignment;
        self.dialect.book = self.dialect.book.filter(|_| assignment == Assignment::Copy);
        self
    }

    /// Also refuses all that the books' grammar lacks, such as a class with no constructor, or a modifier.
    pub fn exact(mut self, is_exact: bool) -> Self {
        self.dialect.is_exact = is_exact;
        self
    }

    /// [`Input::expression`], for a text that messages call by its own name.
    pub(crate) fn main(mut self, source: Source) -> Self {
        self.expressions.push(Arc::new(source));
        self
    }

    /// [`Input::variable`], for a text that messages call by its own name.
    pub(crate) fn declaration(mut self, source: Source) -> Self {
        self.variables.push(Arc::new(source));
        self
    }

    /// Declares a variable in the place of any of that name.
    pub(crate) fn redeclare(mut self, declaration: &str) -> Self {
        let name = |declaration: &str| declaration.split(':').next().map(|name| name.trim().to_string());
        self.variables.retain(|other| name(other.text()) != name(declaration));
        self.variable(declaration)
    }

    /// The declarations of free variables, as they were given.
    pub(crate) fn declarations(&self) -> impl Iterator<Item = &str> {
        self.variables.iter().map(|source| source.text())
    }

    pub(crate) fn without_files(self) -> Self {
        Self { files: Vec::new(), ..self }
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
            let parser = Parser::new(source.text(), sources.add(source.clone())?);
            let main = if self.dialect.is_exact { parser } else { parser.printed() }.lone_expr(&arena);
            whole.mains.extend(main.map_err(|message| report.error(|| message)));
        }
        if whole.incomplete {
            // Every use of the lost class would be reported too.
            return Err(report.finish(&sources).unwrap_or_else(|errors| errors));
        }
        let table = Arc::new(check_classes(&whole.classes, self.dialect, &sources, &mut report));
        let file_count = self.files.len() + self.redefinitions.len();
        let extents = Arc::new(if self.dialect.typing == Typing::Skipped { extents(&whole) } else { HashMap::new() });
        let mut scope = Scope { table, sources, file_count, variables: Vec::new(), predicates: Vec::new(), extents };
        for source in &self.variables {
            let parser = Parser::new(source.text(), scope.sources.add(source.clone())?);
            if let Err(message) = declare_variable(&mut scope, parser, &mut report) {
                report.error(|| message);
            }
        }
        let scope = Arc::new(scope);
        let names = (!self.expressions.is_empty() && !self.dialect.is_exact).then(Names::new);
        let mains = whole.mains.iter().map(|main| elaborate(&scope, main, names.as_ref(), &mut report)).collect();
        Ok(Program { warnings: report.finish(&scope.sources)?, scope, mains })
    }
}

fn check_classes(classes: &[ast::Class], dialect: Dialect, sources: &SourceMap, report: &mut Report) -> ClassTable {
    let wellformed::Declared { mut table, classes, methods } = wellformed::declare(classes, dialect, report);
    for &(id, class) in &classes {
        constructor::check(&mut table, id, class, report);
    }
    if dialect.is_exact {
        exact::check(&table, &classes, sources, report);
    }
    if dialect.typing == Typing::Skipped {
        sources.iter().for_each(|source| table.intern_accessed(source.text()));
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

fn extents(file: &ast::File) -> HashMap<Span, Span> {
    let (mut extents, methods) = (HashMap::new(), file.classes.iter().flat_map(|class| &class.methods));
    for root in methods.filter_map(|method| method.body.as_ref()).chain(&file.mains) {
        root.fold(|expr, _| _ = extents.insert(expr.name.span, expr.span));
    }
    extents
}

fn declare_variable(scope: &mut Scope, mut parser: Parser, report: &mut Report) -> Parsed<()> {
    let form = |message: Message| message.hint("declare a variable as `x:C`, or `x:C:PREDICATE`");
    let name = parser.variable_name("a variable name").map_err(form)?;
    parser.expect(":").map_err(form)?;
    let class = parser.class_name().map_err(form)?;
    let mut predicate = Written::default();
    if !parser.at_end() {
        parser.expect(":").map_err(form)?;
        predicate = parser.lone_predicate()?;
    }
    if scope.variables.iter().any(|variable| variable.name == name.text) {
        return Err(Message::error(name.span, format!("variable `{}` is declared twice", name.text)));
    }
    scope.variables.push(Variable { name: name.text.into(), class: wellformed::resolve(&scope.table, class, report) });
    scope.predicates.push(predicate);
    Ok(())
}

/// With `names`, the expression may be in a printed form.
pub(crate) fn elaborate(scope: &Arc<Scope>, expr: &ast::Expr, names: Option<&Names>, report: &mut Report) -> Term {
    let mut graph = match names {
        Some(names) => printed::Reader::read(Elaborator::new(&scope.table, &scope.variables, report), names, expr),
        None => Elaborator::new(&scope.table, &scope.variables, report).expr(expr).0,
    };
    // A book's term is a tree, so a label or a name stands for a copy at each use.
    if scope.table.dialect.book.is_some() && graph.tree_size() > graph.len() as u64 {
        match graph.tree_size() {
            ..=MAX_WRITTEN => graph = graph.unshared(usize::MAX).0,
            _ => report.error(|| {
                Message::error(expr.span, format!("as a tree, this passes the limit of {} nodes", grouped(MAX_WRITTEN)))
            }),
        }
    }
    Term { scope: scope.clone(), graph: Arc::new(graph) }
}

/// A well-formed, well-typed program: its classes, free variables and main expressions.
///
/// It never changes, and cloning it is cheap. Every [`Term`] keeps its program alive.
///
/// ```
/// # use pfj_machine::*;
/// let program = Program::parse("class A { A f } new A(null); new A(null).f")?;
/// assert_eq!((program.mains().len(), Vec::from_iter(program.classes())), (2, vec!["Object", "A"]));
/// # Ok::<(), Diagnostics>(())
/// ```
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

    /// The textbook that it is held to, if any.
    pub fn book(&self) -> Option<Book> {
        self.scope.table.dialect.book
    }

    /// What its assignments do.
    pub fn assignment(&self) -> Assignment {
        self.scope.table.dialect.assignment
    }

    /// What is allowed but suspect: casts between unrelated classes.
    pub fn warnings(&self) -> &Diagnostics {
        &self.warnings
    }

    /// Parses and checks another expression, with this program's classes and variables.
    ///
    /// Besides plain FJ it reads the compact form, `Succ^3(Zero)`, and the shared form, `new Pair(#1{new A().m()}, #1)`.
    pub fn term(&self, text: &str) -> Result<Term, Diagnostics> {
        Ok(self.with_main(Source::new("expression", text))?.mains.remove(0))
    }

    /// This program with another main expression, which is read as [`Program::term`] does, and with only its warnings.
    pub fn with_main(&self, expression: Source) -> Result<Program, Diagnostics> {
        self.with_main_using(expression, &Names::new())
    }

    pub(crate) fn with_main_using(&self, expression: Source, names: &Names) -> Result<Program, Diagnostics> {
        let (source, arena, mut scope, mut report) =
            (Arc::new(expression), Arena::new(), Scope::clone(&self.scope), Report::default());
        let parser = Parser::new(source.text(), scope.sources.add(source.clone())?);
        let expr = parser.printed().lone_expr(&arena).map_err(|message| message.within(&scope.sources))?;
        let scope = Arc::new(scope);
        let mains = vec![elaborate(&scope, &expr, Some(names), &mut report)];
        Ok(Program { warnings: report.finish(&scope.sources)?, scope, mains })
    }

    /// The same classes and variables, for reading `text` with no typing. It has no main expression.
    pub(crate) fn untyped_for(&self, book: Book, text: &str) -> Program {
        let mut table = ClassTable::clone(&self.scope.table);
        table.dialect = Dialect { book: Some(book), typing: Typing::Skipped, ..Dialect::default() };
        table.intern_accessed(text);
        let scope = Arc::new(Scope { table: Arc::new(table), ..Scope::clone(&self.scope) });
        Program { scope, mains: Vec::new(), warnings: Diagnostics::default() }
    }

    /// The names of its classes, from `Object` on.
    pub fn classes(&self) -> impl Iterator<Item = &str> {
        self.scope.table.class_names()
    }

    /// The names of its fields and methods, each once.
    pub fn members(&self) -> impl Iterator<Item = &str> {
        self.scope.table.member_names().map(|(_, text)| text)
    }

    /// The names of its free variables.
    pub fn variables(&self) -> impl Iterator<Item = &str> {
        self.scope.variables.iter().map(|variable| variable.name.as_str())
    }
}

impl Term {
    /// The same tree, read from a new source that has it in plain FJ. `None` if that would be too large.
    pub(crate) fn written_out(&self) -> Option<Term> {
        let (source, arena, mut scope) =
            (Arc::new(Source::new("main, written out", &self.written()?)), Arena::new(), Scope::clone(&self.scope));
        let expr = Parser::new(source.text(), scope.sources.add(source.clone()).ok()?).lone_expr(&arena).ok()?;
        Some(elaborate(&Arc::new(scope), &expr, None, &mut Report::default()))
    }
}

impl fmt::Debug for Program {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Program").field("mains", &self.mains).finish_non_exhaustive()
    }
}
