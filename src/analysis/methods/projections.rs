//! Needed arguments that show only when demand is followed through the fields of objects, as in Wadler and Hughes's
//! projection analysis. `new Box(x).open()` needs `x`, because `open` needs the field in which `x` was put.
//!
//! A *path* is a few field names. The question about a callee and a path is: which parts of the operands must have head normal
//! forms, for that part of the result to have one? As in `demand`, each answer starts as "everything", and is cut down until
//! it follows from the others. Only the questions that some other one leads to are asked.

use std::collections::{BTreeSet, VecDeque};

use hashbrown::HashMap;

use super::{
    calls::{Callee, Calls},
    demand::Demand,
};
use crate::{
    deep::deep,
    machine::{Deadline, Limit},
    program::table::Method,
    term::{
        graph::{Head, NodeId},
        names::Name,
    },
};

/// A longer path is cut short, which only loses needs.
const MAX_PATH: usize = 3;
/// A choice tells apart so many sets of needs.
const MAX_ALTERNATIVES: usize = 8;
/// A larger body keeps the answer that it has without paths.
const MAX_NODES: usize = 500;
/// The work for one group: a fixed part, and a part for each of its members.
const WORK: [usize; 2] = [50_000, 500];

type Path = Vec<Name>;

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Part {
    variable: usize,
    path: Path,
}

/// With each part, it holds those on the way to it.
type Parts = BTreeSet<Part>;

/// `None` stands for everything: there is never a head normal form.
type Needs = Option<Parts>;

#[derive(Clone, PartialEq, Eq, Hash)]
struct Question {
    callee: Callee,
    path: Path,
}

struct Entry {
    question: Question,
    /// Whichever body runs, it needs all of one of these.
    alternatives: Vec<Parts>,
    /// The entries whose answers were worked out from this one.
    users: BTreeSet<usize>,
    is_waiting: bool,
}

/// The work has run out, or else this limit was reached.
struct GivenUp(Option<Limit>);

struct Solver<'a> {
    calls: &'a Calls<'a>,
    deadline: Deadline<'a>,
    work_left: usize,
    entries: Vec<Entry>,
    numbers: HashMap<Question, usize>,
    waiting: VecDeque<usize>,
}

/// Adds to the needs of the methods in each group that is wanted. Gives, for each callee, the limit that prevented it.
pub(super) fn add_needs<'a>(
    calls: &'a Calls<'a>,
    demands: &mut [Demand],
    is_wanted: &[bool],
    deadline: Deadline<'a>,
) -> Vec<Option<Limit>> {
    let mut cut_short = vec![None; demands.len()];
    let (entries, numbers, waiting) = Default::default();
    let mut solver = Solver { calls, deadline, work_left: 0, entries, numbers, waiting };
    for (members, _) in calls.groups.iter().zip(is_wanted).filter(|(_, is_wanted)| **is_wanted) {
        let may_gain = |&callee: &Callee| {
            let Demand { needs, uses, limit, .. } = &demands[callee];
            calls.method(callee).is_some()
                && limit.is_none()
                && (1..uses.len()).any(|it| uses[it] && !needs[0].contains(&it))
        };
        let (open, first) = (Vec::from_iter(members.iter().copied().filter(may_gain)), solver.entries.len());
        let asked = Vec::from_iter(open.iter().map(|&callee| solver.number(Question { callee, path: Path::new() })));
        solver.work_left = WORK[0] + WORK[1] * members.len();
        if let Err(GivenUp(limit)) = solver.settle() {
            open.iter().for_each(|&callee| cut_short[callee] = limit);
            solver.forget_from(first);
            continue;
        }
        for (callee, number) in open.into_iter().zip(asked) {
            let Demand { needs, uses, .. } = &mut demands[callee];
            let is_needed = |parts: &Parts, variable| parts.contains(&Part { variable, path: Path::new() });
            let alternatives = &solver.entries[number].alternatives;
            needs[0].extend(
                (1..uses.len()).filter(|&variable| alternatives.iter().all(|parts| is_needed(parts, variable))),
            );
        }
    }
    cut_short
}

