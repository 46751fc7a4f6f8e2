//! Type assignment. `null` and Ω have every class, so an expression is given the *set* of its classes.

use std::rc::Rc;

use hashbrown::HashMap;

use super::{Term, table::ClassTable};
use crate::term::{
    graph::{Graph, Head, NodeId},
    names::{ClassId, Name, Variable},
};

/// One way to type an expression.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Choice {
    pub(crate) class: ClassId,
    /// Whether any subclass will do too, as for `null`.
    pub(crate) or_below: bool,
}

/// The classes of an expression: its choices and, by `t-sub`, their superclasses. With no choice it is ill typed.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) enum Type {
    One(Choice),
    /// Sorted.
    Many(Rc<[Choice]>),
}

impl Type {
    pub(crate) const ANY: Type = Type::One(Choice { class: ClassId::OBJECT, or_below: true });

    pub(crate) fn exactly(class: ClassId) -> Type {
        Type::One(Choice { class, or_below: false })
    }

    /// The type of a back edge to a node with this head, which is needed before that node's own. If that is no object, it
    /// waits for a free variable for ever, so no step can depend on its class.
    pub(super) fn ahead(head: Head) -> Type {
        if let Head::New(class) = head { Type::exactly(class) } else { Type::ANY }
    }

    fn of(mut choices: Vec<Choice>) -> Type {
        choices.sort_unstable();
        choices.dedup();
        if let [one] = choices[..] { Type::One(one) } else { Type::Many(choices.into()) }
    }

    pub(crate) fn choices(&self) -> &[Choice] {
        match self {
            Type::One(choice) => std::slice::from_ref(choice),
            Type::Many(choices) => choices,
        }
    }

    /// Whether the expression has `class`. An unknown class, already reported, fits everything.
    pub(crate) fn fits(&self, table: &ClassTable, class: ClassId) -> bool {
        // Subclasses come straight after their class, so this finds one among many choices without a scan.
        let next = self.choices().get(self.choices().partition_point(|choice| choice.class < class));
        class.is_unknown()
            || next.into_iter().chain(self.choices()).any(|choice| {
                choice.class.is_unknown()
                    || table.is_subclass(choice.class, class)
                    || (choice.or_below && table.is_subclass(class, choice.class))
            })
    }

    /// `A`, `A or C`, `any class`.
    pub(crate) fn describe(&self, table: &ClassTable) -> String {
        let one = |choice: &Choice| match table.class_name(choice.class) {
            _ if Type::One(*choice) == Type::ANY => "any class".into(),
            name if choice.or_below && table.class(choice.class).end > choice.class.0 + 1 => {
                format!("{name} or any subclass")
            }
            name => name.to_string(),
        };
        crate::syntax::diagnostic::listed(self.choices().iter().map(one)).replace(", ", " or ")
    }
}

/// A type that is quick to hash: a set of choices is known by its address.
#[derive(PartialEq, Eq, Hash)]
enum Key {
    One(Choice),
    Many(*const Choice),
}

/// Applies the typing rules to one node at a time.
pub(crate) struct Typist<'a> {
    table: &'a ClassTable,
    variables: &'a [Variable],
    pub(super) searches: Searches,
}

/// What the rules gave for receivers with no least class, where they must search the program.
#[derive(Default)]
pub(crate) struct Searches {
    results: HashMap<(Head, Vec<Key>), Type>,
    /// Each resulting type, stored once.
    sets: hashbrown::HashSet<Type>,
}

impl<'a> Typist<'a> {
    pub(crate) fn new(table: &'a ClassTable, variables: &'a [Variable]) -> Self {
        Self { table, variables, searches: Searches::default() }
    }

    /// The type of each node.
    pub(crate) fn graph(&mut self, graph: &Graph) -> Vec<Type> {
        let mut operands = Vec::new();
        graph.bottom_up(|node, types: &[Type]| {
            operands.clear();
            let of = |&operand: &NodeId| {
                types.get(operand.index()).cloned().unwrap_or_else(|| Type::ahead(graph.head(operand)))
            };
            operands.extend(graph.operands(node).iter().map(of));
            self.node(graph.head(node), &operands)
        })
    }

