//! Reading a typing derivation: a set of judgements in any layout, and the names of rules among them.
//!
//! The shape of the tree is not read, since the typing rules leave only one. So a layout matters only for telling which
//! judgement a rule's name is about. Where that is in doubt, the name need only fit one of those that it could be about.

use std::ops::Range;

use unicode_width::UnicodeWidthStr;

use super::{Citation, Sheet, statement::Statement, terms::Start, tokens::Kind};
use crate::syntax::{diagnostic::Message, parser::Parsed};

/// Each name is held against each judgement near it, so there must be a bound. The widest tree on paper has far fewer.
const NAMES_ON_A_LINE: usize = 200;

/// A judgement, or an attempt at one.
pub(in crate::book) struct Stated {
    pub(in crate::book) tokens: Range<usize>,
    pub(in crate::book) statement: Parsed<Statement>,
}

/// A rule's name, and the positions of the judgements that it may be about.
pub(in crate::book) struct Cited {
    pub(in crate::book) citation: Citation,
    pub(in crate::book) about: Vec<usize>,
}

#[derive(Default)]
pub(in crate::book) struct WrittenDerivation {
    pub(in crate::book) judgements: Vec<Stated>,
    /// Terms that start a line, and are given no class.
    pub(in crate::book) bare_terms: Vec<Range<usize>>,
    pub(in crate::book) citations: Vec<Cited>,
    pub(in crate::book) prose: Vec<usize>,
}

/// What one line has, or several if a term goes on.
#[derive(Default)]
struct Row {
    tokens: Range<usize>,
    judgements: Range<usize>,
    remarks: Vec<usize>,
    bars: Vec<usize>,
    has_prose: bool,
}

impl Sheet {
    pub(in crate::book) fn derivation(&self) -> WrittenDerivation {
        let (mut written, mut rows, mut at) = (WrittenDerivation::default(), Vec::new(), 0);
        while at < self.len() {
            let (terms, row) = (written.bare_terms.len(), self.row(at, &mut written));
            at = row.tokens.end;
            if row.judgements.is_empty()
                && row.bars.is_empty()
                && terms == written.bare_terms.len()
                && self.is_prose(&row)
            {
                written.prose.push(self.line(row.tokens.start));
            } else {
                rows.push(row);
            }
        }
        for (index, row) in rows.iter().enumerate() {
            let ends = Vec::from_iter(written.judgements[row.judgements.clone()].iter().map(|it| it.tokens.end));
            // After the first names, one that follows other words is part of an explanation.
            let mut is_explaining = false;
            for &at in row.remarks.iter().take(NAMES_ON_A_LINE) {
                is_explaining &= self.kind(at.wrapping_sub(1)) != Some(&Kind::Bar) && ends.binary_search(&at).is_err();
                let about = self.subjects(at, index, &rows, &written.judgements);
                let cited = |citation: &Citation| Cited { citation: citation.clone(), about: about.clone() };
                written.citations.extend(self.citations(at).iter().filter(|_| !is_explaining).map(cited));
                is_explaining |=
                    self.is_word(at + 1) && !self.starts_statement(at + 1) && self.starts_term(at + 1).is_none();
            }
        }
        written
    }

    fn is_prose(&self, row: &Row) -> bool {
        row.has_prose || row.remarks.iter().all(|&at| self.citations(at).is_empty() || self.has_prose(at))
    }

    pub(super) fn citations(&self, at: usize) -> &[Citation] {
        if let Some(Kind::Remark(remark)) = self.kind(at) { &remark.citations } else { &[] }
    }

    pub(super) fn has_prose(&self, at: usize) -> bool {
        matches!(self.kind(at), Some(Kind::Remark(remark)) if remark.has_prose)
    }

    fn row(&self, start: usize, written: &mut WrittenDerivation) -> Row {
        let (mut row, first) = (Row::default(), written.judgements.len());
        // A bullet may be an empty environment too, and `x.` a term, but a judgement holds as well without either.
        let (mut at, mut end) = (self.after_label(start), self.end_of_line(start));
        while at < end {
            let is_leading = !row.has_prose && first == written.judgements.len();
            let term_end =
                (self.starts_term(at) == Some(Start::Certain) && !self.is(at, "[")).then(|| self.term_end(at));
            let is_typed = match term_end {
                Some(end) => self.after_colon(end).is_some(),
                None => {
                    let is_class = |class: usize| self.is_class(class) || self.is(class, "?");
                    self.after_colon(at + 1).is_some_and(is_class) && self.is_variable(at)
                }
            };
            let is_misplaced = matches!(self.kind(at), Some(Kind::Subtype))
                && (self.is_class(at + 1) || self.is_class(at.wrapping_sub(1)));
            if self.starts_statement(at) || is_typed || is_misplaced {
                let stated = self.stated(at);
                let next = stated.tokens.end;
                // Prose may speak of judgements in general, as in "derive Γ ⊢ e : C".
                if self.is_denied(stated.tokens.clone()) {
                    row.has_prose = true;
                } else if !row.has_prose || stated.tokens.clone().any(|at| self.is_class(at)) {
                    written.judgements.push(stated);
                }
                at = next;
            } else if let Some(term_end) = term_end {
                written.bare_terms.extend(is_leading.then_some(at..term_end));
                at = term_end;
            } else {
                match self.tokens[at].kind {
                    Kind::Remark(_) => row.remarks.push(at),
                    Kind::Bar => row.bars.push(at),
                    Kind::Word => row.has_prose = true,
                    _ => {}
                }
                at += 1;
            }
            end = self.end_of_line(at - 1);
        }
        Row { tokens: start..end, judgements: first..written.judgements.len(), ..row }
    }

