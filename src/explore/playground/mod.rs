//! Everything that the playground's page asks, as one function from a request to a reply.
//!
//! A request holds all that its answer depends on: the program's text, and each run's position with the choices that led
//! there. What is kept here is only a cache. So the page can stop work by killing whoever does it, and loses nothing.
//! The requests are `Ask`, below, and the replies are in `replies.rs`. `viz/protocol.ts` is generated from both.

mod building;
mod comparing;
mod debugging;
mod document;
mod editing;
mod frame;
mod practice;
mod replies;
mod sequence;
mod stepper;
mod tabs;
mod typing;

use serde::Deserialize;

use self::{
    document::{CheckedDocument, Document},
    replies::{
        Action, CastReply, ErrorReply, HelloReply, ListedExample, LiveFrame, Position, Reply, SourceFile, StepReply,
    },
    stepper::Stepper,
    tabs::{DerivationSearch, GrowthQuestion, PredicateQuestion},
};
use super::examples::Example;
use crate::{
    machine::{Limit, Limits, clock::Instant},
    program::Input,
    render::{picture::fit::Room, player},
    search::question::Unanswered,
    syntax::{diagnostic::Diagnostics, source::Source},
    term::{book::Book, print::Style},
    words::counted,
};

/// The playground, without its page: it answers the page's requests.
///
/// The same function serves a page in which the library is WebAssembly, and one that talks to a server. Requests and
/// replies are JSON. Their keys go with the page of the same release, and may change in the next.
///
/// ```
/// # use pfj_machine::*;
/// let mut playground = Playground::new(&Limits::default());
/// let request = r#"{"program": {"files": [{"name": "a.pfj", "text": "new Nope()"}]}, "ask": "check"}"#;
/// assert!(playground.reply(request).contains("there is no class `Nope`"));
/// assert!(playground.reply("nonsense").starts_with(r#"{"error":"#));
/// ```
#[derive(Debug)]
pub struct Playground {
    limits: Limits,
    cache: Option<Cache>,
}

/// What has been worked out for one text.
#[derive(Debug)]
struct Cache {
    checked: CheckedDocument,
    steppers: Vec<Stepper>,
    search: Option<DerivationSearch>,
}

#[derive(Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
struct Request {
    #[serde(default)]
    #[cfg_attr(test, ts(optional, as = "Option<Document>"))]
    program: Document,
    ask: Ask,
    #[serde(default)]
    #[cfg_attr(test, ts(optional, as = "Option<bool>"))]
    compact: bool,
}

#[derive(Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename_all = "camelCase")]
enum Ask {
    /// What the page needs once: the examples, the strategies, and the styles of pictures.
    Hello,
    /// The text of a file, whose bytes come as the characters of those numbers.
    Decode {
        name: String,
        bytes: String,
    },
    Check,
    /// What the editor wants to know about a place in a text.
    Edit(editing::EditRequest),
    Step(StepRequest),
    Approximate {
        depth: u64,
    },
    /// With `from`, the part of the derivation above that step.
    Derive {
        question: PredicateQuestion,
        #[cfg_attr(test, ts(optional))]
        from: Option<usize>,
    },
    Paths,
    Compare,
    /// The same beside another expression.
    CompareWith(String),
    /// The heap profile of a run under its strategy, from step 0.
    Memory {
        run: Position,
        room: Room,
    },
    /// The claims about each method.
    Analyse,
    /// The dead code. It is asked for apart from the claims, which never take long.
    Slice {
        depth: Option<u64>,
    },
    Grow(GrowthQuestion),
    /// The steps that lead to a position, as on paper.
    Sequence(Position),
    /// The same without the next step, and what is right or wrong with an attempt at that.
    Practice {
        position: Position,
        attempt: Option<practice::Attempt>,
    },
    /// The main expression's typing as an exercise, with these blanks filled in.
    Build(Vec<building::Blank>),
    /// What is wrong with an answer for one of its blanks.
    Fill {
        blank: building::Blank,
        answer: String,
    },
    /// The derivation of a judgement or, if that is blank, of the main expression's class.
    Typing {
        judgement: String,
    },
}

#[derive(Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
struct StepRequest {
    runs: Vec<Position>,
    action: Action,
    /// For each run, the identities of what has been opened by hand.
    opened: Vec<Vec<u64>>,
    /// The size of each run's pane. Without it, nothing is folded to fit.
    #[cfg_attr(test, ts(optional))]
    room: Option<Room>,
    /// Whether the chains of calls are wanted.
    #[serde(default)]
    calls: bool,
}

