//! Java that Featherweight Java lacks: each feature by name, with what to write instead.

use super::{
    ast::Ident,
    diagnostic::{Message, Topic},
    lexer::{Kind, Token},
    source::Span,
};

const NUMBERS: &str = "write numbers as objects, such as `new Succ(new Zero())`";
const BOOLEANS: &str = "declare classes `True` and `False` that extend a class `Bool`, and write `new True()`";
const CHOICE: &str = "choose by calling a method that each class implements in its own way: `test.choose(yes, no)`";

pub(crate) fn refuse(span: Span, feature: &str, instead: &str) -> Message {
    Message::error(span, format!("Featherweight Java has no {feature}")).hint(instead)
}

pub(crate) fn generics(span: Span) -> Message {
    refuse(span, "generics", "drop `<...>`, use `Object` for the type parameter, and cast the result: `(A) box.item`")
}

pub(crate) fn lambda(span: Span) -> Message {
    refuse(span, "lambdas", "declare a class with one method, such as `app`")
}

pub(crate) fn local_variable(span: Span) -> Message {
    refuse(span, "local variables", "write the value where it is used, or pass it to another method as a parameter")
}

pub(crate) fn main_method(span: Span) -> Message {
    refuse(span, "`static void main`", "write the expression to run after the last class").about(Topic::MainExpression)
}

pub(crate) fn foreign_comment(token: Token) -> Message {
    let opening = token.text.split(|c: char| !c.is_ascii_punctuation()).next().unwrap_or_default();
    let opening = &opening[..opening.len().min(4)];
    let span = Span { end: token.span.start + opening.len() as u32, ..token.span };
    Message::error(span, format!("`{opening}` does not start a comment in Featherweight Java"))
        .hint("comments are written as in Java: `// to the end of the line`, or `/* between these */`")
}

/// `name(...)`, with neither `new` nor a receiver.
pub(crate) fn bare_call(Ident { text, span }: Ident) -> Message {
    let hint = match text.starts_with(char::is_uppercase) {
        true => format!("to make an object, write `new {text}(...)`"),
        false => format!("write `this.{text}(...)`"),
    };
    keyword(Token { kind: Kind::Word, text, span })
        .unwrap_or_else(|| Message::error(span, format!("the call of `{text}` has no receiver")).hint(hint))
}

pub(crate) fn named_argument(span: Span) -> Message {
    let instead = "arguments go by position, in the order of the fields or parameters; write just the value";
    refuse(span, "named arguments", instead)
}

/// A refusal for a class name that is not declared, if Java has it built in.
pub(crate) fn class(name: &str, span: Span) -> Option<Message> {
    let instead = match name {
        "int" | "long" | "short" | "byte" | "float" | "double" | "Integer" => {
            return Some(refuse(span, &format!("`{name}`"), NUMBERS).about(Topic::Example("peano")));
        }
        "boolean" | "Boolean" => BOOLEANS,
        "char" | "String" => "declare a class for each value that you need to tell apart",
        "void" => "every method returns an object; return `this`, or the changed copy `this.f = x`",
        _ => return None,
    };
    Some(refuse(span, &format!("`{name}`"), instead))
}

/// A refusal for a variable that is not declared, if Java has it built in.
pub(crate) fn variable(name: &str, span: Span) -> Option<Message> {
    match name {
        "true" | "false" => Some(refuse(span, &format!("boolean literal `{name}`"), BOOLEANS)),
        "System" => Some(refuse(span, "`System`", "there is no output: a program's result is its normal form")),
        _ => None,
    }
}

/// A refusal for a word that starts a Java declaration, statement or clause.
pub(crate) fn keyword(token: Token) -> Option<Message> {
    let word = format!("`{}`", token.text);
    let (feature, instead) = match token.text {
        "import" | "package" => {
            return Some(
                refuse(token.span, &word, "remove this line, and give all the program's files together")
                    .about(Topic::Files),
            );
        }
        "interface" | "implements" => ("interfaces", "declare a class whose methods return `null`, and extend it"),
        "abstract" => {
            ("`abstract` classes or methods", "drop `abstract`, and give each such method the body `{ null }`")
        }
        "enum" | "record" => (&*word, "declare a class, with a subclass for each case"),
        "static" => ("`static` members", "drop `static`, and call the method on an object: `new C().m()`"),
        "if" | "else" | "switch" => (&*word, CHOICE),
        "while" | "for" | "do" => ("loops", "write a method that calls itself"),
        "throw" | "throws" | "try" => ("exceptions", "return `null`, or an object that stands for the failure"),
        "instanceof" => (&*word, CHOICE),
        "super" => ("calls on `super`", "move the shared code to a method with another name, and call that on `this`"),
        _ => return None,
    };
    Some(refuse(token.span, feature, instead))
}

/// A refusal for a token that the grammar has no place for, if it means something in Java.
pub(crate) fn token(token: Token) -> Option<Message> {
    let span = token.span;
    Some(match (token.kind, token.text) {
        (Kind::Number, _) => refuse(span, "number literals", NUMBERS).about(Topic::Example("peano")),
        (Kind::Quoted, _) => refuse(span, "string or character literals", "declare a class for each such value"),
        (Kind::ForeignComment, _) => foreign_comment(token),
        (Kind::Symbol, "^" | "#") => Message::error(span, format!("`{}` has no meaning here", token.text)).hint(
            "forms such as `Succ^3(Zero)`, `x.next()^3` and `#1` are read in a term on its own; a program is plain FJ",
        ),
        (Kind::Symbol, "…") => Message::error(span, "this term was shortened, and `…` does not say what was there"),
        (Kind::Symbol, "[") => refuse(span, "arrays", "use a list of objects").about(Topic::Example("lists")),
        (Kind::Symbol, "?") => refuse(span, "conditional operator `?:`", CHOICE),
        (Kind::Symbol, "->" | "::") => lambda(span),
        (Kind::Symbol, "+" | "-" | "*" | "/" | "%" | "<" | ">" | "==" | "!" | "&" | "|" | "~") => {
            refuse(span, &format!("operators such as `{}`", token.text), "call a method instead: `a.add(b)`, `a.eq(b)`")
        }
        _ => return keyword(token),
    })
}
