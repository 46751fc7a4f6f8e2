//! The REPL's state, and what each entry does. An entry that fails leaves the state as it was.

use std::sync::atomic::Ordering;

use super::{editor::Names, stepper::Stepper, stepping::stopped};
use crate::{
    Input, Limits, Machine, Options, Predicate, Program, Question, Source, Status, Strategy, Term,
    cli::{
        Exit, Failure, Outcome,
        commands::{approx, run},
        console::{Console, Progress},
        derivations,
        flags::{self, Format, LimitFlags},
        input::ProgramFlags,
        outcome, signals,
    },
    machine::trace::SNAPSHOT_BYTES,
    program::{self, typing},
    render::derivation::Layout,
    search::question,
    syntax::{
        diagnostic::{counted, did_you_mean},
        lexer,
    },
    term::print::Style,
};

/// Each command's name, arguments and purpose. Any start of a name that comes first here will do.
pub(super) const COMMANDS: [(&str, &str, &str); 19] = [
    ("step", "[EXPR]", "start stepping through EXPR or the main expression; once started, take a step"),
    ("next", "[N]", "take N steps"),
    ("back", "[N]", "go back N steps"),
    ("redexes", "", "list the redexes of the term"),
    ("contract", "N", "contract redex number N"),
    ("until", "[CLASS.]METHOD", "run until that method is about to be invoked"),
    ("run", "[EXPR]", "reduce EXPR, the term being stepped, or the main expressions"),
    ("class", "[EXPR]", "give the class"),
    ("approx", "[DEPTH] [EXPR]", "give the approximant to that depth"),
    ("derive", "[EXPR] [: P]", "derive the predicate P, or infer one"),
    ("strategy", "[NAME [SEED]]", "show or switch the strategy"),
    ("compact", "", "switch compact terms on or off"),
    ("languages", "", "switch the language conditions of :derive off or on"),
    ("var", "x:C[:PREDICATE]", "declare a free variable"),
    ("load", "FILE", "add a file"),
    ("let", "[NAME = EXPR]", "name a term, or list the names; `it` is the last result"),
    ("reload", "", "read the files again"),
    ("help", "", "show this list"),
    ("quit", "", "leave; so does Ctrl-D"),
];

/// What the program is made from.
#[derive(Clone)]
struct Parts {
    flags: ProgramFlags,
    /// The files as they were last read, without their variables.
    files: Input,
    variables: Vec<String>,
    definitions: Vec<String>,
}

pub(in crate::cli) struct Session {
    parts: Parts,
    program: Program,
    names: program::Names,
    options: Options,
    pub(super) limits: Limits,
    /// The limit on steps for `:derive`, whose default is lower.
    search_steps: u64,
    pub(super) style: Style,
    languages: bool,
    pub(super) stepper: Option<Stepper>,
    pub(super) has_quit: bool,
}

pub(super) fn refuse<T>(cause: impl Into<String>, hint: impl Into<String>) -> Outcome<T> {
    Err(Failure::new(Exit::Rejected, cause, hint))
}

fn number(text: &str) -> Outcome<u64> {
    if text.is_empty() {
        Ok(1)
    } else {
        flags::count(text).or_else(|hint| refuse(format!("`{text}` is not a number"), hint))
    }
}

impl Parts {
    fn check(&self) -> Outcome<Program> {
        let input = self.variables.iter().fold(self.files.clone(), |input, variable| input.variable(variable));
        Ok(self.definitions.iter().fold(input, |input, text| input.redefine(Source::new("input", text))).check()?)
    }
}

impl Session {
    pub(in crate::cli) fn new(
        console: &mut Console,
        mut flags: ProgramFlags,
        options: Options,
        limits: &LimitFlags,
        style: Style,
    ) -> Outcome<Self> {
        let variables = std::mem::take(&mut flags.variables);
        let parts = Parts { files: flags.read()?, flags, variables, definitions: Vec::new() };
        let program = parts.check()?;
        console.diagnostics(program.warnings());
        let (search_steps, limits) =
            (limits.max_steps.unwrap_or(question::DEFAULT_STEPS), limits.limits(Limits::default()));
        Ok(Self {
            parts,
            program,
            names: program::Names::new(),
            options,
            limits,
            search_steps,
            style,
            languages: true,
            stepper: None,
            has_quit: false,
        })
    }

    pub(super) fn prompt(&self) -> String {
        let step = self.stepper.as_ref().map(|stepper| format!(" {}", stepper.current.number));
        format!("{}{}> ", self.options.strategy, step.unwrap_or_default())
    }

    pub(super) fn names(&self) -> Names {
        let scope = &self.program.scope;
        Names {
            classes: scope.table.class_names().map(String::from).collect(),
            members: scope.table.member_names().map(|(_, text)| text.into()).collect(),
            variables: scope
                .variables
                .iter()
                .map(|variable| &variable.name)
                .chain(self.names.keys())
                .cloned()
                .collect(),
        }
    }

    pub(super) fn is_interrupted(&self) -> bool {
        self.limits.is_interrupted()
    }

