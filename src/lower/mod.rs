//! Lowering: from a TAC program to IR whose values still carry their kinds.
//!
//! This step settles control and the stack. Kinds and memory are left to [`crate::resolve`].

mod flow;
mod jumps;
mod operands;
mod routine;
mod shape;
mod stack;
mod statement;
#[cfg(test)]
mod tests;

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use self::flow::{Flow, Point};
pub use self::flow::{MOST_COPIES, TooManyCopies};
use self::shape::{Loan, Shape, Shapes};
use crate::ir::{self, Array, ArrayId, Constant, Extent, Module, Name, Type, Value};
use crate::tac::ast::{Instruction, Origin, Program, SymbolId};

/// What every routine's lowering shares.
struct Context<'a> {
    flow: Flow<'a>,
    shapes: Shapes,
    /// The variable that stands for each detached symbol.
    variables: SecondaryMap<SymbolId, Option<ArrayId>>,
    labels: FxHashMap<Point, Name>,
}

impl Context<'_> {
    fn shape(&self, routine: ir::FunctionId) -> Option<&Shape> {
        self.shapes[routine].as_ref()
    }

    fn loan(&self, routine: ir::FunctionId) -> Loan {
        self.shape(routine).map(|shape| shape.loan).unwrap_or_default()
    }
}

/// For each symbol, whether the program never takes its address.
///
/// An index that leaves a neighbouring array can still reach such a symbol, so detaching it is a
/// bet, which [`crate::compile`] checks afterwards.
pub fn unaddressed_symbols(program: &Program) -> Vec<bool> {
    let mut unaddressed = vec![true; program.symbols.len()];
    for statement in &program.statements {
        if let Instruction::Move { origin: Origin::SymbolAddress(symbol), .. } =
            statement.instruction
        {
            unaddressed[symbol.as_u32() as usize] = false;
        }
    }
    unaddressed
}

/// Lowers a program into SSA form. The symbols marked in `detached` become variables.
pub fn lower(program: &Program, detached: &[bool]) -> Result<Module, TooManyCopies> {
    let flow = Flow::new(program, false)?;
    let has_computed_jumps =
        flow.routines.values().any(|routine| routine.points.contains(&Point::Dispatch));
    let module = lower_routines(flow, detached);
    if has_computed_jumps && jumps::may_leave_labels(&module, program) {
        return Ok(lower_routines(Flow::new(program, true)?, detached));
    }
    Ok(module)
}

fn lower_routines(flow: Flow, detached: &[bool]) -> Module {
    let program = flow.program;
    let mut module = Module::default();
    let mut variables = SecondaryMap::new();
    for ((id, symbol), &is_detached) in program.symbols.iter().zip(detached) {
        let name = Name::from(symbol.name.as_str());
        if is_detached {
            let mut variable = Array::new(name.clone(), Type::Any, Extent::Fixed(1));
            variable
                .initial
                .push(Constant::Any(symbol.initial.first().copied().unwrap_or(symbol.kind.zero())));
            variables[id] = Some(module.arrays.push(variable));
        }
        let (kind, address, length, initial) =
            (symbol.kind, symbol.address, symbol.length, symbol.initial.clone());
        module.table.push(ir::Symbol { name, kind, address, length, initial, is_detached });
    }
    let labels = program
        .labels
        .values()
        .rev()
        .map(|label| (flow.point_at(label.position), label.name.as_str().into()));
    let context =
        Context { labels: labels.collect(), shapes: shape::shapes(&flow), variables, flow };
    for id in context.flow.routines.keys() {
        let mut function = routine::lower(&context, id);
        ir::ssa::construct(&mut function);
        module.functions.push(function);
    }
    module
}

fn int(number: i32) -> ir::Operand {
    Constant::Any(Value::Int(number)).into()
}

fn address(number: u32) -> ir::Operand {
    Constant::Any(Value::Addr(number as i32)).into()
}
