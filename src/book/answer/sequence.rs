//! Reading a reduction sequence: its terms in order, how each is introduced, and the names of rules beside it.

use std::ops::Range;

use super::{Citation, Sheet, derivation::Stated, terms::Start, tokens::Kind};

/// After an arrow, these say that the sequence has ended.
const CLOSINGS: [&str; 13] =
    ["done", "value", "a", "the", "stuck", "finished", "end", "qed", "normal", "no", "nothing", "stop", "error"];
/// Words before a term that put it forward as a line of the sequence.
const CLAIMS: [&str; 11] =
    ["result", "answer", "step", "get", "gives", "giving", "yields", "obtain", "to", "becomes", "finally"];

/// How a term comes into the text.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::book) enum Wording {
    /// With no words, or with an arrow straight before it.
    Bare,
    /// "The result is …"
    Claimed,
    /// "The redex is …", or "… is a value". It need not be a line of the sequence.
    Mentioned,
}

pub(in crate::book) struct WrittenTerm {
    pub(in crate::book) tokens: Range<usize>,
    pub(in crate::book) wording: Wording,
    pub(in crate::book) follows_arrow: bool,
    /// Whether that arrow is `=`.
    pub(in crate::book) follows_equals: bool,
    pub(in crate::book) has_substitution: bool,
    /// Whether the term before it ends on the line where this starts.
    pub(in crate::book) is_chained: bool,
    /// The names between the arrow, or the start of the line, and the term.
    pub(in crate::book) before: Vec<Citation>,
    /// The names from there up to the next arrow or term.
    pub(in crate::book) after: Vec<Citation>,
}

#[derive(Default)]
pub(in crate::book) struct WrittenSequence {
    pub(in crate::book) terms: Vec<WrittenTerm>,
    /// The premises of steps, such as `fields(C) = …`.
    pub(in crate::book) judgements: Vec<Stated>,
    pub(in crate::book) prose: Vec<usize>,
}

struct Reader<'a> {
    sheet: &'a Sheet,
    written: WrittenSequence,
    /// Whether a word alone on its line is a variable, as opposed to a heading.
    takes_lone_words: bool,
    /// What has been passed since the last term, and belongs to the next.
    has_arrow: bool,
    has_bar: bool,
    citations: Vec<Citation>,
}

impl Sheet {
    pub(in crate::book) fn sequence(&self) -> WrittenSequence {
        self.read_sequence(false)
    }

    /// The same, but a word alone on its line, after the first term, is a term too, if the text has no other prose.
    pub(in crate::book) fn strict_sequence(&self) -> WrittenSequence {
        let strict = self.read_sequence(true);
        let is_comment = |&line: &usize| {
            let at = self.tokens.partition_point(|token| token.line < line);
            matches!(self.kind(at), Some(Kind::Remark(_)))
        };
        if strict.prose.iter().all(is_comment) { strict } else { self.sequence() }
    }

    fn read_sequence(&self, takes_lone_words: bool) -> WrittenSequence {
        let written = WrittenSequence::default();
        let mut reader =
            Reader { sheet: self, written, takes_lone_words, has_arrow: false, has_bar: false, citations: Vec::new() };
        let mut at = 0;
        while at < self.len() {
            at = reader.line(at);
        }
        reader.written
    }

    /// Word's arrow, in the font Wingdings, is the letter `à` or `è` in any other.
    fn is_arrow(&self, at: usize, is_first: bool) -> bool {
        let is_last = self.end_of_line(at) == at + 1;
        self.kind(at) == Some(&Kind::Arrow) || ((is_first || is_last) && self.is_any(at, &["=", "à", "è"]))
    }
}