    pub(super) fn enter(&mut self, console: &mut Console, entry: &str) -> Outcome<()> {
        signals::interrupt_flag().store(false, Ordering::Relaxed);
        let entry = entry.trim().trim_start_matches('\u{feff}');
        let Some(command) = entry.strip_prefix(':') else {
            return match lexer::tokens(entry).next() {
                None => Ok(()),
                _ if matches!(entry, "exit" | "quit" | "help")
                    && self.program.term_using("input", entry, &self.names).is_err() =>
                {
                    refuse(format!("there is no variable `{entry}`"), "commands start with a colon: `:help`, `:quit`")
                }
                _ if Input::starts_with_class(entry) => self.define(console, entry),
                _ => self.run(console, entry),
            };
        };
        let (word, rest) =
            command.split_once(char::is_whitespace).map_or((command, ""), |(word, rest)| (word, rest.trim()));
        let names = COMMANDS.map(|(name, _, _)| name);
        let word = if word == "type" || word == "t" { "class" } else { word };
        match names.into_iter().find(|name| !word.is_empty() && name.starts_with(word)).unwrap_or_default() {
            "step" if self.stepper.is_some() && (rest.is_empty() || flags::count(rest).is_ok()) => {
                self.forward(console, number(rest)?)
            }
            "step" => {
                let term = self.term(console, rest)?;
                self.stepper = Some(Stepper::new(term, self.options, &self.limits).map_err(stopped(&self.limits))?);
                self.show(console)
            }
            "next" => self.forward(console, number(rest)?),
            "back" => {
                let (options, count) = (self.options, number(rest)?);
                self.stepping(|stepper, limits| {
                    stepper.back(count, limits).and_then(|()| stepper.switch(options, limits))
                })?;
                self.show(console)
            }
            "redexes" => self.redexes(console),
            "contract" => self.contract(console, number(rest)?),
            "until" => self.until(console, rest),
            "run" => self.run(console, rest),
            "class" => {
                let term = self.term(console, rest)?;
                Ok(console.line(typing::of_term(&term).describe(term.table()))?)
            }
            "approx" => self.approximate(console, rest),
            "derive" => self.derive(console, rest),
            "languages" => {
                self.languages ^= true;
                Ok(console.line(if self.languages {
                    "the language conditions apply"
                } else {
                    derivations::NOT_THE_PAPER
                })?)
            }
            "strategy" => self.strategy(console, rest),
            "compact" => {
                self.style.compact ^= true;
                Ok(console.line(if self.style.compact { "compact terms are on" } else { "compact terms are off" })?)
            }
            "var" => self.change(console, |parts| {
                let name = |declaration: &str| declaration.split(':').next().map(|name| name.trim().to_string());
                parts.variables.retain(|other| name(other) != name(rest));
                parts.variables.push(rest.into());
            }),
            "load" if rest.is_empty() => refuse("`:load` needs a file", "write `:load FILE`"),
            "load" | "reload" => {
                let mut flags = self.parts.flags.clone();
                flags.files.extend(
                    Some(rest.into()).filter(|path| !rest.is_empty() && !self.parts.flags.files.contains(path)),
                );
                let files = flags.read()?;
                self.change(console, |parts| (parts.flags, parts.files) = (flags, files))
            }
            "let" => self.name(console, rest),
            "help" => help(console),
            "quit" => {
                self.has_quit = true;
                Ok(())
            }
            _ => refuse(
                format!("there is no command `:{word}`"),
                did_you_mean(word, names).unwrap_or("`:help` lists them".into()),
            ),
        }
    }

    /// Defines the classes in `entry`, and runs what follows them.
    fn define(&mut self, console: &mut Console, entry: &str) -> Outcome<()> {
        // From its first label on, an expression has braces too.
        let braces = lexer::tokens(entry).take_while(|token| token.text != "#").filter(|token| token.text == "}");
        let end = braces.last().map_or(entry.len(), |brace| brace.span.end as usize);
        self.change(console, |parts| parts.definitions.push(entry[..end].into()))?;
        self.enter(console, entry[end..].trim_start().trim_start_matches(';'))
    }

    fn name(&mut self, console: &mut Console, text: &str) -> Outcome<()> {
        let style = Style { budget: Some(60), ..self.style };
        if text.is_empty() {
            return Ok(self
                .names
                .iter()
                .try_for_each(|(name, term)| console.line(format!("{name} = {}", term.show(style))))?);
        }
        let (name, expr) = match lexer::tokens(text).take(3).collect::<Vec<_>>()[..] {
            [name, sign, _] if name.is_name() && sign.text == "=" => (name.text, text[sign.span.end as usize..].trim()),
            _ => return refuse("`:let` needs a name and a term", "write `:let two = Succ^2(Zero)`"),
        };
        let scope = &self.program.scope;
        if scope.table.class_named(name).is_some() || scope.variables.iter().any(|variable| variable.name == name) {
            return refuse(format!("`{name}` is already a class or a variable"), "choose another name");
        }
        let term = self.term(console, expr)?;
        console.line(format!("{name} : {}", typing::of_term(&term).describe(term.table())))?;
        self.names.insert(name.into(), term);
        Ok(())
    }

