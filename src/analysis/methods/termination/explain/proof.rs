//! A whole proof that a group of methods ends, as lines of text.

use std::collections::{BTreeMap, BTreeSet};

use super::{
    super::{
        checker::{
            Checked,
            bodies::Bodies,
            certificate::{Descent, Guard, Lemma, Measure, Passage, Proof, Ranking, RelationId, Step},
            clause::{Clause, End},
            dependency_pairs::{DependencyGraph, PairId},
            guarded,
            size_change::Origin,
            sizes::Norm,
            structural::Structural,
        },
        effort::{Attempt, Effort},
    },
    joined, names, text, written,
};
use crate::{
    analysis::methods::calls::Calls,
    program::{
        Scope,
        table::{ClassTable, Method},
    },
};

pub(crate) fn structural(scope: &Scope, proof: &Structural) -> Vec<String> {
    let mut lines =
        vec!["By the size-change principle. These are the recursive calls, and what each passes on.".to_string()];
    for (site, change) in proof.edges().iter().filter_map(|edge| Some((edge.call?, &edge.change))) {
        let method = scope.table.method_by_id(site.method);
        lines.push(format!("  {} calls {}", scope.table.method_name(method), written(scope, site)));
        for (&operand, origin) in method.body.operands(site.node).iter().zip(change.iter()) {
            let Some(Origin { variable, is_smaller }) = *origin else { continue };
            let (part, whole) = (text(scope, method, operand), &method.variables[variable].name);
            lines.push(match is_smaller {
                true => format!("    `{part}` is smaller than `{whole}`"),
                false if part == *whole => format!("    `{whole}` is passed on as it is"),
                false => format!("    `{part}` is no larger than `{whole}`"),
            });
        }
    }
    lines.push("On every endless sequence of these calls, some value would get smaller for ever.".into());
    lines
}

/// Follows the steps again, to name each pair when it first lies on a cycle.
pub(crate) fn certified(
    scope: &Scope,
    calls: &Calls,
    group: usize,
    checked: &Checked,
    effort: &mut Effort,
) -> Attempt<Vec<String>> {
    let (certificate, mut bodies) = (checked.certificate(), Bodies::new(&scope.table));
    let mut graph = DependencyGraph::new(calls, group, &mut bodies, effort)?;
    let relations = certificate.relations.keys().copied().zip(1..).collect();
    let mut writer = Writer { scope, checked, lines: Vec::new(), pairs: BTreeMap::new(), relations, norm: None };
    writer.lines.push("By dependency pairs. An endless run would go round a cycle of these calls for ever.".into());
    writer.introduce(&graph);
    for (&id, lemma) in &certificate.relations {
        writer.lemma(id, lemma, &bodies, effort)?;
    }
    for step in &certificate.steps {
        writer.step(step, &graph, effort)?;
        match step {
            &Step::Narrow { pair, premise } => graph.narrow(pair, premise, &mut bodies, effort)?,
            &Step::Chain { pair } => graph.chain(pair, &bodies, effort)?,
            Step::Infeasible { link, .. } => graph.remove(|other| other == *link),
            Step::Rank(ranking) => graph.remove(|link| ranking.removes(link)),
        }
        writer.introduce(&graph);
    }
    writer.lines.push(match certificate.steps.is_empty() {
        true => "There are none: the classes of the values let no call come round again.".into(),
        false => "No cycle is left.".into(),
    });
    Ok(writer.lines)
}

fn variables(method: &Method) -> Vec<String> {
    method.variables.iter().map(|variable| variable.name.clone()).collect()
}

/// `this.minus(n)`
fn any_call(method: &Method, table: &ClassTable) -> String {
    format!("this.{}({})", table.text(method.name), variables(method)[1..].join(", "))
}

struct Writer<'a> {
    scope: &'a Scope,
    checked: &'a Checked,
    lines: Vec<String>,
    /// The numbers by which the text knows them.
    pairs: BTreeMap<PairId, usize>,
    relations: BTreeMap<RelationId, usize>,
    norm: Option<Norm>,
}

