//! The size of a value as a natural number, and linear forms over such sizes. No arithmetic here rounds or wraps.

use std::collections::BTreeMap;

use super::{
    super::effort::{Attempt, Failure},
    bodies::subclasses,
    clause::{Clause, Shape, Value},
};
use crate::{program::table::ClassTable, term::names::ClassId};

/// A class with more subclasses than this is not searched for one that has a size.
const MAX_CONSTANTS: usize = 64;

/// A constant, plus a multiple of each variable. As an inequality, it says that this sum is not negative.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(crate) struct Linear {
    pub(crate) constant: i64,
    /// Those that are left out are zero.
    pub(crate) factors: Vec<i64>,
}

impl Linear {
    pub(crate) fn constant(constant: i64) -> Self {
        Self { constant, factors: Vec::new() }
    }

    pub(crate) fn variable(number: usize) -> Self {
        let mut factors = vec![0; number + 1];
        factors[number] = 1;
        Self { constant: 0, factors }
    }

    pub(crate) fn factor(&self, variable: usize) -> i64 {
        self.factors.get(variable).copied().unwrap_or(0)
    }

    /// `self + times × other`
    pub(crate) fn plus(mut self, times: i64, other: &Linear) -> Attempt<Self> {
        let add =
            |sum: i64, term: i64| term.checked_mul(times).and_then(|it| it.checked_add(sum)).ok_or(Failure::TooLarge);
        if self.factors.len() < other.factors.len() {
            self.factors.resize(other.factors.len(), 0);
        }
        for (sum, &term) in self.factors.iter_mut().zip(&other.factors) {
            *sum = add(*sum, term)?;
        }
        self.constant = add(self.constant, other.constant)?;
        Ok(self)
    }

    /// This form, with the size of each of `values` in place of the variable of its position.
    pub(crate) fn at(&self, values: &[Value], sizes: &[Linear]) -> Attempt<Linear> {
        if self.factors.len() > values.len() {
            return Err(Failure::Refused("a form has too many variables"));
        }
        let mut terms = self.factors.iter().zip(values).filter(|&(&factor, _)| factor != 0);
        terms.try_fold(Linear::constant(self.constant), |sum, (&factor, &value)| sum.plus(factor, &sizes[value]))
    }

    /// The inequality that holds of whole numbers just when this one does not.
    pub(crate) fn negated(&self) -> Attempt<Linear> {
        Linear::constant(-1).plus(-1, self)
    }

    /// Whether it is negative for all natural numbers, and so false as an inequality.
    pub(crate) fn is_absurd(&self) -> bool {
        self.constant < 0 && self.factors.iter().all(|&factor| factor <= 0)
    }
}

/// A way to measure values. Under each, the size of `null` is 0.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Norm {
    /// The number of objects that have fields. So a unary number is its own size.
    Size,
    /// The same, but a list or a tree counts without its items.
    Length,
    /// As `Size`, but for these classes.
    Interpretation(BTreeMap<ClassId, Weights>),
}

/// The size of an object of one class is its own weight, plus a multiple of the size of each field.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Weights {
    pub(crate) own: u32,
    pub(crate) fields: Vec<u32>,
}

impl Weights {
    /// The size of the object, over the sizes of its fields.
    pub(crate) fn form(&self) -> Linear {
        Linear { constant: self.own.into(), factors: self.fields.iter().copied().map(i64::from).collect() }
    }
}

impl Norm {
    pub(crate) fn weights(&self, table: &ClassTable, class: ClassId) -> Weights {
        let count = table.field_count(class);
        let plain = Weights { own: u32::from(count > 0), fields: vec![1; count] };
        match self {
            Norm::Size => plain,
            Norm::Length => {
                let goes_on = |next: ClassId| next != ClassId::OBJECT && table.is_subclass(class, next);
                let fields = Vec::from_iter(table.fields(class).iter().map(|field| u32::from(goes_on(field.class))));
                if fields.contains(&1) { Weights { own: 1, fields } } else { Weights { own: 0, ..plain } }
            }
            Norm::Interpretation(weights) => weights.get(&class).cloned().unwrap_or(plain),
        }
    }

    /// Whether every value of this class or a subclass is known to have the size 0, as a truth value has.
    pub(crate) fn ignores(&self, table: &ClassTable, bound: ClassId) -> bool {
        subclasses(table, bound).nth(MAX_CONSTANTS).is_none()
            && subclasses(table, bound)
                .all(|class| table.field_count(class) == 0 && self.weights(table, class).own == 0)
    }

    /// The size of each value of a clause, with a variable for the size of each unknown one.
    pub(crate) fn sizes(&self, table: &ClassTable, clause: &Clause) -> Attempt<Vec<Linear>> {
        let (mut sizes, mut variables) = (Vec::<Linear>::with_capacity(clause.shapes.len()), 0);
        for shape in &clause.shapes {
            sizes.push(match shape {
                &Shape::Unknown(bound) if !self.ignores(table, bound) => {
                    variables += 1;
                    Linear::variable(variables - 1)
                }
                Shape::Unknown(_) | Shape::Null => Linear::default(),
                Shape::Object { class, fields } => self.weights(table, *class).form().at(fields, &sizes)?,
            });
        }
        Ok(sizes)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn arithmetic_that_would_wrap_fails() {
        assert_eq!(Linear::constant(1).plus(2, &Linear::constant(i64::MAX / 2 + 1)), Err(Failure::TooLarge));
        assert_eq!(Linear::constant(i64::MIN).negated(), Err(Failure::TooLarge));
    }

    #[test]
    fn only_what_no_natural_numbers_satisfy_is_absurd() {
        let form = |constant, factors: &[i64]| Linear { constant, factors: factors.into() };
        assert!(form(-1, &[0, -2]).is_absurd());
        assert!(!form(0, &[-1]).is_absurd() && !form(-5, &[-1, 1]).is_absurd());
    }
}