    /// Changes what the program is made from, if the result checks.
    fn change(&mut self, console: &mut Console, edit: impl FnOnce(&mut Parts)) -> Outcome<()> {
        let mut parts = self.parts.clone();
        edit(&mut parts);
        (self.program, self.parts) = (parts.check()?, parts);
        console.diagnostics(self.program.warnings());
        let scope = &self.program.scope;
        console.note(format!(
            "{}, {}",
            counted(scope.table.classes().len() - 1, "class"),
            counted(scope.variables.len(), "variable")
        ));
        if self.stepper.is_some() {
            console.note("the term being stepped keeps the classes that it started with; `:step EXPR` starts afresh");
        }
        Ok(())
    }

    /// The expression in `text` or, if there is none, the term being stepped or the main expression.
    fn term(&self, console: &mut Console, text: &str) -> Outcome<Term> {
        match (&self.stepper, self.program.mains()) {
            _ if !text.is_empty() => {
                let (term, warnings) = self
                    .program
                    .term_using("input", text, &self.names)
                    .map_err(|errors| errors.reworded("`--var ", "`:var "))?;
                console.diagnostics(&warnings);
                Ok(term)
            }
            (Some(stepper), _) => Ok(stepper.current.term.clone()),
            (None, [main]) => Ok(main.clone()),
            (None, mains) => refuse(
                format!("the program has {}", counted(mains.len(), "main expression")),
                "write one after the command",
            ),
        }
    }

    fn run(&mut self, console: &mut Console, text: &str) -> Outcome<()> {
        let runs_mains = text.is_empty() && self.stepper.is_none() && !self.program.mains().is_empty();
        let terms = if runs_mains { self.program.mains().to_vec() } else { vec![self.term(console, text)?] };
        for term in terms.iter().take_while(|_| !self.limits.is_interrupted()) {
            let mut machine = Machine::new(term, self.options);
            let status = machine.run_watched(&self.limits, &mut Progress::new().machine());
            run::print_result(console, &machine, status, self.style)?;
            outcome::explain(console, &machine, status, &self.limits, self.style);
            if matches!(status, Status::Limit(_)) {
                continue;
            }
            let result = machine.term_within((self.limits.memory / SNAPSHOT_BYTES) as usize);
            if result.graph.is_whole() {
                self.names.insert("it".into(), result);
            } else if self.names.remove("it").is_some() {
                console.note("the result is too large to keep as `it`; raise --max-memory");
            }
        }
        Ok(())
    }

    fn approximate(&mut self, console: &mut Console, text: &str) -> Outcome<()> {
        let (first, rest) = text.split_once(char::is_whitespace).unwrap_or((text, ""));
        let (depth, text) = flags::count(first).map_or((approx::DEFAULT_DEPTH, text), |depth| (depth, rest.trim()));
        let approximation =
            self.term(console, text)?.approximate_watched(depth, &self.limits, &mut Progress::new().machine());
        approx::print(console, &approximation, self.style)?;
        approx::explain(console, &approximation, depth, &self.limits, self.style);
        Ok(())
    }

    fn derive(&mut self, console: &mut Console, text: &str) -> Outcome<()> {
        let (expr, goal) = text.split_once(':').map_or((text, None), |(expr, goal)| (expr.trim(), Some(goal.trim())));
        let (term, goal) = (self.term(console, expr)?, goal.map(|goal| Predicate::named("input", goal)).transpose()?);
        let question = goal.map_or(Question::infer(question::DEFAULT_DEPTH), Question::goal).languages(self.languages);
        let limits = self.limits.clone().steps(self.search_steps);
        let display = derivations::Display {
            format: Format::Text,
            layout: Layout { compact: self.style.compact, ..Layout::default() },
            whole_document: true,
        };
        display.answer(console, &term.derive(&question, &limits)?, self.languages, &limits).map(drop)
    }

    fn strategy(&mut self, console: &mut Console, text: &str) -> Outcome<()> {
        let mut words = text.split_whitespace();
        if let Some(name) = words.next() {
            let Some(strategy) = Strategy::ALL.into_iter().find(|strategy| strategy.name() == name) else {
                return refuse(
                    format!("there is no strategy `{name}`"),
                    format!("choose from {}", Strategy::ALL.map(Strategy::name).join(", ")),
                );
            };
            let options = Options::from(strategy)
                .target(self.options.target)
                .seed(words.next().map_or(Ok(self.options.seed), number)?);
            self.stepper
                .iter_mut()
                .try_for_each(|stepper| stepper.switch(options, &self.limits))
                .map_err(stopped(&self.limits))?;
            self.options = options;
        }
        console.line(self.options.strategy)?;
        if self.stepper.is_some() { self.show(console) } else { Ok(()) }
    }
}

fn help(console: &mut Console) -> Outcome<()> {
    console
        .line(format!("{:<26}reduce it\n{:<26}define a class, or replace one", "EXPR", "class C extends D { ... }"))?;
    for (name, arguments, purpose) in COMMANDS {
        console.line(format!("{:<26}{purpose}", format!(":{name} {arguments}")))?;
    }
    Ok(console.line("A command can be shortened, as in :s and :b. Tab completes names.")?)
}
