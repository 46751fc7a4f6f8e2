//! Pictures, read back and compared with the machine's graph.

use std::collections::{BTreeMap, BTreeSet};

use graphviz_rust::dot_structures::{EdgeTy, Graph, Id, Stmt, Vertex};
use pfj_machine::{Options, Picture, Snapshot, Strategy, Trace};

use crate::{
    command::{numeral, on_edges, pfj, pfj_on},
    model::generate::samples,
    reduction::{STRATEGIES, steps},
};

/// A box as DOT has it.
#[derive(Debug, Default)]
struct Shown {
    title: String,
    /// The words beside the title.
    marks: Vec<String>,
    /// Each port's name, and its value or its stub if it has one.
    ports: Vec<(String, Option<String>)>,
    /// For each port with an edge, the box that it leads to, and whether the edge is thick.
    edges: BTreeMap<usize, (String, bool)>,
    bridge: Option<String>,
}

struct Drawn {
    root: String,
    boxes: BTreeMap<String, Shown>,
}

fn text(id: &Id) -> &str {
    let (Id::Html(text) | Id::Escaped(text) | Id::Plain(text) | Id::Anonymous(text)) = id;
    text
}

fn statements(dot: &str) -> Vec<Stmt> {
    let Graph::DiGraph { stmts, .. } = graphviz_rust::parse(dot).unwrap() else { panic!("not a digraph") };
    stmts
}

fn read(dot: &str) -> Drawn {
    let (mut boxes, mut root) = (BTreeMap::<String, Shown>::new(), None);
    for statement in statements(dot) {
        match statement {
            Stmt::Node(node) => {
                let label = text(&node.attributes.iter().find(|attribute| text(&attribute.0) == "label").unwrap().1);
                let label = roxmltree::Document::parse(&label[1..label.len() - 1]).unwrap();
                let cells: Vec<_> = label.descendants().filter(|node| node.has_tag_name("td")).collect();
                let mut words = cells[0]
                    .descendants()
                    .filter(|node| node.is_text())
                    .map(|node| node.text().unwrap().trim().to_string());
                let port = |cell: &roxmltree::Node| {
                    let stub = cell.descendants().find(|node| node.has_tag_name("b")).and_then(|node| node.text());
                    let text = cell.text().unwrap().to_string() + stub.unwrap_or_default();
                    let mut parts = text.split(" = ").map(String::from);
                    (parts.next().unwrap(), parts.next())
                };
                let shown = Shown {
                    title: words.next().unwrap(),
                    marks: words.collect(),
                    ports: cells[1..].iter().map(port).collect(),
                    ..Shown::default()
                };
                root.get_or_insert(text(&node.id.0).to_string());
                assert!(boxes.insert(text(&node.id.0).into(), shown).is_none(), "a node is drawn twice");
            }
            Stmt::Edge(edge) => {
                let EdgeTy::Pair(Vertex::N(from), Vertex::N(to)) = &edge.ty else { panic!("{edge:?}") };
                let is_thick = edge.attributes.iter().any(|it| text(&it.0) == "penwidth" && text(&it.1) == "\"2.6\"");
                let (shown, to) = (boxes.get_mut(text(&from.0)).unwrap(), text(&to.0).to_string());
                match &from.1 {
                    Some(port) => {
                        _ = shown.edges.insert(text(port.0.as_ref().unwrap())[1..].parse().unwrap(), (to, is_thick))
                    }
                    None => shown.bridge = Some(to),
                }
            }
            _ => {}
        }
    }
    Drawn { root: root.unwrap(), boxes }
}

impl Shown {
    fn head_and_count(&self) -> (&str, usize) {
        self.title
            .split_once(" ×")
            .map_or((&self.title, 1), |(head, count)| (head, count.replace(',', "").parse().unwrap()))
    }
}

impl Shown {
    fn label(&self) -> Option<&String> {
        self.marks.iter().find(|mark| mark.starts_with('#'))
    }

    /// The nodes of the graph that it shows or hides.
    fn nodes(&self) -> usize {
        let count = |text: &str| match text.strip_prefix("… ") {
            Some(rest) => rest.split(' ').next().unwrap().replace(',', "").parse().unwrap(),
            None => {
                let names = text.split(['(', ')', ',', ' ']).filter(|name| !name.is_empty() && !name.starts_with('#'));
                names.map(|name| name.split_once('^').map_or(1, |(_, count)| count.parse().unwrap())).sum()
            }
        };
        let own =
            if self.ports.is_empty() { count(self.title.trim_start_matches("new ")) } else { self.head_and_count().1 };
        own + self.ports.iter().filter_map(|(_, value)| value.as_deref()).map(count).sum::<usize>()
    }
}

