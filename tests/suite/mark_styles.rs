//! Answers in many styles, right and damaged: some made up, and many from seeded programs.

use std::convert::Infallible;

use fastrand::Rng;
use pfj_machine::{
    Book, Exercise, FaultKind, Grade, Input, Limits, Mark, Outline, Rewriter, Source, Style, Transcript, Tree, Untyped,
};

use crate::{
    command::read,
    mark::{BOOK, TO_TYPE},
    model::generate::featherweight,
};

const TO_REDUCE: &str = "new Cup(new Tea()).refill(new Green().brew()).drink";
/// `{0}` to `{3}` in a style stand for these.
const TERMS: [&str; 4] =
    [TO_REDUCE, "new Cup(new Tea()).refill(new Green()).drink", "new Cup(new Green()).drink", "new Green()"];

fn program(book: Book, term: &str) -> Untyped {
    Input::new()
        .file(Source::new("book", &read(BOOK)))
        .variable("x:Tea")
        .variable("y:Cup")
        .expression(term)
        .untyped(book)
        .unwrap()
}

fn reducing(book: Book, term: &str, answer: &str) -> Mark {
    let answer = (0..4).fold(answer.to_string(), |text, index| text.replace(&format!("{{{index}}}"), TERMS[index]));
    Exercise::reduction(&program(book, term).mains()[0], &Limits::default())
        .unwrap()
        .mark(&Source::new("answer", &answer))
}

fn typing(term: &str, answer: &str) -> Mark {
    Exercise::typing(&program(Book::Tapl, term).mains()[0].typing()).unwrap().mark(&Source::new("answer", answer))
}

/// The verdict, or for a wrong answer its faults.
fn outcome(mark: &Mark) -> String {
    let faults = Vec::from_iter(mark.faults.iter().map(|fault| format!("{}:{}", fault.line.unwrap(), fault.kind)));
    if faults.is_empty() { mark.verdict.to_string() } else { faults.join(",") }
}

