//! Finding the pieces of text that an answer needs.
//!
//! The machine cannot tell: there a variable is only an edge, and `new P(x, x).l` needs just one of its two. So this is a
//! small lazy reducer of its own. Each cell remembers its *site*, the node of the program that it is a copy of, and a
//! variable that is not yet known to be live gets a cell too. The answer is known, so it never meets Ω or an endless run.

use std::mem::take;

use crate::{
    machine::{Limit, Limits, clock::Instant},
    program::{
        Term,
        table::{ClassTable, MethodId},
    },
    term::{
        graph::{Graph, Head},
        names::ClassId,
    },
};

/// Which nodes were asked for their values.
pub(super) struct Live {
    pub(super) main: Vec<bool>,
    /// For each method.
    pub(super) bodies: Vec<Vec<bool>>,
}

/// The index of a cell's first word. Its operands follow.
type Cell = u32;

/// The top bits of a first word say what the rest is: a site, the site of a cell that no rule applies to, the cell that this
/// one has become, or where the collector has moved it.
const KIND: u32 = 3 << 30;
const PLAIN: u32 = 0;
const SETTLED: u32 = 1 << 30;
const BECAME: u32 = 2 << 30;
const MOVED: u32 = 3 << 30;

const LEAST_WORDS: usize = 1 << 18;
/// How far back a variable that is passed round a loop looks for its own cell.
const MAX_LOOP: usize = 32;

struct Site {
    /// In a body, a variable's cell has one operand: its value.
    head: Head,
    arity: u32,
    is_live: bool,
    /// For receivers of the classes last seen, the field's slot or the method's number.
    cache: [Option<(ClassId, u32)>; 4],
}

struct Reducer<'a> {
    table: &'a ClassTable,
    limits: &'a Limits,
    start: Instant,
    /// The main expression's, and then each body's, from its entry in `first_sites` on.
    sites: Vec<Site>,
    first_sites: Vec<u32>,
    heap: Vec<u32>,
    spare: Vec<u32>,
    /// The size at which the heap is next collected.
    full: usize,
    /// The accesses and calls that wait for their receivers.
    stack: Vec<Cell>,
    /// The cells still to be matched with the answer, and the one that each of its nodes was first matched with.
    pending: Vec<(usize, Cell)>,
    matched: Vec<Option<Cell>>,
    built: Vec<Cell>,
    steps: u64,
}

pub(super) fn find(main: &Term, answer: &Graph, limits: &Limits) -> Result<Live, Limit> {
    let (table, mut sites, mut first_sites) = (main.table(), Vec::new(), Vec::new());
    for (index, graph) in
        [&*main.graph].into_iter().chain(table.methods().iter().map(|method| &method.body)).enumerate()
    {
        first_sites.extend((index > 0).then_some(sites.len() as u32));
        sites.extend(graph.nodes().map(|node| {
            let arity =
                graph.operands(node).len() as u32 + u32::from(index > 0 && matches!(graph.head(node), Head::Var(_)));
            Site { head: graph.head(node), arity, is_live: false, cache: [None; 4] }
        }));
    }
    let (heap, spare, stack, pending, built) = Default::default();
    let matched = vec![None; answer.len()];
    let mut reducer = Reducer {
        table,
        limits,
        start: Instant::now(),
        sites,
        first_sites,
        heap,
        spare,
        full: 0,
        stack,
        pending,
        matched,
        built,
        steps: 0,
    };
    let (root, nodes) = (reducer.build(&main.graph, 0, |_, _| None), Vec::from_iter(answer.nodes()));
    reducer.pending.push((answer.root().index(), root));
    while let Some((node, cell)) = reducer.pending.pop() {
        if answer.head(nodes[node]) == Head::Omega {
            continue;
        }
        let value = reducer.evaluate(cell)?;
        if reducer.matched[node].replace(value) != Some(value) {
            let operands = answer.operands(nodes[node]).iter().zip(&reducer.heap[value as usize + 1..]);
            reducer.pending.extend(operands.map(|(operand, &cell)| (operand.index(), cell)).rev());
        }
    }
    let mut flags = reducer.sites.iter().map(|site| site.is_live);
    let main = flags.by_ref().take(main.graph.len()).collect();
    Ok(Live {
        main,
        bodies: table.methods().iter().map(|method| flags.by_ref().take(method.body.len()).collect()).collect(),
    })
}

