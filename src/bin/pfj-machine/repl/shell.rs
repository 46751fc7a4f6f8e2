//! What each entry does to the session, and what is said about it. An entry that fails leaves the state as it was.

use std::sync::atomic::Ordering;

use pfj_machine::{
    Assignment, Diagnostics, Entry, Limits, Options, Predicate, Question, Reduction, Session, Source, Status, Strategy,
    Style, System, Term,
};

use super::{debugging::LastRun, stepping::stopped};
use crate::{
    Exit, Failure, Outcome,
    arguments::{
        flags::{self, Format, LimitFlags},
        input::ProgramFlags,
        rules::{CopyOnly, Rules},
    },
    commands::{analyse, approx, run, slice},
    process::signals,
    report::{console::Console, derivations, outcome},
    words::{counted, did_you_mean},
};

/// Each command's name, arguments and purpose. Any start of a name that comes first here will do.
pub(super) const COMMANDS: [(&str, &str, &str); 34] = [
    ("step", "[EXPR]", "start stepping through EXPR or the main expression; once started, take a step"),
    ("next", "[N]", "take N steps or, with the machine shown, N transitions"),
    ("back", "[N]", "go back by as many, even from the end of `:run`"),
    ("redexes", "", "list the redexes of the term"),
    ("contract", "N", "contract redex number N"),
    ("until", "[CLASS.]METHOD", "run until that method is about to be invoked"),
    ("run", "[EXPR]", "reduce EXPR, the term being stepped, or the main expressions"),
    ("class", "[EXPR]", "give the class"),
    ("approx", "[DEPTH] [EXPR]", "give the approximant to that depth"),
    ("derive", "[EXPR] [: P]", "derive the predicate P, or infer one"),
    ("analyse", "", "say what each method needs and ignores, and whether it terminates"),
    ("slice", "[DEPTH] [EXPR]", "show the program, and what in it the result does not need"),
    ("strategy", "[NAME [SEED]]", "show or switch the strategy"),
    ("compact", "", "switch compact terms on or off"),
    ("system", "[NAME]", "show or switch the system of :derive: paper, plain or complete"),
    ("languages", "", "switch between the paper's system and the plain one"),
    ("var", "x:C[:PREDICATE]", "declare a free variable"),
    ("load", "FILE", "add a file"),
    ("let", "[NAME = EXPR]", "name a term, or list the names; `it` is the last result"),
    ("reload", "", "read the files again"),
    ("book", "[NAME]", "show or switch the rules: tapl, ipw, or none for pFJ"),
    ("assign", "[HOW]", "show or switch what an assignment does: copy, or in-place"),
    ("typing", "[EXPR]", "under a book, derive the class, as far as that goes"),
    ("judge", "JUDGEMENT", "under a book, derive one such as C <: D, mtype(m, C) or C OK"),
    ("why", "", "under a book, show the derivation of the last step"),
    ("where", "", "show the chain of calls of the next redex, or of what is stuck"),
    ("over", "", "run until the next redex has its value"),
    ("out", "", "run until the call that the next redex is part of has its value"),
    ("force", "[N]", "reduce pending node number N to head normal form, or list those nodes"),
    ("machine", "", "switch the machine's stack, focus and garbage on or off"),
    ("keep", "", "switch between keeping the garbage and collecting it at once"),
    ("collect", "", "collect the garbage that has been kept"),
    ("help", "", "show this list"),
    ("quit", "", "leave; so does Ctrl-D"),
];

pub(crate) struct Shell {
    pub(super) session: Session,
    /// Where the files came from.
    flags: ProgramFlags,
    pub(super) limits: Limits,
    /// The limit on steps for `:derive` and `:analyse`, whose default is lower.
    search_steps: u64,
    pub(super) compact: bool,
    /// Whether the machine is shown, and whether its garbage is kept then.
    pub(super) shows_machine: bool,
    pub(super) keeps_garbage: bool,
    /// What the last entry ran, unless something has been stepped since.
    pub(super) last_run: Option<LastRun>,
    system: System,
    pub(super) has_quit: bool,
}

