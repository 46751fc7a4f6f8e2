//! Building DOT with `graphviz-rust`, and having it laid out.

use std::fmt;

use graphviz_rust::{
    dot_structures::{Attribute, Edge, EdgeTy, Graph, GraphAttributes, Id, Node, NodeId, Port, Stmt, Vertex},
    printer::{DotPrinter, PrinterContext},
};

use super::markup::SIGNATURE;

/// A directed graph. Names and values are the program's own; users' text goes only in [`Attributes::label`], escaped.
#[derive(Default)]
pub(crate) struct Digraph(Vec<Stmt>);

#[derive(Default)]
pub(crate) struct Attributes(Vec<Attribute>);

/// Attributes from `name=value` pairs set apart by spaces.
pub(crate) fn attributes(pairs: &str) -> Attributes {
    let pairs = pairs.split(' ').filter_map(|pair| pair.split_once('='));
    Attributes(
        pairs.map(|(name, value)| Attribute(Id::Plain(name.into()), Id::Escaped(format!("\"{value}\"")))).collect(),
    )
}

impl Attributes {
    pub(crate) fn label(mut self, html: &str) -> Self {
        self.0.push(Attribute(Id::Plain("label".into()), Id::Html(format!("<{html}>"))));
        self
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

impl Digraph {
    pub(crate) fn new(graph: Attributes, nodes: Attributes, edges: Attributes) -> Self {
        let defaults =
            [GraphAttributes::Graph(graph.0), GraphAttributes::Node(nodes.0), GraphAttributes::Edge(edges.0)];
        Self(defaults.map(Stmt::GAttribute).into())
    }

    pub(crate) fn node(&mut self, name: &str, attributes: Attributes) {
        self.0.push(Stmt::Node(Node::new(NodeId(Id::Plain(name.into()), None), attributes.0)));
    }

    /// An edge. One from a numbered port leaves it downwards, and enters its node from above.
    pub(crate) fn edge(&mut self, from: &str, port: Option<usize>, to: &str, attributes: Attributes) {
        let end = |name: &str, port| Vertex::N(NodeId(Id::Plain(name.into()), port));
        let tail = port.map(|port| Port(Some(Id::Plain(format!("p{port}"))), Some("s".into())));
        let head = port.map(|_| Port(None, Some("n".into())));
        self.0.push(Stmt::Edge(Edge { ty: EdgeTy::Pair(end(from, tail), end(to, head)), attributes: attributes.0 }));
    }

    pub(crate) fn print(self, name: &str) -> String {
        let graph = Graph::DiGraph { id: Id::Plain(name.into()), strict: false, stmts: self.0 };
        format!("// {SIGNATURE}\n{}\n", graph.print(&mut PrinterContext::default()))
    }
}

/// A picture could not be laid out.
#[derive(Debug, Clone)]
pub struct LayoutError(pub(crate) String);

impl fmt::Display for LayoutError {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "cannot lay the picture out: {}", self.0)
    }
}

impl std::error::Error for LayoutError {}

/// Lays DOT out, and gives it in a Graphviz output format.
pub(crate) type Engine = fn(dot: &str, format: &str) -> Result<String, LayoutError>;

#[cfg(feature = "layout")]
pub(crate) fn built_in(dot: &str, format: &str) -> Result<String, LayoutError> {
    // Graphviz recurses along paths, on which each edge is a node for each rank that it passes. The limit on a
    // picture's nodes keeps that within the largest of these stacks.
    let stack = (dot.lines().count().saturating_pow(2).saturating_mul(128)).clamp(512 << 10, 64 << 20);
    let rendered = stacker::maybe_grow(stack, stack, || graphviz_pure::render_dot(dot, "dot", format));
    rendered.map(graphviz_pure::Rendered::into_output).map_err(|error| LayoutError(error.to_string()))
}
