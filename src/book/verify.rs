//! Judging a reduction sequence that someone has written, up to its first wrong line.

use super::{
    Untyped,
    answer::Sheet,
    follow::{Follower, Reading, Role},
    marking::reduction::misnamed,
    mistake::Mistake,
    tree::Tree,
};
use crate::{
    approx::Verdict,
    machine::{Limit, Limits, clock::Instant, trace::SNAPSHOT_BYTES},
    syntax::{
        diagnostic::{Diagnostic, Diagnostics, Message, Severity},
        source::{Source, Span},
    },
    term::print::{MAX_WRITTEN, Style},
};

/// The message shows so many of the terms that were expected, with so many nodes each.
const SHOWN_TERMS: usize = 4;
const SHOWN_NODES: usize = 200;
const SHOWN_WARNINGS: usize = 20;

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
    /// The names of rules that do not fit their steps. The verdict is about the terms alone.
    pub warnings: Vec<Diagnostic>,
}

impl Marking {
    fn stopped(self, limit: Limit) -> Marking {
        Marking { verdict: Verdict::Unknown, limit: Some(limit), ..self }
    }
}

pub(super) fn sequence(
    program: &Untyped,
    source: Source,
    start: Option<&Tree>,
    limits: &Limits,
) -> Result<Marking, Diagnostics> {
    let (book, began, start) = (program.book, Instant::now(), start.and_then(Tree::written));
    // It is read again, since it may come from another program, whose numbers mean other names.
    let reader = program.program.untyped_for(book, start.as_deref().unwrap_or_default());
    let start = start.map(|text| reader.term(&text)).transpose()?;
    let sheet = Sheet::new(&reader.scope, book, &source)?;
    let terms = sheet.strict_sequence().terms;
    if terms.is_empty() {
        let error = Diagnostic::error(format!("there is no term in {}", source.shown_name()));
        return Err(error.with_hint("write the terms one below another; `->` may stand before each").into());
    }
    // Past the limit on what is written out, the parser has an error of its own.
    let most_nodes = Some(limits.memory / SNAPSHOT_BYTES).filter(|&most| most < MAX_WRITTEN).unwrap_or(u64::MAX);
    let (mut follower, mut roles) = (Follower::new(&sheet, start, Reading::Strict, most_nodes), Vec::new());
    let (expected, warnings) = Default::default();
    let mut marking = Marking {
        verdict: Verdict::Yes,
        steps: 0,
        ending: None,
        line: None,
        expected,
        reason: None,
        limit: None,
        warnings,
    };
    let (shown, whole) = (Style::default().max_nodes(SHOWN_NODES), Style::default().max_nodes(MAX_WRITTEN as usize));
    for (index, written) in terms.iter().enumerate() {
        if let Some(limit) = limits.expired(began) {
            return Ok(marking.stopped(limit));
        }
        let (span, number, before) =
            (sheet.span(written.tokens.clone()), sheet.line(written.tokens.start), follower.current.clone());
        let mut reducts = follower.reducts();
        let mut advice = |style| {
            before.as_ref().map(|it| reducts.add(&it.graph)).map(|it| reducts.expected(it, style)).unwrap_or_default()
        };
        let (reason, expected) = match follower.take(written, terms.get(index + 1)) {
            Role::Unreadable(errors) => return Err(errors),
            Role::TooLarge => return Ok(marking.stopped(Limit::Memory)),
            Role::Step(_) | Role::Wrong(_) if marking.steps == limits.steps => return Ok(marking.stopped(Limit::Steps)),
            Role::Wrong(mistake) => (message(number, span, mistake, &advice(shown)), advice(whole)),
            Role::Premise(Err(Mistake { kind, reason })) => {
                (Message::error(span, format!("line {number} is wrong: {kind}")).hint(reason), Vec::new())
            }
            Role::WrongStart => {
                let message = Message::error(span, format!("line {number} is wrong: it is not the term that was set"));
                (
                    message.hint_if(before.as_ref().map(|it| format!("start from\n{}", it.show(shown)))),
                    Vec::from_iter(before.map(|it| it.to_string())),
                )
            }
            role @ (Role::Start
            | Role::Mention
            | Role::Step(_)
            | Role::Restated(_)
            | Role::Premise(Ok(_))
            | Role::AfterGap { .. }) => {
                marking.steps += u64::from(matches!(role, Role::Step(_)));
                roles.push(role);
                continue;
            }
        };
        return Ok(Marking {
            verdict: Verdict::No,
            line: Some(number),
            reason: Some(sheet.diagnostic(reason)),
            expected,
            ..marking
        });
    }
    for fault in misnamed(book, &terms, &roles).into_iter().take(SHOWN_WARNINGS) {
        let cause = format!("line {} names a wrong rule: {}", fault.line, fault.reason);
        marking.warnings.push(sheet.diagnostic(Message::new(Severity::Warning, Span::NOWHERE, cause)));
    }
    let mut reducts = follower.reducts();
    marking.ending = follower.current.map(|last| reducts.add(&last.graph)).and_then(|last| reducts.why_ended(last));
    Ok(marking)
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
