//! Growing the facts from nothing until they explain every instruction.

mod allocation;
mod control;

use cranelift_entity::{EntityRef, SecondaryMap};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::guards::Guards;
use super::memory::{self, absorb};
use super::points::{PointId, Points};
use super::{
    ArrayFacts, Fact, Facts, FunctionFacts, Interval, Memory, Object, Progress, Reach, transfer,
};
use crate::ir::cfg::Cfg;
use crate::ir::{
    Array, ArrayId, BlockId, Dynamic, Extent, Function, FunctionId, Instruction, Kind, LocalId,
    Module, Operation, Type,
};

/// How often one call, return or store may enlarge a range before the range is widened.
const PATIENCE: u8 = 5;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    Full,
    Plain,
    Confined(u32),
}

struct Solver<'a> {
    module: &'a Module,
    facts: Facts,
    points: Points,
    is_plain: bool,
    is_confined: bool,
    sites: FxHashMap<PointId, Object>,
    returns: SecondaryMap<FunctionId, bool>,
    changed_arrays: Vec<ArrayId>,
}

pub fn solve(module: &Module, mode: Mode) -> Facts {
    let is_plain = mode == Mode::Plain;
    let confine = if let Mode::Confined(cells) = mode { Some(cells) } else { None };
    let mut points = Points::default();
    let function_facts = |(id, function): (FunctionId, &Function)| {
        let cfg = Cfg::new(function);
        let guards = if is_plain { Guards::default() } else { Guards::new(function, &cfg) };
        points.add_function(id, function, &cfg, &guards);
        let mut locals = SecondaryMap::new();
        locals.resize(function.locals.len());
        FunctionFacts {
            locals,
            results: vec![Fact::NOTHING; function.results.len()],
            progress: SecondaryMap::new(),
            guards,
        }
    };
    let facts = Facts {
        functions: module.functions.iter().map(function_facts).collect(),
        arrays: module
            .arrays
            .values()
            .map(|array| ArrayFacts { elements: initial_elements(array), is_written: false })
            .collect(),
        memory: Memory::new(&module.table, confine),
    };
    let (sites, returns, changed_arrays) = Default::default();
    Solver {
        module,
        facts,
        points,
        is_plain,
        is_confined: confine.is_some(),
        sites,
        returns,
        changed_arrays,
    }
    .run()
}

fn initial_elements(array: &Array) -> Fact {
    let has_zeros = array.extent != Extent::Fixed(array.initial.len() as u32);
    Fact::of_all(array.initial.iter().copied().chain(has_zeros.then(|| array.element.zero())))
}

