//! Terms as text. One walk yields pieces, which plain text, the terminal, LaTeX and the player each spell their way.

use hashbrown::HashMap;

use super::{
    assignment::Assignment,
    graph::{Graph, Head, NodeId, Turn},
    names::{Variable, Vocabulary},
};

/// No term with more tree nodes than this is written out.
pub(crate) const MAX_WRITTEN: u64 = 10_000_000;

/// How to write a term.
///
/// The default writes the whole tree as plain FJ. Every form but a shortened one is read back by
/// [`Program::term`](crate::Program::term).
///
/// ```
/// # use pfj_machine::*;
/// let term = Example::named("peano").unwrap().program().term("#1{Succ^2(Zero)}.add(#1)")?;
/// let compact = Style::default().compact(true);
/// assert_eq!(term.show(compact), "Succ^2(Zero).add(Succ^2(Zero))");
/// assert_eq!(term.show(compact.shared(true).mark(term.root().id())), "[#1{Succ^2(Zero)}.add(#1)]");
/// assert_eq!(term.show(Style::default().max_nodes(3)), "….add(…)");
/// # Ok::<(), Diagnostics>(())
/// ```
#[derive(Debug, Clone, Copy, Default)]
pub struct Style {
    pub(crate) shared: bool,
    pub(crate) compact: bool,
    pub(crate) budget: Option<usize>,
    pub(crate) mark: Option<NodeId>,
    pub(crate) ansi: bool,
    /// Whether the pieces say where each node starts and ends. What may be a redex then stays out of a repeat.
    pub(crate) nodes: bool,
    /// The operand of the outermost node that is written as `□`.
    pub(crate) hole: Option<usize>,
}

impl Style {
    /// A term short enough to stand in a sentence.
    pub(crate) const BRIEF: Style =
        Style { shared: false, compact: false, budget: Some(24), mark: None, ansi: false, nodes: false, hole: None };

    /// Writes a shared node once as `#1{...}`, and afterwards as `#1`. A cyclic term is always written so.
    pub fn shared(self, shared: bool) -> Self {
        Self { shared, ..self }
    }

    /// Drops `new` and `()`, and folds repeats: `Succ^3(Zero)`, `x.next()^3`.
    pub fn compact(self, compact: bool) -> Self {
        Self { compact, ..self }
    }

    /// Writes about this many nodes, those nearest to the root, and `…` for the rest.
    pub fn max_nodes(self, max_nodes: usize) -> Self {
        Self { budget: Some(max_nodes), ..self }
    }

    /// Puts a node in brackets, where it first occurs.
    pub fn mark(self, node: NodeId) -> Self {
        Self { mark: Some(node), ..self }
    }

    /// Uses a terminal's colours, in the place of the brackets.
    pub fn ansi(self, ansi: bool) -> Self {
        Self { ansi, ..self }
    }

    /// A few nodes, as a tree: short enough to stand in a sentence.
    pub fn brief(self) -> Self {
        Self { compact: self.compact, ..Style::BRIEF }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Piece<'a> {
    Text(&'a str),
    Power(usize),
    /// The first appearance of a shared node, which lasts until `SharedEnd`.
    SharedStart(usize),
    SharedEnd,
    Shared(usize),
    MarkStart,
    MarkEnd,
    NodeStart(NodeId),
    NodeEnd,
}

impl Piece<'_> {
    pub(crate) fn write(self, out: &mut String) {
        match self {
            Piece::Text(text) => out.push_str(text),
            Piece::Power(count) => out.push_str(&format!("^{count}")),
            Piece::SharedStart(label) => out.push_str(&format!("#{label}{{")),
            Piece::SharedEnd => out.push('}'),
            Piece::Shared(label) => out.push_str(&format!("#{label}")),
            Piece::MarkStart => out.push('['),
            Piece::MarkEnd => out.push(']'),
            Piece::NodeStart(_) | Piece::NodeEnd => {}
        }
    }
}

/// Which nodes of a term are shared, and the numbers that a picture has already given to some of them.
pub(crate) struct Labels {
    uses: Vec<u32>,
    numbers: HashMap<NodeId, usize>,
}

impl Labels {
    /// `numbered` have the numbers from 1. Any others get the next ones, in the order in which they are written.
    pub(crate) fn new(printer: Printer, numbered: &[NodeId]) -> Labels {
        Labels { uses: printer.graph.uses(), numbers: numbered.iter().copied().zip(1..).collect() }
    }

    /// The same, but the others get their numbers from the whole term, so that parts which are written apart agree.
    pub(crate) fn of_whole(printer: Printer, numbered: &[NodeId]) -> Labels {
        let Labels { uses, mut numbers } = Labels::new(printer, numbered);
        for node in printer.graph.pre_order().into_iter().filter(|&node| printer.is_labelled(&uses, node)) {
            let next = numbers.len() + 1;
            numbers.entry(node).or_insert(next);
        }
        Labels { uses, numbers }
    }
}

/// A graph with the names that it needs.
#[derive(Clone, Copy)]
pub(crate) struct Printer<'a> {
    pub(crate) graph: &'a Graph,
    pub(crate) table: &'a dyn Vocabulary,
    pub(crate) variables: &'a [Variable],
}

