//! Linear ranking functions: a sum of sizes that never grows, and somewhere gets smaller (Podelski and Rybalchenko, 2004).
//!
//! The factors of the sum are unknowns. By Farkas's lemma, an inequality follows from what is known just when it is a sum of
//! multiples of the known ones, so those multiples are unknowns too, and the whole question is one linear program. Using one
//! measure after another, each on the cycles that are left, gives a lexicographic order.

use std::collections::BTreeMap;

use super::{
    super::{
        checker::{
            certificate::{Descent, Measure, Passage, Ranking, Step},
            clause::{Family, Shape, Value},
            dependency_pairs::{Link, PairId},
            sizes::Linear,
        },
        effort::{Attempt, Effort, Failure},
    },
    NormId, Search,
    library::Knowledge,
    simplex::{self, Solved, gcd},
};

/// The cheapest measure is chosen, since it is likely to be the easiest to follow.
const COST: i64 = 1;

/// What has a form of its own in the measure.
#[derive(Clone, Copy)]
pub(super) enum Over {
    /// Each family, over its operands.
    Calls,
    /// Each pair, over the unknown parts of its operands and the results of its premises.
    Pairs,
}

/// Why the measure cannot fall for ever.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Floor {
    /// It has no negative factor.
    Natural,
    /// What is known keeps it from being negative, on every passage.
    Everywhere,
    /// The same on the passage with this index, which is then the one on which it must fall.
    At(usize),
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Owner {
    Family(Family),
    Pair(PairId),
}

/// A factor of the measure, or with no position its constant.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Coefficient {
    owner: Owner,
    position: Option<usize>,
}

/// The measure at one end of a passage, as a sum of coefficients times sizes.
type Side = Vec<(Coefficient, Linear)>;

struct Obligation {
    passage: Passage,
    known: Knowledge,
    before: Side,
    after: Side,
}

/// The search for a measure on one part of the graph.
pub(super) struct RankingProblem<'a> {
    part: &'a [Link],
    norm: NormId,
    over: Over,
    obligations: Vec<Obligation>,
}

/// A linear program that is being written.
#[derive(Default)]
struct Program {
    inequalities: Vec<Linear>,
    /// Its factors also count the unknowns.
    objective: Linear,
    /// Each is an unknown, or the difference of two.
    coefficients: BTreeMap<Coefficient, Linear>,
}

impl RankingProblem<'_> {
    pub(super) fn passage_count(&self) -> usize {
        self.obligations.len()
    }

    /// Whether anything is known besides the shapes of the values.
    pub(super) fn knows_relations(&self, passage: usize) -> bool {
        !self.obligations[passage].known.inequalities.is_empty()
    }
}

impl Search<'_, '_, '_> {
    pub(super) fn ranking_problem<'a>(
        &mut self,
        part: &'a [Link],
        norm: NormId,
        over: Over,
    ) -> Attempt<RankingProblem<'a>> {
        let side = |owner, values: Vec<(usize, Value)>, sizes: &[Linear]| -> Side {
            let terms = values.into_iter().map(|(position, value)| (Some(position), sizes[value].clone()));
            let terms = terms.filter(|(_, size)| *size != Linear::default()).chain([(None, Linear::constant(1))]);
            terms.map(|(position, size)| (Coefficient { owner, position }, size)).collect()
        };
        let mut obligations = Vec::new();
        for passage in empty_measure(over).passages(part) {
            obligations.push(match passage {
                Passage::Pair(pair) => {
                    let clause = &self.graph.pairs[pair];
                    let known = self.library.knowledge(clause, norm, self.effort)?;
                    let [before, after] = [&clause.start, clause.target()].map(|call| {
                        side(
                            Owner::Family(call.family),
                            call.operands.iter().copied().enumerate().collect(),
                            &known.sizes,
                        )
                    });
                    Obligation { passage, known, before, after }
                }
                Passage::Link(link) => {
                    let joined = self.graph.joined(link, &self.library.bodies, self.effort)?;
                    let known = self.library.knowledge(&joined.clause, norm, self.effort)?;
                    let [before, after] =
                        [(link.from, joined.first), (link.to, joined.second)].map(|(pair, values)| {
                            let is_unknown = |&(own, _): &(usize, Value)| {
                                matches!(self.graph.pairs[pair].shapes[own], Shape::Unknown(_))
                            };
                            side(
                                Owner::Pair(pair),
                                values.into_iter().enumerate().filter(is_unknown).collect(),
                                &known.sizes,
                            )
                        });
                    Obligation { passage, known, before, after }
                }
            });
        }
        Ok(RankingProblem { part, norm, over, obligations })
    }

    /// Looks for a measure, and says whether one was found that removes a link.
    pub(super) fn rank(&mut self, problem: &RankingProblem, floor: Floor) -> Attempt<bool> {
        let measure = match self.measure(problem, floor) {
            Ok(Some(measure)) => measure,
            Ok(None) | Err(Failure::TooLarge) => return Ok(false),
            Err(failure) => return Err(failure),
        };
        let (norm, mut descents) = (self.library.norms[problem.norm].clone(), BTreeMap::new());
        for Obligation { passage, known, .. } in &problem.obligations {
            let compared = measure.ends(*passage, &self.graph.pairs, self.library.bodies.table, self.effort)?;
            let falls = known.proof(&compared.falls_by(1, &known.sizes)?, self.effort)?;
            let descent = match falls.zip(known.proof(&compared.is_not_negative(&known.sizes)?, self.effort)?) {
                Some((falls, is_not_negative)) => Some(Descent::Smaller { falls, is_not_negative }),
                None => known.proof(&compared.falls_by(0, &known.sizes)?, self.effort)?.map(Descent::NoLarger),
            };
            descents.insert(*passage, descent.ok_or(Failure::Refused("the measure that was found may grow"))?);
        }
        let ranking = Ranking { within: problem.part[0].from, norm, measure, descents };
        let is_useful = problem.part.iter().any(|&link| ranking.removes(link));
        if is_useful {
            self.graph.remove(|link| ranking.removes(link));
            self.steps.push(Step::Rank(ranking));
        }
        Ok(is_useful)
    }

    fn measure(&mut self, problem: &RankingProblem, floor: Floor) -> Attempt<Option<Measure>> {
        let (mut program, mut falls_somewhere) = (Program::default(), Linear::constant(-1));
        for (coefficient, _) in problem.obligations.iter().flat_map(|it| it.before.iter().chain(&it.after)) {
            program.declare(*coefficient, floor)?;
        }
        for (index, Obligation { known, before, after, .. }) in problem.obligations.iter().enumerate() {
            let is_bounded = floor == Floor::Everywhere || floor == Floor::At(index);
            let mut terms = program.terms(1, before).chain(program.terms(-1, after)).collect::<Attempt<Vec<_>>>()?;
            if is_bounded || floor == Floor::Natural {
                let fall = program.unknown(0);
                falls_somewhere = falls_somewhere.plus(1, &fall)?;
                terms.push(Product { unknown: fall, size: Linear::constant(-1) });
            }
            program.require(terms, known, self.effort)?;
            if is_bounded {
                program.require(program.terms(1, before).collect::<Attempt<_>>()?, known, self.effort)?;
            }
        }
        program.inequalities.push(falls_somewhere);
        let Solved::Feasible(mut table) = simplex::solve(program.inequalities, self.effort)? else { return Ok(None) };
        table.maximise(&program.objective, self.effort)?;
        let count = program.coefficients.values().map(|it| it.factors.len()).max().unwrap_or(0);
        let values = whole_numbers(&Vec::from_iter((0..count).map(|unknown| table.value(unknown))))?;
        let mut measure = empty_measure(problem.over);
        for (Coefficient { owner, position }, sum) in program.coefficients {
            let form = match (&mut measure, owner) {
                (Measure::OfCalls(forms), Owner::Family(family)) => forms.entry(family).or_default(),
                (Measure::OfPairs(forms), Owner::Pair(pair)) => forms.entry(pair).or_default(),
                _ => unreachable!("one problem has one kind of owner"),
            };
            let value = sum.factors.iter().zip(&values).map(|(sign, value)| sign * value).sum();
            *form = std::mem::take(form).plus(value, &position.map_or(Linear::constant(1), Linear::variable))?;
        }
        Ok(Some(measure))
    }
}

