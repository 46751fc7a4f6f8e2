//! Everything that the playground's page asks, as one function from a request to a reply.
//!
//! A request holds all that its answer depends on: the program's text, and each run's position with the choices that led
//! there. What is kept here is only a cache. So the page can stop work by killing whoever does it, and loses nothing.
//! `viz/playground/types.js` describes the replies.

mod document;
mod editing;
mod frame;
mod practice;
mod sequence;
mod stepper;
mod tabs;
mod typing;

use serde::Deserialize;
use serde_json::{Value, json};

use self::{
    document::{CheckedDocument, Document},
    stepper::{Action, Position, Stepper},
    tabs::{DerivationSearch, GrowthQuestion, PredicateQuestion},
};
use super::examples::Example;
use crate::{
    machine::{Limit, Limits, clock::Instant},
    program::Input,
    render::{picture::fit::Room, player},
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
struct Request {
    #[serde(default)]
    program: Document,
    ask: Ask,
    #[serde(default)]
    compact: bool,
}

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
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
    Edit(editing::Request),
    Step(StepRequest),
    Approximate {
        depth: u64,
    },
    /// With `from`, the part of the derivation above that step.
    Derive {
        question: PredicateQuestion,
        from: Option<usize>,
    },
    Paths,
    Compare,
    /// The claims about each method, and the dead code.
    Analyse {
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
    /// The derivation of a judgement or, if that is blank, of the main expression's class.
    Typing {
        judgement: String,
    },
}

#[derive(Deserialize)]
struct StepRequest {
    runs: Vec<Position>,
    action: Action,
    /// For each run, the identities of what has been opened by hand.
    opened: Vec<Vec<u64>>,
    /// The size of each run's pane. Without it, nothing is folded to fit.
    room: Option<Room>,
}

/// How many runs stand side by side.
const MAX_RUNS: usize = 2;

/// Why a request has no answer, in a sentence or two.
struct Refusal(String);

type Reply<T = Value> = Result<T, Refusal>;

impl From<Diagnostics> for Refusal {
    fn from(diagnostics: Diagnostics) -> Self {
        let diagnostics = document::reworded(diagnostics);
        let first = diagnostics.iter().find(|it| it.is_error());
        Refusal(first.map(|it| [&[it.message().to_string()], it.hints()].concat().join(": ")).unwrap_or_default())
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
        let request =
            serde_json::from_str(request).map_err(|error| Refusal(format!("the request is damaged: {error}")));
        request
            .and_then(|request| self.answer(request))
            .unwrap_or_else(|Refusal(error)| json!({ "error": error }))
            .to_string()
    }

    fn answer(&mut self, Request { program, ask, compact }: Request) -> Reply {
        let (limits, style) = (&self.limits, Style::default().compact(compact));
        self.cache.take_if(|cache| cache.checked.document != program);
        let cache = self.cache.get_or_insert_with(|| Cache {
            checked: CheckedDocument::new(program),
            steppers: Vec::new(),
            search: None,
        });
        match ask {
            Ask::Hello => Ok(hello()),
            Ask::Decode { name, bytes } => {
                let source = Source::decode(name, &Vec::from_iter(bytes.chars().map(|byte| byte as u8)))?;
                Ok(json!({ "name": source.name(), "text": source.as_written() }))
            }
            Ask::Check => Ok(cache.checked.report()),
            Ask::Edit(request) => editing::reply(&cache.checked, request),
            Ask::Step(request) => cache.step(request, style, limits),
            Ask::Approximate { depth } => Ok(tabs::approximant(cache.checked.main()?, depth, style, limits)),
            Ask::Derive { question, from } => {
                cache.search.take_if(|search| !search.answers(&question));
                let search = match cache.search.take() {
                    Some(search) => search,
                    None => match DerivationSearch::new(cache.checked.main()?, question, limits) {
                        Ok(search) => search,
                        Err(errors) => return tabs::without_derivation(&cache.checked, errors),
                    },
                };
                Ok(cache.search.insert(search).reply(&cache.checked, from, style))
            }
            Ask::Paths => tabs::paths(cache.checked.main()?, style),
            Ask::Compare => Ok(tabs::comparison(cache.checked.main()?, style, limits)),
            Ask::Analyse { depth } => tabs::analyses(&cache.checked, depth, limits),
            Ask::Grow(question) => tabs::growth(cache.checked.program()?, &question, limits),
            Ask::Sequence(position) => sequence::reply(cache.checked.main()?, &position, style, limits),
            Ask::Practice { position, attempt } => practice::reply(&cache.checked, &position, attempt, style, limits),
            Ask::Typing { judgement } => typing::reply(&cache.checked, &judgement, style),
        }
    }
}

impl Cache {
    fn step(&mut self, request: StepRequest, style: Style, limits: &Limits) -> Reply {
        let StepRequest { runs: positions, action, opened, room } = request;
        if !(1..=MAX_RUNS).contains(&positions.len()) {
            return Err(Refusal(format!("there is room for one run or {MAX_RUNS}")));
        }
        let (main, start, mut notice) = (self.checked.main()?, Instant::now(), None);
        let mut known = std::mem::take(&mut self.steppers);
        for position in positions {
            let run = match known.iter().position(|run| run.position == position) {
                Some(index) => known.remove(index),
                None => {
                    let mut run = Stepper::new(main, &position, limits)?;
                    notice = run.replay(&position, limits, start).err().or(notice);
                    run
                }
            };
            self.steppers.push(run);
        }
        drop(known);
        let furthest = self.steppers.iter().map(|run| run.position.step).max().unwrap_or(0);
        let mut frames = Vec::new();
        for (index, run) in self.steppers.iter_mut().enumerate() {
            notice = run.act(&action, index, furthest, limits).err().or(notice);
            frames.push(run.frame(&self.checked, room, opened.get(index).map_or(&[], Vec::as_slice), style));
        }
        Ok(json!({ "frames": frames, "notice": notice.map(|Refusal(notice)| notice) }))
    }
}

fn hello() -> Value {
    let example = |it: &Example| {
        let (source, is_fj) = (it.source(), Input::new().file(it.source()).book(Book::Tapl).check().is_ok());
        json!({ "name": it.name(), "summary": it.summary(), "file": source.name(), "text": source.text(), "isFj": is_fj })
    };
    json!({
        "examples": Vec::from_iter(Example::ALL.iter().map(example)),
        "definitions": crate::render::picture::svg::definitions(),
        "key": player::key(),
        "style": player::picture_style(),
    })
}
