//! Stack analysis: can a routine's stack cells be plain locals?
//!
//! Where the height of the stack is known, cell `k` of the frame is local `k`. Where it varies,
//! mostly because results are never popped, only two ends matter: the bottom cells that `#k` still
//! names, and the top cells that a `pop` or a call still takes. If the two can never overlap, the
//! routine pretends that nothing lies between them.

use std::collections::BTreeSet;

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use super::flow::{Flow, Point};
use super::operands::operands;
use crate::ir::{FunctionId, Module};
use crate::tac::ast::{Instruction, Operand, Place};

/// An estimate that has moved this often is following a loop that never settles.
const PATIENCE: u32 = 32;

/// The stack on arrival at each point of one routine.
pub struct Shape(FxHashMap<Point, State>);

#[derive(Clone, Copy, Default)]
struct State {
    /// The least height above the frame's start.
    least: u32,
    is_exact: bool,
    /// How many bottom cells may still be named.
    named: u32,
    /// How many top cells may still be taken.
    taken: u32,
    revisions: u32,
}

impl Shape {
    /// How many locals stand for the stack at `point`; `None` if no run gets there.
    pub fn height(&self, point: Point) -> Option<u32> {
        self.0
            .get(&point)
            .map(|state| if state.is_exact { state.least } else { state.named + state.taken })
    }

    /// How many of the top ones hold values that matter.
    pub fn taken(&self, point: Point) -> u32 {
        self.0.get(&point).map_or(0, |state| state.taken)
    }
}

/// The shape of each routine, or `None` for those that need the run-time value stack.
pub fn shapes(flow: &Flow) -> Vec<Option<Shape>> {
    // An address can wander into any frame, so then every frame must really be there.
    if flow.takes_stack_address {
        return flow.routines.keys().map(|_| None).collect();
    }
    let mut shapes: Vec<_> = flow.routines.keys().map(|id| shape(flow, id)).collect();

    // A routine without a shape may pop its callers' cells.
    let mut callers = SecondaryMap::<FunctionId, Vec<FunctionId>>::new();
    for (caller, routine) in flow.routines.iter() {
        routine.callees.iter().for_each(|&callee| callers[callee].push(caller));
    }
    let mut pending: Vec<_> =
        flow.routines.keys().filter(|id| shapes[id.as_u32() as usize].is_none()).collect();
    while let Some(callee) = pending.pop() {
        pending.extend(
            callers[callee]
                .iter()
                .filter(|caller| shapes[caller.as_u32() as usize].take().is_some()),
        );
    }
    shapes
}

/// How many cells an instruction takes off the stack, and the least and most that it then adds.
fn effect(flow: &Flow, point: Point) -> (u32, u32, u32) {
    match flow.instruction(point) {
        Some(Instruction::Push(_) | Instruction::Param(_)) => (0, 1, 1),
        Some(Instruction::Pop(_)) => (1, 0, 0),
        Some(Instruction::Call { target, arguments }) => {
            let callee = &flow.routines[flow.callee(target, arguments, point)];
            (
                arguments,
                u32::from(callee.returns_value && !callee.returns_nothing),
                u32::from(callee.returns_value),
            )
        }
        _ => (0, 0, 0),
    }
}

fn shape(flow: &Flow, id: FunctionId) -> Option<Shape> {
    // Nothing lies below the outermost frame: a run that pops there has failed, and is owed nothing.
    let is_outermost = id == Module::ENTRY;
    let mut states = measure_heights(flow, id, is_outermost)?;
    if states.values().any(|state| !state.is_exact) {
        measure_ends(flow, &mut states)?;
    }
    let ends_stay_apart = |state: &State| {
        state.is_exact
            || state.least >= state.named.saturating_add(state.taken)
            || (is_outermost && state.named == 0)
    };
    states.values().all(ends_stay_apart).then_some(Shape(states))
}

fn measure_heights(
    flow: &Flow,
    id: FunctionId,
    is_outermost: bool,
) -> Option<FxHashMap<Point, State>> {
    let routine = &flow.routines[id];
    // A call cannot pass more cells than the program has pushed, unless a loop pushed them.
    if routine.arguments as usize > flow.program.statements.len() {
        return None;
    }
    let first = State { least: routine.arguments, is_exact: true, ..State::default() };
    let mut states = FxHashMap::from_iter([(routine.start, first)]);
    let mut pending = BTreeSet::from([routine.start]);
    while let Some(point) = pending.pop_first() {
        let (state, (pops, least_pushes, most_pushes)) = (states[&point], effect(flow, point));
        if state.least < pops && !is_outermost {
            return None;
        }
        if state.least < pops && state.is_exact {
            continue;
        }
        let least = state.least.saturating_sub(pops) + least_pushes;
        let is_exact = state.is_exact && least_pushes == most_pushes;
        for next in flow.successors(point) {
            let Some(known) = states.get_mut(&next) else {
                states.insert(next, State { least, is_exact, ..State::default() });
                pending.insert(next);
                continue;
            };
            let stays_exact = known.is_exact && is_exact && known.least == least;
            if least < known.least || known.is_exact != stays_exact {
                known.revisions += 1;
                known.least = if known.revisions > PATIENCE { 0 } else { known.least.min(least) };
                known.is_exact = stays_exact;
                pending.insert(next);
            }
        }
    }
    Some(states)
}

/// Works backwards to the number of cells that matter at each end of the stack.
fn measure_ends(flow: &Flow, states: &mut FxHashMap<Point, State>) -> Option<()> {
    let mut predecessors = FxHashMap::<Point, Vec<Point>>::default();
    for (&point, state) in states.iter_mut() {
        state.revisions = 0;
        flow.successors(point)
            .into_iter()
            .for_each(|next| predecessors.entry(next).or_default().push(point));
    }
    let mut pending: BTreeSet<_> = states.keys().copied().collect();
    while let Some(point) = pending.pop_last() {
        let successors = flow.successors(point);
        let later = || successors.iter().filter_map(|next| states.get(next));
        let (pops, pushes, _) = effect(flow, point);
        let taken = later()
            .map(|state| state.taken)
            .max()
            .unwrap_or(0)
            .saturating_sub(pushes)
            .saturating_add(pops);
        let named = later().map(|state| state.named).fold(cells_named(flow, point), u32::max);
        let state = states.get_mut(&point)?;
        let taken = if state.is_exact { taken.min(state.least) } else { taken };
        if taken > state.taken {
            state.revisions += 1;
        }
        if state.revisions > PATIENCE || taken as usize > flow.program.statements.len() {
            return None;
        }
        if (taken, named) != (state.taken, state.named) {
            (state.taken, state.named) = (taken, named);
            pending.extend(predecessors.get(&point).into_iter().flatten());
        }
    }
    Some(())
}

fn cells_named(flow: &Flow, point: Point) -> u32 {
    let named =
        flow.instruction(point).into_iter().flat_map(operands).map(|operand| match operand {
            Operand::Place(Place::Parameter(index)) => index.saturating_add(1),
            _ => 0,
        });
    named.max().unwrap_or(0)
}