impl Drawn {
    /// The box that a port leads to, by an arrow or a stub.
    fn target(&self, shown: &Shown, port: usize) -> Option<&String> {
        let labelled = |stub| self.boxes.iter().find(|(_, other)| other.label() == Some(stub)).map(|(name, _)| name);
        let arrow = shown.edges.get(&port).and_then(|(to, _)| Some(self.boxes.get_key_value(to)?.0));
        arrow.or_else(|| labelled(shown.ports[port].1.as_ref()?))
    }

    /// The term as text that reads back, under the labels that the picture gives.
    fn term(&self, name: &str, written: &mut BTreeSet<String>) -> String {
        let (shown, (head, count)) = (&self.boxes[name], self.boxes[name].head_and_count());
        if let Some(label) = shown.label().filter(|_| !written.insert(name.into())) {
            return label.clone();
        }
        let operand = |port| {
            self.target(shown, port).map_or_else(|| shown.ports[port].1.clone().unwrap(), |to| self.term(to, written))
        };
        let mut operands: Vec<_> = (0..shown.ports.len()).map(operand).collect();
        for _ in 0..count {
            operands = vec![match (head, &operands[..]) {
                (_, []) => head.trim_start_matches("new ").into(),
                (_, [receiver, arguments @ ..]) if head.ends_with("()") => {
                    format!("({receiver}){}{})", &head[..head.len() - 1], arguments.join(", "))
                }
                (_, [receiver, value]) if head.ends_with('=') => format!("({receiver}){head} {value}"),
                (_, [receiver]) if head.starts_with('.') => format!("({receiver}){head}"),
                (_, [receiver]) if head.starts_with('(') => format!("{head} ({receiver})"),
                _ => format!("{}({})", head.trim_start_matches("new "), operands.join(", ")),
            }];
        }
        shown.label().map_or(operands[0].clone(), |label| format!("{label}{{{}}}", operands[0]))
    }

    fn marked(&self, mark: &str) -> Vec<&String> {
        self.boxes
            .iter()
            .filter(|(_, shown)| shown.marks.iter().any(|other| other == mark))
            .map(|(name, _)| name)
            .collect()
    }
}

pub(crate) fn snapshots(count: u64) -> impl Iterator<Item = Vec<Snapshot>> {
    samples(count).map(|sample| {
        let options = Options::from(STRATEGIES[sample.seed as usize % STRATEGIES.len()])
            .seed(sample.seed)
            .collect_always(sample.seed % 2 == 0);
        Trace::new(sample.term(), options, &steps(8))
            .take_while(|snapshot| snapshot.term().graph_size() < 300)
            .collect()
    })
}

#[test]
fn the_dot_is_the_machines_graph_with_its_sharing() {
    let mut shared = 0;
    let runs = samples(80)
        .zip(snapshots(80))
        .flat_map(|(sample, run)| run.into_iter().map(move |it| (sample.program.clone(), it)));
    for (index, (program, snapshot)) in runs.enumerate() {
        for (is_approximant, term) in [(false, snapshot.term().clone()), (true, snapshot.term().approximant())] {
            let drawn = read(
                &Picture::default()
                    .max_nodes(2000)
                    .approximant(is_approximant)
                    .every_node(index % 2 == 0)
                    .dot(&snapshot),
            );
            let (text, expected) = (drawn.term(&drawn.root, &mut BTreeSet::new()), format!("{term:#}"));
            assert_eq!(format!("{:#}", program.term(&text).unwrap()), expected);
            let labels = |text: &str| {
                Vec::from_iter(text.split('#').skip(1).map(|rest| crate::model::geometry::numbers(rest)[0]))
            };
            assert_eq!(labels(&text), labels(&expected));
            assert!(index % 2 == 1 || drawn.boxes.len() == term.graph_size());
            assert_eq!(drawn.marked("next").len(), usize::from(snapshot.next_step().is_some() && !is_approximant));
            for (to, is_thick) in drawn.boxes.values().flat_map(|shown| shown.edges.values()) {
                assert!(*is_thick == drawn.boxes[to].label().is_some() || drawn.boxes[to].ports.is_empty());
                shared += usize::from(*is_thick);
            }
        }
    }
    assert!(shared > 200, "{shared}");
}

