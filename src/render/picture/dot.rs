//! A scene as DOT that any Graphviz can draw.

use super::{
    drawing::Drawing,
    frame::{Cell, Frame},
    marks::{Change, Cover, Kind},
    scene::{Node, Stroke},
};
use crate::render::{
    graphviz::{Digraph, attributes, caption},
    markup::{FOG, GREEN, INK, MUTED, PAPER, PURPLE, escape},
};

pub(super) fn write(Drawing { scene, layout, caption: words, .. }: &Drawing) -> String {
    let lines = words.lines.iter().map(|(word, text)| format!("{word}: {}", escape(text)));
    let caption = caption([format!("<b>{}</b>", escape(&words.title))].into_iter().chain(lines));
    let font = format!("fontname=Courier fontsize=12 fontcolor={INK}");
    let mut graph = Digraph::new(
        attributes(&format!("{font} labelloc=t labeljust=l ordering=out nodesep=0.35 ranksep=0.45 pad=0.2"))
            .label(&caption),
        attributes(&format!("{font} shape=plain")),
        attributes("arrowsize=0.7"),
    );
    let name = |node: usize| format!("n{}", scene.nodes[node].id);
    // Graphviz starts from the order in which it meets the nodes.
    let mut nodes = Vec::from_iter(0..scene.nodes.len());
    nodes.sort_by_key(|&node| (layout.anchors[node].1 as i64, layout.anchors[node].0 as i64));
    for node in nodes {
        graph.node(
            &name(node),
            attributes(&format!("id={}", name(node))).label(&table(&scene.nodes[node], &layout.frames[node])),
        );
    }
    let mut arrows: Vec<_> = scene.edges.iter().zip(&layout.routes).filter(|(_, route)| !route.is_empty()).collect();
    arrows.sort_by_key(|(edge, route)| (edge.from, route[0].0 as i64));
    for (edge, _) in arrows {
        let (colour, width) = edge.stroke.pen();
        let style = if edge.stroke == Stroke::Bridge { " style=dashed" } else { "" };
        let pen = attributes(&format!("color={colour} penwidth={width}{style}"));
        graph.edge(&name(edge.from), (edge.stroke != Stroke::Bridge).then_some(edge.port), &name(edge.to), pen);
    }
    graph.print("step")
}

fn mark(text: &str, colour: impl std::fmt::Display) -> String {
    format!(r#"<font color="{colour}"><i> {text}</i></font>"#)
}

fn sign(change: Change) -> String {
    change.sign().map(|sign| mark(sign, GREEN)).unwrap_or_default()
}

fn table(node: &Node, frame: &Frame) -> String {
    let (outline, tint) = node.kind.colours();
    let mut title = format!("<b>{}</b>{}", escape(&node.title), sign(node.change));
    title.extend(node.label.as_ref().map(|label| mark(label, PURPLE)));
    title.extend(node.kind.tag().map(|tag| mark(tag, outline)));
    title.extend((node.cover == Cover::Omega).then(|| mark("Ω", MUTED)));
    let cells = frame.cells.iter().enumerate().map(|(slot, Cell { port: index, stub, .. })| {
        let port = &node.ports[*index];
        let inline = port.inline.as_ref().map(|inline| format!(" = {}{}", escape(&inline.text), sign(inline.change)));
        let inline = inline
            .or(stub.as_ref().map(|label| format!(r#" = <font color="{PURPLE}"><b>{}</b></font>"#, escape(label))));
        format!(
            r#"<td port="p{index}" border="1" sides="{}">{}{}</td>"#,
            if slot == 0 { "T" } else { "TL" },
            escape(&port.name),
            inline.unwrap_or_default()
        )
    });
    let ports = if node.ports.is_empty() { String::new() } else { format!("<tr>{}</tr>", cells.collect::<String>()) };
    let (border, columns) = (if node.kind.tag().is_some() { 3 } else { 1 }, node.ports.len().max(1));
    let style = if node.cover != Cover::None || node.kind == Kind::Fold { r#" style="dashed""# } else { "" };
    let fill = if node.cover != Cover::None { FOG } else { PAPER };
    format!(
        r#"<table border="{border}" cellborder="0" cellspacing="0" cellpadding="4" color="{outline}" bgcolor="{fill}"{style}><tr><td colspan="{columns}" bgcolor="{tint}">{title}</td></tr>{ports}</table>"#
    )
}
