//! Slides, PDF and PNG.

use pfj_machine::{Example, Picture, Program, Slides, Strategy, Term, Trace};

use crate::{
    command::{command, finish, pfj, svg_texts},
    files::listing,
    layout::benchmark_at,
    model::geometry::numbers,
    reduction::{STRATEGIES, steps},
};

/// Checks that all text is large enough, and lies within the frame and its run's column.
fn assert_legible(svg: &str, runs: usize) {
    let document = roxmltree::Document::parse(svg).unwrap();
    assert_eq!(document.root_element().attribute("viewBox"), Some("0 0 1280 720"));
    for text in document.descendants().filter(|it| it.has_tag_name("text")) {
        let [mut x, mut y, mut size] = ["x", "y", "font-size"].map(|name| numbers(text.attribute(name).unwrap())[0]);
        for transform in text.ancestors().filter_map(|it| it.attribute("transform")).map(numbers) {
            let scale = transform.get(2).unwrap_or(&1.0);
            (x, y, size) = (x * scale + transform[0], y * scale + transform[1], size * scale);
        }
        let words: String = text.descendants().filter(|it| it.is_text()).filter_map(|it| it.text()).collect();
        let width = unicode_width::UnicodeWidthStr::width(words.trim_end()) as f64 * size * 0.602;
        let left = if text.has_attribute("text-anchor") { x - width / 2.0 } else { x };
        let column = |x: f64| if y > 680.0 { 0 } else { ((x - 16.0) / 1248.0 * runs as f64) as usize };
        assert!(
            size >= 720.0 / 75.0 && left >= 16.0 && left + width <= 1264.0 && y < 710.0,
            "{words} at {x}, {y}: {size}"
        );
        assert_eq!(column(left), column(left + width), "{words}");
    }
}

