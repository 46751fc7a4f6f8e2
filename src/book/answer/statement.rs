//! Reading one judgement, with all that it states. Each name in it is the position of a token.

use std::ops::Range;

use super::{Sheet, terms::Start, tokens::Kind};
use crate::syntax::{diagnostic::Message, parser::Parsed};

const FORMS: &str =
    "a judgement is `Γ ⊢ e : C`, `C <: D`, `fields(C)`, `mtype(m, C)`, `mbody(m, C)`, `m OK in C` or `C OK`";
/// The ways to write an empty sequence or environment. A PDF made by TeX gives `;` for `∅`.
const EMPTY: [&str; 14] = ["•", "∅", "Ø", "ø", "⌀", "·", "∙", "●", "ε", "ϵ", "\u{f0b7}", "empty", "none", "nil"];
const SEPARATORS: [&str; 5] = [",", ";", "×", "*", "\\"];
/// An environment is looked for only this many tokens ahead.
const ENVIRONMENT_TOKENS: usize = 400;

/// `x : C`, or a field `C f`.
#[derive(Clone, Copy)]
pub(in crate::book) struct Binding {
    pub(in crate::book) name: usize,
    pub(in crate::book) class: usize,
}

/// What stands before `⊢`.
#[derive(Clone, Default)]
pub(in crate::book) struct Environment {
    pub(in crate::book) base: Base,
    pub(in crate::book) bindings: Vec<Binding>,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub(in crate::book) enum Base {
    /// Nothing is written, so the exercise's is meant.
    #[default]
    Omitted,
    /// `Γ`, or another name.
    Named(usize),
    /// There are only the bindings that are written.
    Empty,
}

#[derive(Clone, Copy, PartialEq)]
pub(in crate::book) enum Lookup {
    Fields,
    Mtype,
    Mbody,
    Override,
}

#[derive(Clone, Copy, PartialEq)]
pub(in crate::book) enum Relation {
    Subtype,
    NotSubtype,
    Distinct,
    Extends,
}

#[derive(Clone)]
pub(in crate::book) enum Statement {
    /// The class is missing where `?` stands for it.
    Typing {
        environment: Environment,
        term: Range<usize>,
        class: Option<usize>,
    },
    /// `Γ(x) = C` or `x : C ∈ Γ`, which is the premise of T-Var.
    Variable {
        environment: Environment,
        binding: Binding,
    },
    /// `Γ = x : C`
    Definition {
        name: usize,
        bindings: Vec<Binding>,
    },
    /// Each of these pairs of classes is related: there are several in `A <: B <: C`, and in `A, B <: C, D`.
    Related {
        relation: Relation,
        pairs: Vec<[usize; 2]>,
    },
    /// The value is the names after `=`, if that is there, in the books' order.
    Lookup {
        lookup: Lookup,
        method: Option<usize>,
        class: usize,
        value: Option<Vec<usize>>,
    },
    MethodOk {
        method: usize,
        class: usize,
    },
    ClassOk(usize),
    StupidWarning,
}

impl Sheet {
    pub(super) fn lookup(&self, at: usize) -> Option<Lookup> {
        let all = [
            ("fields", Lookup::Fields),
            ("mtype", Lookup::Mtype),
            ("mbody", Lookup::Mbody),
            ("override", Lookup::Override),
        ];
        let (_, lookup) = all.into_iter().find(|(word, _)| self.is_any(at, &[word]))?;
        self.is(at + 1, "(").then_some(lookup)
    }

    fn relation(&self, at: usize) -> Option<Relation> {
        match self.kind(at)? {
            Kind::Subtype => Some(Relation::Subtype),
            Kind::NotSubtype => Some(Relation::NotSubtype),
            Kind::Distinct => Some(Relation::Distinct),
            _ => self.is(at, "extends").then_some(Relation::Extends),
        }
    }

    fn is_empty_sign(&self, at: usize) -> bool {
        self.is_any(at, &EMPTY) && !self.is_class(at) && !self.is_variable(at)
    }