/// How many runs stand side by side.
const MAX_RUNS: usize = 2;

/// Why a request has no answer, in a sentence or two.
struct Refusal(String);

type OrRefusal<T> = Result<T, Refusal>;

impl From<Diagnostics> for Refusal {
    fn from(diagnostics: Diagnostics) -> Self {
        let diagnostics = document::reworded(diagnostics);
        let Some(error) = diagnostics.iter().find(|diagnostic| diagnostic.is_error()) else {
            return Refusal(String::new());
        };
        let parts = [&[error.message().to_string()], error.hints()].concat();
        Refusal(parts.join(": "))
    }
}

/// What stopped some work, in a sentence.
fn stopped(limit: Limit, limits: &Limits) -> String {
    match limit {
        Limit::Steps => format!("Stopped at the limit of {}.", counted(limits.steps, "step")),
        Limit::Memory => format!("Stopped at the limit of {} MiB of memory.", limits.memory >> 20),
        Limit::Time => format!("Stopped at the limit of {:.0} s.", limits.time.unwrap_or_default().as_secs_f64()),
        Limit::Interrupt => "Stopped.".into(),
    }
}

impl Playground {
    /// No request does more work than `limits` allow, and their listener hears of its progress.
    pub fn new(limits: &Limits) -> Self {
        Self { limits: limits.clone(), cache: None }
    }

    /// The reply to `request`. If there is none, it is an object with just an `error`.
    pub fn reply(&mut self, request: &str) -> String {
        let reply = match serde_json::from_str(request) {
            Ok(request) => self.answer(request),
            Err(error) => Err(Refusal(format!("the request is damaged: {error}"))),
        };
        let reply = reply.unwrap_or_else(|Refusal(error)| Reply::Error(ErrorReply { error }));
        serde_json::to_string(&reply).expect("a reply has only what JSON can hold")
    }

    fn answer(&mut self, Request { program, ask, compact }: Request) -> OrRefusal<Reply> {
        let (limits, style) = (&self.limits, Style::default().compact(compact));
        self.cache.take_if(|cache| cache.checked.document != program);
        let cache = self.cache.get_or_insert_with(|| Cache::new(program));
        let checked = &cache.checked;
        Ok(match ask {
            Ask::Hello => Reply::Hello(hello()),
            Ask::Decode { name, bytes } => Reply::Decode(decode(name, &bytes)?),
            Ask::Check => Reply::Check(checked.report()),
            Ask::Edit(request) => Reply::Edit(editing::reply(checked, request)?),
            Ask::Step(request) => Reply::Step(cache.step(request, style, limits)?),
            Ask::Approximate { depth } => Reply::Approximate(tabs::approximant(checked.main()?, depth, style, limits)),
            Ask::Derive { question, from } => cache.derive(question, from, style, limits)?,
            Ask::Paths => Reply::Paths(tabs::paths(checked.copying()?.main()?, style)?),
            Ask::Compare => Reply::Compare(comparing::reply(checked, None, style, limits)?),
            Ask::CompareWith(other) => {
                Reply::Compare(comparing::reply(checked, checked.other(&other).ok().as_ref(), style, limits)?)
            }
            Ask::Memory { run, room } => Reply::Memory(debugging::memory(checked, &run, room, limits)?),
            Ask::Analyse => Reply::Analyse(tabs::analyses(checked.copying()?, limits)?),
            Ask::Slice { depth } => Reply::Slice(tabs::slice(checked.copying()?, depth, limits)),
            Ask::Grow(question) => Reply::Figure(tabs::growth(checked.copying()?.program()?, &question, limits)?),
            Ask::Sequence(position) => Reply::Sequence(sequence::reply(checked.main()?, &position, style, limits)?),
            Ask::Practice { position, attempt: None } => {
                Reply::Practice(practice::exercise(checked, &position, style, limits)?)
            }
            Ask::Practice { position, attempt: Some(attempt) } => {
                Reply::Attempt(practice::mark(checked, &position, attempt, limits)?)
            }
            Ask::Build(filled) => Reply::Building(building::exercise(checked, &filled, style)?),
            Ask::Fill { blank, answer } => Reply::Filling(building::fill(checked, blank, &answer)?),
            Ask::Typing { judgement } => Reply::Typing(typing::reply(checked, &judgement, style)?),
        })
    }
}

impl Cache {
    fn new(document: Document) -> Cache {
        Cache { checked: CheckedDocument::new(document), steppers: Vec::new(), search: None }
    }

