//! Assignment in place, through the library. `jvm.rs` holds it to Java.

use pfj_machine::{
    Agrees, Assignment, Example, Garbage, Input, Limit, Limits, Machine, Options, Outline, Paths, Picture, Player,
    Program, Question, Reduction, Rewriter, Rule, Run, Session, Slides, Snapshot, Source, Status, Strategy, Style,
    Target, Term, Trace, Transcript, Tree, Verdict,
};

use crate::{
    command::svg_texts,
    model::{aliasing, generate::samples, geometry::Geometry},
    reduction::steps,
};

pub(crate) const NODES: &str = "
class A { }
class Node {
  Node next
  Node close() { this.next = this }
  Node spin() { new Node(null).close().spin() }
  Node grow() { (this.next = new Node(this.next)).grow() }
}
class Pair { Object fst  Object snd  Object second(Object first, Object second) { second } }";

pub(crate) fn in_place(text: &str) -> Program {
    let input = Input::new().file(Source::new("program", text)).assignment(Assignment::InPlace);
    input.check().unwrap_or_else(|errors| panic!("{errors}"))
}

fn term(text: &str) -> Term {
    in_place(NODES).term(text).unwrap_or_else(|errors| panic!("{errors}"))
}

fn finished(term: &Term) -> (Machine, Status) {
    let mut machine = Machine::new(term, Options::default().heap_profile(true));
    let status = machine.run(&steps(300));
    (machine, status)
}

fn trace(term: &Term) -> Vec<Snapshot> {
    Trace::new(term, Strategy::Strict, &steps(300)).collect()
}

/// Programs that are rich in aliasing, and then programs with all kinds of classes, Ω and free variables. Each has a class of
/// its main expression.
fn seeded(count: u64) -> impl Iterator<Item = (Program, String)> {
    let general = samples(count).map(|sample| {
        let input = Input::new().file(Source::new("random", &format!("{}{}", sample.context, sample.main)));
        let input =
            sample.variables.iter().fold(input, |input, (name, class)| input.variable(&format!("{name}:{class}")));
        (input.assignment(Assignment::InPlace).check().unwrap(), sample.class.clone())
    });
    aliasing::programs(count).map(|program| (in_place(&program.pfj), "N".into())).chain(general)
}

#[test]
fn every_step_keeps_typing_and_its_term_reads_back_and_goes_on_as_before() {
    let (mut writes, mut cyclic) = (0, 0);
    for (program, class) in seeded(120) {
        let run = trace(&program.mains()[0]);
        for (index, snapshot) in run.iter().enumerate().take(60) {
            let text = format!("{:#}", snapshot.term());
            let read = program.term(&text).unwrap_or_else(|errors| panic!("{text}\n{errors}"));
            assert!(read.has_class(&class) && snapshot.term().has_class(&class), "{text}");
            assert_eq!(format!("{read:#}"), text);
            assert_eq!(program.term(&read.show(Style::default().compact(true).shared(true))).unwrap(), read);
            let next = read.redexes().next().map(|redex| format!("{:#}", read.contract(redex.id()).unwrap()));
            assert_eq!(next, run.get(index + 1).map(|next| format!("{:#}", next.term())), "{text}");
            writes += usize::from(snapshot.last_step().is_some_and(|step| step.rule() == Rule::Assign));
            cyclic += usize::from(read.is_cyclic());
        }
    }
    assert!(writes > 1_000 && cyclic > 1_000, "{writes} {cyclic}");
}

#[test]
fn garbage_peaks_and_profiles_count_a_cycle_as_dead_from_the_step_that_drops_it() {
    for (program, _) in seeded(120) {
        let (run, (machine, status)) = (trace(&program.mains()[0]), finished(&program.mains()[0]));
        let (stats, last) = (machine.stats(), &run[run.len() - 1]);
        assert_eq!((last.term(), last.end().unwrap_or(Status::Limit(Limit::Steps))), (&machine.term(), status));
        assert_eq!(Some(stats.peak_live), run.iter().map(|it| it.term().graph_size() as u64).max());
        let mut garbage = Garbage::kept();
        run.iter().for_each(|snapshot| _ = snapshot.states(&mut garbage));
        assert_eq!(stats.allocated, last.term().graph_size() as u64 + garbage.count() + stats.steps);
        let profile = Vec::from_iter(machine.heap_profile().unwrap().counts());
        for snapshot in &run {
            let objects =
                profile.iter().filter(|it| it.step == snapshot.number() && it.kind == "object").map(|it| it.count);
            assert_eq!(
                objects.sum::<u64>(),
                snapshot.term().nodes().filter(|it| it.form() == pfj_machine::Form::New).count() as u64
            );
        }
    }
}