/// The names that can be completed.
#[derive(Default)]
pub(super) struct Names {
    pub(super) classes: Vec<String>,
    pub(super) members: Vec<String>,
    pub(super) variables: Vec<String>,
}

pub(super) fn refuse<T>(cause: impl Into<String>, hint: impl Into<String>) -> Outcome<T> {
    Err(Failure::new(Exit::Rejected, cause, hint))
}

fn depth_and_rest(text: &str) -> (Option<u64>, &str) {
    let (first, rest) = text.split_once(char::is_whitespace).unwrap_or((text, ""));
    flags::count(first).map_or((None, text), |depth| (Some(depth), rest.trim()))
}

fn number(text: &str) -> Outcome<u64> {
    if text.is_empty() {
        Ok(1)
    } else {
        flags::count(text).or_else(|hint| refuse(format!("`{text}` is not a number"), hint))
    }
}

impl Shell {
    pub(crate) fn new(
        console: &mut Console,
        flags: ProgramFlags,
        rules: Rules,
        options: Options,
        limits: &LimitFlags,
        compact: bool,
    ) -> Outcome<Self> {
        let (search_steps, limits) =
            (limits.max_steps.unwrap_or(derivations::DEFAULT_STEPS), limits.limits(Limits::default()));
        let session = Session::new(rules.apply(flags.read()?), options, &limits)?;
        console.diagnostics(session.program().warnings());
        console.declares_with = ":var";
        Ok(Self {
            session,
            flags,
            limits,
            search_steps,
            compact,
            shows_machine: false,
            keeps_garbage: false,
            last_run: None,
            system: System::Paper,
            has_quit: false,
        })
    }

    pub(super) fn style(&self) -> Style {
        Style::default().compact(self.compact)
    }

    pub(super) fn prompt(&self) -> String {
        let step = self.session.reduction().map(|reduction| format!(" {}", reduction.current().number()));
        let book = Rules::of(self.session.program()).name().map(|name| format!("{name} "));
        format!(
            "{}{}{}> ",
            book.unwrap_or_default(),
            self.session.options().chosen_strategy(),
            step.unwrap_or_default()
        )
    }

    pub(super) fn names(&self) -> Names {
        let program = self.session.program();
        Names {
            classes: program.classes().map(String::from).collect(),
            members: program.members().map(String::from).collect(),
            variables: program
                .variables()
                .chain(self.session.names().map(|(name, _)| name))
                .map(String::from)
                .collect(),
        }
    }