    fn step(&mut self, request: StepRequest, style: Style, limits: &Limits) -> OrRefusal<StepReply> {
        let StepRequest { runs: positions, action, opened, room, calls } = request;
        if !(1..=MAX_RUNS).contains(&positions.len()) {
            return Err(Refusal(format!("there is room for one run or {MAX_RUNS}")));
        }
        let (main, start) = (self.checked.main()?, Instant::now());
        let mut notice = None;
        let mut known = std::mem::take(&mut self.steppers);
        for position in positions {
            // While another expression has an error, its pane shows the program's.
            let other = position.expression.as_ref().map(|text| self.checked.other(text)).transpose();
            let other = other.unwrap_or_else(|Refusal(words)| {
                notice = Some(format!("The second expression has an error, so this is the first again: {words}"));
                None
            });
            let mut stepper = match known.iter().position(|stepper| stepper.position.is_at(&position)) {
                Some(index) => known.remove(index),
                None => {
                    let mut stepper = Stepper::new(other.as_ref().unwrap_or(main), &position, limits)?;
                    let goal = if let Action::Goto(step) = action { step } else { position.step };
                    if let Err(Refusal(words)) = stepper.replay_until(goal, &position, limits, start) {
                        notice = Some(words);
                    }
                    stepper
                }
            };
            stepper.show_machine(position.machine);
            self.steppers.push(stepper);
        }
        drop(known);
        let furthest = self.steppers.iter().map(|stepper| stepper.position.step).max().unwrap_or(0);
        // A run that has ended waits for the other to come back to it.
        let are_all_at_end = self.steppers.iter().all(Stepper::is_at_end);
        let waits = |stepper: &Stepper| stepper.is_at_end() && (stepper.position.step < furthest || !are_all_at_end);
        let mut frames = Vec::new();
        for (index, stepper) in self.steppers.iter_mut().enumerate() {
            let action = if matches!(action, Action::Retreat(_)) && waits(stepper) { &Action::Show } else { &action };
            if let Err(Refusal(words)) = stepper.act(action, index, furthest, limits) {
                notice = Some(words);
            }
            notice = notice.or_else(|| stepper.why_no_machine());
            let opened = opened.get(index).map_or(&[][..], Vec::as_slice);
            let calls = debugging::calls(&stepper.reduction, &self.checked, calls, limits);
            frames.push(LiveFrame { calls, ..stepper.frame(&self.checked, room, opened, style) });
        }
        Ok(StepReply { frames, notice })
    }

    fn derive(
        &mut self,
        question: PredicateQuestion,
        from: Option<usize>,
        style: Style,
        limits: &Limits,
    ) -> OrRefusal<Reply> {
        let search = match self.search.take().filter(|search| search.answers(&question)) {
            Some(search) => search,
            None => match DerivationSearch::new(self.checked.main()?, question, limits) {
                Ok(search) => search,
                Err(Unanswered::NeedsCast(cast)) => {
                    return Ok(Reply::NeedsCast(CastReply { cast: self.checked.message(&cast) }));
                }
                Err(Unanswered::Errors(errors)) => return Err(errors.into()),
            },
        };
        let reply = search.reply(&self.checked, from, style);
        self.search = Some(search);
        Ok(Reply::Derive(reply))
    }
}

fn decode(name: String, bytes: &str) -> OrRefusal<SourceFile> {
    let bytes: Vec<_> = bytes.chars().map(|byte| byte as u8).collect();
    let source = Source::decode(name, &bytes)?;
    Ok(SourceFile { name: source.name().into(), text: source.as_written() })
}

fn hello() -> HelloReply {
    let listed = |example: &Example| {
        let source = example.source();
        ListedExample {
            name: example.name(),
            summary: example.summary(),
            file: source.name().into(),
            text: source.text().into(),
            is_in_place: example.is_for_in_place(),
            is_fj: Input::new().file(source).book(Book::Tapl).check().is_ok(),
        }
    };
    HelloReply {
        examples: Example::ALL.iter().map(listed).collect(),
        key: player::key(),
        style: player::picture_style(),
    }
}

#[cfg(test)]
#[path = "../../../viz/protocol.rs"]
mod protocol;

#[test]
fn the_pages_have_the_types_of_the_protocol() {
    use player::data::{Recording, StepPicture};
    // `StepPicture` is only ever flattened, so it would not be found.
    let protocol = protocol::Protocol::default().with::<Request>().with::<Reply>();
    protocol.with::<Recording>().with::<StepPicture>().assert_is_in("viz/protocol.ts");
}
