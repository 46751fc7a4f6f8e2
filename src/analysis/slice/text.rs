//! From the nodes that are live to the text of the slice. Graphs do not keep the extent of an expression, so the sources
//! are parsed again. A body's nodes are in the order in which a fold meets them.

use std::{ops::Range, sync::Arc};

use super::{
    Slice,
    writing::{Part, Section},
};
use crate::{
    machine::coverage::Coverage,
    program::Term,
    syntax::{
        ast::{Arena, Expr, Form},
        diagnostic::Report,
        lexer,
        parser::Parser,
        source::{Source, Span},
    },
    term::graph::{Graph, Head},
};

/// The extent of each largest dead part of `expr`, from the left, if `graph` is just that text.
fn dead_parts(expr: &Expr, graph: &Graph, live: &[bool]) -> Option<Vec<Span>> {
    let (mut nodes, mut is_same, mut dead) = (graph.nodes(), true, Vec::<Span>::new());
    expr.fold(|expr, _| {
        let node = nodes.next().filter(|&node| graph.span(node) == expr.name.span && expr.power == 1);
        // In the compact form, a bare name may be a class.
        is_same &= node.is_some_and(|node| (expr.form == Form::Var) == matches!(graph.head(node), Head::Var(_)));
        if node.is_some_and(|node| !live[node.index()]) && expr.form != Form::Omega {
            while dead.pop_if(|inner| inner.start >= expr.span.start).is_some() {}
            dead.push(expr.span);
        }
    });
    (is_same && nodes.next().is_none()).then_some(dead)
}

/// The source that the main expression is plainly written in, with its dead parts. A file cannot have the compact or the
/// shared form, and a reduct is written nowhere.
fn main_source<'a>(main: &'a Term, live: &[bool]) -> Option<File<'a>> {
    let (sources, arena) = (&main.scope.sources, Arena::new());
    let position = sources.position(main.graph.span(main.graph.root()))?;
    let (base, source) = sources.with_bases().nth(position)?;
    let exprs = match Parser::new(source.text(), base) {
        parser if position < main.scope.file_count => parser.file(&arena, &mut Report::default()).mains,
        parser => vec![parser.lone_expr(&arena).ok()?],
    };
    let dead = exprs.iter().find_map(|expr| dead_parts(expr, &main.graph, live))?;
    Some(File { base, source, dead, dropped: Vec::new(), has_main: true })
}

pub(super) fn is_plainly_written(main: &Term) -> bool {
    main_source(main, &vec![true; main.graph.len()]).is_some()
}

/// The main expression must be plainly written. With no `coverage`, nothing is known to be dead.
pub(super) fn assemble(main: &Term, coverage: Option<&Coverage>) -> Slice {
    let live_in = |graph: &Graph| coverage.map_or_else(|| vec![true; graph.len()], |coverage| coverage.live(graph));
    let live = live_in(&main.graph);
    let (scope, table, arena) = (&*main.scope, main.table(), Arena::new());
    let mut files = Vec::new();
    for (base, source) in scope.sources.with_bases().take(scope.file_count) {
        let file = Parser::new(source.text(), base).file(&arena, &mut Report::default());
        let mut edits = File { base, source, dead: Vec::new(), dropped: Vec::new(), has_main: false };
        for class in &file.classes {
            // A later definition may have taken its place.
            if table.class_named(class.name.text).is_none_or(|it| table.class(it).span != class.name.span) {
                edits.dropped.push(class.span);
            }
            for (body, method) in
                class.methods.iter().filter_map(|it| Some((it.body.as_ref()?, table.method_at(it.name.span)?)))
            {
                edits.dead.extend(dead_parts(body, &method.body, &live_in(&method.body)).into_iter().flatten());
            }
        }
        for expr in &file.mains {
            match dead_parts(expr, &main.graph, &live) {
                Some(dead) => (edits.has_main, _) = (true, edits.dead.extend(dead)),
                None => edits.dropped.push(expr.span),
            }
        }
        files.push(edits);
    }
    // No class may follow a main expression.
    files.sort_by_key(|file| file.has_main);
    let is_main_apart = !files.iter().any(|file| file.has_main);
    files.extend(main_source(main, &live).filter(|_| is_main_apart));
    // A file that stands alone keeps its own ending.
    let is_alone = files.len() == 1 && !is_main_apart;
    let mut sections = Vec::from_iter(files.iter().map(|file| file.section(is_alone && file.dropped.is_empty())));
    if is_main_apart && let [.., classes, _] = &mut sections[..] {
        classes.line_ends += 1;
    }
    let mut spans = Vec::from_iter(files.into_iter().flat_map(|file| file.dead));
    spans.sort_unstable();
    Slice { sections, places: scope.sources.places(&spans).into_iter().flatten().collect(), spans }
}

struct File<'a> {
    base: u32,
    source: &'a Arc<Source>,
    dead: Vec<Span>,
    /// The other main expressions, and classes that are no longer part of the program.
    dropped: Vec<Span>,
    has_main: bool,
}

impl File<'_> {
    fn range(&self, span: Span) -> Range<usize> {
        (span.start - self.base) as usize..(span.end - self.base) as usize
    }

    /// Unless it `keeps_ending`, it ends with just one line ending.
    fn section(&self, keeps_ending: bool) -> Section {
        let mut edits: Vec<_> =
            self.dead.iter().map(|&span| (span, true)).chain(self.dropped.iter().map(|&span| (span, false))).collect();
        edits.sort_unstable();
        let (text, mut parts, mut end) = (self.source.text(), Vec::new(), 0);
        for (span, is_dead) in edits {
            let part = self.range(span);
            parts.push(Part::Live(end..part.start));
            end = part.end;
            if is_dead {
                parts.push(Part::Dead(part));
            } else if let Some(semicolon) = lexer::tokens(&text[end..]).next().filter(|token| token.text == ";") {
                parts.push(Part::Live(end..end + semicolon.span.start as usize));
                end += semicolon.span.end as usize;
            }
        }
        parts.push(Part::Live(end..text.len()));
        if !keeps_ending {
            while parts
                .pop_if(|part| matches!(part, Part::Live(range) if text[range.clone()].trim().is_empty()))
                .is_some()
            {}
            if let Some(Part::Live(last)) = parts.last_mut() {
                last.end = last.start + text[last.clone()].trim_end().len();
            }
        }
        Section { source: self.source.clone(), line_ends: usize::from(!keeps_ending && !parts.is_empty()), parts }
    }
}