    pub(crate) fn node(&mut self, head: Head, operands: &[Type]) -> Type {
        match head {
            Head::Var(index) => Type::exactly(self.variables[index as usize].class),
            Head::Null | Head::Omega | Head::Elided => Type::ANY,
            Head::Cast(class) => Type::exactly(class),
            Head::New(class) if self.all_fit(operands, self.table.fields(class).iter().map(|field| field.class)) => {
                Type::exactly(class)
            }
            Head::New(_) => Type::of(Vec::new()),
            Head::Field(name) | Head::Assign(name) | Head::Invoke(name) => {
                if let Type::One(Choice { or_below: false, .. }) = operands[0] {
                    return self.member(head, name, operands);
                }
                let key = operands
                    .iter()
                    .map(|ty| if let Type::One(one) = ty { Key::One(*one) } else { Key::Many(ty.choices().as_ptr()) });
                let key = (head, key.collect());
                if let Some(known) = self.searches.results.get(&key) {
                    return known.clone();
                }
                let found = self.member(head, name, operands);
                let found = self.searches.sets.get_or_insert(found).clone();
                self.searches.results.insert(key, found.clone());
                found
            }
        }
    }

    fn all_fit(&self, arguments: &[Type], classes: impl ExactSizeIterator<Item = ClassId>) -> bool {
        arguments.len() == classes.len() && arguments.iter().zip(classes).all(|(ty, class)| ty.fits(self.table, class))
    }

    fn member(&self, head: Head, name: Name, operands: &[Type]) -> Type {
        Type::of(self.readings(head, name, operands).into_iter().filter_map(|reading| reading.class).collect())
    }

    /// `t-fld`, `t-ass` and `t-invk`, for every choice of the receiver's class.
    pub(crate) fn readings(&self, head: Head, name: Name, operands: &[Type]) -> Vec<Reading> {
        let (table, arguments) = (self.table, &operands[1..]);
        let exactly = |class| Choice { class, or_below: false };
        let mut found = Vec::new();
        for &Choice { class, or_below } in operands[0].choices().iter().filter(|choice| !choice.class.is_unknown()) {
            if let Head::Invoke(_) = head {
                let methods = if or_below {
                    table.methods_below(class, name).collect()
                } else {
                    Vec::from_iter(table.method(class, name))
                };
                found.extend(methods.into_iter().map(|method| {
                    let fits = self.all_fit(arguments, method.parameters().iter().map(|it| it.class));
                    Reading { owner: method.owner, class: fits.then(|| exactly(method.result)) }
                }));
                continue;
            }
            let fields = if or_below {
                table.fields_below(class, name).collect()
            } else {
                Vec::from_iter(table.field(class, name))
            };
            found.extend(fields.into_iter().map(|field| Reading {
                owner: field.owner,
                class: match arguments {
                    [value] => {
                        value.fits(table, field.class).then(|| Choice { class: class.max(field.owner), or_below })
                    }
                    _ => Some(exactly(field.class)),
                },
            }));
        }
        found
    }
}

/// One declaration that an access, an assignment or a call may mean.
pub(crate) struct Reading {
    /// The class that has the declaration.
    pub(crate) owner: ClassId,
    /// The expression's class, if its arguments fit.
    pub(crate) class: Option<Choice>,
}

pub(crate) fn of_term(term: &Term) -> Type {
    Typist::new(term.table(), &term.scope.variables).graph(&term.graph).swap_remove(term.graph.root().index())
}

/// The classes of `term` that have no subclass among its classes.
pub(crate) fn least_classes(term: &Term) -> Vec<ClassId> {
    let table = term.table();
    let range = |choice: &Choice| {
        choice.class.0..if choice.or_below { table.class(choice.class).end } else { choice.class.0 + 1 }
    };
    let mut classes: Vec<_> = of_term(term).choices().iter().flat_map(range).map(ClassId).collect();
    classes.sort_unstable();
    classes.dedup();
    // In pre-order, a class that has subclasses here is followed at once by one.
    let is_least = |at: usize| classes.get(at + 1).is_none_or(|&next| !table.is_subclass(next, classes[at]));
    (0..classes.len()).filter(|&at| is_least(at)).map(|at| classes[at]).collect()
}
