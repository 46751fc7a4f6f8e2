//! Where a run that copies and a run that assigns in place first part ways.
//!
//! Under `strict`, the two take the same steps for as long as every read gives the same. An object of the copying run is then a
//! *version* of one of the other: it has the writes that led to it, and lacks any that were made to another version. So both runs
//! note which write each field holds, and go side by side until one field is read whose notes differ.

use hashbrown::{HashMap, HashSet};

use crate::{
    machine::{
        Limit, Limits,
        clock::Instant,
        replay::{self, Replay},
        trace,
    },
    program::{Term, ports::Ports},
    reference::{Evaluation, Reading},
    rules::{Redex, Store},
    syntax::{
        diagnostic::{Diagnostic, Message, Severity},
        source::{Place, Span},
    },
    term::{
        assignment::Assignment,
        graph::{Head, NodeId},
        lockstep::first_where,
        names::{ClassId, Name},
    },
    words::grouped,
};

/// The first write that is seen if assignment is in place, and is not if it copies. It comes from [`Term::missed_write`].
///
/// ```
/// # use pfj_machine::*;
/// let program = Program::parse("class B { Object f\n Object then(B x, Object y) { y }\n Object m() { this.then(this.f = this,\n this.f) } }")?;
/// let missed = program.term("B(null).m()")?.missed_write(&Limits::default()).unwrap().unwrap();
/// assert_eq!((missed.field.as_str(), missed.write_step, missed.read_step), ("B.f", 2, Some(3)));
/// assert_eq!([missed.write.unwrap().line, missed.read.unwrap().line], [3, 4]);
/// # Ok::<(), Diagnostics>(())
/// ```
#[derive(Debug, Clone, serde::Serialize)]
#[non_exhaustive]
pub struct MissedWrite {
    /// The field, as `Box.item`.
    pub field: String,
    /// Where the assignment is written.
    pub write: Option<Place>,
    /// Its step, which is the same in both runs.
    pub write_step: u64,
    /// Where the access that reads the field is written. There is none if no step reads it, and it only shows in the result.
    pub read: Option<Place>,
    /// The step of that access.
    pub read_step: Option<u64>,
    /// All that in words, with the lines of the source.
    #[serde(skip)]
    pub explanation: Diagnostic,
}

#[derive(Clone, Copy, PartialEq)]
struct Write {
    name: Name,
    step: u64,
    place: Span,
}

/// Who has seen a write.
enum Witness {
    Read { step: u64, place: Span },
    Result { path: String },
}

/// One of the two runs.
struct Side<'a> {
    replay: Replay<'a>,
    /// For the id of each object that has been written to, the write that each such field holds.
    writes: HashMap<u64, Vec<Write>>,
    /// How many of those objects were alive when the others were last forgotten.
    kept: usize,
}

impl Side<'_> {
    fn writes_of(&self, id: u64) -> &[Write] {
        self.writes.get(&id).map_or(&[], Vec::as_slice)
    }

    /// The writes to the receiver of the focus.
    fn writes_of_receiver(&mut self) -> &[Write] {
        let (focus, heap) = (self.replay.machine.focus(), &mut self.replay.machine.heap);
        let receiver = heap.operand(focus, 0);
        let id = heap.id(receiver);
        self.writes_of(id)
    }

    /// The number and the place of the step at the focus.
    fn next_step(&self) -> (u64, Span) {
        let machine = &self.replay.machine;
        (machine.heap.step + 1, machine.heap[machine.focus()].place)
    }

    fn step(&mut self, redex: Redex, budget: usize) -> Result<(), Limit> {
        let Redex::Assign { name, .. } = redex else { return self.replay.step(redex) };
        let ((step, place), mut writes) = (self.next_step(), self.writes_of_receiver().to_vec());
        writes.retain(|write| write.name != name);
        writes.push(Write { name, step, place });
        self.replay.step(redex)?;
        let machine = &mut self.replay.machine;
        self.writes.insert(machine.heap.id(machine.focus()), writes);
        if self.writes.len() > 2 * self.kept + machine.heap.len().max(10_000) {
            let alive = HashSet::<u64>::from_iter(self.read(budget)?.ids);
            self.writes.retain(|id, _| alive.contains(id));
            self.kept = self.writes.len();
        }
        Ok(())
    }

    fn read(&mut self, budget: usize) -> Result<Reading, Limit> {
        self.replay.machine.read(budget).ok_or(Limit::Memory)
    }
}

