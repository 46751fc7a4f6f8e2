//! A scene as DOT that any Graphviz can draw.

use super::scene::{Change, Kind, Node, Scene, Stroke};
use crate::render::{
    graphviz::{Digraph, attributes, caption},
    markup::{FOG, GREEN, INK, MUTED, PAPER, escape},
};

pub(super) fn write(scene: &Scene) -> String {
    let lines = scene.caption.lines.iter().map(|(word, text)| format!("{word}: {}", escape(text)));
    let caption = caption([format!("<b>{}</b>", escape(&scene.caption.title))].into_iter().chain(lines));
    let font = format!("fontname=Courier fontsize=12 fontcolor={INK}");
    let mut graph = Digraph::new(
        attributes(&format!("{font} labelloc=t labeljust=l nodesep=0.35 ranksep=0.45 pad=0.2")).label(&caption),
        attributes(&format!("{font} shape=plain")),
        attributes("arrowsize=0.7"),
    );
    for node in &scene.nodes {
        graph.node(&node.id, attributes(&format!("id={}", node.id)).label(&table(node)));
    }
    for edge in &scene.edges {
        let (colour, width) = edge.stroke.pen();
        let style = if edge.stroke == Stroke::Bridge { " style=dashed" } else { "" };
        let pen = attributes(&format!("color={colour} penwidth={width}{style}"));
        graph.edge(&scene.nodes[edge.from].id, edge.port, &scene.nodes[edge.to].id, pen);
    }
    graph.print("step")
}

fn mark(text: &str, colour: impl std::fmt::Display) -> String {
    format!(r#"<font color="{colour}"><i> {text}</i></font>"#)
}

fn sign(change: Change) -> String {
    change.sign().map(|sign| mark(sign, GREEN)).unwrap_or_default()
}

fn table(node: &Node) -> String {
    let (outline, tint) = node.kind.colours();
    let mut title = format!("<b>{}</b>{}", escape(&node.title), sign(node.change));
    title.extend(node.kind.tag().map(|tag| mark(tag, outline)));
    title.extend(node.is_omega.then(|| mark("Ω", MUTED)));
    let cells = node.ports.iter().enumerate().map(|(index, port)| {
        let inline = port.inline.as_ref().map(|(leaf, change)| format!(" = {}{}", escape(leaf), sign(*change)));
        format!(
            r#"<td port="p{index}" border="1" sides="{}">{}{}</td>"#,
            if index == 0 { "T" } else { "TL" },
            escape(&port.name),
            inline.unwrap_or_default()
        )
    });
    let ports = if node.ports.is_empty() { String::new() } else { format!("<tr>{}</tr>", cells.collect::<String>()) };
    let (border, columns) = (if node.kind.tag().is_some() { 3 } else { 1 }, node.ports.len().max(1));
    let style = if node.is_covered || node.kind == Kind::Fold { r#" style="dashed""# } else { "" };
    let fill = if node.is_covered { FOG } else { PAPER };
    format!(
        r#"<table border="{border}" cellborder="0" cellspacing="0" cellpadding="4" color="{outline}" bgcolor="{fill}"{style}><tr><td colspan="{columns}" bgcolor="{tint}">{title}</td></tr>{ports}</table>"#
    )
}
