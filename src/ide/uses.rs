//! The names and calls in a program's expressions, noted down as the typer goes through them.

use hashbrown::HashMap;

use super::{
    Location,
    index::{Index, Occurrence, Symbol},
    outline::{MemberKind, Word},
};
use crate::{
    program::{
        typing::{Searches, Type, Typist},
        unfinished::{self, Typing},
    },
    syntax::{
        ast::{self, Expr, Form},
        lexer,
        source::Span,
    },
    term::{
        graph::Head,
        names::{ClassId, Variable},
    },
};

#[derive(Debug, Default)]
pub(super) struct Uses {
    pub(super) occurrences: Vec<Occurrence>,
    /// Those whose class is known. Inner ones come first.
    pub(super) expressions: Vec<Typed>,
    pub(super) accesses: Vec<Access>,
    pub(super) calls: Vec<Call>,
    /// Members on a receiver such as `null`, which could be those of several unrelated classes.
    pub(super) ambiguous: Vec<(MemberKind, Word)>,
}

#[derive(Debug)]
pub(super) struct Typed {
    pub(super) whole: Location,
    /// The variable, class or member that it names.
    pub(super) name: Location,
    pub(super) class: usize,
}

/// A field access, an assignment or a call.
#[derive(Debug)]
pub(super) struct Access {
    /// From the receiver's end to the member's name, which may be missing.
    pub(super) dot: Location,
    /// The receiver's class, if it has a least one.
    pub(super) receiver: Option<usize>,
}

#[derive(Debug, Clone, Copy)]
pub(super) enum Callee {
    Method(usize),
    New(usize),
    /// `super(...)`, which takes the fields of this class.
    Super(usize),
}

#[derive(Debug)]
pub(super) struct Call {
    pub(super) callee: Callee,
    /// What lies between the brackets, or after the first if there is no second yet.
    pub(super) arguments: Location,
    pub(super) commas: Vec<usize>,
}

/// Goes through the expressions of one file.
pub(super) struct Collector<'a> {
    pub(super) index: &'a Index,
    pub(super) uses: &'a mut Uses,
    pub(super) searches: &'a mut Searches,
    pub(super) file: usize,
    pub(super) text: &'a str,
}

