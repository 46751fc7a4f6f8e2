//! What each name of a program refers to. [`scan`](super::scan) fills this in for expressions.

use hashbrown::HashMap;

use super::{
    Caret, Location,
    outline::{Class, Member, MemberKind, Outline, Word},
    scan,
};
use crate::syntax::lexer::{self, Kind};

/// `Object` is the first class of every index, and is written nowhere.
pub(super) const OBJECT: usize = 0;

/// Something that has a name. The numbers are positions in the outline.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Symbol {
    Class(usize),
    /// A field or a method.
    Member(usize),
    Parameter {
        member: usize,
        position: usize,
    },
    /// A free variable.
    Variable(usize),
}

#[derive(Debug)]
pub(super) struct Occurrence {
    pub(super) at: Location,
    pub(super) symbol: Symbol,
    pub(super) is_declaration: bool,
}

/// A token that stands for an expression or for the receiver before it, and the class of that if it is known.
#[derive(Debug)]
pub(super) struct Typed {
    pub(super) at: Location,
    pub(super) class: Option<usize>,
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

/// What scanning the expressions finds.
#[derive(Debug, Default)]
pub(super) struct Uses {
    pub(super) occurrences: Vec<Occurrence>,
    pub(super) expressions: Vec<Typed>,
    /// Each dot, with the class of its receiver.
    pub(super) dots: Vec<Typed>,
    /// Inner calls come first.
    pub(super) calls: Vec<Call>,
    /// Members on a receiver such as `null`, which could be those of several unrelated classes.
    pub(super) ambiguous: Vec<(MemberKind, Word)>,
}

#[derive(Debug)]
pub(super) struct FreeVariable {
    pub(super) name: String,
    pub(super) class: String,
}

#[derive(Debug, Default)]
pub(super) struct Index {
    pub(super) outline: Outline,
    pub(super) variables: Vec<FreeVariable>,
    pub(super) uses: Uses,
    class_numbers: HashMap<String, usize>,
    /// No chain of these goes round in a circle.
    parents: Vec<Option<usize>>,
    /// The fields and methods of each name, in the order of their classes.
    members_named: HashMap<String, Vec<usize>>,
}

impl Index {
    pub(super) fn new<'a>(texts: impl Iterator<Item = &'a str>, declarations: impl Iterator<Item = &'a str>) -> Index {
        let mut index = Index::default();
        index
            .outline
            .classes
            .push(Class { name: Word { text: "Object".into(), ..Word::default() }, ..Class::default() });
        let mut files = Vec::new();
        for (file, text) in texts.enumerate() {
            let tokens: Vec<_> = lexer::tokens(text).filter(|token| token.kind != Kind::ForeignComment).collect();
            index.outline.add_file(file, text, &tokens);
            files.push(tokens);
        }
        for declaration in declarations {
            let mut parts = declaration.split(':').map(|part| part.trim().to_string());
            index.variables.extend(parts.next().zip(parts.next()).map(|(name, class)| FreeVariable { name, class }));
        }
        index.link();
        let mut uses = Uses { occurrences: index.declarations(), ..Uses::default() };
        for (member, body) in
            index.outline.members.iter().enumerate().filter_map(|(number, it)| Some((number, it.body.as_ref()?)))
        {
            scan::expression(&index, &mut uses, Some(member), body, &files[body.at.file]);
        }
        index
            .outline
            .mains
            .iter()
            .for_each(|main| scan::expression(&index, &mut uses, None, main, &files[main.at.file]));
        uses.occurrences.sort_by_key(|it| (it.at.file, it.at.range.start));
        Index { uses, ..index }
    }

    /// Numbers the names, and finds each class's superclass.
    fn link(&mut self) {
        for (number, class) in self.outline.classes.iter().enumerate() {
            self.class_numbers.entry_ref(class.name.text.as_str()).or_insert(number);
        }
        for (number, member) in
            self.outline.members.iter().enumerate().filter(|(_, it)| it.kind != MemberKind::Constructor)
        {
            self.members_named.entry_ref(member.name.text.as_str()).or_default().push(number);
        }
        let parent =
            |class: &Class| class.extends.as_ref().and_then(|name| self.class_named(&name.text)).unwrap_or(OBJECT);
        self.parents = [None].into_iter().chain(self.outline.classes[1..].iter().map(parent).map(Some)).collect();
        let mut reached_from = vec![None; self.parents.len()];
        for start in 0..self.parents.len() {
            let mut class = start;
            while reached_from[class].is_none()
                && let Some(parent) = self.parents[class]
            {
                reached_from[class] = Some(start);
                if reached_from[parent] == Some(start) {
                    self.parents[class] = Some(OBJECT);
                }
                class = parent;
            }
        }
    }

