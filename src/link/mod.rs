//! The linker: turns the operations that a machine lacks into calls, and copies in the routines.
//!
//! A routine stands in for the operation that it is named after, except within itself. Every name
//! is looked up in the libraries in order, so an earlier library overrides a later one, even for
//! the later one's own calls. Arrays of the same name are one array, as long as the longest that a
//! linked routine names. The program's own names are never looked up. Static single assignment
//! form is kept.

mod comparison;
mod library;
#[cfg(test)]
mod tests;

use rustc_hash::FxHashMap;
use smallvec::smallvec;

use self::comparison::{Recipe, recipes};
use self::library::Indexed;
use crate::backend::{Backend, Library, Plan};
use crate::ir::evaluate::first_random_state;
use crate::ir::{
    Array, ArrayId, Comparison, Condition, Constant, Extent, Function, FunctionId, Instruction,
    Module, Name, Operand, Operation, Terminator, Type,
};
use crate::source::Span;

/// The array in which `@random` keeps its state.
const RANDOM_STATE: &str = "random.state";

/// Links with a back end's libraries, leaving alone the instructions that it keeps native.
pub fn link_for(module: &mut Module, backend: &dyn Backend, plan: Plan, seed: u32) {
    let is_native = |operation: &_, operands: &_| backend.keeps_native(plan, operation, operands);
    link_except(module, &backend.libraries(plan), seed, &is_native);
}

/// Links every operation that has a routine.
#[cfg(test)]
pub fn link(module: &mut Module, libraries: &[Library], seed: u32) {
    link_except(module, libraries, seed, &|_, _| false);
}

type IsNative<'a> = &'a dyn Fn(&Operation, &[Operand]) -> bool;

fn link_except(module: &mut Module, libraries: &[Library], seed: u32, is_native: IsNative) {
    let mut linker = Linker {
        module,
        libraries: libraries.iter().map(|&library| Indexed::of(library)).collect(),
        is_native,
        routines: FxHashMap::default(),
        origins: FxHashMap::default(),
        arrays: FxHashMap::default(),
        recipes: FxHashMap::default(),
    };
    // Routines are appended as they are needed, so this reaches them too.
    let mut next = Module::ENTRY;
    while linker.module.functions.is_valid(next) {
        linker.link_function(next);
        next = FunctionId::from_u32(next.as_u32() + 1);
    }
    if let Some(&state) = linker.arrays.get(RANDOM_STATE) {
        module.arrays[state].initial = vec![Constant::Int(first_random_state(seed))];
    }
    expand_clears(module);
}

struct Linker<'a> {
    module: &'a mut Module,
    libraries: Vec<&'static Indexed>,
    is_native: IsNative<'a>,
    routines: FxHashMap<Name, FunctionId>,
    /// The library of each routine, into which its ids point until it is linked.
    origins: FxHashMap<FunctionId, &'static Module>,
    arrays: FxHashMap<Name, ArrayId>,
    recipes: FxHashMap<(Comparison, Type), Option<Recipe>>,
}

/// A call of a comparison routine, and the test of its result that gives the answer.
struct Lowered {
    call: Instruction,
    test: Condition,
    is_direct: bool,
}

