//! The execution context: classes and the paper's lookup functions.
//!
//! Nothing is copied down the hierarchy, so the table's size is that of the program, however deep it inherits.

use hashbrown::HashMap;

use super::dialect::Dialect;
use crate::{
    syntax::{lexer, source::Span},
    term::{
        graph::Graph,
        names::{ClassId, Name, Variable, Vocabulary},
    },
};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct MethodId(pub(crate) u32);

#[derive(Clone)]
pub(crate) struct Class {
    pub(crate) name: String,
    /// Where its name is declared.
    pub(crate) span: Span,
    pub(crate) parent: Option<ClassId>,
    /// One past its last subclass.
    pub(crate) end: u32,
    /// The last of its fields, own or inherited, as an index into the table's fields.
    pub(super) last_field: Option<u32>,
    /// It or a superclass is in error, so its members are not all known.
    pub(super) incomplete: bool,
    /// Where and how its constructor departs from FJ's. Only a program whose typing is skipped can have this.
    pub(crate) constructor_fault: Option<(Span, String)>,
}

#[derive(Clone)]
pub(crate) struct Field {
    pub(crate) name: Name,
    pub(crate) owner: ClassId,
    pub(crate) class: ClassId,
    /// Its position among the arguments of `new`, the same in every subclass.
    pub(crate) slot: usize,
    pub(crate) span: Span,
    pub(super) previous: Option<u32>,
}

#[derive(Clone)]
pub(crate) struct Method {
    pub(crate) id: MethodId,
    pub(crate) name: Name,
    pub(crate) owner: ClassId,
    /// `this`, then the parameters.
    pub(crate) variables: Vec<Variable>,
    pub(crate) result: ClassId,
    /// A tree: no node of it is shared.
    pub(crate) body: Graph,
    pub(crate) name_span: Span,
    pub(crate) span: Span,
}

impl Method {
    pub(crate) fn parameters(&self) -> &[Variable] {
        &self.variables[1..]
    }
}

/// The declarations of one name, in class order.
#[derive(Default, Clone)]
struct Declarations(Vec<Declaration>);

#[derive(Clone)]
struct Declaration {
    owner: ClassId,
    index: u32,
    /// The declaration that this one overrides.
    above: Option<usize>,
    /// Where that chain ends, which may be here.
    first: usize,
}

impl Declarations {
    /// The declaration that `class` has or inherits.
    fn find(&self, classes: &[Class], class: ClassId) -> Option<usize> {
        let mut at = self.0.partition_point(|declaration| declaration.owner <= class).checked_sub(1)?;
        while classes[self.0[at].owner.0 as usize].end <= class.0 {
            at = self.0[at].above?;
        }
        Some(at)
    }

    fn visible(&self, classes: &[Class], class: ClassId) -> Option<usize> {
        Some(self.0[self.find(classes, class)?].index as usize)
    }

    fn add(&mut self, classes: &[Class], owner: ClassId, index: usize) {
        let above = self.find(classes, owner);
        let first = above.map_or(self.0.len(), |above| self.0[above].first);
        self.0.push(Declaration { owner, index: index as u32, above, first });
    }

    /// What `class` has, or else what its subclasses first declare.
    fn below(&self, classes: &[Class], class: ClassId) -> Vec<usize> {
        if let Some(index) = self.visible(classes, class) {
            return vec![index];
        }
        let first = self.0.partition_point(|declaration| declaration.owner < class);
        let inside =
            self.0[first..].iter().take_while(|declaration| declaration.owner.0 < classes[class.0 as usize].end);
        inside.filter(|declaration| declaration.above.is_none()).map(|declaration| declaration.index as usize).collect()
    }
}

#[derive(Clone)]
struct Member {
    text: String,
    fields: Declarations,
    methods: Declarations,
}

