//! One way through a method's body, for unknown arguments: a Horn clause, as in logic programming.
//!
//! `Nat div(Succ by) { new Succ(this.p.minus(by.p).div(by)) }`, in the class `Succ`, has these clauses among others:
//!
//! ```text
//! Succ(a).div(Succ(b))   if a.minus(b) gives r                              calls     r.div(Succ(b))
//! Succ(a).div(Succ(b))   if a.minus(b) gives r, and r.div(Succ(b)) gives s  returns   Succ(s)
//! ```
//!
//! A clause that returns is a *rule*, and one that calls is a *dependency pair*. The letters stand for finite values, `null`
//! included. A way that gets stuck has no rule, since it gives nothing. Clauses are combined by unification alone.

use hashbrown::HashMap;

use super::super::effort::{Attempt, Effort, Failure};
use crate::{
    program::table::{ClassTable, MethodId},
    term::{
        graph::NodeId,
        names::{ClassId, Name},
    },
};

/// The most values in one clause. It also bounds the depth of each recursion over them.
const MAX_VALUES: usize = 400;

/// An index into a clause's shapes.
pub(crate) type Value = usize;

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum Shape {
    /// `null`, or any finite object of this class or a subclass.
    Unknown(ClassId),
    Null,
    Object {
        class: ClassId,
        fields: Vec<Value>,
    },
}

/// A method and all its overrides, known by the declaration that overrides nothing.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Family(pub(crate) MethodId);

impl Family {
    pub(crate) fn of(table: &ClassTable, class: ClassId, name: Name) -> Option<Family> {
        Some(Family(table.first_method(class, name)?.id))
    }
}

#[derive(Clone, PartialEq, Eq)]
pub(crate) struct Call {
    pub(crate) family: Family,
    /// The receiver, then the arguments.
    pub(crate) operands: Vec<Value>,
}

/// A call that has ended with a value.
#[derive(Clone)]
pub(crate) struct Premise {
    pub(crate) call: Call,
    pub(crate) result: Value,
}

#[derive(Clone)]
pub(crate) enum End {
    Returns(Value),
    Calls(Call),
}

/// Where a call is written.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Site {
    pub(crate) method: MethodId,
    pub(crate) node: NodeId,
}

#[derive(Clone)]
pub(crate) struct Clause {
    /// Fields come before their objects, and values that are written alike have one index.
    pub(crate) shapes: Vec<Shape>,
    /// The body that `start` runs.
    pub(crate) method: MethodId,
    pub(crate) start: Call,
    pub(crate) premises: Vec<Premise>,
    pub(crate) end: End,
    /// For a pair, the calls that lead from its start to its end. Only messages use it.
    pub(crate) way: Vec<Site>,
}

/// One pair followed by another, and what the values of each have become.
pub(crate) struct Joined {
    pub(crate) clause: Clause,
    pub(crate) first: Vec<Value>,
    pub(crate) second: Vec<Value>,
}

impl Clause {
    /// The call in which a pair ends.
    pub(crate) fn target(&self) -> &Call {
        match &self.end {
            End::Calls(call) => call,
            End::Returns(_) => unreachable!("a rule is never taken for a pair"),
        }
    }

    /// The operands of a rule, and then its result.
    pub(crate) fn positions(&self) -> Vec<Value> {
        match self.end {
            End::Returns(result) => self.start.operands.iter().copied().chain([result]).collect(),
            End::Calls(_) => unreachable!("a pair is never taken for a rule"),
        }
    }

    pub(crate) fn class_of(&self, value: Value) -> Option<ClassId> {
        match self.shapes[value] {
            Shape::Object { class, .. } => Some(class),
            Shape::Unknown(_) | Shape::Null => None,
        }
    }

    /// This clause, in the case that `rule` is how one of its premises came about. `None` if it cannot be.
    pub(crate) fn resolved(
        &self,
        premise: usize,
        rule: &Clause,
        table: &ClassTable,
        effort: &mut Effort,
    ) -> Attempt<Option<Clause>> {
        effort.spend_on_values(self.shapes.len() + rule.shapes.len())?;
        let mut draft = Draft::new(self.clone(), table);
        let (rule, wanted) = (draft.import(rule), self.premises[premise].positions());
        if !draft.unify_all(&wanted, &rule.positions()) {
            return Ok(None);
        }
        draft.clause.premises.splice(premise..=premise, rule.premises);
        draft.finish(&mut [])
    }

