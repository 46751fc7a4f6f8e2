//! An answer's own lines, with each fault explained in place.

use super::{FaultKind, Mark};
use crate::words::{clipped, printable};

/// A longer line is cut.
const COLUMNS: usize = 2_000;

impl Mark {
    /// The score as a whole percentage, rounded down.
    pub fn percent(&self) -> u32 {
        (self.score * 1000.0).round() as u32 / 10
    }

    /// A page for the student. It does not give the solution away.
    pub fn feedback(&self) -> String {
        let mut page = format!("Verdict: {}. Score: {}%.\n\n", self.verdict, self.percent());
        let lines = Vec::from_iter(self.text.trim_end().lines());
        let (width, mut faults) = (lines.len().to_string().len(), self.faults.iter().peekable());
        while let Some(fault) = faults.next_if(|fault| fault.line.is_none()) {
            page += &format!("This could not be marked: {}.\n", fault.reason);
        }
        for (number, line) in (1..).zip(lines) {
            let line = clipped(&printable(&line.replace('\t', "    ")), COLUMNS);
            page += format!("{number:>width$} | {line}").trim_end();
            page += if self.skipped.binary_search(&number).is_ok() {
                "    (taken for prose, and not marked)\n"
            } else {
                "\n"
            };
            while let Some(fault) = faults.next_if(|fault| fault.line <= Some(number)) {
                let what = match fault.kind {
                    FaultKind::Step => "wrong step",
                    FaultKind::Judgement => "false judgement",
                    FaultKind::Rule => "wrong rule",
                    FaultKind::Unreadable => "unreadable",
                };
                page += &format!("{:width$} ^ {what}: {}\n", "", printable(&fault.reason));
            }
        }
        page.extend(self.missing.as_ref().map(|missing| format!("\nNot finished: {missing}.\n")));
        page
    }
}
