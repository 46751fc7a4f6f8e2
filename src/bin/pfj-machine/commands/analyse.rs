use pfj_machine::{Claims, Limits, Program, Status};
use serde_json::json;

use crate::{
    Exit, Outcome,
    arguments::{
        flags::LimitFlags,
        input::{InputFlags, ProgramFlags},
    },
    report::{console::Console, outcome, table},
};

pub(crate) const DEFAULT_STEPS: u64 = 1_000_000;
/// One long name does not widen a whole column.
const MAX_COLUMN: usize = 40;

/// Say what each method needs and ignores, and whether it terminates
#[derive(clap::Args)]
#[command(
    after_help = "The default for --max-steps is 10^6, counted in size changes for each group of methods.\n\nExample:\n  pfj-machine analyse --example analyses"
)]
pub(crate) struct Analyse {
    #[command(flatten)]
    program: ProgramFlags,

    /// Print one JSON object a line
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    limits: LimitFlags,
}

impl Analyse {
    pub(super) fn run(&self, console: &mut Console) -> Outcome {
        let program = InputFlags { program: self.program.clone(), expressions: Vec::new() }.check(console)?;
        report(console, &program, &self.limits.limits(Limits::default().steps(DEFAULT_STEPS)), self.json)
    }
}

pub(crate) fn report(console: &mut Console, program: &Program, limits: &Limits, json: bool) -> Outcome {
    let all = program.analyse(limits);
    if json {
        for Claims { method, place, needs, ignores, terminates, reason, limit, .. } in &all {
            let mut object = json!({ "method": method, "needs": needs, "ignores": ignores, "terminates": terminates.to_string(), "reason": reason, "place": place });
            limit.iter().for_each(|limit| object["limit"] = limit.to_string().into());
            console.line(object)?;
        }
    } else {
        console.line(claims_table(&all))?;
    }
    if all.is_empty() {
        console.note("the program has no methods");
    }
    let Some(limit) =
        all.iter().filter_map(|claims| claims.limit).max_by_key(|&limit| Exit::from(Status::Limit(limit)))
    else {
        return Ok(Exit::Done);
    };
    console.note(format!("not all is known of some methods: {}", outcome::reached(limit, limits)));
    Ok(Status::Limit(limit).into())
}

fn claims_table(all: &[Claims]) -> String {
    let names = |names: &[String]| if names.is_empty() { "-".into() } else { names.join(", ") };
    let row = |it: &Claims| {
        vec![it.method.clone(), names(&it.needs), names(&it.ignores), format!("{}: {}", it.terminates, it.reason)]
    };
    let header = ["method", "needs", "ignores", "terminates"].map(String::from).to_vec();
    table::aligned_within(&Vec::from_iter([header].into_iter().chain(all.iter().map(row))), 0..0, MAX_COLUMN)
}