    /// What cannot be read takes the rest of its line with it.
    pub(super) fn stated(&self, at: usize) -> Stated {
        match self.statement(at) {
            Ok((statement, end)) => Stated { tokens: at..end, statement: Ok(statement) },
            Err(message) => Stated { tokens: at..self.end_of_error(at, &message), statement: Err(message) },
        }
    }

    fn end_of_error(&self, at: usize, message: &Message) -> usize {
        let before = self.tokens.partition_point(|token| self.base + (token.range.start as u32) < message.span().end);
        self.end_of_line(before.saturating_sub(1).max(at))
    }

    /// The judgements that the remark at `at`, in row `index`, may be about.
    fn subjects(&self, at: usize, index: usize, rows: &[Row], judgements: &[Stated]) -> Vec<usize> {
        let (row, all) = (&rows[index], |row: Option<&Row>| row.map_or(0..0, |row| row.judgements.clone()));
        let before = row.judgements.clone().rfind(|&it| judgements[it].tokens.start < at);
        let since = before.map_or(row.tokens.start, |it| judgements[it].tokens.end);
        let bar_before = row.bars.iter().rposition(|bar| (since..at).contains(bar));
        let bar_after = row.bars.iter().position(|&bar| bar == at + 1);
        match (bar_before.or(bar_after), before) {
            (Some(bar), _) => self.conclusions(bar, row, all(rows.get(index + 1)), judgements),
            (None, Some(last)) if matches!(judgements[last].statement, Ok(Statement::Typing { .. }) | Err(_)) => {
                // In `C by T-New since P`, or `P, so C by T-New`, the name follows its own judgement.
                vec![last]
            }
            (None, Some(last)) => (row.judgements.start..=last).rev().collect(),
            (None, None) if !row.judgements.is_empty() => row.judgements.clone().collect(),
            // On a line of its own, it follows its judgement or announces it.
            (None, None) => {
                all(index.checked_sub(1).map(|above| &rows[above])).chain(all(rows.get(index + 1))).collect()
            }
        }
    }

    /// Of the judgements `below` the bars of a row, those that may be the conclusion of bar number `bar`.
    fn conclusions(&self, bar: usize, row: &Row, below: Range<usize>, judgements: &[Stated]) -> Vec<usize> {
        let is_concluded = |&it: &usize| {
            matches!(
                judgements[it].statement,
                Ok(Statement::Typing { .. } | Statement::MethodOk { .. } | Statement::ClassOk(_)) | Err(_)
            )
        };
        let main = Vec::from_iter(below.clone().filter(is_concluded));
        if below.len() == row.bars.len() {
            return vec![below.start + bar];
        }
        let columns = self.columns(row.bars[bar]..row.bars[bar] + 1);
        let overlaps = |&it: &usize| {
            let own = self.columns(judgements[it].tokens.clone());
            own.start < columns.end && columns.start < own.end
        };
        let under = Vec::from_iter(below.clone().filter(overlaps));
        let concluded = Vec::from_iter(under.iter().copied().filter(is_concluded));
        // Where the letters were not all of one width, the columns mean nothing, but the order still does.
        let in_order = (main.len() == row.bars.len()).then(|| main[bar]);
        let subtypings =
            under.iter().copied().filter(|&it| matches!(judgements[it].statement, Ok(Statement::Related { .. })));
        let found = Vec::from_iter(concluded.into_iter().chain(in_order).chain(subtypings));
        if found.is_empty() { below.collect() } else { found }
    }

    fn columns(&self, tokens: Range<usize>) -> Range<usize> {
        const FURTHEST: usize = 2_000;
        let (start, text) = (self.tokens[tokens.start].range.start, self.source.text());
        let (line, end) = (self.source.line_at(start).1, self.tokens[tokens.end - 1].range.end);
        let column = |offset: usize| match offset - line.start {
            bytes @ FURTHEST.. => bytes,
            _ => text[line.start..offset].replace('\t', "    ").width(),
        };
        column(start)..column(end.min(line.end))
    }
}
