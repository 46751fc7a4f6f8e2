//! `cargo bench --bench pictures`: crossings, changes of side, how far boxes move, and the time that pictures take.

#[path = "../tests/suite/model/geometry.rs"]
mod geometry;

use std::time::Instant;

use geometry::Geometry;
use pfj_machine::{Drawing, Example, Exporter, Limits, Picture, Program, Slides, Snapshot, Strategy, Term, Trace};

const PROGRAMS: [&str; 6] = ["combinators", "fib", "power", "queens", "sieve", "sort"];

fn program(name: &str) -> Term {
    Program::parse(&std::fs::read_to_string(format!("benches/programs/{name}.pfj")).unwrap()).unwrap().mains()[0]
        .clone()
}

fn steps(term: &Term, strategy: Strategy, first: u64, last: u64) -> Trace {
    let mut trace = Trace::new(term, strategy, &Limits::default().steps(last));
    trace.skip_to(first);
    trace
}

/// A row for some runs: the pictures, the most crossings in one, the pairs side by side, those that swapped, and
/// the boxes that survive a step: how many, how many of them move, and by what mean and greatest distance.
fn row(name: &str, runs: impl Iterator<Item = Trace>) {
    let (mut pictures, mut crossings, mut pairs, mut swapped) = (0, 0, 0, 0);
    let mut moves = Vec::new();
    for run in runs {
        let mut previous = None::<(Drawing, Geometry)>;
        for snapshot in run {
            let drawing = Picture::default().draw(&snapshot, previous.as_ref().map(|it| &it.0)).unwrap();
            let geometry = Geometry::of(&drawing.svg());
            moves.extend(previous.iter().flat_map(|it| it.1.moves(&geometry)));
            let swaps = previous.map_or((0, 0), |it| it.1.swaps(&geometry));
            (pictures, crossings, pairs, swapped) =
                (pictures + 1, crossings.max(geometry.crossings()), pairs + swaps.0, swapped + swaps.1);
            previous = Some((drawing, geometry));
        }
    }
    let (survivors, moved) = (moves.len(), moves.iter().filter(|&&distance| distance > 0.0).count());
    let (mean, most) = (moves.iter().sum::<f64>() / survivors as f64, moves.iter().copied().fold(0.0, f64::max));
    println!(
        "| {name} | {pictures} | {crossings} | {pairs} | {swapped} | {survivors} | {moved} | {mean:.1} | {most:.0} |"
    );
}

fn timed<T>(name: &str, work: impl FnOnce() -> T) {
    let start = Instant::now();
    std::hint::black_box(work());
    println!("| {name} | {:.2} |", start.elapsed().as_secs_f64());
}

fn main() {
    println!(
        "| runs | pictures | most crossings | pairs side by side | that changed sides | surviving boxes | that moved | mean px | most px |"
    );
    println!("|---{}|", "|--:".repeat(8));
    row("`lists`", [steps(&Example::named("lists").unwrap().program().mains()[0], Strategy::Lazy, 0, 200)].into_iter());
    for &strategy in Strategy::ALL {
        let runs = Example::ALL.iter().map(|example| steps(&example.program().mains()[0], strategy, 0, 200));
        row(&format!("the examples, `{strategy}`"), runs);
    }
    for name in PROGRAMS {
        let term = program(name);
        row(
            &format!("`{name}`"),
            (2..=6).map(|power| steps(&term, Strategy::Lazy, 10u64.pow(power), 10u64.pow(power) + 10)),
        );
    }
    println!("\n| work | seconds |\n|---|--:|");
    for (name, step) in [("sort", 1_000_000), ("sieve", 10_000_000)] {
        let snapshot: Snapshot = steps(&program(name), Strategy::Lazy, step, step).next().unwrap();
        for boxes in [1_000, 2_000] {
            let svg = || Picture::default().max_nodes(boxes).svg(&snapshot).unwrap();
            timed(&format!("{} boxes of `{name}`", Geometry::of(&svg()).boxes.len()), svg);
        }
    }
    let pages = || {
        let mut slides = Slides::new(Picture::default(), 1);
        let peano = Example::named("peano").unwrap().program();
        steps(&peano.mains()[0], Strategy::Lazy, 0, 200).for_each(|snapshot| slides.add(&snapshot).unwrap());
        Vec::from_iter(slides.pages().map(|(_, svg)| svg))
    };
    timed("the 20 slides of `peano`, as PDF", || Exporter::default().pdf(pages()).unwrap());
    timed("the same as PNG", || Vec::from_iter(pages().iter().map(|svg| Exporter::default().png(svg).unwrap())));
}
