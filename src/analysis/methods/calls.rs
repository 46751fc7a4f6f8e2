//! The call graph: which bodies each call may run.
//!
//! A call may run the method that its receiver's class has, or any override below that class. An edge to each would make
//! the graph quadratic. But classes are numbered so that those overrides are a range of the name's declarations, and ranges
//! are covered by a few halves, quarters and so on. Each of those is a vertex, which all calls share.

use std::ops::Range;

use hashbrown::HashMap;
use petgraph::{algo::kosaraju_scc, graph::DiGraph};

use crate::{
    program::{
        table::{ClassTable, Method, MethodId},
        typing::{Choice, Type, Typist},
    },
    term::{
        graph::{Head, NodeId},
        names::{ClassId, Name},
    },
};

/// What a call may run. The first ones are the methods' bodies, in the table's order, and each of the rest is a choice among
/// earlier ones.
pub(crate) type Callee = usize;

pub(crate) struct Calls<'a> {
    pub(crate) table: &'a ClassTable,
    /// For each node of each body. A call whose receiver can never be an object runs nothing.
    targets: Vec<Vec<Option<Callee>>>,
    /// What each body may call, and what each choice is among.
    pub(crate) next: Vec<Vec<Callee>>,
    /// The callees that may call each other. Each group comes after all that it calls.
    pub(crate) groups: Vec<Vec<Callee>>,
    pub(crate) group_of: Vec<usize>,
}

struct Builder<'a> {
    table: &'a ClassTable,
    /// The declarations of each name, in class order.
    declarations: HashMap<Name, Vec<&'a Method>>,
    next: Vec<Vec<Callee>>,
    ranges: HashMap<(Name, Range<usize>), Callee>,
    dispatches: HashMap<(Name, ClassId), Callee>,
}

/// The strongly connected parts of a graph, each after all that it leads to, and the part that each vertex is in.
pub(crate) fn components(count: usize, edges: impl Iterator<Item = (usize, usize)>) -> (Vec<Vec<usize>>, Vec<usize>) {
    let mut graph = DiGraph::<(), ()>::new();
    let vertices: Vec<_> = (0..count).map(|_| graph.add_node(())).collect();
    graph.extend_with_edges(edges.map(|(from, to)| (vertices[from], vertices[to])));
    let mut parts: Vec<Vec<_>> =
        kosaraju_scc(&graph).into_iter().map(|part| part.into_iter().map(|it| it.index()).collect()).collect();
    let mut part_of = vec![0; count];
    for (index, part) in parts.iter_mut().enumerate() {
        part.sort_unstable();
        part.iter().for_each(|&vertex| part_of[vertex] = index);
    }
    (parts, part_of)
}

impl<'a> Calls<'a> {
    pub(crate) fn new(table: &'a ClassTable) -> Self {
        let (declarations, ranges, dispatches) = Default::default();
        let mut builder =
            Builder { table, declarations, next: vec![Vec::new(); table.methods().len()], ranges, dispatches };
        table.methods().iter().for_each(|method| builder.declarations.entry(method.name).or_default().push(method));
        let targets: Vec<_> = table.methods().iter().map(|method| builder.targets(method)).collect();
        let mut next = builder.next;
        for (next, targets) in next.iter_mut().zip(&targets) {
            next.extend(targets.iter().flatten());
            next.sort_unstable();
            next.dedup();
        }
        let (groups, group_of) = components(
            next.len(),
            next.iter().enumerate().flat_map(|(from, next)| next.iter().map(move |&to| (from, to))),
        );
        Calls { table, targets, next, groups, group_of }
    }

