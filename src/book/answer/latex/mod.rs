//! Reading an answer that is the source of a LaTeX document, as the plain text that it would print.
//!
//! It works as TeX does: a command is replaced by its definition, which is then read in its turn. `commands.tex` defines the
//! usual ones, and an answer may define more. So `\inferrule[T-Var]{ }{\Gamma \vdash \texttt{x} : A}` becomes `Γ ⊢ x : A [T-Var]`.
//!
//! Each character remembers where it stood in the source, and is put back there as nearly as can be. So a fault is
//! reported at the student's own line.

mod page;

use std::{
    borrow::Cow,
    sync::{Arc, LazyLock},
};

use hashbrown::HashMap;

use self::page::{Character, Page};
use crate::syntax::diagnostic::Diagnostics;

/// The characters that commands may expand to: this many for each byte of the text, within these bounds.
const EXPANSION_PER_BYTE: usize = 64;
const EXPANSION_BOUNDS: (usize, usize) = (100_000, 8_000_000);

/// It is never printed, and keeps the name of a command from running on into the letters that come to follow it.
const END_OF_NAME: char = '\0';

type Definitions = HashMap<String, Arc<Definition>>;

struct Definition {
    parameters: usize,
    /// If the first argument is optional, what stands for it when it is left out.
    default: Option<String>,
    body: String,
}

/// The commands expand without end, or nearly.
#[derive(Debug)]
struct Endless {
    line: u32,
}

static USUAL: LazyLock<Definitions> = LazyLock::new(|| {
    let mut reader = Reader::new(include_str!("commands.tex"), Definitions::new());
    reader.read().expect("these definitions use no command");
    reader.definitions
});

/// Whether `text` has a command that is known, or that takes a group. One in a comment of Java's does not count.
fn is_latex(text: &str) -> bool {
    let uncommented = text.lines().filter_map(|line| line.split("//").next());
    uncommented.flat_map(|line| line.split('\\').skip(1)).any(|rest| {
        let (name, after) = rest.split_at(rest.find(|c: char| !c.is_ascii_alphabetic()).unwrap_or(rest.len()));
        !name.is_empty() && (after.starts_with('{') || name == "verb" || USUAL.contains_key(name))
    })
}

/// What `text` prints if it is LaTeX, and otherwise itself.
pub(super) fn plain_text(text: &str) -> Result<Cow<'_, str>, Diagnostics> {
    if !is_latex(text) {
        return Ok(text.into());
    }
    Reader::new(text, USUAL.clone()).read().map(Cow::from).map_err(|Endless { line }| {
        Diagnostics::plain(format!("the LaTeX command at line {line} expands to too much text, and may never end"))
    })
}

struct Reader {
    /// What is still to be read, with the next character last.
    input: Vec<Character>,
    definitions: Definitions,
    /// How many more characters commands may expand to.
    allowance: usize,
}

fn text_of(characters: &[Character]) -> String {
    characters.iter().map(|character| character.value).collect()
}

impl Reader {
    fn new(source: &str, definitions: Definitions) -> Reader {
        let mut input = page::characters(source);
        input.reverse();
        let (least, most) = EXPANSION_BOUNDS;
        Reader { input, definitions, allowance: source.len().saturating_mul(EXPANSION_PER_BYTE).clamp(least, most) }
    }

    fn read(&mut self) -> Result<String, Endless> {
        let mut page = Page::default();
        while let Some(character) = self.input.pop() {
            match (character.value, self.peek()) {
                ('\\', _) => self.command(character, &mut page)?,
                ('{' | '}' | '$' | END_OF_NAME, _) | ('_', Some('{' | '\\')) => {}
                ('~', Some('>')) => page.put(character),
                ('~' | '&', _) => page.put(character.replaced(' ')),
                _ => page.put(character),
            }
        }
        Ok(page.into_text())
    }

    fn command(&mut self, backslash: Character, page: &mut Page) -> Result<(), Endless> {
        let mut name = self.name();
        // As in LaTeX, an environment starts with the command of its name.
        let is_environment = name == "begin";
        if is_environment {
            name = text_of(&self.argument()).trim_end_matches('*').into();
        }
        let is_word = name.starts_with(|c: char| c.is_ascii_alphabetic());
        if is_word {
            self.eat('*');
        }
        match name.as_str() {
            "def" | "newcommand" | "renewcommand" | "providecommand" => self.define(name == "providecommand"),
            "verb" | "lstinline" => self.verbatim().into_iter().for_each(|character| page.put(character)),
            "symbol" => {
                let symbol = text_of(&self.argument()).parse().ok().and_then(char::from_u32);
                symbol.into_iter().for_each(|symbol| page.put(backslash.replaced(symbol)));
            }
            _ if let Some(definition) = self.definitions.get(&name).cloned() => {
                // After `\\`, a space and a bracket start the next line.
                if is_word && definition.default.is_some() {
                    self.skip_spaces();
                }
                return self.expand(&definition, backslash);
            }
            _ if is_environment => _ = self.optional_argument(),
            _ if is_word && self.peek() == Some('{') => {}
            _ => name.chars().for_each(|letter| page.put(backslash.replaced(letter))),
        }
        Ok(())
    }

