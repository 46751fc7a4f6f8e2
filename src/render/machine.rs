//! The machine's state in words: its last transition in a sentence, its stack with the repeats folded, and its garbage.

use crate::{
    machine::{State, trace::state::Arrival},
    program::{Term, ports::Ports},
    render::narration,
    repeats::{self, Repeat, Stretch},
    rules::Reducibility,
    term::{
        graph::{Graph, Head, NodeId, Turn},
        print::{Labels, Style},
    },
    words::{counted, grouped},
};

/// A frame may be cut short, so its `□` must come within so many letters.
const HOLE_COLUMNS: usize = 16;

/// A row of a stack that is shown.
#[derive(Debug, Clone)]
pub(crate) struct StackRow {
    pub(crate) text: String,
    /// How many frames lie between the root and the first that it stands for.
    pub(crate) depth: usize,
    pub(crate) part: Part,
}

/// What a row stands for.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Part {
    Frame,
    /// A frame that comes so many times in a row.
    Repeated(usize),
    /// This row and the `rows - 1` before it take turns so many times.
    EndOfCycle {
        rows: usize,
        times: usize,
    },
    LeftOut,
}

impl StackRow {
    /// What follows its text.
    pub(crate) fn times(&self) -> String {
        match self.part {
            Part::Repeated(times) | Part::EndOfCycle { times, .. } => format!(" ×{}", grouped(times as u64)),
            Part::Frame | Part::LeftOut => String::new(),
        }
    }
}

impl State {
    /// The last transition's name or, for a step, its rule and what that acts on.
    pub(crate) fn heading(&self) -> String {
        match &self.arrival {
            Arrival::Step { step, .. } | Arrival::Restart { step } => step.to_string(),
            Arrival::Start | Arrival::Unwind | Arrival::Enter | Arrival::Return { .. } => {
                self.transition().unwrap_or("start").into()
            }
        }
    }

    /// The last transition, in plain words. Names stand between backticks.
    pub fn sentence(&self) -> String {
        let (term, top) = (&self.term, self.stack.last().copied());
        match (&self.arrival, top) {
            (Arrival::Unwind, Some(frame)) => format!(
                "{} needs its receiver, so it waits on the stack, and the focus goes down to that.",
                capitalised(&described(term, frame.node))
            ),
            (Arrival::Enter, Some(frame)) => format!(
                "{} waits on the stack while the focus goes down to reduce its `{}`.",
                capitalised(&described(term, frame.node)),
                Ports::new(term).names(frame.node).into_iter().nth(frame.operand).unwrap_or_default()
            ),
            (Arrival::Return { from }, _) => {
                let left = term.graph.operands(from.node)[from.operand];
                let reason = match term.reducibility(left) {
                    Reducibility::Stuck => "is stuck",
                    _ if term.reducibility(from.node).redex().is_some() && from.operand == 0 => "is a value",
                    Reducibility::Redex(_) | Reducibility::Inert => "has no step left",
                };
                format!("The focus {reason}, so it returns to {}, which leaves the stack.", described(term, from.node))
            }
            (Arrival::Step { step, uses }, _) => {
                let update = match uses {
                    2 => "That overwrites the shared redex, so both of its uses see it.".into(),
                    3.. => format!("That overwrites the shared redex, so all {uses} of its uses see it."),
                    _ => "That overwrites the redex.".into(),
                };
                format!("{}. {update}", narration::what_it_does(step))
            }
            (Arrival::Restart { step }, _) => {
                format!("{}. After your choice, the machine starts again from the root.", narration::what_it_does(step))
            }
            (Arrival::Start | Arrival::Unwind | Arrival::Enter, _) => {
                "The machine starts with its focus on the root, and nothing on its stack.".into()
            }
        }
    }

    /// In place, a label says who will see a write. So the stack and the focus have those of the whole term, of which a picture has
    /// `numbered` some.
    pub(crate) fn labels(&self, numbered: &[NodeId]) -> Option<Labels> {
        self.term.is_in_place().then(|| Labels::of_whole(self.term.printer(), numbered))
    }

