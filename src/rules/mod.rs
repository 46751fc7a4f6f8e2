//! The reduction rules: what is a redex, what is stuck, and what a redex becomes.
//!
//! ```text
//! field    new C(es).f_i       ->  e_i
//! assign   new C(es).f_i = v   ->  new C(e_1, ..., v, ..., e_n)
//! invoke   new C(es).m(vs)     ->  e[vs/xs, new C(es)/this]        where C's method m has the parameters xs and the body e
//! cast     (D) new C(es)       ->  new C(es)                       where C is a subclass of D
//!          (D) null            ->  null
//! omega    Ω.f, Ω.f = v, Ω.m(vs), (D) Ω  ->  Ω
//! ```
//!
//! If assignment is *in place*, `assign` overwrites that field of the object, and gives the same object.
//!
//! The rules work on any [`Store`] of nodes, and they only give a redex's result. Which redex comes next, and who gets to see its
//! result, is for the caller to say. The other files of this folder put the rules' answers into words, for a whole term.

mod redexes;
pub(crate) mod step;
mod stores;
pub(crate) mod stuck;

use crate::{
    program::table::{ClassTable, Method},
    syntax::source::Span,
    term::{
        graph::{Graph, Head},
        names::{ClassId, Name},
        rule::Rule,
    },
};

/// What a node can do, going by its own head and its receiver's.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Reducibility {
    Redex(Redex),
    /// Its receiver is a value and no rule applies, so none ever will.
    Stuck,
    /// It has no receiver, or its receiver is not yet a value.
    Inert,
}

/// The rule that applies to a node. `class` is that of its receiver, and `name` is the member that it asks for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Redex {
    Field { class: ClassId, name: Name },
    Assign { class: ClassId, name: Name },
    Invoke { class: ClassId, name: Name },
    Cast,
    Omega,
}

impl Reducibility {
    /// For a node with this head, whose first operand has the head `receiver`.
    #[inline(always)]
    pub(crate) fn of(table: &ClassTable, head: Head, receiver: Head) -> Reducibility {
        use Reducibility::{Inert, Stuck};
        match receiver {
            Head::New(class) => match head {
                Head::Field(name) => Self::Redex(Redex::Field { class, name }),
                Head::Assign(name) => Self::Redex(Redex::Assign { class, name }),
                Head::Invoke(name) => Self::Redex(Redex::Invoke { class, name }),
                Head::Cast(target) if table.is_subclass(class, target) => Self::Redex(Redex::Cast),
                Head::Cast(_) => Stuck,
                Head::Var(_) | Head::Null | Head::Omega | Head::New(_) | Head::Elided => Inert,
            },
            Head::Null => match head {
                Head::Field(_) | Head::Assign(_) | Head::Invoke(_) => Stuck,
                Head::Cast(_) => Self::Redex(Redex::Cast),
                Head::Var(_) | Head::Null | Head::Omega | Head::New(_) | Head::Elided => Inert,
            },
            Head::Omega if head.has_receiver() => Self::Redex(Redex::Omega),
            Head::Omega | Head::Var(_) | Head::Elided => Inert,
            Head::Field(_) | Head::Assign(_) | Head::Invoke(_) | Head::Cast(_) => Inert,
        }
    }

    #[inline(always)]
    pub(crate) fn redex(self) -> Option<Redex> {
        match self {
            Reducibility::Redex(redex) => Some(redex),
            Reducibility::Stuck | Reducibility::Inert => None,
        }
    }

    #[inline(always)]
    pub(crate) fn rule(self) -> Option<Rule> {
        self.redex().map(Redex::rule)
    }
}

impl Redex {
    #[inline(always)]
    pub(crate) fn rule(self) -> Rule {
        match self {
            Redex::Field { .. } => Rule::Field,
            Redex::Assign { .. } => Rule::Assign,
            Redex::Invoke { .. } => Rule::Invoke,
            Redex::Cast => Rule::Cast,
            Redex::Omega => Rule::Omega,
        }
    }

    /// The method that runs, if this is a call.
    pub(crate) fn method(self, table: &ClassTable) -> Option<&Method> {
        match self {
            Redex::Invoke { class, name } => table.method(class, name),
            Redex::Field { .. } | Redex::Assign { .. } | Redex::Cast | Redex::Omega => None,
        }
    }
}

/// What a redex becomes. Its `operands` are its receiver, and then its arguments or the value that it assigns.
#[inline(always)]
pub(crate) fn contract<S: Store>(table: &ClassTable, store: &mut S, redex: Redex, operands: &[S::Node]) -> S::Node {
    let receiver = operands[0];
    match redex {
        Redex::Field { class, name } => {
            let slot = store.slot(table, class, name);
            store.operand(receiver, slot)
        }
        Redex::Assign { class, name } => {
            let slot = store.slot(table, class, name);
            store.assign(receiver, slot, operands[1])
        }
        Redex::Invoke { class, name } => {
            // A method's variables are `this` and then its parameters, just as a call's operands are.
            let method = store.method(table, class, name);
            store.body(method, operands)
        }
        // A cast gives its operand. Whatever is done to Ω gives Ω, which is the receiver too.
        Redex::Cast | Redex::Omega => receiver,
    }
}

/// Builds `expression` with `values` in the place of its variables. `built` is left with what each of its nodes has become.
///
/// A value is not copied, however often its variable is used. All the sharing in a graph comes from here.
#[inline]
pub(crate) fn substitute<S: Store>(
    store: &mut S,
    expression: &Graph,
    values: &[S::Node],
    built: &mut Vec<S::Node>,
) -> S::Node {
    built.clear();
    for node in expression.nodes() {
        let head = expression.head(node);
        if let Head::Var(variable) = head {
            built.push(values[variable as usize]);
            continue;
        }
        // The node's operands stand at the end of the list while it is being built.
        expression.operands(node).iter().for_each(|operand| built.push(built[operand.index()]));
        let made = store.build(head, expression.span(node), &built[node.index()..]);
        built.truncate(node.index());
        built.push(made);
    }
    built[expression.root().index()]
}

/// Somewhere to keep nodes. The paper's rules never change a node, and only read old ones and make new ones.
pub(crate) trait Store: Sized {
    type Node: Copy;

    fn operand(&mut self, node: Self::Node, index: usize) -> Self::Node;

    /// A new node, which is written at `place` in the source.
    fn build(&mut self, head: Head, place: Span, operands: &[Self::Node]) -> Self::Node;

    /// A new node like `node`, but for one operand.
    fn with_operand(&mut self, node: Self::Node, index: usize, operand: Self::Node) -> Self::Node;

    /// What an assignment gives, which in the paper is a copy. Only the reference machine's heap can assign in place.
    #[inline(always)]
    fn assign(&mut self, object: Self::Node, slot: usize, value: Self::Node) -> Self::Node {
        self.with_operand(object, slot, value)
    }

    // A store may have a quicker way to the same answers as the next three give.

    /// The position of a field among an object's operands.
    fn slot(&mut self, table: &ClassTable, class: ClassId, name: Name) -> usize {
        table.field(class, name).expect("a redex's object has the field that it names").slot
    }

    fn method<'a>(&mut self, table: &'a ClassTable, class: ClassId, name: Name) -> &'a Method {
        table.method(class, name).expect("a redex's object has the method that it names")
    }

    /// A method's body, with `values` for its variables.
    fn body(&mut self, method: &Method, values: &[Self::Node]) -> Self::Node {
        substitute(self, &method.body, values, &mut Vec::new())
    }
}