impl Solver<'_> {
    fn run(mut self) -> Facts {
        self.enter(Module::ENTRY, Function::ENTRY);
        loop {
            while let Some(point) = self.points.next() {
                self.visit(point);
            }
            // Memory has many readers, so they hear of its changes only when all else has settled.
            let has_changed = std::mem::take(&mut self.facts.memory.has_changed);
            if !has_changed && self.changed_arrays.is_empty() {
                return self.facts;
            }
            if has_changed {
                self.points.revisit_all(|points| &points.memory_readers);
            }
            self.changed_arrays.sort_unstable();
            self.changed_arrays.dedup();
            for array in self.changed_arrays.drain(..) {
                self.points.revisit_all(|points| &points.array_readers[array]);
            }
        }
    }

    fn enter(&mut self, function: FunctionId, block: BlockId) {
        if let Some(start) = self.points.starts[function][block] {
            self.points.reach(start);
        }
    }

    fn visit(&mut self, id: PointId) {
        let point = self.points.all[id];
        let block = &self.module.functions[point.function].blocks[point.block];
        let Some(instruction) = block.instructions.get(point.position) else {
            let taken = self.terminator(id, &block.terminator);
            return self.facts.functions[point.function].progress[point.block] =
                Progress::Finishes(taken);
        };
        let next = PointId::new(id.index() + 1);
        if self.instruction(id, instruction) {
            self.points.reach(next);
        } else if !self.points.all[next].is_reached {
            self.facts.functions[point.function].progress[point.block] =
                Progress::StopsAt(point.position);
        }
    }

    /// Returns whether the instruction can finish.
    fn instruction(&mut self, id: PointId, instruction: &Instruction) -> bool {
        let point = self.points.all[id];
        let (function, view) =
            (&self.module.functions[point.function], self.facts.at(point.function, point.block));
        let own = instruction.operation.window_start().unwrap_or(instruction.operands.len());
        let operands: SmallVec<[Fact; 3]> =
            instruction.operands[..own].iter().map(|&operand| view.operand(operand)).collect();
        if operands.iter().any(Fact::is_nothing) {
            return false;
        }
        let widen = point.growths >= PATIENCE;
        let result = match instruction.operation {
            Operation::Call(callee) => {
                return self.call(id, callee, &operands, &instruction.results);
            }
            Operation::Load { array, offset } => self.element(array, offset, &operands[0]),
            Operation::Store { array, .. } => {
                let known = &mut self.facts.arrays[array];
                let grew = absorb(&mut known.elements, &operands[1], widen, &[])
                    | !std::mem::replace(&mut known.is_written, true);
                self.changed_arrays.extend(grew.then_some(array));
                self.count_growth(id, grew);
                return true;
            }
            Operation::Dynamic(Dynamic::Load) => {
                match self.facts.memory.load(&self.reach(instruction, &operands)) {
                    nothing if nothing.is_nothing() && self.is_confined => Fact::of_kind(Kind::Int),
                    loaded => loaded,
                }
            }
            Operation::Dynamic(Dynamic::Store) => {
                let reach = self.reach(instruction, &operands);
                let grew = self.facts.memory.store(&reach, &operands[2], widen);
                self.count_growth(id, grew);
                return !reach.is_empty() || self.is_confined;
            }
            Operation::Dynamic(Dynamic::Push) => {
                let grew = self.facts.memory.push(&operands[0], widen);
                self.count_growth(id, grew);
                return true;
            }
            Operation::Dynamic(Dynamic::Pop) => self.facts.memory.stack,
            Operation::Dynamic(Dynamic::Top) => Fact::start_of(Object::STACK),
            Operation::Dynamic(Dynamic::Allocate) => self.allocate(id, &operands[0]),
            _ => {
                let Some(&result) = instruction.results.first() else { return true };
                let types: SmallVec<[Type; 2]> =
                    instruction.operands.iter().map(|&operand| function.type_of(operand)).collect();
                transfer::result(
                    &instruction.operation,
                    &operands,
                    &types,
                    function.locals[result].ty,
                )
            }
        };
        self.assign(point.function, instruction.results[0], result, None);
        !result.is_nothing()
    }

    fn count_growth(&mut self, id: PointId, grew: bool) {
        let growths = &mut self.points.all[id].growths;
        *growths = growths.saturating_add(grew.into());
    }

    /// Adds to what a local may hold, widening if `limits` are given. Returns whether it grew.
    fn assign(
        &mut self,
        function: FunctionId,
        local: LocalId,
        incoming: Fact,
        limits: Option<&[Interval]>,
    ) -> bool {
        let declared = &self.module.functions[function].locals[local];
        let whole = if declared.ty == Type::Word { Interval::WHOLE_WORD } else { Interval::INT };
        let bounds = declared.bounds.map_or(whole, |(low, high)| Interval::new(low, high));
        let known = &mut self.facts.functions[function].locals[local];
        let before = *known;
        absorb(known, &incoming, limits.is_some(), limits.unwrap_or_default());
        // Declared bounds come from a keener analysis, so values outside them are never seen.
        if !known.numbers.is_empty() {
            known.numbers = Interval::new(
                known.numbers.low.clamp(bounds.low, bounds.high),
                known.numbers.high.clamp(bounds.low, bounds.high),
            );
        }
        let grew = *known != before;
        if grew {
            self.points.revisit_all(|points| &points.users[function][local]);
        }
        grew
    }

    fn element(&self, id: ArrayId, offset: i16, index: &Fact) -> Fact {
        let (array, known) = (&self.module.arrays[id], &self.facts.arrays[id]);
        match index
            .numbers
            .as_single()
            .and_then(|index| usize::try_from(index + i64::from(offset)).ok())
        {
            Some(index) if !known.is_written => Fact::of(array.initial_at(index)),
            _ => known.elements,
        }
    }

    fn reach(&self, instruction: &Instruction, operands: &[Fact]) -> Reach {
        let memory = &self.facts.memory;
        let window = match self.is_confined {
            true => memory.confining_window(&operands[0], &operands[1]),
            false => memory::window(instruction),
        };
        memory.reach(&operands[0], &operands[1], &window)
    }
}
