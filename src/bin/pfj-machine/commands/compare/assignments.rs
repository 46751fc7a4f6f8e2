//! `compare --assign copy,in-place`: whether the two agree and, if not, which write one of them has missed.

use pfj_machine::{Agrees, Options, Run, Status, Term};

use super::{CompareCommand, explain_limits, row};
use crate::{
    Outcome,
    process::signals,
    report::{console::Console, outcome, stepping},
};

impl CompareCommand {
    pub(super) fn compare_assignments(&self, console: &mut Console, mains: &[Term], options: Options) -> Outcome {
        self.assign.each(mains)?;
        let (limits, mut rows, mut findings) = (self.budget(), Vec::new(), Vec::new());
        for main in mains.iter().take_while(|_| !signals::is_interrupted()) {
            let (runs, mut own) =
                self.tabulate(None, &limits, |inspect| Run::compare_assignments(main, options, &limits, inspect));
            let (agrees, name) =
                (runs.first().map(|run| run.agrees), (mains.len() > 1).then(|| stepping::short_name(main)));
            let missed = if agrees == Some(Agrees::Yes) { Ok(None) } else { main.missed_write(&limits) };
            for (row, run) in own.iter_mut().zip(&runs) {
                (row.expression, row.assignment) = (name.clone(), Some(run.assignment));
                row.missed_write = missed.clone().ok().flatten();
            }
            rows.extend(own);
            let verdict = match agrees {
                Some(Agrees::Yes) if runs.iter().any(|run| run.status == Status::Head) => "the two agree on the head",
                Some(Agrees::Yes) => "the two agree",
                Some(Agrees::No) => "the two disagree",
                _ => "it is not known whether the two agree",
            };
            findings.push((name.map_or(verdict.into(), |name| format!("{name}: {verdict}")), missed));
        }
        let is_data = self.print_data(console, &rows)?;
        if !is_data {
            console.line(row::table(&rows))?;
        }
        for (verdict, missed) in findings {
            let words = match missed {
                Ok(None) => verdict,
                Ok(Some(missed)) => {
                    format!("{verdict}\n{}", missed.explanation.render(!is_data && console.is_coloured()))
                }
                Err(limit) => {
                    format!("{verdict}; no read had differed when the search {}", outcome::reached(limit, &limits))
                }
            };
            if is_data { console.note(words) } else { console.line(words)? }
        }
        Ok(explain_limits(console, &rows, &limits))
    }
}
