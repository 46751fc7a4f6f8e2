//! What the page shows of a run besides its steps: the chain of calls, and the memory over time.

use std::time::Duration;

use super::{
    OrRefusal, Refusal,
    document::CheckedDocument,
    replies::{CallLine, MemoryReply, Position},
    stepper, stopped,
    tabs::at_most,
};
use crate::{
    explore::reduction::Reduction,
    machine::{CallChain, Limit, Limits, Machine, Status},
    render::{heap_plot::HeapPlot, picture::fit::Room},
};

/// A longer run is taken again only if the person asks for its calls, and is profiled only so far.
const LONG_RUN: u64 = 10_000_000;
const PROFILE_TIME: Duration = Duration::from_secs(10);

pub(super) fn calls(
    reduction: &Reduction,
    checked: &CheckedDocument,
    is_asked_for: bool,
    limits: &Limits,
) -> Option<Vec<CallLine>> {
    let (current, remark) =
        (reduction.current(), |text: &str, is_heading| CallLine { text: text.into(), range: None, is_heading });
    if !is_asked_for && current.end != Some(Status::Stuck) {
        return None;
    }
    let places = |chain: &CallChain| {
        let range = |place| checked.range(chain.sources(), place);
        let lines = chain.lines().into_iter();
        Vec::from_iter(lines.map(|line| CallLine {
            text: line.text,
            range: line.place.and_then(range),
            is_heading: false,
        }))
    };
    let mut lines = vec![remark("Calls, from the innermost", true)];
    if !is_asked_for && current.number > LONG_RUN {
        lines.push(remark("Finding them means running again, slowly. Switch the machine on, and press Calls.", false));
        return Some(lines);
    }
    match reduction.calls() {
        // The picture has said all there is to say of the main expression.
        Ok(Some(chain)) if !is_asked_for && chain.is_all_in_main() => return None,
        Ok(Some(chain)) => {
            lines.extend(places(&chain));
            if let Some(null) = chain.of_null() {
                lines.push(remark("The null was put there", true));
                lines.extend(places(null));
            }
        }
        Ok(None) => lines.push(remark("The run has ended.", false)),
        Err(limit) => lines.push(remark(&stopped(limit, limits), false)),
    }
    Some(lines)
}

pub(super) fn memory(checked: &CheckedDocument, run: &Position, room: Room, limits: &Limits) -> OrRefusal<MemoryReply> {
    let other = run.expression.as_ref().and_then(|text| checked.other(text).ok());
    let term = other.as_ref().unwrap_or(checked.main()?);
    let (term, limits) = (&stepper::assigning(term, run), at_most(limits, LONG_RUN));
    let limits = limits.clone().time(limits.time.map_or(PROFILE_TIME, |it| it.min(PROFILE_TIME)));
    let mut machine = Machine::new(term, stepper::first_options(term, run)?.heap_profile(true));
    let status = machine.run(&limits);
    let profile = machine.heap_profile().ok_or_else(|| Refusal(stopped(Limit::Memory, &limits)))?;
    let limit = match status {
        Status::Limit(limit) => Some(limit),
        Status::Normal | Status::Head | Status::Stuck => (!machine.stats().are_peaks_exact).then_some(Limit::Memory),
    };
    let HeapPlot { svg, left, right } = profile.plot_within(room);
    let peak = profile.samples.iter().rev().max_by_key(|sample| sample.nodes).map_or(0, |sample| sample.step);
    Ok(MemoryReply {
        svg,
        left,
        right,
        steps: profile.steps(),
        peak,
        notice: limit.map(|limit| stopped(limit, &limits)),
    })
}
