//! The short reason for a yes: what gets smaller, in the words of the method itself.

use hashbrown::HashMap;

use super::{
    super::{
        checker::{
            Checked, Comparison,
            certificate::{Descent, Passage, Proof, Ranking, Step, Use},
            clause::{Clause, Site, Value},
            sizes::{Linear, Norm},
            structural::Structural,
        },
        effort::{Attempt, Effort},
    },
    joined,
    names::{self, with_sign},
    text,
};
use crate::{
    analysis::methods::calls::components,
    program::{Scope, table::MethodId},
};

/// How many are given for one method.
pub(crate) const MAX_STATEMENTS: usize = 3;

/// What one body does towards the end of a recursion.
pub(crate) struct Statement {
    pub(crate) method: MethodId,
    pub(crate) words: String,
}

/// In the order of the methods.
#[derive(Default)]
pub(crate) struct Statements(pub(crate) Vec<Statement>);

impl Statements {
    pub(crate) fn of(&self, method: MethodId) -> &[Statement] {
        &self.0[self.0.partition_point(|it| it.method < method)..self.0.partition_point(|it| it.method <= method)]
    }

    fn add(&mut self, method: MethodId, words: impl FnOnce() -> String) {
        if self.of(method).len() < MAX_STATEMENTS {
            let words = words();
            // The same argument may come again after "by way of".
            if !self.of(method).iter().any(|other| {
                other.words == words
                    || other.words.ends_with(&format!(", {words}"))
                    || words.ends_with(&format!(", {}", other.words))
            }) {
                self.0.insert(self.0.partition_point(|it| it.method <= method), Statement { method, words });
            }
        }
    }
}

/// The arguments that are smaller than a variable whose value can come round to them again.
pub(crate) fn structural(scope: &Scope, proof: &Structural) -> Statements {
    let (mut numbers, mut arcs) = (HashMap::new(), Vec::new());
    for edge in proof.edges() {
        for (index, origin) in edge.change.iter().enumerate().filter_map(|(index, origin)| Some((index, (*origin)?))) {
            let ends = [(edge.from, origin.variable), (edge.to, index)].map(|end| {
                let next = numbers.len();
                *numbers.entry(end).or_insert(next)
            });
            arcs.push((ends, edge.call, index, origin));
        }
    }
    let (_, thread) = components(numbers.len(), arcs.iter().map(|&([from, to], ..)| (from, to)));
    let mut statements = Statements::default();
    for ([from, to], call, index, origin) in arcs {
        if let Some(site) = call.filter(|_| origin.is_smaller && thread[from] == thread[to]) {
            let variable = &scope.table.method_by_id(site.method).variables[origin.variable].name;
            statements.add(site.method, || format!("`{}` is smaller than `{variable}`", operand(scope, site, index)));
        }
    }
    statements
}

fn operand(scope: &Scope, site: Site, index: usize) -> String {
    let method = scope.table.method_by_id(site.method);
    text(scope, method, method.body.operands(site.node)[index])
}

/// A statement for each passage on which a measure gets smaller.
pub(crate) fn certified(scope: &Scope, checked: &Checked, effort: &mut Effort) -> Attempt<Statements> {
    let mut statements = Statements::default();
    for step in &checked.certificate().steps {
        let Step::Rank(ranking) = step else { continue };
        let mut passages = Vec::new();
        for (&passage, descent) in &ranking.descents {
            let compared = ranking.measure.ends(passage, checked.pairs(), &scope.table, effort)?;
            let names = names::expressions(&compared.clause, &scope.table);
            passages.push((Fall { scope, checked, ranking, passage, compared, names }, descent));
        }
        // The relation that matters may be used where the measure only stays level, so that its fall elsewhere says little.
        let level = passages.iter().find_map(|(fall, descent)| match descent {
            Descent::NoLarger(proof) => Some((fall, proof.uses.first()?)),
            Descent::Smaller { .. } => None,
        });
        // Where nothing changes, the premises contradict each other, and the measure has nothing to do with it.
        for (fall, descent) in passages.iter().filter(|(fall, _)| fall.compared.before != fall.compared.after) {
            let Descent::Smaller { falls, is_not_negative } = descent else { continue };
            let elsewhere = level.filter(|_| falls.uses.is_empty()).map(|(other, used)| {
                let method = scope.table.method_name(scope.table.method_by_id(other.clause().method));
                format!(", and in {method} nothing grows, since {}", other.fact(used))
            });
            statements
                .add(fall.clause().method, || fall.words(falls, is_not_negative) + &elsewhere.unwrap_or_default());
        }
    }
    Ok(statements)
}

struct Fall<'a> {
    scope: &'a Scope,
    checked: &'a Checked,
    ranking: &'a Ranking,
    passage: Passage,
    compared: Comparison,
    names: Vec<String>,
}

/// The two variables of an inequality that only says that one is no larger, or is smaller, than the other.
fn lesser_and_greater(form: &Linear) -> Option<[usize; 2]> {
    let (&[lesser], &[greater]) = (&with_sign(form, -1)[..], &with_sign(form, 1)[..]) else { return None };
    (form.factors[lesser] == -1 && form.factors[greater] == 1 && form.constant <= 0).then_some([lesser, greater])
}

