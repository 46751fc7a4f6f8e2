//! Linear programs over variables that are not negative, by the simplex method in whole numbers.
//!
//! The programs here are tiny, and most are asked for many maxima in turn, each from where the last one ended. The solvers
//! that are libraries start afresh each time, and read a clock that the playground's WebAssembly does not have.
//!
//! Each inequality has a *slack* variable, which is its value. The table gives each *basic* variable in terms of the others,
//! which are taken to be zero. Bland's rule, to choose the variable with the least number, keeps it from cycling.

use super::super::{
    checker::sizes::Linear,
    effort::{Attempt, Effort, Failure},
};

/// The most numbers in a table.
pub(super) const MAX_CELLS: usize = 1 << 17;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Fraction {
    pub(super) numerator: i64,
    /// It is positive.
    pub(super) denominator: i64,
}

/// `denominator × variable = constant + the sum of factor × column`
#[derive(Clone)]
struct Row {
    variable: usize,
    denominator: i64,
    sum: Linear,
}

/// Inequalities, and a point that satisfies them.
pub(super) struct Table {
    /// The variables from this number on are slacks.
    width: usize,
    columns: Vec<usize>,
    rows: Vec<Row>,
}

pub(super) enum Solved {
    Feasible(Table),
    /// These multiples of the inequalities add up to an absurd one.
    Infeasible(Vec<i64>),
}

pub(super) fn gcd(a: i64, b: i64) -> i64 {
    if b == 0 { a.saturating_abs() } else { gcd(b, a.wrapping_rem(b)) }
}

pub(super) fn solve(inequalities: Vec<Linear>, effort: &mut Effort) -> Attempt<Solved> {
    let width = inequalities.iter().map(|it| it.factors.len()).max().unwrap_or(0);
    if width.saturating_mul(inequalities.len()) > MAX_CELLS {
        return Err(Failure::TooLarge);
    }
    effort.spend_on_numbers((width + 10) * (inequalities.len() + 1))?;
    let row = |(variable, mut sum): (usize, Linear)| {
        sum.factors.resize(width, 0);
        Row { variable, denominator: 1, sum }
    };
    let mut table =
        Table { width, columns: (0..width).collect(), rows: (width..).zip(inequalities).map(row).collect() };
    loop {
        let broken = (0..table.rows.len()).filter(|&row| table.rows[row].sum.constant < 0);
        let Some(row) = broken.min_by_key(|&row| table.rows[row].variable) else { return Ok(Solved::Feasible(table)) };
        match table.column_that_raises(&table.rows[row]) {
            Some(column) => drop(table.pivot(row, column, effort)?),
            None => return Ok(Solved::Infeasible(table.multiples(&table.rows[row]))),
        }
    }
}

impl Table {
    /// The greatest value of `objective`, unless it has none. The table's point moves to where that is reached.
    pub(super) fn maximise(&mut self, objective: &Linear, effort: &mut Effort) -> Attempt<Option<Fraction>> {
        if objective.factors.iter().skip(self.width).any(|&factor| factor > 0) {
            return Ok(None);
        }
        effort.spend_on_numbers(20 + self.rows.len() + 4 * self.width)?;
        let factors = self.columns.iter().map(|&it| if it < self.width { objective.factor(it) } else { 0 }).collect();
        let mut goal =
            Row { variable: usize::MAX, denominator: 1, sum: Linear { constant: objective.constant, factors } };
        for row in self.rows.iter().filter(|row| row.variable < self.width && objective.factor(row.variable) != 0) {
            goal.add(objective.factor(row.variable).checked_mul(goal.denominator).ok_or(Failure::TooLarge)?, row)?;
        }
        while let Some(column) = self.column_that_raises(&goal) {
            let Some(row) = self.tightest_row(column) else { return Ok(None) };
            goal.substitute(column, &self.pivot(row, column, effort)?)?;
        }
        Ok(Some(Fraction { numerator: goal.sum.constant, denominator: goal.denominator }))
    }

    /// The value of a variable at the table's point.
    pub(super) fn value(&self, variable: usize) -> Fraction {
        let row = self.rows.iter().find(|row| row.variable == variable && variable < self.width);
        let (numerator, denominator) = row.map_or((0, 1), |row| (row.sum.constant, row.denominator));
        let common = gcd(numerator, denominator);
        Fraction { numerator: numerator / common, denominator: denominator / common }
    }

    fn column_that_raises(&self, row: &Row) -> Option<usize> {
        (0..self.width).filter(|&column| row.sum.factors[column] > 0).min_by_key(|&column| self.columns[column])
    }

    /// The row whose variable is the first to reach zero as this column's grows.
    fn tightest_row(&self, column: usize) -> Option<usize> {
        let product = |a: &Row, b: &Row| -i128::from(a.sum.constant) * i128::from(b.sum.factors[column]);
        let falling = self.rows.iter().enumerate().filter(|(_, row)| row.sum.factors[column] < 0);
        Some(falling.min_by(|(_, a), (_, b)| product(a, b).cmp(&product(b, a)).then(a.variable.cmp(&b.variable)))?.0)
    }

