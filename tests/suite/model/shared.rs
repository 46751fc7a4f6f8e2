//! The reference for strategies with sharing: the same rules on a graph of cells.

use std::collections::HashSet;

use pfj_machine::Rule;

use super::{Context, Expr, Form};

enum Cell {
    Node(Form, Vec<usize>),
    Became(usize),
}

pub(crate) struct Cells<'a> {
    context: &'a Context,
    cells: Vec<Cell>,
    root: usize,
}

impl<'a> Cells<'a> {
    pub(crate) fn new(context: &'a Context, expr: &Expr) -> Self {
        let mut cells = Cells { context, cells: Vec::new(), root: 0 };
        cells.root = cells.build(expr, &[]);
        cells
    }

    fn build(&mut self, Expr(form, operands): &Expr, values: &[(&str, usize)]) -> usize {
        if let Some(&(_, value)) = values.iter().find(|(name, _)| *form == Form::Var(name.to_string())) {
            return value;
        }
        let operands = operands.iter().map(|operand| self.build(operand, values)).collect();
        self.add(form.clone(), operands)
    }

    fn add(&mut self, form: Form, operands: Vec<usize>) -> usize {
        self.cells.push(Cell::Node(form, operands));
        self.cells.len() - 1
    }

    fn get(&self, at: usize) -> (usize, &Form, &[usize]) {
        match &self.cells[at] {
            Cell::Node(form, operands) => (at, form, operands),
            Cell::Became(other) => self.get(*other),
        }
    }

    fn rule(&self, at: usize) -> Option<Rule> {
        let (_, form, operands) = self.get(at);
        match (form, self.get(*operands.first().filter(|_| form.has_receiver())?).1) {
            (_, Form::Omega) => Some(Rule::Omega),
            (Form::Field(_), Form::New(_)) => Some(Rule::Field),
            (Form::Assign(_), Form::New(_)) => Some(Rule::Assign),
            (Form::Invoke(_), Form::New(_)) => Some(Rule::Invoke),
            (Form::Cast(_), Form::Null) => Some(Rule::Cast),
            (Form::Cast(target), Form::New(class)) if self.context.is_subclass(class, target) => Some(Rule::Cast),
            _ => None,
        }
    }

    /// The redexes that some path reaches without passing another, from left to right.
    pub(crate) fn outermost(&self) -> Vec<usize> {
        let (mut found, mut seen, mut pending) = (Vec::new(), HashSet::new(), vec![self.root]);
        while let Some((at, _, operands)) = pending.pop().map(|at| self.get(at)) {
            match self.rule(at) {
                _ if !seen.insert(at) => {}
                Some(_) => found.push(at),
                None => pending.extend(operands.iter().rev()),
            }
        }
        found
    }

    pub(crate) fn contract(&mut self, redex: usize) -> Rule {
        let (rule, context, (_, form, operands)) = (self.rule(redex).unwrap(), self.context, self.get(redex));
        let result = match (form, self.get(operands[0])) {
            (Form::Field(field), (_, Form::New(class), fields)) => fields[context.slot(class, field)],
            (Form::Assign(field), (_, object @ Form::New(class), fields)) => {
                let mut fields = fields.to_vec();
                fields[context.slot(class, field)] = operands[1];
                self.add(object.clone(), fields)
            }
            (Form::Invoke(name), (_, Form::New(class), _)) => {
                let method = context.method(class, name).unwrap();
                let names = ["this"].into_iter().chain(method.parameters.iter().map(|(name, _)| name.as_str()));
                self.build(&method.body, &names.zip(operands.iter().copied()).collect::<Vec<_>>())
            }
            _ => operands[0],
        };
        self.cells[redex] = Cell::Became(result);
        rule
    }

    pub(crate) fn tree(&self) -> Expr {
        fn tree(cells: &Cells, at: usize) -> Expr {
            let (_, form, operands) = cells.get(at);
            Expr(form.clone(), operands.iter().map(|&operand| tree(cells, operand)).collect())
        }
        tree(self, self.root)
    }

    /// The cells ever made.
    pub(crate) fn allocated(&self) -> u64 {
        self.cells.len() as u64
    }

    pub(crate) fn live(&self) -> usize {
        let (mut seen, mut pending) = (HashSet::new(), vec![self.root]);
        while let Some((at, _, operands)) = pending.pop().map(|at| self.get(at)) {
            pending.extend(if seen.insert(at) { operands } else { &[] });
        }
        seen.len()
    }
}
