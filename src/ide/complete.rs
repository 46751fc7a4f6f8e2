//! What could be typed at the caret, and which argument it is in.

use std::ops::Range;

use hashbrown::HashSet;

use super::{
    Caret, Location, Project,
    index::{Index, OBJECT},
    outline::MemberKind,
    uses::Callee,
};
use crate::syntax::{
    lexer::{self, Kind},
    spelling::MODIFIERS,
};

#[derive(Debug, Clone, Copy, PartialEq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Sort {
    Keyword,
    Class,
    Field,
    Method,
    Variable,
}

pub(crate) struct Suggestion {
    pub(crate) name: String,
    pub(crate) sort: Sort,
    /// Its declaration.
    pub(crate) detail: String,
}

pub(crate) struct Completion {
    /// The part of a name that has been typed.
    pub(crate) replaces: Location,
    pub(crate) suggestions: Vec<Suggestion>,
}

pub(crate) struct Signature {
    pub(crate) label: String,
    /// Where each parameter is in the label, in UTF-16 units.
    pub(crate) parameters: Vec<Range<usize>>,
    /// The argument that the caret is in. There may be no parameter for it.
    pub(crate) active: usize,
}

fn keywords(words: &[&str]) -> Vec<Suggestion> {
    words.iter().map(|&word| Suggestion { name: word.into(), sort: Sort::Keyword, detail: String::new() }).collect()
}

impl Project {
    pub(crate) fn complete(&self, caret: Caret) -> Completion {
        let (index, text) = (self.index(), &self.text(caret.file)[..caret.offset]);
        let mut before: Vec<_> = lexer::tokens(text).collect();
        let typed = before.pop_if(|last| last.kind == Kind::Word && last.range().end == caret.offset);
        let start = typed.map_or(caret.offset, |word| word.range().start);
        let replaces = Location { file: caret.file, range: start..caret.offset };
        let gap = &text[before.last().map_or(0, |last| last.range().end)..start];
        let is_in_comment =
            lexer::comments(gap).any(|comment| comment.end == gap.len() && gap[comment].starts_with("//"));
        let body = index.outline.members.iter().position(|it| it.body.as_ref().is_some_and(|body| body.touches(caret)));
        let is_in_class = index.outline.classes[1..].iter().any(|class| {
            class.whole.file == caret.file && (class.whole.range.start + 1..class.whole.range.end).contains(&start)
        });
        let suggestions = match before[..] {
            _ if is_in_comment => Vec::new(),
            [.., last] if matches!(last.kind, Kind::UnclosedComment | Kind::ForeignComment) || last.text == "class" => {
                Vec::new()
            }
            [.., dot] if dot.text == "." => {
                let is_there = |at: &Location| at.file == caret.file && at.range.contains(&dot.range().start);
                index.members(index.uses.accesses.iter().find(|it| is_there(&it.dot)).and_then(|it| it.receiver))
            }
            [.., last] if matches!(last.text, "new" | "extends") => index.classes(),
            [.., keyword, _] if keyword.text == "class" => keywords(&["extends"]),
            // After a class, on the same line, comes a name that is new.
            [.., last]
                if body.is_none() && last.is_name() && !MODIFIERS.contains(&last.text) && !gap.contains('\n') =>
            {
                Vec::new()
            }
            _ if body.is_none() && is_in_class => index.classes(),
            _ => {
                let mut words = vec!["new"];
                words.extend(self.input.dialect.book.is_none().then_some("null"));
                words.extend(match body.map(|member| index.member(member).kind) {
                    Some(MemberKind::Constructor) => ["this", "super"].as_slice(),
                    Some(_) => &["this", "return"],
                    None => &["class"],
                });
                [index.variables_in(body), keywords(&words), index.classes()].into_iter().flatten().collect()
            }
        };
        Completion { replaces, suggestions }
    }

    pub(crate) fn signature(&self, caret: Caret) -> Option<Signature> {
        let index = self.index();
        let calls = index.uses.calls.iter().filter(|call| call.arguments.touches(caret));
        let call = calls.max_by_key(|call| call.arguments.range.start)?;
        let fields = |class| index.fields(class).into_iter().map(|field| index.signature(field)).collect();
        let (head, parameters): (_, Vec<_>) = match call.callee {
            Callee::Method(method) => (
                format!("{} {}", index.member(method).class.text, index.member(method).name.text),
                index.parameters(method),
            ),
            Callee::New(class) => (format!("new {}", index.class(class).name.text), fields(class)),
            Callee::Super(class) => ("super".into(), fields(class)),
        };
        let mut next = head.encode_utf16().count() + "(".len();
        let place = |parameter: &String| {
            let range = next..next + parameter.encode_utf16().count();
            next = range.end + ", ".len();
            range
        };
        Some(Signature {
            label: format!("{head}({})", parameters.join(", ")),
            parameters: parameters.iter().map(place).collect(),
            active: call.commas.partition_point(|&comma| comma < caret.offset),
        })
    }
}

impl Index {
    /// The fields and methods of a class or, for a receiver such as `null`, of any.
    fn members(&self, class: Option<usize>) -> Vec<Suggestion> {
        let candidates: Vec<_> = match class {
            Some(class) => self.ancestry(class).flat_map(|class| self.class(class).members.clone()).collect(),
            None => (0..self.outline.members.len()).collect(),
        };
        let mut seen = HashSet::new();
        let suggestion = |member: usize| {
            let it = self.member(member);
            let sort = match it.kind {
                MemberKind::Field => Sort::Field,
                MemberKind::Method => Sort::Method,
                MemberKind::Constructor => return None,
            };
            seen.insert((it.kind, &it.name.text)).then(|| Suggestion {
                name: it.name.text.clone(),
                sort,
                detail: self.signature(member),
            })
        };
        candidates.into_iter().filter_map(suggestion).collect()
    }

    fn classes(&self) -> Vec<Suggestion> {
        let suggestion = |class: usize| {
            let superclass = self.parent(class).filter(|&parent| parent != OBJECT);
            let detail =
                superclass.map(|parent| format!("extends {}", self.class(parent).name.text)).unwrap_or_default();
            Suggestion { name: self.class(class).name.text.clone(), sort: Sort::Class, detail }
        };
        (0..self.outline.classes.len()).map(suggestion).collect()
    }

    /// The parameters of a method or, outside any, the free variables.
    fn variables_in(&self, member: Option<usize>) -> Vec<Suggestion> {
        let variable = |name: &str, class: &str| Suggestion {
            name: name.into(),
            sort: Sort::Variable,
            detail: format!("{class} {name}"),
        };
        match member {
            Some(member) => {
                self.member(member).parameters.iter().map(|it| variable(&it.name.text, &it.class.text)).collect()
            }
            None => self.variables.iter().map(|it| variable(&it.name, &it.class)).collect(),
        }
    }
}
