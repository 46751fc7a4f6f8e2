//! Follows the classes through an expression's tokens, from left to right, to tell which member each name means.
//!
//! It checks nothing, and takes any tokens at all. An operand's class is known as soon as the operand ends, and that is all
//! that the dot after it needs.

use hashbrown::HashMap;

use super::{
    Location,
    index::{Call, Callee, Index, Occurrence, Symbol, Typed, Uses},
    outline::{Code, MemberKind, Word},
};
use crate::syntax::lexer::{Kind, Token};

/// Something that has begun and not ended. Each knows the class that it will have.
enum Open {
    Bracket,
    Arguments {
        call: Option<Call>,
        class: Option<usize>,
    },
    /// A cast or an assignment, which goes on to the next `,` or `)`.
    Prefix {
        class: Option<usize>,
    },
}

struct Scanner<'a> {
    index: &'a Index,
    uses: &'a mut Uses,
    /// The method or constructor that this is the body of.
    member: Option<usize>,
    /// The position of each of its parameters, by name.
    parameters: HashMap<&'a str, usize>,
    file: usize,
    tokens: &'a [Token<'a>],
    next: usize,
    open: Vec<Open>,
    /// The class of the operand that has just ended, and that of the receiver of the last dot.
    operand: Option<usize>,
    receiver: Option<usize>,
}

pub(super) fn expression(index: &Index, uses: &mut Uses, member: Option<usize>, code: &Code, tokens: &[Token]) {
    let (file, tokens) = (code.at.file, &tokens[code.tokens.clone()]);
    // Of two with one name, the first stays.
    let declared = member.iter().flat_map(|&member| index.member(member).parameters.iter().enumerate().rev());
    let parameters = declared.map(|(position, it)| (it.name.text.as_str(), position)).collect();
    let mut scanner = Scanner {
        index,
        uses,
        member,
        parameters,
        file,
        tokens,
        next: 0,
        open: Vec::new(),
        operand: None,
        receiver: None,
    };
    while let Some(token) = scanner.advance() {
        scanner.token(token);
    }
    // A call that is still being typed reaches as far as the caret may be.
    let end = if member.is_some() { code.at.range.end } else { usize::MAX };
    scanner.close_all(end);
}

impl<'a> Scanner<'a> {
    fn advance(&mut self) -> Option<&'a Token<'a>> {
        self.next += 1;
        self.tokens.get(self.next - 1)
    }

    fn advance_if(&mut self, test: impl Fn(&Token) -> bool) -> Option<&'a Token<'a>> {
        self.tokens.get(self.next).filter(|token| test(token)).and_then(|_| self.advance())
    }

    fn at(&self, token: &Token) -> Location {
        Location { file: self.file, range: token.range() }
    }

    fn owner(&self) -> Option<usize> {
        self.member.map(|member| self.index.member(member).owner)
    }

    fn refers(&mut self, token: &Token, symbol: Symbol) {
        self.uses.occurrences.push(Occurrence { at: self.at(token), symbol, is_declaration: false });
    }

    /// Notes that `token` stands for an expression of this class.
    fn has_class(&mut self, token: &Token, class: Option<usize>) {
        self.uses.expressions.push(Typed { at: self.at(token), class });
        self.operand = class;
    }

    fn class_use(&mut self, token: &Token) -> Option<usize> {
        let class = self.index.class_named(token.text);
        class.into_iter().for_each(|class| self.refers(token, Symbol::Class(class)));
        self.has_class(token, class);
        class
    }

    fn token(&mut self, token: &Token) {
        match token.text {
            "this" => self.has_class(token, self.owner()),
            "new" => {
                let class = self.advance_if(|name| name.is_name()).and_then(|name| self.class_use(name));
                self.has_class(token, class);
                self.arguments(class.map(Callee::New), class);
            }
            "super" if self.member.is_some_and(|member| self.index.member(member).kind == MemberKind::Constructor) => {
                self.arguments(self.owner().and_then(|class| self.index.parent(class)).map(Callee::Super), None);
            }
            "." => self.access(token),
            "(" => self.bracket(),
            "=" => self.open.push(Open::Prefix { class: self.receiver }),
            "," => {
                self.close_prefixes();
                if let Some(Open::Arguments { call: Some(call), .. }) = self.open.last_mut() {
                    call.commas.push(token.range().start);
                }
                self.operand = None;
            }
            ")" => {
                self.close_prefixes();
                self.close(token.range().start);
                self.has_class(token, self.operand);
            }
            ";" => self.close_all(token.range().start),
            // The rest of a compact term, as in `x.next()^3`.
            "^" => _ = self.advance(),
            _ if token.is_name() => self.name(token),
            _ => self.operand = None,
        }
    }

