//! The routines that a lifter writes in the IR's text form, under `runtime/lift/`.

use crate::ir::builder::Builder;
use crate::ir::{FunctionId, Module, Operand, Operation, text};
use crate::source::{Source, Span};

/// A module that holds the routines, after an entry function for the lifter to replace.
pub fn module(routines: &str) -> Module {
    let mut module = text::parse(&Source::new("routines", routines))
        .unwrap_or_else(|errors| panic!("a built-in routine is wrong: {}", errors[0].message));
    for block in module.functions.values_mut().flat_map(|function| function.blocks.values_mut()) {
        block.terminator_span = Span::NONE;
        block.instructions.iter_mut().for_each(|instruction| instruction.span = Span::NONE);
    }
    module
}

/// The routine of this name, which must exist.
pub fn find(module: &Module, routine: impl Into<&'static str>) -> FunctionId {
    let name = routine.into();
    let found = module.functions.iter().find(|(_, function)| &*function.name == name);
    found.unwrap_or_else(|| panic!("there is no routine @{name}")).0
}

/// Calls a routine that has `N` results.
pub fn call<const N: usize>(
    builder: &mut Builder,
    module: &Module,
    routine: impl Into<&'static str>,
    arguments: &[Operand],
) -> [Operand; N] {
    let id = find(module, routine);
    let types = &module.functions[id].results;
    let results = std::array::from_fn(|index| builder.function.add_local(types[index], None));
    builder.emit(&results, Operation::Call(id), arguments);
    results.map(Operand::from)
}