    /// This pair, with `next` starting where it ends. `None` if it cannot.
    pub(crate) fn joined(&self, next: &Clause, table: &ClassTable, effort: &mut Effort) -> Attempt<Option<Joined>> {
        effort.spend_on_values(1)?;
        let clashes = |(&mine, &theirs)| self.class_of(mine).zip(next.class_of(theirs)).is_some_and(|(a, b)| a != b);
        if self.target().family != next.start.family
            || self.target().operands.iter().zip(&next.start.operands).any(clashes)
        {
            return Ok(None);
        }
        effort.spend_on_values(self.shapes.len() + next.shapes.len())?;
        let mut draft = Draft::new(self.clone(), table);
        let next = draft.import(next);
        if !draft.unify_all(&self.target().operands, &next.start.operands) {
            return Ok(None);
        }
        draft.clause.premises.extend(next.premises);
        draft.clause.way.extend(next.way);
        draft.clause.end = next.end;
        let mut first = Vec::from_iter(0..draft.clause.shapes.len());
        let clause = draft.finish(&mut first)?;
        Ok(clause.map(|clause| Joined { clause, second: first.split_off(self.shapes.len()), first }))
    }

    /// This clause, in the case that `value` is an object of just this class. `None` if it cannot be.
    pub(crate) fn assuming(
        &self,
        value: Value,
        class: ClassId,
        table: &ClassTable,
        effort: &mut Effort,
    ) -> Attempt<Option<Clause>> {
        effort.spend_on_values(self.shapes.len())?;
        let mut draft = Draft::new(self.clone(), table);
        let object = draft.any_object(class);
        if draft.unify(value, object) { draft.finish(&mut []) } else { Ok(None) }
    }

    /// All the values that it mentions, but for the fields of its objects.
    fn mentions(&mut self) -> impl Iterator<Item = &mut Value> {
        let premises = self.premises.iter_mut().flat_map(|it| it.call.operands.iter_mut().chain([&mut it.result]));
        let end = match &mut self.end {
            End::Returns(result) => std::slice::from_mut(result),
            End::Calls(call) => &mut call.operands,
        };
        self.start.operands.iter_mut().chain(premises).chain(end)
    }
}

impl Premise {
    /// The operands, and then the result.
    pub(crate) fn positions(&self) -> Vec<Value> {
        self.call.operands.iter().copied().chain([self.result]).collect()
    }
}

/// A clause whose values are being unified.
#[derive(Clone)]
pub(crate) struct Draft<'a> {
    pub(crate) clause: Clause,
    table: &'a ClassTable,
    /// For each value, one that it has been made equal to, or itself.
    equal_to: Vec<Value>,
}

#[derive(Clone, Copy)]
enum Copied {
    NotYet,
    UnderWay,
    As(Value),
}

/// The shapes of a draft, written afresh without the equations.
struct Copier<'a> {
    draft: &'a Draft<'a>,
    copied: Vec<Copied>,
    shapes: Vec<Shape>,
    known: HashMap<Shape, Value>,
}

impl<'a> Draft<'a> {
    pub(crate) fn new(clause: Clause, table: &'a ClassTable) -> Self {
        Self { equal_to: (0..clause.shapes.len()).collect(), clause, table }
    }

    pub(crate) fn add(&mut self, shape: Shape) -> Value {
        self.equal_to.push(self.clause.shapes.len());
        self.clause.shapes.push(shape);
        self.clause.shapes.len() - 1
    }

    /// An object of just this class, with unknown fields.
    pub(crate) fn any_object(&mut self, class: ClassId) -> Value {
        let fields = self.table.fields(class).iter().map(|field| self.add(Shape::Unknown(field.class))).collect();
        self.add(Shape::Object { class, fields })
    }

    /// Adds the values of another clause, and gives its calls in terms of them.
    fn import(&mut self, other: &Clause) -> Clause {
        let (mut other, offset) = (other.clone(), self.clause.shapes.len());
        other.mentions().for_each(|value| *value += offset);
        for mut shape in std::mem::take(&mut other.shapes) {
            if let Shape::Object { fields, .. } = &mut shape {
                fields.iter_mut().for_each(|field| *field += offset);
            }
            self.add(shape);
        }
        other
    }

