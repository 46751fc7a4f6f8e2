//! Building DOT, and having it laid out.

use std::fmt;

use graphviz_rust::{
    dot_structures::{Attribute, Edge, EdgeTy, Graph, GraphAttributes, Id, Node, NodeId, Port, Stmt, Vertex},
    printer::{DotPrinter, PrinterContext},
};

use super::markup::SIGNATURE;

/// A directed graph. Names and values are the program's own; users' text goes only in [`Attributes::label`], escaped.
pub(crate) struct Digraph(Vec<Stmt>);

pub(crate) struct Attributes(Vec<Attribute>);

fn plain(name: &str) -> Id {
    Id::Plain(name.into())
}

/// Attributes from `name=value` pairs set apart by spaces.
pub(crate) fn attributes(pairs: &str) -> Attributes {
    let attribute = |(name, value)| Attribute(plain(name), Id::Escaped(format!("\"{value}\"")));
    Attributes(pairs.split(' ').filter_map(|pair| pair.split_once('=')).map(attribute).collect())
}

impl Attributes {
    pub(crate) fn label(mut self, html: &str) -> Self {
        self.0.push(Attribute(plain("label"), Id::Html(format!("<{html}>"))));
        self
    }
}

impl Digraph {
    pub(crate) fn new(graph: Attributes, nodes: Attributes, edges: Attributes) -> Self {
        let defaults =
            [GraphAttributes::Graph(graph.0), GraphAttributes::Node(nodes.0), GraphAttributes::Edge(edges.0)];
        Self(defaults.map(Stmt::GAttribute).into())
    }

    pub(crate) fn node(&mut self, name: &str, attributes: Attributes) {
        self.0.push(Stmt::Node(Node { id: NodeId(plain(name), None), attributes: attributes.0 }));
    }

    /// An edge. One from a numbered port leaves it downwards, and enters its node from above.
    pub(crate) fn edge(&mut self, from: &str, port: Option<usize>, to: &str, attributes: Attributes) {
        self.edge_into("n", from, port, to, attributes);
    }

    /// One that goes up, into the right side of its node.
    pub(crate) fn back_edge(&mut self, from: &str, port: usize, to: &str, attributes: Attributes) {
        self.edge_into("e", from, Some(port), to, attributes);
    }

    fn edge_into(&mut self, side: &str, from: &str, port: Option<usize>, to: &str, attributes: Attributes) {
        let tail = NodeId(plain(from), port.map(|port| Port(Some(plain(&format!("p{port}"))), Some("s".into()))));
        let head = NodeId(plain(to), port.map(|_| Port(None, Some(side.into()))));
        self.0.push(Stmt::Edge(Edge { ty: EdgeTy::Pair(Vertex::N(tail), Vertex::N(head)), attributes: attributes.0 }));
    }

    pub(crate) fn print(self, name: &str) -> String {
        let graph = Graph::DiGraph { id: plain(name), strict: false, stmts: self.0 };
        // The printer would otherwise print each short edge a second time, to fit it on one line.
        format!("// {SIGNATURE}\n{}\n", graph.print(PrinterContext::default().with_inline_size(0)))
    }
}

/// A graph's label: lines of HTML, flush left, with some room beneath.
pub(crate) fn caption(lines: impl Iterator<Item = String>) -> String {
    let rows: String =
        lines.chain([" ".into()]).map(|line| format!(r#"<tr><td align="left">{line}</td></tr>"#)).collect();
    format!(r#"<table border="0" cellspacing="0" cellpadding="1">{rows}</table>"#)
}

/// Graph attributes that bound the layout's work, since perfect straightening takes minutes on a large graph.
pub(crate) fn effort(size: usize) -> String {
    if size > 150 { format!(" nslimit={:.3} mclimit=0.3", (200.0 / size as f64).powi(2)) } else { String::new() }
}

/// A picture could not be laid out.
///
/// There is no [`Graphviz`] to do it, or that one failed. DOT needs no layout, and can always be written.
///
/// ```
/// # use pfj_machine::*;
/// let failing = Graphviz::external(|_, _| Err("not today".into()));
/// let error = Paths::new(&Program::parse("null")?.mains()[0], &[], 10).svg(Style::default(), failing).unwrap_err();
/// assert_eq!(error.to_string(), "cannot lay the picture out: not today");
/// # Ok::<(), Diagnostics>(())
/// ```
#[derive(Debug, Clone)]
pub struct LayoutError(pub(crate) String);

impl fmt::Display for LayoutError {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "cannot lay the picture out: {}", self.0)
    }
}

impl std::error::Error for LayoutError {}

/// Who lays DOT out.
///
/// The default is the Graphviz that the `layout` feature builds in, and without that feature it fails. The library starts
/// no programs, so to use an installed Graphviz the caller lends it a function.
///
/// ```
/// # use pfj_machine::*;
/// let absent = Graphviz::external(|_dot, format| Err(format!("nothing here writes {format}")));
/// let paths = Paths::new(&Program::parse("null")?.mains()[0], &[], 10);
/// assert!(paths.svg(Style::default(), absent).unwrap_err().to_string().ends_with("nothing here writes svg"));
/// # Ok::<(), Diagnostics>(())
/// ```
#[derive(Debug, Clone, Copy)]
pub struct Graphviz(fn(&str, &str) -> Result<String, String>);

impl Default for Graphviz {
    fn default() -> Self {
        Self(built_in)
    }
}

impl Graphviz {
    /// `run` gets the DOT and the name of an output format, and gives what `dot -TFORMAT` would, or why it cannot.
    pub fn external(run: fn(dot: &str, format: &str) -> Result<String, String>) -> Self {
        Self(run)
    }

    pub(crate) fn run(self, dot: &str, format: &str) -> Result<String, LayoutError> {
        self.0(dot, format).map_err(LayoutError)
    }
}

#[cfg(not(feature = "layout"))]
fn built_in(_: &str, _: &str) -> Result<String, String> {
    Err("this build has no Graphviz of its own".into())
}

#[cfg(feature = "layout")]
fn built_in(dot: &str, format: &str) -> Result<String, String> {
    // Graphviz recurses along paths, on which each edge is a node for each rank that it passes. The limit on a
    // picture's nodes keeps that within the largest of these stacks.
    let stack = (dot.lines().count().saturating_pow(2).saturating_mul(128)).clamp(512 << 10, 64 << 20);
    let rendered = crate::deep::with_stack(stack, stack, || graphviz_pure::render_dot(dot, "dot", format));
    rendered.map(graphviz_pure::Rendered::into_output).map_err(|error| error.to_string())
}
