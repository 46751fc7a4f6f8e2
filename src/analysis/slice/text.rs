//! From the nodes that are live to the text of the slice. Graphs do not keep the extent of an expression, so the sources
//! are parsed again. A body's nodes are in the order in which a fold meets them.

use std::ops::Range;

use super::Slice;
use crate::{
    machine::seals::Seals,
    program::Term,
    syntax::{
        ast::{Arena, Expr, Form},
        diagnostic::Report,
        lexer,
        parser::Parser,
        source::Span,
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
    let (base, text) = sources.with_bases().nth(position).map(|(base, source)| (base, source.text()))?;
    let exprs = match Parser::new(text, base) {
        parser if position < main.scope.file_count => parser.file(&arena, &mut Report::default()).mains,
        parser => vec![parser.lone_expr(&arena).ok()?],
    };
    let dead = exprs.iter().find_map(|expr| dead_parts(expr, &main.graph, live))?;
    Some(File { base, text, dead, dropped: Vec::new(), has_main: true })
}

pub(super) fn is_plainly_written(main: &Term) -> bool {
    main_source(main, &vec![true; main.graph.len()]).is_some()
}

/// The main expression must be plainly written.
pub(super) fn assemble(main: &Term, seals: &Seals) -> Slice {
    let live = seals.live(&main.graph);
    let (scope, table, arena) = (&*main.scope, main.table(), Arena::new());
    let mut files = Vec::new();
    for (base, source) in scope.sources.with_bases().take(scope.file_count) {
        let (file, text) = (Parser::new(source.text(), base).file(&arena, &mut Report::default()), source.text());
        let mut edits = File { base, text, dead: Vec::new(), dropped: Vec::new(), has_main: false };
        for class in &file.classes {
            // A later definition may have taken its place.
            if table.class_named(class.name.text).is_none_or(|it| table.class(it).span != class.name.span) {
                edits.dropped.push(class.span);
            }
            for (body, method) in
                class.methods.iter().filter_map(|it| Some((it.body.as_ref()?, table.method_at(it.name.span)?)))
            {
                edits.dead.extend(dead_parts(body, &method.body, &seals.live(&method.body)).into_iter().flatten());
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
    let mut slice = Slice { whole: String::new(), holes: Vec::new(), spans: Vec::new(), places: Vec::new() };
    files.iter().for_each(|file| file.append_to(&mut slice));
    if !files.iter().any(|file| file.has_main) {
        slice.whole.push('\n');
        main_source(main, &live).iter().for_each(|source| source.append_to(&mut slice));
    }
    slice.spans.sort_unstable();
    slice.places = scope.sources.places(&slice.spans).into_iter().flatten().collect();
    slice
}

struct File<'a> {
    base: u32,
    text: &'a str,
    dead: Vec<Span>,
    /// The other main expressions, and classes that are no longer part of the program.
    dropped: Vec<Span>,
    has_main: bool,
}

impl File<'_> {
    fn range(&self, span: Span) -> Range<usize> {
        (span.start - self.base) as usize..(span.end - self.base) as usize
    }

    fn append_to(&self, slice: &mut Slice) {
        let mut edits: Vec<_> =
            self.dead.iter().map(|&span| (span, true)).chain(self.dropped.iter().map(|&span| (span, false))).collect();
        edits.sort_unstable();
        let mut end = 0;
        for (span, is_dead) in edits {
            let part = self.range(span);
            slice.whole += &self.text[end..part.start];
            end = part.end;
            if is_dead {
                slice.holes.push(slice.whole.len()..slice.whole.len() + part.len());
                slice.whole += &self.text[part];
            } else if let Some(semicolon) = lexer::tokens(&self.text[end..]).next().filter(|token| token.text == ";") {
                slice.whole += &self.text[end..end + semicolon.span.start as usize];
                end += semicolon.span.end as usize;
            }
        }
        slice.whole += &self.text[end..];
        slice.whole.truncate(slice.whole.trim_end().len());
        slice.whole.extend((!slice.whole.is_empty()).then_some('\n'));
        slice.spans.extend(&self.dead);
    }
}

/// Writes Ω for an expression, and then the comments and line breaks that lay in it.
pub(super) fn omega(dead: &str, out: &mut String) {
    // Ω is a letter, and `return(x)` has no space.
    out.extend(out.ends_with(char::is_alphanumeric).then_some(' '));
    out.push('Ω');
    let mut end = 0;
    for token in lexer::tokens(dead) {
        let gap = &dead[end..token.span.start as usize];
        if gap.contains('\n') || !gap.trim().is_empty() {
            if gap.starts_with('\n') {
                out.truncate(out.trim_end_matches([' ', '\t']).len());
            }
            *out += gap;
        }
        end = token.span.end as usize;
    }
}
