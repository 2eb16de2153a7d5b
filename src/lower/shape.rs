//! Stack analysis: can a routine's stack cells be plain locals?
//!
//! Where the height of the stack is known, each cell is a local. Where it varies, mostly because
//! results are never popped, only two ends matter: the bottom cells that are still named, and the
//! top cells that a `pop` or a call still takes. If the two can never overlap, the routine pretends
//! that nothing lies between them. Cells that it pops from below its frame are extra parameters.

use std::collections::BTreeSet;

use cranelift_entity::{PrimaryMap, SecondaryMap};
use rustc_hash::FxHashMap;

use super::flow::{Flow, Point};
use super::operands::operands;
use crate::ir::{FunctionId, Module};
use crate::tac::ast::{Instruction, Operand, Place};

/// An estimate that has moved this often is following a loop that never settles.
const PATIENCE: u32 = 32;

/// The most cells that are passed to a routine, or carried through a loop, as locals.
const MOST_CELLS: i64 = 4096;

/// What a routine does to the cells below its frame.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Loan {
    /// How many it may pop.
    pub borrowed: u32,
    /// How many stand in their place when it returns.
    pub repaid: u32,
}

/// The stack on arrival at each point of one routine.
pub struct Shape {
    states: FxHashMap<Point, State>,
    pub loan: Loan,
}

#[derive(Clone, Copy, Default)]
struct State {
    /// The least height above the frame's start.
    least: i64,
    is_exact: bool,
    /// How many bottom cells, the borrowed ones included, may still be named or repaid.
    named: i64,
    /// How many top cells may still be taken.
    taken: i64,
    revisions: u32,
}

impl Shape {
    /// How many locals stand for the stack at `point`; `None` if no run gets there.
    pub fn height(&self, point: Point) -> Option<u32> {
        let state = self.states.get(&point)?;
        Some(if state.is_exact {
            state.least + i64::from(self.loan.borrowed)
        } else {
            state.named + state.taken
        } as u32)
    }

    /// How many of the top ones hold values that matter.
    pub fn taken(&self, point: Point) -> u32 {
        self.states.get(&point).map_or(0, |state| state.taken as u32)
    }
}

/// The shape of each routine, or `None` for those that need the run-time value stack.
pub type Shapes = PrimaryMap<FunctionId, Option<Shape>>;

pub fn shapes(flow: &Flow) -> Shapes {
    // An address can wander into any frame, so then every frame must really be there.
    if flow.takes_stack_address {
        return flow.routines.keys().map(|_| None).collect();
    }
    let mut callers = SecondaryMap::<FunctionId, Vec<FunctionId>>::new();
    for (caller, routine) in flow.routines.iter() {
        routine.callees.iter().for_each(|&callee| callers[callee].push(caller));
    }
    let mut analysis = Analysis { flow, loans: SecondaryMap::new() };
    let mut shapes = analysis.shapes();
    if shapes.values().all(Option::is_some) {
        return shapes;
    }
    if analysis.settle_loans(&callers).is_some() {
        let with_loans = analysis.shapes();
        if with_loans.values().all(Option::is_some) {
            return with_loans;
        }
    }
    // A routine without a shape may pop its callers' cells.
    let mut pending: Vec<_> = shapes.keys().filter(|&id| shapes[id].is_none()).collect();
    while let Some(callee) = pending.pop() {
        pending.extend(callers[callee].iter().filter(|&&caller| shapes[caller].take().is_some()));
    }
    shapes
}

struct Analysis<'a> {
    flow: &'a Flow<'a>,
    loans: SecondaryMap<FunctionId, Loan>,
}

/// How many cells an instruction takes off the stack, and the least and most that it then adds.
#[derive(Default)]
struct Effect {
    pops: i64,
    least_pushes: i64,
    most_pushes: i64,
    /// Some of the pops are only possible, so a stack that is too low does not end the run.
    lends: bool,
}

type States = FxHashMap<Point, State>;