fn assert_outcomes(cases: &[(&str, &str)], mark: impl Fn(&str) -> Mark) {
    let marks = cases.iter().map(|(answer, expected)| (answer, expected, mark(answer)));
    let failures = marks.filter(|(_, expected, mark)| outcome(mark) != **expected);
    let failures = Vec::from_iter(
        failures.map(|(answer, expected, mark)| format!("expected {expected} for {answer:?}\n{}", mark.feedback())),
    );
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn a_sequence_is_read_as_people_type_it() {
    let right = [
        "{0} -> {1} -> {2} -> {3}",
        "{0} -> {1}\n{1} -> {2}\n{2} -> {3}",
        "-> {1}\n-> {2}\n-> {3}",
        "{1}\n{2}\n{3}",
        "  {0}\n= {1}\n= {2}\n= {3}.",
        "(a) {0}\n(b) ==> {1}\n(c) ~> {2}\n(iv) |-> {3};",
        "Step 0: {0}\nStep 1: {1}  by E-InvkNew\nStep 2: {2} by e-invknew\nStep 3: {3}, using rule E_ProjNew",
        "- `{0}`\n- ⟶ `{1}`\n* \u{f0e0} `{2}`\n• 🡪 `{3}`\n```",
        "{0}\n  -> (E-Field, E-Invk-Arg, E-InvkNew)\n{1}\n  -> [InvkNew]\n{2}\n  -[E-ProjNew]->\n{3}",
        "{0}  (E-InvkNew)\n-> {1}  (E-InvkNew)\n-> {2}  (E-ProjNew)\n-> {3}",
        "{0}\n    by E-InvkNew\n{1}\n    by E-InvkNew\n{2}\n    by E-ProjNew\n{3}",
        "{0}\n-------- E-InvkNew\n{1}\n-------- (E-InvkNew)\n{2}\n———— E-ProjNew\n{3}",
        "{0}\nE-InvkNew: {1}\nE-InvkNew: {2}\nE-ProjNew: {3}",
        "{0}\n−! {1} (E-I NVK N EW)\n−! {2} (E–INVKNEW)\n\u{c}2\n−! {3} (E-P ROJ N EW)",
        "{0}\nà {1}\nà {2}\nà New Green()",
        "$newCup(newTea()).refill(newGreen().brew()).drink$ \\\\\n\\to {1} \\\\\n\\rightarrow {2}\n\\to 𝑛𝑒𝑤 𝐺𝑟𝑒𝑒𝑛（）",
        "new Cup ( new Tea ( ) ) . refill ( new Green ( ) . brew ( ) ) . drink\n-> new\n  Cup(new Tea()).refill(\n  new Green()\n).drink // E-InvkNew\n-> {2}\n-> {3}",
        "Name: A. Student\nE-mail: a@example.org\nExercise 3(b): reduce {0}\n\nSolution\n{0}\n-> {1}\n-> {2}\n-> {3} (a value)\n-> done\nQED",
        "{0}\nThe redex is new Green().brew().\nE-ProjNew cannot be used yet.\n-> {1}\nnew Green() is a value, so\n-> {2}\n-> {3}\nSo the result is {3}.",
        "{0}\nFirst we get {1} by E-InvkNew\nwhich gives {2}\nResult: {3}",
        "{0}\n-> {1}  -- E-InvkNew, since E-ProjNew needs a value\n-> {2}  # E-InvkNew [more -> new Green()]\n-> {3}  /* E-ProjNew */",
        "{0}\n-> {1}\n   mbody(refill, Cup) = (more, new Cup(more))\n-> {2}\n   fields(Cup) = Object drink\n-> {3}",
        "{0}\nSchritt 1: {1} (nach E-InvkNew)\nResult: {2} (the call)\nE-ProjNew gives {3}, which is a value.",
        "{0}\nThe inner call gives {1} by E-InvkNew as follows:\n-> {1}\nThe call gives new Cup(new Green()), so\n-> {2}\n-> {3}",
        "new Cup(new Tea()).refill(**new Green().brew()**).drink\n-> **new Cup(new Tea()).refill(new Green())**.drink\n~~-> new Milk()~~\n~~> {2} ~~> {3}",
        "Answer: {3}\n{0}\n-> {1} (E-ProjNew is not needed)\n-> {2}\n-> {3}\nSo {0} ->* {3}",
        "{0} -> {1} -> {2} -> {3}\nOnce more:\n{0}\n-> {1}\n-> {2}\n-> {3}",
        "Let c = new Cup(a) and a = new Tea().\n(a) c.refill(g.brew()).drink\n-> c.refill(g).drink\n-> new Cup(g).drink\n-> g (a value)\nwhere g := new Green()",
        "{0}\n-> {1} (E-InvkNew, since Green <: Tea)\n-> {2}\n-> {3}\nMilk <: Tea does not hold, and a cast needs Tea <: Green, but not Object <: Tea.",
    ];
    assert_outcomes(&right.map(|answer| (answer, "right")), |answer| reducing(Book::Tapl, TO_REDUCE, answer));
}

#[test]
fn an_attempt_at_a_step_is_never_taken_for_prose() {
    let cases = [
        ("{0}\n-> banana\n-> {2}\n-> {3}", "2:step"),
        ("{0}\n-> ???\n-> {2}\n-> {3}", "2:unreadable"),
        ("{0}\n-> {1}\n-> nwe Cup(new Green()).drink\n-> {3}", "3:unreadable"),
        ("{0}\n{1}\nnew Cup(new Green().drink\n{3}", "3:unreadable"),
        ("{0}\n{1}\n{2})\n{3}", "3:unreadable"),
        ("{0}\n{1}\nCupp(new Green()).drink\n{3}", "3:step"),
        ("{0}\n{1}\n{2}\n{3} new Milk()", "4:unreadable"),
        ("{0}\n-> {1}\n-> {2}\n-> {3}\nSo the answer is new Milk()", "5:step"),
        ("{0}\n-> {1}\n-> new Cup(more).drink\n-> more", "3:step"),
        ("{0}\n-> {1}\n-> {1}\n-> {2}\n-> {3}", "3:step"),
        ("{0}\n-> {1} // E-Banana\n-> {2} by R-Invk\n-> {3} [E-Cast]", "2:rule,3:rule,4:rule"),
        ("{0}\n-> {1}\n   fields(Cup) = Tea drink\n-> {2}\n-> {3}", "3:judgement"),
        (
            "new Cup(new Milk()).refill(new Green().brew()).drink\n-> new Cup(new Milk()).refill(new Green()).drink\n-> {2}\n-> {3}",
            "1:step",
        ),
        ("{0}\n-> {1}\n-> {2}\n-> {3}\nResult: new Milk() (a value)", "5:step"),
        ("{0}\n-> {1}\n-> {2}\n-> {3}\nSo the answer is new Milk(), which is a value.", "5:step"),
        ("{0}\n-> {1}\nSchritt 2: new Milk() (nach E-InvkNew)", "3:step"),
        ("{0}\n-> {1} (E-InvkNew, since Tea <: Green)\n-> {2}\n-> {3}", "2:judgement"),
        ("{0} ->* {3}", "1:step"),
        ("Let v = new Milk().\n{0}\n-> {1}\n-> {2}\n-> v", "5:step"),
        ("{0}\n-> {1}\n-> ...", "unfinished"),
        ("I could not do this.", "unfinished"),
    ];
    assert_outcomes(&cases, |answer| reducing(Book::Tapl, TO_REDUCE, answer));
}

#[test]
fn a_derivation_is_read_as_people_type_it() {
    let cases = [
        ("x:Tea, y:Cup ⊢ x : Tea   x:Tea, y:Cup ⊢ y : Cup\n{y:Cup, x:Tea} |- y.refill(x) : Cup", "right"),
        (
            "Let Γ = x : Tea, y : Cup.\nΓ(x) = Tea\nΓ ⊢ x : Tea [T-Var]\ny : Cup ∈ Γ\nΓ ⊢ y : Cup [T-VAR]\nΓ ⊢ y.refill(x) : Cup // T-Invk",
            "right",
        ),
        ("Gamma |- y.refill(x) : Cup, because G |- y : Cup and x : Tea and Tea <: Object.", "right"),
        ("T-Invk: ⊢ y.refill(x)\n      : Cup\n  T-Var: ⊢ y : Cup\n  T-Var: ⊢ x : Tea", "right"),
        (
            "------- T-Var  ------- T-Var\nΓ ` y : Cup  Γ ` x : Tea  mtype(refill, Cup) = (Object) ! Cup Tea <: Object\n────── (T-I NVK)\nΓ ` y.refill(x) : Cup",
            "right",
        ),
        (
            "Show that Γ ⊢ e : C.\n⊢ y.refill(x) : C\n1. `⊢ x : Tea`\n2. `⊢ y : Cup`\n3. `⊢ y.refill(x) : Cup` by T-Invk from 1, 2",
            "right",
        ),
        (
            "x : Tea\ny : Cup\nGreen <: Tea <: Object\nTea, Milk <: Object, Object\nfields(Tea) = {}\nfields(Tray) = drink : Object, side : Object\ny.refill(x) : Cup",
            "right",
        ),
        (
            "| judgement | rule |\n|---|:--|\n| ⊢ x ∈ Tea | T-Var |\n| y has type Cup | T-Var |\n| y.refill(x) has class Cup | |",
            "right",
        ),
        ("x : Tea\n⊢ y : Cup\nfields(Tray) = drink : Object, side : Object\n⊢ y.refill(x) : Cup", "right"),
        ("Let e = y.refill(x).\nWe need ⊢ y : Cup and ⊢ x : Tea.\nWe can't derive ⊢ x : Object.\n⊢ e : Cup", "right"),
        (
            "⊢ x : Tea, ⊢ y : Cup, ⊢ y.refill(x) : Cup\nSo refill is OK in Cup, the method is OK in Cup, and Cup is OK.",
            "right",
        ),
        ("⊢ x : Tea\n⊢ y.refill(x) : Cup\nI could not show ⊢ y : Cup", "unfinished"),
        (
            "⊢ x : Tea\n⊢ y : Cup\n⊢ y.refill(x) : Cup (T-Invk, since Object <: Tea)\nbrew is OK in Cup",
            "3:judgement,4:judgement",
        ),
        ("y.refill(x)", "unfinished"),
        ("⊢ y.refill(x) : ?   (T-Invk)", "unfinished"),
        ("x:Milk ⊢ x : Milk\n⊢ y : Cup\n⊢ y.refill(x) : Cup", "unfinished"),
        ("⊢ x : Object\n⊢ y : Cup\n⊢ y.refill(x) : Cup", "1:judgement"),
        ("∅ ⊢ x : Tea\n⊢ y : Cupp\n⊢ x.refill(y) : Cup", "1:judgement,2:judgement,3:judgement"),
        (
            "⊢ x Tea\n⊢ y.refill(x : Cup\nTea <:\nnew Tea()\nmtype(refill, Cup) = Cup",
            "1:unreadable,2:unreadable,3:unreadable,4:unreadable,5:unreadable",
        ),
        (
            "mtype(refill, Cup) = Tea -> Cup\nfields(Cup) = •\nTea ≠ Tea\nGreen </: Tea",
            "1:judgement,2:judgement,3:judgement,4:judgement",
        ),
        ("⊢ x : Tea (T-Sub)\n---- T-New\n⊢ y : Cup\nGreen <: Object (S-Refl)", "1:rule,2:rule,4:rule"),
    ];
    assert_outcomes(&cases, |answer| typing("y.refill(x)", answer));
}

#[test]
fn a_substitution_that_is_written_out_is_carried_out() {
    let start = "{0}\n-> {1}\n";
    let cases = [
        ("-> ([more ↦ new Green(), this ↦ new Cup(new Tea())] new Cup(more)).drink\n= {2}\n-> {3}", "right"),
        ("-> [new Green()/more, new Cup(new Tea())/this]new Cup(more).drink = {2} [E-InvkNew]\n-> {3}", "right"),
        ("-> new Cup(more)[more := new Green()].drink\n-> {3}", "right"),
        ("-> new Cup([more |-> new Green()]more).drink\n-> {2}\n-> {3}", "right"),
        ("= [more -> new Green()] new Cup(more).drink\n= {3}", "right"),
        ("[more ↦ new Green()] new Cup(more) = new Cup(new Green())\n-> {2}\n-> {3}", "right"),
        ("-> {2}\n   [more ↦ new Green(), this ↦ new Cup(new Tea())]\n-> {3}", "right"),
        ("-> {2}  [more ↦ new Green()] (E-InvkNew)\n   with [new Green()/more]\n-> {3}", "right"),
        ("-> [more ↦ new Green()] new Cup(more).drink\n= {2}", "unfinished"),
        ("-> [more ↦ new Tea()] new Cup(more).drink\n= new Cup(new Tea()).drink\n-> new Tea()", "3:step"),
        ("-> [this ↦ new Green()] new Cup(more).drink\n-> more", "3:step"),
        ("-> [more ↦ new Green()] new Cup(more).drink\n= new Cup(new Tea()).drink\n-> new Tea()", "4:step"),
        ("[more ↦ new Green()] new Cup(more) = new Cup(new Tea())\n-> {2}\n-> {3}", "3:step"),
        ("-> [more ↦ new Green()] new Cup(more).drink\n= {2} by E-ProjNew\n-> {3}", "4:rule"),
        ("-> [more ↦ new Green] new Cup(more).drink\n-> {3}", "3:unreadable"),
    ];
    assert_outcomes(&cases, |answer| reducing(Book::Tapl, TO_REDUCE, &format!("{start}{answer}")));
    // It reaches no further than its own argument.
    let (term, answer) =
        ("new Tray(y.drink, new Cup(x).refill(y))", "-> new Tray(y.drink, [x ↦ new Tea(), y ↦ y] new Cup(y))");
    assert_eq!(outcome(&reducing(Book::Ipw, term, answer)), "right");
    let answer = "-> new Tray([y ↦ x] x, new Cup(y))";
    assert_eq!(outcome(&reducing(Book::Ipw, "new Tray(x, new Cup(x).refill(y))", answer)), "right");
}

#[test]
fn latex_is_read_as_the_text_that_it_prints() {
    let sequences = [
        (
            r"\documentclass[11pt]{article} \usepackage{amsmath}
              \newcommand{\step}[1]{\xrightarrow{\textsc{#1}}} \def\code{\texttt}
              \begin{document} \section*{Exercise 1}
              \begin{align*}
                & \code{{0}} \\
                \step{E-InvkNew} & \code{{1}} \\[2pt]
                % \step{E-Cast} & \code{new Milk()} \\
                \longrightarrow\; & \verb|{2}| && \text{(E-InvkNew)} \\
                \to_{\mathsf{E-ProjNew}} & \mathbf{new}~\mathit{Green}\left(\right) \tag{E-ProjNew}
              \end{align*} \end{document}",
            "right",
        ),
        (
            "\\begin{array}{rl} & {0} \\\\\n\\to & {1} \\\\\n\\to & [more \\mapsto new\\ Green()]\\,new\\ Cup(more).drink \\\\\n= & {2} \\\\ \\to & {3}\n\\end{array}",
            "right",
        ),
        (
            "\\begin{enumerate}\n\\item ${0}$\n% A comment.\n\\item $\\to {2}$\n\\item $\\to {3}$ (\\textsc{E-Cast})",
            "4:step,5:rule",
        ),
        ("{0}\n\\to \\unknown\n\\to {2}\n\\to {3}", "2:step"),
        ("Saved in C:\\Users\\me\n{0} ~> {1} // \\textbf{E-Cast}\n-> {2}\n-> {3}", "2:rule"),
    ];
    assert_outcomes(&sequences, |answer| reducing(Book::Tapl, TO_REDUCE, answer));
    let derivations = [
        (
            r"\inferrule*[Right=T-Invk]{
                \inferrule* [Right=T-Var]{ }{\Gamma \vdash \texttt{y} : \texttt{Cup}} \\ \inferrule[T-Var]{ }{\Gamma \vdash x : Tea} \\
                \mathit{mtype}(refill, Cup) = Object \rightarrow Cup \\ Tea <\!: Object
              }{\Gamma \vdash \texttt{y.refill(x)} : Cup}",
            "right",
        ),
        (
            r"\AxiomC{} \RightLabel{\scriptsize T-Var} \UnaryInfC{$\Gamma \vdash y : Cup$}
              \AxiomC{$\Gamma \vdash x : Tea$} \RightLabel{(T-Invk)}
              \BinaryInfC{$\Gamma \vdash y.refill(x) : Cup$} \DisplayProof",
            "right",
        ),
        (
            r"\infer[\textsc{T-Invk}]{\vdash y.refill(x) : Cup}{\infer[T-Var]{\vdash y : Cup}{} & \vdash x : Tea}",
            "right",
        ),
        (
            r"\[ \frac{\frac{}{\vdash y : Cup}\text{T-Var} \quad \vdash x : Tea}{\vdash y.refill(x) : Cup}\text{T-Invk} \]",
            "right",
        ),
        (
            "\\inferrule[T-New]{\n\\vdash y : Cup \\\\\n\\vdash x : Object \\\\ Tea \\not<: Object\n}{\\vdash y.refill(x) : Cup}",
            "3:judgement,3:judgement,4:rule",
        ),
    ];
    assert_outcomes(&derivations, |answer| typing("y.refill(x)", answer));
    for endless in [r"\def\a{\a}\a", r"\def\a#1{\a{#1#1}}\a x", r"\newcommand\a[9]{x\a}\a"] {
        let faults = typing("y.refill(x)", &format!("\\Gamma\n{endless}")).faults;
        assert!(faults[0].reason.contains("the LaTeX command at line 2 expands to too much text"), "{faults:?}");
    }
    let column = &reducing(Book::Tapl, TO_REDUCE, r"\to \texttt{new} \textsf{Green}( ; )").faults[0].reason;
    assert!(column.starts_with("at column 34,"), "{column}");
}

#[test]
fn a_score_counts_each_step_or_typing_once() {
    let scores = [
        ("{0}", 0.0),
        ("{0}\n-> {1}", 0.333),
        ("{0}\n-> {1} [E-CastNew]\n-> {2}\n-> {3}", 0.833),
        ("{0}\n-> {2}\n-> {3}", 0.333),
        ("{0}\n-> {1}\n-> {0}\n-> {1}\n-> {0}\n-> {1}", 0.2),
    ];
    assert_eq!(scores.map(|(answer, _)| reducing(Book::Tapl, TO_REDUCE, answer).score), scores.map(|(_, score)| score));
    let padded = "⊢ new Tea() : Tea\n".repeat(9) + "⊢ new Green() : Green\nGreen <: Tea\nfields(Tea) = •";
    assert_eq!([typing(TO_TYPE, &padded).score, typing(TO_TYPE, TO_TYPE).score], [0.2, 0.0]);
}

#[test]
fn a_slip_is_blamed_on_the_redex_that_was_touched() {
    let cases = [
        (
            Book::Tapl,
            "new Cup(new Tea()).refill(new Milk())",
            "new Cup(more)",
            "E-InvkNew replaces the parameter `more` by the argument",
        ),
        (Book::Tapl, "new Cup(new Tea().brew())", "new Cup(this)", "E-InvkNew replaces `this` by the receiver"),
        (
            Book::Ipw,
            "new Tray((Object) new Tea(), new Cup(new Milk()).drink)",
            "new Tray((Object) new Tea(), new Tea())",
            "you wrote `new Tea()` as argument 2 of `new Tray`, which is not what `new Cup(new Milk()).drink` leaves",
        ),
        (
            Book::Ipw,
            "new Tray(new Milk(), new Tea().brew())",
            "new Tray(new Green(), new Tea())",
            "the rest must be copied: you wrote `new Green()` as argument 1 of `new Tray`, in place of `new Milk()`",
        ),
        (Book::Tapl, "new Cup(new Green().brew())", "new Milk()", "you wrote `new Milk()` for the whole term"),
    ];
    for (book, term, answer, reason) in cases {
        let found = reducing(book, term, &format!("-> {answer}")).faults[0].reason.clone();
        assert!(found.contains(reason), "{found}");
    }
}

/// Another way to type the same lines. Each keeps its number.
fn restyled(rng: &mut Rng, text: &str) -> String {
    let (arrow, turnstile) =
        (*rng.choice(&["→", "->", "-->", "=>", "−→", "⟶"]).unwrap(), *rng.choice(&["⊢", "|-", "`"]).unwrap());
    let (label, ending) = (*rng.choice(&["", "9. ", "(9) ", "- "]).unwrap(), *rng.choice(&["\n", "\r\n"]).unwrap());
    let space = *rng.choice(&[" ", "\u{a0}"]).unwrap();
    let line =
        |line: &str| format!("{label}{}{ending}", line.replace('→', arrow).replace('⊢', turnstile).replace(' ', space));
    text.lines().map(line).collect()
}

/// The first steps, as `trace --format latex` writes them.
fn sequence_in_latex(main: &Tree, book: Book) -> String {
    let transcript = Transcript::latex(Style::default(), false);
    let mut lines = Vec::from_iter(transcript.opening());
    let Ok(status) = Rewriter::new(main, book.strategies()[0]).trace(0, &Limits::default().steps(12), |line| {
        lines.push(transcript.line(line));
        Ok::<_, Infallible>(())
    });
    lines.extend(transcript.closing(status));
    lines.join("\n")
}

/// `text` with a change to one of the lines that `change` can damage, and the number of that line.
fn damaged(rng: &mut Rng, text: &str, change: impl Fn(&str) -> Option<String>) -> Option<(String, usize)> {
    let mut lines = Vec::from_iter(text.lines().map(String::from));
    let (index, line) =
        rng.choice(Vec::from_iter(lines.iter().enumerate().filter_map(|(index, line)| Some((index, change(line)?)))))?;
    lines[index] = line;
    Some((lines.join("\n"), index + 1))
}

#[test]
fn our_own_answers_are_right_and_damaged_ones_are_wrong_at_the_damaged_line() {
    type Damage = (FaultKind, fn(&str) -> Option<String>);
    let steps: [Damage; 3] = [
        (FaultKind::Step, |line| {
            line.strip_prefix("→ ").map(|term| format!("→ new Damaged({})", term.split("  //").next().unwrap()))
        }),
        (FaultKind::Rule, |line| line.contains("//").then(|| format!("{line}, E-Banana"))),
        (FaultKind::Unreadable, |line| {
            line.starts_with('→').then(|| line.replacen('(', "((", 1)).filter(|it| it != line)
        }),
    ];
    let typings: [Damage; 3] = [
        (FaultKind::Judgement, |line| {
            line.contains('⊢').then(|| format!("{} : Damaged", line.rsplit_once(" : ").unwrap().0))
        }),
        (FaultKind::Rule, |line| {
            ["T-New", "T-Invk", "T-UCast"]
                .iter()
                .find(|rule| line.contains(**rule))
                .map(|rule| line.replace(rule, "T-DCast"))
        }),
        (FaultKind::Unreadable, |line| line.contains('⊢').then(|| line.rsplit_once(" : ").unwrap().0.into())),
    ];
    let mut counts = [0; 2];
    for sample in featherweight(150).filter(|sample| sample.main.size() < 60) {
        let (mut rng, text) =
            (Rng::with_seed(sample.seed), format!("class Damaged {{ Object part }} {}{}", sample.context, sample.main));
        let book = Book::ALL[rng.usize(..2)];
        let input = sample
            .variables
            .iter()
            .fold(Input::new(), |input, (name, class)| input.variable(&format!("{name}:{class}")));
        let program = input.file(Source::new("random", &text)).untyped(book).unwrap();
        let (main, class) = (&program.mains()[0], program.judge(&format!("{} OK", sample.context.0[0].name)).unwrap());
        let exercises = [
            (Exercise::reduction(main, &Limits::default().steps(12)), steps, sequence_in_latex(main, book)),
            (Exercise::typing(&main.typing()), typings, Outline::default().book_latex(&[main.typing()])),
            (Exercise::typing(&class), typings, Outline::default().book_latex(std::slice::from_ref(&class))),
        ];
        for (exercise, damages, latex) in
            exercises.into_iter().filter_map(|(exercise, damages, latex)| Some((exercise.ok()?, damages, latex)))
        {
            let solution = exercise.solution();
            let mark = exercise.mark(&Source::new("answer", &restyled(&mut rng, &solution)));
            assert_eq!((mark.verdict, mark.score), (Grade::Right, 1.0), "{sample}\n{}", mark.feedback());
            let mark = exercise.mark(&Source::new("answer", &latex));
            assert_eq!(mark.verdict, Grade::Right, "{sample}\n{}", mark.feedback());
            counts[0] += 1;
            for (kind, change) in damages {
                let Some((text, line)) = damaged(&mut rng, &solution, change) else { continue };
                let mark = exercise.mark(&Source::new("answer", &restyled(&mut rng, &text)));
                let first = mark.faults.first().map(|fault| (fault.line, fault.kind));
                assert!(first == Some((Some(line), kind)) && mark.score < 1.0, "{sample}\n{}", mark.feedback());
                assert!(kind == FaultKind::Step || mark.faults.len() == 1, "{sample}\n{}", mark.feedback());
                counts[1] += 1;
            }
        }
    }
    assert!(counts[0] > 150 && counts[1] > 400, "{counts:?}");
}

#[test]
fn any_jumble_of_signs_gets_a_mark() {
    let pieces = "new Cup Tea x y this drink refill ( ) ( ) [ ] { } . . , : ; = ? -> ⊢ ` ├ <: --- // /* # #1 ^ 1 by E-InvkNew T- fields mtype mbody override OK in Γ • é © \n \n [more↦ / \\to \\frac \\def \\verb \\begin $ %";
    let pieces = Vec::from_iter(pieces.split(' '));
    let program = program(Book::Ipw, TO_REDUCE);
    let main = &program.mains()[0];
    let exercises = [Exercise::reduction(main, &Limits::default()).unwrap(), Exercise::typing(&main.typing()).unwrap()];
    for mut rng in (0..6_000).map(Rng::with_seed) {
        let text = String::from_iter(
            (0..rng.usize(1..14))
                .map(|_| format!("{}{}", pieces[rng.usize(..pieces.len())], ["", " "][rng.usize(..2)])),
        );
        for mark in exercises.iter().map(|exercise| exercise.mark(&Source::new("answer", &text))) {
            let lines = mark.faults.iter().filter_map(|fault| fault.line).chain(mark.skipped.clone());
            assert!(mark.verdict != Grade::Right && lines.max() <= Some(text.lines().count()), "{text:?}");
        }
        // These may refuse it, but with a message that can be shown.
        let refusals =
            [program.judge(&text).err(), program.verify(Source::new("answer", &text), None, &Limits::default()).err()];
        assert!(refusals.iter().flatten().all(|errors| errors.to_string().starts_with("error")), "{text:?}");
    }
}
