//! The chain of calls of a stuck run, in words and in JSON.

use pfj_machine::{Call, CallChain, Limit, Limits, Machine, Status};
use serde::Serialize;

use crate::{
    report::{console::Console, outcome},
    words::grouped,
};

/// A longer run is taken again only for `--backtrace`.
const SHORT_RUN: u64 = 10_000_000;
/// The most places of a chain that JSON lists.
const LISTED: usize = 1_000_000;

/// What has come of looking for the chain.
pub(crate) enum Backtrace {
    /// The run is not stuck.
    None,
    Found(CallChain),
    NotSought,
    Stopped(Limit),
}

impl Backtrace {
    /// It may take the time that the run has left.
    pub(crate) fn of(machine: &Machine, status: Status, limits: &Limits, is_asked_for: bool) -> Backtrace {
        let stats = machine.stats();
        if status != Status::Stuck {
            return Backtrace::None;
        } else if stats.steps > SHORT_RUN && !is_asked_for {
            return Backtrace::NotSought;
        }
        let left = limits.max_time().map(|time| time.saturating_sub(stats.time));
        match machine.stuck_calls(&left.into_iter().fold(limits.clone(), Limits::time)) {
            Ok(chain) => chain.map_or(Backtrace::None, Backtrace::Found),
            Err(limit) => Backtrace::Stopped(limit),
        }
    }

    pub(crate) fn print(&self, console: &mut Console, limits: &Limits) {
        match self {
            // The message has said all there is to say of the main expression.
            Backtrace::Found(chain) if !chain.is_all_in_main() => console.note(in_words(chain)),
            Backtrace::None | Backtrace::Found(_) => {}
            Backtrace::NotSought => console.note(format!(
                "finding the chain of calls means running again, slowly; past {} steps, ask for it with {}",
                grouped(SHORT_RUN),
                if console.declares_with.starts_with(':') { "`:where`" } else { "`run --backtrace`" }
            )),
            Backtrace::Stopped(limit) => {
                console.note(format!(
                    "the search for the chain of calls has stopped: {}",
                    outcome::reached(*limit, limits)
                ));
            }
        }
    }

    pub(crate) fn json(&self) -> CallsJson {
        let chain = if let Backtrace::Found(chain) = self { Some(chain) } else { None };
        let listed = |chain: &CallChain| chain.calls().take(LISTED).collect();
        let null_calls = chain.and_then(CallChain::of_null).map(listed);
        CallsJson { calls: chain.map(listed), depth: chain.map(CallChain::depth), null_calls }
    }
}

pub(crate) fn in_words(chain: &CallChain) -> String {
    let null = chain.of_null().map(|null| format!("\nthe null was put there:\n{null}"));
    format!("the chain of calls, from the innermost:\n{chain}{}", null.unwrap_or_default())
}

/// The last keys of `stuck`. All are `null` if the chain has not been found.
#[derive(Serialize)]
pub(crate) struct CallsJson {
    calls: Option<Vec<Call>>,
    /// The length of the whole chain.
    depth: Option<u64>,
    null_calls: Option<Vec<Call>>,
}
