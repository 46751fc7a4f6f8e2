//! What to say about the place under the pointer.

use std::time::Duration;

use super::{
    Caret, Location, Project,
    index::{OBJECT, Symbol},
    outline::{MemberKind, range_of},
};
use crate::{
    analysis::methods::{self, Wanted},
    approx::Verdict,
    machine::{Limits, Machine, Status, Strategy},
    syntax::{diagnostic::listed, lexer},
    term::print::Style,
    words::counted,
};

/// The server does one thing at a time, so whatever could go on for ever is given only a moment.
const MAX_STEPS: u64 = 1_000_000;
const MAX_MEMORY: u64 = 64 << 20;
const MAX_TIME: Duration = Duration::from_millis(200);
/// For a proof that is not structural, or a loop. `analyse` searches for longer.
const SEARCH_TIME: Duration = Duration::from_millis(20);
/// How many nodes of a result are read, and how many are written.
const READ_NODES: usize = 20_000;
const WRITTEN_NODES: usize = 60;

pub(crate) struct Hover {
    pub(crate) at: Location,
    /// The declaration of the name there, if it is one.
    pub(crate) declaration: Option<String>,
    /// Sentences, in which what belongs to the program stands between backticks.
    pub(crate) notes: Vec<String>,
}

fn limits() -> Limits {
    Limits::default().steps(MAX_STEPS).memory(MAX_MEMORY).time(MAX_TIME)
}

impl Project {
    pub(crate) fn hover(&self, caret: Caret) -> Option<Hover> {
        let index = self.index();
        let token = lexer::tokens(self.text(caret.file)).find(|token| range_of(token).end > caret.offset)?;
        let at = Some(Location { file: caret.file, range: range_of(&token) }).filter(|at| at.touches(caret))?;
        let mut hover = Hover { at, declaration: None, notes: Vec::new() };
        if let Some(class) = index.uses.expressions.iter().find(|it| it.at == hover.at).and_then(|it| it.class) {
            hover.notes.push(format!("This expression has class `{}`.", index.class(class).name.text));
        } else if token.text == "null" || token.kind == lexer::Kind::Omega {
            hover.notes.push(format!("`{}` has every class.", token.text));
        }
        if let Some(occurrence) = index.occurrence_at(caret).filter(|occurrence| occurrence.at == hover.at) {
            self.describe(occurrence.symbol, &mut hover);
        }
        hover.notes.extend(self.result(caret));
        (hover.declaration.is_some() || !hover.notes.is_empty()).then_some(hover)
    }

    fn describe(&self, symbol: Symbol, hover: &mut Hover) {
        let index = self.index();
        hover.declaration = Some(match symbol {
            Symbol::Class(OBJECT) => "class Object".into(),
            Symbol::Class(class) => {
                let fields = listed(index.fields(class).into_iter().map(|field| index.signature(field)));
                hover.notes.push(if fields.is_empty() {
                    "It has no fields.".into()
                } else {
                    format!("Its fields are `{fields}`.")
                });
                let superclass = index.class(class).extends.as_ref().map_or("Object", |name| &name.text);
                format!("class {} extends {superclass}", index.class(class).name.text)
            }
            Symbol::Member(member) => {
                let it = index.member(member);
                let kind = if it.kind == MemberKind::Field { "field" } else { "method" };
                let overrides =
                    index.overridden(member).map(|other| format!(", which overrides `{}`", index.full_name(other)));
                hover.notes.push(format!(
                    "A {kind} of `{}`{}.",
                    index.class(it.owner).name.text,
                    overrides.unwrap_or_default()
                ));
                hover.notes.extend(self.what_is_proved(&it.name.at));
                index.signature(member)
            }
            Symbol::Parameter { member, position } => index.parameters(member).swap_remove(position),
            Symbol::Variable(number) => format!("{} {}", index.variables[number].class, index.variables[number].name),
        });
    }

    /// What `analyse` says of the method whose name is declared there. That takes a program with no errors.
    fn what_is_proved(&self, name: &Location) -> Vec<String> {
        let Ok(program) = &self.outcome else { return Vec::new() };
        let is_here = |span| self.locate(&program.scope.sources, span).as_ref() == Some(name);
        let Some(method) = program.scope.table.methods().iter().find(|it| is_here(it.name_span)) else {
            return Vec::new();
        };
        let all =
            methods::analyse(program, &limits(), Wanted::QuickAnswer { method: method.id, search_time: SEARCH_TIME });
        let Some(claims) = all.iter().find(|it| it.span == method.name_span) else { return Vec::new() };
        let parameters =
            [("needs", &claims.needs), ("ignores", &claims.ignores)].into_iter().filter(|(_, names)| !names.is_empty());
        let ending = match claims.terminates {
            Verdict::Yes => "It terminates",
            Verdict::No => "It never terminates",
            Verdict::Unknown if claims.loops_on.is_some() => "It does not always terminate",
            Verdict::Unknown => "Whether it terminates is unknown",
        };
        let notes = parameters.map(|(verb, names)| format!("It {verb} `{}`.", listed(names)));
        let more = claims.limit.map(|_| "`pfj-machine analyse` searches for longer.".into());
        notes.chain([format!("{ending}: {}.", claims.reason)]).chain(more).collect()
    }

    /// What the main expression at the caret reduces to.
    fn result(&self, caret: Caret) -> Option<String> {
        let (program, written) =
            (self.outcome.as_ref().ok()?, self.index().outline.mains.iter().find(|it| it.at.touches(caret))?);
        let main = program.mains().iter().find(|main| {
            let root = self.locate(&main.scope.sources, main.graph.span(main.graph.root()));
            root.is_some_and(|root| written.at.touches(Caret { file: root.file, offset: root.range.start }))
        })?;
        let strategy = program.book().map_or(Strategy::default(), |book| book.strategies()[0]);
        let mut machine = Machine::new(main, strategy);
        let (status, steps) = (machine.run(&limits()), counted(machine.stats().steps, "step"));
        let term = || machine.term_within(READ_NODES).show(Style::default().max_nodes(WRITTEN_NODES));
        Some(match status {
            Status::Limit(_) => format!("Under `{strategy}`, the main expression has not finished after {steps}."),
            Status::Stuck => {
                format!("Under `{strategy}`, the main expression gets stuck after {steps}, at `{}`.", term())
            }
            _ => format!("Under `{strategy}`, the main expression reduces in {steps} to `{}`.", term()),
        })
    }
}