#[derive(Default, Clone)]
pub(crate) struct ClassTable {
    pub(crate) dialect: Dialect,
    pub(super) classes: Vec<Class>,
    pub(super) class_ids: HashMap<String, ClassId>,
    /// What declarations have in the place of a class, from the number after [`ClassId::UNKNOWN`] on.
    unknown_names: Vec<String>,
    fields: Vec<Field>,
    pub(super) methods: Vec<Method>,
    /// By where each method's text starts.
    method_starts: std::collections::BTreeMap<u32, MethodId>,
    members: Vec<Member>,
    names: HashMap<String, Name>,
}

impl ClassTable {
    pub(crate) fn class(&self, class: ClassId) -> &Class {
        &self.classes[class.0 as usize]
    }

    pub(crate) fn classes(&self) -> impl ExactSizeIterator<Item = ClassId> + use<> {
        (0..self.classes.len() as u32).map(ClassId)
    }

    pub(crate) fn class_name(&self, class: ClassId) -> &str {
        match class.0.checked_sub(ClassId::UNKNOWN.0) {
            None => &self.class(class).name,
            Some(0) => "Object",
            Some(number) => &self.unknown_names[number as usize - 1],
        }
    }

    pub(crate) fn class_named(&self, name: &str) -> Option<ClassId> {
        self.class_ids.get(name).copied()
    }

    pub(crate) fn class_names(&self) -> impl Iterator<Item = &str> {
        self.classes.iter().map(|class| class.name.as_str())
    }

    /// `C <: D`
    #[inline]
    pub(crate) fn is_subclass(&self, class: ClassId, of: ClassId) -> bool {
        (of.0..self.class(of).end).contains(&class.0)
    }

    pub(crate) fn name(&self, text: &str) -> Option<Name> {
        self.names.get(text).copied()
    }

    pub(crate) fn text(&self, name: Name) -> &str {
        &self.members[name.0 as usize].text
    }

    pub(crate) fn member_names(&self) -> impl Iterator<Item = (Name, &str)> {
        (0..).map(Name).zip(self.members.iter().map(|member| member.text.as_str()))
    }

    /// The paper's field list: inherited fields first.
    pub(crate) fn fields(&self, class: ClassId) -> Vec<&Field> {
        let field = |index: Option<u32>| index.map(|index| &self.fields[index as usize]);
        let mut fields: Vec<_> =
            std::iter::successors(field(self.class(class).last_field), |f| field(f.previous)).collect();
        fields.reverse();
        fields
    }

    pub(crate) fn field_count(&self, class: ClassId) -> usize {
        self.class(class).last_field.map_or(0, |last| self.fields[last as usize].slot + 1)
    }

    /// The paper's field table.
    pub(crate) fn field(&self, class: ClassId, name: Name) -> Option<&Field> {
        Some(&self.fields[self.members[name.0 as usize].fields.visible(&self.classes, class)?])
    }

    /// The paper's method table and method lookup.
    pub(crate) fn method(&self, class: ClassId, name: Name) -> Option<&Method> {
        Some(&self.methods[self.members[name.0 as usize].methods.visible(&self.classes, class)?])
    }

    /// The declaration that this method of `class` goes back to, and that overrides none.
    pub(crate) fn first_method(&self, class: ClassId, name: Name) -> Option<&Method> {
        let declarations = &self.members[name.0 as usize].methods;
        let first = declarations.0[declarations.find(&self.classes, class)?].first;
        Some(&self.methods[declarations.0[first].index as usize])
    }

    pub(crate) fn method_by_id(&self, id: MethodId) -> &Method {
        &self.methods[id.0 as usize]
    }

    pub(crate) fn methods(&self) -> &[Method] {
        &self.methods
    }

    /// The methods that `class` declares itself.
    pub(crate) fn own_methods(&self, class: ClassId) -> &[Method] {
        let first = self.methods.partition_point(|method| method.owner < class);
        &self.methods[first..self.methods.partition_point(|method| method.owner <= class)]
    }