impl Linker<'_> {
    fn position(&self, name: &str) -> Option<usize> {
        self.libraries.iter().position(|library| library.defines(name))
    }

    /// The routine of this name, copied in on first use.
    fn routine(&mut self, name: &str) -> FunctionId {
        if let Some(&id) = self.routines.get(name) {
            return id;
        }
        let position = self.position(name).unwrap_or_else(|| panic!("no library has @{name}"));
        let library = self.libraries[position].parsed();
        let routine = &library.module.functions[library.routines[name]];
        let id = self.module.functions.push(routine.clone());
        self.routines.insert(routine.name.clone(), id);
        self.origins.insert(id, &library.module);
        id
    }

    fn array(&mut self, array: &Array) -> ArrayId {
        let known = self.arrays.entry(array.name.clone());
        let id = *known.or_insert_with(|| self.module.arrays.push(array.clone()));
        if let (Extent::Fixed(length), Extent::Fixed(needed)) =
            (&mut self.module.arrays[id].extent, array.extent)
        {
            *length = needed.max(*length);
        }
        id
    }

    fn link_function(&mut self, id: FunctionId) {
        let mut function = std::mem::replace(&mut self.module.functions[id], Function::new(""));
        if let Some(library) = self.origins.remove(&id) {
            function
                .instructions_mut()
                .for_each(|each| self.relocate(&mut each.operation, library));
        }
        for block in function.blocks.keys() {
            let old = std::mem::take(&mut function.blocks[block].instructions);
            let mut new = Vec::with_capacity(old.len());
            for instruction in old {
                self.link_instruction(id, &mut function, instruction, &mut new);
            }
            let span = function.blocks[block].terminator_span;
            let mut terminator = std::mem::take(&mut function.blocks[block].terminator);
            if let Terminator::Branch(condition, _) = &mut terminator
                && let Some(lowered) = self.lower_comparison(id, &mut function, *condition, span)
            {
                new.push(lowered.call);
                *condition = lowered.test;
            }
            function.blocks[block].instructions = new;
            function.blocks[block].terminator = terminator;
        }
        self.module.functions[id] = function;
    }

    /// Turns the ids of a library into those of the module.
    fn relocate(&mut self, operation: &mut Operation, library: &Module) {
        match operation {
            Operation::Call(callee) => *callee = self.routine(&library.functions[*callee].name),
            Operation::Load { array, .. } | Operation::Store { array, .. } => {
                *array = self.array(&library.arrays[*array])
            }
            _ => {}
        }
    }

    fn link_instruction(
        &mut self,
        id: FunctionId,
        function: &mut Function,
        mut instruction: Instruction,
        output: &mut Vec<Instruction>,
    ) {
        let Instruction { operation, operands, span, .. } = &mut instruction;
        if let Operation::Compare(comparison, ty) = *operation {
            let condition = Condition { comparison, ty, operands: [operands[0], operands[1]] };
            match self.lower_comparison(id, function, condition, *span) {
                Some(Lowered { call, is_direct: true, .. }) => {
                    (*operation, *operands) = (call.operation, call.operands)
                }
                Some(Lowered { call, test, .. }) => {
                    output.push(call);
                    *operation = Operation::Compare(test.comparison, test.ty);
                    *operands = test.operands.into();
                }
                None => {}
            }
        } else if self.libraries.iter().any(|library| library.operations.contains(operation))
            && !(self.is_native)(operation, operands)
        {
            let routine = self.routine(&operation.mnemonic());
            if routine != id {
                *operation = Operation::Call(routine);
            }
        }
        output.push(instruction);
    }

    fn lower_comparison(
        &mut self,
        id: FunctionId,
        function: &mut Function,
        Condition { comparison, ty, operands: [left, right] }: Condition,
        span: Span,
    ) -> Option<Lowered> {
        let Recipe { routine, swaps, against_zero, is_direct } = self.recipe(comparison, ty)?;
        if (self.is_native)(&Operation::Compare(comparison, ty), &[left, right]) {
            return None;
        }
        let routine = Some(self.routine(&routine)).filter(|&routine| routine != id)?;
        let answer = function.add_local(Type::Word, None);
        let operands = if swaps { smallvec![right, left] } else { smallvec![left, right] };
        let operation = Operation::Call(routine);
        let call = Instruction { results: smallvec![answer], operation, operands, span };
        let operands = [answer.into(), Constant::Word(0).into()];
        let test = Condition { comparison: against_zero, ty: Type::Word, operands };
        Some(Lowered { call, test, is_direct })
    }

    /// The best recipe of the first library that has one.
    fn recipe(&mut self, comparison: Comparison, ty: Type) -> Option<Recipe> {
        let choose = || {
            let recipes = recipes(comparison, ty);
            let mut libraries = self.libraries.iter();
            libraries
                .find_map(|library| recipes.iter().find(|each| library.defines(&each.routine)))
                .cloned()
        };
        self.recipes.entry((comparison, ty)).or_insert_with(choose).clone()
    }
}

/// Replaces each `clear` with a store to every heap array, now that all of them are known.
fn expand_clears(module: &mut Module) {
    let on_heap = module.arrays.iter().filter(|(_, array)| array.extent == Extent::Heap);
    let zeros: Vec<_> = on_heap.map(|(id, array)| (id, array.element.zero())).collect();
    let is_clear = |instruction: &Instruction| instruction.operation == Operation::Clear;
    let blocks = module.functions.values_mut().flat_map(|function| function.blocks.values_mut());
    for block in blocks.filter(|block| block.instructions.iter().any(is_clear)) {
        for instruction in std::mem::take(&mut block.instructions) {
            if !is_clear(&instruction) {
                block.instructions.push(instruction);
                continue;
            }
            block.instructions.extend(zeros.iter().map(|&(array, zero)| Instruction {
                operation: Operation::Store { array, offset: 0 },
                operands: smallvec![instruction.operands[0], zero.into()],
                ..instruction.clone()
            }));
        }
    }
}
