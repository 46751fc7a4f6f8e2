//! What to say about the place under the pointer.

use std::time::Duration;

use hashbrown::HashSet;

use super::{
    Caret, Location, Project,
    index::{OBJECT, Occurrence, Symbol},
    outline::MemberKind,
    uses::Typed,
};
use crate::{
    analysis::methods::{self, Claims, Wanted},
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
/// Of the bodies that a call may run, so many are described.
const MAX_BODIES: usize = 5;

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

/// What is claimed of one body. Without a `name`, it is called "it".
fn sentences(claims: &Claims, name: Option<&str>) -> Vec<String> {
    let [subject, object] = ["It", "it"].map(|pronoun| name.map_or(pronoun.into(), |name| format!("`{name}`")));
    let parameters = [("needs", &claims.needs), ("ignores", &claims.ignores)];
    let ending = match claims.terminates {
        Verdict::Yes => format!("{subject} terminates"),
        Verdict::No => format!("{subject} never terminates"),
        Verdict::Unknown if claims.loops_on.is_some() => format!("{subject} does not always terminate"),
        Verdict::Unknown => format!("Whether {object} terminates is unknown"),
    };
    let parameters = parameters.into_iter().filter(|(_, names)| !names.is_empty());
    let notes = parameters.map(|(verb, names)| format!("{subject} {verb} `{}`.", listed(names)));
    notes.chain([format!("{ending}: {}.", claims.reason)]).collect()
}

impl Project {
    pub(crate) fn hover(&self, caret: Caret) -> Option<Hover> {
        let index = self.index();
        let token = lexer::tokens(self.text(caret.file)).find(|token| token.range().end > caret.offset)?;
        let at = Some(Location { file: caret.file, range: token.range() }).filter(|at| at.touches(caret))?;
        let mut hover = Hover { at, declaration: None, notes: Vec::new() };
        let stands_for = |Typed { whole, name, .. }: &&Typed| match token.text {
            "new" => whole.file == caret.file && (whole.range.start..name.range.start).contains(&hover.at.range.start),
            ")" => whole.file == caret.file && whole.range.end == hover.at.range.end,
            _ => *name == hover.at,
        };
        if let Some(&Typed { class, .. }) = index.uses.expressions.iter().find(stands_for) {
            hover.notes.push(format!("This expression has class `{}`.", index.class(class).name.text));
        } else if token.text == "null" || token.kind == lexer::Kind::Omega {
            hover.notes.push(format!("`{}` has every class.", token.text));
        }
        if let Some(occurrence) = index.occurrence_at(caret).filter(|occurrence| occurrence.at == hover.at) {
            self.describe(occurrence, &mut hover);
        }
        hover.notes.extend(self.result(caret));
        (hover.declaration.is_some() || !hover.notes.is_empty()).then_some(hover)
    }

    fn describe(&self, occurrence: &Occurrence, hover: &mut Hover) {
        let index = self.index();
        hover.declaration = Some(match occurrence.symbol {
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
                hover.notes.extend(self.what_is_proved(&self.bodies_meant(occurrence, member)));
                index.signature(member)
            }
            Symbol::Parameter { member, position } => index.parameters(member).swap_remove(position),
            Symbol::Variable(number) => format!("{} {}", index.variables[number].class, index.variables[number].name),
        });
    }

    /// A declaration means its own body. A call means that one, and each override that its receiver's class allows.
    fn bodies_meant(&self, occurrence: &Occurrence, member: usize) -> Vec<usize> {
        let (index, Location { file, range }) = (self.index(), &occurrence.at);
        let it = index.member(member);
        if occurrence.is_declaration {
            return vec![member];
        }
        let access = index.uses.accesses.iter().find(|it| it.dot.file == *file && it.dot.range.end == range.start);
        let receiver = access.and_then(|access| access.receiver).unwrap_or(it.owner);
        let may_run = |&other: &usize| other != member && index.is_subclass(index.member(other).owner, receiver);
        [member].into_iter().chain(index.members_named(it.kind, &it.name.text).filter(may_run)).collect()
    }

    /// What `analyse` says of these methods. That takes a program with no errors.
    fn what_is_proved(&self, members: &[usize]) -> Vec<String> {
        let Ok(program) = &self.outcome else { return Vec::new() };
        let names = HashSet::<_>::from_iter(members.iter().map(|&member| &self.index().member(member).name.at));
        let is_meant = |span| self.locate(&program.scope.sources, span).is_some_and(|name| names.contains(&name));
        let ids =
            Vec::from_iter(program.scope.table.methods().iter().filter(|it| is_meant(it.name_span)).map(|it| it.id));
        if ids.is_empty() {
            return Vec::new();
        }
        let mut all =
            methods::analyse(program, &limits(), Wanted::QuickAnswer { methods: &ids, search_time: SEARCH_TIME });
        all.retain(|claims| is_meant(claims.span));
        // Those that may not end come first, so that they are never among the ones left out.
        all.sort_by_key(|claims| (claims.terminates == Verdict::Yes, claims.loops_on.is_none()));
        let mut notes = match &all[..] {
            [only] => sentences(only, None),
            _ => {
                let each = all.iter().take(MAX_BODIES).map(|claims| sentences(claims, Some(&claims.method)).join(" "));
                let rest = (all.len() > MAX_BODIES).then(|| "`pfj-machine analyse` lists the rest.".into());
                let opening = format!("By the class of its receiver, this call may run any of {} bodies.", all.len());
                [opening].into_iter().chain(each).chain(rest).collect()
            }
        };
        let was_hurried = all.iter().any(|claims| claims.limit.or(claims.search_cut_short).is_some());
        notes.extend(was_hurried.then(|| "`pfj-machine analyse` searches for longer.".into()));
        notes
    }

    /// What the main expression at the caret reduces to.
    fn result(&self, caret: Caret) -> Option<String> {
        let (program, written) =
            (self.outcome.as_ref().ok()?, self.index().outline.mains.iter().find(|main| main.touches(caret))?);
        let main = program.mains().iter().find(|main| {
            let root = self.locate(&main.scope.sources, main.graph.span(main.graph.root()));
            root.is_some_and(|root| written.touches(Caret { file: root.file, offset: root.range.start }))
        })?;
        let strategy = Strategy::allowed(program.book(), program.assignment())[0];
        let mut machine = Machine::new(main, strategy);
        let (status, steps) = (machine.run(&limits()), counted(machine.stats().steps, "step"));
        let term = || {
            machine.term_within(READ_NODES).show(Style::default().shared(main.is_in_place()).max_nodes(WRITTEN_NODES))
        };
        Some(match status {
            Status::Limit(_) => format!("Under `{strategy}`, the main expression has not finished after {steps}."),
            Status::Stuck => {
                format!("Under `{strategy}`, the main expression gets stuck after {steps}, at `{}`.", term())
            }
            _ => format!("Under `{strategy}`, the main expression reduces in {steps} to `{}`.", term()),
        })
    }
}