fn empty_measure(over: Over) -> Measure {
    match over {
        Over::Calls => Measure::OfCalls(BTreeMap::new()),
        Over::Pairs => Measure::OfPairs(BTreeMap::new()),
    }
}

/// The least whole numbers in the same proportion.
fn whole_numbers(fractions: &[simplex::Fraction]) -> Attempt<Vec<i64>> {
    let multiple =
        |common: i64, it: &simplex::Fraction| common.checked_mul(it.denominator / gcd(common, it.denominator));
    let scale = fractions.iter().try_fold(1, multiple).ok_or(Failure::TooLarge)?;
    let scaled = fractions.iter().map(|it| it.numerator.checked_mul(scale / it.denominator).ok_or(Failure::TooLarge));
    let scaled: Vec<_> = scaled.collect::<Attempt<_>>()?;
    let common = scaled.iter().fold(0, |common, &number| gcd(common, number)).max(1);
    Ok(scaled.into_iter().map(|number| number / common).collect())
}

/// A form over the program's unknowns, times a form over a clause's sizes.
struct Product {
    unknown: Linear,
    size: Linear,
}

impl Program {
    fn unknown(&mut self, gain: i64) -> Linear {
        self.objective.factors.push(gain);
        Linear::variable(self.objective.factors.len() - 1)
    }

    fn declare(&mut self, coefficient: Coefficient, floor: Floor) -> Attempt<()> {
        if !self.coefficients.contains_key(&coefficient) {
            let mut sum = self.unknown(-COST);
            if floor != Floor::Natural {
                sum = sum.plus(-1, &self.unknown(-COST))?;
            }
            self.coefficients.insert(coefficient, sum);
        }
        Ok(())
    }

    fn terms(&self, sign: i64, side: &Side) -> impl Iterator<Item = Attempt<Product>> {
        side.iter().map(move |(coefficient, size)| {
            Ok(Product { unknown: self.coefficients[coefficient].clone(), size: Linear::default().plus(sign, size)? })
        })
    }

    /// Requires that the sum of the terms is not negative wherever what is known holds.
    fn require(&mut self, mut terms: Vec<Product>, known: &Knowledge, effort: &mut Effort) -> Attempt<()> {
        for inequality in &known.inequalities {
            terms.push(Product { unknown: self.unknown(0), size: Linear::default().plus(-1, inequality)? });
        }
        let width = terms.iter().map(|term| term.size.factors.len()).max().unwrap_or(0);
        if self.objective.factors.len() * (self.inequalities.len() + width) > simplex::MAX_CELLS {
            return Err(Failure::TooLarge);
        }
        effort.spend_on_numbers(self.objective.factors.len() * (4 * terms.len() + width))?;
        for variable in (0..width).map(Some).chain([None]) {
            let mut sum = Linear::default();
            for Product { unknown, size } in &terms {
                let factor = variable.map_or(size.constant, |variable| size.factor(variable));
                sum = if factor == 0 { sum } else { sum.plus(factor, unknown)? };
            }
            self.inequalities.extend(sum.factors.iter().any(|&factor| factor < 0).then_some(sum));
        }
        Ok(())
    }
}
