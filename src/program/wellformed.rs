//! Builds the class table, and checks the paper's six conditions on execution contexts.

use hashbrown::HashMap;

use super::{
    dialect::{Dialect, Typing},
    table::{Class, ClassTable, Method, MethodId},
};
use crate::{
    syntax::{
        ast::{self, Ident},
        beyond,
        diagnostic::{Message, Report, listed},
        source::Span,
        spelling::MODIFIERS,
    },
    term::{
        graph::Graph,
        names::{ClassId, Variable},
    },
    words::did_you_mean,
};

/// A table whose method bodies are still empty, and the declarations that its entries came from.
pub(super) struct Declared<'s, 'a> {
    pub(super) table: ClassTable,
    pub(super) classes: Vec<(ClassId, &'s ast::Class<'a>)>,
    pub(super) methods: Vec<&'s ast::Method<'a>>,
}

pub(super) fn declare<'s, 'a>(
    classes: &'s [ast::Class<'a>],
    dialect: Dialect,
    report: &mut Report,
) -> Declared<'s, 'a> {
    let (classes, numbers) = uniquely_named(classes, report);
    let mut parents = superclasses(&classes, &numbers, report);
    break_cycles(&classes, &mut parents, report);
    let mut declared = number(&classes, &parents);
    declared.table.dialect = dialect;
    for &(id, class) in &declared.classes {
        let table = &mut declared.table;
        let parent = table.class(table.class(id).parent.unwrap_or(ClassId::OBJECT));
        let (last_field, incomplete) = (parent.last_field, parent.incomplete);
        table.classes[id.0 as usize].last_field = last_field;
        table.classes[id.0 as usize].incomplete |= incomplete;
        class.fields.iter().for_each(|field| add_field(table, id, field, report));
        declared.methods.extend(class.methods.iter().filter(|method| add_method(table, id, method, report)));
    }
    declared
}

/// Condition (i): all classes are uniquely named.
fn uniquely_named<'s, 'a>(
    classes: &'s [ast::Class<'a>],
    report: &mut Report,
) -> (Vec<&'s ast::Class<'a>>, HashMap<&'a str, usize>) {
    let (mut unique, mut numbers) = (Vec::<&ast::Class>::new(), HashMap::<_, usize>::new());
    for class in classes {
        let Ident { text, span } = class.name;
        if text == "Object" {
            report.error(|| {
                Message::error(span, "a class cannot be named `Object`").hint("`Object` is built in, and is empty")
            });
        } else if let Some(&first) = numbers.get(text) {
            let message = Message::error(span, format!("class `{text}` is declared twice"));
            report.error(|| message.also(unique[first].name.span, "first declared here").hint("rename or remove one"));
        } else {
            numbers.insert(text, unique.len());
            unique.push(class);
        }
    }
    (unique, numbers)
}

#[derive(Clone, Copy, PartialEq)]
enum Parent {
    Object,
    Class(usize),
    Broken,
}

/// Condition (vi), for superclasses.
fn superclasses(classes: &[&ast::Class], numbers: &HashMap<&str, usize>, report: &mut Report) -> Vec<Parent> {
    let parent = |class: &&ast::Class| match class.extends {
        None | Some(Ident { text: "Object", .. }) => Parent::Object,
        Some(name) => numbers.get(name.text).map(|&index| Parent::Class(index)).unwrap_or_else(|| {
            report.error(|| unknown_class(name, numbers.keys().copied().chain(["Object"])));
            Parent::Broken
        }),
    };
    classes.iter().map(parent).collect()
}

/// Condition (ii): the hierarchy is acyclic.
fn break_cycles(classes: &[&ast::Class], parents: &mut [Parent], report: &mut Report) {
    let mut reached_from = vec![usize::MAX; classes.len()];
    for start in 0..classes.len() {
        let (mut path, mut at) = (Vec::new(), Parent::Class(start));
        while let Parent::Class(index) = at {
            if reached_from[index] == start {
                let cycle = path.iter().skip_while(|&&other| other != index).chain([&index]);
                let cycle = listed(cycle.map(|&index: &usize| classes[index].name.text)).replace(", ", " extends ");
                let Ident { text, span } = classes[index].name;
                let message = Message::error(span, format!("class `{text}` inherits from itself")).label(cycle);
                report.error(|| message.hint("every chain of superclasses must end at `Object`"));
                parents[index] = Parent::Broken;
            }
            if reached_from[index] != usize::MAX {
                break;
            }
            reached_from[index] = start;
            path.push(index);
            at = parents[index];
        }
    }
}