    /// The method whose body `callee` is, if it is not a choice.
    pub(crate) fn method(&self, callee: Callee) -> Option<&'a Method> {
        self.table.methods().get(callee)
    }

    pub(crate) fn target(&self, method: &Method, node: NodeId) -> Option<Callee> {
        self.targets[method.id.0 as usize][node.index()]
    }

    /// The calls in a body that may run something.
    pub(crate) fn sites(&self, method: &'a Method) -> impl Iterator<Item = (NodeId, Callee)> {
        method.body.nodes().filter_map(|node| Some((node, self.target(method, node)?)))
    }

    /// For each group, whether a run of one of these methods may get there.
    pub(crate) fn groups_reached_from(&self, methods: &[MethodId]) -> Vec<bool> {
        let mut is_reached = vec![false; self.groups.len()];
        methods.iter().for_each(|method| is_reached[self.group_of[method.0 as usize]] = true);
        for (group, members) in self.groups.iter().enumerate().rev() {
            if is_reached[group] {
                members
                    .iter()
                    .flat_map(|&it| &self.next[it])
                    .for_each(|&callee| is_reached[self.group_of[callee]] = true);
            }
        }
        is_reached
    }

    /// How many variables it has, `this` included.
    pub(crate) fn width(&self, mut callee: Callee) -> usize {
        loop {
            match self.method(callee) {
                Some(method) => return method.variables.len(),
                None => callee = self.next[callee][0],
            }
        }
    }
}

impl Builder<'_> {
    fn targets(&mut self, method: &Method) -> Vec<Option<Callee>> {
        let (body, types) = (&method.body, Typist::new(self.table, &method.variables).graph(&method.body));
        // An assignment keeps its object's class.
        let origins = body.bottom_up(|node, origins: &[Head]| match body.head(node) {
            Head::Assign(_) => origins[body.operands(node)[0].index()],
            head @ (Head::Var(_) | Head::Null | Head::Omega | Head::New(_) | Head::Elided) => head,
            head @ (Head::Field(_) | Head::Invoke(_) | Head::Cast(_)) => head,
        });
        let target = |node| {
            let (Head::Invoke(name), receiver) = (body.head(node), body.receiver(node)?.index()) else { return None };
            match origins[receiver] {
                Head::Null | Head::Omega => None,
                // This body is running, so the object's class has no other of its name.
                Head::Var(0) if name == method.name => Some(method.id.0 as usize),
                Head::New(class) => Some(self.table.method(class, name)?.id.0 as usize),
                Head::Var(_) | Head::Field(_) | Head::Assign(_) | Head::Invoke(_) | Head::Cast(_) | Head::Elided => {
                    // Only an access or a call on `null` or Ω has no least class.
                    let Type::One(Choice { class, or_below: false }) = types[receiver] else { return None };
                    self.dispatch(name, class)
                }
            }
        };
        body.nodes().map(target).collect()
    }

    fn dispatch(&mut self, name: Name, class: ClassId) -> Option<Callee> {
        if let Some(&known) = self.dispatches.get(&(name, class)) {
            return Some(known);
        }
        let (all, end) = (self.declarations.get(&name)?, self.table.class(class).end);
        let first_below = all.partition_point(|method| method.owner <= class);
        let below = first_below..all.partition_point(|method| method.owner.0 < end);
        let (whole, mut options) = (0..all.len(), vec![self.table.method(class, name)?.id.0 as usize]);
        self.cover(name, &below, whole, &mut options);
        let callee = self.choice(options);
        Some(*self.dispatches.entry((name, class)).or_insert(callee))
    }

    /// Adds the callees for those halves of halves of `part` that make up what it has of `wanted`.
    fn cover(&mut self, name: Name, wanted: &Range<usize>, part: Range<usize>, options: &mut Vec<Callee>) {
        if wanted.start.max(part.start) >= wanted.end.min(part.end) {
            return;
        } else if part.len() == 1 {
            return options.push(self.declarations[&name][part.start].id.0 as usize);
        }
        let is_inside = wanted.start <= part.start && part.end <= wanted.end;
        if let Some(&known) = self.ranges.get(&(name, part.clone())).filter(|_| is_inside) {
            return options.push(known);
        }
        let (middle, first) = (part.start.midpoint(part.end), options.len());
        self.cover(name, wanted, part.start..middle, options);
        self.cover(name, wanted, middle..part.end, options);
        if is_inside {
            let callee = self.choice(options.split_off(first));
            options.push(*self.ranges.entry((name, part)).or_insert(callee));
        }
    }

    fn choice(&mut self, options: Vec<Callee>) -> Callee {
        if let [only] = options[..] {
            return only;
        }
        self.next.push(options);
        self.next.len() - 1
    }
}