#[test]
fn the_two_assignments_disagree_only_where_a_write_is_missed() {
    let (limits, mut counts) = (steps(5_000), [0; 3]);
    for (program, _) in seeded(200) {
        let main = &program.mains()[0];
        let runs = Run::compare_assignments(main, Options::default(), &limits, |_, _| {});
        let Ok(missed) = main.missed_write(&limits) else { continue };
        assert!(missed.is_some() || runs[0].agrees == Agrees::Yes, "{main}");
        counts[missed.as_ref().map_or(0, |missed| 1 + usize::from(missed.read.is_some()))] += 1;
        // Up to that read, the two take the same steps.
        let Some((step, missed)) = missed.and_then(|missed| Some((missed.read_step?, missed))) else { continue };
        let [ours, theirs] = [Assignment::Copy, Assignment::InPlace].map(|assignment| {
            let run =
                Trace::new(&main.with_assignment(assignment).unwrap(), Strategy::Strict, &limits.clone().steps(step));
            Vec::from_iter(run.filter_map(|snapshot| snapshot.last_step().map(|step| (step.to_string(), step.place()))))
        });
        assert_eq!(ours, theirs);
        assert_eq!(ours[step as usize - 1], (format!("field {}", missed.field), missed.read));
        assert_eq!(ours[missed.write_step as usize - 1], (format!("assign {}", missed.field), missed.write));
    }
    assert!(counts.iter().all(|&count| count > 5), "{counts:?}");
}

#[test]
fn a_label_goes_to_each_object_that_has_fields_and_is_reached_twice() {
    let result = |text| format!("{:#}", finished(&term(text)).0.term());
    assert_eq!(result("Node(null).close()"), "#1{new Node(#1)}");
    assert_eq!(result("Pair(#7{A}, #7)"), "new Pair(new A(), new A())");
    assert_eq!(
        result("Pair(#5{Node(null)}, #2{Node(#5)}.next = Node(#2))"),
        "new Pair(new Node(null), #1{new Node(new Node(#1))})"
    );
    assert_eq!(result("#1{#2{Pair(#1, #2)}}"), "#1{new Pair(#1, #1)}");
}

#[test]
fn only_a_value_can_be_written_as_a_cycle() {
    let error = |program: &Program, text| program.term(text).unwrap_err().iter().next().unwrap().message().to_string();
    for text in [
        "#1{#1}",
        "#1{#1.next}",
        "#1{Node(#1.next)}",
        "#1{Node(#1).next}",
        "#1{Pair(#1, Node(null).close())}",
        "#1{Node((Node) #1)}",
    ] {
        assert_eq!(error(&in_place(NODES), text), "a term that refers to itself must be a value", "{text}");
    }
    assert_eq!(error(&in_place(NODES), "#1{Pair(Node(#1), null)}"), "field `next` of `Node` must have class `Node`");
    assert_eq!(error(&in_place(NODES), "Pair(#1, #1{A})"), "no term before this one is labelled `#1`");
    assert_eq!(error(&Program::parse(NODES).unwrap(), "#1{Node(#1)}"), "`#1` lies inside the term that it stands for");
}

