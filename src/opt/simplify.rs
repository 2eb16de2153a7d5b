//! Constant folding and algebraic identities, one instruction at a time.

use smallvec::SmallVec;

use super::rewrite::{Definitions, become_copy};
use crate::ir::cfg::Cfg;
use crate::ir::evaluate::evaluate;
use crate::ir::{
    Comparison, Constant, Dynamic, Function, Instruction, Kind, Operand, Operation, Operator, Type,
    WORD_MAX,
};

pub fn run(function: &mut Function) {
    let mut definitions = Definitions::default();
    let look_through = |definitions: &Definitions, operand: &mut Operand| {
        if let Some((Operation::Copy, &[source])) = definitions.get(*operand) {
            *operand = source;
        }
    };
    for &block in Cfg::new(function).order() {
        let mut instructions = std::mem::take(&mut function.blocks[block].instructions);
        for instruction in &mut instructions {
            instruction.operands.iter_mut().for_each(|operand| look_through(&definitions, operand));
            normalise(instruction, &definitions);
            if let Some(same) =
                fold(instruction).or_else(|| identity(function, instruction, &definitions))
            {
                become_copy(instruction, same);
            }
            definitions.note(instruction);
        }
        function.blocks[block].instructions = instructions;
    }
}

fn fold(instruction: &Instruction) -> Option<Operand> {
    let constants: SmallVec<[Constant; 2]> =
        instruction.operands.iter().map(|operand| operand.constant()).collect::<Option<_>>()?;
    Some(evaluate(&instruction.operation, &constants)?.ok()?.into())
}

/// Puts constants on the right, and moves constant steps of an index into the access's offset.
fn normalise(instruction: &mut Instruction, definitions: &Definitions) {
    let Instruction { operation, operands, .. } = instruction;
    match operation {
        Operation::Binary(operator, _) | Operation::Checked(operator)
            if operator.is_commutative() && operands[0].constant().is_some() =>
        {
            operands.swap(0, 1);
        }
        Operation::Load { offset, .. } | Operation::Store { offset, .. } => {
            let (index, step) = match operands[0].integer() {
                Some(index) => (None, index),
                None => word_step(definitions, operands[0])
                    .map_or((Some(operands[0]), 0), |(base, step)| (Some(base), step)),
            };
            match (index, i16::try_from(i32::from(*offset) + step)) {
                (Some(index), Ok(sum)) => (operands[0], *offset) = (index, sum),
                (None, Ok(sum)) => (operands[0], *offset) = (Constant::Word(sum).into(), 0),
                (_, Err(_)) => {}
            }
        }
        Operation::Binary(Operator::Add, Type::Word) => {
            if let Some(((base, first), second)) =
                word_step(definitions, operands[0]).zip(operands[1].integer())
                && (first + second).abs() <= WORD_MAX
            {
                operands.copy_from_slice(&[base, Constant::Word((first + second) as i16).into()]);
            }
        }
        _ => {}
    }
}

/// A word that is another plus a constant.
fn word_step(definitions: &Definitions, operand: Operand) -> Option<(Operand, i32)> {
    match definitions.get(operand)? {
        (Operation::Binary(Operator::Add, Type::Word), &[base, step]) => {
            Some((base, step.integer()?))
        }
        (Operation::Binary(Operator::Subtract, Type::Word), &[base, step]) => {
            Some((base, -step.integer()?))
        }
        _ => None,
    }
}

/// The operand that the instruction's result always equals, if there is one.
fn identity(
    function: &Function,
    instruction: &Instruction,
    definitions: &Definitions,
) -> Option<Operand> {
    use Operator::*;
    let &first = instruction.operands.first()?;
    let second = instruction.operands.get(1).and_then(|operand| operand.integer());
    match (&instruction.operation, second, definitions.get(first)) {
        (
            Operation::Binary(Add | Subtract | Or | Xor | ShiftLeft | ShiftRight, _)
            | Operation::Checked(Add | Subtract),
            Some(0),
            _,
        )
        | (
            Operation::Binary(Multiply | Divide, _)
            | Operation::Checked(Multiply)
            | Operation::Dynamic(Dynamic::Binary(Multiply | Divide)),
            Some(1),
            _,
        )
        | (Operation::Dynamic(Dynamic::Binary(Subtract)), Some(0), _)
        | (
            Operation::Compare(Comparison::NotEqual, Type::Word),
            Some(0),
            Some((Operation::Compare(..), _)),
        ) => Some(first),
        (Operation::Binary(Multiply | And, ty), Some(0), _) => Some(ty.zero().into()),
        (Operation::Resize { to, .. }, _, Some((Operation::Resize { from, .. }, &[original])))
            if from == to =>
        {
            Some(original)
        }
        (Operation::View(ty), ..) if function.type_of(first) == *ty => Some(first),
        (Operation::Dynamic(Dynamic::Like), ..) if instruction.operands[1] == first => Some(first),
        (Operation::Dynamic(Dynamic::To(kind)), _, Some((Operation::Dynamic(source), _)))
            if kind_given(*source) == Some(*kind) =>
        {
            Some(first)
        }
        _ => None,
    }
}

fn kind_given(operation: Dynamic) -> Option<Kind> {
    match operation {
        Dynamic::To(kind) | Dynamic::Scan(kind) => Some(kind),
        _ => None,
    }
}
