//! The names of the books' rules, and what each is for.

use crate::term::book::Book;

pub(crate) struct NamedRule {
    pub(crate) name: &'static str,
    /// Both books have the rules that name none here.
    pub(super) book: Option<Book>,
    /// It ends a sentence that starts with the name.
    pub(crate) purpose: &'static str,
}

const fn rule(name: &'static str, book: Option<Book>, purpose: &'static str) -> NamedRule {
    NamedRule { name, book, purpose }
}

const TAPL: Option<Book> = Some(Book::Tapl);
const IPW: Option<Book> = Some(Book::Ipw);

/// The rules that type an expression.
pub(crate) const TYPING: [NamedRule; 7] = [
    rule("T-Var", None, "types a variable"),
    rule("T-Field", None, "types a field access"),
    rule("T-Invk", None, "types a call"),
    rule("T-New", None, "types an object that `new` makes"),
    rule("T-UCast", None, "types a cast to the operand's class, or to a superclass of it"),
    rule("T-DCast", None, "types a cast to a class below the operand's"),
    rule("T-SCast", None, "types a cast between unrelated classes"),
];

const OTHERS: [NamedRule; 21] = [
    rule("T-Method", None, "says that a method is OK"),
    rule("T-Class", None, "says that a class is OK"),
    rule("S-Refl", None, "says that a class is a subtype of itself"),
    rule("S-Class", None, "says that a class is a subtype of the one that it extends"),
    rule("S-Trans", None, "joins two subtypings through a class between them"),
    rule("E-ProjNew", TAPL, "reads a field of an object"),
    rule("E-InvkNew", TAPL, "replaces a call by the method's body"),
    rule("E-CastNew", TAPL, "drops a cast from an object"),
    rule("E-Field", TAPL, "takes a step inside the receiver of a field access"),
    rule("E-Invk-Recv", TAPL, "takes a step inside the receiver of a call"),
    rule("E-Invk-Arg", TAPL, "takes a step inside an argument of a call"),
    rule("E-New-Arg", TAPL, "takes a step inside an argument of `new`"),
    rule("E-Cast", TAPL, "takes a step under a cast"),
    rule("R-Field", IPW, "reads a field of an object"),
    rule("R-Invk", IPW, "replaces a call by the method's body"),
    rule("R-Cast", IPW, "drops a cast from an object"),
    rule("RC-Field", IPW, "takes a step inside the receiver of a field access"),
    rule("RC-Invk-Recv", IPW, "takes a step inside the receiver of a call"),
    rule("RC-Invk-Arg", IPW, "takes a step inside an argument of a call"),
    rule("RC-New-Arg", IPW, "takes a step inside an argument of `new`"),
    rule("RC-Cast", IPW, "takes a step under a cast"),
];

/// What stands before the first hyphen of a name.
pub(super) const FAMILIES: [&str; 5] = ["E", "R", "RC", "T", "S"];

pub(super) fn all() -> impl Iterator<Item = &'static NamedRule> {
    TYPING.iter().chain(&OTHERS)
}

/// Whether two names are the same, but for their case and whatever is between their letters.
fn are_alike(first: &str, second: &str) -> bool {
    let letters = |name| str::chars(name).filter(|c| c.is_alphanumeric()).map(|c| c.to_ascii_lowercase());
    letters(first).eq(letters(second))
}

pub(super) fn find(written: &str) -> Option<&'static NamedRule> {
    all().find(|rule| are_alike(rule.name, written))
}

impl NamedRule {
    /// Whether `written` is this name, with its family or without.
    pub(super) fn is_called(&self, written: &str) -> bool {
        are_alike(self.name, written) || self.name.split_once('-').is_some_and(|(_, own)| are_alike(own, written))
    }
}

/// What is wrong with citing `written` for `subject`, whose own rules are those that `fit`.
pub(crate) fn objection(book: Book, written: &str, subject: &str, fit: impl Fn(&str) -> bool) -> Option<String> {
    let called = || all().filter(|rule| rule.is_called(written));
    if called().any(|rule| fit(rule.name)) {
        return None;
    }
    let is_own = |rule: &&NamedRule| rule.book.is_none_or(|owner| owner == book);
    Some(match (called().find(is_own), called().next()) {
        (Some(rule), _) => format!("{} {}, so it is not a rule of {subject}", rule.name, rule.purpose),
        (None, Some(NamedRule { name, book: Some(other), .. })) => {
            format!("{name} is a rule of {other}, and not of {book}")
        }
        _ => format!("{book} has no rule `{written}`"),
    })
}