impl Collector<'_> {
    pub(super) fn main(&mut self, main: &Expr) {
        let free = self.index.variables.iter().enumerate();
        let variables = free.map(|(number, it)| (self.variable(&it.name, &it.class), Some(Symbol::Variable(number))));
        self.expressions([main], variables.collect());
    }

    /// The body of `declared`, which has the number `member`.
    pub(super) fn body(&mut self, member: usize, declared: ast::Member) {
        let (index, it) = (self.index, self.index.member(member));
        let mut variables = vec![(self.variable("this", &index.class(it.owner).name.text), None)];
        variables.extend(it.parameters.iter().enumerate().map(|(position, parameter)| {
            (self.variable(&parameter.name.text, &parameter.class.text), Some(Symbol::Parameter { member, position }))
        }));
        match declared {
            ast::Member::Method(method) => self.expressions(&method.body, variables),
            ast::Member::Constructor(ast::Constructor { body: Some(body), .. }) => {
                self.expressions(body.super_arguments.iter().chain(&body.statements), variables);
                if let Some(parent) = index.parent(it.owner).filter(|_| body.super_span.start < body.super_span.end) {
                    let keyword_end = body.super_span.start + "super".len() as u32;
                    self.call(Callee::Super(parent), keyword_end, &body.super_arguments);
                }
            }
            ast::Member::Constructor(_) | ast::Member::Field(_) => {}
        }
    }

    fn variable(&self, name: &str, class: &str) -> Variable {
        Variable { name: name.into(), class: self.index.table.class_named(class).unwrap_or(ClassId::UNKNOWN) }
    }

    fn expressions<'e>(
        &mut self,
        roots: impl IntoIterator<Item = &'e Expr<'e>>,
        scope: Vec<(Variable, Option<Symbol>)>,
    ) {
        // Of two with one name, the first counts.
        let (variables, symbols): (Vec<_>, Vec<_>) = scope.into_iter().rev().unzip();
        let symbols: HashMap<_, _> = variables.iter().map(|it| it.name.as_str()).zip(symbols).collect();
        let (table, mut searches) = (&self.index.table, std::mem::take(self.searches));
        for root in roots {
            unfinished::each_typing(table, &variables, &mut searches, root, |typing| self.note(&typing, &symbols));
        }
        *self.searches = searches;
    }

    fn note(&mut self, typing: &Typing, variables: &HashMap<&str, Option<Symbol>>) {
        let Typing { expr, ty, .. } = *typing;
        let symbol = match expr.form {
            Form::Var => variables.get(expr.name.text).copied().flatten(),
            Form::New | Form::Cast => self.index.class_named(expr.name.text).map(Symbol::Class),
            Form::Field | Form::Assign | Form::Invoke => self.member(typing).map(Symbol::Member),
            Form::Null | Form::Omega | Form::Compact | Form::Labelled | Form::Label | Form::Hole => None,
        };
        match (expr.form, symbol) {
            (Form::New, Some(Symbol::Class(class))) => self.call(Callee::New(class), expr.name.span.end, expr.operands),
            (Form::Invoke, Some(Symbol::Member(method))) => {
                self.call(Callee::Method(method), expr.name.span.end, &expr.operands[1..]);
            }
            _ => {}
        }
        let (whole, name) = (self.at(expr.span), self.at(expr.name.span));
        self.uses.occurrences.extend(symbol.map(|symbol| Occurrence {
            at: name.clone(),
            symbol,
            is_declaration: false,
        }));
        self.uses.expressions.extend(self.class_of(ty).map(|class| Typed { whole, name, class }));
    }

    fn at(&self, span: Span) -> Location {
        Location::of(self.file, span)
    }

    fn class_of(&self, ty: &Type) -> Option<usize> {
        let Type::One(choice) = ty else { return None };
        (*ty != Type::ANY).then(|| self.index.class_numbered(choice.class))
    }

    /// The declaration that an access means, unless the typing rules leave it a choice of several families.
    fn member(&mut self, &Typing { expr, operands, .. }: &Typing) -> Option<usize> {
        let dot = self.at(Span { start: expr.operands[0].span.end, end: expr.name.span.start });
        self.uses.accesses.push(Access { dot, receiver: self.class_of(&operands[0]) });
        let (index, name) = (self.index, self.index.table.name(expr.name.text)?);
        let (kind, head) = match expr.form == Form::Invoke {
            true => (MemberKind::Method, Head::Invoke(name)),
            false => (MemberKind::Field, Head::Field(name)),
        };
        let mut readings = Typist::new(&index.table, &[]).readings(head, name, operands);
        // While the arguments are being typed, they fit no declaration.
        if readings.iter().any(|reading| reading.class.is_some()) {
            readings.retain(|reading| reading.class.is_some());
        }
        let mut members = readings.iter().filter_map(|reading| index.declared_in(reading.owner, kind, name));
        let first = members.next()?;
        if members.all(|other| index.family(other) == index.family(first)) {
            return Some(first);
        }
        self.uses.ambiguous.push((kind, Word::of(self.file, expr.name)));
        None
    }

    /// Notes the list of `arguments`, if one is written after the name that ends at `name_end`.
    fn call(&mut self, callee: Callee, name_end: u32, arguments: &[Expr]) {
        let text = self.text;
        let tokens_from =
            |offset: usize| lexer::tokens(&text[offset..]).map(move |it| (it.text, offset + it.range().start));
        let is_power = |word: &str| word == "^" || word.starts_with(|letter: char| letter.is_ascii_digit());
        let Some(("(", bracket)) = tokens_from(name_end as usize).find(|(word, _)| !is_power(word)) else { return };
        let ends = || arguments.iter().map(|argument| argument.span.end as usize);
        let commas = ends().filter_map(|end| tokens_from(end).next().filter(|&(word, _)| word == ",").map(|it| it.1));
        let after = tokens_from(ends().next_back().unwrap_or(bracket + 1)).find(|&(word, _)| word != ",");
        let range = bracket + 1..after.map_or(text.len(), |(_, start)| start);
        self.uses.calls.push(Call { callee, arguments: Location { file: self.file, range }, commas: commas.collect() });
    }
}