impl Reducer<'_> {
    fn word(&self, cell: Cell, index: u32) -> u32 {
        self.heap[(cell + index) as usize]
    }

    fn site(&self, cell: Cell) -> &Site {
        &self.sites[(self.word(cell, 0) & !KIND) as usize]
    }

    /// Makes the cells of a graph. `value` gives that of a variable, unless it is free.
    fn build(&mut self, graph: &Graph, first: u32, value: impl Fn(&Self, u32) -> Option<Cell>) -> Cell {
        self.built.clear();
        for (node, site) in graph.nodes().zip(first..) {
            let (cell, bound) = (
                self.heap.len() as Cell,
                if let Head::Var(variable) = graph.head(node) { value(self, variable) } else { None },
            );
            match bound {
                Some(bound) if self.sites[site as usize].is_live || self.passes(bound, site) => self.built.push(bound),
                _ => {
                    self.heap.push(site);
                    self.heap.extend(bound);
                    for operand in graph.operands(node) {
                        self.heap.push(self.built[operand.index()]);
                    }
                    self.built.push(cell);
                }
            }
        }
        self.built[graph.root().index()]
    }

    /// Whether asking for `cell` would ask for a variable at `site` anyway. So an argument that is only passed on does not grow.
    fn passes(&self, cell: Cell, site: u32) -> bool {
        let is_variable = |&cell: &Cell| {
            self.word(cell, 0) & KIND == PLAIN && matches!(self.site(cell), Site { head: Head::Var(_), arity: 1, .. })
        };
        let chain =
            std::iter::successors(Some(cell).filter(is_variable), |&cell| Some(self.word(cell, 1)).filter(is_variable));
        chain.take(MAX_LOOP).any(|cell| self.word(cell, 0) == site)
    }

    /// What `cell` has become. A chain is walked once.
    fn follow(&mut self, mut cell: Cell) -> Cell {
        let mut end = cell;
        while self.word(end, 0) & KIND == BECAME {
            end = self.word(end, 0) & !KIND;
        }
        while cell != end {
            cell = std::mem::replace(&mut self.heap[cell as usize], BECAME | end) & !KIND;
        }
        end
    }

    /// The head form of `cell`.
    fn evaluate(&mut self, mut cell: Cell) -> Result<Cell, Limit> {
        loop {
            cell = self.follow(cell);
            let word = self.word(cell, 0);
            let site = &mut self.sites[(word & !KIND) as usize];
            site.is_live = true;
            cell = if matches!(site, Site { head: Head::Var(_), arity: 1, .. }) {
                self.heap[cell as usize] = BECAME | self.word(cell, 1);
                cell
            } else if site.head.has_receiver() && word & KIND == PLAIN {
                self.stack.push(cell);
                self.word(cell, 1)
            } else if let Some(access) = self.stack.pop() {
                self.heap[access as usize + 1] = cell;
                let result = self.contract(access, cell);
                self.heap[access as usize] = result.map_or(self.word(access, 0) | SETTLED, |result| BECAME | result);
                self.pause(result.unwrap_or(access))?
            } else {
                return Ok(cell);
            };
        }
    }

    /// What `access` becomes, given its receiver's head form, if a rule applies.
    fn contract(&mut self, access: Cell, receiver: Cell) -> Option<Cell> {
        let (table, number, &Site { head: of_receiver, arity, .. }) =
            (self.table, self.word(access, 0) as usize, self.site(receiver));
        let Site { head, cache, .. } = &mut self.sites[number];
        let (name, class) = match (*head, of_receiver) {
            (Head::Cast(_), Head::Null) => return Some(receiver),
            (Head::Cast(target), Head::New(class)) => return table.is_subclass(class, target).then_some(receiver),
            (Head::Field(name) | Head::Assign(name) | Head::Invoke(name), Head::New(class)) => (name, class),
            _ => return None,
        };
        let cache = &mut cache[class.0 as usize % cache.len()];
        let member = match (*cache, *head) {
            (Some((last, member)), _) if last == class => member,
            (_, Head::Invoke(_)) => cache.insert((class, table.method(class, name)?.id.0)).1,
            _ => cache.insert((class, table.field(class, name)?.slot as u32)).1,
        };
        Some(match head {
            Head::Field(_) => self.word(receiver, 1 + member),
            Head::Assign(_) => {
                let copy = self.heap.len();
                self.heap.extend_from_within(receiver as usize..=(receiver + arity) as usize);
                self.heap[copy + 1 + member as usize] = self.word(access, 2);
                copy as Cell
            }
            _ => {
                let body = &table.method_by_id(MethodId(member)).body;
                self.build(body, self.first_sites[member as usize], |reducer, variable| {
                    Some(reducer.word(access, 1 + variable))
                })
            }
        })
    }

    /// Between steps: collects if that is due, and looks at the limits. Gives the new address of `focus`.
    #[inline]
    fn pause(&mut self, focus: Cell) -> Result<Cell, Limit> {
        self.steps += 1;
        if self.heap.len() < self.full && !self.steps.is_multiple_of(1 << 20) { Ok(focus) } else { self.look_up(focus) }
    }

    #[cold]
    fn look_up(&mut self, focus: Cell) -> Result<Cell, Limit> {
        self.limits.expired(self.start).map_or(Ok(()), Err)?;
        self.limits.report(self.steps, 4 * self.heap.len() as u64);
        if self.heap.len() < self.full {
            return Ok(focus);
        }
        let focus = self.collect(focus);
        let (kept, room) =
            (self.heap.len() + self.stack.len(), (self.limits.memory / 8).min(u64::from(!KIND / 2)) as usize);
        self.full = (3 * kept).max(LEAST_WORDS).min(room);
        if kept + kept / 4 > room { Err(Limit::Memory) } else { Ok(focus) }
    }

    /// Cheney's copying collector.
    fn collect(&mut self, focus: Cell) -> Cell {
        let mut to = take(&mut self.spare);
        to.clear();
        let (mut stack, mut pending, mut matched) =
            (take(&mut self.stack), take(&mut self.pending), take(&mut self.matched));
        let focus = self.moved(focus, &mut to);
        for root in stack.iter_mut().chain(pending.iter_mut().map(|(_, cell)| cell)).chain(matched.iter_mut().flatten())
        {
            *root = self.moved(*root, &mut to);
        }
        let mut scanned = 0;
        while scanned < to.len() {
            let end = scanned + 1 + self.sites[(to[scanned] & !KIND) as usize].arity as usize;
            for index in scanned + 1..end {
                to[index] = self.moved(to[index], &mut to);
            }
            scanned = end;
        }
        (self.stack, self.pending, self.matched, self.spare) =
            (stack, pending, matched, std::mem::replace(&mut self.heap, to));
        focus
    }

    fn moved(&mut self, cell: Cell, to: &mut Vec<u32>) -> Cell {
        let cell = self.follow(cell);
        if self.word(cell, 0) & KIND != MOVED {
            let (copy, arity) = (to.len() as Cell, self.site(cell).arity);
            to.extend(&self.heap[cell as usize..=(cell + arity) as usize]);
            self.heap[cell as usize] = MOVED | copy;
        }
        self.word(cell, 0) & !KIND
    }
}
