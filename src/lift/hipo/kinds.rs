//! Which cells may hold a number that is not whole, at each point of the program.

use std::collections::BTreeSet;

use cranelift_entity::SecondaryMap;

use super::Subject;
use super::flow::{Action, Flow, Node, NodeId, ProcedureId};
use super::numbers::Mode;
use crate::machine::hipo::{Division, Operator};

/// The variables that may not be whole. Here such a number is called a real.
pub type Reals = BTreeSet<u32>;

#[derive(Default)]
pub struct Kinds {
    pub before: SecondaryMap<NodeId, Reals>,
    /// Of the variables that each procedure changes, those that it may leave real.
    pub returned: SecondaryMap<ProcedureId, Reals>,
    /// Whether the indexed cells, which share one type, are floats.
    pub is_memory_real: bool,
    /// The first instruction that makes a real.
    pub first_real: Option<u32>,
}

struct Solver<'a> {
    subject: &'a Subject<'a>,
    flow: &'a Flow,
    kinds: Kinds,
    has_grown: bool,
}

pub fn infer(subject: &Subject, flow: &Flow) -> Kinds {
    let mut solver = Solver { subject, flow, kinds: Kinds::default(), has_grown: true };
    while std::mem::take(&mut solver.has_grown) {
        for (id, node) in flow.nodes.iter() {
            let reals = solver.after(node, solver.kinds.before[id].clone());
            for &next in &node.next {
                solver.reach(next, reals.range(..flow.nodes[next].shape.height).copied());
            }
        }
    }
    solver.kinds
}

impl Solver<'_> {
    fn reach(&mut self, node: NodeId, reals: impl Iterator<Item = u32>) {
        reals.for_each(|cell| self.has_grown |= self.kinds.before[node].insert(cell));
    }

    fn is_real(&self, reals: &Reals, cell: u32) -> bool {
        match self.subject.indexed.contains(&cell) {
            true => self.kinds.is_memory_real,
            false => reals.contains(&cell),
        }
    }

    /// An exact program keeps only whole numbers in memory.
    fn store(&mut self, is_real: bool) {
        if is_real && self.subject.mode == Mode::Rounded && !self.kinds.is_memory_real {
            (self.kinds.is_memory_real, self.has_grown) = (true, true);
        }
    }

    fn set(&mut self, reals: &mut Reals, cell: u32, is_real: bool) {
        if self.subject.indexed.contains(&cell) {
            self.store(is_real);
        } else if is_real {
            reals.insert(cell);
        } else {
            reals.remove(&cell);
        }
    }

    fn after(&mut self, node: &Node, mut reals: Reals) -> Reals {
        let is_real = |cell| self.is_real(&reals, cell);
        let (cell, is_real) = match node.action {
            Action::Constant(ref cells, _) if cells.is_empty() => return reals,
            Action::Constant(ref cells, number) => (cells.start, number.fract() != 0.0),
            Action::Copy { from, to } => (to, is_real(from)),
            Action::Binary(at, operator, constant) => {
                let right = constant.map_or_else(|| is_real(at + 1), |it| it.fract() != 0.0);
                (at, self.gives_real(operator, is_real(at) || right))
            }
            Action::Round(at) => (at, false),
            Action::Read(at) => (at, self.subject.mode == Mode::Rounded),
            Action::Load(at, _) => (at, self.kinds.is_memory_real),
            Action::Store(at, _) => {
                self.store(is_real(at));
                return reals;
            }
            Action::Call(callee, first) => return self.call(callee, first, reals),
            Action::Return => {
                for &cell in reals.intersection(&self.flow.procedures[node.procedure].changed) {
                    self.has_grown |= self.kinds.returned[node.procedure].insert(cell);
                }
                return reals;
            }
            _ => return reals,
        };
        if is_real {
            self.kinds.first_real.get_or_insert(node.address);
        }
        self.set(&mut reals, cell, is_real);
        reals
    }

    fn gives_real(&self, operator: Operator, takes_real: bool) -> bool {
        match operator {
            Operator::Add | Operator::Subtract => takes_real,
            Operator::Multiply => takes_real && self.subject.mode == Mode::Rounded,
            Operator::Divide => self.subject.variant.divi == Division::Real,
            Operator::DivideReal => true,
            _ => false,
        }
    }

    fn call(&mut self, id: ProcedureId, first: u32, mut reals: Reals) -> Reals {
        let callee = &self.flow.procedures[id];
        let arguments = reals.range(first..).map(|cell| cell - first + callee.frame.start);
        self.reach(callee.entry, reals.intersection(&callee.used).copied().chain(arguments));
        reals.retain(|cell| !callee.changed.contains(cell));
        reals.extend(&self.kinds.returned[id]);
        reals
    }
}