    /// Whether a judgement other than a typing starts here.
    pub(super) fn starts_side_condition(&self, at: usize) -> bool {
        let is_next = self.line(at + 1) == self.line(at);
        let is_related = match self.relation(at + 1) {
            Some(Relation::Extends) => self.is_class(at),
            relation => relation.is_some() && (self.is_class(at) || self.is_class(at + 2)),
        };
        // In a sentence, "is" may stand before "OK".
        let ok = at + 1 + usize::from(self.is(at + 1, "is") && (self.is_class(at) || self.is_method(at)));
        let is_ok = self.is_any(ok, &["ok"])
            && (self.is_class(at) || (!self.is(at, "is") && self.is_any(ok + 1, &["in"]) && self.is_class(ok + 2)));
        self.is_word(at)
            && is_next
            && (is_related
                || is_ok
                || self.lookup(at).is_some()
                || self.parallel_subtyping(at).is_some()
                || (self.is_any(at, &["stupid"]) && self.is_any(at + 1, &["warning"])))
    }

    pub(super) fn starts_statement(&self, at: usize) -> bool {
        let mut reader = Reader { sheet: self, at };
        self.starts_side_condition(at) || reader.clone().environment().is_some() || reader.about_environment().is_some()
    }

    /// Where the class starts, if what stands here is the `:` of a typing, or says the same.
    pub(super) fn after_colon(&self, at: usize) -> Option<usize> {
        match self.text(at) {
            ":" => Some(at + 1),
            "∈" => Some(at + 1).filter(|&class| self.is_class(class)),
            "has" if self.is_any(at + 1, &["type", "class"]) => Some(at + 2).filter(|&class| self.is_class(class)),
            _ => None,
        }
    }

    /// `A, B <: C, D`: how many classes there are on each side.
    fn parallel_subtyping(&self, at: usize) -> Option<usize> {
        let list = |start: usize| {
            (0..16)
                .take_while(|index| {
                    self.is_class(start + 2 * index) && (*index == 0 || self.is(start + 2 * index - 1, ","))
                })
                .count()
        };
        let count = Some(list(at)).filter(|&count| count > 1)?;
        let is_parallel = self.relation(at + 2 * count - 1) == Some(Relation::Subtype) && list(at + 2 * count) >= count;
        (is_parallel && self.relation(at + 4 * count - 1).is_none()).then_some(count)
    }

    /// The judgement that starts here, and its end.
    pub(super) fn statement(&self, at: usize) -> Parsed<(Statement, usize)> {
        let mut reader = Reader { sheet: self, at };
        Ok((reader.statement()?, reader.at))
    }

    /// The whole text as one judgement.
    pub(in crate::book) fn lone_statement(&self) -> Parsed<Statement> {
        let mut reader = Reader { sheet: self, at: 0 };
        let statement = reader.statement().and_then(|statement| {
            while matches!(self.kind(reader.at), Some(Kind::Remark(_))) {
                reader.at += 1;
            }
            if reader.at == self.len() { Ok(statement) } else { Err(reader.expected("the end of the judgement")) }
        });
        statement.map_err(|message| message.hint(FORMS))
    }
}

#[derive(Clone)]
struct Reader<'a> {
    sheet: &'a Sheet,
    at: usize,
}