    /// The names that stand outside expressions.
    fn declarations(&self) -> Vec<Occurrence> {
        let declared = |word: &Word, symbol| Occurrence { at: word.at.clone(), symbol, is_declaration: true };
        let class_use = |word: &Word| {
            Some(Occurrence {
                at: word.at.clone(),
                symbol: Symbol::Class(self.class_named(&word.text)?),
                is_declaration: false,
            })
        };
        let mut found = Vec::new();
        for (number, class) in self.outline.classes.iter().enumerate().skip(1) {
            found.push(declared(&class.name, Symbol::Class(number)));
            found.extend(class.extends.as_ref().and_then(class_use));
        }
        for (member, it) in self.outline.members.iter().enumerate() {
            found.extend(class_use(&it.class));
            found.extend((it.kind != MemberKind::Constructor).then(|| declared(&it.name, Symbol::Member(member))));
            for (position, parameter) in it.parameters.iter().enumerate() {
                found.extend(class_use(&parameter.class));
                found.push(declared(&parameter.name, Symbol::Parameter { member, position }));
            }
        }
        found
    }

    pub(super) fn class(&self, class: usize) -> &Class {
        &self.outline.classes[class]
    }

    pub(super) fn member(&self, member: usize) -> &Member {
        &self.outline.members[member]
    }

    pub(super) fn class_named(&self, name: &str) -> Option<usize> {
        self.class_numbers.get(name).copied()
    }

    pub(super) fn parent(&self, class: usize) -> Option<usize> {
        self.parents[class]
    }

    /// The class, and then its superclasses.
    pub(super) fn ancestry(&self, class: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(class), |&class| self.parents[class])
    }

    pub(super) fn is_subclass(&self, class: usize, of: usize) -> bool {
        self.ancestry(class).any(|ancestor| ancestor == of)
    }

    /// Every declaration of a field, or of a method, with this name.
    pub(super) fn members_named(&self, kind: MemberKind, name: &str) -> impl Iterator<Item = usize> {
        self.members_named
            .get(name)
            .into_iter()
            .flatten()
            .copied()
            .filter(move |&member| self.member(member).kind == kind)
    }

    /// The declaration that `class` has or inherits.
    pub(super) fn find(&self, class: usize, kind: MemberKind, name: &str) -> Option<usize> {
        let named = self.members_named.get(name)?;
        self.ancestry(class).find_map(|class| {
            let from_here = &named[named.partition_point(|&member| self.member(member).owner < class)..];
            let mut own = from_here.iter().copied().take_while(|&member| self.member(member).owner == class);
            own.find(|&member| self.member(member).kind == kind)
        })
    }

    pub(super) fn overridden(&self, member: usize) -> Option<usize> {
        let Member { owner, kind, name, .. } = self.member(member);
        self.find(self.parent(*owner)?, *kind, &name.text)
    }

    /// The first declaration of a member. All that have the same are one family of overrides.
    pub(super) fn family(&self, member: usize) -> usize {
        std::iter::successors(Some(member), |&member| self.overridden(member)).last().unwrap_or(member)
    }

    /// Inherited ones first.
    pub(super) fn fields(&self, class: usize) -> Vec<usize> {
        let members =
            Vec::from_iter(self.ancestry(class)).into_iter().rev().flat_map(|class| self.class(class).members.clone());
        members.filter(|&member| self.member(member).kind == MemberKind::Field).collect()
    }

    /// The name at the caret. Where the caret is between two, it is the later.
    pub(super) fn occurrence_at(&self, caret: Caret) -> Option<&Occurrence> {
        let occurrences = &self.uses.occurrences;
        let passed = occurrences.partition_point(|it| (it.at.file, it.at.range.start) <= (caret.file, caret.offset));
        occurrences[..passed].last().filter(|occurrence| occurrence.at.touches(caret))
    }

    /// The name in a symbol's declaration, if that is written in a file.
    pub(super) fn declaration(&self, symbol: Symbol) -> Option<&Word> {
        match symbol {
            Symbol::Class(OBJECT) | Symbol::Variable(_) => None,
            Symbol::Class(class) => Some(&self.class(class).name),
            Symbol::Member(member) => Some(&self.member(member).name),
            Symbol::Parameter { member, position } => Some(&self.member(member).parameters[position].name),
        }
    }

    /// `C f`, or `C m(D x)`.
    pub(super) fn signature(&self, member: usize) -> String {
        let Member { kind, class, name, .. } = self.member(member);
        let parameters = self.parameters(member).join(", ");
        match kind {
            MemberKind::Field => format!("{} {}", class.text, name.text),
            MemberKind::Method => format!("{} {}({parameters})", class.text, name.text),
            MemberKind::Constructor => format!("{}({parameters})", name.text),
        }
    }

    /// Each as `C x`.
    pub(super) fn parameters(&self, member: usize) -> Vec<String> {
        self.member(member).parameters.iter().map(|it| format!("{} {}", it.class.text, it.name.text)).collect()
    }

    /// `C.m`
    pub(super) fn full_name(&self, member: usize) -> String {
        format!("{}.{}", self.class(self.member(member).owner).name.text, self.member(member).name.text)
    }
}