#[test]
fn any_program_fits_with_legible_text() {
    let (long, fields) = ("名前x".repeat(40), String::from_iter((0..300).map(|number| format!("W field{number} "))));
    let wide = format!(
        "class W {{ {fields} W {long}(W {long}) {{ new W({}this).{long}(this) }} }}",
        format!("{long}.field7, ").repeat(299)
    );
    let wide = Program::parse(&wide).unwrap().term(&format!("W({}null).{long}(null)", "null, ".repeat(299))).unwrap();
    let examples = Example::ALL.iter().map(|example| example.program().mains()[0].clone());
    let benchmarks = [("queens", 5_000), ("sieve", 300), ("sort", 20_000)]
        .map(|(name, step)| benchmark_at(name, step, 1).next().unwrap());
    for term in examples.chain(benchmarks.map(|snapshot| snapshot.term().clone())).chain([wide]) {
        for runs in [1, 2, 5] {
            let mut slides = Slides::new(Picture::default(), runs);
            STRATEGIES[..runs]
                .iter()
                .flat_map(|&it| Trace::new(&term, it, &steps(3)))
                .for_each(|it| slides.add(&it).unwrap());
            let pages: Vec<_> = slides.pages().map(|(_, svg)| svg).collect();
            pages.iter().for_each(|svg| assert_legible(svg, runs));
            // The redex, in the graph.
            assert_eq!(pages[0].matches(r#"stroke-width="2.8""#).count().min(runs), runs);
        }
    }
}

#[test]
fn a_slide_tells_the_rule_the_term_the_source_and_the_approximant() {
    let svg = pfj(&["draw", "--example", "peano", "--slides", "--step", "3", "--compact"]).out;
    let words = svg_texts(&svg).concat().replace(char::is_whitespace, "");
    for wanted in [
        "next invoke Succ.add The call becomes the body of Succ.add, with this and n filled in.",
        "Term Succ(#1{Succ^2(Zero)}.add(Succ^2(Zero).pred.mul(Succ(#1))))",
        "Source, peano.pfj:18 Nat add(Nat n) { new Succ(this.pred.add(n)) }",
        "Approximant Succ(Ω)",
    ] {
        assert!(words.contains(&wanted.replace(' ', "")), "{wanted}: {words}");
    }
}

#[test]
fn each_command_writes_pdf_and_png_with_nothing_installed_and_the_same_bytes_each_time() {
    let folder = tempfile::tempdir().unwrap();
    let written = |line: &str, name: &str| {
        let output = finish(
            command(&Vec::from_iter(line.split(' ').chain([name, "--example", "pair"])))
                .current_dir(&folder)
                .env("PATH", ""),
            "",
        );
        assert!(output.code == 0 && !output.err.contains("warning"), "{output:?}");
        std::fs::read(folder.path().join(name)).unwrap()
    };
    let paths = cfg!(feature = "layout").then_some("paths -o");
    for line in
        ["draw --step 1 -o", "draw --slides --step 1 -o", "compare --grow ? --zero A --succ Pair(?,null) --plot"]
            .into_iter()
            .chain(paths)
    {
        for (name, start) in [("a.pdf", &b"%PDF"[..]), ("a.PNG", b"\x89PNG")] {
            let bytes = written(line, name);
            assert!(bytes.starts_with(start) && bytes == written(line, name), "{line} {name}");
        }
    }
    let steps = pfj(&["trace", "--example", "pair", "--json"]).lines().len();
    let run = String::from_utf8_lossy(&written("draw -o", "run.pdf")).into_owned();
    let sizes: Vec<_> = run.split("/MediaBox").skip(1).map(|rest| rest.split(']').next()).collect();
    assert!(
        sizes.len() == steps && sizes.iter().all(|size| *size == sizes[0]) && run.contains("/FontFile2"),
        "{sizes:?}"
    );
}

#[test]
fn a_folder_of_any_format_loses_its_stale_steps() {
    let folder = tempfile::tempdir().unwrap();
    for (format, last) in [("pdf", "0..2"), ("png", "0..1"), ("svg", "0..0")] {
        pfj(&["draw", "--example", "pair", "--format", format, "--steps", last, "-o", folder.path().to_str().unwrap()]);
    }
    assert_eq!(listing(folder.path()), ["step-0000.pdf", "step-0000.png", "step-0000.svg"]);
}

#[test]
fn a_letter_that_no_font_has_gets_a_warning_and_wrong_usage_its_remedy() {
    let folder = tempfile::tempdir().unwrap();
    // The name of the file is in the caption, and no font has a letter from the end of Unicode's private area.
    std::fs::write(folder.path().join("\u{10fffc}.pfj"), "class A { A m() { this } } new A().m()").unwrap();
    let output = finish(command(&["draw", "\u{10fffc}.pfj", "-o", "run.pdf"]).current_dir(&folder), "");
    assert!(
        output.code == 0 && output.err.matches("no installed font has").count() == 1 && output.err.contains("U+10FFFC"),
        "{output:?}"
    );
    for (flags, remedy) in
        [("-s lazy,name --step 0", "--slides"), ("--slides --step 0 --format dot", "PDF"), ("-o a.png", "-o run.pdf")]
    {
        let output = pfj(&Vec::from_iter(["draw", "--example", "pair"].into_iter().chain(flags.split(' '))));
        assert!(output.code == 2 && output.err.contains(remedy), "{output:?}");
    }
}

fn slide_words(arguments: &[&str]) -> String {
    svg_texts(&pfj(&[&["draw", "--slides"], arguments].concat()).out).concat().replace(char::is_whitespace, "")
}

#[test]
fn terms_are_compact_only_where_they_would_not_fit() {
    let words = slide_words(&["--example", "peano", "--step", "0"]);
    assert!(words.contains("TermnewSucc(newSucc(newZero())).mul(newSucc("), "{words}");
    let words = slide_words(&["--example", "peano", "--step", "0", "-e", "Succ^90(Zero).add(Zero)"]);
    assert!(words.contains("TermSucc^90(Zero).add(Zero)"), "{words}");
}

fn deck(term: &Term, strategies: &[Strategy]) -> Vec<String> {
    let mut slides = Slides::new(Picture::default(), strategies.len());
    strategies.iter().flat_map(|&it| Trace::new(term, it, &steps(50))).for_each(|it| slides.add(&it).unwrap());
    slides.pages().map(|(_, svg)| svg).collect()
}

/// The scale of each graph in some slides.
fn scales(pages: &[String], runs: usize) -> Vec<f64> {
    let graphs = pages.iter().flat_map(|svg| svg.split("scale(").skip(1).take(runs));
    graphs.map(|rest| numbers(rest.split(')').next().unwrap())[0]).collect()
}

#[test]
fn a_deck_has_one_scale_and_one_form_of_terms() {
    let program = Example::named("peano").unwrap().program();
    let both = [Strategy::Lazy, Strategy::Name];
    let [large, small] =
        [program.mains()[0].clone(), program.term("Zero.add(Zero)").unwrap()].map(|it| deck(&it, &both));
    for (pages, is_small) in [(large, false), (small, true)] {
        let scales = scales(&pages, 2);
        assert!(scales.len() >= 4 && scales.iter().all(|&it| it == scales[0]), "{scales:?}");
        let is_full = |svg: &String| svg_texts(svg).concat().split("term").nth(1).unwrap().starts_with("new ");
        assert_eq!(
            (scales[0] > 2.0, is_full(&pages[0]), is_full(&pages[pages.len() - 1])),
            (is_small, is_small, is_small)
        );
    }
}

#[test]
fn a_chain_is_seen_whole_while_there_is_room() {
    let program = Program::parse(&crate::command::read("tests/cases/leak.pfj")).unwrap();
    let boxes = |term: &Term| {
        let counts = deck(term, &[Strategy::Lazy])
            .into_iter()
            .map(|svg| (svg.matches(">.not()<").count(), svg.contains(".not() ×")));
        counts.reduce(|a, b| (a.0.max(b.0), a.1 || b.1)).unwrap()
    };
    let (most, is_joined) = boxes(&program.mains()[0]);
    assert!(most >= 4 && !is_joined, "{most}");
    assert!(boxes(&program.term("False.not()^30").unwrap()).1);
}

#[test]
fn a_large_term_is_elided_once_and_its_labels_start_at_1() {
    for (name, step) in [("sort", 20_000), ("sort", 300_000), ("queens", 50_000), ("sieve", 40_000)] {
        for runs in [1, 2] {
            let mut slides = Slides::new(Picture::default(), runs);
            slides.add(&benchmark_at(name, step, 1).next().unwrap()).unwrap();
            let words = svg_texts(&slides.pages().next().unwrap().1).concat();
            let label =
                |rest: &str| rest.split(|c: char| !c.is_ascii_digit()).next().unwrap().parse::<usize>().unwrap();
            let labels = std::collections::BTreeSet::from_iter(words.split('#').skip(1).map(label));
            assert!(!words.contains("… …") && labels.iter().copied().eq(1..=labels.len()), "{name}: {words}");
        }
    }
}

#[test]
fn a_png_has_the_width_or_the_resolution_that_is_asked_for() {
    let size = |flags: &[&str]| {
        let draw = ["draw", "--example", "pair", "--slides", "--step", "0", "--format", "png"];
        let png = command(&draw).args(flags).output().unwrap().stdout;
        [16, 20].map(|at| u32::from_be_bytes(png[at..at + 4].try_into().unwrap()))
    };
    assert_eq!([size(&["--width", "1920"]), size(&["--dpi", "48"])], [[1920, 1080], [640, 360]]);
    assert_eq!(pfj(&["draw", "--example", "pair", "--step", "0", "--dpi", "300"]).code, 2);
}