#[test]
fn a_node_keeps_its_id_and_a_new_one_is_marked() {
    for run in snapshots(100) {
        let mut known = BTreeMap::new();
        for snapshot in &run {
            let drawn = read(&Picture::default().max_nodes(2000).every_node(true).dot(snapshot));
            for (name, shown) in &drawn.boxes {
                let head = shown.head_and_count().0.trim_start_matches("new ").to_string();
                let before = known.insert(name.clone(), head.clone());
                assert!(
                    before.is_none() || (before == Some(head) && !shown.marks.contains(&"+".into())),
                    "{name}: {shown:?}"
                );
            }
        }
    }
    let twice =
        |step| read(&on_edges("new Lib().twice(new C(null).m())", &["draw", "--format", "dot", "--step", step]).out);
    let (before, after) = (twice("0"), twice("1"));
    let argument = &before.boxes[&before.root].edges[&1].0;
    assert_eq!(
        (after.marked("next"), after.marked("Ω"), after.marked("+")),
        (vec![argument], vec![argument], vec![&after.root])
    );
    assert_eq!(before.boxes[&before.root].ports, [("this".into(), None), ("x".into(), None)]);
}

fn assert_folded_well(drawn: &Drawn, nodes: usize, has_redex: bool) {
    // A shared `null`, Ω or variable is written in each port that uses it.
    let texts = drawn
        .boxes
        .values()
        .flat_map(|shown| shown.ports.iter().filter_map(|(_, value)| value.as_ref()).chain([&shown.title]));
    let names = texts.flat_map(|text| text.split(['(', ')', ',', ' ']));
    let repeatable = names.filter(|name| matches!(*name, "null" | "Ω" | "v0" | "v1")).count();
    assert!(drawn.boxes.values().all(|shown| shown.title != "… 1 node"));
    let counted: usize = drawn.boxes.values().map(Shown::nodes).sum();
    assert!((nodes..=nodes + repeatable).contains(&counted), "{counted} of {nodes}: {:?}", drawn.boxes);
    assert_eq!(drawn.marked("next").len(), usize::from(has_redex));
    let (mut reached, mut pending) = (BTreeSet::new(), vec![&drawn.root]);
    while let Some(name) = pending.pop() {
        if reached.insert(name) {
            pending.extend(drawn.boxes[name].edges.values().map(|(to, _)| to).chain(&drawn.boxes[name].bridge));
        }
    }
    assert_eq!(reached.len(), drawn.boxes.len(), "{:?}", drawn.boxes);
}

#[test]
fn folding_accounts_for_every_node_and_keeps_the_redex_in_view() {
    for snapshot in snapshots(150).flatten() {
        for max_nodes in [5, 21] {
            let drawn = read(&Picture::default().max_nodes(max_nodes).dot(&snapshot));
            assert_folded_well(&drawn, snapshot.term().graph_size(), snapshot.next_step().is_some());
        }
    }
    for (program, strategy) in [("sort", Strategy::Lazy), ("fib", Strategy::Strict), ("sieve", Strategy::Lazy)] {
        let program =
            pfj_machine::Program::parse(&crate::command::read(format!("benches/programs/{program}.pfj"))).unwrap();
        let mut trace = Trace::new(&program.mains()[0], strategy, &steps(50_020));
        trace.skip_to(50_000);
        for snapshot in trace {
            let drawn = read(&Picture::default().max_nodes(40).dot(&snapshot));
            assert!(drawn.boxes.len() <= 40);
            assert_folded_well(&drawn, snapshot.term().graph_size(), true);
        }
    }
}

#[test]
fn long_chains_and_wide_objects_are_folded() {
    let titles = |expr: &str, more: &[&str]| {
        let drawn = read(
            &pfj(&[&["draw", "examples/peano.pfj", "--step", "0", "--format", "dot", "-e", expr], more].concat()).out,
        );
        Vec::from_iter(drawn.boxes.into_values().map(|shown| shown.title)).join(", ")
    };
    assert_eq!([titles(&numeral(700), &[]), titles("Succ^700(Ω)", &[])], ["Succ^700(Zero)", "Succ ×700"]);
    // The receiver stays open, and a value that is shared as a whole is one box.
    assert_eq!(titles("Succ(#1{Succ^2(Zero)}).add(#1)", &[]), ".add(), new Succ, Succ^2(Zero)");
    assert_eq!(titles("Succ^2(Zero)", &["--every-node"]), "new Succ, new Succ, new Zero");
    let fields: String = (0..100).map(|number| format!("W f{number} ")).collect();
    let program = format!("class W {{ {fields} }} new W({}Ω.f0)", "null, ".repeat(99));
    assert_folded_well(&read(&pfj_on(program, &["draw", "--step", "0", "--format", "dot"]).out), 102, true);
}