    fn name(&mut self, token: &Token) {
        let index = self.index;
        let variable = match self.member {
            Some(member) => self.parameters.get(token.text).map(|&position| {
                (Symbol::Parameter { member, position }, &index.member(member).parameters[position].class.text)
            }),
            None => index
                .variables
                .iter()
                .enumerate()
                .find(|(_, it)| it.name == token.text)
                .map(|(number, it)| (Symbol::Variable(number), &it.class)),
        };
        if let Some((symbol, class)) = variable {
            self.refers(token, symbol);
            return self.has_class(token, index.class_named(class));
        }
        // A compact term has a class without `new`.
        let class = self.class_use(token);
        if self.advance_if(|sign| sign.text == "^").is_some() {
            self.advance();
        }
        self.arguments(class.map(Callee::New), class);
    }

    fn access(&mut self, dot: &Token) {
        self.receiver = self.operand.take();
        self.uses.dots.push(Typed { at: self.at(dot), class: self.receiver });
        let Some(name) = self.advance_if(|name| name.is_name()) else { return };
        let is_call = self.tokens.get(self.next).is_some_and(|next| next.text == "(");
        let kind = if is_call { MemberKind::Method } else { MemberKind::Field };
        let member = match self.receiver {
            Some(class) => self.index.find(class, kind, name.text),
            None => self.only_family(kind, name),
        };
        member.into_iter().for_each(|member| self.refers(name, Symbol::Member(member)));
        let class = member.and_then(|member| self.index.class_named(&self.index.member(member).class.text));
        self.has_class(name, class);
        self.arguments(member.map(Callee::Method), class);
    }

    /// With a receiver that could have any class, a name still means one thing if only one family has it.
    fn only_family(&mut self, kind: MemberKind, name: &Token) -> Option<usize> {
        let index = self.index;
        let mut firsts = index.members_named(kind, name.text).filter(|&member| index.overridden(member).is_none());
        let first = firsts.next()?;
        if firsts.next().is_none() {
            return Some(first);
        }
        self.uses.ambiguous.push((kind, Word { text: name.text.into(), at: self.at(name) }));
        None
    }

    /// Enters a list of arguments, if one follows.
    fn arguments(&mut self, callee: Option<Callee>, class: Option<usize>) {
        let Some(bracket) = self.advance_if(|next| next.text == "(") else { return };
        let arguments = Location { file: self.file, range: bracket.range().end..bracket.range().end };
        self.open
            .push(Open::Arguments { call: callee.map(|callee| Call { callee, arguments, commas: Vec::new() }), class });
        self.operand = None;
    }

    fn bracket(&mut self) {
        let starts_expression = |token: &Token| matches!(token.kind, Kind::Word | Kind::Omega) || token.text == "(";
        let open = match &self.tokens[self.next..] {
            [name, close, operand, ..] if name.is_name() && close.text == ")" && starts_expression(operand) => {
                self.next += 2;
                Open::Prefix { class: self.class_use(name) }
            }
            _ => Open::Bracket,
        };
        self.open.push(open);
        self.operand = None;
    }

    fn close_prefixes(&mut self) {
        while let Some(Open::Prefix { class }) = self.open.pop_if(|open| matches!(open, Open::Prefix { .. })) {
            self.operand = class;
        }
    }

    fn close(&mut self, end: usize) {
        if let Some(Open::Arguments { call, class }) = self.open.pop() {
            self.operand = class;
            if let Some(mut call) = call {
                call.arguments.range.end = end;
                self.uses.calls.push(call);
            }
        }
    }

    fn close_all(&mut self, end: usize) {
        while !self.open.is_empty() {
            self.close(end);
        }
        self.operand = None;
    }
}
