//! What each name of a program refers to, by the parser's trees with holes, the checker's class table, and its typer.

use std::fmt;

use hashbrown::HashMap;

use super::{
    Caret, Location,
    outline::{Class, Member, MemberKind, Outline, Word},
    uses::{Collector, Uses},
};
use crate::{
    program::{table::ClassTable, typing::Searches, unfinished},
    syntax::{ast::Arena, parser::Parser},
    term::names::{ClassId, Name},
};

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

#[derive(Debug)]
pub(super) struct FreeVariable {
    pub(super) name: String,
    pub(super) class: String,
}

#[derive(Default)]
pub(super) struct Index {
    pub(super) outline: Outline,
    pub(super) variables: Vec<FreeVariable>,
    pub(super) uses: Uses,
    pub(super) table: ClassTable,
    /// The table's id for each class of the outline, and the other way round. Two classes of one name have one id.
    class_ids: Vec<ClassId>,
    class_numbers: HashMap<ClassId, usize>,
    /// The fields and methods of each name, in the order of their classes.
    members_named: HashMap<String, Vec<usize>>,
}

impl fmt::Debug for Index {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.outline.fmt(f)
    }
}

impl Index {
    pub(super) fn new<'a>(texts: &[&str], declarations: impl Iterator<Item = &'a str>) -> Index {
        let (arena, mut index, mut classes, mut mains) = (Arena::new(), Index::default(), Vec::new(), Vec::new());
        let object = Class { name: Word { text: "Object".into(), ..Word::default() }, ..Class::default() };
        index.outline.classes.push(object);
        for (file, text) in texts.iter().enumerate() {
            let tree = Parser::new(text, 0).file_with_holes(&arena);
            tree.classes.iter().for_each(|class| index.outline.add_class(file, class));
            index.outline.mains.extend(tree.mains.iter().map(|main| Location::of(file, main.span)));
            classes.extend(tree.classes);
            mains.extend(tree.mains);
        }
        for declaration in declarations {
            let mut parts = declaration.split(':').map(|part| part.trim().to_string());
            index.variables.extend(parts.next().zip(parts.next()).map(|(name, class)| FreeVariable { name, class }));
        }
        index.table = unfinished::table(&classes);
        index.link();
        let (mut uses, mut searches) =
            (Uses { occurrences: index.declarations(), ..Uses::default() }, Searches::default());
        let mut collector = Collector { index: &index, uses: &mut uses, searches: &mut searches, file: 0, text: "" };
        for (member, declared) in classes.iter().flat_map(|class| class.members()).enumerate() {
            let file = index.member(member).whole.file;
            collector = Collector { file, text: texts[file], ..collector };
            collector.body(member, declared);
        }
        for (main, &Location { file, .. }) in mains.iter().zip(&index.outline.mains) {
            collector = Collector { file, text: texts[file], ..collector };
            collector.main(main);
        }
        uses.occurrences.sort_by_key(|it| (it.at.file, it.at.range.start));
        Index { uses, ..index }
    }

    /// Joins the outline to the table.
    fn link(&mut self) {
        for (number, class) in self.outline.classes.iter().enumerate() {
            let id = self.table.class_named(&class.name.text).unwrap_or(ClassId::OBJECT);
            self.class_ids.push(id);
            self.class_numbers.entry(id).or_insert(number);
        }
        for (number, member) in
            self.outline.members.iter().enumerate().filter(|(_, it)| it.kind != MemberKind::Constructor)
        {
            self.members_named.entry_ref(member.name.text.as_str()).or_default().push(number);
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

    pub(super) fn class_numbered(&self, id: ClassId) -> usize {
        self.class_numbers[&id]
    }

    pub(super) fn class_named(&self, name: &str) -> Option<usize> {
        self.table.class_named(name).map(|id| self.class_numbered(id))
    }

    pub(super) fn parent(&self, class: usize) -> Option<usize> {
        self.table.class(self.class_ids[class]).parent.map(|id| self.class_numbered(id))
    }

    /// The class, and then its superclasses.
    pub(super) fn ancestry(&self, class: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(class), |&class| self.parent(class))
    }

    pub(super) fn is_subclass(&self, class: usize, of: usize) -> bool {
        self.table.is_subclass(self.class_ids[class], self.class_ids[of])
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

    /// The declaration that the table has for a member of `owner`'s own.
    pub(super) fn declared_in(&self, owner: ClassId, kind: MemberKind, name: Name) -> Option<usize> {
        let (class, named) = (self.class_numbered(owner), self.members_named.get(self.table.text(name))?);
        let from_here = &named[named.partition_point(|&member| self.member(member).owner < class)..];
        from_here.iter().copied().find(|&member| self.member(member).kind == kind)
    }

    pub(super) fn overridden(&self, member: usize) -> Option<usize> {
        let Member { owner, kind, name, .. } = self.member(member);
        let (parent, name) = (self.table.class(self.class_ids[*owner]).parent?, self.table.name(&name.text)?);
        let above = match kind {
            MemberKind::Field => self.table.field(parent, name)?.owner,
            MemberKind::Method => self.table.method(parent, name)?.owner,
            MemberKind::Constructor => return None,
        };
        self.declared_in(above, *kind, name)
    }

    /// The first declaration of a member. All that have the same are one family of overrides.
    pub(super) fn family(&self, member: usize) -> usize {
        std::iter::successors(Some(member), |&member| self.overridden(member)).last().unwrap_or(member)
    }

    /// Inherited ones first.
    pub(super) fn fields(&self, class: usize) -> Vec<usize> {
        let fields = self.table.fields(self.class_ids[class]).into_iter();
        fields.filter_map(|field| self.declared_in(field.owner, MemberKind::Field, field.name)).collect()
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