#[test]
fn every_example_gives_well_formed_svg_and_the_same_bytes_however_it_is_asked_for() {
    for name in crate::command::example_names() {
        let folder = tempfile::tempdir().unwrap();
        pfj(&["draw", "--example", &name, "--max-steps", "4", "-o", folder.path().to_str().unwrap()]);
        let svg = crate::command::read(folder.path().join("step-0001.svg"));
        assert_eq!(svg, pfj(&["draw", "--example", &name, "--step", "1"]).out);
        let texts = crate::command::svg_texts(&svg);
        assert!(
            texts.iter().any(|text| text == "lazy, step 1")
                && texts.iter().any(|text| text.contains(&format!("({name}.pfj:")))
        );
    }
}

#[test]
fn awkward_names_stay_text() {
    let drawn = read(&pfj(&["draw", "tests/cases/names.pfj", "--step", "1", "--format", "dot"]).out);
    assert_eq!(drawn.term(&drawn.root, &mut BTreeSet::new()), "Größe(#1{(node).graph(名前)}, #1)");
    assert_eq!(drawn.boxes[&drawn.root].ports, [("edge".into(), None), ("$x".into(), None)]);
}

#[test]
fn paths_merges_equal_terms_and_marks_routes_and_its_cap() {
    let dot = on_edges("new Lib().twice(new Lib().id(new A()))", &["paths", "--format", "dot", "-s", "lazy,name"]).out;
    let count = |wanted: fn(&Stmt) -> bool| statements(&dot).iter().filter(|statement| wanted(statement)).count();
    // Seven steps of the tree, and the one in which `lazy` reduces both copies at once.
    assert_eq!((count(|it| matches!(it, Stmt::Node(_))), count(|it| matches!(it, Stmt::Edge(_)))), (6, 8));
    assert_eq!(
        [">normal form<", "<b>L</b>", "<b>N</b>", ", shared"].map(|word| dot.matches(word).count()),
        [1, 3, 4, 1]
    );

    let capped = on_edges("new Lib().from(null)", &["paths", "--format", "dot", "--max-nodes", "6"]);
    assert!(
        capped.code == 4 && capped.out.contains("capped at 6 terms") && capped.out.contains("more reducts not shown")
    );
}

#[test]
fn paths_spends_its_cap_on_reaching_the_normal_form() {
    let dot = pfj(&["paths", "--example", "peano", "--format", "dot"]).out;
    assert!(dot.contains(">normal form<") && dot.contains("lazy: 19 steps"));
}

#[cfg(feature = "layout")]
#[test]
fn paths_measures_every_script_by_its_columns() {
    let cyrillic = crate::command::read(crate::command::fault("cyrillic"));
    let latin = |text: &str| {
        let letter = |c: char| if c.is_ascii() { c } else { char::from(b'a' + (c as u32 % 26) as u8) };
        text.chars().map(letter).collect::<String>()
    };
    let [ours, theirs] = [cyrillic.clone(), latin(&cyrillic)].map(|program| pfj_on(program, &["paths"]).out);
    assert!(ours.contains("Следующее") && latin(&ours) == theirs, "{ours}");
}

#[test]
fn a_picture_refers_to_nothing_so_that_many_can_share_a_page() {
    for line in ["draw --step 4", "draw --step 4 --slides -s lazy,name"] {
        let svg = crate::command::pfj(&Vec::from_iter(line.split(' ').chain(["--example", "sharing"]))).out;
        assert!(!svg.contains("url(") && !svg.contains("href"), "{svg}");
        let arrows = svg.matches("<path id=").count();
        assert!(arrows > 0 && svg.matches("d=\"M-4-1h8L0 8z\" fill=\"#").count() == arrows, "{svg}");
    }
}

#[test]
fn wrong_usage_of_draw_gets_the_remedy_that_fits() {
    let folder = tempfile::tempdir().unwrap();
    let draw = |flags: &str| {
        let mut command = crate::command::command(&["draw", "--example", "pair"]);
        crate::command::finish(command.args(flags.split(' ')).current_dir(&folder), "")
    };
    for (flags, remedy) in [
        ("-o run.mp4", "SVG, PDF, PNG or DOT, not MP4"),
        ("-o run.html", "`view` records a run"),
        ("--step 1 -o run.MOV", "not MOV"),
        ("--step 1 -e null -e null", "give -e only once"),
    ] {
        let output = draw(flags);
        assert!(output.code == 2 && output.err.contains(remedy), "{output:?}");
    }
    let plot = crate::command::pfj(&[
        "compare",
        "--example",
        "sharing",
        "--grow",
        "?",
        "--plot",
        folder.path().join("a.mp4").to_str().unwrap(),
    ]);
    assert!(plot.code == 2 && plot.err.contains("not MP4"), "{plot:?}");
    assert_eq!([draw("-o run.mp4/").code, draw("-o run.v2").code], [0, 0]);
    assert_eq!(crate::files::listing(folder.path()), ["run.mp4", "run.v2"]);
}