impl Fall<'_> {
    fn clause(&self) -> &Clause {
        &self.compared.clause
    }

    fn words(&self, falls: &Proof, is_not_negative: &Proof) -> String {
        let mut because = Vec::new();
        for fact in falls.uses.iter().chain(&is_not_negative.uses).map(|used| self.fact(used)) {
            because.extend((!because.contains(&fact)).then_some(fact));
        }
        let comparison = self.comparison();
        because.retain(|fact| *fact != comparison);
        let since = if because.is_empty() { String::new() } else { format!(", since {}", joined(because)) };
        let counting = match self.ranking.norm {
            Norm::Size => String::new(),
            Norm::Length => "counting lists and trees without their items, ".into(),
            Norm::Interpretation(ref weights) => {
                format!("with {}, ", joined(names::interpretation(weights, &self.scope.table)))
            }
        };
        let words = self.in_two_moves(falls).unwrap_or(comparison + &since);
        format!("{}{counting}{words}", self.by_way_of())
    }

    fn by_way_of(&self) -> String {
        let (table, mut passed) = (&self.scope.table, Vec::new());
        for site in self.clause().way.iter().skip(1).filter(|site| site.method != self.clause().method) {
            let name = table.method_name(table.method_by_id(site.method));
            passed.extend((!passed.contains(&name)).then_some(name));
        }
        match (self.passage, passed.is_empty(), self.clause().way.len()) {
            (Passage::Link(_), ..) => "from one round to the next, ".into(),
            (Passage::Pair(_), true, 2..) => "after more than one call, ".into(),
            (_, true, _) => String::new(),
            _ => format!("by way of {}, ", joined(passed)),
        }
    }

    /// The value before and the value after, if the measure is the size of just one.
    fn single(&self) -> Option<[Value; 2]> {
        let Comparison { before, after, .. } = &self.compared;
        let only = |form: &Linear| match (&with_sign(form, 1)[..], with_sign(form, -1).is_empty()) {
            (&[value], true) => Some(value),
            _ => None,
        };
        let (old, new) = (only(before)?, only(after)?);
        (before.factors[old] == after.factors[new] && before.constant == after.constant).then_some([old, new])
    }

    /// "`a` is no larger than `b`, which is smaller than `c`", if that is the whole argument.
    fn in_two_moves(&self, falls: &Proof) -> Option<String> {
        let ([old, new], names) = (self.single()?, &self.names);
        let (first_move, middle) = match &falls.uses[..] {
            [] => (format!("`{}` is", self.as_written(new).filter(|written| *written != names[new])?), new),
            [used] => {
                let relation = &self.checked.certificate().relations[&used.relation].relation;
                let positions = self.clause().premises[used.premise].positions();
                let [lesser, greater] = lesser_and_greater(&relation.inequality)?.map(|position| positions[position]);
                let is_plain = lesser == new && relation.inequality.constant == 0 && relation.guard.is_none();
                is_plain.then(|| (format!("`{}` is no larger than", names[new]), greater))?
            }
            _ => return None,
        };
        Some(format!("{first_move} `{}`, which is smaller than `{}`", names[middle], names[old]))
    }

    /// The text of the operand that has this value, if the clause is one call.
    fn as_written(&self, value: Value) -> Option<String> {
        let &[site] = &self.clause().way[..] else { return None };
        Some(operand(self.scope, site, self.clause().target().operands.iter().position(|&it| it == value)?))
    }

    fn comparison(&self) -> String {
        let (Comparison { before, after, .. }, names) = (&self.compared, &self.names);
        if let Some([old, new]) = self.single() {
            return format!("`{}` is smaller than `{}`", names[new], names[old]);
        }
        let is_plain = before.constant == after.constant
            && before.factors.iter().chain(&after.factors).all(|it| (-1..=1).contains(it));
        let [added, taken] = [1, -1].map(|sign| [before, after].map(|form| with_sign(form, sign)));
        let quoted = |values: &[Value]| joined(values.iter().map(|&value| format!("`{}`", names[value])).collect());
        match ([&added[0][..], &added[1][..]], [&taken[0][..], &taken[1][..]]) {
            ([old @ [_, _, ..], new @ [_, _, ..]], [[], []]) if is_plain => {
                format!("{} together are smaller than {}", quoted(new), quoted(old))
            }
            ([bound @ [_], same], [old @ [_], new @ [_]]) if is_plain && bound == same => {
                format!("{} is closer to {} than {} is", quoted(new), quoted(bound), quoted(old))
            }
            _ => format!("a measure falls from `{}` to `{}`", names::sum(before, names), names::sum(after, names)),
        }
    }

    /// What a relation says about a premise.
    fn fact(&self, used: &Use) -> String {
        let (table, relation) = (&self.scope.table, &self.checked.certificate().relations[&used.relation].relation);
        let premise = &self.clause().premises[used.premise];
        let call = names::call_text(&premise.call, &self.names, table);
        let operands = premise.call.operands.iter().map(|&value| self.names[value].clone());
        let (names, form) = (Vec::from_iter(operands.chain([call.clone()])), &relation.inequality);
        let claim = match lesser_and_greater(form) {
            _ if form.is_absurd() => return format!("`{call}` cannot give that result"),
            Some([a, b]) if form.constant == 0 => format!("`{}` is no larger than `{}`", names[a], names[b]),
            Some([a, b]) if form.constant == -1 => format!("`{}` is smaller than `{}`", names[a], names[b]),
            _ => format!("`{}`", names::inequality(form, &names)),
        };
        match relation.guard.filter(|guard| guard.position == premise.call.operands.len()) {
            Some(guard) => format!("{claim} when `{call}` gives `{}`", table.class_name(guard.class)),
            None => claim,
        }
    }
}
