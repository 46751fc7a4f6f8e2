//! Where the boxes and arrows of a picture go.

use pfj_machine::{Drawing, Example, Picture, Program, Snapshot, Strategy, Trace};

use crate::{
    command::{on_edges, pfj, read, svg_texts},
    model::geometry::Geometry,
    pictures::snapshots,
    reduction::{STRATEGIES, steps},
};

fn geometries(picture: Picture, run: impl IntoIterator<Item = Snapshot>) -> Vec<Geometry> {
    let mut drawings = Vec::<Drawing>::new();
    run.into_iter().for_each(|snapshot| drawings.push(picture.draw(&snapshot, drawings.last()).unwrap()));
    drawings.iter().map(|drawing| Geometry::of(&drawing.svg())).collect()
}

pub(crate) fn benchmark_at(name: &str, first: u64, count: usize) -> Trace {
    let program = Program::parse(&read(format!("benches/programs/{name}.pfj"))).unwrap();
    let mut trace = Trace::new(&program.mains()[0], Strategy::Lazy, &steps(first as usize + count - 1));
    trace.skip_to(first);
    trace
}

#[test]
fn the_count_of_crossings_can_fail() {
    let node = |id, x| format!(r#"<g id="{id}" transform="translate({x} 40)"><rect width="20" height="20"/></g>"#);
    let arrows = r#"<path id="a" d="M0 0C0 20 90 20 91 31"/><path id="b" d="M90 0C90 20 0 20 0 50"/>"#;
    assert_eq!(Geometry::of(&format!("<svg>{arrows}{}{}</svg>", node("n0", 0), node("n1", 15))).crossings(), 3);
}

#[test]
fn nothing_crosses() {
    let examples = Example::ALL
        .iter()
        .flat_map(|example| STRATEGIES.map(|it| Trace::new(&example.program().mains()[0], it, &steps(25))));
    let benchmarks =
        [("queens", 5_000), ("sieve", 300), ("sort", 10_000)].map(|(name, step)| benchmark_at(name, step, 5));
    let mut boxes = 0;
    for (index, run) in examples.chain(benchmarks).map(Vec::from_iter).chain(snapshots(150)).enumerate() {
        for geometry in geometries(Picture::default().every_node(index % 3 == 0), run) {
            assert_eq!(geometry.crossings(), 0, "run {index}");
            boxes += geometry.boxes.len();
        }
    }
    assert!(boxes > 10_000, "{boxes}");
}

#[test]
fn boxes_that_a_step_swaps_keep_their_sides_however_the_step_is_asked_for() {
    let program = "class P { P l  P r  P id() { this }  P swap(P a, P b) { new P(b, a) } }";
    let main = "P(null, null).swap(P(null, null).id(), P(null, null).l)";
    let term = Program::parse(program).unwrap().term(main).unwrap();
    let run = geometries(Picture::default(), Trace::new(&term, Strategy::Lazy, &steps(1)));
    let alone = crate::command::pfj_on(program, &["draw", "--step", "1", "-e", main]).out;
    for after in [&run[1], &Geometry::of(&alone)] {
        assert!(matches!(run[0].swaps(after), (1.., 0)));
    }
    // The ports are named, so they can change places.
    assert!(svg_texts(&alone).windows(2).any(|pair| pair == ["r", "l"]));
}

#[test]
fn a_near_shared_node_has_arrows_and_a_far_one_a_stub_with_its_label() {
    let labels = |expr| {
        svg_texts(&on_edges(expr, &["draw", "--step", "0"]).out)
            .iter()
            .filter(|text| text.starts_with('#'))
            .cloned()
            .collect::<Vec<_>>()
            .join(" ")
    };
    assert_eq!(labels("Pair(#1{A.m()}, #1)"), "#1");
    assert_eq!(labels("Pair(#1{A.m()}, Pair(Lib.loop(), #1))"), "#1 #1");
}

#[test]
fn omega_over_the_whole_term_is_said_once() {
    let draw = |step| pfj(&["draw", "--example", "peano", "--step", step]).out;
    assert!(draw("1").contains("Ω, which covers the whole term") && !draw("1").contains("#eceff4"));
    assert!(draw("4").contains("covered by Ω") && draw("4").contains("#eceff4"));
}

/// If each picture hangs from its root, the mean is 54 px.
#[test]
fn a_box_that_survives_a_step_stays_near_where_it_was() {
    let lists = Example::named("lists").unwrap().program();
    let run = geometries(Picture::default(), Trace::new(&lists.mains()[0], Strategy::Lazy, &steps(200)));
    let moves = Vec::from_iter(run.array_windows().flat_map(|[before, after]| before.moves(after)));
    let mean = moves.iter().sum::<f64>() / moves.len() as f64;
    assert!(moves.len() > 100 && mean < 27.0, "{mean}");
}
