use std::collections::HashMap;

use pfj_machine::{Claims, Limits, Place, Status};
use serde::Serialize;

use crate::{
    Exit, Failure, Outcome,
    arguments::{
        flags::LimitFlags,
        input::{InputFlags, ProgramFlags},
        rules::{CopyOnly, CopyOnlyFlag},
    },
    report::{console::Console, json, outcome, table},
};

pub(crate) const DEFAULT_STEPS: u64 = 1_000_000;
/// One long name does not widen a whole column.
const MAX_COLUMN: usize = 40;

/// Say what each method needs and ignores, and whether it terminates
#[derive(clap::Args)]
#[command(
    after_help = "The default for --max-steps is 10^6, and bounds the work on each group of methods.\n\nExamples:\n  pfj-machine analyse --example analyses\n  pfj-machine analyse --example ending --method div --proof"
)]
pub(crate) struct AnalyseCommand {
    #[command(flatten)]
    program: ProgramFlags,

    #[command(flatten)]
    assign: CopyOnlyFlag,

    /// Show the whole proof that each recursive method ends
    #[arg(long)]
    proof: bool,

    /// Show only the methods of this name, written `m` or `C.m`
    #[arg(long, value_name = "NAME")]
    method: Option<String>,

    /// Print one JSON object a line
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    limits: LimitFlags,
}

impl AnalyseCommand {
    pub(super) fn run(&self, console: &mut Console) -> Outcome {
        self.assign.allow(CopyOnly::Analyses)?;
        let program = InputFlags { program: self.program.clone(), expressions: Vec::new() }.check(console)?;
        let limits = self.limits.limits(Limits::default().steps(DEFAULT_STEPS));
        let mut all = if self.proof { program.analyse_with_proofs(&limits) } else { program.analyse(&limits) };
        if let Some(wanted) = &self.method {
            all.retain(|claims| claims.method == *wanted || claims.method.ends_with(&format!(".{wanted}")));
            if all.is_empty() {
                let cause = format!("the program declares no method `{wanted}`");
                return Err(Failure::new(Exit::Rejected, cause, "without --method, all the methods are listed"));
            }
        }
        report(console, all, &limits, self.json)
    }
}

pub(crate) fn report(console: &mut Console, all: Vec<Claims>, limits: &Limits, json: bool) -> Outcome {
    if json {
        let mut first_with = HashMap::new();
        for claims in &all {
            let first =
                claims.proof.as_ref().map(|proof| *first_with.entry(proof.as_ptr()).or_insert(claims.method.as_str()));
            console.line(json::line(&ClaimsJson::new(claims, first.filter(|&first| first != claims.method))))?;
        }
    } else {
        console.line(claims_table(&all))?;
        proofs(&all).into_iter().try_for_each(|proof| console.line(proof))?;
    }
    if all.is_empty() {
        console.note("the program has no methods");
    }
    let cut_short = all.iter().find_map(|claims| claims.search_cut_short.filter(|_| claims.limit.is_none()));
    if let Some(limit) = cut_short {
        console.note(format!("a longer search may find more: {}", outcome::reached(limit, limits)));
    }
    let Some(limit) =
        all.iter().filter_map(|claims| claims.limit).max_by_key(|&limit| Exit::from(Status::Limit(limit)))
    else {
        return Ok(Exit::Done);
    };
    console.note(format!("not all is known of some methods: {}", outcome::reached(limit, limits)));
    Ok(Status::Limit(limit).into())
}

/// A line of `analyse --json`, for one method declaration.
#[derive(Serialize)]
struct ClaimsJson<'a> {
    method: &'a str,
    needs: &'a [String],
    ignores: &'a [String],
    /// `yes`, `no` or `unknown`, for the reason that follows.
    terminates: String,
    reason: &'a str,
    place: Option<&'a Place>,
    #[serde(skip_serializing_if = "Option::is_none")]
    loops_on: Option<&'a str>,
    /// Its lines, with `--proof`.
    #[serde(skip_serializing_if = "Option::is_none")]
    proof: Option<Vec<&'a str>>,
    /// In its place, the earlier method that shares the proof.
    #[serde(skip_serializing_if = "Option::is_none")]
    proof_at: Option<&'a str>,
    /// The limit that left a claim unknown.
    #[serde(skip_serializing_if = "Option::is_none")]
    limit: Option<String>,
    /// The limit that ended a further search. It does not change the exit code.
    #[serde(skip_serializing_if = "Option::is_none")]
    search_cut_short: Option<String>,
}

impl<'a> ClaimsJson<'a> {
    fn new(claims: &'a Claims, proof_at: Option<&'a str>) -> Self {
        Self {
            method: &claims.method,
            needs: &claims.needs,
            ignores: &claims.ignores,
            terminates: claims.terminates.to_string(),
            reason: &claims.reason,
            place: claims.place.as_ref(),
            loops_on: claims.loops_on.as_deref(),
            proof: claims.proof.as_ref().filter(|_| proof_at.is_none()).map(|proof| proof.lines().collect()),
            proof_at,
            limit: claims.limit.map(|limit| limit.to_string()),
            search_cut_short: claims.search_cut_short.map(|limit| limit.to_string()),
        }
    }
}

fn claims_table(all: &[Claims]) -> String {
    let names = |names: &[String]| if names.is_empty() { "-".into() } else { names.join(", ") };
    let row = |claims: &Claims| {
        let terminates = format!("{}: {}", claims.terminates, claims.reason);
        vec![claims.method.clone(), names(&claims.needs), names(&claims.ignores), terminates]
    };
    let header = ["method", "needs", "ignores", "terminates"].map(String::from).to_vec();
    table::aligned_within(&Vec::from_iter([header].into_iter().chain(all.iter().map(row))), 0..0, MAX_COLUMN)
}

/// Each proof once, under the names of the methods that share it.
fn proofs(all: &[Claims]) -> Vec<String> {
    let proved = || all.iter().filter_map(|claims| Some((claims.proof.as_deref()?, claims.method.as_str())));
    let mut sharers = HashMap::<_, Vec<_>>::new();
    proved().for_each(|(proof, method)| sharers.entry(proof.as_ptr()).or_default().push(method));
    let titled =
        |(proof, _): (&str, _)| Some(format!("\nProof for {}\n{proof}", sharers.remove(&proof.as_ptr())?.join(", ")));
    proved().filter_map(titled).collect()
}