    fn find(&self, mut value: Value) -> Value {
        while self.equal_to[value] != value {
            value = self.equal_to[value];
        }
        value
    }

    pub(crate) fn shape(&self, value: Value) -> &Shape {
        &self.clause.shapes[self.find(value)]
    }

    fn unify_all(&mut self, these: &[Value], those: &[Value]) -> bool {
        these.iter().zip(those).all(|(&this, &that)| self.unify(this, that))
    }

    /// Makes two values equal, if they can be.
    pub(crate) fn unify(&mut self, this: Value, that: Value) -> bool {
        let (this, that, table) = (self.find(this), self.find(that), self.table);
        if this == that {
            return true;
        }
        match (self.clause.shapes[this].clone(), self.clause.shapes[that].clone()) {
            (Shape::Unknown(mine), Shape::Unknown(theirs)) if table.is_subclass(theirs, mine) => {}
            (Shape::Unknown(mine), Shape::Unknown(theirs)) => {
                // Only `null` has two unrelated classes.
                self.clause.shapes[that] =
                    if table.is_subclass(mine, theirs) { Shape::Unknown(mine) } else { Shape::Null };
            }
            (_, Shape::Unknown(_)) => return self.unify(that, this),
            (Shape::Unknown(_) | Shape::Null, Shape::Null) => {}
            (Shape::Unknown(bound), Shape::Object { class, .. }) if table.is_subclass(class, bound) => {}
            (Shape::Object { class, fields }, Shape::Object { class: other, fields: others }) if class == other => {
                self.equal_to[this] = that;
                return self.unify_all(&fields, &others);
            }
            _ => return false,
        }
        self.equal_to[this] = that;
        true
    }

    /// The clause in its tidy form, with the values in `kept` renumbered to match. `None` if no finite values fit it.
    pub(crate) fn finish(mut self, kept: &mut [Value]) -> Attempt<Option<Clause>> {
        loop {
            if self.clause.shapes.len().max(self.clause.premises.len()) > MAX_VALUES {
                return Err(Failure::TooLarge);
            }
            let shapes = std::mem::take(&mut self.clause.shapes);
            let mut clause = self.clause.clone();
            self.clause.shapes = shapes;
            let copied = vec![Copied::NotYet; self.equal_to.len()];
            let mut copy = Copier { draft: &self, copied, shapes: Vec::new(), known: HashMap::new() };
            for value in clause.mentions().chain(kept.iter_mut()) {
                let Some(new) = copy.of(*value) else { return Ok(None) };
                *value = new;
            }
            clause.shapes = copy.shapes;
            let premises = &clause.premises;
            if premises.iter().any(|premise| clause.shapes[premise.call.operands[0]] == Shape::Null) {
                return Ok(None);
            }
            // Reduction is deterministic, so equal calls have equal results.
            let twin =
                |later: usize| Some([premises[..later].iter().position(|it| it.call == premises[later].call)?, later]);
            let Some([earlier, later]) = (0..premises.len()).find_map(twin) else { return Ok(Some(clause)) };
            let (result, repeated) = (clause.premises[earlier].result, clause.premises.remove(later));
            self = Draft::new(clause, self.table);
            if !self.unify(result, repeated.result) {
                return Ok(None);
            }
        }
    }
}

impl Copier<'_> {
    /// `None` if the value would have to contain itself.
    fn of(&mut self, value: Value) -> Option<Value> {
        let value = self.draft.find(value);
        match self.copied[value] {
            Copied::As(new) => return Some(new),
            Copied::UnderWay => return None,
            Copied::NotYet => self.copied[value] = Copied::UnderWay,
        }
        let mut shape = self.draft.clause.shapes[value].clone();
        if let Shape::Object { fields, .. } = &mut shape {
            for field in fields {
                *field = self.of(*field)?;
            }
        }
        let next = self.shapes.len();
        let new = if let Shape::Unknown(_) = shape { next } else { *self.known.entry(shape.clone()).or_insert(next) };
        self.shapes.extend((new == next).then_some(shape));
        self.copied[value] = Copied::As(new);
        Some(new)
    }
}