impl Reader<'_> {
    /// Reads a line, with any that a term goes on in, and gives the start of the next.
    fn line(&mut self, start: usize) -> usize {
        let sheet = self.sheet;
        let (first, mut end) = (sheet.after_label(start), sheet.end_of_line(start));
        let (mut at, mut words, mut cited, mut arrow) = (first, Vec::new(), Vec::new(), None);
        let (terms, judgements) = (self.written.terms.len(), self.written.judgements.len());
        while at < end {
            let has_term = self.written.terms.len() > terms;
            if sheet.is_arrow(at, at == first) {
                arrow = Some(at);
            } else if sheet.starts_side_condition(at) && !has_term {
                let stated = sheet.stated(at);
                at = stated.tokens.end;
                match sheet.is_denied(stated.tokens.clone()) {
                    true => words.push(stated.tokens.start),
                    false => self.written.judgements.push(stated),
                }
                end = sheet.end_of_line(at - 1);
                continue;
            } else if self.is_term(at, arrow.is_some(), words.is_empty()) {
                let tokens = at..self.term_end(at, first);
                let (rest, next) = self.after_term(tokens.end);
                end = sheet.end_of_line(tokens.end - 1);
                self.take_premises(rest.clone());
                let mut sentence = rest.clone().take_while(|&at| !sheet.is_any(at, &["(", "["]));
                let has_words = sentence.any(|at| sheet.is_word(at) && !sheet.is_any(at, &["à", "è"]));
                let is_shortened =
                    tokens.clone().any(|at| sheet.is(at, "…") || (sheet.is(at, ".") && sheet.is(at + 1, ".")));
                let follows_words = words.last().is_some_and(|&word| arrow.is_none_or(|arrow| arrow < word));
                let follows_arrow = arrow.is_some() || (self.has_arrow && words.is_empty());
                let is_claimed = words.iter().any(|&word| sheet.is_any(word, &CLAIMS));
                let wording = match follows_words {
                    true if is_shortened => None,
                    true if has_words && next == end => is_claimed.then_some(Wording::Mentioned),
                    true if is_claimed || follows_arrow => Some(Wording::Claimed),
                    true => Some(Wording::Mentioned),
                    false if follows_arrow => Some(Wording::Bare),
                    false if sheet.is_word(rest.start) && has_words => Some(Wording::Mentioned),
                    false => Some(Wording::Bare),
                };
                if let Some(wording) = wording {
                    let before = std::mem::take(&mut self.citations).into_iter().chain(cited.drain(..)).collect();
                    let after =
                        self.first_citations(tokens.clone()).into_iter().chain(self.first_citations(rest)).collect();
                    self.written.terms.push(WrittenTerm {
                        follows_equals: arrow.is_some_and(|arrow| sheet.is(arrow, "=")),
                        has_substitution: tokens.clone().any(|at| sheet.substitution(at).is_some()),
                        tokens,
                        wording,
                        follows_arrow,
                        is_chained: has_term,
                        before,
                        after,
                    });
                    (self.has_arrow, self.has_bar, arrow) = (false, false, None);
                    words.clear();
                }
                at = next;
                continue;
            } else if sheet.is_word(at)
                || sheet.has_prose(at) && arrow.is_none() && sheet.end_of_line(at) == at + 1 && !has_term
            {
                words.push(at);
            } else {
                self.has_bar |= sheet.kind(at) == Some(&Kind::Bar);
                cited.extend(sheet.citations(at).iter().cloned());
            }
            at += 1;
        }
        let has_term = self.written.terms.len() > terms;
        if self.written.judgements.len() > judgements && !has_term {
            // Such a name is about the premise, which the books give no name, or about its step, which is not known.
            return end;
        } else if let Some(attempt) = arrow
            .filter(|_| words.first().is_none_or(|&word| Some(word) > arrow))
            .and_then(|arrow| self.failed_attempt(arrow + 1..end))
        {
            let before = std::mem::take(&mut self.citations);
            let term = WrittenTerm {
                tokens: attempt,
                wording: Wording::Bare,
                follows_arrow: true,
                follows_equals: false,
                has_substitution: false,
                is_chained: has_term,
                before,
                after: Vec::new(),
            };
            self.written.terms.push(term);
        } else if !words.is_empty() || (!has_term && arrow.is_none() && cited.is_empty() && !self.has_bar) {
            self.written.prose.extend((!has_term).then(|| sheet.line(start)));
        } else {
            self.has_arrow |= arrow.is_some();
            match self.written.terms.last_mut() {
                Some(last) if !self.has_arrow && !self.has_bar => last.after.extend(cited),
                Some(_) => self.citations.extend(cited),
                None => self.citations.extend(cited.into_iter().filter(|_| self.has_arrow || self.has_bar)),
            }
        }
        end
    }

    /// Whether a term starts here. The less there is before it on its line, the less it need look like one.
    fn is_term(&self, at: usize, follows_arrow: bool, is_leading: bool) -> bool {
        let sheet = self.sheet;
        let is_alone = || {
            let after = sheet.term_end(at);
            let is_other =
                |next: usize| sheet.is_word(next) || sheet.kind(next) == Some(&Kind::Number) || sheet.is(next, ":");
            !(after..sheet.end_of_line(after - 1))
                .take_while(|&next| sheet.kind(next) != Some(&Kind::Arrow))
                .any(is_other)
        };
        let is_applied =
            sheet.is_any(at + 1, &["(", "."]) && sheet.is_attached(at + 1) && sheet.line(at + 2) == sheet.line(at);
        match sheet.starts_term(at) {
            Some(Start::Certain) => true,
            _ if !is_leading || !(sheet.is_word(at) || sheet.is_any(at, &["(", "["])) => false,
            Some(Start::Name) => is_alone(),
            None if follows_arrow && sheet.is_word(at) => !sheet.is_any(at, &CLOSINGS) && is_alone(),
            None => {
                let has_object = || (at..sheet.term_end(at)).any(|at| sheet.is(at, "new"));
                let is_lone = || {
                    !self.written.terms.is_empty()
                        && sheet.starts_line(at)
                        && sheet.term_end(at) == sheet.end_of_line(at)
                };
                (is_applied && has_object()) || (self.takes_lone_words && is_lone())
            }
        }
    }

    /// A term takes in what can only be a damaged part of it, so that it is not passed as right without that.
    fn term_end(&self, start: usize, start_of_line: usize) -> usize {
        let (sheet, end) = (self.sheet, self.sheet.term_end(start));
        let count =
            |bracket| (start_of_line.max(start.saturating_sub(100))..start).filter(|&at| sheet.is(at, bracket)).count();
        let is_damaged = !sheet.starts_line(end)
            && ((sheet.is_any(end, &[")", "]"]) && count("(") + count("[") <= count(")") + count("]"))
                || sheet.is(end, "new")
                || (sheet.is_any(end, &["=", ","])
                    && !sheet.is_arrow(end, false)
                    && sheet.line(end + 1) == sheet.line(end)
                    && sheet.starts_term(end + 1) == Some(Start::Certain))
                || (sheet.is(end, "(") && sheet.is_attached(end)));
        let is_own = |&at: &usize| !matches!(sheet.tokens[at].kind, Kind::Arrow | Kind::Remark(_));
        if is_damaged {
            (end..sheet.end_of_line(end)).take_while(is_own).last().map_or(end, |last| last + 1)
        } else {
            end
        }
    }

    /// What is said about a term on the rest of its line, and where the next step starts. Once there are words, an arrow is
    /// part of them.
    fn after_term(&self, start: usize) -> (Range<usize>, usize) {
        let (sheet, mut depth, mut has_words) = (self.sheet, 0, false);
        let end = sheet.end_of_line(start - 1);
        let next = (start..end).find(|&at| {
            let is_step = depth <= 0 && sheet.is_arrow(at, false) && (!has_words || at + 1 == end);
            depth += i32::from(sheet.is_any(at, &["(", "[", "{"])) - i32::from(sheet.is_any(at, &[")", "]", "}"]));
            has_words |= depth <= 0 && sheet.is_word(at);
            is_step
        });
        // A name on the shaft of an arrow, as in `-[E-InvkNew]->`, is that of the step which follows.
        let on_shaft = |&arrow: &usize| {
            arrow >= start + 2
                && !sheet.citations(arrow - 1).is_empty()
                && sheet.is_any(arrow - 2, &["-"])
                && sheet.is_attached(arrow - 1)
        };
        let next = next.map_or(end, |arrow| if on_shaft(&arrow) { arrow - 1 } else { arrow });
        (start..next, next)
    }

    /// Those in what is said about a term.
    fn take_premises(&mut self, Range { start: mut at, end }: Range<usize>) {
        while at < end {
            let stated = self.sheet.starts_side_condition(at).then(|| self.sheet.stated(at));
            at = stated.as_ref().map_or(at + 1, |stated| stated.tokens.end);
            let is_stated = |it: &Stated| it.statement.is_ok() && !self.sheet.is_denied(it.tokens.clone());
            self.written.judgements.extend(stated.filter(is_stated));
        }
    }

    /// The first names that stand together.
    fn first_citations(&self, tokens: Range<usize>) -> Vec<Citation> {
        let sheet = self.sheet;
        let from_first = tokens.skip_while(|&at| sheet.citations(at).is_empty());
        from_first.take_while(|&at| !sheet.is_word(at)).flat_map(|at| sheet.citations(at)).cloned().collect()
    }

    /// What follows an arrow and is no term, unless it is nothing, or only dots, or says that the sequence has ended.
    fn failed_attempt(&self, tokens: Range<usize>) -> Option<Range<usize>> {
        let sheet = self.sheet;
        let is_own = |&at: &usize| sheet.is_word(at) || sheet.is_any(at, &["?", "…", "(", ")", "."]);
        let (start, last) = (tokens.clone().find(is_own)?, tokens.clone().rfind(is_own)?);
        let is_closing =
            tokens.clone().any(|at| sheet.is_any(at, &CLOSINGS)) && !tokens.clone().any(|at| sheet.is(at, "new"));
        let is_ellipsis = (start..=last).all(|at| sheet.is_any(at, &["…", "."]));
        (!is_closing && !is_ellipsis).then_some(start..last + 1)
    }
}
