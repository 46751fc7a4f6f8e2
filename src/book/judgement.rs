//! Reading a judgement that someone asks for.

use std::sync::Arc;

use super::{Untyped, claim::Claim, proof::Proof};
use crate::{
    program::{Scope, table::ClassTable, wellformed::unknown_class},
    syntax::{
        ast::Ident,
        diagnostic::{Diagnostics, Message},
        parser::{Parsed, Parser},
        source::Source,
    },
    term::names::ClassId,
};

const FORMS: &str = "a judgement is `C <: D`, `fields(C)`, `mtype(m, C)`, `mbody(m, C)`, `m OK in C` or `C OK`";

pub(super) fn read(program: &Untyped, source: Source) -> Result<Proof, Diagnostics> {
    let (source, mut scope) = (Arc::new(source), Scope::clone(&program.program.scope));
    let tokens = Parser::new(source.text(), scope.sources.add(source.clone())?);
    let claim = Reader { tokens, table: &mut scope.table }.claim().map_err(|message| message.within(&scope.sources))?;
    Ok(Proof::of(&Arc::new(scope), claim))
}

struct Reader<'a> {
    tokens: Parser<'a>,
    table: &'a mut Arc<ClassTable>,
}

impl<'a> Reader<'a> {
    fn claim(&mut self) -> Parsed<Claim> {
        let first = self.name("a judgement")?;
        let claim = match first.text {
            "fields" if self.tokens.eat("(") => {
                let class = self.class()?;
                self.expect(")")?;
                Claim::Fields(class)
            }
            "mtype" | "mbody" if self.tokens.eat("(") => {
                let method = self.name("a method name")?;
                self.expect(",")?;
                let (name, class) = (self.method(method), self.class()?);
                self.expect(")")?;
                if first.text == "mtype" { Claim::Mtype { name, class } } else { Claim::Mbody { name, class } }
            }
            _ if self.tokens.eat("<") => {
                self.expect(":")?;
                Claim::Subtype { class: self.resolved(first)?, of: self.class()? }
            }
            _ if !self.eat_word("OK") => return Err(self.expected("`<:` or `OK`")),
            _ if self.eat_word("in") => Claim::MethodOk { name: self.method(first), class: self.class()? },
            _ => Claim::ClassOk(self.resolved(first)?),
        };
        if self.tokens.at_end() { Ok(claim) } else { Err(self.expected("the end of the judgement")) }
    }

    fn expected(&self, what: &str) -> Message {
        self.tokens.expected(what).hint(FORMS)
    }

    fn expect(&mut self, sign: &str) -> Parsed<()> {
        if self.tokens.eat(sign) { Ok(()) } else { Err(self.expected(&format!("`{sign}`"))) }
    }

    /// TAPL writes `OK in`, and IPW `OK IN`.
    fn eat_word(&mut self, word: &str) -> bool {
        let found = self.tokens.token.text;
        found.eq_ignore_ascii_case(word) && self.tokens.eat(found)
    }

    fn name(&mut self, what: &str) -> Parsed<Ident<'a>> {
        self.tokens.name(what).map_err(|_| self.expected(what))
    }

    fn class(&mut self) -> Parsed<ClassId> {
        let name = self.name("a class name")?;
        self.resolved(name)
    }

    fn resolved(&self, name: Ident) -> Parsed<ClassId> {
        self.table.class_named(name.text).ok_or_else(|| unknown_class(name, self.table.class_names()))
    }

    /// A method that no class has is no error: the look-up is just undefined.
    fn method(&mut self, name: Ident) -> crate::term::names::Name {
        self.table.name(name.text).unwrap_or_else(|| Arc::make_mut(self.table).intern(name.text))
    }
}
