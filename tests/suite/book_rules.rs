//! The books' steps and typing, held to a model, to the machine and to our checker on seeded programs.

use std::sync::Arc;

use fastrand::Rng;
use pfj_machine::{
    Book, Input, Limits, Line, Machine, Options, Rewriter, Source, Status, Strategy, Style, Target, Trace, Transcript,
    Tree, Verdict,
};

use crate::model::{
    Context, Expr, Form,
    books::reducts,
    generate::{Sample, featherweight},
};

const ORDERS: [(Book, Strategy); 3] =
    [(Book::Tapl, Strategy::Strict), (Book::Ipw, Strategy::Name), (Book::Ipw, Strategy::Strict)];
const STEPS: u64 = 12;
/// A term that outgrows this is not followed further.
const MAX_SIZE: usize = 400;

fn input(sample: &Sample, context: &Context, main: &Expr) -> Input {
    let input = Input::new().file(Source::new("random", &format!("{context}{main}")));
    sample.variables.iter().fold(input, |input, (name, class)| input.variable(&format!("{name}:{class}")))
}

/// How many steps to follow, so that the test stays quick.
fn steps_while_small(tree: &Tree, strategy: Strategy) -> u64 {
    let mut rewriter = Rewriter::new(tree, strategy);
    let is_small = |_: &u64| {
        rewriter.run(&Limits::default().steps(1));
        !rewriter.tree_within(usize::MAX).show(Style::default().max_nodes(MAX_SIZE)).contains('…')
    };
    (0..STEPS).take_while(is_small).count() as u64
}

fn lines(tree: &Tree, strategy: Strategy) -> (Vec<Line>, Status) {
    let mut lines = Vec::new();
    let keep = |line: &Line| {
        lines.push(line.clone());
        Ok::<_, ()>(())
    };
    let status = Rewriter::new(tree, strategy)
        .trace(0, &Limits::default().steps(steps_while_small(tree, strategy)), keep)
        .unwrap();
    (lines, status)
}

/// One small change somewhere, which most often makes the term ill typed.
fn mutate(rng: &mut Rng, expr: &mut Expr) {
    if !expr.1.is_empty() && rng.u8(..3) > 0 {
        let index = rng.usize(..expr.1.len());
        return mutate(rng, &mut expr.1[index]);
    }
    let object = Expr(Form::New(["K0", "Object"][rng.usize(..2)].into()), vec![]);
    match (rng.u8(..4), &mut expr.0) {
        (0, Form::New(_) | Form::Invoke(_)) => expr.1.push(object),
        (1, Form::Field(name) | Form::Invoke(name)) => *name = format!("m{}", rng.u8(..9)),
        (2, _) => *expr = Expr(Form::Cast(format!("K{}", rng.u8(..2))), vec![expr.clone()]),
        _ => *expr = object,
    }
}

/// Each sample with a change in its main expression, or in the body of a method.
fn mutants(count: u64) -> impl Iterator<Item = Arc<Sample>> {
    featherweight(count).map(|sample| {
        let mut sample = Arc::unwrap_or_clone(sample);
        let mut rng = Rng::with_seed(sample.seed);
        let class = rng.usize(..sample.context.0.len());
        match sample.seed % 3 {
            0 => mutate(&mut rng, &mut sample.context.0[class].methods[0].body),
            _ => mutate(&mut rng, &mut sample.main),
        }
        Arc::new(sample)
    })
}

#[test]
fn a_book_takes_the_steps_of_strict_or_of_name_on_the_machine_and_on_trees() {
    let (mut steps, mut endings) = (0, Vec::new());
    for sample in featherweight(200) {
        for (book, strategy) in ORDERS {
            let limits = Limits::default().steps(steps_while_small(&sample.term().into(), strategy));
            let program = input(&sample, &sample.context, &sample.main).book(book).check().unwrap();
            let main = &program.mains()[0];
            let (mut plain, mut booked) =
                (Trace::new(sample.term(), strategy, &limits), Trace::new(main, strategy, &limits));
            let (lines, status) = lines(&main.into(), strategy);
            for line in &lines {
                let (plain, booked) = (plain.next().unwrap(), booked.next().unwrap());
                let term = plain.term().to_string();
                assert_eq!([line.tree().to_string(), format!("{:#}", booked.term())], [term.clone(), term], "{sample}");
                assert_eq!(line.last_step().map(|it| it.by()), booked.last_step().map(|it| it.by()), "{sample}");
                assert_eq!(booked.term().tree_size(), booked.term().graph_size() as u64, "{sample}");
                assert_eq!(line.tree().approximant().to_string(), plain.term().approximant().to_string());
            }
            assert!(plain.next().is_none() && booked.next().is_none(), "{sample}");
            assert_eq!([plain.status(), booked.status()], [status; 2], "{sample}");
            let to_head = Options::from(strategy).target(Target::Head);
            let (mut machine, mut rewriter) = (Machine::new(main, to_head), Rewriter::new(&main.into(), to_head));
            assert_eq!(machine.run(&limits), rewriter.run(&limits), "{sample}");
            assert_eq!(machine.term().to_string(), rewriter.tree_within(usize::MAX).to_string(), "{sample}");
            steps += lines.len() - 1;
            endings.push(status);
        }
    }
    let count = |status| endings.iter().filter(|&&other| other == status).count();
    let [stuck, normal] = [Status::Stuck, Status::Normal].map(count);
    assert!(steps > 1500 && stuck > 50 && normal > 50, "{steps} steps, {stuck} stuck, {normal} normal");
}