/// Numbers the classes in pre-order.
fn number<'s, 'a>(classes: &[&'s ast::Class<'a>], parents: &[Parent]) -> Declared<'s, 'a> {
    let object = classes.len();
    let mut children = vec![Vec::new(); object + 1];
    for (index, parent) in parents.iter().enumerate() {
        children[if let Parent::Class(parent) = *parent { parent } else { object }].push(index);
    }
    let (mut table, mut numbered) = (ClassTable::default(), Vec::new());
    let mut pending = vec![(object, None)];
    while let Some((index, parent)) = pending.pop() {
        let id = ClassId(table.classes.len() as u32);
        let class = classes.get(index);
        let name = class.map_or("Object", |class| class.name.text).to_string();
        let incomplete = class.is_some_and(|class| class.incomplete || parents[index] == Parent::Broken);
        table.class_ids.insert(name.clone(), id);
        table.classes.push(Class {
            name,
            span: class.map_or(Span::NOWHERE, |class| class.name.span),
            parent,
            end: id.0 + 1,
            last_field: None,
            incomplete,
            constructor_fault: None,
        });
        numbered.extend(class.map(|&class| (id, class)));
        pending.extend(children[index].iter().rev().map(|&child| (child, Some(id))));
    }
    for index in (0..table.classes.len()).rev() {
        if let Class { parent: Some(parent), end, .. } = table.classes[index] {
            let parent = &mut table.classes[parent.0 as usize];
            parent.end = parent.end.max(end);
        }
    }
    Declared { table, classes: numbered, methods: Vec::new() }
}

/// Condition (iii): no class declares a field that it inherits.
fn add_field(table: &mut ClassTable, owner: ClassId, field: &ast::Field, report: &mut Report) {
    let (Ident { text, span }, class) = (field.name, declared_class(table, field.class, report));
    let name = table.intern(text);
    let Some(first) = table.field(owner, name) else { return table.add_field(owner, name, class, span) };
    let cause = match first.owner == owner {
        true => format!("field `{text}` is declared twice in `{}`", table.class_name(owner)),
        false => format!("field `{text}` hides the one inherited from `{}`", table.class_name(first.owner)),
    };
    report.error(|| Message::error(span, cause).also(first.span, "first declared here").hint("rename or remove one"));
    table.classes[owner.0 as usize].incomplete = true;
}

/// Condition (iv): an override keeps the signature. Says whether the method was added.
fn add_method(table: &mut ClassTable, owner: ClassId, declared: &ast::Method, report: &mut Report) -> bool {
    check_parameters(&declared.parameters, report);
    let Ident { text, span } = declared.name;
    let mut variables = vec![Variable { name: "this".into(), class: owner }];
    for parameter in &declared.parameters {
        variables
            .push(Variable { name: parameter.name.text.into(), class: declared_class(table, parameter.class, report) });
    }
    let (id, name, result) =
        (MethodId(table.methods.len() as u32), table.intern(text), declared_class(table, declared.result, report));
    let method =
        Method { id, name, owner, variables, result, body: Graph::default(), name_span: span, span: declared.span };
    if let Some(first) = table.method(owner, name) {
        if first.owner == owner {
            let message =
                Message::error(span, format!("method `{text}` is declared twice in `{}`", table.class_name(owner)));
            report.error(|| {
                message.also(first.name_span, "first declared here").hint("there is no overloading; rename one")
            });
            return false;
        }
        let same = |a: ClassId, b: ClassId| a == b || a.is_unknown() || b.is_unknown();
        let (ours, theirs) = (method.parameters(), first.parameters());
        let keeps_signature = same(result, first.result)
            && ours.len() == theirs.len()
            && ours.iter().zip(theirs).all(|(a, b)| same(a.class, b.class));
        if !keeps_signature && table.dialect.typing == Typing::Checked {
            report.error(|| {
                Message::error(
                    span,
                    format!("`{text}` overrides `{}` with another signature", table.method_name(first)),
                )
                .also(first.name_span, "the inherited method")
                .hint(format!("an override keeps every class, the result's too: `{}`", table.signature(first)))
                .hint_if(table.dialect.premise("T-Method", || "the override condition".into()))
            });
        }
    }
    table.add_method(method);
    true
}

/// Condition (v): no parameter is `this`. Nor do two have one name.
pub(super) fn check_parameters(parameters: &[ast::Typed], report: &mut Report) {
    let mut seen = HashMap::new();
    for &ast::Typed { name: Ident { text, span }, .. } in parameters {
        if text == "this" {
            report.error(|| {
                Message::error(span, "a parameter cannot be named `this`").hint("`this` is always the receiver")
            });
        } else if let Some(first) = seen.insert(text, span) {
            let message = Message::error(span, format!("parameter `{text}` is declared twice"));
            report.error(|| message.also(first, "first declared here").hint("rename one"));
        }
    }
}

/// Condition (vi): every class that is named is valid.
pub(super) fn resolve(table: &ClassTable, name: Ident, report: &mut Report) -> ClassId {
    table.class_named(name.text).unwrap_or_else(|| {
        report.error(|| unknown_class(name, table.class_names()));
        ClassId::UNKNOWN
    })
}

/// A class in a declaration, which hints may have to repeat as it is written.
fn declared_class(table: &mut ClassTable, name: Ident, report: &mut Report) -> ClassId {
    let class = resolve(table, name, report);
    if class.is_unknown() { table.add_unknown(name.text) } else { class }
}

pub(crate) fn unknown_class<'a>(name: Ident, known: impl Iterator<Item = &'a str>) -> Message {
    beyond::class(name.text, name.span).unwrap_or_else(|| {
        let declare = || format!("declare it: `class {} extends Object {{ }}`", name.text);
        Message::error(name.span, format!("there is no class `{}`", name.text))
            .hint(did_you_mean(name.text, known).or_else(|| did_you_mean(name.text, MODIFIERS)).unwrap_or_else(declare))
    })
}