    /// Takes a command's arguments from the input, and puts back what it stands for.
    fn expand(&mut self, definition: &Definition, call: Character) -> Result<(), Endless> {
        let at_call = |text: &str| Vec::from_iter(text.chars().map(|value| call.replaced(value)));
        let mut arguments = Vec::new();
        if let Some(default) = &definition.default {
            arguments.push(self.optional_argument().unwrap_or_else(|| at_call(default)));
        }
        while arguments.len() < definition.parameters {
            arguments.push(self.argument());
        }
        let (mut expansion, mut body) = (Vec::new(), definition.body.chars().peekable());
        while let Some(value) = body.next().filter(|_| expansion.len() < self.allowance) {
            let number = body.next_if(|next| value == '#' && ('1'..='9').contains(next));
            match number.and_then(|number| arguments.get(number as usize - '1' as usize)) {
                Some(argument) => expansion.extend(argument),
                None => expansion.push(call.replaced(value)),
            }
            let is_at_seam = number.is_some() || body.peek().is_none_or(|&next| next == '#');
            expansion.extend((is_at_seam && ends_with_command(&expansion)).then_some(call.replaced(END_OF_NAME)));
        }
        let cost = 1 + expansion.len().max(definition.body.len());
        self.allowance = self.allowance.checked_sub(cost).ok_or(Endless { line: call.line })?;
        self.input.extend(expansion.into_iter().rev());
        Ok(())
    }

    /// Reads `\name#1#2{body}` or `{\name}[2][default]{body}`.
    fn define(&mut self, keeps_old: bool) {
        let name = text_of(&self.argument());
        let mut parameters = 0;
        while self.eat('#') {
            self.input.pop();
            parameters += 1;
        }
        let mut option = || {
            self.skip_spaces();
            self.optional_argument().map(|argument| text_of(&argument))
        };
        let parameters = option().and_then(|count| count.trim().parse().ok()).unwrap_or(parameters).min(9);
        let definition = Definition { parameters, default: option(), body: text_of(&self.argument()) };
        let name = name.trim_start().trim_end_matches(END_OF_NAME).strip_prefix('\\').unwrap_or_default();
        if !(keeps_old && self.definitions.contains_key(name)) {
            self.definitions.insert(name.into(), Arc::new(definition));
        }
    }

    /// What follows a backslash: some letters, or any one character.
    fn name(&mut self) -> String {
        let mut name = String::from_iter(self.input.pop().map(|first| first.value));
        while name.starts_with(|c: char| c.is_ascii_alphabetic())
            && let Some(letter) = self.input.pop_if(|next| next.value.is_ascii_alphabetic())
        {
            name.push(letter.value);
        }
        self.eat(END_OF_NAME);
        name
    }

    /// What is in a group, or else one command or one character.
    fn argument(&mut self) -> Vec<Character> {
        self.skip_spaces();
        match self.input.pop() {
            Some(first) if first.value == '{' => self.up_to('}'),
            Some(first) if first.value == '\\' => {
                [first].into_iter().chain(self.name().chars().map(|letter| first.replaced(letter))).collect()
            }
            first => Vec::from_iter(first),
        }
    }

    /// What is in square brackets, without its key if it is like `right=T-New`.
    fn optional_argument(&mut self) -> Option<Vec<Character>> {
        let mut argument = self.eat('[').then(|| self.up_to(']'))?;
        let key = argument.iter().take_while(|it| it.value.is_ascii_alphabetic() || it.value == ' ').count();
        if key > 0 && argument.get(key).is_some_and(|it| it.value == '=') {
            argument.drain(..=key);
        }
        Some(argument)
    }

    /// All up to `closing` outside any group.
    fn up_to(&mut self, closing: char) -> Vec<Character> {
        let (mut taken, mut depth) = (Vec::new(), 0usize);
        while let Some(character) = self.input.pop().filter(|it| depth > 0 || it.value != closing) {
            taken.push(character);
            match character.value {
                '\\' => taken.extend(self.input.pop()),
                '{' => depth += 1,
                '}' => depth = depth.saturating_sub(1),
                _ => {}
            }
        }
        taken
    }

    /// The text between two like signs, as in `\verb|x.f|`.
    fn verbatim(&mut self) -> Vec<Character> {
        let Some(opening) = self.input.pop() else { return Vec::new() };
        let closing = if opening.value == '{' { '}' } else { opening.value };
        let inside = |next: &mut Character| next.line == opening.line && next.value != closing;
        let text = Vec::from_iter(std::iter::from_fn(|| self.input.pop_if(inside)));
        self.eat(closing);
        text
    }

    fn peek(&self) -> Option<char> {
        self.input.last().map(|next| next.value)
    }

    fn eat(&mut self, value: char) -> bool {
        self.input.pop_if(|next| next.value == value).is_some()
    }

    fn skip_spaces(&mut self) {
        while self.input.pop_if(|next| next.value.is_whitespace()).is_some() {}
    }
}

fn ends_with_command(characters: &[Character]) -> bool {
    let letters = characters.iter().rev().take_while(|it| it.value.is_ascii_alphabetic()).count();
    letters > 0 && characters.iter().rev().nth(letters).is_some_and(|it| it.value == '\\')
}