    /// Exchanges the variables of a row and a column, and gives the new row.
    fn pivot(&mut self, row: usize, column: usize, effort: &mut Effort) -> Attempt<Row> {
        let mut solved = self.rows[row].clone();
        let factor = std::mem::replace(&mut solved.sum.factors[column], -solved.denominator);
        solved.sum = Linear::default().plus(-factor.signum(), &solved.sum)?;
        solved.denominator = factor.checked_abs().ok_or(Failure::TooLarge)?;
        std::mem::swap(&mut solved.variable, &mut self.columns[column]);
        let mut changed = 1;
        for (index, other) in self.rows.iter_mut().enumerate() {
            if index != row && other.sum.factors[column] != 0 {
                other.substitute(column, &solved)?;
                changed += 1;
            }
        }
        effort.spend_on_numbers(20 + 2 * self.rows.len() + changed * (4 + self.width))?;
        self.rows[row] = solved.clone();
        Ok(solved)
    }

    /// For a row that is negative and cannot be raised.
    fn multiples(&self, row: &Row) -> Vec<i64> {
        let mut multiples = vec![0; self.rows.len()];
        let columns =
            self.columns.iter().zip(&row.sum.factors).map(|(&variable, factor)| (variable, factor.saturating_neg()));
        for (slack, times) in columns.chain([(row.variable, row.denominator)]).filter(|it| it.0 >= self.width) {
            multiples[slack - self.width] = times;
        }
        multiples
    }
}

impl Row {
    /// Puts `solved` in place of the variable that a column had.
    fn substitute(&mut self, column: usize, solved: &Row) -> Attempt<()> {
        let times = std::mem::take(&mut self.sum.factors[column]);
        self.add(times, solved)
    }

    /// Adds `times` the variable of `other` to the right side.
    fn add(&mut self, times: i64, other: &Row) -> Attempt<()> {
        let (scale, mut has_overflowed) = (other.denominator, false);
        let mut combined = |mine: i64, theirs: i64| {
            let sum = i128::from(mine) * i128::from(scale) + i128::from(theirs) * i128::from(times);
            has_overflowed |= i64::try_from(sum).is_err();
            sum as i64
        };
        for (mine, &theirs) in self.sum.factors.iter_mut().zip(&other.sum.factors) {
            *mine = combined(*mine, theirs);
        }
        self.sum.constant = combined(self.sum.constant, other.sum.constant);
        self.denominator = combined(self.denominator, 0);
        if has_overflowed {
            return Err(Failure::TooLarge);
        }
        let mut common = gcd(self.denominator, self.sum.constant);
        for &factor in &self.sum.factors {
            if common == 1 {
                return Ok(());
            } else if factor != 0 {
                common = gcd(common, factor);
            }
        }
        let numbers = self.sum.factors.iter_mut().chain([&mut self.sum.constant, &mut self.denominator]);
        numbers.filter(|number| **number != 0).for_each(|number| *number /= common);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::machine::{Deadline, Limits, clock::Instant};

    /// Each answer is checked against its own evidence, and against the whole points in a box.
    #[test]
    fn random_programs_are_solved_exactly() {
        let (limits, mut rng, mut seen) = (Limits::default(), fastrand::Rng::with_seed(1), [0; 3]);
        let effort = &mut Effort::new(Deadline::new(&limits, Instant::now()), u64::MAX);
        let value =
            |form: &Linear, point: [i64; 3]| form.constant + (0..3).map(|i| form.factor(i) * point[i]).sum::<i64>();
        for _ in 0..600 {
            let mut form = || Linear { constant: rng.i64(-4..9), factors: (0..3).map(|_| rng.i64(-3..3)).collect() };
            let (all, objective) = (Vec::from_iter((0..4).map(|_| form())), form());
            match solve(all.clone(), effort).unwrap() {
                Solved::Infeasible(multiples) => {
                    let sum = all
                        .iter()
                        .zip(&multiples)
                        .fold(Linear::default(), |sum, (it, &times)| sum.plus(times, it).unwrap());
                    assert!(sum.is_absurd() && multiples.iter().all(|&times| times >= 0));
                    seen[0] += 1;
                }
                Solved::Feasible(mut table) => {
                    let Some(best) = table.maximise(&objective, effort).unwrap() else {
                        seen[1] += 1;
                        continue;
                    };
                    let scale = (0..3).map(|i| table.value(i).denominator).product::<i64>();
                    let point = [0, 1, 2].map(|i| table.value(i).numerator * scale / table.value(i).denominator);
                    let scaled = |form: &Linear| value(form, point) + form.constant * (scale - 1);
                    assert!(all.iter().all(|it| scaled(it) >= 0));
                    assert_eq!(scaled(&objective) * best.denominator, best.numerator * scale);
                    let points = (0..216).map(|n| [n % 6, n / 6 % 6, n / 36]);
                    let mut inside = points.filter(|&point| all.iter().all(|it| value(it, point) >= 0));
                    assert!(inside.all(|point| value(&objective, point) * best.denominator <= best.numerator));
                    seen[2] += 1;
                }
            }
        }
        assert!(seen.iter().all(|&count| count > 30), "{seen:?}");
    }
}