impl Solver<'_> {
    fn spend(&mut self, work: usize) -> Result<(), GivenUp> {
        self.work_left = self.work_left.checked_sub(work).ok_or(GivenUp(None))?;
        self.deadline.spend(work).map_err(|limit| GivenUp(Some(limit)))
    }

    fn number(&mut self, question: Question) -> usize {
        *self.numbers.entry(question.clone()).or_insert_with(|| {
            self.waiting.push_back(self.entries.len());
            self.entries.push(Entry { question, alternatives: Vec::new(), users: BTreeSet::new(), is_waiting: true });
            self.entries.len() - 1
        })
    }

    /// Until they have settled, answers are only guesses. The earlier ones never change again, so their users do not matter.
    fn forget_from(&mut self, first: usize) {
        self.waiting.clear();
        self.entries.drain(first..).for_each(|entry| _ = self.numbers.remove(&entry.question));
    }

    fn settle(&mut self) -> Result<(), GivenUp> {
        while let Some(number) = self.waiting.pop_front() {
            self.entries[number].is_waiting = false;
            let (Question { callee, path }, mut all) = (self.entries[number].question.clone(), Vec::new());
            match self.calls.method(callee) {
                Some(method) if method.body.len() > MAX_NODES => all.push(Parts::new()),
                Some(method) => {
                    let mut body = BodyWalk { solver: self, method, user: number, known: HashMap::new() };
                    all.extend(body.needs(method.body.root(), &path)?);
                }
                None => {
                    for &callee in &self.calls.next[callee] {
                        all.extend(self.answer(Question { callee, path: path.clone() }, number)?);
                    }
                }
            }
            all.extend(self.entries[number].alternatives.iter().cloned());
            self.spend(all.len() * all.len())?;
            let alternatives = fewest(all);
            if std::mem::replace(&mut self.entries[number].alternatives, alternatives)
                != self.entries[number].alternatives
            {
                for user in self.entries[number].users.clone() {
                    self.waiting.extend((!std::mem::replace(&mut self.entries[user].is_waiting, true)).then_some(user));
                }
            }
        }
        Ok(())
    }

    fn answer(&mut self, question: Question, user: usize) -> Result<Vec<Parts>, GivenUp> {
        let number = self.number(question);
        self.entries[number].users.insert(user);
        self.spend(1 + self.entries[number].alternatives.iter().map(Parts::len).sum::<usize>())?;
        Ok(self.entries[number].alternatives.clone())
    }
}

/// Without the alternatives that ask for more than another. Too many are replaced by what they have in common.
fn fewest(all: Vec<Parts>) -> Vec<Parts> {
    let all = BTreeSet::from_iter(all);
    let least = Vec::from_iter(
        all.iter().filter(|&set| !all.iter().any(|other| other != set && other.is_subset(set))).cloned(),
    );
    if least.len() > MAX_ALTERNATIVES { Vec::from_iter(least.into_iter().reduce(|a, b| &a & &b)) } else { least }
}

/// What is needed if both are.
fn both(first: Needs, second: Needs) -> Needs {
    let mut all = first?;
    all.extend(second?);
    Some(all)
}

struct BodyWalk<'a, 'b> {
    solver: &'a mut Solver<'b>,
    method: &'a Method,
    user: usize,
    known: HashMap<(NodeId, Path), Needs>,
}

impl BodyWalk<'_, '_> {
    /// What must have a head normal form for this part of a node's value to have one.
    fn needs(&mut self, node: NodeId, path: &[Name]) -> Result<Needs, GivenUp> {
        let key = (node, path[..path.len().min(MAX_PATH)].to_vec());
        let needs = match self.known.get(&key) {
            Some(needs) => needs.clone(),
            None => deep(|| self.work_out(node, &key.1))?,
        };
        self.solver.spend(1 + needs.as_ref().map_or(0, Parts::len))?;
        Ok(self.known.entry(key).or_insert(needs).clone())
    }

    fn work_out(&mut self, node: NodeId, path: &[Name]) -> Result<Needs, GivenUp> {
        let (calls, operands) = (self.solver.calls, self.method.body.operands(node));
        Ok(match (self.method.body.head(node), path) {
            (Head::Var(variable), _) => Some(
                (0..=path.len())
                    .map(|length| Part { variable: variable as usize, path: path[..length].to_vec() })
                    .collect(),
            ),
            (Head::Null | Head::New(_), []) => Some(Parts::new()),
            (Head::Null | Head::Omega | Head::Elided, _) => None,
            (Head::New(class), [name, rest @ ..]) => match calls.table.field(class, *name) {
                Some(field) => self.needs(operands[field.slot], rest)?,
                None => None,
            },
            (Head::Cast(_), _) => self.needs(operands[0], path)?,
            (Head::Field(name), _) => self.needs(operands[0], &[&[name], path].concat())?,
            (Head::Assign(assigned), [name, rest @ ..]) if assigned == *name => {
                both(self.needs(operands[0], &[])?, self.needs(operands[1], rest)?)
            }
            (Head::Assign(_), _) => self.needs(operands[0], path)?,
            (Head::Invoke(_), _) => {
                let Some(callee) = calls.target(self.method, node) else { return Ok(None) };
                let mut common: Needs = None;
                for parts in self.solver.answer(Question { callee, path: path.to_vec() }, self.user)? {
                    let mut needs = self.needs(operands[0], &[])?;
                    for part in parts {
                        needs = both(needs, self.needs(operands[part.variable], &part.path)?);
                    }
                    common = common.into_iter().chain(needs).reduce(|a, b| &a & &b);
                }
                common
            }
        })
    }
}
