//! The search for a small call on which a method loops.
//!
//! It starts with a call whose arguments are all unknown, and fills in only the parts that the run looks into, trying the
//! smallest inputs first. So a method that looks at one argument of five does not pay for the other four.

mod run;

use std::{collections::VecDeque, ops::Range};

use self::run::{Input, OMEGA, Outcome, Recurrence};
use super::{
    checker::{
        bodies::subclasses,
        clause::{Shape, Site, Value},
    },
    effort::{Attempt, Effort},
};
use crate::{
    program::table::{ClassTable, Method},
    syntax::source::Span,
    term::{
        graph::{Graph, Head},
        names::{ClassId, Name},
        print::{Printer, Style},
    },
};

/// An input has at most so many values.
const MAX_VALUES: usize = 200;
/// A part that does not matter gets an example of at most this depth, or else `null`.
const MAX_EXAMPLE_DEPTH: usize = 2;
/// The calls inside the loop are shortened to so many nodes.
const SHOWN_NODES: usize = 40;

/// A call that never ends under `strict`, in words.
pub(super) struct Loop {
    pub(super) call: String,
    /// The call inside it that recurs, and the call to which that leads.
    pub(super) outer: String,
    pub(super) inner: String,
    pub(super) way: Vec<Site>,
}

pub(super) fn find(table: &ClassTable, method: &Method, effort: &mut Effort) -> Attempt<Option<Loop>> {
    let shapes = Vec::from_iter(method.variables.iter().map(|variable| Shape::Unknown(variable.class)));
    let unknown = Input { operands: (0..shapes.len()).collect(), shapes, name: method.name };
    let runs_it = |&class: &ClassId| table.method(class, method.name).is_some_and(|it| it.id == method.id);
    let receivers = likeliest_first(table, method.owner, effort)?.into_iter().filter(runs_it);
    let mut waiting = VecDeque::from_iter(with_objects(&unknown, 0, receivers, table, effort)?);
    while let Some(mut input) = waiting.pop_front() {
        match run::run(&input, table, effort)? {
            Outcome::NoLoopSeen => {}
            Outcome::LooksInto(part) => {
                let Shape::Unknown(bound) = input.shapes[part] else {
                    unreachable!("only an unknown part stops a run")
                };
                let classes = likeliest_first(table, bound, effort)?;
                waiting.extend(with_objects(&input, part, classes.into_iter(), table, effort)?);
                // Only a cast gets past it, but that may be the only way past.
                input.shapes[part] = Shape::Null;
                waiting.push_back(input);
            }
            Outcome::Recurs(recurrence) => return Ok(Some(written(&input, recurrence, table, effort)?)),
        }
    }
    Ok(None)
}

/// The subclasses of a class. One that has subclasses itself is often not meant to have objects.
fn likeliest_first(table: &ClassTable, bound: ClassId, effort: &mut Effort) -> Attempt<Vec<ClassId>> {
    let mut classes = Vec::from_iter(subclasses(table, bound));
    effort.spend_on_values(classes.len())?;
    classes.sort_by_key(|&class| (table.field_count(class), subclasses(table, class).nth(1).is_some()));
    Ok(classes)
}

/// The input, with an object of each class in turn for one unknown part.
fn with_objects(
    input: &Input,
    part: Value,
    classes: impl Iterator<Item = ClassId>,
    table: &ClassTable,
    effort: &mut Effort,
) -> Attempt<Vec<Input>> {
    let fits = |&class: &ClassId| input.shapes.len() + table.field_count(class) <= MAX_VALUES;
    let case = |class| {
        effort.spend_on_values(input.shapes.len())?;
        let mut case = input.clone();
        put_object(&mut case.shapes, part, class, table);
        Ok(case)
    };
    classes.filter(fits).map(case).collect()
}

fn put_object(shapes: &mut Vec<Shape>, part: Value, class: ClassId, table: &ClassTable) {
    let first = shapes.len();
    shapes.extend(table.fields(class).iter().map(|field| Shape::Unknown(field.class)));
    shapes[part] = Shape::Object { class, fields: (first..shapes.len()).collect() };
}

/// Some small call that runs this body. It will do for a method that ends on no input at all.
pub(super) fn any_call(table: &ClassTable, method: &Method, effort: &mut Effort) -> Attempt<String> {
    let mut shapes = Vec::from_iter(method.variables.iter().map(|variable| Shape::Unknown(variable.class)));
    let operands = Vec::from_iter(0..shapes.len());
    effort.spend_on_values(shapes.len() + table.field_count(method.owner))?;
    put_object(&mut shapes, 0, method.owner, table);
    let all = 0..shapes.len();
    fill_in(&mut shapes, all, table, effort)?;
    Ok(call_text(method.name, &operands, &shapes, table, Style::default()))
}

/// Puts examples in the place of the parts in `level` that are still unknown.
fn fill_in(shapes: &mut Vec<Shape>, mut level: Range<usize>, table: &ClassTable, effort: &mut Effort) -> Attempt<()> {
    for depth in 0..=MAX_EXAMPLE_DEPTH {
        let first = shapes.len();
        for part in level {
            let Shape::Unknown(bound) = shapes[part] else { continue };
            let class = likeliest_first(table, bound, effort)?[0];
            let is_small = depth < MAX_EXAMPLE_DEPTH && shapes.len() - first + table.field_count(class) <= MAX_VALUES;
            let is_endless = table.fields(class).iter().any(|field| field.class == bound);
            match table.field_count(class) == 0 || (is_small && !is_endless) {
                true => put_object(shapes, part, class, table),
                false => shapes[part] = Shape::Null,
            }
        }
        level = first..shapes.len();
    }
    Ok(())
}

fn written(input: &Input, found: Recurrence, table: &ClassTable, effort: &mut Effort) -> Attempt<Loop> {
    let mut shapes = found.shapes;
    fill_in(&mut shapes, 0..input.shapes.len(), table, effort)?;
    let show = |name, operands, style| call_text(name, operands, &shapes, table, style);
    let short = Style::default().max_nodes(SHOWN_NODES);
    Ok(Loop {
        call: show(input.name, &input.operands, Style::default()),
        outer: show(found.name, &found.outer, short),
        inner: show(found.name, &found.inner, short),
        way: found.way,
    })
}

fn call_text(name: Name, operands: &[Value], shapes: &[Shape], table: &ClassTable, style: Style) -> String {
    let (graph, _) = Graph::unfold(None, usize::MAX, |value: Option<Value>, parts| {
        let (head, values) = match value.map(|value| (value != OMEGA).then(|| &shapes[value])) {
            None => (Head::Invoke(name), operands),
            Some(Some(Shape::Object { class, fields })) => (Head::New(*class), &fields[..]),
            Some(Some(Shape::Null | Shape::Unknown(_))) => (Head::Null, &[][..]),
            Some(None) => (Head::Omega, &[][..]),
        };
        parts.extend(values.iter().copied().map(Some));
        (head, Span::NOWHERE)
    });
    Printer { graph: &graph, table, variables: &[] }.string(graph.root(), style)
}