impl Analysis<'_> {
    fn shapes(&self) -> Shapes {
        self.flow.routines.keys().map(|id| self.shape(id)).collect()
    }

    fn effect(&self, point: Point) -> Effect {
        match self.flow.instruction(point) {
            Some(Instruction::Push(_) | Instruction::Param(_)) => {
                Effect { least_pushes: 1, most_pushes: 1, ..Effect::default() }
            }
            Some(Instruction::Pop(_)) => Effect { pops: 1, ..Effect::default() },
            Some(Instruction::Call { target, arguments }) => {
                let callee = self.flow.callee(target, arguments, point);
                let (routine, Loan { borrowed, repaid }) =
                    (&self.flow.routines[callee], self.loans[callee]);
                Effect {
                    pops: i64::from(arguments) + i64::from(borrowed),
                    least_pushes: i64::from(repaid)
                        + i64::from(routine.returns_value && !routine.returns_nothing),
                    most_pushes: i64::from(repaid) + i64::from(routine.returns_value),
                    lends: borrowed > 0,
                }
            }
            _ => Effect::default(),
        }
    }

    fn returns<'s>(&self, states: &'s States) -> impl Iterator<Item = &'s State> {
        states
            .iter()
            .filter(|&(&point, _)| {
                matches!(self.flow.instruction(point), Some(Instruction::Return(_)))
            })
            .map(|(_, state)| state)
    }

    /// Guesses each routine's loan from those of its callees, until the guesses agree.
    fn settle_loans(&mut self, callers: &SecondaryMap<FunctionId, Vec<FunctionId>>) -> Option<()> {
        let mut pending: BTreeSet<_> = self.flow.routines.keys().collect();
        let mut revisions = SecondaryMap::<FunctionId, u32>::new();
        while let Some(id) = pending.pop_last().filter(|&id| id != Module::ENTRY) {
            let states = self.heights(id)?;
            let borrowed = states
                .iter()
                .map(|(&point, state)| self.effect(point).pops - state.least)
                .fold(0, i64::max);
            let repaid =
                borrowed + self.returns(&states).map(|state| state.least).fold(0, i64::min);
            let loan = Loan { borrowed: borrowed as u32, repaid: repaid as u32 };
            if std::mem::replace(&mut self.loans[id], loan) != loan {
                revisions[id] += 1;
                pending.extend(&callers[id]);
            }
            if revisions[id] > PATIENCE || borrowed > MOST_CELLS {
                return None;
            }
        }
        Some(())
    }

    fn shape(&self, id: FunctionId) -> Option<Shape> {
        let (mut states, loan, is_outermost) =
            (self.heights(id)?, self.loans[id], id == Module::ENTRY);
        let (borrowed, repaid) = (i64::from(loan.borrowed), i64::from(loan.repaid));
        if states.values().any(|state| !state.is_exact) {
            self.measure_ends(&mut states, loan)?;
        }
        // Nothing lies below the outermost frame: a run that pops there has failed, and is owed
        // nothing.
        let is_sound = |(&point, state): (&Point, &State)| {
            let (effect, height) = (self.effect(point), state.least + borrowed);
            let has_cells = height >= effect.pops || (is_outermost && !effect.lends);
            has_cells
                && (state.is_exact
                    || height >= state.named + state.taken
                    || (is_outermost && state.named == 0))
        };
        let repays = |state: &State| {
            borrowed + state.least.min(0) == repaid && (state.is_exact || state.least >= 0)
        };
        (states.iter().all(is_sound) && self.returns(&states).all(repays))
            .then_some(Shape { states, loan })
    }

    fn heights(&self, id: FunctionId) -> Option<States> {
        let routine = &self.flow.routines[id];
        let first = State { least: routine.arguments.into(), is_exact: true, ..State::default() };
        let mut states = FxHashMap::from_iter([(routine.start, first)]);
        let mut pending = BTreeSet::from([routine.start]);
        while let Some(point) = pending.pop_first() {
            let (state, effect) = (states[&point], self.effect(point));
            if state.revisions > PATIENCE || first.least > MOST_CELLS {
                return None;
            }
            let kept = match state.least - effect.pops {
                ..0 if id == Module::ENTRY && state.is_exact => continue,
                ..0 if id == Module::ENTRY => 0,
                kept => kept,
            };
            let (least, is_exact) = (
                kept + effect.least_pushes,
                state.is_exact && effect.least_pushes == effect.most_pushes,
            );
            for next in self.flow.successors(point) {
                let Some(known) = states.get_mut(&next) else {
                    states.insert(next, State { least, is_exact, ..State::default() });
                    pending.insert(next);
                    continue;
                };
                let stays_exact = known.is_exact && is_exact && known.least == least;
                if least < known.least || known.is_exact != stays_exact {
                    *known = State {
                        least: known.least.min(least),
                        is_exact: stays_exact,
                        revisions: known.revisions + 1,
                        ..*known
                    };
                    pending.insert(next);
                }
            }
        }
        Some(states)
    }

    /// Works backwards to the number of cells that matter at each end of the stack.
    fn measure_ends(&self, states: &mut States, loan: Loan) -> Option<()> {
        let mut predecessors = FxHashMap::<Point, Vec<Point>>::default();
        for (&point, state) in states.iter_mut() {
            state.revisions = 0;
            self.flow
                .successors(point)
                .into_iter()
                .for_each(|next| predecessors.entry(next).or_default().push(point));
        }
        let mut pending: BTreeSet<_> = states.keys().copied().collect();
        while let Some(point) = pending.pop_last() {
            let (successors, effect) = (self.flow.successors(point), self.effect(point));
            let later = || successors.iter().filter_map(|next| states.get(next));
            let taken = later().map(|state| state.taken - effect.least_pushes).fold(0, i64::max)
                + effect.pops;
            let named =
                later().map(|state| state.named).fold(self.cells_named(point, loan), i64::max);
            let state = states.get_mut(&point)?;
            let taken = if state.is_exact {
                taken.min(state.least + i64::from(loan.borrowed))
            } else {
                taken
            };
            state.revisions += u32::from(taken > state.taken);
            if state.revisions > PATIENCE || (taken > MOST_CELLS && !state.is_exact) {
                return None;
            }
            if taken > state.taken || named > state.named {
                (state.taken, state.named) = (taken, named);
                pending.extend(predecessors.get(&point).into_iter().flatten());
            }
        }
        Some(())
    }

    fn cells_named(&self, point: Point, loan: Loan) -> i64 {
        let instruction = self.flow.instruction(point);
        let named = instruction.into_iter().flat_map(operands).map(|operand| match operand {
            Operand::Place(Place::Parameter(index)) => {
                i64::from(loan.borrowed) + i64::from(index) + 1
            }
            _ => 0,
        });
        named.fold(
            if matches!(instruction, Some(Instruction::Return(_))) {
                loan.repaid.into()
            } else {
                0
            },
            i64::max,
        )
    }
}
