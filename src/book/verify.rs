//! Judging a reduction sequence that someone has written.

use std::{ops::Range, sync::Arc};

use super::{
    Untyped,
    mistake::{Mistake, NO_REDUCT},
    reducts::Reducts,
    tree::Tree,
};
use crate::{
    approx::Verdict,
    machine::{Limit, Limits, clock::Instant, trace::SNAPSHOT_BYTES},
    program::{Names, Scope, Term, elaborate},
    syntax::{
        ast::{Arena, Form},
        diagnostic::{Diagnostic, Diagnostics, Message, Report},
        lexer::{self, Kind},
        parser::Parser,
        source::{Source, Span},
    },
    term::{
        book::Book,
        print::{MAX_WRITTEN, Style},
    },
};

const ARROWS: [&str; 5] = ["-->", "->", "→", "⟶", "−→"];
const FORM: &str = "write one whole term on each line; `->` may stand before it, and the names of rules after `//`";
/// The message shows so many of the terms that were expected, with so many nodes each.
const SHOWN_TERMS: usize = 4;
const SHOWN_NODES: usize = 200;

/// What [`Untyped::verify`] finds.
///
/// ```
/// # use pfj_machine::*;
/// let program = Input::new().file(Example::named("pair").unwrap().source()).untyped(Book::Tapl)?;
/// let sequence = Source::new("homework", "(A) (Object) new A()\n-> new A()");
/// let marking = program.verify(sequence, None, &Limits::default())?;
/// assert_eq!((marking.verdict, marking.line), (Verdict::No, Some(2)));
/// assert_eq!(marking.expected, ["(A) new A()"]);
/// assert_eq!(marking.reason.unwrap().message(), "line 2 is wrong: it skips a step");
/// # Ok::<(), Diagnostics>(())
/// ```
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Marking {
    /// Whether each line is one step from the one before. It is unknown only at a limit.
    pub verdict: Verdict,
    /// How many steps were found to be right.
    pub steps: u64,
    /// With a yes: why the last term has no next step, if it has none.
    pub ending: Option<String>,
    /// With a no: the number of the first wrong line, from 1.
    pub line: Option<usize>,
    /// With a no: the terms that would have been right there, leftmost outermost first, up to a thousand.
    pub expected: Vec<String>,
    /// With a no: what is wrong.
    pub reason: Option<Diagnostic>,
    /// The limit that was reached, if one was.
    pub limit: Option<Limit>,
}

impl Marking {
    fn stopped(self, limit: Limit) -> Marking {
        Marking { verdict: Verdict::Unknown, limit: Some(limit), ..self }
    }
}

/// `text` with spaces for the arrow at the start of each line, so that every offset stays as it is.
pub(crate) fn without_arrows(text: &str) -> String {
    let blanked = |line: &str| match ARROWS.iter().find(|arrow| line.trim_start().starts_with(*arrow)) {
        Some(arrow) => line.replacen(arrow, &" ".repeat(arrow.len()), 1),
        None => line.into(),
    };
    text.split_inclusive('\n').map(blanked).collect()
}

/// From the first token to the last, on each line that has any.
fn written_lines(text: &str) -> Vec<Range<usize>> {
    let mut lines = Vec::<Range<usize>>::new();
    for token in lexer::tokens(text) {
        let (start, end) = (token.span.start as usize, token.span.end as usize);
        match lines.last_mut().filter(|line| !text[line.end..start].contains('\n')) {
            Some(line) => line.end = end,
            None => lines.push(start..end),
        }
    }
    lines
}

/// A line that parses.
enum Written {
    Term(Term),
    /// It names a class or a variable that the program lacks, so it is no term that a step could give.
    Unknown(Diagnostics),
    /// Written out, it would pass the limit on memory.
    TooLarge,
}

/// In a sequence, a stray sign or number is part of someone's layout, and not an attempt at Java.
fn syntax_error(message: Message, text: &str, base: u32) -> Message {
    let found = lexer::tokens(text).find(|token| base + token.span.start == message.span().start);
    match found
        .filter(|token| token.kind == Kind::Number || (token.kind == Kind::Symbol && !"().,".contains(token.text)))
    {
        Some(token) => {
            Message::error(message.span(), format!("expected a term and nothing else, found `{}`", token.text))
        }
        None => message,
    }
    .hint(FORM)
}

fn read(scope: &Arc<Scope>, text: &str, base: u32, limits: &Limits) -> Result<Written, Diagnostics> {
    let (arena, mut report) = (Arena::new(), Report::default());
    let expr = Parser::new(text, base)
        .printed()
        .lone_expr(&arena)
        .map_err(|message| syntax_error(message, text, base).within(&scope.sources))?;
    let nodes = expr.fold(|part, inner: Vec<u64>| inner.into_iter().fold(part.power.into(), u64::saturating_add));
    if nodes.min(MAX_WRITTEN) * SNAPSHOT_BYTES > limits.memory {
        return Ok(Written::TooLarge);
    }
    let term = elaborate(scope, &expr, Some(&Names::new()), &mut report);
    let is_beyond_fj = expr.fold(|part, inner: Vec<bool>| {
        matches!(part.form, Form::Null | Form::Omega | Form::Assign) || inner.contains(&true)
    });
    match report.finish(&scope.sources) {
        Ok(_) => Ok(Written::Term(term)),
        Err(errors) if is_beyond_fj => Err(errors),
        Err(errors) => Ok(Written::Unknown(errors)),
    }
}

