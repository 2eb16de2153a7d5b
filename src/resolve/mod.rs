//! Resolving TAC's dynamic typing, once, for every back end.
//!
//! Each `any` becomes a payload, with a tag beside it only if the analysis found more than one
//! kind. An operation on values of known kinds becomes plain typed code. The others call a small
//! generated function that switches on the tags. TAC's one address space becomes typed arrays.

mod access;
mod arithmetic;
mod body;
mod emitter;
mod layout;
mod storage;

use rustc_hash::FxHashMap;

use self::emitter::{Helper, Shared};
use self::layout::Layout;
pub use self::layout::TableTooLarge;
use crate::analysis::Facts;
use crate::backend::Plan;
use crate::ir::{Function, FunctionId, Module};

/// Gives the same program without `any`, still in SSA form. `facts` must be those of `module`.
pub fn resolve(module: &Module, facts: &Facts, plan: Plan) -> Result<Module, TableTooLarge> {
    let mut output = Module::default();
    let layout = Layout::new(module, facts, plan, &mut output.arrays)?;
    output.functions =
        module.functions.values().map(|function| Function::new(function.name.clone())).collect();
    let helpers = FxHashMap::<Helper, FunctionId>::default();
    let mut shared = Shared { output, layout: &layout, integers: plan.integers, helpers };
    for id in module.functions.keys() {
        shared.output.functions[id] = body::resolve(&mut shared, module, facts, id);
    }
    shared.output.prune();
    Ok(shared.output)
}
