//! From a name to its declaration, its overrides and its uses.

use super::{
    Caret, Location, Project,
    index::{Index, Occurrence, Symbol},
};

impl Index {
    /// All the occurrences of a symbol. For a method, those of its whole family of overrides.
    pub(super) fn occurrences_of(&self, symbol: Symbol) -> impl Iterator<Item = &Occurrence> {
        let mut is_kin = vec![false; self.outline.members.len()];
        if let Symbol::Member(member) = symbol {
            let (first, it) = (self.family(member), self.member(member));
            let below_first = |other: usize| self.is_subclass(self.member(other).owner, self.member(first).owner);
            self.members_named(it.kind, &it.name.text).for_each(|other| is_kin[other] = below_first(other));
        }
        self.uses.occurrences.iter().filter(move |occurrence| match occurrence.symbol {
            Symbol::Member(member) => is_kin[member],
            other => other == symbol,
        })
    }
}

impl Project {
    pub(crate) fn definition(&self, caret: Caret) -> Option<Location> {
        let index = self.index();
        Some(index.declaration(index.occurrence_at(caret)?.symbol)?.at.clone())
    }

    /// The methods that override the one at the caret, or the subclasses of a class.
    #[cfg_attr(target_family = "wasm", expect(dead_code, reason = "only the language server asks"))]
    pub(crate) fn overrides(&self, caret: Caret) -> Vec<Location> {
        let index = self.index();
        match index.occurrence_at(caret).map(|occurrence| occurrence.symbol) {
            Some(Symbol::Member(member)) => {
                let it = index.member(member);
                let others = index.members_named(it.kind, &it.name.text).filter(|&other| other != member);
                let below =
                    others.map(|other| index.member(other)).filter(|other| index.is_subclass(other.owner, it.owner));
                below.map(|other| other.name.at.clone()).collect()
            }
            Some(Symbol::Class(class)) => {
                let below =
                    (0..index.outline.classes.len()).filter(|&other| other != class && index.is_subclass(other, class));
                below.map(|other| index.class(other).name.at.clone()).collect()
            }
            _ => Vec::new(),
        }
    }

    pub(crate) fn references(&self, caret: Caret, with_declarations: bool) -> Vec<Location> {
        let index = self.index();
        let all = index.occurrence_at(caret).into_iter().flat_map(|found| index.occurrences_of(found.symbol));
        all.filter(|occurrence| with_declarations || !occurrence.is_declaration).map(|it| it.at.clone()).collect()
    }
}
