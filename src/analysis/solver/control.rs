//! Passing facts along calls, returns and edges.

use smallvec::SmallVec;

use super::{PATIENCE, Solver};
use crate::analysis::guards::Guard;
use crate::analysis::memory::absorb;
use crate::analysis::points::{Point, PointId};
use crate::analysis::{Fact, Interval, Progress, transfer};
use crate::ir::{Function, FunctionId, LocalId, Operand, Terminator};

/// After this many rounds, a loop's own limits are no longer tried: two may be chasing each other.
const LOOP_PATIENCE: u8 = 16;

impl Solver<'_> {
    pub(super) fn call(
        &mut self,
        id: PointId,
        callee: FunctionId,
        arguments: &[Fact],
        results: &[LocalId],
    ) -> bool {
        let point = self.points.all[id];
        let limits = (point.growths >= PATIENCE).then_some(&[][..]);
        let parameters = self.module.functions[callee].parameters.iter().zip(arguments);
        let grew = parameters.fold(false, |grew, (&parameter, &argument)| {
            self.assign(callee, parameter, argument, limits) | grew
        });
        self.count_growth(id, grew);
        self.enter(callee, Function::ENTRY);
        for (index, &result) in results.iter().enumerate() {
            self.assign(point.function, result, self.facts.results(callee)[index], None);
        }
        self.returns[callee]
    }

    /// Returns which of its edges can be taken.
    pub(super) fn terminator(&mut self, id: PointId, terminator: &Terminator) -> [bool; 2] {
        let point = self.points.all[id];
        let view = self.facts.at(point.function, point.block);
        let taken = match terminator {
            Terminator::Jump(_) => [true, false],
            Terminator::Branch(..) if self.is_plain => [true, true],
            Terminator::Branch(condition, _) => {
                let [left, right] = condition.operands.map(|operand| view.operand(operand));
                let outcomes = transfer::compare(condition.comparison, condition.ty, &left, &right);
                [outcomes.contains(1), outcomes.contains(0)]
            }
            Terminator::Return(values) => {
                let values: SmallVec<[Fact; 2]> =
                    values.iter().map(|&value| view.operand(value)).collect();
                let results = self.facts.functions[point.function].results.iter_mut().zip(&values);
                let grew = results.fold(false, |grew, (known, value)| {
                    absorb(known, value, point.growths >= PATIENCE, &[]) | grew
                });
                self.count_growth(id, grew);
                if !std::mem::replace(&mut self.returns[point.function], true) || grew {
                    self.points.revisit_all(|points| &points.callers[point.function]);
                }
                [false; 2]
            }
            Terminator::Halt | Terminator::Fault(_) => [false; 2],
        };
        let before =
            if let Progress::Finishes(before) = self.facts.progress(point.function, point.block) {
                before
            } else {
                [false; 2]
            };
        std::array::from_fn(|edge| {
            (taken[edge] && self.follow(id, terminator, edge)) || before[edge]
        })
    }

    /// Passes an edge's arguments on. Returns whether they exist, given the branch that was taken.
    fn follow(&mut self, id: PointId, terminator: &Terminator, position: usize) -> bool {
        let Point { function, block, growths, .. } = self.points.all[id];
        let (edge, view) = (&terminator.edges()[position], self.facts.at(function, block));
        let argument = |&operand: &Operand| {
            let Terminator::Branch(condition, _) = terminator else { return view.operand(operand) };
            let guards = Guard::of_edge(condition, position)
                .filter(|&(local, _)| operand == local.into() && !self.is_plain);
            guards.fold(view.operand(operand), |fact, (_, guard)| view.refine(&fact, &guard))
        };
        let arguments: SmallVec<[Fact; 4]> = edge.arguments.iter().map(argument).collect();
        if arguments.iter().any(Fact::is_nothing) {
            return false;
        }
        let goes_back = self.points.starts[function][edge.block] <= Some(id);
        let mut grew = false;
        for (&parameter, argument) in
            self.module.functions[function].blocks[edge.block].parameters.iter().zip(arguments)
        {
            let view = self.facts.at(function, block);
            let limits = view
                .function
                .guards
                .limits(parameter)
                .iter()
                .filter(|_| goes_back && growths < LOOP_PATIENCE);
            let limits = limits
                .map(|&limit| view.anywhere(limit))
                .map(|limit| limit.numbers.join(limit.floats.to_integers()));
            let limits: SmallVec<[Interval; 4]> = limits.collect();
            grew |= self.assign(function, parameter, argument, goes_back.then_some(&limits));
        }
        self.count_growth(id, grew && goes_back);
        self.enter(function, edge.block);
        true
    }
}