pub(crate) fn find(term: &Term, limits: &Limits) -> Result<Option<MissedWrite>, Limit> {
    let [Some(copying), Some(in_place)] = [Assignment::Copy, Assignment::InPlace].map(|it| term.with_assignment(it))
    else {
        return Ok(None);
    };
    let (start, limits) = (Instant::now(), limits.clone().memory(limits.memory / 2));
    let (mut machines, budget) =
        ([&copying, &in_place].map(|it| replay::loaded(it, Evaluation::Value)), trace::budget(limits.memory));
    let [mut copy, mut place] =
        machines.each_mut().map(|it| Side { replay: Replay::new(it, &limits, start), writes: HashMap::new(), kept: 0 });
    while let Some(redex) = copy.replay.search().redex.and(place.replay.search().redex) {
        let (step, site) = place.next_step();
        if step > limits.steps {
            return Err(Limit::Steps);
        } else if let Redex::Field { class, name } = redex
            && let Some(&write) = place.writes_of_receiver().iter().find(|write| write.name == name)
            && !copy.writes_of_receiver().contains(&write)
        {
            return Ok(Some(MissedWrite::new(term, class, write, Witness::Read { step, place: site })));
        }
        copy.step(redex, budget)?;
        place.step(redex, budget)?;
    }
    let (ours, theirs) = (copy.read(budget)?, place.read(budget)?);
    let missed = |version: NodeId, object: NodeId| {
        let seen = copy.writes_of(ours.ids[version.index()]);
        place.writes_of(theirs.ids[object.index()]).iter().copied().find(|write| !seen.contains(write))
    };
    let position = first_where(&ours.graph, &theirs.graph, |version, object| missed(version, object).map(|_| true));
    Ok(position.and_then(|position| {
        let (version, object) = position.nodes;
        let Head::New(class) = ours.graph.head(version) else { return None };
        let path = Ports::new(&term.with(ours.graph.clone())).path(&position.path);
        let path = if position.path.is_empty() { path } else { format!("`{path}`") };
        Some(MissedWrite::new(term, class, missed(version, object)?, Witness::Result { path }))
    }))
}

impl MissedWrite {
    fn new(term: &Term, class: ClassId, write: Write, witness: Witness) -> MissedWrite {
        let (table, sources) = (term.table(), &term.scope.sources);
        let (field, written) = (format!("{}.{}", table.class_name(class), table.text(write.name)), grouped(write.step));
        let wrote = format!("step {written} wrote it; by copy, that made another object");
        let (message, read) = match witness {
            Witness::Read { step, place } => {
                let cause = format!(
                    "step {} reads `{field}`, and only in place does it see the write of step {written}",
                    grouped(step)
                );
                let message = Message::new(Severity::Note, place, cause).label("the read").also(write.place, wrote);
                (message, Some((step, place)))
            }
            Witness::Result { path } => {
                let cause = format!(
                    "no step reads the write of step {written} to `{field}`, but in place the result has it, at {path}"
                );
                (Message::new(Severity::Note, write.place, cause).label(wrote), None)
            }
        };
        MissedWrite {
            field,
            write: sources.place(write.place),
            write_step: write.step,
            read: read.and_then(|(_, place)| sources.place(place)),
            read_step: read.map(|(step, _)| step),
            explanation: message.within(sources),
        }
    }
}
