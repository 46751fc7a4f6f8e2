//! Programs as written. Expressions live in an arena, so a deep one is dropped without recursion.

use super::source::Span;

pub(crate) type Arena<'a> = typed_arena::Arena<Expr<'a>>;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Ident<'a> {
    pub(crate) text: &'a str,
    pub(crate) span: Span,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Form {
    /// A variable, `this` included.
    Var,
    Null,
    Omega,
    New,
    Field,
    Assign,
    Invoke,
    Cast,
    /// `C(es)`, without `new`. This and the next two are only in terms that are read as they are printed.
    Compact,
    /// `#1{e}`
    Labelled,
    /// `#1`
    Label,
    /// What is missing or makes no sense, in a tree for an editor. Its operands are the expressions that were found there.
    Hole,
}

#[derive(Clone, Copy)]
pub(crate) struct Expr<'a> {
    pub(crate) form: Form,
    /// The variable, class or member that the form names. In a tree with holes it may be empty.
    pub(crate) name: Ident<'a>,
    /// The receiver, if there is one, then the arguments.
    pub(crate) operands: &'a [Expr<'a>],
    /// How often the form is applied to its one operand: 3 in `Succ^3(Zero)`, and otherwise 1.
    pub(crate) power: u32,
    pub(crate) span: Span,
}

impl<'a> Expr<'a> {
    pub(super) fn hole(name: Ident<'a>, operands: &'a [Expr<'a>]) -> Self {
        let span = operands.first().zip(operands.last()).map_or(name.span, |(first, last)| first.span.to(last.span));
        Expr { form: Form::Hole, name, operands, power: 1, span }
    }

    /// A value for each subexpression from those of its operands, bottom-up and without recursion.
    pub(crate) fn fold<T>(&self, mut value: impl FnMut(&Expr<'a>, Vec<T>) -> T) -> T {
        let (mut path, mut values) = (vec![(self, 0)], Vec::new());
        while let Some((expr, next)) = path.pop() {
            match expr.operands.get(next) {
                Some(operand) => path.extend([(expr, next + 1), (operand, 0)]),
                None => {
                    let operands = values.drain(values.len() - next..).collect();
                    values.push(value(expr, operands));
                }
            }
        }
        values.swap_remove(0)
    }
}

/// `C x`: a parameter.
#[derive(Clone, Copy)]
pub(crate) struct Typed<'a> {
    pub(crate) class: Ident<'a>,
    pub(crate) name: Ident<'a>,
}

/// Where a member is written.
#[derive(Clone, Copy)]
pub(crate) struct Extent {
    /// With its modifiers, and any `;` after it.
    pub(crate) whole: Span,
    /// What lies between the braces of its body.
    pub(crate) block: Option<Span>,
}

pub(crate) struct Field<'a> {
    pub(crate) class: Ident<'a>,
    pub(crate) name: Ident<'a>,
    pub(crate) extent: Extent,
}

pub(crate) struct Method<'a> {
    pub(crate) result: Ident<'a>,
    pub(crate) name: Ident<'a>,
    pub(crate) parameters: Vec<Typed<'a>>,
    /// `None` after a syntax error in the body.
    pub(crate) body: Option<Expr<'a>>,
    pub(crate) span: Span,
    pub(crate) extent: Extent,
}

pub(crate) struct Constructor<'a> {
    pub(crate) name: Ident<'a>,
    pub(crate) parameters: Vec<Typed<'a>>,
    /// `None` if the body is not a call of `super` followed by expressions.
    pub(crate) body: Option<ConstructorBody<'a>>,
    pub(crate) span: Span,
    pub(crate) extent: Extent,
}

pub(crate) struct ConstructorBody<'a> {
    /// In a tree with holes, this is empty if there is no call of `super`.
    pub(crate) super_span: Span,
    pub(crate) super_arguments: Vec<Expr<'a>>,
    pub(crate) statements: Vec<Expr<'a>>,
}

pub(crate) struct Class<'a> {
    pub(crate) name: Ident<'a>,
    pub(crate) extends: Option<Ident<'a>>,
    pub(crate) fields: Vec<Field<'a>>,
    pub(crate) methods: Vec<Method<'a>>,
    pub(crate) constructors: Vec<Constructor<'a>>,
    pub(crate) span: Span,
    /// A member was lost to a syntax error, so nothing can be concluded from a member's absence.
    pub(crate) incomplete: bool,
}

#[derive(Clone, Copy)]
pub(crate) enum Member<'s, 'a> {
    Field(&'s Field<'a>),
    Method(&'s Method<'a>),
    Constructor(&'s Constructor<'a>),
}

impl Member<'_, '_> {
    pub(crate) fn extent(self) -> Extent {
        match self {
            Member::Field(field) => field.extent,
            Member::Method(method) => method.extent,
            Member::Constructor(constructor) => constructor.extent,
        }
    }
}

impl<'a> Class<'a> {
    /// In the order in which they are written.
    pub(crate) fn members(&self) -> Vec<Member<'_, 'a>> {
        let mut members = Vec::from_iter(self.fields.iter().map(Member::Field));
        members.extend(self.methods.iter().map(Member::Method));
        members.extend(self.constructors.iter().map(Member::Constructor));
        members.sort_by_key(|member| member.extent().whole);
        members
    }
}

#[derive(Default)]
pub(crate) struct File<'a> {
    pub(crate) classes: Vec<Class<'a>>,
    pub(crate) mains: Vec<Expr<'a>>,
    /// A whole declaration was lost to a syntax error.
    pub(crate) incomplete: bool,
}
