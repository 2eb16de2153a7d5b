//! The cells that a computed address can reach, and the code that reaches them.

use std::ops::Range;

use super::Subject;
use super::numbers::int;
use super::start::Start;
use super::stubs::{Content, STUB_LENGTH, Stubs, Table};
use crate::ir::builder::Builder;
use crate::ir::{
    Array, ArrayId, Comparison, Constant, Extent, Fault, FunctionId, Module, Operand, Operation,
    Operator, Terminator, Type, WORD_MAX,
};
use crate::machine::hipo::Instruction;

/// An int or a float takes this many cells of a 16-bit machine.
const CELLS_PER_NUMBER: u32 = 2;

/// The cells that stubs name, and the declared ones from the lowest base of an index up; as many of
/// them as `budget` allows.
pub fn indexed_cells(
    code: &[Instruction],
    start: &Start,
    stubs: &Stubs,
    budget: u32,
) -> Range<u32> {
    let from_bases = code.iter().filter_map(|instruction| match *instruction {
        Instruction::LoadIndexed(base) | Instruction::StoreIndexed(base) => {
            Some(base.max(0).cast_unsigned().min(start.height())..start.height())
        }
        _ => None,
    });
    let all = from_bases.chain(stubs.cells()).reduce(|a, b| a.start.min(b.start)..a.end.max(b.end));
    let Range { start, end } = all.unwrap_or_default();
    start..end.min(start + budget.min(WORD_MAX as u32) / CELLS_PER_NUMBER)
}

pub struct Memory {
    pub array: ArrayId,
    pub element: Type,
    /// From the address of a load stub to its number.
    pub load_by_stub: FunctionId,
    /// Takes the address of a store stub, and a number.
    pub store_by_stub: FunctionId,
    cells: Range<u32>,
}

impl Memory {
    pub fn new(module: &mut Module, subject: &Subject, element: Type) -> Memory {
        let cells = subject.indexed.clone();
        let initial = &subject.start.cells[cells.start as usize..cells.end as usize];
        let array = add_array(module, "D", element, initial);
        let [load_by_stub, store_by_stub] = ["load_by_stub", "store_by_stub"]
            .map(|name| module.functions.push(Builder::new(name).finish()));
        let memory = Memory { array, element, load_by_stub, store_by_stub, cells };
        memory.define(module, load_by_stub, &subject.stubs.loads);
        memory.define(module, store_by_stub, &subject.stubs.stores);
        memory
    }

    /// The index of the cell `base + whole`, which must also lie below `height`.
    pub fn index(&self, builder: &mut Builder, base: i64, whole: Operand, height: u32) -> Operand {
        let from_base =
            |cell: u32| int((i64::from(cell) - base).clamp(i32::MIN.into(), i32::MAX.into()));
        let (first, end) = (from_base(self.cells.start), from_base(self.cells.end.min(height)));
        builder.fault_if(Comparison::Less, [whole, first], Fault::OutOfMemory);
        builder.fault_if(Comparison::GreaterOrEqual, [whole, end], Fault::OutOfMemory);
        let index = apply(builder, Operator::Subtract, [whole, first]);
        to_word(builder, index)
    }

    /// Writes the function that does what a jump into `table` does.
    fn define(&self, module: &mut Module, id: FunctionId, table: &Table) {
        let mut builder = Builder::new(module.functions[id].name.clone());
        let address = builder.parameter(Type::Int, Some("stub".into())).into();
        let stored = (id == self.store_by_stub).then(|| builder.parameter(self.element, None));
        builder.function.results.extend(stored.is_none().then_some(self.element));
        for run in &table.runs {
            let next = builder.block();
            builder.jump_if(Comparison::GreaterOrEqual, [address, int(run.end())], next);
            let position = position_in_run(&mut builder, address, run.address);
            let (array, index) = match &run.content {
                Content::Cells(cells) => {
                    (self.array, self.index(&mut builder, cells.start.into(), position, u32::MAX))
                }
                Content::Constants(numbers) => {
                    let array = add_array(module, "constants", self.element, numbers);
                    (array, to_word(&mut builder, position))
                }
            };
            let result = match stored {
                None => Some(builder.value(
                    self.element,
                    Operation::Load { array, offset: 0 },
                    &[index],
                )),
                Some(value) => {
                    builder.emit(
                        &[],
                        Operation::Store { array, offset: 0 },
                        &[index, value.into()],
                    );
                    None
                }
            };
            builder.terminate(Terminator::Return(result.into_iter().collect()));
            builder.enter(next);
        }
        builder.terminate(Terminator::Fault(Fault::UntranslatedCode));
        module.functions[id] = builder.finish();
    }
}

/// Which stub, counting from the one at `first`, starts at `address`.
fn position_in_run(builder: &mut Builder, address: Operand, first: u32) -> Operand {
    builder.fault_if(Comparison::Less, [address, int(first)], Fault::UntranslatedCode);
    let distance = apply(builder, Operator::Subtract, [address, int(first)]);
    let rest = apply(builder, Operator::Remainder, [distance, int(STUB_LENGTH)]);
    builder.fault_if(Comparison::NotEqual, [rest, int(0)], Fault::UntranslatedCode);
    apply(builder, Operator::Divide, [distance, int(STUB_LENGTH)])
}

fn apply(builder: &mut Builder, operator: Operator, operands: [Operand; 2]) -> Operand {
    builder.value(Type::Int, Operation::Binary(operator, Type::Int), &operands)
}

fn to_word(builder: &mut Builder, whole: Operand) -> Operand {
    builder.value(Type::Word, Operation::Resize { from: Type::Int, to: Type::Word }, &[whole])
}

fn add_array(module: &mut Module, name: &str, element: Type, numbers: &[i32]) -> ArrayId {
    let mut array = Array::new(name, element, Extent::Fixed(numbers.len().max(1) as u32));
    let count = numbers.iter().rposition(|&number| number != 0).map_or(0, |last| last + 1);
    array.initial.extend(numbers[..count].iter().map(|&number| match element {
        Type::Float => Constant::Float(number as f32),
        _ => Constant::Int(number),
    }));
    module.arrays.push(array)
}