impl Writer<'_> {
    fn introduce(&mut self, graph: &DependencyGraph) {
        for pair in graph.live() {
            if !self.pairs.contains_key(&pair) {
                self.pairs.insert(pair, self.pairs.len() + 1);
                self.lines.push(format!("  {}  {}", self.pair(pair), self.clause(&graph.pairs[pair])));
            }
        }
    }

    fn pair(&self, pair: PairId) -> String {
        self.pairs.get(&pair).map_or_else(|| "a pair on no cycle".into(), |number| format!("P{number}"))
    }

    fn clause(&self, clause: &Clause) -> String {
        let (table, names) = (&self.scope.table, names::patterns(clause, &self.scope.table));
        let call = |call| names::call_text(call, &names, table);
        let end = match &clause.end {
            End::Returns(result) => format!("gives `{}`", names[*result]),
            End::Calls(target) => format!("calls `{}`", call(target)),
        };
        let premises = Vec::from_iter(
            clause.premises.iter().map(|it| format!("`{}` gives `{}`", call(&it.call), names[it.result])),
        );
        format!("`{}` {end}{}{}", call(&clause.start), if premises.is_empty() { "" } else { ", if " }, joined(premises))
    }

    /// Says what a size is, whenever that changes.
    fn measure_by(&mut self, norm: &Norm) {
        if self.norm.replace(norm.clone()).as_ref() == Some(norm) {
            return;
        }
        self.lines.push(match norm {
            Norm::Size => "Let `|x|` be the number of objects in `x` that have fields.".into(),
            Norm::Length => {
                "Let `|x|` be the length of `x`: a list or a tree counts its cells, and not its items.".into()
            }
            Norm::Interpretation(_) => {
                "Let `|x|` be the number of objects in `x` that have fields, except that:".to_string()
            }
        });
        let Norm::Interpretation(classes) = norm else { return };
        self.lines.extend(names::interpretation(classes, &self.scope.table).iter().map(|line| format!("  {line}")));
    }

    /// `, by R1 and R2`
    fn by(&self, proofs: &[&Proof]) -> String {
        let used =
            BTreeSet::from_iter(proofs.iter().flat_map(|proof| &proof.uses).map(|used| self.relations[&used.relation]));
        let used = Vec::from_iter(used.iter().map(|number| format!("R{number}")));
        if used.is_empty() { String::new() } else { format!(", by {}", joined(used)) }
    }

    fn lemma(
        &mut self,
        id: RelationId,
        Lemma { relation, proofs }: &Lemma,
        bodies: &Bodies,
        effort: &mut Effort,
    ) -> Attempt<()> {
        self.measure_by(&relation.norm);
        let (table, method) = (&self.scope.table, self.scope.table.method_by_id(relation.family.0));
        let (mut names, call) = (variables(method), any_call(method, table));
        names.push(call.clone());
        let inequality = names::inequality(&relation.inequality, &names);
        let object = |guard: Guard| {
            format!(
                "`new {}({})`",
                table.class_name(guard.class),
                if table.field_count(guard.class) > 0 { "…" } else { "" }
            )
        };
        let claim = match (relation.guard, relation.inequality.is_absurd()) {
            (None, true) => format!("`{call}` never gives a value"),
            (None, false) => format!("If `{call}` gives a value, then `{inequality}`"),
            (Some(guard), true) if guard.position == 0 => {
                format!("If `this` is {}, then `{call}` never gives a value", object(guard))
            }
            (Some(guard), false) if guard.position == 0 => {
                format!("If `this` is {} and `{call}` gives a value, then `{inequality}`", object(guard))
            }
            (Some(guard), true) => format!("`{}` never gives {}", names[guard.position], object(guard)),
            (Some(guard), false) => {
                format!("If `{}` gives {}, then `{inequality}`", names[guard.position], object(guard))
            }
        };
        let how = if proofs.is_empty() {
            "No way through its bodies does."
        } else {
            "By induction on the run, in each case:"
        };
        self.lines.push(format!("R{}  {claim}. {how}", self.relations[&id]));
        for (rule, proof) in
            guarded(self.checked.cases(relation.family), relation.guard, bodies, effort)?.iter().zip(proofs)
        {
            let grounds = self.by(&[proof]);
            self.lines.push(format!(
                "  {}: {}{grounds}",
                self.clause(rule),
                if proof.opposite == 0 { "this cannot be" } else { "it holds" }
            ));
        }
        Ok(())
    }

    fn step(&mut self, step: &Step, graph: &DependencyGraph, effort: &mut Effort) -> Attempt<()> {
        let line = match step {
            &Step::Narrow { pair, premise } => {
                let (clause, table) = (&graph.pairs[pair], &self.scope.table);
                let call = names::call_text(&clause.premises[premise].call, &names::patterns(clause, table), table);
                format!(
                    "Narrowing: {} is replaced by its cases for `{call}`. Those on no cycle are dropped.",
                    self.pair(pair)
                )
            }
            &Step::Chain { pair } => {
                format!("Chaining: {} is replaced by its joins with the pairs that may follow it.", self.pair(pair))
            }
            Step::Infeasible { link, norm, proof } => {
                self.measure_by(norm);
                format!("{} cannot follow {}{}.", self.pair(link.to), self.pair(link.from), self.by(&[proof]))
            }
            Step::Rank(ranking) => return self.ranking(ranking, effort),
        };
        self.lines.push(line);
        Ok(())
    }

    fn ranking(&mut self, ranking: &Ranking, effort: &mut Effort) -> Attempt<()> {
        self.measure_by(&ranking.norm);
        let table = &self.scope.table;
        let forms = match &ranking.measure {
            Measure::OfCalls(forms) => Vec::from_iter(forms.iter().map(|(family, form)| {
                let method = table.method_by_id(family.0);
                format!("`{}` for `{}`", names::sum(form, &variables(method)), any_call(method, table))
            })),
            Measure::OfPairs(forms) => Vec::from_iter(forms.iter().map(|(&pair, form)| {
                format!(
                    "`{}` for {}",
                    names::sum(form, &names::patterns(&self.checked.pairs()[pair], table)),
                    self.pair(pair)
                )
            })),
        };
        self.lines.push(format!("Ranking: take the measure {}.", joined(forms)));
        self.lines.push("It never grows, and is not negative where it falls. So it cannot fall for ever:".into());
        for (&passage, descent) in &ranking.descents {
            let compared = ranking.measure.ends(passage, self.checked.pairs(), &self.scope.table, effort)?;
            let names = names::patterns(&compared.clause, &self.scope.table);
            let place = match passage {
                Passage::Pair(pair) => self.pair(pair),
                Passage::Link(link) => {
                    format!(
                        "{} then {}, where {}:",
                        self.pair(link.from),
                        self.pair(link.to),
                        self.clause(&compared.clause)
                    )
                }
            };
            let (sign, grounds) = match descent {
                Descent::NoLarger(proof) => ("≥", self.by(&[proof])),
                Descent::Smaller { falls, is_not_negative } => (">", self.by(&[falls, is_not_negative])),
            };
            let [before, after] = [&compared.before, &compared.after].map(|form| names::sum(form, &names));
            self.lines.push(format!("  {place}  `{before} {sign} {after}`{grounds}"));
        }
        Ok(())
    }
}