#[test]
fn no_question_about_a_cyclic_term_loops_or_panics() {
    let (program, limits) = (in_place(NODES), steps(1_000));
    let ring = program.term("#1{Node^2(#1)}").unwrap();
    assert!(ring.is_cyclic() && !ring.fits() && ring.written().is_none() && ring.tree_size() == u64::MAX);
    assert!(ring == program.term("Node(#1{Node^3(#1)})").unwrap() && ring != program.term("Node^9(null)").unwrap());
    assert_eq!(ring.show(Style::default().compact(true)), "#1{Node^2(#1)}");
    assert_eq!(ring.root().operands().next().unwrap().term().to_string(), "#1{new Node(new Node(#1))}");
    assert_eq!(ring.approximate(3, &limits).term().to_string(), "new Node(new Node(new Node(Ω)))");
    assert_eq!(ring.approximate(3, &limits).chain(&limits).count(), 4);
    assert_eq!(ring.approximate(u64::MAX, &limits.clone().memory(1 << 20)).limit(), Some(Limit::Memory));
    assert_eq!(ring.has_approximant(&program.term("Node^5(Ω)").unwrap(), &limits), Verdict::Yes);
    assert_eq!(ring.has_approximant(&ring, &limits), Verdict::No);
    assert_eq!(
        ring.compare_approximants(&program.term("Node(null).close()").unwrap(), 9, &limits).verdict,
        Verdict::Yes
    );
    assert!(ring.directly_approximates(&ring) && ring.approximant() == ring && ring.is_head_normal_form());
    assert!(ring.derive(&Question::infer(2), &limits).is_err() && ring.derive_class().is_err());
    assert!(ring.slice(None, &limits).is_err() && program.analyse(&limits).is_empty());
    assert!(ring.with_assignment(Assignment::Copy).is_none() && ring.missed_write(&limits).unwrap().is_none());
    assert!(ring.to_latex(Style::default()).contains("Node") && ring.classes() == ["Node"]);
    assert_eq!(Paths::new(&ring, &[Options::default()], 9).terms().len(), 1);
    let tree = Tree::from(&ring);
    assert_eq!(tree.approximant().to_string(), "new Node(new Node(…))");
    assert!(Outline::default().book_text(&tree.typing()).contains("Node"));
    assert_eq!(Rewriter::new(&tree, Strategy::Strict).run(&limits), Status::Normal);
    let using = program.term("#1{Node^2(#1)}.next.next.close()").unwrap();
    let runs = Run::compare(&using, &Vec::from_iter(Strategy::ALL.iter().map(|&it| it.into())), &limits);
    assert!(runs.iter().all(|run| run.strategy == Strategy::Strict && run.agrees == Agrees::Yes));
    let (mut slides, mut player) = (Slides::new(Picture::default(), 1), Player::new(Style::default()));
    for snapshot in trace(&using).iter().flat_map(|snapshot| snapshot.states(&mut Garbage::kept())) {
        slides.add(&snapshot).unwrap();
        player.add(&snapshot, &Picture::default().approximant(true).draw(&snapshot, None).unwrap());
        for transcript in [Transcript::text(&using, 9, Style::default()), Transcript::latex(Style::default(), true)] {
            assert!(transcript.approximants(true).step(&snapshot).contains("Node"));
        }
    }
}

#[test]
fn only_a_finished_run_has_an_approximant() {
    let approximant = |text| term(text).approximate(5, &steps(100));
    assert_eq!(term("Pair(A, Node(null).close())").approximant().to_string(), "Ω");
    let endless = approximant("Pair(A, Node(null).spin())");
    assert_eq!((endless.term().to_string().as_str(), endless.limit()), ("Ω", Some(Limit::Steps)));
    let stuck = approximant("Pair(Node(null).next.next, Node(null).close())");
    assert_eq!(
        (stuck.term().to_string().as_str(), stuck.gaps().next().unwrap().cause()),
        ("new Pair(null.next, Ω)", "stuck")
    );
    let mut machine =
        Machine::new(&term("Node(null).close().next = Node(null).close()"), Options::default().target(Target::Head));
    assert_eq!((machine.run(&steps(100)), machine.stats().steps), (Status::Head, 5));
}