#[test]
fn steps_and_their_rules_are_the_books_even_on_ill_typed_terms() {
    let mut steps = 0;
    for sample in featherweight(150).chain(mutants(300)).filter(|sample| sample.variables.is_empty()) {
        for (book, strategy) in [ORDERS[0], ORDERS[1]] {
            let program = input(&sample, &sample.context, &sample.main).untyped(book).unwrap();
            let ((lines, status), mut term) = (lines(&program.mains()[0], strategy), sample.main.clone());
            for line in &lines[1..] {
                let next = reducts(&sample.context, book == Book::Tapl, &term).swap_remove(0);
                assert_eq!((line.tree().to_string(), line.last_step().unwrap().by()), (next.term.to_string(), next.by));
                let conclusion = format!(r#""judgement":"{term} → {}""#, next.term);
                assert!(line.derivation().unwrap().to_json().unwrap().contains(&conclusion), "{sample}");
                (term, steps) = (next.term, steps + 1);
            }
            let has_ended = reducts(&sample.context, book == Book::Tapl, &term).is_empty();
            assert!(has_ended != matches!(status, Status::Limit(_)), "{sample}");
        }
    }
    assert!(steps > 1500, "{steps}");
}

#[test]
fn the_books_type_just_what_our_checker_does_and_give_the_same_class() {
    let mut verdicts = [0; 2];
    for sample in featherweight(100).chain(mutants(600)) {
        let input = input(&sample, &sample.context, &sample.main);
        let (ours, theirs) = (input.check(), input.untyped(Book::Tapl).unwrap());
        assert_eq!(ours.is_ok(), theirs.failures().next().is_none(), "{sample}");
        assert_eq!(ours.is_ok(), input.book(Book::Ipw).check().is_ok(), "{sample}");
        let (typing, is_ok) =
            (theirs.mains()[0].typing(), |class| theirs.judge(&format!("{class} OK")).unwrap().holds());
        assert_eq!(ours.is_ok(), typing.holds() && sample.context.0.iter().all(|class| is_ok(&class.name)), "{sample}");
        if let Ok(program) = &ours {
            assert_eq!(program.mains()[0].classes(), [typing.class().unwrap()], "{sample}");
        }
        assert!(theirs.failures().all(|proof| proof.failure().unwrap().message().contains("T-")));
        verdicts[usize::from(ours.is_ok())] += 1;
    }
    assert!(verdicts.iter().all(|&count| count > 100), "{verdicts:?}");
}

#[test]
fn a_sequence_is_right_just_when_each_line_is_a_reduct() {
    let mut verdicts = [0; 2];
    for sample in featherweight(100).chain(mutants(100)).filter(|it| it.variables.is_empty() && it.main.size() < 100) {
        let mut rng = Rng::with_seed(sample.seed);
        for (book, strategy) in [ORDERS[0], ORDERS[1]] {
            let program = input(&sample, &sample.context, &sample.main).untyped(book).unwrap();
            let verify = |text: &str| program.verify(Source::new("work", text), None, &Limits::default()).unwrap();
            let (lines, status) = lines(&program.mains()[0], strategy);
            let traced = verify(&String::from_iter(
                lines.iter().map(|line| Transcript::lines(Style::default()).line(line) + "\n"),
            ));
            assert_eq!(
                (traced.verdict, traced.ending.is_none()),
                (Verdict::Yes, matches!(status, Status::Limit(_))),
                "{sample}"
            );

            let mut right = Vec::new();
            for reduct in reducts(&sample.context, book == Book::Tapl, &sample.main) {
                right.extend(Some(reduct.term.to_string()).filter(|term| !right.contains(term)));
            }
            let mut answers =
                Vec::from_iter(reducts(&sample.context, false, &sample.main).into_iter().map(|it| it.term));
            rng.shuffle(&mut answers[..]);
            answers.truncate(3);
            for mut answer in answers.clone() {
                answers.extend(reducts(&sample.context, false, &answer).pop().map(|it| it.term));
                mutate(&mut rng, &mut answer);
                answers.push(answer);
            }
            for answer in answers.iter().chain([&sample.main]).map(Expr::to_string) {
                let marking = verify(&format!("{}\n-> {answer}", sample.main));
                assert_eq!(marking.verdict == Verdict::Yes, right.contains(&answer), "{sample}\n{answer}");
                assert!(
                    marking.verdict == Verdict::Yes || (marking.line, &marking.expected) == (Some(2), &right),
                    "{sample}"
                );
                verdicts[usize::from(marking.verdict == Verdict::Yes)] += 1;
            }
        }
    }
    assert!(verdicts.iter().all(|&count| count > 100), "{verdicts:?}");
}
