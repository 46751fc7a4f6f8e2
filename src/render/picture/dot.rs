//! A scene as DOT that any Graphviz can draw.

use super::{
    drawing::Drawing,
    frame::{Cell, Frame},
    machine::Overlay,
    marks::{Change, Cover, Kind},
    scene::{Node, Stroke},
};
use crate::{
    render::{
        graphviz::{Digraph, attributes, caption},
        markup::{FOG, GREEN, GREEN_TINT, INK, MUTED, PAPER, PURPLE, TEAL, TEAL_TINT, escape},
    },
    words::counted,
};

pub(super) fn write(Drawing { scene, layout, caption: words, machine, .. }: &Drawing) -> String {
    let lines = words
        .lines
        .iter()
        .map(|(word, text)| format!("{word}{}{}", if word.is_empty() { "" } else { ": " }, escape(text)));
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
        if edge.is_back() {
            graph.back_edge(
                &name(edge.from),
                edge.port,
                &name(edge.to),
                attributes(&format!("color={colour} penwidth={width} constraint=false")),
            );
            continue;
        }
        graph.edge(&name(edge.from), (edge.stroke != Stroke::Bridge).then_some(edge.port), &name(edge.to), pen);
    }
    machine.iter().for_each(|machine| add_machine(&mut graph, machine, name));
    graph.print("step")
}

/// The stack, the focus and the garbage are one table, whose rows point at their boxes.
fn add_machine(graph: &mut Digraph, machine: &Overlay, name: impl Fn(usize) -> String) {
    let heading = |words: String| format!(r#"<tr><td border="0"><font color="{TEAL}"><b>{words}</b></font></td></tr>"#);
    let row = |port: usize, fill, words: &str| {
        format!(r#"<tr><td port="p{port}" bgcolor="{fill}">{}</td></tr>"#, escape(words))
    };
    let (mut rows, focus) = (heading(format!("stack, {} deep", machine.depth)), machine.frames.len());
    rows.extend(
        machine.frames.iter().enumerate().map(|(port, it)| row(port, PAPER, &(it.row.text.clone() + &it.row.times()))),
    );
    rows += &(heading("focus".into()) + &row(focus, TEAL_TINT, &machine.focus_text));
    rows.extend((machine.dead_count > 0).then(|| heading(format!("garbage, {}", counted(machine.dead_count, "node")))));
    rows.extend((focus + 1..).zip(&machine.dead).map(|(port, node)| row(port, FOG, &node.text)));
    let table =
        format!(r#"<table border="0" cellborder="1" cellspacing="0" cellpadding="4" color="{TEAL}">{rows}</table>"#);
    graph.node("machine", attributes("id=machine").label(&table));
    for (port, spot) in machine.frames.iter().map(|frame| frame.spot).chain([machine.focus]).enumerate() {
        let pen = format!("color={TEAL} constraint=false style={}", if port == focus { "solid" } else { "dotted" });
        graph.edge("machine", Some(port), &name(spot.shown), attributes(&pen));
    }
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
        let fill = if port.is_written { format!(r#" bgcolor="{GREEN_TINT}""#) } else { String::new() };
        let inline = port.inline.as_ref().map(|inline| format!(" = {}{}", escape(&inline.text), sign(inline.change)));
        let inline = inline
            .or(stub.as_ref().map(|label| format!(r#" = <font color="{PURPLE}"><b>{}</b></font>"#, escape(label))));
        format!(
            r#"<td port="p{index}" border="1" sides="{}"{fill}>{}{}</td>"#,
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