enum Task<'a> {
    Piece(Piece<'a>),
    /// A node, its depth, and whether it stands as a receiver or under a cast.
    Node(NodeId, usize, Position),
}

#[derive(Clone, Copy, PartialEq)]
enum Position {
    Free,
    Receiver,
    Cast,
}

impl<'a> Printer<'a> {
    /// The variable, constant, class or member that a head names.
    pub(crate) fn name(self, head: Head) -> &'a str {
        match head {
            Head::Var(index) => &self.variables[index as usize].name,
            Head::Null => "null",
            Head::Omega => "Ω",
            Head::Elided => "…",
            Head::New(class) | Head::Cast(class) => self.table.class_name(class),
            Head::Field(name) | Head::Assign(name) | Head::Invoke(name) => self.table.text(name),
        }
    }

    /// Variables, `null` and Ω get no label. In place a label shows who will see a write, so nor does an object with no fields.
    pub(crate) fn is_labelled(self, uses: &[u32], node: NodeId) -> bool {
        let is_object = || matches!(self.graph.head(node), Head::New(_)) && self.table.assignment() == Assignment::Copy;
        uses[node.index()] > 1 && (!self.graph.operands(node).is_empty() || is_object())
    }

    pub(crate) fn string(self, root: NodeId, style: Style) -> String {
        self.string_with(root, style, None)
    }

    /// With `given` labels, sharing is shown by those, whatever the style.
    pub(crate) fn string_with(self, root: NodeId, style: Style, given: Option<&Labels>) -> String {
        let mut out = String::new();
        let mut write = |piece: Piece<'a>| match piece {
            Piece::MarkStart if style.ansi => out.push_str("\x1b[1;4;33m"),
            Piece::MarkEnd if style.ansi => out.push_str("\x1b[0m"),
            piece => piece.write(&mut out),
        };
        match given {
            Some(_) => self.labelled(root, style, given, &mut write),
            None => self.pieces(root, style, &mut write),
        }
        out
    }

    /// A frame of the stack: its node, with `□` for the operand that it waits for.
    pub(crate) fn frame(self, frame: Turn, style: Style, given: Option<&Labels>) -> String {
        self.string_with(frame.node, Style { hole: Some(frame.operand), ..style }, given)
    }

    pub(crate) fn pieces(self, root: NodeId, style: Style, emit: &mut dyn FnMut(Piece<'a>)) {
        let is_shared = style.shared || self.graph.leads_to_cycle(root);
        self.labelled(root, style, is_shared.then(|| Labels::new(self, &[])).as_ref(), emit);
    }

    /// Without `given` labels, no sharing is shown.
    pub(crate) fn labelled(self, root: NodeId, style: Style, given: Option<&Labels>, emit: &mut dyn FnMut(Piece<'a>)) {
        let walk = Walk { printer: self, style, given, root };
        let mut fresh_labels = given.map_or(0, |given| given.numbers.len()) + 1..;
        let max_depth = style.budget.map_or(usize::MAX, |budget| walk.depth_within(budget));
        let mut labels = HashMap::new();
        let mut mark = style.mark;
        let mut tasks = vec![Task::Node(root, 0, Position::Free)];
        while let Some(task) = tasks.pop() {
            let (node, depth, mut position) = match task {
                Task::Piece(piece) => {
                    emit(piece);
                    continue;
                }
                Task::Node(node, depth, position) => (node, depth, position),
            };
            if style.nodes {
                emit(Piece::NodeStart(node));
                tasks.push(Task::Piece(Piece::NodeEnd));
            }
            if let Some(&label) = labels.get(&node) {
                emit(Piece::Shared(label));
                continue;
            }
            if depth > max_depth && !self.graph.operands(node).is_empty() {
                emit(Piece::Text("…"));
                continue;
            }
            let mut wrap = |start, end| {
                emit(start);
                tasks.push(Task::Piece(end));
            };
            if walk.is_shared(node) {
                let known = given.and_then(|given| given.numbers.get(&node).copied());
                let label = known.or_else(|| fresh_labels.next()).unwrap_or_default();
                labels.insert(node, label);
                wrap(Piece::SharedStart(label), Piece::SharedEnd);
                position = Position::Free;
            }
            if matches!(
                (self.graph.head(node), position),
                (Head::Assign(_), Position::Receiver | Position::Cast) | (Head::Cast(_), Position::Receiver)
            ) {
                wrap(Piece::Text("("), Piece::Text(")"));
            }
            if mark.take_if(|mark| *mark == node).is_some() {
                wrap(Piece::MarkStart, Piece::MarkEnd);
            }
            let start = tasks.len();
            walk.spell(node, depth + 1, &mut tasks);
            if let Some(hole) = walk.hole_in(node) {
                let mut operands = tasks[start..].iter_mut().filter(|task| matches!(task, Task::Node(..)));
                operands.nth(hole).into_iter().for_each(|operand| *operand = Task::Piece(Piece::Text("□")));
            }
            tasks[start..].reverse();
        }
    }
}

struct Walk<'a, 'l> {
    printer: Printer<'a>,
    style: Style,
    given: Option<&'l Labels>,
    root: NodeId,
}

impl<'a> Walk<'a, '_> {
    fn hole_in(&self, node: NodeId) -> Option<usize> {
        self.style.hole.filter(|_| node == self.root)
    }

    fn is_shared(&self, node: NodeId) -> bool {
        self.given.is_some_and(|given| self.printer.is_labelled(&given.uses, node))
    }

    /// How often `node` repeats in compact form, and the last of the repeats.
    fn chain(&self, mut node: NodeId) -> (usize, NodeId) {
        let graph = self.printer.graph;
        let mut count = 1;
        while let &[next] = graph.operands(node)
            && self.style.compact
            && self.hole_in(node).is_none()
            && graph.head(next) == graph.head(node)
            && graph.operands(next).len() == 1
            && !matches!(graph.head(node), Head::Cast(_))
            && !self.is_shared(next)
            && self.style.mark != Some(next)
            && !(self.style.nodes && graph.receiver(next).is_some_and(|inner| !graph.head(inner).has_receiver()))
        {
            (count, node) = (count + 1, next);
        }
        (count, node)
    }

    /// The greatest depth to which the term can be written in `budget` nodes.
    fn depth_within(&self, budget: usize) -> usize {
        let (mut level, mut written, mut seen) = (vec![self.root], 0, hashbrown::HashSet::new());
        for depth in 0usize.. {
            written += level.len();
            level.retain(|&node| !self.is_shared(node) || seen.insert(node));
            let operands = |&node| self.printer.graph.operands(self.chain(node).1);
            level = level.iter().flat_map(operands).copied().take(budget.saturating_add(1)).collect();
            if let Some(hole) = self.style.hole.filter(|&hole| depth == 0 && hole < level.len()) {
                level.remove(hole);
            }
            if level.is_empty() {
                break;
            } else if written + level.len() > budget {
                return depth.saturating_sub(1);
            }
        }
        usize::MAX
    }

    /// Lists the parts of `node` from left to right.
    fn spell(&self, node: NodeId, depth: usize, out: &mut Vec<Task<'a>>) {
        let (graph, name) = (self.printer.graph, self.printer.name(self.printer.graph.head(node)));
        let (count, last) = self.chain(node);
        let operands = graph.operands(last);
        let text = |texts: &[&'a str], out: &mut Vec<Task<'a>>| {
            out.extend(texts.iter().map(|text| Task::Piece(Piece::Text(text))));
        };
        let power = (count > 1).then_some(Task::Piece(Piece::Power(count)));
        let arguments = |arguments: &[NodeId], out: &mut Vec<Task<'a>>| {
            text(&["("], out);
            for (index, &argument) in arguments.iter().enumerate() {
                text(if index > 0 { &[", "] } else { &[] }, out);
                out.push(Task::Node(argument, depth, Position::Free));
            }
            text(&[")"], out);
        };
        match graph.head(node) {
            Head::Var(_) | Head::Null | Head::Omega | Head::Elided => text(&[name], out),
            Head::New(_) => {
                // Alone, the name would read back as the variable.
                let is_variable = || self.printer.variables.iter().any(|variable| variable.name == name);
                let is_bare = self.style.compact && !(operands.is_empty() && is_variable());
                text(if is_bare { &[] } else { &["new "] }, out);
                text(&[name], out);
                out.extend(power);
                if !(is_bare && operands.is_empty()) {
                    arguments(operands, out);
                }
            }
            Head::Cast(_) => {
                text(&["(", name, ") "], out);
                out.push(Task::Node(operands[0], depth, Position::Cast));
            }
            head @ (Head::Field(_) | Head::Assign(_) | Head::Invoke(_)) => {
                out.push(Task::Node(operands[0], depth, Position::Receiver));
                text(&[".", name], out);
                match head {
                    Head::Invoke(_) => arguments(&operands[1..], out),
                    Head::Assign(_) => {
                        text(&[" = "], out);
                        out.push(Task::Node(operands[1], depth, Position::Free));
                    }
                    Head::Var(_)
                    | Head::Null
                    | Head::Omega
                    | Head::New(_)
                    | Head::Field(_)
                    | Head::Cast(_)
                    | Head::Elided => {}
                }
                out.extend(power);
            }
        }
    }
}
