//! Size relations, also called inter-argument relations: "`m.minus(n)` is no larger than `m`", or "if `m.less(n)` gives
//! `True`, then `m` is smaller than `n`".
//!
//! They are found by abstract interpretation over *templates* (Sankaranarayanan, Sipma and Manna, 2005). A template is a
//! difference of sizes, such as that of the result and the receiver. At first no call is taken to return. Each round then raises
//! the bound of each template to the most that any rule can reach, given the present bounds for the rule's premises. A bound
//! that keeps rising is given up. The bounds that are left follow from themselves, which is what the checker asks.

use std::collections::BTreeMap;

use super::{
    super::{
        checker::{
            bodies::subclasses,
            certificate::{Guard, Relation},
            clause::{Clause, Family},
            guarded,
            sizes::{Linear, Norm},
        },
        effort::{Attempt, Effort},
    },
    Library, NormId,
    simplex::{self, Solved},
};
use crate::{analysis::methods::calls::components, program::table::ClassTable};

/// A bound may be raised so often.
const MAX_RISES: u8 = 3;
/// The classes at a position get guards of their own only if there are no more than this.
const MAX_GUARDS: usize = 10;
/// Only so many of a method's operands are compared.
const MAX_OPERANDS: usize = 6;

struct Template {
    /// Over the positions, without a constant.
    form: Linear,
    /// `None` until some rule has been seen to return.
    bound: Option<i64>,
    rises: u8,
}

/// What is being found out about the calls of a family that fit a guard.
struct Question {
    family: Family,
    guard: Option<Guard>,
    rules: Vec<Clause>,
    templates: Vec<Template>,
    may_return: bool,
}

impl Library<'_> {
    /// Finds the relations of these families, and of all that they call.
    pub(super) fn find_relations(&mut self, norm: NormId, mut wanted: Vec<Family>, effort: &mut Effort) -> Attempt<()> {
        let mut callees = BTreeMap::<Family, Vec<Family>>::new();
        while let Some(family) = wanted.pop() {
            if !self.found.contains_key(&(norm, family)) && !callees.contains_key(&family) {
                let cases = self.cases(family, effort)?;
                let called =
                    Vec::from_iter(cases.rules.iter().flat_map(|rule| &rule.premises).map(|it| it.call.family));
                wanted.extend(&called);
                callees.insert(family, called);
            }
        }
        let families = Vec::from_iter(callees.keys().copied());
        let numbers = |from: usize| callees[&families[from]].iter().filter_map(|to| families.binary_search(to).ok());
        let edges = (0..families.len()).flat_map(|from| numbers(from).map(move |to| (from, to)));
        for group in components(families.len(), edges).0 {
            let (group, count) =
                (Vec::from_iter(group.into_iter().map(|number| families[number])), self.relations.len());
            if let Err(failure) = self.solve(norm, &group, effort) {
                // Until the rounds have ended, the bounds are only guesses.
                self.relations.truncate(count);
                group.iter().for_each(|&family| drop(self.found.remove(&(norm, family))));
                return Err(failure);
            }
        }
        Ok(())
    }

    /// For families that call each other.
    fn solve(&mut self, norm: NormId, group: &[Family], effort: &mut Effort) -> Attempt<()> {
        let (table, mut questions, first) = (self.bodies.table, Vec::new(), self.relations.len());
        for &family in group {
            let cases = self.cases(family, effort)?;
            for guard in guards(table, family) {
                let rules = guarded(&cases.rules, guard, &self.bodies, effort)?;
                let forms = templates(table, &self.norms[norm], family, guard);
                let templates = forms.into_iter().map(|form| Template { form, bound: None, rises: 0 }).collect();
                questions.push(Question { family, guard, rules, templates, may_return: false });
            }
        }
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            self.relations.truncate(first);
            group.iter().for_each(|&family| drop(self.found.insert((norm, family), Vec::new())));
            for question in &questions {
                self.publish(norm, question, effort)?;
            }
            for question in &mut questions {
                has_changed |= self.raise(norm, question, effort)?;
            }
        }
        Ok(())
    }

    /// Raises the bounds to cover each rule, and says whether any had to be.
    fn raise(&self, norm: NormId, question: &mut Question, effort: &mut Effort) -> Attempt<bool> {
        let mut bounds = Vec::from_iter(question.templates.iter().map(|template| template.bound));
        let mut has_changed = false;
        for rule in &question.rules {
            let known = self.knowledge(rule, norm, effort)?;
            let Solved::Feasible(mut table) = simplex::solve(known.inequalities, effort)? else { continue };
            has_changed |= !std::mem::replace(&mut question.may_return, true);
            let positions = rule.positions();
            for (template, bound) in question.templates.iter().zip(&mut bounds).filter(|it| *it.1 != Some(i64::MAX)) {
                let most = table.maximise(&template.form.at(&positions, &known.sizes)?, effort)?;
                *bound = (*bound).max(Some(most.map_or(i64::MAX, |most| most.numerator.div_euclid(most.denominator))));
            }
        }
        for (template, bound) in question.templates.iter_mut().zip(bounds).filter(|(it, bound)| it.bound != *bound) {
            (template.bound, template.rises, has_changed) = (bound, template.rises + 1, true);
        }
        question.templates.retain(|template| template.bound != Some(i64::MAX) && template.rises <= MAX_RISES);
        Ok(has_changed)
    }

    /// Makes relations of the present bounds, leaving out those that the simpler ones imply.
    fn publish(&mut self, norm: NormId, question: &Question, effort: &mut Effort) -> Attempt<()> {
        let Question { family, guard, .. } = *question;
        let stated = |template: &Template| Linear::constant(template.bound.unwrap_or(-1)).plus(-1, &template.form);
        let candidates: Vec<_> = match question.may_return {
            true => question.templates.iter().map(stated).collect::<Attempt<_>>()?,
            false => vec![Linear::constant(-1)],
        };
        let always = self.found[&(norm, family)].iter().map(|&id| &self.relations[id]).filter(|it| it.guard.is_none());
        let mut kept = Vec::from_iter(always.map(|relation| relation.inequality.clone()));
        let mut solved = simplex::solve(kept.clone(), effort)?;
        for inequality in candidates {
            let Solved::Feasible(table) = &mut solved else { break };
            if table.maximise(&Linear::default().plus(-1, &inequality)?, effort)?.is_none_or(|most| most.numerator > 0)
            {
                kept.push(inequality.clone());
                solved = simplex::solve(kept.clone(), effort)?;
                self.found.entry((norm, family)).or_default().push(self.relations.len());
                self.relations.push(Relation { family, norm: self.norms[norm].clone(), guard, inequality });
            }
        }
        Ok(())
    }
}

