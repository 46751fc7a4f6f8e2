//! Renaming a class, a member with all its overrides, or a parameter.

use std::ops::Range;

use super::{
    Caret, Edit, Location, Project,
    index::{Index, Occurrence, Symbol},
    outline::MemberKind,
};
use crate::syntax::{beyond, encoding::tidy, lexer, spelling::MODIFIERS};

impl Project {
    /// The name at the caret, if it is one that can be changed.
    pub(crate) fn renamable(&self, caret: Caret) -> Result<Location, String> {
        self.renamable_occurrence(caret).map(|occurrence| occurrence.at.clone())
    }

    fn renamable_occurrence(&self, caret: Caret) -> Result<&Occurrence, String> {
        let is_ambiguous = || self.index().uses.ambiguous.iter().any(|(_, word)| word.at.touches(caret));
        let occurrence = self.index().occurrence_at(caret).ok_or_else(|| match is_ambiguous() {
            true => "several classes have a member of this name, and it could mean any; cast its receiver first",
            false => "there is no declared name here to rename",
        })?;
        let name = &self.text(caret.file)[occurrence.at.range.clone()];
        self.index()
            .declaration(occurrence.symbol)
            .map(|_| occurrence)
            .ok_or(format!("`{name}` is not declared in a file"))
    }

    /// The edits, in order, or why the name is refused.
    pub(crate) fn rename(&self, caret: Caret, name: &str) -> Result<Vec<Edit>, String> {
        let (index, Occurrence { at, symbol, .. }, name) =
            (self.index(), self.renamable_occurrence(caret)?, tidy(name.trim()));
        if self.text(at.file)[at.range.clone()] == name {
            return Ok(Vec::new());
        }
        let is_name = lexer::tokens(&name).next().is_some_and(|token| {
            token.is_name()
                && token.text == name
                && beyond::keyword(token).is_none()
                && !MODIFIERS.contains(&token.text)
        });
        if !is_name {
            return Err(format!("`{name}` cannot be a name"));
        }
        let symbols = index.renamed_together(*symbol);
        symbols.iter().try_for_each(|&symbol| index.refuse_clash(symbol, &name))?;
        if let Some(place) = index.ambiguous_use(*symbol) {
            let source = &self.texts[place.file].source;
            let (file, line) = (source.short_name(), source.line_at(place.range.start).0 + 1);
            return Err(format!(
                "the use at {file}:{line} could mean this or another of its name; cast its receiver first"
            ));
        }
        let (mut parameters, others): (Vec<_>, Vec<_>) =
            symbols.iter().partition(|it| matches!(it, Symbol::Parameter { .. }));
        parameters.sort_unstable();
        let of_parameters = index.uses.occurrences.iter().filter(|it| parameters.binary_search(&it.symbol).is_ok());
        let occurrences = others.into_iter().flat_map(|symbol| index.occurrences_of(symbol)).chain(of_parameters);
        let mut edits: Vec<_> = occurrences.map(|it| Edit { at: it.at.clone(), text: name.clone() }).collect();
        edits.sort_by_key(|edit| (edit.at.file, edit.at.range.start));
        Ok(edits)
    }

    /// Where the name at the caret stands in `declarations` of free variables, such as `x:C; y:D:<f: null, B.g: <>>`.
    pub(crate) fn uses_in_declarations(&self, caret: Caret, declarations: &str) -> Result<Vec<Range<usize>>, String> {
        let (index, Occurrence { at, symbol, .. }) = (self.index(), self.renamable_occurrence(caret)?);
        let (old, tokens) = (&self.text(at.file)[at.range.clone()], Vec::from_iter(lexer::tokens(declarations)));
        let mut uses = Vec::new();
        for declaration in tokens.split(|token| token.text == ";") {
            // The variable and a colon come before its class. In a predicate, a class has a dot after it.
            for (position, token) in declaration.iter().enumerate().skip(2).filter(|(_, token)| token.text == old) {
                let is_class = position == 2 || declaration.get(position + 1).is_some_and(|next| next.text == ".");
                match *symbol {
                    Symbol::Class(_) if is_class => uses.push(token.range()),
                    Symbol::Member(member) if !is_class && index.has_name_alone(member) => uses.push(token.range()),
                    Symbol::Member(_) if !is_class => {
                        let variable = declaration[0].text;
                        return Err(format!(
                            "the label in `{variable}`'s predicate could mean this or another of its name"
                        ));
                    }
                    _ => {}
                }
            }
        }
        Ok(uses)
    }
}

impl Index {
    /// The books name a constructor's parameters after the fields, so those follow their field.
    fn renamed_together(&self, symbol: Symbol) -> Vec<Symbol> {
        let mut symbols = vec![symbol];
        if let Symbol::Member(field) = symbol
            && let field = self.member(field)
            && field.kind == MemberKind::Field
        {
            for (member, it) in
                self.outline.members.iter().enumerate().filter(|(_, it)| it.kind == MemberKind::Constructor)
            {
                let position = it.parameters.iter().position(|parameter| parameter.name.text == field.name.text);
                let position = position.filter(|_| self.is_subclass(it.owner, field.owner));
                symbols.extend(position.map(|position| Symbol::Parameter { member, position }));
            }
        }
        symbols
    }

    fn refuse_clash(&self, symbol: Symbol, name: &str) -> Result<(), String> {
        let clash = match symbol {
            Symbol::Class(_) => self.class_named(name).map(|_| format!("there is already a class `{name}`")),
            Symbol::Member(member) => {
                let first = self.member(self.family(member));
                let is_related = |&other: &usize| {
                    let class = self.member(other).owner;
                    self.is_subclass(class, first.owner) || self.is_subclass(first.owner, class)
                };
                let other = self.members_named(first.kind, name).find(is_related);
                other.map(|other| format!("that would clash with `{}`", self.full_name(other)))
            }
            Symbol::Parameter { member, .. } => {
                let is_taken = self.member(member).parameters.iter().any(|parameter| parameter.name.text == name);
                is_taken.then(|| format!("`{}` already has a parameter `{name}`", self.signature(member)))
            }
            Symbol::Variable(_) => None,
        };
        clash.map_or(Ok(()), Err)
    }

    /// Whether no field or method but a member's own overrides has its name.
    fn has_name_alone(&self, member: usize) -> bool {
        let name = &self.member(member).name.text;
        let mut named =
            [MemberKind::Field, MemberKind::Method].into_iter().flat_map(|kind| self.members_named(kind, name));
        named.all(|other| self.family(other) == self.family(member))
    }

    fn ambiguous_use(&self, symbol: Symbol) -> Option<&Location> {
        let Symbol::Member(member) = symbol else { return None };
        let member = self.member(member);
        let found =
            self.uses.ambiguous.iter().find(|(kind, word)| *kind == member.kind && word.text == member.name.text);
        found.map(|(_, word)| &word.at)
    }
}