pub(super) fn sequence(
    program: &Untyped,
    source: Source,
    start: Option<&Tree>,
    limits: &Limits,
) -> Result<Marking, Diagnostics> {
    let (book, began, source) = (program.book, Instant::now(), Arc::new(source));
    let start = start.and_then(Tree::written);
    let names = format!("{}\n{}", start.as_deref().unwrap_or_default(), source.text());
    let reader = program.program.untyped_for(book, &names);
    // It is read again, since it may come from another program, whose numbers mean other names.
    let mut previous = start.map(|text| reader.term(&text)).transpose()?;
    let mut scope = Scope::clone(&reader.scope);
    let (base, scope, text) = (scope.sources.add(source.clone())?, Arc::new(scope), without_arrows(source.text()));
    let lines = written_lines(&text);
    if lines.is_empty() {
        return Err(Diagnostic::error(format!("there is no term in {}", source.shown_name())).with_hint(FORM).into());
    }
    let mut marking = Marking {
        verdict: Verdict::Yes,
        steps: 0,
        ending: None,
        line: None,
        expected: Vec::new(),
        reason: None,
        limit: None,
    };
    let shown = Style::default().max_nodes(SHOWN_NODES);
    for (index, line) in lines.into_iter().enumerate() {
        if let Some(limit) = limits.expired(began) {
            return Ok(marking.stopped(limit));
        }
        let span = Span { start: base + line.start as u32, end: base + line.end as u32 };
        let (written, number) =
            (read(&scope, &text[line.clone()], span.start, limits)?, source.line_at(line.start).0 + 1);
        let before_term = source.line_at(line.start).1.start..line.start;
        let is_start = index == 0 && source.text()[before_term.clone()] == text[before_term];
        let Some(before) = previous else {
            previous = match written {
                Written::Term(term) => Some(term),
                Written::Unknown(errors) => return Err(errors),
                Written::TooLarge => return Ok(marking.stopped(Limit::Memory)),
            };
            continue;
        };
        let judged = match written {
            Written::TooLarge => return Ok(marking.stopped(Limit::Memory)),
            Written::Term(term) if index == 0 && term == before => Ok(term),
            _ if is_start => {
                let message = Message::error(span, format!("line {number} is wrong: it is not the term that was set"));
                marking.reason =
                    Some(message.hint(format!("start from\n{}", before.show(shown))).within(&scope.sources));
                return Ok(Marking {
                    verdict: Verdict::No,
                    line: Some(number),
                    expected: vec![before.to_string()],
                    ..marking
                });
            }
            _ if marking.steps == limits.steps => return Ok(marking.stopped(Limit::Steps)),
            Written::Term(term) => judge(&scope, book, &before, &term).map(|()| term).inspect(|_| marking.steps += 1),
            Written::Unknown(errors) => {
                let reason = errors.iter().next().map(|error| error.message().into()).unwrap_or_default();
                Err(Mistake { kind: NO_REDUCT.into(), reason })
            }
        };
        match judged {
            Ok(term) => previous = Some(term),
            Err(mistake) => {
                let mut reducts = Reducts::new(&scope, book);
                let before = reducts.add(&before.graph);
                marking.reason =
                    Some(message(number, span, mistake, &reducts.expected(before, shown)).within(&scope.sources));
                marking.expected = reducts.expected(before, Style::default().max_nodes(MAX_WRITTEN as usize));
                return Ok(Marking { verdict: Verdict::No, line: Some(number), ..marking });
            }
        }
    }
    let mut reducts = Reducts::new(&scope, book);
    marking.ending = previous.map(|last| reducts.add(&last.graph)).and_then(|last| reducts.why_ended(last));
    Ok(marking)
}

fn judge(scope: &Scope, book: Book, before: &Term, after: &Term) -> Result<(), Mistake> {
    let mut reducts = Reducts::new(scope, book);
    let (from, to) = (reducts.add(&before.graph), reducts.add(&after.graph));
    reducts.judge_step(from, to).map(drop)
}

fn message(line: usize, span: Span, Mistake { kind, reason }: Mistake, expected: &[String]) -> Message {
    let mut terms = expected[..expected.len().min(SHOWN_TERMS)].join("\n");
    terms.extend((expected.len() > SHOWN_TERMS).then_some("\nand others"));
    let advice = match expected.len() {
        0 => "end the sequence on the line before".into(),
        1 => format!("the next term is\n{terms}"),
        _ => format!("the next term can be any of\n{terms}"),
    };
    Message::error(span, format!("line {line} is wrong: {kind}")).hint(reason).hint(advice)
}