/// No guard, then each class of the result, which tells what a test has shown, then each receiver that has fields.
fn guards(table: &ClassTable, family: Family) -> Vec<Option<Guard>> {
    let method = table.method_by_id(family.0);
    let at = |position, bound| {
        let is_few = subclasses(table, bound).nth(MAX_GUARDS).is_none();
        subclasses(table, bound).take_while(move |_| is_few).map(move |class| Guard { position, class })
    };
    let receivers = at(0, method.owner).filter(|guard| table.field_count(guard.class) > 0);
    [None].into_iter().chain(at(method.variables.len(), method.result).chain(receivers).map(Some)).collect()
}

/// The differences that are worth a bound, with the simplest first.
fn templates(table: &ClassTable, norm: &Norm, family: Family, guard: Option<Guard>) -> Vec<Linear> {
    let method = table.method_by_id(family.0);
    let result = method.variables.len();
    let has_size = |position: usize, class| match guard {
        Some(guard) if guard.position == position => table.field_count(guard.class) > 0,
        _ => !norm.ignores(table, class),
    };
    let operands = (0..result).filter(|&position| has_size(position, method.variables[position].class));
    let operands = Vec::from_iter(operands.take(MAX_OPERANDS));
    let two = || operands.iter().flat_map(|&a| operands.iter().filter(move |&&b| b != a).map(move |&b| (a, b)));
    let mut terms = Vec::<Vec<(usize, i64)>>::new();
    let mut both_ways = |form: Vec<(usize, i64)>| {
        let opposite = form.iter().map(|&(position, factor)| (position, -factor)).collect();
        terms.extend([form, opposite]);
    };
    let (is_sized, is_test) = (has_size(result, method.result), guard.is_some_and(|guard| guard.position == result));
    if is_sized {
        both_ways(vec![(result, 1)]);
        operands.iter().for_each(|&a| both_ways(vec![(result, 1), (a, -1)]));
    }
    if is_test {
        operands.iter().for_each(|&a| both_ways(vec![(a, 1)]));
        two().filter(|(a, b)| a < b).for_each(|(a, b)| both_ways(vec![(a, 1), (b, -1)]));
    }
    if is_sized {
        two().filter(|(a, b)| a < b).for_each(|(a, b)| both_ways(vec![(result, 1), (a, -1), (b, -1)]));
        two().for_each(|(a, b)| both_ways(vec![(result, 1), (a, -1), (b, 1)]));
        operands.iter().for_each(|&a| both_ways(vec![(result, 2), (a, -1)]));
        operands.iter().for_each(|&a| both_ways(vec![(result, 1), (a, -2)]));
        if operands.len() > 2 {
            both_ways(operands.iter().map(|&a| (a, -1)).chain([(result, 1)]).collect());
        }
    }
    let form = |terms: Vec<(usize, i64)>| {
        let mut factors = vec![0; result + 1];
        terms.into_iter().for_each(|(position, factor)| factors[position] = factor);
        Linear { constant: 0, factors }
    };
    terms.into_iter().map(form).collect()
}
