//! Sharing out the data area among the fixed cells, the heap and the stack.

use cranelift_entity::SecondaryMap;

use super::code::Program;
use super::{Context, routines};
use crate::backend::Refusal;
use crate::backend::trees::meaning;
use crate::diagnostic::Diagnostic;
use crate::ir::cfg::Cfg;
use crate::ir::{Extent, FunctionId, HEAP_LIMIT, Module, Operation};

/// The heap of a program whose need is unknown, where each cell costs instructions too.
const PORTABLE_HEAP: u32 = 2000;

/// With less room for an unknown need, another plan is worth a try.
const SMALL_HEAP: u32 = 500;

pub struct Heap {
    /// The length of every heap array.
    pub cells: u32,
    pub shortfall: u32,
}

impl Context<'_> {
    /// The call graph's cycles, each after those it calls. A function on none is one by itself.
    pub fn cycles(&self) -> impl DoubleEndedIterator<Item = &[FunctionId]> {
        self.calls.bottom_up().chunk_by(|&first, &second| self.calls.reenters(first, second))
    }

    fn has_recursion(&self) -> bool {
        self.calls.bottom_up().iter().any(|&function| self.calls.is_recursive(function))
    }
}

/// The most cells on the stack, apart from those that re-entering calls count as they run.
pub fn stack_margin(context: &Context, program: &Program) -> u32 {
    let mut needs = SecondaryMap::<FunctionId, u32>::new();
    for cycle in context.cycles() {
        let need = |&member: &FunctionId| {
            let callees = context.calls.callees(member).map(|callee| needs[callee]);
            program.frames[member].deepest + callees.fold(routines::STACK_CELLS, u32::max)
        };
        let most = cycle.iter().map(need).max().unwrap_or(0);
        cycle.iter().for_each(|&member| needs[member] = most);
    }
    needs[Module::ENTRY]
}

/// `fixed` counts the cells of the program with an empty heap.
pub fn heap(context: &Context, margin: u32, fixed: impl Fn() -> u32) -> Result<Heap, Refusal> {
    let arrays = context.job.module.arrays.values();
    let width = arrays.filter(|array| array.extent == Extent::Heap).count() as u32;
    let (asked, known) = (context.job.options.heap_cells, total_allocation(context));
    if let Some(cells) = asked.map(u32::from) {
        if cells > HEAP_LIMIT as u32 {
            let message =
                format!("--heap asks for {cells} cells, and no heap has over {HEAP_LIMIT}");
            return Err(Refusal(Box::new(Diagnostic::error(message))));
        }
        return Ok(Heap { cells: cells.min(known.unwrap_or(cells)), shortfall: 0 });
    }
    if width == 0 {
        return Ok(Heap { cells: HEAP_LIMIT as u32, shortfall: 0 });
    }
    let free = context.variant.cells.get().saturating_sub(fixed() + margin);
    let (wanted, least, stack) = match known {
        Some(cells) => (cells, cells, least_stack_room(context)),
        None => {
            let wanted = if context.variant.extended { u32::MAX } else { PORTABLE_HEAP };
            (wanted, SMALL_HEAP, if context.has_recursion() { free / 2 } else { 0 })
        }
    };
    let [wanted, least] = [wanted, least].map(|cells| cells.min(HEAP_LIMIT as u32));
    let cells = wanted.min(free.saturating_sub(stack) / width);
    Ok(Heap { cells, shortfall: least.saturating_sub(cells) * width })
}

/// The most heap cells that a run asks for, if every request is a constant outside any loop.
fn total_allocation(context: &Context) -> Option<u32> {
    let module = context.job.module;
    let mut totals = SecondaryMap::<FunctionId, Option<u32>>::with_default(Some(0));
    for cycle in context.cycles() {
        let mut total = 0u32;
        let mut is_known = true;
        for function in cycle.iter().map(|&member| &module.functions[member]) {
            let in_loop = Cfg::new(function).blocks_in_loops();
            for (id, block) in function.blocks.iter() {
                for instruction in &block.instructions {
                    let cells = match meaning(module, &instruction.operation) {
                        Operation::Grow | Operation::Allocate => {
                            instruction.operands[0].integer().map(i32::unsigned_abs)
                        }
                        Operation::Call(callee) => totals[callee],
                        _ => continue,
                    };
                    is_known &= cells == Some(0) || (cells.is_some() && !in_loop[id]);
                    total = total.saturating_add(cells.unwrap_or(0));
                }
            }
        }
        is_known &= total == 0 || !context.calls.is_recursive(cycle[0]);
        cycle.iter().for_each(|&member| totals[member] = is_known.then_some(total));
    }
    totals[Module::ENTRY]
}

/// The cells that are left for recursion.
pub fn stack_room(context: &Context, fixed: u32, margin: u32) -> Result<u32, Refusal> {
    let (needed, available) = (fixed + margin, context.variant.cells.get());
    available.checked_sub(needed).ok_or_else(|| {
        let message = format!("the program needs {needed} cells, and the machine has {available}");
        let error = Diagnostic::error(message)
            .note(format!("its variables, arrays and heap take {fixed}, and its stack {margin}"))
            .note("--heap and --stack set the sizes of the heap and of the value stack");
        Refusal(Box::new(error))
    })
}

pub fn stack_shortfall(context: &Context, room: u32) -> u32 {
    least_stack_room(context).saturating_sub(room)
}

fn least_stack_room(context: &Context) -> u32 {
    if context.has_recursion() { context.variant.cells.get() / 8 } else { 0 }
}