impl Reader<'_> {
    fn statement(&mut self) -> Parsed<Statement> {
        let (sheet, first) = (self.sheet, self.at);
        if let Some(lookup) = sheet.lookup(first) {
            return self.lookup(lookup);
        } else if let Some(count) = sheet.parallel_subtyping(first) {
            self.at += 4 * count - 1;
            let pairs = (0..count).map(|index| [first + 2 * index, first + 2 * (count + index)]).collect();
            return Ok(Statement::Related { relation: Relation::Subtype, pairs });
        } else if let Some(relation) = sheet.relation(first + 1).filter(|_| sheet.is_word(first)) {
            return self.related(relation);
        } else if let Some(statement) = self.attempt(Self::about_environment) {
            return Ok(statement);
        } else if let Some(environment) = self.attempt(Self::environment) {
            return self.typing(environment);
        } else if !sheet.is_any(first + 1, &["ok", "warning"])
            && (sheet.starts_term(first) == Some(Start::Certain) || sheet.after_colon(first + 1).is_some())
        {
            return self.typing(Environment::default());
        }
        self.name("a judgement")?;
        self.eat(&["is"]);
        // TAPL writes `OK in`, and IPW `OK IN`.
        if sheet.is_any(first, &["stupid"]) && self.eat(&["warning"]) {
            Ok(Statement::StupidWarning)
        } else if !self.eat(&["ok"]) {
            Err(self.expected("`<:` or `OK`"))
        } else if self.eat(&["in"]) {
            Ok(Statement::MethodOk { method: first, class: self.name("a class name")? })
        } else {
            Ok(Statement::ClassOk(first))
        }
    }

    /// Reads nothing unless it finds something.
    fn attempt<T>(&mut self, read: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        let mut ahead = self.clone();
        read(&mut ahead).inspect(|_| *self = ahead)
    }

    fn related(&mut self, relation: Relation) -> Parsed<Statement> {
        let mut pairs = Vec::new();
        self.at += 1;
        while self.sheet.relation(self.at) == Some(relation) && self.is_on_same_line() {
            self.at += 1;
            pairs.push([self.at - 2, self.name("a class name")?]);
        }
        if pairs.is_empty() { Err(self.expected("`<:` or `OK`")) } else { Ok(Statement::Related { relation, pairs }) }
    }

    fn typing(&mut self, environment: Environment) -> Parsed<Statement> {
        let sheet = self.sheet;
        if !sheet.is_word(self.at) && !sheet.is_any(self.at, &["(", "[", "#"]) {
            return Err(self.expected("a term"));
        }
        let mut term = self.at..sheet.term_end(self.at);
        // A bracket too many belongs to the term, whose error then says so.
        while sheet.is_any(term.end, &[")", "."]) && sheet.line(term.end) == sheet.line(term.end - 1) {
            term.end += 1 + usize::from(sheet.is(term.end, ".") && sheet.is_word(term.end + 1));
        }
        self.at = term.end;
        self.at = sheet.after_colon(self.at).ok_or_else(|| self.expected("`:` and a class after the term"))?;
        self.eat(&[":"]);
        if sheet.is(self.at, "?") {
            while self.eat(&["?"]) {}
            return Ok(Statement::Typing { environment, term, class: None });
        }
        let class = if sheet.is_class(self.at) || self.is_on_same_line() {
            self.name("a class name")?
        } else {
            return Err(self.expected("a class name"));
        };
        let is_variable = term.len() == 1 && environment.base == Base::Omitted;
        if is_variable && sheet.is_any(self.at, &["∈", "in"]) && sheet.is_word(self.at + 1) {
            self.at += 2;
            let environment = Environment { base: Base::Named(self.at - 1), ..environment };
            return Ok(Statement::Variable { environment, binding: Binding { name: term.start, class } });
        }
        Ok(Statement::Typing { environment, term, class: Some(class) })
    }

    /// All up to the term, if there is a turnstile.
    fn environment(&mut self) -> Option<Environment> {
        let (sheet, start, mut environment) = (self.sheet, self.at, Environment::default());
        while sheet.kind(self.at) != Some(&Kind::Turnstile) {
            let is_first = environment.base == Base::Omitted;
            let is_separated = self.at > start && sheet.is_any(self.at - 1, &[",", "{", "[", "(", "∪"]);
            if self.at > start + ENVIRONMENT_TOKENS || (sheet.line(self.at) != sheet.line(start) && !is_separated) {
                return None;
            } else if (self.at == start || is_separated)
                && let Some(binding) = self.attempt(Self::binding)
            {
                environment.bindings.push(binding);
                environment.base = if is_first { Base::Empty } else { environment.base };
            } else if is_first && (sheet.is_empty_sign(self.at) || sheet.is_any(self.at, &["}", "]"])) {
                (environment.base, self.at) = (Base::Empty, self.at + 1);
            } else if self.at == start && sheet.is_word(self.at) && !sheet.is_class(self.at) {
                (environment.base, self.at) = (Base::Named(self.at), self.at + 1);
            } else if !self.eat(if is_first { &["{", "[", "("] } else { &[",", "{", "}", "]", ")", "∪"] }) {
                return None;
            }
        }
        // Only a long environment has a line to itself. Any other `x : C` there is a typing, or a field.
        let is_apart = self.at > start && sheet.starts_line(self.at);
        if is_apart && (environment.bindings.len() < 2 || sheet.is_any(start.wrapping_sub(1), &["=", ","])) {
            return None;
        }
        self.at += 1;
        // A branch of a printed tree, or a quotation mark, may look like a turnstile.
        let is_decoration = sheet.is_any(self.at - 1, &["`", "├"]);
        let is_typing = sheet.starts_term(self.at).is_some()
            && !sheet.starts_side_condition(self.at)
            && !self.clone().starts_bindings();
        (!is_decoration || (self.is_on_same_line() && is_typing)).then_some(environment)
    }

    /// Whether `x : C` here is the start of an environment, and not a typing.
    fn starts_bindings(&mut self) -> bool {
        let start = self.at;
        while self.at < start + ENVIRONMENT_TOKENS && self.binding().is_some() && self.eat(&[","]) {}
        self.at > start
            && self.sheet.kind(self.at) == Some(&Kind::Turnstile)
            && !self.sheet.is(self.at, "`")
            && !self.sheet.is(self.at - 1, ",")
    }

    fn binding(&mut self) -> Option<Binding> {
        let (sheet, name) = (self.sheet, self.at);
        let is_binding = sheet.is_word(name) && sheet.is(name + 1, ":") && sheet.is_word(name + 2);
        (is_binding && (sheet.is_class(name + 2) || sheet.is_variable(name))).then(|| {
            self.at += 3;
            Binding { name, class: name + 2 }
        })
    }

    /// `Γ(x) = C` or `Γ = x : C`.
    fn about_environment(&mut self) -> Option<Statement> {
        let (sheet, name) = (self.sheet, self.at);
        if !sheet.is_word(name) || sheet.is_class(name) {
            return None;
        }
        self.at += 1;
        if sheet.is(name + 1, "(")
            && sheet.is_variable(name + 2)
            && sheet.is(name + 3, ")")
            && sheet.is(name + 4, "=")
            && sheet.is_word(name + 5)
        {
            self.at = name + 6;
            let environment = Environment { base: Base::Named(name), bindings: Vec::new() };
            return Some(Statement::Variable { environment, binding: Binding { name: name + 2, class: name + 5 } });
        }
        self.eat(&[":"]);
        self.eat(&["="]).then_some(())?;
        self.eat(&["{", "[", "("]);
        let mut bindings = vec![self.binding()?];
        while let Some(binding) = self.attempt(|ahead| ahead.eat(&[",", ";"]).then(|| ahead.binding())?) {
            bindings.push(binding);
        }
        self.eat(&["}", "]", ")"]);
        Some(Statement::Definition { name, bindings })
    }

    fn lookup(&mut self, lookup: Lookup) -> Parsed<Statement> {
        self.at += 2;
        let method = (lookup != Lookup::Fields).then(|| self.name("a method name")).transpose()?;
        if method.is_some() {
            self.expect(",")?;
        }
        let class = self.name("a class name")?;
        let value = if lookup == Lookup::Override {
            self.expect(",")?;
            let value = self.method_type()?;
            self.expect(")")?;
            Some(value)
        } else {
            self.expect(")")?;
            match self.eat(&["="]).then_some(lookup) {
                None => None,
                Some(_) if self.eat(&["?"]) => None,
                Some(Lookup::Fields) => Some(self.fields()),
                Some(Lookup::Mbody) => Some(self.method_body()),
                Some(Lookup::Mtype | Lookup::Override) => Some(self.method_type()?),
            }
        };
        Ok(Statement::Lookup { lookup, method, class, value })
    }

    fn eat_empty(&mut self) -> bool {
        let is_empty = self.sheet.is_empty_sign(self.at) && self.is_on_same_line();
        self.at += usize::from(is_empty);
        is_empty
    }

    /// Each field is `C f`, `f : C` or just `f`.
    fn fields(&mut self) -> Vec<usize> {
        let (sheet, mut names) = (self.sheet, Vec::new());
        let is_bracketed = self.is_on_same_line() && self.eat(&["{", "[", "(", "⟨", "<"]);
        let field = |reader: &mut Self| {
            let at = reader.at;
            let may_follow = reader.is_on_same_line() || sheet.is(at - 1, ",");
            if !sheet.is_word(at)
                || !may_follow
                || sheet.starts_statement(at)
                || sheet.starts_term(at) == Some(Start::Certain)
            {
                return None;
            } else if let Some(Binding { name, class }) = reader.binding() {
                return Some(vec![class, name]);
            }
            let has_name = sheet.is_word(at + 1)
                && sheet.line(at + 1) == sheet.line(at)
                && (sheet.is_class(at) || sheet.table().name(sheet.text(at)).is_none());
            reader.at += 1 + usize::from(has_name);
            Some(Vec::from_iter(at..reader.at))
        };
        if !self.eat_empty() {
            while let Some(more) =
                self.attempt(|ahead| (names.is_empty() || ahead.eat(&SEPARATORS)).then(|| field(ahead))?)
            {
                names.extend(more);
            }
        }
        self.eat(&[";"]);
        if is_bracketed {
            self.eat(&["}", "]", ")", "⟩", ">"]);
        }
        names
    }

    /// The classes of the parameters, and then that of the result.
    fn method_type(&mut self) -> Parsed<Vec<usize>> {
        let (sheet, mut classes) = (self.sheet, Vec::new());
        // TeX's arrow comes out of a PDF as `!`, and Word's as `à`.
        let is_arrow = |at: usize| sheet.kind(at) == Some(&Kind::Arrow) || sheet.is_any(at, &["!", "à"]);
        while !is_arrow(self.at) {
            if !self.is_on_same_line() {
                return Err(self.expected("`->` and the class of the result"));
            } else if !self.eat_empty()
                && !self.eat(&SEPARATORS)
                && !self.eat(&["(", ")", "[", "]", "x", "void", "unit", "."])
            {
                classes.push(self.name("`->` and the class of the result")?);
            }
        }
        while is_arrow(self.at) && self.is_on_same_line() {
            self.at += 1;
            classes.push(self.name("the class of the result")?);
        }
        Ok(classes)
    }

    /// The words of the parameters and the body, which each book punctuates in its own way.
    fn method_body(&mut self) -> Vec<usize> {
        let (sheet, start, mut depth) = (self.sheet, self.at, 0);
        while self.is_on_same_line() && matches!(sheet.kind(self.at), Some(Kind::Word | Kind::Sign)) {
            let is_new_word = sheet.is_word(self.at) && sheet.is_word(self.at - 1) && !sheet.is(self.at - 1, "new");
            if depth == 0 && (is_new_word || sheet.starts_side_condition(self.at)) {
                break;
            }
            depth += i32::from(sheet.is(self.at, "(")) - i32::from(sheet.is(self.at, ")"));
            self.at += 1;
        }
        (start..self.at)
            .filter(|&at| sheet.is_word(at) && !sheet.is_empty_sign(at) && !sheet.is(at, "return"))
            .collect()
    }

    fn is_on_same_line(&self) -> bool {
        !self.sheet.starts_line(self.at) && self.at < self.sheet.len()
    }

    fn eat(&mut self, texts: &[&str]) -> bool {
        let is_found = self.sheet.is_any(self.at, texts);
        self.at += usize::from(is_found);
        is_found
    }

    fn expect(&mut self, sign: &str) -> Parsed<()> {
        if self.eat(&[sign]) { Ok(()) } else { Err(self.expected(&format!("`{sign}`"))) }
    }

    fn name(&mut self, what: &str) -> Parsed<usize> {
        if !self.sheet.is_word(self.at) || self.sheet.is(self.at, "new") {
            return Err(self.expected(what));
        }
        self.at += 1;
        Ok(self.at - 1)
    }

    fn expected(&self, what: &str) -> Message {
        let (sheet, at) = (self.sheet, self.at);
        match at {
            _ if at >= sheet.len() => {
                Message::error(sheet.span(at..at), format!("expected {what}, but the text ends here"))
            }
            1.. if sheet.starts_line(at) => {
                Message::error(sheet.span(at..at), format!("expected {what}, but the line ends here"))
            }
            _ => Message::error(
                sheet.span(at..at + 1),
                format!("expected {what}, found `{}`", sheet.text(at).escape_debug()),
            ),
        }
    }
}