    /// The stack from the root, in at most `rows` rows. While there is room, each frame has its own.
    pub(crate) fn stack_rows(&self, rows: usize, style: Style, labels: Option<&Labels>) -> Vec<StackRow> {
        let (graph, printer) = (&self.term.graph, self.term.printer());
        let text = |depth: usize| {
            let whole = printer.frame(self.stack[depth], style, labels);
            if whole.chars().take(HOLE_COLUMNS).any(|it| it == '□') {
                whole
            } else {
                self.outline(self.stack[depth], style)
            }
        };
        if self.stack.len() <= rows {
            return (0..self.stack.len())
                .map(|depth| StackRow { text: text(depth), depth, part: Part::Frame })
                .collect();
        }
        let look = |frame: &Turn| (graph.head(frame.node), frame.operand);
        let mut shown = Vec::new();
        for stretch in repeats::folded(&Vec::from_iter(self.stack.iter().map(look)), rows) {
            match stretch {
                Stretch::LeftOut(frames) => {
                    let text = format!("… {}", counted(frames.len(), "frame"));
                    shown.push(StackRow { text, depth: frames.start, part: Part::LeftOut });
                }
                Stretch::Shown(Repeat { items, times }) => shown.extend(items.clone().map(|depth| {
                    let part = match items.len() {
                        _ if times == 1 || depth + 1 < items.end => Part::Frame,
                        1 => Part::Repeated(times),
                        rows => Part::EndOfCycle { rows, times },
                    };
                    let frames = self.stack[depth..].iter().step_by(items.len()).take(times);
                    let text =
                        if self.are_alike(frames) { text(depth) } else { self.outline(self.stack[depth], style) };
                    StackRow { text, depth, part }
                })),
            }
        }
        shown
    }

    /// Whether frames of one form have the same other operands too.
    fn are_alike<'a>(&self, mut frames: impl Iterator<Item = &'a Turn>) -> bool {
        let graph = &self.term.graph;
        let Some(first) = frames.next() else { return true };
        let is_same = |a: NodeId, b: NodeId| a == b || (graph.head(a) == graph.head(b) && graph.operands(a).is_empty());
        frames.all(|frame| {
            let pairs = graph.operands(first.node).iter().zip(graph.operands(frame.node));
            pairs.enumerate().all(|(index, (&a, &b))| index == first.operand || is_same(a, b))
        })
    }

    /// A frame with one `…` for the operands on each side of its hole.
    fn outline(&self, Turn { node, operand }: Turn, style: Style) -> String {
        let (graph, mut bare) = (&self.term.graph, Graph::default());
        let hole = operand.min(1 + usize::from(graph.head(node).has_receiver()));
        let count = hole + 1 + usize::from(operand + 1 < graph.operands(node).len());
        let elided = bare.push(Head::Elided, graph.span(node), []);
        let node = bare.push(graph.head(node), graph.span(node), vec![elided; count]);
        self.term.with(bare).printer().frame(Turn { node, operand: hole }, style, None)
    }

    /// The stack in one line.
    pub(crate) fn stack_line(&self, style: Style, labels: Option<&Labels>) -> String {
        const ROWS: usize = 6;
        let mut parts = Vec::<String>::new();
        for row in self.stack_rows(ROWS, style.brief().max_nodes(8), labels) {
            parts.push(row.text.clone());
            let cycle = if let Part::EndOfCycle { rows, .. } = row.part { rows } else { 1 };
            let text = parts.split_off(parts.len() - cycle).join(" · ");
            parts.push(if cycle > 1 { format!("({text})") } else { text } + &row.times());
        }
        match self.stack.len() {
            0 => "empty".into(),
            1 => parts.concat(),
            depth => format!("{}   ({} deep)", parts.join(" · "), grouped(depth as u64)),
        }
    }

    /// The garbage in one line, if there is any.
    pub(crate) fn garbage_line(&self, style: Style) -> Option<String> {
        const NAMED: usize = 4;
        let count = Some(self.garbage.count()).filter(|&count| count > 0)?;
        let named = self.garbage.latest().take(NAMED).map(|term| term.show(style.brief().max_nodes(4)));
        let more = (count > NAMED as u64).then(|| "…".to_string());
        Some(format!("{}   ({})", Vec::from_iter(named.chain(more)).join(" · "), counted(count, "node")))
    }
}

/// A node that can wait on the stack, as a sentence calls it.
fn described(term: &Term, node: NodeId) -> String {
    let (head, name) = (term.graph.head(node), term.printer().name(term.graph.head(node)));
    match head {
        Head::Invoke(_) => format!("the call of `{name}`"),
        Head::Field(_) => format!("the access to `{name}`"),
        Head::Assign(_) => format!("the assignment to `{name}`"),
        Head::Cast(_) => format!("the cast to `{name}`"),
        Head::New(_) => format!("the `{name}` object"),
        Head::Var(_) | Head::Null | Head::Omega | Head::Elided => format!("`{name}`"),
    }
}

fn capitalised(words: &str) -> String {
    words.strip_prefix('t').map_or(words.into(), |rest| format!("T{rest}"))
}
