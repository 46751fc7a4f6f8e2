//! The clauses of a program, found by running each body under `strict` on unknown values.

use std::rc::Rc;

use hashbrown::HashMap;

use super::{
    super::effort::{Attempt, Effort, Failure},
    clause::{Call, Clause, Draft, End, Family, Premise, Shape, Site, Value},
};
use crate::{
    program::table::{ClassTable, Method},
    term::{
        graph::{Head, NodeId},
        names::{ClassId, Name},
    },
};

const ILL_TYPED: Failure = Failure::Refused("the program is not well typed");

/// All the ways through the body that one class has for one method.
#[derive(Default)]
pub(crate) struct Body {
    pub(crate) rules: Vec<Clause>,
    pub(crate) pairs: Vec<Clause>,
}

pub(crate) struct Bodies<'a> {
    pub(crate) table: &'a ClassTable,
    known: HashMap<(ClassId, Name), Rc<Body>>,
}

/// A run that has come so far, with the value of each node that is done.
#[derive(Clone)]
struct Run<'a> {
    draft: Draft<'a>,
    values: Vec<Value>,
}

/// A class and all its subclasses.
pub(crate) fn subclasses(table: &ClassTable, class: ClassId) -> impl Iterator<Item = ClassId> + use<> {
    (class.0..table.class(class).end).map(ClassId)
}

/// The classes that an object of this shape may have.
fn classes_of(table: &ClassTable, shape: &Shape) -> Vec<ClassId> {
    match *shape {
        Shape::Unknown(bound) => subclasses(table, bound).collect(),
        Shape::Null => Vec::new(),
        Shape::Object { class, .. } => vec![class],
    }
}

impl<'a> Bodies<'a> {
    pub(crate) fn new(table: &'a ClassTable) -> Self {
        Self { table, known: HashMap::new() }
    }

    pub(crate) fn body(&mut self, class: ClassId, name: Name, effort: &mut Effort) -> Attempt<Rc<Body>> {
        effort.spend_on_values(1)?;
        if let Some(body) = self.known.get(&(class, name)) {
            return Ok(body.clone());
        }
        let body = Rc::new(self.run(class, self.table.method(class, name).ok_or(ILL_TYPED)?, effort)?);
        Ok(self.known.entry((class, name)).or_insert(body).clone())
    }

    /// Every call of the family that returns is an instance of one of these.
    pub(crate) fn rules(&mut self, family: Family, effort: &mut Effort) -> Attempt<Vec<Clause>> {
        let (first, mut rules) = (self.table.method_by_id(family.0), Vec::new());
        for class in subclasses(self.table, first.owner) {
            rules.extend(self.body(class, first.name, effort)?.rules.iter().cloned());
        }
        Ok(rules)
    }

    /// The cases of a clause, one for each rule by which this premise may have come about.
    pub(crate) fn narrowed(&mut self, clause: &Clause, premise: usize, effort: &mut Effort) -> Attempt<Vec<Clause>> {
        let call = &clause.premises.get(premise).ok_or(Failure::Refused("there is no such premise"))?.call;
        let (name, mut cases) = (self.table.method_by_id(call.family.0).name, Vec::new());
        for class in classes_of(self.table, &clause.shapes[call.operands[0]]) {
            for rule in &self.body(class, name, effort)?.rules {
                cases.extend(clause.resolved(premise, rule, self.table, effort)?);
            }
        }
        Ok(cases)
    }

    fn run(&self, class: ClassId, method: &Method, effort: &mut Effort) -> Attempt<Body> {
        let start = Call { family: Family::of(self.table, class, method.name).ok_or(ILL_TYPED)?, operands: Vec::new() };
        let (shapes, premises, way) = Default::default();
        let mut draft =
            Draft::new(Clause { shapes, method: method.id, start, premises, end: End::Returns(0), way }, self.table);
        let mut operands = vec![draft.any_object(class)];
        operands.extend(method.parameters().iter().map(|parameter| draft.add(Shape::Unknown(parameter.class))));
        draft.clause.start.operands = operands;
        let (mut runs, mut body) = (vec![Run { draft, values: Vec::new() }], Body::default());
        // The nodes of a body are in the order in which `strict` reduces them.
        for node in method.body.nodes() {
            for run in std::mem::take(&mut runs) {
                for run in self.with_known_receiver(run, method, node, effort)? {
                    runs.extend(self.step(run, method, node, &mut body.pairs)?);
                }
            }
        }
        for Run { mut draft, values } in runs {
            draft.clause.end = End::Returns(values[method.body.root().index()]);
            body.rules.extend(draft.finish(&mut [])?);
        }
        Ok(body)
    }

    /// Before a field is read or replaced, the run is split into a case for each class that the object may have.
    fn with_known_receiver(
        &self,
        run: Run<'a>,
        method: &Method,
        node: NodeId,
        effort: &mut Effort,
    ) -> Attempt<Vec<Run<'a>>> {
        let size = run.values.len() + run.draft.clause.shapes.len();
        effort.spend_on_values(size)?;
        let (Head::Field(_) | Head::Assign(_)) = method.body.head(node) else { return Ok(vec![run]) };
        let (receiver, mut cases) = (run.values[method.body.operands(node)[0].index()], Vec::new());
        for class in classes_of(self.table, run.draft.shape(receiver)) {
            effort.spend_on_values(size + self.table.field_count(class))?;
            let mut case = run.clone();
            if let Shape::Unknown(_) = run.draft.shape(receiver) {
                let object = case.draft.any_object(class);
                case.draft.unify(receiver, object);
            }
            cases.push(case);
        }
        Ok(cases)
    }

    /// The run after one more node, unless it is stuck there.
    fn step(
        &self,
        mut run: Run<'a>,
        method: &Method,
        node: NodeId,
        pairs: &mut Vec<Clause>,
    ) -> Attempt<Option<Run<'a>>> {
        let operands = Vec::from_iter(method.body.operands(node).iter().map(|operand| run.values[operand.index()]));
        let draft = &mut run.draft;
        let value = match method.body.head(node) {
            Head::Var(variable) => draft.clause.start.operands[variable as usize],
            Head::Null => draft.add(Shape::Null),
            Head::New(class) => draft.add(Shape::Object { class, fields: operands }),
            Head::Omega | Head::Elided => return Err(Failure::Omega),
            Head::Cast(class) => {
                let cast = draft.add(Shape::Unknown(class));
                if !draft.unify(operands[0], cast) {
                    return Ok(None);
                }
                cast
            }
            Head::Field(name) | Head::Assign(name) => {
                let Shape::Object { class, mut fields } = draft.shape(operands[0]).clone() else { return Ok(None) };
                let slot = self.table.field(class, name).ok_or(ILL_TYPED)?.slot;
                match operands.get(1) {
                    None => fields[slot],
                    Some(&assigned) => {
                        fields[slot] = assigned;
                        draft.add(Shape::Object { class, fields })
                    }
                }
            }
            Head::Invoke(name) => {
                let (&Shape::Unknown(class) | &Shape::Object { class, .. }) = draft.shape(operands[0]) else {
                    return Ok(None);
                };
                let family = Family::of(self.table, class, name).ok_or(ILL_TYPED)?;
                let (call, mut pair) = (Call { family, operands }, draft.clone());
                pair.clause.end = End::Calls(call.clone());
                pair.clause.way.push(Site { method: method.id, node });
                pairs.extend(pair.finish(&mut [])?);
                let result = draft.add(Shape::Unknown(self.table.method_by_id(family.0).result));
                draft.clause.premises.push(Premise { call, result });
                result
            }
        };
        run.values.push(value);
        Ok(Some(run))
    }
}