    /// The method in whose text `span` lies.
    pub(crate) fn method_at(&self, span: Span) -> Option<&Method> {
        let (_, &id) = self.method_starts.range(..=span.start).next_back()?;
        Some(self.method_by_id(id)).filter(|method| span.start < method.span.end)
    }

    /// The fields of this name that some subclass of `class` has.
    pub(crate) fn fields_below(&self, class: ClassId, name: Name) -> impl Iterator<Item = &Field> {
        self.members[name.0 as usize].fields.below(&self.classes, class).into_iter().map(|index| &self.fields[index])
    }

    /// The methods of this name, one for each signature, that some subclass of `class` has.
    pub(crate) fn methods_below(&self, class: ClassId, name: Name) -> impl Iterator<Item = &Method> {
        self.members[name.0 as usize].methods.below(&self.classes, class).into_iter().map(|index| &self.methods[index])
    }

    /// The classes that declare a field or method of this name.
    pub(crate) fn declarers(&self, name: Name) -> impl Iterator<Item = ClassId> {
        let Member { fields, methods, .. } = &self.members[name.0 as usize];
        fields.0.iter().chain(&methods.0).map(|declaration| declaration.owner)
    }

    /// `C.m`
    pub(crate) fn method_name(&self, method: &Method) -> String {
        format!("{}.{}", self.class_name(method.owner), self.text(method.name))
    }

    /// The same, or what stands for the main expression if there is no method.
    pub(crate) fn body_name(&self, method: Option<&Method>) -> String {
        method.map_or("(main)".into(), |method| self.method_name(method))
    }

    /// `D m(C x, C y)`
    pub(crate) fn signature(&self, method: &Method) -> String {
        let parameters = method.parameters().iter().map(|p| format!("{} {}", self.class_name(p.class), p.name));
        let parameters = crate::syntax::diagnostic::listed(parameters);
        format!("{} {}({parameters})", self.class_name(method.result), self.text(method.name))
    }

    pub(super) fn add_unknown(&mut self, name: &str) -> ClassId {
        self.unknown_names.push(name.into());
        ClassId(ClassId::UNKNOWN.0 + self.unknown_names.len() as u32)
    }

    pub(crate) fn intern(&mut self, text: &str) -> Name {
        *self.names.entry_ref(text).or_insert_with(|| {
            self.members.push(Member {
                text: text.into(),
                fields: Declarations::default(),
                methods: Declarations::default(),
            });
            Name(self.members.len() as u32 - 1)
        })
    }

    /// Numbers every name that follows a dot in `text`, so that an untyped term can use a member that no class has.
    pub(crate) fn intern_accessed(&mut self, text: &str) {
        let mut follows_dot = false;
        for token in lexer::tokens(text) {
            if std::mem::replace(&mut follows_dot, token.text == ".") && token.is_name() {
                self.intern(token.text);
            }
        }
    }

    /// Members are added in class order.
    pub(super) fn add_field(&mut self, owner: ClassId, name: Name, class: ClassId, span: Span) {
        let (slot, index) = (self.field_count(owner), self.fields.len());
        let previous = self.classes[owner.0 as usize].last_field.replace(index as u32);
        self.members[name.0 as usize].fields.add(&self.classes, owner, index);
        self.fields.push(Field { name, owner, class, slot, span, previous });
    }

    pub(super) fn add_method(&mut self, method: Method) {
        self.members[method.name.0 as usize].methods.add(&self.classes, method.owner, self.methods.len());
        self.method_starts.insert(method.span.start, method.id);
        self.methods.push(method);
    }
}

impl Vocabulary for ClassTable {
    fn assignment(&self) -> crate::term::assignment::Assignment {
        self.dialect.assignment
    }

    fn class_name(&self, class: ClassId) -> &str {
        self.class_name(class)
    }

    fn text(&self, name: Name) -> &str {
        self.text(name)
    }
}
