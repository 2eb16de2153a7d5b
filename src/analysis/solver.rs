//! Growing the facts from nothing until they explain every instruction.

use cranelift_entity::{EntityRef, SecondaryMap};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::guards::{Guard, Guards};
use super::memory::{self, FIELDS, absorb};
use super::points::{Point, PointId, Points};
use super::{
    ArrayFacts, Fact, Facts, FunctionFacts, Interval, Kinds, Memory, Object, Progress, Reach,
    transfer,
};
use crate::ir::cfg::Cfg;
use crate::ir::{
    Array, ArrayId, Dynamic, Extent, Function, FunctionId, Instruction, Kind, LocalId, Module,
    Operand, Operation, Terminator, Type,
};
use crate::tac::limits::HEAP_CELLS;

/// How often one call, return or store may enlarge a range before the range is widened.
const PATIENCE: u8 = 5;

/// After this many rounds, a loop's own limits are no longer tried: two may be chasing each other.
const LOOP_PATIENCE: u8 = 16;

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
    let constants = array.initial.iter().copied().chain(has_zeros.then(|| array.element.zero()));
    constants.fold(Fact::NOTHING, |all, constant| all.join(&Fact::of(constant)))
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

    fn enter(&mut self, function: FunctionId, block: crate::ir::BlockId) {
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
        let own = super::window_start(&instruction.operation).unwrap_or(instruction.operands.len());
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
            false => memory::window(&instruction.operands[operands.len()..]),
        };
        memory.reach(&operands[0], &operands[1], &window)
    }

    fn allocate(&mut self, id: PointId, count: &Fact) -> Fact {
        let Point { function, block, position, .. } = self.points.all[id];
        let (fresh, cells) = (Object::site(self.sites.len()), count.converted(Kind::Int).range());
        let site = *self.sites.entry(id).or_insert(fresh);
        let granted = cells.meet(Interval::new(1, HEAP_CELLS));
        let null = Fact::integers(Interval::single(0)).tagged(Kinds::of(Kind::Addr));
        if granted.is_empty() {
            return null;
        }
        let filled =
            filled_fields(&self.module.functions[function].blocks[block].instructions[position..]);
        self.facts.memory.allocate(site, granted.high, filled);
        if granted == cells { Fact::start_of(site) } else { Fact::start_of(site).join(&null) }
    }

    fn call(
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
    fn terminator(&mut self, id: PointId, terminator: &Terminator) -> [bool; 2] {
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

/// The fields of a new block that are stored to before anything could read them. The allocation is
/// the first of `instructions`.
fn filled_fields(instructions: &[Instruction]) -> u16 {
    const HORIZON: usize = 64;
    let mut names = SmallVec::<[Operand; 2]>::from_iter([instructions[0].results[0].into()]);
    let (mut filled, mut has_escaped) = (0, false);
    for instruction in instructions.iter().skip(1).take(HORIZON) {
        let uses = |operands: &[Operand]| operands.iter().any(|operand| names.contains(operand));
        match (&instruction.operation, &instruction.operands[..]) {
            (Operation::Copy, copied) if uses(copied) => names.push(instruction.results[0].into()),
            (Operation::Dynamic(Dynamic::Store), [base, index, value, ..])
                if names.contains(base) =>
            {
                filled |= index
                    .integer()
                    .filter(|field| (0..FIELDS as i32 - 1).contains(field))
                    .map_or(0, |field| 1 << field);
                has_escaped |= uses(&[*value]);
            }
            (Operation::Dynamic(Dynamic::Load) | Operation::Call(_), operands)
                if has_escaped || uses(operands) =>
            {
                break;
            }
            (_, operands) => has_escaped |= uses(operands),
        }
    }
    filled
}
