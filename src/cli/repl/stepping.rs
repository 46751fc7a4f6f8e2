//! The entries that move through a reduction.

use super::{
    session::{Session, refuse},
    stepper::Stepper,
};
use crate::{
    Limit, Limits, Snapshot, Status,
    cli::{Exit, Failure, Outcome, console::Console, outcome},
    program::table::Method,
    render::text::{self, StepLines},
    syntax::diagnostic::{counted, did_you_mean},
    term::print::Style,
};

/// How many steps `:next` and how many redexes `:redexes` print.
const SHOWN: usize = 100;

impl Session {
    pub(super) fn stepping<T>(&mut self, work: impl FnOnce(&mut Stepper, &Limits) -> Result<T, Limit>) -> Outcome<T> {
        let Some(stepper) = &mut self.stepper else { return not_stepping() };
        work(stepper, &self.limits).map_err(stopped(&self.limits))
    }

    fn current(&self) -> Outcome<&Snapshot> {
        self.stepper.as_ref().map_or_else(not_stepping, |stepper| Ok(&stepper.current))
    }

    fn lines(&self, console: &Console) -> Outcome<StepLines> {
        let style = Style { budget: Some(400), ..self.style };
        Ok(StepLines::new(&self.current()?.term, 999, style, console.is_coloured()))
    }

    pub(super) fn show(&self, console: &mut Console) -> Outcome<()> {
        let lines = self.lines(console)?;
        console.line(lines.line(self.current()?))?;
        self.say_end(console)
    }

    fn say_end(&self, console: &mut Console) -> Outcome<()> {
        let current = self.current()?;
        match current.end {
            Some(Status::Stuck) => {
                current.term.why_stuck().into_iter().for_each(|stuck| console.diagnostics(&stuck.into()))
            }
            Some(Status::Head) => console.note("this is a head normal form"),
            Some(_) => console.note("this is the normal form"),
            None => {}
        }
        Ok(())
    }

    pub(super) fn forward(&mut self, console: &mut Console, count: u64) -> Outcome<()> {
        let (lines, mut written) = (self.lines(console)?, Ok(()));
        let shown = if count <= SHOWN as u64 { count.max(1) } else { 1 };
        let show = |snapshot: &_| {
            written = std::mem::replace(&mut written, Ok(())).and_then(|()| console.line(lines.line(snapshot)))
        };
        self.stepping(|stepper, limits| stepper.forward(count, shown, limits, show))?;
        written?;
        self.say_end(console)
    }

    pub(super) fn redexes(&self, console: &mut Console) -> Outcome<()> {
        let current = self.current()?;
        let redexes = current.term.redexes();
        for (index, (node, step)) in redexes.iter().enumerate().take(SHOWN) {
            let next = if current.redex() == Some(*node) { "*" } else { " " };
            // In a large term the mark would be lost, so the redex stands alone.
            let shown = match current.term.graph_size() <= 60 {
                true => text::marked(
                    &current.term,
                    Style { shared: true, mark: Some(*node), ..self.style },
                    console.is_coloured(),
                ),
                false => current.term.subterm(*node).show(Style { compact: self.style.compact, ..Style::BRIEF }),
            };
            console.line(format!("{:>3}{next} {}  {shown}", index + 1, text::padded(&step.to_string(), 20)))?;
        }
        let hint =
            if redexes.is_empty() { "" } else { "; * is the strategy's choice, and `:contract N` takes another" };
        console.note(format!("{}{hint}", counted(redexes.len(), "redex")));
        Ok(())
    }

    pub(super) fn contract(&mut self, console: &mut Console, number: u64) -> Outcome<()> {
        let redexes = self.current()?.term.redexes();
        let Some(&(redex, _)) = number.checked_sub(1).and_then(|index| redexes.get(index as usize)) else {
            return refuse(
                format!("there is no redex {number}"),
                format!("the term has {}; `:redexes` lists them", counted(redexes.len(), "redex")),
            );
        };
        self.stepping(|stepper, limits| stepper.contract(redex, limits))?;
        self.show(console)
    }

    pub(super) fn until(&mut self, console: &mut Console, name: &str) -> Outcome<()> {
        let table = self.current()?.term.scope.table.clone();
        let names = |method: &Method| [table.text(method.name).to_string(), table.method_name(method)];
        let methods: Vec<_> = table
            .methods()
            .iter()
            .filter(|method| names(method).contains(&name.to_string()))
            .map(|method| method.id)
            .collect();
        if methods.is_empty() {
            let all: Vec<_> = table.methods().iter().flat_map(names).collect();
            let hint =
                did_you_mean(name, all.iter().map(String::as_str)).unwrap_or("name one as `add` or `Succ.add`".into());
            return refuse(format!("there is no method `{name}`"), hint);
        }
        let Some(distance) = self.stepping(|stepper, limits| stepper.distance_to(&methods, limits))? else {
            return refuse(format!("the run ends without invoking `{name}` again"), "`:run` gives its result");
        };
        self.stepping(|stepper, limits| stepper.forward(distance, 1, limits, |_| {}))?;
        self.show(console)
    }
}

fn not_stepping<T>() -> Outcome<T> {
    refuse("no term is being stepped", "start with `:step EXPR`")
}

pub(super) fn stopped(limits: &Limits) -> impl Fn(Limit) -> Failure {
    |limit| Failure::new(Exit::Unknown, outcome::reached(limit, limits), "the term stays at the last step shown")
}
