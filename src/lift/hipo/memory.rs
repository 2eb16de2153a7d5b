//! The array of the cells that a computed address can reach, and the code that reaches them.

use super::Subject;
use super::indexed::Indexed;
use super::numbers::int;
use super::stubs::{Content, STUB_LENGTH, Table};
use crate::ir::builder::Builder;
use crate::ir::{
    Array, ArrayId, Comparison, Constant, Extent, Fault, Function, FunctionId, Module, Operand,
    Operation, Operator, Terminator, Type,
};

pub struct Memory {
    pub array: ArrayId,
    pub element: Type,
    /// From the address of a load stub to its number.
    pub load_by_stub: FunctionId,
    /// Takes the address of a store stub, and a number.
    pub store_by_stub: FunctionId,
    /// From the address of a cell to its position.
    locate: FunctionId,
}

impl Memory {
    pub fn new(module: &mut Module, subject: &Subject, element: Type) -> Memory {
        let cells = &subject.indexed;
        let locate = module.functions.push(locator(cells));
        let initial = Vec::from_iter(cells.iter().map(|cell| subject.start.cells[cell as usize]));
        let array = add_array(module, "D", element, &initial);
        let [load_by_stub, store_by_stub] = ["load_by_stub", "store_by_stub"]
            .map(|name| module.functions.push(Builder::new(name).finish()));
        let memory = Memory { array, element, load_by_stub, store_by_stub, locate };
        memory.define(module, load_by_stub, &subject.stubs.loads);
        memory.define(module, store_by_stub, &subject.stubs.stores);
        memory
    }

    /// The position in the array of the cell `base + index`, which must lie below `height`.
    pub fn position(
        &self,
        builder: &mut Builder,
        base: i32,
        index: Operand,
        height: u32,
    ) -> Operand {
        // Unlike the sum, these bounds cannot wrap.
        let end = height.cast_signed().saturating_sub(base);
        builder.fault_if(Comparison::Less, [index, int(base.saturating_neg())], Fault::BadAddress);
        builder.fault_if(Comparison::GreaterOrEqual, [index, int(end)], Fault::OutOfMemory);
        self.locate(builder, base, index)
    }

    fn locate(&self, builder: &mut Builder, base: i32, index: Operand) -> Operand {
        let cell = apply(builder, Operator::Add, [index, int(base)]);
        builder.value(Type::Word, Operation::Call(self.locate), &[cell])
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
                    (self.array, self.locate(&mut builder, cells.start.cast_signed(), position))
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

fn locator(cells: &Indexed) -> Function {
    let mut builder = Builder::new("locate");
    let cell = builder.parameter(Type::Int, Some("cell".into())).into();
    builder.function.results.push(Type::Word);
    for (run, first) in &cells.runs {
        let next = builder.block();
        builder.jump_if(Comparison::GreaterOrEqual, [cell, int(run.end)], next);
        builder.fault_if(Comparison::Less, [cell, int(run.start)], Fault::OutOfMemory);
        let position = apply(&mut builder, Operator::Subtract, [cell, int(run.start - first)]);
        let position = to_word(&mut builder, position);
        builder.terminate(Terminator::Return([position].into_iter().collect()));
        builder.enter(next);
    }
    builder.terminate(Terminator::Fault(Fault::OutOfMemory));
    builder.finish()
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