#[test]
fn no_step_can_be_taken_out_of_turn_and_back_undoes_a_write() {
    let start = term("Pair(#1{Node(null)}.close(), #1.next)");
    let late = start.root().operands().nth(1).unwrap().id();
    let mut reduction = Reduction::new(&start, Strategy::Lazy, &Limits::default()).unwrap();
    assert!(start.contract(late).is_none() && reduction.force(late) == Ok(0) && reduction.contract(late).is_ok());
    assert_eq!(reduction.force(start.root().operands().next().unwrap().id()), Ok(2));
    assert_eq!(reduction.current().term().to_string(), "new Pair(#1{new Node(#1)}, #1.next)");
    assert_eq!(reduction.calls().unwrap().unwrap().depth(), 1);
    reduction.switch(Strategy::Parallel).and_then(|()| reduction.back(1)).unwrap();
    assert_eq!(format!("{:#}", reduction.current().term()), "new Pair(#1{new Node(null)}.next = #1, #1.next)");

    let mut reduction =
        Reduction::new(&term("Node(null).close().grow()"), Strategy::Strict, &Limits::default()).unwrap();
    reduction.go_to(60_002).and_then(|()| reduction.back(3)).unwrap();
    assert_eq!(reduction.current().term().show(Style::default().compact(true)), "#1{Node^20000(#1)}.grow()");
}

#[test]
fn a_session_names_a_cyclic_result() {
    let input = Input::new().file(Source::new("program", NODES)).assignment(Assignment::InPlace);
    let mut session = Session::new(input, Strategy::Lazy, &Limits::default()).unwrap();
    session.run(&session.read("Node(null).close()").unwrap().mains()[0]);
    assert_eq!(
        session.read("Pair(Node(it), it.next)").unwrap().mains()[0].to_string(),
        "new Pair(new Node(#1{new Node(#1)}), #1.next)"
    );
    session.set_assignment(Assignment::Copy).unwrap();
    assert!(session.read("it").unwrap_err().to_string().contains("`it` is cyclic"));
}

#[test]
fn a_loop_that_drops_rings_needs_no_more_memory_and_one_that_keeps_them_meets_the_limit() {
    let limits = steps(600_000).memory(256 << 10);
    let mut machine = Machine::new(&term("Node(null).spin()"), Options::default().measure_peak(true));
    assert_eq!(machine.run(&limits), Status::Limit(Limit::Steps));
    assert_eq!((machine.stats().peak_live, machine.stats().are_peaks_exact), (4, true));
    let mut machine = Machine::new(&term("Node(null).close().grow()"), Strategy::Strict);
    assert!(machine.run(&limits) == Status::Limit(Limit::Memory) && machine.term().is_cyclic());
}

#[test]
fn a_ring_of_a_million_is_printed_read_and_drawn() {
    let (program, limits) = (in_place(NODES), Limits::default());
    let ring = program.term("#1{Node^1000000(#1)}.next").unwrap();
    let last = Trace::new(&ring, Strategy::Strict, &limits).last().unwrap();
    let text = last.term().to_string();
    assert_eq!(text.len(), "#1{#1}".len() + 1_000_000 * "new Node()".len());
    assert_eq!(program.term(&text).unwrap().graph_size(), 1_000_000);
    assert!(svg_texts(&Picture::default().svg(&last).unwrap()).iter().any(|text| text.contains("Node ×1,000,000")));
}

#[test]
fn a_cycle_is_an_arrow_that_crosses_nothing_and_a_write_is_marked() {
    let ring = Example::named("ring").unwrap().program().mains()[0].with_assignment(Assignment::InPlace).unwrap();
    for snapshot in trace(&ring) {
        let svg = Picture::default().svg(&snapshot).unwrap();
        let is_write = snapshot.last_step().is_some_and(|step| step.rule() == Rule::Assign);
        assert_eq!(svg_texts(&svg).contains(&"next :=".into()), is_write, "step {}", snapshot.number());
        assert!(snapshot.end().is_none() || svg.matches("L-8 0z").count() == 1);
    }
    let mut loops = 0;
    for (index, (program, _)) in seeded(40).enumerate() {
        let (picture, mut previous) = (Picture::default().max_nodes([60, 7, 15][index % 3]), None);
        for snapshot in trace(&program.mains()[0]).iter().take(25) {
            let drawing = picture.draw(snapshot, previous.as_ref()).unwrap();
            let svg = previous.insert(drawing).svg();
            assert_eq!(Geometry::of(&svg).crossings(), 0, "program {index}, step {}", snapshot.number());
            loops += svg.matches("L-8 0z").count();
        }
    }
    assert!(loops > 200, "{loops}");
}