    pub(super) fn enter(&mut self, console: &mut Console, entry: &str) -> Outcome<()> {
        signals::interrupt_flag().store(false, Ordering::Relaxed);
        let entry = entry.trim().trim_start_matches('\u{feff}');
        let Some(command) = entry.strip_prefix(':') else {
            return match Entry::of(entry) {
                Entry::Empty => Ok(()),
                _ if matches!(entry, "exit" | "quit" | "help") && self.session.read(entry).is_err() => {
                    refuse(format!("there is no variable `{entry}`"), "commands start with a colon: `:help`, `:quit`")
                }
                Entry::Classes { classes, rest } => {
                    self.change(console, |session| session.define(classes))?;
                    self.enter(console, rest)
                }
                _ => self.run(console, entry, None),
            };
        };
        let (word, rest) =
            command.split_once(char::is_whitespace).map_or((command, ""), |(word, rest)| (word, rest.trim()));
        let names = COMMANDS.map(|(name, _, _)| name);
        let word = if word == "type" || word == "t" { "class" } else { word };
        match names.into_iter().find(|name| !word.is_empty() && name.starts_with(word)).unwrap_or_default() {
            "step" if self.session.reduction().is_some() && (rest.is_empty() || flags::count(rest).is_ok()) => {
                self.forward(console, number(rest)?)
            }
            "step" => {
                let term = self.term(console, rest)?;
                self.start(&term)?;
                self.show(console)
            }
            "next" => self.forward(console, number(rest)?),
            "back" => self.back(console, number(rest)?),
            "where" => self.calls(console),
            "over" => self.step_by_call(console, Reduction::step_over),
            "out" => self.step_by_call(console, Reduction::step_out),
            "force" if rest.is_empty() => self.pending(console),
            "force" => self.force(console, number(rest)?),
            "machine" => self.toggle_machine(console),
            "keep" => self.toggle_garbage(console),
            "collect" => self.collect(console),
            "redexes" => self.redexes(console),
            "contract" => self.contract(console, number(rest)?),
            "until" => self.until(console, rest),
            "run" => self.run(console, rest, Some(rest)),
            "class" => {
                let term = self.term(console, rest)?;
                Ok(console.line(term.describe_classes())?)
            }
            "approx" => self.approximate(console, rest),
            "derive" => self.derive(console, rest),
            "analyse" => {
                CopyOnly::Analyses.allow(self.session.program().assignment())?;
                let limits = self.limits.clone().steps(self.search_steps);
                analyse::report(console, self.session.program().analyse(&limits), &limits, false).map(drop)
            }
            "slice" => {
                CopyOnly::Slices.allow(self.session.program().assignment())?;
                let (depth, text) = depth_and_rest(rest);
                let term = self.term(console, text)?;
                slice::report(console, &term, depth, &self.limits, slice::Form::Dimmed).map(drop)
            }
            "system" => self.system(console, rest),
            "languages" => self.system(console, if self.system == System::Plain { "paper" } else { "plain" }),
            "strategy" => self.strategy(console, rest),
            "compact" => {
                self.compact ^= true;
                Ok(console.line(if self.compact { "compact terms are on" } else { "compact terms are off" })?)
            }
            "var" => self.change(console, |session| session.declare(rest)),
            "load" if rest.is_empty() => refuse("`:load` needs a file", "write `:load FILE`"),
            "load" | "reload" => {
                let mut flags = self.flags.clone();
                // Completion and Windows' "Copy as path" put a name in quotes.
                let name = rest.strip_prefix('"').map_or(rest, |name| name.strip_suffix('"').unwrap_or(name));
                if !name.is_empty() && !flags.files.contains(&name.into()) {
                    flags.files.push(name.into());
                }
                self.change(console, |session| session.set_files(flags.sources()?)).map(|()| self.flags = flags)
            }
            "let" => self.name(console, rest),
            "book" => self.book(console, rest),
            "assign" => self.assign(console, rest),
            "typing" => self.typing(console, rest),
            "judge" => self.judge(console, rest),
            "why" => self.why(console),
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

    fn name(&mut self, console: &mut Console, text: &str) -> Outcome<()> {
        if text.is_empty() {
            let style = self.style().max_nodes(60).shared(self.session.program().assignment() == Assignment::InPlace);
            return Ok(self
                .session
                .names()
                .try_for_each(|(name, term)| console.line(format!("{name} = {}", term.show(style))))?);
        }
        let parts = text.split_once('=').map(|(name, expr)| (name.trim(), expr.trim()));
        let Some((name, expr)) = parts.filter(|(name, expr)| !name.is_empty() && !expr.is_empty()) else {
            return refuse("`:let` needs a name and a term", "write `:let two = Succ^2(Zero)`");
        };
        let term = self.term(console, expr)?;
        self.session.name(name, term.clone())?;
        Ok(console.line(format!("{name} : {}", term.describe_classes()))?)
    }

    /// Changes the program, and says what it has now.
    fn change(
        &mut self,
        console: &mut Console,
        edit: impl FnOnce(&mut Session) -> Result<(), Diagnostics>,
    ) -> Outcome<()> {
        edit(&mut self.session)?;
        self.last_run = None;
        let program = self.session.program();
        console.diagnostics(program.warnings());
        console.note(format!(
            "{}, {}",
            counted(program.classes().count() - 1, "class"),
            counted(program.variables().count(), "variable")
        ));
        if self.session.reduction().is_some() {
            console.note("the term being stepped keeps the classes that it started with; `:step EXPR` starts afresh");
        }
        Ok(())
    }

    /// The expression in `text` or, if there is none, the term being stepped or the main expression.
    pub(super) fn term(&self, console: &mut Console, text: &str) -> Outcome<Term> {
        match (self.session.reduction(), self.session.program().mains()) {
            _ if !text.is_empty() => {
                let read = self.session.read(text)?;
                console.diagnostics(read.warnings());
                Ok(read.mains()[0].clone())
            }
            (Some(reduction), _) => Ok(reduction.current().term().clone()),
            (None, [main]) => Ok(main.clone()),
            (None, mains) => refuse(
                format!("the program has {}", counted(mains.len(), "main expression")),
                "write one after the command",
            ),
        }
    }

    /// `argument` is the text again, if it came after `:run`.
    fn run(&mut self, console: &mut Console, text: &str, argument: Option<&str>) -> Outcome<()> {
        let mains = self.session.program().mains();
        let runs_mains = text.is_empty() && self.session.reduction().is_none() && !mains.is_empty();
        let terms = if runs_mains { mains.to_vec() } else { vec![self.term(console, text)?] };
        for term in terms.iter().take_while(|_| !signals::is_interrupted()) {
            let (machine, status) = self.session.run(term);
            self.last_run = LastRun::new(&self.session, argument, term, &machine, status);
            run::print_result(console, &machine, status, self.style())?;
            outcome::explain(console, &machine, status, &self.limits, self.style());
            if !matches!(status, Status::Limit(_)) && self.session.names().all(|(name, _)| name != "it") {
                console.note("the result is too large to keep as `it`; raise --max-memory");
            }
        }
        Ok(())
    }

    fn approximate(&mut self, console: &mut Console, text: &str) -> Outcome<()> {
        let (depth, text) = depth_and_rest(text);
        let depth = depth.unwrap_or(approx::DEFAULT_DEPTH);
        let approximation = self.term(console, text)?.approximate(depth, &self.limits);
        approx::print(console, &approximation, self.style())?;
        approx::explain(console, &approximation, depth, &self.limits, self.style());
        Ok(())
    }

    fn derive(&mut self, console: &mut Console, text: &str) -> Outcome<()> {
        CopyOnly::Predicates.allow(self.session.program().assignment())?;
        let (expr, goal) = text.split_once(':').map_or((text, None), |(expr, goal)| (expr.trim(), Some(goal.trim())));
        let (term, goal) = (
            self.term(console, expr)?,
            goal.map(|goal| Predicate::from_source(Source::new("input", goal))).transpose()?,
        );
        let question = goal.map_or(Question::infer(derivations::DEFAULT_DEPTH), Question::goal).system(self.system);
        let limits = self.limits.clone().steps(self.search_steps);
        let display = derivations::DerivationDisplay::new(Format::Text, self.style());
        display.answer(console, &term.derive(&question, &limits)?, &limits).map(drop)
    }

    fn system(&mut self, console: &mut Console, name: &str) -> Outcome<()> {
        match System::named(name) {
            Some(system) => self.system = system,
            None if name.is_empty() => {}
            None => return refuse(format!("there is no system `{name}`"), "choose from paper, plain and complete"),
        }
        Ok(console.line(self.system.caveat().unwrap_or("the language conditions apply"))?)
    }

    fn strategy(&mut self, console: &mut Console, text: &str) -> Outcome<()> {
        let mut words = text.split_whitespace();
        if let Some(name) = words.next() {
            let Some(strategy) = Strategy::named(name) else {
                return refuse(
                    format!("there is no strategy `{name}`"),
                    format!(
                        "choose from {}",
                        Vec::from_iter(Strategy::ALL.iter().map(|strategy| strategy.name())).join(", ")
                    ),
                );
            };
            Rules::of(self.session.program()).allow(strategy)?;
            if self.shows_machine {
                flags::need_stack(strategy)?;
            }
            self.last_run = None;
            let options = words.next().map(number).transpose()?.into_iter().fold(self.session.options(), Options::seed);
            self.session.switch(options.strategy(strategy)).map_err(stopped(&self.limits))?;
        }
        console.line(self.session.options().chosen_strategy())?;
        if self.session.reduction().is_some() { self.show(console) } else { Ok(()) }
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
